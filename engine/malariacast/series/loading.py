"""The ways in to the reader."""

from collections.abc import Mapping
from typing import Any

from malariacast.series.panel import Panel
from malariacast.series.reading.answers import Answers, Question
from malariacast.series.reading.cases import Reading, read_cases
from malariacast.series.reading.rainfall import Rainfall, read_rainfall, with_rainfall
from malariacast.series.reading.sources import Sources, grids_of
from malariacast.series.reading.tables import Table


def load_cases(sources: Sources, answers: Answers) -> Reading:
    files = grids_of(sources)
    return read_cases(Table(files, answers), [grid.sheet for grids in files for grid in grids if len(grids) > 1])


def load_rainfall(sources: Sources, answers: Answers) -> Rainfall:
    return read_rainfall(Table(grids_of(sources), answers))


def read(
    source: Sources,
    *,
    rainfall: Sources | None = None,
    rainfall_answers: Mapping[str, Any] | None = None,
    matches: Mapping[str, str] | None = None,
    **answers: Any,
) -> Panel:
    """Read cases from a path, a DataFrame or a list of them, and join rainfall from another.

    `answers` are the command line's: value, level, sheet, blanks, dates, calendar, duplicates, per, year_start and
    year_name. `matches` maps districts to the rainfall's places. An ambiguous file raises InputError, naming the answer.
    """
    reading = load_cases(source, Answers.of(answers))
    if rainfall is None:
        return reading.panel
    inherited = {"dates": answers.get("dates"), "sheet": None if reading.sheets else answers.get("sheet")}
    given = {key: value for key, value in (rainfall_answers or {}).items() if value}
    try:
        rain = load_rainfall(rainfall, Answers.of(inherited | given))
    except Question as question:
        question.about_rainfall = True
        raise
    for district in set(matches or ()) - {"*"}:
        reading.panel.select([district])
    return with_rainfall(reading.panel, rain, matches or {})[0]
