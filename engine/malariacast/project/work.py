"""The data that results are asked of, with what a person has entered beside them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from malariacast.analysis.bulletin import Entries
from malariacast.analysis.planning import Stocks
from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.places import Place
from malariacast.decisions.impact.campaign import Campaign
from malariacast.errors import InputError
from malariacast.project import campaigns
from malariacast.project.follow_ups import follow_ups
from malariacast.project.inputs import Inputs
from malariacast.project.stock_counts import following_merges, held_stocks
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

    def stocks(self, period: int | None = None) -> Stocks:
        """For an order made at the end of a period: by default the last. A past period knows of no later count."""
        dataset = self.dataset
        period = dataset.end if period is None else period
        entries = list(self.inputs.stocks)
        if period != dataset.end:
            # Labels of one calendar sort as their periods do.
            entries = [one for one in entries if one.period <= dataset.calendar.label(period)]
        merges = [edit for edit in self.edits_in_force if edit.action == "merge"]
        return held_stocks(following_merges(entries, merges, self.assembly.overlays), dataset, period)

    def merging(self, place: Place, into: Place) -> Edit:
        """Gives the edit that merges two places, with what it must know of the downloads and the stock so far."""
        edit = Edit.merge(place, into, len(self.assembly.overlays))
        counts = self.dataset.figures(CASES)[self.dataset.places.rows_of([place, into])]
        if np.isnan(counts).any(axis=0).all():
            # They have never reported side by side, so they did not hold two stocks.
            return edit
        own = (one for one in self.inputs.stocks if one.place == into.id)
        return replace(edit, stock=tuple((one.amount, one.period) for one in own if one.amount is not None))

    def entries(self, period: int) -> Entries:
        """For the bulletin of a period."""
        return Entries(
            programme=self.inputs.programme,
            sources=self.sources,
            corrections=self.corrections,
            ordering=self.inputs.ordering,
            stocks=self.stocks(period),
            map=self.assembly.map,
            map_matches=self.assembly.matches.get("map"),
            campaign=self._campaign(),
            follow_ups=self.follow_ups,
        )

    def _campaign(self) -> Campaign | str | None:
        try:
            return campaigns.restored(self.inputs.campaign, self.dataset) if self.inputs.campaign else None
        except InputError as error:
            return str(error)
