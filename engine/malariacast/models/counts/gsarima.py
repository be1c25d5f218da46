"""GSARIMA: seasonal ARIMA on a count's conditional mean, fully Bayesian or by maximum likelihood.

DIC takes the deviance at the posterior mean of β, of the partial autocorrelations and of the log size.

With the log link and `diff=1`, medians sink by about 1/(2k) a step unless there is a drift, so `trend=yes` is the
default there.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Series
from malariacast.errors import InputError
from malariacast.kernels import bfgs
from malariacast.kernels import gsarima as kernel
from malariacast.kernels.counts import FLAT, PAPER, SMALLEST_WEAK_SIZE, WEAK
from malariacast.kernels.normal import normal_draws
from malariacast.language import _
from malariacast.models import defaults, levels
from malariacast.models.arma import Arma
from malariacast.models.base import (
    Fit,
    Future,
    Model,
    Note,
    OneStep,
    Parameter,
    Simulation,
    information_criteria,
    no_optimum,
)
from malariacast.models.counts import shared as counts
from malariacast.models.distributions import CountMixture, log_masses
from malariacast.models.regression import Regression, refuse_cancelling_terms
from malariacast.models.sampling import importance, sampler
from malariacast.models.sampling.curvature import curvature, positive_inverse, smallest_eigenvalue
from malariacast.models.sampling.priors import penalty_note, poisson_limit_note, prior_for, typical_level
from malariacast.models.settings import ORDER_KEYS, REGRESSION_KEYS, Settings

# A one-step distribution is a mixture of this many draws, matched to the moments of this many.
_MIXTURE_PARTS = 96
_MOMENT_DRAWS = 2048
_MOST_STRETCH = 2
"""The most by which the parts are spread out to match those moments."""
_SUMMARY_DRAWS = 4096
"""For the derived parameters and the mean deviance."""
_DIC_DRAWS = 2048
"""For the DIC of a part of the series."""
_RESTARTS = 3
_CONVERGED = 1e-4
"""The gradient's squared length, in standard errors, below which the mode has been found."""
_FLATTEST = 0.05
"""A log density that bends less than this in some direction says next to nothing about it."""


@dataclass(frozen=True)
class Gsarima(Model):
    name = "gsarima"
    keys = ("family", *ORDER_KEYS, *REGRESSION_KEYS, "link", "zeros", "c", "priors", "method", "level")
    methods = ("bayes", "ml")

    def _refuse_conflicts(self) -> None:
        refuse_cancelling_terms(self.settings)
        if self.settings.zeros == "zq2" and self.settings.differences and self.settings.link != "identity":
            raise InputError(
                _("zeros=zq2 cannot be differenced: the intercept does not cancel in its logarithm. Use zeros=zq1.")
            )

    def _completed(self, series: Series) -> Settings:
        settings = self.settings.filled(family="negbin", link="log", method="bayes")
        if not settings.has_orders:
            if settings.zeros == "zq2" or (settings.zeros is None and _needs_stationary(series, settings)):
                settings = settings.filled(ar=(1,), ma=(1,), trend=defaults.supports_trend(series))
                if settings.link == "log":
                    settings = settings.filled(zeros="zq2")
            elif defaults.is_steady(series):
                # With nothing but Poisson noise to learn from, lags would keep their wide prior.
                settings = settings.filled(ar=())
            else:
                settings = settings.filled(diff=1, ma=(1,))
            settings = defaults.with_moving_level(series, settings)
        settings = settings.filled(
            trend=settings.differences == 1 and defaults.supports_trend(series),
            season="none" if settings.has_seasonal_orders else defaults.suitable_season(series),
        )
        if settings.link == "log":
            settings = settings.filled(zeros="zq1", c=1.0)
        return settings.filled(priors="weak") if settings.method == "bayes" else settings

    def _fit(self, series: Series, rng: np.random.Generator) -> Fit:
        settings = self._completed(series)
        return BayesianFit(series, settings, rng) if settings.method == "bayes" else LikelihoodFit(series, settings)


def _needs_stationary(series: Series, settings: Settings) -> bool:
    """Whether the differenced model, which must be ZQ1, would fail on this series."""
    if defaults.is_sparse(series):
        return True
    if defaults.has_empty_month(series):
        # Its jumps are no noise. But under ZQ1 the sampler does not settle on a month that is always zero.
        return settings.method == "bayes"
    # Differencing carries each count's noise into all later ones, so a noisy series' band would explode.
    return defaults.is_noisy(series) and not defaults.is_steady(series)


