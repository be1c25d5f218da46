"""The tree of places: a country, its regions, their districts and so on."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from malariacast.arrays import Ints
from malariacast.dataset.levels import Level
from malariacast.dataset.spelling import name_key
from malariacast.errors import InputError
from malariacast.language import _, listed

ALL = "/"
"""The id of the top, where the file names no single one."""
UNNAMED = "All"
"""The name of that top, and of the one place of a file that names none."""
PATH_MARK = " › "


def place_id(path: Sequence[str], code: str = "") -> str:
    """The first sign keeps an id from being mistaken for a name."""
    return f"#{code}" if code else "/" + "/".join(path)


def no_such_place(name: str, names: list[str]) -> InputError:
    near = get_close_matches(name.title(), names) or get_close_matches(name, names) or names
    message = _("There is no place called '{name}'. Use a name from the file, such as {names}.")
    return InputError(message.format(name=name, names=listed(near)))


@dataclass(frozen=True)
class Place:
    id: str
    name: str
    """A label, which no other place of its level has."""
    parent: str | None
    level: int
    """The top is level 0."""
    path: tuple[str, ...] = ()
    """The names that its source gave, down to its own."""
    code: str = ""
    """Its id in the source, if that has one."""
    former_names: tuple[str, ...] = ()
    """The earliest first."""

    @classmethod
    def alone(cls, name: str) -> "Place":
        """Gives a place that is in no tree, such as the sum of some places, or a simulated one."""
        return cls(place_id([name]), name, None, 0)

    @property
    def first_name(self) -> str:
        """Its random numbers come from this, so a new name changes no result."""
        return (*self.former_names, self.name)[0]

    @property
    def label(self) -> str:
        """For people: a top that the file does not name is named in their language."""
        return _("All") if self.id == ALL and not self.former_names else self.name

    def renamed(self, name: str) -> "Place":
        return replace(self, name=name, former_names=(*self.former_names, self.name))


@dataclass(frozen=True)
class Tree:
    """Exactly one place has no parent. A child's level is greater than its parent's, usually by one."""

    places: tuple[Place, ...]
    levels: tuple[Level, ...]

    def __len__(self) -> int:
        return len(self.places)

    def __iter__(self) -> Iterator[Place]:
        return iter(self.places)

    def __contains__(self, place_id: object) -> bool:
        return place_id in self.rows

    def __getitem__(self, place_id: str) -> Place:
        return self.places[self.rows[place_id]]

    @cached_property
    def rows(self) -> dict[str, int]:
        """By id, each place's row in the dataset's arrays."""
        return {place.id: row for row, place in enumerate(self.places)}

    def rows_of(self, places: Iterable[Place]) -> Ints:
        return np.array([self.rows[place.id] for place in places], dtype=np.int64)

    @cached_property
    def _children(self) -> dict[str | None, list[Place]]:
        children: dict[str | None, list[Place]] = {}
        for place in self.places:
            children.setdefault(place.parent, []).append(place)
        return children

    @cached_property
    def generations(self) -> list[tuple[Ints, Ints]]:
        """For each level but the top, from the lowest: the rows of its places, and those of their parents."""
        levels = (self.rows_of(self.at(level)) for level in range(len(self.levels) - 1, 0, -1))
        # Siblings stand together, so that they can be summed in one step.
        by_parent = (rows[np.argsort(self.parent_rows[rows], kind="stable")] for rows in levels)
        return [(rows, self.parent_rows[rows]) for rows in by_parent if len(rows)]

    @cached_property
    def is_lowest(self) -> np.ndarray:
        """For each row, whether its place has no children. Such a place is called a unit."""
        return np.array([place.id not in self._children for place in self.places])

    @cached_property
    def parent_rows(self) -> Ints:
        """For each place, its parent's row. The top has its own."""
        return self.rows_of(self[place.parent or place.id] for place in self.places)

    @property
    def top(self) -> Place:
        return self._children[None][0]

    @property
    def whole(self) -> Place:
        """The smallest place that holds all the units. One district's download also names its region and country."""
        place = self.top
        while len(only := self.children(place)) == 1:
            place = only[0]
        return place

    def children(self, place: Place) -> list[Place]:
        return self._children.get(place.id, [])

    def lineage(self, place: Place) -> list[Place]:
        """From the top down to the place itself."""
        line = [place]
        while parent := line[0].parent:
            line.insert(0, self[parent])
        return line

    def family(self, place: Place) -> list[Place]:
        """The place, and every place under it."""
        members = [place]
        for member in members:
            members += self.children(member)
        return members

    def at(self, level: int | None, within: Place | None = None) -> list[Place]:
        """The places of a level, in the file's order. Level None is the lowest places, whatever their level."""
        if level is None:
            places = [place for place in self.places if place.id not in self._children]
        else:
            places = [place for place in self.places if place.level == level]
        if within is None or within.parent is None:
            return places
        family = {member.id for member in self.family(within)}
        return [place for place in places if place.id in family]

    def level_of(self, places: Iterable[Place]) -> Level:
        """The level of most of them."""
        return self.levels[Counter(place.level for place in places).most_common(1)[0][0]]

    def path_text(self, place: Place) -> str:
        """From the top down, without a top that has no name."""
        return PATH_MARK.join(one.label for one in self.lineage(place) if one.id != ALL or one == place)

    def distinct_names(self, places: Sequence[Place]) -> dict[Place, str]:
        """For a list of several levels. Of namesakes, the first keeps its name and the others take their paths."""
        taken: set[str] = set()
        names = {}
        for place in places:
            names[place] = self.path_text(place) if place.name in taken else place.name
            taken.add(place.name)
        return names

    def find(self, key: str, first: Sequence[Place] = ()) -> Place | None:
        """By id, or else by a name that it has or had. Of namesakes: one of `first`, or else the highest."""
        if key in self.rows:
            return self[key]
        for places in (first, sorted(self.places, key=lambda place: place.level)):
            named = [place for place in places if place.name == key]
            once_named = [place for place in places if key in place.former_names]
            if named or once_named:
                return (named or once_named)[0]
        return None

    def named(self, text: str) -> Place:
        """As a person types it: an id, a name in any letter case, or the end of a path such as `Alibori/Kandi`."""
        if found := self.find(text) or self.find(place_id((), text)):
            return found
        wanted = [name_key(part) for part in text.replace(PATH_MARK.strip(), "/").split("/")]
        for place in sorted(self.places, key=lambda place: place.level):
            for line in ([one.name for one in self.lineage(place)], place.path):
                if wanted == [name_key(name) for name in line[-len(wanted) :]]:
                    return place
        raise no_such_place(text, [place.name for place in self.places if place.id != ALL])

    def level_named(self, text: str) -> int:
        """By its column's heading, or by what it is called."""
        for number, level in enumerate(self.levels):
            if name_key(text) in map(name_key, (level.key, level.name, level.plural)):
                return number
        message = _("There is no level called '{name}'. Use one of: {names}.")
        raise InputError(message.format(name=text, names=listed([one.key for one in self.levels if one.key], 10)))
