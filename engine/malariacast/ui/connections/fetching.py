"""Shows a pull as it goes, and offers what it brought. Any click cancels it, and the next try goes on from there."""

import time
from collections.abc import Callable

import streamlit as st

from malariacast.errors import MalariacastError
from malariacast.language import _
from malariacast.project.pulls import PullOffer
from malariacast.sources.dhis2.analytics import Fetched, Progress
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.pulling import Pulled
from malariacast.ui import session, widgets

_FETCHED = "dhis2-fetched"
_SECONDS_BETWEEN_LOOKS = 0.5


def offer(client: Client, pull: Callable[[Client, Fetched, Progress], Pulled]) -> bool:
    """Gives whether it worked. Otherwise it has said why not, and the work is as it was."""
    fetched: Fetched = st.session_state.setdefault(_FETCHED, Fetched())
    slot = st.empty()
    box = slot.container()
    fetching = widgets.plain(_("Fetching from {host}.").format(host=client.host))
    bar = box.progress(0.0, fetching)
    box.button(_("Cancel"), "dhis2-cancel")
    share = 0.0

    def progress(done: int, total: int) -> None:
        nonlocal share
        share = done / total
        bar.progress(share, fetching)

    def wait(seconds: float) -> None:
        # A cancelled run ends when it next draws something.
        until = time.monotonic() + seconds
        while (left := until - time.monotonic()) > 0:
            bar.progress(share, _("The server is busy. Trying again in {seconds:.0f} s.").format(seconds=left))
            time.sleep(min(left, _SECONDS_BETWEEN_LOOKS))

    try:
        pulled = pull(client.waiting_with(wait), fetched, progress)
    except MalariacastError as error:
        text = str(error)
        if 0 < share < 1:
            text += " " + _("Your work is as it was, and a second try goes on from where this one stopped.")
        slot.error(widgets.plain(text))
        return False
    slot.empty()
    st.session_state.pop(_FETCHED, None)
    session.person().offer = PullOffer.of(pulled)
    return True
