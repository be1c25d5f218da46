"""Everything that a bulletin reports, gathered once for the document, the workbook and the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from malariacast.account.account import Marks
from malariacast.account.nowcast import Cause
from malariacast.analysis.analysis import Analysis
from malariacast.analysis.last_forecast import Kept, LastForecast, last_forecast
from malariacast.analysis.planning import Plan, Stocks, plan_orders
from malariacast.analysis.settings import RunSettings
from malariacast.dataset.joining.matching import Matches
from malariacast.dataset.levels import Level
from malariacast.dataset.maps.geography import Map
from malariacast.dataset.panel import Panel, Series
from malariacast.dataset.places import UNNAMED, Place, Tree
from malariacast.decisions.commodities import Ordering
from malariacast.decisions.impact.campaign import Campaign
from malariacast.decisions.impact.estimating import Impact
from malariacast.decisions.orders import CaseTotal, case_total
from malariacast.decisions.schedule import Timing
from malariacast.errors import MalariacastError
from malariacast.evaluation.verdicts import TrackRecord
from malariacast.forecasting.forecasts import Forecast, Forecasts
from malariacast.language import _
from malariacast.surveillance.data_warnings import Finding, missing_reports
from malariacast.surveillance.elimination import QuietRun, quiet_run
from malariacast.surveillance.follow_up import FollowUp, during, under
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.standing import ALERT, NOT_OPEN, Standing
from malariacast.surveillance.thresholds import Channel

_MOST_CHANNELS = 3
_CHOSEN = "chosen"
"""The id of places that were named one by one, together. The ids of a file's places all begin with a sign."""


@dataclass(frozen=True)
class Entries:
    """What the officer has entered or loaded that a bulletin shows."""

    programme: str = ""
    sources: Sequence[str] = ()
    corrections: Sequence[str] = ()
    ordering: Ordering = field(default_factory=Ordering)
    stocks: Stocks = field(default_factory=dict)
    timing: Timing = field(default_factory=Timing)
    map: Map | None = None
    map_matches: Matches | None = None
    campaign: Campaign | str | None = None
    """The one to report on, or else why the data no longer have it."""
    follow_ups: Sequence[FollowUp] = ()
    kept: Kept = field(default_factory=dict)
    held_back: Sequence[Place] = ()
    """Those whose reports for the period are in DHIS2, while their figures are not shown."""


@dataclass(frozen=True)
class Findings:
    """Only `gather` makes one. Forecasts and their totals are keyed by place id."""

    place: Place
    """That the bulletin is for."""
    covered: Sequence[Place]
    """The open places of the working level that make it up, or else itself. `panel` and the forecasts are theirs."""
    standing: Standing
    """With the chances to come."""
    panel: Panel
    history: Panel
    """As `panel`, with the places that have closed."""
    settings: RunSettings
    entries: Entries
    seed: int
    result: Forecasts
    overall: Forecast | None
    """Of the one place, or of all that have a forecast. None where summed bands would be too narrow."""
    channels: Mapping[Place, tuple[Series, Channel]]
    """Of the place itself, and then of the first alerts under it."""
    record: TrackRecord
    last_forecast: LastForecast | None
    warnings: Sequence[Finding]
    allowance: Sequence[Cause]
    """Why the forecasts do not take the counts as they stand."""
    marks: Mapping[Place, Marks]
    missing_reports: Mapping[Place, list[int]]
    plan: Plan | None
    """Only once the officer has entered a stock."""
    impact: Impact | str | None
    """Of the campaign, or else why it cannot be given."""

    @property
    def model(self) -> str:
        return self.settings.model

    @property
    def horizon(self) -> int:
        return self.settings.horizon

    @property
    def rule(self) -> Rule:
        return self.settings.rule

    @property
    def rain_factor(self) -> float:
        """The scenario of its forecasts."""
        return self.settings.rain_factor

    @property
    def tree(self) -> Tree:
        return self.standing.dataset.places

    @cached_property
    def quiet_run(self) -> QuietRun:
        return quiet_run(self.standing.account, self.place)

    @cached_property
    def children(self) -> list[Place]:
        return _branches(self.standing, self.place)

    @cached_property
    def watched(self) -> list[Place]:
        """Those whose alerts call for action: the places covered, or a district's facilities, or the place alone."""
        return _watched(self.standing, self.place, self.covered)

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
    def follow_ups(self) -> list[FollowUp]:
        """Those that are open in its period, and then those that were closed in it."""
        end = self.standing.dataset.end
        return during(under(self.entries.follow_ups, self.tree, self.place), end, end)

    @cached_property
    def explained(self) -> dict[str, FollowUp]:
        """By id, the places for whose alert in its period a cause has been found that still holds."""
        own = (one for one in self.follow_ups if one.period == self.standing.dataset.end)
        return {one.place.id: one for one in own if one.found != "unknown" and not one.lapse}

    @cached_property
    def resting_on_doubt(self) -> list[Place]:
        """The places whose forecast, and so whose order, starts from a doubtful count."""
        return [one for one in self.standing.in_doubt(self.covered) if one.id in self.usable]

    @property
    def usable(self) -> dict[str, Forecast]:
        return self.result.usable

    @cached_property
    def unusable(self) -> dict[Place, str]:
        """Why each of the other places has no forecast."""
        reasons = self.result.reasons
        too_wide = _("The forecast is too uncertain to use.")
        return {place: reasons.get(place.id, too_wide) for place in self.covered if place.id not in self.usable}

    @cached_property
    def totals(self) -> dict[str, CaseTotal]:
        return {key: case_total(forecast) for key, forecast in self.usable.items()}