class GsarimaFit(Fit):
    """What the two ways of fitting share."""

    def __init__(self, series: Series, settings: Settings, prior_kind: int) -> None:
        arma = Arma(settings, series.calendar.per_year)
        orders = arma.orders(integrated=True)
        negbin = settings.family == "negbin"
        skipped = max(orders.ar_degree, orders.ma_degree)
        other_parameters = len(arma.names) + int(negbin)
        regression = Regression(series, settings, conditioned_on=skipped, other_parameters=other_parameters)
        self.arma = arma
        self.regression = regression
        super().__init__(series, settings, list(regression.notes))
        cases = self._without_early_blanks(regression.series.cases, skipped)
        regression.refuse_redundant(arma.difference(regression.columns)[~np.isnan(cases[arma.lost :])])
        self._counted = cases[skipped:][~np.isnan(cases[skipped:])]
        distinct, repeats = np.unique(self._counted[self._counted > 0], return_counts=True)
        if settings.link == "identity":
            variant = kernel.IDENTITY
            # The coefficients are then in cases. This unit brings them near 1, as the optimiser expects.
            self._unit = typical_level(regression, identity_link=True)
        else:
            variant = kernel.ZQ2 if settings.zeros == "zq2" else kernel.ZQ1
            self._unit = 1.0
        self.problem = kernel.GsarimaProblem(
            counts=cases,
            columns=regression.columns * self._unit,
            offset=regression.offset,
            orders=orders,
            ar_lags=arma.ar_lags(integrated=True),
            ma_lags=arma.ma_lags,
            skipped=skipped,
            variant=variant,
            constant=settings.c or 1.0,
            negbin=negbin,
            prior=prior_for(regression, FLAT),
            distinct=distinct,
            repeats=repeats.astype(float),
        )
        self._use_prior(prior_kind)
        # A point holds the regression's coefficients, then the free ARMA values, then any free size.
        self._terms = slice(0, len(regression.names))
        self._lags = slice(self._terms.stop, self._terms.stop + len(arma.names))

    def _use_prior(self, kind: int) -> None:
        prior = prior_for(self.regression, kind, self.settings.link == "identity")
        self.problem = self.problem._replace(prior=prior._replace(root=prior.root * self._unit))

    def _without_early_blanks(self, cases: Floats, skipped: int) -> Floats:
        """The periods that the likelihood is conditional on have no conditional mean to stand in for a blank."""
        early = np.flatnonzero(np.isnan(cases[:skipped]))
        if not len(early):
            return cases
        known = np.flatnonzero(~np.isnan(cases))
        cases = cases.copy()
        cases[early] = np.expm1(np.interp(early, known, np.log1p(cases[known])))
        text = _("Blanks in the first {count}, which only start the model off, were filled from their neighbours.")
        self.notes.append(Note(text.format(count=self.series.calendar.count(skipped))))
        return cases

    def log_density(self, points: Floats) -> Floats:
        likelihood, prior = kernel.evaluate(self.problem, np.ascontiguousarray(points))
        return likelihood + prior

    def _log_likelihood(self, point: Floats) -> float:
        likelihood = kernel.evaluate(self.problem, point.reshape(-1, 1).copy())[0][0]
        return float(likelihood) - counts.log_factorials(self._counted)

    def _mode(self, start: Floats | None = None) -> tuple[Floats, Floats]:
        """The highest point, and the curvature there."""
        point = self._first_guess() if start is None else start
        if not len(point):
            return point, np.empty((0, 0))
        information = curvature(self.log_density, point)
        for _restart in range(_RESTARTS):
            search = bfgs.begin(point, positive_inverse(information, floor=1.0), tolerance=1e-8)
            kernel.find_mode(self.problem, search)
            if not np.isfinite(search.value):
                raise no_optimum()
            point = search.best
            information = curvature(self.log_density, point)
            if search.gradient @ positive_inverse(information, floor=0.01) @ search.gradient < _CONVERGED:
                break
        return point, information

    def _first_guess(self) -> Floats:
        problem = self.problem
        identity = self.settings.link == "identity"
        point = np.zeros(self._lags.stop + int(problem.negbin))
        if self.regression.has_intercept:
            point[0] = typical_level(self.regression, identity) / self._unit
        if problem.negbin:
            means = kernel.one_step_means(problem, point.reshape(-1, 1))[:, 0]
            point[-1] = counts.first_guess_of_size(problem.counts[problem.skipped :], means)
        return point

    def _sizes(self, points: Floats) -> Floats | None:
        return counts.sizes_from(points[-1], self.problem.prior.kind) if self.problem.negbin else None

    def _with_periods(self, distribution: CountMixture) -> OneStep:
        return OneStep(self.regression.series.periods[self.problem.skipped :], distribution)

    @abstractmethod
    def _path_points(self, paths: int) -> tuple[Floats, Ints]:
        """Parameter points, and which of them each path takes."""

    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Simulation:
        columns, offset, notes = self.regression.future(future)
        distinct, taken = self._path_points(paths)
        points = distinct.take(taken, axis=1)
        states = kernel.last_states(self.problem, distinct).take(taken, axis=2)
        remembered = slice(len(self.problem.counts) - self.problem.skipped, None)
        coming = self.problem._replace(
            columns=np.vstack([self.problem.columns[remembered], columns * self._unit]),
            offset=np.append(self.problem.offset[remembered], offset),
        )
        shifts = self.regression.shifts(future, points[self._terms] * self._unit, paths)
        if self.settings.level == "moving":
            variance = levels.unforeseen_variance(self.regression, points[self._terms].mean(axis=1))
            # A stream of its own, so that a step's draws do not depend on the horizon.
            moves = normal_draws(rng.spawn(1)[0], len(offset), paths)
            shifts += np.sqrt(variance) * moves.cumsum(axis=0).T
        if shifts.any():
            coming, points = _with_shifts(coming, points, shifts)
        ceiling = counts.explosion_ceiling(self.series)
        return Simulation(kernel.simulate(coming, points, states, ceiling, rng).T, notes)


