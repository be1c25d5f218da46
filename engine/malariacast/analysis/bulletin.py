"""Everything that a bulletin reports, gathered once for the document, the workbook and the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.planning import Plan
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.estimates import Estimate
from malariacast.dataset.joining.matching import Matches
from malariacast.dataset.levels import Level
from malariacast.dataset.maps.geography import Map
from malariacast.dataset.panel import Panel, Series
from malariacast.dataset.places import UNNAMED, Place, Tree
from malariacast.decisions.impact.estimating import Impact
from malariacast.decisions.orders import CaseTotal, case_total
from malariacast.evaluation.verdicts import TrackRecord
from malariacast.forecasting.forecasts import Forecast, Forecasts
from malariacast.language import _
from malariacast.surveillance.data_warnings import Finding, missing_reports
from malariacast.surveillance.standing import ALERT, Standing
from malariacast.surveillance.thresholds import Channel, Rule

_MOST_CHANNELS = 3
_CHOSEN = "chosen"
"""The id of places that were named one by one, together. The ids of a file's places all begin with a sign."""


@dataclass(frozen=True)
class Findings:
    place: Place
    """That the bulletin is for."""
    covered: Sequence[Place]
    """The places of the working level that make it up, or else itself. `panel` and the forecasts are theirs."""
    standing: Standing
    panel: Panel
    model: str
    horizon: int
    seed: int
    result: Forecasts
    overall: Forecast | None
    """Of the one place, or of all that have a forecast. None where summed bands would be too narrow."""
    situation: pd.DataFrame
    channels: Mapping[Place, tuple[Series, Channel]]
    """Of the place itself, and then of the first alerts under it."""
    record: TrackRecord
    warnings: Sequence[Finding]
    estimate: Estimate | None
    """What the forecasts take in place of incomplete counts, summed over the places that have one."""
    rain_factor: float = 1.0
    """The scenario of its forecasts."""
    programme: str = ""
    sources: Sequence[str] = ()
    corrections: Sequence[str] = ()
    plan: Plan | None = None
    """Only once the officer has entered a stock."""
    map: Map | None = None
    map_matches: Matches | None = None
    impact: Impact | str | None = None
    """Of the campaign that the officer put in the bulletin, or else why it cannot be given."""

    @property
    def rule(self) -> Rule:
        return self.standing.rule

    @property
    def tree(self) -> Tree:
        return self.standing.dataset.places

    @cached_property
    def children(self) -> list[Place]:
        return _branches(self.tree, self.place)

    @cached_property
    def watched(self) -> list[Place]:
        """Those whose alerts call for action: the places covered, or a district's facilities, or the place alone."""
        return _watched(self.tree, self.place, self.covered)

    def with_status(self, places: Sequence[Place], status: str) -> list[Place]:
        """In the order of the ranking, so that doubtful alerts come last."""
        return self.standing.with_status(list(places), status)

    def verdict(self, place: Place) -> str:
        return str(self.standing.table.at[place.id, "verdict"])

    def ranked(self, places: Sequence[Place]) -> list[Place]:
        return [self.tree[key] for key in self.standing.ranked(list(places)).index]

    @cached_property
    def levels(self) -> list[list[Place]]:
        """The places whose alerts are listed, level by level: itself, its children, and those watched."""
        watched = {place.id for place in self.watched}
        above = [[one for one in group if one.id not in watched] for group in ([self.place], self.children)]
        return [group for group in [*above, self.watched] if group]

    @cached_property
    def resting_on_doubt(self) -> list[Place]:
        """The places whose forecast, and so whose order, starts from a doubtful count."""
        return [one for one in self.standing.in_doubt(self.covered) if one.label in self.usable]

    @cached_property
    def usable(self) -> dict[str, Forecast]:
        return {name: one for name, one in self.result.by_district.items() if not one.too_wide}

    @cached_property
    def unusable(self) -> dict[str, str]:
        """Why each of the other places has no forecast."""
        reasons = self.result.reasons
        too_wide = _("The forecast is too uncertain to use.")
        return {name: reasons.get(name, too_wide) for name in self.panel.districts if name not in self.usable}

    @cached_property
    def totals(self) -> dict[str, CaseTotal | None]:
        return {name: case_total(self.usable[name]) if name in self.usable else None for name in self.panel.districts}

    @cached_property
    def missing_reports(self) -> dict[str, list[int]]:
        return missing_reports(self.panel)


