"""The same period last year: the forecast that every other has to beat."""

from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Series
from malariacast.errors import FitError
from malariacast.language import _
from malariacast.models.base import Fit, Future, Model, Note, OneStep, Parameter, Simulation, require_reports
from malariacast.models.distributions import CountMixture, Sampled, even_levels, poisson_floor, rearranged
from malariacast.models.settings import Settings
from malariacast.models.transforms import LOG1P

_FEWEST_ERRORS = 3
"""Past errors, to make a band from."""
_ONE_STEP_DRAWS = 1001
"""Odd, so that the middle one is last year's count."""


@dataclass(frozen=True)
class SeasonalNaive(Model):
    name = "seasonal_naive"
    keys = ()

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
        self._symmetric = np.concatenate([known, -known])
        # The past errors would give a 95% band of no width.
        self._exact = np.quantile(self._symmetric, 0.975) == 0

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
            logs[wanted] = np.log1p(self.series.at(periods[wanted] - back * self._year))
            years[wanted] = back
        return logs, years

    def _margins(self, logs: Floats, years: Floats, draws: int) -> Floats:
        """A sorted column for each period."""
        return LOG1P.inverse(logs + np.quantile(self._symmetric, even_levels(draws))[:, None] * np.sqrt(years))

    def _one_step(self) -> OneStep:
        logs, years = self._last_known(self.series.periods)
        known = ~np.isnan(logs)
        if self._exact:
            means = poisson_floor(np.expm1(logs[known]), len(self.series.reported))
            return OneStep(self.series.periods[known], CountMixture(means[:, None]))
        return OneStep(self.series.periods[known], Sampled(self._margins(logs[known], years[known], _ONE_STEP_DRAWS).T))

    def held_forecasts(self, longer: Series, horizon: int) -> Floats:
        targets = np.arange(self.series.end, longer.end)[:, None] + np.arange(1, horizon + 1)
        years = (np.arange(horizon) // self._year + 1) * self._year
        return longer.at((targets - years).ravel()).reshape(targets.shape)

    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Simulation:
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
        point = np.round(np.expm1(logs))
        if self._exact:
            draws = rng.poisson(poisson_floor(point, len(self.series.reported)), (paths, len(logs)))
            return Simulation(draws.astype(float), tuple(notes), point)
        # A year that runs above the last tends to stay above it.
        persistence = np.nansum(self._errors[1:] * self._errors[:-1]) / np.nansum(self._errors**2)
        noise = rng.standard_normal((paths, len(logs)))
        for step in range(1, len(logs)):
            noise[:, step] = persistence * noise[:, step - 1] + np.sqrt(1 - persistence**2) * noise[:, step]
        return Simulation(rearranged(self._margins(logs, years, paths), noise), tuple(notes), point)
