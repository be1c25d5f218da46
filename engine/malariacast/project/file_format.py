"""The project file: a zip of `project.json` and the uploads. docs/workshop.md gives the format."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from malariacast.dataset.edits import Edit
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.work import FILE_KINDS, Inputs, Issued, Project
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Answers, Upload

FORMAT, VERSION = "malariacast-project", 1
MANIFEST, EXTENSION = "project.json", "malariacast"
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError, EOFError, OSError)


def uploads_of(project: Project) -> dict[str, Upload]:
    """By the digest that names each."""
    states = (project.inputs, project.previous or Inputs())
    return {upload.digest: upload for state in states for files in state.files.values() for upload in files}


def manifest_of(project: Project) -> bytes:
    def described(inputs: Inputs) -> dict[str, Any]:
        return {
            "files": {
                kind: [{"name": one.name, "sha256": one.digest} for one in files]
                for kind, files in inputs.files.items()
            },
            "answers": {
                kind: {key: value for key, value in vars(one).items() if value} for kind, one in inputs.answers.items()
            },
            "matches": dict(inputs.matches),
            "edits": [asdict(edit) for edit in inputs.edits],
            "map_matches": dict(inputs.map_matches),
            "neighbours": dict(inputs.neighbours),
            "events": inputs.events,
            "issued": [vars(one) for one in inputs.issued],
        }

    document = {
        "format": FORMAT,
        "version": VERSION,
        "inputs": described(project.inputs),
        "previous": project.previous and described(project.previous),
        "choices": dict(project.choices),
    }
    return json.dumps(document, ensure_ascii=False, default=lambda number: number.item()).encode("utf-8")


def from_manifest(manifest: bytes, content_of: Callable[[str], bytes]) -> Project:
    """Raises InputError unless all of it is sound."""
    try:
        document = json.loads(manifest)
        if document["format"] != FORMAT:
            raise ValueError(document["format"])
        newer = document["version"] > VERSION
        if not newer:
            previous = document["previous"] and _inputs(document["previous"], content_of)
            return Project(_inputs(document["inputs"], content_of), dict(document["choices"]), previous)
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error, RuntimeError):
        raise _damaged() from None
    raise InputError(_("This project was saved by a newer Malariacast. Update Malariacast, then open it again."))


def _damaged() -> InputError:
    return InputError(_("This is not a whole Malariacast project file. Nothing was changed. Try another copy of it."))


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(value)
    return value


def _inputs(stored: dict[str, Any], content_of: Callable[[str], bytes]) -> Inputs:
    def upload(entry: dict[str, str]) -> Upload:
        if not re.fullmatch("[0-9a-f]{64}", entry["sha256"]):
            raise ValueError(entry)
        found = Upload(_text(entry["name"]), content_of(entry["sha256"]))
        if found.digest != entry["sha256"]:
            raise ValueError(entry)
        return found

    def edit(entry: dict[str, Any]) -> Edit:
        texts = {key: _text(entry[key]) for key in ("action", "district", "period", "target")}
        found = Edit(**texts, value=None if entry["value"] is None else float(entry["value"]))
        if not str(found) or not 0 <= (found.value or 0) < 1e12:
            raise ValueError(entry)
        return found

    def issued(entry: dict[str, Any]) -> Issued:
        day, district, model, origin, period = (
            _text(entry[key]) for key in ("day", "district", "model", "origin", "period")
        )
        return Issued(
            day, district, model, origin, period, *(float(int(entry[key])) for key in ("point", "low", "high"))
        )

    return Inputs(
        {kind: tuple(map(upload, stored["files"][kind])) for kind in FILE_KINDS if kind in stored["files"]},
        {kind: Answers.of(answers) for kind, answers in stored["answers"].items()},
        {name: _text(place) for name, place in stored["matches"].items()},
        tuple(map(edit, stored["edits"])),
        {name: _text(area) for name, area in stored["map_matches"].items()},
        {name: tuple(map(_text, others)) for name, others in stored["neighbours"].items()},
        tuple((_text(where), _text(period), _text(text)) for where, period, text in stored["events"]),
        tuple(map(issued, stored["issued"])),
    )


def to_bytes(project: Project) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MANIFEST, manifest_of(project))
        for digest, upload in uploads_of(project).items():
            archive.writestr(f"files/{digest}", upload.content)
    return buffer.getvalue()


def from_bytes(content: bytes, most_bytes: int = limits.UNPACKED_BYTES) -> Project:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        size, manifest_size = (
            sum(member.file_size for member in archive.infolist()),
            archive.getinfo(MANIFEST).file_size,
        )
        manifest = archive.read(MANIFEST) if max(size, 8 * manifest_size) <= most_bytes else b""
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error, RuntimeError):
        raise _damaged() from None
    limits.require_megabytes(max(size, 8 * manifest_size), most_bytes, _("MB unpacked"))
    contents: dict[str, bytes] = {}

    def content_of(digest: str) -> bytes:
        if digest not in contents:
            contents[digest] = archive.read(f"files/{digest}")
        return contents[digest]

    return from_manifest(manifest, content_of)
