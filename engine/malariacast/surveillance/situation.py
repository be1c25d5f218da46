"""Where each district stands against its threshold: now, in the periods to come, and in the past."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from malariacast.arrays import Floats
from malariacast.dataset.panel import Panel, Series
from malariacast.evaluation.verdicts import LOW_COUNT
from malariacast.forecasting.forecasts import Forecast
from malariacast.forecasting.runner import Progress
from malariacast.surveillance import standing
from malariacast.surveillance.model_thresholds import ModelLimits
from malariacast.surveillance.rates import PER_PEOPLE
from malariacast.surveillance.thresholds import (
    Histories,
    Rule,
    baseline,
    panel_thresholds,
    thresholds,
    usual_range,
    years_used,
)

ALERT, NO_REPORT, CALM, NO_THRESHOLD = STATUSES = ("alert", "no report", "calm", "no threshold")
"""In the order of the ranking."""
_RELEASED_NAMES = {
    standing.ALERT: ALERT,
    standing.NO_REPORT: NO_REPORT,
    standing.USUAL: CALM,
    standing.NO_THRESHOLD: NO_THRESHOLD,
}
"""`situation.csv` keeps its own words for a status, and knows no low counts."""
WARNING_CHANCE = 0.5
"""A chance of this or more is an advance warning."""


def chances(forecast: Forecast, limits: Floats) -> Floats:
    """The share of paths above the threshold at each step; blank with no threshold or no usable forecast."""
    return np.where(np.isnan(limits) | forecast.too_wide, np.nan, (forecast.margins > limits).mean(axis=0))


def chance_columns(table: pd.DataFrame) -> list[str]:
    return [column for column in table.columns if column.startswith("chance")]


def _population(series: Series) -> float:
    """The latest that is known."""
    if "population" not in series.covariates:
        return np.nan
    values = series.covariates["population"].until(series.end).values
    return float(values[values > 0][-1]) if (values > 0).any() else np.nan


def _limits(panel: Panel, rule: Rule, forecasts: Mapping[str, Forecast], fits: ModelLimits | None) -> list[Floats]:
    """Each place's thresholds for the last period, and then for those of its forecast."""
    steps = [len(forecasts[name].periods) if name in forecasts else 0 for name in panel.districts]
    if rule.name == "model":
        pairs = zip(panel, steps, strict=True)
        return [thresholds(series, rule, range(panel.end, panel.end + ahead + 1), fits) for series, ahead in pairs]
    rows = panel_thresholds(panel, rule, range(panel.end, panel.end + max(steps) + 1))
    return [row[: ahead + 1] for row, ahead in zip(rows, steps, strict=True)]


def _coming(forecast: Forecast | None, limits: Floats) -> dict[str, float]:
    coming = chances(forecast, limits) if forecast else ()
    return {
        "expected": forecast.point[0] if forecast and not forecast.too_wide else np.nan,
        **{f"chance{step}": chance for step, chance in enumerate(coming, 1)},
    }


def _rows(panel: Panel, rule: Rule, forecasts: Mapping[str, Forecast], fits: ModelLimits | None) -> pd.DataFrame:
    histories = Histories(panel.calendar, panel.start, panel.cases)
    cases = panel.cases[:, -1]
    limits = _limits(panel, rule, forecasts, fits)
    threshold = np.array([row[0] for row in limits])
    low, high = usual_range(histories, rule, [panel.end])
    statuses = standing.statuses(cases, threshold, quartiles=np.full(len(panel), np.nan))
    now = {
        "district": panel.districts,
        "status": [_RELEASED_NAMES[status] for status in statuses],
        "cases": cases,
        "usual_low": low[:, 0],
        "usual_high": high[:, 0],
        "threshold": threshold,
        "excess": cases - threshold,
        "incidence": PER_PEOPLE * cases / [_population(series) for series in panel],
        "years": years_used(baseline(histories, rule, [panel.end]))[:, 0],
    }
    coming = [_coming(forecasts.get(name), row[1:]) for name, row in zip(panel.districts, limits, strict=True)]
    return pd.DataFrame(now).join(pd.DataFrame(coming))


def situation(
    panel: Panel, rule: Rule, forecasts: Mapping[str, Forecast], fits: ModelLimits | None = None
) -> pd.DataFrame:
    """The last period, a row for each district: alerts by excess, then non-reporters, then the rest by chance.

    `excess` is the count less the threshold, `incidence` is per 1,000 people, `years` counts the baseline's years,
    and `expected` is the next period's forecast. There is a `chance` column for each step of the forecasts.
    """
    table = _rows(panel, rule, forecasts, fits)
    keys = pd.DataFrame(
        {
            "status": table["status"].map(STATUSES.index),
            "above": -table["excess"].clip(lower=0),
            "chance": -table["chance1"] if "chance1" in table else 0,
            "near": -table["cases"] / table["threshold"],
            "cases": -table["cases"],
        }
    )
    return table.loc[keys.sort_values(list(keys.columns)).index].reset_index(drop=True)


def likely_alerts(situation: pd.DataFrame) -> list[str]:
    """The places that will probably be above their threshold in the next period, the likeliest first."""
    ranked = situation.sort_values("chance1", ascending=False)
    return list(ranked.loc[ranked["chance1"] >= WARNING_CHANCE, "district"])


def unfollowed_rises(situation: pd.DataFrame) -> list[str]:
    """Places far above their threshold whose forecast is not. A model cannot tell an epidemic from a typing error."""
    ranked = situation.sort_values("chance1", ascending=False)
    surging = ranked["cases"] > 2 * ranked["threshold"] + LOW_COUNT
    return list(ranked.loc[surging & (ranked["chance1"] < WARNING_CHANCE), "district"])


def alert_history(
    panel: Panel, rule: Rule, fits: ModelLimits | None = None, progress: Progress | None = None
) -> pd.DataFrame:
    """Every period that has a threshold, with the columns of `alerts.csv`. A blank count gives no alert."""
    table = panel.to_frame()[["district", "period", "cases"]]
    limits = panel_thresholds(panel, rule, panel.series[0].periods, fits, progress).ravel()
    table = table.assign(rule=rule.name, threshold=limits, alert=panel.cases.ravel() > limits)
    return table[~np.isnan(limits)].reset_index(drop=True)
