"""Puts an example in place of the open work, as one step of its history."""

import threading

from cachetools import cached

from malariacast.language import current_language
from malariacast.project.history import Project
from malariacast.project.inputs import ChartNote, Kind, Stock
from malariacast.project.intake.offers import kept
from malariacast.project.reading import Data, Readings, read_files, whole_source_of
from malariacast.project.steps import AddNote, ExampleStep, Load, LoadExample, SetLevels, SetRoles, SetStock
from malariacast.project.workspace import Workspace
from malariacast.resources import APP_FOLDER
from malariacast.sources.files.answers import Answers, Upload
from malariacast.sources.simulated_country import WORKING_LEVEL, simulated_country


def load_file(name: str, space: Workspace, seen: str | None = None) -> None:
    uploads = [Upload(name, (APP_FOLDER / "data" / name).read_bytes())]
    source, contents = kept(space, uploads, Answers(), read_files("cases", uploads, Answers()))
    space.apply(Load("cases", source, alone=True), seen, contents)


def load_country(space: Workspace, seen: str | None = None) -> None:
    project, data = _country()
    space.apply(project.steps[0], seen, project.contents, data)


@cached({}, key=current_language, condition=threading.Condition())
def _country() -> tuple[Project, Data | None]:
    """Made once for a whole room, in each language. It comes from nobody's workspace, and it never changes."""
    country = simulated_country()
    kept_readings = Readings()
    readings: dict[Kind, object] = {
        "cases": country.cases,
        "places": country.places,
        "rainfall": country.rainfall,
        "map": country.map,
    }
    loads = []
    contents: dict[str, bytes] = {}
    for kind, read in readings.items():
        source, files = whole_source_of([country.uploads[kind]], Answers(), read)
        kept_readings.keep(source, read)
        loads.append(Load(kind, source))
        contents |= files

    assembly = country.assembly()
    dataset = assembly.dataset
    ids = {place.name: place.id for place in dataset.working_places}
    last_month = dataset.calendar.label(dataset.end)
    stocks = tuple(Stock(ids[name], item, amount, last_month) for (name, item), amount in country.stocks().items())
    steps: tuple[ExampleStep, ...] = (
        *loads,
        SetRoles({role: tuple(keys) for role, keys in assembly.roles.items()}),
        SetLevels(WORKING_LEVEL, {}),
        *(AddNote(ChartNote(ids[district], month, text)) for district, month, text in country.events()),
        SetStock(stocks),
    )
    project = Project().after(LoadExample(dataset.places.top.name, steps), contents=contents)
    return project, kept_readings.data(project)
