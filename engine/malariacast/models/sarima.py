"""Gaussian SARIMA on transformed counts, by exact maximum likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from malariacast.arrays import Floats
from malariacast.errors import FitError, InputError
from malariacast.language import _
from malariacast.models import defaults, transforms
from malariacast.models.arma import Arma
from malariacast.models.base import Fit, Future, Model, Note, OneStep, Parameter, Simulation, information_criteria
from malariacast.models.distributions import CountMixture, TransformedNormal, even_levels, poisson_floor, rearranged
from malariacast.models.gaussian import UNKNOWN, GaussianArima
from malariacast.models.regression import Regression, refuse_cancelling_terms
from malariacast.models.settings import ORDER_KEYS, REGRESSION_KEYS, Settings
from malariacast.models.transforms import Transform
from malariacast.series.panel import Series

_EXACT_FIT = 1e-10


@dataclass(frozen=True)
class Sarima(Model):
    name = "sarima"
    keys = ("transform", "shift", *ORDER_KEYS, *REGRESSION_KEYS, "method")

    def _refuse_conflicts(self) -> None:
        refuse_cancelling_terms(self.settings)
        if self.settings.shift is not None and self.settings.transform != "boxcox":
            raise InputError(_("shift belongs to the Box-Cox transform. Add transform=boxcox, or leave shift out."))

    def _completed(self, series: Series) -> Settings:
        settings = self.settings.filled(transform="log1p")
        if not settings.has_orders:
            settings = _default_orders(series, settings)
        season = "none" if settings.has_seasonal_orders else defaults.suitable_season(series)
        return settings.filled(trend=False, season=season)

    def _fit(self, series: Series, rng: np.random.Generator) -> Fit:
        return SarimaFit(series, self._completed(series))


def _default_orders(series: Series, settings: Settings) -> Settings:
    """A wandering level, with more memory as the years allow. Weeks are too noisy to compare one by one."""
    years = defaults.years(series)
    if years >= 6 and series.calendar.unit == "month":
        settings = settings.filled(sar=(1,), season=defaults.suitable_season(series))
    return settings.filled(diff=1, ma=(1,), ar=(1,) if years >= 2 else ())


class SarimaFit(Fit):
    def __init__(self, series: Series, settings: Settings) -> None:
        self.arma = Arma(settings, series.calendar.per_year)
        self.regression = Regression(series, settings, self.arma.lost, len(self.arma.names) + 1)
        super().__init__(series, settings, list(self.regression.notes))
        self.transform = self._chosen_transform()
        self.process = self._process(self.transform)
        self.regression.refuse_redundant(self.process.whitened(np.zeros(len(self.arma.names)))[0])
        self._point = self.process.best_point()
        self._log_likelihood, self._variance, self._used = self.process.profile(self._point)
        self._coefficients, self._covariance = self.process.coefficients(self._point)
        self._estimated = len(self._point) + len(self._coefficients)
        self._band_variance = self._variance * self._used / max(self._used - self._estimated, 1)
        self._exact = self._variance < _EXACT_FIT
        if self._exact:
            self.notes.append(Note(_("The series repeats itself exactly, so the bands are those of Poisson counts.")))

    def _process(self, transform: Transform) -> GaussianArima:
        values = transform.forward(self.regression.series.cases) - self.regression.offset
        return GaussianArima(values, self.regression.columns, self.arma)

    def _chosen_transform(self) -> Transform:
        name, shift = self.settings.transform or "log1p", 1.0 if self.settings.shift is None else self.settings.shift
        if (name == "log" or shift == 0) and self.regression.series.reported.min() == 0:
            raise FitError(_("The series has zeros, which have no logarithm. Use transform=log1p, or a shift of 1."))
        if name != "boxcox":
            return transforms.NAMED[name]
        from scipy.optimize import minimize_scalar  # Slow to import, and only needed here.

        def loss(power: float) -> float:
            process = self._process(Transform(power, shift))
            return -process.profile(process.best_point())[0] - self._log_jacobian(Transform(power, shift))

        inside = minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": 1e-4})
        return Transform(min((0.0, 1.0, float(inside.x)), key=loss), shift)

    def _log_jacobian(self, transform: Transform) -> float:
        return transform.log_jacobian(self.regression.series.reported[self.arma.lost :])

    def parameters(self) -> list[Parameter]:
        result = self.regression.parameters(self._coefficients, self._variance * self._covariance)
        result += self.arma.parameters(self._point, self.process.covariance(self._point))
        result.append(Parameter.positive("sigma2", self._variance, self._variance * np.sqrt(2 / self._used)))
        return result + ([Parameter("power", self.transform.power)] if self.settings.transform == "boxcox" else [])

    def statistics(self) -> dict[str, float]:
        parameters = self._estimated + 1 + (self.settings.transform == "boxcox")
        result = information_criteria(self._log_likelihood, parameters, self._used)
        return result | {"aic_of_counts": result["aic"] - 2 * self._log_jacobian(self.transform)}

    def _one_step(self) -> OneStep:
        means, variances = self.process.conditioned(self._point, self._coefficients).one_step
        known = variances < UNKNOWN
        periods = self.regression.series.periods[self.arma.lost :][known]
        location = (means + self.regression.offset[self.arma.lost :])[known]
        if self._exact:
            return OneStep(periods, CountMixture(self._poisson_means(location)[:, None]))
        return OneStep(
            periods, TransformedNormal(location, np.sqrt(self._band_variance * variances[known]), self.transform)
        )

    def _poisson_means(self, location: Floats) -> Floats:
        return poisson_floor(self.transform.inverse(location), len(self.series.reported))

    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Simulation:
        columns, offset, notes = self.regression.future(future)
        means, covariance = self.process.conditioned(self._point, self._coefficients, columns).last_blanks(len(offset))
        if covariance.diagonal().max() > UNKNOWN and self.settings.sdiff:
            unseen = self.series.calendar.name(future.periods[np.argmax(covariance.diagonal() > UNKNOWN)])
            message = _("No year has a count for the time of {period}, which sdiff needs. Use season=harmonics2.")
            raise FitError(message.format(period=unseen))
        if self._exact:
            return Simulation(
                rng.poisson(self._poisson_means(means + offset), (paths, len(offset))).astype(float), notes
            )
        noise = rng.standard_normal((paths, len(offset))) @ np.linalg.cholesky(covariance).T
        deviations = np.sqrt(self._band_variance * covariance.diagonal())
        margins = means + offset + special.ndtri(even_levels(paths))[:, None] * deviations
        return Simulation(rearranged(self.transform.inverse(margins), noise), notes)
