"""The bar that shows a fetch as it goes. Any click, such as that on Cancel, ends the run when the bar is next drawn."""

import math
import time

import streamlit as st

from malariacast.language import _
from malariacast.ui import widgets


class Waiting:
    def __init__(self, text: str, cancel_key: str) -> None:
        self.slot = st.empty()
        self.share = 0.0
        box = self.slot.container()
        self._bar = box.progress(0.0, widgets.plain(text))
        box.button(_("Cancel"), cancel_key)

    def show(self, share: float, text: str) -> None:
        self.share = share
        self._bar.progress(share, widgets.plain(text))

    def wait(self, seconds: float) -> None:
        """For a busy server."""
        for left in range(math.ceil(seconds), 0, -1):
            self.show(self.share, _("The server is busy. Trying again in {seconds:.0f} s.").format(seconds=left))
            time.sleep(1)
