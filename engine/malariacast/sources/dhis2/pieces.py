"""The pieces of a pull that have come, kept so that a second try goes on from where the first stopped."""

import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from malariacast.errors import InputError

_LENGTH_BYTES = 8
_Record = tuple[str, dict[str, bytes]]


class Fetched:
    """With a `path`, each piece is added to that file as it comes, so even a pull that is killed keeps them."""

    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self._stamp = ""
        self.figures: dict[str, bytes] = {}
        """By item and period, a number for each place."""

    def begin(self, stamp: str) -> None:
        """The stamp is of the server, the places and the build of the analytics. Pieces of two are never mixed."""
        if stamp == self._stamp:
            return
        self._stamp = stamp
        self.figures = {}
        if self._path:
            with suppress(OSError), self._path.open("r+b") as file:
                file.truncate(self._take_up(file.read()))

    def add(self, stamp: str, figures: Mapping[str, bytes]) -> None:
        # A page's abandoned run may bring a piece after a new run has begun.
        if stamp != self._stamp:
            return
        self.figures.update(figures)
        if self._path:
            record = zlib.compress(msgspec.msgpack.encode((stamp, figures)))
            # A full disk costs only the means to go on.
            with suppress(OSError), self._path.open("ab") as file:
                file.write(len(record).to_bytes(_LENGTH_BYTES, "little") + record)

    def _take_up(self, content: bytes) -> int:
        """Gives how many of the bytes were whole records of this stamp."""
        position = 0
        with suppress(zlib.error, msgspec.MsgspecError):
            while position < len(content):
                start = position + _LENGTH_BYTES
                end = start + int.from_bytes(content[position:start], "little")
                stamp, figures = msgspec.msgpack.decode(zlib.decompress(content[start:end]), type=_Record)
                if stamp != self._stamp:
                    break
                self.figures.update(figures)
                position = end
        return position


def partial_path(project: Path) -> Path:
    return project.with_name(f"{project.name}.partial")


@contextmanager
def kept_beside(project: Path) -> Iterator[Fetched]:
    """The file goes once the block has ended well, or has found that the query itself is at fault."""
    path = partial_path(project)
    try:
        yield Fetched(path)
    except InputError:
        _discard(path)
        raise
    _discard(path)


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
