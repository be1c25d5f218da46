"""The four families side by side in one place: each one's fit, forecast and bands, with or without rain."""

from enum import StrEnum
from typing import NamedTuple

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.places import Place
from malariacast.evaluation.fitting import DistrictFit
from malariacast.evaluation.verdicts import BandRecord
from malariacast.forecasting.forecasts import Forecast

FAMILIES = ("glm", "glarma", "gsarima", "sarima")


class RainUse(StrEnum):
    WHERE_BETTER = "better"
    ALWAYS = "always"
    NEVER = "never"


class Entrant(NamedTuple):
    model: str
    fit: DistrictFit
    forecast: Forecast
    bands: BandRecord
    has_rain: bool | None
    """Whether the model uses rain; None if the place has none."""
    rain_change: float | None
    """What rain did to the error, as a share of that without it."""


def entrant(analysis: Analysis, place: Place, dry: str, wet: str, use: RainUse, horizon: int) -> Entrant:
    """From a family's model strings without rain and with it. Raises FitError if the place cannot be fitted."""
    change = None
    has_rain = None
    if wet != dry:
        change = analysis.comparison([place], [dry, wet], horizon).change(wet, dry)
        is_better = change is not None and change < 0
        has_rain = use == RainUse.ALWAYS or (use == RainUse.WHERE_BETTER and is_better)
    model = wet if has_rain else dry
    fit = analysis.fit(place, model)
    forecast = analysis.forecast(place, model, horizon)
    return Entrant(model, fit, forecast, analysis.bands(place, model, horizon), has_rain, change)
