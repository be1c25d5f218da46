"""Chooses which of a file's sheets to read, and joins their tables into one set of records."""

from dataclasses import replace
from itertools import combinations

import pandas as pd

from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.dates import unknown_headings
from malariacast.sources.files.dates.stamps import YEAR_IN_TEXT, split_heading
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.layout import by_hand, headings, name_lists, pivots, sequence
from malariacast.sources.files.layout.blocks import Block, NoTable, find_blocks
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.layout.melting import records_of
from malariacast.sources.files.layout.pointing import is_by_hand
from malariacast.sources.files.layout.records import PLACE, Origin, Records, joined
from malariacast.sources.files.meaning import words

_MOST_TABLES_COMPARED = 20
"""Every pair is compared, which would be slow for more."""


class LayoutNotFound(NoTable):
    """As text it names the options that show a layout. The dashboard gives the `reason`, and a button."""

    def __init__(self, cause: NoTable) -> None:
        remedy = _("Or show the layout with --header-row, --place-column, --period-column and --first-period.")
        self.reason: str = cause.args[0]
        # A traceback would hold on to all that was read.
        self.cause = type(cause)(self.reason)
        super().__init__(self.reason + " " + remedy)


def all_records(files: list[list[Grid]], answers: Answers) -> Records:
    names = [grids[0].file for grids in files]
    return joined([file_records(grids, _in_its_year(answers, grids[0].file, names)) for grids in files])


def file_records(grids: list[Grid], answers: Answers) -> Records:
    try:
        if answers.sheet and any(grid.sheet for grid in grids):
            return _chosen_sheets(grids, answers)
        return _all_sheets(grids, answers)
    except NoTable as error:
        if isinstance(error, Question) or answers.place_column or answers.period_column:
            raise
        raise LayoutNotFound(error) from None


def _in_its_year(answers: Answers, title: str, titles: list[str]) -> Answers:
    """Of tables, sheets or files that are titled with their years, the first period is that of the earliest."""
    years = {one: int(found[0]) for one in titles if (found := YEAR_IN_TEXT.search(one))}
    if not answers.first_period or title not in years:
        return answers
    first = sequence.first_stamp(answers.first_period)
    year = (first.year or 0) + years[title] - min(years.values())
    return replace(answers, first_period=sequence.label_of(first._replace(year=year)))


def _chosen_sheets(grids: list[Grid], answers: Answers) -> Records:
    names = [grid.sheet for grid in grids]
    present = [name.strip().casefold() for name in names]
    wanted = [name.strip().casefold() for name in answers.sheet]
    if unknown := [name for name in wanted if name not in present]:
        prompt = _("There is no sheet called '{name}'. Which should be read?").format(name=unknown[0])
        raise Question("sheet", prompt, names)
    chosen = {grid.sheet: grid for grid in grids if grid.sheet.strip().casefold() in wanted}
    sheets = {name: _sheet_records(grid, _in_its_year(answers, name, list(chosen))) for name, grid in chosen.items()}
    if len(sheets) > 1 and not _follow_on(list(sheets.values())):
        # Sheets that cover the same periods, and name no place, are places.
        for name, records in sheets.items():
            if records.labels.columns.empty:
                _add_label(records, PLACE, name)
    return joined(list(sheets.values()))


def _all_sheets(grids: list[Grid], answers: Answers) -> Records:
    """Those that hold a table, if they follow on from one another. Otherwise the user is asked."""
    sheets = {}
    failures = []
    for grid in grids:
        try:
            sheets[grid.sheet] = _sheet_records(grid, _in_its_year(answers, grid.sheet, [one.sheet for one in grids]))
        except InputError as error:
            failures.append((grid, error))
    if not sheets:
        # The largest sheet is the likeliest to be the one that was meant.
        _grid, failure = max(failures, key=lambda failed: failed[0].codes.size)
        raise failure
    faulty = [grid.sheet for grid, error in failures if not isinstance(error, NoTable)]
    if faulty or not _follow_on(list(sheets.values())):
        prompt = _("{file} has several sheets. Which should be read?").format(file=grids[0].file)
        raise Question("sheet", prompt, [*sheets, *faulty])
    records = joined(list(sheets.values()))
    if len(grids) > 1:
        records.notes.append(_("Sheets read: {names}.").format(names=listed(list(sheets), most=20)))
    return records


