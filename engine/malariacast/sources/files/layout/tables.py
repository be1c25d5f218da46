"""All the files' records as arrays of places by periods, with unreadable cells and repeated rows settled."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from malariacast.arrays import Floats
from malariacast.dataset.periods import Calendar
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.checks.marked_rows import only_reports
from malariacast.sources.files.dates import agreement
from malariacast.sources.files.dates.dating import Dating, date_records
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.layout.patients import are_single_cases, one_row_a_patient
from malariacast.sources.files.layout.sheets import all_records
from malariacast.sources.files.meaning import numbers
from malariacast.sources.files.meaning.roles import assign_roles
from malariacast.sources.files.meaning.units import display_names, find_units

_MOST_LISTED = 200
"""Of the repeated rows, for the user to look through."""


@dataclass(frozen=True)
class Repeat:
    """A place and period with more than one row."""

    place: str
    period: str
    values: tuple[float, ...]
    where: str


class Table:
    """All the files' records, with their places and periods worked out."""

    def __init__(self, files: list[list[Grid]], answers: Answers, earlier: Calendar | None = None) -> None:
        records = agreement.checked_weeks(all_records(files, answers), answers)
        answers = records.as_pointed(answers)
        self.answers = answers
        self.notes = list(records.notes)
        self.name = listed([grids[0].file for grids in files], most=3)
        records = only_reports(records, answers, self.name, self.notes)
        self.records, self.roles = assign_roles(records, answers, self.notes)
        self.dating: Dating = date_records(self.records, answers, self.notes, earlier)
        self.units, self._unit = find_units(self.records, self.roles)
        self.repeats: list[Repeat] = []
        self._cells = 0

    def values(self, measure: int, whole: bool, strict: bool) -> Floats:
        """A row for each unit, a column for each period. If `strict`, a doubtful cell or repeat is not let pass."""
        self._cells += len(self.units) * self.dating.length
        limits.require(len(self.units) * self.dating.length, limits.CELLS, _("values of places by periods"))
        limits.require(self._cells, 3 * limits.CELLS, _("values of places by periods"))
        chosen = np.flatnonzero(self.records.measure == measure)
        values = self._numbers(chosen, whole, strict)
        known = ~np.isnan(values)
        chosen = chosen[known]
        values = values[known]
        stamps = self.records.stamp[chosen]
        # A slot is one unit's one period, as a position in the flattened result.
        slots = self._unit[chosen] * self.dating.length + self.dating.periods[stamps] - self.dating.start
        result = np.full(len(self.units) * self.dating.length, np.nan)
        result[slots] = values
        # Grouping takes many times the memory of the values, so it is kept for the slots that have several.
        shared = (np.bincount(slots) > 1)[slots]
        if shared.any():
            extra = self.dating.extra[stamps[shared]]
            rows = pd.DataFrame(
                {"slot": slots[shared], "extra": extra, "value": values[shared], "record": chosen[shared]}
            )
            repeated = rows.duplicated(["slot", "extra"], keep=False)
            if repeated.any():
                rows = self._settled(rows, repeated, repeated.sum() / len(slots), strict)
            if not whole and not strict:
                rows = rows.drop_duplicates("slot")
            sums = rows.groupby("slot")["value"].sum()
            result[sums.index] = sums
        return result.reshape(len(self.units), -1)

    def _numbers(self, chosen: np.ndarray, whole: bool, strict: bool) -> Floats:
        values = np.full(len(chosen), np.nan)
        tables = self.records.table[self.records.row[chosen]]
        unread = []
        # Each file has its own way of writing numbers.
        for table in np.unique(tables):
            own = np.flatnonzero(tables == table)
            codes, distinct = pd.factorize(self.records.cell[chosen[own]])
            cells = [self.records.cells[code] for code in distinct]
            parsed = numbers.parse_numbers(cells, whole)
            values[own] = parsed[codes]
            for index in np.flatnonzero(np.isnan(parsed)):
                text = str(cells[index])
                if strict and re.search(r"\d", text) and not numbers.is_blank(text):
                    where = self.records.where(chosen[own[np.argmax(codes == index)]])
                    message = _("{where}: '{text}' is not a number. Correct it, or leave the cell empty.")
                    raise InputError(message.format(where=where, text=text[:40]))
                if text and (strict or not numbers.is_blank(text)):
                    unread.append(f"'{text[:20]}'")
        if unread:
            self.notes.append(_("Read as missing: {texts}.").format(texts=listed(list(dict.fromkeys(unread)))))
        return values

    def _settled(self, rows: pd.DataFrame, repeated: pd.Series, share_of_all: float, strict: bool) -> pd.DataFrame:
        """One row for each place and period, or rows that are to be summed."""
        rule = self.answers.duplicates
        if strict:
            twice = rows[repeated]
            rows_each = twice.groupby("slot").size().to_numpy()
            if not rule and are_single_cases(rows_each, twice["value"].max(), share_of_all):
                raise one_row_a_patient(self.name)
            differing = twice[twice.groupby(["slot", "extra"])["value"].transform("nunique") > 1]
            self.repeats += self._listed(twice)
            if len(differing) and not rule:
                raise _what_to_do_with(self._listed(differing)[0])
            if rule == "sum":
                text = _("Duplicate rows were added up: {count}.")
            else:
                text = _("Duplicate rows, counted once: {count}.")
            self.notes.append(text.format(count=len(twice) - twice["slot"].nunique()))
            if rule == "sum":
                return rows
        return rows.drop_duplicates(["slot", "extra"], keep="last" if rule == "last" else "first")

    def _listed(self, rows: pd.DataFrame) -> list[Repeat]:
        names = display_names(self.units)
        first_slots = rows["slot"].unique()[:_MOST_LISTED]
        repeats = []
        for slot, group in rows[rows["slot"].isin(first_slots)].groupby("slot", sort=False):
            unit, step = divmod(int(str(slot)), self.dating.length)
            repeat = Repeat(
                place=names[unit],
                period=self.dating.scale.label(self.dating.start + step),
                values=tuple(group["value"]),
                where=self.records.where(group["record"].iloc[-1]),
            )
            repeats.append(repeat)
        return repeats


def _what_to_do_with(repeat: Repeat) -> Question:
    prompt = _(
        "{where}: {place} has more than one row for {period} ({values}). What should be done with such duplicates?"
    )
    values = listed([f"{value:.10g}" for value in repeat.values])
    prompt = prompt.format(where=repeat.where, place=repeat.place, period=repeat.period, values=values)
    titles = {"sum": _("Add them up"), "first": _("Keep the first"), "last": _("Keep the last")}
    return Question("duplicates", prompt, titles)
