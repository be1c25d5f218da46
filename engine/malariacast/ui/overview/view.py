"""What one run of the Overview page is about."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial, wraps
from typing import Concatenate, ParamSpec, TypeVar

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.places import Place, Tree
from malariacast.language import current_language
from malariacast.project.reading import Data
from malariacast.sources.assembly import Assembly
from malariacast.surveillance.standing import Standing

Made = TypeVar("Made")
Details = ParamSpec("Details")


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

    @cached_property
    def children(self) -> list[Place]:
        return self.analysis.children(self.place)

    @cached_property
    def watched(self) -> list[Place]:
        return self.analysis.watched(self.place)

    @property
    def judged(self) -> list[Place]:
        """The watched places, or the place itself if it has none under it."""
        return self.watched or [self.place]

    @cached_property
    def forecast_places(self) -> list[Place]:
        """Those whose chances are shown. Below the working level, a place is forecast only when it is opened."""
        dataset = self.analysis.dataset
        if dataset.covered(self.place) == [self.place]:
            return [self.place]
        return [child for child in self.children if child.level == self.children[0].level]

    def outlook(self) -> Standing:
        """The standing with the chances of the periods to come. Raises MalariacastError if there is no forecast."""
        return self.analysis.outlook(self.forecast_places, self.standing.rule, self.model, self.horizon)


def kept(
    make: Callable[Concatenate[OverviewView, Details], Made],
) -> Callable[Concatenate[OverviewView, Details], Made]:
    """Every click runs the page again, and a class opens the same example, so this is made once for each view.

    `make` must read only its arguments, draw nothing and start no job. What it gives is shared, so never change it.
    """

    @wraps(make)
    def once(view: OverviewView, /, *details: Details.args, **named: Details.kwargs) -> Made:
        analysis = view.analysis
        settings = (analysis.dataset.end, analysis.allows_for_late, view.standing.rule, view.model, view.horizon)
        key = (make, view.place.id, settings, current_language(), details, *named.items())
        return view.data.shown.get(key, partial(make, view, *details, **named))

    return once
