"""Reads a table of places: their parents, their ids and their populations."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from malariacast.dataset.joining.place_table import Entry, PlaceTable
from malariacast.dataset.levels import Level
from malariacast.dataset.spelling import unaccented
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files import limits, place_columns
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.formats.opening import Sources, grids_of
from malariacast.sources.files.layout.patients import one_row_a_patient
from malariacast.sources.files.meaning import words
from malariacast.sources.files.meaning.level_kinds import level_kind
from malariacast.sources.files.meaning.units import one_spelling, repeats_its_name
from malariacast.sources.files.place_columns import TableColumn, year_in
from malariacast.sources.files.place_groups import Group, everyone

_Path = tuple[str, ...]
_LONGEST_QUOTED = 40
_MOST_DISTINCT_IN_GROUPS = 0.75
"""The share of rows with a new place or year. Two sexes alone give a half."""


@dataclass(frozen=True)
class _Sheet:
    name: str
    headings: tuple[str, ...]
    """Of its levels."""
    rows: list[Entry]
    """A place may have several."""
    notes: list[str]


def load_place_table(sources: Sources, answers: Answers) -> PlaceTable:
    """`answers.value` chooses the column of populations, and `answers.level` the column that names the place."""
    grids = [grid for file in grids_of(sources, answers) for grid in file]
    titles = [grid.sheet for grid in grids if grid.sheet]
    prompt = _("Which sheet holds the places?")
    if titles and set(answers.sheet) - set(titles):
        raise Question("sheet", prompt, titles)
    wanted = [grid for grid in grids if not (answers.sheet and grid.sheet) or grid.sheet in answers.sheet]
    registers = [grid for grid in wanted if len(wanted) > 1 and grid.sheet and place_columns.is_of_patients(grid)]
    wanted = [grid for grid in wanted if all(grid is not register for register in registers)]
    sheets, lists = _read_sheets(wanted, answers)
    if registers and not sheets:
        raise one_row_a_patient(registers[0].name, of_places=True)
    if not sheets:
        message = _(
            "{file} is not a table of places. It needs a row of headings, a column of place names, "
            "and beside it their parents (such as a column 'region'), their ids or a column 'population'."
        )
        raise InputError(message.format(file=grids[0].file))
    if len({tuple(map(words.folded, sheet.headings)) for sheet in sheets}) > 1:
        if all(sheet.name for sheet in sheets) and len({grid.file for grid in wanted}) == 1:
            raise Question("sheet", prompt, [sheet.name for sheet in sheets])
        raise InputError(_("The tables of places have different columns of names. Put the places in one table."))

    notes = [note for sheet in sheets for note in sheet.notes]
    if registers:
        text = _("Left out, as patients' records: sheet {names}.")
        notes.append(text.format(names=listed([grid.sheet for grid in registers])))
    if lists:
        text = _("Left out, as it may hold people's names: sheet {names}.")
        notes.append(text.format(names=listed([grid.sheet for grid in lists])))
    entries = _one_for_each_place([row for sheet in sheets for row in sheet.rows], grids[0].file, notes)
    levels = []
    for depth, heading in enumerate(sheets[0].headings, 1):
        names = [entry.path[-1] for entry in entries if len(entry.path) == depth]
        levels.append(Level(heading, level_kind(heading, names)))
    return PlaceTable(tuple(levels), tuple(entries), tuple(dict.fromkeys(notes)))


def _read_sheets(grids: list[Grid], answers: Answers) -> tuple[list[_Sheet], list[Grid]]:
    """Also gives the lists of names that were left out, since other sheets hold the places."""

    def read(some: list[Grid]) -> list[_Sheet]:
        return [sheet for grid in some if (sheet := _read_sheet(grid, answers, len(some) > 1))]

    may_choose = len(grids) > 1 and not answers.sheet
    names = [place_columns.names_without_figures(grid) if may_choose and grid.sheet else [] for grid in grids]
    sheets = read([grid for grid, fields in zip(grids, names, strict=True) if not fields])
    if not any(names):
        return sheets, []
    has_populations = any(row.populations for sheet in sheets for row in sheet.rows)
    are_people = all(any(field.is_like_people for field in fields) for fields in names if fields)
    if has_populations or (sheets and are_people):
        return sheets, [grid for grid, fields in zip(grids, names, strict=True) if fields]
    return read(grids), []


def _read_sheet(grid: Grid, answers: Answers, is_one_of_several: bool) -> _Sheet | None:
    """None for a sheet that says nothing of places, such as a cover."""
    if not grid.codes.size:
        return None
    columns, notes = place_columns.columns_without_people(grid, answers.level)
    groups = place_columns.group_columns(columns)
    columns = [column for column in columns if column not in groups]
    years = place_columns.year_column(columns)
    populations = place_columns.population_columns([one for one in columns if one is not years], answers.value)
    parents = [column for column in columns if column.holds_parents]
    names = place_columns.name_columns(columns, answers.level, has_more=bool(populations or parents))
    has_names = bool(names)
    names = names or [column for column in columns if column.holds_codes and not column.holds_parents][:1]
    if not names:
        return None

    paths = _paths(names)
    headings = tuple(column.heading for column in names)
    code_column = place_columns.code_column(columns, paths)
    codes = code_column.texts if code_column else [""] * len(paths)
    if parents and len(names) == 1:
        paths, headings = _under_parents(names[0], codes, parents, grid.name)
    headings = headings[: max(map(len, paths))]
    if not (populations or len(headings) > 1 or (code_column and has_names)):
        _ask_about_numbers([column for column in columns if column is not years])
        return None

    # A workbook may have a sheet for each year.
    sheet_year = year_in(grid.sheet or grid.file) if is_one_of_several else 0
    row_years = [year_in(text) for text in years.texts] if years else [sheet_year] * len(paths)
    rows = list(map(Entry, paths, codes, _populations(populations, row_years)))
    # A column such as a median age names no groups: each place and year then has one row.
    if groups and len(set(zip(paths, codes, row_years, strict=True))) < _MOST_DISTINCT_IN_GROUPS * len(rows):
        rows = _groups_summed(rows, [reduce(Group.within, own) for own in zip(*groups.values(), strict=True)], notes)
    # A footnote has one cell, and nothing else.
    rows = [row for row in rows if row.path and (row.code or row.populations or any(row.path[:-1]))]
    if not rows:
        return None
    notes += [*_population_notes(populations, columns), *_unread(populations, paths), *_rows_left_out(grid)]
    return _Sheet(grid.sheet, headings, rows, notes)


def _groups_summed(rows: list[Entry], groups: list[Group], notes: list[str]) -> list[Entry]:
    """Gives one row for each place. A year has no population if it lacks a group, or has two figures for one."""
    people: dict[tuple[_Path, str], dict[int, dict[Group, float]]] = {}
    for row, group in zip(rows, groups, strict=True):
        years = people.setdefault((row.path, row.code), {})
        for year, count in row.populations.items():
            if years.setdefault(year, {}).setdefault(group, count) != count:
                years[year][group] = np.nan
    summed = []
    lacking = []
    for (path, code), years in people.items():
        totals = {year: total for year, parts in years.items() if (total := everyone(parts)) > 0}
        summed.append(Entry(path, code, totals))
        if path and len(totals) < len(years):
            lacking.append(path[-1])
    notes.append(_("The populations by sex or age were added together."))
    if lacking:
        text = _(
            "The groups by sex or age do not count everyone once, so they were not used, for: {names}. "
            "Give each group once, or a row for the total."
        )
        notes.append(text.format(names=listed(lacking)))
    return summed


def _rows_left_out(grid: Grid) -> list[str]:
    """The note gives only the numbers of the lines, since they may hold people's names."""
    _above, rows = place_columns.rows_outside(grid)
    if not len(rows):
        return []
    runs = [grid.lines[run] for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)]
    spans = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    text = _(
        "In {file}, these lines were left out, as they do not seem to be part of the table of places: {lines}. "
        "If they hold places, move them up to the other rows."
    )
    return [text.format(file=grid.name, lines=listed(spans))]


