"""Stock that came with the cases. It has periods of its own, since weekly cases may have monthly stock."""

from datetime import date
from typing import Annotated

from msgspec import Meta, Struct

from malariacast.dataset.changes.edits import LARGEST_COUNT

_Amount = Annotated[float, Meta(ge=0, lt=LARGEST_COUNT)]


class StoreFigures(Struct, frozen=True, array_like=True):
    """What one place reported for one period, apart from the places under it."""

    on_hand: _Amount | None
    consumed: _Amount | None
    days_out: _Amount
    """For each of its stores, on average."""


class StockFigures(Struct, frozen=True):
    commodity: str
    months: Annotated[float, Meta(gt=0, le=1)]
    """The length of a period."""
    by_day: dict[date, dict[str, StoreFigures]]
    """By each period's last day, and then by place id."""
