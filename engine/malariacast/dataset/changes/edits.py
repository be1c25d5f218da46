"""The officer's corrections. They are a list applied to what was read, so the upload is never altered."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.changes.merging import CountedElsewhere, linked, merged
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, WITHHELD, Column
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import Ruling, State, StateRuling, SuccessionRuling
from malariacast.errors import InputError
from malariacast.language import _, listed

LARGEST_COUNT = 1e12
Action = Literal[
    "correct", "blank", "impute", "drop", "rename", "merge", "respell", "cut", "overrule", "confirm", "separate"
]
_OF_A_VALUE = ("correct", "blank", "impute")
_STATES = {state.word: state for state in State}


@dataclass(frozen=True)
class Edit:
    action: Action
    """Correct, blank or impute a value; drop, rename or merge a place; cut an incomplete period.

    Overrule what a count was taken to mean. Confirm that places took over from others, or keep them separate.
    Confirm other spellings of places, which every later file is then matched by.
    """
    place: str = ""
    """Its id, or else its name."""
    period: str = ""
    value: float | None = None
    """The count. Of a cut or an overruling: the total or the count as it stood then."""
    target: str = ""
    """The new name, the place to merge into, or the word of a state."""
    place_name: str = ""
    target_name: str = ""
    """What the two were called when the edit was made."""
    predecessors: tuple[str, ...] = ()
    successors: tuple[str, ...] = ()
    """Ids, for a split, a merger or a move."""
    spellings: tuple[tuple[str, str], ...] = ()
    """Pairs of an id and another name of that place."""
    downloads: int = 0
    """Of a merge: how many later downloads had been added by then. In those, the two were still two places."""
    side_by_side: bool = False
    """Of a merge: whether the two were places of their own, each with its stock, and not two spellings of one."""

    def __post_init__(self) -> None:
        needs_a_count = self.action in ("correct", "impute")
        is_a_count = self.value is not None and 0 <= self.value < LARGEST_COUNT and self.value % 1 == 0
        if (needs_a_count or self.value is not None) and not is_a_count:
            raise InputError(_("A count is a whole number, 0 or more."))
        if self.action == "overrule" and self.target not in _STATES:
            raise ValueError(self.target)

    @classmethod
    def of(cls, action: Action, place: Place, period: str = "", value: float | None = None, target: str = "") -> "Edit":
        return cls(action, place.id, period, value, target, place_name=place.name)

    @classmethod
    def merge(cls, place: Place, into: Place, downloads: int = 0) -> "Edit":
        return cls("merge", place.id, target=into.id, place_name=place.name, target_name=into.name, downloads=downloads)

    @classmethod
    def respell(cls, spellings: Mapping[Place, str]) -> "Edit":
        return cls(
            "respell",
            place_name=str(listed([place.name for place in spellings])),
            target_name=str(listed(list(spellings.values()))),
            spellings=tuple((place.id, name) for place, name in spellings.items()),
        )

    @classmethod
    def overrule(cls, dataset: Dataset, place: Place, period: int, state: State) -> "Edit":
        """It lapses if a later download revises the count."""
        return cls.of("overrule", place, dataset.calendar.label(period), _count_of(dataset, place, period), state.word)

    @classmethod
    def on_succession(
        cls, is_confirmed: bool, period: str, predecessors: Sequence[Place], successors: Sequence[Place]
    ) -> "Edit":
        return cls(
            "confirm" if is_confirmed else "separate",
            period=period,
            place_name=", ".join(place.name for place in predecessors),
            target_name=", ".join(place.name for place in successors),
            predecessors=tuple(place.id for place in predecessors),
            successors=tuple(place.id for place in successors),
        )

    def __str__(self) -> str:
        text = {
            "correct": _("{district}, {period}: corrected to {value:.0f}"),
            "blank": _("{district}, {period}: made blank"),
            "impute": _("{district}, {period}: replaced by an estimate, {value:.0f}"),
            "drop": _("{district}: dropped"),
            "rename": _("{district}: renamed {target}"),
            "merge": _("{district}: merged into {target}"),
            "respell": _("{district}: also written {target}"),
            "cut": _("{period}: left out, as incomplete"),
            "overrule": _("{district}, {period}: taken as '{target}'"),
            "confirm": _("{district}: followed by {target} from {period}"),
            "separate": _("{district}: kept apart from {target}"),
        }[self.action]
        return text.format(
            district=self.place_name or self.place,
            period=self.period,
            value=self.value,
            target=_STATES[self.target].label if self.action == "overrule" else self.target_name or self.target,
        )

    @property
    def sets_a_count(self) -> bool:
        return self.action in _OF_A_VALUE

    def rests_on(self, earlier: "Edit") -> bool:
        """Whether it sets a count that the earlier edit made by merging two places."""
        merged_into = {earlier.target, earlier.target_name} - {""}
        is_same_place = bool({self.place, self.place_name} & merged_into)
        return earlier.action == "merge" and self.sets_a_count and is_same_place

    def applied(self, dataset: Dataset, counted_elsewhere: Mapping[str, Collection[str]] | None = None) -> Dataset:
        """Raises InputError if the edit does not fit this dataset. `counted_elsewhere` is as `merged` takes it."""
        if self.action == "respell":
            # It has done its work when the files were joined.
            return dataset
        if self.action == "cut":
            return self._without_period(dataset)
        if self.action in ("confirm", "separate"):
            return _with_ruling(dataset, self._succession_ruling(dataset))
        place = _found(dataset, self.place, self.place_name)
        if self.action == "overrule":
            return _with_ruling(dataset, self._state_ruling(dataset, place))
        if self.action == "drop":
            return _without_place(dataset, place)
        if self.action == "rename":
            return _renamed(dataset, place, self.target)
        if self.action == "merge":
            return merged(dataset, _found(dataset, self.target, self.target_name), place, counted_elsewhere or {})
        period = dataset.calendar.parse(self.period)
        if not dataset.start <= period <= dataset.end:
            raise InputError(_("The data have no {period}.").format(period=self.period))
        return _with_count(dataset, place, period, self.value)

    def _succession_ruling(self, dataset: Dataset) -> SuccessionRuling:
        predecessors = tuple(_found(dataset, key, self.place_name).id for key in self.predecessors)
        successors = tuple(_found(dataset, key, self.target_name).id for key in self.successors)
        period = dataset.calendar.parse(self.period)
        return SuccessionRuling(period, predecessors, successors, is_confirmed=self.action == "confirm")

    def _state_ruling(self, dataset: Dataset, place: Place) -> StateRuling:
        period = dataset.calendar.parse(self.period)
        if self.value != _count_of(dataset, place, period):
            raise InputError(_("{period} has other counts now, so they are used.").format(period=self.period))
        return StateRuling(place.id, period, _STATES[self.target])

    def _without_period(self, dataset: Dataset) -> Dataset:
        period = dataset.calendar.parse(self.period)
        if self.value is None and period != dataset.end:
            raise InputError(_("{period} is no longer the last period.").format(period=self.period))
        if self.value is not None and self.value != period_total(dataset, period):
            raise InputError(_("{period} has other counts now, so they are used.").format(period=self.period))
        if period == dataset.end:
            return dataset.until(period - 1)
        counted = [column for column in dataset.columns.values() if column.indicator.is_counted]
        return dataset.with_columns(*(_blanked(column, period) for column in counted))


def period_total(dataset: Dataset, period: int) -> float:
    if not dataset.start <= period <= dataset.end:
        return 0.0
    top = dataset.places.rows[dataset.places.top.id]
    return float(np.nan_to_num(dataset.figures(CASES)[top, period - dataset.start]))


def _count_of(dataset: Dataset, place: Place, period: int) -> float | None:
    if not dataset.start <= period <= dataset.end:
        return None
    count = dataset.figures(CASES)[dataset.places.rows[place.id], period - dataset.start]
    return None if np.isnan(count) else float(round(count))


def _with_ruling(dataset: Dataset, ruling: Ruling) -> Dataset:
    return replace(dataset, rulings=(*dataset.rulings, ruling))


def _found(dataset: Dataset, key: str, name: str) -> Place:
    place = dataset.places.find(key, dataset.working_places)
    if place is None:
        raise InputError(_("The data have no place called '{name}'.").format(name=name or key))
    return place


def _blanked(column: Column, period: int) -> Column:
    periods = np.arange(column.start, column.stop)
    return replace(column, rows=np.where(periods == period, np.nan, column.rows))


def _with_count(dataset: Dataset, place: Place, period: int, count: float | None) -> Dataset:
    column = dataset.columns[CASES]
    rows: Floats = column.rows.copy()
    cell = (dataset.places.rows[place.id], period - dataset.start)
    children = dataset.places.rows_of(dataset.places.children(place))
    if count is None:
        rows[cell] = WITHHELD if len(children) else np.nan
    else:
        rows[cell] = count - (np.nansum(dataset.figures(CASES)[children, cell[1]]) if len(children) else 0)
    return dataset.with_columns(replace(column, rows=rows))


def _without_place(dataset: Dataset, place: Place) -> Dataset:
    tree = dataset.places
    # A parent goes with its only child.
    while place.parent and len(tree.children(tree[place.parent])) == 1:
        place = tree[place.parent]
    dropped = {member.id for member in tree.family(place)}
    if all(one.id in dropped for one in dataset.working_places):
        raise InputError(_("The only place cannot be dropped. Load another file instead."))
    return dataset.with_places([other for other in tree if other.id not in dropped])


def _renamed(dataset: Dataset, place: Place, name: str) -> Dataset:
    tree = dataset.places
    lowest = [] if tree.children(place) else tree.at(None)
    if not name or any(other.name == name for other in (*tree.at(place.level), *lowest)):
        raise InputError(_("Give a name that no other place of this level has. To join two places, merge them."))
    places = tuple(other.renamed(name) if other.id == place.id else other for other in tree)
    return replace(dataset, places=replace(tree, places=places))


def merged_spellings(
    dataset: Dataset, key: str, edits: Sequence[Edit], respelt: Collection[frozenset[str]]
) -> list[Place]:
    """Gives the other spellings of a place that these edits make one with it."""
    if not respelt:
        return []

    def id_of(key: str) -> str:
        place = dataset.places.find(key, dataset.working_places)
        return place.id if place else key

    merges = [(id_of(edit.place), id_of(edit.target)) for edit in edits if edit.action == "merge"]
    others = linked(id_of(key), respelt) & linked(id_of(key), merges)
    return [dataset.places[other] for other in sorted(others) if other in dataset.places]


def _without_counts(dataset: Dataset, places: Sequence[Place], period: int) -> Dataset:
    tree = dataset.places
    column = dataset.columns[CASES]
    rows = column.rows.copy()
    rows[tree.rows_of([member for place in places for member in tree.family(place)]), period - column.start] = np.nan
    return dataset.with_columns(replace(column, rows=rows))


def _also_counting(dataset: Dataset, edit: Edit, elsewhere: CountedElsewhere) -> list[Place]:
    """Gives the other name that a download has put a corrected count under.

    Raises InputError if the count is now part of other places' counts, beside which it would be counted twice.
    """
    tree = dataset.places
    place = tree.find(edit.place, dataset.working_places) if edit.sets_a_count and elsewhere.restated else None
    for own in tree.lineage(place) if place else ():
        one = elsewhere.restated.get((own.id, edit.period))
        if one is None or _count_of(dataset, own, dataset.calendar.parse(edit.period)) is not None:
            continue
        others = [tree[other.id] for other in (*one.givers, *one.takers) if other.id in tree and other.id != own.id]
        if one.kind == "respelling" and own == place:
            return others
        takers = [other.label for other in others if other.id in {taker.id for taker in one.takers}]
        if takers and edit.value is not None and own.id in {giver.id for giver in one.givers}:
            text = _("A later download counts {place} under {others} in {period}. Correct the count there.")
            raise InputError(text.format(place=own.label, others=listed(takers), period=edit.period))
    return []


def apply_edits(
    dataset: Dataset, edits: Sequence[Edit], counted_elsewhere: CountedElsewhere | None = None
) -> tuple[Dataset, dict[int, str]]:
    """Also the edits that no longer fit, by position, each with the reason."""
    elsewhere = counted_elsewhere or CountedElsewhere()
    excused = elsewhere.excused
    skipped = {}
    for position, edit in enumerate(edits):
        try:
            others = _also_counting(dataset, edit, elsewhere)
            dataset = edit.applied(dataset, excused)
        except InputError as error:
            skipped[position] = str(error)
            continue
        # A correction under one spelling is the place's whole count, so the merge must not add the other's to it.
        if edit.sets_a_count and (others := others + merged_spellings(dataset, edit.place, edits, elsewhere.respelt)):
            dataset = _without_counts(dataset, others, dataset.calendar.parse(edit.period))
    return dataset, skipped