def _unread(populations: list[TableColumn], paths: list[_Path]) -> list[str]:
    """A note on the populations that are written, but not as numbers."""
    cells = [
        f"'{text[:_LONGEST_QUOTED]}' ({path[-1]})"
        for column in populations
        for path, text, count in zip(paths, column.texts, column.counts(), strict=True)
        if path and text and not count >= 0
    ]
    if not cells:
        return []
    text = _("These populations were not used, since they are not numbers of people: {cells}. Correct them.")
    return [text.format(cells=listed(cells))]


def _ask_about_numbers(columns: list[TableColumn]) -> None:
    """Of a table with only names and numbers, which may be populations under a heading that we do not know."""
    numeric = [column for column in columns if column.holds_numbers and not words.UNUSED.fullmatch(column.folded)]
    patterns = (words.CASES, words.RAIN, words.DATE, words.MONTH, words.WEEK)
    is_a_time_series = any(pattern.search(column.folded) for pattern in patterns for column in numeric)
    is_labelled = any(words.MEASURE_LABEL.fullmatch(column.folded) for column in columns)
    if (headings := [column.heading for column in numeric if column.heading]) and not (is_a_time_series or is_labelled):
        raise Question("value", _("Which column holds the population? Several are added together."), headings)


def _population_notes(populations: list[TableColumn], columns: list[TableColumn]) -> list[str]:
    is_summed = len({year_in(column.heading) for column in populations}) < len(populations)
    if is_summed or any(not words.POPULATION.search(column.folded) for column in populations):
        headings = listed([f"'{column.heading}'" for column in populations], 4)
        return [_("The populations are those under {names}.").format(names=headings)]
    if not populations and any(words.POPULATION.search(column.folded) for column in columns):
        return [_("No population was read from the table of places, since no column holds a number for all people.")]
    return []


