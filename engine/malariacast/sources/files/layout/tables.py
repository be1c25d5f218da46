"""From files to one set of records: which sheets to use, and their values as arrays."""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from malariacast.arrays import Floats
from malariacast.dataset.periods import Calendar
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.dates.dating import Dating, date_records
from malariacast.sources.files.dates.stamps import split_heading
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.layout import headings
from malariacast.sources.files.layout.blocks import NoTable, find_blocks
from malariacast.sources.files.layout.melting import records_of
from malariacast.sources.files.layout.patients import one_row_a_patient
from malariacast.sources.files.layout.records import PLACE, Records, joined
from malariacast.sources.files.meaning import numbers, words
from malariacast.sources.files.meaning.roles import assign_roles
from malariacast.sources.files.meaning.units import display_names, find_units

_MOST_LISTED = 200


@dataclass(frozen=True)
class Repeat:
    """A place and period with more than one row."""

    place: str
    period: str
    values: tuple[float, ...]
    where: str


def _sheet_records(grid: Grid, answers: Answers) -> Records:
    parts, titles, skipped = [], [], []
    try:
        for block in find_blocks(grid):
            try:
                parts.append(records_of(block, answers))
                titles.append(block.titles[0] if block.above else "")
            except NoTable as error:
                skipped.append(error)
    except NoTable as error:
        skipped.append(error)
    if not parts:
        raise skipped[0]
    _label_by_title(parts, titles)
    records = joined(parts)
    records.notes.extend(_("A table was left out. {reason}").format(reason=error) for error in skipped[:1])
    return records


def _label_by_title(parts: list[Records], titles: list[str]) -> None:
    """Where tables hold the same cells, their titles tell them apart: as places, or as things counted."""
    if len(parts) < 2 or not all(titles):
        return
    names = [split_heading(title)[1] for title in titles]
    if len(set(names)) < 2 or not all(names) or not any(_overlap(*pair) for pair in combinations(parts[:20], 2)):
        return
    rests = headings.shared_ends(names)[1]
    are_measures = any(map(words.is_measure, rests)) or not parts[0].labels.columns.empty
    places = [rest.rpartition(":")[2].strip() for rest in rests]
    for part, name in zip(parts, names if are_measures else places, strict=True):
        part.labels["Indicator" if are_measures else PLACE] = pd.Series(name, part.labels.index, dtype=object)


def _overlap(one: Records, other: Records) -> bool:
    def rows(records: Records) -> set[tuple[str, ...]]:
        return set(map(tuple, records.labels.to_numpy().tolist()))

    same_measure = set(one.measures) & set(other.measures)
    return bool(
        same_measure and set(one.stamps) & set(other.stamps) and len(rows(one) & rows(other)) > len(rows(one)) / 2
    )


def _file_records(grids: list[Grid], answers: Answers) -> Records:
    names = [grid.sheet for grid in grids]
    if answers.sheet and any(names):
        wanted = [name.strip().casefold() for name in answers.sheet]
        if unknown := [name for name in wanted if name not in [sheet.strip().casefold() for sheet in names]]:
            raise Question(
                "sheet", _("There is no sheet called '{name}'. Which should be read?").format(name=unknown[0]), names
            )
        sheets = {
            grid.sheet: _sheet_records(grid, answers) for grid in grids if grid.sheet.strip().casefold() in wanted
        }
        if len(sheets) > 1 and not _follow_on(list(sheets.values())):
            # Sheets that cover the same periods, and name no place, are places.
            for name, records in sheets.items():
                if records.labels.columns.empty:
                    records.labels[PLACE] = pd.Series(name, records.labels.index, dtype=object)
        return joined(list(sheets.values()))
    sheets, errors = {}, []
    for grid in grids:
        try:
            sheets[grid.sheet] = _sheet_records(grid, answers)
        except InputError as error:
            errors.append((grid, error))
    if not sheets:
        raise max(errors, key=lambda failed: failed[0].codes.size)[1]
    faulty = [grid.sheet for grid, error in errors if not isinstance(error, NoTable)]
    if faulty or not _follow_on(list(sheets.values())):
        raise Question(
            "sheet",
            _("{file} has several sheets. Which should be read?").format(file=grids[0].file),
            [*sheets, *faulty],
        )
    records = joined(list(sheets.values()))
    if len(grids) > 1:
        records.notes.append(_("Sheets read: {names}.").format(names=listed(list(sheets), 20)))
    return records


