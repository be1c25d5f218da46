"""Counts the patients of one or more registers by place and period."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from malariacast.arrays import Ints
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.delays import Delays
from malariacast.dataset.indicators import CASES, Column, Indicator
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Tree
from malariacast.dataset.spelling import name_key
from malariacast.errors import InputError
from malariacast.language import _, join, listed
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.cases import Reading, Register
from malariacast.sources.files.checks.totals import Sorted
from malariacast.sources.files.layout.records import combined_codes, first_rows
from malariacast.sources.files.meaning.hierarchy import hierarchy_of
from malariacast.sources.files.meaning.units import Unit, one_spelling
from malariacast.sources.files.registers import days
from malariacast.sources.files.registers.choosing import Chosen, chosen_columns
from malariacast.sources.files.registers.days import NO_DAY, DateReader
from malariacast.sources.files.registers.patients import Patients, patients_in
from malariacast.sources.files.registers.sheets import RegisterSheet

NO_PLACE = "(?)"
"""The name under which rows with no place are counted. It is the same in every language."""
_DAYS_FOR_A_RATE = 90
_DAYS_CLOSED = 2
"""A period may end with a weekend."""
_FEWEST_ROWS_MISSED = 5
"""Where so many are expected, none comes less than 1 time in 100."""
_NUMPY_DAY_ZERO = date(1970, 1, 1).toordinal()


def count_register(sheets: Sequence[RegisterSheet], answers: Answers, earlier: Calendar | None) -> Reading:
    choices = [chosen_columns(sheet, answers) for sheet in sheets]
    if len({len(chosen.places) for chosen in choices}) > 1:
        raise InputError(_("The registers have different columns of places. Add them one at a time."))
    dates = [
        days.dated(sheet, columns)
        for sheet, chosen in zip(sheets, choices, strict=True)
        for columns in (*chosen.dates, *([[chosen.report]] if chosen.report else []))
    ]
    reader = DateReader.of(dates, sheets[0].grid.file, answers, earlier)
    notes: list[str] = []
    parts = [patients_in(sheet, chosen, reader, answers, notes) for sheet, chosen in zip(sheets, choices, strict=True)]
    patients = _together(parts)
    tree, rows = _places(patients, [column.heading for column in choices[0].places], notes)
    periods = reader.periods(patients.onsets)
    _check_overlap(sheets, parts, combined_codes(rows, patients.onsets), answers, notes)
    dataset = _counted(patients, tree, rows, periods, reader.calendar, answers.last_period)
    register = Register(
        taken=_taken(sheets[0], choices[0]),
        first_period=int(reader.periods(patients.seen).min()),
        headings=sheets[0].usable_names,
    )
    if reader.order:
        is_day_first = reader.order == "day-first"
        notes.append(
            _("Dates were read with the day first.") if is_day_first else _("Dates were read with the month first.")
        )
    dataset = replace(dataset, notes=(what_was_taken(register), *notes))
    return Reading(
        dataset, [], [], blanks=0, levels=[], measures=[], sheets=[], date_order=reader.order, register=register
    )


def _together(parts: Sequence[Patients]) -> Patients:
    """A role that one of them lacks is unknown for the whole. One with no negative result tested only its cases."""
    if len(parts) == 1:
        return parts[0]
    roles = {
        role: np.concatenate([part.roles[role] for part in parts])
        for role in parts[0].roles
        if all(role in part.roles for part in parts)
    }
    if not roles[CASES].all():
        roles["tested"] = np.ones(len(roles[CASES]), dtype=bool)
    return Patients(
        places=[np.concatenate(names) for names in zip(*(part.places for part in parts), strict=True)],
        onsets=np.concatenate([part.onsets for part in parts]),
        seen=np.concatenate([part.seen for part in parts]),
        reported=np.concatenate([part.reported for part in parts]),
        roles=roles,
    )


def _check_overlap(
    sheets: Sequence[RegisterSheet], parts: Sequence[Patients], place_days: Ints, answers: Answers, notes: list[str]
) -> None:
    """One sheet may be a copy of another, or its positive rows alone."""
    if len(sheets) == 1:
        return
    owners = np.repeat(np.arange(len(parts)), [len(part.onsets) for part in parts])
    is_shared = pd.Series(owners).groupby(place_days).transform("nunique").to_numpy() > 1
    is_copy = [bool(is_shared[owners == number].all()) for number in range(len(parts))]
    names = [sheet.grid.name for sheet in sheets]
    notes.append(_("Counted together: {names}.").format(names=listed(names, 20)))
    if not any(is_copy):
        return
    if len({sheet.grid.file for sheet in sheets}) == 1 and sheets[0].grid.sheet and not answers.sheet:
        prompt = _("{file} has several sheets. Which should be read?").format(file=sheets[0].grid.file)
        raise Question("sheet", prompt, [sheet.grid.sheet for sheet in sheets])
    text = _("{file} has only places and dates that another has too. If it has the same patients, they count twice.")
    notes.append(text.format(file=names[is_copy.index(True)]))


def _places(patients: Patients, headings: list[str], notes: list[str]) -> tuple[Tree, Ints]:
    """Gives each patient's row in the tree too."""
    columns = [one_spelling(names, name_key) for names in patients.places]
    for depth in reversed(range(len(columns) - 1)):
        columns[depth] = _with_usual_parents(columns[depth], columns[depth + 1])
    if columns and (unplaced := int((columns[-1] == "").sum())):
        notes.append(_("Rows with no place, counted under {name}: {count:,}.").format(name=NO_PLACE, count=unplaced))
    groups = combined_codes(np.zeros(len(patients.onsets), dtype=int), *columns)
    limits.require(groups.max() + 1, limits.DISTRICTS, _("places"))
    paths = [tuple(names[row] or NO_PLACE for names in columns) for row in first_rows(groups).tolist()]
    tree, rows = tree_of(paths, headings)
    return tree, rows[groups]


