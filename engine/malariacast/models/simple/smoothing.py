"""Holt's method and additive Holt-Winters, on log(y + 1)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.linalg import toeplitz

from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Series
from malariacast.kernels import bfgs
from malariacast.kernels import smoothing as kernel
from malariacast.models.base import Fit, Future, Model, Note, Parameter, information_criteria, require_reports
from malariacast.models.gaussian.transformed import TransformedFit
from malariacast.models.settings import Settings

# The rows of the kernel's trace.
_ERROR, _LEVEL, _SLOPE, _SEASON = range(4)
_STARTS = ((-1.5, -3.0, -2.0), (1.0, -3.0, -2.0))
"""Logits of the gains of level, slope and season. The search starts from a slow level, and from a quick one."""


@dataclass(frozen=True)
class Holt(Model):
    name = "holt"
    keys = ()
    seasonal: ClassVar[bool] = False

    def _fit(self, series: Series, rng: np.random.Generator) -> Fit:
        year = series.calendar.per_year if self.seasonal else 1
        require_reports(series, 2 * year)
        return SmoothingFit(series, self.settings, year)


@dataclass(frozen=True)
class HoltWinters(Holt):
    name = "holt_winters"
    seasonal = True


def _first_states(logs: Floats, year: int) -> kernel.SmoothingProblem:
    """The slope and season of a least-squares fit to the whole series, with the level that they leave at its start."""
    time = np.flatnonzero(~np.isnan(logs))
    seasons = time % year
    counts = np.maximum(np.bincount(seasons, minlength=year), 1)

    def within_season(values: Floats) -> Floats:
        return values - (np.bincount(seasons, values, year) / counts)[seasons]

    centred = within_season(time.astype(float))
    slope = float(centred @ within_season(logs[time]) / (centred @ centred + 1e-9))
    rest = logs[time] - slope * (time + 1)
    season = np.bincount(seasons, rest - rest.mean(), year) / counts
    level = float((rest - season[seasons])[:3].mean())
    return kernel.SmoothingProblem(values=logs, level=level, slope=slope, season=season)


class SmoothingFit(TransformedFit):
    def __init__(self, series: Series, settings: Settings, year: int) -> None:
        super().__init__(series, settings, [])
        self.problem = _first_states(np.log1p(series.cases), year)
        searches = [bfgs.begin(np.array(start), np.eye(3) / 4, tolerance=1e-6) for start in _STARTS]
        for search in searches:
            kernel.minimise(self.problem, search)
        self._point = min(searches, key=lambda search: search.value).best
        self._trace = kernel.run_filter(self.problem, self._point)
        self._year = year
        errors = self._trace[_ERROR]
        self._variance = float(errors @ errors) / len(series.reported)
        gains = 3 if year > 1 else 2
        # The level, the slope, and all but one of the seasons.
        first_states = 2 + (year - 1)
        self._estimated = gains + first_states
        self._set_variance(self._variance, len(series.reported), self._estimated)

    def parameters(self) -> list[Parameter]:
        alpha, beta, gamma = kernel.gains(self.problem, self._point)
        parameters = [Parameter("alpha", alpha), Parameter("beta", beta)]
        if self._year > 1:
            parameters.append(Parameter("gamma", gamma))
        return [*parameters, Parameter("sigma2", self._variance)]

    def statistics(self) -> dict[str, float]:
        count = len(self.series.reported)
        log_likelihood = -0.5 * count * (np.log(2 * np.pi * max(self._variance, 1e-20)) + 1)
        return information_criteria(log_likelihood, self._estimated + 1, count)

    def _ahead(self, trace: Floats, origins: Ints, horizon: int) -> Floats:
        steps = np.arange(1, horizon + 1)
        seasons = np.concatenate([self.problem.season, trace[_SEASON]])[origins[:, None] + 1 + (steps - 1) % self._year]
        return trace[_LEVEL, origins, None] + steps * trace[_SLOPE, origins, None] + seasons

    def _past(self) -> tuple[Ints, Floats, Floats]:
        means = self._ahead(self._trace, np.arange(len(self.series) - 1), 1)[:, 0]
        return self.series.periods[1:], means, np.ones(len(means))

    def _coming(self, future: Future) -> tuple[Floats, Floats, tuple[Note, ...]]:
        """From the last report: the blanks after it are forecast too, which widens the band."""
        last = int(np.flatnonzero(~np.isnan(self.series.cases))[-1])
        horizon = len(future.periods)
        steps = np.arange(len(self.series) - 1 - last + horizon)
        level, slope, season = kernel.gains(self.problem, self._point)
        effects = np.where(steps, level + slope * steps + season * (steps % self._year == 0), 1.0)
        weights = np.tril(toeplitz(effects))[-horizon:]
        return self._ahead(self._trace, np.array([last]), len(steps))[0, -horizon:], weights @ weights.T, ()

    def held_forecasts(self, longer: Series, horizon: int) -> Floats:
        logs = np.log1p(longer.at(np.arange(self.series.start, longer.end + 1)))
        trace = kernel.run_filter(self.problem._replace(values=logs), self._point)
        return self.transform.inverse(self._ahead(trace, np.arange(len(self.series) - 1, len(logs) - 1), horizon))
