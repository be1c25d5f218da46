"""From a project's sources and entries to its dataset. What has been read is kept, so that no step reads it again."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar, cast, overload

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.language import _, listed, retranslate
from malariacast.project.fetched_stock import with_fetched
from malariacast.project.history import Contents, Project
from malariacast.project.inputs import File, Issued, Kind, Source, Stock
from malariacast.project.intake.typed.sources import is_typed
from malariacast.project.laying import Layers
from malariacast.project.memo import Memo
from malariacast.project.saving import snapshots
from malariacast.project.saving.packing import digest_of
from malariacast.project.saving.trimming import trimmed
from malariacast.project.work import Work
from malariacast.sources.assembly import Ingredients
from malariacast.sources.files import loading
from malariacast.sources.files.answers import Answers, Upload
from malariacast.sources.files.cases import Reading
from malariacast.sources.files.maps import read_boundaries
from malariacast.sources.files.place_tables import load_place_table

_Item = TypeVar("_Item")


def read_files(kind: Kind, uploads: Sequence[Upload], answers: Answers, earlier: Sequence[Reading] = ()) -> Any:
    """`earlier` is the cases and the downloads that a later download follows."""
    if kind == "updates":
        return loading.load_later(uploads, answers, earlier[0], earlier[-1])
    if kind == "map":
        return read_boundaries(uploads[0])
    if kind == "rainfall":
        return loading.load_rainfall(uploads, answers)
    if kind == "places":
        return load_place_table(uploads, answers)
    return loading.load_cases(uploads, answers)


def source_of(uploads: Sequence[Upload], answers: Answers, read: object) -> tuple[Source, Contents]:
    """With a snapshot of what was `read`, if that is a table. Of a table, only what was read is kept."""
    if isinstance(read, snapshots.Read):
        uploads, sheets = trimmed(uploads, answers, read)
        if isinstance(read, Reading):
            read = replace(read, sheets=[name for name in read.sheets if name in sheets])
    return whole_source_of(uploads, answers, read)


def whole_source_of(uploads: Sequence[Upload], answers: Answers, read: object) -> tuple[Source, Contents]:
    """As `source_of`, for files that hold nothing but what was read."""
    contents = {upload.digest: upload.content for upload in uploads}
    source = Source(tuple(File(upload.name, upload.digest) for upload in uploads), answers)
    if not isinstance(read, snapshots.Read):
        return source, contents
    snapshot = snapshots.to_snapshot(read)
    digest = digest_of(snapshot)
    return Source(source.files, answers, digest), contents | {digest: snapshot}


class _OnDemand(Sequence[_Item]):
    """Each item is made when it is asked for. Years of downloads would not fit in memory together."""

    def __init__(self, count: int, item: Callable[[int], _Item]) -> None:
        self._numbers = range(count)
        self._item = item

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, index: int) -> _Item: ...

    @overload
    def __getitem__(self, index: slice) -> list[_Item]: ...

    def __getitem__(self, index: int | slice) -> _Item | list[_Item]:
        if isinstance(index, slice):
            return list(map(self._item, self._numbers[index]))
        return self._item(self._numbers[index])


@dataclass(frozen=True)
class Data(Work):
    """A project's data at one point of its history."""

    ingredients: Ingredients
    reading: Reading
    """Of the first file of cases."""
    later: Sequence[Reading]
    problems: dict[Kind, InputError]
    """Why a file other than the cases cannot be used. Only work saved in the first format can hold one."""
    shown: Memo = field(default_factory=Memo, init=False, repr=False, compare=False)
    """What pages have made of these data. It goes when they do."""

    @cached_property
    def stock_counts(self) -> tuple[Stock, ...]:
        """With those of the latest pull, which has every period that DHIS2 may have revised."""
        receipt = self.inputs.receipt
        if not (receipt and receipt.query.stock):
            return self.inputs.stocks
        number = max(number for number, source in enumerate(self.inputs.downloads) if source.receipt)
        return with_fetched(
            self.inputs.stocks, self.later[number - 1] if number else self.reading, self.inputs.ordering
        )

    def issued_for(self, place: Place) -> list[Issued]:
        own = {key for key in {one.place for one in self.inputs.issued} if self.place(key) == place}
        latest = {(one.model, one.origin, one.period): one for one in self.inputs.issued if one.place in own}
        return list(latest.values())


