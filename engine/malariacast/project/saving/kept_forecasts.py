"""Kept forecasts, as a file of their own. Years of them would make the manifest too large to write at every step."""

import sys
from collections.abc import Sequence

import msgspec

from malariacast.language import _
from malariacast.project.inputs import Count, Issued, Stored, encode
from malariacast.sources.files import limits

_MOST_BYTES = 40 * limits.MEGABYTE


class _Columns(Stored, frozen=True):
    """The fields of `Issued`."""

    day: list[str]
    place: list[str]
    model: list[str]
    origin: list[str]
    period: list[str]
    point: list[Count]
    low: list[Count]
    high: list[Count]


def to_file(issued: Sequence[Issued]) -> bytes:
    content = encode({name: [getattr(one, name) for one in issued] for name in _Columns.__struct_fields__})
    limits.require_megabytes(len(content), _MOST_BYTES, _("MB of JSON"))
    return content


def from_file(content: bytes) -> tuple[Issued, ...]:
    """Raises ValueError, or another of the errors of damaged data, unless all of it is sound."""
    if len(content) > _MOST_BYTES:
        raise ValueError(len(content))
    stored = msgspec.json.decode(content, type=_Columns)
    # The same few names recur in every forecast, and need only be in memory once.
    day, place, model, origin, period = (
        map(sys.intern, texts) for texts in (stored.day, stored.place, stored.model, stored.origin, stored.period)
    )
    rows = zip(day, place, model, origin, period, stored.point, stored.low, stored.high, strict=True)
    return tuple(Issued(*row) for row in rows)
