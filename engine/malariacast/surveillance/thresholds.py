"""Epidemic thresholds. A period's threshold uses only what was known before it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeVar

import numpy as np

from malariacast.account.account import Account, Marks
from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Series
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.forecasting.runner import Execution, Progress
from malariacast.surveillance import robust
from malariacast.surveillance.elimination import local_counts, origin_role
from malariacast.surveillance.model_thresholds import ModelLimits
from malariacast.surveillance.rule import ANY_CASE, FEWEST_YEARS, FIXED_RULES, YEARS, Rule

_RECENT_LAGS = np.arange(3, 10)
_RECENT_SDS = 3
_FEWEST_FOR_AN_SD = 3
_VARIATION_OF_FEWER = 0.25
"""The least SD, as a part of the mean, where too few periods are known to show how counts vary."""
Periods = Sequence[int] | Ints


@dataclass(frozen=True, eq=False)
class Histories:
    """Many places' counts, a row for each. Given these in place of a series, a result has that axis first."""

    calendar: Calendar
    start: int
    cases: Floats


Counts = TypeVar("Counts", Series, Histories)


@lru_cache(maxsize=20_000)
def _earlier(calendar: Calendar, period: int) -> tuple[int, ...]:
    return tuple(calendar.years_before(period, back) for back in range(1, YEARS + 1))


def _without_epidemics(series: Counts, rule: Rule) -> Counts:
    if not rule.left_out:
        return series
    periods = range(series.start, series.start + series.cases.shape[-1])
    dropped = [series.calendar.split(period)[0] in rule.left_out for period in periods]
    return replace(series, cases=np.where(dropped, np.nan, series.cases))


def _counts_at(series: Counts, rule: Rule, periods: Ints) -> Floats:
    """Blank outside the data, and where a year is left out."""
    steps = periods - series.start
    inside = (steps >= 0) & (steps < series.cases.shape[-1])
    values = np.full((*series.cases.shape[:-1], *periods.shape), np.nan)
    values[..., inside] = _without_epidemics(series, rule).cases[..., steps[inside]]
    return values


def baseline(series: Counts, rule: Rule, periods: Periods, shift: int = 0) -> Floats:
    """A row for each period: its counts in the years before, latest first. Blank where a year is left out."""
    earlier = np.array([_earlier(series.calendar, int(period)) for period in periods], dtype=np.int64)
    return _counts_at(series, rule, earlier.reshape(-1, YEARS) + shift)


def years_used(values: Floats) -> Ints:
    """Of a `baseline`."""
    return np.asarray((~np.isnan(values)).sum(axis=-1))


def _percentile(values: Floats, level: float) -> Floats:
    """By rows of a baseline; blank under three years. numpy's `nanpercentile` loops over the rows."""
    years = years_used(values)
    ordered = np.sort(values, axis=-1)
    result = np.full(years.shape, np.nan)
    for count in set(years[years >= FEWEST_YEARS].tolist()):
        result[years == count] = np.percentile(ordered[years == count, :count], level, axis=1)
    return result


def usual_range(series: Counts, rule: Rule, periods: Periods) -> tuple[Floats, Floats]:
    """The middle half of the earlier years' counts."""
    values = baseline(series, rule, periods)
    return _percentile(values, 25), _percentile(values, 75)


def _recent_thresholds(series: Counts, rule: Rule, periods: Periods) -> Floats:
    """After the CDC's EARS C2. Two periods are skipped, so that a rise does not lift its own threshold."""
    values = _counts_at(series, rule, np.array(periods, dtype=np.int64)[:, None] - _RECENT_LAGS)
    known = years_used(values)
    mean = np.nansum(values, axis=-1) / np.where(known > 0, known, np.nan)
    variance = np.nansum((values - mean[..., None]) ** 2, axis=-1) / np.maximum(known - 1, 1)
    least = np.maximum(mean, np.where(known < _FEWEST_FOR_AN_SD, (_VARIATION_OF_FEWER * mean) ** 2, 0))
    return mean + _RECENT_SDS * np.sqrt(np.maximum(variance, least))


