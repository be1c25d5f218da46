"""What a file most likely holds. It is only a first guess: reading the file settles it."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from malariacast.dataset.joining.place_table import PlaceTable
from malariacast.dataset.spelling import folded
from malariacast.errors import InputError
from malariacast.project.inputs import Kind
from malariacast.project.saving.table_files import file_of
from malariacast.sources.files import limits, loading, place_columns
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.checks import weather_codes
from malariacast.sources.files.dates.column_periods import LongPeriods
from malariacast.sources.files.dates.stamps import parse_stamp
from malariacast.sources.files.formats import nasa_power
from malariacast.sources.files.formats.glancing import first_lines, may_have_several_sheets
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.formats.opening import grids_of
from malariacast.sources.files.layout.patients import PatientRecords
from malariacast.sources.files.layout.sheets import LayoutNotFound
from malariacast.sources.files.maps import looks_like_a_map
from malariacast.sources.files.meaning import numbers, words
from malariacast.sources.files.place_tables import load_place_table
from malariacast.sources.files.rainfall import table_of_rain
from malariacast.sources.files.registers.recognising import is_register
from malariacast.sources.files.stock.headings import SPEAKS_OF_STOCK, is_stock_table

_Outcome = TypeVar("_Outcome")

_MAP_SUFFIXES = (".geojson", ".kml", ".kmz", ".gpkg")
"""A damaged map counts, so that it is refused as a map and not as a table."""
_OF_PATIENTS = re.compile(r"\b(rdts?|tdr|tested|deaths?|deces|obitos?|falciparum|vivax|admissions?|incidence)\b")
_CENSUS = re.compile(r"\b(populations|census|recensement|censo|projections?|projected|people|persons)\b")
_OF_POPULATION = re.compile(rf".*{words.POPULATION.pattern}.*")
_LARGEST_YEARLY_TABLE = 2 * limits.MEGABYTE
"""A larger file is not opened twice for this."""
_LARGEST_WITH_A_REGISTER = 10 * limits.MEGABYTE
"""A larger workbook is not opened twice to look for one."""
_SEPARATOR = re.compile(r'\s*[,;|\t"]\s*')

_other_sheets: WeakKeyDictionary[Upload, Upload | None] = WeakKeyDictionary()
"""The page asks for a file's kind each time that it is drawn."""


def is_map(upload: Upload) -> bool:
    if looks_like_a_map(upload.content):
        return True
    return upload.name.lower().endswith(_MAP_SUFFIXES) and not nasa_power.is_answer("".join(first_lines(upload)))


def is_stock(upload: Upload) -> bool:
    """Only a file that speaks of stock is opened to see."""
    upload = _beside_registers(upload) or upload
    if not SPEAKS_OF_STOCK.search(folded.__wrapped__("\n".join(first_lines(upload)))):
        return False
    with suppress(InputError):
        return is_stock_table(grids_of(upload)[0])
    return False


def likely_kinds(uploads: Sequence[Upload]) -> list[Kind]:
    """The likeliest first."""
    if is_map(uploads[0]):
        return ["map"]
    rest = _beside_registers(uploads[0])
    upload = rest or uploads[0]
    kinds: list[Kind] = ["rainfall", "cases"] if _is_rainfall(upload) else ["cases", "rainfall"]
    if _has_unnamed_yearly_figures(upload):
        return kinds
    # Tried as cases first, the whole workbook would be refused for its register.
    return ["places"] if rest and _has_only_populations(rest) else [*kinds, "places"]


def first_that_reads(
    uploads: Sequence[Upload], answers: Answers, attempt: Callable[[Kind], _Outcome], read_in: Callable[[_Outcome], Any]
) -> tuple[Kind, _Outcome]:
    """Settles a file's kind, for the page and the command line. If none reads, the likeliest one's error is raised."""
    likeliest, *others = likely_kinds(uploads)
    try:
        return likeliest, attempt(likeliest)
    except (Question, PatientRecords):
        raise
    except InputError as refusal:
        for kind in others:
            with suppress(InputError):
                outcome = attempt(kind)
                if kind == "rainfall" and not _is_plainly_rain(uploads, answers):
                    continue
                if not (kind == "places" and _holds_counts(read_in(outcome), refusal)):
                    return kind, outcome
        raise


def _is_plainly_rain(uploads: Sequence[Upload], answers: Answers) -> bool:
    """Faulty cases can be read as rain too, and so can the rain beside them. Their fault must then be told."""
    measures = table_of_rain(grids_of(uploads, answers), answers).records.measures
    text = folded.__wrapped__(" ".join([uploads[0].name, *first_lines(uploads[0]), *measures]))
    says_rain = words.RAIN.search(text) or any(map(weather_codes.is_rain, measures))
    return bool(says_rain) and not any(map(_speaks_of_cases, measures))


def _holds_counts(table: PlaceTable, refusal: InputError) -> bool:
    """Whether what was refused as cases only passes for a table of places."""
    cause = refusal.cause if isinstance(refusal, LayoutNotFound) else refusal
    if isinstance(cause, LongPeriods) and not any(entry.populations for entry in table.entries):
        return True
    # Months in an unknown language can pass for places, but that the same ones lie under every parent.
    names = {entry.path[-1] for entry in table.entries}
    return len(names) <= len(table.entries) / 2


def _beside_registers(upload: Upload) -> Upload | None:
    """Gives a workbook's other sheets, if some are registers of patients, whose words say nothing of the rest."""
    if len(upload.content) > _LARGEST_WITH_A_REGISTER or not may_have_several_sheets(upload):
        return None
    if upload not in _other_sheets:
        rest = None
        with suppress(InputError):
            grids = grids_of(upload)[0]
            others = [grid for grid in grids if len(grids) == 1 or not is_register(grid)]
            if 0 < len(others) < len(grids):
                rest = Upload(upload.name, file_of(others, upload.content, None))
        _other_sheets[upload] = rest
    return _other_sheets[upload]


def _has_only_populations(upload: Upload) -> bool:
    try:
        loading.load_cases(upload, Answers())
    except InputError as refusal:
        return not isinstance(refusal, Question) and _gives_populations(upload)
    return False


def _gives_populations(upload: Upload) -> bool:
    try:
        return any(entry.populations for entry in load_place_table(upload, Answers()).entries)
    except Question:
        return any(grid.headed(_OF_POPULATION) for grid in grids_of(upload)[0])
    except InputError:
        return False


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
