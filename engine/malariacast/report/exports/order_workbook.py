"""The order as a workbook that its receiver can check: each figure is a formula over the assumptions beside it."""

import io
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from malariacast.analysis.planning import Plan
from malariacast.decisions.orders import Line
from malariacast.language import _, listed
from malariacast.report.exports.word_text import printable
from malariacast.report.tables import orders as order_tables
from malariacast.report.text import planning, scenario, sentences
from malariacast.version import __version__

_HEADING_ROW = 4
_A4 = 9
_LETTERS_IN_A_NOTE = 48
_LINE_IN_POINTS = 15


class Papers(NamedTuple):
    """What goes with an order, besides its figures."""

    name: str
    """That of the places together."""
    programme: str
    sources: Sequence[str]
    corrections: Sequence[str]
    warnings: Sequence[str]
    """About the data."""


class _Column(NamedTuple):
    heading: str
    value: str | float | None
    form: str = "#,##0"
    formula: str = ""
    """`#` stands for the row's number. The value is stored with it, for viewers that do not calculate."""
    width: int = 10


def _columns(plan: Plan, line: Line, remark: str) -> list[_Column]:
    """The formulas name these columns by their letters, from A."""
    commodity = line.commodity
    source = planning.source_titles()[line.source] if line.source else ""
    if line.positivity:
        source += f" ({sentences.percent(line.positivity)})"
    return [
        _Column(plan.level.title, line.place.label, width=18),
        _Column(_("Commodity"), commodity.title, width=13),
        _Column(_("Cases or tests, enough 9 times in 10"), line.count, width=12),
        _Column(_("Treated with no test"), line.presumed),
        _Column(_("Units for each"), commodity.units, "General", width=8),
        _Column(_("Share"), commodity.share, "0.0%", width=8),
        _Column(_("Need"), line.need, formula="=ROUNDUP(ROUND((C#+D#)*E#*F#,6),0)"),
        _Column(_("Stock"), line.stock),
        _Column(_("Stock that meets the need"), line.relied_on, formula="" if plan.delivery else "=MIN(G#,H#)"),
        _Column(_("Units in a pack"), commodity.pack, width=8),
        _Column(_("Packs to order"), line.packs, formula="=ROUNDUP(MAX(G#-I#,0)/J#,0)"),
        _Column(_("Units to order"), line.order, formula="=K#*J#", width=12),
        _Column(_("Months of stock"), planning.shown_months(line), "0.0", width=8),
        _Column(_("Least months"), commodity.least_months, "General", width=8),
        _Column(_("Most months"), commodity.most_months, "General", width=8),
        _Column(_("Status"), planning.status_titles()[line.status], width=15),
        _Column(_("Runs out"), planning.when_it_runs_out(plan, line), width=17),
        _Column(_("Based on"), source, width=26),
        _Column(_("Note"), remark, width=_LETTERS_IN_A_NOTE),
    ]


def _assumptions(plan: Plan, papers: Papers) -> pd.DataFrame:
    calendar = plan.calendar
    rows = {
        _("Source"): listed(list(papers.sources), 20),
        _("Corrections"): listed(list(papers.corrections), 50),
        _("Data and stock, to the end of"): calendar.name(plan.dataset.end),
        _("Model"): f"{sentences.model_title(plan.settings.model)} ({plan.settings.model})",
        _("Rain to come"): scenario.sentence(plan.settings.rain_factor),
        _("Forecast"): _("{span} ahead").format(span=calendar.count(plan.settings.horizon)),
        _("Time until delivery"): calendar.count(plan.delivery),
        _("Cases or tests, enough 9 times in 10"): _(
            "The 90th percentile of the forecast's simulated totals, from delivery to the last period planned for."
        ),
        _("Allowances"): " ".join(planning.allowances(plan)),
        _("Need"): _("Cases or tests, plus those treated with no test, times the units for each, times the share."),
        _("Stock that meets the need"): _(
            "All the stock, up to the need. With a wait for delivery, only what can be relied on to be left by then."
        ),
        _("Packs to order"): _("The need less that stock, divided by the units in a pack, and rounded up."),
        _("Months of stock"): _(
            "How long the stock lasts on the middle forecast. After a year, that year is repeated."
        ),
        _("Moves"): planning.about_moves() if plan.moves else "",
        _("Warning"): " ".join([*planning.cautions(plan), *papers.warnings]),
        _("Not allowed for"): _("Expiry dates, a new campaign, or a change in testing or reporting."),
        _("Software"): _("Malariacast {version}, seed {seed}").format(version=__version__, seed=plan.seed),
    }
    return pd.DataFrame([row for row in rows.items() if row[1]], columns=[_("Setting"), _("Value")])


