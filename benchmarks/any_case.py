"""Scores the chance of any case where cases are rare, beside each place's own rate for the season.

python -m benchmarks.any_case FILE... [--places 6]
"""

from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import row
from malariacast.analysis.analysis import Analysis
from malariacast.analysis.contest import FAMILIES
from malariacast.dataset.panel import Series
from malariacast.evaluation.low_counts import are_rare, chance_of_any, recent_counts
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.sources.options import Options, from_files

MODELS = (DEFAULT_MODEL, *FAMILIES)
SPANS = (1, 3)
ORIGINS = {"month": (12, 5), "week": (24, 11)}
"""How many, and how far apart. They pass through every season in five years."""
NEAR = {"month": 1, "week": 4}
CHANCE_BINS = [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1]


def had_any(series: Series, origin: int, span: int) -> float:
    """Gives 1 or 0 for the periods after the origin, and a blank if one of them has no count."""
    total = series.at(origin + 1 + np.arange(span)).sum()
    return np.nan if np.isnan(total) else float(total > 0)


def own_rate(series: Series, origin: int, span: int, years: int, near: int) -> float:
    """Gives the share of earlier years with a case at this season, or up to `near` periods from it."""
    starts = [series.calendar.years_before(origin, back) for back in range(1, years + 1)]
    found = [had_any(series, start + shift, span) for start in starts for shift in range(-near, near + 1)]
    return float(pd.Series(found).mean())


def trials(path: Path, sampled: int) -> Iterator[dict[str, object]]:
    """Places are chosen by their past alone. `auto` forecasts all of them, and the slower models a random few."""
    analysis = Analysis(from_files(path, Options()).dataset)
    dataset = analysis.dataset
    count, step = ORIGINS[dataset.calendar.unit]
    all_years = (dataset.end - dataset.start) // dataset.calendar.per_year
    rng = np.random.default_rng(1)
    for origin in range(dataset.end - max(SPANS), dataset.start, -step)[:count]:
        then = analysis.until(origin)
        pasts = {place: recent_counts(then.series(place)) for place in dataset.working_places}
        # Where two years have passed with no case, any method does well.
        rare = [place for place, past in pasts.items() if are_rare(past) and np.nansum(past) > 0]
        few = [rare[index] for index in rng.permutation(len(rare))[:sampled]]
        for model in MODELS if rare else ():
            places = rare if model == DEFAULT_MODEL else few
            forecasts = then.forecasts(places, model, max(SPANS)).usable
            for place in places:
                series = analysis.series(place)
                for span in SPANS:
                    yield {
                        "panel": path.stem,
                        "model": model,
                        "span": span,
                        "origin": origin,
                        "is_sampled": place in few,
                        "chance": chance_of_any(forecasts[place.id], span) if place.id in forecasts else np.nan,
                        "came": had_any(series, origin, span),
                        "own": own_rate(series, origin, span, all_years, 0),
                        "recent": own_rate(series, origin, span, 3, NEAR[dataset.calendar.unit]),
                    }


def scores(rows: pd.DataFrame) -> list[object]:
    """The interval resamples whole origins, because places move together."""
    made = rows.dropna(subset="chance")
    errors = made[["chance", "own", "recent"]].sub(made["came"], axis=0) ** 2
    gaps = (errors["chance"] - errors["own"]).groupby(made["origin"]).agg(["sum", "size"]).to_numpy()
    drawn = gaps[np.random.default_rng(1).integers(len(gaps), size=(2000, len(gaps)))].sum(axis=1)
    low, high = np.quantile(drawn[:, 0] / drawn[:, 1], [0.025, 0.975])
    briers = [f"{score:.3f}" for score in errors.mean()]
    shares = [f"{made[column].mean():.0%}" for column in ("chance", "came")]
    return [len(made), len(rows) - len(made), *briers, f"{low:+.3f} to {high:+.3f}", *shares]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--places", type=int, default=6, help="at each origin, for the four named models")
    options = parser.parse_args()
    found = pd.DataFrame([one for path in options.files for one in trials(path, options.places)])
    found = found.dropna(subset=["came", "own", "recent"])
    everywhere = found[found["model"] == DEFAULT_MODEL].assign(model="auto, every place")
    table = pd.concat([everywhere, found[found["is_sampled"]]])
    headings = ["Forecasts", "Failed", "Brier", "Own rate's", "Recent rate's", "Less own rate's", "Mean chance", "Came"]
    row("Periods", "Panel", "Model", *headings)
    for span, of_span in table.groupby("span"):
        for panel, of_panel in of_span.groupby("panel", sort=False):
            for model, rows in of_panel.groupby("model", sort=False):
                row(span, panel, model, *scores(rows))

    print("\nNext period, over all the panels: the mean chance, the share with a case, and the forecasts.")
    for model, rows in table[table["span"] == 1].groupby("model", sort=False):
        groups = rows.groupby(pd.cut(rows["chance"], CHANCE_BINS, include_lowest=True), observed=False)
        row(model, *(f"{one['chance'].mean():.0%}, {one['came'].mean():.0%} ({len(one)})" for _bin, one in groups))


if __name__ == "__main__":
    main()
