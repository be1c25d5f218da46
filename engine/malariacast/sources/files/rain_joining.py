"""Joins rainfall, and any temperature beside it, to the places and periods of the cases."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from rapidfuzz import fuzz

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import OTHER_MEASURE, RAINFALL, TEMPERATURE, Column, Indicator, respanned
from malariacast.dataset.joining.matching import THE_REST, Matches, match_level, match_places
from malariacast.dataset.periods import Months
from malariacast.language import _, listed
from malariacast.sources.files.meaning import words
from malariacast.sources.files.rainfall import Rainfall, on_calendar, place_names

_NEAR = 80
"""Of 100, how alike a heading and a place's name must be for the one to be proposed for the other."""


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
    start, millimetres = on_calendar(files, names, dataset.calendar)

    if dataset.calendar.unit == "week" and any(isinstance(rain.scale, Months) for rain in files):
        notes.append(_("Each month's rainfall was shared evenly among its days, to give weeks."))
    if np.isnan(respanned(millimetres, start, dataset.start, dataset.end + 1)).all():
        notes.append(_("The rainfall covers none of the periods that have cases. Check its years and calendar."))
    if unmatched := [place.name for place in matches.unmatched]:
        notes.append(_("The rainfall file has no place of the same name as: {names}.").format(names=listed(unmatched)))
    notes += matches.proposal_notes()
    dataset = dataset.with_notes(*dict.fromkeys(notes))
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
        return dataset.with_notes(note)
    indicator = Indicator(TEMPERATURE, OTHER_MEASURE, joined=True)
    return _joined(dataset, Column(indicator, *on_calendar(warm, names, dataset.calendar, mean=True)), names, matches)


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
