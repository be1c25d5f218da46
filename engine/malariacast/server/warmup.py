"""Compiles every kernel by using it once. The machine code is kept, so only the first time is slow."""

import threading

import numpy as np

from malariacast.dataset.panel import Panel, Series
from malariacast.dataset.periods import Months
from malariacast.dataset.places import Place
from malariacast.evaluation.fitting import fit_district
from malariacast.forecasting.forecasts import forecast_district
from malariacast.forecasting.tasks import make_tasks
from malariacast.kernels import metropolis
from malariacast.models.auto.few_cases import count_quantiles
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.surveillance.quality import suspect_values

ready = threading.Event()


def warm() -> None:
    """The default model goes first, since someone may be waiting for it."""
    counts = np.random.default_rng(0).negative_binomial(5, 0.1, 40).astype(float)
    series = Series(Place.alone(""), Months(), Months().period(2020, 1), counts)
    try:
        for model in dict.fromkeys((DEFAULT_MODEL, "sarima", "glarma", "gsarima", "holt", "sarima method=bayes")):
            (task,) = make_tasks(Panel((series,)), model, [series.end], horizon=2)
            forecast_district(task, 2)
            fit_district(task)
        suspect_values(series)
        count_quantiles(np.zeros(1), np.ones(1))
        # Only a hard posterior reaches this one.
        metropolis.accept(np.zeros((2, 2)), np.zeros(2), np.zeros((2, 2)), np.zeros(2), np.zeros(2))
    finally:
        ready.set()


def warm_in_background() -> None:
    threading.Thread(target=warm, name="warm-kernels", daemon=True).start()
