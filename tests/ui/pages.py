"""Runs a page with no browser, on a workspace of its own."""

import re
import secrets

from streamlit.testing.v1 import AppTest

from malariacast.project.saving.store import Store
from malariacast.project.workspace import Workspace
from tests.helpers import ROOT

SCRIPT = """
import runpy
from malariacast.language import speaking
from malariacast.ui import session
with speaking(session.begin_run().choices.get("language", "en")):
    runpy.run_path({path!r})
"""


def new_workspace():
    return Workspace(Store(secrets.token_hex(16)))


def shown(name, space, **choices):
    space.choices |= choices
    space.save()
    page = AppTest.from_string(SCRIPT.format(path=str(ROOT / "pages" / f"{name}.py")), default_timeout=120)
    page.session_state["token"] = space.store.folder.name
    page.run()
    assert not page.exception, page.exception
    return page


def texts(elements):
    """As a reader sees them."""
    return [re.sub(r"\\(.)", r"\1", element.value).replace("\u2060", "") for element in elements]
