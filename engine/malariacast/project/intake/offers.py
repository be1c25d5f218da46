"""Files that have been offered and not yet taken. They are read aside, and nothing of them is saved until then."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from malariacast.dataset.changes.overlaying import NoSharedPlace
from malariacast.dataset.indicators import CASES
from malariacast.dataset.joining.later_tables import table_over
from malariacast.dataset.spelling import name_key
from malariacast.decisions.schedule import Timing
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.history import Contents, Project
from malariacast.project.inputs import Kind, Matched, Source
from malariacast.project.intake import inheriting, naming
from malariacast.project.intake.naming import Doubts
from malariacast.project.intake.recognising import first_that_reads, is_map, is_stock, likely_kinds
from malariacast.project.intake.typed import sources as typed
from malariacast.project.reading import Data, read_files, source_of
from malariacast.project.saving import file_format
from malariacast.project.steps import Add, Load, ReadAgain, Step
from malariacast.project.stock_counts import counted
from malariacast.project.workspace import Workspace
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.cases import Reading
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.formats.opening import grids_of
from malariacast.sources.files.layout.by_hand import FirstPeriodNeeded
from malariacast.sources.files.layout.patients import PatientRecords
from malariacast.sources.files.layout.pointing import is_by_hand
from malariacast.sources.files.stock.reading import load_stock


@dataclass(frozen=True)
class Proposal:
    """A way of taking an offer, and the data as they would then be."""

    take: Callable[[Workspace, str], None]
    """It is given the revision that was shown."""
    read: Any
    data: Data | None


@dataclass(frozen=True)
class OfferReview:
    kind: Kind | Literal["project", "stock"]
    replacing: Proposal
    adding: Proposal | None = None
    why_not_added: str = ""
    other_heading: tuple[str, str] | None = None
    """What the earlier cases were headed, and what these are, where the two differ."""
    doubts: Doubts = field(default_factory=Doubts)
    names: Sequence[str] = ()
    """Of the places in the files."""


@dataclass(frozen=True, eq=False)
class Offer:
    uploads: Sequence[Upload]
    kind: Kind | Literal["stock"] | None = None
    """Without one, it is worked out from the files."""
    answers: Answers = field(default_factory=Answers)
    again: bool = False
    """Whether these are the loaded cases, to be read under other answers."""
    pointing: bool = False
    """Whether the officer is showing the layout. The files are not reviewed until that is done."""
    matches: Mapping[str, str] = field(default_factory=dict)
    """The names in the files that the officer has confirmed, by the places' ids. An empty one declines a proposal."""
    commodities: Mapping[str, str] = field(default_factory=dict)
    """For a table of stock, which commodity each of its own is. An empty name leaves one out."""
    waiting: tuple["Offer", ...] = ()
    """Files of other kinds that were given with these, and are offered next."""
    _reviews: dict[str, OfferReview | InputError] = field(default_factory=dict, init=False, repr=False)

    @property
    def is_table(self) -> bool:
        return not (self._is_project or is_map(self.uploads[0]))

    @property
    def following(self) -> "Offer | None":
        return replace(self.waiting[0], waiting=self.waiting[1:]) if self.waiting else None

    @property
    def _is_project(self) -> bool:
        return any(file_format.is_project(upload.name, upload.content) for upload in self.uploads)

    @cached_property
    def grids(self) -> list[list[Grid]]:
        return grids_of(self.uploads, self.answers)

    @cached_property
    def has_cells(self) -> bool:
        """Whether there is a sheet to show. The cells are not kept, since a refused file may be large."""
        with suppress(InputError):
            return self.is_table and bool(grids_of(self.uploads))
        return False

    @property
    def table_kind(self) -> Kind:
        """What a table whose layout is shown by hand is read as."""
        return "rainfall" if (self.kind or likely_kinds(self.uploads)[0]) == "rainfall" else "cases"

    def loaded_answers(self, project: Project) -> Answers:
        sources = project.inputs.of(self.table_kind)
        return sources[0].answers if sources else Answers()

    def starting_answers(self, project: Project) -> Answers:
        """Its own, and those that it takes from the loaded file of its kind."""
        return self.answers if self.again else inheriting.inherited(self.loaded_answers(project), self.answers)

    def answered(self, **answers: object) -> "Offer":
        return replace(self, answers=self.answers.updated(answers))

    def review(self, space: Workspace, project: Project) -> OfferReview:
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

    def _reviewed(self, space: Workspace, project: Project) -> OfferReview:
        if self.again:
            return OfferReview("cases", self._read_again(space, project))
        if not self.is_table and len(self.uploads) > 1:
            raise InputError(_("A project or a map cannot be read together with other files. Give it alone."))
        if self._is_project:
            return self._as_project(space)
        if self.kind == "stock" or (self.kind is None and self.is_table and is_stock(self.uploads[0])):
            return self._as_stock(space, project)
        if self.kind:
            return self._as(self.kind, space, project)
        _kind, review = first_that_reads(
            self.uploads, self.answers, lambda kind: self._as(kind, space, project), lambda one: one.replacing.read
        )
        return review

    def _as_project(self, space: Workspace) -> OfferReview:
        upload = self.uploads[0]
        saved = file_format.from_bytes(upload.content, space.allowance.file_bytes)
        opening = Proposal(
            lambda space, seen: space.open(saved, upload.name, seen), saved, space.checked(saved.project)
        )
        return OfferReview("project", opening)

    def _as_stock(self, space: Workspace, project: Project) -> OfferReview:
        now = space.readable_data(project)
        if now is None:
            raise InputError(_("This is a table of stock. Add the cases first, so that its places can be found."))
        dataset = now.dataset
        table = load_stock(self.uploads, self.answers, dataset.calendar)
        names = {name for report in table.reports for name in report.store}
        confirmed = {key: name for key, name in self.matches.items() if name in names or name.rsplit(" (")[0] in names}
        day = Timing().counting_day(dataset.calendar, dataset.end)
        count = counted(table, dataset, now.inputs, confirmed, self.commodities, now.assembly.resolver, day)
        steps = [*naming.spelling_steps(now, confirmed, count.names), count.step]
        proposed = count.matches.proposed
        near = {now.dataset.places[key]: name for key, name in proposed.items() if key not in self.matches}
        proposal = Proposal(_taking(steps, {}), count, None)
        return OfferReview("stock", proposal, doubts=Doubts(near, can_wait=True), names=count.names)

    def _as(self, kind: Kind, space: Workspace, project: Project) -> OfferReview:
        now = space.readable_data(project)
        if kind == "cases" and now:
            return self._beside(now, space, project)
        earlier_rain = project.inputs.of(kind) if kind == "rainfall" else ()
        answers = self.answers
        try:
            read = read_files(kind, self.uploads, answers)
        except InputError:
            if not (earlier_rain and is_by_hand(earlier_rain[-1].answers)):
                raise
            answers = self._for_later_rainfall(space, project)
            read = read_files(kind, self.uploads, answers)
        if earlier_rain:
            inheriting.require_rain_unit(earlier_rain[-1].answers, answers, self.uploads[0].name)
        source, contents = kept(space, self.uploads, answers, read)
        if now and kind != "cases" and kind != "updates":
            return self._joined(kind, source, contents, read, now, space, project)
        replacing = proposal_of(Load(kind, source), contents, read, space, project)
        adding = proposal_of(Add(kind, source), contents, read, space, project) if earlier_rain else None
        return OfferReview(kind, replacing, adding)

    def _joined(
        self,
        kind: Matched,
        source: Source,
        contents: Contents,
        read: Any,
        now: Data,
        space: Workspace,
        project: Project,
    ) -> OfferReview:
        """Reviews rainfall, a table of places or a map, beside cases that are loaded."""
        replacing = proposal_of(Load(kind, source), contents, read, space, project)
        matched = replacing.data or now
        names = naming.names_in(matched, kind)
        if first := naming.matching_steps(kind, now, self.matches, read, names):
            replacing = proposal_of(Load(kind, source), contents, read, space, project, first)
            matched = replacing.data or now
        adding = None
        if kind == "rainfall" and project.inputs.of(kind):
            adding = proposal_of(Add(kind, source), contents, read, space, project, first)
            matched = adding.data or matched
        if kind == "places" and now.ingredients.place_table:
            earlier = now.assembly.matches[kind].joined
            same = {name: earlier[key] for key, name in matched.assembly.matches[kind].joined.items() if key in earlier}
            table = table_over(now.ingredients.place_table, read, same, naming.taken_in(now, earlier))
            both, more = kept(space, self.uploads, source.answers, table)
            adding = proposal_of(Load(kind, both), more, read, space, project, first)
        doubts = naming.of_other_file(kind, now, matched, self.matches)
        return OfferReview(kind, replacing, adding, doubts=doubts, names=names)

    def _for_later_rainfall(self, space: Workspace, project: Project) -> Answers:
        earlier = project.inputs.of("rainfall")
        rain = space.readings.of(project, "rainfall", earlier[-1])
        following = rain.scale.label(rain.start + rain.millimetres.shape[1])
        answers = inheriting.inherited(earlier[-1].answers, self.answers)
        answers = inheriting.with_moved_headings(self.uploads, answers, earlier[-1], project)
        answers = inheriting.with_new_columns(self.uploads, answers, earlier[-1], project)
        return inheriting.with_first_period(self.uploads, answers, earlier, project, following)

    def _read_as_later(self, now: Data, project: Project) -> tuple[Answers, Reading]:
        answers, later = self._read_like_earlier_files(now, project)
        if typed.is_typed(project.inputs.downloads[0]):
            later = typed.in_typed_columns(later, now.reading.dataset)
        return answers, later

    def _read_like_earlier_files(self, now: Data, project: Project) -> tuple[Answers, Reading]:
        downloads = project.inputs.downloads
        earlier = [source for source in downloads if not typed.is_typed(source)] or downloads
        readings = [now.reading, *now.later[-1:]]
        following = now.dataset.calendar.label(now.dataset.end + 1)
        # The columns that were last chosen for a register are likeliest to hold for the next.
        answers = inheriting.inherited(earlier[-1 if earlier[-1].is_register else 0].answers, self.answers)
        answers = inheriting.with_moved_headings(self.uploads, answers, earlier[0], project)
        answers = inheriting.with_new_columns(self.uploads, answers, earlier[0], project)
        answers = inheriting.with_first_period(self.uploads, answers, earlier, project, following)
        try:
            return answers, read_files("updates", self.uploads, answers, readings)
        except InputError:
            # This download may be in another form, such as the template's, which needs no showing.
            plain = answers.updated({option: getattr(self.answers, option) for option in inheriting.OF_ONE_LAYOUT})
            if is_by_hand(self.answers) or plain == answers:
                raise
            with suppress(InputError):
                return plain, read_files("updates", self.uploads, plain, readings)
            raise

    def _beside(self, now: Data, space: Workspace, project: Project) -> OfferReview:
        """Cases beside earlier ones are first tried as a later download, under the answers given for those."""
        inherited = self.answers
        adding = None
        why_not = ""
        unanswered = None
        doubts = Doubts()
        names: list[str] = []
        try:
            inherited, later = self._read_as_later(now, project)
            source, contents = kept(space, self.uploads, inherited, later)
            names = [place.name for place in later.dataset.places]
            first = naming.spelling_steps(now, self.matches, names)
            adding = proposal_of(Add("updates", source), contents, later, space, project, first)
            if adding.data:
                doubts = naming.of_download(adding.data.assembly.overlays[-1].respellings, now, self.matches)
        except PatientRecords:
            raise
        except FirstPeriodNeeded as question:
            question.proposed = question.proposed or now.dataset.calendar.label(now.dataset.end + 1)
            raise
        except InputError as error:
            if isinstance(error, Question) and error.option in inheriting.OF_ONE_FILE:
                raise
            why_not = str(error)
            unanswered = error if isinstance(error, Question) else None
            if isinstance(error, NoSharedPlace):
                doubts = naming.of_download(error.respellings, now, self.matches)

        is_register = bool(adding and adding.read.register)
        answers = inherited if is_register else self.answers
        try:
            alone = read_files("cases", self.uploads, answers)
        except InputError as error:
            if adding is None or isinstance(error, PatientRecords):
                raise
            answers = inherited
            alone = adding.read
        if unanswered:
            raise unanswered
        if adding and is_by_hand(inherited) and not is_register:
            answers = inherited
            alone = adding.read
        source, contents = kept(space, self.uploads, answers, alone)
        replacing = proposal_of(Load("cases", source), contents, alone, space, project)
        headings = (_cases_heading(now.reading), _cases_heading(adding.read)) if adding else ("", "")
        # The template's heading is no other thing than the cases, whatever those were headed.
        is_other = name_key(headings[1]) not in (name_key(headings[0]), CASES)
        is_other &= not typed.is_typed(project.inputs.downloads[0])
        return OfferReview("cases", replacing, adding, why_not, headings if is_other else None, doubts, names)

    def _read_again(self, space: Workspace, project: Project) -> Proposal:
        readings = [read_files("cases", self.uploads, self.answers)]
        cases, contents = kept(space, self.uploads, self.answers, readings[0])
        before = vars(project.inputs.of("cases")[0].answers)
        changed = {option: answer for option, answer in vars(self.answers).items() if answer != before[option]}
        changed = {option: answer for option, answer in changed.items() if option not in inheriting.OF_ONE_FILE}
        updates = []
        for source in project.inputs.of("updates"):
            if typed.is_typed(source):
                update, more = typed.read_again(source, project, readings[0].dataset, readings[-1].dataset.calendar)
            elif source.is_register:
                update, more = source, {}
            else:
                uploads = project.uploads(source)
                answers = source.answers.updated(changed)
                readings.append(read_files("updates", uploads, answers, readings))
                update, more = kept(space, uploads, answers, readings[-1])
            updates.append(update)
            contents = {**contents, **more}
        return proposal_of(ReadAgain(cases, tuple(updates)), contents, readings[0], space, project)


