"""GLM and GLARMA: Poisson or negative binomial regression, without and with a memory of recent residuals.

GLARMA's likelihood has narrow false optima. A point is accepted only if its gradient is zero, its Hessian is definite,
and the filter forgets a small change in its state. A search is given up once it reaches a filter that does not. If no
start leads to such a point, the lags are held back by a normal penalty, whose SD is halved until a regular optimum
appears. The search then goes on from there without the penalty. If that fails too, the weak priors become a
penalty, with N(0, 0.25²) on each lag, or as much firmer as is needed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from malariacast.arrays import Floats, medians
from malariacast.dataset.panel import Series
from malariacast.kernels import bfgs
from malariacast.kernels import glarma as kernel
from malariacast.kernels.counts import FLAT, WEAK
from malariacast.kernels.normal import normal_draws
from malariacast.language import _
from malariacast.models import defaults, levels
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
from malariacast.models.distributions import CountMixture
from malariacast.models.regression import Regression
from malariacast.models.sampling.curvature import positive_inverse, smallest_eigenvalue
from malariacast.models.sampling.priors import penalty_note, poisson_limit_note, prior_for, typical_level
from malariacast.models.settings import REGRESSION_KEYS, Settings

_FLATTEST = 1e-2
"""A likelihood that bends less than this in some direction is running off to infinity along it."""
_LAG_PENALTY_SDS = 0.25 / 2.0 ** np.arange(10)
"""Ever firmer penalties on the lags, for a likelihood that keeps rising until the filter is unstable."""
_LOWEST_LINK = -40.0
"""It keeps a simulated mean above zero."""
_RESTARTS = 3
_PATIENCE = 25
"""The trials between checks that a search has not left for an unstable filter, where it would climb without end."""
_CONVERGED = 1e-5
"""The gradient's squared length, in standard errors, below which there is no slope left."""
# Residuals are divided by the variance to this power.
_PEARSON_POWER = 0.5
_SCORE_POWER = 1.0
_STARTING_MEMORIES = (0.0, 0.02, 0.1, 0.25, -0.05)
"""The sums of the lags' coefficients from which the search starts, in turn."""
_LARGEST_STARTING_LOG_SIZE = 8.0
_STARTING_LOG_SIZE_IF_POISSON = 5.0
"""Where the GLM was at the Poisson limit, and so has no size to start from."""


@dataclass(frozen=True)
class Glm(Model):
    name = "glm"
    keys: ClassVar[tuple[str, ...]] = ("family", *REGRESSION_KEYS, "method")

    def _completed(self, series: Series) -> Settings:
        settings = self.settings
        # A covariate is added to the default terms. `covariates=none` asks for no step.
        if settings.trend is None and settings.season is None and settings.covariates != ():
            given = settings.covariates or ()
            terms = (*given, *levels.default_steps(series, given))
            settings = replace(settings, trend=False, covariates=terms or None)
        return settings.filled(
            family="negbin", trend=defaults.supports_trend(series), season=defaults.suitable_season(series)
        )

    def _fit(self, series: Series, rng: np.random.Generator) -> Fit:
        return GlarmaFit(series, self._completed(series))


@dataclass(frozen=True)
class Glarma(Glm):
    name = "glarma"
    keys = ("family", "ar", "ma", *REGRESSION_KEYS, "residuals", "method")

    def _completed(self, series: Series) -> Settings:
        settings = super()._completed(series).filled(residuals="pearson")
        # An AR term feeds on itself, and at low counts sends too many paths to infinity.
        return settings if settings.has_orders else settings.filled(ma=(1,))


class Optimum(NamedTuple):
    problem: kernel.GlarmaProblem
    point: Floats
    covariance: Floats
    means: Floats

    @property
    def size(self) -> float:
        return float(counts.sizes_from(self.point[-1], self.problem.prior.kind)) if self.problem.negbin else np.inf

    @property
    def log_likelihood(self) -> float:
        """Without any penalty."""
        unpenalised = self.problem._replace(prior=self.problem.prior._replace(kind=FLAT), lag_precision=0.0)
        point = np.append(self.point[:-1], np.log(self.size)) if self.problem.negbin else self.point
        return -kernel.objective(unpenalised, point, np.empty(len(point))) - counts.log_factorials(self.problem.counts)


