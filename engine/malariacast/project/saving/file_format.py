"""The project file: a zip of `project.json` and the packed files.

`project.json` has the `format` (`malariacast-project`), the `version`, the history as `steps`, the `position` up to
which they are in force, and each widget's value in `choices`. For each file's SHA-256, `files` gives its `name` under
`files/`, which is the SHA-256 of its packed bytes, and any `base`.

The classes in `project/steps.py` are the schema, and `file_format.schema()` gives it as JSON Schema. A step that loads
a table names what was kept of its files, its answers, and a snapshot of what was read. The project is built from the
snapshots, so a later change to the reader cannot change its data or ask new questions. A pull from DHIS2 has a snapshot
and a `receipt`, which holds its query and its dates, and no credentials.

Each file is one Zstandard frame, with its unpacked `base` as the prefix: `zstd -d --patch-from=BASE` unpacks it. A
table that was cut down is tab-separated text, or XML with a `Worksheet` for each sheet. A snapshot is a line of JSON
and then its figures, as little-endian doubles, period after period, with the places sorted by id. Kept forecasts are a
JSON file of columns, which a `KeptForecasts` step names. A `SetStock` step of over 500 counts is a JSON file too, which
a `KeptStock` step names.

Version 2 held whole uploads, and lacked the corrections `overrule`, `confirm` and `separate`, for rulings on
counts and places. Version 1 holds only the present state and one before it, so its history leads through those two.
"""

import io
import zipfile
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import msgspec
from msgspec import Meta, Struct

from malariacast.errors import DAMAGE, InputError
from malariacast.language import LANGUAGES, _
from malariacast.project import choices as choice_schema
from malariacast.project.choices import Choices
from malariacast.project.history import Project
from malariacast.project.inputs import Digest, Stored, encode
from malariacast.project.saving import kept_forecasts, migrations, snapshots, version_2
from malariacast.project.saving.packing import PackedFiles, Piece, damaged, digest_of
from malariacast.project.steps import KeepForecasts, KeptForecasts, KeptStock, SetStock, Step
from malariacast.sources.files import limits

VERSION = 3
MANIFEST = "project.json"
EXTENSION = "malariacast"
_MOST_FILES = 50_000
_MOST_ENTRIES = 4_000_000
"""Kept forecasts, by place and period, and counts of stock. Ten years of both for 3,000 places are fewer."""
_MANIFEST_SHARE = 0.2
"""Of the bytes that a project may have. JSON takes several times its length in memory."""
_ZIP_BYTES_PER_FILE = 256
_ROOM_FOR_CHOICES = limits.MEGABYTE
_ENTRY_MARK = b"PK\x01\x02"
"""It starts each entry of a zip's directory."""
_DAMAGE = (*DAMAGE, msgspec.MsgspecError, zipfile.BadZipFile, zlib.error)


class Saved(NamedTuple):
    project: Project
    choices: Choices


class _Heading(Struct):
    format: Literal["malariacast-project"]
    version: Annotated[int, Meta(ge=1)]


class _Choices(Struct):
    choices: Choices


class _Piece(Stored, frozen=True):
    name: Digest
    base: Digest | None = None


class _Document(_Heading, forbid_unknown_fields=True):
    steps: tuple[Step | KeptForecasts | KeptStock, ...]
    position: Annotated[int, Meta(ge=0)]
    files: dict[Digest, _Piece]
    choices: Choices


def schema() -> dict[str, Any]:
    """Of `project.json`, as JSON Schema."""
    return msgspec.json.schema(_Document)


def manifest_of(saved: Saved) -> bytes:
    project = saved.project
    steps = tuple(step.as_stored for step in project.steps)
    files = {digest: _Piece(piece.name, piece.base) for digest, piece in project.contents.pieces.items()}
    return encode(_Document("malariacast-project", VERSION, steps, project.position, files, dict(saved.choices)))


def stored_files(project: Project) -> dict[str, bytes]:
    """What lies in `files/`, by name."""
    return {piece.name: piece.packed for piece in project.contents.pieces.values()}


def _entries_in(step: Step) -> int:
    if isinstance(step, SetStock):
        return len(step.stocks)
    return len(step.issued) if isinstance(step, KeepForecasts) else 0


def would_open(project: Project, most_bytes: int) -> bool:
    """Whether its file would be within every limit of opening one."""
    manifest = len(manifest_of(Saved(project, {}))) + _ROOM_FOR_CHOICES
    size = manifest + project.contents.size + _ZIP_BYTES_PER_FILE * len(project.contents)
    entries = sum(map(_entries_in, project.steps))
    return (
        size <= min(most_bytes, limits.FILE_BYTES)
        and manifest <= _MANIFEST_SHARE * most_bytes
        and len(project.contents) <= _MOST_FILES
        and entries <= _MOST_ENTRIES
    )


