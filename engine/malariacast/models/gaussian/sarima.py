"""Gaussian SARIMA on transformed counts: its settings and defaults."""

from dataclasses import dataclass

import numpy as np

from malariacast.dataset.panel import Series
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.models import defaults
from malariacast.models.base import Fit, Model
from malariacast.models.gaussian.sarima_bayes import BayesianSarimaFit
from malariacast.models.gaussian.sarima_fit import SarimaFit
from malariacast.models.regression import refuse_cancelling_terms
from malariacast.models.settings import ORDER_KEYS, REGRESSION_KEYS, Settings

# The years of data from which the default has an AR term, and a seasonal one.
_YEARS_FOR_AR = 2
_YEARS_FOR_SEASONAL_AR = 6


@dataclass(frozen=True)
class Sarima(Model):
    name = "sarima"
    keys = ("transform", "shift", *ORDER_KEYS, *REGRESSION_KEYS, "priors", "method", "level")
    methods = ("ml", "bayes")

    def _refuse_conflicts(self) -> None:
        refuse_cancelling_terms(self.settings)
        if self.settings.shift is not None and self.settings.transform != "boxcox":
            raise InputError(_("shift belongs to the Box-Cox transform. Add transform=boxcox, or leave shift out."))

    def _completed(self, series: Series) -> Settings:
        settings = self.settings.filled(transform="log1p")
        if not settings.has_orders:
            settings = defaults.with_moving_level(series, _default_orders(series, settings))
        season = "none" if settings.has_seasonal_orders else defaults.suitable_season(series)
        return settings.filled(trend=False, season=season)

    def _fit(self, series: Series, rng: np.random.Generator) -> Fit:
        settings = self._completed(series)
        if settings.method == "bayes":
            return BayesianSarimaFit(series, settings.filled(priors="weak"), rng)
        return SarimaFit(series, settings)


def _default_orders(series: Series, settings: Settings) -> Settings:
    """A wandering level, with more memory as the years allow. Weeks are too noisy to compare one by one."""
    years = defaults.years(series)
    if years >= _YEARS_FOR_SEASONAL_AR and series.calendar.unit == "month":
        settings = settings.filled(sar=(1,), season=defaults.suitable_season(series))
    return settings.filled(diff=1, ma=(1,), ar=(1,) if years >= _YEARS_FOR_AR else ())
