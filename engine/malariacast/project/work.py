"""The data that results are asked of, with what a person has entered beside them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from malariacast.analysis.bulletin import Entries
from malariacast.analysis.last_forecast import Expected, Kept
from malariacast.analysis.planning import Stocks
from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.joining.matching import is_near
from malariacast.dataset.places import Place
from malariacast.decisions.impact.campaign import Campaign
from malariacast.decisions.schedule import Timing, last_day
from malariacast.errors import InputError
from malariacast.project import campaigns
from malariacast.project.follow_ups import follow_ups
from malariacast.project.inputs import Inputs, Stock
from malariacast.project.stock_history import held_stocks
from malariacast.sources.assembly import Assembly
from malariacast.surveillance.follow_up import FollowUp


@dataclass(frozen=True)
class Work:
    """From a project, or from a script's files, which bring no entries."""

    assembly: Assembly
    inputs: Inputs
    sources: Sequence[str]
    """The names of the files that the figures come from."""

    @property
    def dataset(self) -> Dataset:
        return self.assembly.dataset

    @property
    def edits_in_force(self) -> list[Edit]:
        return [edit for position, edit in enumerate(self.inputs.edits) if position not in self.assembly.skipped_edits]

    @property
    def corrections(self) -> list[str]:
        """Those in force."""
        return [str(edit) for edit in self.edits_in_force]

    @property
    def follow_ups(self) -> list[FollowUp]:
        """Of every period."""
        return follow_ups(self.inputs, self.assembly)

    def place(self, key: str) -> Place | None:
        return self.dataset.places.find(key, self.dataset.working_places)

    @property
    def stock_counts(self) -> tuple[Stock, ...]:
        """The history of stock."""
        return self.inputs.stocks

    def stocks(self, until: date | None = None) -> Stocks:
        """Gives each place's newest count, or its newest up to a day."""
        merges = [edit for edit in self.edits_in_force if edit.action == "merge"]
        return held_stocks(self.stock_counts, self.dataset, merges, until)

    @property
    def merged_places(self) -> set[str]:
        """The ids of the places that hold another which has an id or reports of its own. A respelling has neither."""
        merges = (edit for edit in self.edits_in_force if edit.action == "merge")
        kept = (self.place(edit.target) for edit in merges if edit.side_by_side or edit.place.startswith("#"))
        return {place.id for place in kept if place}

    def merging(self, place: Place, into: Place) -> Edit:
        """Gives the edit that merges two places, with what it must know of the downloads so far."""
        edit = Edit.merge(place, into, len(self.assembly.overlays))
        counts = self.dataset.figures(CASES)[self.dataset.places.rows_of([place, into])]
        # Two spellings of one place share only the few periods that a download repeated.
        periods_shared = (~np.isnan(counts)).all(axis=0).sum()
        is_respelt = is_near(place.name, into.name) or np.array_equal(*counts[:, ~np.isnan(counts).any(axis=0)])
        return replace(edit, side_by_side=bool(periods_shared and not is_respelt))

    def entries(self, period: int) -> Entries:
        """For the bulletin of a period. That of a past one plans as it would have then, and knows no later stock."""
        calendar = self.dataset.calendar
        is_past = period < self.dataset.end
        return Entries(
            programme=self.inputs.programme,
            sources=self.sources,
            corrections=self.corrections,
            ordering=self.inputs.ordering,
            stocks=self.stocks(last_day(calendar, period) if is_past else None),
            timing=Timing(today=calendar.first_day(period + 1) if is_past else None),
            map=self.assembly.map,
            map_matches=self.assembly.matches.get("map"),
            campaign=self._campaign(),
            follow_ups=self.follow_ups,
            kept=self._kept_for(period),
            held_back=self._held_back(period),
        )

    def _held_back(self, period: int) -> list[Place]:
        label = self.dataset.calendar.label(period)
        pairs = self.inputs.receipt.held_back if self.inputs.receipt else ()
        return [place for key, own in pairs if own == label and (place := self.place(key))]

    def _kept_for(self, period: int) -> Kept:
        """Of several models' forecasts from one origin, the one that was kept last."""
        calendar = self.dataset.calendar
        label = calendar.label(period)
        kept: dict[int, dict[str, Expected]] = {}
        for one in self.inputs.issued:
            if one.period == label and (place := self.place(one.place)):
                with suppress(InputError):
                    kept.setdefault(calendar.parse(one.origin), {})[place.id] = Expected(one.point, one.low, one.high)
        return kept

    def _campaign(self) -> Campaign | str | None:
        try:
            return campaigns.restored(self.inputs.campaign, self.dataset) if self.inputs.campaign else None
        except InputError as error:
            return str(error)
