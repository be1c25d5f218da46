"""Scores the chance of passing the threshold one period ahead, on real panels.

python -m benchmarks.early_warning FILE... [--origins 24] [--model auto]
"""

from argparse import ArgumentParser
from pathlib import Path

import pandas as pd

from malariacast.analysis.analysis import Analysis
from malariacast.evaluation.plans import BacktestPlan
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.sources.options import Options, from_files
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.track_record import warning_scores

RULES = [Rule(), Rule("mean2sd"), Rule("quartile")]
CHANCE_BINS = [0, 0.05, 0.2, 0.5, 0.8, 1]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--origins", type=int, default=24)
    parser.add_argument("--model", default=DEFAULT_MODEL)
    options = parser.parse_args()
    print("| Panel | Rule | Forecasts | Alerts | Hits | False alarms | Brier | Base rate's | Same as last's |")
    print("|---" * 9 + "|")
    of_default = []
    for path in options.files:
        analysis = Analysis(from_files(path, Options()).dataset)
        places = analysis.dataset.working_places
        plan = BacktestPlan(options.origins, 1)
        records = [analysis.warning_record(places, rule, options.model, 1, plan) for rule in RULES]
        of_default.append(records[0])
        warnings = pd.concat(records)
        for row in warning_scores(warnings).itertuples():
            counts = [path.stem, row.rule, row.n, row.alerts, row.hits, row.false_alarms]
            briers = [f"{score:.4f}" for score in (row.brier, row.brier_base, row.brier_same)]
            print("|", " | ".join(map(str, [*counts, *briers])), "|", flush=True)

    print("\nThe default rule's chances, over all the panels, beside the share of alerts that followed.")
    pooled = pd.concat(of_default)
    groups = pooled.groupby(pd.cut(pooled["chance"], CHANCE_BINS, include_lowest=True), observed=True)
    print(groups.agg(n=("alert", "size"), chance=("chance", "mean"), alerts=("alert", "mean")).round(3))


if __name__ == "__main__":
    main()
