"""One person's work: its state, its cached results, and its saving."""

import threading
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from malariacast.dataset.edits import Edit
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _, speaking
from malariacast.project import file_format, stock, store
from malariacast.project.assembly import Data, assembled, write_events
from malariacast.project.readings import Readings, source_of
from malariacast.project.result_cache import ResultCache
from malariacast.project.store import Store
from malariacast.project.updates import read_later, with_issued
from malariacast.project.work import Inputs, Project, renamed, to_go_back_to, with_files_of, worked_on
from malariacast.server import sharing
from malariacast.sources.files import limits, loading
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.cases import Reading
from malariacast.sources.files.rainfall import Rainfall

Result = TypeVar("Result")
_RESULT_MEGABYTES = 500
_ACCEPTED = "accepted-cases"


def _no_results() -> ResultCache:
    return ResultCache((sharing.RESULT_MEGABYTES if sharing.password() else _RESULT_MEGABYTES) * limits.MEGABYTE)


@dataclass
class Workspace:
    store: Store
    inputs: Inputs = field(default_factory=Inputs)
    previous: Inputs | None = None
    """As they were before a file was replaced or removed."""
    choices: dict[str, Any] = field(default_factory=dict)
    """The value of every widget."""
    _results: ResultCache = field(default_factory=_no_results)
    _readings: Readings = field(default_factory=Readings)
    messages: list[str] = field(default_factory=list)
    """What went wrong in a callback, for the next page to show."""
    _language: str = "en"
    _saving: threading.Lock = field(default_factory=threading.Lock)

    def project(self) -> Project:
        return Project(self.inputs, dict(self.choices), self.previous)

    def _become(self, project: Project) -> None:
        self.inputs, self.previous, self.choices = project.inputs, project.previous, dict(project.choices)
        self.forget_results()

    def load(self) -> None:
        """Does nothing unless the disk holds work that this has not seen."""
        try:
            with self._saving:
                if self.store.holds_unseen_work():
                    self._become(self.store.load())
        except (InputError, OSError):
            text = _("Your earlier work could not be opened. It is still in {folder}.")
            self.messages.append(text.format(folder=self.store.folder.parent))

    def save(self) -> None:
        try:
            with self._saving:
                if not self.store.holds_unseen_work():
                    self.store.save(self.project())
        except OSError as error:
            text = _("Your work could not be saved ({reason}). Save a project file on the Data page.")
            self.messages.append(text.format(reason=error.strerror))

    def delete(self) -> None:
        try:
            with self._saving:
                self.store.delete()
        except OSError as error:
            with speaking(self._language):
                text = _("Your work could not be deleted ({reason}). Close what has {folder} open, and try again.")
            self.messages.append(text.format(reason=error.strerror, folder=self.store.folder))
            return
        self._become(Project())

    def open_file(self, content: bytes) -> None:
        """What was open before stays one click away."""
        project = file_format.from_bytes(content, self._most_bytes())
        self.keep_way_back()
        self._become(replace(project, previous=self.previous or project.previous))

    def _case_digests(self) -> list[str]:
        return [upload.digest for upload in self.inputs.files.get("cases", ())]

    def accept_cases(self) -> None:
        """These cases were meant to replace the earlier ones."""
        self.choices[_ACCEPTED] = self._case_digests()

    @property
    def cases_accepted(self) -> bool:
        return self.choices.get(_ACCEPTED) == self._case_digests()

    def keep_way_back(self) -> None:
        if any(self.inputs.files.values()):
            self.previous = self.inputs if self.cases_accepted else to_go_back_to(self.inputs, self.previous)

    def _most_bytes(self) -> int:
        return 2 * sharing.UPLOAD_MEGABYTES * limits.MEGABYTE if sharing.password() else limits.UNPACKED_BYTES

    def receive(self, take: Callable[[list[Upload]], None], files: list[Upload]) -> str | None:
        """Pass files on, if there is room for them. A refusal changes nothing, and its reason is returned."""
        with speaking(self._language):
            try:
                held = [upload for uploads in self.inputs.files.values() for upload in uploads]
                limits.require_megabytes(sum(len(one.content) for one in (*held, *files)), self._most_bytes(), _("MB"))
                if sharing.password() and store.bytes_used() > sharing.ROOM_DISK_MEGABYTES * limits.MEGABYTE:
                    raise InputError(
                        _("The trainer's computer has no room for more files. Ask the trainer to delete old work.")
                    )
                take(files)
            except InputError as error:
                return error.prompt if isinstance(error, Question) else str(error)
        return None

    def attempt(self, **parts: Any) -> None:
        """A change that is undone if the data cannot then be read, unless one more answer would do."""
        before = self.inputs
        self.change(**parts)
        try:
            self.data()
        except InputError as error:
            if not (isinstance(error, Question) and error.option in ("dates", "duplicates")):
                self.change(**vars(before))
                raise

    def use_language(self, code: str) -> None:
        """Results hold sentences, so they are made again."""
        if code != self._language:
            self._language, self._readings = code, Readings()
            self.forget_results()

    def change(self, **parts: Any) -> None:
        self.inputs = replace(self.inputs, **parts)
        self.forget_results()

    def set_files(self, kind: str, files: Sequence[Upload]) -> None:
        """Answers, matches and corrections belonged to the old files, so they go with them."""
        old = self.inputs
        holds_work = kind == "cases" and worked_on(old)
        if old.files.get(kind) and (holds_work or not (self._refused(kind) or self._refused("cases"))):
            self.keep_way_back()
        edits = () if kind == "cases" else old.edits
        self.change(
            files={**old.files, kind: tuple(files)} | ({"updates": ()} if kind == "cases" else {}),
            answers={**old.answers, kind: Answers()},
            matches=old.matches if kind == "map" else {},
            edits=edits,
        )

    def _refused(self, kind: str) -> bool:
        """A file that could not be read is not one to go back to."""
        return self._readings.refused(source_of(self.inputs, kind))

    def discard(self, kind: str, reason: str) -> None:
        """Remove files that must not be kept."""
        self.change(files={**self.inputs.files, kind: ()})
        self.messages.append(reason)

    def go_back(self) -> None:
        if self.previous:
            self.inputs, self.previous = with_files_of(self.inputs, self.previous), self.inputs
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
        for edit in edits:
            if edit.action == "rename":
                self._rename(edit.district, edit.target)

    def undo(self, position: int) -> None:
        edit, data = self.inputs.edits[position], self.data()
        self.change(edits=self.inputs.edits[:position] + self.inputs.edits[position + 1 :])
        if edit.action == "rename" and data and position not in data.skipped_edits:
            self._rename(edit.target, edit.district)

    def _rename(self, old: str, new: str) -> None:
        """What was entered for a district follows it to its new name."""
        self.inputs = renamed(self.inputs, old, new)
        stock.rename(self.choices, old, new)
        if self.choices.get("district") == old:
            self.choices["district"] = new

    def set_events(self, events: Sequence[tuple[str, str, str]]) -> None:
        """No model reads the notes, so the results are kept."""
        self.inputs = replace(self.inputs, events=tuple(dict.fromkeys(events)))
        if data := self._results.peek("data"):
            write_events(self.inputs, data.panel)

    def issue(self, forecasts: Sequence[Forecast]) -> None:
        self.inputs = replace(self.inputs, issued=with_issued(self.inputs.issued, forecasts))
        self.save()

    def forget_results(self) -> None:
        # A new cache, so that work still running on the old data stores its result in the old one.
        self._results = _no_results()
        replaced = source_of(self.previous or Inputs(), "cases")
        self._readings.keep_only([source_of(self.inputs, "cases"), source_of(self.inputs, "rainfall"), replaced])

    def cached(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        return self._results.get(key, compute)

    def reading(self) -> Reading | None:
        """None until counts are loaded. Raises InputError if they cannot be read, or need an answer."""
        return self._readings.get(source_of(self.inputs, "cases"), loading.load_cases)

    def rainfall(self) -> Rainfall | None:
        return self._readings.get(source_of(self.inputs, "rainfall"), loading.load_rainfall)

    def previous_reading(self) -> Reading | None:
        return self._readings.get(source_of(self.previous or Inputs(), "cases"), loading.load_cases)

    def data(self) -> Data | None:
        reading = self.reading()
        return self.cached("data", lambda: self._assembled(reading)) if reading else None

    def _assembled(self, reading: Reading) -> Data:
        rain = None
        # The Data page shows what is wrong with the rainfall; the cases can be used without it.
        with suppress(InputError):
            rain = self.rainfall()
        later = read_later(self.inputs.files.get("updates", ()), self.answers("cases"), reading)
        data = assembled(self.inputs, reading.panel, later, rain)
        if sharing.password():
            limits.require(data.panel.cases.size, sharing.PANEL_VALUES, _("values of places by periods"))
        return data
