"""Rainfall files: mm in each period, and their joining to the cases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from rapidfuzz import fuzz

from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import OTHER_MEASURE, RAINFALL, TEMPERATURE, Column, Indicator, respanned
from malariacast.dataset.joining.matching import THE_REST, Matches, match_level, match_places
from malariacast.dataset.periods import Calendar, Months
from malariacast.errors import InputError
from malariacast.language import _, listed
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

_NEAR = 80
"""Of 100, how alike a heading and a place's name must be for the one to be proposed for the other."""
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
    if not answers.settled:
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
        units, values = [district.unit for district in districts], totals.means(districts, values)
        temperature = None if temperature is None else totals.means(districts, temperature)
    else:
        kept = [row for row, unit in enumerate(table.units) if not unit.labelled_total] or list(range(len(values)))
        units, values = [table.units[row] for row in kept], values[kept]
        temperature = None if temperature is None else temperature[kept]
    places = display_names(units)
    lone_name = ""
    if not answers.settled:
        places = _without_units(places)
        if len(units) == 1:
            lone_name = places[0] if units[0].name else _place_in(name)
    return Rainfall(places, dating.scale, dating.start, values, tuple(dict.fromkeys(notes)), lone_name, temperature)


def _temperature_of(table: Table, rain: Sequence[int]) -> Floats | None:
    headings = [words.folded(heading) for heading in table.records.measures]
    if table.answers.settled or TEMPERATURE not in headings or headings.index(TEMPERATURE) in rain:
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


def _lone_series(dataset: Dataset, files: Sequence[Rainfall], matches: Matches) -> Matches | None:
    """If the one series seems to be meant for one place, at any level, its match. A near name is only proposed."""
    name = place_names(files)[0]
    if matches.joined or (matches.proposed and len(matches.places) > 1):
        return matches
    if not (given := files[0].lone_name):
        return None
    tree = dataset.places
    for places in (dataset.working_places, *(tree.at(level) for level in range(1, len(tree.levels)))):
        found = match_places(places, [given], {})
        # A few letters of a heading are found within many names, so the whole of it must be near.
        near = [
            place
            for place in found.proposed
            if given == name or fuzz.ratio(given, words.folded(tree[place].name)) >= _NEAR
        ]
        if len(places) > 1 and (found.joined or near):
            return Matches(places, dict.fromkeys(found.joined, name), dict.fromkeys(near, name))
    return None


def with_rainfall(dataset: Dataset, files: Sequence[Rainfall], confirmed: Mapping[str, str]) -> tuple[Dataset, Matches]:
    """The dataset with the rainfall, aligned by real dates. A later file's figures are laid over an earlier one's."""
    notes = [_("Rainfall file: {note}").format(note=note) for rain in files for note in rain.notes]
    names = place_names(files)
    matches = match_level(dataset, names, confirmed)
    # A lone series serves every place, unless it seems to be meant for one of them.
    if len(names) == 1 and not confirmed:
        if for_one := _lone_series(dataset, files, matches):
            matches = for_one
        else:
            matches = match_level(dataset, names, {THE_REST: names[0]})
            notes.append(_("The one rainfall series serves every place."))
    start, millimetres = _on_calendar(files, names, dataset.calendar)

    if dataset.calendar.unit == "week" and any(isinstance(rain.scale, Months) for rain in files):
        notes.append(_("Each month's rainfall was shared evenly among its days, to give weeks."))
    if np.isnan(respanned(millimetres, start, dataset.start, dataset.end + 1)).all():
        notes.append(_("The rainfall covers none of the periods that have cases. Check its years and calendar."))
    if unmatched := [place.name for place in matches.unmatched]:
        notes.append(_("The rainfall file has no place of the same name as: {names}.").format(names=listed(unmatched)))
    notes += matches.proposal_notes()
    dataset = replace(dataset, notes=(*dataset.notes, *dict.fromkeys(notes)))
    if not matches.joined:
        return dataset, matches

    dataset = _joined(dataset, Column(Indicator(RAINFALL, RAINFALL, joined=True), start, millimetres), names, matches)
    return _with_temperature(dataset, files, names, matches), matches


def _with_temperature(dataset: Dataset, files: Sequence[Rainfall], names: list[str], matches: Matches) -> Dataset:
    warm = [replace(rain, millimetres=rain.temperature) for rain in files if rain.temperature is not None]
    if not warm:
        return dataset
    if TEMPERATURE in dataset.columns:
        note = _("The cases came with a temperature of their own, which is used in place of the rainfall file's.")
        return replace(dataset, notes=(*dataset.notes, note))
    indicator = Indicator(TEMPERATURE, OTHER_MEASURE, joined=True)
    return _joined(dataset, Column(indicator, *_on_calendar(warm, names, dataset.calendar, mean=True)), names, matches)


def _joined(dataset: Dataset, new: Column, names: list[str], matches: Matches) -> Dataset:
    """`new` has a row for each name. A place that it does not have keeps any figures that came with its cases."""
    indicator = new.indicator
    own = dataset.columns.get(indicator.key, Column(indicator, new.start, np.empty((len(dataset.places), 0))))
    column = own.spanning(min(new.start, own.start), max(new.stop, own.stop))
    given = dict(zip(names, new.spanning(column.start, column.stop).rows, strict=True))
    for place, name in matches.joined.items():
        column.rows[dataset.places.rows_of(dataset.places.family(dataset.places[place]))] = np.nan
        column.rows[dataset.places.rows[place]] = given[name]
    return dataset.with_columns(replace(column, indicator=indicator))


def place_names(files: Sequence[Rainfall]) -> list[str]:
    return list(dict.fromkeys(name for rain in files for name in rain.places))


def rainfall_table(files: Sequence[Rainfall], per: Calendar | None = None) -> pd.DataFrame:
    """The tidy table, in the first file's own weeks or months; days and dekads become months."""
    calendar = per or (Months() if isinstance(files[0].scale, Days) else files[0].scale)
    names = place_names(files)
    start, values = _on_calendar(files, names, calendar)
    filled = np.flatnonzero(~np.isnan(values).all(axis=0))
    if not len(filled):
        raise InputError(_("No period is wholly covered by the rainfall. Download whole months."))
    steps = range(filled[0], filled[-1] + 1)
    return pd.DataFrame(
        {
            "district": np.repeat(np.array(names, dtype=object), len(steps)),
            "period": [calendar.label(start + step) for step in steps] * len(names),
            "rainfall": values[:, steps].ravel(),
        }
    )


def _on_calendar(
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
