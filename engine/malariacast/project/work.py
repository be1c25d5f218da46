"""Everything that a person has entered. Results are not part of it: they are made again from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from malariacast.dataset.edits import Edit
from malariacast.sources.files.answers import Answers, Upload

FILE_KINDS = ("cases", "updates", "rainfall", "map")
EVERY_DISTRICT = ""


@dataclass(frozen=True)
class Issued:
    """One period of a forecast, as it was given out."""

    day: str
    district: str
    model: str
    origin: str
    period: str
    point: float
    low: float
    high: float
    """The 80% band."""


@dataclass(frozen=True)
class Inputs:
    """Files and answers are kept under FILE_KINDS. Each of `updates` is a later download, laid over `cases` in turn."""

    files: Mapping[str, tuple[Upload, ...]] = field(default_factory=dict)
    answers: Mapping[str, Answers] = field(default_factory=dict)
    matches: Mapping[str, str] = field(default_factory=dict)
    edits: tuple[Edit, ...] = ()
    map_matches: Mapping[str, str] = field(default_factory=dict)
    neighbours: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Chosen by hand; they replace the map's."""
    events: tuple[tuple[str, str, str], ...] = ()
    """Notes for the charts: a district or EVERY_DISTRICT, a period's label, and the text."""
    issued: tuple[Issued, ...] = ()


@dataclass(frozen=True)
class Project:
    inputs: Inputs = field(default_factory=Inputs)
    choices: Mapping[str, Any] = field(default_factory=dict)
    """The value of every widget."""
    previous: Inputs | None = None
    """The inputs to go back to, after a file was replaced or removed."""


def worked_on(inputs: Inputs) -> bool:
    """Whether it holds more than uploading its cases again would bring back."""
    return bool(inputs.edits or inputs.files.get("updates"))


def sets_work_aside(now: Inputs, earlier: Inputs) -> bool:
    """Whether bare files have taken the place of ones that were worked on."""
    return worked_on(earlier) and not worked_on(now) and now.files.get("cases") != earlier.files.get("cases")


def to_go_back_to(now: Inputs, earlier: Inputs | None) -> Inputs:
    """Only one earlier state is kept, so bare files must not push out corrections."""
    if not (earlier and sets_work_aside(now, earlier)):
        return now
    events, issued = dict.fromkeys(earlier.events + now.events), dict.fromkeys(earlier.issued + now.issued)
    return replace(earlier, events=tuple(events), issued=tuple(issued))


def as_later_download(now: Inputs, earlier: Inputs) -> Inputs:
    """The earlier cases and the work on them, with the cases that replaced them laid on top."""
    later = (*earlier.files.get("updates", ()), *now.files["cases"])
    return replace(
        now,
        files={**now.files, "cases": earlier.files["cases"], "updates": later},
        answers={**now.answers, "cases": earlier.answers.get("cases", Answers())},
        matches=earlier.matches if now.files.get("rainfall") == earlier.files.get("rainfall") else now.matches,
        edits=earlier.edits,
    )


def renamed(inputs: Inputs, old: str, new: str) -> Inputs:
    def name(district: str) -> str:
        return new if district == old else district

    return replace(
        inputs,
        map_matches={name(district): area for district, area in inputs.map_matches.items()},
        neighbours={name(district): tuple(map(name, others)) for district, others in inputs.neighbours.items()},
        events=tuple((name(where), period, text) for where, period, text in inputs.events),
        issued=tuple(replace(one, district=name(one.district)) for one in inputs.issued),
    )


def with_files_of(now: Inputs, earlier: Inputs) -> Inputs:
    """If only the rainfall or the map was replaced, the work done on the cases since then stays."""
    changed = {kind for kind in ("cases", "rainfall", "map") if now.files.get(kind, ()) != earlier.files.get(kind, ())}
    if "cases" in changed or not changed:
        return earlier
    return replace(
        now,
        files={**now.files, **{kind: earlier.files.get(kind, ()) for kind in changed}},
        answers={**now.answers, **{kind: earlier.answers.get(kind, Answers()) for kind in changed}},
        matches=earlier.matches if "rainfall" in changed else now.matches,
        map_matches=earlier.map_matches if "map" in changed else now.map_matches,
    )
