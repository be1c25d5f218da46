"""Which covariates are worth trying: rainfall's cross-correlation with cases, and variance inflation factors."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.errors import FitError
from malariacast.evaluation.residuals import LEVEL
from malariacast.exploration.seasonality import harmonics, indicators, residuals
from malariacast.language import _
from malariacast.models.base import FEWEST_REPORTS, Z_95
from malariacast.models.covariates import measured

HIGHEST_VIF = 5.0
"""The usual rule of thumb: above it, the other covariates explain over 80% of this one."""
_FEWEST_YEARS = 3
"""With both counts and rainfall, to tell an unusual month from the season."""
_WEEKLY_HARMONICS = 6
"""They stand for the season in weekly data, where an effect for each week would be too many."""


def _values(series: Series, column: str) -> Floats:
    return measured(series.covariates[column].at(series.periods))


class RainLags(NamedTuple):
    table: pd.DataFrame
    """lag, correlation, bound."""
    best: int | None
    """The strongest lag that a forecast can use, if it stands out once the number of lags tried is allowed for."""


def anomalies(series: Series) -> tuple[Floats, Floats, int]:
    """log(y + 1) and rainfall, less their season and trend, and the columns that took. NaN where either is blank."""
    if "rainfall" not in series.covariates:
        raise FitError(_("This place has no rainfall values."))
    calendar = series.calendar
    both = np.column_stack([np.log1p(series.cases), _values(series, "rainfall")])
    known = ~np.isnan(both).any(axis=1)
    needed = _FEWEST_YEARS * calendar.per_year
    if known.sum() < needed:
        message = _("It needs {needed} with both a count and rainfall, and there are only {have}.")
        raise FitError(message.format(needed=calendar.count(needed), have=known.sum()))
    if calendar.unit == "month":
        season = indicators(calendar.seasons(series.periods))
    else:
        season = harmonics(series, _WEEKLY_HARMONICS)
    left = np.full(both.shape, np.nan)
    left[known], rank = residuals(np.column_stack([season, np.linspace(-1, 1, len(series))])[known], both[known])
    if (left[known].std(axis=0) <= 1e-9 * np.abs(both[known]).max(axis=0)).any():
        raise FitError(_("Cases or rainfall are the same every year."))
    return left[:, 0], left[:, 1], rank


def _lagged(later: Floats, earlier: Floats, lags: int) -> Floats:
    """Sums of products, from lag 0."""
    return np.correlate(later, earlier, "full")[len(later) - 1 : len(later) + lags]


def _of_unit_length(values: Floats) -> Floats:
    """With blanks as zero, so that sums of products are correlations."""
    return np.asarray(np.nan_to_num(values) / np.sqrt(np.nansum(values**2)))


def rainfall_lags(series: Series) -> RainLags:
    """The correlation of cases with earlier rain. Its 95% bounds allow for the memory of both series (Bartlett)."""
    cases, rain, spent = anomalies(series)
    six_months = series.calendar.per_year // 2
    four_months = series.calendar.per_year // 3
    known = (~np.isnan(cases)).astype(float)
    cases = _of_unit_length(cases)
    rain = _of_unit_length(rain)
    correlations = _lagged(cases, rain, six_months)
    pairs = _lagged(known, known, six_months)
    memory = 1 + 2 * _lagged(cases, cases, six_months)[1:] @ _lagged(rain, rain, six_months)[1:]
    errors = np.sqrt(max(memory, 1) * np.maximum(pairs, 1) / pairs[0] / (pairs[0] - spent))
    strengths = np.abs(correlations / errors)[1 : four_months + 1]
    # Bonferroni's allowance for the number of lags tried.
    stands_out = strengths.max() > special.ndtri(1 - LEVEL / 2 / len(strengths))
    table = pd.DataFrame({"lag": np.arange(len(errors)), "correlation": correlations, "bound": Z_95 * errors})
    return RainLags(table, int(strengths.argmax()) + 1 if stands_out else None)


def screened_columns(series: Series) -> list[str]:
    """Population is an offset, and has no coefficient to inflate."""
    return [name for name in series.covariates if name != "population"]


def stepwise_vif(series: Series) -> pd.DataFrame:
    """step, column, vif, removed. Each step removes the highest VIF, until none is above `HIGHEST_VIF`."""
    table = pd.DataFrame({name: _values(series, name) for name in screened_columns(series)})
    table = table.dropna(axis="columns", how="all").dropna()
    table = table.loc[:, table.nunique() > 1]
    if table.shape[1] < 2 or len(table) < FEWEST_REPORTS + table.shape[1]:
        raise FitError(_("It needs two covariates that vary, with enough periods in common."))
    table = (table - table.mean()) / table.std(ddof=0)
    rows = []
    for step in range(1, table.shape[1] + 1):
        factors = {name: _inflation(table, name) for name in table}
        worst = max(reversed(factors), key=factors.__getitem__)
        rows += [(step, name, vif, name == worst and vif > HIGHEST_VIF) for name, vif in factors.items()]
        if factors[worst] <= HIGHEST_VIF:
            break
        table = table.drop(columns=worst)
    return pd.DataFrame(rows, columns=["step", "column", "vif", "removed"])


def _inflation(standardised: pd.DataFrame, name: str) -> float:
    """Rounded, so that of two columns that tie, the later one goes."""
    others = np.column_stack([np.ones(len(standardised)), standardised.drop(columns=name)])
    unexplained = float(np.mean(residuals(others, standardised[name].to_numpy())[0] ** 2))
    return round(1 / unexplained, 8) if unexplained > 1e-12 else np.inf
