"""Moves amounts from one run of periods to another by their real dates."""

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.periods import Calendar
from malariacast.sources.files.dates.dating import Days, edges


def rescaled(
    amounts: Floats, source: Calendar | Days, start: int, target: Calendar, mean: bool = False
) -> tuple[int, Floats]:
    """The first target period, and a row for each row of amounts. A period that is not wholly covered is blank.

    An amount that straddles two periods is shared by its days in each. With `mean`, values are averaged instead.
    """
    if source == target:
        return start, amounts
    days = edges(source, start, amounts.shape[1])
    first = target.containing(source.first_day(start))
    wanted = edges(target, first, target.containing(source.first_day(start + amounts.shape[1])) - first + 1)
    lengths = np.diff(days)

    def within(rows: Floats) -> Floats:
        running = np.cumsum(np.column_stack([np.zeros(len(rows)), rows]), axis=1)
        return np.diff([np.interp(wanted, days, row) for row in running], axis=1)

    covered = within(~np.isnan(amounts) * lengths)
    totals = within(np.nan_to_num(amounts) * (lengths if mean else 1)) / (np.maximum(covered, 1) if mean else 1)
    return first, np.where((covered > np.diff(wanted) - 1e-6) & (covered > 0), totals.round(8), np.nan)