class Readings:
    """By source. A source names its files and its answers, so what is kept for it can never be out of date."""

    def __init__(self) -> None:
        self._kept: dict[Source, Any] = {}
        self._registers: dict[Source, tuple[Sequence[Upload], Reading]] = {}
        self._layers = Layers()

    def keep(self, source: Source, read: object) -> None:
        """A source that has a snapshot is taken from that, so it is the same before and after a restart."""
        if not source.snapshot:
            self._kept[source] = read

    def hold_register(self, source: Source, uploads: Sequence[Upload], reading: Reading) -> None:
        """It stays in memory alone, so that the officer can have it counted by other columns."""
        self._registers[source] = (uploads, reading)

    def register_of(self, source: Source) -> tuple[Sequence[Upload], Reading] | None:
        return self._registers.get(source)

    def keep_only(self, sources: Collection[Source]) -> None:
        self._registers = {source: held for source, held in list(self._registers.items()) if source in sources}
        self._kept = {source: read for source, read in list(self._kept.items()) if source in sources}

    def of(self, project: Project, kind: Kind, source: Source, earlier: Sequence[Reading] = ()) -> Any:
        read = self._kept.get(source)
        if read is None:
            if source.snapshot:
                read = snapshots.of_kind(kind, project.contents[source.snapshot])
            else:
                read = read_files(kind, project.uploads(source), source.answers, earlier)
            self._kept[source] = read
        return read

    def download(self, project: Project, number: int) -> Reading:
        """The cases are number 0. Of the later downloads, only the last stays in memory."""
        downloads = project.inputs.downloads
        source = downloads[number]
        if source.snapshot and 0 < number < len(downloads) - 1:
            return cast(Reading, snapshots.of_kind("updates", project.contents[source.snapshot]))
        earlier = _OnDemand(number, partial(self.download, project))
        return cast(Reading, self.of(project, "updates" if number else "cases", source, earlier))

    def data(self, project: Project) -> Data | None:
        """None until cases are loaded. Raises InputError if they cannot be read."""
        inputs = project.inputs
        if not inputs.of("cases"):
            return None
        first = self.download(project, 0)
        later = _OnDemand(len(inputs.downloads) - 1, lambda number: self.download(project, number + 1))
        problems: dict[Kind, InputError] = {}

        def readable(kind: Kind) -> list[Any]:
            try:
                return [self.of(project, kind, source) for source in inputs.of(kind)]
            except InputError as error:
                problems[kind] = error.with_traceback(None)
                return []

        def later_dataset(number: int) -> Dataset:
            reading = later[number]
            notes = _new_notes(first, reading, inputs.downloads[-1]) if number == len(later) - 1 else []
            return replace(_dataset_of(inputs.downloads[number + 1], reading), notes=tuple(notes))

        ingredients = Ingredients(
            cases=_dataset_of(inputs.downloads[0], first),
            later=_OnDemand(len(later), later_dataset),
            rainfall=readable("rainfall"),
            place_table=next(iter(readable("places")), None),
            boundaries=next(iter(readable("map")), None),
            matches={str(kind): names for kind, names in inputs.matches.items()},
            roles=inputs.roles,
            working_level=inputs.working_level,
            level_names=inputs.level_names,
            edits=inputs.edits,
            neighbours=inputs.neighbours,
            events=[(note.place, note.period, note.text) for note in inputs.notes],
        )
        # The latest pull speaks for the earlier ones, which would crowd it out of a list.
        pulls = [source for source in inputs.downloads if source.receipt]
        earlier = {name for source in pulls[:-1] for name in source.names if name not in pulls[-1].names}
        sources = [name for name in inputs.file_names("cases", "updates", "rainfall", "places") if name not in earlier]
        assembly = self._layers.assembled(ingredients, inputs.downloads)
        return Data(assembly, inputs, sources, ingredients, first, later, problems)


def _dataset_of(source: Source, reading: Reading) -> Dataset:
    return reading.dataset.as_typed() if is_typed(source) else reading.dataset


def _new_notes(first: Reading, last: Reading, source: Source) -> list[str]:
    """The last download's. Earlier downloads' notes have been seen, and so have those that the first file had too."""
    seen = retranslate(first.dataset.notes)
    notes = [note for note in retranslate(last.dataset.notes) if note not in seen]
    return [_("{names}: {text}").format(names=listed(source.names), text=note) for note in notes]
