"""Does rainfall help here, and at which lag? Answered from backtests of one model with and without it."""

import numpy as np
import pandas as pd
from scipy import special

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.errors import FitError
from malariacast.evaluation import scores
from malariacast.evaluation.backtesting import Backtest
from malariacast.evaluation.searching import lags_to_try
from malariacast.language import _

HORIZON = 3
ORIGINS = 36
WITHOUT = "sarima"
_FEWEST_ORIGINS = 12


def models_to_test(series: Series) -> dict[str, int]:
    """Each with its lag; 0 for the model without rainfall."""
    return {WITHOUT: 0} | {f"{WITHOUT} covariates=rainfall@{lag}": lag for lag in lags_to_try(series)}


def mean_with_margin(differences: Floats, tests: int = 1) -> tuple[float, float]:
    """The mean of overlapping forecasts' differences, and its 95% margin when `tests` such are looked at together.

    The variance is that of a few slow cosine waves, which allows for correlation between neighbours and leaves a
    Student-t statistic (the equal-weighted cosine test).
    """
    count = len(differences)
    # The test's usual rule for the number of waves.
    waves = max(round(0.4 * count ** (2 / 3)), 2)
    basis = np.sqrt(2 / count) * np.cos(np.pi * np.arange(1, waves + 1)[:, None] * (np.arange(count) + 0.5) / count)
    error = np.sqrt(np.mean((basis @ differences) ** 2) / count)
    return float(differences.mean()), float(special.stdtrit(waves, 1 - 0.025 / tests) * error)


def rainfall_effects(backtest: Backtest, series: Series) -> pd.DataFrame:
    """For each lag: the change in the interval score as a share of that without rainfall, and its 95% limits."""
    lags = models_to_test(series)
    windows = scores.score(scores.shared_rows(backtest.forecasts), ["model", "origin"])
    table = windows.pivot(index="origin", columns="model", values="wis")
    # No origin can be compared if one of the models made no forecast at all.
    origins = len(table) if len(table.columns) == len(lags) else 0
    if origins < _FEWEST_ORIGINS:
        message = _("Rainfall can be tested on {count} past forecasts only, and {needed} are needed. Add earlier data.")
        raise FitError(message.format(count=origins, needed=_FEWEST_ORIGINS))
    base = max(table[WITHOUT].mean(), 1e-9)
    rows = []
    for model, lag in list(lags.items())[1:]:
        change, margin = mean_with_margin((table[model] - table[WITHOUT]).to_numpy() / base, len(lags) - 1)
        rows.append((lag, model, change, change - margin, change + margin, origins))
    return pd.DataFrame(rows, columns=["lag", "model", "change", "lower", "upper", "origins"])
