"""The things that a person can do. A project is a list of these, and each makes new inputs from the last."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Self

import msgspec

from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.joining.resolver import Resolver
from malariacast.decisions.commodities import TREATMENTS, Ordering
from malariacast.language import _, listed, local_number
from malariacast.project.choices import Choices, checked
from malariacast.project.inputs import (
    ChartNote,
    Digest,
    FollowUpEntry,
    Inputs,
    Issued,
    Kind,
    Matched,
    ReportedCampaign,
    Source,
    Stock,
    Stored,
    encode,
)
from malariacast.project.saving import kept_forecasts
from malariacast.project.saving.packing import digest_of

_MOST_COUNTS_IN_THE_MANIFEST = 500
_MOST_COUNTS_NAMED = 5


class _Step(Stored, frozen=True, tag_field="step", tag=True):
    def applied(self, inputs: Inputs) -> Inputs:
        raise NotImplementedError

    @property
    def sources(self) -> list[tuple[Kind, Source]]:
        return []

    @property
    def digest(self) -> str | None:
        """That of its own file, if it is too large to stand in the manifest, which is written at every step."""
        return None

    def to_file(self) -> bytes:
        return encode(self)

    @property
    def as_stored(self) -> "Self | KeptForecasts | KeptStock":
        return self


class StartAfresh(_Step, frozen=True):
    """Sets all earlier work aside, as when a project is opened."""

    name: str = ""
    brought: Annotated[int, msgspec.Meta(ge=0)] = 0
    """How many of the steps that follow were in force in the project when it was opened."""
    choices: tuple[Choices, Choices] | None = None
    """The settings that were set aside, and the project's own. Undo and redo put them back."""

    def __post_init__(self) -> None:
        for choices in self.choices or ():
            checked(choices)

    def applied(self, inputs: Inputs) -> Inputs:
        return Inputs()

    def __str__(self) -> str:
        return _("Opened {name}").format(name=self.name) if self.name else _("Started afresh")


class RunMonth(_Step, frozen=True):
    """Stands before the steps of a monthly update, so that one undo takes them all back."""

    period: str
    brought: Annotated[int, msgspec.Meta(ge=0)]
    """How many steps it took."""

    def applied(self, inputs: Inputs) -> Inputs:
        return inputs

    def __str__(self) -> str:
        return _("Updated in one step, up to {period}").format(period=self.period)


class Load(_Step, frozen=True):
    """In place of any files of its kind. With no source, it removes them."""

    kind: Kind
    source: Source | None
    alone: bool = False
    """Whether all other work is set aside, as for an example."""

    def applied(self, inputs: Inputs) -> Inputs:
        inputs = Inputs() if self.alone else inputs
        sources = {**inputs.sources, self.kind: (self.source,) if self.source else ()}
        if self.kind != "cases":
            return replace(inputs, sources=sources)
        # These belonged to the old cases.
        sources["updates"] = ()
        return replace(inputs, sources=sources, edits=(), roles={}, working_level=None, level_names={})

    @property
    def sources(self) -> list[tuple[Kind, Source]]:
        return [(self.kind, self.source)] if self.source else []

    def __str__(self) -> str:
        if self.source:
            return _("Loaded {names}").format(names=listed(self.source.names))
        return {
            "cases": _("Removed the cases"),
            "updates": _("Removed the later downloads"),
            "rainfall": _("Removed the rainfall"),
            "places": _("Removed the table of places"),
            "map": _("Removed the map"),
        }[self.kind]


def _fetched_commodities(inputs: Inputs) -> set[str]:
    return {one.commodity for one in inputs.receipt.query.stock} if inputs.receipt else set()


def _with_chosen(inputs: Inputs, roles: dict[str, tuple[str, ...]]) -> Inputs:
    """With what was chosen for the pull that the inputs now have."""
    fetched = _fetched_commodities(inputs)
    ordering = inputs.ordering.with_treatments_as_one(fetched) if TREATMENTS in fetched else inputs.ordering
    return replace(inputs, roles=roles, ordering=ordering)


