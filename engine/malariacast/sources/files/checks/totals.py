"""Finds totals and subtotals, so that no case is counted twice, and sums units to a chosen level."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats, nanmean
from malariacast.language import _, listed
from malariacast.sources.files.checks.subtotals import further_subtotals
from malariacast.sources.files.checks.sums import ROUNDING, SumComparison, is_sum_of_places
from malariacast.sources.files.meaning.units import Unit, display_names

_MOST_FOR_SUBSETS = 300
_FEWEST_COUNTS_FOR_SUBSETS = 10


def exact_sums(values: Floats) -> list[int]:
    """The rows that are the sum of others: of all, of their neighbours, or of any, where that can be told."""
    values = np.where(values < 0, np.nan, values)
    sizes = np.nansum(values, axis=1)
    alive = np.ones(len(values), dtype=bool)
    filled = np.nan_to_num(values)
    reported = ~np.isnan(values)
    everything = filled.sum(axis=0)
    running = np.concatenate([[0], np.cumsum(sizes)])
    for row in np.argsort(sizes, kind="stable").tolist():
        candidates: list[tuple[np.ndarray, bool]] = []
        if sizes[row] > 0 and SumComparison(everything, 2 * values[row]).is_exact:
            candidates.append((np.arange(len(values)), False))
        before = int(np.searchsorted(running, running[row] - sizes[row] - ROUNDING))
        after = int(np.searchsorted(running, running[row + 1] + sizes[row] - ROUNDING))
        for first, last in ((before, row), (row + 1, min(after, len(values)))):
            if abs(running[last] - running[first] - sizes[row]) < ROUNDING:
                candidates.append((np.arange(first, last), True))
        if 3 < len(values) <= _MOST_FOR_SUBSETS and np.count_nonzero(filled[row]) >= _FEWEST_COUNTS_FOR_SUBSETS:
            candidates.append((_likeliest_parts(filled[:, reported[row]], row, alive), True))
        if any(
            is_sum_of_places(values[row], values[parts[alive[parts] & (parts != row)]], free)
            for parts, free in candidates
        ):
            alive[row] = False
            everything -= filled[row]
            running[row + 1 :] -= sizes[row]
    return np.flatnonzero(~alive).tolist()


def _likeliest_parts(values: Floats, row: int, alive: np.ndarray) -> np.ndarray:
    smaller = np.flatnonzero(alive & (values <= values[row]).all(axis=1) & (np.arange(len(values)) != row))
    if len(smaller) < 2 or (values[smaller].sum(axis=0) < values[row]).any():
        return smaller[:0]
    from scipy.optimize import nnls  # Slow to import, and most files never get here.

    try:
        return np.asarray(smaller[nnls(values[smaller].T, values[row])[0] > 0.5])
    except RuntimeError:
        return smaller[:0]


@dataclass(frozen=True)
class District:
    unit: Unit
    own: list[int]
    """The units whose values are the district's own row."""
    parts: list[int]
    """Those to sum where it has none."""


class Sorted(NamedTuple):
    """Indices of units."""

    leaves: list[int]
    totals: list[int]
    """Those that stand above others, or are called totals."""
    sums: list[int]
    """Those that only their figures show to be totals."""
    near_sums: tuple[int, ...] = ()
    """Those that are a little more than the sum of others."""


def sort_units(units: list[Unit], cases: Floats) -> Sorted:
    ancestors = {unit.path[:length] for unit in units if not unit.labelled_total for length in range(len(unit.path))}
    totals = [index for index, unit in enumerate(units) if unit.labelled_total or unit.path in ancestors]
    if len(totals) == len(units):
        totals = []
    leaves = sorted(set(range(len(units))) - set(totals))
    sums = [leaves[row] for row in exact_sums(cases[leaves])]
    return Sorted(sorted(set(leaves) - set(sums)), totals, sums)


def with_further_subtotals(
    units: list[Unit], kinds: Sorted, cases: Floats, answer: str | None, notes: list[str]
) -> Sorted:
    rows = sorted((*kinds.leaves, *kinds.sums))
    known = np.searchsorted(rows, kinds.sums).tolist()
    exact, near = further_subtotals([units[index].name for index in rows], cases[rows], known, answer, notes)
    return Sorted(
        leaves=np.delete(rows, [*exact, *near]).tolist(),
        totals=kinds.totals,
        sums=[rows[row] for row in exact],
        near_sums=tuple(rows[row] for row in near),
    )


def districts_of(units: list[Unit], kinds: Sorted, depth: int | None) -> list[District]:
    """`depth` is the length of a district's path, if the user chose a level."""
    if depth is None:
        return [District(units[index], [index], []) for index in kinds.leaves]
    return _at_level(units, kinds.leaves, kinds.totals, depth)


def note_what_is_left_out(units: list[Unit], kinds: Sorted, depth: int | None, notes: list[str]) -> None:
    """Of the working level, so that no case is counted twice."""
    districts = districts_of(units, kinds, depth)
    if any(district.parts for district in districts):
        notes.append(_("Smaller units were summed to the chosen level, except where a place has a row of its own."))
    used = {index for district in districts for index in (*district.own, *district.parts)}
    unused = set(range(len(units))) - used - set(kinds.near_sums)
    for dropped, text in (
        (kinds.sums, _("Left out, as the exact sum of other places: {names}.")),
        (sorted(unused - set(kinds.sums)), _("Left out, as totals over other places: {names}.")),
    ):
        if dropped:
            names = [units[index].name or _("rows with no name") for index in dropped]
            notes.append(text.format(names=listed(names, 20)))


def _at_level(units: list[Unit], leaves: list[int], totals: list[int], depth: int) -> list[District]:
    groups: dict[tuple[str, ...], District] = {}
    summable = set(leaves)
    for index in sorted((*leaves, *totals)):
        unit = units[index]
        length = len(unit.path) - unit.labelled_total
        if length < depth or not unit.path[depth - 1]:
            continue
        is_own = length == depth
        key = unit.path[:depth]
        earlier = groups[key].own if key in groups else []
        is_a_namesake = is_own and earlier and not (unit.labelled_total or units[earlier[0]].labelled_total)
        if is_a_namesake:
            key = (*key, unit.code)
        district = groups.setdefault(key, District(Unit(unit.path[:depth], unit.code if is_own else ""), [], []))
        if is_own:
            groups[key] = District(Unit(unit.path[:depth], unit.code), district.own or [index], district.parts)
        elif index in summable:
            district.parts.append(index)
    return list(groups.values())


def names_left_out(units: list[Unit], kinds: Sorted) -> frozenset[str]:
    """Every name and id of the units that only their figures show to be totals."""
    shown = display_names(units)
    sums = (*kinds.sums, *kinds.near_sums)
    names = (name for index in sums for name in (shown[index], units[index].name, units[index].code))
    return frozenset(filter(None, names))


def means(districts: list[District], values: Floats) -> Floats:
    """A row for each district, from a row for each unit."""
    result = np.full((len(districts), values.shape[1]), np.nan)
    for row, district in enumerate(districts):
        if district.parts:
            result[row] = nanmean(values[district.parts])
        if district.own:
            result[row] = np.where(np.isnan(values[district.own[0]]), result[row], values[district.own[0]])
    return result
