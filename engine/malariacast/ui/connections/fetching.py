"""Shows a pull as it goes, and offers what it brought. Any click cancels it, and the next try goes on from there."""

from collections.abc import Callable

import streamlit as st

from malariacast.errors import MalariacastError
from malariacast.language import _
from malariacast.project.intake.pulls import PullOffer
from malariacast.sources.dhis2.analytics import Progress
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.pieces import Fetched
from malariacast.sources.dhis2.pulling import Pulled
from malariacast.ui import session, widgets
from malariacast.ui.connections.waiting import Waiting

_FETCHED = "dhis2-fetched"


def offer(client: Client, pull: Callable[[Client, Fetched, Progress], Pulled]) -> bool:
    """Gives whether it worked. Otherwise it has said why not, and the work is as it was."""
    fetched: Fetched = st.session_state.setdefault(_FETCHED, Fetched())
    fetching = _("Fetching from {host}.").format(host=client.host)
    waiting = Waiting(fetching, "dhis2-cancel")
    try:
        pulled = pull(
            client.waiting_with(waiting.wait), fetched, lambda done, total: waiting.show(done / total, fetching)
        )
    except MalariacastError as error:
        text = str(error)
        if 0 < waiting.share < 1:
            text += " " + _("Your work is as it was, and a second try goes on from where this one stopped.")
        waiting.slot.error(widgets.plain(text))
        return False
    waiting.slot.empty()
    st.session_state.pop(_FETCHED, None)
    session.person().offer = PullOffer.of(pulled)
    return True
