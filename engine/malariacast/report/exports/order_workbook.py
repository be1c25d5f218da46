"""The order as a workbook that its receiver can check, change and sign. Each order is a formula over its own row."""

import io
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from malariacast.analysis.planning import Plan
from malariacast.decisions.orders import ADEQUATE, OUT, OVER, UNDER, UNKNOWN, Line
from malariacast.language import _, listed
from malariacast.report.exports.printed_sheets import HEADING_ROW, Cell, letters_of, plain_rows, quoted, write_sheet
from malariacast.report.tables import orders as order_tables
from malariacast.report.text import planning, scenario, sentences, stores_figure
from malariacast.version import __version__

_MONEY = "#,##0.00"
_TO_MINIMUM = "IF({stock}<{minimum},MAX({minimum}-MAX(INT({stock}),{before}),1),0)"
_PACKS = "ROUNDUP(MAX({need}-MAX(INT({stock})-{before},0)," + _TO_MINIMUM + ")/{pack},0)"


class Papers(NamedTuple):
    """What goes with an order, besides its figures."""

    name: str
    """That of the places together."""
    programme: str
    sources: Sequence[str]
    corrections: Sequence[str]
    warnings: Sequence[str]
    """About the data."""


def _units_for(people: str, rounding: str = "ROUNDUP") -> str:
    return f"={rounding}(ROUND({people}*{{units}}*{{share}},6),0)"


def _once_stocked(formula: str) -> str:
    """With no stock there is no order, until one is typed."""
    return f'=IF(ISNUMBER({{stock}}),{formula},"")'


def _status_formula() -> str:
    said = {status: quoted(title) for status, title in planning.status_titles().items()}
    enough = f"IF({{stock}}>MAX({{maximum}},{{minimum}}),{said[OVER]},{said[ADEQUATE]})"
    some = f"IF({{stock}}<{{minimum}},{said[UNDER]},{enough})"
    return f"=IF(ISNUMBER({{stock}}),IF({{stock}}=0,{said[OUT]},{some}),{said[UNKNOWN]})"


def _printed_cells(plan: Plan, line: Line, remark: str) -> list[Cell]:
    status = planning.status_titles()[line.status]
    cells = [
        Cell("place", plan.level.title, line.place.label, width=15, is_text=True),
        Cell("commodity", _("Commodity"), line.commodity.title, width=11, is_text=True),
        Cell("stock", _("Stock"), line.stock, is_input=True),
        Cell("minimum", _("Minimum stock"), line.minimum_stock, _units_for("{in_minimum}")),
        Cell("maximum", _("Maximum stock"), line.maximum_stock, _units_for("{in_maximum}", "ROUNDDOWN")),
        Cell("status", _("Status"), status, _status_formula(), width=13, is_text=True),
        Cell("before", _("Use before delivery"), line.use_before_delivery, _units_for("{waiting}")),
        Cell("need", _("Need"), line.need, _units_for("({enough}+{presumed})")),
        Cell("pack", _("Units in a pack"), line.commodity.pack, width=7, is_input=True),
        Cell("packs", _("Packs to order"), line.packs, _once_stocked(_PACKS)),
        Cell("order", _("Units to order"), line.order, _once_stocked("{packs}*{pack}")),
    ]
    if any(commodity.price is not None for commodity in plan.commodities):
        formula = '=IF(AND(ISNUMBER({packs}),ISNUMBER({price})),{packs}*{price},"")'
        cells.append(Cell("cost", _("Cost"), line.cost, formula, _MONEY, width=12))
    if plan.has_stores_figure:
        cells.append(Cell("theirs", _("Store's order"), line.stores_order))
    cells.append(Cell("note", _("Note"), remark, width=28, is_text=True))
    return cells if line.people else [cell._replace(formula="") for cell in cells]


def _working_cells(line: Line) -> list[Cell]:
    """What the formulas rest on. They stand beside the printed page."""
    commodity = line.commodity
    people = line.people._asdict() if line.people else {}
    source = planning.source_titles()[line.source] if line.source else ""
    if line.positivity:
        source += f" ({sentences.percent(line.positivity)})"
    cells = [
        Cell("enough", _("Cases or tests, enough 9 times in 10"), people.get("enough"), width=14),
        Cell("presumed", _("Treated with no test"), people.get("presumed"), width=12),
        Cell("waiting", _("People before delivery"), people.get("before_delivery"), width=12),
        Cell("in_minimum", _("People in the minimum months"), people.get("in_minimum"), width=14),
        Cell("in_maximum", _("People in the maximum months"), people.get("in_maximum"), width=14),
        Cell("units", _("Units for each"), commodity.units, form="General", is_input=True),
        Cell("share", _("Share"), commodity.share, form="0.0%", is_input=True),
        Cell("price", _("Price of a pack"), commodity.price, form=_MONEY, is_input=True),
        Cell("source", _("Based on"), source, width=50, is_text=True),
    ]
    return [cell._replace(is_printed=False) for cell in cells]


