"""The plan of orders, gathered once for the page, the command, the workbook and the bulletin."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.settings import RunSettings
from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, RAINFALL
from malariacast.dataset.levels import Level
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place
from malariacast.decisions.commodities import Basis, Commodity, Ordering
from malariacast.decisions.demand import Demand, Presumed
from malariacast.decisions.moves import Move, suggested_moves
from malariacast.decisions.orders import OUT, UNDER, Line, PlannedDemand, enough_of, order_line
from malariacast.decisions.schedule import Schedule, Timing
from malariacast.decisions.stock import Held
from malariacast.decisions.stores_figure import Difference, Issues, difference_of, issues_of, proposed_units
from malariacast.forecasting.forecasts import Forecast, Forecasts
from malariacast.forecasting.totals import can_be_summed
from malariacast.models.catalogue import parse_model
from malariacast.surveillance.doubts import DOUBTFUL
from malariacast.surveillance.usage import Usage

Stocks = Mapping[tuple[str, str], Held]
"""By a place's id and a commodity's name."""


@dataclass(frozen=True)
class Plan:
    dataset: Dataset
    places: Sequence[Place]
    settings: RunSettings
    """Its horizon is the schedule's."""
    schedule: Schedule
    ordering: Ordering
    seed: int
    result: Forecasts
    """Of the cases."""
    lines: Sequence[Line]
    moves: Sequence[Move]
    """To or from these places. The orders do not count on them."""
    doubtful: Sequence[Place]
    """Those whose last count is in doubt."""
    estimated: Sequence[Place]
    """Those whose forecast starts from an estimate, because reports are late or lost, or tests stopped."""
    differences: Mapping[tuple[str, str], Difference]
    """Why an order is not the store's own, by a place's id and a commodity's name."""
    issues: Mapping[tuple[str, str], Sequence[Issues]]
    pooled_cases: int | None
    """The cases that are enough 9 times in 10 for these places as one, if their paths move together."""

    @property
    def calendar(self) -> Calendar:
        return self.dataset.calendar

    @cached_property
    def level(self) -> Level:
        return self.dataset.places.level_of(self.places)

    @cached_property
    def commodities(self) -> list[Commodity]:
        """Those that have a line."""
        used = {line.commodity for line in self.lines}
        return [commodity for commodity in self.ordering.commodities if commodity in used]

    @property
    def has_stock(self) -> bool:
        return any(line.stock is not None for line in self.lines)

    @cached_property
    def has_stores_figure(self) -> bool:
        return any(line.stores_order is not None for line in self.lines)

    @property
    def summed_cases(self) -> int:
        """The sum of the cases that each place plans for."""
        of_cases = (line for line in self.lines if line.commodity.basis == "case")
        return sum({line.place: line.people.enough for line in of_cases if line.people}.values())

    @cached_property
    def proposed_units(self) -> dict[Commodity, float]:
        """The units for each case or test that the stores' consumption shows, where it is steadily not the setting."""
        proposals = {}
        for commodity in self.commodities:
            issues = [one for place in self.places for one in self.issues.get((place.id, commodity.name), ())]
            if units := proposed_units(commodity, issues):
                proposals[commodity] = units
        return proposals

    def rains_start(self, place: Place, turn: int) -> int | None:
        """Gives the period in which the rains usually start, if that is from today to a month after cases rise."""
        rain = self.dataset.of_role(RAINFALL)[self.dataset.places.rows[place.id]]
        periods = np.arange(self.dataset.start, self.dataset.end + 1)
        if (~np.isnan(rain)).sum() < self.calendar.per_year:
            return None
        usual = self.calendar.usual(periods, rain)
        # Single weeks are too uneven to show a start.
        month = self.calendar.periods_in(1)
        is_wet = sum(np.roll(usual, -step) for step in range(month)) / month > usual.mean()
        coming = np.arange(self.calendar.containing(self.schedule.today), turn + month + 1)
        starts = coming[(is_wet & ~np.roll(is_wet, 1))[self.calendar.seasons(coming)]]
        return int(starts[0]) if len(starts) else None

    @property
    def wants_positivity(self) -> bool:
        """Whether some place's tests can be worked out only from a positivity that the user gives."""
        of_tests = [line for line in self.lines if line.commodity.basis == "test"]
        from_data = {line.place for line in of_tests if line.source in ("tested", "season's positivity")}
        has_tests = any(commodity.basis == "test" for commodity in self.ordering.commodities)
        return has_tests and not from_data.issuperset(self.places)

    @cached_property
    def by_urgency(self) -> list[Line]:
        """A place's lines stay together. The first to run out leads, and those with no stock entered are last."""
        first: dict[Place, tuple[float, int]] = {}
        for position, line in enumerate(self.lines):
            urgency = (_months(line), position)
            first[line.place] = min(first.get(line.place, urgency), urgency)
        return sorted(self.lines, key=lambda line: first[line.place])

    @cached_property
    def short(self) -> list[Line]:
        """Out of stock or under the minimum, the soonest first."""
        return sorted((line for line in self.lines if line.status in (OUT, UNDER)), key=_months)

    def only(self, places: Sequence[Place]) -> "Plan":
        kept = set(places)
        return replace(
            self,
            places=places,
            result=self.result.only(places),
            lines=[line for line in self.lines if line.place in kept],
            moves=[move for move in self.moves if kept & {move.giver, move.receiver}],
            doubtful=[place for place in self.doubtful if place in kept],
            estimated=[place for place in self.estimated if place in kept],
            pooled_cases=self.pooled_cases if kept == set(self.places) else None,
        )


