"""Opens pages with no browser, in a process of its own, and prints each visit's CPU seconds as a line of JSON."""

import argparse
import json
import logging
import secrets
import time
from pathlib import Path

from streamlit.testing.v1 import AppTest

import malariacast
from malariacast.project.intake.offers import Offer
from malariacast.project.saving.store import Store
from malariacast.project.steps import SetLevels
from malariacast.project.workspace import Workspace
from malariacast.server.warmup import warm
from malariacast.sources.files.answers import Upload

CHECKOUT = Path(malariacast.__file__).parents[2]
_PAGE = """
import runpy, streamlit as st
from malariacast.ui import session
space = session.begin_run()
tree = space.data().dataset.places
space.choices["place"] = (tree.named(st.session_state["opened"]) if st.session_state["opened"] else tree.top).id
if {name!r} != "read":
    runpy.run_path({path!r})
"""


def saved_work(files: list[Path], level: str | None) -> str:
    """Loads the files, as the Data page does, and gives the token of their workspace."""
    token = secrets.token_hex(16)
    space = Workspace(Store(token))
    for path in files:
        review = Offer([Upload(path.name, path.read_bytes())]).review(space, space.project)
        review.replacing.take(space, space.project.revision)
    if level:
        space.apply(SetLevels(level, {}))
    space.save()
    return token


def visit(token: str, name: str, place: str) -> float:
    page = AppTest.from_string(_PAGE.format(name=name, path=str(CHECKOUT / "pages" / f"{name}.py")))
    page.session_state["token"] = token
    page.session_state["opened"] = place
    # This thread only polls for the page's end, at a cost that grows with the wait.
    start = time.process_time() - time.thread_time()
    page.run(timeout=7200)
    seconds = time.process_time() - time.thread_time() - start
    assert not page.exception, page.exception
    assert not page.error, [error.value for error in page.error]
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=Path, nargs="+")
    parser.add_argument("--level", help="the working level")
    parser.add_argument("--visits", nargs="+", metavar="PAGE[:PLACE]")
    options = parser.parse_args()
    # Streamlit warns at every visit that there is no server.
    logging.disable(logging.WARNING)
    visits = [text.partition(":")[::2] for text in options.visits]

    # A server imports each page's modules and loads its kernels only once, so that is not counted.
    warm()
    example = saved_work([CHECKOUT / "data" / "kachin.csv"], None)
    for name in dict(visits):
        visit(example, name, "")
    token = saved_work(options.files, options.level)
    visit(token, "read", "")
    for name, place in visits:
        print(json.dumps(visit(token, name, place)), flush=True)


if __name__ == "__main__":
    main()
