"""The project file: a zip of `project.json`, the uploads and their snapshots. docs/project-file.md describes it."""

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
from malariacast.project.history import Project, digest_of
from malariacast.project.inputs import encode
from malariacast.project.saving import migrations, snapshots
from malariacast.project.steps import Step
from malariacast.sources.files import limits

VERSION = 3
MANIFEST = "project.json"
EXTENSION = "malariacast"
_MEMORY_PER_BYTE_OF_JSON = 8
_DAMAGE = (*DAMAGE, msgspec.MsgspecError, zipfile.BadZipFile, zlib.error)


class Saved(NamedTuple):
    project: Project
    choices: Choices


class _Heading(Struct):
    format: Literal["malariacast-project"]
    version: Annotated[int, Meta(ge=1)]


class _Choices(Struct):
    choices: Choices


class _Document(_Heading, forbid_unknown_fields=True):
    steps: tuple[Step, ...]
    position: Annotated[int, Meta(ge=0)]
    choices: Choices


def schema() -> dict[str, Any]:
    """Of `project.json`, as JSON Schema."""
    return msgspec.json.schema(_Document)


def manifest_of(saved: Saved) -> bytes:
    project = saved.project
    document = _Document("malariacast-project", VERSION, project.steps, project.position, dict(saved.choices))
    return encode(document)


def from_manifest(manifest: bytes, stored_content: Callable[[str], bytes]) -> Saved:
    """Raises InputError unless all of it is sound."""

    @cache
    def content_of(digest: str) -> bytes:
        content = stored_content(digest)
        if digest_of(content) != digest:
            raise ValueError(digest)
        return content

    try:
        version = msgspec.json.decode(manifest, type=_Heading).version
        if version == 1:
            return Saved(*migrations.from_version_1(manifest, content_of))
        # The third format only adds to the second.
        if version <= VERSION:
            return _from_this_version(manifest, content_of)
    except _DAMAGE:
        raise _damaged() from None
    raise InputError(_("This project was saved by a newer Malariacast. Update Malariacast, then open it again."))


def _from_this_version(manifest: bytes, content_of: Callable[[str], bytes]) -> Saved:
    document = msgspec.json.decode(manifest, type=_Document)
    if document.position > len(document.steps):
        raise ValueError(document.position)
    project = Project(document.steps, document.position)
    for kind, source in {pair for step in document.steps for pair in step.sources}:
        if source.snapshot:
            read = snapshots.from_snapshot(content_of(source.snapshot))
            if not isinstance(read, snapshots.READ_AS[kind]):
                raise ValueError(kind)
    contents = {digest: content_of(digest) for digest in project.digests}
    return Saved(Project(document.steps, document.position, contents), choice_schema.checked(document.choices))


def _damaged() -> InputError:
    return InputError(_("This is not a whole Malariacast project file. Nothing was changed. Try another copy of it."))


def to_bytes(saved: Saved) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MANIFEST, manifest_of(saved))
        for digest, content in saved.project.contents.items():
            archive.writestr(f"files/{digest}", content)
    return buffer.getvalue()


def is_project(name: str, content: bytes) -> bool:
    """A damaged one counts, so that it is refused as a project and not as a workbook."""
    return name.lower().endswith(f".{EXTENSION}") or (content.startswith(b"PK") and MANIFEST.encode() in content[:64])


def language_of(path: Path) -> str | None:
    """None for a file that is no project, or that cannot be read: opening it will say why."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open(MANIFEST) as manifest:
            choices = msgspec.json.decode(manifest.read(limits.UNPACKED_BYTES), type=_Choices).choices
    except (*_DAMAGE, OSError):
        return None
    language = choices.get("language")
    return language if isinstance(language, str) and language in LANGUAGES else None


def from_bytes(content: bytes, most_bytes: int = limits.UNPACKED_BYTES) -> Saved:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        unpacked = sum(member.file_size for member in archive.infolist())
        size = max(unpacked, _MEMORY_PER_BYTE_OF_JSON * archive.getinfo(MANIFEST).file_size)
        manifest = archive.read(MANIFEST) if size <= most_bytes else b""
    except _DAMAGE:
        raise _damaged() from None
    limits.require_megabytes(size, most_bytes, _("MB unpacked"))
    return from_manifest(manifest, lambda digest: archive.read(f"files/{digest}"))
