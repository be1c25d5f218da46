"""Keeps each cell's days as they arrive, so that no final figure is asked for twice."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.indicators import respanned
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.weather.cells import GridCell

_NUMBER = np.dtype("<f8")
_ROWS = 3
"""Rain, temperature, and a mark on each day that need not be asked for again."""
_TABLE = "CREATE TABLE IF NOT EXISTS cells (source, cell, start, days, PRIMARY KEY (source, cell))"


@dataclass(frozen=True)
class Archive:
    """Days are given as ordinals. SQLite lets two tabs, or two programs, fetch at once."""

    path: Path
    source: str
    """The service's whole address, so that one server's figures never pass for another's."""

    def days(self, cell: GridCell, wanted: range) -> Floats:
        """A row of rain and a row of temperature."""
        return self._rows(cell, wanted)[:2]

    def lacking(self, cell: GridCell, wanted: range) -> range:
        """The shortest run that holds all the days still to be asked for."""
        lacking = np.flatnonzero(np.isnan(self._rows(cell, wanted)[2]))
        return wanted[lacking[0] : lacking[-1] + 1] if len(lacking) else range(0)

    def keep(self, cell: GridCell, first: int, values: Floats, provisional_from: int) -> None:
        """A gap before the last whole day is taken to be for good. The days after it may not be ready yet.

        A day that was provisional when it came is asked for again, however long ago that was.
        """
        whole = np.flatnonzero(~np.isnan(values).any(axis=0))
        steps = np.arange(values.shape[1])
        is_final = (steps <= whole.max(initial=-1)) & (first + steps < provisional_from)
        new = np.vstack([values, np.where(is_final, 1, np.nan)])
        with self._opened() as database:
            database.execute("BEGIN IMMEDIATE")
            old_first, old = self._stored(database, cell, first)
            start = min(first, old_first)
            stop = max(first + new.shape[1], old_first + old.shape[1])
            new = respanned(new, first, start, stop)
            rows = np.where(np.isnan(new), respanned(old, old_first, start, stop), new)
            entry = (self.source, _key(cell), start, rows.astype(_NUMBER).tobytes())
            database.execute("INSERT OR REPLACE INTO cells VALUES (?, ?, ?, ?)", entry)

    def _rows(self, cell: GridCell, wanted: range) -> Floats:
        with self._opened() as database:
            start, rows = self._stored(database, cell, wanted.start)
        return respanned(rows, start, wanted.start, wanted.stop)

    def _stored(self, database: sqlite3.Connection, cell: GridCell, start_if_none: int) -> tuple[int, Floats]:
        query = "SELECT start, days FROM cells WHERE source = ? AND cell = ?"
        start, content = database.execute(query, (self.source, _key(cell))).fetchone() or (start_if_none, b"")
        return start, np.frombuffer(content, _NUMBER).reshape(_ROWS, -1)

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.path)) as database, database:
                database.execute(_TABLE)
                yield database
        except (OSError, sqlite3.Error) as error:
            message = _("The weather cannot be kept in {path} ({reason}). Make room on the disk, or delete that file.")
            raise InputError(message.format(path=self.path, reason=error)) from None


def _key(cell: GridCell) -> str:
    return f"{cell.latitude:.3f},{cell.longitude:.3f}"
