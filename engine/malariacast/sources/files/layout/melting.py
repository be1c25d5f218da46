"""Turns one table into records, whichever way its periods and places run."""

from calendar import monthrange
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.checks import printed_totals, weather_codes
from malariacast.sources.files.dates import (
    agreement,
    column_periods,
    missing_years,
    row_periods,
    running_numbers,
    times_of_day,
)
from malariacast.sources.files.dates.row_periods import Dated
from malariacast.sources.files.dates.stamps import Stamp
from malariacast.sources.files.layout import headings, patients
from malariacast.sources.files.layout.blocks import NUMBER, Block, NoTable, no_numbers, nothing_dated, numbered_run
from malariacast.sources.files.layout.columns import Columns, left_out_note
from malariacast.sources.files.layout.headings import Heading
from malariacast.sources.files.layout.records import PLACE, Records, distinct_count
from malariacast.sources.files.layout.rows import usable_rows
from malariacast.sources.files.meaning import numbers, words


def records_of(block: Block, answers: Answers) -> Records:
    columns = Columns(block, answers.level)
    file = block.grid.name
    notes: list[str] = []
    rows, beside_other_calendar = row_periods.choose(running_numbers.restarted_each_year(columns, notes))
    if patients.lists_patients(patients.fields_of(columns)):
        raise patients.one_row_a_patient(file)
    if not columns.values:
        raise no_numbers(file)
    named = _headings(columns, rows, notes)
    if rows is None or rows.part != "whole":
        rows, used = _dated_by_headings(columns, rows, named, answers, notes)
    else:
        used = [heading for heading in named if heading.stamp] or named
        rows = agreement.checked(rows, columns, answers, notes)
        beside_other_calendar |= rows.heading == row_periods.DHIS2_START
        rows = replace(rows, stamps=times_of_day.local_days(rows.texts, rows.stamps, answers, notes))
    _refuse_side_by_side(columns, used)
    keep = usable_rows(columns, rows, [heading.column for heading in used], notes)
    if not keep.any():
        raise nothing_dated(file)
    is_weather = weather_codes.are_variables([heading.name for heading in used])
    if not (answers.level or block.tidy or is_weather or _rows_are_places(columns, rows, keep)):
        used = headings.with_places(used, answers.value)
    kept = {heading.column for heading in used}
    if left_out := [heading.text for heading in named if heading.column not in kept]:
        notes.append(left_out_note(left_out))
    notes += printed_totals.check_margins(columns, named, used, keep)
    records = _melted(columns, rows, used, keep, beside_other_calendar, notes)
    if (rows and rows.part == "day") or any(heading.stamp and heading.stamp.day for heading in used):
        records = _without_impossible_days(records)
    partial = np.array([not stamp.is_whole for stamp in records.stamps])
    if partial.any():
        message = _("{where}: the period is not whole. Give it a year, and a month or week.")
        raise InputError(message.format(where=records.where(int(partial[records.stamp].argmax()))))
    return records


def _dated_by_headings(
    columns: Columns, rows: Dated | None, named: list[Heading], answers: Answers, notes: list[str]
) -> tuple[Dated | None, list[Heading]]:
    """The rows' part of the period, and the headings that complete it."""
    named = headings.with_periods_in_the_middle(named)
    texts = [heading.text for heading in named]
    stamps = times_of_day.local_days(texts, [heading.stamp for heading in named], answers, notes)
    named = [replace(heading, stamp=stamp) for heading, stamp in zip(named, stamps, strict=True)]
    try:
        return _completed(columns, rows, named, answers, notes)
    except NoTable:
        header = headings.header_rows(columns.block, columns.values, needs_year=rows is None)
        numbered = headings.numbered_in_any_language(header, columns.values)
        if not numbered or (rows and rows.part != "year"):
            raise
    first = next(heading for heading in numbered if heading.stamp)
    if first.stamp and first.stamp.month:
        notes.append(_("Headings such as '{text}' were read as the months, from January.").format(text=first.text))
    else:
        notes.append(_("Headings such as '{text}' were read as the weeks of the year.").format(text=first.text))
    return _completed(columns, rows, numbered, answers, notes)


def _completed(
    columns: Columns, rows: Dated | None, named: list[Heading], answers: Answers, notes: list[str]
) -> tuple[Dated | None, list[Heading]]:
    if answers.year:
        rows, named = missing_years.with_years(columns, rows, named, answers.year)
    used = column_periods.completed(columns, named, rows, notes)
    missing_years.ask_if_weeks_cross_new_year(columns, rows, named)
    return rows, used


