"""The results that a person has seen lately, within a limit on their number and their memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from malariacast.forecasting.forecasts import Forecasts
from malariacast.report.bulletin.findings import Findings

Result = TypeVar("Result")
_MOST_RESULTS = 48


def _bytes_of_paths(result: object) -> int:
    """Beside every district's simulated paths, all other results are small."""
    forecasts = result.result if isinstance(result, Findings) else result
    return sum(one.paths.nbytes for one in forecasts.by_district.values()) if isinstance(forecasts, Forecasts) else 0


class ResultCache:
    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self._lock = most_bytes, threading.Lock()
        self._kept: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def peek(self, key: Hashable) -> Any:
        return self._kept.get(key, (None,))[0]

    def get(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        with self._lock:
            entry = self._kept.get(key)
        if entry is None:
            entry = (made := compute()), _bytes_of_paths(made)
        with self._lock:
            self._kept[key] = entry
            self._kept.move_to_end(key)
            self._trim()
        result: Result = entry[0]
        return result

    def _trim(self) -> None:
        """The oldest go first. The newest large result stays, whatever its size, since a page is showing it."""
        while len(self._kept) > _MOST_RESULTS:
            self._kept.popitem(last=False)
        sizes = {key: size for key, (_result, size) in self._kept.items() if size}
        for key in list(sizes)[:-1]:
            if sum(sizes.values()) > self._most_bytes:
                del sizes[key], self._kept[key]
