"""A whole country's pages and bulletin, in CPU time: beside an earlier release, and as the country grows."""

import argparse
import json
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil

import malariacast
from benchmarks import ROOT
from benchmarks.timing import cpu_seconds, row
from malariacast.account.account import account_of
from malariacast.analysis.analysis import Analysis
from malariacast.analysis.reviewing import review_of
from malariacast.surveillance.review.spans import usual_span
from malariacast.surveillance.review.standards import Standards

MONTHS = 120
WEEKS = 260
FACILITIES_A_DISTRICT = 25
DISTRICTS_A_REGION = 10
PAIRS = 3
_TIMED_COMMAND = """
import runpy, time
try:
    runpy.run_module("malariacast", run_name="__main__")
finally:
    print(time.process_time())
"""


class Run(NamedTuple):
    lines: list[str]
    megabytes: float
    """The peak."""


def simulated_cases(places: int, periods: int, per_year: int, rng: np.random.Generator) -> np.ndarray:
    """Places from a few cases to thousands, with a season and a drift that they partly share, and 3% blank."""
    months_a_period = 12 / per_year
    sizes = rng.normal(4.5, 1.3, (places, 1)) + np.log(months_a_period)
    season = 0.6 * np.sin(2 * np.pi * np.arange(periods) / per_year + rng.normal(0, 0.4, (places, 1)))
    steps = rng.normal(0, 0.04, periods) + rng.normal(0, 0.05, (places, periods))
    drift = np.cumsum(steps * np.sqrt(months_a_period), axis=1)
    cases = rng.negative_binomial(20, 20 / (20 + np.exp(sizes + season + drift)))
    return np.where(rng.random(cases.shape) < 0.03, np.nan, cases)


def _periods(weekly: bool) -> pd.Index:
    if weekly:
        return pd.date_range(end="2024-12-23", periods=WEEKS, freq="W-MON").strftime("%G-W%V")
    return pd.period_range(end="2024-12", periods=MONTHS, freq="M").astype(str)


def write_facilities(folder: Path, places: int, weekly: bool = False) -> list[Path]:
    """Regions, districts and facilities with six indicators, and a map of the districts."""
    rng = np.random.default_rng(0)
    periods = _periods(weekly)
    cases = simulated_cases(places, len(periods), 52 if weekly else 12, rng).ravel()
    facility = np.repeat(np.arange(places), len(periods))
    district = facility // FACILITIES_A_DISTRICT
    tested = np.ceil(cases * rng.uniform(2, 3, len(cases)))
    table = {
        "region": [f"Region {number}" for number in district // DISTRICTS_A_REGION],
        "district": [f"District {number}" for number in district],
        "facility": [f"Facility {number}" for number in facility],
        "period": np.tile(periods, places),
        "suspected": np.ceil(1.1 * tested),
        "tested": tested,
        "cases": cases,
        "treated": np.round(cases * rng.uniform(0.9, 1, len(cases))),
        "admissions": np.round(cases * rng.uniform(0, 0.06, len(cases))),
        "deaths": np.round(cases * rng.uniform(0, 0.004, len(cases))),
    }
    files = [folder / "simulated_facilities.csv", folder / "simulated_map.geojson"]
    pd.DataFrame(table).to_csv(files[0], index=False, float_format="%.0f")
    outlines = [_outline(number) for number in range(district[-1] + 1)]
    files[1].write_text(json.dumps({"type": "FeatureCollection", "features": outlines}), encoding="utf-8")
    return files


def _outline(district: int) -> dict[str, object]:
    """A ring of 200 points, on a grid with a row for each region."""
    north, east = divmod(district, DISTRICTS_A_REGION)
    angles = np.linspace(0, 2 * np.pi, 201)
    ring = np.column_stack([east + np.cos(angles) / 2, north + np.sin(angles) / 2]).round(4)
    geometry = {"type": "Polygon", "coordinates": [ring.tolist()]}
    return {"type": "Feature", "properties": {"district": f"District {district}"}, "geometry": geometry}


def run(checkout: Path, *arguments: object) -> Run:
    """A fresh Python on a checkout's engine, with an empty home."""
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryFile("w+", encoding="utf-8") as printed:
        settings = os.environ | {"PYTHONPATH": str(checkout / "engine"), "MALARIACAST_HOME": home}
        # Idle BLAS threads spin on a busy machine, and would count against the release.
        settings["OPENBLAS_NUM_THREADS"] = "1"
        process = psutil.Popen([sys.executable, *map(str, arguments)], cwd=home, env=settings, stdout=printed)
        peak = 0
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.05)
        assert process.returncode == 0
        printed.seek(0)
        return Run(printed.read().splitlines(), peak / 2**20)