def tree_of(paths: Sequence[tuple[str, ...]], headings: list[str]) -> tuple[Tree, Ints]:
    """Gives each path's row too. The places are sorted, so they keep no trace of the patients' order."""
    units = [Unit(path) for path in sorted(set(paths))]
    hierarchy = hierarchy_of(units, Sorted(list(range(len(units))), [], []), headings, None)
    row_of = {units[unit].path: row for row, unit in enumerate(hierarchy.units.tolist()) if unit >= 0}
    return hierarchy.tree, np.array([row_of[path] for path in paths])


def _with_usual_parents(parents: np.ndarray, names: np.ndarray) -> np.ndarray:
    """Fills a blank parent with the one that the place has most often."""
    rows = pd.DataFrame({"name": names, "parent": parents}, dtype=object)
    pairs = rows[(parents != "") & (names != "")].value_counts().reset_index().drop_duplicates("name")
    usual = rows["name"].map(dict(zip(pairs["name"], pairs["parent"], strict=True))).fillna("").to_numpy(dtype=object)
    return np.where(parents == "", usual, parents)


def _counted(
    patients: Patients, tree: Tree, rows: Ints, periods: Ints, calendar: Calendar, last_period: str | None
) -> Dataset:
    start = int(periods.min())
    end = int(periods.max())
    reported = patients.reported
    if not (reported.any() or last_period) and _stops_inside_a_period(patients.seen, calendar):
        # Each case then counts as reported on the day that it was seen, so the account knows that more are to come.
        reported = patients.seen
    last_day = date.fromordinal(int(reported.max())) if reported.any() else None
    if last_day:
        # A whole period in which reports came, and no case began, had none so far.
        end = max(end, calendar.containing(last_day) - 1)
    if last_period:
        end = _stated_end(calendar, last_period, int(periods.max()))
        last_day = last_day and max(last_day, min(calendar.first_day(end + 1) - timedelta(days=1), date.today()))
    length = end + 1 - start
    limits.require(len(tree) * length, limits.CELLS, _("values of places by periods"))
    cells = rows * length + periods - start
    columns = {}
    for role, marks in patients.roles.items():
        counts = np.bincount(cells[marks], minlength=len(tree) * length).reshape(len(tree), length)
        own = np.where(tree.is_lowest[:, None], counts, np.nan)
        columns[role] = Column(Indicator(role, role, covariate=role != CASES), start, own)
    delays = None
    if last_day:
        is_dated = patients.roles[CASES] & (reported != NO_DAY)
        report_days = (reported[is_dated] - _NUMPY_DAY_ZERO).astype("datetime64[D]")
        delays = Delays.of_cases(tree, calendar, rows[is_dated], periods[is_dated], report_days, last_day)
    return Dataset(calendar, tree, columns, delays=delays, from_register=True)


def _stops_inside_a_period(seen: Ints, calendar: Calendar) -> bool:
    """Whether the rest of the last period is too long to have passed with no row, at the rate of the weeks before."""
    last = int(seen.max())
    recent = seen[seen > last - _DAYS_FOR_A_RATE]
    distinct = [date.fromordinal(day) for day in np.unique(recent).tolist()]
    # Rows that give only a month or a week all stand on one day of it.
    if len(distinct) == len({calendar.containing(day) for day in distinct}):
        return False
    days_left = calendar.first_day(calendar.containing(distinct[-1]) + 1).toordinal() - 1 - last
    return days_left > _DAYS_CLOSED and days_left * len(recent) / _DAYS_FOR_A_RATE >= _FEWEST_ROWS_MISSED


def _stated_end(calendar: Calendar, label: str, last_with_a_row: int) -> int:
    end = calendar.parse(label)
    now = calendar.containing(date.today())
    if not last_with_a_row <= end <= now:
        message = _("The register cannot end in {period}. Give a period from {first} to {last}.")
        raise InputError(message.format(period=label, first=calendar.label(last_with_a_row), last=calendar.label(now)))
    return end


def _taken(sheet: RegisterSheet, chosen: Chosen) -> dict[str, tuple[str, ...]]:
    columns = {
        "place_column": chosen.places[-1:],
        "period_column": [column for columns in chosen.dates for column in reversed(columns)],
        "value": chosen.results,
        "report_column": [chosen.report] if chosen.report else [],
        "origin_column": [chosen.origin] if chosen.origin else [],
        "species_column": chosen.species,
    }
    return {option: tuple(map(sheet.name_of, taken)) for option, taken in columns.items()}


def column_titles() -> dict[str, str]:
    """By the answer that changes it, what each column is taken for."""
    return {
        "place_column": _("Place"),
        "period_column": _("Date"),
        "value": _("Result"),
        "report_column": _("Date of report"),
        "origin_column": _("Imported or local"),
        "species_column": _("Species"),
    }


def what_was_kept() -> str:
    return _("This is a register of patients. Only its counts were kept: no name, telephone number, birth date or row.")


def what_was_taken(register: Register) -> str:
    texts = [what_was_kept()]
    for option, title in column_titles().items():
        if names := register.taken[option]:
            texts.append(_("{title}: {names}.").format(title=title, names=listed([f"'{name}'" for name in names])))
    if not register.taken["value"]:
        texts.append(_("With no column of results, every row is a case."))
    return join(" ", texts)
