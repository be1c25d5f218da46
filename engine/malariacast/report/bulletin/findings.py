"""Everything that a bulletin reports, worked out once for the document, the workbook and the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from malariacast import api
from malariacast.dataset.panel import Panel
from malariacast.decisions.orders import Plan, Supply, plan
from malariacast.evaluation.backtesting import Backtest
from malariacast.evaluation.scores import LEVELS
from malariacast.forecasting.forecasts import Forecast, Forecasts
from malariacast.forecasting.runner import DEFAULT_SEED
from malariacast.language import _
from malariacast.models.catalogue import BASELINE, parse_model
from malariacast.models.distributions import Sampled
from malariacast.surveillance import quality
from malariacast.surveillance.hidden_alerts import hidden_alerts
from malariacast.surveillance.last_year import LastYear, last_year
from malariacast.surveillance.situation import situation
from malariacast.surveillance.thresholds import Rule

_MANY_DISTRICTS = 40
"""Above this the model is tested every second month, which still covers every season, in half the time."""


@dataclass(frozen=True)
class Findings:
    panel: Panel
    """The districts covered."""
    model: str
    horizon: int
    rule: Rule
    seed: int
    result: Forecasts
    situation: pd.DataFrame
    backtest: Backtest
    incomplete: str | None
    """Why the last period is probably incomplete."""
    sources: Sequence[str] = ()
    corrections: Sequence[str] = ()
    supplies: Mapping[str, Supply] = field(default_factory=dict)
    """Only those that the officer entered."""
    hidden_alerts: Sequence[quality.Suspect] = ()
    last_year: LastYear | None = None

    @cached_property
    def usable(self) -> dict[str, Forecast]:
        return {name: one for name, one in self.result.by_district.items() if not one.absurd}

    @cached_property
    def unusable(self) -> dict[str, str]:
        """Why each of the other districts has no forecast."""
        reasons = dict(zip(self.result.failures["district"], self.result.failures["reason"], strict=True))
        too_wide = _("The forecast is too uncertain to use.")
        return {name: reasons.get(name, too_wide) for name in self.panel.districts if name not in self.usable}

    @cached_property
    def overall(self) -> Forecast | None:
        """Of the one district, or of all that have a forecast. None where summed bands would be too narrow."""
        parts = list(self.usable.values())
        if len(parts) < 2 or not parse_model(self.model).joint_paths:
            return parts[0] if len(parts) == 1 else None
        paths = sum((one.paths for one in parts), np.zeros(1))
        margins = Sampled(np.sort(paths.T, axis=1))
        text = _("{count} of {total} districts") if self.unusable else _("All {count} districts")
        return replace(
            parts[0],
            district=text.format(count=len(parts), total=len(self.panel)),
            point=margins.centre(),
            mean=np.sum([one.mean for one in parts], axis=0),
            quantiles=margins.quantiles(LEVELS),
            notes=(),
            paths=paths,
        )

    @cached_property
    def plans(self) -> dict[str, Plan | None]:
        return {
            name: plan(self.usable[name], self.horizon, self.supplies.get(name)) if name in self.usable else None
            for name in self.panel.districts
        }

    @cached_property
    def scores(self) -> pd.DataFrame:
        """By horizon, beside last year's number."""
        return self.backtest.side_by_side(["horizon"])


def gather(
    panel: Panel,
    model: str,
    horizon: int,
    rule: Rule,
    districts: Sequence[str] | None = None,
    seed: int = DEFAULT_SEED,
    **running: Any,
) -> Findings:
    """`running` is passed to the forecast and the backtest. A model that pools learns from the whole panel."""
    covered = panel.select(districts) if districts else panel
    options = {"horizon": horizon, "districts": covered.districts, "seed": seed, **running}
    result, backtest = api.forecast(panel, model, **options), Backtest([], [])
    if result.by_district and len(panel.series[0]) > horizon:
        months = 2 if len(covered) > _MANY_DISTRICTS else 1
        step = months * (panel.calendar.per_year // 12)
        backtest = api.backtest(panel, [model, BASELINE], origins=12 // months, step=step, **options)
    now, incomplete = situation(covered, rule, result.by_district), quality.incomplete_last_period(covered)
    hidden = hidden_alerts(covered, rule, now)
    return Findings(
        covered,
        model,
        horizon,
        rule,
        seed,
        result,
        now,
        backtest,
        incomplete,
        hidden_alerts=hidden,
        last_year=last_year(covered),
    )
