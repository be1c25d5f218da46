"""Makes a dataset of the analytics."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset import adding_up
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import (
    CASES,
    COUNTED,
    OTHER_COUNT,
    OTHER_MEASURE,
    POPULATION,
    ROLES,
    Column,
    Indicator,
)
from malariacast.dataset.joining.populations import population_column
from malariacast.dataset.levels import Level
from malariacast.dataset.places import Place, Tree, place_id
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.dhis2 import notes as noting
from malariacast.sources.dhis2 import stock
from malariacast.sources.dhis2.analytics import QueryPiece, table_of
from malariacast.sources.dhis2.counts import actual, counts_of, expected, on_time
from malariacast.sources.dhis2.metadata import Approval, OrgUnit
from malariacast.sources.dhis2.periods import period_id
from malariacast.sources.dhis2.pieces import Fetched
from malariacast.sources.dhis2.planning import PERIODIC_ROLES, PullPlan
from malariacast.sources.dhis2.query import EXPECTED_REPORTS, REPORTS, REPORTS_ON_TIME, Query, Receipt
from malariacast.sources.files.cases import Reading, settle_invalid
from malariacast.sources.files.meaning.level_kinds import level_kind
from malariacast.sources.files.meaning.units import Unit, display_names


class NoCases(InputError):
    """The periods that were fetched have none."""


def _period_ids(plan: PullPlan) -> list[str]:
    return [period_id(plan.calendar, period) for period in plan.periods]


def wanted(plan: PullPlan) -> list[QueryPiece]:
    """All that `reading_of` needs."""
    forms = dict.fromkeys([*plan.report_forms, *(form for forms in plan.forms.values() for form in forms)])
    items = [*plan.forms, *map(actual, forms), *map(expected, plan.report_forms), *map(on_time, plan.report_forms)]
    population = QueryPiece(plan.query.ids(POPULATION), [str(year) for year in plan.years])
    return [QueryPiece(items, _period_ids(plan)), population, *stock.wanted(plan)]


def _keys(query: Query) -> dict[str, str]:
    """By item, its column's key. No name is used, so that an element which is renamed keeps its column."""
    keys: dict[str, str] = {}
    for role in PERIODIC_ROLES:
        items = query.ids(role)
        if len(items) > 1:
            keys = {item: f"{role}_{item.replace('.', '_')}" for item in items} | keys
        elif items and role != CASES:
            keys.setdefault(items[0], role)
    return keys


def roles_of(query: Query) -> dict[str, tuple[str, ...]]:
    """Each role's columns. Every role is here, so that none is proposed from a name."""
    keys = _keys(query)
    roles = {role: tuple(keys[item] for item in query.ids(role)) for role in PERIODIC_ROLES if role != CASES}
    roles |= {role: (role,) for role in (REPORTS, EXPECTED_REPORTS, REPORTS_ON_TIME, POPULATION)}
    return {role: roles.get(role, ()) for role in ROLES if role != CASES}


def reading_of(plan: PullPlan, fetched: Fetched) -> tuple[Receipt, Reading]:
    """A place with no count and no report due is left out."""
    query = plan.query
    period_ids = _period_ids(plan)
    sent = {item: table_of(fetched, item, period_ids) for item in wanted(plan)[0].items}
    everywhere = _tree(plan.units, plan.level_names)
    counts = counts_of(plan, everywhere, sent)
    cases = counts.cases
    reported = np.flatnonzero(~np.isnan(cases).all(axis=0))
    if not len(reported):
        message = _("DHIS2 has none of these cases for {place} since {period}. Check the data element and the start.")
        if plan.approval is Approval.HIDES:
            message += " " + _("This server hides figures until they are approved. Update once they have been.")
        raise NoCases(message.format(place=plan.units[0].name, period=plan.calendar.name(plan.periods[0])))

    rows = _rows_to_keep(plan.units, [cases, *(sent[expected(form)] for form in plan.report_forms)])
    tree = _tree([plan.units[row] for row in rows], plan.level_names)
    span = slice(reported[0], reported[-1] + 1)
    start = plan.periods[span][0]

    def column(indicator: Indicator, figures: Floats) -> Column:
        kept = figures[rows, span]
        return Column(indicator, start, adding_up.as_differences(tree, kept) if indicator.is_summed else kept)

    lowest = np.array(rows)[tree.rows_of(tree.at(None))]
    hidden = noting.held_back(plan, everywhere, counts.is_hidden)
    notes = [
        *noting.of_sources(plan, counts),
        *noting.of_hidden(plan, hidden),
        *noting.of_items(plan, counts, sent),
        *noting.of_zeros(cases[lowest, span], [sent[item][lowest, span] for item in query.ids(CASES)]),
    ]
    names = [unit.name for unit in plan.units]
    invalid = settle_invalid(cases, names, plan.calendar, plan.periods[0], notes)
    columns = [column(_cases_indicator(plan), cases)]
    for item, key in _keys(query).items():
        role = OTHER_COUNT if item in query.ids(*COUNTED) else OTHER_MEASURE
        indicator = Indicator(key, role, plan.items[item].name, covariate=item not in query.ids(CASES))
        columns.append(column(indicator, counts.of_items[item]))
    for role, figures in counts.reports.items():
        columns.append(column(Indicator(role, role, role.replace("_", " "), covariate=False), figures))
    dataset = Dataset(plan.calendar, tree, {one.indicator.key: one for one in columns}, notes=tuple(notes))
    dataset = _with_population(dataset, plan, fetched)
    stocks, said = stock.figures_of(plan, fetched, tree, rows)
    dataset = dataset.with_notes(*said)
    last = plan.calendar.label(dataset.end)
    receipt = replace(plan.receipt, held_back=tuple((place.id, last) for place, period in hidden if period == last))
    return receipt, Reading(dataset, invalid, repeats=[], blanks=0, levels=[], measures=[], sheets=[], stock=stocks)


