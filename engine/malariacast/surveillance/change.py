"""A place's cases beside earlier ones: plainly, and like for like."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats, nansum
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.surveillance.completeness import lowest_only, sum_up


@dataclass(frozen=True)
class Change:
    """Each array has a value for every place of the tree; NaN is unknown. Changes are fractions."""

    now: Floats
    before: Floats
    plain: Floats
    like_for_like: Floats
    """Over the lowest places that reported both times, so that a late report does not pass for a fall."""
    difference: Floats
    """That change in cases. Children's differences add up to their parent's."""


def counts_in(dataset: Dataset, periods: Sequence[int]) -> Floats:
    """A column for each period; blank before the data begin."""
    steps = np.array(periods) - dataset.start
    return np.where(steps >= 0, dataset.figures(CASES)[:, np.maximum(steps, 0)], np.nan)


def _growth(now: Floats, before: Floats) -> Floats:
    return now / np.where(before > 0, before, np.nan) - 1


def change(dataset: Dataset, periods: Sequence[int], earlier: Sequence[int]) -> Change:
    """Of the sum over some periods, against that over as many earlier ones."""
    tree = dataset.places
    now = counts_in(dataset, periods)
    before = counts_in(dataset, earlier)
    # A sum over part of the periods would pass for one over all.
    if min(periods) < dataset.start:
        now[:] = np.nan
    if min(earlier) < dataset.start:
        before[:] = np.nan
    both = ~np.isnan(lowest_only(tree, now + before))
    same_now, same_before = (sum_up(tree, nansum(np.where(both, counts, np.nan).T)) for counts in (now, before))
    return Change(
        now=nansum(now.T),
        before=nansum(before.T),
        plain=_growth(nansum(now.T), nansum(before.T)),
        like_for_like=_growth(same_now, same_before),
        difference=same_now - same_before,
    )


def against_last_year(dataset: Dataset, period: int) -> Change:
    return change(dataset, [period], [dataset.calendar.years_before(period)])


def against_last_period(dataset: Dataset, period: int) -> Change:
    return change(dataset, [period], [period - 1])


def year_to_date(dataset: Dataset, period: int) -> Change:
    calendar = dataset.calendar
    periods = range(calendar.period(calendar.split(period)[0], 1), period + 1)
    return change(dataset, periods, [calendar.years_before(one) for one in periods])
