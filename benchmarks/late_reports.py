"""What late reports cost the automatic forecast, one period ahead, under several simulated patterns of lateness.

The file has finished counts with the columns district, facility, period and cases. Each score is the interval score of
log(y + 1) over that from the finished counts, taken as reported.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import malariacast
from benchmarks.timing import row
from malariacast.analysis.analysis import Analysis
from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.evaluation import scores
from malariacast.sources.assembly import Ingredients, assemble

ORIGINS = 8
Pattern = Callable[[pd.DataFrame, np.random.Generator], Dataset]
"""From the finished counts, with a column for each facility, to the data as an officer would have them."""


def chances(cases: pd.DataFrame, rng: np.random.Generator) -> Floats:
    """Each facility's chance of being late: from 5% to 55%, by district."""
    districts, names = pd.factorize(cases.columns.get_level_values("district"))
    return np.asarray(rng.uniform(0.05, 0.55, len(names))[districts])


def late(
    cases: pd.DataFrame, chance: Floats, rng: np.random.Generator, shares: tuple[float, ...] = (1, 1 / 3)
) -> pd.DataFrame:
    """`shares` multiply the chance for the last period, the one before, and so on."""
    known, draws = cases.copy(), rng.random(len(chance))
    for back, share in enumerate(shares, 1):
        known.iloc[-back] = known.iloc[-back].mask(draws < chance * share)
    return known


def totals(cases: pd.DataFrame) -> pd.DataFrame:
    return cases.T.groupby("district").sum(min_count=1).T


def read(cases: pd.DataFrame, **others: pd.DataFrame) -> Dataset:
    columns = {name: table.unstack() for name, table in {"cases": cases, **others}.items()}
    return malariacast.read(pd.DataFrame(columns).reset_index(), level="district", value="cases").work.dataset


def large_ones_later(cases: pd.DataFrame, rng: np.random.Generator) -> Dataset:
    rank = cases[-12:].mean().fillna(0).rank(pct=True).to_numpy()
    return read(late(cases, chances(cases, rng) * 3 * rank**2, rng))


def whole_districts(cases: pd.DataFrame, rng: np.random.Generator) -> Dataset:
    chance = chances(cases, rng)
    return read(late(cases, np.where(chance > 0.45, 1, chance), rng))


def with_rates(cases: pd.DataFrame, rng: np.random.Generator) -> Dataset:
    known = late(cases, chances(cases, rng), rng)
    rates = totals(known.notna()) / totals(cases.notna().cummax()).clip(lower=1)
    return read(totals(known), reporting_rate=100 * rates.astype(float))


def with_downloads(cases: pd.DataFrame, rng: np.random.Generator) -> Dataset:
    """Four in a row. A district keeps its chance of being late."""
    chance = chances(cases, rng)
    first, *later = (read(totals(late(cases[: len(cases) - back], chance, rng))) for back in (3, 2, 1, 0))
    return assemble(Ingredients(first, later)).dataset


PATTERNS: dict[str, Pattern] = {
    "nothing late": lambda cases, rng: read(cases),
    "one or two periods": lambda cases, rng: read(late(cases, chances(cases, rng), rng)),
    "up to three periods": lambda cases, rng: read(late(cases, chances(cases, rng), rng, (1.3, 1, 0.6))),
    "large facilities later": large_ones_later,
    "whole districts absent": whole_districts,
    "totals with rates": with_rates,
    "totals in four downloads": with_downloads,
    "totals alone": lambda cases, rng: read(totals(late(cases, chances(cases, rng), rng))),
}


def scored(cases: pd.DataFrame, pattern: Pattern) -> pd.DataFrame:
    """By whether lateness was allowed for."""
    rng, final = np.random.default_rng(0), totals(cases)
    tables = []
    for end in len(cases) - 1 - 3 * np.arange(ORIGINS):
        dataset = pattern(cases[:end], rng)
        for allow in (False, True):
            table = Analysis(dataset, allow_for_late=allow).forecasts(dataset.working_places, "auto", 1).forecasts
            tables.append(table.assign(allowed=allow, observed=table["district"].map(final.iloc[end])))
    return scores.score(pd.concat(tables, ignore_index=True), ["allowed"]).set_index("allowed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    table = pd.read_csv(parser.parse_args().file, encoding="utf-8")
    cases = table.pivot(index="period", columns=["district", "facility"], values="cases").astype(float)
    row("Lateness", "As reported", "95% band", "Allowed for", "95% band")
    finished = None
    for name, pattern in PATTERNS.items():
        found = scored(cases, pattern)
        finished = finished or found["wis"].iloc[0]
        row(name, *(text for one in found.itertuples() for text in (f"{one.wis / finished:.2f}", f"{one.cover95:.0%}")))


if __name__ == "__main__":
    main()
