"""The level of cases: the steps that a GLM or a GLARMA takes by default, and how any model's level may move on.

A great change of level is looked for as long as log(y + 1) scatters about the fitted terms with an SD of 0.8 or more.
The step that explains most is added if it explains a fifth of that variance, and this is done up to four times. Without
it the change would pass for chance, and the median would sink towards zero.

For a GLM or a GLARMA whose level rests on few counts, each path's log level follows a random walk. Its variance h years
ahead is (0.5 + 1.5 h) D, where D is the mean square of the last five changes in the yearly log level, with 0.15 counted
as one more, and is at most 1. SARIMA and GSARIMA take 1.5 h D, with D at most 0.15.
"""

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.kernels.normal import normal_draws
from malariacast.models import defaults
from malariacast.models.regression import SPARE_REPORTS, Regression
from malariacast.models.settings import Settings, Term

YEARS_FOR_A_RECENT_LEVEL = 2
_WIDEST_SCATTER = 0.8
"""The SD of log(y + 1) about the terms, above which a change of level is looked for."""
_LEAST_GAIN = 0.2
"""The share of that scatter's variance that a further step must explain."""
_MOST_BREAKS = 4
_OTHER_PARAMETERS = 3
"""Room for the size, and for GLARMA's lag and the period that starts it."""

_CHANGES_USED = 5
"""The last changes from year to year, which show how fast the level moves."""
_TYPICAL_SQUARED_CHANGE = 0.15
"""On the log scale. It counts as one more change, since a short series shows few."""
_LARGEST_SQUARED_CHANGE = 1.0
_ADDED_CASES = 2
"""To each year's total, so that a year without cases has a logarithm."""
# For a random walk, in squared changes between yearly means: the variance of today's level about the last year's
# mean, and what each year adds.
_VARIANCE_AT_ORIGIN = 0.5
_VARIANCE_A_YEAR = 1.5


def default_steps(series: Series, given: tuple[Term, ...]) -> tuple[Term, ...]:
    """The steps to add to the terms that were given.

    One line through many years rarely ends near the data, so the last year has its own level. Earlier changes of
    level need steps only if they are great: they would pass for chance, and the median would sink towards zero.
    """
    calendar = series.calendar
    year = calendar.per_year
    reported = series.periods[~np.isnan(series.cases)]
    own = [calendar.parse(term.column) for term in given if term.form == "step"]
    # A step without counts on both sides is left out of the fit, so it gives no level.
    own = [start for start in own if reported[0] < start <= reported[-1]]
    starts = []
    if len(series.reported) >= YEARS_FOR_A_RECENT_LEVEL * year:
        recent = defaults.quiet_since(series) or int(reported[-year])
        # A step of the user's at about that time, or since, already gives the recent level.
        if all(start < recent - year // 2 for start in own):
            starts.append(recent)
    for _attempt in range(_MOST_BREAKS):
        found = _great_change(series, own + starts)
        if found is None:
            break
        starts.append(found)
    return _steps(series, sorted(starts))


def _steps(series: Series, starts: list[int]) -> tuple[Term, ...]:
    return tuple(Term.parse(f"step({series.calendar.label(start)})") for start in starts)


def _great_change(series: Series, starts: list[int]) -> int | None:
    """Where one more step would explain most, by least squares on log(y + 1). None if no step is called for."""
    logs = np.log1p(series.reported)
    if logs.std() < _WIDEST_SCATTER:
        # The scatter about any terms is smaller still.
        return None
    settings = Settings(season=defaults.suitable_season(series), covariates=_steps(series, starts))
    reported = ~np.isnan(series.cases)
    columns = Regression(series, settings).columns[reported]
    if len(columns) <= columns.shape[1] + _OTHER_PARAMETERS + SPARE_REPORTS:
        return None
    basis = np.linalg.qr(columns)[0]
    residuals = logs - basis @ (basis.T @ logs)
    if residuals.std() < _WIDEST_SCATTER:
        return None
    # For a step at each period: its product with the residuals, and its squared length beyond the other terms.
    products = np.cumsum(residuals[::-1])[::-1]
    lengths = np.arange(len(logs), 0, -1) - (np.cumsum(basis[::-1], axis=0)[::-1] ** 2).sum(axis=1)
    gains = products**2 / np.maximum(lengths, 1e-9)
    # A level lasts a quarter of a year at least, so that one stray count does not make one.
    periods = series.periods[reported]
    edges = np.array([series.start, *starts, periods[-1] + 1])
    gains[np.abs(periods[:, None] - edges).min(axis=1) < series.calendar.per_year // 4] = 0
    return int(periods[np.argmax(gains)]) if gains.max() > _LEAST_GAIN * (residuals @ residuals) else None


def squared_yearly_change(regression: Regression, coefficients: Floats) -> float:
    """The mean squared change in the log level from one year to the next, beyond what the other terms explain."""
    series = regression.series
    year = series.calendar.per_year
    others = [not name.startswith("step(") for name in regression.names]
    expected = np.exp(regression.columns[:, others] @ coefficients[others] + regression.offset)
    years = min(len(series.reported) // year, _CHANGES_USED + 1)
    first = len(series.reported) - years * year
    totals = series.reported[first:].reshape(years, year).sum(axis=1)
    expected_totals = expected[~np.isnan(series.cases)][first:].reshape(years, year).sum(axis=1)
    changes = np.diff(np.log((totals + _ADDED_CASES) / expected_totals))
    return float(min(np.mean([*changes**2, _TYPICAL_SQUARED_CHANGE]), _LARGEST_SQUARED_CHANGE))


def wandering(squared_change: float, per_year: int, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    """A random walk of the log level for each path, by path and step."""
    paths, horizon = shape
    start = np.sqrt(_VARIANCE_AT_ORIGIN) * normal_draws(rng, paths)
    moves = np.sqrt(_VARIANCE_A_YEAR / per_year) * normal_draws(rng, horizon, paths)
    return np.sqrt(squared_change) * (start + moves.cumsum(axis=0)).T


def unforeseen_variance(regression: Regression, coefficients: Floats) -> float:
    """What `level=moving` adds to the variance of the log level in each period ahead.

    The lags already follow today's level, and have learned from any great changes, so only a typical change is added.
    """
    squared_change = min(squared_yearly_change(regression, coefficients), _TYPICAL_SQUARED_CHANGE)
    return squared_change * _VARIANCE_A_YEAR / regression.series.calendar.per_year