def _headings(columns: Columns, rows: Dated | None, notes: list[str]) -> list[Heading]:
    part = rows.part if rows else None
    header = headings.header_rows(columns.block, columns.values, needs_year=part not in ("whole", "year"))
    months_down = rows is not None and all(stamp.month and not stamp.day for stamp in rows.known if stamp.is_whole)
    days_across = months_down and len(numbered_run(header[-1])) == 31
    if part == "whole" and not days_across:
        found = headings.plain_headings(header, columns.values)
    else:
        captions = words.folded(" ".join([*columns.block.titles[:-1], *header[0]]))
        weekly = part != "whole" and bool(words.WEEKLY.search(captions))
        found = headings.dated_headings(header, columns.values, weekly)
    named = [heading for heading in found if heading.text]
    if not named:
        return found[-1:]
    for column in (heading.column for heading in found if heading.column > named[-1].column):
        filled = np.flatnonzero(columns.kinds[:, column] == NUMBER)
        if len(filled) and columns.block.grid.delimited:
            message = _(
                "{file}, line {line} has more cells than there are headings. "
                "Put quotes round any number with a comma, or add the heading."
            )
            raise InputError(message.format(file=columns.file, line=columns.lines[filled[0]]))
        if len(filled):
            notes.append(_("Left out: column {number}, which has no heading.").format(number=column + 1))
    return named


def _refuse_side_by_side(columns: Columns, used: list[Heading]) -> None:
    """The second table's counts would be taken for duplicates in the first one's periods."""
    if len({heading.text for heading in used}) == len(used):
        return
    for one, other in combinations(columns.dated[:20], 2):
        if one.heading == other.heading and set(one.known) != set(other.known):
            message = _("{file} has tables side by side, each with its own '{name}'. Put them one under another.")
            raise InputError(message.format(file=columns.file, name=one.heading))


def _without_impossible_days(records: Records) -> Records:
    """A grid of days by months has a cell for 30 February, which is left empty or filled with a code."""
    impossible = np.array([_is_past_the_month(stamp) for stamp in records.stamps])[records.stamp]
    amounts = numbers.parse_numbers([records.cells[code] for code in records.cell[impossible]], whole=False)
    impossible[np.flatnonzero(impossible)[amounts > 0]] = False
    if impossible.all():
        return records
    return records.only(~impossible).without_unused_stamps()


def _is_past_the_month(stamp: Stamp) -> bool:
    if not (stamp.year and stamp.month and stamp.day) or stamp.month > 12 or stamp.system or stamp.swappable:
        return False
    return stamp.day > monthrange(stamp.year, stamp.month)[1]


def _rows_are_places(columns: Columns, rows: Dated | None, keep: np.ndarray) -> bool:
    """Whether a label names the district, or tells two rows of one period apart other than by what is measured."""
    if any(words.REPORTING_UNIT.fullmatch(words.folded(title).removesuffix(" name")) for title in columns.labels):
        return True
    others = [labels[keep] for title, labels in columns.labels.items() if not words.is_measure_heading(title)]
    periods = rows.codes[keep] if rows else np.zeros(keep.sum(), dtype=int)
    return distinct_count(periods, *others) > distinct_count(periods)


def _melted(
    columns: Columns,
    rows: Dated | None,
    used: list[Heading],
    keep: np.ndarray,
    beside_other_calendar: bool,
    notes: list[str],
) -> Records:
    """A record for each kept row and used column. Where columns are places, the labels repeat for each place."""
    count = int(keep.sum())
    row_codes, distinct = pd.factorize(rows.codes[keep] if rows else np.zeros(count, dtype=int))
    row_stamps = [(rows.stamps[code] if rows else None) or Stamp() for code in distinct]
    column_codes, column_stamps = _coded([heading.stamp or Stamp() for heading in used])
    stamp_codes, stamps = _coded([row.joined(column) for row in row_stamps for column in column_stamps])
    measure_codes, measures = _coded([heading.name for heading in used])
    place_codes, places = _coded([heading.place for heading in used])
    labels = pd.DataFrame(
        {title: np.tile(texts[keep], len(places)) for title, texts in columns.labels.items()},
        index=range(count * len(places)),
        dtype=object,
    )
    if any(places):
        labels[PLACE] = pd.Series(np.repeat(np.array(places, dtype=object), count), dtype=object)
    return Records(
        labels=labels,
        lines=np.tile(columns.lines[keep], len(places)),
        table=np.zeros(len(labels), dtype=np.int32),
        tables=[columns.file],
        row=(np.arange(count, dtype=np.int32)[:, None] + count * place_codes).ravel(),
        measure=np.tile(measure_codes, count),
        stamp=stamp_codes.reshape(len(row_stamps), -1)[row_codes][:, column_codes].ravel(),
        cell=columns.codes[keep][:, [heading.column for heading in used]].ravel(),
        column=np.tile(np.array([heading.column for heading in used], dtype=np.int32), count),
        measures=measures,
        stamps=stamps,
        cells=columns.block.grid.cells,
        context=" ".join([*columns.block.titles[:-1], *(dated.heading for dated in columns.dated)]),
        beside_other_calendar=beside_other_calendar,
        notes=notes,
        tidy=columns.block.tidy,
    )


def _coded(items: list) -> tuple[np.ndarray, list]:
    """Each item's index among the distinct items, and those."""
    known: dict = {}
    codes = np.array([known.setdefault(item, len(known)) for item in items], dtype=np.int32)
    return codes, list(known)
