"""The same period last year: the forecast that every other has to beat."""

import math
from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Series
from malariacast.errors import FitError
from malariacast.kernels.margins import counts_between
from malariacast.language import _
from malariacast.models.base import (
    Fit,
    Future,
    Model,
    Note,
    OneStep,
    Parameter,
    PredictiveDistribution,
    Simulation,
    require_reports,
)
from malariacast.models.distributions import CountMixture, Sampled, even_levels, poisson_floor
from malariacast.models.settings import Settings

_FEWEST_ERRORS = 3
"""Past errors, to make a band from."""
_UPPER_LEVEL = 0.975
_ONE_STEP_DRAWS = 1001
"""Odd, so that the middle one is last year's count."""


@dataclass(frozen=True)
class SeasonalNaive(Model):
    name = "seasonal_naive"
    keys = ()
    is_light = True

    def _fit(self, series: Series, rng: np.random.Generator) -> Fit:
        require_reports(series, series.calendar.per_year + _FEWEST_ERRORS)
        return SeasonalNaiveFit(series, self.settings)


class SeasonalNaiveFit(Fit):
    def __init__(self, series: Series, settings: Settings) -> None:
        super().__init__(series, settings, [])
        self._year = series.calendar.per_year
        self._logs = np.log1p(series.cases)
        self._errors = self._logs[self._year :] - self._logs[: -self._year]
        known = self._errors[~np.isnan(self._errors)]
        if len(known) < _FEWEST_ERRORS:
            raise FitError(
                _("Too few periods have a count from a year before. Add earlier data, or use another model.")
            )
        self._symmetric = np.sort(np.concatenate([known, -known]))
        # The past errors would give a 95% band of no width.
        self._exact = self._symmetric[math.ceil(_UPPER_LEVEL * (len(self._symmetric) - 1))] == 0

    def parameters(self) -> list[Parameter]:
        return []

    def statistics(self) -> dict[str, float]:
        return {"n": len(self._symmetric) // 2, "parameters": 0}

    def _last_known(self, periods: Ints) -> tuple[Floats, Floats]:
        """The latest log count for each period's time of year, and how many years back it lies."""
        logs = np.full(len(periods), np.nan)
        years = np.ones(len(periods))
        for back in range(1, (periods[-1] - self.series.start) // self._year + 1):
            wanted = np.isnan(logs)
            if not wanted.any():
                break
            logs[wanted] = np.log1p(self.series.at(periods[wanted] - back * self._year))
            years[wanted] = back
        return logs, years

    def _one_step(self) -> OneStep:
        logs, years = self._last_known(self.series.periods)
        known = ~np.isnan(logs)
        if self._exact:
            means = poisson_floor(np.expm1(logs[known]), len(self.series.reported))
            return OneStep(self.series.periods[known], CountMixture(means[:, None]))
        margins = _margins(logs[known], years[known], self._symmetric, _ONE_STEP_DRAWS)
        return OneStep(self.series.periods[known], Sampled(margins))

    def held_forecasts(self, longer: Series, horizon: int) -> Floats:
        targets = np.arange(self.series.end, longer.end)[:, None] + np.arange(1, horizon + 1)
        years = (np.arange(horizon) // self._year + 1) * self._year
        return longer.at((targets - years).ravel()).reshape(targets.shape)

    def predictive(self, future: Future) -> PredictiveDistribution | None:
        return None if self._exact else self._from_past_errors(future)

    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Simulation:
        predictive = self._from_past_errors(future)
        if not self._exact:
            return predictive.simulate(paths, rng)
        means = poisson_floor(predictive.point, len(self.series.reported))
        return Simulation(rng.poisson(means, (paths, len(means))).astype(float), predictive.notes, predictive.point)

    def _from_past_errors(self, future: Future) -> "_NaiveDistribution":
        logs, years = self._last_known(future.periods)
        notes = []
        if np.isnan(self.series.at(future.periods[: self._year] - self._year)).any():
            notes.append(
                Note(_("Where last year is blank, the latest earlier year, or else its neighbours, stood in."))
            )
        if np.isnan(logs).any():
            calendar = self.series.calendar
            usual = calendar.usual(self.series.periods, self._logs)[calendar.seasons(future.periods)]
            logs = np.where(np.isnan(logs), usual, logs)
        return _NaiveDistribution(tuple(notes), np.round(np.expm1(logs)), logs, years, self._errors, self._symmetric)


@dataclass(frozen=True)
class _NaiveDistribution(PredictiveDistribution):
    point: Floats
    logs: Floats
    years: Floats
    errors: Floats
    symmetric: Floats

    def margins(self, draws: int) -> Floats:
        return _margins(self.logs, self.years, self.symmetric, draws)

    def copula(self, draws: int, rng: np.random.Generator) -> Floats:
        # A year that runs above the last tends to stay above it.
        persistence = np.nansum(self.errors[1:] * self.errors[:-1]) / np.nansum(self.errors**2)
        noise = rng.standard_normal((draws, len(self.logs)))
        for step in range(1, len(self.logs)):
            noise[:, step] = persistence * noise[:, step - 1] + np.sqrt(1 - persistence**2) * noise[:, step]
        return noise


def _margins(logs: Floats, years: Floats, ordered_errors: Floats, draws: int) -> Floats:
    """A sorted row for each period."""
    outcomes = logs[:, None] + np.sqrt(years)[:, None] * ordered_errors
    return counts_between(outcomes, even_levels(draws) * (len(ordered_errors) - 1))
