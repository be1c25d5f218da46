"""The last period's cases beside those of a year before."""

from dataclasses import dataclass

import numpy as np

from malariacast.dataset.panel import Panel
from malariacast.surveillance.quality import Suspect, suspect_values

_MATTERS = 0.05
"""Finding suspects takes a fit, so it is tried only where a district's change is this share of the smaller total."""


@dataclass(frozen=True)
class LastYear:
    """Over the districts that reported both times, so that a late report does not pass for a fall."""

    period: int
    before: float
    now: float
    districts: int
    suspects: list[Suspect]
    """Counts of the earlier period that sway the comparison. One in the last period may be an epidemic."""


def last_year(panel: Panel) -> LastYear | None:
    year, place = panel.calendar.split(panel.end)
    earlier = panel.calendar.period(year - 1, min(place, panel.calendar.per_year))
    pairs = np.array([series.at(np.array([earlier, panel.end])) for series in panel])
    both = ~np.isnan(pairs).any(axis=1)
    if not both.any():
        return None
    before, now = pairs[both].sum(axis=0)
    changes = np.nan_to_num(np.abs(pairs[:, 1] - pairs[:, 0]))
    swaying = [panel.series[row] for row in np.argsort(-changes)[:10] if changes[row] > _MATTERS * min(before, now)]
    suspects = [one for series in swaying for one in suspect_values(series) if one.period == earlier]
    return LastYear(earlier, float(before), float(now), int(both.sum()), suspects)
