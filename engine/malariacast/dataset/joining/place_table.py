"""A second table's parents and populations, and their joining to a dataset."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from malariacast.dataset.dataset import Dataset, SharedPopulation
from malariacast.dataset.indicators import OTHER_COUNT, POPULATION
from malariacast.dataset.joining.matching import Matches
from malariacast.dataset.joining.place_matching import NameToMatch, bare_name, best_matches, joined_to, own_name
from malariacast.dataset.joining.populations import population_column, shared_population
from malariacast.dataset.levels import Level
from malariacast.dataset.places import ALL, Place, Tree, place_id
from malariacast.language import _, listed


@dataclass(frozen=True)
class Entry:
    path: tuple[str, ...]
    """A name for each of the table's levels, down to its own."""
    code: str = ""
    populations: Mapping[int, float] = field(default_factory=dict)
    """By year. One that has no year is under 0."""


@dataclass(frozen=True)
class PlaceTable:
    levels: tuple[Level, ...]
    """From the largest unit to the smallest."""
    entries: tuple[Entry, ...]
    notes: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        """One for each entry, all different: those that a place can be matched with."""
        depths: dict[str, list[int]] = {}
        for entry in self.entries:
            depths.setdefault(entry.path[-1], []).append(len(entry.path))
        names: dict[str, None] = {}
        for entry in self.entries:
            name = entry.path[-1]
            depth = len(entry.path)
            if depths[name].count(depth) > 1:
                mark = _parent_name(entry) or entry.code
            else:
                mark = self.levels[depth - 1].key if depth < max(depths[name]) else ""
            names[_unused(f"{name} ({mark})" if mark else name, names)] = None
        return list(names)


def _parent_name(entry: Entry) -> str:
    return next((name for name in reversed(entry.path[:-1]) if name), "")


def _unused(text: str, taken: Collection[str]) -> str:
    result = text
    number = 1
    while result in taken:
        number += 1
        result = f"{text} #{number}"
    return result


def with_place_table(dataset: Dataset, table: PlaceTable, confirmed: Mapping[str, str]) -> tuple[Dataset, Matches]:
    """`confirmed` gives one of `table.names` for a place's id or name."""
    entries = dict(zip(table.names, table.entries, strict=True))
    matches = best_matches(dataset, _groups(entries), confirmed)
    joined = {place: entries[name] for place, name in matches.joined.items()}
    notes = [*table.notes]
    if unmatched := [place.label for place in matches.unmatched]:
        text = _("Places that were not found in the table of places: {count} of {total}, namely {names}.")
        notes.append(text.format(count=len(unmatched), total=len(matches.places), names=listed(unmatched)))
        notes += matches.proposal_notes()

    if all(place.level == 1 for place in matches.places):
        dataset = _with_parents(dataset, table, joined)
    else:
        notes += _notes_on_other_parents(dataset.places, joined)
    populations, shared = _populations(dataset, entries, matches, confirmed, notes)
    if populations or shared:
        dataset = _with_populations(replace(dataset, shared_populations=shared), populations, matches, notes)
    return dataset.with_notes(*notes), matches


def _named(label: str, entry: Entry) -> NameToMatch:
    return NameToMatch(label, entry.path[-1], _parent_name(entry), entry.code)


def _groups(entries: Mapping[str, Entry]) -> list[list[NameToMatch]]:
    """The table's lowest places, whatever their level, and then those of each level."""
    parents = {entry.path[:depth] for entry in entries.values() for depth in range(len(entry.path))}
    groups = [[_named(label, entry) for label, entry in entries.items() if entry.path not in parents]]
    for depth in sorted({len(entry.path) for entry in entries.values()}, reverse=True):
        group = [_named(label, entry) for label, entry in entries.items() if len(entry.path) == depth]
        if group not in groups:
            groups.append(group)
    return groups


