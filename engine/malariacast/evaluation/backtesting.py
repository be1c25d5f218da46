"""The rolling-origin backtest: refit at each origin, forecast, and compare with what came."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from malariacast.arrays import Floats
from malariacast.dataset.panel import Panel
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.evaluation import plans, scores
from malariacast.evaluation.pit import Pit
from malariacast.forecasting.forecasts import PATHS, Forecast, bare_forecast, forecast_table
from malariacast.forecasting.runner import Failure, Task, failure_table
from malariacast.forecasting.totals import TotalTask
from malariacast.language import _
from malariacast.models.base import FEWEST_REPORTS, Future
from malariacast.models.distributions import Sampled

_MOST_EVIDENCE = 100
"""Places move together, so many of them count as no more months than this. Nor is a trifling fault then named."""


def last_origins(panel: Panel, horizon: int, count: int, step: int) -> list[int]:
    """The last origins that leave a whole horizon to check; fewer, if the data do not reach back so far."""
    if count < 1 or step < 1:
        raise InputError(_("The number of origins and the step between them must be 1 or more."))
    origins = list(range(panel.end - horizon, panel.start - 1, -step))[:count]
    if not origins:
        message = _("The series is too short: a backtest this far ahead needs {needed}. Add data, or look less far.")
        raise InputError(message.format(needed=panel.calendar.count(horizon + FEWEST_REPORTS)))
    return origins[::-1]


@dataclass(frozen=True)
class Checked:
    """A forecast beside what happened. Its paths and notes are dropped, since a backtest makes thousands."""

    forecast: Forecast
    observed: Floats
    pit: Pit


def check_origin(task: Task, horizon: int, observed_covariates: bool, paths: int = PATHS) -> Checked:
    if isinstance(task, TotalTask):
        forecast, observed = task.like_for_like(horizon)
        margins = Sampled(np.sort(forecast.paths.T, axis=1))
    else:
        known = task.series.covariates if observed_covariates else {}
        future = Future(task.origin + 1 + np.arange(horizon), known, observed_covariates)
        forecast, margins = bare_forecast(task, task.fit(), future, paths)
        observed = task.series.at(future.periods)
    pit = Pit(*margins.bracket(observed))
    return Checked(replace(forecast, notes=(), draws=np.empty((0, horizon))), observed, pit)


@dataclass(frozen=True)
class Backtest:
    """`forecasts`, `scores`, `windows` and `failures` are DataFrames with the columns of the files of their names."""

    _checked: list[Checked]
    _failures: list[Failure]

    def __add__(self, other: "Backtest") -> "Backtest":
        return Backtest(self._checked + other._checked, self._failures + other._failures)

    @classmethod
    def joined(cls, parts: Sequence["Backtest"], places: Sequence[Place]) -> "Backtest":
        """By place in this order, and then as the parts come."""
        if len(parts) == 1:
            return parts[0]
        order = {place.id: position for position, place in enumerate(places)}
        checked = [one for part in parts for one in part._checked]
        failures = [one for part in parts for one in part._failures]
        checked.sort(key=lambda one: order[one.forecast.place.id])
        failures.sort(key=lambda one: order[one.place.id])
        return cls(checked, failures)

    def only(self, places: Sequence[Place]) -> "Backtest":
        ids = {place.id for place in places}
        checked = [one for one in self._checked if one.forecast.place.id in ids]
        return Backtest(checked, [one for one in self._failures if one.place.id in ids])

    @property
    def made(self) -> list[Forecast]:
        """The forecasts themselves, without their paths."""
        return [one.forecast for one in self._checked]

    def shares_missed(self) -> dict[str, float]:
        """Gives, by id, the cases that each place's forecasts missed one step ahead, as a share of those reported."""
        sums: dict[str, Floats] = {}
        for one in self._checked:
            if (observed := one.observed[0]) >= 0:
                errors = np.array([abs(one.forecast.point[0] - observed), observed])
                sums[one.forecast.place.id] = sums.get(one.forecast.place.id, 0) + errors
        return {key: float(missed / reported) for key, (missed, reported) in sums.items() if reported > 0}

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        table = forecast_table(self.made)
        table["observed"] = np.concatenate([np.empty(0), *(one.observed for one in self._checked)])
        return table

    @cached_property
    def scores(self) -> pd.DataFrame:
        return scores.score(self.forecasts, ["district", "model", "horizon"])

    @cached_property
    def windows(self) -> pd.DataFrame:
        """The scores over steps 1 to the horizon, one row for each origin."""
        return scores.score(self.forecasts, ["district", "model", "origin"])

    @property
    def failures(self) -> pd.DataFrame:
        return failure_table(self._failures)

    def side_by_side(self, by: list[str]) -> pd.DataFrame:
        """Each model's scores on the forecasts that all of them made."""
        return scores.score(scores.shared_rows(self.forecasts), ["model", *by])

    def pit(self, horizon: int) -> Pit:
        """Of the forecasts made this many steps ahead."""
        step = horizon - 1
        pairs = [(one.pit.below[step], one.pit.at_most[step]) for one in self._checked if one.observed[step] >= 0]
        return Pit(*np.array(pairs).reshape(-1, 2).T)

    def pit_of_bands(self, model: str) -> Pit:
        """Of every step ahead of one model, which is all that a forecast's chart shades."""
        pairs = []
        months = set()
        overlap = 1
        for one in self._checked:
            forecast = one.forecast
            if forecast.model != model:
                continue
            month = plans.monthly(forecast.calendar).step
            overlap = plans.overlap(forecast.calendar, len(forecast.point))
            for step in np.flatnonzero(~np.isnan(one.observed)):
                pairs.append((one.pit.below[step], one.pit.at_most[step]))
                months.add((forecast.place.id, (forecast.origin + step) // month))
        below, at_most = np.array(pairs).reshape(-1, 2).T
        return Pit(below, at_most, min(len(months), _MOST_EVIDENCE), overlap)
