"""The chance that each place passes its threshold in the periods to come."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from malariacast.arrays import Floats
from malariacast.dataset.places import Place
from malariacast.evaluation.low_counts import LOW_COUNT
from malariacast.forecasting.forecasts import Forecast, Forecasts
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.standing import Standing

WARNING_CHANCE = 0.5
"""A chance of this or more is an advance warning."""


def chances(forecast: Forecast, rule: Rule, limits: Floats) -> Floats:
    """The share of paths that pass the threshold at each step; blank with no threshold or no usable forecast."""
    shares = rule.is_passed(forecast.margins, limits).mean(axis=0)
    return np.where(np.isnan(limits) | forecast.too_wide, np.nan, shares)


def chance_columns(table: pd.DataFrame) -> list[str]:
    return [column for column in table.columns if column.startswith("chance")]


def with_outlook(
    standing: Standing, places: Sequence[Place], result: Forecasts, judged: Forecasts, limits: Floats
) -> Standing:
    """Adds `expected`, the next period's forecast, and `chance1`, `chance2` and so on. They are blank for other places.

    `limits` has a row for each of the places, with its thresholds in the periods to come. `judged` holds the
    forecasts of what the rule counts.
    """
    figures = np.full((len(places), 1 + limits.shape[1]), np.nan)
    for row, place in enumerate(places):
        if forecast := result.usable.get(place.id):
            figures[row, 0] = forecast.point[0]
        if forecast := judged.usable.get(place.id):
            figures[row, 1:] = chances(forecast, standing.rule, limits[row])
    columns = ["expected", *(f"chance{step}" for step in range(1, 1 + limits.shape[1]))]
    coming = pd.DataFrame(figures, pd.Index([place.id for place in places], dtype=object), columns)
    return replace(standing, table=standing.table.join(coming))


def _likeliest_first(standing: Standing, places: Sequence[Place]) -> pd.DataFrame:
    return standing.ranked(list(places)).sort_values("chance1", ascending=False, kind="stable")


def likely_alerts(standing: Standing, places: Sequence[Place]) -> list[Place]:
    """Gives those that will probably be above their threshold in the next period, the likeliest first."""
    rows = _likeliest_first(standing, places)
    return standing.places_of(rows[rows["chance1"] >= WARNING_CHANCE])


def unfollowed_rises(standing: Standing, places: Sequence[Place]) -> list[Place]:
    """Gives those far above their threshold whose forecast is not. A model cannot tell an epidemic from an error."""
    rows = _likeliest_first(standing, places)
    is_surging = rows["judged"] > 2 * rows["threshold"] + LOW_COUNT
    return standing.places_of(rows[is_surging & (rows["chance1"] < WARNING_CHANCE)])
