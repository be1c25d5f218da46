"""Runs before every page: finds the workspace, draws the navigation, and turns errors into messages."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st

from malariacast.errors import MalariacastError
from malariacast.language import LANGUAGES, _, retranslate, speaking
from malariacast.server import job_queue, memory, sharing, warmup
from malariacast.server.gate import preferred_language
from malariacast.sources.network import is_loopback
from malariacast.ui import actions, frame, old_widgets, session, widgets
from malariacast.ui.start import page_path


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    # However it was started, a server that others can reach is never open.
    if not is_loopback(st.get_option("server.address")) and not sharing.password():
        print(_("Password: {password}").format(password=sharing.require_password()), flush=True)
    memory.share_one_heap()
    warmup.warm_in_background()
    yield


def route() -> None:
    st.set_page_config(page_title="Malariacast", layout="wide")
    job_queue.begin_page()
    space = session.begin_run()
    session.keep_token_in_url()
    with st.container(key="language-menu"):
        usual = preferred_language(st.context.locale or "")
        code = widgets.choice(
            st.selectbox,
            "Language / Langue / Idioma",
            "language",
            LANGUAGES,
            default=usual,
            label_visibility="collapsed",
        )
    with speaking(code):
        frame.draw()
        space.save()
        with st.container(key="notices"):
            for message in dict.fromkeys(filter(None, [actions.refusal(), *space.messages])):
                st.error(widgets.plain(retranslate(message)))
            space.messages.clear()
        try:
            _run_page()
        finally:
            space.save()
    old_widgets.forget()
    memory.give_back()


def _run_page() -> None:
    monthly = {
        "data": _("Data"),
        "overview": _("Overview"),
        "forecast": _("Forecast"),
        "models": _("Models"),
        "plan": _("Plan"),
        "review": _("Review"),
        "report": _("Report"),
    }
    more = {
        "impact": _("Impact"),
        "learn": _("Learn"),
    }
    sections = {
        heading: [st.Page(page_path(name), title=title) for name, title in titles.items()]
        for heading, titles in (("", monthly), (_("More"), more))
    }
    page = st.navigation(sections, position="top")
    try:
        page.run()
    except MalariacastError as error:
        st.error(widgets.plain(str(error)))
    except Exception:
        logging.getLogger("malariacast").exception("A page failed")
        st.error(
            _(
                "This page met a fault in Malariacast itself. Your data are safe. Try another model or place, "
                "and send the text in the program's window to whoever supports it."
            )
        )
