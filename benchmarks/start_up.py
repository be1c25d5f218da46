"""The CPU time of a whole command, beside that of importing pandas and numba."""

import os
import subprocess
import sys
import tempfile
import time

import psutil

from benchmarks import ROOT
from benchmarks.timing import row

REPEATS = 7


def process_seconds(*arguments: str) -> float:
    """The median, after one run that leaves compiled bytecode behind, as on any computer that has run it once."""
    variables = os.environ | {"PYTHONPATH": str(ROOT / "engine"), "PYTHONDONTWRITEBYTECODE": ""}
    times = []
    for _repeat in range(REPEATS + 1):
        before = _children_seconds()
        subprocess.run([sys.executable, *arguments], env=variables, capture_output=True, check=True)
        times.append(_children_seconds() - before)
    return sorted(times[1:])[REPEATS // 2]


def _children_seconds() -> float:
    """Windows and macOS do not count them, so there it is the time on the clock."""
    times = psutil.Process().cpu_times()
    return times.children_user + times.children_system if psutil.LINUX else time.perf_counter()


def main() -> None:
    peer = process_seconds("-c", "import pandas, numba")
    row("Process", "CPU seconds", "Beside the imports")
    row("import pandas, numba", f"{peer:.2f}", "")
    with tempfile.TemporaryDirectory() as folder:
        for command in (["forecast", str(ROOT / "data/kachin.csv"), "--out", folder], ["--help"]):
            seconds = process_seconds("-m", "malariacast", *command)
            row(command[0], f"{seconds:.2f}", f"{seconds / peer:.2f}×")


if __name__ == "__main__":
    main()
