"""Keeps a kernel's machine code on disk, with a checksum, so that a power cut costs only a recompilation.

numba's own files have none: a damaged one stops every fit, or crashes the process when it is run.
"""

import hashlib
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps

from malariacast.writing import write_whole

SUFFIX = ".kernel"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_LETTERS_IN_A_NAME = 24


class MachineCode:
    """Has the `load` and `save` of numba's store. A key names the argument types, the processor and the bytecode."""

    def __init__(self, folder: Path, kernel_name: str) -> None:
        self._folder = folder
        self._kernel_name = kernel_name

    def _path(self, key: Any) -> Path:
        identity = repr((self._kernel_name, key, numba.__version__, sys.version_info[:2]))
        return self._folder / (hashlib.sha256(identity.encode()).hexdigest()[:_LETTERS_IN_A_NAME] + SUFFIX)

    def load(self, key: Any) -> Any:
        """Gives None for a file that is missing or damaged. The kernel is then compiled, and saved over it."""
        path = self._path(key)
        try:
            content = path.read_bytes()
        except OSError:
            return None
        code = content[_CHECKSUM_BYTES:]
        if content[:_CHECKSUM_BYTES] != _checksum(path, code):
            return None
        return pickle.loads(code)

    def save(self, key: Any, compiled: Any) -> None:
        path = self._path(key)
        code = dumps(compiled)
        # On a full disk the kernel still runs, and is compiled again next time.
        with suppress(OSError):
            write_whole({path: _checksum(path, code) + code})


def _checksum(path: Path, code: bytes) -> bytes:
    """It covers the name too, since a mended disk can give one file another's content."""
    return hashlib.sha256(path.name.encode() + code).digest()
