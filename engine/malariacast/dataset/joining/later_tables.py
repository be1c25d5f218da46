"""Lays a later table of places over an earlier one.

If one population has risen by that of a place that the table lacks, it is shared between the two in their earlier
proportions, and so adds up to the figure given.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from malariacast.dataset.changes.accounting import transfers
from malariacast.dataset.joining.matching import bare_name
from malariacast.dataset.joining.place_table import Entry, PlaceTable
from malariacast.dataset.joining.populations import NO_YEAR
from malariacast.dataset.spelling import name_key
from malariacast.language import _, listed

_MOST_REVISED = 0.25
"""A table of a few places lacks so many that a smaller rise than this share would match one of them by accident."""


def table_over(
    earlier: PlaceTable, later: PlaceTable, same: Mapping[str, str], merged: Mapping[str, Sequence[str]]
) -> PlaceTable:
    """Gives one table, with the later populations over the earlier, year by year.

    `same` has the earlier name of each later entry that stands for the same place of the data. The parents are those
    of the earlier table, unless the later has more levels. `merged` has, by a place's earlier name, the names of those
    that it is known to have taken in.
    """
    old = dict(zip(earlier.names, earlier.entries, strict=True))
    new = dict(zip(later.names, later.entries, strict=True))
    keys = {name: _key(entry, earlier) for name, entry in old.items() if name not in same.values()}
    uses = Counter(keys.values())
    by_key = {key: name for name, key in keys.items() if uses[key] == 1}
    twins = {name: same.get(name) or by_key.get(_key(entry, later), "") for name, entry in new.items()}

    mergers = dict(_mergers(old, new, twins)) | _known_mergers(old, new, twins, merged)
    for whole, parts in mergers.items():
        shares = _shared_out(new[whole].populations, [_latest(old[name]) for name in (twins[whole], *parts)])
        new[whole] = replace(new[whole], populations=shares[0])
        for name, share in zip(parts, shares[1:], strict=True):
            old[name] = replace(old[name], populations=_populations_over(old[name].populations, share))
        text = _("The population of {place} now includes that of {others}, so it is shared between them as before.")
        later = replace(later, notes=(*later.notes, text.format(place=whole, others=listed(parts))))

    keeps_parents = len(earlier.levels) >= len(later.levels)
    for name, twin in twins.items():
        if twin:
            populations = _populations_over(old[twin].populations, new[name].populations)
            old[twin] = replace(old[twin], populations=populations)
            new[name] = replace(new[name], populations=populations)
    if keeps_parents:
        return _with_entries(earlier, [*old.values()], [new[name] for name in new if not twins[name]], later)
    paired = set(twins.values())
    result = _with_entries(later, [*new.values()], [old[name] for name in old if name not in paired], earlier)
    return replace(result, notes=later.notes)


def _latest(entry: Entry) -> float:
    return entry.populations[max(entry.populations)] if entry.populations else np.nan


def _known_mergers(
    old: Mapping[str, Entry], new: Mapping[str, Entry], twins: Mapping[str, str], merged: Mapping[str, Sequence[str]]
) -> dict[str, list[str]]:
    """A later figure for the kept place alone stands for them all, if it is nearer their sum than its own."""
    found = {}
    for name, twin in twins.items():
        gone = set(map(name_key, merged.get(twin, ()))) - set(map(name_key, twins.values()))
        parts = [one for one in old if name_key(one) in gone and _latest(old[one]) > 0]
        if parts and _latest(new[name]) > _latest(old[twin]) + sum(_latest(old[one]) for one in parts) / 2:
            found[name] = parts
    return found


def _mergers(
    old: Mapping[str, Entry], new: Mapping[str, Entry], twins: Mapping[str, str]
) -> list[tuple[str, list[str]]]:
    """Gives each later entry whose rise accounts for entries that the later table lacks, with their names."""
    later_names = {twin: name for name, twin in twins.items() if twin}
    depth = max((len(entry.path) for entry in old.values()), default=0)
    names = [name for name, entry in old.items() if len(entry.path) == depth and _latest(entry) > 0]
    before = np.array([_latest(old[name]) for name in names])
    after = np.array([_latest(new[later_names[name]]) if name in later_names else np.nan for name in names])
    is_lacking = np.isnan(after)
    if is_lacking.all() or not is_lacking.any():
        return []
    ratios = (after / before)[~is_lacking]
    growth = np.quantile(ratios, 0.5, method="lower") if len(ratios) > 1 else 1.0
    missing = np.where(is_lacking, before * growth, 0)
    rises = after - before * growth
    if is_lacking.mean() > 1 / 2:
        rises[rises < _MOST_REVISED * before] = 0
    found = transfers(missing[:, None], rises[:, None], np.zeros(len(names), dtype=bool), names)
    single = [one for one in found if len(one.takers) == 1]
    return [(later_names[names[one.takers[0]]], [names[row] for row in one.givers]) for one in single]


def _shared_out(by_year: Mapping[int, float], weights: list[float]) -> list[dict[int, float]]:
    """Gives whole numbers, which add up to each year's figure."""
    rest = [{year: float(round(n * one / sum(weights))) for year, n in by_year.items()} for one in weights[1:]]
    return [{year: people - sum(part[year] for part in rest) for year, people in by_year.items()}, *rest]


def _key(entry: Entry, table: PlaceTable) -> tuple[int, str]:
    """Gives how far above the lowest level an entry is, and its name in a form that can be compared."""
    return len(table.levels) - len(entry.path), bare_name(entry.path[-1])


def _populations_over(earlier: Mapping[int, float], later: Mapping[int, float]) -> Mapping[int, float]:
    # A figure with no year is for every year.
    return later if set(later) == {NO_YEAR} else {**earlier, **later}


def _with_entries(table: PlaceTable, entries: list[Entry], more: list[Entry], source: PlaceTable) -> PlaceTable:
    """Adds entries of another table, which may have fewer levels, under parents spelt as this table spells them."""
    spelt = {(depth, bare_name(name)): name for entry in entries for depth, name in enumerate(entry.path)}
    missing_levels = ("",) * (len(table.levels) - len(source.levels))
    for entry in more:
        *parents, own = (*missing_levels, *entry.path)
        parents = [spelt.get((depth, bare_name(name)), name) for depth, name in enumerate(parents)]
        entries.append(replace(entry, path=(*parents, own)))
    return PlaceTable(table.levels, tuple(entries), source.notes)
