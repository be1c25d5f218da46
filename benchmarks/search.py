"""CPU time of the whole model search on one district, beside the same candidates looped through statsmodels."""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import statsmodels.api as sm
from threadpoolctl import threadpool_limits

import malariacast
from benchmarks.timing import cpu_seconds, row
from malariacast.dataset.panel import Series
from malariacast.evaluation.searching import HORIZON, search_district
from malariacast.forecasting.tasks import make_tasks
from malariacast.models.catalogue import parse_model
from malariacast.models.regression import Regression


def through_statsmodels(series: Series, model: str) -> None:
    """Fit on the first half, then forecast from every later period by stepping the filtered states: its fastest way."""
    settings = parse_model(model).settings
    regression = Regression(series, settings)
    logs, columns = np.log1p(regression.series.cases), regression.columns if regression.names else None
    half = len(logs) - (len(series) + 1) // 2
    if model.startswith("holt"):
        season = {"seasonal": "add", "seasonal_periods": 12} if model == "holt_winters" else {}
        sm.tsa.ExponentialSmoothing(logs[:half], trend="add", **season).fit()
    elif model.startswith("sarima"):
        order = (len(settings.ar or ()), 1, len(settings.ma or ()))
        seasonal = (len(settings.sar or ()), settings.sdiff or 0, len(settings.sma or ()), 12)
        early = None if columns is None else columns[:half]
        estimates = sm.tsa.SARIMAX(logs[:half], early, order, seasonal).fit(disp=0, return_params=True)
        whole = sm.tsa.SARIMAX(logs, columns, order, seasonal)
        states = whole.filter(estimates, return_ssm=True).predicted_state[:, half:]
        for _step in range(HORIZON):
            whole["design"] @ states
            states = whole["transition"] @ states


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="monthly files; the first district of each is used")
    warnings.simplefilter("ignore")
    row("District", "Months", "Candidates", "Ours, s", "statsmodels, s", "Ratio")
    for file in parser.parse_args().files:
        panel = malariacast.read(file)
        task = make_tasks(panel, "sarima", [panel.end], seed=0)[0]
        ours, found = cpu_seconds(lambda task=task: search_district(task), 3)  # type: ignore[misc]
        models, start = found.ranking["model"].unique(), time.process_time()
        with threadpool_limits(1):
            for model in models:
                through_statsmodels(task.series, model)
        theirs = time.process_time() - start
        row(
            task.series.district, len(task.series), len(models), f"{ours:.2f}", f"{theirs:.1f}", f"{theirs / ours:.0f}x"
        )


if __name__ == "__main__":
    main()