def _branches(tree: Tree, place: Place) -> list[Place]:
    """Its children. An only child would repeat its figures, so that child's children stand in."""
    children = tree.children(place)
    return _branches(tree, children[0]) if len(children) == 1 else children


def _watched(tree: Tree, place: Place, covered: Sequence[Place]) -> list[Place]:
    if len(covered) > 1:
        # A top made for chosen places has them as its own children.
        return [tree[one.id] for one in covered]
    return _branches(tree, place) or [place]


def _as_one(analysis: Analysis, places: Sequence[Place]) -> Analysis:
    """Of these places alone, under a top of their own."""
    tree = analysis.dataset.places
    top = Place(_CHOSEN, analysis.name_of(places), None, 0)
    moved = [replace(place, parent=top.id) for place in places]
    below = [member for place in places for member in tree.family(place)[1:]]
    return Analysis(analysis.dataset.with_places([top, *moved, *below], [Level(""), *tree.levels[1:]]))


def regions_of(dataset: Dataset, place: Place) -> list[Place]:
    """The places just under one that can each have a bulletin from its forecasts."""
    covered = set(dataset.covered(place))
    return [region for region in _branches(dataset.places, place) if covered.issuperset(dataset.covered(region))]


def gather(
    analysis: Analysis,
    places: Sequence[Place],
    model: str,
    horizon: int,
    rule: Rule,
    place: Place | None = None,
    among: Sequence[Place] = (),
    rain_factor: float = 1.0,
) -> Findings:
    """`place` is the one that `places` make up. If they lie `among` others, those forecasts serve, with no new fit."""
    if place is None or place.name == UNNAMED:
        place = analysis.whole_of(places)
    watching = analysis if place else _as_one(analysis, places)
    tree = watching.dataset.places
    place = place or tree.top
    standing = watching.standing(rule)
    alerts = standing.with_status(_watched(tree, place, places), ALERT)
    charted = [place, *alerts[:_MOST_CHANNELS]]
    names = {one.label for one in places}
    result = analysis.forecasts(among or places, model, horizon, rain_factor).only(names)
    now = analysis.outlook(among or places, rule, model, horizon, rain_factor)
    usable = {name for name, forecast in result.by_district.items() if not forecast.too_wide}
    return Findings(
        place=place,
        covered=places,
        standing=standing,
        panel=analysis.panel(places),
        model=model,
        horizon=horizon,
        seed=analysis.seed,
        result=result,
        overall=analysis.total(places, model, horizon, rain_factor, among),
        situation=now[now["district"].isin(names)].reset_index(drop=True),
        channels={one: (watching.series(one), watching.channel(one, rule, horizon)) for one in charted},
        record=analysis.track_record(places, model, horizon, among),
        warnings=analysis.warnings(places, rule),
        rain_factor=rain_factor,
        estimate=analysis.estimate_used([one for one in places if one.label in usable], model),
    )


def gather_regions(analysis: Analysis, whole: Findings) -> list[Findings]:
    """For each of the `regions_of` a bulletin's place, from that bulletin's forecasts."""
    dataset = analysis.dataset
    entries = ("programme", "sources", "corrections", "map", "map_matches", "impact")
    regions = []
    for region in regions_of(dataset, whole.place):
        places = dataset.covered(region)
        found = gather(
            analysis, places, whole.model, whole.horizon, whole.rule, region, whole.covered, whole.rain_factor
        )
        plan = whole.plan.only(places) if whole.plan else None
        shared = {name: getattr(whole, name) for name in entries}
        regions.append(replace(found, plan=plan if plan and plan.has_stock else None, **shared))
    return regions