def _cases_indicator(plan: PullPlan) -> Indicator:
    items = plan.query.ids(CASES)
    if len(items) == 1:
        return Indicator(CASES, CASES, plan.items[items[0]].name, covariate=False)
    return Indicator(CASES, CASES, parts=tuple(_keys(plan.query)[item] for item in items), covariate=False)


def _rows_to_keep(units: list[OrgUnit], tables: list[Floats]) -> list[int]:
    is_blank = np.isnan(np.hstack(tables))
    counting = [unit for row, unit in enumerate(units) if not is_blank[row].all()]
    kept = {one for unit in counting for one in unit.lineage}
    return [row for row, unit in enumerate(units) if unit.id in kept]


def _tree(units: list[OrgUnit], level_names: Mapping[int, str]) -> Tree:
    top = units[0]
    own_names = {unit.id: unit.name for unit in units}
    paths = {unit.id: tuple(own_names[one] for one in unit.lineage[top.level - 1 :]) for unit in units}
    parents = {one for unit in units for one in unit.lineage[:-1]}
    numbers = range(top.level, max(unit.level for unit in units) + 1)
    by_level = [[unit.id for unit in units if unit.level == number] for number in numbers]
    labels: dict[str, str] = {}
    # Namesakes are told apart within each level, and among the lowest places, which may be of several levels.
    for group in (*by_level, [unit.id for unit in units if unit.id not in parents]):
        labels.update(zip(group, display_names([Unit(paths[one], one) for one in group]), strict=True))
    places = tuple(
        Place(
            id=place_id((), unit.id),
            name=labels[unit.id],
            parent=None if unit is top else place_id((), unit.lineage[-2]),
            level=unit.level - top.level,
            path=paths[unit.id],
            code=unit.id,
        )
        for unit in units
    )
    levels: list[Level] = []
    for number, group in zip(numbers, by_level, strict=True):
        key = level_names.get(number, "")
        if not key or key in (level.key for level in levels):
            key = f"orgunitlevel{number}"
        levels.append(Level(key, "country" if number == 1 else level_kind(key, [own_names[one] for one in group])))
    return Tree(places, tuple(levels))


def _with_population(dataset: Dataset, plan: PullPlan, fetched: Fetched) -> Dataset:
    if not (items := plan.query.ids(POPULATION)):
        return dataset
    calendar = plan.calendar
    # A sum that lacks one of its parts is blank, since it would inflate incidence.
    people = np.sum([table_of(fetched, item, [str(year) for year in plan.years]) for item in items], axis=0)
    gregorian_years = [calendar.first_day(calendar.period(year, calendar.per_year // 2)).year for year in plan.years]
    populations = {}
    for unit, row in zip(plan.units, people, strict=True):
        by_year = {year: float(count) for year, count in zip(gregorian_years, row, strict=True) if count > 0}
        if by_year and place_id((), unit.id) in dataset.places:
            populations[place_id((), unit.id)] = by_year
    if not populations:
        return dataset.with_notes(_("DHIS2 has no population for these places and years."))
    return dataset.with_columns(population_column(dataset, populations))
