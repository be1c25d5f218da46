"""Tells a register of patients from a table of totals, and from a workbook's other sheets."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from malariacast.errors import InputError
from malariacast.sources.files import place_columns
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.dates.stamps import parse_stamp
from malariacast.sources.files.formats.grid import Budget, Cell, Grid
from malariacast.sources.files.layout.patients import PatientRecords
from malariacast.sources.files.layout.records import distinct_count
from malariacast.sources.files.layout.sheets import LayoutNotFound, file_records
from malariacast.sources.files.meaning import numbers, words
from malariacast.sources.files.meaning.subgroups import ALL_AGES, subgroup_of
from malariacast.sources.files.registers import cells, headings
from malariacast.sources.files.registers.sheets import RegisterColumn, RegisterSheet, best_headed_row

_ROWS_JUDGED = 300
_MOST_COLUMNS = 300
_CASES = re.compile(
    r"((total|new|all|n[o\u00b0]?|number|nombre|numero|nb|of|de|malaria|palu\w*|confirm\w+|positi\w+) )*"
    r"(cases|cas|casos|patients|pacientes|malaria|palu\w*|confirm\w+|positi\w+|count|freq\w*|effectifs?|val(ue|eur|or))"
    r"( (malaria|confirm\w+|positi\w+|de|palu\w*))*"
)
_LEAST_OWN_ROWS = 0.9
"""In a table of totals, at least this share of the rows differ in something other than their amounts."""
_LEAST_NEW_NAMES = 0.6
_MOST_AGE_GROUPS = 10
_NUMBER = words.any_of(r"n[o\u00b0]?|num|number|numero|nombre|patiente?|client|malade|paciente|doente")
_LEAST_COUNTING_UP = 0.7
"""In a column that numbers the rows, over this share have one more than the row above."""
_LEAST_LONG_CODE = 100_000
_FEWEST_LONG_CODES = 100
_MOST_FIGURES_IN_TITLES = 4


class Sifter:
    """Finds the sheets that are plainly registers as they are read, and drops their names and numbers there and then.

    A large register would otherwise hold millions of different texts, none of which is counted by.
    """

    def __init__(self) -> None:
        self._plain: set[tuple[str, str, tuple[str, ...]]] = set()

    def __call__(self, file: str, sheet: str, rows: Iterable[Sequence[Cell]]) -> Iterator[Sequence[Cell]]:
        rest = iter(rows)
        top = list(islice(rest, _ROWS_JUDGED))
        found = (
            _plain_register(Budget().grid(file, sheet, top)) if max(map(len, top), default=0) < _MOST_COLUMNS else None
        )
        yield from top
        if found is None:
            yield from rest
            return
        self._plain.add(_mark(found.grid))
        private = {column.number: column.heading for column in found.columns if column.is_private}
        for row in rest:
            kept = list(row)
            for number, heading in private.items():
                if number < len(kept) and kept[number] != "":
                    # The heading stands in for the cell, so that a row of headings that comes again is still one.
                    kept[number] = heading
            yield kept

    def is_plain(self, grid: Grid) -> bool:
        return _mark(grid) in self._plain


def _mark(grid: Grid) -> tuple[str, str, tuple[str, ...]]:
    """Two DataFrames, or two files, may have one name."""
    return grid.file, grid.sheet, tuple(filter(None, grid.texts(0)))


def _plain_register(top: Grid) -> RegisterSheet | None:
    header = best_headed_row(top)
    if header is None:
        return None
    sheet = RegisterSheet.of(top, header)
    results = [one for one in sheet.columns if headings.RESULT.search(one.folded) and one.mostly(cells.is_a_result)]
    # Without patients' names or codes, any unexplained figures may be totals by result.
    is_of_patients = _names_patients(sheet) or (results and not _amounts(sheet))
    if not (is_of_patients and any(column.dated for column in sheet.columns)):
        return None
    return None if holds_totals(sheet) else sheet


def _has_patients_own_column(sheet: RegisterSheet) -> bool:
    return any(headings.ONE_PATIENT.fullmatch(one.folded) and not _may_be_a_count(one) for one in sheet.columns)


def _has_exact_ages(sheet: RegisterSheet) -> bool:
    ages = (one for one in sheet.columns if headings.OWN_AGE_OR_SEX.fullmatch(one.folded))
    return any(sum(map(numbers.is_number, column.commonest)) > _MOST_AGE_GROUPS for column in ages)


def _is_headed_as_totals(column: RegisterColumn) -> bool:
    is_of_a_group = headings.SEX.search(column.folded) or subgroup_of(column.heading).ages != ALL_AGES
    return bool(is_of_a_group) or words.is_measure(column.heading)


def _names_patients(sheet: RegisterSheet) -> bool:
    if _has_patients_own_column(sheet):
        return True
    # A bare "Name" may be a facility's, and in a download of one month it comes only once.
    names = (one for one in sheet.columns if headings.A_NAME.fullmatch(one.folded) and not _may_be_a_count(one))
    judged = min(len(sheet.body), _ROWS_JUDGED)
    if not any(len(set(one.codes[:judged].tolist())) > _LEAST_NEW_NAMES * judged for one in names):
        return False
    has_traits = any(headings.OWN_AGE_OR_SEX.fullmatch(column.folded) for column in sheet.columns)
    has_places = any(headings.place_size(column.folded) is not None for column in sheet.columns)
    return has_traits or (has_places and not _unexplained_figures(sheet))


def _may_be_a_count(column: RegisterColumn) -> bool:
    """A "Case number" is a patient's code in one file, and the number of cases in another."""
    if not (_NUMBER.search(column.folded) and column.mostly(numbers.is_number)):
        return False
    return not _numbers_the_rows(column)


