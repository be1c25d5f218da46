"""Forecasts: simulated paths, their quantiles and totals, and the warnings that must go with them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from malariacast.account.nowcast import with_inherited_past
from malariacast.arrays import Floats
from malariacast.dataset.indicators import RAINFALL
from malariacast.dataset.panel import Covariate, Series
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place
from malariacast.errors import FitError, InputError
from malariacast.forecasting.paths import Recipe, paths_of, whole_counts
from malariacast.forecasting.runner import Failure, Task, chosen_settings, failure_table, note_table
from malariacast.language import _, retranslate
from malariacast.models import defaults
from malariacast.models.base import Fit, Future, Note
from malariacast.models.covariates import known_at, measured, measured_at
from malariacast.models.distributions import Sampled

LEVELS = np.array([0.01, 0.025, *np.round(np.arange(0.05, 0.951, 0.05), 2), 0.975, 0.99])
QUANTILE_COLUMNS = [f"q{level:g}" for level in LEVELS]
PATHS = 4000
MANY_PLACES = 200
LONGEST_HORIZON_IN_YEARS = 3
_MEDIAN, _NINETY_FIFTH, _UPPER = map(list(LEVELS).index, (0.5, 0.95, 0.975))
_FAR_FACTOR = 3
_FEW_CASES = 3
"""Added to both counts before one is called several times the other."""


@dataclass(frozen=True)
class Forecast:
    """One district from one origin. Arrays have a row for each step ahead; `paths` has a row for each path."""

    place: Place
    model: str
    settings: str
    calendar: Calendar
    origin: int
    point: Floats
    mean: Floats
    quantiles: Floats
    notes: tuple[Note, ...]
    too_wide: bool
    """Whether the band is too wide to order by."""
    draws: np.ndarray | Recipe = field(repr=False)
    """The paths, or else how to make them."""
    indicator: str = ""
    """What is counted, for people, if it is not cases."""
    rain_factor: float = 1.0
    """The scenario: the rain to come, as a multiple of the usual."""

    @property
    def district(self) -> str:
        """Its place's name, for people."""
        return self.place.label

    @property
    def paths(self) -> np.ndarray:
        return paths_of(self.draws) if isinstance(self.draws, Recipe) else self.draws

    @property
    def margins(self) -> np.ndarray:
        """The paths' counts with each step's in any order, which is quicker where steps are taken one at a time."""
        return whole_counts(self.draws.margins()).T if isinstance(self.draws, Recipe) else self.draws

    @property
    def periods(self) -> range:
        return range(self.origin + 1, self.origin + 1 + len(self.point))

    def quantile(self, level: float) -> Floats:
        return self.quantiles[:, list(LEVELS).index(level)]

    def total(self, steps: int, levels: Sequence[float]) -> Floats:
        """Quantiles of the sum of the first steps, from summed paths."""
        totals = self.paths[:, :steps].sum(axis=1, dtype=float)
        return Sampled(np.sort(totals)[None]).quantiles(np.array(levels))[0]


def paths_to_test(places: int) -> int:
    """For a track record, in which the noise of fewer paths averages out over many places."""
    return PATHS if places <= MANY_PLACES else PATHS // 4


def paths_for_medians(places: int) -> int:
    """With 500 the median of a total is off by about 1%, which is far less than the forecast's own error."""
    return PATHS if places <= MANY_PLACES else PATHS // 8


def require_horizon(horizon: int, calendar: Calendar) -> None:
    longest = LONGEST_HORIZON_IN_YEARS * calendar.per_year
    if not 1 <= horizon <= longest:
        raise InputError(_("The horizon must be from 1 to {longest}.").format(longest=calendar.count(longest)))


def forecast_with_rain(task: Task, horizon: int, factor: float) -> Forecast:
    """Under a scenario: the rain that is not yet measured, times a factor."""
    return _forecast_of(task, _future_with_rain(task, horizon, factor))


def paths_with_rain(task: Task, horizon: int, factor: float, count: int) -> np.ndarray:
    """Gives only the paths of that forecast."""
    simulation = task.fit().simulate(_future_with_rain(task, horizon, factor), count, task.rng("paths"))
    return whole_counts(_finite(task.with_estimate_error(simulation.paths)))


