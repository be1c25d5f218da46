"""A year's quantities for a place and the regions under it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.planning import demands_of
from malariacast.analysis.settings import RunSettings
from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import Place
from malariacast.decisions.commodities import Basis, Ordering
from malariacast.decisions.schedule import Schedule, Timing
from malariacast.decisions.year_plan import Year, YearLine, people_in_year, schedule_for, widened
from malariacast.forecasting.totals import can_be_summed


@dataclass(frozen=True)
class YearPlan:
    dataset: Dataset
    year: Year
    schedule: Schedule
    whole: Place
    regions: Sequence[Place]
    lines: Sequence[YearLine]
    """Those of the whole come first."""
    left_out: Sequence[Place]
    """Those with no usable forecast of cases, or of tests where others have one."""
    moves_together: bool
    """Whether the model gives paths that can be summed. If not, all places are taken to run high at once."""

    @property
    def of_whole(self) -> list[YearLine]:
        return [line for line in self.lines if line.place == self.whole]


def _regions(analysis: Analysis, places: Sequence[Place]) -> dict[Place, Place]:
    """Gives each place's ancestor at the highest level where they have several. One place alone has none."""
    lineages = {place: analysis.dataset.places.lineage(place) for place in places}
    for depth in range(max(map(len, lineages.values()))):
        regions = {place: lineage[min(depth, len(lineage) - 1)] for place, lineage in lineages.items()}
        if len(set(regions.values())) > 1:
            return regions
    return {}


def plan_year(
    analysis: Analysis, places: Sequence[Place], settings: RunSettings, ordering: Ordering, year: Year, timing: Timing
) -> YearPlan:
    dataset = analysis.dataset
    whole = analysis.whole_of(places) or Place.alone(analysis.name_of(places))
    places = analysis.open_among(places)
    regions = _regions(analysis, places)
    schedule = schedule_for(year, dataset.calendar, dataset.end, timing)
    moves_together = can_be_summed(settings.model)
    so_far: dict[tuple[Place, Basis], float] = {}
    coming: dict[tuple[Place, Basis], Floats] = {}
    lacking: dict[Basis, list[Place]] = {"case": [], "test": []}
    demands = demands_of(analysis, places, replace(settings, horizon=schedule.steps), ordering)
    for place, by_basis in zip(places, demands, strict=True):
        for basis, demand in by_basis.items():
            if demand is None:
                lacking[basis].append(place)
                continue
            past, totals = people_in_year(demand, schedule)
            for key in [(one, basis) for one in (whole, regions.get(place)) if one]:
                so_far[key] = so_far.get(key, 0) + past
                coming[key] = coming.get(key, 0) + (totals if moves_together else np.sort(totals))

    months_ahead = schedule.position(schedule.stop) * 12 / dataset.calendar.per_year
    people = {key: so_far[key] + widened(totals, months_ahead) for key, totals in coming.items()}
    parts = list(dict.fromkeys(regions.values()))
    lines = [
        YearLine.of(place, commodity, people[place, commodity.basis])
        for place in (whole, *parts)
        for commodity in ordering.commodities
        if (place, commodity.basis) in people
    ]
    left_out = dict.fromkeys([*lacking["case"], *(lacking["test"] if (whole, "test") in people else ())])
    return YearPlan(dataset, year, schedule, whole, parts, lines, list(left_out), moves_together)
