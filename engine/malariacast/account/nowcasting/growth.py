"""What share of each period's cases is in, from a register's delays or from the revisions between downloads.

Each link of the chain ladder is the share of a later count that the earlier one already held, and a place's own share
leans on that of all places. The links still to come multiply to give the share that is in. The count is then weighed
against the place's recent level, so that a 0 can grow too, unless it is too high for that level, as in an outbreak.
While under 90% of a register's count is in, it is not called low, lost or suspect, nor compared like for like.
"""

import numpy as np

from malariacast.account.nowcasting.ladder import LEAST_SHARE, Share, chained, link
from malariacast.account.nowcasting.shortfall import open_periods
from malariacast.arrays import Floats
from malariacast.dataset.adding_up import lowest_only
from malariacast.dataset.changes.superseding import typed_cells
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.delays import Delays
from malariacast.dataset.indicators import respanned

_MOST_DOWNLOADS = 12
_MOST_DELAY_IN_OPEN_PERIODS = 2
"""A register shows delays for twice as long as downloads do: six months, or sixteen weeks."""
_YEARS_OF_DELAYS = 2
_HALF_LIFE_IN_PERIODS = 6.0


def shares_by_delays(dataset: Dataset) -> Share | None:
    """Gives a share for every place and period, or None if the data have no dates of report."""
    delays = dataset.delays
    if delays is None or not delays.counts:
        return None
    now = dataset.calendar.containing(delays.last_day)
    links = _links_of_delays(dataset, delays, now)
    places = len(dataset.places)
    by_period = {}
    earlier = Share(np.zeros(places), np.zeros(places))
    for age in range(len(links) + 1):
        whole = chained(links[age:], places)
        # The last period of report may be only partly over.
        part = delays.shares_in[min(age, len(delays.shares_in) - 1)]
        mean = np.maximum(part * whole.mean + (1 - part) * earlier.mean, LEAST_SHARE)
        by_period[now - age] = Share(mean, part * whole.variance + (1 - part) * earlier.variance)
        earlier = whole
    shares = _laid_out(dataset, by_period)
    shares.mean[typed_cells(dataset)] = 1
    return shares


def _links_of_delays(dataset: Dataset, delays: Delays, now: int) -> list[Share]:
    """Gives the link from each delay to the next. Only whole periods of report count."""
    year = dataset.calendar.per_year
    longest = _MOST_DELAY_IN_OPEN_PERIODS * open_periods(year)
    last_whole = now if min(delays.shares_in) == 1 else now - 1
    rows, onsets, lags, cases = delays.as_table(dataset.places)
    recency = 0.5 ** (np.arange(_YEARS_OF_DELAYS * year) / _HALF_LIFE_IN_PERIODS)
    # Of the cases that began before the register did, it holds only the late ones.
    is_whole = onsets >= (onsets + lags).min()
    links = []
    for delay in range(longest):
        back = last_whole - (onsets + delay + 1)
        pair = np.zeros((2, len(recency), len(dataset.places)))
        for counts, most in zip(pair, (delay, delay + 1), strict=True):
            is_in = is_whole & (back >= 0) & (back < len(recency)) & (lags <= most)
            np.add.at(counts, (back[is_in], rows[is_in]), cases[is_in])
        links.append(link(pair[0], pair[1], recency))
    return links


def shares_by_downloads(dataset: Dataset, indicator: str) -> Share | None:
    """Gives None if no growth has been seen. A period's age is counted back from the last one downloaded."""
    pairs, gaps = _successive_counts(dataset, indicator)
    if not pairs:
        return None
    before, after = np.array(pairs).transpose(1, 3, 0, 2)
    links = [link(earlier, later, np.ones(len(pairs))) for earlier, later in zip(before, after, strict=True)]
    if not any((one.mean < 1).any() for one in links):
        return None
    gap = int(np.median(gaps))
    last = dataset.updates[-1].end
    return _laid_out(dataset, {last - age: chained(links[age::gap], len(dataset.places)) for age in range(len(links))})


def _laid_out(dataset: Dataset, by_period: dict[int, Share]) -> Share:
    """Gives a column for every period. All the cases of the other periods are in."""
    shape = (len(dataset.places), dataset.end + 1 - dataset.start)
    shares = Share(np.ones(shape), np.zeros(shape))
    for period, share in by_period.items():
        if dataset.start <= period <= dataset.end:
            shares.mean[:, period - dataset.start] = share.mean
            shares.variance[:, period - dataset.start] = share.variance
    return shares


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