def _months(line: Line) -> float:
    if line.status == OUT:
        return 0
    return np.inf if line.months is None else min(line.months, np.finfo(float).max)


class _Foreseen(NamedTuple):
    """Its paths are made only when its place's turn comes: those of a whole country would fill the memory."""

    forecast: Forecast
    course: Floats


def _forecasts_and_courses(
    analysis: Analysis, places: Sequence[Place], settings: RunSettings
) -> tuple[Forecasts, dict[str, Floats]]:
    # The year goes first, because what a model learns for it serves the shorter forecast too.
    courses = analysis.courses(places, settings.model, settings.rain_factor)
    return analysis.forecasts(places, settings.model, settings.horizon, settings.rain_factor), courses


def _foreseen(analysis: Analysis, places: Sequence[Place], settings: RunSettings) -> dict[Place, _Foreseen]:
    """Of the places that have a usable forecast."""
    result, courses = _forecasts_and_courses(analysis, places, settings)
    forecasts = result.usable
    usable = [place for place in places if place.id in forecasts and place.id in courses]
    return {place: _Foreseen(forecasts[place.id], courses[place.id]) for place in usable}


def _foreseen_tests(analysis: Analysis, places: Sequence[Place], settings: RunSettings) -> dict[Place, _Foreseen]:
    tested = analysis.dataset.with_role("tested")
    # A model that has the tests as a covariate cannot forecast them.
    if not tested or tested.key in parse_model(settings.model).settings.columns:
        return {}
    return _foreseen(analysis.counting(tested.key), places, settings)


def _tests_from_cases(place: Place, cases: Demand, usage: Usage, ordering: Ordering) -> Demand | None:
    if (positivity := usage.positivity_to_come(place)) is not None:
        return cases.as_tests(positivity, "season's positivity")
    if ordering.positivity:
        return cases.as_tests(np.full(len(cases.course), ordering.positivity), "given positivity")
    return None


def demands_of(
    analysis: Analysis, places: Sequence[Place], settings: RunSettings, ordering: Ordering
) -> Iterator[dict[Basis, Demand | None]]:
    """For each place in turn."""
    usage = analysis.usage()
    orders_tests = any(commodity.basis == "test" for commodity in ordering.commodities)
    cases = _foreseen(analysis, places, settings)
    tests = _foreseen_tests(analysis, places, settings) if orders_tests else {}
    for place in places:
        treated = tested = None
        if own := cases.get(place):
            presumed = Presumed(*usage.presumed_in(place))
            treated = Demand(own.forecast.paths, own.course, usage.last_year(place, CASES), presumed=presumed)
        if own := tests.get(place):
            tested = Demand(own.forecast.paths, own.course, usage.last_year(place, "tested"), "tested")
        elif treated and orders_tests:
            tested = _tests_from_cases(place, treated, usage, ordering)
        yield {"case": treated, "test": tested}