def _height(texts: Iterable[tuple[str, int]]) -> int:
    """Of a row of texts, each with its column's width. A spreadsheet may not fit a row to wrapped text by itself."""
    return _LINE_IN_POINTS * max([1, *(len(textwrap.wrap(text, width)) for text, width in texts)])


def _write_sheet(book: Any, name: str, preamble: Sequence[str], rows: Sequence[Sequence[_Column]]) -> None:
    """The preamble's first line is the title. Users' text is only ever written as text."""
    sheet = book.add_worksheet(name)
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.set_margins(0.4, 0.4, 0.5, 0.5)
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(_HEADING_ROW)
    sheet.freeze_panes(_HEADING_ROW + 1, 0)
    for row, text in enumerate(preamble):
        sheet.write_string(row, 0, printable(text), None if row else book.add_format({"bold": True, "font_size": 14}))
    sheet.set_row(_HEADING_ROW, _height((cell.heading, cell.width) for cell in rows[0]) + _LINE_IN_POINTS)
    for row, cells in enumerate(rows, _HEADING_ROW + 1):
        sheet.set_row(row, _height((cell.value, cell.width) for cell in cells if isinstance(cell.value, str)))
    for column, first in enumerate(rows[0]):
        is_text = isinstance(first.value, str)
        style = {"align": "left" if is_text else "right", "indent": int(is_text), "valign": "top", "text_wrap": True}
        heading = book.add_format(style | {"bold": True, "bg_color": "#dcebf5"})
        sheet.write_string(_HEADING_ROW, column, printable(first.heading), heading)
        sheet.set_column(column, column, first.width + 2)
        rule = {"bottom": 1, "bottom_color": "#cccccc"}
        form = book.add_format(style | rule | {"num_format": first.form, "bold": bool(first.formula)})
        for row, cells in enumerate(rows, _HEADING_ROW + 1):
            cell = cells[column]
            if isinstance(cell.value, str):
                sheet.write_string(row, column, printable(cell.value), form)
            elif cell.value is None:
                sheet.write_blank(row, column, None, form)
            elif cell.formula:
                sheet.write_formula(row, column, cell.formula.replace("#", str(row + 1)), form, cell.value)
            else:
                sheet.write_number(row, column, cell.value, form)


def _plain_rows(table: pd.DataFrame, widths: Sequence[int]) -> list[list[_Column]]:
    return [
        [
            _Column(str(heading), None if pd.isna(value) else value, width=width)
            for heading, value, width in zip(table.columns, values, widths, strict=False)
        ]
        for values in table.itertuples(index=False)
    ]


def order_workbook(plan: Plan, papers: Papers) -> bytes:
    import xlsxwriter

    title = _("Order for {place}, from the data to the end of {period}")
    title = title.format(place=papers.name, period=plan.calendar.name(plan.dataset.end))
    title = " · ".join(filter(None, [papers.programme, scenario.named(title, plan.settings.rain_factor)]))
    about = [title, planning.what_the_order_covers(plan), planning.units()]
    remarks = planning.line_remarks(plan)
    rows = [_columns(plan, line, remark) for line, remark in zip(plan.by_urgency, remarks, strict=True)]
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        if rows:
            formulas = _("Figures in bold are formulas over the columns to their left.")
            _write_sheet(book, _("Order"), [*about, formulas], rows)
        if rows and len(plan.places) > 1:
            summed = _("These are the sums of the first sheet as it was made. They do not follow changes to it.")
            _write_sheet(
                book, _("Totals"), [*about, summed], _plain_rows(order_tables.commodity_totals(plan), [16] * 6)
            )
        if plan.moves:
            moves = _plain_rows(order_tables.move_rows(plan), [20] * 6)
            _write_sheet(book, _("Moves"), [title, planning.about_moves()], moves)
        _write_sheet(book, _("Assumptions"), about, _plain_rows(_assumptions(plan, papers), [36, 110]))
    return content.getvalue()
