"""From what was read and what the person has entered to the data that the pages use."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from malariacast.dataset.edits import apply_edits
from malariacast.dataset.geography import Map, read_map, with_neighbours
from malariacast.dataset.matching import Matches, match_places
from malariacast.dataset.panel import Event, Panel
from malariacast.errors import InputError
from malariacast.project.updates import Revision, overlaid
from malariacast.project.work import EVERY_DISTRICT, Inputs
from malariacast.sources.files.rainfall import Rainfall, with_rainfall


@dataclass(frozen=True)
class Data:
    panel: Panel
    """With later downloads, rainfall, corrections, neighbours and notes."""
    revisions: list[Revision]
    matches: Matches | None
    skipped_edits: dict[int, str]
    neighbours: Mapping[str, Sequence[str]]
    map: Map | None
    map_matches: Matches | None
    map_error: str


def assembled(inputs: Inputs, panel: Panel, later: Sequence[Panel], rain: Rainfall | None) -> Data:
    matches, revisions = None, list[Revision]()
    for download in later:
        panel, revisions = overlaid(panel, download)
    if rain:
        confirmed = {name: place for name, place in inputs.matches.items() if place in rain.places}
        panel, matches = with_rainfall(panel, rain, confirmed)
    panel, skipped = apply_edits(panel, inputs.edits)
    areas, on_map, error = None, None, ""
    try:
        for upload in inputs.files.get("map", ())[:1]:
            areas = read_map(upload, panel)
            confirmed = {name: area for name, area in inputs.map_matches.items() if area in areas.areas}
            on_map = match_places(panel, list(areas.areas), confirmed)
    except InputError as problem:
        error = str(problem)
    present = set(panel.districts)
    by_hand = {name: [other for other in others if other in present] for name, others in inputs.neighbours.items()}
    neighbours = (areas.neighbours(on_map) if areas and on_map else {}) | by_hand
    panel = with_neighbours(panel, neighbours)
    panel = replace(panel, series=tuple(replace(series, events=[]) for series in panel))
    write_events(inputs, panel)
    return Data(panel, revisions, matches, skipped, neighbours, areas, on_map, error)


def write_events(inputs: Inputs, panel: Panel) -> None:
    """In place: what the automatic model has learned is kept for as long as the panel is the same object."""
    dated = []
    for where, label, text in inputs.events:
        # Notes outlive the file, and a note on a month has no place in weekly data.
        with suppress(InputError):
            dated.append((where, Event(panel.calendar.parse(label), text)))
    for series in panel:
        assert isinstance(series.events, list)
        series.events[:] = sorted({event for where, event in dated if where in (series.district, EVERY_DISTRICT)})