def _future_with_rain(task: Task, horizon: int, factor: float) -> Future:
    periods = task.origin + 1 + np.arange(horizon)
    if factor == 1 or not task.model.weighs_rainfall:
        return Future(periods, rain_factor=factor)
    # Such a model's bands come from its past errors, which hold the rain's. It needs only the scenario's centre.
    series = known_at(task.series, task.origin)
    past = series.covariates[RAINFALL].until(task.origin) if RAINFALL in series.covariates else None
    if past is None or np.isnan(measured(past.values)).all():
        return Future(periods)
    calendar = series.calendar
    usual = calendar.usual(past.periods, measured(past.values))[calendar.seasons(periods)]
    scenario = np.where(np.isnan(measured_at(series, RAINFALL, periods)), factor * usual, np.nan)
    return Future(periods, {RAINFALL: Covariate(task.origin + 1, scenario)})


def forecast_district(task: Task, horizon: int, known: Mapping[str, Covariate] | None = None) -> Forecast:
    """`known` holds covariate values for the periods to come, as a scenario."""
    return _forecast_of(task, Future(task.origin + 1 + np.arange(horizon), known or {}))


def _forecast_of(task: Task, future: Future) -> Forecast:
    fit = task.fit()
    forecast, _margins = bare_forecast(task, fit, future, PATHS)
    notes = (
        *_warnings(with_inherited_past(task.series, task.nowcast).until(task.origin), forecast.too_wide),
        *_far_from_recent(fit.series, forecast.point),
        *fit.notes,
        *forecast.notes,
    )
    return replace(forecast, settings=chosen_settings(task.model, fit), notes=notes)


def bare_forecast(task: Task, fit: Fit, future: Future, paths: int) -> tuple[Forecast, Sampled]:
    """With its margins, and without the settings and warnings that a backtest of thousands would never read."""
    draws, margins, assumed, point = _drawn(task, fit, future, paths)
    quantiles = margins.quantiles(LEVELS)
    # Paths beyond this cap count as the cap, so that a few that explode cannot set the mean.
    cap = 4 * (quantiles[:, _NINETY_FIFTH] + 3)
    forecast = Forecast(
        place=task.series.place,
        model=task.model.text,
        settings="",
        calendar=task.series.calendar,
        origin=task.origin,
        point=quantiles[:, _MEDIAN] if point is None else point,
        mean=np.minimum(margins.ordered, cap[:, None]).sum(axis=1) / margins.ordered.shape[1],
        quantiles=quantiles,
        notes=assumed,
        too_wide=bool(quantiles[:6, _UPPER].max() > 10 * (fit.series.reported.max() + 1)),
        draws=draws,
        indicator=task.series.indicator,
    )
    return forecast, margins


def _drawn(
    task: Task, fit: Fit, future: Future, count: int
) -> tuple[np.ndarray | Recipe, Sampled, tuple[Note, ...], Floats | None]:
    """The paths or their recipe, their margins, what was assumed, and the model's own point forecast if it has one."""
    draws: np.ndarray | Recipe
    if predictive := fit.predictive(future):
        draws = Recipe(task, predictive, count)
        ordered, assumed, point = draws.margins(), predictive.notes, predictive.point
    else:
        paths, assumed, point = fit.simulate(future, count, task.rng("paths"))
        paths = task.with_estimate_error(paths)
        draws = whole_counts(paths)
        ordered = np.sort(np.ascontiguousarray(paths.T), axis=1)
    return draws, Sampled(_finite(ordered)), assumed, point


def _finite(counts: Floats) -> Floats:
    if not np.isfinite(counts).all():
        raise FitError(_("The model's forecast is not a number. Try fewer lags or terms, or another model."))
    return counts


