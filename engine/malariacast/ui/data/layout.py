"""Show me the layout: the officer points at the parts of the sheet, and sees which cells are used."""

from contextlib import suppress
from dataclasses import replace
from html import escape

import streamlit as st

from malariacast.errors import InputError
from malariacast.language import _, retranslate
from malariacast.project.inputs import Kind
from malariacast.project.intake.offers import Offer
from malariacast.report.text import sentences
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.cases import read_cases
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.layout.blocks import NoTable, find_blocks
from malariacast.sources.files.layout.patients import PatientRecords
from malariacast.sources.files.layout.pointing import columns_named, letter_of
from malariacast.sources.files.layout.sheets import LayoutNotFound
from malariacast.sources.files.layout.tables import Table
from malariacast.sources.files.layout.used_cells import Use, Uses, used_cells
from malariacast.sources.files.meaning import measures
from malariacast.sources.files.meaning.rain_measures import rain_measures
from malariacast.sources.files.rainfall import rainfall_table, read_rainfall, table_of_rain
from malariacast.ui import session, widgets

_ROWS_SHOWN = 100
_COLUMNS_SHOWN = 120
_LONGEST_TEXT = 40
# Each use has its own type as well as its colour, for those who cannot tell the colours apart.
_STYLE = """<style>
.stElementContainer:has(> .stHtml .sheet) {display: block}
.sheet {max-height: 300px; overflow: auto; border: 1px solid #ccc; background: white; color: #222}
.sheet table {border-collapse: collapse; font-size: 0.85rem; white-space: nowrap}
.sheet td, .sheet th {border: 1px solid #ddd; padding: 2px 6px}
.sheet th {background: #f4f4f4; color: #555; font-weight: normal; text-align: center; position: sticky; top: 0; left: 0}
.sheet-key span {padding: 2px 8px; margin-right: 6px; color: #222; font-size: 0.85rem}
.used-header {background: #d9d9d9; font-weight: bold}
.used-places {background: #bfe0f7; font-style: italic}
.used-periods {background: #fbdc9c; text-decoration: underline}
.used-values {background: #c9ebcf}
</style>"""
_TO_TOP = "<span id='layout-{key}'></span><script>document.querySelector('.stMain').scrollTo(0, 0)</script>"
"""The button that leads here may be far down the page. The script runs once for each key."""


def reason(error: InputError) -> str:
    """Without the command line's options."""
    if isinstance(error, Question):
        return retranslate(error.prompt)
    return retranslate(error.reason) if isinstance(error, LayoutNotFound) else str(error)


def button(offer: Offer, kind: Kind | None = None) -> None:
    def begin() -> None:
        session.revise_offer(offer, replace(offer, pointing=True, kind=kind or offer.kind))

    st.button(_("Show me the layout"), "show-layout", on_click=begin)


def show(offer: Offer) -> None:
    """Nothing changes until the officer confirms. Raises InputError if the file has no cells to show."""
    answers = offer.starting_answers(session.shown())
    grids = offer.grids[0]
    widgets.answer(_("Point at the parts of your sheet. The cells that are used are shaded."))
    st.html(_STYLE)
    st.html(_TO_TOP.format(key=id(offer)), unsafe_allow_javascript=True)
    choices, sheet = st.columns([1, 2])
    with choices:
        grid = grids[0]
        if len(grids) > 1:
            names = [one.sheet for one in grids]
            start = next((names.index(name) for name in answers.sheet if name in names), 0)
            grid = grids[names.index(st.selectbox(_("Sheet"), names, start, key=f"layout-sheet-{id(offer)}"))]
            if grid.sheet not in answers.sheet and (answers.sheet or grid is not grids[0]):
                answers = replace(answers, sheet=(grid.sheet,))
        answers, uses = _pointed(grid, answers, f"{id(offer)}-{grid.sheet}")

    problem = None
    try:
        outcome, uses = _tried(offer, answers, grid)
    except PatientRecords:
        if offer.table_kind != "cases":
            raise
        outcome = _("This is a register of patients. Its rows will be counted.")
    except InputError as error:
        problem = error
        outcome = reason(error)
    # Any other question is asked next, in the usual way.
    can_go_on = problem is None or (isinstance(problem, Question) and problem.option != "first_period")
    with sheet:
        st.html(_key() + _sheet(grid, uses))
        if len(grid.lines) > _ROWS_SHOWN or grid.codes.shape[1] > _COLUMNS_SHOWN:
            st.caption(_("Only the start of the sheet is shown."))
        if isinstance(problem, LayoutNotFound) and not answers.first_period:
            outcome = _("The periods have not been found yet. Choose their column, or type the first period.")
        (st.info if problem else st.success)(widgets.plain(outcome))
        shown = replace(offer, answers=answers, pointing=False, kind=offer.table_kind)
        back = None if offer.again and offer.answers == offer.loaded_answers(session.shown()) else offer
        with st.container(horizontal=True):
            st.button(
                _("Read it this way"),
                "layout-confirm",
                type="primary",
                disabled=not can_go_on,
                on_click=_revise,
                args=(offer, shown),
            )
            st.button(_("Back"), "layout-back", on_click=_revise, args=(offer, back and replace(back, pointing=False)))


