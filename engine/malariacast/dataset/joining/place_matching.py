"""Finds each place's entry in a table of places: by its id, by a confirmed name, or by the same name."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.joining.matching import (
    THE_REST,
    Matches,
    bare_name,
    confirmed_for,
    levels_to_try,
    match_places,
)
from malariacast.dataset.places import ALL, Place, Tree
from malariacast.dataset.spelling import name_key

__all__ = ["NameToMatch", "bare_name", "best_matches", "joined_to", "own_name"]


@dataclass(frozen=True)
class NameToMatch:
    """A place or an entry, as far as matching goes."""

    label: str
    """No other on its side has it."""
    name: str
    parent: str
    code: str


_SAMENESS: tuple[Callable[[NameToMatch], Hashable], ...] = (
    lambda one: (bare_name(one.parent), name_key(one.name)),
    lambda one: name_key(one.label),
    lambda one: name_key(one.name),
    lambda one: (bare_name(one.parent), bare_name(one.name)),
    lambda one: bare_name(one.name),
)
"""The strictest first. A parent's name tells namesakes apart."""


def best_matches(dataset: Dataset, groups: Sequence[Sequence[NameToMatch]], confirmed: Mapping[str, str]) -> Matches:
    """At the level that the table is about. `groups` are the entries of each of the table's levels."""
    tree = dataset.places
    levels = levels_to_try(dataset)
    trials = [(places, group, joined_to(tree, places, group, confirmed)) for group in groups for places in levels]

    def fit(trial: tuple[Sequence[Place], Sequence[NameToMatch], dict[str, str]]) -> float:
        # Many joined, and few left over: a commune often shares its name with a place in it.
        places, group, joined = trial
        return len(set(joined.values()) & {entry.label for entry in group}) ** 2 / max(len(places), len(group))

    places, group, joined = max(trials, key=fit)
    for place in places:
        if (name := confirmed_for(place, confirmed)) is not None:
            joined[place.id] = name
    settled = {place.id: joined.get(place.id, confirmed.get(THE_REST, "")) for place in places}
    names = dict.fromkeys([*(entry.label for entry in group), *filter(None, settled.values())])
    return match_places(places, list(names), settled)


def joined_to(
    tree: Tree, places: Sequence[Place], entries: Sequence[NameToMatch], confirmed: Mapping[str, str]
) -> dict[str, str]:
    """By place id, its entry's label. A name that two places or two entries share joins neither."""
    labels = {entry.label for entry in entries}
    decided = {place.id: name for place in places if (name := confirmed_for(place, confirmed)) is not None}
    joined = {place_id: name for place_id, name in decided.items() if name in labels}
    named = {place.id: _named(tree, place) for place in places}

    # A download may have ids where the names should be.
    by_code = {entry.code: entry.label for entry in entries if entry.code}
    uses = Counter(entry.code for entry in entries)
    ids_agree = False
    for place_id, place in named.items():
        code = place.code or place.name
        if code in by_code and uses[code] == 1 and place_id not in decided:
            joined[place_id] = by_code[code]
            ids_agree = True

    for sameness in _SAMENESS:
        taken = set(joined.values())
        sharing = Counter(map(sameness, named.values()))
        alike: dict[Hashable, list[NameToMatch]] = {}
        for entry in entries:
            alike.setdefault(sameness(entry), []).append(entry)
        for place_id, place in named.items():
            found = alike.get(sameness(place), [])
            if place_id in joined or place_id in decided or len(found) != 1 or sharing[sameness(place)] != 1:
                continue
            # Where both files use one system of ids, two ids are two places, whatever their names.
            is_another_place = ids_agree and place.code and found[0].code
            if found[0].label not in taken and not is_another_place:
                joined[place_id] = found[0].label
    return joined


def _named(tree: Tree, place: Place) -> NameToMatch:
    parent = tree[place.parent] if place.parent and place.parent != ALL else None
    return NameToMatch(place.name, own_name(place), own_name(parent) if parent else "", place.code)


def own_name(place: Place) -> str:
    """Without what its label adds to tell it from a namesake."""
    return place.path[-1] if place.path and not place.former_names else place.name