def _follow_on(sheets: list[Records]) -> bool:
    """Whether the sheets measure the same things, in periods that do not overlap."""
    periods = [stamp for sheet in sheets for stamp in sheet.stamps]
    measures = {frozenset(map(words.folded, sheet.measures)) for sheet in sheets}
    return len(set(periods)) == len(periods) and len(measures) == 1


def _sheet_records(grid: Grid, answers: Answers) -> Records:
    tables = []
    titles = []
    skipped = []
    blocks = []
    unheaded = []
    try:
        for block in find_blocks(grid, answers.header_row):
            blocks.append(block)
    except NoTable as error:
        unheaded.append(error)
    all_titles = [block.titles[0] if block.above else "" for block in blocks]
    for block, title in zip(blocks, all_titles, strict=True):
        try:
            table, notes = name_lists.without_people(block, answers)
            tables.append(_table_records(table, _in_its_year(answers, title, all_titles)))
            tables[-1].notes.extend(notes)
            titles.append(title)
        except NoTable as error:
            skipped.append(error)
    skipped += unheaded
    if not tables:
        raise skipped[0]
    _label_by_title(tables, titles)
    records = joined(tables)
    if skipped:
        records.notes.append(_("A table was left out. {reason}").format(reason=skipped[0]))
    return records


def _table_records(block: Block, answers: Answers) -> Records:
    is_pointed_at = answers.place_column or answers.period_column or answers.first_period
    if not is_pointed_at and (unfolded := pivots.unfolded(block)):
        origin = Origin(unfolded, added_columns=unfolded.grid.codes.shape[1] - block.grid.codes.shape[1])
        records = records_of(unfolded, answers)
        return replace(records, column=origin.in_sheet(records.column), origins=[origin])
    if is_by_hand(answers):
        return by_hand.records_as_shown(block, answers)
    try:
        records = records_of(block, answers)
    except NoTable:
        headed = unknown_headings.with_known_headings(Columns(block, answers.level))
        if headed is None:
            raise
        block, notes = headed
        records = records_of(block, answers)
        records.notes.extend(notes)
    by_hand.require_every_month(block, records)
    return replace(records, origins=[Origin(block)])


def _label_by_title(tables: list[Records], titles: list[str]) -> None:
    """Where tables hold the same cells, their titles tell them apart: as places, or as things counted."""
    if len(tables) < 2 or not all(titles):
        return
    names = [name for _stamp, name in map(split_heading, titles)]
    if len(set(names)) < 2 or not all(names):
        return
    if not any(_overlap(one, other) for one, other in combinations(tables[:_MOST_TABLES_COMPARED], 2)):
        return
    _shared, own_parts = headings.shared_ends(names)
    are_measures = any(map(words.is_measure, own_parts)) or not tables[0].labels.columns.empty
    for table, name, own_part in zip(tables, names, own_parts, strict=True):
        if are_measures:
            _add_label(table, "Indicator", name)
        else:
            _add_label(table, PLACE, own_part.rpartition(":")[2].strip())


def _add_label(records: Records, heading: str, text: str) -> None:
    records.labels[heading] = pd.Series(text, records.labels.index, dtype=object)


def _overlap(one: Records, other: Records) -> bool:
    """Whether they share a measure, a period, and most of the first one's rows."""
    if not (set(one.measures) & set(other.measures) and set(one.stamps) & set(other.stamps)):
        return False
    rows = _label_rows(one)
    return len(rows & _label_rows(other)) > len(rows) / 2


def _label_rows(records: Records) -> set[tuple[str, ...]]:
    return set(map(tuple, records.labels.to_numpy().tolist()))
