"""Scores the chance of passing the threshold one period ahead, on real panels.

python -m benchmarks.early_warning FILE... [--origins 24] [--model auto]
"""

from argparse import ArgumentParser
from pathlib import Path

import malariacast
from malariacast.evaluation.backtesting import last_origins
from malariacast.forecasting.runner import Execution
from malariacast.forecasting.tasks import make_tasks
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.surveillance.thresholds import Rule
from malariacast.surveillance.track_record import past_warnings, warning_scores

RULES = [Rule(), Rule("quartile"), Rule("csum")]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--origins", type=int, default=24)
    parser.add_argument("--model", default=DEFAULT_MODEL)
    options = parser.parse_args()
    print("| Panel | Rule | Forecasts | Alerts | Hits | False alarms | Brier | Base rate's | Same as last's |")
    print("|---" * 9 + "|")
    for path in options.files:
        panel = malariacast.read(path)
        tasks = make_tasks(panel, options.model, last_origins(panel, 1, options.origins, 1))
        warnings = past_warnings(tasks, RULES, 1, Execution())
        for row in warning_scores(warnings).itertuples():
            counts = [path.stem, row.rule, row.n, row.alerts, row.hits, row.false_alarms]
            briers = [f"{score:.4f}" for score in (row.brier, row.brier_base, row.brier_same)]
            print("|", " | ".join(map(str, [*counts, *briers])), "|", flush=True)


if __name__ == "__main__":
    main()
