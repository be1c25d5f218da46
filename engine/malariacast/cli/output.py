"""Results go to files; everything said about them goes to stderr."""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

from malariacast.errors import InputError
from malariacast.language import _

CSV_FORM: dict[str, Any] = {"index": False, "lineterminator": "\n", "float_format": "%.10g"}
_MOST_SAID = 10


def say(*texts: str) -> None:
    for text in texts:
        print(text, file=sys.stderr)


def progress_bar(done: int, total: int) -> None:
    if sys.stderr.isatty():
        print(f"\r{done}/{total}" if done < total else "\r" + " " * 20, end="\r", file=sys.stderr)


def _not_written(path: Path, error: OSError) -> InputError:
    message = _("{path} cannot be written ({reason}). Close it if it is open, or choose another --out.")
    return InputError(message.format(path=path, reason=error.strerror))


class Output:
    """The results' folder. It is made at once, so that a bad path is known before a long run."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            message = _("The folder {path} cannot be made ({reason}). Choose another with --out.")
            raise InputError(message.format(path=folder, reason=error.strerror)) from None

    def save(self, name: str, content: bytes) -> None:
        try:
            (self.folder / name).write_bytes(content)
        except OSError as error:
            raise _not_written(self.folder / name, error) from None

    def replace(self, name: str, content: bytes) -> None:
        """In one step, so that a full disk cannot leave half a file."""
        draft = f"{name}.new"
        self.save(draft, content)
        try:
            (self.folder / draft).replace(self.folder / name)
        except OSError as error:
            raise _not_written(self.folder / name, error) from None

    def write(self, **tables: pd.DataFrame) -> None:
        for name, table in tables.items():
            self.save(f"{name}.csv", table.to_csv(**CSV_FORM).encode("utf-8"))

    def failures(self, failures: pd.DataFrame, anything_worked: bool) -> None:
        self.write(failures=failures)
        if failures.empty:
            return
        first = "{district} at {origin}: {reason}".format_map(failures.iloc[0].to_dict())
        if not anything_worked:
            raise InputError(_("No place could be fitted. {first}").format(first=first))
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
