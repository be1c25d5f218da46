"""Makes up campaigns on real panels: how often is an effect found where there is none, and where one was planted?

python -m benchmarks.impact FILE... [--runs 200] [--places 5] [--fall 0.3]
"""

from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path

import numpy as np

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.decisions.impact.campaign import Campaign
from malariacast.errors import InputError
from malariacast.sources.options import Options, from_files


def made_up(dataset: Dataset, places: int, rng: np.random.Generator) -> Campaign:
    """Any places, from any start with a year before it and a year after."""
    year = dataset.calendar.per_year
    chosen = rng.choice(len(dataset.working_places), places, replace=False)
    start = int(rng.integers(dataset.start + year, dataset.end - year + 2))
    return Campaign(tuple(dataset.working_places[index] for index in chosen), start, year)


def planted(dataset: Dataset, campaign: Campaign, fall: float, rng: np.random.Generator) -> Dataset:
    """Each case after the start is averted with that chance."""
    tree = dataset.places
    column = dataset.columns[CASES]
    rows = column.rows.copy()
    units = tree.rows_of(unit for place in campaign.treated for unit in tree.at(None, place))
    counts = rows[units, campaign.start - dataset.start :]
    averted = rng.binomial(np.nan_to_num(counts).astype(int), fall)
    rows[units, campaign.start - dataset.start :] = counts - averted
    return dataset.with_columns(replace(column, rows=rows))


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--places", type=int, default=5)
    parser.add_argument("--fall", type=float, default=0.3)
    options = parser.parse_args()
    print("| Panel | Form | Runs | No effect: excludes 1 | Planted fall: found | Median ratio found |")
    print("|---" * 6 + "|")
    for path in options.files:
        dataset = from_files([path], Options()).dataset
        rng = np.random.default_rng(0)
        results: dict[str, list[tuple[bool, bool, float]]] = {"default": [], "plain": []}
        for _run in range(options.runs):
            campaign = made_up(dataset, options.places, rng)
            try:
                idle = Analysis(dataset).impact(campaign)
                real = Analysis(planted(dataset, campaign, options.fall, rng)).impact(campaign)
            except InputError:
                continue  # These places have no cases to compare. The column of runs shows it.
            results["default"].append((idle.estimate.is_clear, real.estimate.upper < 1, real.estimate.ratio))
            if idle.plain and real.plain:
                results["plain"].append((idle.plain.is_clear, real.plain.upper < 1, real.plain.ratio))
        for form, rows in results.items():
            false, found, ratios = np.array(rows, float).T
            figures = f"{false.mean():.1%} | {found.mean():.1%} | {np.median(ratios):.2f}"
            print(f"| {path.stem} | {form} | {len(rows)} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
