"""One person's work. It lives on the server under a random token in the URL, so a refresh finds it again."""

import re
import secrets
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from malariacast.errors import InputError
from malariacast.series import loading
from malariacast.series.edits import Edit, apply_edits
from malariacast.series.geography import Map, read_map, with_neighbours
from malariacast.series.matching import Matches, match_places
from malariacast.series.panel import Event, Panel
from malariacast.series.reading.answers import Answers, Upload
from malariacast.series.reading.cases import Reading
from malariacast.series.reading.rainfall import Rainfall, with_rainfall

Result = TypeVar("Result")
_MOST_WORKSPACES, _MOST_RESULTS = 100, 64
_TOKEN = "w"
EVERY_DISTRICT = ""


@dataclass(frozen=True)
class Inputs:
    """Everything that decides what the data are. Files and answers are kept under `cases`, `rainfall` and `map`."""

    files: Mapping[str, tuple[Upload, ...]] = field(default_factory=dict)
    answers: Mapping[str, Answers] = field(default_factory=dict)
    matches: Mapping[str, str] = field(default_factory=dict)
    edits: tuple[Edit, ...] = ()
    map_matches: Mapping[str, str] = field(default_factory=dict)
    neighbours: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Chosen by hand; they replace the map's."""
    events: tuple[tuple[str, str, str], ...] = ()
    """Notes for the charts: a district or EVERY_DISTRICT, a period's label, and the text."""


@dataclass(frozen=True)
class Data:
    panel: Panel
    """With rainfall joined and corrections made."""
    matches: Matches | None
    skipped_edits: dict[int, str]
    neighbours: Mapping[str, Sequence[str]]
    map: Map | None
    map_matches: Matches | None
    map_error: str


