"""Weeks or months whose numbers run on from year to year, as 53 to 104 do in a second year."""

from itertools import pairwise

import numpy as np
import pandas as pd

from malariacast.dataset.calendars import weeks_in
from malariacast.language import _
from malariacast.sources.files.dates import row_periods
from malariacast.sources.files.dates.row_periods import Dated
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.meaning import words

_PER_YEAR = {"week": (52, 53), "month": (12,)}
_HIGHEST = {"week": 53, "month": 13}
_HEADINGS = {"week": words.WEEK, "month": words.MONTH}


def restarted_each_year(columns: Columns, notes: list[str]) -> list[Dated]:
    """The columns that date the rows, with any such numbers counted from 1 in each year."""
    years = next((dated for dated in columns.dated if dated.part == "year"), None)
    if years is None or any(dated.part == "whole" for dated in columns.dated):
        return columns.dated
    for column, title in enumerate(columns.titles):
        others = [dated for dated in columns.dated if dated.heading != title]
        for part, pattern in _HEADINGS.items():
            is_needed = row_periods.is_time_heading(title) and not any(dated.part == part for dated in others)
            if is_needed and pattern.search(words.folded(title)):
                restarted = _restarted(part, title, *columns.distinct(column, filled=True), years)
                if restarted:
                    text = _("The numbers under '{heading}' run on from year to year. They were restarted each year.")
                    notes.append(text.format(heading=title))
                    return [*others, restarted]
    return columns.dated


def _restarted(part: str, title: str, codes: np.ndarray, texts: list[str], years: Dated) -> Dated | None:
    figures = np.array(row_periods.figures_in(texts))[codes]
    if figures.max() <= _HIGHEST[part] or any(stamp.fiscal for stamp in years.known):
        return None
    row_years = np.array([(stamp and stamp.year) or 0 for stamp in years.stamps])[years.codes]
    known = (figures > 0) & (row_years > 0)
    ranges = pd.Series(figures[known]).groupby(row_years[known]).agg(["min", "max"])
    offsets = _offsets(part, list(ranges.itertuples(name=None)))
    if not offsets:
        return None
    numbers = np.where(known, figures - np.array([offsets.get(year, 0) for year in row_years.tolist()]), 0)
    new_codes, pairs = pd.MultiIndex.from_arrays([codes, numbers]).factorize()
    stamps = [row_periods.numbered(part, int(number)) if number else None for _code, number in pairs]
    return Dated(part, title, new_codes, [texts[code] for code, _number in pairs], stamps)


def _offsets(part: str, ranges: list[tuple[int, int, int]]) -> dict[int, int]:
    """What to take off each year's numbers, from its lowest and highest. Empty unless each year's start is shown."""
    lengths = [highest - lowest + 1 for _year, lowest, highest in ranges]
    follow_on = all(
        (next_year, lowest) == (year + 1, highest + 1)
        for (year, _first, highest), (next_year, lowest, _last) in pairwise(ranges)
    )
    whole_years = lengths if len(ranges) == 1 else lengths[1:-1]
    if not (ranges and follow_on) or max(lengths) > max(_PER_YEAR[part]):
        return {}
    if any(length not in _PER_YEAR[part] for length in whole_years):
        return {}
    offsets = {year: lowest - 1 for year, lowest, _highest in ranges}
    # The first year may start part of the way through, but it runs to its end.
    year, _lowest, highest = ranges[0]
    if highest in _PER_YEAR[part]:
        offsets[year] = 0
    elif lengths[0] not in _PER_YEAR[part]:
        offsets[year] = highest - (weeks_in(year) if part == "week" else 12)
    return offsets
