"""What was read from a source, in the form in which a project stores it: a line of JSON, and then the figures."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal

import msgspec
import numpy as np
from msgspec import Meta

from malariacast.arrays import Floats
from malariacast.dataset.calendars import MONTHS_BY_SYSTEM, NumberedWeeks, system_of
from malariacast.dataset.changes.edits import LARGEST_COUNT
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.delays import Delays
from malariacast.dataset.indicators import CASES, Column, Indicator
from malariacast.dataset.joining.place_table import Entry, PlaceTable
from malariacast.dataset.levels import KINDS, Level
from malariacast.dataset.periods import Calendar, Weeks
from malariacast.dataset.places import Place, Tree
from malariacast.errors import DAMAGE
from malariacast.language import LANGUAGES, _, in_every_language, retranslate, speaking
from malariacast.project.inputs import Kind, Stored, encode
from malariacast.project.saving.packing import damaged
from malariacast.sources.files import limits
from malariacast.sources.files.cases import Invalid, Reading, Register
from malariacast.sources.files.dates.dating import Days
from malariacast.sources.files.layout.tables import Repeat
from malariacast.sources.files.rainfall import Rainfall
from malariacast.sources.stock_figures import StockFigures

Read = Reading | Rainfall | PlaceTable
_READ_AS = {"cases": Reading, "updates": Reading, "rainfall": Rainfall, "places": PlaceTable}
_Text = dict[str, str]
"""By language."""
_NUMBER = np.dtype("<f8")
_LONGEST_DESCRIPTION = 50 * limits.MEGABYTE


class _Scale(Stored, frozen=True):
    unit: Literal["gregorian", "ethiopian", "nepali", "weeks", "days", "dekads"]
    start_day: Annotated[int, Meta(ge=0, le=6)] = 0
    longer_years: tuple[int, ...] = ()


class _Array(Stored, frozen=True):
    start: int
    periods: Annotated[int, Meta(ge=1)]
    offset: Annotated[int, Meta(ge=0)]
    """In bytes, among the figures. There it lies as `in_stored_order` gives it."""


class _Snapshot(Stored, frozen=True, tag_field="of"):
    notes: list[_Text]


class _Cases(_Snapshot, frozen=True, tag="cases"):
    calendar: _Scale
    places: tuple[Place, ...]
    levels: tuple[Level, ...]
    working_level: int | None
    columns: list[tuple[Indicator, _Array]]
    invalid: list[Invalid]
    repeats: list[tuple[str, str, tuple[float, ...], _Text]]
    blanks: int
    place_headings: list[str]
    measures: list[str]
    sheets: list[str]
    date_order: str | None
    totals: list[str]
    delays: Delays | None = None
    register: Register | None = None
    stock: tuple[StockFigures, ...] = ()


class _Rainfall(_Snapshot, frozen=True, tag="rainfall"):
    scale: _Scale
    places: list[str]
    millimetres: _Array
    lone_name: str = ""
    temperature: _Array | None = None


class _PlaceTable(_Snapshot, frozen=True, tag="places"):
    levels: tuple[Level, ...]
    entries: tuple[Entry, ...]


def _stored_text(text: str) -> _Text:
    by_language = {}
    for code in LANGUAGES:
        with speaking(code):
            by_language[code] = "".join(retranslate(text))
    return by_language


def _stored_scale(scale: Calendar | Days) -> _Scale:
    if isinstance(scale, Days):
        return _Scale("dekads" if scale.dekads else "days")
    if isinstance(scale, Weeks):
        return _Scale("weeks", scale.start_day, scale.longer_years if isinstance(scale, NumberedWeeks) else ())
    return msgspec.convert({"unit": system_of(scale)}, _Scale)


def _scale(stored: _Scale) -> Calendar | Days:
    if stored.unit in ("days", "dekads"):
        return Days(dekads=stored.unit == "dekads")
    if stored.unit == "weeks":
        return NumberedWeeks(stored.start_day, stored.longer_years) if stored.longer_years else Weeks(stored.start_day)
    return MONTHS_BY_SYSTEM[stored.unit]


def _order(keys: Sequence[str]) -> list[int]:
    return sorted(range(len(keys)), key=keys.__getitem__)


def in_stored_order(rows: Floats, keys: Sequence[str]) -> bytes:
    """Gives little-endian doubles, period after period, with the places in the order of their ids or names.

    A later download then only adds to the end, whatever the order of its rows.
    """
    return rows[_order(keys)].T.astype(_NUMBER).tobytes()


def _stored_array(start: int, rows: Floats, keys: Sequence[str], figures: bytearray) -> _Array:
    """The rows are added to `figures`."""
    offset = len(figures)
    figures.extend(in_stored_order(rows, keys))
    return _Array(int(start), rows.shape[1], offset)


def _rows(stored: _Array, keys: Sequence[str], scale: Calendar | Days, figures: memoryview) -> Floats:
    size = len(keys) * stored.periods
    years = [scale.first_day(period).year for period in (stored.start, stored.start + stored.periods)]
    if size > 2 * limits.CELLS or not limits.FIRST_YEAR - 60 <= years[0] <= years[1] <= limits.LAST_YEAR + 60:
        raise ValueError(stored.start)
    by_period = np.frombuffer(figures, _NUMBER, size, stored.offset).reshape(stored.periods, len(keys))
    rows = np.empty((len(keys), stored.periods))
    rows[_order(keys)] = by_period.T
    return rows


def to_snapshot(read: Read) -> bytes:
    figures = bytearray()
    description = encode(_stored(read, figures))
    return joined(description, figures)


def joined(description: bytes, figures: bytearray) -> bytes:
    """The figures are not compressed here, so that they can be packed as what they change in the last download's."""
    limits.require_megabytes(len(description), _LONGEST_DESCRIPTION, _("MB of JSON"))
    return b"\n".join([description, figures])


