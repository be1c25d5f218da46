"""A place's cases beside earlier ones: plainly, and like for like."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from malariacast.account.account import LEAST_SHARE_AMENDED, Account
from malariacast.arrays import Floats, nansum
from malariacast.dataset.adding_up import lowest_only, sum_up
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State


@dataclass(frozen=True)
class Change:
    """Each array has a value for every place of the tree; NaN is unknown. Changes are fractions."""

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


def change(account: Account, periods: Sequence[int], earlier: Sequence[int]) -> Change:
    """Of the sum over some periods, against that over as many earlier ones. Places are taken as they are today."""
    dataset = account.comparable
    tree = dataset.places
    now = counts_in(dataset, periods)
    before = counts_in(dataset, earlier)
    # A sum over part of the periods would pass for one over all.
    if min(periods) < dataset.start:
        now[:] = np.nan
    if min(earlier) < dataset.start:
        before[:] = np.nan
    share_as_now(account, now, before, earlier)
    both = ~np.isnan(lowest_only(tree, now + before))
    both &= ~account.judgement.is_filling[:, np.maximum(np.array(periods) - dataset.start, 0)]
    same_now, same_before = (sum_up(tree, nansum(np.where(both, counts, np.nan).T)) for counts in (now, before))
    return Change(
        before=nansum(before.T),
        plain=_growth(nansum(now.T), nansum(before.T)),
        like_for_like=_growth(same_now, same_before),
        difference=same_now - same_before,
    )


def share_as_now(account: Account, now: Floats, before: Floats, earlier: Sequence[int]) -> None:
    """Successors are compared together: their earlier counts are shared out again, as their present ones are."""
    for one in account.lives.successions:
        rows = account.dataset.places.rows_of(one.successors)
        totals = now[rows].sum(axis=0)
        cells = np.ix_(rows, (np.array(earlier) < one.period) & (totals > 0))
        before[cells] = np.round(before[cells].sum(axis=0) * now[cells] / now[cells].sum(axis=0))


def against_last_year(account: Account) -> Change:
    dataset = account.dataset
    return change(account, [dataset.end], [dataset.calendar.years_before(dataset.end)])


def against_last_period(account: Account) -> Change:
    return change(account, [account.dataset.end], [account.dataset.end - 1])


def _this_year(dataset: Dataset) -> range:
    calendar = dataset.calendar
    return range(calendar.period(calendar.split(dataset.end)[0], 1), dataset.end + 1)


def year_to_date(account: Account) -> Change:
    periods = _this_year(account.dataset)
    return change(account, periods, [account.dataset.calendar.years_before(period) for period in periods])


def _excess(account: Account, periods: Sequence[int]) -> Floats:
    """Gives how far each unit's probable typing errors lie above their estimates, and 0 for all other counts."""
    dataset = account.dataset
    steps = np.array(periods, dtype=np.int64) - dataset.start
    cells = np.s_[:, np.maximum(steps, 0)]
    is_error = (account.states[cells] == State.SUSPECT) & dataset.places.is_lowest[:, None] & (steps >= 0)
    return np.nan_to_num(np.where(is_error, account.counts[cells] - account.estimates[cells], 0))


def rests_on_an_error(account: Account, difference: Floats) -> np.ndarray:
    """Marks the places whose difference from last year is mostly that of a probable typing error made then."""
    dataset = account.dataset
    excess = _excess(account, [dataset.calendar.years_before(dataset.end)])[:, 0]
    compared = sum_up(dataset.places, np.where(account.is_lost[:, -1], 0, excess))
    return np.asarray(np.abs(compared) > np.abs(difference) / 2)


def errors_last_year(account: Account, place: Place) -> list[tuple[Place, int]]:
    """Gives the unit and the period of each probable typing error that moves the place's change, the largest first."""
    dataset = account.dataset
    tree = dataset.places
    periods = [dataset.calendar.years_before(period) for period in _this_year(dataset)]
    family = tree.family(place)
    sizes = np.abs(_excess(account, periods)[tree.rows_of(family)])
    counts = counts_in(dataset, periods)[tree.rows[place.id]]
    # The last period is compared by itself, and the others only within the year to date.
    wholes = np.full(len(periods), np.nansum(counts) if periods[0] >= dataset.start else np.inf)
    wholes[-1] = counts[-1]
    cells = np.argwhere(sizes > LEAST_SHARE_AMENDED * wholes).tolist()
    return [(family[row], periods[step]) for row, step in sorted(cells, key=lambda cell: -sizes[cell[0], cell[1]])]


def cases_this_year(account: Account, counts: Floats) -> Floats:
    """Gives each place's sum of these counts. It is blank if the data begin within the year."""
    first = _this_year(account.dataset).start - account.dataset.start
    return nansum(counts[:, first:].T) if first >= 0 else np.full(len(counts), np.nan)
