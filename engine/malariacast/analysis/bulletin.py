"""Everything that a bulletin reports, gathered once for the document, the workbook and the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.panel import Panel
from malariacast.dataset.places import Place
from malariacast.decisions.orders import Plan, Supply, plan
from malariacast.evaluation.verdicts import TrackRecord
from malariacast.forecasting.forecasts import Forecast, Forecasts
from malariacast.language import _
from malariacast.surveillance.data_warnings import Finding, missing_reports
from malariacast.surveillance.last_year import LastYear
from malariacast.surveillance.situation import ALERT
from malariacast.surveillance.thresholds import Channel, Rule

_MOST_CHANNELS = 3


@dataclass(frozen=True)
class Findings:
    name: str
    """Of the places covered, together."""
    panel: Panel
    model: str
    horizon: int
    rule: Rule
    seed: int
    result: Forecasts
    overall: Forecast | None
    """Of the one place, or of all that have a forecast. None where summed bands would be too narrow."""
    situation: pd.DataFrame
    channels: Mapping[str, Channel]
    """Of the one place, or of those furthest above their thresholds."""
    record: TrackRecord
    warnings: Sequence[Finding]
    last_year: LastYear | None
    sources: Sequence[str] = ()
    corrections: Sequence[str] = ()
    supplies: Mapping[str, Supply] = field(default_factory=dict)
    """Only those that the officer entered."""

    @cached_property
    def usable(self) -> dict[str, Forecast]:
        return {name: one for name, one in self.result.by_district.items() if not one.absurd}

    @cached_property
    def unusable(self) -> dict[str, str]:
        """Why each of the other places has no forecast."""
        reasons = self.result.reasons
        too_wide = _("The forecast is too uncertain to use.")
        return {name: reasons.get(name, too_wide) for name in self.panel.districts if name not in self.usable}

    @cached_property
    def plans(self) -> dict[str, Plan | None]:
        return {
            name: plan(self.usable[name], self.horizon, self.supplies.get(name)) if name in self.usable else None
            for name in self.panel.districts
        }

    @cached_property
    def overall_plan(self) -> Plan | None:
        return plan(self.overall, self.horizon) if self.overall else None

    @cached_property
    def missing_reports(self) -> dict[str, list[int]]:
        return missing_reports(self.panel)


def gather(analysis: Analysis, places: Sequence[Place], model: str, horizon: int, rule: Rule) -> Findings:
    result = analysis.forecasts(places, model, horizon)
    now = analysis.outlook(places, rule, model, horizon)
    charted = now[now["threshold"].notna()] if len(places) == 1 else now[now["status"] == ALERT]
    by_name = {place.label: place for place in places}
    return Findings(
        name=analysis.name_of(places),
        panel=analysis.panel(places),
        model=model,
        horizon=horizon,
        rule=rule,
        seed=analysis.seed,
        result=result,
        overall=analysis.total(places, model, horizon),
        situation=now,
        channels={
            name: analysis.channel(by_name[name], rule, horizon) for name in charted["district"][:_MOST_CHANNELS]
        },
        record=analysis.track_record(places, model, horizon),
        warnings=analysis.warnings(places, rule),
        last_year=analysis.last_year(places),
    )
