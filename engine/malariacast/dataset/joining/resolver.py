"""Says which place a name in any file stands for. It remembers spellings, and follows renames and merges."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.joining.matching import Matches, confirmed_for, is_near, match_level
from malariacast.dataset.places import Place, Tree
from malariacast.dataset.spelling import name_key


@dataclass(frozen=True)
class Resolver:
    spellings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The other names of a place, by its id. Work saved in the first format has a name for the id."""
    merged_into: Mapping[str, str] = field(default_factory=dict)
    """The id of the place that was kept, by the id of the one that was merged into it."""

    @classmethod
    def of(cls, edits: Sequence[Edit]) -> "Resolver":
        """Gives one that knows what the officer has renamed, merged, and confirmed as another spelling."""
        spellings: list[tuple[str, str]] = []
        merged_into = {}
        for edit in edits:
            spellings += edit.spellings
            if edit.action == "rename":
                spellings.append((edit.place, edit.target))
            if edit.action == "merge":
                merged_into[edit.place] = edit.target
        return cls(merged_into=merged_into).remembering(spellings)

    def remembering(self, pairs: Iterable[tuple[str, str]]) -> "Resolver":
        """Gives one that also knows these pairs of an id and a name."""
        spellings = dict(self.spellings)
        for key, name in pairs:
            spellings[key] = tuple(dict.fromkeys([*spellings.get(key, ()), name]))
        return replace(self, spellings=spellings)

    def remembering_matches(self, tree: Tree, confirmed: Mapping[str, str]) -> "Resolver":
        """Only a near name is a spelling. Another may be that of a gauge, or of a neighbour whose rain is borrowed."""
        found = ((tree.find(key), name) for key, name in confirmed.items() if name)
        return self.remembering((place.id, name) for place, name in found if place and is_near(place.name, name))

    def place_of(self, tree: Tree, key: str) -> Place | None:
        """Gives the place with this id, or else the one that it was merged into."""
        for _merge in range(len(self.merged_into)):
            if key not in tree and key in self.merged_into:
                key = self.merged_into[key]
        return tree.find(key)

    def other_names(self, tree: Tree) -> dict[str, list[str]]:
        """Gives the remembered names of the tree's places, by id. A place's own come before those that it took over."""
        names: dict[str, list[str]] = {}
        for key in sorted(self.spellings, key=lambda key: key in self.merged_into):
            if place := self.place_of(tree, key):
                names.setdefault(place.id, []).extend(self.spellings[key])
        return names

    def _remembered_in(self, tree: Tree, names: Sequence[str]) -> dict[str, list[str]]:
        """Gives, by id, those of a file's names that are a place's other names and nobody's own."""
        other_names = self.other_names(tree)
        if not other_names:
            return {}
        taken = {name_key(place.name) for place in tree}
        free = {name_key(name): name for name in names if name_key(name) not in taken}
        found = {place: [free[key] for key in map(name_key, own) if key in free] for place, own in other_names.items()}
        return {place: own for place, own in found.items() if own}

    def known(self, tree: Tree, names: Sequence[str], confirmed: Mapping[str, str]) -> dict[str, str]:
        """Gives the names in a file that were confirmed or are remembered. A match outlives its own file."""
        exact = {"", *names}
        by_key = {name_key(name): name for name in names}
        known = {
            key: name if name in exact else by_key[name_key(name)]
            for key, name in confirmed.items()
            if name in exact or name_key(name) in by_key
        }
        for place_id, others in self._remembered_in(tree, names).items():
            place = tree[place_id]
            if name_key(place.name) not in by_key and confirmed_for(place, known) is None:
                known[place_id] = others[0]
        return known

    def match(self, dataset: Dataset, names: Sequence[str], confirmed: Mapping[str, str]) -> Matches:
        """Matches a list of names, at the level that they are about."""
        return match_level(dataset, names, self.known(dataset.places, names, confirmed))

    def same_places(self, old: Tree, new: Tree) -> dict[str, str]:
        """Gives the earlier id of each place of a download: by its id in the file, its path, or a name of its own."""
        if old.places == new.places:
            return {place.id: place.id for place in new}
        other_names = self.other_names(old)

        def spellings(place: Place, tree: Tree) -> list[Hashable]:
            names = other_names.get(place.id, []) if tree is old else [place.name, *place.path[-1:]]
            return list(dict.fromkeys(map(name_key, names)))

        def parents_name(place: Place, tree: Tree) -> str:
            return name_key(tree[place.parent].name) if place.parent else ""

        ways: tuple[Callable[[Place, Tree], list[Hashable]], ...] = (
            lambda place, tree: [place.code] if place.code else [],
            lambda place, tree: [place.path],
            lambda place, tree: [tuple(map(name_key, place.path))],
            lambda place, tree: [(name_key(place.name), bool(tree.children(place)))],
            lambda place, tree: [(key, parents_name(place, tree)) for key in spellings(place, tree)],
            lambda place, tree: [(key, bool(tree.children(place))) for key in spellings(place, tree)],
            lambda place, tree: [name_key(place.name)],
            spellings,
        )
        same: dict[str, str] = {}
        for keys_of in ways:
            if len(same) == len(new):
                break
            taken = set(same.values())
            free = [(key, place) for place in old if place.id not in taken for key in keys_of(place, old)]
            counts = Counter(key for key, _place in free)
            earlier = {key: place for key, place in free if counts[key] == 1}
            for place in (place for place in new if place.id not in same):
                found = next((earlier[key] for key in keys_of(place, new) if key in earlier), None)
                if found and found.id not in taken and not _differ_by_id(place, found, new):
                    same[place.id] = found.id
                    taken.add(found.id)
        return same

    def written_twice(self, old: Tree, new: Tree, same: Mapping[str, str]) -> list[tuple[Place, Place]]:
        """Gives each place of a download that it has under a remembered name too, with the place of that name."""
        found = {old_id: new[new_id] for new_id, old_id in same.items()}
        spare = {name_key(place.name): place for place in new if place.id not in same}
        pairs = []
        for key, names in self.other_names(old).items() if spare else ():
            others = [spare.pop(name) for name in map(name_key, names) if key in found and name in spare]
            pairs += [(found[key], other) for other in others if not (other.code and found[key].code)]
        return pairs

    def restated(self, matches: Matches, tree: Tree) -> Matches:
        """Gives matches that were made before the corrections, for the places as they are after them."""
        places = [tree[place.id] for place in matches.places if place.id in tree]
        joined = {key: name for key, name in matches.joined.items() if key in tree}
        for key, name in matches.joined.items():
            if key not in tree and key in self.merged_into and (kept := self.place_of(tree, key)):
                joined.setdefault(kept.id, name)
        proposed = {key: name for key, name in matches.proposed.items() if key in tree and key not in joined}
        return replace(matches, places=places, joined=joined, proposed=proposed)


def _differ_by_id(new_place: Place, old_place: Place, new: Tree) -> bool:
    """Whether two namesakes are shown to be two places, since the new download has the earlier one's id too."""
    return bool(new_place.code and old_place.code and new_place.code != old_place.code and old_place.id in new)
