"""Totals over places, from their summed paths.

Only a model whose places' paths move together can give one: independent paths would make its band far too narrow.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from malariacast.account.nowcast import Cause, of_total, with_inherited_past, with_nowcast
from malariacast.arrays import Floats, nansum
from malariacast.dataset.panel import Series
from malariacast.dataset.places import Place
from malariacast.errors import FitError
from malariacast.forecasting.forecasts import LEVELS, Forecast, bare_forecast, paths_to_test
from malariacast.forecasting.runner import Task
from malariacast.language import _, listed
from malariacast.models.base import Fit, Future, Note, OneStep, Parameter, Simulation
from malariacast.models.catalogue import parse_model
from malariacast.models.distributions import Sampled
from malariacast.models.settings import Settings

_DRAWS = 1000
_LEAST_SHARE_FITTED = 0.9
"""A total has a fitted value in a period if the places that have one hold this share of its cases."""


def can_be_summed(model: str) -> bool:
    return parse_model(model).joint_paths


def _nothing_to_sum() -> FitError:
    return FitError(_("None of its places has a usable forecast. Add earlier data, or choose another model."))


def total_forecast(place: Place, forecasts: Sequence[Forecast], without: Sequence[Place] = ()) -> Forecast:
    """Of those that are usable. `without` holds the places that belong in it and have no forecast."""
    usable = [forecast for forecast in forecasts if not forecast.too_wide]
    if not usable:
        raise _nothing_to_sum()
    text = _("This is the sum of {count:,} forecasts, and allows for their moving together.")
    notes = [Note(text.format(count=len(usable)))] if len(usable) > 1 else []
    if left_out := [*without, *(forecast.place for forecast in forecasts if forecast.too_wide)]:
        text = _("This total leaves out the places that have no usable forecast: {names}.")
        notes.append(Note(text.format(names=listed([one.label for one in left_out])), warning=True))
    shared = [note for note in usable[0].notes if all(note in other.notes for other in usable)]
    total = _summed(usable, np.ones((len(usable), len(usable[0].point))))
    return replace(total, place=place, notes=(*notes, *shared))


def _summed(forecasts: Sequence[Forecast], counted: Floats) -> Forecast:
    """`counted` is 1 or 0, for each forecast and step."""
    paths = np.zeros(forecasts[0].paths.shape)
    for forecast, steps in zip(forecasts, counted, strict=True):
        paths += forecast.paths * steps
    margins = Sampled(np.sort(paths.T, axis=1))
    mean = (np.array([forecast.mean for forecast in forecasts]) * counted).sum(axis=0)
    return replace(forecasts[0], point=margins.centre(), mean=mean, quantiles=margins.quantiles(LEVELS), draws=paths)


@dataclass(frozen=True)
class TotalTask(Task):
    """A place above the working level. Its series is the sum of its parts'."""

    parts: tuple[Task, ...] = ()

    @classmethod
    def of(cls, series: Series, parts: Sequence[Task]) -> "TotalTask":
        """A place that others have taken over from is left out, since they carry its past."""
        parts = [part for part in parts if not (part.nowcast and Cause.HANDED_OVER in part.nowcast.causes)] or parts
        pairs = [(with_inherited_past(part.series, part.nowcast), part.nowcast) for part in parts]
        total = replace(series, cases=nansum(np.array([own.cases for own, _nowcast in pairs])))
        return cls(total, parts[0].model, parts[0].origin, parts[0].seed, of_total(pairs), tuple(parts))

    def fit(self) -> Fit:
        fits = []
        for part in self.parts:
            with suppress(FitError):
                fits.append(part.fit())
        series = with_nowcast(self.series.until(self.origin), self.nowcast)
        return _TotalFit(series.from_first_report(), fits, self.rng("fit"))

    def like_for_like(self, horizon: int) -> tuple[Forecast, Floats]:
        """For a backtest: the forecast and the count, both over the places that have a forecast and then reported."""
        forecasts = []
        counts = []
        paths = paths_to_test(len(self.parts))
        future = Future(self.origin + 1 + np.arange(horizon))
        for part in self.parts:
            with suppress(FitError):
                forecast = bare_forecast(part, part.fit(), future, paths)[0]
                if not forecast.too_wide:
                    forecasts.append(forecast)
                    counts.append(part.series.at(future.periods))
        if not forecasts:
            raise _nothing_to_sum()
        observed = np.array(counts)
        total = _summed(forecasts, (~np.isnan(observed)).astype(float))
        return replace(total, place=self.series.place, notes=()), nansum(observed)


class _TotalFit(Fit):
    """It has one-step distributions, for the checks. Its forecast is `total_forecast`, from its places' own."""

    def __init__(self, series: Series, fits: list[Fit], rng: np.random.Generator) -> None:
        if not fits:
            raise _nothing_to_sum()
        super().__init__(series, Settings(), [])
        self._fits = fits
        self._rng = rng

    def parameters(self) -> list[Parameter]:
        return []

    def statistics(self) -> dict[str, float]:
        return {"n": len(self.series.reported), "parameters": 0, "places_summed": len(self._fits)}

    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Simulation:
        return Simulation(sum((fit.simulate(future, paths, rng).paths for fit in self._fits), np.zeros(1)))

    def _one_step(self) -> OneStep:
        periods = self.series.periods
        shared = self._rng.standard_normal(_DRAWS)
        totals = np.zeros((len(periods), _DRAWS))
        fitted_cases = np.zeros(len(periods))
        has_fit = np.zeros(len(periods), dtype=bool)
        for fit in self._fits:
            # Not `one_step`, which would keep a megabyte of draws in each of the places.
            own_periods, distribution = fit._one_step()
            # Each place's count is drawn at a level that partly follows the one that all share.
            own = self._rng.standard_normal(_DRAWS)
            scores = np.sqrt(fit.shared_variance) * shared + np.sqrt(1 - fit.shared_variance) * own
            assert isinstance(distribution, Sampled)
            draws = distribution.quantiles(special.ndtr(scores))
            counts = fit.series.at(own_periods)
            reported = ~np.isnan(counts)
            rows = own_periods[reported] - periods[0]
            totals[rows] += draws[reported]
            fitted_cases[rows] += counts[reported]
            has_fit[rows] = True
        # The few cases of places that have only begun to report are taken as given.
        given = np.nan_to_num(self.series.cases) - fitted_cases
        kept = has_fit & (fitted_cases >= _LEAST_SHARE_FITTED * self.series.cases)
        if not kept.any():
            raise FitError(_("Too few of its places have fitted values. Open one of them, or choose another model."))
        return OneStep(periods[kept], Sampled(np.sort(totals[kept] + given[kept, None], axis=1)))
