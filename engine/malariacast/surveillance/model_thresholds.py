"""The `model` rule: the upper limit of the forecast made before a period was seen."""

from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from malariacast import api
from malariacast.arrays import Floats
from malariacast.dataset.panel import Panel, Series
from malariacast.forecasting.forecasts import forecast_district
from malariacast.forecasting.runner import Execution, Task

FEWEST_YEARS_TO_FIT = 2
# Each limit costs a fit, and the table, the chart and the backtest ask for the same ones.
_kept: WeakKeyDictionary[Series, dict[tuple[object, ...], dict[int, float]]] = WeakKeyDictionary()


def _limit(task: Task, steps: int, level: float) -> tuple[int, float]:
    forecast = forecast_district(task, steps)
    limit = np.quantile(forecast.paths[:, -1], level, method="inverted_cdf")
    return task.origin + steps, np.nan if forecast.absurd else float(limit)


def forecast_limits(
    series: Series, history: Series, model: str, level: float, periods: list[int], execution: Execution
) -> Floats:
    """`history` is the series as the model may see it. A coming period's limit is forecast from the last one."""
    known = _kept.setdefault(series, {}).setdefault((model, level, execution.seed, history.cases.tobytes()), {})
    first, alone = history.from_first_report().start, Panel((history,))
    earliest = first + FEWEST_YEARS_TO_FIT * series.calendar.per_year
    origins: dict[int, list[int]] = {}
    for period in sorted(set(periods) - set(known)):
        if (origin := min(period - 1, series.end)) + 1 >= earliest:
            origins.setdefault(period - origin, []).append(origin)
    for steps, chosen in origins.items():
        tasks = api.make_tasks(alone, model, None, chosen, execution.seed, steps)
        found = dict(execution.run(partial(_limit, steps=steps, level=level), tasks)[0])
        known.update({origin + steps: found.get(origin + steps, np.nan) for origin in chosen})
    return np.array([known.get(period, np.nan) for period in periods])
