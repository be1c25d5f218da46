"""Backtest accuracy on real panels: the interval score of log(y + 1), relative to the seasonal naive's.

The task is 8 origins, 3 months apart, 1 to 6 months ahead, on up to 20 districts of each panel, evenly spaced by name.
Weekly panels have 16 origins, 5 weeks apart, 1 to 8 weeks ahead.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import malariacast
from benchmarks.timing import row
from malariacast.api import Panel
from malariacast.dataset.places import Place
from malariacast.evaluation.backtesting import Backtest
from malariacast.forecasting.totals import total_forecast
from malariacast.models.catalogue import BASELINE


class Plan(NamedTuple):
    origins: int
    step: int
    horizon: int
    history: int
    """The reports that a district needs by the first origin."""


def plan_for(panel: Panel) -> Plan:
    return Plan(8, 3, 6, 24) if panel.calendar.per_year == 12 else Plan(16, 5, 8, 78)


def before_scoring(panel: Panel) -> Panel:
    """Up to the first origin that is scored. Settings are chosen on this."""
    plan = plan_for(panel)
    return panel.until(panel.end - plan.horizon - plan.step * (plan.origins - 1))


def scored_districts(panel: Panel) -> list[str]:
    history = plan_for(panel).history
    usable = sorted(series.district for series in before_scoring(panel) if len(series.reported) >= history)
    return [
        usable[pick] for pick in np.unique(np.linspace(0, len(usable) - 1, min(20, len(usable))).round().astype(int))
    ]


def on_its_own(panel: Panel, name: str, periods: slice = slice(None)) -> Panel:
    """Gives a district as a file of its own would, with no other to learn from."""
    return malariacast.read(panel.select([name]).to_frame()[periods], value="cases")


def tested(panel: Panel, model: str, alone: bool = False) -> Backtest:
    districts = scored_districts(panel)
    origins, step, horizon, _history = plan_for(panel)
    if not alone:
        return malariacast.backtest(panel, model, horizon=horizon, origins=origins, step=step, districts=districts)
    parts = [
        malariacast.backtest(on_its_own(panel, name), model, horizon=horizon, origins=origins, step=step)
        for name in districts
    ]
    return sum(parts[1:], parts[0])


def report(name: str, results: list[Backtest], naive: list[float]) -> None:
    scores = pd.concat([result.side_by_side([]) for result in results])
    relative = scores["wis"].to_numpy() / naive
    summary = (
        f"{np.exp(np.log(relative).mean()):.3f}",
        f"{scores['cover80'].mean():.0%}",
        f"{scores['cover95'].mean():.0%}",
    )
    row(name, *summary, *(f"{value:.2f}" for value in relative))


def calibration(results: list[Backtest]) -> None:
    """The share of randomised PIT values inside the 80% and 95% bands."""
    parts = []
    for result in results:
        for horizon in range(1, 7):
            rows = result.forecasts.query(f"horizon == {horizon}").dropna(subset="observed")
            distance = np.abs(result.pit(horizon).randomised(np.random.default_rng(horizon)) - 0.5)
            level = pd.cut(rows["point"], [-1, 4, 99, np.inf], labels=["under 5", "5 to 99", "100 or more"])
            parts.append(
                pd.DataFrame({"horizon": horizon, "level": level, "80": distance < 0.4, "95": distance < 0.475})
            )
    for by in ("horizon", "level"):
        groups = pd.concat(parts).groupby(by)
        print(groups[["80", "95"]].mean().round(2).assign(n=groups.size()))


def share_inside(result: Backtest, share: float) -> float:
    """Gives the share of all the randomised PIT values that is expected inside a central band."""
    pits = [result.pit(horizon) for horizon in range(1, result.forecasts["horizon"].max() + 1)]
    below = np.concatenate([pit.below for pit in pits])
    widths = np.maximum(np.concatenate([pit.at_most for pit in pits]) - below, 1e-12)
    lower, upper = (np.clip((level - below) / widths, 0, 1).mean() for level in (0.5 - share / 2, 0.5 + share / 2))
    return float(upper - lower)


def by_pit(result: Backtest) -> str:
    return f"by the PIT: {share_inside(result, 0.8):.1%}, {share_inside(result, 0.95):.1%}"


def everywhere(panels: list[Panel]) -> None:
    """Low forecasts are few in the scored task, so this takes every district and three times the origins."""
    calibration([malariacast.backtest(panel, origins=24, step=3) for panel in panels])


def totals(panels: list[Panel]) -> None:
    inside: dict[str, list[list[bool]]] = {
        "3 months, a district": [],
        "3 months, all districts": [],
        "1 month, all districts": [],
    }
    for panel in panels:
        for origin in range(panel.end - 27, panel.end - 2, 3):
            observed = {one.place.id: one.at(origin + np.arange(1, 4)) for one in panel}
            forecasts = malariacast.forecast(panel.until(origin), horizon=3).by_id
            whole = [one for name, one in forecasts.items() if not (one.too_wide or np.isnan(observed[name]).any())]
            if not whole:
                continue
            groups = [("3 months, a district", [one], 3) for one in whole[:: len(whole) // 20 + 1]]
            for name, group, steps in [
                *groups,
                ("3 months, all districts", whole, 3),
                ("1 month, all districts", whole, 1),
            ]:
                limits, total = (
                    total_forecast(Place.alone(name), group).total(steps, [0.1, 0.9, 0.025, 0.975]),
                    sum(observed[one.place.id][:steps].sum() for one in group),
                )
                inside[name].append([limits[0] <= total <= limits[1], limits[2] <= total <= limits[3]])
    for name, hits in inside.items():
        row(name, len(hits), *(f"{share:.0%}" for share in np.mean(hits, axis=0)))


def one_year(panels: list[Panel]) -> None:
    """Each district alone, with only the twelve months before each origin."""
    scores = []
    for panel in panels:
        parts = []
        for name in scored_districts(panel)[::2]:
            for end in range(panel.end - 21, panel.end + 1, 6):
                parts.append(malariacast.backtest(on_its_own(panel.until(end), name, slice(-18, None)), origins=1))
        scores.append(sum(parts[1:], parts[0]).side_by_side([]))
    print(pd.concat(scores)[["wis", "cover80", "cover95"]].mean().round(3).to_dict())


def weekly(path: Path) -> None:
    panel = malariacast.read(path)
    # Korea's last year repeats the one before, which would flatter the seasonal naive.
    panel = panel.until(panel.end - 53)
    models = ["auto", BASELINE, "sarima diff=1 season=none"]
    results = [malariacast.backtest(panel, model, horizon=8, origins=26, step=6) for model in models]
    print(sum(results[1:], results[0]).side_by_side([])[["model", "wis", "cover80", "cover95"]])
    print("auto", by_pit(results[0]))


def more(data: Path) -> None:
    """Facilities, communes and weekly counts. Their interval scores are given as they are."""
    for path in [*sorted(data.glob("more_panels/*.csv")), *sorted(data.glob("more_weekly/*.csv"))]:
        result = tested(malariacast.read(path), "auto")
        scores = result.side_by_side([]).iloc[0]
        row(path.stem, f"{scores['wis']:.4f}", f"{scores['cover80']:.1%}", f"{scores['cover95']:.1%}", by_pit(result))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the test data folder")
    parser.add_argument("parts", nargs="+", help="model strings, or: alone, everywhere, totals, one-year, weekly, more")
    parser.add_argument("--earlier", action="store_true", help="drop the scored months, to try a setting")
    options = parser.parse_args()
    named = {path.stem: malariacast.read(path) for path in sorted((options.data / "panels").glob("*.csv"))}
    if options.earlier:
        named = {name: before_scoring(panel) for name, panel in named.items() if panel.end - panel.start > 78}
    panels = list(named.values())
    naive = [tested(panel, BASELINE).side_by_side([])["wis"][0] for panel in panels]
    others = {"everywhere": everywhere, "totals": totals, "one-year": one_year}
    row("Model", "Score", "80%", "95%", *named)
    for part in options.parts:
        if part == "alone":
            report("auto, each district alone", [tested(panel, "auto", alone=True) for panel in panels], naive)
        elif part in others:
            others[part](panels)
        elif part == "more":
            more(options.data)
        elif part == "weekly":
            weekly(options.data / "weekly/korea_regions_weekly.csv")
        else:
            report(part, results := [tested(panel, part) for panel in panels], naive)
            if part == "auto":
                calibration(results)


if __name__ == "__main__":
    main()
