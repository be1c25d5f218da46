"""What one run of the Review page is about."""

from dataclasses import dataclass

from malariacast.analysis.reviewing import Review
from malariacast.dataset.places import Place
from malariacast.ui.start import Page


@dataclass(frozen=True)
class ReviewView:
    page: Page
    review: Review
    places: list[Place]
    """Those that are listed: the chosen level's, under the chosen place. It is empty unless there are several."""

    @property
    def place(self) -> Place:
        return self.page.place

    def key(self, name: str) -> str:
        """For a table. Another list of places starts at its top, with no search."""
        return f"review-{name}-{hash(tuple(place.id for place in self.places))}"
