"""Tests the band of a year's total, for a year that ends 12, 18 and 24 months after the data.

python -m benchmarks.year_plan FILE... [--origins 6] [--step 6]

It scores each place of 100 cases a year or more, and each panel's total, with the paths as they are and widened.
"""

from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import malariacast
from benchmarks.timing import row
from malariacast.analysis.analysis import Analysis
from malariacast.arrays import Floats
from malariacast.decisions.year_plan import MOST_MONTHS_AHEAD, widened
from malariacast.models.catalogue import DEFAULT_MODEL

ENDS = (12, 18, MOST_MONTHS_AHEAD)
LEAST_CASES = 100
LEAST_HISTORY = 36


def past_years(path: Path, origins: int, step: int) -> Iterator[tuple[str, int, Floats, float]]:
    """Gives the kind of total, the year's last month, the paths' totals, and what came. Only whole years count."""
    panel = malariacast.read(path)
    whole = Analysis(panel.work.dataset)
    places = whole.dataset.working_places
    latest = panel.end - MOST_MONTHS_AHEAD
    for origin in range(latest, max(latest - origins * step, panel.start + LEAST_HISTORY - 2), -step):
        forecasts = whole.until(origin).forecasts(places, DEFAULT_MODEL, MOST_MONTHS_AHEAD).usable
        paths = {key: forecast.paths for key, forecast in forecasts.items()}
        for end in ENDS:
            periods = origin + 1 + np.arange(end - 12, end)
            came = {key: whole.series(one.place).at(periods).sum() for key, one in forecasts.items()}
            totals = {key: paths[key][:, end - 12 : end].sum(axis=1, dtype=float) for key in came if came[key] >= 0}
            yield from (("Place", end, one, came[key]) for key, one in totals.items() if np.median(one) >= LEAST_CASES)
            if totals:
                yield "Total", end, np.sum(list(totals.values()), axis=0), sum(came[key] for key in totals)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--origins", type=int, default=6)
    parser.add_argument("--step", type=int, default=6)
    options = parser.parse_args()
    rows = []
    for path in options.files:
        for kind, end, totals, came in past_years(path, options.origins, options.step):
            for is_widened, paths in ((False, totals), (True, widened(totals, end))):
                low, high = np.quantile(paths, [0.1, 0.9])
                rows.append((path.stem, kind, end, is_widened, low <= came <= high, came <= high))
    table = pd.DataFrame(rows, columns=["panel", "kind", "end", "is_widened", "held", "enough"])
    row("Of", "Months ahead", "Years", "80% band held", "Widened", "Quantity enough")
    for (kind, end), part in table.groupby(["kind", "end"]):
        # Each panel has the same weight.
        shares = part.groupby(["is_widened", "panel"])[["held", "enough"]].mean().groupby("is_widened").mean()
        figures = [*shares["held"], shares["enough"].iloc[-1]]
        row(str(kind), str(end), str(len(part) // 2), *(f"{share:.0%}" for share in figures))


if __name__ == "__main__":
    main()