@dataclass
class Workspace:
    inputs: Inputs = field(default_factory=Inputs)
    previous: Inputs | None = None
    """As they were before a file was replaced or removed."""
    choices: dict[str, Any] = field(default_factory=dict)
    """The value of every widget."""
    _results: OrderedDict[Hashable, Any] = field(default_factory=OrderedDict)
    _readings: dict[str, tuple[object, Any]] = field(default_factory=dict)

    def change(self, **parts: Any) -> None:
        self.inputs = replace(self.inputs, **parts)
        self.forget_results()

    def set_files(self, kind: str, files: Sequence[Upload]) -> None:
        """Answers, matches and corrections belonged to the old files, so they go with them."""
        old = self.inputs
        self.previous = old if old.files.get(kind) else self.previous
        edits = () if kind == "cases" else old.edits
        self.change(
            files={**old.files, kind: tuple(files)},
            answers={**old.answers, kind: Answers()},
            matches=old.matches if kind == "map" else {},
            edits=edits,
        )

    def go_back(self) -> None:
        if self.previous:
            self.inputs, self.previous = self.previous, None
            self.forget_results()

    def answers(self, kind: str) -> Answers:
        return self.inputs.answers.get(kind, Answers())

    def answer(self, kind: str, option: str, value: object) -> None:
        answers = Answers.of(vars(self.answers(kind)) | {option: value})
        self.change(answers={**self.inputs.answers, kind: answers})

    def forget_answers(self, kind: str) -> None:
        self.change(answers={**self.inputs.answers, kind: Answers()})

    def edit(self, *edits: Edit) -> None:
        self.change(edits=(*self.inputs.edits, *edits))

    def undo(self, position: int) -> None:
        self.change(edits=self.inputs.edits[:position] + self.inputs.edits[position + 1 :])

    def set_events(self, events: Sequence[tuple[str, str, str]]) -> None:
        """No model reads the notes, so the results are kept."""
        self.inputs = replace(self.inputs, events=tuple(dict.fromkeys(events)))
        if data := self._results.get("data"):
            self._write_events(data.panel)

    def _write_events(self, panel: Panel) -> None:
        """In place: what the automatic model has learned is kept for as long as the panel is the same object."""
        dated = []
        for where, label, text in self.inputs.events:
            # Notes outlive the file, and a note on a month has no place in weekly data.
            with suppress(InputError):
                dated.append((where, Event(panel.calendar.parse(label), text)))
        for series in panel:
            assert isinstance(series.events, list)
            series.events[:] = sorted({event for where, event in dated if where in (series.district, EVERY_DISTRICT)})

    def forget_results(self) -> None:
        # A new table, so that work still running on the old data stores its result in the old one.
        self._results = OrderedDict()

    def cached(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        results = self._results
        result: Result = results.pop(key) if key in results else compute()
        results[key] = result
        while len(results) > _MOST_RESULTS:
            results.popitem(last=False)
        return result

    def _read(self, kind: str, load: Callable[[Sequence[Upload], Answers], Result]) -> Result | None:
        """Kept apart from the results, so that a correction does not read the files again."""
        key = (self.inputs.files.get(kind, ()), self.answers(kind))
        if not key[0]:
            return None
        if self._readings.get(kind, (None,))[0] != key:
            try:
                self._readings[kind] = key, load(*key)
            except InputError as error:
                self._readings[kind] = key, error.with_traceback(None)
        outcome: Result | InputError = self._readings[kind][1]
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def reading(self) -> Reading | None:
        """None until counts are loaded. Raises InputError if they cannot be read, or need an answer."""
        return self._read("cases", loading.load_cases)

    def rainfall(self) -> Rainfall | None:
        return self._read("rainfall", loading.load_rainfall)

    def data(self) -> Data | None:
        reading = self.reading()
        return self.cached("data", lambda: self._assembled(reading.panel)) if reading else None

    def _assembled(self, panel: Panel) -> Data:
        matches = None
        # The Data page shows what is wrong with the rainfall; the cases can be used without it.
        with suppress(InputError):
            if rain := self.rainfall():
                confirmed = {name: place for name, place in self.inputs.matches.items() if place in rain.places}
                panel, matches = with_rainfall(panel, rain, confirmed)
        panel, skipped = apply_edits(panel, self.inputs.edits)
        areas, on_map, error = None, None, ""
        try:
            for upload in self.inputs.files.get("map", ())[:1]:
                areas = read_map(upload, panel)
                confirmed = {name: area for name, area in self.inputs.map_matches.items() if area in areas.areas}
                on_map = match_places(panel, list(areas.areas), confirmed)
        except InputError as problem:
            error = str(problem)
        present = set(panel.districts)
        by_hand = {
            name: [other for other in others if other in present] for name, others in self.inputs.neighbours.items()
        }
        neighbours = (areas.neighbours(on_map) if areas and on_map else {}) | by_hand
        panel = with_neighbours(panel, neighbours)
        panel = replace(panel, series=tuple(replace(series, events=[]) for series in panel))
        self._write_events(panel)
        return Data(panel, matches, skipped, neighbours, areas, on_map, error)


_workspaces: OrderedDict[str, Workspace] = OrderedDict()
_lock = threading.Lock()


def current() -> Workspace:
    if "token" not in st.session_state:
        given = st.query_params.get(_TOKEN, "")
        st.session_state["token"] = given if re.fullmatch(r"[0-9a-f]{32}", given) else secrets.token_hex(16)
    token = st.session_state["token"]
    with _lock:
        workspace = _workspaces.setdefault(token, Workspace())
        _workspaces.move_to_end(token)
        if len(_workspaces) > _MOST_WORKSPACES:
            empty = (key for key, other in _workspaces.items() if not other.inputs.files and key != token)
            del _workspaces[next(empty, next(iter(_workspaces)))]
    return workspace


def keep_token_in_url() -> None:
    """Changing page clears the query string."""
    current()
    if st.query_params.get(_TOKEN) != st.session_state["token"]:
        st.query_params[_TOKEN] = st.session_state["token"]