def _with_shifts(
    problem: kernel.GsarimaProblem, points: Floats, shifts: Floats
) -> tuple[kernel.GsarimaProblem, Floats]:
    """Paths share their columns, so each coming period gets an indicator, whose coefficient is the path's shift."""
    horizon = shifts.shape[1]
    indicators = np.eye(len(problem.columns), horizon, k=-problem.skipped)
    prior = problem.prior._replace(root=np.pad(problem.prior.root, [(0, 0), (horizon, 0)]))
    problem = problem._replace(columns=np.hstack([indicators, problem.columns]), prior=prior)
    return problem, np.ascontiguousarray(np.vstack([shifts.T, points]))


class LikelihoodFit(GsarimaFit):
    def __init__(self, series: Series, settings: Settings) -> None:
        super().__init__(series, settings, FLAT)
        self._point, information = self._mode()
        means = kernel.one_step_means(self.problem, self._column)
        if self.problem.negbin and counts.at_poisson_limit(np.exp(self._point[-1]), means):
            self.problem = self.problem._replace(negbin=False)
            self._point, information = self._mode(self._point[:-1].copy())
        too_wild = self.problem.negbin and np.exp(self._point[-1]) < SMALLEST_WEAK_SIZE / 5
        too_flat = smallest_eigenvalue(information[self._terms, self._terms]) < _FLATTEST
        if too_wild or too_flat or not self._counted.any():
            self.problem = self.problem._replace(negbin=settings.family == "negbin")
            self._use_prior(WEAK)
            self._point, information = self._mode()
            self.notes.append(penalty_note())
        elif settings.family == "negbin" and not self.problem.negbin:
            self.notes.append(poisson_limit_note())
        self._covariance = positive_inverse(information, floor=1e-9)

    @property
    def _column(self) -> Floats:
        return self._point.reshape(-1, 1)

    def _path_points(self, paths: int) -> tuple[Floats, Ints]:
        return self._column, np.zeros(paths, np.int64)

    def parameters(self) -> list[Parameter]:
        point = self._point
        covariance = self._covariance
        terms = self._terms
        lags = self._lags
        result = self.regression.parameters(point[terms] * self._unit, covariance[terms, terms] * self._unit**2)
        result += self.arma.parameters(point[lags], covariance[lags, lags])
        if self.problem.negbin:
            result.append(counts.size_parameter(point[-1], covariance[-1, -1], self.problem.prior.kind))
        elif self.settings.family == "negbin":
            result.append(Parameter("size", np.inf))
        return result

    def derived(self) -> list[Parameter]:
        covariance = self._covariance[self._terms, self._terms] * self._unit**2
        return self.regression.derived_from_normal(
            self._point[self._terms] * self._unit, covariance, self.settings.link == "log"
        )

    def statistics(self) -> dict[str, float]:
        parameters = self._lags.stop + int(self.settings.family == "negbin")
        result = information_criteria(self._log_likelihood(self._point), parameters, len(self._counted))
        return result | {"deviance": -2 * result["loglik"]}

    def _one_step(self) -> OneStep:
        points = self._column
        return self._with_periods(CountMixture(kernel.one_step_means(self.problem, points), self._sizes(points)))