class LoadFromDhis2(_Step, frozen=True):
    """The cases, with the roles that were chosen and any boundaries. One undo takes them all back."""

    cases: Source
    roles: dict[str, tuple[str, ...]]
    map: Source | None = None

    def applied(self, inputs: Inputs) -> Inputs:
        for kind, source in self.sources:
            inputs = Load(kind, source).applied(inputs)
        return _with_chosen(inputs, self.roles)

    @property
    def sources(self) -> list[tuple[Kind, Source]]:
        return [("cases", self.cases), ("map", self.map)] if self.map else [("cases", self.cases)]

    def __str__(self) -> str:
        return _("Loaded {names}").format(names=listed(self.cases.names))


class FetchAgain(_Step, frozen=True):
    """A whole pull in place of the earlier ones, as after a district has split. Corrections stay."""

    cases: Source
    updates: tuple[Source, ...] = ()
    """What was added by hand for periods that DHIS2 does not have yet."""
    map: Source | None = None
    roles: dict[str, tuple[str, ...]] | None = None
    """Where other figures were chosen to come with the cases."""
    reshaped: tuple[str, ...] = ()
    """The ids of the places whose bounds have changed. Their kept forecasts were of other ground."""

    def applied(self, inputs: Inputs) -> Inputs:
        sources: dict[Kind, tuple[Source, ...]] = {**inputs.sources, "cases": (self.cases,), "updates": self.updates}
        # A map of the officer's own stays.
        if self.map and inputs.file_names("map") in ([], self.map.names):
            sources["map"] = (self.map,)
        reshaped = set(self.reshaped)
        issued = tuple(one for one in inputs.issued if one.place not in reshaped)
        inputs = replace(inputs, sources=sources, issued=issued)
        return inputs if self.roles is None else _with_chosen(inputs, self.roles)

    @property
    def sources(self) -> list[tuple[Kind, Source]]:
        found: list[tuple[Kind, Source]] = [("cases", self.cases), *(("updates", one) for one in self.updates)]
        return [*found, ("map", self.map)] if self.map else found

    def __str__(self) -> str:
        return _("Fetched every period again: {names}").format(names=listed(self.cases.names))


class Add(_Step, frozen=True):
    """Lays a later download, or later rainfall, over the earlier."""

    kind: Kind
    source: Source

    def applied(self, inputs: Inputs) -> Inputs:
        return replace(inputs, sources={**inputs.sources, self.kind: (*inputs.of(self.kind), self.source)})

    @property
    def sources(self) -> list[tuple[Kind, Source]]:
        return [(self.kind, self.source)]

    def __str__(self) -> str:
        return _("Added {names}").format(names=listed(self.source.names))


class TakeBackDownload(_Step, frozen=True):
    def applied(self, inputs: Inputs) -> Inputs:
        return replace(inputs, sources={**inputs.sources, "updates": inputs.of("updates")[:-1]})

    def __str__(self) -> str:
        return _("Took the last download back")


class ReadAgain(_Step, frozen=True):
    """The same files under other answers. Corrections stay."""

    cases: Source
    updates: tuple[Source, ...] = ()

    def applied(self, inputs: Inputs) -> Inputs:
        before = inputs.of("cases")[0].answers if inputs.of("cases") else self.cases.answers
        return replace(
            inputs,
            sources={**inputs.sources, "cases": (self.cases,), "updates": self.updates},
            working_level=inputs.working_level if before.level == self.cases.answers.level else None,
            roles=inputs.roles if before.value == self.cases.answers.value else {},
        )

    @property
    def sources(self) -> list[tuple[Kind, Source]]:
        return [("cases", self.cases), *(("updates", source) for source in self.updates)]

    def __str__(self) -> str:
        return _("Changed how {names} is read").format(names=listed(self.cases.names))


