"""What a file most likely holds. It is only a first guess: reading the file settles it."""

import re
from collections.abc import Sequence
from contextlib import suppress

from malariacast.dataset.spelling import folded
from malariacast.errors import InputError
from malariacast.project.inputs import Kind
from malariacast.sources.files import limits, place_columns, stock
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.checks import weather_codes
from malariacast.sources.files.dates.stamps import parse_stamp
from malariacast.sources.files.formats import nasa_power
from malariacast.sources.files.formats.glancing import first_lines
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.formats.opening import grids_of
from malariacast.sources.files.maps import looks_like_a_map
from malariacast.sources.files.meaning import numbers, words

_MAP_SUFFIXES = (".geojson", ".kml", ".kmz", ".gpkg")
"""A damaged map counts, so that it is refused as a map and not as a table."""
_OF_PATIENTS = re.compile(r"\b(rdts?|tdr|tested|deaths?|deces|obitos?|falciparum|vivax|admissions?|incidence)\b")
_CENSUS = re.compile(r"\b(populations|census|recensement|censo|projections?|projected|people|persons)\b")
_LARGEST_YEARLY_TABLE = 2 * limits.MEGABYTE
"""A larger file is not opened twice for this."""
_SEPARATOR = re.compile(r'\s*[,;|\t"]\s*')


def is_map(upload: Upload) -> bool:
    if looks_like_a_map(upload.content):
        return True
    return upload.name.lower().endswith(_MAP_SUFFIXES) and not nasa_power.is_answer("".join(first_lines(upload)))


def is_stock(upload: Upload) -> bool:
    """Only a file that speaks of stock is opened to see."""
    if not stock.STOCK.search(folded.__wrapped__("\n".join(first_lines(upload)))):
        return False
    with suppress(InputError):
        return stock.is_stock_table(grids_of(upload)[0])
    return False


def likely_kinds(uploads: Sequence[Upload]) -> list[Kind]:
    """The likeliest first."""
    if is_map(uploads[0]):
        return ["map"]
    kinds: list[Kind] = ["rainfall", "cases"] if _is_rainfall(uploads[0]) else ["cases", "rainfall"]
    return kinds if _has_unnamed_yearly_figures(uploads[0]) else [*kinds, "places"]


def _has_unnamed_yearly_figures(upload: Upload) -> bool:
    """Whether it has figures by year, and nothing says that they are people. They are then as likely to be cases."""
    text = folded.__wrapped__(" ".join([upload.name, *first_lines(upload)]))
    if words.POPULATION.search(text) or _CENSUS.search(text) or len(upload.content) > _LARGEST_YEARLY_TABLE:
        return False
    with suppress(InputError):
        return any(map(_would_give_yearly_populations, grids_of(upload)[0]))
    return False


def _would_give_yearly_populations(grid: Grid) -> bool:
    columns = place_columns.columns_of(grid)
    years = place_columns.year_column(columns)
    people = place_columns.population_columns([column for column in columns if column is not years], ())
    return any(years or place_columns.year_in(column.heading) for column in people)


def _is_rainfall(upload: Upload) -> bool:
    """The file's name counts only where its words leave a doubt."""
    lines = first_lines(upload)
    text = "\n".join(lines)
    if nasa_power.is_answer(text):
        return True
    if _speaks_of_cases(text):
        return False
    rows = [[cell for cell in _SEPARATOR.split(line) if cell and not numbers.is_number(cell)] for line in lines]
    if any(map(_is_station_header, rows)):
        return True
    rainy = [row for row in rows if words.RAIN.search(folded(" ".join(row)))]
    if _speaks_of_cases(upload.name):
        # Cases may stand under their places' names, beside a column of rain.
        return bool(rainy) and all(map(_is_known, rainy[0]))
    return bool(rainy or words.RAIN.search(folded(upload.name)))


def _speaks_of_cases(text: str) -> bool:
    # Not through the cache of `folded`, which would keep a part of every file that was offered.
    plain = folded.__wrapped__(text)
    return bool(words.CASES.search(plain) or _OF_PATIENTS.search(plain))


def _is_station_header(cells: list[str]) -> bool:
    rain = [cell for cell in cells if weather_codes.is_rain(cell) or words.is_rain(cell)]
    beside_a_date = any(map(words.is_time_word, cells)) and all(map(_is_known, cells))
    return bool(rain) and (beside_a_date or weather_codes.are_variables(cells))


def _is_known(heading: str) -> bool:
    """Whether it plainly heads no column of cases."""
    plain = folded(heading)
    is_label = words.is_time_word(heading) or words.is_place_heading(heading) or words.IDENTIFIER.search(plain)
    is_weather = words.is_covariate(heading) or weather_codes.is_rain(heading) or weather_codes.is_other(heading)
    return bool(is_label or is_weather or words.UNUSED.fullmatch(plain) or plain == "version" or parse_stamp(heading))