class BayesianFit(GsarimaFit):
    def __init__(self, series: Series, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(series, settings, PAPER if settings.priors == "paper" else WEAK)
        if self._lags.stop == 0 and not self.problem.negbin:
            raise InputError(_("This model has no parameter to sample. Add a term, or use method=ml."))
        mode, information = self._mode()
        self._covariance = positive_inverse(information, floor=_FLATTEST)
        self._peak = mode
        self._rng = rng
        self._weighted = importance.sample(self.log_density, mode, self._covariance, rng.spawn(1)[0])

    @cached_property
    def chains(self) -> sampler.Chains:
        """A forecast seldom needs them, so they are run when first asked for. Any warning on them is noted then."""
        try:
            with np.errstate(all="ignore"):
                chains = sampler.sample(self.log_density, self._peak, self._covariance, self._rng)
        except np.linalg.LinAlgError:
            raise no_optimum() from None
        self.notes += chains.notes()
        return chains

    def _path_points(self, paths: int) -> tuple[Floats, Ints]:
        if self._weighted is None:
            return self.chains.spread_out(paths), np.arange(paths)
        return self._weighted.resampled(paths)

    def draws(self) -> dict[str, Floats]:
        """Each parameter on the user's scale, a row for each chain."""
        points = self.chains.points
        rows = [
            *self.regression.to_given @ points[self._terms] * self._unit,
            *self.arma.coefficients(points[self._lags]),
        ]
        names = [*self.regression.names, *self.arma.names]
        sizes = self._sizes(points)
        if sizes is not None:
            names.append("size")
            rows.append(sizes)
        return self.chains.named(names, rows)

    def parameters(self) -> list[Parameter]:
        return [sampler.summarise(name, draws) for name, draws in self.draws().items()]

    def derived(self) -> list[Parameter]:
        coefficients = self.chains.spread_out(_SUMMARY_DRAWS)[self._terms] * self._unit
        return self.regression.derived(coefficients, log_scale=self.settings.link == "log")

    def statistics(self) -> dict[str, float]:
        log_likelihoods, _priors = kernel.evaluate(self.problem, self.chains.spread_out(_SUMMARY_DRAWS))
        mean = float(log_likelihoods.mean()) - counts.log_factorials(self._counted)
        return self.chains.statistics(mean, self._log_likelihood(self._posterior_mean()), len(self._counted))

    def dic_from(self, period: int) -> float:
        """The DIC of the periods from this one on, so that models that start at different periods can be compared."""
        points = np.column_stack([self.chains.spread_out(_DIC_DRAWS), self._posterior_mean()])
        before = period - self.regression.series.start
        counted = self.problem.counts[before:][~np.isnan(self.problem.counts[before:])]
        means = kernel.one_step_means(self.problem, points)[before - self.problem.skipped :]
        known = ~np.isnan(self.problem.counts[before:])
        log_likelihoods = log_masses(counted[:, None], means[known], self._sizes(points)).sum(axis=0)
        return float(2 * log_likelihoods[-1] - 4 * log_likelihoods[:-1].mean())

    def _posterior_mean(self) -> Floats:
        """As a free point. The size's mean is taken of its log, because its own tail can be too long to have one."""
        points = self.chains.points
        mean = points.mean(axis=1)
        mean[self._lags] = self.arma.centre_of(points[self._lags])
        return np.asarray(mean)

    def _one_step(self) -> OneStep:
        """A few parts stand for the posterior, shifted and stretched to the moments that many draws give."""
        points = self.chains.spread_out(_MOMENT_DRAWS)
        logs = np.log(kernel.one_step_means(self.problem, points))
        # Parts at even ranks of the last parameter, so that they span the size's range.
        ranks = ((np.arange(_MIXTURE_PARTS) + 0.5) * _MOMENT_DRAWS / _MIXTURE_PARTS).astype(int)
        chosen = np.argsort(points[-1])[ranks]
        few = logs[:, chosen] - logs[:, chosen].mean(axis=1, keepdims=True)
        stretch = logs.std(axis=1, keepdims=True) / np.maximum(few.std(axis=1, keepdims=True), 1e-9)
        means = np.exp(logs.mean(axis=1, keepdims=True) + few * np.minimum(stretch, _MOST_STRETCH))
        return self._with_periods(CountMixture(means, self._sizes(points[:, chosen])))
