"""A project that is given a full download every month: its size, and how long its steps take."""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import psutil

from benchmarks.timing import row
from malariacast.dataset.changes.edits import Edit
from malariacast.project.inputs import ChartNote, Issued
from malariacast.project.intake.offers import Offer
from malariacast.project.reading import Readings
from malariacast.project.saving import file_format
from malariacast.project.saving.store import Store
from malariacast.project.steps import AddNote, Correct, KeepForecasts
from malariacast.project.workspace import Workspace
from malariacast.sources.files.answers import Upload

FACILITIES = 3000
FIRST_MONTHS = 60
DOWNLOADS = 24
HORIZON = 3
REVISED_SHARE = 0.05
"""Of the counts of the last three months, in each download."""
MOST_GROWTH = 3
MOST_SLOWING = 1.5


def seconds_of(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def download(counts: np.ndarray, months: pd.Index) -> Upload:
    names = [f"Facility {number}" for number in range(len(counts))]
    index = pd.MultiIndex.from_product([names, months[: counts.shape[1]]], names=["facility", "period"])
    table = pd.DataFrame({"cases": counts.ravel()}, index).reset_index()
    table.insert(0, "district", np.repeat([f"District {n // 25}" for n in range(len(counts))], counts.shape[1]))
    return Upload("download.csv", table.to_csv(index=False).encode("utf-8"))


def take(space: Workspace, upload: Upload) -> None:
    review = Offer([upload]).review(space, space.project)
    (review.adding or review.replacing).take(space, space.project.revision)


def keep_forecasts(space: Workspace, months: pd.Index, origin: int, rng: np.random.Generator) -> None:
    data = space.data()
    assert data
    issued = [
        Issued("2025-01-01", place.id, "auto", months[origin], months[origin + ahead], point, point // 2, 2 * point)
        for place in data.dataset.working_places
        for ahead, point in enumerate(rng.poisson(200, HORIZON).astype(float).tolist(), 1)
    ]
    space.apply(KeepForecasts(tuple(issued)))


def step_times(space: Workspace, month: str) -> dict[str, float]:
    """The median of five tries of each. The steps are then undone."""
    data = space.data()
    assert data
    place = data.dataset.working_places[0].id
    position = space.project.position

    def undo() -> None:
        space.go_to(space.project.undone)
        space.data()

    tries: dict[str, list[Callable[[], None]]] = {
        "Note": [partial(space.apply, AddNote(ChartNote("", month, str(number)))) for number in range(5)],
        "Correction": [partial(space.apply, Correct(Edit("correct", place, month, number))) for number in range(5)],
        "Undo": [undo] * 5,
    }
    times = {name: float(np.median([seconds_of(work) for work in works])) for name, works in tries.items()}
    space.go_to(position)
    return times


def opening_time(content: bytes) -> float:
    return seconds_of(lambda: Readings().data(file_format.from_bytes(content).project))


def main(downloads: int = DOWNLOADS, facilities: int = FACILITIES) -> None:
    rng = np.random.default_rng(0)
    months = pd.period_range("2010-01", periods=FIRST_MONTHS + downloads + HORIZON, freq="M").astype(str)
    counts = rng.negative_binomial(2, 0.01, (facilities, FIRST_MONTHS + downloads))
    space = Workspace(Store("benchmark"))
    measured = []
    for number in range(downloads + 1):
        end = FIRST_MONTHS + number
        counts[:, end - 4 : end - 1] += rng.random((facilities, 3)) < REVISED_SHARE
        taking = seconds_of(partial(take, space, download(counts[:, :end], months)))
        if number in (0, 1, downloads):
            content = space.project_file()
            figures = {"File, MB": len(content) / 2**20, **step_times(space, months[0])}
            measured.append({**figures, "Download": taking, "Opening": opening_time(content)})

    print(f"{facilities} facilities and {FIRST_MONTHS} months at first. Times are in seconds.")
    row("", "At first", "After 1 more", f"After {downloads} more", "Last / first")
    first, second, last = measured
    for name in first:
        # The first file is only loaded, so a download is compared with the first one that was added.
        start = second if name == "Download" else first
        row(name, *(f"{one[name]:.3f}" for one in measured), f"{last[name] / start[name]:.2f}")
    print(f"The aim: after 24, a file at most {MOST_GROWTH} times its size, and a step {MOST_SLOWING} times as long.")

    for origin in range(FIRST_MONTHS, FIRST_MONTHS + downloads):
        keep_forecasts(space, months, origin - 1, rng)
    content = space.project_file()
    print(
        f"With every facility's forecast kept {downloads} times: {len(content) / 2**20:.1f} MB, "
        f"{step_times(space, months[0])['Note']:.3f} s for a note, {opening_time(content):.1f} s to open. "
        f"Memory: {psutil.Process().memory_info().rss / 2**20:.0f} MB."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["MALARIACAST_HOME"] = home
        main(*map(int, sys.argv[1:]))
