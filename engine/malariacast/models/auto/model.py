"""The automatic model: turns a district's outlook into bands and paths."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.indicators import RAINFALL
from malariacast.dataset.panel import Panel, Series
from malariacast.kernels.margins import counts_between
from malariacast.kernels.normal import normal_draws
from malariacast.models import defaults
from malariacast.models.auto import few_cases, notes, rain
from malariacast.models.auto.dependence import Dependence
from malariacast.models.auto.outages import with_outages
from malariacast.models.auto.outlook import Margins, Outlook, outlooks
from malariacast.models.auto.scale import NORMAL_SCORES, log_scale_slope
from malariacast.models.base import (
    Cache,
    Fit,
    Future,
    Mapper,
    Model,
    OneStep,
    Parameter,
    PredictiveDistribution,
    Simulation,
)
from malariacast.models.covariates import supplied
from malariacast.models.distributions import Sampled, even_scores
from malariacast.models.settings import Settings

_SHORT_SERIES_WIDENING = 0.15
"""The share by which the bands are wider with one year of data."""
_YEARS_WITHOUT_WIDENING = 3
_SETTLING_PERIODS = 6
"""The first periods of a series get no fitted value."""
_ONE_STEP_DRAWS = 1000


@dataclass(frozen=True)
class Auto(Model):
    name = "auto"
    keys = ()
    pools = True
    joint_paths = True
    is_light = True
    weighs_rainfall = True
    outlook: Outlook | None = None
    shared_seed: tuple[int, ...] = ()
    """The same for every district at an origin, so that their paths can move together."""

    def learn(
        self, panel: Panel, origins: Sequence[int], horizon: int, seed: int, mapper: Mapper, cache: Cache | None
    ) -> Iterator[dict[str, Model]]:
        for origin, by_district in zip(origins, outlooks(panel, origins, horizon, mapper, cache), strict=True):
            yield {
                district: replace(self, outlook=outlook, shared_seed=(seed, origin))
                for district, outlook in by_district.items()
            }

    def _fit(self, series: Series, rng: np.random.Generator) -> Fit:
        assert self.outlook is not None, "learn comes first"
        return AutoFit(series, self.outlook, self.shared_seed)


class AutoFit(Fit):
    def __init__(self, series: Series, outlook: Outlook, shared_seed: tuple[int, ...]) -> None:
        super().__init__(series, Settings(), notes.sources(series, outlook) + notes.doubts(series, outlook))
        self._outlook = outlook
        self._shared_seed = shared_seed

    def parameters(self) -> list[Parameter]:
        pooled_weight = self._outlook.pooled_weight
        parameters = [Parameter("share(own)", 1 - pooled_weight), Parameter("share(pooled)", pooled_weight)]
        if self._outlook.rain_effects is not None:
            for lag, effect in enumerate(self._outlook.rain_effects.by_lag[0], 1):
                parameters.append(Parameter(f"rainfall_anomaly@{lag}", effect))
        return parameters

    def statistics(self) -> dict[str, float]:
        return {"n": len(self.series.reported), "parameters": 0, "districts_learned_from": self._outlook.districts}

    @property
    def shared_variance(self) -> float:
        return self._outlook.dependence.across_districts

    def predictive(self, future: Future) -> PredictiveDistribution:
        outlook = self._outlook
        steps = list(range(len(future.periods)))
        margins = outlook.coming.select(np.s_[: len(steps)])
        return _AutoDistribution(
            notes=(*notes.outages(self.series, outlook, future), *notes.rain_assumed(self.series, outlook, future)),
            point=None,
            quantiles=self._quantiles(margins, future.periods, steps, future),
            dependence=outlook.dependence,
            shared_seed=self._shared_seed,
        )

    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Simulation:
        return self.predictive(future).simulate(paths, rng)

    def _one_step(self) -> OneStep:
        past = self._outlook.past
        assert past is not None, "fitted values are asked for at the panel's end"
        length = min(len(past.centres), len(self.series) - _SETTLING_PERIODS)
        periods = self.series.periods[-length:]
        margins = past.select(np.s_[-length:]).astype(float)
        quantiles = self._quantiles(margins, periods, steps=[0] * length, future=None)
        return OneStep(periods, Sampled(_evenly_spaced_counts(quantiles, _ONE_STEP_DRAWS)))

    def _quantiles(self, margins: Margins, periods: Ints, steps: list[int], future: Future | None) -> Floats:
        """Of log(y + 1) at NORMAL_SCORES, a row for each period. In `steps`, 0 is one period ahead."""
        rain_shifts, narrowing = self._rain_part(periods, steps, future)
        widening = self._short_series_widening()
        centres = margins.centres + log_scale_slope(margins.centres) * rain_shifts
        spreads = widening * narrowing * margins.spreads
        quantiles = centres[:, None] + spreads[:, None] * self._outlook.shapes[steps]

        few = margins.centres < few_cases.COUNTS_JOIN_BELOW
        if few.any():
            log_rates = margins.log_rates + rain_shifts
            of_counts = few_cases.count_quantiles(log_rates[few], widening * margins.rate_spreads[few])
            weights = few_cases.count_weight(margins.centres[few])
            quantiles[few] += weights[:, None] * (of_counts - quantiles[few])
        return with_outages(quantiles, margins.outage_chances)

    def _short_series_widening(self) -> float:
        years_lacking = _YEARS_WITHOUT_WIDENING - defaults.years(self.series)
        shortness = min(max(years_lacking / (_YEARS_WITHOUT_WIDENING - 1), 0), 1)
        return float(1 + _SHORT_SERIES_WIDENING * shortness**2)

    def _rain_part(self, periods: Ints, steps: list[int], future: Future | None) -> tuple[Floats, Floats]:
        """What the rain before each period adds to the log of its mean count, and the factor on its band's width."""
        climate = self._outlook.climate
        effects = self._outlook.rain_effects
        if climate is None or effects is None:
            return np.zeros(len(periods)), np.ones(len(periods))
        series = self.series
        span = np.arange(series.start, periods[-1] + 1)
        rainfall = rain.measured_rain(series, span)
        known = ~np.isnan(rainfall)
        if future:
            given = supplied(future, RAINFALL, span)
            rainfall = np.where(given >= 0, given, rainfall)
            # A scenario moves the band and does not narrow it: its rain has not fallen.
            known |= future.observed & (given >= 0)
        anomalies = climate.anomalies(rainfall, series.calendar.seasons(span))
        lagged, known_shares = rain.lagged(
            np.array([anomalies, known]), periods - series.start, series.calendar.per_year
        )
        return (lagged * effects.by_lag[steps]).sum(axis=1), effects.narrowing(known_shares, steps)


@dataclass(frozen=True)
class _AutoDistribution(PredictiveDistribution):
    quantiles: Floats
    """Of log(y + 1) at NORMAL_SCORES, a row for each period."""
    dependence: Dependence
    shared_seed: tuple[int, ...]

    def margins(self, draws: int) -> Floats:
        return _evenly_spaced_counts(self.quantiles, draws)

    def copula(self, draws: int, rng: np.random.Generator) -> Floats:
        shape = (len(self.quantiles), draws)
        return self.dependence.correlated(_shared_draws(self.shared_seed, shape), normal_draws(rng, *shape)).T


@lru_cache(maxsize=16)
def _shared_draws(seed: tuple[int, ...], shape: tuple[int, int]) -> Floats:
    return np.random.default_rng(seed).standard_normal(shape)


def _evenly_spaced_counts(quantiles: Floats, draws: int) -> Floats:
    """For each row of log quantiles, sorted counts at evenly spaced levels of probability."""
    return counts_between(np.ascontiguousarray(quantiles, float), _positions_among_scores(draws))


@cache
def _positions_among_scores(draws: int) -> Floats:
    return np.interp(even_scores(draws), NORMAL_SCORES, np.arange(len(NORMAL_SCORES)))