def _branches(standing: Standing, place: Place) -> list[Place]:
    """Its open children. An only child would repeat its figures, so that child's children stand in."""
    children = standing.dataset.places.children(place)
    children = [child for child in children if standing.table.at[child.id, "status"] != NOT_OPEN]
    return _branches(standing, children[0]) if len(children) == 1 else children


def _watched(standing: Standing, place: Place, covered: Sequence[Place]) -> list[Place]:
    if len(covered) > 1:
        # A top made for chosen places has them as its own children.
        return [standing.dataset.places[one.id] for one in covered]
    return _branches(standing, place) or [place]


def _as_one(analysis: Analysis, places: Sequence[Place]) -> Analysis:
    """Of these places alone, under a top of their own."""
    tree = analysis.dataset.places
    top = Place(_CHOSEN, analysis.name_of(places), None, 0)
    moved = [replace(place, parent=top.id) for place in places]
    below = [member for place in places for member in tree.family(place)[1:]]
    return Analysis(analysis.dataset.with_places([top, *moved, *below], [Level(""), *tree.levels[1:]]))


def regions_of(analysis: Analysis, place: Place) -> list[Place]:
    """The places just under one that can each have a bulletin from its forecasts."""
    covered = set(analysis.covered(place))
    regions = analysis.children(place)
    if len(regions) == 1:
        return regions_of(analysis, regions[0])
    return [region for region in regions if covered.issuperset(analysis.covered(region))]


def _plan(analysis: Analysis, places: Sequence[Place], settings: RunSettings, entries: Entries) -> Plan | None:
    ordering = entries.ordering
    has_stock = any((place.id, one.name) in entries.stocks for place in places for one in ordering.commodities)
    return plan_orders(analysis, places, settings, ordering, entries.stocks, entries.timing) if has_stock else None


def _impact(analysis: Analysis, campaign: Campaign | str | None) -> Impact | str | None:
    """A bulletin for a period before the campaign has none."""
    if not isinstance(campaign, Campaign):
        return campaign
    try:
        return analysis.impact(campaign) if campaign.start <= analysis.dataset.end else None
    except MalariacastError as error:
        return str(error)


def gather(
    analysis: Analysis,
    places: Sequence[Place],
    settings: RunSettings,
    entries: Entries | None = None,
    place: Place | None = None,
    whole: Findings | None = None,
) -> Findings:
    """`place` is the one that `places` make up. If they lie in a `whole` bulletin, its forecasts and orders serve."""
    entries = entries or Entries()
    model, horizon, rule, rain_factor = settings.model, settings.horizon, settings.rule, settings.rain_factor
    if place is None or place.name == UNNAMED:
        place = analysis.whole_of(places)
    covered = analysis.open_among(places)
    among = whole.covered if whole else covered
    standing = analysis.outlook(among, rule, model, horizon, rain_factor)
    watching = analysis
    if place is None:
        watching = _as_one(analysis, places)
        place = watching.dataset.places.top
        own = watching.standing(rule)
        standing = replace(own, table=own.table.join(standing.table.drop(columns=own.table.columns)))
    alerts = standing.with_status(_watched(standing, place, covered), ALERT)
    charted = [place, *alerts[:_MOST_CHANNELS]]
    result = analysis.forecasts(among, model, horizon, rain_factor).only(covered)
    plan = whole.plan and whole.plan.only(covered) if whole else _plan(analysis, covered, settings, entries)
    return Findings(
        place=place,
        covered=covered,
        standing=standing,
        panel=analysis.panel(covered),
        history=analysis.panel(places),
        settings=settings,
        entries=entries,
        seed=analysis.seed,
        result=result,
        overall=analysis.total(covered, model, horizon, rain_factor, among),
        channels={one: (watching.series(one), watching.channel(one, rule, horizon)) for one in charted},
        record=analysis.track_record(covered, model, horizon, among),
        last_forecast=last_forecast(analysis, place, covered, model, entries.kept, among),
        warnings=analysis.warnings(places, rule),
        allowance=analysis.allowance([one for one in covered if one.id in result.usable]),
        marks={one: analysis.marks(one) for one in places},
        missing_reports=missing_reports(analysis.account, covered),
        plan=plan if plan and any(line.held for line in plan.lines) else None,
        impact=_impact(analysis, entries.campaign),
    )


def gather_regions(analysis: Analysis, whole: Findings) -> list[Findings]:
    """For each of the `regions_of` a bulletin's place, from that bulletin's forecasts."""
    return [
        gather(analysis, analysis.dataset.covered(region), whole.settings, whole.entries, region, whole)
        for region in regions_of(analysis, whole.place)
    ]
