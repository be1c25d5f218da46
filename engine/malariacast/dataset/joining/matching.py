"""Matches places to the names in another file. Only the same name or id joins by itself; a near one is proposed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from rapidfuzz import fuzz, process

from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import ALL, Place
from malariacast.dataset.spelling import folded, name_key
from malariacast.errors import InputError
from malariacast.language import _, listed

THE_REST = "*"
"""Among confirmed matches, it stands for every place that is left over."""

_KINDS = re.compile(
    r"\b(district|distrito|province|provincia|region|regiao|state|county|woreda|lga|dho|dhmt|com|commune|zs"
    r"|zone sanitaire|zone de sante|depart[ae]?mento?)( (of|de|da|do|du|d))?\b"
)
_LINKS = re.compile(r"\b(de|da|do)\b")
_NEAR_AS_A_WHOLE = 80
"""Of 100, how alike two whole names must be for one to pass for a respelling of the other."""
_CLOSE_ENOUGH = 78
_MOST_PROPOSED = 2000


@dataclass(frozen=True)
class Matches:
    places: Sequence[Place]
    """Those that were looked for."""
    joined: dict[str, str]
    """By id, a place's name in the other file."""
    proposed: dict[str, str]

    @property
    def unmatched(self) -> list[Place]:
        """With or without a proposal."""
        return [place for place in self.places if place.id not in self.joined]

    @property
    def by_name(self) -> dict[str, str]:
        return {place.name: self.joined[place.id] for place in self.places if place.id in self.joined}

    @property
    def score(self) -> float:
        """How much of the other file is accounted for. A proposal counts as half a match."""
        return len(set(self.joined.values())) + len(set(self.proposed.values())) / 2

    def proposal_notes(self) -> list[str]:
        pairs = [f"'{place.name}={self.proposed[place.id]}'" for place in self.places if place.id in self.proposed]
        if not pairs:
            return []
        return [_("Near names, not joined until you confirm them: {pairs}.").format(pairs=listed(pairs, 20))]


def _core(name: str) -> str:
    return " ".join(_LINKS.sub("", _KINDS.sub("", folded(name))).split()) or folded(name)


@lru_cache(maxsize=100_000)
def bare_name(name: str) -> str:
    """The same for `Kérou (Com)` and `KEROU`, and for `Abim District` and `Abim`."""
    return name_key(_KINDS.sub("", folded(name))) or name_key(name)


def nearness(names: Sequence[str], others: Sequence[str]) -> Floats:
    """Gives, with a row for each name, how like each of the others it is, up to 1. It is 0 unless they are near."""
    bare = [bare_name(name) for name in names]
    bare_others = [bare_name(name) for name in others]
    scores = process.cdist(bare, bare_others, scorer=fuzz.ratio, score_cutoff=_NEAR_AS_A_WHOLE)
    for row, column in np.argwhere(scores).tolist():
        # Clinic 12 is no respelling of Clinic 13.
        if re.findall(r"\d+", bare[row]) != re.findall(r"\d+", bare_others[column]):
            scores[row, column] = 0
    return np.asarray(scores / 100, dtype=float)


def is_near(name: str, other: str) -> bool:
    return bool(nearness([name], [other])[0, 0])


def confirmed_for(place: Place, confirmed: Mapping[str, str]) -> str | None:
    keys = (place.id, place.name, *place.former_names)
    return next((confirmed[key] for key in keys if key in confirmed), None)


def match_places(places: Sequence[Place], names: Sequence[str], confirmed: Mapping[str, str]) -> Matches:
    """`confirmed` gives a name for a place's id or name, or for THE_REST. An empty name keeps a place from joining."""
    exact = set(names)
    for name in confirmed.values():
        if name and name not in exact:
            message = _("The file has no place called '{name}'. Use one of: {names}.")
            raise InputError(message.format(name=name, names=listed(list(names))))
    by_key: dict[str, str | None] = {}
    for name in names:
        by_key[name_key(name)] = None if name_key(name) in by_key else name

    def namesake(place: Place) -> str | None:
        own = (place.name, *place.former_names, place.code)
        return next(filter(None, (name if name in exact else by_key.get(name_key(name)) for name in own)), None)

    joined = {}
    for place in places:
        found = confirmed_for(place, confirmed)
        if found is None:
            found = namesake(place) or confirmed.get(THE_REST)
        if found:
            joined[place.id] = found

    taken = set(joined.values())
    free = [name for name in names if name not in taken]
    cores = [_core(name) for name in free]
    proposed = {}
    for place in [place for place in places if place.id not in joined][:_MOST_PROPOSED]:
        if best := process.extractOne(_core(place.name), cores, scorer=fuzz.WRatio, score_cutoff=_CLOSE_ENOUGH):
            proposed[place.id] = free[best[2]]
    return Matches(places, joined, proposed)


def levels_to_try(dataset: Dataset) -> list[list[Place]]:
    """The places of each level that another file could be about, the working level first."""
    tree = dataset.places
    levels = [dataset.working_places, *(tree.at(level) for level in range(len(tree.levels)))]
    return [places for places in levels if places and (places[0].id != ALL or len(tree) == 1)]


def match_level(dataset: Dataset, names: Sequence[str], confirmed: Mapping[str, str]) -> Matches:
    """At the level that the other file is about. That is the working level, unless another fits it better."""
    cores = {_core(name) for name in names}

    def fit(places: list[Place]) -> float:
        # A commune often shares its name with a place in it, so of two levels that fit, the one with less left over.
        found = {_core(confirmed_for(place, confirmed) or place.name) for place in places} & cores
        found |= {_core(place.code) for place in places} & cores
        return len(found) / max(len(places), len(cores))

    return match_places(max(levels_to_try(dataset), key=fit), names, confirmed)
