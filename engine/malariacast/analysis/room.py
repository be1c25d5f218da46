"""In a room, people with the same data share one store of results, so a class that opens the example fits it once."""

from collections.abc import Hashable
from typing import Any

from malariacast.analysis.cache import ResultCache
from malariacast.dataset.dataset import Dataset

_WORDINGS_KEPT = 5


class RoomResults(ResultCache):
    """One person's way in to the room's results.

    A result may hold words that the dataset's fingerprint leaves out: notes, and the names of levels. So it is shared
    only with those whose words are the same too. Its own maker still finds it after changing them.
    """

    def __init__(self, room: ResultCache) -> None:
        self._room = room
        self._wordings: tuple[str, ...] = ()
        """The latest first."""

    def of(self, dataset: Dataset) -> "RoomResults":
        """For one page run, since another tab may change the words meanwhile."""
        wording = repr((dataset.events, dataset.places.levels, dataset.notes))
        earlier = [other for other in self._wordings if other != wording]
        run = RoomResults(self._room)
        run._wordings = (wording, *earlier[: _WORDINGS_KEPT - 1])
        self._wordings = run._wordings
        return run

    def get(self, key: Hashable) -> Any:
        results = (self._room.get((wording, key)) for wording in self._wordings)
        return next((result for result in results if result is not None), None)

    def keep(self, key: Hashable, result: object) -> None:
        self._room.keep((self._wordings[0], key), result)