def _doubling_thresholds(series: Counts, rule: Rule, periods: Periods) -> Floats:
    last_year = baseline(series, rule, periods)[..., 0]
    just_before = _counts_at(series, rule, np.array(periods, dtype=np.int64) - 1)
    base = np.where(np.isnan(last_year), just_before, last_year)
    return np.where(base > 0, 2 * base, np.nan)


def _windows(series: Counts, rule: Rule, year: int) -> Floats:
    """Gives what `robust` rests on in a year. Nothing of that year is in it, so its whole line can be drawn ahead."""
    calendar = series.calendar
    first = calendar.period(year, 1)
    pooled = robust.POOLED[calendar.unit]
    earlier = np.array([_earlier(calendar, first + season) for season in range(calendar.per_year)])
    periods = earlier[..., None] + np.arange(-pooled, pooled + 1)
    return np.where(periods < first, _counts_at(series, rule, periods), np.nan)


def _robust_thresholds(series: Counts, rule: Rule, periods: Periods) -> Floats:
    calendar = series.calendar
    years = np.array([calendar.split(int(period))[0] for period in periods])
    seasons = calendar.seasons(np.array(periods, dtype=np.int64))
    result = np.full((*series.cases.shape[:-1], len(periods)), np.nan)
    for year in np.unique(years).tolist():
        result[..., years == year] = robust.robust_thresholds(_windows(series, rule, year), seasons[years == year])
    return result


def years_left_out(account: Account, places: Sequence[Place], rule: Rule) -> list[tuple[int, ...]]:
    """Gives, for each place, the years whose count `robust` does not take for the last period's threshold."""
    dataset = account.dataset
    if rule.name != "robust":
        return [()] * len(places)
    now = range(dataset.end, dataset.end + 1)
    ((_now, histories),) = histories_of(account, places, rule, now)
    year = dataset.calendar.split(dataset.end)[0]
    season = dataset.calendar.seasons(np.array(now))[0]
    is_dropped = robust.is_left_out(_windows(histories, rule, year)[:, season])
    states = replace(histories, cases=account.states[dataset.places.rows_of(places)].astype(float))
    is_dropped |= baseline(states, rule, now)[:, 0] == State.SUSPECT
    years = year - np.arange(1, YEARS + 1)
    return [tuple(sorted(years[row].tolist())) for row in is_dropped]


def usual_rule(account: Account) -> str:
    """`recent`, where no place has the earlier years that the other rules need."""
    dataset = account.dataset
    counts = account.lives.inheriting(account.counts)[dataset.places.rows_of(dataset.working_places)]
    years = years_used(baseline(Histories(dataset.calendar, dataset.start, counts), Rule(), [dataset.end]))
    return Rule.name if (years >= FEWEST_YEARS).any() else "recent"


def thresholds(series: Series, rule: Rule, periods: Periods, fits: ModelLimits | None = None) -> Floats:
    """For past or coming periods; NaN where there is none."""
    if rule.name != "model":
        return thresholds_by_formula(series, rule, periods)
    fits = fits or ModelLimits(Execution(rule.seed))
    return fits.of(_without_epidemics(series, rule), rule.model, rule.level / 100, [int(one) for one in periods])


def thresholds_by_formula(series: Counts, rule: Rule, periods: Periods) -> Floats:
    """Those of any rule but `model`. They need no fit, so many places can be done at once."""
    if rule.name in FIXED_RULES:
        return np.full(
            (*series.cases.shape[:-1], len(periods)), rule.constant if rule.name == "constant" else 0, dtype=float
        )
    if rule.name == "recent":
        return np.round(_recent_thresholds(series, rule, periods), 8)
    if rule.name == "robust":
        return _robust_thresholds(series, rule, periods)
    if rule.name == "doubling":
        return _doubling_thresholds(series, rule, periods)
    # So that a count equal to the threshold is not above it by a rounding error.
    return np.round(_from_earlier_years(series, rule, periods), 8)


