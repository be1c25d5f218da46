"""Time and peak memory of reading files of growing size, beside pandas reading and pivoting the same file."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks import ROOT
from benchmarks.timing import row

SIZES = [(119, 64), (1190, 64), (5000, 120)]
IMPORTS = "import sys, pandas as p; from malariacast import read"
"""Both sides import the engine, so that the ratio tells of reading alone."""
OURS = f"{IMPORTS}; read(sys.argv[1])"
PEER = (
    f"{IMPORTS}; f = sys.argv[1]; "
    "t = p.read_csv(f) if f.endswith('csv') else p.read_excel(f, engine='calamine'); "
    "'period' in t and t.pivot(index='district', columns='period')"
)


def measured(code: str, *arguments: str) -> tuple[float, float]:
    """Seconds and peak megabytes of a fresh process, with its children."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, "-c", code, *arguments], cwd=ROOT / "engine", stdout=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children())))
        except psutil.Error:
            continue
        time.sleep(0.02)
    assert process.returncode == 0
    return time.perf_counter() - start, peak / 2**20


def simulated(places: int, months: int) -> pd.DataFrame:
    rng, periods = np.random.default_rng(0), pd.period_range("2015-01", periods=months, freq="M").astype(str)
    index = pd.MultiIndex.from_product(
        [[f"Facility {n}" for n in range(places)], periods], names=["district", "period"]
    )
    columns = {"cases": rng.negative_binomial(2, 0.005, len(index)), "rainfall": rng.gamma(2, 50, len(index)).round(1)}
    return pd.DataFrame(columns, index).reset_index()


def main() -> None:
    idle_seconds, idle_memory = min(measured(IMPORTS) for _repeat in range(3))
    print(f"Less {idle_seconds:.1f} s and {idle_memory:.0f} MB for starting Python and importing.")
    row("Layout", "Places x months", "File, MB", "Seconds", "Memory, MB", "Time / pandas", "Memory / pandas")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("long.csv", "across.csv", "long.xlsx"):
            for places, months in SIZES:
                path, table = Path(folder) / name, simulated(places, months)
                if name == "across.csv":
                    table = table.pivot(index="district", columns="period", values="cases").reset_index()
                table.to_excel(path, index=False) if name.endswith("xlsx") else table.to_csv(path, index=False)
                (seconds, memory), (peer_seconds, peer_memory) = (measured(code, str(path)) for code in (OURS, PEER))
                own = (
                    f"{path.stat().st_size / 2**20:.1f}",
                    f"{seconds - idle_seconds:.1f}",
                    f"{memory - idle_memory:.0f}",
                )
                row(name, f"{places} x {months}", *own, f"{seconds / peer_seconds:.1f}", f"{memory / peer_memory:.1f}")


if __name__ == "__main__":
    main()
