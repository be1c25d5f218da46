"""How much a map may hold. A small file can describe more than any computer has memory for."""

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits


def require(count: float, limit: int, what: str) -> None:
    if count > limit:
        message = _(
            "This map is too large: the limit is {limit:,} {what}. Keep only the boundaries, and simplify them."
        )
        raise InputError(message.format(limit=limit, what=what))


def require_depth(depth: int) -> None:
    require(depth, limits.NESTING, _("levels of nesting"))


class MapBudget:
    """Counts over all the layers of a map. Each reader counts a shape before it builds it."""

    def __init__(self) -> None:
        self._shapes = 0
        self._points = 0
        self._letters = 0
        self._crossings = 0.0

    def spend(self, shapes: int = 0, points: int = 0, letters: int = 0, crossings: float = 0) -> None:
        self._shapes += shapes
        self._points += points
        self._letters += letters
        self._crossings += crossings
        require(self._shapes, limits.MAP_SHAPES, _("shapes"))
        require(self._points, limits.MAP_POINTS, _("points"))
        require(self._crossings, limits.MAP_CROSSINGS, _("crossings of its own borders"))
        require(self._letters / limits.MEGABYTE, limits.FILE_BYTES // limits.MEGABYTE, _("MB unpacked"))
