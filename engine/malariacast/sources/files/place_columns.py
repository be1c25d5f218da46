"""Finds the headings of a table of places, and what each of its columns holds."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from malariacast.arrays import Floats
from malariacast.dataset.levels import KINDS
from malariacast.language import _
from malariacast.sources.files.answers import Question
from malariacast.sources.files.dates.stamps import YEAR_IN_TEXT
from malariacast.sources.files.formats.grid import Cell, Grid, text_of
from malariacast.sources.files.layout import name_lists, patients
from malariacast.sources.files.layout.blocks import header_row
from malariacast.sources.files.meaning import measures, numbers, words
from malariacast.sources.files.meaning.indicator_roles import is_everyone
from malariacast.sources.files.meaning.level_kinds import level_kind
from malariacast.sources.files.meaning.subgroups import subgroup_of
from malariacast.sources.files.place_groups import EVERYONE, Group, group_in, making_up_everyone
from malariacast.sources.files.place_rows import foreign_rows

_MOSTLY = 0.8
_NAMESAKES = 1.3
"""A column lies within another if the pairs of their names are no more than this many times its own names."""

_PEOPLE = re.compile(
    r"|totale?|t tl|value|valeur|valor|both sexes|ensemble|people|persons|effectifs?|census|projection|projected"
)
"""With or without a year, these head a population where no heading has the word. T_TL is the total in OCHA's tables."""
_PLAIN_POPULATION = re.compile(rf"(total )?{words.POPULATION.pattern}( totale?)?")
_NOT_A_HEADCOUNT = re.compile(r"growth|croissance|cres?cim|densi|share|urba|rural|households?")
_AGES = re.compile(r"\b(ages?|agegroups?|idades?|edad(es)?|etaria)\b")
_GROUPS = re.compile(r"\b(groupe?s?|grupos?|genre|genero|categor\w+)\b")
_NOT_A_LEVEL = re.compile(r"capital|chef lieu|headquarters|short|urban|rural")


@dataclass(frozen=True, eq=False)
class TableColumn:
    heading: str
    cells: list[Cell]

    @cached_property
    def folded(self) -> str:
        return words.folded(self.heading)

    @cached_property
    def texts(self) -> list[str]:
        return ["" if numbers.is_blank(cell) else text_of(cell) for cell in self.cells]

    @cached_property
    def distinct(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self.texts)))

    @cached_property
    def holds_numbers(self) -> bool:
        return sum(map(numbers.is_number, self.distinct)) > len(self.distinct) / 2

    @cached_property
    def kind(self) -> str:
        return level_kind(self.heading, self.distinct)

    @property
    def holds_codes(self) -> bool:
        return bool(words.IDENTIFIER.search(self.folded) or re.match(r"(id|code|codigo) ", self.folded))

    @property
    def holds_parents(self) -> bool:
        return bool(words.PARENT.search(self.folded))

    @property
    def holds_own_names(self) -> bool:
        """Whether it names each row's place, whatever its level, as DHIS2's last column of names does."""
        return bool(words.DHIS2_UNIT.fullmatch(self.folded) or words.VAGUE_PLACE.fullmatch(self.folded))

    def counts(self) -> Floats:
        return numbers.parse_numbers(self.cells, whole=True)


def year_in(text: str) -> int:
    """0 for none."""
    found = YEAR_IN_TEXT.search(text)
    return int(found[0]) if found else 0


def columns_of(grid: Grid) -> list[TableColumn]:
    """Those that hold anything, under the row that is most like a row of headings."""
    return [column for column in _every_column(grid) if column.distinct]


def columns_without_people(grid: Grid, level: str | None) -> tuple[list[TableColumn], list[str]]:
    """Leaves out any list of people's names that stands beside the table, and gives a note that says so."""
    columns = _every_column(grid)
    years = year_column([column for column in columns if column.distinct])
    fields = [_as_field(column, holds_years=column is years) for column in columns]
    people = name_lists.columns_of_people(fields, level)
    kept = [column for at, column in enumerate(columns) if column.distinct and at not in people]
    return kept, [name_lists.left_out_note(people)] if people else []


def fields_under(grid: Grid, header: int) -> list[patients.Field]:
    return list(map(_as_field, _columns_under(grid, header, grid.texts(header))))


def is_of_patients(grid: Grid) -> bool:
    if not grid.codes.size:
        return False
    try:
        _every_column(grid)
    except patients.PatientRecords:
        return True
    return False


def names_without_figures(grid: Grid) -> list[patients.Field]:
    """Gives the columns headed as names, in a sheet with no populations or parents. They may be people's."""
    if not grid.codes.size:
        return []
    columns = columns_of(grid)
    if any(one.holds_parents or words.POPULATION.search(one.folded) or year_in(one.heading) for one in columns):
        return []
    return [field for field in map(_as_field, columns) if field.is_headed_as_names and field.is_seldom_repeated]


