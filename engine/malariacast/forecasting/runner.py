"""The one loop over districts, models and origins.

A run starts on one thread, and the others join it only after a quarter of a second. On a shorter run they would cost
more than they gain.
"""

import os
import threading
import zlib
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from malariacast.account.nowcast import Cause, Nowcast, with_inherited_past, with_nowcast
from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Series
from malariacast.dataset.places import Place
from malariacast.errors import FitError, InputError
from malariacast.forecasting.allowing import cause_text, widened
from malariacast.forecasting.blas import one_thread
from malariacast.forecasting.cluster import map_on_cluster
from malariacast.language import _, in_this_language, retranslate
from malariacast.models.base import Fit, Model, Note
from malariacast.models.catalogue import BASELINE
from malariacast.models.covariates import known_at

DEFAULT_SEED = 2013
_SECONDS_ON_ONE_THREAD = 0.25
"""Threads that vie for Python's lock add a third to a short run's work. In a room, the others would wait for that."""
_RUNS_IN_THAT_TIME = 10
_LONGEST_RUN = 8
"""Of tasks that go to a thread together. A run that has begun cannot be stopped."""
_NEVER_DRAWN_FROM = np.random.default_rng(0)
Result = TypeVar("Result")
Progress = Callable[[int, int], None]
"""Called with the tasks done and the tasks in all. An exception from it stops the run."""


@dataclass(frozen=True)
class Task:
    """One model on one district, as it was known at one origin."""

    series: Series
    model: Model
    origin: int
    seed: int = DEFAULT_SEED
    nowcast: Nowcast | None = None
    """What the model takes in place of incomplete counts. `series` keeps those reported."""

    def rng(self, purpose: str) -> np.random.Generator:
        """The same numbers whatever else is run, in whatever order."""
        names = [zlib.crc32(text.encode("utf-8")) for text in (self.series.place.first_name, purpose)]
        return np.random.default_rng([self.seed, self.origin, *names])

    def fit(self) -> Fit:
        # Seeding would take a tenth of a light model's time.
        rng = _NEVER_DRAWN_FROM if self.model.is_light else self.rng("fit")
        fit = self.model.fit(with_nowcast(known_at(self.series, self.origin), self.nowcast), rng)
        if self.nowcast:
            # Zeros that go on to the origin may be an end to malaria after all, and only the officer can say.
            is_last_left_out = self.origin in self.nowcast.periods and np.isnan(self.nowcast.counts[-1])
            for cause in self.nowcast.causes:
                fit.notes.append(Note(cause_text(cause), bool(cause == Cause.LOST_REPORTS and is_last_left_out)))
        return fit

    def observed(self, periods: Ints) -> Floats:
        """The counts that a fit is judged by. One that is known to be incomplete is blank."""
        counts = with_inherited_past(self.series, self.nowcast).at(periods)
        if self.nowcast is None:
            return counts
        whole = np.where(np.isin(periods, self.nowcast.periods[~self.nowcast.is_inherited]), np.nan, counts)
        # In a large place some unit is nearly always without tests, and too little would be left to judge by.
        return whole if 2 * np.isfinite(whole).sum() >= np.isfinite(counts).sum() else counts

    @property
    def has_estimate_error(self) -> bool:
        """Last year's number does not start from the last count, so it has none."""
        return bool(self.nowcast and self.nowcast.error and self.model.name != BASELINE)

    def with_estimate_error(self, paths: Floats) -> Floats:
        if not (self.nowcast and self.has_estimate_error):
            return paths
        shared = np.random.default_rng([self.seed, self.origin, zlib.crc32(b"estimate")]).standard_normal(len(paths))
        own = self.rng("estimate").standard_normal(len(paths))
        return widened(paths, self.nowcast, self.series.calendar.per_year, shared, own)


class Failure(NamedTuple):
    place: Place
    model: str
    origin: str
    reason: str


