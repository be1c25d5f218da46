"""The only cache of results. It is bounded by memory, and the least recently used result goes first."""

import math
import sys
import threading
from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from cachetools import LRUCache

MEGABYTE = 2**20
_USUAL_BYTES = 400 * MEGABYTE
_LARGEST_SHARE = 0.6
"""A larger result counts as this share of the room: a page is showing it, and needs the small ones as well."""
_MOST_PARTS_MEASURED, _PARTS_IN_A_SAMPLE = 50, 16
_SMALL_SHARE = 0.002
_SHARE_FOR_SMALL = 0.2
"""Large results cannot push small ones out of this share. A country's track record is a minute's work in a few rows."""
_SHARE_FOR_EARLIER_DATA = 0.2


class Size(NamedTuple):
    """Roughly, in bytes."""

    own: int
    large_arrays: dict[int, int]
    """By id. Many results hold the same counts, which take their room only once."""

    @property
    def whole(self) -> int:
        return self.own + sum(self.large_arrays.values())


def size_of(result: object) -> Size:
    own = 0.0
    large_arrays = {}
    seen: set[int] = set()
    waiting = [(result, 1.0)]
    while waiting:
        item, stands_for = waiting.pop()
        if isinstance(item, np.ndarray) and isinstance(item.base, np.ndarray):
            # A slice keeps the whole array alive.
            item = item.base
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray) and item.nbytes >= MEGABYTE and stands_for == 1:
            large_arrays[id(item)] = item.nbytes
        elif isinstance(item, np.ndarray):
            own += stands_for * item.nbytes
        elif isinstance(item, pd.DataFrame):
            own += stands_for * item.memory_usage().sum()
        else:
            own += stands_for * sys.getsizeof(item)
            waiting += _sampled(_parts(item), stands_for)
    return Size(int(own), large_arrays)


def _sampled(parts: list[object], stands_for: float) -> list[tuple[object, float]]:
    """Gives the parts to measure, each with how many it stands for. The last is measured first."""
    if len(parts) <= _MOST_PARTS_MEASURED:
        return [(part, stands_for) for part in parts]
    # Such a list has a like entry for each place. The first stands only for itself, since it brings what all share.
    others = parts[1 :: len(parts) // _PARTS_IN_A_SAMPLE]
    share = (len(parts) - 1) / len(others)
    return [*((part, stands_for * share) for part in others), (parts[0], stands_for)]


def _parts(item: object) -> list[object]:
    if isinstance(item, dict):
        return list(item.values())
    if isinstance(item, list | tuple):
        return list(item)
    is_ours = type(item).__module__.startswith("malariacast") and not isinstance(item, str)
    return list(getattr(item, "__dict__", {}).values()) if is_ours else []


class _Entry(NamedTuple):
    result: Any
    size: Size


def _size(entry: _Entry) -> float:
    return entry.size.own


class ResultCache:
    """Several threads may use it. Two that ask at once for a new result each make it, and get the same."""

    def __init__(self, most_bytes: int = _USUAL_BYTES) -> None:
        self._most_bytes = max(most_bytes, 1)
        self._small: LRUCache[Hashable, _Entry] = LRUCache(math.inf, _size)
        self._large: LRUCache[Hashable, _Entry] = LRUCache(math.inf, _size)
        self._holders: Counter[tuple[int, int]] = Counter()
        """For each large array, by its id and bytes, the number of results that hold it."""
        self._lock = threading.Lock()
        self._open = ""

    def get(self, key: Hashable) -> Any:
        """None if it is not kept."""
        with self._lock:
            entry = self._small.get(key) or self._large.get(key)
        return entry.result if entry else None

    def keep(self, key: Hashable, result: object) -> None:
        size = size_of(result)
        if size.whole > _LARGEST_SHARE * self._most_bytes:
            size = Size(int(_LARGEST_SHARE * self._most_bytes), {})
        kept = self._small if size.whole < _SMALL_SHARE * self._most_bytes else self._large
        with self._lock:
            if key in kept:
                self._release(kept.pop(key))
            kept[key] = _Entry(result, size)
            self._holders.update(size.large_arrays.items())
            self._cut_down_to(self._most_bytes)

    def turn_to(self, fingerprint: str) -> None:
        """Tells it which data are open. Results of earlier data serve only an undo, so they get little room."""
        with self._lock:
            if fingerprint != self._open:
                self._open = fingerprint
                self._cut_down_to(_SHARE_FOR_EARLIER_DATA * self._most_bytes)

    def _cut_down_to(self, most_bytes: float) -> None:
        while self._bytes_held() > most_bytes:
            has_too_many_small = self._small.currsize > _SHARE_FOR_SMALL * most_bytes
            self._release((self._small if has_too_many_small or not self._large else self._large).popitem()[1])

    def _release(self, entry: _Entry) -> None:
        self._holders -= Counter(entry.size.large_arrays.items())

    def _bytes_held(self) -> float:
        return self._small.currsize + self._large.currsize + sum(size for _id, size in self._holders)
