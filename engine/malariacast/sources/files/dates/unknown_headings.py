"""Finds the columns of years, and of weeks or months, by their values, where their headings are in another language."""

from datetime import date

import numpy as np
import pandas as pd

from malariacast.language import _
from malariacast.sources.files.dates import row_periods
from malariacast.sources.files.layout.blocks import Block, with_columns
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.layout.records import distinct_count
from malariacast.sources.files.meaning import words

_EARLIEST_YEAR = 1950
_MONTHS = 12
_WEEKS = (52, 53)
_LONGEST_MONTH = 31
_NEARLY_ALL = 0.9
"""The share of the rows, or of the steps between numbers, that must fit. The rest are totals and lost reports."""


def with_known_headings(columns: Columns) -> tuple[Block, list[str]] | None:
    """The table with those columns headed in English, and a note on each. None if it has none, or has rivals."""
    known = {dated.part: dated for dated in columns.dated}
    # Beside a year, a running number has been taken for the places' codes.
    read = [
        column for column, title in enumerate(columns.titles) if column in columns.values or title in columns.labels
    ]
    unknown = [column for column in read if _may_be_a_period(columns.titles[column])]
    figures = {column: _whole_numbers(columns, column) for column in unknown}
    found = {}
    if "year" in known:
        years = np.array([(stamp and stamp.year) or 0 for stamp in known["year"].stamps])[known["year"].codes]
    else:
        of_years = [column for column in unknown if _are_years(figures[column])]
        if len(of_years) != 1:
            return None
        years = figures.pop(of_years[0])
        found[of_years[0]] = "Year"
    if "week" not in known:
        parts = {column: _part_numbered(columns, column, numbers, years) for column, numbers in figures.items()}
        weeks = [column for column, part in parts.items() if part == "Week"]
        months = [column for column, part in parts.items() if part == "Month"]
        if months or "month" in known:
            # Beside a month, these may be its days.
            if any(figures[column].max() <= _LONGEST_MONTH for column in weeks):
                return None
        elif not weeks:
            return None
        if len(weeks) > 1 or len(months) > 1:
            return None
        found |= dict.fromkeys(weeks, "Week") | dict.fromkeys([] if "month" in known else months, "Month")
    if not found or set(columns.values) <= set(found):
        return None

    notes = {
        "Year": _("The numbers under '{heading}' were read as years."),
        "Month": _("The numbers under '{heading}' were read as months."),
        "Week": _("The numbers under '{heading}' were read as weeks."),
    }
    block = columns.block
    for column, title in found.items():
        block = with_columns(block, column, [(title, None)])
    return block, [notes[title].format(heading=columns.titles[column]) for column, title in found.items()]


def _may_be_a_period(title: str) -> bool:
    if words.IDENTIFIER.search(words.folded(title)) or words.is_measure_heading(title):
        return False
    return not (words.is_measure(title) or words.is_place_heading(title) or row_periods.is_time_heading(title))


def _whole_numbers(columns: Columns, column: int) -> np.ndarray:
    """One for each row, with 0 for anything else."""
    codes, texts = columns.distinct(column, filled=True)
    return np.array([int(text) if text.isdecimal() and len(text) <= 4 else 0 for text in texts])[codes]


def _are_years(numbers: np.ndarray) -> bool:
    fitting = (numbers >= _EARLIEST_YEAR) & (numbers <= date.today().year + 1)
    # A year has several periods, whereas counts of about two thousand seldom repeat.
    return bool(fitting.mean() >= _NEARLY_ALL and len(np.unique(numbers[fitting])) <= len(numbers) / 3)


def _part_numbered(columns: Columns, column: int, numbers: np.ndarray, years: np.ndarray) -> str | None:
    """`Week` or `Month` if the numbers run through each year, and no place has the same one twice in a year."""
    given = (numbers > 0) & (years > 0)
    highest = int(numbers.max())
    if given.mean() < _NEARLY_ALL or not _MONTHS <= highest <= max(_WEEKS):
        return None
    labels = [names for title, names in columns.labels.items() if title != columns.titles[column]]
    # Numbers that go with the names are the places' codes.
    if any(distinct_count(names, numbers) == distinct_count(names) for names in labels):
        return None
    keys = [years, numbers, *labels]
    if highest > _MONTHS and distinct_count(*keys) < _NEARLY_ALL * len(numbers):
        return None
    periods = pd.DataFrame({"year": years[given], "number": numbers[given]}).drop_duplicates()
    by_year = periods.sort_values(["year", "number"]).groupby("year")["number"]
    if not (by_year.diff().dropna() == 1).mean() >= _NEARLY_ALL:
        return None
    if highest == _MONTHS:
        return "Month"
    ends = by_year.max().to_numpy()[:-1]
    return "Week" if (ends >= _NEARLY_ALL * min(_WEEKS)).all() else None
