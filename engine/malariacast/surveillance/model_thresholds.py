"""The `model` rule: the upper limit of the forecast made before a period was seen."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.panel import Panel, Series
from malariacast.forecasting.forecasts import forecast_district
from malariacast.forecasting.runner import Execution, Task
from malariacast.forecasting.tasks import make_tasks

FEWEST_YEARS_TO_FIT = 2


def _limit(task: Task, steps: int, level: float) -> tuple[int, float]:
    forecast = forecast_district(task, steps)
    limit = np.quantile(forecast.paths[:, -1], level, method="inverted_cdf")
    return task.origin + steps, np.nan if forecast.too_wide else float(limit)


@dataclass(frozen=True)
class ModelLimits:
    """Works the limits out. Each costs a fit, and the table, the chart and the backtest ask for the same ones."""

    execution: Execution
    known: dict[Hashable, dict[int, float]] = field(default_factory=dict)
    """Those of one dataset."""

    def of(self, history: Series, model: str, level: float, periods: list[int]) -> Floats:
        """`history` is the series as the model may see it. A coming period's limit is forecast from the last one."""
        known = self.known.setdefault((history.place.id, model, level, history.cases.tobytes()), {})
        earliest = history.from_first_report().start + FEWEST_YEARS_TO_FIT * history.calendar.per_year
        origins: dict[int, list[int]] = {}
        for period in sorted(set(periods) - set(known)):
            origin = min(period - 1, history.end)
            if origin + 1 >= earliest:
                origins.setdefault(period - origin, []).append(origin)
        for steps, chosen in origins.items():
            tasks = make_tasks(Panel((history,)), model, chosen, steps, self.execution.seed)
            found = dict(self.execution.run(partial(_limit, steps=steps, level=level), tasks)[0])
            known.update({origin + steps: found.get(origin + steps, np.nan) for origin in chosen})
        return np.array([known.get(period, np.nan) for period in periods])
