"""One district's counts with its covariates, and many districts on one run of periods."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from malariacast.arrays import Floats, Ints, nansum
from malariacast.dataset.levels import DISTRICTS, Level
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place, no_such_place
from malariacast.errors import InputError
from malariacast.language import _

_BLANK = np.array([np.nan])


def _at(values: Floats, steps: Ints) -> Floats:
    """A step beyond either end is clipped to a blank there."""
    return np.concatenate([_BLANK, values, _BLANK]).take(steps + 1, mode="clip")


@dataclass(frozen=True, eq=False)
class Covariate:
    """Values on their own run of periods, since rainfall often starts before the counts and ends after them."""

    start: int
    values: Floats

    @property
    def periods(self) -> Ints:
        return self.start + np.arange(len(self.values))

    def at(self, periods: Ints) -> Floats:
        """NaN where there is no value."""
        return _at(self.values, periods - self.start)

    def until(self, last: int) -> "Covariate":
        return Covariate(self.start, self.values[: max(0, last - self.start + 1)])


def last_period(calendar: Calendar, start: int, last: int | str) -> int:
    """The period at which data that begin at `start` are to be cut off."""
    period = calendar.parse(last) if isinstance(last, str) else last
    if period < start:
        message = _("{period} is before the data begin. Choose a period from {first} on.")
        raise InputError(message.format(period=calendar.label(period), first=calendar.label(start)))
    return period


class Event(NamedTuple):
    """The user's note on a period, such as a net campaign."""

    period: int
    text: str


@dataclass(frozen=True, eq=False)
class Series:
    """One district. `cases` has a value for every period from `start`; NaN is a blank."""

    place: Place
    calendar: Calendar
    start: int
    cases: Floats
    covariates: Mapping[str, Covariate] = field(default_factory=dict)
    events: Sequence[Event] = ()
    """For charts only: no model reads them."""
    indicator: str = ""
    """What is counted, for people, if it is not cases."""

    def __len__(self) -> int:
        return len(self.cases)

    @property
    def district(self) -> str:
        """Its place's name, for people."""
        return self.place.label

    def titled(self, name: str) -> "Series":
        """Gives the same counts under another name, for a chart."""
        return replace(self, place=Place.alone(name))

    @property
    def end(self) -> int:
        """The last period."""
        return self.start + len(self.cases) - 1

    @property
    def periods(self) -> Ints:
        return self.start + np.arange(len(self.cases))

    @property
    def labels(self) -> list[str]:
        return [self.calendar.label(period) for period in range(self.start, self.end + 1)]

    @cached_property
    def reported(self) -> Floats:
        """The counts without the blanks."""
        return self.cases[~np.isnan(self.cases)]

    def at(self, periods: Ints) -> Floats:
        """The counts in these periods; NaN outside the series."""
        return _at(self.cases, periods - self.start)

    def until(self, last: int | str) -> "Series":
        """The series as it was known at the end of a period: later counts and covariates are gone."""
        period = self.calendar.parse(last) if isinstance(last, str) else last
        covariates = {name: values.until(period) for name, values in self.covariates.items()}
        return replace(self, cases=self.cases[: max(0, period - self.start + 1)], covariates=covariates)

    def from_first_report(self) -> "Series":
        """Without the blanks before the district began to report."""
        skipped = int(np.isnan(self.cases).argmin()) if len(self) else 0
        return replace(self, start=self.start + skipped, cases=self.cases[skipped:]) if skipped else self


@dataclass(frozen=True, eq=False)
class Panel:
    """Districts that share a calendar and a run of periods."""

    series: tuple[Series, ...]
    level: Level = DISTRICTS
    """What its places are called."""

    def __len__(self) -> int:
        return len(self.series)

    def __iter__(self) -> Iterator[Series]:
        return iter(self.series)

    def __getitem__(self, district: str) -> Series:
        if district not in self._by_name:
            raise no_such_place(district, self.districts)
        return self._by_name[district]

    def series_of(self, place: Place) -> Series:
        return self._by_id[place.id]

    @cached_property
    def _by_id(self) -> dict[str, Series]:
        return {series.place.id: series for series in self.series}

    @cached_property
    def _by_name(self) -> dict[str, Series]:
        return {series.place.name: series for series in self.series}

    @property
    def places(self) -> list[Place]:
        return [series.place for series in self.series]

    @property
    def districts(self) -> list[str]:
        return list(self._by_name)

    @property
    def calendar(self) -> Calendar:
        return self.series[0].calendar

    @property
    def start(self) -> int:
        return self.series[0].start

    @property
    def end(self) -> int:
        return self.series[0].end

    @cached_property
    def covariate_names(self) -> list[str]:
        return list(dict.fromkeys(name for series in self.series for name in series.covariates))

    @cached_property
    def cases(self) -> Floats:
        """A row for each district, a column for each period."""
        return np.array([series.cases for series in self.series])

    def select(self, districts: Iterable[str]) -> Self:
        return replace(self, series=tuple(self[name] for name in dict.fromkeys(districts)))

    def until(self, last: int | str) -> Self:
        """Ignore everything after a period."""
        period = last_period(self.calendar, self.start, last)
        return replace(self, series=tuple(series.until(period) for series in self.series))

    def total(self) -> Series:
        """The sum over the districts that reported; blank where none did. It has the notes that all share."""
        shared = [event for event in self.series[0].events if all(event in series.events for series in self.series)]
        return Series(Place.alone(_("All")), self.calendar, self.start, nansum(self.cases), events=shared)

    def to_frame(self) -> pd.DataFrame:
        """The tidy table: district, period, cases and covariates."""
        periods = self.series[0].periods
        blank = Covariate(0, np.empty(0))
        table = pd.DataFrame(
            {
                "district": np.repeat(np.array(self.districts, dtype=object), len(periods)),
                "period": self.series[0].labels * len(self),
                "cases": pd.array(self.cases.ravel(), dtype="Int64"),
            }
        )
        for name in self.covariate_names:
            table[name] = np.concatenate([series.covariates.get(name, blank).at(periods) for series in self.series])
        return table
