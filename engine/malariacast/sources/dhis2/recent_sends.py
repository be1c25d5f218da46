"""Where this computer has sent forecasts that analytics cannot show yet. Only for a server that exports no values."""

import hashlib
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import msgspec

from malariacast.sources.dhis2.value_sets import Value
from malariacast.writing import write_whole


class _Record(msgspec.Struct):
    analytics_built: str
    values: list[Value]


@dataclass(frozen=True)
class RecentSends:
    folder: Path
    address: str
    analytics_built: str
    """Once they have been built again, the server speaks for itself."""

    @property
    def _path(self) -> Path:
        return self.folder / f"{hashlib.sha256(self.address.encode('utf-8')).hexdigest()[:16]}.json"

    def _values(self) -> list[Value]:
        try:
            record = msgspec.json.decode(self._path.read_bytes(), type=_Record)
        except (OSError, msgspec.MsgspecError):
            return []
        return record.values if record.analytics_built == self.analytics_built else []

    def units(self, elements: Collection[str], periods: Collection[str]) -> set[str]:
        return {one.unit for one in self._values() if one.element in elements and one.period in periods}

    def add(self, values: Collection[Value]) -> None:
        """`values` are by ids. Their figures are not kept."""
        known = {*self._values(), *(one._replace(value="") for one in values if one.value != "0")}
        # A full disk must not hold the forecasts back.
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            write_whole({self._path: msgspec.json.encode(_Record(self.analytics_built, sorted(known)))})