def rows_outside(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Gives the rows above the headings, and those below them that are not part of the table."""
    first, last, _texts = _headings(grid)
    return np.arange(first), np.flatnonzero(foreign_rows(grid, last))


def _header_row(grid: Grid) -> int:
    """A list under a table of populations may have more headings that we know than the table has."""
    header = header_row(grid, _is_known_heading)
    if not header:
        return header
    earlier = header_row(replace(grid, codes=grid.codes[:header], lines=grid.lines[:header]), _is_known_heading)
    above = replace(grid, codes=grid.codes[:header])
    columns = _columns_under(above, earlier, grid.texts(earlier))
    has_populations = any(column.holds_numbers and _is_whole_population(column) for column in columns)
    is_a_table = has_populations and any(map(_is_headed_as_places, columns))
    says_population = any(words.POPULATION.search(words.folded(text)) for text in grid.texts(header))
    return earlier if is_a_table and not says_population else header


def _headings(grid: Grid) -> tuple[int, int, list[str]]:
    """Gives their first row, their last row and their texts."""
    header = _header_row(grid)
    if header and _are_years(grid.texts(header)) and np.count_nonzero(grid.codes[header - 1]) > 1:
        header -= 1
    headings = grid.texts(header)
    below = grid.texts(header + 1) if header + 1 < len(grid.codes) else []
    if _are_years(below):
        return header, header + 1, _with_years(headings, below)
    return header, header, headings


def _every_column(grid: Grid) -> list[TableColumn]:
    _first, header, headings = _headings(grid)
    own = ~foreign_rows(grid, header)
    columns = _columns_under(replace(grid, codes=grid.codes[own], lines=grid.lines[own]), header, headings)
    further = (fields_under(grid, row) for row in _rows_that_may_head_patients(grid, header))
    if any(patients.lists_patients(fields, of_places=True) for fields in (list(map(_as_field, columns)), *further)):
        raise patients.one_row_a_patient(grid.name, of_places=True)
    return columns


def _columns_under(grid: Grid, row: int, headings: list[str]) -> list[TableColumn]:
    return [
        TableColumn(heading, [grid.cells[code] for code in grid.codes[row + 1 :, index].tolist()])
        for index, heading in enumerate(headings)
    ]


def _rows_that_may_head_patients(grid: Grid, header: int) -> list[int]:
    """Gives the first row below the headings that holds each heading of a register, which may stand under the table."""
    codes = [
        code for code, cell in enumerate(grid.cells) if isinstance(cell, str) and patients.is_personal_heading(cell)
    ]
    rows = (np.flatnonzero((grid.codes[header + 1 :] == code).any(axis=1))[:1] for code in codes)
    return sorted({header + 1 + int(row) for found in rows for row in found})


def _are_years(texts: list[str]) -> bool:
    return any(texts) and all(YEAR_IN_TEXT.fullmatch(text) for text in texts if text)


def _is_known_heading(text: str) -> bool:
    folded = words.folded(text)
    patterns = (YEAR_IN_TEXT, words.POPULATION, words.IDENTIFIER, words.PATIENT, words.GROUP_LABEL, words.PARENT)
    names_places = words.is_place_heading(folded.removesuffix(" name")) and not text.endswith(":")
    return names_places or any(pattern.search(folded) for pattern in patterns)


def _with_years(headings: list[str], years: list[str]) -> list[str]:
    """A heading in a merged cell stands over several years."""
    joined = []
    above = ""
    for heading, year in zip(headings, years, strict=True):
        above = heading or above
        joined.append(f"{above} {year}" if year else heading)
    return joined


def _as_field(column: TableColumn, holds_years: bool = False) -> patients.Field:
    codes, texts = pd.factorize(np.array(column.texts, dtype=object))
    return patients.Field(column.heading, codes, list(texts), column.holds_numbers and not holds_years, holds_years)


def year_column(columns: list[TableColumn]) -> TableColumn | None:
    for column in columns:
        is_dated = words.YEAR.search(column.folded) or words.DATE.fullmatch(column.folded)
        if not is_dated or words.OTHER_DATE.search(column.folded) or year_in(column.heading):
            continue
        years = sum(bool(year_in(text)) for text in column.texts)
        if years >= _MOSTLY * sum(map(bool, column.texts)):
            return column
    return None


def population_columns(columns: list[TableColumn], wanted: tuple[str, ...]) -> list[TableColumn]:
    """One, or one for each year. Those that the user chose for the same year are to be summed."""
    numeric = [column for column in columns if column.holds_numbers and column.heading and not column.holds_codes]
    if wanted and numeric:
        prompt = _("No heading holds '{text}'. Which column holds the population?")
        return [numeric[index] for index in measures.matching([one.heading for one in numeric], wanted, prompt)]

    def without_year(column: TableColumn) -> str:
        return " ".join(YEAR_IN_TEXT.sub("", column.folded).split())

    named = [column for column in numeric if _is_whole_population(column)]
    likely = named
    if not named and not any(map(_says_another_thing_is_counted, columns)):
        likely = [column for column in numeric if _PEOPLE.fullmatch(without_year(column))]
    plain = [column for column in likely if _PLAIN_POPULATION.fullmatch(without_year(column))]
    for choice in (likely, plain):
        if choice and len({year_in(column.heading) for column in choice}) == len(choice):
            return choice
    if likely:
        choices = [YEAR_IN_TEXT.sub("", column.heading).strip(" _-") or column.heading for column in likely]
        raise Question("value", _("Which column holds the population?"), choices)
    return [] if any(map(_says_another_thing_is_counted, columns)) else _by_sex_or_age(numeric)


def _by_sex_or_age(numeric: list[TableColumn]) -> list[TableColumn]:
    """Gives the columns that together count everyone once, in each year."""
    by_year: dict[int, dict[Group, TableColumn]] = {}
    for column in numeric:
        found = subgroup_of(YEAR_IN_TEXT.sub("", column.heading))
        rest = words.POPULATION.sub("", found.rest).strip()
        if _PEOPLE.fullmatch(rest) or words.is_age_or_sex(rest):
            own = by_year.setdefault(year_in(column.heading), {})
            if own.setdefault(Group(found.sex, found.ages), column) is not column:
                return []
    return [own[group] for own in by_year.values() for group in making_up_everyone(own)]


def group_columns(columns: list[TableColumn]) -> dict[TableColumn, list[Group]]:
    """Gives the columns that say which sex or which ages each row counts, each with its rows' groups."""
    found = {}
    for column in columns:
        is_of_ages = bool(_AGES.search(column.folded))
        groups = {text: group_in(text, is_of_ages) for text in ("", *column.distinct)}
        is_headed_so = is_of_ages or words.GROUP_LABEL.search(column.folded) or _GROUPS.search(column.folded)
        if is_headed_so and all(groups.values()) and len(column.distinct) > 1:
            found[column] = [groups[text] or EVERYONE for text in column.texts]
    return found


def _says_another_thing_is_counted(column: TableColumn) -> bool:
    """In DHIS2's long layout, a column of labels says what the values are."""
    is_of_labels = words.MEASURE_LABEL.fullmatch(column.folded)
    return bool(is_of_labels) and not any(words.POPULATION.search(words.folded(text)) for text in column.distinct)


def _is_whole_population(column: TableColumn) -> bool:
    text = column.folded
    is_a_headcount = not (words.MEASURED.search(text) or _NOT_A_HEADCOUNT.search(text))
    return bool(words.POPULATION.search(text)) and is_a_headcount and is_everyone(column.heading)


def code_column(columns: list[TableColumn], paths: list[tuple[str, ...]]) -> TableColumn | None:
    """The ids of the rows' own places: not those of their regions, nor a numbering of the rows of every year."""
    places = len(set(paths))
    fitting = []
    for column in columns:
        if column.holds_codes and not column.holds_parents:
            pairs = {(path, code) for path, code in zip(paths, column.texts, strict=True) if code}
            if _MOSTLY * len(pairs) <= len(column.distinct) and len(pairs) <= _NAMESAKES * places + 1:
                fitting.append(column)
    return max(fitting, key=lambda column: (len(column.distinct), column.folded.endswith("id")), default=None)


def name_columns(columns: list[TableColumn], level: str | None, has_more: bool) -> list[TableColumn]:
    """From the largest unit to the smallest. `has_more` says that the table has populations or a column of parents."""
    texts = [column for column in columns if _may_hold_names(column)]
    known = [column for column in texts if _is_headed_as_places(column)]
    chosen = next((column for column in columns if level and words.same_heading(column.heading, level)), None)
    prompt = _("Which column names the place?")
    if level and not chosen and texts:
        raise Question("level", prompt, [column.heading for column in texts])
    if chosen and chosen not in known:
        known.append(chosen)
    # Any column of few values seems to group the places, so one with an unknown heading counts only where it must.
    if not known or (len(known) == 1 and not has_more and not any(column.holds_codes for column in columns)):
        known += [column for column in texts if column not in known and not words.is_time_word(column.heading)]
    elif not chosen:
        finest = max(known, key=lambda column: len(column.distinct))
        known += [column for column in texts if column not in known and _divides(column, finest, known)][:1]
    if not known:
        return []

    filled = {column: _filled_down(column, columns) for column in known}
    ordered = _largest_first(list(filled.values()))
    if chosen:
        lowest = filled[chosen]
    else:
        lowest = ordered[-1]
        rivals = [column for column in ordered if _are_twins(column, lowest)]
        if len(rivals) > 1 and not any(map(_is_headed_as_places, rivals)):
            raise Question("level", prompt, [column.heading for column in rivals])
    nested = [lowest]
    for column in reversed(ordered):
        is_above = ordered.index(column) < ordered.index(lowest) or _are_twins(column, lowest)
        if column is not lowest and is_above and _is_next_level(column, nested):
            nested.insert(0, column)
    # The levels below a chosen one stay, since their rows hold its population.
    return nested + [column for column in ordered[ordered.index(lowest) + 1 :] if _divides(column, lowest, nested)]


def _may_hold_names(column: TableColumn) -> bool:
    text = column.folded
    is_other = words.UNUSED.fullmatch(text) or words.is_measure_heading(text) or words.DATE.fullmatch(text)
    describes = (words.QUALIFIER.search(text) and not words.DHIS2_LEVEL.search(text)) or _NOT_A_LEVEL.search(text)
    return not (column.holds_numbers or column.holds_codes or column.holds_parents or is_other or describes)


def _is_headed_as_places(column: TableColumn) -> bool:
    # "District name" is, and "Manager's name" is not.
    text = words.VAGUE_PLACE.sub("", column.folded)
    is_named = words.AREA.search(text) or words.FACILITY.search(text) or words.DHIS2_LEVEL.search(column.folded)
    return bool(is_named) or column.holds_own_names or column.kind != "place"


def _pairs(one: TableColumn, other: TableColumn) -> set[tuple[str, str]]:
    return {pair for pair in zip(one.texts, other.texts, strict=True) if all(pair)}


def _lies_within(smaller: TableColumn, larger: TableColumn) -> bool:
    pairs = _pairs(smaller, larger)
    return len(pairs) <= _NAMESAKES * len({name for name, _parent in pairs})


def _are_twins(one: TableColumn, other: TableColumn) -> bool:
    return len(_pairs(one, other)) == len(one.distinct) == len(other.distinct)


def _divides(column: TableColumn, finest: TableColumn, known: list[TableColumn]) -> bool:
    """Whether it names smaller places within those of the known columns."""
    before = set(zip(*(one.texts for one in known), strict=True))
    after = set(zip(*(one.texts for one in (*known, column)), strict=True))
    return len(after) > _NAMESAKES * len(before) and _lies_within(column, finest)


def _is_next_level(column: TableColumn, nested: list[TableColumn]) -> bool:
    below = nested[0]
    if _are_twins(column, below) and not words.DHIS2_LEVEL.search(column.folded):
        # A second name for the same places, unless the headings say that each region has one district.
        return "place" not in (column.kind, below.kind) and column.kind != below.kind
    # The smallest places often have namesakes in other regions. Higher up, that shows two rival ways of grouping.
    return _lies_within(below, column) or (len(nested) == 1 and _is_headed_as_places(column))


def _filled_down(column: TableColumn, columns: list[TableColumn]) -> TableColumn:
    """A region in a merged cell, or on a row of its own, is written once for all the rows under it."""
    is_never_repeated = max(Counter(filter(None, column.texts)).values()) == 1
    blanks = [row for row, text in enumerate(column.texts) if not text]
    later = columns[columns.index(column) + 1 :]
    years = year_column(later)
    finer = [one for one in later if _may_hold_names(one) or one is years]
    continues = any(sum(bool(one.texts[row]) for row in blanks) >= max(len(column.distinct) / 2, 1) for one in finer)
    is_dhis2 = words.DHIS2_LEVEL.search(column.folded)
    if is_dhis2 or not (column.texts[0] and is_never_repeated and continues):
        return column
    cells: list[Cell] = []
    for text in column.texts:
        cells.append(text or cells[-1])
    return replace(column, cells=cells)


def _largest_first(columns: list[TableColumn]) -> list[TableColumn]:
    def is_above(one: TableColumn, other: TableColumn) -> bool:
        # Only rows that have both are compared, since the lowest level may be given for only a few.
        pairs = _pairs(one, other)
        return len({first for first, _second in pairs}) < len({second for _first, second in pairs})

    def order(column: TableColumn) -> tuple[bool, int, int, int]:
        dhis2_level = words.DHIS2_LEVEL.search(column.folded)
        is_last = bool(words.DHIS2_UNIT.fullmatch(column.folded))
        above_it = sum(is_above(other, column) for other in columns)
        return is_last, above_it, int(dhis2_level[1]) if dhis2_level else 0, KINDS.index(column.kind)

    return sorted(columns, key=order)
