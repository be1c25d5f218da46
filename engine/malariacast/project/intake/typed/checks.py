"""Reads what was typed in each row of a sheet, and says what is wrong or doubtful in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.indicators import CASES
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.intake.typed.sheet import Sheet, heading_of
from malariacast.typed_numbers import Limits, read_number, written

Texts = Mapping[str, Mapping[str, str]]
"""What was typed, by a place's id and then by an indicator's key."""
CONFIRMED = "/confirmed"
"""In place of a key. Its text is the `doubted` figures that the officer has confirmed."""
_TIMES_THE_USUAL = 10


@dataclass
class TypedRow:
    figures: Floats
    """Those that were typed, over those that are saved."""
    is_changed: np.ndarray
    faults: list[str] = field(default_factory=list)
    """Why the row is refused."""
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    marked: set[int] = field(default_factory=set)
    """The columns that the faults, or else the doubts, are about."""
    doubted: str = ""
    """It names the doubtful figures, so that a confirmation lapses if one is changed."""
    is_confirmed: bool = False

    @property
    def is_held_back(self) -> bool:
        return bool(self.faults or (self.doubts and not self.is_confirmed))

    def refuse(self, reason: str, columns: list[int]) -> None:
        self.faults.append(reason)
        self.marked.update(columns)


def checked(sheet: Sheet, texts: Texts) -> list[TypedRow]:
    rows = []
    for number, place in enumerate(sheet.places):
        own = texts.get(place.id, {})
        row = _read(sheet, sheet.saved[number], own)
        if row.is_changed.any() and not row.faults:
            _compare_columns(sheet, row)
        if not row.faults:
            _compare_with_usual(sheet, row, sheet.usual[number])
            row.is_confirmed = own.get(CONFIRMED) == row.doubted
        rows.append(row)
    return rows


def _read(sheet: Sheet, saved: Floats, texts: Mapping[str, str]) -> TypedRow:
    row = TypedRow(saved.copy(), np.zeros(len(saved), dtype=bool))
    for column, indicator in enumerate(sheet.indicators):
        try:
            count = read_number(texts.get(indicator.key), heading_of(indicator), Limits())
        except InputError as error:
            row.refuse(str(error), [column])
            continue
        if count is not None:
            row.figures[column] = count
            row.is_changed[column] = count != saved[column]
        elif indicator.key in texts and not np.isnan(saved[column]):
            text = _("A blank erases nothing, so {count} stays. To take it out, use Undo or Correct a value.")
            row.notes.append(text.format(count=written(saved[column])))
    return row


def _compare_columns(sheet: Sheet, row: TypedRow) -> None:
    def filled(role: str) -> list[int]:
        return [column for column in sheet.columns_of(role) if not np.isnan(row.figures[column])]

    def exceeds(part: list[int], whole: list[int]) -> bool:
        return bool(row.is_changed[part + whole].any() and row.figures[part].sum() > row.figures[whole].sum())

    def total(columns: list[int]) -> str:
        return written(row.figures[columns].sum())

    cases = filled(CASES)
    if not cases:
        # The account would take the blank beside a number of tests for a zero.
        row.refuse(_("Give the cases too. Type 0 if there were none."), sheet.columns_of(CASES))
        return
    tests = filled("tested")
    # Positives by two kinds of test may well pass the number of one kind.
    has_all_tests = len(tests) >= min(len(sheet.columns_of("tested")), len(cases))
    if tests and has_all_tests and exceeds(cases, tests):
        text = _("More positives ({cases}) than tests ({tests}). Correct one of them.")
        row.refuse(text.format(cases=total(cases), tests=total(tests)), cases + tests)
    young = filled("under5")
    if exceeds(young, cases):
        text = _("More cases under five ({young}) than in all ({cases}). Correct one of them.")
        row.refuse(text.format(young=total(young), cases=total(cases)), young + cases)


def _compare_with_usual(sheet: Sheet, row: TypedRow, usual: Floats) -> None:
    # Where there is usually none, a few cases are no slip of the finger.
    is_high = row.is_changed & (row.figures >= _TIMES_THE_USUAL * np.maximum(usual, 1))
    for column in np.flatnonzero(is_high).tolist():
        indicator = sheet.indicators[column]
        count = row.figures[column]
        text = _("{what}: {count} is ten times the usual {usual}, or more.")
        row.doubts.append(
            text.format(what=heading_of(indicator), count=written(count), usual=written(round(usual[column])))
        )
        row.marked.add(column)
        row.doubted += f"{indicator.key}={count:.0f} "
