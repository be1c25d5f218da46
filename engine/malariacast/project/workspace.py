"""One person's open work. Every tab of their browser shares it, each from a thread of its own."""

import threading
from dataclasses import dataclass

from malariacast.analysis.cache import ResultCache
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.choices import Choices
from malariacast.project.history import Contents, Project
from malariacast.project.reading import Data, Readings
from malariacast.project.saving import file_format, store
from malariacast.project.saving.file_format import Saved
from malariacast.project.saving.store import InMemory, Store
from malariacast.project.steps import Correct, Step
from malariacast.sources.files import limits


@dataclass(frozen=True)
class Allowance:
    """What one person may use. It is less in a room."""

    file_bytes: int = limits.UNPACKED_BYTES
    values: int = limits.CELLS
    """The lowest places, times the periods."""
    disk_bytes: float = float("inf")
    """For everyone's files together."""


class OutOfDate(InputError):
    """An action was meant for work that has changed since it was shown."""


def out_of_date() -> OutOfDate:
    return OutOfDate(_("Nothing was done, because your work had changed since this page was shown. Try again."))


class Workspace:
    def __init__(self, folder: Store, allowance: Allowance | None = None) -> None:
        self.store = folder
        self.allowance = allowance or Allowance()
        self.project = Project()
        """It is replaced, never changed, so a page run that has taken it sees one state throughout."""
        self.choices: Choices = {}
        self.messages: list[str] = []
        """What went wrong with the saving, for the next page to show."""
        self.results = ResultCache()
        self.readings = Readings()
        self._saved_choices: Choices = {}
        self._data: tuple[str, Data | None] = (self.project.revision, None)
        self._changing = threading.RLock()

    def data(self, project: Project | None = None) -> Data | None:
        """Of a project, by default the current one. None until cases are loaded."""
        project = project or self.project
        revision, data = self._data
        if revision != project.revision:
            data = self._assembled(project)
            if project is self.project:
                self._data = (project.revision, data)
        return data

    def readable_data(self, project: Project) -> Data | None:
        try:
            return self.data(project)
        except InputError:
            return None

    def _assembled(self, project: Project) -> Data | None:
        data = self.readings.data(project)
        if data:
            dataset = data.dataset
            values = len(dataset.places.at(None)) * (dataset.end - dataset.start + 1)
            limits.require(values, self.allowance.values, _("values of places by periods"))
        return data

    def apply(
        self, step: Step, seen: str | None = None, contents: Contents | None = None, data: Data | None = None
    ) -> None:
        """Raises InputError, and changes nothing, if it cannot be done.

        `seen` is the revision that the tab showed. `data` are those after the step, if they have been made already.
        """
        with self._changing:
            self.load()
            self.require_current(seen)
            project = self.project.after(step, contents=contents)
            if project.inputs == self.project.inputs:
                return
            self._require_room(project, has_new_files=bool(contents))
            data = data or self.checked(project)
            last_edit = len(project.inputs.edits) - 1
            if isinstance(step, Correct) and data and last_edit in data.assembly.skipped_edits:
                raise InputError(data.assembly.skipped_edits[last_edit])
            self._become(project, data)

    def draft(self) -> "Workspace":
        """Gives a copy on which to take several steps, which `adopt` then takes all at once."""
        draft = Workspace(InMemory(), self.allowance)
        draft.project = self.project
        draft.choices = dict(self.choices)
        draft._data = self._data
        return draft

    def adopt(self, drafted: Project, seen: str) -> None:
        with self._changing:
            self.load()
            self.require_current(seen)
            self._become(drafted, None)

    def go_to(self, position: int, seen: str | None = None) -> None:
        """Undo or redo, until this many steps are in force."""
        with self._changing:
            self.load()
            self.require_current(seen)
            if (choices := self.project.choices_at(position)) is not None:
                self.choices = choices
            self._become(self.project.at(position), None)

    def forget_history(self, seen: str | None = None) -> None:
        with self._changing:
            self.load()
            self.require_current(seen)
            self._become(self.project.condensed(), None)

    def open(self, saved: Saved, name: str, seen: str | None = None) -> None:
        """What was open before stays in the history."""
        with self._changing:
            self.load()
            self.require_current(seen)
            # A project in the first format may name no language, and the page must not change under its reader.
            language = {key: value for key, value in self.choices.items() if key == "language"}
            choices = language | saved.choices
            project = self.project.followed_by(saved.project, name, (dict(self.choices), dict(choices)))
            self._require_room(project, has_new_files=True)
            data = self.checked(project)
            self.choices = choices
            self._become(project, data)

    def require_current(self, seen: str | None) -> None:
        if seen is not None and seen != self.project.revision:
            raise out_of_date()

    def _require_room(self, project: Project, has_new_files: bool) -> None:
        """No step may make work that could be saved and then not opened."""
        if not file_format.would_open(project, self.allowance.file_bytes):
            raise file_format.no_room(self.allowance.file_bytes)
        if (
            has_new_files
            and self.allowance.disk_bytes < float("inf")
            and store.bytes_used() > self.allowance.disk_bytes
        ):
            raise InputError(
                _("The trainer's computer has no room for more files. Ask the trainer to delete old work.")
            )

    def checked(self, project: Project) -> Data | None:
        """Work saved in the first format may hold cases that cannot be read. That must not block what mends it."""
        try:
            return self._assembled(project)
        except InputError:
            if all(source.snapshot for source in project.inputs.downloads):
                raise
            return None

    def _become(self, project: Project, data: Data | None) -> None:
        before = self.project
        self.project = project
        if not self._written():
            self.project = before
            self.load()
            raise out_of_date()
        if data:
            self._data = (project.revision, data)
        self.forget_unused_readings()

    def forget_unused_readings(self) -> None:
        inputs = self.project.inputs
        others = [source for kind, sources in inputs.sources.items() if kind != "updates" for source in sources]
        self.readings.keep_only({*others, *inputs.of("updates")[-1:]})

    def saved(self) -> Saved:
        return Saved(self.project, dict(self.choices))

    def load(self) -> None:
        """Does nothing unless the disk holds work that this has not seen, as when a second Malariacast has saved."""
        with self._changing:
            if not self.store.holds_unseen_work():
                return
            try:
                project, choices = self.store.load()
            except (InputError, OSError):
                text = _("Your earlier work could not be opened. It is still in {folder}.")
                self.messages.append(text.format(folder=self.store.folder.parent))
                return
            just_chosen = {key: value for key, value in self.choices.items() if self._saved_choices.get(key) != value}
            self.project = project
            self.choices = choices | just_chosen
            self._saved_choices = choices

    def save(self) -> None:
        """Of the choices. A step saves itself."""
        with self._changing:
            self.load()
            self._written()

    def _written(self) -> bool:
        """False if the disk holds other work. A disk that fails is reported, and the work goes on in memory."""
        saved = self.saved()
        try:
            if not self.store.save(saved):
                return False
            self._saved_choices = saved.choices
        except OSError as error:
            text = _("Your work could not be saved ({reason}). Save a project file on the Data page.")
            self.messages.append(text.format(reason=error.strerror or error))
        return True

    def project_file(self) -> bytes:
        return file_format.to_bytes(self.saved())

    def delete(self, seen: str | None = None) -> None:
        with self._changing:
            self.require_current(seen)
            try:
                self.store.delete()
            except OSError as error:
                text = _("Your work could not be deleted ({reason}). Close what has {folder} open, and try again.")
                raise InputError(text.format(reason=error.strerror, folder=self.store.folder)) from None
            self.project = Project()
            self.choices = {}
            self._saved_choices = {}
            self._data = (self.project.revision, None)
            self.results = ResultCache()
            self.readings = Readings()
