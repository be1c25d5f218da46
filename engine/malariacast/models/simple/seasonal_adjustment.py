"""Abeku's seasonal adjustment: a period's mean over three years, plus the last three deviations from such means."""

from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats, Ints, nanmean
from malariacast.dataset.panel import Series
from malariacast.errors import FitError
from malariacast.language import _
from malariacast.models.base import Fit, Future, Model, Note, Parameter, require_reports, require_years
from malariacast.models.gaussian.transformed import TransformedFit
from malariacast.models.settings import Settings

# As in Abeku's method: the years that make a period's mean, and the recent deviations that are added to it.
_YEARS = 3
_RECENT = 3
_FEWEST_ERRORS = 5
"""Past errors, to estimate a variance from."""
_MOST_PERSISTENCE = 0.95
"""The correlation of neighbouring steps is kept below 1, so that their covariance can be factored."""


@dataclass(frozen=True)
class SeasonalAdjustment(Model):
    name = "seasonal_adjustment"
    keys = ()

    def _fit(self, series: Series, rng: np.random.Generator) -> Fit:
        require_reports(series, series.calendar.per_year + 1 + _FEWEST_ERRORS)
        return SeasonalAdjustmentFit(series, self.settings)


def _usual(series: Series, periods: Ints, origins: Ints) -> Floats:
    """The mean log count at each period's time of year, in the last three years before its origin."""
    year = series.calendar.per_year
    latest = periods - year * ((periods - origins - 1) // year + 1)
    logs = np.array([np.log1p(series.at((latest - year * back).ravel())) for back in range(_YEARS)])
    return nanmean(logs).reshape(latest.shape)


def _ahead(series: Series, origins: Ints, horizon: int) -> Floats:
    """A row for each origin, on the log scale; NaN where the history does not reach."""
    deviations = np.log1p(series.cases) - _usual(series, series.periods, series.periods - 1)
    known = ~np.isnan(deviations)
    running = np.concatenate([[0], np.cumsum(deviations[known])])
    seen = np.cumsum(known)[origins - series.start]
    used = np.minimum(seen, _RECENT)
    recent = np.where(used > 0, (running[seen] - running[seen - used]) / np.maximum(used, 1), np.nan)
    return _usual(series, origins[:, None] + np.arange(1, horizon + 1), origins[:, None]) + recent[:, None]


class SeasonalAdjustmentFit(TransformedFit):
    def __init__(self, series: Series, settings: Settings) -> None:
        super().__init__(series, settings, [])
        errors = self._errors(1)
        self._count = int(np.count_nonzero(~np.isnan(errors)))
        if self._count < _FEWEST_ERRORS:
            raise FitError(
                _("Too few periods have a count from a year before. Add earlier data, or use another model.")
            )
        self._set_variance(float(np.nanmean(errors**2)), self._count, 0)
        if len(series) < _YEARS * series.calendar.per_year + _RECENT:
            self.notes.append(Note(_("There are fewer than three earlier years, so the means use those there are.")))

    def _errors(self, horizon: int) -> Floats:
        origins = self.series.periods
        targets = origins[:, None] + np.arange(1, horizon + 1)
        return np.log1p(self.series.at(targets.ravel())).reshape(targets.shape) - _ahead(self.series, origins, horizon)

    def parameters(self) -> list[Parameter]:
        return []

    def statistics(self) -> dict[str, float]:
        return {"n": self._count, "parameters": 0}

    def _past(self) -> tuple[Ints, Floats, Floats]:
        means = _ahead(self.series, self.series.periods[:-1], 1)[:, 0]
        known = ~np.isnan(means)
        return self.series.periods[1:][known], means[known], np.ones(known.sum())

    def _coming(self, future: Future) -> tuple[Floats, Floats, tuple[Note, ...]]:
        """The spread at each step is that of its own past errors, and never falls."""
        horizon = len(future.periods)
        means = _ahead(self.series, np.array([self.series.end]), horizon)[0]
        errors = self._errors(max(horizon, 2))
        if np.isnan(means).any():
            require_years(self.series, 2)
            message = _("None of the last three years has a count for the time of {period}. Use another model.")
            raise FitError(message.format(period=self.series.calendar.name(future.periods[np.isnan(means)][0])))
        counts = (~np.isnan(errors)).sum(axis=0)
        variances = np.where(counts >= _FEWEST_ERRORS, np.nansum(errors**2, axis=0) / np.maximum(counts, 1), 0)
        spreads = np.sqrt(np.maximum.accumulate(variances[:horizon]) / max(self._band_variance, 1e-20))
        products = np.nansum(errors[:, 0] * errors[:, 1])
        squares = np.nansum(errors[:, :2] ** 2) / 2
        persistence = np.clip(products / (squares + 1e-20), 0, _MOST_PERSISTENCE)
        apart = np.abs(np.subtract.outer(np.arange(horizon), np.arange(horizon)))
        return means, np.outer(spreads, spreads) * persistence**apart, ()

    def held_forecasts(self, longer: Series, horizon: int) -> Floats:
        return self.transform.inverse(_ahead(longer, np.arange(self.series.end, longer.end), horizon))