class Match(_Step, frozen=True):
    """Confirms places' names in another file. With none, it forgets those that were confirmed."""

    kind: Matched
    names: dict[str, str]

    def applied(self, inputs: Inputs) -> Inputs:
        names = {**inputs.matches.get(self.kind, {}), **self.names} if self.names else {}
        return replace(inputs, matches={**inputs.matches, self.kind: names})

    def __str__(self) -> str:
        if not self.names:
            return _("Forgot the confirmed names")
        names = list(dict.fromkeys(self.names.values()))
        return _("Confirmed names in another file: {names}").format(names=listed(names))


class SetRoles(_Step, frozen=True):
    roles: dict[str, tuple[str, ...]]

    def applied(self, inputs: Inputs) -> Inputs:
        return replace(inputs, roles=self.roles)

    def __str__(self) -> str:
        return _("Confirmed what the columns hold")


class SetLevels(_Step, frozen=True):
    working_level: str | None
    """A level's key."""
    names: dict[str, tuple[str, str]]

    def applied(self, inputs: Inputs) -> Inputs:
        return replace(inputs, working_level=self.working_level, level_names=self.names)

    def __str__(self) -> str:
        return _("Set the working level, and the levels' names")


class Correct(_Step, frozen=True):
    edit: Edit

    def applied(self, inputs: Inputs) -> Inputs:
        return replace(inputs, edits=(*inputs.edits, self.edit))

    def __str__(self) -> str:
        return str(self.edit)


class TakeBack(_Step, frozen=True):
    """Withdraws one correction and keeps the later ones, but for those that set a count which it had made."""

    position: int
    edit: Edit

    def applied(self, inputs: Inputs) -> Inputs:
        later = (edit for edit in inputs.edits[self.position + 1 :] if not edit.rests_on(self.edit))
        return replace(inputs, edits=(*inputs.edits[: self.position], *later))

    def __str__(self) -> str:
        return _("Took back: {change}").format(change=str(self.edit))


class RecordFollowUp(_Step, frozen=True):
    """Replaces what was recorded about the same alert, and changes the corrections to suit the finding."""

    entry: FollowUpEntry
    withdrawn: tuple[Edit, ...] = ()
    made: tuple[Edit, ...] = ()

    def applied(self, inputs: Inputs) -> Inputs:
        entries = {one.key: one for one in (*inputs.follow_ups, self.entry)}
        kept = (edit for edit in inputs.edits if edit not in self.withdrawn)
        return replace(inputs, follow_ups=tuple(entries.values()), edits=(*kept, *self.made))

    def __str__(self) -> str:
        return _("Followed up the alert in {name}, {period}").format(
            name=self.entry.place_name, period=self.entry.period
        )


class SetNeighbours(_Step, frozen=True):
    neighbours: dict[str, tuple[str, ...]]

    def applied(self, inputs: Inputs) -> Inputs:
        return replace(inputs, neighbours={**inputs.neighbours, **self.neighbours})

    def __str__(self) -> str:
        return _("Chose neighbours by hand")


class AddNote(_Step, frozen=True):
    note: ChartNote

    def applied(self, inputs: Inputs) -> Inputs:
        return replace(inputs, notes=tuple(dict.fromkeys([*inputs.notes, self.note])))

    def __str__(self) -> str:
        return _("Noted for {period}: {text}").format(period=self.note.period, text=self.note.text)


class RemoveNote(_Step, frozen=True):
    note: ChartNote

    def applied(self, inputs: Inputs) -> Inputs:
        return replace(inputs, notes=tuple(note for note in inputs.notes if note != self.note))

    def __str__(self) -> str:
        return _("Removed the note: {text}").format(text=self.note.text)


class KeptForecasts(Stored, frozen=True, tag_field="step", tag=True):
    """Stands for a `KeepForecasts` in the manifest."""

    file: Digest


