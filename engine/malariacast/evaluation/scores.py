"""Forecast accuracy, from a table with a row for each forecast."""

import numpy as np
import pandas as pd

from malariacast.arrays import Floats
from malariacast.forecasting.forecasts import LEVELS, QUANTILE_COLUMNS

BANDS = {50: ("q0.25", "q0.75"), 80: ("q0.1", "q0.9"), 95: ("q0.025", "q0.975")}
SCORE_COLUMNS = ["n", "mape", "mare", "rmse", "wis", "cover80", "cover95", "mae", "zeros_left_out"]


def interval_score(quantiles: Floats, observed: Floats, levels: Floats = LEVELS) -> Floats:
    """The weighted interval score of each row of quantiles."""
    error = observed[:, None] - quantiles
    return 2 * np.maximum(levels * error, (levels - 1) * error).mean(axis=1)


def point_errors(point: Floats, observed: Floats) -> dict[str, Floats]:
    """What MAPE, MARE, MAE and the squared RMSE are the means of. A zero has no percentage error."""
    miss = np.abs(observed - point)
    return {
        "mape": miss / np.where(observed > 0, observed, np.nan),
        "mare": miss / (observed + 1),
        "mae": miss,
        "rmse": miss**2,
    }


def score(forecasts: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Every score for each group of forecasts. Those with no observed count are left out."""
    rows = forecasts[forecasts["observed"].notna()]
    observed = rows["observed"].to_numpy(float)
    errors = rows[by].assign(
        **point_errors(rows["point"].to_numpy(float), observed),
        wis=interval_score(np.log1p(rows[QUANTILE_COLUMNS].to_numpy(float)), np.log1p(observed)),
        cover80=rows["observed"].between(*(rows[column] for column in BANDS[80])).astype(float),
        cover95=rows["observed"].between(*(rows[column] for column in BANDS[95])).astype(float),
    )
    groups = errors.groupby(by, sort=False)
    table = groups.mean().assign(n=groups.size(), zeros_left_out=groups.size() - groups["mape"].count())
    table = table.assign(rmse=np.sqrt(table["rmse"]))[SCORE_COLUMNS].reset_index()
    # Names keep the order in which they came; horizons and origins rise.
    return table.sort_values(by, key=_rank, ignore_index=True)


def _rank(column: pd.Series) -> pd.Series:
    return column if column.name in ("horizon", "origin") else pd.Series(pd.factorize(column)[0], column.index)


def shared_rows(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The forecasts that every model in the table made, so that none gains by failing where it is hard."""
    models = forecasts.groupby(["district", "origin", "horizon"])["model"].transform("size")
    return forecasts[models == forecasts["model"].nunique()]
