"""Everything that a person has entered, as it stands. Results are not part of it: they are made again from this."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from malariacast.dataset.changes.edits import LARGEST_COUNT, Edit
from malariacast.decisions.commodities import Ordering
from malariacast.sources.dhis2.query import Receipt
from malariacast.sources.files.answers import Answers
from malariacast.surveillance.follow_up import Found

Kind = Literal["cases", "updates", "rainfall", "places", "map"]
"""Of a source. Each of the `updates` is a later download, laid over the cases in turn."""
Matched = Literal["rainfall", "places", "map"]
Digest = Annotated[str, Meta(pattern="^[0-9a-f]{64}$")]
Count = Annotated[float, Meta(ge=0, lt=LARGEST_COUNT)]
_OF_NOTHING = hashlib.sha256(b"").hexdigest()


class Stored(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """A part of the project file. Its annotations are the file's schema."""


def _plain(value: Any) -> Any:
    """A name may be translated text, and a widget may give one of numpy's numbers."""
    return "".join(value) if isinstance(value, str) else value.item()


encode = msgspec.json.Encoder(enc_hook=_plain).encode


class File(Stored, frozen=True):
    name: str
    sha256: Digest
    """Of what is kept of it."""


class Source(Stored, frozen=True):
    """Files that are read together."""

    files: Annotated[tuple[File, ...], Meta(min_length=1)]
    answers: Answers = msgspec.field(default_factory=Answers)
    snapshot: Digest | None = None
    """What was read, so that no later change to the reader can change it or ask about it. A map has none."""
    receipt: Receipt | None = None
    """Of a pull from DHIS2, whose one file is its snapshot."""

    def __post_init__(self) -> None:
        Answers.of(vars(self.answers))

    @property
    def names(self) -> list[str]:
        return [file.name for file in self.files]

    @property
    def is_register(self) -> bool:
        """Nothing is kept of a register's file, and its snapshot has only counts."""
        return bool(self.snapshot) and self.files[0].sha256 == _OF_NOTHING


class ChartNote(Stored, frozen=True):
    place: str
    """Empty for every place."""
    period: str
    text: str


class Issued(Stored, frozen=True):
    """One period of a forecast, as it was given out."""

    day: str
    place: str
    model: str
    origin: str
    period: str
    point: Count
    low: Count
    high: Count
    """The 80% band."""


class Stock(Stored, frozen=True):
    """One count, in the commodity's units."""

    place: str
    commodity: str
    amount: Count | None
    """None, with no consumption, takes the earlier counts back: the stock is then unknown."""
    period: str
    """At whose end it was counted: a day, as in 2024-06-30, or a period of the data."""
    batches: tuple[tuple[date, Count], ...] = ()
    """The parts of it whose expiry is known."""
    consumed: Count | None = None
    """In the months up to the count, adjusted for the days out of stock."""
    months: Annotated[float, Meta(gt=0, le=12)] = 1.0


class ReportedCampaign(Stored, frozen=True):
    """Its impact is worked out anew for each bulletin."""

    treated: Annotated[tuple[str, ...], Meta(min_length=1)]
    start: str
    periods: Annotated[int, Meta(ge=1)]
    excluded: tuple[str, ...] = ()


class FollowUpEntry(Stored, frozen=True):
    """Who was asked about one alert, and what was found."""

    place: str
    period: str
    place_name: str
    cases: Count
    threshold: Count
    """The alert as it stood when it was first recorded."""
    asked: str = ""
    found: Found = "unknown"
    note: str = ""
    closed_in: str = ""
    """The period that the page showed when it was closed. It is empty while it is open."""
    unit: str = ""
    """The place under it in whose report the error lies."""
    right_count: Count | None = None
    edits: tuple[Edit, ...] = ()
    """What the finding put among the corrections. The first is its own ruling."""

    @property
    def key(self) -> tuple[str, str]:
        return self.place, self.period


@dataclass(frozen=True)
class Inputs:
    """A place is given by its id. Work saved in the first format gives names, which are looked up in the same way."""

    sources: Mapping[Kind, tuple[Source, ...]] = field(default_factory=dict)
    matches: Mapping[Matched, Mapping[str, str]] = field(default_factory=dict)
    roles: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Empty until they are confirmed."""
    working_level: str | None = None
    level_names: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    edits: tuple[Edit, ...] = ()
    neighbours: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    notes: tuple[ChartNote, ...] = ()
    issued: tuple[Issued, ...] = ()
    issued_origins: frozenset[str] = frozenset()
    """Those that `issued` has, so that a forecast from a new one is kept without a search through all the others."""
    stocks: tuple[Stock, ...] = ()
    """Every count, in the order that they were entered."""
    ordering: Ordering = field(default_factory=Ordering)
    data_elements: tuple[str, str, str] | None = None
    """Where DHIS2 is to keep the forecast and the ends of its band."""
    programme: str = ""
    """The name at the head of a bulletin."""
    campaign: ReportedCampaign | None = None
    follow_ups: tuple[FollowUpEntry, ...] = ()

    def of(self, kind: Kind) -> tuple[Source, ...]:
        return self.sources.get(kind, ())

    @property
    def downloads(self) -> tuple[Source, ...]:
        """The cases, and then each later download."""
        return (*self.of("cases"), *self.of("updates"))

    @property
    def receipt(self) -> Receipt | None:
        """Of the latest pull, if the cases came from DHIS2."""
        receipts = [source.receipt for source in self.downloads]
        return next(filter(None, reversed(receipts))) if receipts and receipts[0] else None

    def file_names(self, *kinds: Kind) -> list[str]:
        return [name for kind in kinds for source in self.of(kind) for name in source.names]
