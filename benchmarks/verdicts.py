"""Tests the verdicts on planted outbreaks and typing errors, and the adjusted count on hidden reports.

The counts are those of a real file of facilities; what is planted or hidden is simulated.
"""

import argparse
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.timing import row
from malariacast.account.account import account_of
from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.sources.options import Options, from_files
from malariacast.surveillance.completeness import completeness
from malariacast.surveillance.doubts import DOUBTFUL, SUPPORTED
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.standing import ALERT, standing
from malariacast.surveillance.thresholds import Histories, thresholds_by_formula

COMMUNES = 3
"""Their level."""
DRAWS = 10
"""Of the hidden reports, in each period. The country gives only one outcome a draw."""


def scaled(dataset: Dataset, factors: Floats) -> Dataset:
    """Each facility's last count, and its parts, times a factor."""
    keys = [CASES, *dataset.columns[CASES].indicator.parts]
    columns = [replace(dataset.columns[key], rows=dataset.columns[key].rows.copy()) for key in keys]
    for column in columns:
        column.rows[:, -1] = np.round(column.rows[:, -1] * factors)
    return dataset.with_columns(*columns)


def planted(dataset: Dataset, kind: str, rng: np.random.Generator) -> Dataset:
    """In every commune: 70 to 100% of its facilities rise 1.5 to 4 times, or one gains a digit or two."""
    tree = dataset.places
    factors = np.ones(len(tree))
    for commune in tree.at(COMMUNES):
        rows = tree.rows_of(tree.at(None, within=commune))
        rows = rng.permutation(rows[dataset.figures(CASES)[rows, -1] > 0])
        if kind == "outbreak":
            risen = rows[: int(np.ceil(rng.uniform(0.7, 1) * len(rows)))]
            factors[risen] = rng.uniform(1.5, 4) * rng.lognormal(0, 0.2, len(risen))
        else:
            factors[rows[:1]] = rng.choice([10, 10, 100])
    return scaled(dataset, factors)


def verdicts(whole: Dataset, periods: range, rng: np.random.Generator) -> None:
    communes = [place.id for place in whole.places.at(COMMUNES)]
    found: dict[str, Counter[str]] = {"real": Counter(), "outbreak": Counter(), "typing error": Counter()}
    for period in periods:
        dataset = whole.until(period)
        real = standing(account_of(dataset), Rule()).table.loc[communes]
        found["real"].update(real.loc[real["status"] == ALERT, "verdict"])
        for kind in ("outbreak", "typing error"):
            now = standing(account_of(planted(dataset, kind, rng)), Rule()).table.loc[communes]
            raised = (now["status"] == ALERT) & (real["status"] != ALERT)
            found[kind].update(now.loc[raised, "verdict"])
    row("Alerts in communes", "Number", "Supported", "Doubtful", "Unchecked")
    for kind, counts in found.items():
        shares = (f"{counts[verdict] / counts.total():.1%}" for verdict in (SUPPORTED, DOUBTFUL, "unchecked"))
        row(kind, str(counts.total()), *shares)


def coverage(whole: Dataset, periods: range, rng: np.random.Generator) -> None:
    tree = whole.places
    row("Reports hidden", *(f"Level {level}" for level in range(len(tree.levels) - 1)))
    for share in (0.1, 0.3, 0.5):
        held: dict[int, list[bool]] = {level: [] for level in range(len(tree.levels) - 1)}
        for dataset in [whole.until(period) for period in periods] * DRAWS:
            late = scaled(dataset, np.where(rng.random(len(tree)) < share, np.nan, 1))
            found = completeness(account_of(late))
            truth = dataset.figures(CASES)[:, -1]
            is_short = np.nan_to_num(late.figures(CASES)[:, -1]) < truth
            inside = (found.adjusted_low <= truth) & (truth <= found.adjusted_high)
            for level, outcomes in held.items():
                rows = tree.rows_of(place for place in tree.at(level) if tree.children(place))
                outcomes += inside[rows[is_short[rows]]].tolist()
        row(f"{share:.0%}", *(f"{np.mean(outcomes):.1%}" for outcomes in held.values()))


def short_files(whole: Dataset) -> None:
    """How often the `recent` rule fires in a commune, had the file held only its last few months."""
    counts = whole.panel(level=COMMUNES).cases
    row("Months in the file", "Alerts")
    for length in (4, 5, 6, 8, 10):
        files = np.lib.stride_tricks.sliding_window_view(counts, length, axis=1).reshape(-1, length)
        limits = thresholds_by_formula(Histories(whole.calendar, 0, files), Rule("recent"), [length - 1])[:, 0]
        row(str(length), f"{np.mean((files[:, -1] > limits)[~np.isnan(files[:, -1] + limits)]):.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="Benin's workbook of facilities")
    parser.add_argument("--until", help="the last period tested (default: the file's)")
    parser.add_argument("--periods", type=int, default=18)
    options = parser.parse_args()
    dataset = from_files(options.file, Options()).dataset
    last = dataset.calendar.parse(options.until) if options.until else dataset.end
    periods = range(last - options.periods + 1, last + 1)
    coverage(dataset, periods, np.random.default_rng(0))
    verdicts(dataset, periods, np.random.default_rng(0))
    short_files(dataset.until(last))
    started = time.process_time()
    standing(account_of(dataset.until(last)), Rule())
    print(f"All {len(dataset.places):,} places in the last period: {time.process_time() - started:.2f} s")


if __name__ == "__main__":
    main()
