"""Results go to files; everything said about them goes to stderr."""

import errno
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

import pandas as pd

from malariacast.cli import ledger
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.report.exports.downloads import without_formulas
from malariacast.writing import write_whole

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_MOST_SAID = 10


def say(*texts: str) -> None:
    for text in texts:
        print(text, file=sys.stderr)


def progress_bar(done: int, total: int) -> None:
    if sys.stderr.isatty():
        print(f"\r{done}/{total}" if done < total else "\r" + " " * 20, end="\r", file=sys.stderr)


def csv_text(table: pd.DataFrame) -> str:
    return without_formulas(table).to_csv(index=False, lineterminator="\n", float_format="%.10g")


def show(text: str) -> None:
    """Writes a result to standard output, which may be a file on a full disk."""
    try:
        # An unbuffered stream hides a write that was cut short. The last newline, written by itself, then fails.
        print(text.removesuffix("\n"), flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        # Python must not try to write the rest as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        message = _("Only a part of the table was written ({reason}). Make room on the disk, and run this again.")
        raise InputError(message.format(reason=error.strerror)) from None


def _store(files: Mapping[Path, bytes], remove: Sequence[Path] = ()) -> None:
    try:
        write_whole(files, remove)
    except OSError as error:
        if error.errno in _NO_ROOM:
            message = _(
                "{path} cannot be written ({reason}), so no file was changed. "
                "Make room on the disk, or choose another --out."
            )
        else:
            message = _("{path} cannot be written ({reason}). Close it if it is open, or choose another --out.")
        raise InputError(message.format(path=error.filename, reason=error.strerror)) from None


class NothingFitted(InputError):
    """The run came to its end, and its only result is the table of failures."""


class Output:
    """A folder whose files are written whole. It is made at once, so that a bad path is known before a long run."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            message = _("The folder {path} cannot be made ({reason}). Choose another with --out.")
            raise InputError(message.format(path=folder, reason=error.strerror)) from None

    def replace(self, name: str, content: bytes) -> None:
        """Writes the file now, even within `Results`, and never counts it as a result to be removed later."""
        _store({self.folder / name: content})

    def save(self, name: str, content: bytes) -> None:
        self.replace(name, content)

    def write(self, **tables: pd.DataFrame) -> None:
        for name, table in tables.items():
            self.save(f"{name}.csv", csv_text(table).encode("utf-8"))

    def failures(self, failures: pd.DataFrame, anything_worked: bool) -> None:
        self.write(failures=failures)
        if failures.empty:
            return
        first = "{district} at {origin}: {reason}".format_map(failures.iloc[0].to_dict())
        if not anything_worked:
            raise NothingFitted(_("No place could be fitted. {first}").format(first=first))
        say(_("Fits that failed: {count} (see failures.csv). {first}").format(count=len(failures), first=first))

    def notes(self, notes: pd.DataFrame) -> None:
        """All are saved. Each distinct one is said once, warnings first."""
        self.write(notes=notes)
        groups = sorted(notes.groupby(["kind", "text"], sort=False), key=lambda group: group[0][0] != "warning")
        prefixes = {"warning": _("Warning: "), "settings": _("Settings: "), "note": ""}
        for (kind, text), rows in groups[:_MOST_SAID]:
            where = rows["district"].iloc[0] if len(rows) == 1 else _("{count} places").format(count=len(rows))
            say(f"{where}: {prefixes[str(kind)]}{text}")
        if len(groups) > _MOST_SAID:
            say(_("More in notes.csv."))


class Results(Output):
    """One run of a command. Its files are written together at the end of the `with` block, or not at all.

    They take the place of all that the same command wrote there before, except for `inputs`, which this run reads.
    The files `beside` them, such as a project, are written with them, but are not results.
    """

    def __init__(
        self, folder: Path, command: str, inputs: Sequence[Path] = (), beside: Mapping[Path, bytes] | None = None
    ) -> None:
        super().__init__(folder)
        self._beside = beside or {}
        self._command = command
        self._inputs = inputs
        self._files: dict[str, bytes] = {}

    def save(self, name: str, content: bytes) -> None:
        self._files[name] = content

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is not None and not isinstance(error, NothingFitted):
            return
        change = ledger.after_run(self.folder, self._command, self._files, self._inputs)
        files = {**self._files, ledger.NAME: change.ledger}
        _store({**{self.folder / name: content for name, content in files.items()}, **self._beside}, change.stale)
        if change.stale:
            names = listed([path.name for path in change.stale])
            say(_("Removed, because an earlier run wrote them and this one did not: {names}.").format(names=names))
        for path in change.edited:
            say(_("{path} is from an earlier run. It has been changed since, so it was kept.").format(path=path))
