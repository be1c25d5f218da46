"""The automatic forecast's CPU time beside statsforecast's AutoARIMA, and how its time and memory grow."""

import argparse
import tempfile
import time
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import malariacast
from benchmarks.reading import measured, simulated
from benchmarks.timing import cpu_seconds, row


def fresh_forecast(panel: malariacast.Panel) -> None:
    """On a copy, so that nothing learned is reused."""
    malariacast.forecast(replace(panel), workers=1)


def beside_auto_arima(data: Path, every: int) -> None:
    from statsforecast.models import AutoARIMA

    warnings.simplefilter("ignore")
    row("Panel", "Districts", "Ours, s", "AutoARIMA, s", "Ratio")
    for path in sorted((data / "panels").glob("*.csv")):
        if len(panel := malariacast.read(path)) >= 20:
            ours = cpu_seconds(partial(fresh_forecast, panel), 3)[0]
            sample, start = [series for series in panel if len(series.reported) >= 24][::every], time.process_time()
            for series in sample:
                AutoARIMA(season_length=12).forecast(np.log1p(series.reported), 6, level=[80, 95])
            theirs = (time.process_time() - start) * len(panel) / len(sample)
            row(path.stem, len(panel), f"{ours:.2f}", f"{theirs:.0f}", f"{theirs / ours:.0f}x")


def growth() -> None:
    row("Simulated series of 10 years", "Seconds", "Peak memory, MB")
    with tempfile.TemporaryDirectory() as folder:
        for count in (119, 1190, 5000):
            simulated(count, 120).to_csv(path := Path(folder) / "panel.csv", index=False)
            seconds, memory = measured(
                "import malariacast as m, sys; m.forecast(m.read(sys.argv[1])).forecasts", str(path)
            )
            row(count, f"{seconds:.0f}", f"{memory:.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the test data folder; without it, growth is measured")
    parser.add_argument("--every", type=int, default=1, help="time AutoARIMA on every Nth district, and scale up")
    options = parser.parse_args()
    beside_auto_arima(options.data, options.every) if options.data else growth()
