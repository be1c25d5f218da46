"""xlsx, xls and ods files.

The parser is native code that lays a sheet out in memory, so one stray cell in the far corner of a small file could
ask for gigabytes and abort the process. It runs in a process of its own, which is watched. Everything passes
through pipes, so a workbook is read on a full disk too.
"""

import io
import json
import re
import subprocess
import sys
import time
import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import IO

import psutil

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.formats.archives import open_zip
from malariacast.sources.files.formats.grid import Cell

# The first bytes of an xlsx or ods file, and of an xls file.
ZIP_MARK = b"PK\x03\x04"
XLS_MARK = b"\xd0\xcf\x11\xe0"
_LONGEST_WAIT_SECONDS = 180


def workbook_sheets(content: bytes, name: str) -> Iterator[tuple[str, Iterator[list[Cell]]]]:
    is_ods = content.startswith(ZIP_MARK) and "content.xml" in _checked_members(content, name)
    output = _parsed(content, name)
    if output is None and is_ods:
        # The parser could tell which only from a copy on the disk, where a register's rows must never go.
        message = _("{file} is damaged or too large. Delete any stray cells far from the table, or save it as CSV.")
        raise InputError(message.format(file=name))
    if output is None:
        raise _damaged(name)
    title = ""
    for is_row, group in groupby(output, key=lambda line: line.startswith(b"[")):
        if is_row:
            yield title, (json.loads(line, parse_int=float) for line in group)
        else:
            title = json.loads(list(group)[-1])


def _parsed(content: bytes, name: str) -> io.BytesIO | None:
    """Gives the worker's lines, or None if it could not read the workbook."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_worker.py"))]
    output = io.BytesIO()
    try:
        worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    except OSError as error:
        message = _("The computer could not start reading {file} ({reason}). Close other programs, and try again.")
        raise InputError(message.format(file=name, reason=error.strerror)) from None
    assert worker.stdin and worker.stdout and worker.stderr
    with worker, ThreadPoolExecutor() as threads:
        threads.submit(_feed, worker.stdin, content)
        copying = threads.submit(_collect, worker.stdout, output)
        errors = threads.submit(worker.stderr.read)
        try:
            stopped = _watch(worker)
        finally:
            # The threads end only when the worker does.
            worker.kill()
    if stopped or copying.exception() or re.search(rb"memory allocation|MemoryError|limit exceeded", errors.result()):
        message = _(
            "{file} is too large: it passes the limit of {cells:,} cells or {memory:,} MB of memory. "
            "Delete any stray cells far from the table, or save it as CSV."
        )
        raise InputError(
            message.format(file=name, cells=limits.CELLS, memory=limits.WORKBOOK_MEMORY // limits.MEGABYTE)
        )
    output.seek(0)
    return None if worker.returncode else output


def _feed(pipe: IO[bytes], content: bytes) -> None:
    with pipe:
        pipe.write(content)


def _collect(pipe: IO[bytes], output: io.BytesIO) -> None:
    """Raises MemoryError if too much comes. Closing the pipe then ends the worker."""
    with pipe:
        while chunk := pipe.read(limits.MEGABYTE):
            output.write(chunk)
            if output.tell() > limits.UNPACKED_BYTES:
                raise MemoryError


def _damaged(name: str) -> InputError:
    message = _(
        "{file} is damaged, locked with a password, or not a workbook. Open it, and save it again as xlsx or CSV."
    )
    return InputError(message.format(file=name))


def _checked_members(content: bytes, name: str) -> list[str]:
    try:
        members = open_zip(content).infolist()
    except InputError:
        raise
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise _damaged(name) from None
    limits.require_megabytes(sum(member.file_size for member in members), limits.UNPACKED_BYTES, _("MB unpacked"))
    if not any(member.filename.startswith(("xl/", "content.xml")) for member in members):
        message = _("{file} is an archive or a document, not a workbook. Unpack it, and use the table inside.")
        raise InputError(message.format(file=name))
    return [member.filename for member in members]


def _watch(worker: subprocess.Popen[bytes]) -> bool:
    """Wait for the worker. True if it had to be stopped."""
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    while worker.poll() is None:
        with suppress(psutil.Error):
            family = [psutil.Process(worker.pid)]
            if sys.platform == "win32":
                # There an environment's python.exe starts the real one as its child.
                family += family[0].children()
            memory = sum(process.memory_info().rss for process in family)
            if memory > limits.WORKBOOK_MEMORY or time.monotonic() > deadline:
                for process in reversed(family):
                    process.kill()
                return True
        time.sleep(0.01)
    return False