def _follow_on(sheets: list[Records]) -> bool:
    """Whether the sheets measure the same things, in periods that do not overlap."""
    periods = [stamp for sheet in sheets for stamp in sheet.stamps]
    measures = {frozenset(map(words.folded, sheet.measures)) for sheet in sheets}
    return len(set(periods)) == len(periods) and len(measures) == 1


class Table:
    """All the files' records, with their places and periods worked out."""

    def __init__(self, files: list[list[Grid]], answers: Answers, earlier: Calendar | None = None) -> None:
        records = joined([_file_records(grids, answers) for grids in files])
        self.answers, self.notes, self.name = (
            answers,
            list(records.notes),
            listed([grids[0].file for grids in files], 3),
        )
        for title in records.labels:
            # WFP's rainfall files end with rows that are themselves forecasts.
            if words.folded(title) == "version":
                records = records.only((records.labels[title] != "forecast").to_numpy()[records.row])
        if not len(records):
            raise InputError(_("{file} holds forecasts only. Download the measured values.").format(file=self.name))
        self.records, self.roles = assign_roles(records, answers.level)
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
        chosen, values = chosen[~np.isnan(values)], values[~np.isnan(values)]
        stamps = self.records.stamp[chosen]
        slots = self._unit[chosen] * self.dating.length + self.dating.periods[stamps] - self.dating.start
        rows = pd.DataFrame({"slot": slots, "extra": self.dating.extra[stamps], "value": values, "record": chosen})
        repeated = rows.duplicated(["slot", "extra"], keep=False)
        if repeated.any():
            rows = self._settled(rows, repeated, strict)
        if not whole:
            rows = rows if strict else rows.drop_duplicates("slot")
        result = np.full(len(self.units) * self.dating.length, np.nan)
        sums = rows.groupby("slot")["value"].sum()
        result[sums.index] = sums
        return result.reshape(len(self.units), -1)

    def _numbers(self, chosen: np.ndarray, whole: bool, strict: bool) -> Floats:
        values = np.full(len(chosen), np.nan)
        tables, unread = self.records.table[self.records.row[chosen]], []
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

    def _settled(self, rows: pd.DataFrame, repeated: pd.Series, strict: bool) -> pd.DataFrame:
        """One row for each place and period, or rows that are to be summed."""
        rule = self.answers.duplicates
        if strict:
            twice = rows[repeated]
            if (
                not rule
                and repeated.mean() > 0.5
                and twice["value"].max() <= 1
                and twice.groupby("slot").size().max() > 3
            ):
                raise one_row_a_patient(self.name)
            differing = twice[twice.groupby(["slot", "extra"])["value"].transform("nunique") > 1]
            self.repeats += self._listed(twice)
            if len(differing) and not rule:
                first = self._listed(differing)[0]
                prompt = _(
                    "{where}: {place} has more than one row for {period} ({values}). "
                    "What should be done with such duplicates?"
                )
                titles = {"sum": _("Add them up"), "first": _("Keep the first"), "last": _("Keep the last")}
                values = listed([f"{value:.10g}" for value in first.values])
                raise Question(
                    "duplicates",
                    prompt.format(where=first.where, place=first.place, period=first.period, values=values),
                    titles,
                )
            text = (
                _("Duplicate rows were added up: {count}.")
                if rule == "sum"
                else _("Duplicate rows, counted once: {count}.")
            )
            self.notes.append(text.format(count=len(twice) - twice["slot"].nunique()))
            if rule == "sum":
                return rows
        return rows.drop_duplicates(["slot", "extra"], keep="last" if rule == "last" else "first")

    def _listed(self, rows: pd.DataFrame) -> list[Repeat]:
        names, repeats = display_names(self.units), []
        for slot, group in rows[rows["slot"].isin(rows["slot"].unique()[:_MOST_LISTED])].groupby("slot", sort=False):
            unit, step = divmod(int(str(slot)), self.dating.length)
            period = self.dating.scale.label(self.dating.start + step)
            repeats.append(
                Repeat(names[unit], period, tuple(group["value"]), self.records.where(group["record"].iloc[-1]))
            )
        return repeats
