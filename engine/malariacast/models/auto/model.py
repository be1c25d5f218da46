"""The automatic model: turns a district's outlook into bands, paths and a word on what went into them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Panel, Series
from malariacast.language import _
from malariacast.models import defaults
from malariacast.models.auto import rain
from malariacast.models.auto.calibration import COUNTS_ALONE, COUNTS_JOIN, FIRST_SHAPE, SCORES, room
from malariacast.models.auto.outlook import Outlook, outlooks
from malariacast.models.base import Fit, Future, Mapper, Model, Note, OneStep, Parameter, Simulation
from malariacast.models.covariates import supplied
from malariacast.models.distributions import Sampled, even_levels, rearranged
from malariacast.models.settings import Settings
from malariacast.models.transforms import LOG1P

_FIRST_YEARS_WIDENING = 0.15
"""Added with one year of data, and gone by three."""


@dataclass(frozen=True)
class Auto(Model):
    name = "auto"
    keys = ()
    pools = joint_paths = weighs_rainfall = True
    outlook: Outlook | None = None
    shared_seed: tuple[int, ...] = ()
    """The same for every district at an origin, so that their paths can move together."""

    def learn(
        self, panel: Panel, origins: Sequence[int], horizon: int, seed: int, mapper: Mapper
    ) -> Iterator[dict[str, Model]]:
        for origin, found in zip(origins, outlooks(panel, origins, horizon, mapper), strict=True):
            yield {name: replace(self, outlook=one, shared_seed=(seed, origin)) for name, one in found.items()}

    def _fit(self, series: Series, rng: np.random.Generator) -> Fit:
        assert self.outlook is not None, "learn comes first"
        return AutoFit(series, self.outlook, self.shared_seed)


def _count_quantiles(log_rates: Floats, spreads: Floats) -> Floats:
    """Log quantiles at SCORES of Poisson counts with uncertain means. Each count spreads over its half counts."""
    counts = np.concatenate([np.arange(10.0), np.geomspace(10, 2000, 30).round()])
    rates, weights = np.exp(log_rates[:, None] + spreads[:, None] * FIRST_SHAPE), np.exp(-(SCORES**2) / 2)
    cumulative = special.pdtr(counts[:, None], rates[:, None]) @ (weights / weights.sum())
    edges = np.log1p(np.append(-0.5, counts + 0.5))
    return np.array([np.interp(special.ndtr(SCORES), np.append(0, row), edges) for row in cumulative])


def _between(quantiles: Floats, draws: int) -> Floats:
    """A row of sorted, evenly spaced counts for each row of log quantiles."""
    scores = special.ndtri(even_levels(draws))
    return LOG1P.inverse(np.array([np.interp(scores, SCORES, row) for row in quantiles]))


class AutoFit(Fit):
    def __init__(self, series: Series, outlook: Outlook, shared_seed: tuple[int, ...]) -> None:
        super().__init__(series, Settings(), [])
        self._outlook, self._shared_seed = outlook, shared_seed
        self.notes += [*map(Note, self._sources()), *(Note(text, warning=True) for text in self._doubts())]

    def _lately(self, periods: Ints) -> str:
        calendar = self.series.calendar
        return ", ".join(calendar.name(period) for period in periods if period > self.series.end - calendar.per_year)

    def _sources(self) -> list[str]:
        outlook, texts = self._outlook, []
        if outlook.districts > 1:
            text = _(
                "The forecast draws on this district's level and season, and on the past of all {count} districts."
            )
            texts.append(text.format(count=outlook.districts))
            text = _("The rise and fall that the districts have in common counts for {share:.0%} of it.")
            texts.append(text.format(share=outlook.share))
        else:
            texts.append(_("The forecast draws on this district's level, trend and season."))
        if outlook.coming[0].min() < COUNTS_JOIN:
            texts.append(_("Where few cases are expected, the bands are those of a count model."))
        if outlook.rain_effects is not None:
            texts.append(_("Rainfall of one to three months before was used, because it improved past forecasts."))
        elif "rainfall" in self.series.covariates:
            texts.append(
                _("Rainfall was not used, because it has not been shown to improve past forecasts in these data.")
            )
        if strays := self._lately(outlook.strays):
            texts.append(_("Given less weight, as far from the counts around them: {periods}.").format(periods=strays))
        if shifts := self._lately(outlook.shifts):
            texts.append(_("Taken as the start of a new level: {periods}.").format(periods=shifts))
        return texts

    def _doubts(self) -> Iterator[str]:
        if self.series.end in self._outlook.strays:
            yield _(
                "The last count is far from what was expected. If it is right, the forecast may be slow to follow it."
            )
        if defaults.years(self.series) < 2:
            yield _("With under two years of data the season is uncertain, so the bands are wider.")

    def parameters(self) -> list[Parameter]:
        share, effects = self._outlook.share, self._outlook.rain_effects
        result = [Parameter("share(own)", 1 - share), Parameter("share(pooled)", share)]
        lags = enumerate(() if effects is None else effects[0], 1)
        return result + [Parameter(f"rainfall_anomaly@{lag}", effect) for lag, effect in lags]

    def statistics(self) -> dict[str, float]:
        return {"n": len(self.series.reported), "parameters": 0, "districts_learned_from": self._outlook.districts}

    def _quantiles(self, parts: Floats, periods: Ints, steps: list[int], future: Future | None) -> Floats:
        """Log quantiles at SCORES, a row for each period."""
        (centres, spreads, log_rates, rate_spreads), shifts = parts, self._rain_shifts(periods, steps, future)
        widening = 1 + _FIRST_YEARS_WIDENING * np.clip((3 - defaults.years(self.series)) / 2, 0, 1) ** 2
        result = (centres + room(centres) * shifts)[:, None] + widening * spreads[:, None] * self._outlook.shapes[steps]
        if (few := centres < COUNTS_JOIN).any():
            counted = _count_quantiles((log_rates + shifts)[few], widening * rate_spreads[few])
            share = np.minimum((COUNTS_JOIN - centres[few]) / (COUNTS_JOIN - COUNTS_ALONE), 1)
            result[few] += share[:, None] * (counted - result[few])
        return result

    def _rain_shifts(self, periods: Ints, steps: list[int], future: Future | None) -> Floats:
        climate, effects, calendar = self._outlook.climate, self._outlook.rain_effects, self.series.calendar
        if climate is None or effects is None:
            return np.zeros(len(periods))
        span = np.arange(self.series.start, periods[-1] + 1)
        values = self.series.covariates["rainfall"].until(self.series.end).at(span)
        values = np.where(span > self.series.end, supplied(future, "rainfall", span), values) if future else values
        lags = rain.lagged(climate.anomalies(values, calendar.seasons(span)), periods - span[0], calendar.per_year)
        return np.asarray((lags * effects[steps]).sum(axis=1))

    def _one_step(self) -> OneStep:
        count = min(self._outlook.past.shape[1], len(self.series) - 6)
        periods, parts = self.series.periods[-count:], self._outlook.past[:, -count:].astype(float)
        return OneStep(periods, Sampled(_between(self._quantiles(parts, periods, [0] * count, None), 1000)))

    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Simulation:
        outlook, steps = self._outlook, list(range(len(future.periods)))
        quantiles = self._quantiles(outlook.coming[:, steps], future.periods, steps, future)
        shared = np.random.default_rng(self._shared_seed).standard_normal((len(steps), paths))
        noise = np.sqrt(outlook.across_districts) * shared + np.sqrt(
            1 - outlook.across_districts
        ) * rng.standard_normal(shared.shape)
        noise = np.linalg.cholesky(outlook.across_steps[np.ix_(steps, steps)]) @ noise
        return Simulation(rearranged(_between(quantiles, paths).T, noise.T), self._assumed(future))

    def _assumed(self, future: Future) -> tuple[Note, ...]:
        given = not np.isnan(supplied(future, "rainfall", future.periods)).all()
        if self._outlook.rain_effects is None:
            return (Note(_("The scenario changes nothing, because rainfall is not in this forecast."), True),) * (
                given and not future.observed
            )
        if not given:
            return (Note(_("Rain still to come was assumed to be as usual.")),)
        return (
            Note(
                _("The rain that later fell was used.")
                if future.observed
                else _("The rainfall of your scenario was used.")
            ),
        )