def _warnings(series: Series, too_wide: bool) -> list[Note]:
    texts = []
    if not defaults.recent(series, 1).any():
        none = _("{indicator}: none in the last year.").format(indicator=series.indicator)
        texts.append(none if series.indicator else _("No case was reported in the last year."))
    if too_wide:
        texts.append(
            _(
                "The band reaches over ten times the largest count ever seen here. Do not order by this forecast: "
                "check the data, or try another model."
            )
        )
    if np.isnan(series.cases[-1]) and len(series.reported):
        last = series.calendar.name(series.periods[~np.isnan(series.cases)][-1])
        texts.append(_("The last report is for {period}, so the forecast starts from older data.").format(period=last))
    return [Note(text, warning=True) for text in texts]


def _far_from_recent(series: Series, point: Floats) -> list[Note]:
    """A warning if the coming year's forecast lies far outside all of the last year's counts, in any season."""
    recent = defaults.recent(series, 1)
    coming = point[: series.calendar.per_year]
    too_low = _FAR_FACTOR * (coming + _FEW_CASES) < recent.min() + _FEW_CASES
    too_high = coming + _FEW_CASES > _FAR_FACTOR * (recent.max() + _FEW_CASES)
    if not (too_low | too_high).any():
        return []
    text = _(
        "The forecast for {period} is far outside all of the last year's counts ({low:,.0f} to {high:,.0f}). "
        "Check the data, or try another model."
    )
    period = series.calendar.name(series.end + 1 + int(np.argmax(too_low | too_high)))
    return [Note(text.format(period=period, low=recent.min(), high=recent.max()), warning=True)]


@lru_cache(maxsize=256)
def _step_labels(calendar: Calendar, origin: int, horizon: int) -> list[tuple[str, str, int]]:
    return [(calendar.label(origin), calendar.label(origin + step), step) for step in range(1, horizon + 1)]


def forecast_table(forecasts: Sequence[Forecast]) -> pd.DataFrame:
    """A row for each forecast and step, with the columns of `forecasts.csv`."""
    keys = [
        (one.place.name, one.model, *labels)
        for one in forecasts
        for labels in _step_labels(one.calendar, one.origin, len(one.point))
    ]
    points = np.concatenate([np.empty(0), *(one.point for one in forecasts)])
    means = np.concatenate([np.empty(0), *(one.mean for one in forecasts)])
    quantiles = np.concatenate([np.empty((0, len(LEVELS))), *(one.quantiles for one in forecasts)])
    values = np.column_stack([points, means, quantiles])
    names = pd.DataFrame(keys, columns=["district", "model", "origin", "period", "horizon"])
    return pd.concat([names, pd.DataFrame(values, columns=["point", "mean", *QUANTILE_COLUMNS])], axis=1)


@dataclass(frozen=True)
class Forecasts:
    """One model's forecast for each district. `forecasts`, `notes` and `failures` are DataFrames."""

    _forecasts: list[Forecast]
    _failures: list[Failure]

    def paths(self, district: str) -> Floats:
        """Simulated counts: a row for each path, a column for each step. Sum along a row for a total."""
        for forecast in self._forecasts:
            if forecast.place.name == district:
                return forecast.paths.astype(float)
        raise InputError(_("There is no forecast for '{name}'. See the failures.").format(name=district))

    def only(self, places: Iterable[Place]) -> "Forecasts":
        ids = {place.id for place in places}
        forecasts = [one for one in self._forecasts if one.place.id in ids]
        return Forecasts(forecasts, [one for one in self._failures if one.place.id in ids])

    @cached_property
    def by_id(self) -> dict[str, Forecast]:
        return {forecast.place.id: forecast for forecast in self._forecasts}

    @cached_property
    def usable(self) -> dict[str, Forecast]:
        """By id, those that are not too wide to order by."""
        return {key: forecast for key, forecast in self.by_id.items() if not forecast.too_wide}

    @property
    def reasons(self) -> dict[str, str]:
        """By id, why each of the other places has no forecast."""
        return {failure.place.id: retranslate(failure.reason) for failure in self._failures}

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        return forecast_table(self._forecasts)

    @property
    def notes(self) -> pd.DataFrame:
        return note_table([(one.place.name, one.settings, one.notes) for one in self._forecasts])

    @property
    def failures(self) -> pd.DataFrame:
        return failure_table(self._failures)