class KeepForecasts(_Step, frozen=True, dict=True):
    """A forecast replaces one kept earlier for the same place, origin and model."""

    issued: tuple[Issued, ...]

    @cached_property
    def digest(self) -> str:
        return digest_of(self.to_file())

    def to_file(self) -> bytes:
        return kept_forecasts.to_file(self.issued)

    @cached_property
    def _origins(self) -> frozenset[str]:
        return frozenset(one.origin for one in self.issued)

    @property
    def as_stored(self) -> KeptForecasts:
        return KeptForecasts(self.digest)

    def applied(self, inputs: Inputs) -> Inputs:
        issued = inputs.issued
        if self._origins & inputs.issued_origins:
            new = {(one.place, one.model, one.origin) for one in self.issued}
            issued = tuple(one for one in issued if (one.place, one.model, one.origin) not in new)
        return replace(inputs, issued=issued + self.issued, issued_origins=inputs.issued_origins | self._origins)

    def __str__(self) -> str:
        origins = list(dict.fromkeys(one.origin for one in self.issued))
        return _("Kept the forecast from {periods}").format(periods=listed(origins))


class KeptStock(Stored, frozen=True, tag_field="step", tag=True):
    """Stands for a large `SetStock` in the manifest."""

    file: Digest


class SetStock(_Step, frozen=True, dict=True):
    """Adds counts to the history of stock."""

    stocks: tuple[Stock, ...]
    ordering: Ordering | None = None
    """Where a table of stock changes the commodities, or their names in files."""

    @cached_property
    def digest(self) -> str | None:
        return digest_of(self.to_file()) if len(self.stocks) > _MOST_COUNTS_IN_THE_MANIFEST else None

    @property
    def as_stored(self) -> "Self | KeptStock":
        return KeptStock(self.digest) if self.digest else self

    def applied(self, inputs: Inputs) -> Inputs:
        earlier = inputs.stocks
        if merged_into := Resolver.of(inputs.edits).merged_into:
            # A count made after a merge is of both places.
            counted = {(one.place, one.commodity) for one in self.stocks}
            earlier = tuple(
                one
                for one in earlier
                if (_kept(one.place, merged_into), one.commodity) not in counted or one.place not in merged_into
            )
        is_repeated = earlier[-len(self.stocks) :] == self.stocks
        stocks = earlier if is_repeated else earlier + self.stocks
        return replace(inputs, stocks=stocks, ordering=self.ordering or inputs.ordering)

    def __str__(self) -> str:
        if len(self.stocks) > _MOST_COUNTS_NAMED:
            return _("Entered {count:,} counts of stock").format(count=len(self.stocks))
        amounts = [_("unknown") if one.amount is None else local_number(one.amount, ",.0f") for one in self.stocks]
        return _("Entered stock: {amounts}").format(amounts=listed(amounts))


def _kept(place: str, merged_into: Mapping[str, str]) -> str:
    for _merge in merged_into:
        place = merged_into.get(place, place)
    return place


class SetOrdering(_Step, frozen=True):
    ordering: Ordering
    renamed: dict[str, str] = msgspec.field(default_factory=dict)
    """Commodities' new names, by their old ones. Their stock follows them."""

    def applied(self, inputs: Inputs) -> Inputs:
        # The stock of a commodity that was removed must not pass to one that takes its name.
        displaced = set(self.renamed.values()) - set(self.renamed)
        stocks = tuple(
            msgspec.structs.replace(one, commodity=self.renamed[one.commodity])
            if one.commodity in self.renamed
            else one
            for one in inputs.stocks
            if one.commodity not in displaced
        )
        ordering = self.ordering
        # A pull goes on calling a commodity by the name that it was chosen under.
        now = {name: inputs.ordering.name_now(name) for name in sorted(_fetched_commodities(inputs))}
        if aliases := {name: self.renamed[own] for name, own in now.items() if own in self.renamed}:
            ordering = replace(ordering, names_in_files=tuple((dict(ordering.names_in_files) | aliases).items()))
        return replace(inputs, ordering=ordering, stocks=stocks)

    def __str__(self) -> str:
        return _("Changed the commodities, or the settings for orders")


