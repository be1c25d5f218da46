"""Lays a later table of places over an earlier one."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from malariacast.dataset.joining.matching import bare_name
from malariacast.dataset.joining.place_table import Entry, PlaceTable
from malariacast.dataset.joining.populations import NO_YEAR


def table_over(earlier: PlaceTable, later: PlaceTable, same: Mapping[str, str]) -> PlaceTable:
    """Gives one table, with the later populations over the earlier, year by year.

    `same` has the earlier name of each later entry that stands for the same place of the data. The parents are those
    of the earlier table, unless the later has more levels.
    """
    old = dict(zip(earlier.names, earlier.entries, strict=True))
    new = dict(zip(later.names, later.entries, strict=True))
    keys = {name: _key(entry, earlier) for name, entry in old.items() if name not in same.values()}
    uses = Counter(keys.values())
    by_key = {key: name for name, key in keys.items() if uses[key] == 1}
    twins = {name: same.get(name) or by_key.get(_key(entry, later), "") for name, entry in new.items()}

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
