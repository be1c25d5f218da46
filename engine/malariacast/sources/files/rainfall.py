"""Reads a file of rainfall as mm in each period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from malariacast.arrays import Floats
from malariacast.dataset.indicators import TEMPERATURE, respanned
from malariacast.dataset.panel import last_period
from malariacast.dataset.periods import Calendar, Months
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.checks import totals
from malariacast.sources.files.dates.dating import Days
from malariacast.sources.files.dates.rescaling import rescaled
from malariacast.sources.files.formats import dhis2_exports
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.layout.tables import Table
from malariacast.sources.files.meaning import rain_units, words
from malariacast.sources.files.meaning.rain_measures import rain_measures
from malariacast.sources.files.meaning.units import display_names
from malariacast.sources.files.rain_amounts import millimetres_of

_COLDEST, _HOTTEST = -90, 60
"""In °C. A figure beyond these is a code, or is in another unit."""


@dataclass(frozen=True)
class Rainfall:
    places: list[str]
    scale: Calendar | Days
    start: int
    millimetres: Floats
    """A row for each place."""
    notes: tuple[str, ...]
    lone_name: str = ""
    """Of a file with one series: its place's name, or else what its heading has that might be one."""
    temperature: Floats | None = None
    """Beside the rain, where the file has a column of just that name, as fetched weather does."""


def table_of_rain(files: list[list[Grid]], answers: Answers) -> Table:
    files = [[rain_units.with_units_as_measures(grid) for grid in grids] for grids in files]
    table = Table(files, answers)
    table.notes += dhis2_exports.notes(files, has_open_blanks=False)
    return table


def read_rainfall(table: Table) -> Rainfall:
    answers = table.answers
    dating = table.dating
    notes = table.notes
    chosen = rain_measures(table.records.measures, answers)
    name = table.records.measures[chosen[0]]
    if len(table.records.measures) > len(chosen):
        notes.append(_("The rainfall is that under '{name}'.").format(name=name))
    values = millimetres_of(table, chosen[0])
    for measure in chosen[1:]:
        values = np.where(np.isnan(values), millimetres_of(table, measure), values)
    if np.isnan(values).all():
        raise InputError(_("{file} has no rainfall values. Check the download.").format(file=table.name))
    temperature = _temperature_of(table, chosen)
    if isinstance(dating.scale, Days):
        notes.append(_("The rainfall was added up to whole periods. A period with any part missing is blank."))
    if table.roles.level:
        # Rain is not additive over places, so no row is dropped as the sum of others.
        kinds = totals.sort_units(table.units, np.full(values.shape, np.nan))
        districts = totals.districts_of(table.units, kinds, table.roles.places.index(table.roles.level) + 1)
        units = [district.unit for district in districts]
        values = totals.means(districts, values)
        temperature = None if temperature is None else totals.means(districts, temperature)
    else:
        kept = [row for row, unit in enumerate(table.units) if not unit.labelled_total] or list(range(len(values)))
        units = [table.units[row] for row in kept]
        values = values[kept]
        temperature = None if temperature is None else temperature[kept]
    places = display_names(units)
    lone_name = ""
    places = _without_units(places)
    if len(units) == 1:
        lone_name = places[0] if units[0].name else _place_in(name)
    return Rainfall(places, dating.scale, dating.start, values, tuple(dict.fromkeys(notes)), lone_name, temperature)


def _temperature_of(table: Table, rain: Sequence[int]) -> Floats | None:
    headings = [words.folded(heading) for heading in table.records.measures]
    if TEMPERATURE not in headings or headings.index(TEMPERATURE) in rain:
        return None
    values = table.values(headings.index(TEMPERATURE), whole=False, strict=False)
    possible = (values >= _COLDEST) & (values <= _HOTTEST)
    if possible.sum() <= (~np.isnan(values)).sum() / 2:
        return None
    table.notes.append(_("Its temperature can be given to a model as a covariate, such as temperature@1."))
    return np.where(possible, values, np.nan)


def _without_units(places: list[str]) -> list[str]:
    """A column headed "Zomba (inches)" is Zomba's, and is no longer in inches."""
    plain = [rain_units.without_unit(name) if rain_units.of_place(name).name != "mm" else name for name in places]
    return plain if len(set(plain)) == len(places) and all(plain) else places


def _place_in(heading: str) -> str:
    """What is left of a heading without its words for rain and its unit."""
    return " ".join(words.RAIN.sub("", words.folded(rain_units.without_unit(heading))).split())


def place_names(files: Sequence[Rainfall]) -> list[str]:
    return list(dict.fromkeys(name for rain in files for name in rain.places))


def rainfall_table(files: Sequence[Rainfall], per: Calendar | None = None, until: str | None = None) -> pd.DataFrame:
    """The tidy table, in the first file's own weeks or months; days and dekads become months."""
    calendar = per or (Months() if isinstance(files[0].scale, Days) else files[0].scale)
    names = place_names(files)
    start, values = on_calendar(files, names, calendar)
    filled = np.flatnonzero(~np.isnan(values).all(axis=0))
    if not len(filled):
        raise InputError(_("No period is wholly covered by the rainfall. Download whole months."))
    steps = range(filled[0], filled[-1] + 1)
    if until:
        first = start + steps.start
        steps = steps[: last_period(calendar, first, until) - first + 1]
    return pd.DataFrame(
        {
            "district": np.repeat(np.array(names, dtype=object), len(steps)),
            "period": [calendar.label(start + step) for step in steps] * len(names),
            "rainfall": values[:, steps].ravel(),
        }
    )


def on_calendar(
    files: Sequence[Rainfall], names: list[str], calendar: Calendar, mean: bool = False
) -> tuple[int, Floats]:
    """The first period, and a row for each name."""
    parts = [rescaled(rain.millimetres, rain.scale, rain.start, calendar, mean) for rain in files]
    start = min(first for first, _values in parts)
    stop = max(first + values.shape[1] for first, values in parts)
    row_of = {name: row for row, name in enumerate(names)}
    result = np.full((len(names), stop - start), np.nan)
    for rain, (first, values) in zip(files, parts, strict=True):
        rows = [row_of[name] for name in rain.places]
        later = respanned(values, first, start, stop)
        result[rows] = np.where(np.isnan(later), result[rows], later)
    return start, result
