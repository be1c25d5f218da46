"""The ways in to the reader."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from malariacast.dataset.geography import map_notes, read_map, with_neighbours
from malariacast.dataset.matching import match_places
from malariacast.dataset.panel import Panel
from malariacast.dataset.periods import Calendar
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.cases import Reading, read_cases
from malariacast.sources.files.formats.opening import Sources, grids_of, load
from malariacast.sources.files.layout.tables import Table
from malariacast.sources.files.rainfall import Rainfall, read_rainfall, with_rainfall


def load_cases(sources: Sources, answers: Answers, earlier: Calendar | None = None) -> Reading:
    files = grids_of(sources)
    return read_cases(
        Table(files, answers, earlier), [grid.sheet for grids in files for grid in grids if len(grids) > 1]
    )


def load_rainfall(sources: Sources, answers: Answers) -> Rainfall:
    return read_rainfall(Table(grids_of(sources), answers))


def read(
    source: Sources,
    *,
    rainfall: Sources | None = None,
    rainfall_answers: Mapping[str, Any] | None = None,
    matches: Mapping[str, str] | None = None,
    map: str | PathLike[str] | None = None,
    map_matches: Mapping[str, str] | None = None,
    neighbours: Mapping[str, Sequence[str]] | None = None,
    **answers: Any,
) -> Panel:
    """Read cases from a path, a DataFrame or a list of them, and join rainfall from another.

    `answers` are the command line's: value, level, sheet, blanks, dates, calendar, duplicates, per, year_start and
    year_name. An ambiguous file raises InputError, naming the answer. `matches` and `map_matches` give districts'
    names in the rainfall and on the GeoJSON `map`. `neighbours` replaces those that the map gives.
    """
    reading = load_cases(source, Answers.of(answers))
    panel, adjoining = reading.panel, {}
    panel.select({*(matches or ()), *(map_matches or ()), *(neighbours or ())} - {"*"})
    if rainfall is not None:
        inherited = {"dates": answers.get("dates"), "sheet": None if reading.sheets else answers.get("sheet")}
        given = {key: value for key, value in (rainfall_answers or {}).items() if value}
        try:
            rain = load_rainfall(rainfall, Answers.of(inherited | given))
        except Question as question:
            question.about_rainfall = True
            raise
        panel = with_rainfall(panel, rain, matches or {})[0]
    if map is not None:
        areas = read_map(load(Path(map)), panel)
        on_map = match_places(panel, list(areas.areas), map_matches or {})
        panel, adjoining = replace(panel, notes=(*panel.notes, *map_notes(on_map))), areas.neighbours(on_map)
    return with_neighbours(panel, {**adjoining, **(neighbours or {})})
