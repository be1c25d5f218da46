"""Opens work in the second format, which held whole uploads, and snapshots with their figures inside the JSON."""

import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Annotated, Any

import msgspec
import numpy as np
from msgspec import Meta, Raw, Struct

from malariacast.decisions.commodities import LONGEST_LEAD_MONTHS
from malariacast.decisions.schedule import DAYS_IN_A_MONTH
from malariacast.errors import InputError
from malariacast.project import choices as choice_schema
from malariacast.project.choices import Choices
from malariacast.project.history import Project
from malariacast.project.inputs import File, Kind, Source, encode
from malariacast.project.saving import snapshots
from malariacast.project.saving.first_format_files import matches_to_whole_names
from malariacast.project.saving.packing import digest_of
from malariacast.project.saving.trimming import trimmed
from malariacast.project.steps import Match, Step
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.cases import Reading

_NUMBER = np.dtype("<f8")
_DAYS_IN_A_WEEK = 7
_MOST_FIGURE_BYTES = 3 * limits.CELLS * _NUMBER.itemsize


class _Document(Struct):
    steps: tuple[Step, ...]
    position: Annotated[int, Meta(ge=0)]
    choices: Choices


class _Place(Struct):
    id: str


class _Array(Struct):
    start: int
    periods: int
    values: bytes
    """Row after row of doubles, compressed by zlib."""


def migrated(manifest: bytes, content_of: Callable[[str], bytes]) -> tuple[Project, Choices]:
    """The data stay as they were read then. Of each upload, only what was read is kept."""
    stored = msgspec.json.decode(manifest)
    for step in stored["steps"]:
        if ordering := step.get("ordering"):
            ordering |= lead_time(ordering.get("months_until_delivery", 0), ordering.get("weeks_until_delivery", 0))
    document = msgspec.json.decode(encode(stored), type=_Document)
    if document.position > len(document.steps):
        raise ValueError(document.position)
    steps, position = _with_whole_names(document, stored["steps"], content_of)
    project = _rewritten(steps, partial(_source, content_of))
    return project.at(position), choice_schema.checked(with_rain_terms(document.choices))


def lead_time(months: int, weeks: int) -> dict[str, float]:
    """A wait for delivery that was entered becomes the lead time. None was the default, so it takes today's."""
    waited = months or round(weeks * _DAYS_IN_A_WEEK / DAYS_IN_A_MONTH, 2)
    return {"lead_months": min(waited, LONGEST_LEAD_MONTHS)} if waited else {}


def _with_whole_names(
    document: _Document, stored: list[dict[str, Any]], content_of: Callable[[str], bytes]
) -> tuple[list[Step], int]:
    """Gives the steps and the position, with the matches that a map brought over from the first format implied."""
    steps: list[Step] = []
    position = document.position
    cases = None
    for number, (step, fields) in enumerate(zip(document.steps, stored, strict=True)):
        steps.append(step)
        sources = dict(step.sources)
        cases = sources["cases"].snapshot if "cases" in sources else cases
        is_of_first_format = "map" in sources and fields.get("source", {}).get("answers", {}).get("settled")
        if not (is_of_first_format and cases):
            continue
        file = sources["map"].files[0]
        reading = snapshots.of_kind("cases", _snapshot(content_of(cases)))
        assert isinstance(reading, Reading)
        with suppress(InputError):
            if names := matches_to_whole_names(Upload(file.name, content_of(file.sha256)), reading.dataset):
                steps.append(Match("map", names))
                position += number < document.position
    return steps, position


def with_unread_files_trimmed(project: Project) -> Project:
    """Work in the first format may hold tables that could not be read, such as a list of patients."""

    def source_for(kind: Kind, source: Source, contents: dict[str, bytes]) -> Source:
        if not source.snapshot:
            return _source(project.contents.__getitem__, kind, source, contents)
        digests = [source.snapshot, *(file.sha256 for file in source.files)]
        contents.update({digest: project.contents[digest] for digest in digests})
        return source

    return _rewritten(project.steps, source_for).at(project.position)


