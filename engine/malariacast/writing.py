"""Writes files whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


def write_whole(files: Mapping[Path, bytes], remove: Sequence[Path] = ()) -> None:
    """Writes all the `files` and deletes those in `remove`, or else changes nothing.

    An OSError has the path that failed as its `filename`.
    """
    with ExitStack() as tidying:
        drafts = {}
        for path, content in files.items():
            with _blaming(path):
                if path.exists() and not path.is_file():
                    # A pipe or a device, such as standard output, must never be replaced.
                    path.write_bytes(content)
                    continue
                target = Path(os.path.realpath(path))
                drafts[target] = _spare_name(target)
                tidying.callback(_discard, drafts[target])
                _write_draft(drafts[target], target, content)
        _swap(drafts, remove)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _spare_name(beside: Path) -> Path:
    return beside.with_name(f".{secrets.token_hex(6)}.partial")


def _write_draft(draft: Path, target: Path, content: bytes) -> None:
    if target.exists():
        # This fails for a file that is read-only, or that is open in Word or Excel.
        target.open("r+b").close()
    with draft.open("xb") as file:
        with suppress(OSError):
            shutil.copymode(target, draft)
        file.write(content)
        file.flush()
        # Some disks only say that they are full when they are made to store the bytes.
        os.fsync(file.fileno())


def _swap(drafts: Mapping[Path, Path], remove: Sequence[Path]) -> None:
    """Puts each draft in its target's place. If one cannot be, the earlier files are put back."""
    paths = [*remove, *drafts]
    set_aside = []
    with ExitStack() as undoing:
        for path in paths:
            with _blaming(path):
                # The last needs no way back, so a lone file is replaced in one step, even if the power fails.
                is_last = path in drafts and path == paths[-1]
                if not path.exists():
                    undoing.callback(_discard, path)
                elif not is_last:
                    earlier = path.replace(_spare_name(path))
                    undoing.callback(earlier.replace, path)
                    set_aside.append(earlier)
                if path in drafts:
                    drafts[path].replace(path)
        undoing.pop_all()
    for earlier in set_aside:
        _discard(earlier)
