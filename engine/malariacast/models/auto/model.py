"""The automatic model: the pooled forecast, a count model where cases are few, and the district's own SARIMA."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from malariacast.arrays import Floats
from malariacast.errors import FitError
from malariacast.language import _
from malariacast.models import defaults
from malariacast.models.auto import rain
from malariacast.models.auto.estimation import SCORES
from malariacast.models.auto.history import room
from malariacast.models.auto.outlook import Outlook, count_quantiles, outlooks
from malariacast.models.auto.pooled import FEW_CASES, SOME_CASES
from malariacast.models.base import Fit, Future, Model, Note, OneStep, Parameter, Simulation
from malariacast.models.covariates import supplied
from malariacast.models.distributions import Sampled, even_levels, rearranged
from malariacast.models.gsarima import Gsarima
from malariacast.models.sarima import Sarima
from malariacast.models.sarima_fit import SarimaFit
from malariacast.models.settings import Settings
from malariacast.models.transforms import LOG1P
from malariacast.series.panel import Covariate, Panel, Series

_WIDENING = 1.1
"""A mean of quantiles, and weights fitted to the same past, both come out a little too sure."""
_FIRST_YEARS_WIDENING = 0.35
"""Added with one year of data, and gone by three."""
_COUNT_MODEL_SHARE = 0.4


@dataclass(frozen=True)
class Auto(Model):
    name = "auto"
    keys = ()
    pools = True
    outlook: Outlook | None = None
    shared_seed: tuple[int, ...] = ()
    """The same for every district at an origin, so that their paths can move together."""

    def learn(self, panel: Panel, origins: Sequence[int], horizon: int, seed: int) -> Iterator[dict[str, Model]]:
        for origin, found in zip(origins, outlooks(panel, origins, horizon), strict=True):
            yield {name: replace(self, outlook=one, shared_seed=(seed, origin)) for name, one in found.items()}

    def _fit(self, series: Series, rng: np.random.Generator) -> Fit:
        assert self.outlook is not None, "learn comes first"
        return AutoFit(series, self.outlook, self.shared_seed)


def _sarimas(series: Series) -> dict[str, tuple[float, Settings]]:
    """Each with its share. They count for most while the pooled model has few years to learn from."""
    years, airline = defaults.years(series), Settings(diff=1, ma=(1,), sdiff=1, sma=(1,))
    young = years < 3.5
    members = {
        "sarima": (0.05 if young else 0.12, Settings()),
        "stationary": (0.2 if young else 0.05, Settings(ar=(1,), ma=(1,))),
    }
    if years >= 2.5 and series.calendar.unit == "month":
        members["airline"] = (0.18 if young else 0.08, airline)
    return members if years >= 2 else {}


def _with_count_member(parts: Floats, means: Floats) -> Floats:
    """Moves the negative binomial's mean towards the GSARIMA's, where that has one."""
    shift = np.nan_to_num(np.clip(np.log((means + 0.01) / (parts[2] + 0.01)), -1, 1))
    return np.array([parts[0], parts[1], parts[2] * np.exp(_COUNT_MODEL_SHARE * shift)])


def _count_share(centres: Floats) -> Floats:
    return np.clip((FEW_CASES - centres) / (FEW_CASES - SOME_CASES), 0, 1)[:, None]


def _between(quantiles: Floats, draws: int) -> Floats:
    """A row of sorted, evenly spaced counts for each row of log quantiles."""
    scores = special.ndtri(even_levels(draws))
    return LOG1P.inverse(np.array([np.interp(scores, SCORES, row) for row in quantiles]))


class AutoFit(Fit):
    def __init__(self, series: Series, outlook: Outlook, shared_seed: tuple[int, ...]) -> None:
        super().__init__(series, Settings(), [])
        self._outlook, self._shared_seed = outlook, shared_seed
        cleaned = np.round(LOG1P.inverse(outlook.cleaned[-len(series) :].astype(float)))
        self._members: dict[str, tuple[float, SarimaFit]] = {}
        self._count_member: Fit | None = None
        self._fit_members(replace(series, cases=cleaned))
        self._explain(np.flatnonzero(np.abs(np.log1p(cleaned) - np.log1p(series.cases)) > 0.2))

    def _fit_members(self, series: Series) -> None:
        """A member that cannot be fitted leaves its share to the pooled model."""
        centres, rng = self._outlook.centres, np.random.default_rng(0)
        for name, (share, settings) in _sarimas(series).items() if centres.max() > SOME_CASES else ():
            with suppress(FitError):
                fit = Sarima(settings, name).fit(series, rng)
                assert isinstance(fit, SarimaFit)
                self._members[name] = share, fit
        if centres.min() < FEW_CASES and defaults.supports_trend(series):
            with suppress(FitError):
                self._count_member = Gsarima(Settings(method="ml"), "gsarima").fit(series, rng)

    def _explain(self, smoothed: np.ndarray) -> None:
        outlook, calendar, texts = self._outlook, self.series.calendar, []
        if outlook.districts > 1:
            text = _("It draws on this district's level and season, and on the past of all {count} districts.")
            texts.append(text.format(count=outlook.districts))
        else:
            texts.append(_("It draws on this district's level and season, weighed as has worked in other countries."))
        if self._members:
            share = sum(share for share, _fit in self._members.values())
            texts.append(_("The district's own SARIMA models have {share:.0%} of the say.").format(share=share))
        if outlook.centres.min() < FEW_CASES:
            texts.append(_("Where few cases are expected, negative binomial count models take over."))
        if outlook.rain_effects is not None:
            texts.append(_("Rainfall of one to three months before was used, because it improved past forecasts."))
        elif "rainfall" in self.series.covariates:
            texts.append(
                _("Rainfall was not used, because it has not been shown to improve past forecasts in these data.")
            )
        if lately := [
            calendar.name(self.series.start + step) for step in smoothed if step >= len(self.series) - calendar.per_year
        ]:
            texts.append(
                _("Given less weight, as far from the counts around them: {periods}.").format(periods=", ".join(lately))
            )
        self.notes += map(Note, texts)
        if len(smoothed) and smoothed[-1] == len(self.series) - 1:
            text = _(
                "The last count is far from what was expected. If it is right, the forecast may be slow to follow it."
            )
            self.notes.append(Note(text, warning=True))
        if defaults.years(self.series) < 2:
            self.notes.append(
                Note(_("With under two years of data the season is uncertain, so the bands are wider."), warning=True)
            )

    def parameters(self) -> list[Parameter]:
        shares = {name: share for name, (share, _fit) in self._members.items()}
        result = [
            Parameter(f"share({name})", share)
            for name, share in ({"pooled": 1 - sum(shares.values())} | shares).items()
        ]
        effects = () if self._outlook.rain_effects is None else self._outlook.rain_effects[0]
        return result + [Parameter(f"rainfall_anomaly@{lag}", effect) for lag, effect in enumerate(effects, 1)]

    def statistics(self) -> dict[str, float]:
        return {"n": len(self.series.reported), "parameters": 0, "districts_learned_from": self._outlook.districts}

    def _combined(self, parts: Floats, steps: list[int], members: list[tuple[float, Floats, Floats]]) -> Floats:
        """Log quantiles at SCORES, a row for each period. A member's mean is NaN where it has no forecast."""
        centres, spreads, mean_counts = parts
        weights = [self._outlook.weights[step] for step in steps]
        pooled = centres[:, None] + spreads[:, None] * np.array([one.shape for one in weights])
        result, middle = pooled.copy(), len(SCORES) // 2
        for share, means, deviations in members:
            # A member that strays far from the pooled forecast is more likely lost than right.
            reach = 2 * spreads + 0.1
            means, deviations = np.clip(means, centres - reach, centres + reach), np.minimum(deviations, 2.5 * spreads)
            result += share * np.nan_to_num(means[:, None] + deviations[:, None] * SCORES - pooled)
        widening = _WIDENING + _FIRST_YEARS_WIDENING * np.clip((3 - defaults.years(self.series)) / 2, 0, 1) ** 2
        result = result[:, [middle]] + widening * (result - result[:, [middle]])
        few = np.flatnonzero(centres < FEW_CASES)
        if len(few):
            counted = count_quantiles(mean_counts[few], np.array([one.size for one in weights])[few])
            result[few] += _count_share(centres[few]) * (counted - result[few])
        return result

    def _rain_shifts(self, periods: np.ndarray, steps: list[int], future: Future | None) -> Floats:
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
        periods, parts, members = self.series.periods[-count:], self._outlook.past[:, -count:].astype(float), []
        for share, fit in self._members.values():
            own, means, deviations = fit.normal_past()
            aligned = np.full((2, len(self.series)), np.nan)
            aligned[:, own - self.series.start] = means, deviations
            members.append((share, aligned[0, -count:], aligned[1, -count:]))
        if self._count_member:
            own, distribution = self._count_member.one_step
            parts = _with_count_member(parts, Covariate(own[0], distribution.centre()).at(periods))
        shifts = room(parts[0]) * self._rain_shifts(periods, [0] * count, None)
        return OneStep(periods, Sampled(_between(self._combined(parts, [0] * count, members) + shifts[:, None], 1000)))

    def simulate(self, future: Future, paths: int, rng: np.random.Generator) -> Simulation:
        outlook, steps, members = self._outlook, list(range(len(future.periods))), []
        for share, fit in self._members.values():
            with suppress(FitError):
                members.append((share, *fit.normal_forecast(future)))
        parts = np.array([outlook.centres, outlook.spreads, outlook.mean_counts])[:, steps]
        if self._count_member:
            draws = self._count_member.simulate(future, 1024, np.random.default_rng(0)).paths
            parts = _with_count_member(parts, np.minimum(draws, 30).mean(axis=0))
        quantiles = (
            self._combined(parts, steps, members)
            + (room(parts[0]) * self._rain_shifts(future.periods, steps, future))[:, None]
        )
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
