"""How much the last periods usually grow, from the revisions between successive downloads."""

import numpy as np

from malariacast.account.nowcasting.shortfall import Shortfall, open_periods
from malariacast.arrays import Floats
from malariacast.dataset import adding_up
from malariacast.dataset.adding_up import lowest_only
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import respanned

_MOST_DOWNLOADS = 12
_LEAST_GROWTH = 0.01
_CASES_ADDED = 5.0
"""To both counts of a ratio, so that a few cases cannot make it large."""
_VARIATION = 0.3
"""The coefficient of variation of the growth that all places share, from one download to the next."""


def by_usual_growth(dataset: Dataset, indicator: str) -> Shortfall | None:
    """A chain ladder. None if no growth has been seen. A period's age is counted back from the last one downloaded."""
    counts = lowest_only(dataset.places, dataset.values(indicator))
    pairs, gaps = _successive_counts(dataset, indicator)
    if not pairs:
        return None
    before, after = np.array(pairs).transpose(1, 3, 0, 2)
    gap = int(np.median(gaps))
    links = [_link(*at_one_age) for at_one_age in zip(before, after, strict=True)]
    if not any(growth.any() for growth, _variance in links):
        return None

    lacking = np.zeros(counts.shape)
    variance = np.zeros(len(counts))
    for age in range(len(links)):
        period = dataset.updates[-1].end - age
        if not dataset.start <= period <= dataset.end:
            continue
        to_come = links[age::gap]
        reported = counts[:, period - dataset.start]
        final = reported * np.exp(sum(link[0] for link in to_come))
        lacking[:, period - dataset.start] = final - reported
        if period == dataset.end:
            variance = final**2 * sum(link[1] for link in to_come)
    summed = np.nan_to_num(adding_up.summed(dataset.places, np.column_stack([lacking, variance])))
    return Shortfall(summed[:, :-1], summed[:, -1] + (_VARIATION * summed[:, -2]) ** 2)


def _successive_counts(dataset: Dataset, indicator: str) -> tuple[list[Floats], list[int]]:
    """For each download that revised any: the counts before and after it by place and age, and the periods it added."""
    ages = open_periods(dataset.calendar.per_year)
    pairs = []
    gaps = []
    later = dataset
    downloads = 0
    for update in reversed(dataset.updates):
        if downloads == _MOST_DOWNLOADS:
            break
        earlier = later.before_last_update()
        if update.is_typed:
            later = earlier
            continue
        downloads += 1
        stop = update.earlier_end + 1
        both = [lowest_only(one.places, one.values(indicator)) for one in (earlier, later)]
        pair = np.array([respanned(counts, dataset.start, stop - ages, stop)[:, ::-1] for counts in both])
        # A download of the new period alone says nothing of the earlier ones.
        if update.end > update.earlier_end and not np.array_equal(pair[0], pair[1], equal_nan=True):
            pairs.append(pair)
            gaps.append(update.end - update.earlier_end)
        later = earlier
    return pairs, gaps


def _link(before: Floats, after: Floats) -> tuple[Floats, Floats]:
    """Each place's log growth by the next download, and its variance. The counts are by download and place."""
    is_known = ~np.isnan(before + after)
    if before[is_known].sum() <= 0 or after[is_known].sum() < (1 + _LEAST_GROWTH) * before[is_known].sum():
        return np.zeros(before.shape[1]), np.zeros(before.shape[1])
    growth = np.log((after + _CASES_ADDED) / (before + _CASES_ADDED))
    # The median keeps one corrected typing error from being taken for the custom everywhere.
    departures = np.where(is_known, growth - np.median(growth[is_known]), 0)
    times = is_known.sum(axis=0)
    own = departures.sum(axis=0) / np.maximum(times, 1)
    in_all = float((departures[is_known] ** 2).mean())
    repeats = np.maximum(times - 1, 0).sum()
    # One download cannot tell a place's habit from chance, so each is given half.
    by_chance = ((departures - own)[is_known] ** 2).sum() / repeats if repeats else in_all / 2
    by_habit = max(in_all - by_chance, 0)
    trust = times * by_habit / np.maximum(times * by_habit + by_chance, 1e-9)
    return np.maximum(np.median(growth[is_known]) + trust * own, 0), by_chance + (1 - trust) * by_habit
