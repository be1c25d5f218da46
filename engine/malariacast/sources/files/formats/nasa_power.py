"""NASA POWER's JSON. It is written as GeoJSON points, but holds weather by day or month, and is no map."""

import re
from collections.abc import Iterator
from typing import Any

from malariacast.errors import InputError
from malariacast.language import _

_SERIES = re.compile(r'"parameter"\s*:\s*\{\s*"\w+"\s*:\s*\{')
_PERIOD = re.compile(r"(\d{4})(\d\d)(\d\d)?")
_WHOLE_YEAR = "13"
"""As a month."""


def is_answer(text: str) -> bool:
    return bool(_SERIES.search(text))


def rows(document: dict[str, Any], name: str) -> Iterator[list[Any]]:
    """As in its CSV files, only a region's points are named by their coordinates."""
    points = document.get("features", [document])
    axes = ["LAT", "LON"] if len(points) > 1 else []
    yield ["PARAMETER", *axes, "Date", "Value"]
    for point in points:
        where = point["geometry"]["coordinates"][1::-1] if axes else []
        for parameter, series in point["properties"]["parameter"].items():
            for key, value in series.items():
                period = _PERIOD.fullmatch(key)
                if not period:
                    message = _("{file} has hours or long-term averages. Download daily or monthly values.")
                    raise InputError(message.format(file=name))
                if period[2] != _WHOLE_YEAR:
                    yield [parameter, *where, "-".join(filter(None, period.groups())), value]
