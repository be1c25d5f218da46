"""Alerts that a suspect count in an earlier year hides, by lifting the threshold."""

from dataclasses import replace

import numpy as np
import pandas as pd

from malariacast.dataset.panel import Panel, Series
from malariacast.forecasting.runner import Execution
from malariacast.surveillance.quality import Suspect, suspect_values
from malariacast.surveillance.situation import CALM
from malariacast.surveillance.thresholds import Rule, baseline, thresholds

_STANDS_OUT = 1.5
"""Finding suspects takes a fit, so it is tried only where an earlier count is this many times the others' median."""


def hidden_alerts(
    panel: Panel, rule: Rule, situation: pd.DataFrame, execution: Execution | None = None
) -> list[Suspect]:
    """Each is a count which, had it been as expected, would leave its district above the threshold now."""
    if not rule.uses_earlier_years:
        return []
    calm = situation[(situation["status"] == CALM) & (situation["cases"] > situation["usual_low"])]
    candidates = [series for series in panel.select(calm["district"]) if _has_high_baseline(series, rule)]
    found = []
    for series, suspects in zip(candidates, (execution or Execution()).map(suspect_values, candidates), strict=True):
        for suspect in suspects:
            cases = np.where(series.periods == suspect.period, suspect.expected, series.cases)
            if series.cases[-1] > thresholds(replace(series, cases=cases), rule, [panel.end])[0]:
                found.append(suspect)
    return found


def _has_high_baseline(series: Series, rule: Rule) -> bool:
    shifts = (-1, 0, 1) if rule.name == "csum" else (0,)
    earlier = np.hstack([baseline(series, rule, [series.end], shift) for shift in shifts])
    return bool(np.nanmax(earlier) > _STANDS_OUT * np.nanmedian(earlier))
