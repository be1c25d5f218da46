"""Names a map's areas. Features of one name are the pieces of one area, unless a parent or a code tells them apart."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from malariacast.dataset.maps.map_levels import Feature, Level, grouped
from malariacast.dataset.places import Place, Tree
from malariacast.dataset.spelling import folded, name_key

UNNAMED = "?"
_NAME = re.compile(r"name|\bnom")
_PARENT = re.compile(r"parent|regi[oa]|provinc|\bstate|estado")
_AREA = re.compile(r"distri|depart|county|zon[ea]|prefect|cercle|commune|adm(in)? ?\d|name \d")
_DESCRIPTION = re.compile(r"type|tipo|status|statut|class|categ|source|fonte|fuente|date|valid|level|\bpart(ie|e)?\b")
_CODE = re.compile(r"code|codigo|\bgid \d|\buid\b")
_DHIS2_ID = re.compile(r"[A-Za-z][A-Za-z0-9]{10}")
_MARKED = re.compile(r"(.+) \((.+)\)")
_WITHIN = "/parent"
"""In place of a property's name: the name of the feature that another lies in."""


@dataclass(frozen=True)
class Area:
    name: str
    """As the map has it, without what tells it from a namesake."""
    pieces: Level


def name_of(feature: Feature, key: str) -> str:
    return str(feature.properties.get(key) or UNNAMED)


def likeliest_name(level: Level) -> str:
    """The property that tells most features apart in words, and whose heading suits a name."""

    def likelihood(key: str) -> tuple[bool, int, int]:
        names = {name_of(feature, key) for feature in level} - {UNNAMED}
        heading = folded(key)
        in_words = sum(not re.search(r"\d", name) for name in names) > len(names) / 2
        is_named = bool(_NAME.search(heading) or _AREA.search(heading)) and not _is_code(key, names)
        tells_apart = len(names) > len(level) / 2
        return tells_apart, in_words + is_named, len(names)

    return max(dict.fromkeys(key for feature in level for key in feature.properties), key=likelihood, default="")


def marks_of(place: Place, tree: Tree) -> tuple[str, list[str]]:
    """A place's plain name, and what could tell it from a namesake, the most telling first. All are name keys."""
    marked = _MARKED.fullmatch(place.first_name)
    marks = [place.code, marked[2] if marked else ""]
    for ancestor in reversed(tree.lineage(place)[:-1]):
        marks += [ancestor.name, *ancestor.former_names, ancestor.code]
    return name_key(marked[1] if marked else place.first_name), [name_key(mark) for mark in marks if mark]


class Naming:
    """A level's features, named by one of their properties."""

    def __init__(self, level: Level, key: str) -> None:
        self._level = level
        self._key = key
        self.namesakes: dict[str, Level] = grouped(level, lambda feature: name_of(feature, key))
        self._shared: dict[str, set[str]] = {}

    def areas(self, tree: Tree) -> dict[str, Area]:
        known_marks: dict[str, set[str]] = {}
        for place in tree:
            name, marks = marks_of(place, tree)
            known_marks.setdefault(name, set()).update(marks)
        areas = {}
        for name, pieces in self.namesakes.items():
            for mark, own in self._told_apart(pieces, known_marks.get(name_key(name), ())).items():
                areas[f"{name} ({mark})" if mark else name] = Area(name, own)
        return areas

    def marks(self, area: Area) -> set[str]:
        """As name keys: all that its pieces agree on, other than its name."""
        values = ({self._value(piece, key) for piece in area.pieces} for key in self._other_keys)
        return {name_key(value.pop()) for value in values if len(value) == 1}

    @cached_property
    def _other_keys(self) -> list[str]:
        keys = dict.fromkeys(key for feature in self._level for key in feature.properties if key != self._key)
        return [*keys, _WITHIN]

    def _value(self, feature: Feature, key: str) -> str:
        if key != _WITHIN:
            return str(feature.properties.get(key) or "")
        names = (value for heading, value in feature.parent.items() if value and _NAME.search(folded(heading)))
        return str(feature.parent.get(self._key) or next(names, ""))

    def _told_apart(self, pieces: Level, known_marks: Collection[str]) -> dict[str, Level]:
        """By the value that tells them apart, which is empty for the pieces of one area."""
        if len(pieces) == 1 or name_of(pieces[0], self._key) == UNNAMED:
            return {"": pieces}
        ranked = []
        for key in self._other_keys:
            values = {self._value(piece, key) for piece in pieces}
            if len(values) == 1 or "" in values:
                continue
            is_known = any(name_key(value) in known_marks for value in values)
            is_parent = self._is_parent(key, values)
            if is_parent or (self._names_single_features and (is_known or _is_code(key, values))):
                in_words = not any(re.search(r"\d", value) for value in values) and not _is_code(key, values)
                ranked.append(((len(values), in_words, is_known, is_parent), key))
        if not ranked:
            return {"": pieces}
        _rank, best = max(ranked, key=lambda entry: entry[0])
        return grouped(pieces, lambda piece: self._value(piece, best))

    @cached_property
    def _names_single_features(self) -> bool:
        """If not, the map is of smaller places, each with a code of its own, which are being joined into larger."""
        singles = sum(len(pieces) == 1 for pieces in self.namesakes.values())
        return singles >= len(self.namesakes) // 2 and len(self._level) <= 2 * len(self.namesakes)

    def _is_parent(self, key: str, values: set[str]) -> bool:
        """Whether a property names larger places. `values` are those that it has among features of one name."""
        heading = folded(key)
        if key == _WITHIN or _PARENT.search(heading):
            return self._names_single_features or bool(values & self._shared_values(key))
        if _DESCRIPTION.search(heading):
            return False
        if _AREA.search(heading):
            return bool(values & self._shared_values(key))
        return values <= self._shared_values(key) and not any(re.search(r"\d", value) for value in values)

    def _shared_values(self, key: str) -> set[str]:
        """Those that features of several names have. None count if the property has more values than the names."""
        if key not in self._shared:
            pairs = {(self._value(feature, key), name_of(feature, self._key)) for feature in self._level}
            names_under = Counter(value for value, _name in pairs)
            is_finer = len(names_under) > len(self.namesakes)
            self._shared[key] = {value for value, count in names_under.items() if count > 1 and not is_finer}
        return self._shared[key]


def _is_code(key: str, values: set[str]) -> bool:
    """An id is often just the row's number, which differs between pieces too, so only DHIS2's ids count."""
    is_dhis2_id = key in ("id", "parent") and all(_DHIS2_ID.fullmatch(value) for value in values)
    return is_dhis2_id or bool(_CODE.search(folded(key)))
