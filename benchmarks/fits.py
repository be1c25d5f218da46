"""CPU time of SARIMA and GLARMA fits, standard errors included, beside statsmodels and statsforecast."""

import argparse
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import statsmodels.api as sm
from statsforecast.models import ARIMA

import malariacast
from benchmarks.timing import cpu_seconds, row
from malariacast.forecasting.tasks import make_tasks
from malariacast.models.base import Fit

SARIMAS = [
    ("published/kachin.csv", "diff=1 ma=1 sdiff=1 sma=1", (0, 1, 1), (0, 1, 1)),
    ("published/mumbai.csv", "diff=1 ar=1 ma=1 sdiff=1 sar=1 sma=1", (1, 1, 1), (1, 1, 1)),
    ("simulated/long.csv", "diff=1 ar=1,2 ma=1 sar=1", (2, 1, 1), (1, 0, 0)),
    ("weekly/korea_regions_weekly.csv", "diff=1 ma=1 sdiff=1 sma=1", (0, 1, 1), (0, 1, 1)),
]


def our_fit(panel: malariacast.Panel, model: str) -> Fit:
    fit = make_tasks(panel.select(panel.districts[:1]), model, [panel.end], seed=0)[0].fit()
    fit.parameters()
    return fit


def statsmodels_sarima(logs: np.ndarray, order: tuple[int, ...], seasonal: tuple[int, ...]) -> Any:
    """Differenced first, which is its faster form, and the same likelihood as ours."""
    return sm.tsa.SARIMAX(logs, order=order, seasonal_order=seasonal, simple_differencing=True).fit(disp=0)


def sarimas(data: Path) -> None:
    row("Series", "Model", "Ours, ms", "SARIMAX", "statsforecast", "Our log-likelihood less each of theirs")
    for file, settings, order, seasonal in SARIMAS:
        panel = malariacast.read(data / file)
        logs, year = np.log1p(panel.series[0].cases), panel.calendar.per_year
        ours, fit = cpu_seconds(partial(our_fit, panel, f"sarima {settings} season=none"), 21)
        first, first_fit = cpu_seconds(
            partial(statsmodels_sarima, logs, order, (*seasonal, year)), 1 if year > 12 else 5
        )
        second, second_fit = cpu_seconds(partial(ARIMA(order, year, seasonal, include_mean=False).fit, logs))
        # statsforecast's own figure is approximate, so its estimates are put into the exact likelihood.
        exact = first_fit.model.clone(logs, concentrate_scale=True).loglike(list(second_fit.model_["coef"].values()))
        gains = (fit.statistics()["loglik"] - value for value in (first_fit.llf, exact))
        ratios = (f"{seconds / ours:.1f}x" for seconds in (first, second))
        row(Path(file).stem, f"{order}{seasonal}", f"{1000 * ours:.1f}", *ratios, ", ".join(f"{g:+.3f}" for g in gains))


def glarma(data: Path) -> None:
    panel = malariacast.read(data / "published/mumbai.csv")
    table, terms = panel.to_frame(), ["rainfall", "max_temperature", "sunshine"]
    columns = np.column_stack([np.arange(96), np.eye(12)[np.arange(96) % 12, 1:], table[terms]])
    scaled = sm.add_constant((columns - columns.mean(axis=0)) / columns.std(axis=0))
    counts, offset = table["cases"].to_numpy(float), np.log(table["population"].to_numpy())
    model = f"glarma ar=1,2 offset=population trend=yes season=months covariates={','.join(terms)}"
    ours, fit = cpu_seconds(partial(our_fit, panel, model), 21)
    theirs, peer = cpu_seconds(lambda: sm.NegativeBinomial(counts, scaled, offset=offset).fit(disp=0, maxiter=200), 21)
    row("GLARMA, ms", "Log-likelihood", "NegativeBinomial, ms", "Log-likelihood", "Ratio")
    row(
        f"{1000 * ours:.1f}",
        f"{fit.statistics()['loglik']:.3f}",
        f"{1000 * theirs:.1f}",
        f"{peer.llf:.3f}",
        f"{theirs / ours:.1f}x",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the test data folder")
    folder = parser.parse_args().data
    warnings.simplefilter("ignore")
    sarimas(folder)
    glarma(folder)
