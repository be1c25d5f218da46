"""Files for people to open in a spreadsheet."""

import io
import re
import zipfile
from collections.abc import Mapping

import pandas as pd

_LONGEST_PART = 80


def _as_text(cell: object) -> object:
    """A leading apostrophe stops a spreadsheet from running the text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell


def csv_bytes(table: pd.DataFrame) -> bytes:
    """With the byte-order mark that Excel needs to read accents."""
    safe = table.rename(columns=_as_text)
    for column in safe.select_dtypes(exclude="number"):
        safe[column] = safe[column].map(_as_text)
    return safe.to_csv(index=False, float_format="%.10g").encode("utf-8-sig")


def archive(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as zipped:
        for name, file in files.items():
            zipped.writestr(name, file)
    return content.getvalue()


def file_name(*parts: str, extension: str) -> str:
    """Letters, digits and dashes only, whatever a district is called."""
    # Each part is cut by itself, so that a long name does not push out the scenario that follows it.
    joined = "-".join(("malariacast", *(part[:_LONGEST_PART] for part in parts)))
    return re.sub(r"[\W_]+", "-", joined).strip("-") + "." + extension