class _Lines(NamedTuple):
    lines: list[Line]
    differences: dict[tuple[str, str], Difference]
    issues: dict[tuple[str, str], list[Issues]]
    cases_together: Floats
    """On each path, the cases of all the places from the order's arrival to its last day."""


def _lines(
    analysis: Analysis,
    places: Sequence[Place],
    settings: RunSettings,
    ordering: Ordering,
    stocks: Stocks,
    schedule: Schedule,
) -> _Lines:
    found = _Lines([], {}, {}, np.zeros(1))
    for place, demands in zip(places, demands_of(analysis, places, settings, ordering), strict=True):
        by_basis = {basis: PlannedDemand.of(demand, schedule) for basis, demand in demands.items() if demand}
        if cases := by_basis.get("case"):
            found = found._replace(cases_together=found.cases_together + cases.covered)
        for commodity in ordering.commodities:
            key = (place.id, commodity.name)
            held = stocks.get(key)
            planned = by_basis.get(commodity.basis)
            if planned is None:
                found.lines.append(Line(place, commodity, held, bool(held and schedule.is_stale(held.day))))
                continue
            line = order_line(place, commodity, planned, held)
            found.lines.append(line)
            found.issues[key] = issues_of(line, planned.demand, schedule)
            if difference := difference_of(line, planned.demand, schedule):
                found.differences[key] = difference
    if any(line.commodity.basis == "test" and line.source for line in found.lines):
        return found
    # Where no place's tests are known, only those in stock are listed.
    return found._replace(lines=[line for line in found.lines if line.commodity.basis == "case" or line.held])


def _is_estimated(analysis: Analysis, place: Place) -> bool:
    """Whether a count of the last year was lacking. A typing error is among the doubts instead."""
    marks = analysis.marks(place)
    a_year_ago = analysis.dataset.end - analysis.dataset.calendar.per_year
    is_lacking = (marks.periods > a_year_ago) & (marks.estimates > marks.reported)
    return bool(analysis.allowance([place]) and analysis.allows_for_late and is_lacking.any())


def plan_orders(
    analysis: Analysis,
    places: Sequence[Place],
    settings: RunSettings,
    ordering: Ordering,
    stocks: Stocks,
    timing: Timing,
) -> Plan:
    """For places of one level. Others under the same parents are looked at too, for moves, if they have a stock."""
    dataset = analysis.dataset
    places = analysis.open_among(places)
    schedule = Schedule.of(dataset.calendar, dataset.end, ordering.lead_months, ordering.cover_months, timing)
    settings = replace(settings, horizon=schedule.steps)
    verdicts = analysis.standing(settings.rule).table["verdict"]
    estimated = [place for place in places if _is_estimated(analysis, place)]
    result = _forecasts_and_courses(analysis, places, settings)[0]
    lines, differences, issues, cases_together = _lines(analysis, places, settings, ordering, stocks, schedule)
    stocked = {place_id for place_id, _name in stocks}
    parents = {place.parent for place in places if place.id in stocked}
    peers = dataset.working_places if places[0] in dataset.working_places else dataset.places.at(places[0].level)
    others = stocked - {place.id for place in places}
    beside = [place for place in analysis.open_among(peers) if place.parent in parents and place.id in others]
    all_lines = lines + (_lines(analysis, beside, settings, ordering, stocks, schedule).lines if beside else [])
    is_pooled = len(places) > 1 and can_be_summed(settings.model) and result.usable
    plan = Plan(
        dataset=dataset,
        places=places,
        settings=settings,
        schedule=schedule,
        ordering=ordering,
        seed=analysis.seed,
        result=result,
        lines=lines,
        moves=suggested_moves(all_lines, dataset.neighbours),
        doubtful=[place for place in places if verdicts[place.id] == DOUBTFUL],
        estimated=estimated,
        differences=differences,
        issues=issues,
        pooled_cases=enough_of(cases_together) if is_pooled else None,
    )
    return plan.only(places)
