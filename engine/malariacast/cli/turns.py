"""Commands that change one project take turns."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from malariacast.cli.output import Output, say
from malariacast.errors import InputError, MalariacastError
from malariacast.language import _

_SECONDS_TO_WAIT = 900


class Busy(MalariacastError):
    """Another run has the project."""


@contextmanager
def turn_with(project: Path) -> Iterator[None]:
    """Waits for any other run to end. The system frees the lock of a run that is killed."""
    real = project.resolve()
    path = Output(real.parent).folder / f".{real.name}.lock"
    lock = FileLock(path)
    try:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            say(_("Another run is updating {path}. This one waits for it.").format(path=project))
            lock.acquire(timeout=_SECONDS_TO_WAIT)
    except Timeout:
        raise Busy(_("Another run is still updating {path}. Run this again later.").format(path=project)) from None
    except OSError as error:
        message = _("Nothing can be written beside {path} ({reason}). Move the project to a folder of your own.")
        raise InputError(message.format(path=project, reason=error.strerror)) from None
    try:
        yield
    finally:
        # Should a third run slip in here, it is still refused when it finds the project changed.
        with suppress(OSError):
            path.unlink()
        lock.release()
