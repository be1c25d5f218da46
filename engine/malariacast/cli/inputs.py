"""From the options that commands share to an analysis, and the places that were asked for."""

from argparse import Namespace
from dataclasses import fields
from typing import Any

from malariacast.analysis.analysis import Analysis
from malariacast.cli.output import progress_bar, say
from malariacast.dataset.indicators import CASES, POPULATION, RAINFALL
from malariacast.errors import InputError
from malariacast.forecasting.runner import DEFAULT_SEED, Execution
from malariacast.language import _, listed, retranslate
from malariacast.project.reading import Data
from malariacast.project.requests import Request, opened, saved_language
from malariacast.project.settings import allows_for_late
from malariacast.report.text.warnings import warning_text
from malariacast.sources.files.answers import Answers
from malariacast.sources.options import Options
from malariacast.surveillance.data_warnings import Incomplete
from malariacast.surveillance.rule import Rule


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


def options_of(given: Namespace) -> Options:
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


def language_of(given: Namespace) -> str:
    return getattr(given, "language", None) or saved_language(getattr(given, "files", [])) or "en"


def request_of(given: Namespace) -> Request:
    """Says how the data were read, and what may mislead in them."""
    request = read_request(given)
    say_warnings(request, None)
    return request


def read_request(given: Namespace) -> Request:
    """Says how the data were read."""
    work, choices = opened(given.files, options_of(given))
    assembly = work.assembly
    dataset = assembly.dataset
    for problem in work.problems.values() if isinstance(work, Data) else ():
        say(str(problem))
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
    allow_for_late = allows_for_late(choices or {}) and not getattr(given, "as_reported", False)
    analysis = Analysis(dataset, execution, indicator=indicator, allow_for_late=allow_for_late)
    within = dataset.places.named(given.within) if given.within else dataset.places.whole
    places = dataset.chosen(given.district, given.within)
    return Request(work, choices, analysis, places, None if given.district else within)


def say_warnings(request: Request, rule: Rule | None) -> None:
    dataset = request.analysis.dataset
    for finding in request.analysis.warnings(request.places, rule):
        text = warning_text(finding, request.panel)
        if isinstance(finding, Incomplete):
            text += " " + _("Leave it out with --until {period}.").format(
                period=dataset.calendar.label(dataset.end - 1)
            )
        say(text)
