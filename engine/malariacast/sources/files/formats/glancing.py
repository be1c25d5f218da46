"""The first words of a file, found without reading the whole of it."""

import html
import re
import zipfile
import zlib

from malariacast.errors import InputError
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.formats import workbooks
from malariacast.sources.files.formats.archives import open_zip
from malariacast.sources.files.formats.opening import grids_of
from malariacast.sources.files.formats.text_files import encoding_of

_HEAD_BYTES = 8192
_XML_BYTES = 65_536
_ROWS = 30
_SMALL_XLS_BYTES = 4 * limits.MEGABYTE
_WORDED_PARTS = ("xl/workbook.xml", "xl/sharedStrings.xml", "xl/worksheets/sheet1.xml", "content.xml")
"""In an xlsx file: the sheets' names, the texts in order of first use, and the first sheet. In an ods file: all."""
_PLAIN_PACKING = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_UNREADABLE = (InputError, zipfile.BadZipFile, zlib.error, ValueError, RuntimeError, EOFError, OSError)
_SHEET_NAME = re.compile(r'<(?:\w+:)?(?:sheet|table) [^<>]*?name="([^"]*)"')
_ROW_END = re.compile(r"</(\w+:)?(row|table-row)>")
_TAG = re.compile(r"<[^<>]*(>|$)")


def first_lines(upload: Upload) -> list[str]:
    """A workbook's cells are set apart by tabs. A file that cannot be read has no lines."""
    try:
        if upload.content.startswith(workbooks.ZIP_MARK):
            return _zipped_workbook(upload.content).splitlines()
        if upload.content.startswith(workbooks.XLS_MARK):
            return _old_workbook(upload)
    except _UNREADABLE:
        return []
    head = upload.content[:_HEAD_BYTES]
    return head.decode(encoding_of(head), "replace").splitlines()


def may_have_several_sheets(upload: Upload) -> bool:
    """Only an xlsx file lists its sheets where they can be counted at a glance."""
    if not upload.content.startswith(workbooks.ZIP_MARK):
        return upload.content.startswith(workbooks.XLS_MARK)
    try:
        archive = open_zip(upload.content)
        member = archive.getinfo(_WORDED_PARTS[0])
        if member.compress_type not in _PLAIN_PACKING:
            return False
        return len(_SHEET_NAME.findall(archive.open(member).read(_XML_BYTES).decode("utf-8", "replace"))) > 1
    except KeyError:
        return True
    except _UNREADABLE:
        return False


def _zipped_workbook(content: bytes) -> str:
    archive = open_zip(content)
    texts = []
    # A zip may hold one name many times.
    for member in {member.filename: member for member in archive.infolist()}.values():
        if member.filename in _WORDED_PARTS and member.compress_type in _PLAIN_PACKING:
            markup = archive.open(member).read(_XML_BYTES).decode("utf-8", "replace")
            texts += _SHEET_NAME.findall(markup)
            if member.filename != _WORDED_PARTS[0]:
                texts.append(_TAG.sub("\t", _ROW_END.sub("\n", markup)))
    return html.unescape("\n".join(texts))


def _old_workbook(upload: Upload) -> list[str]:
    if len(upload.content) > _SMALL_XLS_BYTES:
        # Its sheets' names and first texts lie near its start, in one or two bytes a letter.
        head = upload.content[:_XML_BYTES].replace(b"\x00", b"").decode("latin-1")
        return re.findall(r"[\w ()]{4,}", head)
    lines = []
    for grid in grids_of(upload)[0]:
        lines.append(grid.sheet)
        lines += ["\t".join(grid.texts(row)) for row in range(min(len(grid.codes), _ROWS))]
    return lines
