"""From a project's sources and entries to its dataset. What has been read is kept, so that no step reads it again."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.language import _, listed, retranslate
from malariacast.project.history import Contents, Project, digest_of
from malariacast.project.inputs import File, Issued, Kind, Source
from malariacast.project.saving import snapshots
from malariacast.project.work import Work
from malariacast.sources.assembly import Ingredients, assemble
from malariacast.sources.files import loading
from malariacast.sources.files.answers import Answers, Upload
from malariacast.sources.files.cases import Reading
from malariacast.sources.files.maps import read_boundaries
from malariacast.sources.files.place_tables import load_place_table


def read_files(kind: Kind, uploads: Sequence[Upload], answers: Answers, earlier: Sequence[Reading] = ()) -> Any:
    """`earlier` is the cases and the downloads that a later download follows."""
    if kind == "updates":
        return loading.load_later(uploads, answers, earlier[0], earlier[-1].dataset.calendar)
    if kind == "map":
        return read_boundaries(uploads[0])
    if kind == "rainfall":
        return loading.load_rainfall(uploads, answers)
    if kind == "places":
        return load_place_table(uploads, answers)
    return loading.load_cases(uploads, answers)


def source_of(uploads: Sequence[Upload], answers: Answers, read: object) -> tuple[Source, Contents]:
    """With a snapshot of what was `read`, if that is a table."""
    contents = {upload.digest: upload.content for upload in uploads}
    source = Source(tuple(File(upload.name, upload.digest) for upload in uploads), answers)
    if not isinstance(read, snapshots.Read):
        return source, contents
    snapshot = snapshots.to_snapshot(read)
    digest = digest_of(snapshot)
    return Source(source.files, answers, digest), contents | {digest: snapshot}


@dataclass(frozen=True)
class Data(Work):
    """A project's data at one point of its history."""

    ingredients: Ingredients
    reading: Reading
    """Of the first file of cases."""
    later: list[Reading]
    problems: dict[Kind, InputError]
    """Why a file other than the cases cannot be used. Only work saved in the first format can hold one."""

    def issued_for(self, place: Place) -> list[Issued]:
        own = {key for key in {one.place for one in self.inputs.issued} if self.place(key) == place}
        latest = {(one.model, one.origin, one.period): one for one in self.inputs.issued if one.place in own}
        return list(latest.values())


class Readings:
    """By source. A source names its files and its answers, so what is kept for it can never be out of date."""

    def __init__(self) -> None:
        self._kept: dict[Source, Any] = {}

    def keep(self, source: Source, read: object) -> None:
        self._kept[source] = read

    def keep_only(self, sources: Collection[Source]) -> None:
        self._kept = {source: read for source, read in list(self._kept.items()) if source in sources}

    def of(self, project: Project, kind: Kind, source: Source, earlier: Sequence[Reading] = ()) -> Any:
        read = self._kept.get(source)
        if read is None:
            if source.snapshot:
                read = snapshots.from_snapshot(project.contents[source.snapshot])
            else:
                read = read_files(kind, project.uploads(source), source.answers, earlier)
            self.keep(source, read)
        return read

    def data(self, project: Project) -> Data | None:
        """None until cases are loaded. Raises InputError if they cannot be read."""
        inputs = project.inputs
        if not inputs.of("cases"):
            return None
        readings: list[Reading] = [self.of(project, "cases", inputs.of("cases")[0])]
        for source in inputs.of("updates"):
            readings.append(self.of(project, "updates", source, readings))
        problems: dict[Kind, InputError] = {}

        def readable(kind: Kind) -> list[Any]:
            try:
                return [self.of(project, kind, source) for source in inputs.of(kind)]
            except InputError as error:
                problems[kind] = error.with_traceback(None)
                return []

        ingredients = Ingredients(
            cases=readings[0].dataset,
            later=_later_datasets(readings, inputs.of("updates")),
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
        sources = inputs.file_names("cases", "updates", "rainfall", "places")
        return Data(assemble(ingredients), inputs, sources, ingredients, readings[0], readings[1:], problems)


def _later_datasets(readings: list[Reading], sources: Sequence[Source]) -> list[Dataset]:
    """Earlier downloads' notes have been seen, and so have those that the first file had too."""
    datasets = [replace(reading.dataset, notes=()) for reading in readings[1:]]
    if datasets:
        seen = retranslate(readings[0].dataset.notes)
        notes = [note for note in retranslate(readings[-1].dataset.notes) if note not in seen]
        named = (_("{names}: {text}").format(names=listed(sources[-1].names), text=note) for note in notes)
        datasets[-1] = replace(datasets[-1], notes=tuple(named))
    return datasets