def pages(checkout: Path, files: list[Path], visits: list[str], *options: str) -> tuple[list[float], float]:
    """Each visit's CPU seconds, and the peak megabytes."""
    result = run(checkout, ROOT / "benchmarks" / "visiting.py", "--files", *files, "--visits", *visits, *options)
    return [float(line) for line in result.lines], result.megabytes


def command(checkout: Path, *arguments: object) -> tuple[float, float]:
    """The whole process's CPU seconds and peak megabytes."""
    result = run(checkout, "-c", _TIMED_COMMAND, *arguments, "--out", "results")
    return float(result.lines[-1]), result.megabytes


def beside_release(release: Path, places: int, data: Path | None, folder: Path) -> None:
    def compare(title: str, pairs: int, *arguments: object) -> None:
        """Shows the pair with the median ratio. One short run is easily disturbed."""
        runs = [(*command(release, *arguments), *command(ROOT, *arguments)) for _pair in range(pairs)]
        theirs, their_memory, ours, our_memory = sorted(runs, key=lambda pair: pair[0] / pair[2])[pairs // 2]
        row(title, f"{theirs:.1f}, {their_memory:.0f}", f"{ours:.1f}, {our_memory:.0f}", f"{theirs / ours:.1f}x")

    for checkout in (release, ROOT):
        run(checkout, "-m", "malariacast", "warm")
    row("Work", "Release: s, MB", "Ours: s, MB", "Ratio")
    counts = write_facilities(folder, places, weekly=True)[0]
    for name in ("plan", "bulletin"):
        compare(f"{name}, {places:,} facilities by week", 1, name, counts, "--level", "facility")
        if data:
            compare(f"{name}, Benin", PAIRS, name, data.resolve() / "more_panels" / "benin_facilities.csv")


def account_and_review(counts: Path) -> list[float]:
    """CPU seconds for each, over every place."""
    dataset = malariacast.read(counts).work.dataset
    account = cpu_seconds(lambda: account_of(dataset), 1)[0]
    with_account = cpu_seconds(lambda: review_of(Analysis(dataset), usual_span(dataset), Standards()), 1)[0]
    return [account, with_account]


def growth(sizes: list[int], level: str, folder: Path) -> None:
    every_page = [path.stem for path in sorted((ROOT / "pages").glob("*.py"))]
    moves = [f"{page}:District {number}" for page in ("overview", "forecast") for number in (3, 7)]
    visits = [*moves, *every_page, *moves, "overview", "forecast"]
    columns = []
    for places in sizes:
        files = write_facilities(folder, places)
        seconds, memory = pages(ROOT, files, visits, "--level", "/lowest" if level == "facility" else level)
        bulletin = command(ROOT, "bulletin", files[0], "--map", files[1], "--level", level)
        columns.append([*seconds, memory, *bulletin, *account_and_review(files[0])])
    row("CPU seconds", *(f"{places:,} facilities" for places in sizes))
    titles = [*visits, "Pages, MB", "Bulletin", "Bulletin, MB", "Account", "Account and review"]
    for title, *figures in zip(titles, *columns, strict=True):
        row(title, *(f"{figure:.2f}" for figure in figures))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, metavar="PATH", help="its checkout; without it, growth is measured")
    parser.add_argument("--data", type=Path, help="the test data folder, for Benin's facilities")
    parser.add_argument("--places", type=int, nargs="+", help="default: 3000 beside the release, or else 500 5000")
    parser.add_argument("--level", choices=["district", "facility"], default="district", help="the working level")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if options.release:
            beside_release(options.release.resolve(), (options.places or [3000])[0], options.data, Path(name))
        else:
            growth(options.places or [500, 5000], options.level, Path(name))