def _with_parents(dataset: Dataset, table: PlaceTable, joined: Mapping[str, Entry]) -> Dataset:
    """With the table's higher levels between the top and its children. The new places come after the others."""
    tree = dataset.places
    above = {place: entry.path[:-1] for place, entry in joined.items()}
    first = _levels_at_the_top(tree, table, list(above.values()))
    added = max(map(len, above.values()), default=0) - first
    if added <= 0:
        return dataset

    codes = {entry.path: entry.code for entry in table.entries}
    ids = set(tree.rows)
    labels: dict[int, set[str]] = {}
    parents: dict[tuple[str, ...], Place] = {}
    new_parents = {}
    for child, path in above.items():
        parent = tree.top
        for depth in (depth for depth in range(first + 1, len(path) + 1) if path[depth - 1]):
            own_path = path[:depth]
            if own_path not in parents:
                taken = labels.setdefault(depth, set())
                name = own_path[-1]
                parents[own_path] = Place(
                    id=_unused(place_id(own_path, codes.get(own_path, "")), ids),
                    name=_unused(f"{name} ({parent.name})" if name in taken else name, taken),
                    parent=parent.id,
                    level=depth - first,
                    path=own_path,
                    code=codes.get(own_path, ""),
                )
                ids.add(parents[own_path].id)
                taken.add(parents[own_path].name)
            parent = parents[own_path]
        new_parents[child] = parent.id

    moved = [
        replace(place, parent=new_parents.get(place.id, place.parent), level=place.level + added)
        if place.parent
        else place
        for place in tree
    ]
    keys = {level.key for level in tree.levels}
    new_levels = [replace(level, key=_unused(level.key, keys)) for level in table.levels[first : first + added]]
    dataset = dataset.with_places([*moved, *parents.values()], [tree.levels[0], *new_levels, *tree.levels[1:]])
    return replace(dataset, working_level=dataset.working_level + added) if dataset.working_level else dataset


def _levels_at_the_top(tree: Tree, table: PlaceTable, paths: Sequence[tuple[str, ...]]) -> int:
    """How many of the table's first levels would only repeat the top: one country, or what a named top lies in."""
    shared = 0
    for level, names in zip(table.levels, zip(*paths, strict=False), strict=False):
        if len(set(names)) > 1:
            break
        shared += 1
        if bare_name(names[0]) == bare_name(tree.top.name):
            return shared
        if level.kind != "country" and tree.top.id == ALL:
            return shared - 1
    return min(shared, sum(level.kind == "country" for level in table.levels))


def _notes_on_other_parents(tree: Tree, joined: Mapping[str, Entry]) -> list[str]:
    """Only a parent that the data have too can disagree. Another may be a respelling, or another way of grouping."""
    lineages = {place: {bare_name(own_name(one)) for one in tree.lineage(tree[place])[:-1]} for place in joined}
    known = set().union(*lineages.values())
    elsewhere = [
        tree[place].label
        for place, entry in joined.items()
        if any(bare_name(name) in known - lineages[place] for name in entry.path[:-1] if name)
    ]
    if not elsewhere:
        return []
    text = _("The table of places gives another parent than the file of cases, whose own was kept, for: {names}.")
    return [text.format(names=listed(elsewhere))]


def _populations(
    dataset: Dataset, entries: Mapping[str, Entry], matches: Matches, confirmed: Mapping[str, str], notes: list[str]
) -> tuple[dict[str, Mapping[int, float]], tuple[SharedPopulation, ...]]:
    """Gives the places' own, by id and then by year, and those that several share. No entry is counted twice."""
    tree = dataset.places
    children: dict[tuple[str, ...], list[Entry]] = {}
    for entry in entries.values():
        parent_path = entry.path[:-1]
        while parent_path and not parent_path[-1]:
            parent_path = parent_path[:-1]
        children.setdefault(parent_path, []).append(entry)
    sharing: dict[str, list[Place]] = {}
    for place, label in matches.joined.items():
        sharing.setdefault(label, []).append(tree[place])

    populations = {}
    shared = []
    for label, places in sharing.items():
        if not (by_year := _own_or_summed(entries[label], children)):
            continue
        if whole := _made_up_of(tree, places):
            populations[whole.id] = by_year
        if len(places) > 1:
            shared.append(shared_population(dataset, label, places, by_year))
            notes.append(_note_on_shared(label, places, whole))
    return _of_higher_places(tree, entries, matches, confirmed) | populations, tuple(shared)


