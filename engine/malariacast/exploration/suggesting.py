"""From a description to a model string, and the AIC table of nearby SARIMA orders."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import product

import pandas as pd

from malariacast.dataset.panel import Series
from malariacast.errors import FitError
from malariacast.exploration.identification import FORMS, lags_beyond_chance
from malariacast.forecasting.forecasts import forecast_district
from malariacast.forecasting.runner import Execution, Failure, Progress, Task
from malariacast.language import _
from malariacast.models import defaults
from malariacast.models.catalogue import parse_model

_HORIZON = {"month": 6, "week": 8}
"""What the Forecast page opens with."""


def _orders(**orders: int) -> list[str]:
    return [f"{key}={','.join(map(str, range(1, order + 1)))}" for key, order in orders.items() if order]


def _leading(correlogram: pd.DataFrame, column: str) -> int:
    """How many lags in a row, from the first, are beyond chance."""
    beyond = lags_beyond_chance(correlogram, column)
    return sum(lag == place for place, lag in enumerate(beyond, 1))


def read_orders(correlogram: pd.DataFrame, form: str, series: Series) -> list[str]:
    """A PACF that stops first means AR terms; an ACF that stops first means MA terms."""
    ar = _leading(correlogram, "pacf")
    ma = _leading(correlogram, "acf")
    if FORMS[form][0]:
        # Counts are noisy about their level, so their differences need an MA term even where it does not show.
        orders = _orders(ar=min(ar, 2) if ar < ma else 0, ma=min(max(ma, 1), 2) if ar >= ma else 1)
    else:
        orders = _orders(ar=min(max(ar, 1), 2))
    yearly = series.calendar.per_year in lags_beyond_chance(correlogram, "acf")
    return orders + _orders(sar=yearly and series.calendar.unit == "month" and defaults.years(series) >= 4)


def first_usable(series: Series, models: Iterable[str]) -> str:
    """The first that can be fitted, and whose forecast is narrow enough to order by."""
    for model in dict.fromkeys(models):
        with suppress(FitError):
            task = Task(series, parse_model(model), series.end)
            if not forecast_district(task, _HORIZON[series.calendar.unit]).too_wide:
                return model
    raise FitError(_("None of the models tried gives a usable forecast here. Use the automatic model."))


def candidate_orders(series: Series, form: str) -> list[str]:
    """Models that share their transform and differencing, so that their AICs can be compared."""
    diff, sdiff = FORMS[form]
    season = "none" if sdiff or form == "log" else defaults.suitable_season(series)
    orders = [_orders(ar=ar, ma=ma) for ar, ma in product(range(3), repeat=2)]
    if series.calendar.unit == "month" and defaults.years(series) >= 4:
        orders += [_orders(ar=ar, ma=ma, sar=sar, sma=1 - sar) for ar, ma, sar in product(range(2), repeat=3)]
    rest = [f"season={season}", *(["trend=yes"] if form == "sdiff" else [])]
    return [" ".join(["sarima", f"diff={diff}", *(["sdiff=1"] * sdiff), *order, *rest]) for order in orders]


def aic_table(series: Series, form: str, progress: Progress | None = None) -> tuple[pd.DataFrame, list[Failure]]:
    """model, parameters, loglik, aic, bic; the lowest AIC first. Raises FitError if no order can be fitted."""
    tasks = [Task(series, parse_model(text), series.end) for text in candidate_orders(series, form)]
    rows, failures = Execution(progress=progress).run(
        lambda task: {"model": task.model.text, **task.fit().statistics()}, tasks
    )
    if not rows:
        raise FitError(failures[0].reason)
    table = pd.DataFrame(rows)[["model", "parameters", "loglik", "aic", "bic"]]
    return table.sort_values("aic", kind="stable", ignore_index=True), failures
