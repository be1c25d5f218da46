"""The reporting units of a file, each with its path through the hierarchy, and the names they go by."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from malariacast.dataset.places import UNNAMED
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.layout.records import Records, combined_codes, distinct_count, first_rows
from malariacast.sources.files.meaning import words
from malariacast.sources.files.meaning.roles import Roles

_FEWEST_CODES_A_NAME = 0.9
_MOST_CODES_A_NAME = 1.5
"""On average. Namesakes have a code each. A column with more or fewer is of other places, or numbers the rows."""


@dataclass(frozen=True)
class Unit:
    path: tuple[str, ...]
    """A name for each place column, down to the unit's own; a level that the row leaves out is empty."""
    code: str = ""
    labelled_total: bool = False

    @property
    def name(self) -> str:
        return self.path[-1] if self.path else ""


def one_spelling(names: Sequence[str] | pd.Series, key_of: Callable[[str], str] = str.casefold) -> np.ndarray:
    """Names that differ only in letter case or a final stop become the commonest of their spellings."""
    codes, distinct = pd.factorize(np.asarray(names, dtype=object))
    spelled = [unicodedata.normalize("NFC", name) for name in distinct]
    keys = [key_of(unicodedata.normalize("NFKC", name)).rstrip(".,;") for name in spelled]
    usual: dict[str, str] = {}
    for index in np.argsort(-np.bincount(codes), kind="stable"):
        usual.setdefault(keys[index], spelled[index])
    return np.array([usual[key] for key in keys], dtype=object)[codes]


def _with_zeros_restored(texts: pd.Series) -> pd.Series:
    """A spreadsheet takes the zero off 06410 in the rows that it has touched."""
    codes = sorted((text for text in texts.unique() if text.isdecimal()), key=len)
    longest = {code.lstrip("0"): code for code in codes}
    restored = {code: longest[code.lstrip("0")] for code in codes}
    return texts.map(lambda text: restored.get(text, text)) if len(longest) < len(codes) else texts


def find_units(records: Records, roles: Roles) -> tuple[list[Unit], np.ndarray]:
    """The units in the file's order, and each record's unit."""
    labels = {title: _with_zeros_restored(records.labels[title]) for title in (*roles.places, *roles.identifiers)}
    rows = len(records.labels)
    columns = [one_spelling(labels[title]) for title in roles.places]
    for depth in range(len(columns) - 1):
        columns[depth] = _with_parents_filled(records, columns[depth], columns[-1])
    groups = combined_codes(np.zeros(rows, dtype=int), *columns)
    codes = np.full(rows, "", dtype=object)
    for title in reversed(roles.identifiers):
        if not _are_codes_of(groups, labels[title]):
            continue
        if not codes.any() or words.folded(title).endswith("id"):
            codes = labels[title].to_numpy()
        # Two codes under one name are two places, if both report in the same period.
        split = combined_codes(groups, labels[title])
        key = (records.stamp, records.measure)
        if distinct_count(split[records.row], *key) > distinct_count(groups[records.row], *key):
            groups = split
            codes = labels[title].to_numpy()
    limits.require(groups.max() + 1, limits.DISTRICTS, _("places"))
    firsts = first_rows(groups)
    paths = [[column[row] for column in columns] for row in firsts]
    if len(columns) > 1 and words.DHIS2_UNIT.fullmatch(words.folded(roles.places[-1])):
        paths = _without_repeated_names(paths)
    return [_unit(path, codes[row], records.tidy) for path, row in zip(paths, firsts, strict=True)], groups[records.row]


def _are_codes_of(groups: np.ndarray, codes: pd.Series) -> bool:
    """Whether there is about one code for each group of rows."""
    count = groups.max() + 1
    are_few = distinct_count(groups, codes) <= _MOST_CODES_A_NAME * count + 1
    return bool(are_few and codes.nunique() >= _FEWEST_CODES_A_NAME * count)


def _with_parents_filled(records: Records, parents: np.ndarray, names: np.ndarray) -> np.ndarray:
    """A parent left out of some of a place's rows, where it has only one and the rows fill its gaps."""
    rows = pd.DataFrame({"name": names, "parent": parents}, dtype=object)
    blank = (parents == "") & (names != "")
    if not blank.any():
        return parents
    only = dict(rows[parents != ""].drop_duplicates().drop_duplicates("name", keep=False).to_numpy().tolist())
    filled = parents.copy()
    filled[blank] = [only.get(name, "") for name in names[blank]]
    before, after = (
        distinct_count(combined_codes(column, names)[records.row], records.stamp, records.measure)
        for column in (parents, filled)
    )
    return filled if before == after else parents


def repeats_its_name(path: Sequence[str]) -> bool:
    """Whether the last name is the same as the nearest one before it."""
    return path[-1] == next((name for name in reversed(path[:-1]) if name), None)


def _without_repeated_names(paths: list[list[str]]) -> list[list[str]]:
    """DHIS2 gives a unit's name again in the column of its own level."""

    usual = sum(map(repeats_its_name, paths)) > len(paths) / 2
    return [[*path[:-1], ""] if repeats_its_name(path) and (usual or not path[-2]) else path for path in paths]


def _is_total(name: str, tidy: bool) -> bool:
    return bool(words.PLAIN_TOTAL.fullmatch(words.folded(name))) if tidy else words.is_total_place(name)


def _unit(names: list[str], code: str, tidy: bool) -> Unit:
    depth = next((depth for depth, name in enumerate(names, 1) if _is_total(name, tidy)), None)
    path = names[:depth]
    while path and not path[-1]:
        path.pop()
    national = bool(path and not tidy and words.NATIONAL.fullmatch(words.folded(path[-1])))
    return Unit(tuple(path), code, depth is not None or national)


def display_names(units: list[Unit]) -> list[str]:
    """Each unit's own name; where two share one, with the nearest parent or the code that tells them apart."""
    names = [unit.name or UNNAMED for unit in units]
    shared: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        shared.setdefault(name, []).append(index)
    for name, group in shared.items():
        if len(group) > 1:
            marks = _marks([units[index] for index in group])
            for index, mark in zip(group, marks, strict=True):
                names[index] = f"{name} ({mark})" if mark else name
    seen: Counter[str] = Counter()
    for index, name in enumerate(names):
        seen[name] += 1
        names[index] = name if seen[name] == 1 else f"{name} #{seen[name]}"
    return names


def _marks(namesakes: list[Unit]) -> Sequence[str]:
    """The nearest parents, or else the codes, that differ for all. Failing that, each one's together."""
    chains = [[*filter(None, reversed(unit.path[:-1])), unit.code] for unit in namesakes]
    for marks in zip(*chains, strict=False):
        if all(marks) and len(set(marks)) == len(namesakes):
            return marks
    return [", ".join(filter(None, chain)) for chain in chains]