def _stored(read: Read, figures: bytearray) -> _Snapshot:
    if isinstance(read, Rainfall):
        return _Rainfall(
            notes=list(map(_stored_text, read.notes)),
            scale=_stored_scale(read.scale),
            places=read.places,
            millimetres=_stored_array(read.start, read.millimetres, read.places, figures),
            lone_name=read.lone_name,
            temperature=None
            if read.temperature is None
            else _stored_array(read.start, read.temperature, read.places, figures),
        )
    if isinstance(read, PlaceTable):
        return _PlaceTable(list(map(_stored_text, read.notes)), read.levels, read.entries)
    dataset = read.dataset
    ids = [place.id for place in dataset.places]
    return _Cases(
        notes=list(map(_stored_text, dataset.notes)),
        calendar=_stored_scale(dataset.calendar),
        places=dataset.places.places,
        levels=dataset.places.levels,
        working_level=dataset.working_level,
        columns=[(one.indicator, _stored_array(one.start, one.rows, ids, figures)) for one in dataset.columns.values()],
        invalid=read.invalid,
        repeats=[
            (one.place, one.period, tuple(map(float, one.values)), _stored_text(one.where)) for one in read.repeats
        ],
        blanks=read.blanks,
        place_headings=read.levels,
        measures=read.measures,
        sheets=read.sheets,
        date_order=read.date_order,
        totals=sorted(read.totals),
        delays=dataset.delays,
        register=read.register and replace(read.register, headings=()),
        stock=read.stock,
    )


def of_kind(kind: Kind, content: bytes) -> Read:
    """Raises InputError unless it is a sound snapshot of that kind of source."""
    try:
        read = from_snapshot(content)
        if not isinstance(read, _READ_AS[kind]):
            raise ValueError(kind)
    except (*DAMAGE, msgspec.MsgspecError):
        raise damaged() from None
    return read


def from_snapshot(content: bytes) -> Read:
    """Raises ValueError, or another of the errors of damaged data, unless all of it is sound."""
    end = content.index(b"\n", 0, _LONGEST_DESCRIPTION + 1)
    figures = memoryview(content)[end + 1 :]
    stored = msgspec.json.decode(content[:end], type=_Cases | _Rainfall | _PlaceTable)
    notes = tuple(map(in_every_language, stored.notes))
    if isinstance(stored, _PlaceTable):
        return PlaceTable(stored.levels, stored.entries, notes)
    if isinstance(stored, _Rainfall):
        scale = _scale(stored.scale)
        millimetres = _rows(stored.millimetres, stored.places, scale, figures)
        rain = Rainfall(stored.places, scale, stored.millimetres.start, millimetres, notes, stored.lone_name)
        if stored.temperature is None:
            return rain
        return replace(rain, temperature=_rows(stored.temperature, stored.places, scale, figures))
    return Reading(
        dataset=_dataset(stored, notes, figures),
        invalid=stored.invalid,
        repeats=[
            Repeat(place, period, values, in_every_language(where)) for place, period, values, where in stored.repeats
        ],
        blanks=stored.blanks,
        levels=stored.place_headings,
        measures=stored.measures,
        sheets=stored.sheets,
        date_order=stored.date_order,
        totals=frozenset(stored.totals),
        register=stored.register,
        stock=stored.stock,
    )


def _dataset(stored: _Cases, notes: tuple[str, ...], figures: memoryview) -> Dataset:
    calendar = _scale(stored.calendar)
    tree = Tree(stored.places, stored.levels)
    if len(tree) * sum(array.periods for _indicator, array in stored.columns) * _NUMBER.itemsize > len(figures):
        raise ValueError(len(figures))
    columns = {
        indicator.key: Column(indicator, array.start, _rows(array, [place.id for place in tree], calendar, figures))
        for indicator, array in stored.columns
    }
    if isinstance(calendar, Days) or CASES not in columns or not _is_a_tree(tree) or not tree.at(stored.working_level):
        raise ValueError(stored.calendar)
    dataset = Dataset(calendar, tree, columns, stored.working_level, notes=notes, delays=stored.delays)
    dataset = replace(dataset, from_register=stored.register is not None)
    if stored.delays and not _are_sound(stored.delays, dataset):
        raise ValueError(stored.delays.last_day)
    return dataset


def _are_sound(delays: Delays, dataset: Dataset) -> bool:
    if not limits.FIRST_YEAR - 60 <= delays.last_day.year <= limits.LAST_YEAR + 60:
        return False
    last = dataset.calendar.containing(delays.last_day)
    are_counts = all(one.unit in dataset.places and 0 < one.cases < LARGEST_COUNT for one in delays.counts)
    are_dated = all(0 <= one.onset <= one.onset + one.delay <= last for one in delays.counts)
    return are_counts and are_dated and bool(delays.shares_in) and all(0 <= one <= 1 for one in delays.shares_in)


def _is_a_tree(tree: Tree) -> bool:
    tops = [place for place in tree if place.parent is None]
    descend = all(tree[place.parent].level < place.level < len(tree.levels) for place in tree if place.parent)
    named = all(level.kind in KINDS for level in tree.levels)
    return len(tops) == 1 and tops[0].level == 0 and descend and named and len(tree.rows) == len(tree)
