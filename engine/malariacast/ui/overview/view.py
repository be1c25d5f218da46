"""What one run of the Overview page is about."""

from dataclasses import dataclass

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.places import Place, Tree
from malariacast.project.reading import Data
from malariacast.sources.assembly import Assembly
from malariacast.surveillance.standing import Standing


@dataclass(frozen=True)
class OverviewView:
    analysis: Analysis
    """Of the data up to the chosen period."""
    data: Data
    """All of them, whatever the period."""
    standing: Standing
    place: Place
    model: str
    horizon: int

    @property
    def assembly(self) -> Assembly:
        return self.data.assembly

    @property
    def is_latest(self) -> bool:
        return self.analysis.dataset.end == self.data.dataset.end

    @property
    def tree(self) -> Tree:
        return self.analysis.dataset.places

    @property
    def children(self) -> list[Place]:
        return self.analysis.children(self.place)

    @property
    def watched(self) -> list[Place]:
        return self.analysis.watched(self.place)

    @property
    def judged(self) -> list[Place]:
        """The watched places, or the place itself if it has none under it."""
        return self.watched or [self.place]

    @property
    def forecast_places(self) -> list[Place]:
        """Those whose chances are shown. Below the working level, a place is forecast only when it is opened."""
        dataset = self.analysis.dataset
        if dataset.covered(self.place) == [self.place]:
            return [self.place]
        return [child for child in self.children if child.level == self.children[0].level]
