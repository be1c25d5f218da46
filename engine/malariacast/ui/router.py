"""Runs before every page: finds the workspace, draws the navigation, and turns errors into messages."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st

from malariacast import warmup
from malariacast.errors import MalariacastError
from malariacast.language import _
from malariacast.ui import widgets, workspace
from malariacast.ui.start import page_path

_STYLE = """<style>
.stMainBlockContainer { padding: 4.2rem clamp(1rem, 3vw, 3rem) 4rem; max-width: 75rem; }
.stMain h3 { font-size: 1.1rem; color: #555; padding: 0 0 0.4rem; }
</style>"""


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    warmup.warm_in_background()
    yield


def route() -> None:
    # A Material icon here would be fetched from the internet; an emoji is not.
    st.set_page_config(page_title="Malariacast", page_icon="🦟", layout="wide")
    st.html(_STYLE)
    titles = {
        "data": _("Data"),
        "overview": _("Overview"),
        "explore": _("Explore"),
        "forecast": _("Forecast"),
        "check": _("Check"),
        "compare": _("Compare"),
        "report": _("Report"),
    }
    page = st.navigation([st.Page(page_path(name), title=title) for name, title in titles.items()], position="top")
    workspace.keep_token_in_url()
    try:
        page.run()
    except MalariacastError as error:
        st.error(widgets.plain(str(error)))
    except Exception:
        logging.getLogger("malariacast").exception("A page failed")
        st.error(
            _(
                "This page met a fault in Malariacast itself. Your data are safe. Try another model or district, "
                "and send the text in the program's window to whoever supports it."
            )
        )