@dataclass(frozen=True)
class Execution:
    """How a run is carried out. Only the seed affects its numbers."""

    seed: int = DEFAULT_SEED
    workers: int | None = None
    progress: Progress | None = None
    scheduler: str | None = None
    in_turn: bool = False
    """Whether the tasks are so light that handing them to other threads would cost more than it gains."""

    def __post_init__(self) -> None:
        if self.seed < 0 or (self.workers is not None and self.workers < 1):
            raise InputError(_("The seed must be 0 or more, and the number of workers 1 or more."))

    def run(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> tuple[list[Result], list[Failure]]:
        """Results and failures, each in the tasks' order."""
        results: list[Result] = []
        failures: list[Failure] = []
        for outcome in self.map(in_this_language(_attempt, work), tasks):
            (failures if isinstance(outcome, Failure) else results).append(outcome)
        return results, failures

    def run_models(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> tuple[list[Result], list[Failure]]:
        """As `run`, for work that only uses each task's own model."""
        return replace(self, in_turn=all(task.model.is_light for task in tasks)).run(work, tasks)

    def map(self, work: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[Any]:
        with closing(self._outcomes(work, tasks)) as outcomes:
            for done, outcome in enumerate(outcomes, 1):
                yield outcome
                if self.progress:
                    self.progress(done, len(tasks))

    def _outcomes(self, work: Callable[[Any], Any], tasks: Sequence[Any]) -> Generator[Any, None, None]:
        if self.scheduler:
            yield from map_on_cluster(self.scheduler, work, tasks)
            return
        # A lone worker needs a thread of its own only so that progress can be told while it works.
        if self.in_turn or (self.workers == 1 and not self.progress):
            with one_thread():
                yield from map(work, tasks)
            return
        pool = ThreadPoolExecutor(self.workers or os.cpu_count() or 1)
        try:
            with one_thread():
                runs = _started(pool, work, tasks)
                done = 0
                while runs:
                    # Taken off the queue, so that its results are freed once the caller has used them.
                    run = runs.popleft()
                    # Reporting while one task runs long lets the caller stop waiting for it.
                    while not wait([run], 0.5).done and self.progress:
                        self.progress(done, len(tasks))
                    yield from run.result()
                    done += len(run.result())
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def _started(pool: ThreadPoolExecutor, work: Callable[[Any], Any], tasks: Sequence[Any]) -> deque[Future[list[Any]]]:
    """Runs of tasks, in order. One thread begins alone, and the others join it only if the work lasts."""
    unstarted = deque(tasks)
    is_alone = True
    taking = threading.Lock()

    def begin() -> list[Any]:
        results: list[Any] = []
        while True:
            with taking:
                if not (is_alone and unstarted):
                    return results
                task = unstarted.popleft()
            results.append(work(task))

    def in_turn(run: list[Any]) -> list[Any]:
        return [work(task) for task in run]

    first = pool.submit(begin)
    wait([first], _SECONDS_ON_ONE_THREAD)
    with taking:
        is_alone = False
        rest = list(unstarted)
    # Quick tasks go several at a time, since handing one to a thread may take as long as doing it.
    size = min(1 + (len(tasks) - len(rest)) // _RUNS_IN_THAT_TIME, _LONGEST_RUN)
    runs = (rest[start : start + size] for start in range(0, len(rest), size))
    return deque([first, *(pool.submit(in_turn, run) for run in runs)])


def _attempt(work: Callable[[Task], Result], task: Task) -> Result | Failure:
    try:
        return work(task)
    except FitError as error:
        return Failure(task.series.place, task.model.text, task.series.calendar.label(task.origin), str(error))


def failure_table(failures: Sequence[Failure]) -> pd.DataFrame:
    rows = [(one.place.name, one.model, one.origin, retranslate(one.reason)) for one in failures]
    return pd.DataFrame(rows, columns=["district", "model", "origin", "reason"])


def chosen_settings(model: Model, fit: Fit) -> str:
    """The model string that names everything the model chose."""
    return f"{model.name} {fit.settings}".strip()


def note_table(entries: Sequence[tuple[str, str, Sequence[Note]]]) -> pd.DataFrame:
    """From each district's name, settings and notes."""
    rows = []
    for district, settings, notes in entries:
        rows.append((district, "settings", settings))
        rows += [(district, "warning" if note.warning else "note", note.text) for note in notes]
    return pd.DataFrame(rows, columns=["district", "kind", "text"])
