"""The only cache of results. It is bounded by memory, and the least recently used result goes first."""

import sys
import threading
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from cachetools import LRUCache

MEGABYTE = 2**20
_USUAL_BYTES = 500 * MEGABYTE
_LARGEST_SHARE = 0.6
"""A larger result counts as this share of the room: a page is showing it, and needs the small ones as well."""


def size_of(result: object) -> int:
    """Roughly, in bytes."""
    total = 0
    seen: set[int] = set()
    waiting = [result]
    while waiting:
        item = waiting.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray):
            total += item.nbytes
        elif isinstance(item, pd.DataFrame):
            total += int(item.memory_usage().sum())
        else:
            total += sys.getsizeof(item)
            waiting += _parts(item)
    return total


def _parts(item: object) -> list[object]:
    if isinstance(item, dict):
        return list(item.values())
    if isinstance(item, list | tuple):
        return list(item)
    is_ours = type(item).__module__.startswith("malariacast") and not isinstance(item, str)
    return list(getattr(item, "__dict__", {}).values()) if is_ours else []


class ResultCache:
    """Several threads may use it. Two that ask at once for a new result each make it, and get the same."""

    def __init__(self, most_bytes: int = _USUAL_BYTES) -> None:
        self._largest = max(int(_LARGEST_SHARE * most_bytes), 1)
        self._kept: LRUCache[Hashable, tuple[Any, int]] = LRUCache(max(most_bytes, 1), lambda entry: entry[1])
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        """None if it is not kept."""
        with self._lock:
            return self._kept.get(key, (None, 0))[0]

    def keep(self, key: Hashable, result: object) -> None:
        size = min(size_of(result), self._largest)
        with self._lock:
            self._kept[key] = (result, size)
