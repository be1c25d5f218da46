"""What each method gives."""

from typing import NamedTuple

from malariacast.arrays import Floats

_FEWEST_OPEN_PERIODS = 3
_OPEN_MONTHS = 2


class Shortfall(NamedTuple):
    """The cases that the reported counts lack, for every place of the tree."""

    cases: Floats
    """With a column for every period."""
    variance: Floats
    """Of the last period's."""

    def plus(self, other: "Shortfall") -> "Shortfall":
        return Shortfall(self.cases + other.cases, self.variance + other.variance)


def open_periods(per_year: int) -> int:
    """How many of the last periods may still get reports: three months, or eight weeks."""
    return max(_FEWEST_OPEN_PERIODS, per_year * _OPEN_MONTHS // 12)
