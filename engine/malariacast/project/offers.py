"""Files that have been offered and not yet taken. They are read aside, and nothing of them is saved until then."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from malariacast.dataset.indicators import CASES
from malariacast.dataset.spelling import name_key
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project import file_format
from malariacast.project.history import Contents, Project
from malariacast.project.inputs import Kind, Source
from malariacast.project.reading import Data, read_files, source_of
from malariacast.project.recognising import is_map, likely_kinds
from malariacast.project.steps import Add, Load, ReadAgain, Step
from malariacast.project.workspace import Workspace
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.cases import Reading
from malariacast.sources.files.layout.patients import PatientRecords

_NOT_INHERITED = {"settled": False, "year": None, "first_period": None}
"""These were true of the first file alone."""


@dataclass(frozen=True)
class Proposal:
    """A way of taking an offer, and the data as they would then be."""

    take: Callable[[Workspace, str], None]
    """It is given the revision that was shown."""
    read: Any
    data: Data | None


@dataclass(frozen=True)
class Review:
    kind: Kind | Literal["project"]
    replacing: Proposal
    adding: Proposal | None = None
    why_not_added: str = ""
    other_heading: tuple[str, str] | None = None
    """What the earlier cases were headed, and what these are, where the two differ."""


@dataclass(frozen=True, eq=False)
class Offer:
    uploads: Sequence[Upload]
    kind: Kind | None = None
    """Without one, it is worked out from the files."""
    answers: Answers = field(default_factory=Answers)
    again: bool = False
    """Whether these are the loaded cases, to be read under other answers."""
    _reviews: dict[str, Review | InputError] = field(default_factory=dict, init=False, repr=False)

    @property
    def is_table(self) -> bool:
        return not (self._is_project or is_map(self.uploads[0]))

    @property
    def _is_project(self) -> bool:
        return any(file_format.is_project(upload.name, upload.content) for upload in self.uploads)

    def answered(self, **answers: object) -> "Offer":
        return replace(self, answers=Answers.of(vars(self.answers) | answers))

    def review(self, space: Workspace, project: Project) -> Review:
        """Raises Question if an answer is needed, and InputError if the files cannot be used."""
        outcome = self._reviews.get(project.revision)
        if outcome is None:
            try:
                outcome = self._reviewed(space, project)
            except InputError as error:
                # Its traceback would hold on to all that was read.
                outcome = error.with_traceback(None)
                outcome.__context__ = None
            self._reviews.clear()
            self._reviews[project.revision] = outcome
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def _reviewed(self, space: Workspace, project: Project) -> Review:
        if self.again:
            return Review("cases", self._read_again(space, project))
        if not self.is_table and len(self.uploads) > 1:
            raise InputError(_("A project or a map cannot be read together with other files. Give it alone."))
        if self._is_project:
            return self._as_project(space)
        likeliest, *others = [self.kind] if self.kind else likely_kinds(self.uploads)
        try:
            return self._as(likeliest, space, project)
        except (Question, PatientRecords):
            raise
        except InputError:
            for kind in others:
                with suppress(InputError):
                    return self._as(kind, space, project)
            raise

    def _as_project(self, space: Workspace) -> Review:
        upload = self.uploads[0]
        saved = file_format.from_bytes(upload.content, space.allowance.file_bytes)
        opening = Proposal(
            lambda space, seen: space.open(saved, upload.name, seen), saved, space.checked(saved.project)
        )
        return Review("project", opening)

    def _as(self, kind: Kind, space: Workspace, project: Project) -> Review:
        if kind == "cases" and (now := space.readable_data(project)):
            return self._beside(now, space, project)
        read = read_files(kind, self.uploads, self.answers)
        source, contents = _kept(space, self.uploads, self.answers, read)
        replacing = _proposal(Load(kind, source), contents, read, space, project)
        if kind == "rainfall" and project.inputs.of(kind):
            return Review(kind, replacing, _proposal(Add(kind, source), contents, read, space, project))
        return Review(kind, replacing)

    def _beside(self, now: Data, space: Workspace, project: Project) -> Review:
        """Cases beside earlier ones are first tried as a later download, under the answers given for those."""
        own = {option: answer for option, answer in vars(self.answers).items() if answer}
        inherited = Answers.of(vars(project.inputs.of("cases")[0].answers) | _NOT_INHERITED | own)
        adding = None
        why_not = ""
        try:
            later = read_files("updates", self.uploads, inherited, [now.reading, *now.later])
            source, contents = _kept(space, self.uploads, inherited, later)
            adding = _proposal(Add("updates", source), contents, later, space, project)
        except PatientRecords:
            raise
        except InputError as error:
            why_not = error.prompt if isinstance(error, Question) else str(error)

        answers = self.answers
        try:
            alone = read_files("cases", self.uploads, answers)
        except Question:
            if adding is None:
                raise
            answers = inherited
            alone = adding.read
        source, contents = _kept(space, self.uploads, answers, alone)
        replacing = _proposal(Load("cases", source), contents, alone, space, project)
        headings = (_cases_heading(now.reading), _cases_heading(adding.read)) if adding else ("", "")
        is_other = name_key(headings[0]) != name_key(headings[1])
        return Review("cases", replacing, adding, why_not, headings if is_other else None)

    def _read_again(self, space: Workspace, project: Project) -> Proposal:
        readings = [read_files("cases", self.uploads, self.answers)]
        cases, contents = _kept(space, self.uploads, self.answers, readings[0])
        before = vars(project.inputs.of("cases")[0].answers)
        changed = {option: answer for option, answer in vars(self.answers).items() if answer != before[option]}
        updates = []
        for source in project.inputs.of("updates"):
            uploads = project.uploads(source)
            answers = Answers.of(vars(source.answers) | changed)
            readings.append(read_files("updates", uploads, answers, readings))
            update, more = _kept(space, uploads, answers, readings[-1])
            updates.append(update)
            contents = {**contents, **more}
        return _proposal(ReadAgain(cases, tuple(updates)), contents, readings[0], space, project)


def _kept(space: Workspace, uploads: Sequence[Upload], answers: Answers, read: object) -> tuple[Source, Contents]:
    source, contents = source_of(uploads, answers, read)
    space.readings.keep(source, read)
    return source, contents


def _proposal(step: Step, contents: Contents, read: object, space: Workspace, project: Project) -> Proposal:
    data = space.checked(project.after(step, contents=contents))
    return Proposal(lambda space, seen: space.apply(step, seen, contents), read, data)


def _cases_heading(reading: Reading) -> str:
    columns = reading.dataset.columns
    cases = columns[CASES].indicator
    return cases.heading or " + ".join(sorted(columns[key].indicator.heading for key in cases.parts))
