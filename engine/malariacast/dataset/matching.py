"""Matches districts to the places of another file. Only the same name joins by itself; a near one is proposed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rapidfuzz import fuzz, process

from malariacast.dataset.panel import Panel
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files.meaning.words import folded, unaccented

_KINDS = re.compile(r"\b(district|distrito|province|provincia|region|county|woreda|lga|dho|dhmt|de|da|do)\b")
_CLOSE_ENOUGH = 78


@dataclass(frozen=True)
class Matches:
    joined: dict[str, str]
    """District to place."""
    proposed: dict[str, str]
    unmatched: list[str]
    """Every district that is not joined, with or without a proposal."""


def _key(name: str) -> str:
    return re.sub(r"[\s_.'\u2019-]+", "", unaccented(name))


def _core(name: str) -> str:
    return " ".join(_KINDS.sub("", folded(name)).split()) or folded(name)


def match_places(panel: Panel, places: Sequence[str], confirmed: Mapping[str, str]) -> Matches:
    """`confirmed` maps districts to places; under `*` is a place for every district left over."""
    for place in confirmed.values():
        if place and place not in places:
            message = _("The file has no place called '{name}'. Use one of: {names}.")
            raise InputError(message.format(name=place, names=listed(list(places))))
    by_key: dict[str, str | None] = {}
    for place in places:
        by_key[_key(place)] = None if _key(place) in by_key else place
    joined, exact = {}, set(places)
    for series in panel:
        same = (
            series.district
            if series.district in exact
            else by_key.get(_key(series.district)) or by_key.get(_key(series.code))
        )
        if found := confirmed.get(series.district, same or confirmed.get("*")):
            joined[series.district] = found
    unmatched, taken = [name for name in panel.districts if name not in joined], set(joined.values())
    free = [place for place in places if place not in taken]
    cores, proposed = [_core(place) for place in free], {}
    for district in unmatched[:2000]:
        if best := process.extractOne(_core(district), cores, scorer=fuzz.WRatio, score_cutoff=_CLOSE_ENOUGH):
            proposed[district] = free[best[2]]
    return Matches(joined, proposed, unmatched)
