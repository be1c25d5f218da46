"""What each unit would probably have counted in a period, from its other periods and from its neighbours."""

import numpy as np

from malariacast.arrays import Floats, known_medians
from malariacast.dataset import adding_up
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import Tree

_HALF_LIFE_IN_MONTHS = 1.5
"""Of the weights on the periods before and after, which give a unit's level."""
_CASES_FOR_HALF_WEIGHT = 10.0
"""A neighbour with this many cases a period counts half, since chance moves it as much as the season does."""
_LARGEST_DEPARTURE = 0.5
"""Of a neighbour's change from the median change, on the log scale."""
_NEIGHBOURS_BORROWED = 4.0
"""The course of all other units counts as this many more siblings."""
_YEARS_DOUBTED = 0.3
"""A unit's own season is drawn towards none, as if this many more years had shown none."""
_WEEKS_POOLED = 5


def expected_counts(dataset: Dataset, sound: Floats) -> Floats:
    """Gives a count for every unit and period. A period's own count has no part in it.

    `sound` has a row for every place, and holds only the units' counts that can be believed. On the scale log(y + 1),
    the result is the neighbours' course, plus the unit's own season beyond that, plus its level in nearby periods.
    """
    units = dataset.places.is_lowest
    course = usual_course(dataset, sound, units)[units]
    decay = 0.5 ** (12 / (_HALF_LIFE_IN_MONTHS * dataset.calendar.per_year))
    expected = np.full(sound.shape, np.nan)
    expected[units] = np.expm1(course + _nearby_mean(np.log1p(sound[units]) - course, decay))
    return np.maximum(expected, 0)


def usual_course(dataset: Dataset, sound: Floats, is_guide: np.ndarray) -> Floats:
    """Gives each unit's rise and fall on the scale log(y + 1), with no level. `is_guide` marks the neighbours."""
    units = dataset.places.is_lowest
    course = np.zeros(sound.shape)
    course[units] = _neighbours_course(dataset.places, np.where(is_guide[:, None], sound, np.nan))
    course[units] += _own_season(dataset, np.log1p(sound[units]) - course[units])
    return course


def _neighbours_course(tree: Tree, sound: Floats) -> Floats:
    """Gives, for each unit, the other units' changes from period to period, added up. Its siblings count most."""
    changes = np.diff(np.log1p(sound), prepend=np.nan)
    smaller = np.minimum(sound, np.roll(sound, 1, axis=1))
    weights = np.where(np.isnan(changes), 0, smaller / (smaller + _CASES_FOR_HALF_WEIGHT))
    # One neighbour's outbreak or error must not become the course of all.
    usual = np.nan_to_num(known_medians(np.where(smaller >= _CASES_FOR_HALF_WEIGHT, changes, np.nan).T))
    departures = weights * np.nan_to_num(np.clip(changes, usual - _LARGEST_DEPARTURE, usual + _LARGEST_DEPARTURE))
    units = np.flatnonzero(tree.is_lowest)

    def of_others(values: Floats) -> tuple[Floats, Floats]:
        sums = adding_up.summed(tree, values)
        return sums[tree.parent_rows[units]] - values[units], sums[tree.rows[tree.top.id]] - values[units]

    siblings, everyone = of_others(departures)
    siblings_weight, everyones_weight = of_others(weights)
    overall = everyone / np.maximum(everyones_weight, 0.5)
    return ((siblings + _NEIGHBOURS_BORROWED * overall) / (siblings_weight + _NEIGHBOURS_BORROWED)).cumsum(axis=1)


def _own_season(dataset: Dataset, values: Floats) -> Floats:
    """Gives, for each row and period, how far that time of the other years lay from the year around it."""
    year = dataset.calendar.per_year
    length = values.shape[1]
    if length <= year:
        return np.zeros(values.shape)
    departures = values - _running_mean(values, year)
    seasons = dataset.calendar.seasons(np.arange(dataset.start, dataset.end + 1))
    reach = _WEEKS_POOLED // 2 if dataset.calendar.unit == "week" else 0
    apart = np.abs(seasons[:, None] - np.arange(year))
    is_alike = (np.minimum(apart, year - apart) <= reach).astype(float)
    is_known = ~np.isnan(departures)
    departures = np.nan_to_num(departures)
    totals = (departures @ is_alike)[:, seasons] - departures
    counts = (is_known @ is_alike)[:, seasons] - is_known
    return np.asarray(totals / (counts + _YEARS_DOUBTED * (2 * reach + 1)))


def _running_mean(values: Floats, span: int) -> Floats:
    """Gives the mean of the `span` periods around each. It is blank where under half of them are known."""
    firsts = np.clip(np.arange(values.shape[1]) - span // 2, 0, values.shape[1] - span)

    def window_sums(rows: Floats) -> Floats:
        running = np.pad(rows.cumsum(axis=1), ((0, 0), (1, 0)))
        return np.asarray(running[:, firsts + span] - running[:, firsts])

    counts = window_sums((~np.isnan(values)).astype(float))
    return window_sums(np.nan_to_num(values)) / np.where(2 * counts >= span, counts, np.nan)


def _nearby_mean(values: Floats, decay: float) -> Floats:
    """Gives the mean of each row's other periods, with weights that fade by `decay` a period."""
    both = np.ascontiguousarray(np.vstack([np.nan_to_num(values), ~np.isnan(values)]).T)
    earlier = np.zeros(both.shape)
    later = np.zeros(both.shape)
    for step in range(1, len(both)):
        earlier[step] = decay * (earlier[step - 1] + both[step - 1])
        later[-1 - step] = decay * (later[-step] + both[-step])
    totals, weights = np.split((earlier + later).T, 2)
    return np.asarray(totals / np.where(weights > 0, weights, np.nan))