def _revise(offer: Offer, revised: Offer | None) -> None:
    session.revise_offer(offer, revised)


def _pointed(grid: Grid, answers: Answers, key: str) -> tuple[Answers, Uses]:
    """The answers as the boxes now stand, and the cells that they point at."""
    lines = grid.lines[:_ROWS_SHOWN].tolist()
    unsaid = _("Work it out")
    rows = {str(line): f"{line}: {_short(', '.join(filter(None, grid.texts(row))))}" for row, line in enumerate(lines)}
    header_row = _one_of(_("Row of headings"), rows, answers.header_row, f"header-{key}", unsaid)

    header = None
    with suppress(NoTable):
        header = next(find_blocks(grid, header_row)).header[0]
    titles = [""] * grid.codes.shape[1] if header is None else grid.texts(header)
    letters = {letter_of(column): column for column in range(len(titles))}
    names = {letter: f"{letter}: {_short(titles[column])}".removesuffix(": ") for letter, column in letters.items()}

    def letters_of(*texts: str | None) -> list[str]:
        return [letter_of(column) for text in texts if text for column in columns_named(text, titles)]

    def answer_for(letter: str | None) -> str | None:
        """A heading still finds its column when next month's sheet has one more."""
        title = titles[letters[letter]] if letter else ""
        return title if title and len(columns_named(title, titles)) == 1 else letter

    place = next(iter(letters_of(answers.place_column)), None)
    place = _one_of(_("Column of places"), names, place, f"place-{key}", _("None, or work it out"))
    period = next(iter(letters_of(answers.period_column)), None)
    period = _one_of(_("Column of months, weeks or years"), names, period, f"period-{key}", _("None, or work it out"))
    before = list(dict.fromkeys(letters_of(*answers.value)))
    values = st.multiselect(
        _("Columns of values"), list(names), before, names.__getitem__, f"layout-values-{key}", placeholder=unsaid
    )
    first_period = st.text_input(
        _("First period, if the labels are not understood"),
        answers.first_period or "",
        key=f"layout-first-{key}",
        placeholder=_("Such as 2024-01 or 2024-W01"),
    )
    changes = {
        "header_row": header_row,
        "place_column": answer_for(place),
        "period_column": answer_for(period),
        "first_period": first_period.strip(),
    }
    if values != before and header is not None:
        # Columns are taken by their letters only in a layout that is shown by hand.
        changes["header_row"] = header_row or str(grid.lines[header])
    chosen = answers.value if values == before else list(map(answer_for, values))

    header_line = 0 if header is None else int(grid.lines[header])
    uses: Uses = {(header_line, column): "header" for column in letters.values()}
    pointed: dict[Use, list[str | None]] = {"values": list(values), "periods": [period], "places": [place]}
    for use, own in pointed.items():
        uses |= {(line, letters[one]): use for one in own if one for line in lines if line > header_line}
    return Answers.of(vars(answers) | changes | {"value": chosen}), uses


def _one_of(label: str, titles: dict[str, str], current: str | None, key: str, unsaid: str) -> str | None:
    options = {"": unsaid, **titles}
    index = list(options).index(current) if current in titles else 0
    return st.selectbox(label, list(options), index, options.__getitem__, key=f"layout-{key}") or None


def _tried(offer: Offer, answers: Answers, grid: Grid) -> tuple[str, Uses]:
    """What would be read, and from which cells."""
    if offer.table_kind == "rainfall":
        table = table_of_rain(offer.grids, answers)
        outcome = sentences.what_rain_was_read(rainfall_table([read_rainfall(table)]))
        chosen = rain_measures(table.records.measures, table.answers)
    else:
        table = Table(offer.grids, answers)
        outcome = sentences.what_was_read(read_cases(table, []).dataset.panel())
        chosen = measures.case_measures(table.records.measures, table.answers.value, table.name)
    return outcome, used_cells(table, chosen, grid, int(grid.lines[:_ROWS_SHOWN][-1]))


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "\u2026"


def _key() -> str:
    titles = {"header": _("Headings"), "places": _("Places"), "periods": _("Periods"), "values": _("Values")}
    spans = "".join(f'<span class="used-{use}">{escape(title)}</span>' for use, title in titles.items())
    return f'<p class="sheet-key">{spans}</p>'


def _sheet(grid: Grid, uses: Uses) -> str:
    """As HTML, in which the file's text is only ever text."""
    width = min(grid.codes.shape[1], _COLUMNS_SHOWN)
    rows = ["<td></td>" + "".join(f'<th scope="col">{letter_of(column)}</th>' for column in range(width))]
    for row, line in enumerate(grid.lines[:_ROWS_SHOWN].tolist()):
        cells = [
            f'<td class="used-{uses.get((line, column), "not")}">{escape(_short(text))}</td>'
            for column, text in enumerate(grid.texts(row)[:width])
        ]
        rows.append(f'<th scope="row">{line}</th>' + "".join(cells))
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<div class="sheet" tabindex="0" role="region" aria-label="{escape(grid.name)}"><table>{body}</table></div>'