def _rewritten(steps: Sequence[Step], source_for: Callable[[Kind, Source, dict[str, bytes]], Source]) -> Project:
    """`source_for` gives what takes a source's place, and adds its files to the dictionary."""
    project = Project()
    sources: dict[Source, Source] = {}
    waiting: list[Step] = []
    for step in steps:
        contents: dict[str, bytes] = {}
        for kind, source in step.sources:
            if source not in sources:
                sources[source] = source_for(kind, source, contents)
        waiting.append(_with_sources(step, sources) if step.sources else step)
        # Files are packed as they come, so that they are never all in memory.
        if contents:
            project = project.after(*waiting, contents=contents)
            waiting = []
    return project.after(*waiting)


def _source(content_of: Callable[[str], bytes], kind: Kind, source: Source, contents: dict[str, bytes]) -> Source:
    """Its files are added to `contents`."""
    read = None
    digest = None
    if source.snapshot:
        snapshot = _snapshot(content_of(source.snapshot))
        read = snapshots.of_kind(kind, snapshot)
        digest = digest_of(snapshot)
        contents[digest] = snapshot
    if source.receipt and digest:
        return Source((File(source.names[0], digest),), source.answers, digest, source.receipt)
    uploads = [Upload(file.name, content_of(file.sha256)) for file in source.files]
    if kind != "map":
        uploads = trimmed(uploads, source.answers, read).uploads
    contents.update({upload.digest: upload.content for upload in uploads})
    return Source(tuple(File(upload.name, upload.digest) for upload in uploads), source.answers, digest)


def _with_sources(part: Any, sources: dict[Source, Source]) -> Any:
    """A step, or a part of one, with each source in it exchanged."""
    if isinstance(part, Source):
        return sources[part]
    if isinstance(part, tuple):
        return tuple(_with_sources(one, sources) for one in part)
    if isinstance(part, Struct):
        return type(part)(*_with_sources(msgspec.structs.astuple(part), sources))
    return part


def _snapshot(content: bytes) -> bytes:
    """The same snapshot, with its figures after its description."""
    description: dict[str, Any] = msgspec.json.decode(content, type=dict[str, Raw])
    figures = bytearray()

    def moved(array: _Array | None) -> dict[str, int] | None:
        if array is None:
            return None
        offset = len(figures)
        places = msgspec.json.decode(description["places"], type=list[_Place | str])
        keys = [place if isinstance(place, str) else place.id for place in places]
        size = len(keys) * array.periods * _NUMBER.itemsize
        if not 0 < size <= _MOST_FIGURE_BYTES - offset:
            raise ValueError(size)
        rows = np.frombuffer(zlib.decompressobj().decompress(array.values, size), _NUMBER)
        figures.extend(snapshots.in_stored_order(rows.reshape(len(keys), array.periods), keys))
        return {"start": array.start, "periods": array.periods, "offset": offset}

    if "columns" in description:
        columns = msgspec.json.decode(description["columns"], type=list[tuple[Raw, _Array]])
        description["columns"] = [(indicator, moved(array)) for indicator, array in columns]
    for key in ("millimetres", "temperature"):
        if key in description:
            description[key] = moved(msgspec.json.decode(description[key], type=_Array | None))
    return snapshots.joined(msgspec.json.format(encode(description), indent=-1), figures)


def with_rain_terms(choices: Choices) -> Choices:
    """The first format kept rainfall's lag as a number, and the second carried that on."""
    migrated = dict(choices)
    for unit in ("month", "week"):
        lag = migrated.pop(f"rainfall-lag-{unit}", None)
        if lag is not None and not migrated.get(f"rainfall.{unit}"):
            migrated[f"rainfall.{unit}"] = f"rainfall@{lag}"
    return migrated
