"""From yearly populations to a column with a figure for every period."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset, SharedPopulation
from malariacast.dataset.indicators import POPULATION, WITHHELD, Column, Indicator
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place, Tree

YEARS_AHEAD = 3
"""After the data's end, so that a forecast has its population."""
NO_YEAR = 0
_MID_YEAR = 0.5
_NEPALI_YEARS_AHEAD = 57


def population_column(
    dataset: Dataset, populations: Mapping[str, Mapping[int, float]], shared: Sequence[SharedPopulation] = ()
) -> Column:
    """`populations` gives places' own figures, by id and then by year."""
    times = _times(dataset)
    own = np.full((len(dataset.places), len(times)), np.nan)
    for place_id, by_year in populations.items():
        own[dataset.places.rows[place_id]] = _in_each_period(dataset, by_year, times)
    rows = _as_rows(dataset.places, own, shared)
    return Column(Indicator(POPULATION, POPULATION, joined=True), dataset.start, rows)


def shared_population(
    dataset: Dataset, name: str, places: Sequence[Place], by_year: Mapping[int, float]
) -> SharedPopulation:
    tree = dataset.places
    holder = _holder(tree, places)
    inside = {place.id for place in places}
    above = {one for place in places for one in tree.lineage(place)[:-1] if one.level > holder.level}
    between = []
    for place in sorted(above, key=lambda one: (-one.level, one.id)):
        if all(child.id in inside for child in tree.children(place)):
            inside.add(place.id)
            between.append(place.id)
    people = _in_each_period(dataset, by_year, _times(dataset)).tolist()
    return SharedPopulation(name, tuple(place.id for place in places), tuple(between), dataset.start, tuple(people))


def _holder(tree: Tree, places: Sequence[Place]) -> Place:
    """Gives the lowest place that holds them all."""
    lines = zip(*map(tree.lineage, places), strict=False)
    return [step[0] for step in lines if len(set(step)) == 1][-1]


def _times(dataset: Dataset) -> Floats:
    calendar = dataset.calendar
    return _middles(calendar, dataset.start, dataset.end + 1 + round(YEARS_AHEAD * calendar.year_length))


def _in_each_period(dataset: Dataset, by_year: Mapping[int, float], times: Floats) -> Floats:
    is_nepali = dataset.calendar.split(dataset.start)[0] - times[0] > _NEPALI_YEARS_AHEAD / 2
    # Nepali years cannot be mistaken for Gregorian ones. Ethiopian years can, and are taken to be Gregorian.
    in_nepali_years = is_nepali and max(by_year) - times[-1] > _NEPALI_YEARS_AHEAD / 2
    return _interpolated(by_year, times + _NEPALI_YEARS_AHEAD * in_nepali_years)


def _middles(calendar: Calendar, start: int, stop: int) -> Floats:
    """Of each period, in Gregorian years: 2020.5 is the middle of 2020."""
    edges = np.array([_in_years(calendar.first_day(period)) for period in range(start, stop + 1)])
    return (edges[:-1] + edges[1:]) / 2


def _in_years(day: date) -> float:
    new_year = date(day.year, 1, 1)
    return day.year + (day - new_year) / (date(day.year + 1, 1, 1) - new_year)


def _interpolated(by_year: Mapping[int, float], times: Floats) -> Floats:
    """Growth is geometric between mid-years, and goes on at the nearest rate before the first and after the last."""
    years = sorted(year for year in by_year if year != NO_YEAR) or [NO_YEAR]
    if len(years) == 1:
        return np.full(len(times), float(by_year[years[0]]))
    mid_years = np.array(years) + _MID_YEAR
    logs = np.log([by_year[year] for year in years])
    growth_rates = np.diff(logs) / np.diff(mid_years)
    interval = np.clip(np.searchsorted(mid_years, times) - 1, 0, len(growth_rates) - 1)
    return np.exp(logs[interval] + growth_rates[interval] * (times - mid_years[interval]))


def _as_rows(tree: Tree, own: Floats, shared: Sequence[SharedPopulation]) -> Floats:
    """As `Column` keeps them. A sum of only some of a parent's places is withheld: it would inflate incidence.

    A shared population counts once, in the lowest place that holds all those that share it.
    """
    rows = own.copy()
    figures = own.copy()
    held: dict[str, list[SharedPopulation]] = {}
    for group in shared:
        held.setdefault(_holder(tree, [tree[member] for member in group.members]).id, []).append(group)
    for place in sorted(tree, key=lambda place: -place.level):
        row = tree.rows[place.id]
        if not tree.children(place):
            continue
        groups = held.get(place.id, [])
        sharing = {member for group in groups for member in (*group.members, *group.between)}
        children = figures[tree.rows_of(tree.children(place))]
        others = children[[child.id not in sharing for child in tree.children(place)]]
        if not np.isnan(own[row]).all():
            rows[row] = own[row] - np.nansum(children, axis=0)
        elif np.isnan(others).any():
            rows[row] = WITHHELD if not np.isnan(children).all() else np.nan
        else:
            figures[row] = others.sum(axis=0) + sum(np.array(group.people) for group in groups)
            if groups:
                rows[row] = figures[row] - np.nansum(children, axis=0)
    return rows