def _own_or_summed(entry: Entry, children: Mapping[tuple[str, ...], list[Entry]]) -> Mapping[int, float]:
    """An entry with no population has the sum of those under it, in the years that all of them have."""
    if own := {year: people for year, people in entry.populations.items() if people > 0}:
        return own
    parts = [_own_or_summed(child, children) for child in children.get(entry.path, [])]
    years = Counter(year for part in parts for year in part)
    return {year: sum(part[year] for part in parts) for year, count in years.items() if count == len(parts)}


def _made_up_of(tree: Tree, places: Sequence[Place]) -> Place | None:
    """The place that holds these and nothing else."""
    lowest = {member.id for place in places for member in tree.family(place) if not tree.children(member)}
    for candidate in reversed(tree.lineage(places[0])):
        if {member.id for member in tree.family(candidate) if not tree.children(member)} == lowest:
            return candidate
    return None


def _note_on_shared(label: str, places: Sequence[Place], whole: Place | None) -> str:
    names = listed([place.label for place in places])
    if whole:
        text = _("The population of '{entry}' was given to {parent}, since it is that of {names} together.")
        return text.format(entry=label, parent=whole.label, names=names)
    text = _("The population of '{entry}' is that of {names} together, so they have one incidence between them.")
    return text.format(entry=label, names=names)


def _of_higher_places(
    tree: Tree, entries: Mapping[str, Entry], matches: Matches, confirmed: Mapping[str, str]
) -> dict[str, Mapping[int, float]]:
    """The populations in rows for the regions or the country, among those of the places that were matched."""
    used = {*matches.joined.values(), *matches.proposed.values()}
    depth = max((len(entries[label].path) for label in used), default=0)
    is_one_list = all(len(entry.path) == 1 for entry in entries.values())
    spare = [
        _named(label, entry)
        for label, entry in entries.items()
        if entry.populations and label not in used and (is_one_list or len(entry.path) < depth)
    ]
    higher = {one.id: one for place in matches.places for one in tree.lineage(tree[place.id])[:-1]}
    # A district's row that was not matched must not go to a region of the same name.
    unmatched = {bare_name(own_name(place)) for place in matches.unmatched}
    spare = [entry for entry in spare if not is_one_list or bare_name(entry.name) not in unmatched]
    chosen = {key: label for key, label in confirmed.items() if label in entries and label not in used}
    spare += [_named(label, entries[label]) for label in set(chosen.values()) - {entry.label for entry in spare}]
    joined = joined_to(tree, list(higher.values()), spare, chosen)
    uses = Counter(joined.values())
    return {
        place: by_year
        for place, label in joined.items()
        if uses[label] == 1 and (by_year := _own_or_summed(entries[label], {}))
    }


def _with_populations(
    dataset: Dataset, populations: Mapping[str, Mapping[int, float]], matches: Matches, notes: list[str]
) -> Dataset:
    if POPULATION in dataset.columns or dataset.with_role(POPULATION):
        notes.append(_("The populations are those of the table of places, and not those in the file of cases."))
    if earlier := dataset.with_role(POPULATION):
        demoted = replace(earlier, role=OTHER_COUNT)
        dataset = dataset.with_columns(replace(dataset.columns[earlier.key], indicator=demoted))
    dataset = dataset.with_columns(population_column(dataset, populations, dataset.shared_populations))

    tree = dataset.places
    is_blank = np.isnan(dataset.figures(POPULATION)[:, 0])
    sharing = {member for group in dataset.shared_populations for member in group.members}
    if lacking := [tree[key].label for key in matches.joined if is_blank[tree.rows[key]] and key not in sharing]:
        text = _("These places are in the table of places, but have no population of their own: {names}.")
        notes.append(text.format(names=listed(lacking)))
    if is_blank[tree.rows[tree.top.id]]:
        notes.append(_("A place has no population if one under it has none, since part of the sum would be too low."))
    return dataset
