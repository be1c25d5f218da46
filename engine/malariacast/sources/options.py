"""Ingredients from what a script gives: files, answers, and names that must exist."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, ROLES
from malariacast.dataset.joining.matching import THE_REST, match_places
from malariacast.dataset.maps.geography import map_notes
from malariacast.dataset.panel import no_such_place
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.assembly import LOWEST, Assembly, Ingredients, assemble
from malariacast.sources.files import loading
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.formats.opening import Sources, load
from malariacast.sources.files.maps import read_boundaries
from malariacast.sources.files.meaning import measures
from malariacast.sources.files.place_tables import load_place_table
from malariacast.sources.files.rainfall import place_names

Result = TypeVar("Result")
_MATCHED = ("rainfall", "places", "map")


@dataclass(frozen=True)
class Options:
    answers: Answers = field(default_factory=Answers)
    rainfall: Sources | None = None
    rainfall_answers: Mapping[str, Any] = field(default_factory=dict)
    map: str | PathLike[str] | None = None
    places: Sources | None = None
    place_answers: Mapping[str, Any] = field(default_factory=dict)
    matches: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """Under `rainfall`, `places` and `map`."""
    neighbours: Mapping[str, Sequence[str]] = field(default_factory=dict)
    indicators: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For a role, texts that are matched with the headings as `value` is."""


def from_files(source: Sources, options: Options) -> Assembly:
    answers = replace(options.answers, value=(*options.answers.value, *options.indicators.get(CASES, ())))
    level = None
    try:
        reading = loading.load_cases(source, answers)
    except Question as question:
        if question.option != "level" or options.places is None:
            raise
        # The level may be a column of the table of places.
        level = answers.level
        reading = loading.load_cases(source, replace(answers, level=None))
    # One workbook's sheet is not another's.
    inherited = replace(answers, sheet=()) if reading.sheets else answers
    return with_options(Ingredients(reading.dataset), replace(options, answers=inherited), level)


def with_options(given: Ingredients, options: Options, level: str | None) -> Assembly:
    """Each option takes the place of what `given` has for it. `level` names the working level."""
    if options.rainfall is not None:
        inherited = {"dates": options.answers.dates, "sheet": options.answers.sheet}
        own = {key: value for key, value in options.rainfall_answers.items() if value}
        given = replace(given, rainfall=[_read("rainfall", loading.load_rainfall, options.rainfall, inherited | own)])
    if options.places is not None:
        given = replace(given, place_table=_read("places", load_place_table, options.places, options.place_answers))
    if options.map is not None:
        given = replace(given, boundaries=read_boundaries(load(Path(options.map))))
    given = replace(
        given,
        matches={kind: {**given.matches.get(kind, {}), **options.matches.get(kind, {})} for kind in _MATCHED},
        neighbours={**given.neighbours, **options.neighbours},
        roles={**given.roles, **roles_named(given.cases, options.indicators)},
    )
    result = assemble(given)
    if level:
        tree = result.dataset.places
        number = tree.level_named(level)
        result = assemble(replace(given, working_level=tree.levels[number].key or LOWEST))
    _require_known_names(result, given, options)
    if "map" in result.matches:
        result = replace(result, dataset=result.dataset.with_notes(*map_notes(result.matches["map"])))
    return result


def _read(kind: str, read: Callable[[Sources, Answers], Result], source: Sources, answers: Mapping[str, Any]) -> Result:
    try:
        return read(source, Answers.of(answers))
    except Question as question:
        question.about = kind
        raise


def roles_named(dataset: Dataset, indicators: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    columns = [one for one in dataset.indicators if one.heading]
    headings = [one.heading for one in columns]
    roles = {}
    for role, texts in indicators.items():
        if role not in ROLES:
            raise InputError(_("'{key}' is not one of: {choices}.").format(key=role, choices=", ".join(ROLES)))
        if role == CASES:
            continue
        try:
            found = measures.matching(headings, tuple(texts), "{text}")
        except Question as question:
            message = _("No heading holds '{text}', which was given for {role}. Use one of: {names}.")
            raise InputError(message.format(text=question.prompt, role=role, names=listed(headings, 14))) from None
        roles[role] = [columns[index].key for index in found]
    return roles


def _require_known_names(result: Assembly, given: Ingredients, options: Options) -> None:
    """In a project a match outlives its file. In a script, a name that matches nothing is a mistake."""
    tree = result.dataset.places
    named = [name for pairs in (*options.matches.values(), *options.neighbours.values()) for name in pairs]
    for name in (*named, *options.neighbours):
        if name != THE_REST and not tree.find(name):
            raise no_such_place(name, [place.name for place in result.dataset.working_places])
    names = {
        "rainfall": place_names(given.rainfall),
        "places": given.place_table.names if given.place_table else [],
        "map": list(result.map.areas) if result.map else [],
    }
    for kind, pairs in options.matches.items():
        if names[kind]:
            match_places([], names[kind], pairs)
