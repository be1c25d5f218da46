"""Epidemic thresholds. A period's threshold uses only what was known before it."""

import math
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
from malariacast.errors import InputError
from malariacast.forecasting.runner import DEFAULT_SEED, Execution, Progress
from malariacast.language import _
from malariacast.surveillance.model_thresholds import ModelLimits

RULES = ("mean2sd", "quartile", "csum", "constant", "model", "recent")
YEARS, FEWEST_YEARS = 5, 3
_RECENT_LAGS = np.arange(3, 10)
_RECENT_SDS = 3
_FEWEST_FOR_AN_SD = 3
_VARIATION_OF_FEWER = 0.25
"""The least SD, as a part of the mean, where too few periods are known to show how counts vary."""
Periods = Sequence[int] | Ints
_USUAL_PERCENTILE = {"quartile": 75.0, "model": 97.5}


@dataclass(frozen=True)
class Rule:
    name: str = "mean2sd"
    percentile: float | None = None
    """Of earlier years for `quartile` (75 unless given), and of the forecast for `model` (97.5)."""
    plus_sd: bool = False
    """Whether `csum` adds 1.96 SD."""
    constant: float | None = None
    left_out: tuple[int, ...] = ()
    """Epidemic years, which the baseline does not use."""
    model: str = "glarma"
    """The model string of the `model` rule. It is fitted to each district alone."""
    seed: int = DEFAULT_SEED

    def __post_init__(self) -> None:
        if self.name not in RULES:
            message = _("There is no rule called '{name}'. Use one of: {names}.")
            raise InputError(message.format(name=self.name, names=", ".join(RULES)))
        if self.percentile is not None and not 0 < self.percentile < 100:
            raise InputError(_("The percentile must lie between 0 and 100, such as 85."))
        if self.name == "constant" and not (self.constant is not None and 0 <= self.constant < math.inf):
            raise InputError(_("The constant rule needs a number of cases, 0 or more, as in --constant 50."))

    @property
    def level(self) -> float:
        """The percentile in use."""
        return self.percentile or _USUAL_PERCENTILE.get(self.name, math.nan)

    @property
    def uses_earlier_years(self) -> bool:
        return self.name not in ("constant", "model", "recent")

    @property
    def title(self) -> str:
        """The rule's name for people."""
        title = {
            "mean2sd": _("Mean + 2 SD"),
            "quartile": _("Third quartile") if self.level == 75 else _("Percentile {level:g}"),
            "csum": _("C-SUM + 1.96 SD") if self.plus_sd else _("C-SUM"),
            "constant": _("Fixed count of {constant:,.10g}"),
            "model": _("Forecast's upper {level:g}% limit"),
            "recent": _("Rising fast"),
        }[self.name].format(level=self.level, constant=self.constant)
        if self.left_out and self.name != "constant":
            return _("{rule}, without {years}").format(rule=title, years=", ".join(map(str, sorted(self.left_out))))
        return title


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
    return np.round(mean + _RECENT_SDS * np.sqrt(np.maximum(variance, least)), 8)


def usual_rule(account: Account) -> str:
    """`recent`, where no place has the earlier years that the other rules need."""
    dataset = account.dataset
    counts = account.lives.inheriting(account.counts)[dataset.places.rows_of(dataset.working_places)]
    years = years_used(baseline(Histories(dataset.calendar, dataset.start, counts), Rule(), [dataset.end]))
    return Rule.name if (years >= FEWEST_YEARS).any() else "recent"


def thresholds(series: Series, rule: Rule, periods: Periods, fits: ModelLimits | None = None) -> Floats:
    """For past or coming periods; NaN where there is none. An alert is a count strictly above."""
    if rule.name != "model":
        return thresholds_by_formula(series, rule, periods)
    fits = fits or ModelLimits(Execution(rule.seed))
    return fits.of(_without_epidemics(series, rule), rule.model, rule.level / 100, [int(one) for one in periods])


def thresholds_by_formula(series: Counts, rule: Rule, periods: Periods) -> Floats:
    """Those of any rule but `model`. They need no fit, so many places can be done at once."""
    if rule.name == "constant":
        return np.full((*series.cases.shape[:-1], len(periods)), rule.constant, dtype=float)
    if rule.name == "recent":
        return _recent_thresholds(series, rule, periods)
    values = baseline(series, rule, periods)
    if rule.name == "quartile":
        result = _percentile(values, rule.level)
    else:
        enough = years_used(values) >= FEWEST_YEARS
        result = np.full(enough.shape, np.nan)
        if rule.name == "csum":
            values = np.concatenate([baseline(series, rule, periods, shift) for shift in (0, -1, 1)], axis=-1)
        spread = 2.0 if rule.name == "mean2sd" else 1.96 * rule.plus_sd
        result[enough] = np.nanmean(values[enough], axis=1) + spread * np.nanstd(values[enough], axis=1, ddof=1)
    # So that a count equal to the threshold is not above it by a rounding error.
    return np.round(result, 8)


def histories_of(account: Account, places: Sequence[Place], periods: range) -> Iterator[tuple[range, Histories]]:
    """Gives the counts that the periods' thresholds rest on. They differ before and after each split or merger."""
    dataset = account.dataset
    rows = dataset.places.rows_of(places)
    for part, counts in account.baselines(periods):
        yield part, Histories(dataset.calendar, dataset.start, counts[rows])


def place_thresholds(
    account: Account,
    places: Sequence[Place],
    rule: Rule,
    periods: range,
    fits: ModelLimits | None = None,
    progress: Progress | None = None,
) -> Floats:
    """Gives a row for each place, and a column for each period."""
    parts = list(histories_of(account, places, periods))
    if rule.name != "model":
        return np.hstack([thresholds_by_formula(histories, rule, part) for part, histories in parts])
    rows = []
    for row, series in enumerate(account.for_models.panel_of(places)):
        limits = [thresholds(replace(series, cases=one.cases[row]), rule, part, fits) for part, one in parts]
        rows.append(np.concatenate(limits))
        if progress:
            progress(row + 1, len(places))
    return np.array(rows)


@dataclass(frozen=True)
class Channel:
    """A place's thresholds and usual range over its last year, and some periods ahead."""

    rule: Rule
    periods: range
    thresholds: Floats
    usual_low: Floats
    usual_high: Floats
    marks: Marks

    @classmethod
    def of(cls, account: Account, place: Place, rule: Rule, ahead: int, fits: ModelLimits | None) -> "Channel":
        dataset = account.dataset
        periods = range(max(dataset.start, dataset.end - dataset.calendar.per_year), dataset.end + ahead + 1)
        limits = place_thresholds(account, [place], rule, periods, fits)[0]
        ranges = [usual_range(histories, rule, part) for part, histories in histories_of(account, [place], periods)]
        low, high = np.concatenate(ranges, axis=-1)[:, 0]
        return cls(rule, periods, limits, low, high, account.marks(place))