def _populations(columns: list[TableColumn], row_years: list[int]) -> list[dict[int, float]]:
    """For each row, by year. A blank in one of the columns that are summed leaves the sum blank."""
    by_year: dict[int, list[TableColumn]] = {}
    for column in columns:
        by_year.setdefault(year_in(column.heading), []).append(column)
    rows: list[dict[int, float]] = [{} for _year in row_years]
    for year, parts in by_year.items():
        totals = np.sum([part.counts() for part in parts], axis=0)
        for row in np.flatnonzero(totals > 0):
            rows[row][year or row_years[row]] = float(totals[row])
    return rows


def _paths(names: list[TableColumn]) -> list[_Path]:
    """Each row's. That of a total is its parent's."""
    rows = list(zip(*(one_spelling(column.texts, unaccented).tolist() for column in names), strict=True))
    if len(names) > 1 and names[-1].holds_own_names:
        rows = _without_repeated_names(rows)
    paths = []
    for row in rows:
        end = next((depth for depth, name in enumerate(row) if words.is_total_place(name)), len(row))
        while end and not row[end - 1]:
            end -= 1
        paths.append(row[:end])
    return paths


def _without_repeated_names(rows: list[_Path]) -> list[_Path]:
    """DHIS2 gives a unit's name again after the columns of the levels, now and then in another spelling."""

    is_usual = sum(map(repeats_its_name, rows)) > len(rows) / 2
    sharing = Counter(row[:-1] for row in set(rows))
    shortened = []
    for row in rows:
        is_second_name = (is_usual or not row[-2]) if repeats_its_name(row) else (is_usual and sharing[row[:-1]] == 1)
        shortened.append(row[:-1] if is_second_name else row)
    return shortened


def _under_parents(
    names: TableColumn, codes: list[str], parents: list[TableColumn], file: str
) -> tuple[list[_Path], tuple[str, ...]]:
    """The paths and the levels' headings, from a column that gives each place's parent by name or by id."""
    by_code = {code: row for row, code in enumerate(codes) if code}
    column = max(parents, key=lambda one: (all(text in by_code for text in one.distinct), not one.holds_codes))
    parent_names = one_spelling([*names.texts, *column.texts], unaccented).tolist()[len(names.texts) :]
    by_name: dict[str, int] = {}
    for row, (name, parent) in enumerate(zip(names.texts, parent_names, strict=True)):
        # A district may have the name of its region, and is not its own parent.
        if unaccented(name) != unaccented(parent):
            by_name.setdefault(unaccented(name), row)

    def path_of(row: int) -> _Path:
        path = [names.texts[row]]
        while parent := parent_names[row]:
            above = by_code.get(column.texts[row], by_name.get(unaccented(parent)))
            if above is None:
                return (parent, *path)
            if above == row:
                break
            if len(path) > limits.NESTING:
                message = _("In {file}, '{name}' lies under itself. Correct the column '{column}'.")
                raise InputError(message.format(file=file, name=names.texts[row], column=column.heading))
            row = above
            path.insert(0, names.texts[row])
        return tuple(path)

    paths = [path_of(row) if name and not words.is_total_place(name) else () for row, name in enumerate(names.texts)]
    steps_up = range(max(map(len, paths)) - 1, 0, -1)
    above = [column.heading if steps == 1 else f"{column.heading} {steps}" for steps in steps_up]
    return paths, (*above, names.heading)


def _one_for_each_place(rows: list[Entry], file: str, notes: list[str]) -> list[Entry]:
    """With an entry for each parent that has no row of its own, since the cases may be given at its level."""
    first_codes = {row.path: row.code for row in reversed(rows) if row.code}
    populations: dict[tuple[_Path, str], dict[int, float]] = {}
    disputed = set()
    for row in rows:
        for depth in range(1, len(row.path)):
            if row.path[depth - 1]:
                populations.setdefault((row.path[:depth], first_codes.get(row.path[:depth], "")), {})
        place = (row.path, row.code or first_codes.get(row.path, ""))
        known = populations.setdefault(place, {})
        for year, population in row.populations.items():
            if known.setdefault(year, population) != population:
                disputed.add(place)
    limits.require(len(populations), limits.DISTRICTS, _("places"))

    names = listed(sorted(path[-1] for path, _code in disputed))
    if len(disputed) > sum(map(bool, populations.values())) / 2:
        message = _(
            "{file} gives several populations for the same place and year: {names}. "
            "Keep one row for each place and year, or give each row's group in a column 'sex' or 'age'."
        )
        raise InputError(message.format(file=file, names=names))
    if disputed:
        text = _("The table of places gives two populations for the same year, so neither is used, for: {names}.")
        notes.append(text.format(names=names))
    entries = [Entry(path, code, by_year) for (path, code), by_year in populations.items()]
    return [replace(entry, populations={}) if (entry.path, entry.code) in disputed else entry for entry in entries]
