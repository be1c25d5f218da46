"""Joins rainfall, and any temperature beside it, to the places and periods of the cases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from rapidfuzz import fuzz

from malariacast.arrays import Floats
from malariacast.dataset import adding_up
from malariacast.dataset.changes.overlaying import with_cells
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import OTHER_MEASURE, RAINFALL, TEMPERATURE, Column, Indicator, respanned
from malariacast.dataset.joining.matching import THE_REST, Matches, match_places
from malariacast.dataset.joining.resolver import Resolver
from malariacast.dataset.periods import Calendar, Months
from malariacast.dataset.places import UNNAMED
from malariacast.dataset.spelling import name_key
from malariacast.language import _, listed
from malariacast.sources.files.dates.dating import Days
from malariacast.sources.files.dates.rescaling import rescaled
from malariacast.sources.files.meaning import words
from malariacast.sources.files.rainfall import Rainfall, place_names

_NEAR = 80
"""Of 100, how alike a heading and a place's name must be for the one to be proposed for the other."""
_MOST_PARTS_OF_A_PERIOD = 31
"""The days of a month."""

_AsGiven = dict[tuple[str, Calendar | Days], Column]
"""By indicator and kind of period, the files' figures laid over one another, with a row for each place."""


@dataclass(frozen=True)
class RainMatches:
    whole: Matches
    """Of all the files together."""
    latest: Matches
    """Of the latest file."""
    stranger: str = ""
    """The name of the latest file's one series, if it is no place of the data and nobody has said what it serves."""


def _lone_series(dataset: Dataset, rain: Rainfall, matches: Matches, resolver: Resolver) -> Matches | None:
    """If the one series seems to be meant for one place, at any level, its match. A near name is only proposed."""
    name = rain.places[0]
    if matches.joined or (matches.proposed and len(matches.places) > 1):
        return matches
    if not (given := rain.lone_name):
        return None
    tree = dataset.places
    for places in (dataset.working_places, *(tree.at(level) for level in range(1, len(tree.levels)))):
        found = match_places(places, [given], resolver.known(tree, [given], {}))
        # A few letters of a heading are found within many names, so the whole of it must be near.
        near = [
            place
            for place in found.proposed
            if given == name or fuzz.ratio(given, words.folded(tree[place].name)) >= _NEAR
        ]
        if len(places) > 1 and (found.joined or near):
            return Matches(places, dict.fromkeys(found.joined, name), dict.fromkeys(near, name))
    return None


def _matches_of(dataset: Dataset, rain: Rainfall, confirmed: Mapping[str, str], resolver: Resolver) -> Matches:
    own = {key: name for key, name in confirmed.items() if key != THE_REST}
    matches = resolver.match(dataset, rain.places, own)
    if len(rain.places) > 1:
        return matches
    return _lone_series(dataset, rain, matches, resolver) or replace(matches, proposed={})


def _names_a_place(rain: Rainfall, dataset: Dataset) -> bool:
    """Whether a lone series is called something that the cases could disagree with. Coordinates are no name."""
    name = rain.places[0]
    cases_are_unnamed = len(dataset.places) == 1 and dataset.places.top.name == UNNAMED
    return rain.lone_name == name and any(map(str.isalpha, name)) and not cases_are_unnamed


def _together(each: Sequence[Matches]) -> Matches:
    """At the level of the latest file that joined anything."""
    places = next((one for one in reversed(each) if one.joined), each[-1]).places
    ids = {place.id for place in places}
    joined = {key: name for one in each for key, name in one.joined.items() if key in ids}
    proposed = {key: name for one in each for key, name in one.proposed.items() if key in ids and key not in joined}
    return Matches(places, joined, proposed)


def _with_the_rest(matches: Matches, rain: Rainfall, rest: str, without: Sequence[str]) -> Matches:
    """Gives the matches, with the series called `rest` joined to the places that are `without`, if the file has it."""
    name = next((name for name in rain.places if name_key(name) == name_key(rest)), None)
    if name is None:
        return matches
    return replace(matches, joined=dict.fromkeys(without, name) | matches.joined)


