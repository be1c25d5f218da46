"""The counts that the models take in place of those reported."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from malariacast.account.account import LEAST_SHARE_AMENDED, Account
from malariacast.arrays import Floats, Ints, nansum
from malariacast.dataset.panel import Series
from malariacast.dataset.rulings import State

_LARGEST_ERROR = 1.0


class Cause(IntEnum):
    """Why a model does not take a place's counts as they stand."""

    LATE_REPORTS = 1
    USUAL_GROWTH = 2
    USUAL_DELAYS = 3
    SHARED_FALL = 4
    TESTS_STOPPED = 5
    LOST_REPORTS = 6
    SUSPECT_COUNTS = 7
    INHERITED_PAST = 8
    HANDED_OVER = 9
    REVISED_LATER = 10


@dataclass(frozen=True, eq=False)
class Nowcast:
    """Of one place, as it would have been made at one origin."""

    periods: Ints
    counts: Floats
    """NaN where the period is left out."""
    is_inherited: np.ndarray
    """For each period, whether its count is a share of another place's, and not a guess at its own."""
    causes: tuple[Cause, ...]
    error: float = 0.0
    """The SD of the log of the origin's own count."""
    share_if_real: float = 1.0
    """After a fall that may be real or may be late reports: the count as reported, over the one that is taken."""


def with_nowcast(series: Series, nowcast: Nowcast | None) -> Series:
    """Gives the series that a model is fitted to."""
    if nowcast is None:
        return series
    cases = series.cases.copy()
    cases[nowcast.periods - series.start] = nowcast.counts
    return replace(series, cases=cases)


def with_inherited_past(series: Series, nowcast: Nowcast | None) -> Series:
    """Gives the series with its inherited counts, and none of the estimates."""
    if nowcast is None or not nowcast.is_inherited.any():
        return series
    cases = series.cases.copy()
    cases[nowcast.periods[nowcast.is_inherited] - series.start] = nowcast.counts[nowcast.is_inherited]
    return replace(series, cases=cases)


def _changed(counts: Floats, others: Floats) -> np.ndarray:
    return np.asarray(~np.isclose(counts, others, rtol=0, equal_nan=True))


def nowcasts(account: Account, latest: Floats, allow_for_late: bool = True) -> dict[str, Nowcast]:
    """Gives one, by id, for each place whose model must not take the `latest` counts as they stand.

    Those may run on past the account's origin, and may have been revised since.
    """
    dataset = account.dataset
    own = _counts_to_fit(account) if allow_for_late else account.counts
    # A place that others have followed keeps its own past, for a caller that must have a forecast of it.
    is_followed = np.zeros(len(own), dtype=bool)
    is_followed[dataset.places.rows_of(place for one in account.lives.successions for place in one.ended)] = True
    counts = np.where(is_followed[:, None], own, account.lives.inheriting(own))
    is_changed = _changed(counts, latest[:, : counts.shape[1]])
    is_estimated = _changed(own, account.counts)
    is_inherited = _changed(counts, own) & ~is_estimated
    causes = _causes(account, is_estimated)
    causes |= {Cause.INHERITED_PAST: is_inherited.any(axis=1), Cause.HANDED_OVER: is_followed}
    errors = np.nan_to_num(is_estimated[:, -1] * np.sqrt(account.variance) / (counts[:, -1] + 1))
    may_be_real = account.lateness.may_be_real & (account.states[:, -1] == State.LATE)
    shares = np.where(may_be_real, (account.counts[:, -1] + 1) / (counts[:, -1] + 1), 1)

    found = {}
    for row in np.flatnonzero(is_changed.any(axis=1) | is_followed):
        steps = np.flatnonzero(is_changed[row])
        found[dataset.places.places[row].id] = Nowcast(
            periods=dataset.start + steps,
            counts=counts[row, steps],
            is_inherited=is_inherited[row, steps],
            causes=tuple(sorted(cause for cause in causes if causes[cause][row])) or (Cause.REVISED_LATER,),
            error=float(min(errors[row], _LARGEST_ERROR)),
            share_if_real=float(np.nan_to_num(shares[row], nan=1)),
        )
    return found


def _counts_to_fit(account: Account) -> Floats:
    """Where most of a count would be a guess it is left out, since the model's own course is the better guide."""
    states = account.states
    counts = np.nan_to_num(account.counts)
    is_small = np.abs(account.estimates - counts) < LEAST_SHARE_AMENDED * counts
    is_guess = account.dataset.places.is_lowest[:, None] | (account.estimates > 2 * counts)
    is_left_out = np.isin(states, (State.NO_REPORT, State.NOT_OPEN))
    is_left_out |= np.isin(states, (State.TESTS_STOPPED, State.SUSPECT)) & is_guess
    return np.where(is_left_out, np.nan, np.where(is_small, counts, account.estimates))


def _causes(account: Account, is_estimated: np.ndarray) -> dict[Cause, np.ndarray]:
    """Gives, for each cause, the places that it applies to."""
    lateness = account.lateness
    growth = Cause.USUAL_DELAYS if account.judgement.shares_in else Cause.USUAL_GROWTH
    late = growth if lateness.is_by_growth else Cause.LATE_REPORTS
    by_cause = {
        Cause.SHARED_FALL if lateness.may_be_real else late: (State.LATE,),
        Cause.TESTS_STOPPED: (State.TESTS_STOPPED,),
        Cause.LOST_REPORTS: (State.NO_REPORT, State.NOT_OPEN),
        Cause.SUSPECT_COUNTS: (State.SUSPECT,),
    }
    return {cause: (np.isin(account.states, states) & is_estimated).any(axis=1) for cause, states in by_cause.items()}


def of_total(parts: Sequence[tuple[Series, Nowcast | None]]) -> Nowcast | None:
    """Of the places' sum. A period is left out if that is so for most of its cases, or else taken as reported."""
    causes = {cause for _series, nowcast in parts if nowcast for cause in nowcast.causes}
    if not causes:
        return None
    reported = np.array([series.cases for series, _nowcast in parts])
    counts = np.array([with_nowcast(series, nowcast).cases for series, nowcast in parts])
    is_left_out = np.isnan(counts) & ~np.isnan(reported)
    total = nansum(np.where(is_left_out, reported, counts))
    total[np.where(is_left_out, reported, 0).sum(axis=0) > total / 2] = np.nan
    total[np.isnan(counts).all(axis=0)] = np.nan
    steps = np.flatnonzero(_changed(total, nansum(reported)))
    return Nowcast(parts[0][0].start + steps, total[steps], np.zeros(len(steps), bool), tuple(sorted(causes)))
