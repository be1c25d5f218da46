"""The names in an offered file that the officer must decide on, and the steps that remember what was decided."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.joining.matching import THE_REST, Matches, is_near
from malariacast.dataset.places import Place
from malariacast.dataset.spelling import name_key
from malariacast.project.inputs import Matched
from malariacast.project.reading import Data
from malariacast.project.steps import Correct, Match, Step
from malariacast.sources.files.rainfall import Rainfall, place_names


@dataclass(frozen=True)
class Doubts:
    near: Mapping[Place, str] = field(default_factory=dict)
    """For a place of the data, a name in the file that may be its own."""
    stranger: str = ""
    """The name of the one series of a file of rainfall, if it is no place of the data."""
    can_wait: bool = False
    """Whether the Data page will go on asking after the file is taken, with no harm done meanwhile."""

    def __bool__(self) -> bool:
        return bool(self.near or self.stranger)


def of_download(respellings: Matches, now: Data, decided: Mapping[str, str]) -> Doubts:
    """`decided` has the officer's answers, by id. An empty name says that the proposal is another place."""
    near = {}
    for place in respellings.places:
        current = now.assembly.resolver.place_of(now.dataset.places, place.id)
        if place.id not in decided and not (current and current.id in decided):
            near[now.place(place.id) or place] = respellings.proposed[place.id]
    return Doubts(near)


def of_other_file(kind: Matched, now: Data, after: Data, decided: Mapping[str, str]) -> Doubts:
    """A name that an earlier file had too has been asked about already."""
    rain = after.assembly.rain if kind == "rainfall" else None
    matches = rain.latest if rain else after.assembly.matches[kind]
    seen = set(names_in(now, kind))
    near = {
        after.dataset.places[key]: name
        for key, name in matches.proposed.items()
        if key in after.dataset.places and key not in decided and key not in matches.joined and name not in seen
    }
    earlier = now.assembly.matches.get(kind)
    had_figures = kind != "map" and earlier is not None and any(place.id in earlier.joined for place in near)
    stranger = rain.stranger if rain else ""
    return Doubts(near, stranger, can_wait=not (had_figures or stranger))


def names_in(data: Data, kind: Matched) -> list[str]:
    """Gives the names in the loaded files of a kind."""
    if kind == "rainfall":
        return place_names(data.ingredients.rainfall)
    if kind == "places":
        return data.ingredients.place_table.names if data.ingredients.place_table else []
    return list(data.assembly.map.areas) if data.assembly.map else []


def spelling_steps(now: Data, decided: Mapping[str, str], names: Sequence[str]) -> list[Step]:
    """Gives the step that remembers those of the answers that are among a file's `names`, and are no place's own."""
    free = set(names) - {place.name for place in now.dataset.places}
    known = now.assembly.resolver.spellings
    spellings = {
        now.place(key) or Place(key, key.rpartition("/")[2], None, 0): name
        for key, name in decided.items()
        if name in free and key != THE_REST and name not in known.get(key, ())
    }
    return [Correct(Edit.respell(spellings))] if spellings else []


def matching_steps(
    kind: Matched, now: Data, decided: Mapping[str, str], read: object, names: Sequence[str]
) -> list[Step]:
    """A place has one match in each kind of file, so a second name is remembered as a spelling."""
    given = {key: name for key, name in decided.items() if name in names}
    earlier = now.inputs.matches.get(kind, {})
    second = {
        key: name
        for key, name in given.items()
        if key != THE_REST and earlier.get(key) and name_key(earlier[key]) != name_key(name)
    }
    first = {key: name for key, name in given.items() if key not in second}
    if isinstance(read, Rainfall) and read.lone_name not in ("", *names):
        # The place is named in the heading. The series itself has no name that would tell it from the next file's.
        second = {key: read.lone_name for key in given if (one := now.place(key)) and is_near(one.name, read.lone_name)}
        first = {key: name for key, name in given.items() if key not in second}
    steps = spelling_steps(now, second, list(second.values()))
    return [*steps, Match(kind, first)] if first else steps


def taken_in(now: Data, joined: Mapping[str, str]) -> dict[str, list[str]]:
    """Gives, by a place's name in another file, the names of the places that were merged into it.

    `joined` has the names in that file, by id.
    """
    resolver = now.assembly.resolver
    names: dict[str, list[str]] = {}
    for key in resolver.merged_into:
        if kept := resolver.place_of(now.dataset.places, key):
            names.setdefault(kept.id, []).extend(resolver.spellings.get(key, ()))
    for found in (one for overlay in now.assembly.overlays for one in overlay.restatements if one.kind == "merger"):
        names.setdefault(found.takers[0].id, []).extend(joined.get(one.id, one.name) for one in found.givers)
    return {joined[key]: own for key, own in names.items() if key in joined}
