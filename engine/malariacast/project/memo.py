"""Keeps the latest sentences, tables and charts that were made of one state of the data."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from cachetools import LRUCache, cached

Made = TypeVar("Made")
_MOST_KEPT = 200


class Memo:
    """Of several threads that ask at once, one makes the thing, and the others wait for it."""

    def __init__(self) -> None:
        @cached(LRUCache(_MOST_KEPT), key=lambda key, _make: key, condition=threading.Condition())
        def made(_key: Hashable, make: Callable[[], Any]) -> Any:
            return make()

        self._made = made

    def get(self, key: Hashable, make: Callable[[], Made]) -> Made:
        made: Made = self._made(key, make)
        return made
