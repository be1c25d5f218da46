"""How large a file may be. Each limit is above a national file of 5,000 facilities over 10 years of months."""

from malariacast.errors import InputError
from malariacast.language import _

MEGABYTE = 2**20
FILE_BYTES = 150 * MEGABYTE
JSON_BYTES = 80 * MEGABYTE
UNPACKED_BYTES = 500 * MEGABYTE
WORKBOOK_MEMORY = 1200 * MEGABYTE
CELLS = 12_000_000
DISTINCT_CELLS = 2_000_000
ALIGNED_LINES = 1_000_000
COLUMNS = 25_000
TABLES = 500
ZIP_ENTRIES = 20_000
MAP_POINTS = 5_000_000
MAP_SHAPES = 200_000
MAP_CROSSINGS = 200_000
NESTING = 40
DISTRICTS = 20_000
YEARS = 250
FIRST_YEAR = 1800
LAST_YEAR = 2299


def require(count: float, limit: float, what: str) -> None:
    if count > limit:
        message = _("This is too large: the limit is {limit:,} {what}. Use fewer places, years or columns at a time.")
        raise InputError(message.format(limit=limit, what=what))


def require_megabytes(size: int, limit: int, what: str) -> None:
    require(size / MEGABYTE, limit // MEGABYTE, what)
