"""Keeps work on disk as it changes: a folder for each person, laid out like an unpacked project file.

A save writes the files first and then replaces the manifest in one step, so a crash leaves the earlier work whole. A
damaged folder is moved aside. If a second running Malariacast has saved work in the same folder, that work is loaded
and never overwritten.
"""

import os
import shutil
import threading
import time
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_dir

from malariacast.project.history import Project
from malariacast.project.saving import file_format
from malariacast.project.saving.file_format import MANIFEST, Saved
from malariacast.writing import write_whole

_NOTHING = file_format.manifest_of(Saved(Project(), {}))
_SECONDS_TO_WAIT = 30
_saving = threading.Lock()
"""A room takes turns here. At the file's lock alone, which is polled, some of a crowd would run out of time."""


def home() -> Path:
    return Path(os.environ.get("MALARIACAST_HOME") or user_data_dir("malariacast", appauthor=False)) / "workspaces"


def weather_file() -> Path:
    """Fetched weather belongs to no one person: a room asks for each cell once."""
    return home().with_name("weather.sqlite")


def sends_folder() -> Path:
    """It says where forecasts were last sent, whoever sent them."""
    return home().with_name("sent")


def bytes_used() -> int:
    total = 0
    for path in home().glob("*/files/*"):
        try:
            total += path.stat().st_size
        except OSError:
            continue  # Its owner has just removed it.
    return total


class Store:
    def __init__(self, name: str) -> None:
        self.folder = home() / name
        self._saved = _NOTHING

    def load(self) -> Saved:
        """Raises InputError for work that is damaged or newer, after moving it aside so that nothing overwrites it."""
        if not (self.folder / MANIFEST).exists():
            return Saved(Project(), {})
        # Read first, so that a file which another program holds for a moment is not taken for damage.
        manifest = (self.folder / MANIFEST).read_bytes()
        files = {path.name: path.read_bytes() for path in self.folder.glob("files/*")}
        try:
            saved = file_format.from_manifest(manifest, files.__getitem__)
        except ValueError:
            self.folder.rename(self.folder.with_name(f"{self.folder.name}-unreadable-{time.time_ns()}"))
            self._saved = _NOTHING
            raise
        self._saved = manifest
        return saved

    def holds_unseen_work(self) -> bool:
        """As when a second Malariacast has saved here, or a load has failed. Saving now would overwrite it."""
        try:
            return (self.folder / MANIFEST).read_bytes() != self._saved
        except (FileNotFoundError, NotADirectoryError):
            return False
        except OSError:
            return True

    def save(self, saved: Saved) -> bool:
        """False, with nothing written, if the folder holds work that this has not seen."""
        manifest = file_format.manifest_of(saved)
        if manifest == self._saved:
            return True
        home().mkdir(parents=True, exist_ok=True)
        # A second Malariacast may be saving here too.
        with _saving, FileLock(home() / "saving.lock", timeout=_SECONDS_TO_WAIT):
            if self.holds_unseen_work():
                return False
            self._write_all(manifest, saved.project)
        return True

    def _write_all(self, manifest: bytes, project: Project) -> None:
        """Files first, then the manifest that names them, and only then are the old ones removed."""
        files = self.folder / "files"
        self.folder.mkdir(mode=0o700, exist_ok=True)
        files.mkdir(exist_ok=True)
        stored = file_format.stored_files(project)
        present = {path.name for path in files.iterdir()}
        for name, content in stored.items():
            if name not in present:
                write_whole({files / name: content})
        write_whole({self.folder / MANIFEST: manifest})
        self._saved = manifest
        for name in present - stored.keys():
            (files / name).unlink(missing_ok=True)

    def delete(self) -> None:
        for folder in home().glob(f"{self.folder.name}*"):
            shutil.rmtree(folder)
        self._saved = _NOTHING


class InMemory(Store):
    """For work that is never written to the dashboard's folder."""

    def __init__(self) -> None:
        super().__init__("in-memory")

    def holds_unseen_work(self) -> bool:
        return False

    def save(self, saved: Saved) -> bool:
        return True