def _numbers_the_rows(column: RegisterColumn) -> bool:
    # A few counts may rise by one from row to row too.
    if column.number and not headings.A_CODE.search(column.folded):
        return False
    texts = [column.texts[code] for code in column.codes[:_ROWS_JUDGED].tolist()]
    figures = [int(text) for text in texts if text.isdecimal()]
    if len(figures) < 2:
        return False
    are_long_codes = len({len(str(figure)) for figure in figures}) == 1 and figures[0] >= _LEAST_LONG_CODE
    counts_up = (np.diff(figures) == 1).mean() > _LEAST_COUNTING_UP
    return bool(counts_up or (are_long_codes and len(set(figures)) == len(figures) >= _FEWEST_LONG_CODES))


def _unexplained_figures(sheet: RegisterSheet) -> list[RegisterColumn]:
    """Gives the columns of figures that are not known to describe one patient."""

    def is_unexplained(column: RegisterColumn) -> bool:
        text = column.folded
        if column.is_private:
            return _may_be_a_count(column)
        if _CASES.fullmatch(text) or {"cases", "cas", "casos"} & set(text.split()):
            return True
        is_a_label = words.is_place_heading(text) or words.IDENTIFIER.search(text)
        is_of_one = headings.OWN_AGE_OR_SEX.fullmatch(text) or headings.OF_THE_BODY.search(text)
        return not (is_a_label or is_of_one or re.fullmatch(r"(\w+ )?result(at|ado)?", text))

    columns = (column for column in sheet.columns if is_unexplained(column) and column.mostly(numbers.is_number))
    return [column for column in columns if not (column.dated or _numbers_the_rows(column))]


def _amounts(sheet: RegisterSheet) -> list[RegisterColumn]:
    """Gives those of them that pass 1, and so are no yes or no."""
    figures = _unexplained_figures(sheet)
    return [one for one in figures if (numbers.parse_numbers(list(one.commonest), whole=True) > 1).any()]


def holds_totals(sheet: RegisterSheet) -> bool:
    """Whether to count its rows would be to miscount, since a row may stand for several cases, or for none."""
    above = (text for row in range(sheet.header) for text in sheet.grid.texts(row))
    if sum(map(numbers.is_number, above)) > _MOST_FIGURES_IN_TITLES:
        return True
    amounts = _amounts(sheet)
    if any(_CASES.fullmatch(column.folded) or parse_stamp(column.heading) for column in amounts):
        return True
    if any(map(_is_headed_as_totals, amounts)) and not (_has_patients_own_column(sheet) or _has_exact_ages(sheet)):
        return True
    if _names_patients(sheet):
        return False
    counts = amounts or [column for column in _unexplained_figures(sheet) if "0" in column.commonest]
    labels = [column for column in sheet.columns if column not in counts and column.commonest]
    if not (counts and labels) or any(map(_describes_one_patient, labels)):
        return False
    rows = len(sheet.body)
    if distinct_count(*(column.codes for column in labels)) < _LEAST_OWN_ROWS * rows:
        return False
    if amounts:
        return True
    # Noughts and ones are totals if the same places and groups have a row in most periods.
    periods = [column.codes for column in labels if column.dated]
    groups = [column.codes for column in labels if not column.dated]
    return bool(periods and groups) and rows > distinct_count(*periods) * distinct_count(*groups) / 2


def _describes_one_patient(column: RegisterColumn) -> bool:
    """Such as an exact age, or names that hardly come twice."""
    if headings.OWN_AGE_OR_SEX.fullmatch(column.folded) and headings.AGE.search(column.folded):
        return column.mostly(numbers.is_number)
    is_other = column.dated or headings.place_size(column.folded) is not None or column.mostly(numbers.is_number)
    return not is_other and len(column.texts) > _LEAST_NEW_NAMES * len(column.codes) > _MOST_FIGURES_IN_TITLES


def is_register(grid: Grid) -> bool:
    """Judges a sheet by its first rows. A bare list of names counts too."""
    refusal = refusal_as_totals(grid)
    if isinstance(refusal, LayoutNotFound):
        # A register with no dates or figures is no table of cases at all.
        top = _top_of(grid)
        return place_columns.is_of_patients(top) or bool(place_columns.names_without_figures(top))
    return isinstance(refusal, PatientRecords)


def refusal_as_totals(grid: Grid) -> InputError | None:
    """Gives why the sheet's first rows cannot be read as a table of totals, if they cannot."""
    try:
        file_records([_top_of(grid)], Answers())
    except InputError as error:
        return error.with_traceback(None)
    return None


def _top_of(grid: Grid) -> Grid:
    used, codes = np.unique(np.append(0, grid.codes[:_ROWS_JUDGED]), return_inverse=True)
    return replace(
        grid,
        cells=[grid.cells[code] for code in used.tolist()],
        codes=codes[1:].reshape(-1, grid.codes.shape[1]).astype(np.int32),
        lines=grid.lines[:_ROWS_JUDGED],
    )
