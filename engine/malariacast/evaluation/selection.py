"""The 2013 study's choice of model: orders by a Gaussian model's AIC, then Bayesian count models by DIC and MARE."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from malariacast.errors import FitError
from malariacast.evaluation.scores import point_errors
from malariacast.evaluation.searching import lags_to_try
from malariacast.forecasting.runner import Task
from malariacast.models.base import Fit
from malariacast.models.catalogue import parse_model
from malariacast.models.counts.gsarima import BayesianFit

_SHORTLIST = 4
"""How many of the best by AIC are sampled as count models."""


@dataclass(frozen=True)
class Selection:
    by_aic: pd.DataFrame
    """`model` and `aic`, best first."""
    by_dic: pd.DataFrame
    """`model`, `dic` and `mare`, best first."""
    window_start: int


def _fits(task: Task, models: list[str]) -> dict[str, Fit]:
    """Those that can be fitted. If none can, the last failure is raised."""
    fits = {}
    failure = FitError()
    for model in models:
        try:
            fits[model] = replace(task, model=parse_model(model)).fit()
        except FitError as error:
            failure = error
    if not fits:
        raise failure
    return fits


def select_model(task: Task) -> Selection:
    """Every candidate has one difference, since AICs do not compare across differencing."""
    lags = ("ar=none", "ar=1", "ar=1,2", "ar=3", "ma=1", "ma=1,2", "ar=1 ma=1")
    seasons = ("season=none", "season=harmonics2", "sar=1 season=none", "sma=1 season=none")
    gaussian = "sarima transform=boxcox "
    screened = _fits(task, [f"{gaussian}diff=1 {lag} {season}" for lag, season in product(lags, seasons)])
    by_aic = pd.DataFrame(
        [(model, fit.statistics()["aic_of_counts"]) for model, fit in screened.items()], columns=["model", "aic"]
    )
    by_aic = by_aic.sort_values("aic", ignore_index=True)

    shortlist = [model.replace(gaussian, "gsarima ") for model in by_aic["model"][:_SHORTLIST]]
    fits = _fits(task, shortlist)
    if "rainfall" in task.series.covariates:
        with suppress(FitError):
            fits |= _fits(task, [f"{shortlist[0]} covariates=rainfall@{lag}" for lag in lags_to_try(task.series)])
    # The models are compared over the periods that all of them predict.
    start = max(int(fit.one_step.periods[0]) for fit in fits.values())
    rows = []
    for model, fit in fits.items():
        assert isinstance(fit, BayesianFit)
        periods, distribution = fit.one_step
        errors = point_errors(distribution.centre(), fit.series.at(periods))["mare"][periods >= start]
        rows.append((model, fit.dic_from(start), float(np.nanmean(errors))))
    by_dic = pd.DataFrame(rows, columns=["model", "dic", "mare"]).sort_values("dic", ignore_index=True)
    return Selection(by_aic=by_aic, by_dic=by_dic, window_start=start)