def no_room(most_bytes: int) -> InputError:
    message = _(
        "Your files, with those in the history, would pass the limit of {limit:,} MB. "
        "Use smaller files, or clear the history under 'Your work' on the Data page."
    )
    return InputError(message.format(limit=min(most_bytes, limits.FILE_BYTES) // limits.MEGABYTE))


def from_manifest(manifest: bytes, stored_content: Callable[[str], bytes]) -> Saved:
    """Raises InputError unless all of it is sound."""

    def content_of(digest: str) -> bytes:
        content = stored_content(digest)
        if digest_of(content) != digest:
            raise ValueError(digest)
        return content

    try:
        version = msgspec.json.decode(manifest, type=_Heading).version
        if version == 1:
            project, choices = migrations.from_version_1(manifest, cache(content_of))
            return Saved(version_2.with_unread_files_trimmed(project), choices)
        if version == 2:
            return Saved(*version_2.migrated(manifest, content_of))
        if version == VERSION:
            return _from_this_version(manifest, cache(content_of))
    except _DAMAGE:
        raise damaged() from None
    raise InputError(_("This project was saved by a newer Malariacast. Update Malariacast, then open it again."))


def _from_this_version(manifest: bytes, content_of: Callable[[str], bytes]) -> Saved:
    document = msgspec.json.decode(manifest, type=_Document)
    if document.position > len(document.steps) or len(document.files) > _MOST_FILES:
        raise ValueError(document.position)
    pieces: dict[str, Piece] = {}
    for digest, stored in document.files.items():
        if stored.base and stored.base not in pieces:
            raise ValueError(stored.base)
        pieces[digest] = Piece(content_of(stored.name), stored.base)
    files = PackedFiles(pieces)

    steps: list[Step] = []
    entries = 0
    for step in document.steps:
        if isinstance(step, KeptForecasts):
            step = KeepForecasts(kept_forecasts.from_file(files[step.file]))
        if isinstance(step, KeptStock):
            step = msgspec.json.decode(files[step.file], type=SetStock)
        entries += _entries_in(step)
        if entries > _MOST_ENTRIES:
            raise ValueError(entries)
        steps.append(step)
    # Later downloads can be hundreds. Each is checked when it is laid over the data.
    for kind, source in dict.fromkeys(pair for step in steps for pair in step.sources):
        if source.snapshot and kind != "updates":
            snapshots.of_kind(kind, files[source.snapshot])
    project = Project(contents=files).after(*steps).at(document.position)
    return Saved(project, choice_schema.checked(document.choices))


def to_bytes(saved: Saved) -> bytes:
    """Raises InputError for a project that would be too large to open."""
    if not would_open(saved.project, limits.UNPACKED_BYTES):
        raise no_room(limits.UNPACKED_BYTES)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(MANIFEST, manifest_of(saved), zipfile.ZIP_DEFLATED)
        for name, content in stored_files(saved.project).items():
            archive.writestr(f"files/{name}", content)
    return buffer.getvalue()


def is_project(name: str, content: bytes) -> bool:
    """A damaged one counts, so that it is refused as a project and not as a workbook."""
    return name.lower().endswith(f".{EXTENSION}") or (content.startswith(b"PK") and MANIFEST.encode() in content[:64])


def language_of(path: Path) -> str | None:
    """None for a file that is no project, or that cannot be read: opening it will say why."""
    try:
        if path.stat().st_size > limits.FILE_BYTES or not zipfile.is_zipfile(path):
            return None
        manifest = _member(_archive(path.read_bytes(), limits.UNPACKED_BYTES), MANIFEST)
        choices = msgspec.json.decode(manifest, type=_Choices).choices
    except (*_DAMAGE, OSError):
        return None
    language = choices.get("language")
    return language if isinstance(language, str) and language in LANGUAGES else None


def from_bytes(content: bytes, most_bytes: int = limits.UNPACKED_BYTES) -> Saved:
    archive = _archive(content, most_bytes)
    return from_manifest(_member(archive, MANIFEST), lambda name: _member(archive, f"files/{name}"))


def _archive(content: bytes, most_bytes: int) -> zipfile.ZipFile:
    # Merely listing millions of entries would fill the memory. Twice the limit allows for the mark to occur by chance.
    if content.count(_ENTRY_MARK) > 2 * _MOST_FILES:
        raise damaged()
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        manifest = archive.getinfo(MANIFEST).file_size
    except _DAMAGE:
        raise damaged() from None
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.require_megabytes(max(unpacked, int(manifest / _MANIFEST_SHARE)), most_bytes, _("MB unpacked"))
    return archive


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more is unpacked than the zip declares, which may be far less than it holds."""
    try:
        member = archive.getinfo(name)
        # Python unpacks the other methods without any bound.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(member.compress_type)
        with archive.open(member) as file:
            return file.read(member.file_size)
    except _DAMAGE:
        raise damaged() from None
