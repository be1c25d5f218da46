"""Builds the tree of places from a file's reporting units."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.levels import Level
from malariacast.dataset.places import Place, Tree, place_id
from malariacast.sources.files.checks.totals import Sorted
from malariacast.sources.files.meaning import words
from malariacast.sources.files.meaning.level_kinds import level_kind
from malariacast.sources.files.meaning.units import Unit, display_names


@dataclass(frozen=True)
class Hierarchy:
    tree: Tree
    units: np.ndarray
    """For each place, the unit that holds its own figures, or -1."""
    first_column_level: int
    """1 where a top was put above the file's first column of names, and else 0."""

    def own_figures(self, by_unit: Floats) -> Floats:
        return np.where(self.units[:, None] < 0, np.nan, by_unit[self.units])


@dataclass
class _Node:
    path: tuple[str, ...]
    code: str = ""
    unit: int = -1


def hierarchy_of(units: list[Unit], kinds: Sorted, headings: list[str], depth: int | None) -> Hierarchy:
    """`depth` is the length of the paths at the working level, if the user chose one."""
    if words.DHIS2_UNIT.fullmatch(words.folded(headings[-1] if headings else "")):
        units = _without_second_names(units, kinds, len(headings), depth)
    nodes = _nodes(units, kinds, depth)
    roots = [node for node in nodes if not any(node.path[:-1])]
    has_top = len(roots) == 1 and len(roots[0].path) <= 1
    if not has_top:
        nodes.append(_Node(()))

    ids = _ids(nodes)
    by_path: dict[tuple[str, ...], str] = {}
    for node, own_id in zip(nodes, ids, strict=True):
        by_path.setdefault(node.path, own_id)
    parents = [_parent(node.path, by_path) for node in nodes]
    inner = set(parents)
    names = _names(nodes, [own_id not in inner for own_id in ids], depth)
    places = tuple(
        Place(
            id=own_id,
            name=name,
            parent=parent,
            level=max(len(node.path) - has_top, 0),
            path=node.path,
            code=node.code,
        )
        for node, own_id, name, parent in zip(nodes, ids, names, parents, strict=True)
    )
    keys = (headings or [""]) if has_top else ["", *headings]
    levels = tuple(
        Level(key, level_kind(key, [place.name for place in places if place.level == number]))
        for number, key in enumerate(keys[: max(place.level for place in places) + 1])
    )
    return Hierarchy(Tree(places, levels), np.array([node.unit for node in nodes]), int(not has_top))


def _without_second_names(units: list[Unit], kinds: Sorted, columns: int, depth: int | None) -> list[Unit]:
    """DHIS2 names a unit twice. Where a few are spelt in two ways, that is no further level."""
    longest = [index for index in kinds.leaves if len(units[index].path) == columns > 1]
    sharing = Counter(unit.path[: columns - 1] for unit in units)
    if len(longest) > len(kinds.leaves) / 2 or any(sharing[units[index].path[:-1]] > 1 for index in longest):
        return units
    result = list(units)
    for index in longest:
        *above, level_name, own_name = units[index].path
        result[index] = replace(units[index], path=(*above, level_name if depth == columns - 1 else own_name))
    return result


def _nodes(units: list[Unit], kinds: Sorted, depth: int | None) -> list[_Node]:
    """In the file's order: each unit, after any of its ancestors that have not yet appeared."""
    leaves = set(kinds.leaves)
    inner: dict[tuple[str, ...], _Node] = {}
    ancestors = {units[index].path[:length] for index in leaves for length in range(1, len(units[index].path))}
    leaf_paths = {units[index].path for index in leaves}
    nodes = []
    for index in sorted((*kinds.leaves, *kinds.totals)):
        unit = units[index]
        path = unit.path[:-1] if unit.labelled_total and index not in leaves else unit.path
        # A row called "Total" is its parent's own row, but one called "Mean" is nobody's.
        is_own_row = path in ancestors or (len(path) == depth and path not in leaf_paths)
        if index not in leaves and (not is_own_row or words.AVERAGE.fullmatch(words.folded(unit.name))):
            continue
        for length in range(1, len(path) + (index not in leaves)):
            if path[length - 1] and path[:length] not in inner:
                inner[path[:length]] = _Node(path[:length])
                nodes.append(inner[path[:length]])
        if index in leaves:
            nodes.append(_Node(path, unit.code, index))
        elif path in inner and inner[path].unit < 0:
            inner[path].code = unit.code
            inner[path].unit = index
    return nodes


def _ids(nodes: list[_Node]) -> list[str]:
    codes = Counter(node.code for node in nodes)
    seen: Counter[str] = Counter()
    ids = []
    for node in nodes:
        own_id = place_id(node.path, node.code if codes[node.code] == 1 and node.path else "")
        seen[own_id] += 1
        ids.append(own_id if seen[own_id] == 1 else f"{own_id} #{seen[own_id]}")
    return ids


def _parent(path: tuple[str, ...], by_path: dict[tuple[str, ...], str]) -> str | None:
    """The nearest place above, since a row may leave a level out."""
    above = (path[:length] for length in range(len(path) - 1, -1, -1))
    return next((by_path[shorter] for shorter in above if shorter in by_path), None)


def _names(nodes: list[_Node], is_leaf: list[bool], depth: int | None) -> list[str]:
    """Namesakes are told apart within each level, and among the lowest places, which may be of several levels."""
    by_length: dict[int, list[int]] = {}
    for index, node in enumerate(nodes):
        by_length.setdefault(len(node.path), []).append(index)
    groups = [*by_length.values(), [index for index, leaf in enumerate(is_leaf) if leaf]]
    if depth in by_length:
        groups.append(by_length[depth])
    names = [""] * len(nodes)
    for group in groups:
        shown = display_names([Unit(nodes[index].path, nodes[index].code) for index in group])
        for index, name in zip(group, shown, strict=True):
            names[index] = name
    return names
