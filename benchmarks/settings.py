"""Whether other constants would suit the automatic model better, in a country that had no part in choosing them.

Each constant is tried lower and higher, on the months before those that `accuracy` scores. For each panel in turn, the
other panels choose every constant, and the panel left out is scored. Scores are relative to the present constants'.
"""

import argparse
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import malariacast
from benchmarks.accuracy import before_scoring
from benchmarks.timing import row
from malariacast.api import Panel
from malariacast.models.auto import bank, calibration, few_cases

# Each constant, and the module that holds it.
STRENGTHS = {
    "_CENTRE_STRENGTH": calibration,
    "_SPREAD_STRENGTH": calibration,
    "_SHAPE_STRENGTH": calibration,
    "_RATE_STRENGTH": few_cases,
    "_MEMORY_IN_MONTHS": calibration,
    "_LOWER_TAIL_STRETCH": calibration,
}
RANGES = ("size", "noise", "level", "passing", "slope", "season", "smoothness", "drift", "clustering")
FACTORS = dict.fromkeys(STRENGTHS, (1 / 3, 3.0)) | dict.fromkeys(RANGES, (1 / 1.5, 1.5))


@contextmanager
def scaled(factors: Mapping[str, float]) -> Iterator[None]:
    with ExitStack() as patches:
        for name, factor in factors.items():
            if name in RANGES:
                low, high = bank.RANGES[name]
                patches.enter_context(patch.dict(bank.RANGES, {name: (low * factor, high * factor)}))
            else:
                module = STRENGTHS[name]
                patches.enter_context(patch.object(module, name, getattr(module, name) * factor))
        bank.filter_bank.cache_clear()
        yield


def log_score(panel: Panel, factors: Mapping[str, float]) -> float:
    """Of up to 40 districts and 24 origins. One worker, since another process would not see the changed constants."""
    origins, districts = min(24, (panel.end - panel.start - 24) // 3), panel.districts[:: len(panel) // 40 + 1]
    with scaled(factors):
        # A copy, since what was learned from a panel is kept with it.
        result = malariacast.backtest(replace(panel), origins=origins, step=3, districts=districts, workers=1)
    return float(np.log(result.side_by_side([])["wis"][0]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the test data folder")
    whole = {path.stem: malariacast.read(path) for path in sorted((parser.parse_args().data / "panels").glob("*.csv"))}
    panels = {name: before_scoring(panel) for name, panel in whole.items()}
    present = pd.Series({name: log_score(panel, {}) for name, panel in panels.items()})
    row("Constant", "Factor", *panels)
    changes = {constant: {1.0: 0 * present} for constant in FACTORS}
    for constant, factors in FACTORS.items():
        for factor in factors:
            found = pd.Series({name: log_score(panel, {constant: factor}) for name, panel in panels.items()})
            changes[constant][factor] = found - present
            row(constant, f"{factor:.2f}", *(f"{ratio:.3f}" for ratio in np.exp(found - present)))
    row("Left out", "Score", "Chosen by the others")
    left_out = []
    for name, panel in panels.items():
        best = {constant: pd.DataFrame(tried).drop(name).mean().idxmin() for constant, tried in changes.items()}
        chosen = {constant: float(factor) for constant, factor in best.items() if factor != 1}
        left_out.append(log_score(panel, chosen) - present[name])
        row(name, f"{np.exp(left_out[-1]):.3f}", " ".join(f"{key}*{value:.2f}" for key, value in chosen.items()))
    row("All", f"{np.exp(np.mean(left_out)):.3f}", "")


if __name__ == "__main__":
    main()
