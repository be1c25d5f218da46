"""What the whole panel says about each district at an origin."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Panel
from malariacast.models.auto import rain
from malariacast.models.auto.calibration import MOST_DISTRICTS, BiasCorrection, Calibration
from malariacast.models.auto.dependence import Dependence, dependence_of
from malariacast.models.auto.filters import Filtered, Moments, run_filters
from malariacast.models.auto.outages import MORE_LIKELY_THAN_NOT, Outages
from malariacast.models.base import Cache, Mapper

# The years of earlier origins that are learned from.
_FEWEST_YEARS = 2
_MOST_YEARS = 10
_MOST_VALUES = 4_000_000
"""Origins by districts by steps ahead, to bound memory. A huge panel learns from fewer origins, as each says more."""
# A run of the filters that is kept looks this far ahead and back, so that it serves the fit and the backtest as well.
_STEPS_SHARED = 6
_YEARS_SHARED = 2


class Margins(NamedTuple):
    """Where each of several forecasts lies, and how wide it is. All but the last are the fields of a Prediction."""

    centres: Floats
    spreads: Floats
    log_rates: Floats
    rate_spreads: Floats
    outage_chances: Floats

    def select(self, index: Any) -> "Margins":
        return Margins(*[field[index] for field in self])

    def astype(self, dtype: type) -> "Margins":
        return Margins(*(field.astype(dtype) for field in self))


@dataclass(frozen=True)
class Outlook:
    coming: Margins
    """By step ahead."""
    past: Margins | None
    """One step ahead of each earlier origin, for the fitted values. A backtest's origins have none, to save memory."""
    shapes: Floats
    """By step ahead, the quantiles of the scaled residuals."""
    dependence: Dependence
    districts: int
    """How many had any count to learn from."""
    pooled_weight: float
    """The weight of the forecast that follows the other districts."""
    stray_periods: Ints
    """Those whose count was given little weight."""
    shift_periods: Ints
    """Those that began a new level."""
    climate: rain.Climate | None
    rain_effects: rain.RainEffects | None
    """None where rainfall is not used."""


def outlooks(
    panel: Panel, origins: Sequence[int], horizon: int, mapper: Mapper, cache: Cache | None
) -> Iterator[dict[str, Outlook]]:
    """For each origin in turn. One run of the filters serves them all and, with a cache, later calls too."""
    per_year = panel.calendar.per_year
    affordable = _MOST_VALUES // (len(panel) * horizon)
    kept = int(np.clip(affordable, _FEWEST_YEARS * per_year, _MOST_YEARS * per_year))
    filtered_until = _filters(panel, origins, horizon, kept, mapper, cache)
    rainfall = rain.PanelRain(panel)
    for origin in origins:
        # The forecast and the year ahead of an order share the corrections of the last origin.
        corrections = cache if cache and origin == panel.end else _made_anew
        # The yield is outside the block, so that the caller's own numerical warnings are not silenced.
        with np.errstate(all="ignore"):
            by_district = _at_origin(panel, origin, rainfall, filtered_until(origin), corrections)
        yield by_district


def _made_anew(_key: Hashable, make: Callable[[], Any]) -> Any:
    return make()


@np.errstate(all="ignore")
def _filters(
    panel: Panel, origins: Sequence[int], horizon: int, kept: int, mapper: Mapper, cache: Cache | None
) -> Callable[[int], Filtered]:
    """Runs the filters in whichever way costs least. The numbers are the same."""
    per_year = panel.calendar.per_year
    if len(origins) == 1 and len(panel) > 2 * MOST_DISTRICTS:
        # Only the districts that are learned from need their earlier forecasts of every step. They are followed again.
        seen = panel.until(origins[0])
        steps = max(horizon, per_year)
        make = partial(run_filters, seen, steps, kept, mapper, next_only=True)
        run = (cache or _made_anew)(("next only", seen.end, steps, kept), make)

        def of_districts(rows: Ints | slice) -> Moments:
            return run_filters(seen, horizon, kept, mapper, rows).recorded

        return lambda origin: replace(run.until(origin - panel.start, kept, horizon), of_districts=of_districts)
    if cache:
        steps = max(horizon, _STEPS_SHARED)
        reach = max(panel.end - min(origins), _YEARS_SHARED * per_year)
        recorded = min(kept + reach, panel.cases.shape[1])
        run = cache((steps, recorded), partial(run_filters, panel, steps, recorded, mapper))
    else:
        run = run_filters(panel.until(max(origins)), horizon, kept + max(origins) - min(origins), mapper)
    return lambda origin: run.until(origin - panel.start, kept, horizon)


def _at_origin(
    panel: Panel, origin: int, rainfall: rain.PanelRain, filtered: Filtered, cache: Cache
) -> dict[str, Outlook]:
    cases = panel.cases[:, : origin - panel.start + 1]
    per_year = panel.calendar.per_year
    horizon = len(filtered.coming.means)
    outages = Outages(cases.T, filtered.stray_chances, per_year)
    calibration = Calibration(filtered, np.where(outages.lost.T, np.nan, cases), per_year)
    corrections = [
        cache(("correction", filtered.first_origin, ahead), partial(calibration.learn, ahead))
        for ahead in range(1, horizon + 1)
    ]

    coming = _from_last_origin(calibration, corrections, outages)
    past = _from_earlier_origins(calibration, corrections[0], outages) if origin == panel.end else None
    shapes = np.array([correction.shape for correction in corrections])
    dependence = dependence_of(corrections)
    reporting_districts = int((cases >= 0).any(axis=1).sum())

    climates, anomalies = rainfall.until(origin)
    rain_effects = rain.rain_effects(anomalies[calibration.learned_from], corrections, per_year)

    # A new level is confirmed by its second count, so it began one period before.
    shifted = np.pad(filtered.shift_chances[1:], ((0, 1), (0, 0))) > MORE_LIKELY_THAN_NOT
    strayed = (filtered.stray_chances > MORE_LIKELY_THAN_NOT) & ~shifted

    by_district = {}
    for district, place in enumerate(panel.places):
        by_district[place.id] = Outlook(
            coming=coming.select(np.s_[:, district]),
            past=past.select(np.s_[:, district]) if past else None,
            shapes=shapes,
            dependence=dependence,
            districts=reporting_districts,
            pooled_weight=float(filtered.pooled_weights[district]),
            stray_periods=panel.start + np.flatnonzero(strayed[:, district]),
            shift_periods=panel.start + np.flatnonzero(shifted[:, district]),
            climate=climates[district],
            rain_effects=rain_effects if climates[district] else None,
        )
    return by_district


def _from_last_origin(calibration: Calibration, corrections: list[BiasCorrection], outages: Outages) -> Margins:
    """By step ahead and district."""
    by_step = [
        (*calibration.predict(correction, -1), outages.chances(correction.ahead, -1)) for correction in corrections
    ]
    return Margins(*np.array(by_step, dtype=float).swapaxes(0, 1))


def _from_earlier_origins(calibration: Calibration, correction: BiasCorrection, outages: Outages) -> Margins:
    """By origin and district. They are many, so they are kept in single precision."""
    earlier = np.s_[-len(correction.residuals) : -1]
    return Margins(*calibration.predict(correction, earlier), outages.chances(1, earlier)).astype(np.float32)
