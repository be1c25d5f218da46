"""How an Analysis carries out a request: the cache, the progress, and the tasks for places at any level."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import AbstractContextManager, nullcontext
from copy import copy
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple, TypeVar

import numpy as np

from malariacast.account.account import Account, account_of
from malariacast.account.nowcast import Nowcast, nowcasts, with_nowcast
from malariacast.analysis.cache import ResultCache
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.panel import Panel, Series
from malariacast.dataset.places import Place
from malariacast.errors import FitError
from malariacast.forecasting.runner import Execution, Progress, Task
from malariacast.forecasting.tasks import learn
from malariacast.forecasting.totals import TotalTask
from malariacast.language import _, current_language
from malariacast.models.base import Cache, Model
from malariacast.models.catalogue import model_for, parse_model

Result = TypeVar("Result")


class Job(Enum):
    """What is being worked out, for whoever waits."""

    FIT = auto()
    FORECAST = auto()
    BACKTEST = auto()
    SEARCH = auto()
    DESCRIPTION = auto()
    THRESHOLDS = auto()
    DATA_CHECK = auto()


Watcher = Callable[[Job, Hashable], AbstractContextManager[Progress | None]]
"""Entered while a result is being made, with the request. It gives the function that is told of progress."""


class _Seen(NamedTuple):
    panel: Panel
    origins: list[int]
    cache: Cache | None


class Runs:
    def __init__(
        self,
        dataset: Dataset,
        indicator: str,
        execution: Execution,
        cache: ResultCache,
        watcher: Watcher | None,
        allow_for_late: bool,
    ) -> None:
        self.dataset = dataset
        self.indicator = indicator
        self.execution = execution
        self.allow_for_late = allow_for_late
        self._cache = cache
        self._watcher = watcher
        self._panels: dict[int | None, Panel] = {}
        self._working = {place.id for place in dataset.working_places}

    def of(self, dataset: Dataset) -> "Runs":
        """The same, for other data."""
        return Runs(dataset, self.indicator, self.execution, self._cache, self._watcher, self.allow_for_late)

    def counting(self, indicator: str) -> "Runs":
        """The same, for another indicator."""
        other = copy(self)
        other.indicator = indicator
        other._panels = {}
        return other

    def is_ready(self, request: Hashable) -> bool:
        return self._cache.get(self._key(request)) is not None

    def _key(self, request: Hashable) -> Hashable:
        return (self.dataset.fingerprint, self.indicator, self.execution.seed, self.allow_for_late, request)

    def result(self, job: Job | None, request: Hashable, make: Callable[[Execution], Result]) -> Result:
        """From the cache, or else made now. A request with no job is quick, or only gathers other results."""
        result: Result | None = self._cache.get(self._key(request))
        if result is None:
            watching = self._watcher(job, request) if job and self._watcher else nullcontext(self.execution.progress)
            with watching as progress:
                # Someone with the same data may have made it while this request waited for its turn.
                result = self._cache.get(self._key(request))
                if result is None:
                    result = make(replace(self.execution, progress=progress))
            self._cache.keep(self._key(request), result)
        return result

    def is_above_working_level(self, place: Place) -> bool:
        return self.dataset.covered(place) != [place] if place.id not in self._working else False

    def _level_of(self, place: Place) -> int | None:
        return self.dataset.working_level if place.id in self._working else place.level

    def account(self) -> Account:
        def make(_execution: Execution) -> Account:
            judgement = None if self.indicator == CASES else self.counting(CASES).account().judgement
            return account_of(self.dataset, self.indicator, judgement)

        return self.result(None, "account", make)

    def peers(self, place: Place) -> Panel:
        """The panel that holds a place: the working level's, or else that of its own level."""
        level = self._level_of(place)

        def make(_execution: Execution) -> Panel:
            # The account may have been made before a note was added, or a level renamed.
            dataset = replace(self.dataset, columns=self.account().for_models.columns)
            return dataset.panel_of(dataset.places.at(level), self.indicator)

        if level not in self._panels:
            words = (tuple(self.dataset.events), self.dataset.places.levels, current_language())
            self._panels[level] = self.result(None, ("peers", level, words), make)
        return self._panels[level]

    def series(self, place: Place) -> Series:
        return self.peers(place).series_of(place)

    def nowcasts(self, origin: int) -> dict[str, Nowcast]:
        """By place id: what the models take in place of the counts as they stand."""

        def make(_execution: Execution) -> dict[str, Nowcast]:
            latest = self.account()
            is_latest = origin == self.dataset.end
            account = latest if is_latest else account_of(self.dataset.as_it_stood(origin), self.indicator)
            return nowcasts(account, latest.counts, self.allow_for_late)

        return self.result(None, ("nowcasts", origin), make)

    def tasks(
        self, model: str, places: Sequence[Place], origins: Sequence[int], horizon: int, execution: Execution
    ) -> list[Task]:
        """By place, then origin. The places are of one level, and a model that pools learns from the whole of it."""
        if parse_model(model).joint_paths and self.is_above_working_level(places[0]):
            return [task for place in places for task in self._total_tasks(model, place, origins, horizon, execution)]
        learned = self._learned(model, places[0], origins, horizon, execution)
        found = {origin: self.nowcasts(origin) for origin in origins}
        return [
            Task(self.series(place), learned[origin][place.id], origin, execution.seed, found[origin].get(place.id))
            for place in places
            for origin in origins
        ]

    def _total_tasks(
        self, model: str, place: Place, origins: Sequence[int], horizon: int, execution: Execution
    ) -> list[TotalTask]:
        parts = self.tasks(model, self.dataset.covered(place), origins, horizon, execution)
        return [TotalTask.of(self.series(place), parts[step :: len(origins)]) for step in range(len(origins))]

    def _learned(
        self, text: str, place: Place, origins: Sequence[int], horizon: int, execution: Execution
    ) -> dict[int, dict[str, Model]]:
        """Each origin is kept apart, so that opening another place, or testing further back, learns nothing twice."""
        panel = self.peers(place)
        model = model_for(panel, text)
        if not model.pools:
            return dict(learn(panel, model, origins, horizon, execution))
        keys = {origin: self._key(("learned", self._level_of(place), text, origin, horizon)) for origin in origins}
        learned = {origin: self._cache.get(key) for origin, key in keys.items()}
        missing = [origin for origin, models in learned.items() if models is None]
        for seen, served, cache in self._panels_seen(place, text, missing):
            for origin, models in learn(seen, model, served, horizon, execution, cache):
                learned[origin] = models
                self._cache.keep(keys[origin], models)
        return learned

    def _panels_seen(self, place: Place, model: str, origins: Sequence[int]) -> list[_Seen]:
        """The place's peers with their nowcasts. One panel serves all the origins at which it held the same counts."""
        if not origins:
            return []

        def cache(key: Hashable, make: Callable[[], Result]) -> Result:
            return self.result(None, ("learning", self._level_of(place), model, key), lambda _run: make())

        # Only the latest panel is asked for again, so only what is made of that is kept.
        groups = [_Seen(self._estimated_peers(place, self.dataset.end), [], cache)]
        for origin in sorted(origins, reverse=True):
            panel = groups[0].panel if origin == self.dataset.end else self._estimated_peers(place, origin)
            known = np.s_[:, : origin - panel.start + 1]
            for group in groups:
                if np.array_equal(group.panel.cases[known], panel.cases[known], equal_nan=True):
                    group.origins.insert(0, origin)
                    break
            else:
                groups.append(_Seen(panel, [origin], None))
        return groups

    def _estimated_peers(self, place: Place, origin: int) -> Panel:
        peers = self.peers(place)
        found = self.nowcasts(origin)
        if not found:
            return peers
        return replace(peers, series=tuple(with_nowcast(one, found.get(one.place.id)) for one in peers))

    def for_place(
        self, job: Job, request: Hashable, work: Callable[[Task], Result], place: Place, model: str
    ) -> Result:
        """At the last period. Raises FitError, with the reason, if the place cannot be fitted."""

        def make(execution: Execution) -> Result:
            tasks = self.tasks(model, [place], [self.dataset.end], 1, execution)
            results, failures = execution.run(work, tasks)
            if failures:
                raise failure_of(place, failures[0].reason)
            return results[0]

        return self.result(job, (request, place.id, model), make)


def failure_of(place: Place, reason: str) -> FitError:
    return FitError(_("{names}: {text}").format(names=place.label, text=reason))


def ids_of(places: Sequence[Place]) -> tuple[str, ...]:
    return tuple(place.id for place in places)
