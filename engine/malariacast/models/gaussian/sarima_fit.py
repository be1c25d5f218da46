"""Gaussian SARIMA by exact maximum likelihood."""

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Series
from malariacast.errors import FitError
from malariacast.language import _
from malariacast.models import levels, transforms
from malariacast.models.arma import Arma
from malariacast.models.base import Future, Note, Parameter, information_criteria, require_years
from malariacast.models.gaussian.process import UNKNOWN, Conditioned, GaussianArima
from malariacast.models.gaussian.transformed import TransformedFit
from malariacast.models.regression import Regression
from malariacast.models.settings import Settings
from malariacast.models.transforms import Transform


class SarimaFit(TransformedFit):
    def __init__(self, series: Series, settings: Settings) -> None:
        self.arma = Arma(settings, series.calendar.per_year)
        self.regression = self._regression_for(series, settings)
        super().__init__(series, settings, list(self.regression.notes))
        self.transform = self._chosen_transform()
        self.process = self._process(self.transform)
        if self.process.columns.size:
            self.regression.refuse_redundant(self.process.whitened(np.zeros(len(self.arma.names)))[0])
        self._point = self.process.best_point()
        self._log_likelihood, self._variance, self._used = self.process.profile(self._point)
        self._coefficients, self._covariance = self._estimate_regression()
        self._estimated = len(self._point) + len(self._coefficients)
        self._set_variance(self._variance, self._used, self._estimated)

    def _regression_for(self, series: Series, settings: Settings) -> Regression:
        return Regression(series, settings, self.arma.lost, len(self.arma.names) + 1)

    def _estimate_regression(self) -> tuple[Floats, Floats]:
        coefficients, covariance = self.process.coefficients(self._point)
        return coefficients, self._variance * covariance

    def _process(self, transform: Transform) -> GaussianArima:
        values = transform.forward(self.regression.series.cases) - self.regression.offset
        return GaussianArima(values, self.regression.columns, self.arma)

    def _chosen_transform(self) -> Transform:
        name = self.settings.transform or "log1p"
        shift = 1.0 if self.settings.shift is None else self.settings.shift
        if (name == "log" or shift == 0) and self.regression.series.reported.min() == 0:
            raise FitError(_("The series has zeros, which have no logarithm. Use transform=log1p, or a shift of 1."))
        if name != "boxcox":
            return transforms.NAMED[name]
        from scipy.optimize import minimize_scalar  # Slow to import, and only needed here.

        def loss(power: float) -> float:
            process = self._process(Transform(power, shift))
            return -process.profile(process.best_point())[0] - self._log_jacobian(Transform(power, shift))

        inside = minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": 1e-4})
        # A bounded search never tries the bounds themselves.
        return Transform(min((0.0, 1.0, float(inside.x)), key=loss), shift)

    def _log_jacobian(self, transform: Transform) -> float:
        return transform.log_jacobian(self.regression.series.reported[self.arma.lost :])

    def _power(self) -> list[Parameter]:
        return [Parameter("power", self.transform.power)] if self.settings.transform == "boxcox" else []

    def parameters(self) -> list[Parameter]:
        result = self.regression.parameters(self._coefficients, self._covariance)
        result += self.arma.parameters(self._point, self.process.covariance(self._point))
        result.append(Parameter.positive("sigma2", self._variance, self._variance * np.sqrt(2 / self._used)))
        return result + self._power()

    def derived(self) -> list[Parameter]:
        return self.regression.derived_from_normal(self._coefficients, self._covariance, self.transform.power == 0)

    def statistics(self) -> dict[str, float]:
        result = information_criteria(self._log_likelihood, self._estimated + 1 + len(self._power()), self._used)
        return result | {"aic_of_counts": result["aic"] - 2 * self._log_jacobian(self.transform)}

    def _conditioned(self, point: Floats, coefficients: Floats, horizon: int) -> tuple[Conditioned, Floats]:
        """Of the deviations from the regression part, which comes second."""
        regression = self.regression.columns @ coefficients + self.regression.offset
        deviations = self.transform.forward(self.regression.series.cases) - regression
        return self.process.conditioned(point, deviations, horizon), regression

    def _past_at(self, point: Floats, coefficients: Floats) -> tuple[Ints, Floats, Floats]:
        conditioned, regression = self._conditioned(point, coefficients, 0)
        means, variances = conditioned.one_step
        known = variances < UNKNOWN
        lost = self.arma.lost
        return self.regression.series.periods[lost:][known], (means + regression[lost:])[known], variances[known]

    def _past(self) -> tuple[Ints, Floats, Floats]:
        return self._past_at(self._point, self._coefficients)

    def _deviations_to_come(self, point: Floats, coefficients: Floats, future: Future) -> tuple[Floats, Floats]:
        horizon = len(future.periods)
        means, covariance = self._conditioned(point, coefficients, horizon)[0].last_blanks(horizon)
        if covariance.diagonal().max() > UNKNOWN and self.settings.sdiff:
            require_years(self.series, self.settings.sdiff + 1)
            unseen = self.series.calendar.name(future.periods[np.argmax(covariance.diagonal() > UNKNOWN)])
            message = _("No year has a count for the time of {period}, which sdiff needs. Use season=harmonics2.")
            raise FitError(message.format(period=unseen))
        return means, covariance

    def _coming(self, future: Future) -> tuple[Floats, Floats, tuple[Note, ...]]:
        columns, offset, notes = self.regression.future(future)
        means, covariance = self._deviations_to_come(self._point, self._coefficients, future)
        if not self._exact:
            covariance = covariance + self._level_covariance(len(means)) / self._band_variance
        return means + columns @ self._coefficients + offset, covariance, notes

    def _level_covariance(self, horizon: int) -> Floats:
        """Of the random walk that `level=moving` adds to the periods to come."""
        if self.settings.level != "moving":
            return np.zeros((horizon, horizon))
        steps = np.arange(1.0, horizon + 1)
        return levels.unforeseen_variance(self.regression, self._coefficients) * np.minimum.outer(steps, steps)

    def _shifts(self, future: Future, paths: int) -> Floats:
        return self.regression.shifts(future, self._coefficients, paths)

    def held_forecasts(self, longer: Series, horizon: int) -> Floats:
        later = np.arange(self.series.end + 1, longer.end + horizon)
        fitted = len(self.regression.offset)

        def regression(lead: int) -> Floats:
            future = Future(later, known=longer.covariates, observed=True, lead=lead)
            columns, offset, _notes = self.regression.future(future)
            return columns @ self._coefficients + offset

        known = np.append(self.regression.columns @ self._coefficients + self.regression.offset, regression(0))
        deviations = self.transform.forward(longer.at(self.regression.series.start + np.arange(len(known)))) - known
        origins = np.arange(longer.end - self.series.end)
        ahead = self.process.from_each_origin(self._point, deviations, fitted - 1 + origins, horizon)
        for step in range(horizon):
            # Only a covariate makes the regression part depend on how far ahead it is seen from.
            regression_part = regression(step + 1) if self.settings.columns else known[fitted:]
            ahead[:, step] += regression_part[origins + step]
        return self.transform.inverse(ahead)
