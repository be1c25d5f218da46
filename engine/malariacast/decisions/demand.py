"""The people who take a commodity in one place: those of the last year, and those to come."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from malariacast.arrays import Floats, medians

Source = Literal["cases", "tested", "season's positivity", "given positivity"]


def likely_course(paths: Floats) -> Floats:
    """A count for each step, such that every running total is the median of the paths' own."""
    return np.diff(medians(paths.T.cumsum(axis=0, dtype=float)), prepend=0)


def periods_lasted(stock: float, use: Floats) -> float:
    """`use` is that of each period of the coming year. Later years repeat it."""
    if stock == 0:
        return 0.0
    totals = np.round(use.cumsum(), 6)
    if totals[-1] == 0:
        return math.inf
    years = math.ceil(stock / totals[-1]) - 1
    left = min(stock - years * totals[-1], totals[-1])
    whole = int(np.searchsorted(totals, left))
    return float(years * len(use) + whole + 1 - (totals[whole] - left) / use[whole])


class Presumed(NamedTuple):
    """People treated with no test. They take a treatment each, and are not among the cases."""

    per_case: float = 0.0
    per_period: float = 0.0

    def beside(self, cases: Floats | float, periods: float) -> Floats | float:
        return self.per_case * cases + self.per_period * periods


@dataclass(frozen=True)
class Demand:
    """One place's cases, or its tests. A position in time is counted in periods from the end of the data."""

    paths: Floats
    """A row for each path, and a column for each period planned for."""
    course: Floats
    """The likely count in each period of the coming year."""
    past: Floats
    """The count in each period of the last year. It is blank where none is known."""
    source: Source = "cases"
    presumed: Presumed = field(default_factory=Presumed)
    positivity: float | None = None
    """Over the periods planned for, where tests were worked out from cases."""

    def as_tests(self, positivity: Floats, source: Source) -> "Demand":
        """`positivity` is that of each period of the year to come, and serves for the last year too."""
        paths = self.paths / np.resize(positivity, self.paths.shape[1])
        overall = self.paths.sum() / paths.sum() if paths.any() else positivity[0]
        return Demand(paths, self.course / positivity, self.past / positivity, source, positivity=float(overall))

    @cached_property
    def people_to_come(self) -> Floats:
        return np.asarray(self.course + self.presumed.beside(self.course, 1))

    @cached_property
    def _running_totals(self) -> Floats:
        """At each period's edge, from a year before the end of the data to a year after it, where that end is 0."""
        # The same season's forecast is the best guess for a period with no count.
        past = np.where(np.isnan(self.past), self.course, self.past)
        past = past + self.presumed.beside(past, 1)
        return np.concatenate([[0], past, self.people_to_come]).cumsum() - past.sum()

    def _people_until(self, position: float) -> float:
        year = len(self.course)
        years = max(math.floor(position / year), 0)
        within = np.interp(position - years * year, np.arange(-year, year + 1), self._running_totals)
        return float(years * self._running_totals[-1] + within)

    def people_between(self, first: float, stop: float) -> float:
        """Gives the likely number, with those treated with no test. After a year, that year is repeated."""
        return max(self._people_until(stop) - self._people_until(first), 0)

    def periods_serving(self, people: float, first: float) -> float:
        """Gives how long it takes for this many to come, from a position after the end of the data."""
        if people == 0:
            return 0.0
        return periods_lasted(people + self._people_until(first), self.people_to_come) - first
