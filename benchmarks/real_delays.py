"""What a register's real delays cost the automatic forecast of the next week.

The file has the columns onset_week, report_week and cases, and names each week by its Monday. On each Monday, the
forecast is made from the reports that had come. Each score is the interval score of log(y + 1) over that from the
finished counts.
"""

import argparse
from pathlib import Path

import pandas as pd

import malariacast
from benchmarks.timing import row
from malariacast.analysis.analysis import Analysis
from malariacast.dataset.dataset import Dataset
from malariacast.evaluation import scores

HISTORY = pd.Timedelta(weeks=6 * 52)
WEEK = "%G-W%V"
HORIZON = 3
"""The last weeks may have no report yet."""


def counted(cases: pd.DataFrame) -> Dataset:
    weekly = cases.groupby("onset_week")["cases"].sum().asfreq("7D", fill_value=0)
    table = pd.DataFrame({"district": "All", "period": weekly.index.strftime(WEEK), "cases": weekly.to_numpy()})
    return malariacast.read(table).work.dataset


def with_delays(cases: pd.DataFrame) -> Dataset:
    patients = cases.loc[cases.index.repeat(cases["cases"])]
    register = {
        "Case number": [f"C{number}" for number in range(len(patients))],
        "District": "All",
        "Date of onset": patients["onset_week"].to_numpy(),
        "Date reported": patients["report_week"].to_numpy(),
    }
    return malariacast.read(pd.DataFrame(register), per="week").work.dataset


def forecasts(cases: pd.DataFrame, monday: pd.Timestamp) -> pd.DataFrame:
    finished = cases[cases["onset_week"].between(monday - HISTORY, monday, inclusive="left")]
    known = finished[finished["report_week"] <= monday]
    datasets = {"finished": counted(finished), "as reported": counted(known), "allowed for": with_delays(known)}
    tables = []
    for name, dataset in datasets.items():
        table = Analysis(dataset).forecasts(dataset.working_places, "auto", HORIZON).forecasts
        tables.append(table[table["period"] == monday.strftime(WEEK)].assign(counts=name))
    return pd.concat(tables).assign(observed=cases.loc[cases["onset_week"] == monday, "cases"].sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    cases = pd.read_csv(parser.parse_args().file, parse_dates=["onset_week", "report_week"], encoding="utf-8")
    mondays = pd.date_range(cases["onset_week"].min() + HISTORY, cases["onset_week"].max(), freq="7D")
    table = pd.concat([forecasts(cases, monday) for monday in mondays], ignore_index=True)
    found = scores.score(table, ["counts"]).set_index("counts")
    print(f"{len(mondays)} Mondays, from {mondays[0].date()} to {mondays[-1].date()}")
    row("Counts", "Error", "80% band", "95% band")
    for name, one in found.iterrows():
        row(str(name), f"{one.wis / found['wis']['finished']:.2f}", f"{one.cover80:.0%}", f"{one.cover95:.0%}")


if __name__ == "__main__":
    main()
