"""Writes simulated_register.csv. Every place, patient and result in it is made up."""

from pathlib import Path

import numpy as np
import pandas as pd

FIRST_DAY = pd.Timestamp("2020-01-01")
LAST_DAY = pd.Timestamp("2025-06-30")
# Name, local cases a year, the day on which local transmission stopped, and imported cases a year.
DISTRICTS = [
    ("Border", 14, LAST_DAY, 12),
    ("Forest", 4, LAST_DAY, 0),
    ("Harbour", 3, pd.Timestamp("2021-12-31"), 4),
    ("Valley", 5, pd.Timestamp("2024-03-31"), 1),
]
NEGATIVES_A_YEAR = 20
"""In each district."""
SHARE_VIVAX = {"Local": 0.8, "Imported": 0.3}


def onsets(rng: np.random.Generator, a_year: float, last_day: pd.Timestamp) -> pd.DatetimeIndex:
    """The risk is the same on every day, as in the lesson on the chance of any case."""
    days = pd.date_range(FIRST_DAY, last_day)
    return days.repeat(rng.poisson(a_year / 365.25, len(days)))


def simulate() -> pd.DataFrame:
    rng = np.random.default_rng(2025)
    rows = []
    for district, local, stopped, imported in DISTRICTS:
        groups = (("Local", local, stopped), ("Imported", imported, LAST_DAY), ("", NEGATIVES_A_YEAR, LAST_DAY))
        for origin, a_year, last_day in groups:
            for onset in onsets(rng, a_year, last_day):
                species = ("P. vivax" if rng.random() < SHARE_VIVAX[origin] else "P. falciparum") if origin else ""
                row = {
                    "District": district,
                    "Age": int(rng.integers(1, 70)),
                    "Sex": rng.choice(["F", "M"]),
                    "Date of onset": onset,
                    "Date reported": onset + pd.Timedelta(days=1 + round(rng.gamma(2, 3))),
                    "Result": "Positive" if origin else "Negative",
                    "Species": species,
                    "Origin": origin,
                }
                rows.append(row)
    register = pd.DataFrame(rows).sort_values("Date reported", kind="stable")
    register = register[register["Date reported"] <= LAST_DAY]
    register.insert(0, "Patient name", [f"Simulated {number}" for number in range(1, len(register) + 1)])
    return register


if __name__ == "__main__":
    simulate().to_csv(Path(__file__).with_name("simulated_register.csv"), index=False, lineterminator="\n")