def _climb(problem: kernel.GlarmaProblem, point: Floats) -> Optimum | None:
    """The optimum near a point, if it is a true one: no slope, curved every way, and a filter that contracts."""
    hessian = kernel.hessian(problem, point)
    for _restart in range(_RESTARTS):
        search = bfgs.begin(point, positive_inverse(hessian, 1.0))
        if not kernel.minimise(problem, search, _PATIENCE) or not np.isfinite(search.value):
            return None
        point = search.best
        means = kernel.run_filter(problem, point)[kernel.MEAN]
        if problem.negbin and counts.at_poisson_limit(np.exp(point[-1]), means) and problem.prior.kind == FLAT:
            return _climb(problem._replace(negbin=False), point[:-1].copy())
        hessian = kernel.hessian(problem, point)
        covariance = positive_inverse(hessian, 1e-9)
        if search.gradient @ covariance @ search.gradient < _CONVERGED:
            # The size may be all but flat on its way to the Poisson limit.
            others = slice(0, -1) if problem.negbin else slice(None)
            definite = smallest_eigenvalue(hessian) > 0 and smallest_eigenvalue(hessian[others, others]) > _FLATTEST
            contracts = not len(problem.lags) or kernel.amplification(problem, point) < 0
            return Optimum(problem, point, covariance, means) if definite and contracts else None
    return None


def _fit_glm(regression: Regression, negbin: bool, prior_kind: int) -> Optimum | None:
    cases = regression.series.cases
    problem = kernel.GlarmaProblem(
        counts=cases,
        columns=regression.columns,
        offset=regression.offset,
        lags=np.empty(0, np.int64),
        ar_count=0,
        negbin=False,
        power=_PEARSON_POWER,
        prior=prior_for(regression, prior_kind),
    )
    start = np.zeros(regression.columns.shape[1])
    start[0] = typical_level(regression)
    poisson = _climb(problem, start)
    if poisson is None or not negbin:
        return poisson
    overdispersion = np.nansum((cases - poisson.means) ** 2 - cases)
    if prior_kind == FLAT and overdispersion <= 0:
        return poisson
    size = counts.first_guess_of_size(cases, poisson.means)
    return _climb(problem._replace(negbin=True), np.append(poisson.point, size))


def _starts(glm: Optimum, lags: int, negbin: bool) -> Iterator[Floats]:
    """The GLM with no memory first: it is usually enough, and bolder starts find the false optima."""
    terms = glm.problem.columns.shape[1]
    if not negbin:
        log_size = []
    elif glm.problem.negbin:
        log_size = [min(glm.point[-1], _LARGEST_STARTING_LOG_SIZE)]
    else:
        log_size = [_STARTING_LOG_SIZE_IF_POISSON]
    for memory in _STARTING_MEMORIES:
        yield np.concatenate([glm.point[:terms], np.full(lags, memory / lags), log_size])


def _held_back(problem: kernel.GlarmaProblem, start: Floats) -> Optimum | None:
    """The true optimum under the mildest of the firmer penalties on the lags that gives one."""
    for sd in _LAG_PENALTY_SDS[1:]:
        if (best := _climb(problem._replace(lag_precision=sd**-2), start)) is not None:
            return best
    return None


