"""Time and peak memory of counting a simulated register of 500,000 patients, with names and addresses."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.reading import measured
from benchmarks.timing import row

ROWS = 500_000
DISTRICTS = 120
CHECKED = "assert malariacast.read({}).to_frame().cases.sum() == int(sys.argv[2])"
WAYS = {
    "read": CHECKED.format("sys.argv[1]"),
    "update": "from malariacast.cli import main; p = sys.argv[1] + '.malariacast'; "
    f"assert main(['update', p, sys.argv[1]]) == 0; {CHECKED.format('p')}",
    "DataFrame": f"import pandas; {CHECKED.format('pandas.read_csv(sys.argv[1])')}",
}


def simulated() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    onset = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 5 * 365, ROWS), "D")
    birth = pd.Timestamp("1950-01-01") + pd.to_timedelta(rng.integers(0, 70 * 365, ROWS), "D")
    columns = {
        "Case ID": [f"C{number:07}" for number in range(ROWS)],
        "Patient name": [f"Simulated Person{number}" for number in range(ROWS)],
        "Phone": [f"+000 {number:09}" for number in range(ROWS)],
        "Address": [f"{number} Simulated Road" for number in range(ROWS)],
        "Date of birth": birth.strftime("%d/%m/%Y"),
        "Age": (onset - birth).days // 365,
        "Sex": rng.choice(["F", "M"], ROWS),
        "District": [f"District {number}" for number in rng.integers(0, DISTRICTS, ROWS)],
        "Date of onset": onset.strftime("%d/%m/%Y"),
        "Date reported": (onset + pd.to_timedelta(rng.poisson(9, ROWS), "D")).strftime("%d/%m/%Y"),
        "Result": rng.choice(["Positive", "Negative"], ROWS),
        "Species": rng.choice(["Pf", "Pv"], ROWS),
        "Origin": rng.choice(["Local", "Imported"], ROWS),
    }
    return pd.DataFrame(columns)


def main() -> None:
    register = simulated()
    cases = str((register["Result"] == "Positive").sum())
    print("The figures are of a whole process, with Python, its libraries and any workbook's parser.")
    row("File", "File, MB", "Way", "Seconds", "Peak memory, MB")
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder) / "register.csv"
        book = Path(folder) / "register.xlsx"
        register.to_csv(text, index=False, encoding="utf-8")
        register.to_excel(book, index=False)
        for path, way in (*((text, way) for way in WAYS), (book, "read")):
            seconds, memory = measured(f"import sys, malariacast; {WAYS[way]}", str(path), cases)
            row(path.name, f"{path.stat().st_size / 2**20:.0f}", way, f"{seconds:.0f}", f"{memory:.0f}")


if __name__ == "__main__":
    main()
