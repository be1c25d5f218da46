"""The server's memory through a day in one tab: rounds of an upload, a few pages, an undo and a change of language.

Each round's file is new, so nothing that an earlier round left behind is of any use. The data are simulated.
"""

import argparse
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import ROOT
from benchmarks.timing import row
from benchmarks.workshop import Client, server_of
from malariacast.analysis.cache import MEGABYTE
from malariacast.language import LANGUAGES

DISTRICTS = 120
PAGES = ("overview", "forecast", "plan")
MOST_MEGABYTES = 900
MOST_GROWTH = 1.0
"""In MB a round, over the second half of the rounds."""
_ROUNDS_BETWEEN_ROWS = 5


def downloads() -> Iterator[bytes]:
    """The same districts each time, with other counts."""
    eight = pd.read_csv(ROOT / "data/simulated_districts.csv", encoding="utf-8")
    table = pd.concat(eight.assign(district=eight["district"] + f" {copy}") for copy in range(DISTRICTS // 8))
    rng = np.random.default_rng(0)
    while True:
        yield table.assign(cases=rng.poisson(table["cases"])).to_csv(index=False).encode("utf-8")


def work_a_round(client: Client, download: bytes, language: str) -> None:
    client.upload(download)
    client.click("take-offer")
    for page in PAGES:
        client.open(page)
    client.open("")
    client.click("undo")
    client.choose("language", language)
    assert not client.errors, client.errors


def megabytes_by_round(checkout: Path, rounds: int) -> list[float]:
    files = downloads()
    languages = cycle(LANGUAGES.values())
    held = []
    with server_of(checkout) as (address, server):
        client = Client(address)
        client.open("")
        client.upload(next(files))
        row("Round", "Memory, MB")
        for number in range(1, rounds + 1):
            work_a_round(client, next(files), next(languages))
            held.append(server.memory_info().rss / MEGABYTE)
            if number % _ROUNDS_BETWEEN_ROWS == 0:
                row(number, round(held[-1]))
        client.socket.close()
    return held


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=75)
    parser.add_argument("--checkout", type=Path, default=ROOT, metavar="PATH", help="measure another one's server")
    options = parser.parse_args()
    held = megabytes_by_round(options.checkout, options.rounds)
    later = held[len(held) // 2 :]
    growth = np.polyfit(range(len(later)), later, 1)[0]
    print(f"At most {max(held):.0f} MB. In the second half it grew by {growth:.1f} MB a round.")
    if max(held) > MOST_MEGABYTES or growth > MOST_GROWTH:
        raise SystemExit(f"Memory has not levelled off under {MOST_MEGABYTES} MB.")


if __name__ == "__main__":
    main()
