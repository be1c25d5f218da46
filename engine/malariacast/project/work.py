"""The data that results are asked of, with what a person has entered beside them."""

from collections.abc import Sequence
from dataclasses import dataclass

from malariacast.analysis.bulletin import Entries
from malariacast.analysis.planning import Stocks
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import Place
from malariacast.decisions.impact.campaign import Campaign
from malariacast.errors import InputError
from malariacast.project import campaigns
from malariacast.project.inputs import Inputs
from malariacast.project.stock_counts import held_stocks
from malariacast.sources.assembly import Assembly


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
    def corrections(self) -> list[str]:
        """Those in force."""
        skipped = self.assembly.skipped_edits
        return [str(edit) for position, edit in enumerate(self.inputs.edits) if position not in skipped]

    def place(self, key: str) -> Place | None:
        return self.dataset.places.find(key, self.dataset.working_places)

    def stocks(self, period: int | None = None) -> Stocks:
        """For an order made at the end of a period: by default the last. A past period knows of no later count."""
        dataset = self.dataset
        if period is None or period == dataset.end:
            return held_stocks(self.inputs.stocks, dataset, dataset.end)
        # Labels of one calendar sort as their periods do.
        counted_by_then = [one for one in self.inputs.stocks if one.period <= dataset.calendar.label(period)]
        return held_stocks(counted_by_then, dataset, period)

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
        )

    def _campaign(self) -> Campaign | str | None:
        try:
            return campaigns.restored(self.inputs.campaign, self.dataset) if self.inputs.campaign else None
        except InputError as error:
            return str(error)
