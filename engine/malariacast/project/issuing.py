"""Forecasts that were given out, and how they turned out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from malariacast.analysis.bulletin import Findings
from malariacast.analysis.last_forecast import Expected
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.panel import Series
from malariacast.dataset.places import Place
from malariacast.forecasting.forecasts import Forecast
from malariacast.project.history import Project
from malariacast.project.inputs import Issued
from malariacast.project.steps import KeepForecasts
from malariacast.sources.dhis2.origins import Origins


def keeping(forecasts: Mapping[Place, Forecast]) -> KeepForecasts:
    issued = []
    for place, forecast in forecasts.items():
        for period, (point, low, high) in zip(forecast.periods, Expected.each_of(forecast), strict=True):
            one = Issued(
                day=date.today().isoformat(),
                place=place.id,
                model=forecast.model,
                origin=forecast.calendar.label(forecast.origin),
                period=forecast.calendar.label(period),
                point=point,
                low=low,
                high=high,
            )
            issued.append(one)
    return KeepForecasts(tuple(issued))


def given_out(findings: Findings) -> dict[Place, Forecast]:
    """Gives a bulletin's forecasts, with their total if it leaves no place out."""
    forecasts = {forecast.place: forecast for forecast in findings.usable.values()}
    if findings.overall and len(forecasts) > 1 and not findings.unusable:
        forecasts[findings.place] = findings.overall
    return forecasts


def outcomes(issued: Sequence[Issued], series: Series) -> list[tuple[Issued, float]]:
    """Each with the count that came, or NaN."""
    counts = dict(zip(series.labels, series.cases.tolist(), strict=True))
    return [(one, counts.get(one.period, np.nan)) for one in issued]


def inside_the_band(pairs: Sequence[tuple[Issued, float]]) -> tuple[int, int]:
    """How many counts fell in their 80% band, and how many have come."""
    known = [one.low <= count <= one.high for one, count in pairs if not np.isnan(count)]
    return sum(known), len(known)


def origins_of(project: Project, dataset: Dataset) -> Origins:
    """What no forecast may be written into."""
    sources = [source for kind in ("cases", "updates", "rainfall", "places") for source in project.inputs.of(kind)]
    pulled = [item for source in sources if source.receipt for _role, item in source.receipt.query.items]
    origins = Origins.of(dataset, [], pulled)
    # One source at a time, since years of downloads would not fit in memory together.
    for source in sources:
        if not source.receipt:
            origins = replace(origins, texts=origins.texts | Origins.of(dataset, project.uploads(source)).texts)
    return origins
