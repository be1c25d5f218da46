"""How often the account gives each state, on finished data. Few of these counts should be set aside."""

import argparse
from pathlib import Path

import numpy as np

import malariacast
from benchmarks.timing import row
from malariacast.account.account import account_of
from malariacast.dataset.rulings import State

SHOWN = [state for state in State if state != State.REPORTED]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--value", action="append", default=[], help="the column of cases, where a file has several")
    options = parser.parse_args()
    row("File", "Counts", *(state.word for state in SHOWN), "Figures set aside", "Successions")
    for path in options.files:
        dataset = malariacast.read(path, value=options.value).work.dataset
        account = account_of(dataset)
        states = account.states[dataset.places.is_lowest]
        has_figure = ~np.isnan(dataset.values("cases")[dataset.places.is_lowest])
        shares = [(states == state).mean() for state in SHOWN]
        set_aside = (states != State.REPORTED)[has_figure].mean()
        cells = (f"{share:.2%}" for share in (*shares, set_aside))
        row(path.stem, f"{states.size:,}", *cells, str(len(account.lives.successions)))


if __name__ == "__main__":
    main()
