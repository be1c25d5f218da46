"""Opens work that was saved in an earlier format."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import msgspec
from msgspec import Struct

from malariacast.dataset.changes.edits import Action, Edit
from malariacast.decisions.commodities import TREATMENTS, Ordering
from malariacast.errors import InputError
from malariacast.project import choices as choice_schema
from malariacast.project.choices import Choices
from malariacast.project.history import Project
from malariacast.project.inputs import ChartNote, File, Inputs, Issued, Kind, Source, Stock
from malariacast.project.reading import source_of
from malariacast.project.saving import first_format_files
from malariacast.project.saving.version_2 import lead_time, with_rain_terms
from malariacast.project.steps import StartAfresh, Step, steps_to
from malariacast.sources.assembly import LOWEST
from malariacast.sources.files.answers import Answers, Upload
from malariacast.sources.files.cases import Reading

_ELEMENTS = ("MALARIACAST_EXPECTED", "MALARIACAST_LOW", "MALARIACAST_HIGH")
_PER_CASE = "treatments-per-case"
_DELIVERY = ("delivery-month", "delivery-week")
_NO_LONGER_CHOICES = (
    _PER_CASE,
    *_DELIVERY,
    "stock-",
    "counted-",
    "element-",
    "corrected",
    "changed",
    "accepted-cases",
    "district",
)


class _EditV1(Struct):
    action: Action
    district: str
    period: str
    value: float | None
    target: str


class _InputsV1(Struct):
    files: dict[Kind, list[File]]
    answers: dict[str, dict[str, str | list[str]]]
    matches: dict[str, str]
    edits: list[_EditV1]
    map_matches: dict[str, str]
    neighbours: dict[str, tuple[str, ...]]
    events: list[tuple[str, str, str]]
    issued: list[dict[str, Any]]


class _DocumentV1(Struct):
    inputs: _InputsV1
    previous: _InputsV1 | None
    choices: Choices


def from_version_1(manifest: bytes, content_of: Callable[[str], bytes]) -> tuple[Project, Choices]:
    """It held one state, and one to go back to, which becomes the start of the history. Places were known by name."""
    stored = msgspec.json.decode(manifest, type=_DocumentV1)
    choices = {key: value for key, value in stored.choices.items() if not key.startswith(_NO_LONGER_CHOICES)}
    if "district" in stored.choices:
        choices["place"] = stored.choices["district"]
    choices = choice_schema.checked(with_rain_terms(choices))

    contents: dict[str, bytes] = {}
    steps: list[Step] = []
    if stored.previous:
        steps += [*steps_to(_inputs(stored.previous, {}, content_of, contents)), StartAfresh()]
    steps += steps_to(_inputs(stored.inputs, stored.choices, content_of, contents))
    return Project().after(*steps, contents=contents), choices


def _inputs(
    stored: _InputsV1, choices: Choices, content_of: Callable[[str], bytes], contents: dict[str, bytes]
) -> Inputs:
    sources, readings = _sources(stored, _saved_names(stored, choices), content_of, contents)
    last_period = readings[-1].dataset.calendar.label(max(one.dataset.end for one in readings)) if readings else ""
    stocks = [
        {
            "place": name,
            "commodity": TREATMENTS,
            "amount": amount,
            "period": choices.get(f"counted-{name}", last_period),
        }
        for key, amount in choices.items()
        if (name := key.removeprefix("stock-")) != key
    ]
    ordering: dict[str, object] = {**lead_time(*(choices.get(key, 0) for key in _DELIVERY))}
    if stocks or _PER_CASE in choices:
        ordering["commodities"] = [{"name": TREATMENTS, "units": choices.get(_PER_CASE, 1.0)}]
    elements = tuple(choices.get(f"element-{usual}", usual) for usual in _ELEMENTS)
    issued = [{"place" if key == "district" else key: value for key, value in one.items()} for one in stored.issued]
    inputs = Inputs(
        sources=sources,
        matches={"rainfall": stored.matches, "map": _map_matches(stored, readings, content_of)},
        edits=tuple(Edit(one.action, one.district, one.period, one.value, one.target) for one in stored.edits),
        neighbours=stored.neighbours,
        notes=tuple(ChartNote(*event) for event in stored.events),
        issued=msgspec.convert(issued, tuple[Issued, ...]),
        stocks=msgspec.convert(stocks, tuple[Stock, ...]),
        ordering=msgspec.convert(ordering, Ordering),
        data_elements=None if elements == _ELEMENTS else msgspec.convert(elements, tuple[str, str, str]),
    )
    had_a_level = bool(stored.answers.get("cases", {}).get("level"))
    if readings and (readings[0].dataset.working_level is None or not had_a_level):
        # The lowest places are what it showed, so the working level is not asked for.
        return replace(inputs, working_level=LOWEST)
    return inputs


def _saved_names(stored: _InputsV1, choices: Choices) -> set[str]:
    """The places and headings that the project names, as its release read them."""
    names = {*stored.matches, *stored.matches.values(), *stored.map_matches, *stored.neighbours}
    names.update(name for edit in stored.edits for name in (edit.district, edit.target))
    names.update(place for place, _period, _text in stored.events)
    names.update(str(one.get("district", "")) for one in stored.issued)
    names.update(key.removeprefix("stock-") for key in choices if key.startswith("stock-"))
    names.add(str(choices.get("district", "")))
    for answers in stored.answers.values():
        for answer in answers.values():
            names.update([answer] if isinstance(answer, str) else answer)
    return names - {""}


def _sources(
    stored: _InputsV1, names: set[str], content_of: Callable[[str], bytes], contents: dict[str, bytes]
) -> tuple[dict[Kind, tuple[Source, ...]], list[Reading]]:
    """Each file is read once more, for its snapshot. One that cannot be read is kept as it is."""
    sources: dict[Kind, tuple[Source, ...]] = {}
    readings: list[Reading] = []
    kinds: tuple[Kind, ...] = ("cases", "updates", "rainfall", "map")
    files = {kind: [Upload(one.name, content_of(one.sha256)) for one in stored.files.get(kind, ())] for kind in kinds}
    for kind, uploads in files.items():
        related = uploads if kind == "rainfall" else [*files["cases"], *files["updates"]]
        for group in [[upload] for upload in uploads] if kind == "updates" else filter(None, [uploads]):
            answers = Answers.of(stored.answers.get("cases" if kind == "updates" else kind, {}))
            read = None
            if kind != "map" and (kind != "updates" or readings):
                group, answers = first_format_files.decoded(group, related, answers, names)
                with suppress(InputError):
                    read, answers = first_format_files.read_as_saved(kind, group, answers, readings, names)
            if isinstance(read, Reading):
                readings.append(read)
            source, added = source_of(group, answers, read)
            sources[kind] = (*sources.get(kind, ()), source)
            contents.update(added)
    return sources, readings


def _map_matches(stored: _InputsV1, readings: list[Reading], content_of: Callable[[str], bytes]) -> dict[str, str]:
    """The user's own, over those that keep the areas, and so the neighbours, that the places had."""
    implied: dict[str, str] = {}
    for file in stored.files.get("map", ()) if readings else ():
        upload = Upload(file.name, content_of(file.sha256))
        with suppress(InputError):
            implied = first_format_files.matches_to_whole_names(upload, readings[0].dataset)
    return implied | stored.map_matches
