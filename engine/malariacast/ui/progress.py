"""Shows what an analysis is working on, takes its turn at the processor, and offers to cancel."""

import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

import streamlit as st

from malariacast.analysis.runs import Job
from malariacast.forecasting.runner import Progress
from malariacast.language import _
from malariacast.server import job_queue, warmup

_SECONDS_BETWEEN_UPDATES = 0.4


def _doing(job: Job) -> str:
    text = {
        Job.FIT: _("Fitting the model."),
        Job.FORECAST: _("Making the forecast."),
        Job.BACKTEST: _("Testing on past periods."),
        Job.SEARCH: _("Looking for a model."),
        Job.DESCRIPTION: _("Describing the series."),
        Job.THRESHOLDS: _("Working out the thresholds."),
        Job.DATA_CHECK: _("Looking for suspect values."),
    }[job]
    if warmup.ready.is_set():
        return text
    return text + " " + _("The models are also being prepared for this computer; the first time takes up to a minute.")


class ProgressPanel:
    """One for each page run. It floats at the foot of the window, so it is in view wherever the work was asked for."""

    def __init__(self) -> None:
        with st.container(key="progress"):
            self._slot = st.empty()
        self._jobs = 0

    @contextmanager
    def watch(self, job: Job, request: Hashable) -> Iterator[Progress]:
        if st.session_state.get("cancelled") == request:
            del st.session_state["cancelled"]
            with self._slot.container(border=True):
                st.info(_("Cancelled."))
                st.button(_("Start again"))
            st.stop()
        self._jobs += 1
        cancel_key = f"cancel-{self._jobs}"
        text = _doing(job)
        updated = time.monotonic()
        bar = None

        def show(share: float, words: str) -> None:
            nonlocal updated, bar
            if time.monotonic() - updated < _SECONDS_BETWEEN_UPDATES:
                return
            if bar is None:
                box = self._slot.container(border=True)
                bar = box.progress(share, words)
                box.button(_("Cancel"), cancel_key, on_click=st.session_state.update, args=({"cancelled": request},))
            bar.progress(share, words)
            updated = time.monotonic()

        def waiting(ahead: int) -> None:
            show(0.0, _("Waiting for a turn. Ahead of you: {count}.").format(count=ahead))

        try:
            with job_queue.turn(waiting) as going_on:

                def report(done: int, total: int) -> None:
                    show(done / total, f"{text} {done}/{total}")
                    going_on()

                yield report
        finally:
            if bar is not None:
                self._slot.empty()
