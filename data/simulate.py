"""Writes simulated_districts.csv. Every place and number in it is made up."""

from pathlib import Path

import numpy as np
import pandas as pd

MONTHS = pd.period_range("2017-01", "2025-06", freq="M")
# Name, typical monthly cases, population, yearly change, and the size of an epidemic in the last months.
DISTRICTS = [
    ("Central", 900, 310_000, -0.04, 1.0),
    ("Coast", 2400, 420_000, 0.02, 1.0),
    ("Forest", 380, 95_000, -0.10, 1.0),
    ("Highlands", 60, 180_000, 0.0, 4.0),
    ("Islands", 0.6, 22_000, -0.12, 1.0),
    ("Lakeside", 1500, 260_000, 0.03, 1.0),
    ("Plains", 140, 150_000, -0.06, 1.0),
    ("Uplands", 4, 70_000, -0.08, 1.0),
]


def wandering(rng: np.random.Generator, persistence: float, step: float) -> np.ndarray:
    values = rng.normal(0, step, len(MONTHS))
    for month in range(1, len(values)):
        values[month] += persistence * values[month - 1]
    return values


def simulate() -> pd.DataFrame:
    rng = np.random.default_rng(2025)
    time = np.arange(len(MONTHS))
    usual_rain = 15 + 200 * np.maximum(np.cos(2 * np.pi * (time - 1) / 12), 0) ** 1.5
    shared_rain, shared_level = wandering(rng, 0.4, 0.25), wandering(rng, 0.8, 0.05)
    tables = []
    for name, typical, population, change, epidemic in DISTRICTS:
        rain = usual_rain * np.exp(shared_rain + rng.normal(0, 0.25, len(time)))
        earlier_rain = np.concatenate([usual_rain[10:12], rain[:-2]])
        level = 0.004 * (earlier_rain - 75) + change * (time - 50) / 12 + shared_level + wandering(rng, 0.75, 0.08)
        level[-4:] += np.log(epidemic) * np.array([0.3, 0.7, 1.0, 1.0])
        cases = rng.negative_binomial(60, 60 / (60 + typical * np.exp(level)))
        people = np.round(population * 1.02 ** (time // 12), -2).astype(int)
        columns = {"period": MONTHS.astype(str), "cases": cases, "rainfall": rain.round(1), "population": people}
        tables.append(pd.DataFrame({"district": f"{name} (simulated)", **columns}))
    return pd.concat(tables)


if __name__ == "__main__":
    simulate().to_csv(
        Path(__file__).with_name("simulated_districts.csv"), index=False, encoding="utf-8", lineterminator="\n"
    )
