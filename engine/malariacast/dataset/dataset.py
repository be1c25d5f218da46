"""The dataset: every indicator, for every place of a tree, on one calendar."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from malariacast.arrays import Floats, nansum
from malariacast.dataset import adding_up
from malariacast.dataset.changes.revisions import Update
from malariacast.dataset.delays import Delays
from malariacast.dataset.indicators import (
    CASES,
    NEIGHBOURS,
    POSITIVITY,
    REPORTING_RATE,
    Column,
    Indicator,
    respanned,
)
from malariacast.dataset.levels import Level
from malariacast.dataset.panel import Covariate, Event, Panel, Series, last_period
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place, Tree, no_such_place
from malariacast.dataset.rulings import Ruling
from malariacast.errors import InputError
from malariacast.language import _, listed


class SharedPopulation(NamedTuple):
    """One population for several places, as a city's is for its zones."""

    name: str
    members: tuple[str, ...]
    """The ids of the places that share it."""
    between: tuple[str, ...]
    """The ids of the higher places that hold only some of the members, and nothing else."""
    start: int
    people: tuple[float, ...]
    """In each period from `start`."""


@dataclass(frozen=True, eq=False)
class Dataset:
    """It never changes: a correction gives a new one, with another fingerprint."""

    calendar: Calendar
    places: Tree
    columns: Mapping[str, Column]
    """By key. That of the cases sets the dataset's run of periods."""
    working_level: int | None = None
    """The level that the automatic model learns across, and that orders are made for. None is the lowest places."""
    neighbours: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Ids, by id."""
    events: Sequence[tuple[str, Event]] = ()
    """The user's notes for charts, each with the id of the place that it concerns, with all the places under it."""
    notes: tuple[str, ...] = ()
    """How the data were read."""
    updates: tuple[Update, ...] = ()
    """What each later download revised, in turn."""
    rulings: tuple[Ruling, ...] = ()
    """What the officer has decided about counts and places. Of two on one matter, the later holds."""
    typed: tuple[tuple[str, int], ...] = ()
    """The id and the period of each count of cases that was typed in."""
    downloaded_until: int | None = None
    """Where the last periods have only typed numbers, the last one that a file covers."""
    delays: Delays | None = None
    """How long the cases took to be reported, where a register has both dates."""
    shared_populations: tuple[SharedPopulation, ...] = ()
    from_register: bool = False
    """Whether the latest counts are of a register's rows, where a place that sent nothing has a zero."""

    @property
    def start(self) -> int:
        return self.columns[CASES].start

    @property
    def end(self) -> int:
        """The last period."""
        return self.columns[CASES].stop - 1

    @property
    def last_downloaded(self) -> int:
        """The last period that a file covers. It is before the start if all the numbers were typed."""
        return self.end if self.downloaded_until is None else min(self.downloaded_until, self.end)

    def as_typed(self) -> "Dataset":
        """Gives it with all its counts marked as typed in."""
        is_typed = ~np.isnan(self.columns[CASES].rows) & self.places.is_lowest[:, None]
        cells = tuple((self.places.places[row].id, self.start + step) for row, step in np.argwhere(is_typed).tolist())
        return replace(self, typed=cells, downloaded_until=0)

    @cached_property
    def fingerprint(self) -> str:
        """Of everything that a result can depend on. Notes, and the names of levels, are not among those."""
        described = (self.calendar, self.places.places, self.working_level, sorted(self.neighbours.items()))
        digest = hashlib.sha256(repr(described).encode("utf-8", "backslashreplace"))
        for column in self.columns.values():
            digest.update(ascii((column.indicator, column.start, column.rows.shape)).encode("ascii"))
            digest.update(np.ascontiguousarray(column.rows).data)
        for update in self.updates:
            digest.update(ascii((update.earlier_end, update.end, update.known_from)).encode("ascii"))
            for key, cells in update.changes.items():
                digest.update(ascii((key, cells.places)).encode("ascii"))
                digest.update(np.array([cells.periods, cells.before, cells.after]).tobytes())
        digest.update(ascii((self.rulings, self.typed, self.last_downloaded)).encode("ascii"))
        if self.from_register:
            digest.update(b"register")
        if self.delays:
            digest.update(ascii(self.delays).encode("ascii"))
        if self.shared_populations:
            digest.update(ascii(self.shared_populations).encode("ascii"))
        return digest.hexdigest()

    @property
    def indicators(self) -> list[Indicator]:
        return [column.indicator for column in self.columns.values()]

    def with_role(self, role: str) -> Indicator | None:
        return next((one for one in self.indicators if one.role == role), None)

    def counted(self, name: str) -> Indicator:
        """An indicator that can be forecast, by its role, its key or its heading."""
        counted = [one for one in self.indicators if one.is_counted]
        for attribute in ("role", "key", "heading"):
            if found := [one for one in counted if getattr(one, attribute) == name]:
                return found[0]
        names = [one.role if one.title != one.heading else one.key for one in counted]
        message = _("'{name}' is not a counted indicator of these data. Use one of: {names}.")
        raise InputError(message.format(name=name, names=listed(names, 14)))

    @cached_property
    def working_places(self) -> list[Place]:
        return self.places.at(self.working_level)

    def covered(self, place: Place) -> list[Place]:
        """The working level's places that make it up; or else the place itself, if it is at or below that level."""
        return self.places.at(self.working_level, within=place) or [place]

    def watched(self, place: Place) -> list[Place]:
        """The places whose alerts concern it: those of the working level under it, or else its children, if any."""
        covered = self.covered(place)
        return self.places.children(place) if covered == [place] else covered

    def chosen(self, names: Sequence[str] | None = None, within: str | None = None) -> list[Place]:
        """The working level's places that a script asks for by name, or by a place above them."""
        places = self.covered(self.places.named(within)) if within else self.working_places
        if names is None:
            return places
        by_name = {place.name: place for place in places}
        for name in names:
            if name not in by_name:
                raise no_such_place(name, list(by_name))
        return [by_name[name] for name in dict.fromkeys(names)]

    @cached_property
    def _figures(self) -> dict[str, Floats]:
        return {}

    def figures(self, key: str) -> Floats:
        """A row for every place, parents included, on the column's own run of periods."""
        if key not in self._figures:
            column = self.columns[key]
            if column.indicator.is_summed:
                least = 0 if key == CASES else -np.inf
                self._figures[key] = adding_up.summed(self.places, column.rows, least)
            else:
                own = adding_up.handed_down(self.places, column.rows) if column.indicator.joined else column.rows
                self._figures[key] = adding_up.averaged(self.places, own, self.denominators(key))
        return self._figures[key]

    def values(self, key: str) -> Floats:
        """As `figures`, on the dataset's run of periods."""
        return respanned(self.figures(key), self.columns[key].start, self.start, self.end + 1)

    def counts(self, key: str) -> Floats:
        """Gives a counted indicator's `values` as whole numbers. A negative one is blank."""
        values = self.values(key)
        return np.where(values < 0, np.nan, values.round())

    def of_role(self, role: str) -> Floats:
        """The `values` of the indicator with that role; all blank if there is none."""
        indicator = self.with_role(role)
        return self.values(indicator.key) if indicator else np.full(self.columns[CASES].rows.shape, np.nan)

    def denominators(self, key: str) -> Floats | None:
        """Of a rate, which is never averaged as it stands: the tests or the expected reports behind each figure."""
        column = self.columns[key]
        roles = {POSITIVITY: (CASES, "tested"), REPORTING_RATE: ("reports", "expected_reports")}
        if column.indicator.role not in roles:
            return None
        numerator, denominator = map(self.with_role, roles[column.indicator.role])
        if not (source := denominator or numerator):
            return None
        counts = respanned(self.figures(source.key), self.columns[source.key].start, column.start, column.stop)
        return counts if denominator else counts / np.where(column.rows > 0, column.rows, np.nan)

    def panel(self, level: int | None = None) -> Panel:
        """The models' view of the cases at one level, by default the working level."""
        return self.panel_of(self.working_places if level is None else self.places.at(level))

    def panel_of(self, places: Sequence[Place], indicator: str = CASES) -> Panel:
        counts = self.counts(indicator)
        offered = [one for one in self.indicators if one.covariate and one.key != indicator]
        title = "" if indicator == CASES else self.columns[indicator].indicator.title
        series = tuple(self._series(place, counts, offered, title) for place in places)
        return Panel(series, level=self.places.level_of(places))

    def _series(self, place: Place, counts: Floats, offered: list[Indicator], title: str) -> Series:
        row = self.places.rows[place.id]
        covariates = {}
        for indicator in offered:
            figures = self.figures(indicator.key)[row]
            if not (indicator.joined and np.isnan(figures).all()):
                covariates[indicator.key] = Covariate(self.columns[indicator.key].start, figures)
        if beside := [self.places.rows[other] for other in self.neighbours.get(place.id, ()) if other != place.id]:
            logs = np.log1p(counts[beside])
            reporting = np.maximum((~np.isnan(logs)).sum(axis=0), 1)
            covariates[NEIGHBOURS] = Covariate(self.start, nansum(logs) / reporting)
        concerned = {one.id for one in self.places.lineage(place)} if self.events else set()
        return Series(
            place=place,
            calendar=self.calendar,
            start=self.start,
            cases=counts[row],
            covariates=covariates,
            events=sorted({event for where, event in self.events if where in concerned}),
            indicator=title,
        )

    def until(self, last: int | str) -> "Dataset":
        """Without anything after a period."""
        stop = last_period(self.calendar, self.start, last) + 1
        cut = self.with_columns(*(one.spanning(one.start, min(one.stop, stop)) for one in self.columns.values()))
        return replace(cut, delays=self.delays and self.delays.until(stop - 1))

    def before_last_update(self) -> "Dataset":
        """With its revisions undone. The periods that it added stay."""
        changes = self.updates[-1].changes
        columns = [changes[key].undone(self.places, self.columns[key]) for key in changes if key in self.columns]
        return replace(self.with_columns(*columns), updates=self.updates[:-1])

    def as_it_stood(self, origin: int) -> "Dataset":
        """Without anything after a period, and without the revisions and the reports that came after it."""
        known = latest = self.until(origin)
        while known.updates and known.updates[-1].known_from > origin:
            known = known.before_last_update()
        if latest.delays is None:
            return known
        cases = latest.columns[CASES].rows
        later = latest.delays.reported_after(origin, self.places, self.start)[:, : cases.shape[1]]
        known = known._with_cases_at_most(np.where(later > 0, np.maximum(cases - later, 0), np.inf))
        return replace(known, delays=latest.delays.reported_by(self.calendar, origin))

    def _with_cases_at_most(self, most: Floats) -> "Dataset":
        """The other counts fall in proportion, since their own dates of report are not kept."""
        cases = self.columns[CASES].rows
        shares = np.divide(most, cases, out=np.ones(cases.shape), where=cases > most)
        columns = []
        for column in self.columns.values():
            if column.indicator.is_counted:
                own = respanned(shares, self.start, column.start, column.stop)
                rows = column.rows.copy()
                rows[own < 1] = np.round(rows[own < 1] * own[own < 1])
                columns.append(replace(column, rows=rows))
        return self.with_columns(*columns)

    def with_columns(self, *columns: Column) -> "Dataset":
        """Each takes the place of any with its key."""
        return replace(self, columns={**self.columns, **{column.indicator.key: column for column in columns}})

    def with_notes(self, *notes: str) -> "Dataset":
        """After those that it has."""
        return replace(self, notes=(*self.notes, *notes))

    def with_places(self, places: Sequence[Place], levels: Sequence[Level] | None = None) -> "Dataset":
        """On another tree. A place keeps its rows by its id, and a new one has none."""
        tree = Tree(tuple(places), tuple(levels or self.places.levels))
        old_rows = np.array([self.places.rows.get(place.id, -1) for place in tree])
        columns = {
            key: replace(column, rows=np.where(old_rows[:, None] < 0, np.nan, column.rows[old_rows]))
            for key, column in self.columns.items()
        }
        return replace(self, places=tree, columns=columns, delays=self.delays and self.delays.of_units(tree.rows))
