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
    last = target.containing(source.first_day(start + amounts.shape[1]))
    wanted = edges(target, first, last - first + 1)
    lengths = np.diff(days)

    def within(rows: Floats) -> Floats:
        """What falls in each target period, from the running total at its edges."""
        running = np.cumsum(np.column_stack([np.zeros(len(rows)), rows]), axis=1)
        return np.diff([np.interp(wanted, days, row) for row in running], axis=1)

    days_covered = within(~np.isnan(amounts) * lengths)
    if mean:
        result = within(np.nan_to_num(amounts) * lengths) / np.maximum(days_covered, 1)
    else:
        result = within(np.nan_to_num(amounts))
    # The tolerance and the rounding both undo the running totals' rounding error.
    wholly_covered = (days_covered > np.diff(wanted) - 1e-6) & (days_covered > 0)
    return first, np.where(wholly_covered, result.round(8), np.nan)
