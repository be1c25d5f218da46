"""Learns the automatic model's starting weights from monthly panels, and writes them into the package."""

import argparse
import json
from pathlib import Path

import numpy as np

import malariacast
from malariacast.models.auto import estimation, pooled
from malariacast.models.auto.estimation import SCORES, Rows
from malariacast.models.auto.features import Features
from malariacast.models.auto.history import walk

SCORED_MONTHS = 27
"""The end of a panel that `benchmarks.accuracy` scores. It is never learned from."""


def horizons_of(panel: malariacast.Panel, longest: int = 12) -> list[pooled.Horizon]:
    logs, seasons = np.log1p(panel.cases), panel.calendar.seasons(np.arange(panel.start, panel.end + longest + 1))
    history = walk(logs, seasons, panel.calendar, logs.shape[1])
    features = Features(history, seasons)
    return [pooled.Horizon(history, features, logs, ahead) for ahead in range(1, longest + 1)]


def joined(parts: list[Rows]) -> Rows:
    """Each panel counts alike, whatever its size, unless it has few rows."""
    weights = [np.full(len(part.target), 1 / (len(part.target) + 200)) for part in parts]
    columns, targets = (
        np.concatenate([getattr(part, name) for part in parts]).astype(float) for name in ("columns", "target")
    )
    return Rows(columns, targets, np.concatenate(weights) / len(parts))


def learned(panels: list[pooled.Horizon]) -> pooled.Weights:
    """From one horizon of each panel."""
    rows, scales = (
        joined([one.centre_rows() for one in panels]),
        np.concatenate([one.scales[one.usable] for one in panels]),
    )
    centre = estimation.fit_centre(rows, scales, np.array(panels[0].names) == "season", 0.006, 6)
    centres = [one.centres(centre) for one in panels]
    rows = joined([one.spread_rows(at) for one, at in zip(panels, centres, strict=True)])
    spread = estimation.fit_spread(rows, np.zeros(rows.columns.shape[1]), 0.003, 12)
    misses = [
        ((one.observed - at) / one.spreads(at, spread))[one.with_cases(at)]
        for one, at in zip(panels, centres, strict=True)
    ]
    shape = estimation.fit_shape(np.concatenate(misses).clip(-6.5, 6.5), rows.weights, 1.25 * SCORES, 1e-6)
    rows = joined([one.count_rows(at) for one, at in zip(panels, centres, strict=True)])
    count = estimation.fit_mean_count(rows, np.eye(rows.columns.shape[1])[1], 0.002, 12)
    return pooled.Weights(
        centre, spread, shape, count, estimation.fit_size(rows, np.exp(rows.columns @ count), 2.0, 0.0)
    )


def training_panels(data: Path) -> dict[str, malariacast.Panel]:
    panels = {path.stem: malariacast.read(path) for path in sorted((data / "panels").glob("*.csv"))}
    panels = {name: panel.until(panel.end - SCORED_MONTHS) for name, panel in panels.items()}
    kasungu = malariacast.read(data / "as_saved/kasungu_units_across.csv")
    return panels | {
        "nigeria": malariacast.read(data / "as_saved/nigeria_month_first.csv", value="malaria_cases"),
        "kasungu": kasungu.select(kasungu.districts[1:]),
        "mumbai": malariacast.read(data / "published/mumbai.csv"),
    }


def trained(horizons: dict[str, list[pooled.Horizon]], without: str = "") -> list[pooled.Weights]:
    return [
        learned(list(same)) for same in zip(*(each for name, each in horizons.items() if name != without), strict=True)
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the test data folder")
    np.seterr(all="ignore")
    result = trained({name: horizons_of(panel) for name, panel in training_panels(parser.parse_args().data).items()})
    lines = [
        json.dumps({key: np.round(value, 4).tolist() for key, value in vars(weights).items()}) for weights in result
    ]
    Path(pooled.__file__).with_name("starting_weights.json").write_text(
        "[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8"
    )