def with_rainfall(
    dataset: Dataset, files: Sequence[Rainfall], confirmed: Mapping[str, str], resolver: Resolver
) -> tuple[Dataset, RainMatches]:
    """Gives the dataset with the rainfall, aligned by real dates.

    Each file is matched by itself, and laid over any rain that came with the cases and over the earlier files.
    """
    notes = [_("Rainfall file: {note}").format(note=note) for rain in files for note in rain.notes]
    # Month after month, the files have the same names.
    distinct = {(*rain.places, rain.lone_name): rain for rain in files}
    by_names = {names: _matches_of(dataset, rain, confirmed, resolver) for names, rain in distinct.items()}
    each = [by_names[(*rain.places, rain.lone_name)] for rain in files]

    rest = confirmed.get(THE_REST, "")
    latest = files[-1].places
    is_unplaced = len(latest) == 1 and not (each[-1].joined or each[-1].proposed)
    is_unplaced = is_unplaced and name_key(rest) != name_key(latest[0])
    keys = set(map(name_key, place_names(files)))
    is_decided = any(name_key(name) in keys or not name for name in confirmed.values())
    serves_all = is_unplaced and len(keys) == 1 and not is_decided
    stranger = latest[0] if is_unplaced and (_names_a_place(files[-1], dataset) or not serves_all) else ""
    if serves_all:
        rest = latest[0]
        notes.append(_("The one rainfall series serves every place."))
    if serves_all and stranger:
        text = _("It is called '{name}', which is no place in your data. Check that it is the right file.")
        notes.append(text.format(name=stranger))
    if rest:
        without = [place.id for place in _together(each).unmatched if confirmed.get(place.id) != ""]
        each = [_with_the_rest(matches, rain, rest, without) for matches, rain in zip(each, files, strict=True)]
    matches = _together(each)

    rains = [_column(dataset, rain, RAINFALL) for rain in files]
    if dataset.calendar.unit == "week" and any(isinstance(rain.scale, Months) for rain in files):
        notes.append(_("Each month's rainfall was shared evenly among its days, to give weeks."))
    if all(np.isnan(respanned(one.rows, one.start, dataset.start, dataset.end + 1)).all() for one in rains):
        notes.append(_("The rainfall covers none of the periods that have cases. Check its years and calendar."))
    if unmatched := [place.name for place in matches.unmatched if place.id not in resolver.merged_into]:
        notes.append(_("The rainfall file has no place of the same name as: {names}.").format(names=listed(unmatched)))
    notes += matches.proposal_notes()

    has_own_temperature = TEMPERATURE in dataset.columns
    earlier: _AsGiven = {}
    for rain, column, own in zip(files, rains, each, strict=True):
        if not own.joined:
            continue
        dataset = _joined(dataset, _completed(dataset, column, rain, own, earlier), own)
        if rain.temperature is not None and has_own_temperature:
            notes.append(
                _("The cases came with a temperature of their own, which is used in place of the rainfall file's.")
            )
        elif rain.temperature is not None:
            temperature = _column(dataset, rain, TEMPERATURE)
            dataset = _joined(dataset, _completed(dataset, temperature, rain, own, earlier), own)
    return dataset.with_notes(*dict.fromkeys(notes)), RainMatches(matches, each[-1], stranger)


def _column(dataset: Dataset, rain: Rainfall, key: str) -> Column:
    """Gives a file's rain or temperature in the dataset's periods, with a row for each of the file's names."""
    if key == TEMPERATURE and rain.temperature is not None:
        indicator = Indicator(TEMPERATURE, OTHER_MEASURE, joined=True)
        return Column(indicator, *rescaled(rain.temperature, rain.scale, rain.start, dataset.calendar, mean=True))
    indicator = Indicator(RAINFALL, RAINFALL, joined=True)
    return Column(indicator, *rescaled(rain.millimetres, rain.scale, rain.start, dataset.calendar))


def _completed(dataset: Dataset, column: Column, rain: Rainfall, matches: Matches, earlier: _AsGiven) -> Column:
    """Gives a file's column with a row for each joined place, and adds the file to the `earlier` ones.

    A period that the file covers in part, such as a week in two months, takes the rest from the earlier files.
    """
    row_of = {name: row for row, name in enumerate(rain.places)}
    rows = [row_of[name] for name in matches.joined.values()]
    column = replace(column, rows=column.rows[rows])
    if rain.scale == dataset.calendar:
        return column

    key = column.indicator.key
    figures = rain.temperature if key == TEMPERATURE and rain.temperature is not None else rain.millimetres
    matched = [dataset.places.rows[place] for place in matches.joined]
    given = np.full((len(dataset.places), figures.shape[1]), np.nan)
    given[matched] = figures[rows]
    new = Column(column.indicator, rain.start, given)
    before = earlier.get((key, rain.scale))
    earlier[key, rain.scale] = new if before is None else with_cells(before, new)
    if before is None:
        return column

    start = new.start - _MOST_PARTS_OF_A_PERIOD
    stop = new.stop + _MOST_PARTS_OF_A_PERIOD

    def in_periods(amounts: Floats, mean: bool = False) -> Floats:
        first, moved = rescaled(amounts, rain.scale, start, dataset.calendar, mean)
        return respanned(moved, first, column.start, column.stop)

    together = in_periods(earlier[key, rain.scale].spanning(start, stop).rows[matched], mean=key == TEMPERATURE)
    is_touched = in_periods(np.isfinite(new.spanning(start, stop).rows[matched]).astype(float)) > 0
    return replace(column, rows=np.where(is_touched, together, np.nan))


def _joined(dataset: Dataset, new: Column, matches: Matches) -> Dataset:
    """`new` has a row for each joined place."""
    tree = dataset.places
    key = new.indicator.key
    own = dataset.with_role(RAINFALL) if key == RAINFALL and key not in dataset.columns else None
    earlier = dataset.columns.get(own.key if own else key) or replace(new, rows=np.empty((len(tree), 0)))
    matched = [tree.rows[place] for place in matches.joined]
    given = np.full((len(tree), new.rows.shape[1]), np.nan)
    given[matched] = new.rows

    # A place with no figures takes those from above it. One with some needs the old and the new in its own row.
    has_figures = np.asarray(~np.isnan(earlier.rows).all(axis=1))
    has_figures[matched] = True
    kept = np.where(has_figures[:, None], adding_up.handed_down(tree, earlier.rows), np.nan)
    given = np.where(has_figures[:, None], adding_up.handed_down(tree, given), np.nan)
    column = with_cells(Column(new.indicator, earlier.start, kept), replace(new, rows=given))
    if own:
        dataset = dataset.with_columns(replace(earlier, indicator=replace(own, role=OTHER_MEASURE)))
    return dataset.with_columns(column)
