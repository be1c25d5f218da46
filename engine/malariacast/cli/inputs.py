"""From the options that commands share to an analysis, and the places that were asked for."""

from argparse import Namespace
from dataclasses import dataclass, fields, replace
from typing import Any

from malariacast.analysis.analysis import Analysis
from malariacast.cli.output import progress_bar, say
from malariacast.dataset.indicators import CASES, POPULATION, RAINFALL
from malariacast.dataset.panel import Panel
from malariacast.dataset.places import Place
from malariacast.errors import InputError
from malariacast.forecasting.runner import DEFAULT_SEED, Execution
from malariacast.language import _, listed, retranslate
from malariacast.project.reading import Data, Readings
from malariacast.project.saving import file_format
from malariacast.report.text.warnings import warning_text
from malariacast.sources.assembly import Assembly
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.formats.opening import load
from malariacast.sources.options import Options, from_files, with_options
from malariacast.surveillance.data_warnings import Incomplete
from malariacast.surveillance.thresholds import Rule


@dataclass(frozen=True)
class Request:
    analysis: Analysis
    places: list[Place]
    project: Data | None
    """What a project file brought with it."""
    assembly: Assembly

    @property
    def panel(self) -> Panel:
        return self.analysis.panel(self.places)


def place_within(request: Request, given: Namespace) -> Place:
    """The place that --within names, or else the top."""
    tree = request.analysis.dataset.places
    return tree.named(given.within) if given.within else tree.top


def answers_of(options: Namespace, prefix: str = "") -> dict[str, Any]:
    return {field.name: getattr(options, prefix + field.name, None) for field in fields(Answers)}


def pairs_of(given: list[str] | None, option: str) -> dict[str, str]:
    if not all("=" in pair for pair in given or ()):
        raise InputError(_("Write {option} with an equals sign, as PLACE=NAME.").format(option=option))
    return dict(pair.rsplit("=", 1) for pair in given or ())


def _indicators(given: list[str] | None) -> dict[str, list[str]]:
    texts: dict[str, list[str]] = {}
    for pair in given or ():
        role, _sign, text = pair.partition("=")
        if not text:
            raise InputError(_("Write --indicator as ROLE=TEXT, such as tested=RDT. To forecast one, use --target."))
        texts.setdefault(role.strip().lower(), []).append(text)
    return texts


def _options(given: Namespace) -> Options:
    by_hand = pairs_of(given.neighbours, "--neighbours")
    return Options(
        answers=Answers.of(answers_of(given)),
        rainfall=given.rainfall,
        rainfall_answers=answers_of(given, "rainfall_"),
        map=given.map,
        places=given.places,
        place_answers=answers_of(given, "places_"),
        matches={
            "rainfall": pairs_of(given.match, "--match"),
            "map": pairs_of(given.map_match, "--map-match"),
            "places": pairs_of(given.place_match, "--place-match"),
        },
        neighbours={place: [name.strip() for name in names.split(",")] for place, names in by_hand.items()},
        indicators=_indicators(given.indicator),
    )


def project_data(given: Namespace) -> Data | None:
    """If FILE is a project."""
    uploads = [load(path) for path in given.files]
    if not any(file_format.is_project(upload.name, upload.content) for upload in uploads):
        return None
    if len(uploads) > 1:
        raise InputError(_("A project cannot be joined with other files. Give it alone."))
    project = file_format.from_bytes(uploads[0].content).project
    data = Readings().data(project)
    if data is None:
        raise InputError(_("The project holds no cases. Load some in the dashboard, and save it again."))
    for problem in data.problems.values():
        say(str(problem))
    return data


def _assembly(given: Namespace, project: Data | None) -> Assembly:
    options = _options(given)
    if project is None:
        return from_files(given.files, options)
    if any(vars(replace(options.answers, level=None)).values()) or CASES in options.indicators:
        raise InputError(_("A project keeps its own answers about its files. Change them in the dashboard."))
    return with_options(project.ingredients, options, options.answers.level)


def request_of(given: Namespace, rule: Rule | None = None) -> Request:
    """Says how the data were read, and what may mislead in them. With a rule, that includes hidden alerts."""
    request = read_request(given)
    say_warnings(request, rule)
    return request


def read_request(given: Namespace) -> Request:
    """Says how the data were read."""
    project = project_data(given)
    assembly = _assembly(given, project)
    dataset = assembly.dataset
    for note in dataset.notes:
        say(retranslate(note))
    for role, keys in assembly.roles.items():
        if keys and role not in (RAINFALL, POPULATION):
            headings = [f"'{dataset.columns[key].indicator.heading}'" for key in keys if key in dataset.columns]
            say(_("Taken as {role}: {names}.").format(role=role, names=listed(headings, 4)))
    if given.until:
        dataset = dataset.until(given.until)

    execution = Execution(
        seed=getattr(given, "seed", DEFAULT_SEED),
        workers=getattr(given, "workers", None),
        progress=progress_bar,
        scheduler=getattr(given, "scheduler", None),
    )
    indicator = dataset.counted(getattr(given, "target", None) or CASES).key
    allow_for_late = not getattr(given, "as_reported", False)
    analysis = Analysis(dataset, execution, indicator=indicator, allow_for_late=allow_for_late)
    return Request(analysis, dataset.chosen(given.district, given.within), project, assembly)


def say_warnings(request: Request, rule: Rule | None) -> None:
    dataset = request.analysis.dataset
    for finding in request.analysis.warnings(request.places, rule):
        text = warning_text(finding, request.panel)
        if isinstance(finding, Incomplete):
            text += " " + _("Leave it out with --until {period}.").format(
                period=dataset.calendar.label(dataset.end - 1)
            )
        say(text)
