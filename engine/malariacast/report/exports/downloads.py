"""Files for people to open in a spreadsheet."""

import io
import re
import zipfile
from collections.abc import Iterable, Mapping

import pandas as pd

_LONGEST_PART = 80
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def _as_text(cells: Iterable[object]) -> dict[str, str]:
    """Gives the safe form of each cell that a spreadsheet would run."""
    return {cell: f"'{cell}" for cell in cells if isinstance(cell, str) and _FORMULA.match(cell)}


def without_formulas(table: pd.DataFrame) -> pd.DataFrame:
    """Puts an apostrophe before any text that a spreadsheet would run. The reader takes it off again."""
    safe = table.rename(columns=_as_text(table.columns))
    for name, cells in safe.select_dtypes(exclude="number").items():
        if changes := _as_text(cells.unique()):
            safe[name] = cells.astype(object).replace(changes)
    return safe


def csv_bytes(table: pd.DataFrame) -> bytes:
    """With the byte-order mark that Excel needs to read accents."""
    return without_formulas(table).to_csv(index=False, float_format="%.10g").encode("utf-8-sig")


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
