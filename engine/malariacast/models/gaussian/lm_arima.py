"""The Mumbai study's two-step benchmark: least squares, then ARIMA on its residuals."""

from dataclasses import dataclass, replace

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.models import defaults
from malariacast.models.base import Fit, Future, Model, Parameter, Simulation
from malariacast.models.gaussian.process import GaussianArima
from malariacast.models.gaussian.sarima_fit import SarimaFit
from malariacast.models.regression import Regression, refuse_cancelling_terms
from malariacast.models.settings import ORDER_KEYS, REGRESSION_KEYS, Settings
from malariacast.models.transforms import Transform


@dataclass(frozen=True)
class LmArima(Model):
    name = "lm_arima"
    keys = ("transform", *ORDER_KEYS, *REGRESSION_KEYS, "method")

    def _refuse_conflicts(self) -> None:
        refuse_cancelling_terms(self.settings)

    def _fit(self, series: Series, rng: np.random.Generator) -> Fit:
        settings = self.settings if self.settings.has_orders else self.settings.filled(diff=1, ar=(1,))
        season = "none" if settings.has_seasonal_orders else defaults.suitable_season(series)
        trend = settings.differences < 2 and defaults.supports_trend(series)
        return LmArimaFit(series, settings.filled(transform="log1p", trend=trend, season=season))


class LmArimaFit(SarimaFit):
    def _regression_for(self, series: Series, settings: Settings) -> Regression:
        """Undifferenced, so it keeps its intercept."""
        regression = Regression(series, replace(settings, diff=0, sdiff=0), self.arma.lost, len(self.arma.names) + 1)
        regression.refuse_redundant(regression.columns[~np.isnan(regression.series.cases)])
        return regression

    def _least_squares(self, transform: Transform) -> tuple[Floats, Floats, float]:
        """The coefficients, the residuals, and their variance."""
        values = transform.forward(self.regression.series.cases) - self.regression.offset
        columns = self.regression.columns
        known = ~np.isnan(values)
        coefficients = np.linalg.lstsq(columns[known], values[known], rcond=None)[0]
        residuals = values - columns @ coefficients
        return coefficients, residuals, float(np.nansum(residuals**2) / (known.sum() - len(coefficients)))

    def _process(self, transform: Transform) -> GaussianArima:
        _coefficients, residuals, _variance = self._least_squares(transform)
        no_columns = self.regression.columns[:, :0]
        return GaussianArima(residuals, no_columns, self.arma)

    def _estimate_regression(self) -> tuple[Floats, Floats]:
        coefficients, _residuals, self._first_variance = self._least_squares(self.transform)
        columns = self.regression.columns[~np.isnan(self.regression.series.cases)]
        return coefficients, self._first_variance * np.linalg.inv(columns.T @ columns)

    def parameters(self) -> list[Parameter]:
        return [*super().parameters(), Parameter("least_squares_sigma2", self._first_variance)]

    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Simulation:
        """On a log scale the point forecast adds half the least-squares variance, as the study's does."""
        lift = self._first_variance / 2 if self.transform.power == 0 else 0.0
        simulation = super().simulate(future, paths, rng)
        means, _covariance, _notes = self._coming(future)
        return simulation._replace(point=self.transform.inverse(means + lift))