def _from_earlier_years(series: Counts, rule: Rule, periods: Periods) -> Floats:
    """The named rules, as a person would work them out."""
    values = baseline(series, rule, periods)[..., : rule.earlier_years]
    if rule.name == "quartile":
        return _percentile(values, rule.level)
    enough = years_used(values) >= FEWEST_YEARS
    if rule.name == "csum":
        values = np.concatenate([baseline(series, rule, periods, shift) for shift in (0, -1, 1)], axis=-1)
    spread = 1.96 * rule.plus_sd if rule.name == "csum" else 2.0
    # DHIS2 divides by the number of years, and the manuals by one fewer.
    deviation = np.nanstd(values[enough], axis=1, ddof=0 if rule.name == "dhis2" else 1)
    result = np.full(enough.shape, np.nan)
    result[enough] = np.nanmean(values[enough], axis=1) + spread * deviation
    return result


def histories_of(
    account: Account, places: Sequence[Place], rule: Rule, periods: range
) -> Iterator[tuple[range, Histories]]:
    """Gives the counts that the periods' thresholds rest on. They differ before and after each split or merger."""
    dataset = account.dataset
    rows = dataset.places.rows_of(places)
    # A named rule must match what a person works out from the reports.
    counts = account.probable if rule.name == "robust" else account.counts
    for part, inherited in account.baselines(counts, periods):
        yield part, Histories(dataset.calendar, dataset.start, inherited[rows])


def place_thresholds(
    account: Account,
    places: Sequence[Place],
    rule: Rule,
    periods: range,
    fits: ModelLimits | None = None,
    progress: Progress | None = None,
) -> Floats:
    """Gives a row for each place, and a column for each period."""
    parts = list(histories_of(account, places, rule, periods))
    if rule.name != "model":
        return np.hstack([thresholds_by_formula(histories, rule, part) for part, histories in parts])
    rows = []
    for row, series in enumerate(account.for_models.panel_of(places)):
        limits = [thresholds(replace(series, cases=one.cases[row]), rule, part, fits) for part, one in parts]
        rows.append(np.concatenate(limits))
        if progress:
            progress(row + 1, len(places))
    return np.array(rows)


def watch_lines(account: Account, places: Sequence[Place], rule: Rule, periods: range, limits: Floats) -> Floats:
    """Gives the lower line under these thresholds. It is never above them, and is blank where they are."""
    lower = rule.watch_rule
    if lower is None:
        return np.full(limits.shape, np.nan)
    return np.minimum(place_thresholds(account, places, lower, periods), limits)


@dataclass(frozen=True)
class Channel:
    """A place's two lines over its last year, and some periods ahead."""

    rule: Rule
    periods: range
    thresholds: Floats
    watch_line: Floats
    marks: Marks
    local: Floats | None = None
    """The local cases of its past periods, if the rule counts only those."""

    def alerts(self, cases: Floats) -> np.ndarray:
        """Marks the past periods that had an alert, from all the cases of each."""
        return self.rule.is_passed(cases if self.local is None else self.local, self.thresholds[: len(cases)])

    @classmethod
    def of(cls, account: Account, place: Place, rule: Rule, ahead: int, fits: ModelLimits | None) -> "Channel":
        dataset = account.dataset
        periods = range(max(dataset.start, dataset.end - dataset.calendar.per_year), dataset.end + ahead + 1)
        limits = place_thresholds(account, [place], rule, periods, fits)
        lower = watch_lines(account, [place], rule, periods, limits)
        local = None
        if rule.name == ANY_CASE and origin_role(dataset):
            local = local_counts(account)[dataset.places.rows[place.id], periods.start - dataset.start :]
        return cls(rule, periods, limits[0], lower[0], account.marks(place), local)