def kept(space: Workspace, uploads: Sequence[Upload], answers: Answers, read: object) -> tuple[Source, Contents]:
    source, contents = source_of(uploads, answers, read)
    space.readings.keep(source, read)
    if isinstance(read, Reading) and read.register:
        space.readings.hold_register(source, uploads, read)
    return source, contents


def proposal_of(
    step: Step, contents: Contents, read: object, space: Workspace, project: Project, first: Sequence[Step] = ()
) -> Proposal:
    """The steps that come `first` remember the names that the officer has confirmed."""
    data = space.checked(project.after(*first, step, contents=contents))
    return Proposal(_taking([*first, step], contents), read, data)


def _taking(steps: Sequence[Step], contents: Contents) -> Callable[[Workspace, str], None]:
    """The contents are those of the last step."""

    def take(space: Workspace, seen: str) -> None:
        for step in steps[:-1]:
            space.apply(step, seen)
            seen = space.project.revision
        space.apply(steps[-1], seen, contents)

    return take


def _cases_heading(reading: Reading) -> str:
    """Counts that stand under their periods or places have none, and are taken as under the template's."""
    columns = reading.dataset.columns
    cases = columns[CASES].indicator
    return cases.heading or " + ".join(sorted(columns[key].indicator.heading for key in cases.parts)) or CASES