def _total_rows(plan: Plan, sheet: str, rows: Sequence[Sequence[Cell]]) -> list[list[Cell]]:
    """They follow any change to the first sheet."""
    letters = letters_of(rows[0])

    def column(key: str) -> str:
        return f"'{sheet}'!${letters[key]}${HEADING_ROW + 2}:${letters[key]}${HEADING_ROW + 1 + len(rows)}"

    totals = []
    for commodity in plan.commodities:
        own = [row for row, line in zip(rows, plan.by_urgency, strict=True) if line.commodity == commodity]
        cells = [Cell("commodity", _("Commodity"), commodity.title, width=24, is_text=True)]
        for position, first in enumerate(rows[0]):
            if first.key in ("need", "packs", "order", "cost"):
                total = sum(float(row[position].value or 0) for row in own)
                # SUMIF would take a star in a name for any letters.
                formula = f"=SUMPRODUCT(--EXACT({column('commodity')},{{commodity}}),{column(first.key)})"
                cells.append(Cell(first.key, first.heading, total, formula, first.form, width=16))
        totals.append(cells)
    return totals


def _assumptions(plan: Plan, papers: Papers) -> pd.DataFrame:
    rows = {
        _("Source"): listed(list(papers.sources), 20),
        _("Corrections"): listed(list(papers.corrections), 50),
        _("Data, to the end of"): plan.calendar.name(plan.dataset.end),
        _("Model"): f"{sentences.model_title(plan.settings.model)} ({plan.settings.model})",
        _("Rain to come"): scenario.sentence(plan.settings.rain_factor),
        _("Stock"): _("The last count, less what has probably been used since, and what will expire unused."),
        _("Minimum stock"): _("What the middle forecast uses in the commodity's minimum months, from today."),
        _("Need"): _(
            "The 90th percentile of the forecast's simulated totals for the time covered, plus those treated with no "
            "test, times the units for each, times the share."
        ),
        _("Allowances"): " ".join(planning.allowances(plan)),
        _("Packs to order"): _(
            "The need, less the stock that is left at delivery, rounded up to whole packs. "
            "A stock under its minimum always gets an order."
        ),
        _("Store's order"): stores_figure.about_the_rule() if plan.has_stores_figure else "",
        _("Moves"): planning.about_moves() if plan.moves else "",
        _("Warning"): " ".join([*planning.cautions(plan), *papers.warnings]),
        _("Not allowed for"): _("Orders that are on their way, a new campaign, or a change in testing or reporting."),
        _("Software"): _("Malariacast {version}, seed {seed}").format(version=__version__, seed=plan.seed),
    }
    return pd.DataFrame([row for row in rows.items() if row[1]], columns=[_("Setting"), _("Value")])


def _signatures() -> list[str]:
    blank = "_" * 28
    text = _("{role}: {blank}      Signature: {blank}      Date: {blank}")
    return [text.format(role=role, blank=blank) for role in (_("Ordered by"), _("Approved by"))]


def order_workbook(plan: Plan, papers: Papers) -> bytes:
    import xlsxwriter

    title = _("Order for {place}, from the data to the end of {period}")
    title = title.format(place=papers.name, period=plan.calendar.name(plan.dataset.end))
    title = " · ".join(filter(None, [papers.programme, scenario.named(title, plan.settings.rain_factor)]))
    covers = " ".join([planning.what_the_order_covers(plan), planning.months_have_passed(plan)])
    about = [title, covers, planning.units()]
    rows = []
    for line, remark in zip(plan.by_urgency, planning.line_remarks(plan), strict=True):
        note = " ".join([remark, stores_figure.why_it_differs(plan, line)]).strip()
        rows.append([*_printed_cells(plan, line, note), *_working_cells(line)])
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        if rows:
            formulas = _("Change a shaded cell, and the order follows. What it rests on is to the right of the notes.")
            write_sheet(book, _("Order"), [*about, formulas], rows, _signatures())
        if rows and len(plan.places) > 1:
            write_sheet(book, _("Totals"), about, _total_rows(plan, _("Order"), rows))
        if plan.moves:
            moves = plain_rows(order_tables.move_rows(plan), [20] * 6)
            write_sheet(book, _("Moves"), [title, planning.about_moves()], moves)
        write_sheet(book, _("Assumptions"), about, plain_rows(_assumptions(plan, papers), [28, 100]))
    return content.getvalue()
