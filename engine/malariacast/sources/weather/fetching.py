"""From a map's areas to their rainfall and temperature in each period."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from malariacast.arrays import Floats
from malariacast.dataset.calendars import system_of
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import RAINFALL, TEMPERATURE
from malariacast.dataset.periods import Calendar, Weeks
from malariacast.errors import InputError
from malariacast.language import _, join, listed
from malariacast.sources.files.answers import Answers
from malariacast.sources.network import Connection, ServiceError
from malariacast.sources.weather.archive import Archive
from malariacast.sources.weather.cells import GridCell, require_degrees, shares_of
from malariacast.sources.weather.services import Service

_MOST_CELLS = 3000


@dataclass(frozen=True)
class WeatherSpan:
    calendar: Calendar
    periods: range

    @classmethod
    def of(cls, calendar: Calendar, first: int, last: int | None, service: Service) -> "WeatherSpan":
        """With no `last`, it runs to the last period that has ended. It never runs beyond the present one."""
        earliest = _earliest(calendar, service)
        present = calendar.containing(_today())
        if first < earliest:
            message = _("{service} has no weather before {period}. Start there or later.")
            raise InputError(message.format(service=service.title, period=calendar.label(earliest)))
        if first >= present:
            message = _("{period} has not ended, so its weather is not known. Start earlier.")
            raise InputError(message.format(period=calendar.label(first)))
        if last is not None and last < first:
            raise InputError(_("The last period comes before the first. Change one of them."))
        return cls(calendar, range(first, present if last is None else min(last, present) + 1))

    @classmethod
    def around(cls, dataset: Dataset, service: Service) -> "WeatherSpan":
        """From a year before the cases, since rain acts with a lag, to at most a year after them."""
        own = dataset.calendar
        # A file's own week 53 may lie on another week's days.
        calendar = Weeks(own.start_day) if isinstance(own, Weeks) else own
        first = calendar.containing(own.first_day(dataset.start)) - calendar.per_year
        last = calendar.containing(own.first_day(dataset.end)) + calendar.per_year
        ended = calendar.containing(_today()) - 1
        return cls.of(calendar, max(first, _earliest(calendar, service)), min(last, ended), service)

    @property
    def edges(self) -> list[int]:
        """As ordinals: each period's first day, and the day after the last period."""
        return [self.calendar.first_day(period).toordinal() for period in (*self.periods, self.periods.stop)]

    @property
    def answers(self) -> Answers:
        """Under which the reader takes a table of these periods."""
        return Answers(calendar=system_of(self.calendar))

    def label(self, period: int) -> str:
        """Only weeks from Monday have numbers that cannot be misread."""
        if isinstance(self.calendar, Weeks) and self.calendar.start_day:
            first = self.calendar.first_day(period)
            return f"{first}/{first + timedelta(days=6)}"
        return self.calendar.label(period)


@dataclass(frozen=True)
class Weather:
    table: pd.DataFrame
    notes: list[str]

    @property
    def csv(self) -> bytes:
        return self.table.to_csv(index=False, lineterminator="\n", float_format="%.10g").encode("utf-8")


def _today() -> date:
    return datetime.now(UTC).date()


def _earliest(calendar: Calendar, service: Service) -> int:
    return calendar.containing(service.first_day - timedelta(days=1)) + 1


def fetch(
    areas: Mapping[str, Any],
    span: WeatherSpan,
    service: Service,
    connection: Connection,
    kept_in: Path,
    progress: Callable[[int, int], None],
) -> Weather:
    """`areas` are Shapely geometries by name. `progress` is given the cells done and their number, and may raise."""
    shares = _shares(areas, service)
    cells = list(dict.fromkeys(cell for own in shares.values() for cell in own))
    if len(cells) > _MOST_CELLS:
        message = _("The map covers {count} cells, and at most {most} are fetched at once. Use a smaller map.")
        raise InputError(message.format(count=len(cells), most=_MOST_CELLS))
    archive = Archive(kept_in, connection.address + service.path)
    edges = span.edges
    wanted = range(edges[0], edges[-1])
    past = range(wanted.start, min(wanted.stop, _today().toordinal()))
    _fill(archive, {cell: archive.lacking(cell, past) for cell in cells}, service, connection, progress)

    # One missing day makes its period's sum missing, and one missing cell its area's.
    sums = {
        cell: np.add.reduceat(archive.days(cell, wanted), np.array(edges[:-1]) - edges[0], axis=1) for cell in cells
    }
    by_area: Floats = np.array([sum(share * sums[cell] for cell, share in own.items()) for own in shares.values()])
    table = pd.DataFrame(
        {
            "district": [name for name in shares for _period in span.periods],
            "period": [span.label(period) for period in span.periods] * len(shares),
            RAINFALL: by_area[:, 0].ravel().round(2),
            TEMPERATURE: (by_area[:, 1] / np.diff(edges)).ravel().round(2),
        }
    )
    return Weather(table, _notes(table, len(cells), [name for name in areas if name not in shares]))


def _shares(areas: Mapping[str, Any], service: Service) -> dict[str, dict[GridCell, float]]:
    drawn = {name: shape for name, shape in areas.items() if shape.area > 0}
    if not drawn:
        raise InputError(_("No place has an area on the map. Match the places to the map's areas first."))
    require_degrees(drawn)
    return {name: shares_of(shape, service.grid) for name, shape in drawn.items()}


def _fill(
    archive: Archive,
    lacking: Mapping[GridCell, range],
    service: Service,
    connection: Connection,
    progress: Callable[[int, int], None],
) -> None:
    # Those that lack most go first, so a second try goes on where the first stopped.
    cells = sorted((cell for cell in lacking if lacking[cell]), key=lambda cell: -len(lacking[cell]))
    for done, cell in enumerate(cells, len(lacking) - len(cells)):
        progress(done, len(lacking))
        days = lacking[cell]
        try:
            values = service.days(connection, cell, date.fromordinal(days[0]), date.fromordinal(days[-1]))
        except ServiceError as error:
            kept = _("Cells fetched so far: {done} of {total}. They are kept, and another try goes on from there.")
            raise ServiceError(join(" ", [error.args[0], kept.format(done=done, total=len(lacking))])) from None
        archive.keep(cell, days.start, values, _today().toordinal() - service.provisional_days)
    progress(len(lacking), len(lacking))


def _notes(table: pd.DataFrame, cells: int, undrawn: list[str]) -> list[str]:
    blank = table["period"][table[RAINFALL].isna()].unique().tolist()
    notes = [_("Areas: {areas}. Cells: {cells}.").format(areas=table["district"].nunique(), cells=cells)]
    if blank:
        notes.append(_("Blank, because the service lacks some of their days: {periods}.").format(periods=listed(blank)))
    if undrawn:
        notes.append(_("Left out, because their areas have no extent: {names}.").format(names=listed(undrawn)))
    return notes