class GlarmaFit(Fit):
    def __init__(self, series: Series, settings: Settings) -> None:
        ar = settings.ar or ()
        ma = settings.ma or ()
        negbin = settings.family == "negbin"
        self._lag_names = [*(f"ar{lag}" for lag in ar), *(f"ma{lag}" for lag in ma)]
        self.regression = Regression(
            series, settings, conditioned_on=max((0, *ar, *ma)), other_parameters=len(self._lag_names) + int(negbin)
        )
        super().__init__(series, settings, list(self.regression.notes))
        self.regression.refuse_redundant(self.regression.columns[~np.isnan(self.regression.series.cases)])
        self._glm, self._best = self._search(ar, ma, negbin)
        if self._best.problem.prior.kind == WEAK:
            self.notes.append(penalty_note())
        if self._best.problem.lag_precision > _LAG_PENALTY_SDS[0] ** -2:
            text = _("The lags were held back (a normal penalty with SD {sd:.2g}) to keep the model stable.")
            self.notes.append(Note(text.format(sd=self._best.problem.lag_precision**-0.5)))
        if negbin and not self._best.problem.negbin:
            self.notes.append(poisson_limit_note())

    def _search(self, ar: tuple[int, ...], ma: tuple[int, ...], negbin: bool) -> tuple[Optimum, Optimum]:
        """The GLM's optimum and the whole model's."""
        lags = np.array(ar + ma, dtype=np.int64)
        power = _SCORE_POWER if self.settings.residuals == "score" else _PEARSON_POWER
        for prior_kind in (FLAT, WEAK):
            glm = _fit_glm(self.regression, negbin, prior_kind)
            if glm is None:
                continue
            if not len(lags):
                return glm, glm
            problem = glm.problem._replace(lags=lags, ar_count=len(ar), negbin=negbin, power=power)
            starts = list(_starts(glm, len(lags), negbin))
            if prior_kind == WEAK:
                problem = problem._replace(lag_precision=_LAG_PENALTY_SDS[0] ** -2)
            for start in starts:
                if (best := _climb(problem, start)) is not None:
                    return glm, best
            best = _held_back(problem, starts[0])
            if best is not None and prior_kind == FLAT:
                # A long first step can pass over the true optimum. Holding the lags back ends just short of it.
                best = _climb(best.problem._replace(lag_precision=0.0), best.point)
            if best is not None:
                return glm, best
        raise no_optimum()

    def parameters(self) -> list[Parameter]:
        best = self._best
        terms = len(self.regression.names)
        result = self.regression.parameters(best.point[:terms], best.covariance[:terms, :terms])
        for row, name in enumerate(self._lag_names, terms):
            result.append(Parameter.normal(name, best.point[row], np.sqrt(best.covariance[row, row])))
        if best.problem.negbin:
            result.append(counts.size_parameter(best.point[-1], best.covariance[-1, -1], best.problem.prior.kind))
        elif self.settings.family == "negbin":
            result.append(Parameter("size", np.inf))
        return result

    def derived(self) -> list[Parameter]:
        terms = len(self.regression.names)
        return self.regression.derived_from_normal(
            self._best.point[:terms], self._best.covariance[:terms, :terms], log_scale=True
        )

    def statistics(self) -> dict[str, float]:
        best = self._best
        terms = len(self.regression.names)
        lags = len(self._lag_names)
        reported = ~np.isnan(best.problem.counts)
        y = best.problem.counts[reported]
        mean = best.means[reported]
        parameters = terms + lags + int(self.settings.family == "negbin")
        result = information_criteria(best.log_likelihood, parameters, len(y))
        # The deviance's second term is what differs between the negative binomial and the Poisson.
        size = best.size
        second_term = (y + size) * np.log((y + size) / (mean + size)) if best.problem.negbin else y - mean
        result["deviance"] = float(2 * np.sum(special.xlogy(y, y / mean) - second_term))
        result["deviance_df"] = len(y) - terms - lags
        if lags:
            memory = slice(terms, terms + lags)
            wald = best.point[memory] @ np.linalg.solve(best.covariance[memory, memory], best.point[memory])
            ratio = max(2 * (best.log_likelihood - self._glm.log_likelihood), 0.0)
            for name, value in (("likelihood_ratio", ratio), ("wald", float(wald))):
                result |= {name: value, f"{name}_p": float(special.chdtrc(lags, value))}
        return result

    def _one_step(self) -> OneStep:
        sizes = np.array([self._best.size]) if self._best.problem.negbin else None
        return OneStep(self.regression.series.periods, CountMixture(self._best.means[:, None], sizes))

    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Simulation:
        columns, offset, notes = self.regression.future(future)
        coefficients = self._best.point[: columns.shape[1]]
        links = columns @ coefficients + offset + self.regression.shifts(future, coefficients, paths)
        doubts = self._doubts(columns, paths, rng)
        draws, means = self._run_on(links + doubts, rng)
        return Simulation(draws.T, notes, medians(means) if self._lag_names else None)

    def _doubts(self, columns: Floats, paths: int, rng: np.random.Generator) -> Floats:
        """Each path's error in the log mean, where few counts set the level: after a step, or in a short series."""
        shape = (paths, len(columns))
        has_step = any(name.startswith("step(") for name in self.regression.names)
        if not has_step and defaults.years(self.series) >= levels.YEARS_FOR_A_RECENT_LEVEL:
            return np.zeros(shape)
        terms = columns.shape[1]
        coefficients = self._best.point[:terms]
        # Streams of their own, so that a step's draws do not depend on the horizon.
        for_estimates, for_level = rng.spawn(2)
        variances, directions = np.linalg.eigh(self._best.covariance[:terms, :terms])
        errors = normal_draws(for_estimates, paths, terms) @ (columns @ directions * np.sqrt(np.abs(variances))).T
        change = levels.squared_yearly_change(self.regression, coefficients)
        return errors + levels.wandering(change, self.series.calendar.per_year, shape, for_level)

    def _run_on(self, links: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Counts and their conditional means, from each path's own regression part. Both have a row for each step."""
        problem = self._best.problem
        size = self._best.size
        weights = self._best.point[len(self.regression.names) :]
        ceiling = counts.explosion_ceiling(self.series)
        trace = kernel.run_filter(problem, self._best.point)
        # The past is the same in every path. Each step adds a value for each path.
        states = list(trace[kernel.STATE])
        residuals = list(trace[kernel.RESIDUAL])
        draws = np.empty(links.T.shape)
        means = np.empty(links.T.shape)
        for step, regression_part in enumerate(np.ascontiguousarray(links.T)):
            link = regression_part.copy()
            for index, lag in enumerate(problem.lags):
                link += weights[index] * (residuals[-lag] + (states[-lag] if index < problem.ar_count else 0.0))
            link = np.clip(link, _LOWEST_LINK, ceiling)
            mean = means[step] = np.exp(link)
            rates = mean * rng.standard_gamma(size, len(mean)) / size if problem.negbin else mean
            draws[step] = rng.poisson(rates)
            states.append(link - regression_part)
            residuals.append((draws[step] - mean) / (mean + mean**2 / size) ** problem.power)
        return draws, means
