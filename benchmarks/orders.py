"""Backtests the quantity that is "enough 9 times in 10" on real monthly panels, beside the usual rule.

python -m benchmarks.orders FILE... [--origins 8] [--step 3]

The usual rule orders the last three months' mean for each month, times a buffer. Its buffer is chosen in hindsight, for
each panel, to give the same rate of stock-outs. That favours the rule.
"""

from argparse import ArgumentParser
from pathlib import Path

import numpy as np
import pandas as pd

import malariacast
from benchmarks.accuracy import scored_districts
from benchmarks.timing import row
from malariacast.analysis.analysis import Analysis
from malariacast.decisions.commodities import TREATMENTS, Commodity
from malariacast.decisions.orders import Demand, order_line
from malariacast.models.catalogue import DEFAULT_MODEL

HORIZONS = (3, 6)
MONTHS_AVERAGED = 3


def past_orders(path: Path, origins: int, step: int) -> pd.DataFrame:
    """Each is made from the data up to its origin, and is kept if every month around it was reported."""
    panel = malariacast.read(path)
    whole = Analysis(panel.work.dataset)
    places = whole.dataset.chosen(scored_districts(panel))
    longest = max(HORIZONS)
    rows = []
    for origin in panel.end - longest - step * np.arange(origins):
        forecasts = whole.until(int(origin)).forecasts(places, DEFAULT_MODEL, longest).by_id
        for place in places:
            forecast = forecasts.get(place.id)
            if forecast is None or forecast.too_wide:
                continue
            series = whole.series(place)
            recent = series.at(origin - np.arange(MONTHS_AVERAGED)).mean()
            for horizon in HORIZONS:
                demand = Demand(forecast.paths[:, :horizon], forecast.point)
                need = order_line(place, Commodity(TREATMENTS), demand, None, origin).need
                used = series.at(origin + 1 + np.arange(horizon)).sum()
                rows.append((path.stem, horizon, used, need, horizon * recent))
    return pd.DataFrame(rows, columns=["panel", "horizon", "used", "need", "usual"]).dropna()


def with_buffer(orders: pd.DataFrame) -> pd.DataFrame:
    """The least buffer at which the usual rule runs out no more often. None helps where it orders nothing."""
    needed = np.where(orders["used"] > 0, orders["used"] / orders["usual"], 0)
    enough = int((orders["need"] >= orders["used"]).sum())
    buffer = min(np.sort(needed)[enough - 1], needed[np.isfinite(needed)].max())
    return orders.assign(buffer=buffer, rule=np.ceil((buffer * orders["usual"]).round(6)))


def outcome(orders: pd.DataFrame, quantity: str) -> list[str]:
    """How often it was enough, and what was left over and lacking, as shares of use, in the median panel."""
    gap = orders[quantity] - orders["used"]
    used = orders["used"].groupby(orders["panel"]).sum()
    over, lacking = (part.clip(lower=0).groupby(orders["panel"]).sum() / used for part in (gap, -gap))
    return [f"{(gap >= 0).mean():.1%}", f"{over.median():.0%}", f"{lacking.median():.1%}"]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--origins", type=int, default=8)
    parser.add_argument("--step", type=int, default=3)
    options = parser.parse_args()
    every = pd.concat([past_orders(path, options.origins, options.step) for path in options.files], ignore_index=True)
    row("Panel", "Months", "Orders", "Enough", "Surplus", "Unmet", "Rule: enough", "Surplus", "Unmet", "Buffer")
    for horizon, orders in every.groupby("horizon"):
        panels = {str(name): with_buffer(part) for name, part in orders.groupby("panel")}
        for name, part in [*panels.items(), ("All", pd.concat(panels.values()))]:
            buffer = f"{part['buffer'].iloc[0] - 1:+.0%}" if name in panels else ""
            row(name, str(horizon), str(len(part)), *outcome(part, "need"), *outcome(part, "rule"), buffer)


if __name__ == "__main__":
    main()
