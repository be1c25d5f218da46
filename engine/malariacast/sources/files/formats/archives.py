"""Opens a zip that someone has given, whatever it claims about itself."""

import io
import zipfile

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits

_ENTRY_MARK = b"PK\x01\x02"
"""The first bytes of each entry in a zip's directory."""


def open_zip(content: bytes) -> zipfile.ZipFile:
    """Refuses a zip of very many entries before they are listed, which takes ten times their size in memory."""
    # The zip's own count may be false, and zipfile does not go by it.
    if content.count(_ENTRY_MARK) > limits.ZIP_ENTRIES:
        message = _("This zip holds over {limit:,} files. Unpack it, and use only the table or the map.")
        raise InputError(message.format(limit=limits.ZIP_ENTRIES))
    return zipfile.ZipFile(io.BytesIO(content))