class SetDataElements(_Step, frozen=True):
    data_elements: tuple[str, str, str]

    def applied(self, inputs: Inputs) -> Inputs:
        return replace(inputs, data_elements=self.data_elements)

    def __str__(self) -> str:
        return _("Named the data elements for DHIS2")


ExampleStep = Load | SetRoles | SetLevels | AddNote | SetStock


class LoadExample(_Step, frozen=True):
    """Sets all earlier work aside for an example's files and entries. One undo takes them all back."""

    name: str
    steps: tuple[ExampleStep, ...]

    def applied(self, inputs: Inputs) -> Inputs:
        inputs = Inputs()
        for step in self.steps:
            inputs = step.applied(inputs)
        return inputs

    @property
    def sources(self) -> list[tuple[Kind, Source]]:
        return [source for step in self.steps for source in step.sources]

    def __str__(self) -> str:
        return _("Loaded {names}").format(names=self.name)


class NameProgramme(_Step, frozen=True):
    programme: str

    def applied(self, inputs: Inputs) -> Inputs:
        return replace(inputs, programme=self.programme)

    def __str__(self) -> str:
        return _("Named the programme")


class ReportCampaign(_Step, frozen=True):
    """Puts a campaign's impact in the bulletin, in place of any other. With none, it takes that out."""

    campaign: ReportedCampaign | None

    def applied(self, inputs: Inputs) -> Inputs:
        return replace(inputs, campaign=self.campaign)

    def __str__(self) -> str:
        return _("Put a campaign in the bulletin") if self.campaign else _("Took the campaign out of the bulletin")


Step = (
    StartAfresh
    | RunMonth
    | Load
    | LoadExample
    | LoadFromDhis2
    | FetchAgain
    | Add
    | TakeBackDownload
    | ReadAgain
    | Match
    | SetRoles
    | SetLevels
    | Correct
    | TakeBack
    | RecordFollowUp
    | SetNeighbours
    | AddNote
    | RemoveNote
    | KeepForecasts
    | SetStock
    | SetOrdering
    | SetDataElements
    | NameProgramme
    | ReportCampaign
)


def steps_to(inputs: Inputs) -> list[Step]:
    """Gives the steps that lead straight from nothing to these inputs."""
    steps: list[Step] = [Load("cases", source) for source in inputs.of("cases")]
    for kind, sources in inputs.sources.items():
        if kind != "cases":
            steps += [Add(kind, source) for source in sources]
    steps += [Match(kind, dict(names)) for kind, names in inputs.matches.items() if names]
    if inputs.roles:
        steps.append(SetRoles(dict(inputs.roles)))
    if inputs.working_level is not None or inputs.level_names:
        steps.append(SetLevels(inputs.working_level, dict(inputs.level_names)))
    steps += map(Correct, inputs.edits)
    steps += map(RecordFollowUp, inputs.follow_ups)
    if inputs.neighbours:
        steps.append(SetNeighbours(dict(inputs.neighbours)))
    steps += map(AddNote, inputs.notes)
    by_origin: dict[str, list[Issued]] = {}
    for one in inputs.issued:
        by_origin.setdefault(one.origin, []).append(one)
    steps += [KeepForecasts(tuple(issued)) for issued in by_origin.values()]
    if inputs.stocks:
        steps.append(SetStock(inputs.stocks))
    if inputs.ordering != Ordering():
        steps.append(SetOrdering(inputs.ordering))
    if inputs.data_elements:
        steps.append(SetDataElements(inputs.data_elements))
    if inputs.programme:
        steps.append(NameProgramme(inputs.programme))
    if inputs.campaign:
        steps.append(ReportCampaign(inputs.campaign))
    return steps
