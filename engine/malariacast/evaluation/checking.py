"""A fit's residuals, period by period, and what the Models page draws from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy import special

from malariacast.arrays import Floats, Ints
from malariacast.evaluation import residuals
from malariacast.evaluation.fitting import lag_count, ljung_box, one_step_pit
from malariacast.evaluation.pit import Pit
from malariacast.forecasting.runner import Task, chosen_settings
from malariacast.models.base import Fit
from malariacast.models.catalogue import MODELS
from malariacast.models.settings import ORDER_KEYS, REGRESSION_KEYS

RECENT_PERIODS = 50
HISTOGRAM_PERIODS = 12
OUTLIER_TAIL = 0.001
_MOST_BARS = 25
_HISTOGRAM_LEVELS = (0.005, 0.99)
"""The quantiles between which a predictive histogram is drawn."""


@dataclass(frozen=True)
class Check:
    """The arrays have a value for each period that has both a count and a one-step distribution."""

    model: str
    """The model string that names everything the model chose."""
    fit: Fit
    periods: Ints
    observed: Floats
    fitted: Floats
    pit: Pit
    uniform: Floats

    def __len__(self) -> int:
        return len(self.periods)

    @property
    def residuals(self) -> Floats:
        return special.ndtri(self.uniform)

    @property
    def outliers(self) -> np.ndarray:
        """Counts wholly in a far tail, so that randomising cannot make one."""
        return (self.pit.at_most < OUTLIER_TAIL) | (self.pit.below > 1 - OUTLIER_TAIL)

    @property
    def change(self) -> Floats:
        """The change in log(y + 1) since the period before; NaN after a blank."""
        return np.log1p(self.observed) - np.log1p(self.fit.series.at(self.periods - 1))

    @property
    def fitted_ranks(self) -> Floats:
        """Between 0 and 1. Ties share their middle rank."""
        values = self.fitted.round(6)
        ordered = np.sort(values)
        return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")) / (2 * len(self))

    @cached_property
    def draws(self) -> dict[str, Floats]:
        """Empty unless the fit is Bayesian."""
        return self.fit.draws() if hasattr(self.fit, "draws") else {}

    def _with_blanks(self, values: Floats) -> Floats:
        spaced = np.full(self.periods[-1] - self.periods[0] + 1, np.nan)
        spaced[self.periods - self.periods[0]] = values
        return spaced

    @cached_property
    def tests(self) -> dict[str, float]:
        """The model's own statistics, and every residual test."""
        own = self.fit.statistics()
        year = self.fit.series.calendar.per_year
        shared = residuals.residual_statistics(self._with_blanks(self.uniform), int(own["parameters"]), year)
        statistic, p = ljung_box(self.residuals, lag_count(self.fit), year)
        return own | shared | {"ljung_box": statistic, "ljung_box_p": p}

    @cached_property
    def correlations(self) -> tuple[Floats, Floats]:
        """The residuals' ACF and PACF from lag 1, up to two years or a third of the series."""
        from statsmodels.tsa.stattools import acf, levinson_durbin  # Slow to import.

        lags = min(2 * self.fit.series.calendar.per_year, len(self) // 3)
        if not np.ptp(self.uniform):
            return np.zeros(lags), np.zeros(lags)
        values = acf(self._with_blanks(self.residuals), nlags=lags, missing="conservative")
        return values[1:], levinson_durbin(values, lags, isacov=True)[2][1:]

    @cached_property
    def loess(self) -> Floats:
        """Rows of rank and smoothed PIT; none where the fitted values hardly differ."""
        from statsmodels.nonparametric.smoothers_lowess import lowess  # Slow to import.

        if len(np.unique(self.fitted_ranks)) < residuals.FEWEST_RESIDUALS:
            return np.empty((0, 2))
        with np.errstate(invalid="ignore"):  # A window that holds only ties has no width.
            return lowess(self.uniform, self.fitted_ranks, it=0)

    @property
    def change_line(self) -> tuple[float, float] | None:
        """The slope and intercept of the residuals on `change`, if it varies."""
        known = ~np.isnan(self.change)
        if len(np.unique(self.change[known])) < 2:
            return None
        slope, intercept = np.polyfit(self.change[known], self.residuals[known], 1)
        return float(slope), float(intercept)


def check_district(task: Task) -> Check:
    """Its randomised PIT is the one in the fit's table."""
    fit = task.fit()
    periods, distribution = fit.one_step
    observed = task.observed(periods)
    known = ~np.isnan(observed)
    pit = one_step_pit(task, fit)
    return Check(
        model=chosen_settings(task.model, fit),
        fit=fit,
        periods=periods[known],
        observed=observed[known],
        fitted=distribution.centre()[known],
        pit=pit,
        uniform=pit.randomised(task.rng("pit")),
    )


def counterpart(model: str, check: Check) -> str:
    """A Box-Cox Gaussian model for a count model, or else a count model, with the orders and terms that were given."""
    pairs = [pair for pair in model.split()[1:] if pair.partition("=")[0].lower() in (*ORDER_KEYS, *REGRESSION_KEYS)]
    if check.fit.settings.family is None:
        return " ".join(["gsarima", *pairs])
    method = ["method=bayes"] if check.draws and "bayes" in MODELS["sarima"].methods else []
    return " ".join(["sarima", "transform=boxcox", *method, *pairs])


def shared_periods(checks: Sequence[Check], last: int | None = None) -> Ints:
    """Those that every model has checked, or the last of them."""
    periods: Ints = reduce(np.intersect1d, (check.periods for check in checks))
    return periods[-last:] if last else periods


class Curve(NamedTuple):
    """A C-R curve: the empirical distribution of the randomised PIT."""

    model: str
    ordered: Floats
    distance: float
    p: float
    bound: float

    @property
    def inside(self) -> bool:
        return self.distance <= self.bound


def curves(checks: Sequence[Check], periods: Ints) -> list[Curve]:
    result = []
    for check in checks:
        ordered = np.sort(check.uniform[np.isin(check.periods, periods)])
        distance, p = residuals.kolmogorov_smirnov(ordered)
        bound = residuals.curve_bound(len(ordered))
        result.append(Curve(model=check.model, ordered=ordered, distance=distance, p=p, bound=bound))
    return result


class Histograms(NamedTuple):
    """One period's predictive distributions, in bars of equally many whole counts."""

    period: int
    observed: float
    edges: Floats
    """At half counts."""
    chances: Floats
    """A row for each model, a column for each bar."""


def predictive_histograms(checks: Sequence[Check]) -> list[Histograms]:
    periods = shared_periods(checks, HISTOGRAM_PERIODS)
    series = checks[0].fit.series
    observed = series.at(periods)
    steps = [check.fit.one_step for check in checks]
    rows = [np.searchsorted(step.periods, periods) for step in steps]
    tails = []
    for step, row in zip(steps, rows, strict=True):
        tails += [step.distribution.quantile(level)[row] for level in _HISTOGRAM_LEVELS]
    # One model's absurd tail must not squeeze the other's whole distribution into a bar.
    high = np.clip(np.fmax.reduce([observed, *tails]), 4, 10 * (series.reported.max() + 1))
    low = np.fmin.reduce([observed, *tails])
    width = np.ceil((high - low + 1) / _MOST_BARS)
    starts = low[:, None] + width[:, None] * np.arange(_MOST_BARS + 1)
    below = np.empty((len(checks), *starts.shape))
    for index, (step, row) in enumerate(zip(steps, rows, strict=True)):
        counts = np.zeros(len(step.periods))
        for edge in range(_MOST_BARS + 1):
            counts[row] = starts[:, edge]
            below[index, :, edge] = step.distribution.bracket(counts)[0][row]
    chances = np.maximum(np.diff(below), 0)
    bars = np.ceil((high - low + 1) / width).astype(np.int64)
    return [
        Histograms(
            period=int(periods[index]),
            observed=float(observed[index]),
            edges=starts[index, : count + 1] - 0.5,
            chances=chances[:, index, :count],
        )
        for index, count in enumerate(bars)
    ]
