"""The list, kept in a folder of results, of the files that each command wrote there.

A name alone cannot show that a file is ours, so each is listed with a digest of its contents.
"""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import msgspec

NAME = ".malariacast-results.json"


class _Entry(msgspec.Struct):
    command: str
    sha256: str


class LedgerChange(NamedTuple):
    ledger: bytes
    stale: list[Path]
    """The command's earlier results that this run does not replace, and that are still as it wrote them."""
    edited: list[Path]
    """The same, but changed by someone since."""


def after_run(folder: Path, command: str, files: Mapping[str, bytes], inputs: Sequence[Path]) -> LedgerChange:
    """Says what must change in the folder when `command` writes these `files`. It changes nothing itself."""
    read = {path.resolve() for path in inputs}
    entries = {name: _Entry(command, hashlib.sha256(content).hexdigest()) for name, content in files.items()}
    stale = []
    edited = []
    for name, entry in _entries(folder).items():
        path = folder / name
        if name in files or path.resolve() in read:
            continue
        if entry.command != command:
            entries[name] = entry
        elif _digest(path) == entry.sha256:
            stale.append(path)
        else:
            entries[name] = entry
            edited.append(path)
    return LedgerChange(msgspec.json.encode(entries, order="sorted"), stale, edited)


def _entries(folder: Path) -> dict[str, _Entry]:
    """Gives the entries of files that lie in the folder itself. Without a sound list, no file is taken as ours."""
    try:
        entries = msgspec.json.decode((folder / NAME).read_bytes(), type=dict[str, _Entry])
        present = {path.name for path in folder.iterdir() if path.is_file()}
    except (OSError, ValueError, msgspec.MsgspecError):
        return {}
    return {name: entry for name, entry in entries.items() if name in present}


def _digest(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
