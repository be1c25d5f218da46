"""What was asked and found about alerts, and which of them are still open."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from malariacast.dataset.places import Place, Tree

Found = Literal["unknown", "outbreak", "error", "other"]
Lapse = Literal["", "revised", "withdrawn"]
"""Why a finding no longer rules on its count: the count has changed, or the ruling was taken back or overruled."""


@dataclass(frozen=True)
class FollowUp:
    """Of one alert, for the places as they are now."""

    key: tuple[str, str]
    """The place's id and the period's label when it was first recorded. A merge leaves these as they were."""
    place: Place
    period: int
    cases: float
    threshold: float
    """The alert as it stood when it was first recorded."""
    asked: str = ""
    found: Found = "unknown"
    note: str = ""
    closed_in: int | None = None
    unit: Place | None = None
    """The place under it in whose report the error lies."""
    right_count: float | None = None
    """Of the unit, if there is one."""
    merged_from: str = ""
    """The name of the place that had the alert, if that has been merged into `place`."""
    lapse: Lapse = ""

    def is_open_in(self, period: int) -> bool:
        return self.period <= period and (self.closed_in is None or self.closed_in > period)


def under(follow_ups: Iterable[FollowUp], tree: Tree, place: Place) -> list[FollowUp]:
    """Gives those of the place and of all under it, with any whose error was traced to one of these."""
    family = {member.id for member in tree.family(place)}
    return [one for one in follow_ups if (one.unit or one.place).id in family]


def during(follow_ups: Iterable[FollowUp], first: int, last: int) -> list[FollowUp]:
    """Gives those that were opened, open or closed in a span: the ones open at its end first, and then by age."""
    live = [one for one in follow_ups if one.period <= last and (one.closed_in is None or one.closed_in >= first)]
    return sorted(live, key=lambda one: (not one.is_open_in(last), one.period))
