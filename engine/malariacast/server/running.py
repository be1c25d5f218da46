"""Lets a second double click find the dashboard that the first one started."""

import hashlib
import os
from contextlib import suppress

from filelock import FileLock, Timeout

from malariacast.project.saving import store
from malariacast.resources import APP_FOLDER
from malariacast.version import __version__


class RunningDashboard:
    """A lock and a port number, kept beside the saved work. The system frees the lock however the program ends."""

    def __init__(self) -> None:
        # Each copy has its own, so that a click on a newer zip never opens the older program.
        copy = hashlib.sha256(os.fsencode(f"{__version__} {APP_FOLDER.resolve()}")).hexdigest()[:12]
        self._folder = store.home().with_name("running")
        self._lock = FileLock(self._folder / f"{copy}.lock")
        self._port_file = self._folder / f"{copy}.port"

    def claim(self) -> bool:
        """Gives False if another process runs this dashboard, or is starting it."""
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(blocking=False)
            self._port_file.unlink(missing_ok=True)
        except Timeout:
            return False
        except OSError:
            pass  # A full or read-only disk must not stop the dashboard from opening.
        return True

    def record(self, port: int) -> None:
        try:
            self._port_file.write_text(str(port), encoding="utf-8")
        except OSError:
            # A second start would wait for the port for ever, so let it run a dashboard of its own.
            self.release()

    def port(self) -> int | None:
        """Gives None until the process that holds the claim has chosen one."""
        with suppress(OSError, ValueError):
            return int(self._port_file.read_text(encoding="utf-8"))
        return None

    def release(self) -> None:
        self._lock.release()
