"""Fetches analytics in pieces. A piece that is too large is halved, and what has come is kept for a second try."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec import Struct

from malariacast.arrays import Floats
from malariacast.language import _
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.metadata import OrgUnit, checked, not_dhis2
from malariacast.sources.dhis2.pieces import Fetched
from malariacast.sources.dhis2.planning import PullPlan
from malariacast.sources.files import limits
from malariacast.sources.network import TooMuch, TooSlow

Progress = Callable[[int, int], None]
"""It is given the work done and the total, and may raise in order to cancel."""
_MOST_ITEMS = 20
"""With a year of weeks, an address then stays under 2,000 characters."""
_MOST_SLOW_TRIES = 3
"""In a row. A server that hangs is not helped by ever smaller pieces."""
_MOST_VALUES = 2 * limits.CELLS
"""Of all the items together, as for a file."""
_NUMBER = np.dtype("<f8")


class _Header(Struct):
    name: str


class _Table(Struct):
    headers: list[_Header]
    rows: list[list[str | float | None]] = []


@dataclass(frozen=True)
class QueryPiece:
    items: Sequence[str]
    periods: Sequence[str]

    @property
    def keys(self) -> list[str]:
        return [_key(item, period) for item in self.items for period in self.periods]

    def __len__(self) -> int:
        return len(self.items) * len(self.periods)

    def halves(self) -> list["QueryPiece"]:
        if len(self.periods) > 1:
            return self.cut(len(self.items), math.ceil(len(self.periods) / 2))
        return self.cut(math.ceil(len(self.items) / 2), 1)

    def cut(self, items: int, periods: int) -> list["QueryPiece"]:
        return [
            QueryPiece(self.items[item : item + items], self.periods[period : period + periods])
            for period in range(0, len(self.periods), periods)
            for item in range(0, len(self.items), items)
        ]


def _key(item: str, period: str) -> str:
    return f"{item} {period}"


def fetch(client: Client, plan: PullPlan, wanted: Sequence[QueryPiece], fetched: Fetched, progress: Progress) -> None:
    """Adds to `fetched` whatever it lacks."""
    receipt = plan.receipt
    described = [client.address, receipt.analytics_built or receipt.day, *(unit.path for unit in plan.units)]
    stamp = hashlib.sha256(" ".join(described).encode()).hexdigest()
    fetched.begin(stamp)
    # An abandoned run keeps its own store, even after a new run has begun another.
    figures = fetched.figures
    pending = [piece for whole in wanted for piece in whole.cut(_MOST_ITEMS, plan.calendar.per_year)]
    total = sum(map(len, pending))
    limits.require(total * len(plan.units), _MOST_VALUES, _("values of places by periods"))
    slow_tries = 0
    while pending := [rest for piece in pending if (rest := _still_lacking(piece, figures))]:
        progress(total - sum(map(len, pending)), total)
        piece = pending[0]
        try:
            came = _figures_of(client, plan, piece)
            figures.update(came)
            fetched.add(stamp, came)
            slow_tries = 0
        except TooMuch as error:
            slow_tries += isinstance(error, TooSlow)
            if len(piece) == 1 or slow_tries == _MOST_SLOW_TRIES:
                raise
            # Other pieces of this size would fail too.
            pending = [part for one in pending for part in (one.halves() if len(one) >= len(piece) else [one])]
    progress(total, total)


def _still_lacking(piece: QueryPiece, figures: dict[str, bytes]) -> QueryPiece:
    periods = [period for period in piece.periods if any(_key(item, period) not in figures for item in piece.items)]
    return QueryPiece(piece.items, periods)


def _figures_of(client: Client, plan: PullPlan, piece: QueryPiece) -> dict[str, bytes]:
    top = plan.units[0]
    sent = rows_of(client, piece.items, piece.periods, top, range(top.level, plan.query.level + 1))
    rows = {unit.id: row for row, unit in enumerate(plan.units)}
    figures = {key: np.full(len(rows), np.nan, _NUMBER) for key in piece.keys}
    for (item, period, unit), value in sent.items():
        if _key(item, period) not in figures:
            raise not_dhis2(client)
        # A place that has just been made is in its parent's figure.
        if unit in rows:
            figures[_key(item, period)][rows[unit]] = value
    return {key: values.tobytes() for key, values in figures.items()}


def rows_of(
    client: Client, items: Sequence[str], periods: Sequence[str], top: OrgUnit, levels: range
) -> dict[tuple[str, str, str], float]:
    """One request's figures, by item, period and unit."""
    dimensions = {"dx": items, "pe": periods, "ou": [*(f"LEVEL-{level}" for level in levels), top.id]}
    query = [("dimension", f"{name}:{';'.join(ids)}") for name, ids in dimensions.items()]
    table = checked(client, client.get_part("/analytics.json", [*query, ("skipRounding", "true")]), _Table)
    names = [header.name for header in table.headers]
    figures = {}
    try:
        # The order of the columns varies, and a reply with no rows may have none.
        columns = [names.index(name) for name in ("dx", "pe", "ou", "value") if table.rows]
        for cells in table.rows:
            item, period, unit, value = (str(cells[column]) for column in columns)
            if value not in ("", "None") and math.isfinite(float(value)):
                figures[item, period, unit] = float(value)
    except (ValueError, LookupError):
        raise not_dhis2(client) from None
    return figures


def table_of(fetched: Fetched, item: str, periods: Sequence[str]) -> Floats:
    """A row for each place and a column for each period. It is blank where DHIS2 sent no row."""
    return np.column_stack([np.frombuffer(fetched.figures[_key(item, period)], _NUMBER) for period in periods])
