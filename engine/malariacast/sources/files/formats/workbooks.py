"""xlsx, xls and ods files.

The parser is native code that lays a sheet out in memory, so one stray cell in the far corner of a small file could
ask for gigabytes and abort the process. It runs in a process of its own, which is watched.
"""

import io
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import IO

import psutil

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.formats.grid import Cell

# The first bytes of an xlsx or ods file, and of an xls file.
ZIP_MARK = b"PK\x03\x04"
XLS_MARK = b"\xd0\xcf\x11\xe0"
_LONGEST_WAIT_SECONDS = 180


def workbook_sheets(content: bytes, name: str) -> Iterator[tuple[str, Iterator[list[Cell]]]]:
    is_ods = content.startswith(ZIP_MARK) and "content.xml" in _checked_members(content, name)
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        tempfile.TemporaryFile() as output,
        tempfile.TemporaryFile() as errors,
    ):
        # Without the suffix, the parser reports an ods that is too large as one of unknown format.
        source = Path(folder, "book.ods" if is_ods else "book")
        source.write_bytes(content)
        command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_worker.py")), str(source)]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors) as worker:
            stopped = _watch(worker, output)
        errors.seek(0)
        if stopped or re.search(rb"memory allocation|MemoryError|limit exceeded", errors.read(5000)):
            message = _(
                "{file} is too large: it passes the limit of {cells:,} cells or {memory:,} MB of memory. "
                "Delete any stray cells far from the table, or save it as CSV."
            )
            raise InputError(
                message.format(file=name, cells=limits.CELLS, memory=limits.WORKBOOK_MEMORY // limits.MEGABYTE)
            )
        if worker.returncode:
            raise _damaged(name)
        output.seek(0)
        title = ""
        for is_row, group in groupby(output, key=lambda line: line.startswith(b"[")):
            if is_row:
                yield title, (json.loads(line, parse_int=float) for line in group)
            else:
                title = json.loads(list(group)[-1])


def _damaged(name: str) -> InputError:
    message = _(
        "{file} is damaged, locked with a password, or not a workbook. Open it, and save it again as xlsx or CSV."
    )
    return InputError(message.format(file=name))


def _checked_members(content: bytes, name: str) -> list[str]:
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise _damaged(name) from None
    limits.require_megabytes(sum(member.file_size for member in members), limits.UNPACKED_BYTES, _("MB unpacked"))
    if not any(member.filename.startswith(("xl/", "content.xml")) for member in members):
        message = _("{file} is an archive or a document, not a workbook. Unpack it, and use the table inside.")
        raise InputError(message.format(file=name))
    return [member.filename for member in members]


def _watch(worker: subprocess.Popen[bytes], output: IO[bytes]) -> bool:
    """Wait for the worker. True if it had to be stopped."""
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    while worker.poll() is None:
        with suppress(psutil.Error):
            family = [psutil.Process(worker.pid)]
            if sys.platform == "win32":
                # There an environment's python.exe starts the real one as its child.
                family += family[0].children()
            memory = sum(process.memory_info().rss for process in family)
            # Not tell(): on Windows that sets the position, which the worker shares, and garbles what it writes.
            written = os.fstat(output.fileno()).st_size
            if memory > limits.WORKBOOK_MEMORY or written > limits.UNPACKED_BYTES or time.monotonic() > deadline:
                for process in reversed(family):
                    process.kill()
                return True
        time.sleep(0.01)
    return False
