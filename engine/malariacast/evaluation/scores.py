"""Forecast accuracy, from a table with a row for each forecast."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from malariacast.arrays import Floats, Ints
from malariacast.forecasting.forecasts import LEVELS, QUANTILE_COLUMNS

BANDS = {50: ("q0.25", "q0.75"), 80: ("q0.1", "q0.9"), 95: ("q0.025", "q0.975")}
SCORE_COLUMNS = ["n", "mape", "mare", "rmse", "wis", "cover80", "cover95", "mae", "zeros_left_out"]


def interval_score(quantiles: Floats, observed: Floats, levels: Floats = LEVELS) -> Floats:
    """The weighted interval score of each row of quantiles."""
    losses = np.subtract(observed[:, None], quantiles, dtype=float)
    # In place, since each copy of a country's table takes tens of megabytes.
    np.multiply(losses, levels, out=losses, where=losses > 0)
    np.multiply(losses, levels - 1, out=losses, where=losses < 0)
    return np.asarray(2 * losses.mean(axis=1))


def point_errors(point: Floats, observed: Floats) -> dict[str, Floats]:
    """What MAPE, MARE, MAE and the squared RMSE are the means of. A zero has no percentage error."""
    error = np.abs(observed - point)
    return {
        "mape": error / np.where(observed > 0, observed, np.nan),
        "mare": error / (observed + 1),
        "mae": error,
        "rmse": error**2,
    }


def score(forecasts: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Every score for each group of forecasts. Those with no observed count are left out.

    It works on arrays, since pandas takes longer to set up a grouping than a district's forecasts take to score.
    """
    observed = forecasts["observed"].to_numpy(float)
    known = np.flatnonzero(~np.isnan(observed))
    observed = observed[known]
    quantiles = forecasts[QUANTILE_COLUMNS].to_numpy(float)[known]
    errors = point_errors(forecasts["point"].to_numpy(float)[known], observed)
    errors["wis"] = interval_score(np.log1p(quantiles), np.log1p(observed))
    for width in (80, 95):
        lower, upper = (quantiles[:, QUANTILE_COLUMNS.index(column)] for column in BANDS[width])
        errors[f"cover{width}"] = ((lower <= observed) & (observed <= upper)).astype(float)

    keys = {name: forecasts[name].array[known] for name in by}
    first_rows, groups = _groups(keys)
    scores: dict[str, np.ndarray] = {name: _means(values, groups) for name, values in errors.items()}
    scores["rmse"] = np.sqrt(scores["rmse"])
    scores["n"] = np.bincount(groups)
    scores["zeros_left_out"] = np.bincount(groups, np.isnan(errors["mape"])).astype(np.int64)
    return pd.DataFrame({name: keys[name][first_rows] for name in by} | {name: scores[name] for name in SCORE_COLUMNS})


def _groups(keys: Mapping[str, ExtensionArray]) -> tuple[Ints, Ints]:
    """Each group's first row, and each row's group. Names keep the order they came in; horizons and origins rise."""
    combined: Ints | int = 0
    for name, values in keys.items():
        ranks, distinct = pd.Index(values).factorize(sort=name in ("horizon", "origin"))
        combined = combined * len(distinct) + ranks
    _distinct, first_rows, groups = np.unique(combined, return_index=True, return_inverse=True)
    return first_rows, groups


def _means(values: Floats, groups: Ints) -> Floats:
    """Of each group, without its blanks."""
    known = ~np.isnan(values)
    counts = np.bincount(groups, known)
    return np.bincount(groups, np.where(known, values, 0)) / np.where(counts > 0, counts, np.nan)


def shared_rows(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The forecasts that every model in the table made, so that none gains by failing where it is hard."""
    _first_rows, groups = _groups({name: forecasts[name].array for name in ("district", "origin", "horizon")})
    shared = np.bincount(groups)[groups] == forecasts["model"].nunique()
    return forecasts if shared.all() else forecasts[shared]
