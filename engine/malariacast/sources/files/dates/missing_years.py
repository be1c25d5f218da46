"""Gives a year to weeks or months that have none, and the next year to those that follow New Year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from malariacast.language import _
from malariacast.sources.files.answers import Question
from malariacast.sources.files.dates.row_periods import Dated
from malariacast.sources.files.dates.stamps import Stamp, parse_stamp
from malariacast.sources.files.layout.blocks import NoTable
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.layout.headings import Heading
from malariacast.sources.files.layout.records import combined_codes

_IN_ORDER_SHARE = 0.6
"""Periods are listed in order if over this share of the steps between them are to the next one."""


class NoYear(Question, NoTable):
    """Asked only if nothing else in the file can be read. Beside a dated table, such a one is often a summary."""

    def __init__(self, file: str) -> None:
        prompt = _("{file} names months or weeks but no year. In which year is the earliest of them?")
        super().__init__("year", prompt.format(file=file), ())


def with_years(
    columns: Columns, rows: Dated | None, headings: list[Heading], answer: str
) -> tuple[Dated | None, list[Heading]]:
    """`answer` is the year of the earliest period. A table that has years of its own is unchanged."""
    if _has_years(rows, headings):
        return rows, headings
    given = parse_stamp(answer.strip())
    if not (given and given.year):
        prompt = _("'{text}' is not a year, such as 2024. In which year is the earliest period?")
        raise Question("year", prompt.format(text=answer[:40]), ())
    first_year = given.year

    def dated(stamp: Stamp | None, years_on: int) -> Stamp | None:
        return stamp._replace(year=first_year + int(years_on)) if stamp and _number(stamp) else stamp

    if rows and any(map(_number, rows.known)):
        codes, pairs = pd.MultiIndex.from_arrays([rows.codes, _years_down(columns, rows)]).factorize()
        texts = [rows.texts[code] for code, _years_on in pairs]
        stamps = [dated(rows.stamps[code], years_on) for code, years_on in pairs]
        return replace(rows, codes=codes, texts=texts, stamps=stamps), headings
    across = zip(headings, _years_across(headings), strict=True)
    return rows, [replace(heading, stamp=dated(heading.stamp, years_on)) for heading, years_on in across]


def ask_if_weeks_cross_new_year(columns: Columns, rows: Dated | None, headings: list[Heading]) -> None:
    """A title's one year cannot be that of them all. Months like these are asked about as a fiscal year."""
    if _has_years(rows, headings):
        return
    down = rows is not None and rows.part == "week" and _years_down(columns, rows).any()
    across = any(heading.stamp and heading.stamp.week for heading in headings) and _years_across(headings).any()
    if down or across:
        prompt = _("The weeks in {file} run on past New Year. In which year is the earliest of them?")
        raise Question("year", prompt.format(file=columns.file), ())


def _has_years(rows: Dated | None, headings: list[Heading]) -> bool:
    stamps = [*(rows.known if rows else ()), *(heading.stamp for heading in headings if heading.stamp)]
    return any(stamp.year for stamp in stamps)


def _number(stamp: Stamp | None) -> int:
    return (stamp.week or stamp.month or 0) if stamp else 0


def _years_down(columns: Columns, rows: Dated) -> np.ndarray:
    numbers = np.array([_number(stamp) for stamp in rows.stamps])[rows.codes]
    return _years_on(numbers, combined_codes(np.zeros(len(numbers)), *columns.labels.values()), rows.known)


def _years_across(headings: list[Heading]) -> np.ndarray:
    numbers = np.array([_number(heading.stamp) for heading in headings])
    series = combined_codes(np.array([heading.name for heading in headings]))
    return _years_on(numbers, series, [heading.stamp for heading in headings if heading.stamp])


def _years_on(numbers: np.ndarray, series: np.ndarray, stamps: list[Stamp]) -> np.ndarray:
    """How many New Years lie between the earliest period and each. Every place or measure is a series of its own."""
    per_year = 52 if any(stamp.week for stamp in stamps) else 12
    table = pd.DataFrame({"number": numbers, "series": series})[numbers > 0]
    steps = table.groupby("series")["number"].diff()
    moves = steps[steps.abs() > 0] % per_year
    if (moves == per_year - 1).mean() > _IN_ORDER_SHARE:
        # The latest period comes first.
        table = table[::-1]
        steps = table.groupby("series")["number"].diff()
    elif not (moves <= 1).mean() > _IN_ORDER_SHARE:
        return np.zeros(len(numbers), dtype=int)
    years = (steps < -per_year / 2).groupby(table["series"]).cumsum()
    # A place whose reports start late may start after New Year.
    starts = table.groupby("series")["number"].transform("first")
    longest = table[table["series"] == table["series"].mode()[0]]["number"]
    after_new_year = longest[years[longest.index] > 0]
    within_a_year = years.groupby(table["series"]).transform("max") == 0
    years += within_a_year & (starts < longest.iloc[0]) & starts.isin(after_new_year)
    return np.asarray(years.reindex(range(len(numbers)), fill_value=0))
