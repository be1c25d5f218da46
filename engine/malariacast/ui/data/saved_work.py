"""Keeping work: the project file, next month's download and issued forecasts."""

from datetime import date

import numpy as np
import pandas as pd
import streamlit as st

from malariacast.dataset.panel import Series
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _, in_this_language, listed
from malariacast.project import file_format, replacing, updates
from malariacast.project.assembly import Data
from malariacast.report.exports import downloads
from malariacast.server import sharing
from malariacast.sources.files.answers import Upload
from malariacast.ui import session, widgets
from malariacast.ui.data import uploads


def ask_about_replacement() -> None:
    space = session.current()
    if not (space.previous and replacing.in_doubt(space)):
        return
    text = _(
        "This file took the place of {names}, with any corrections and added downloads. "
        "Did you mean to add it to those data?"
    )
    st.warning(widgets.plain(text.format(names=listed([file.name for file in space.previous.files["cases"]]))))
    with st.container(horizontal=True):
        add = st.button(_("Add it to the earlier data"), type="primary")
        st.button(_("Use this file alone"), on_click=space.accept_cases)
    if add:
        try:
            replacing.add_instead(space)
        except InputError as error:
            st.error(widgets.plain(str(error)))
        else:
            space.choices["data-view"] = "update"
            st.rerun()


def _open_project(files: list[Upload]) -> None:
    space = session.current()
    had_work = any(space.inputs.files.values())
    space.open_file(files[0].content)
    space.accept_cases()
    st.session_state["opened"] = files[0].name, had_work


def your_work() -> None:
    space = session.current()
    if opened := st.session_state.pop("opened", None):
        way_back = _("'Go back to the previous file' brings back what you had before.") if opened[1] else ""
        st.toast(widgets.plain(_("Opened {name}.").format(name=opened[0]) + " " + way_back), duration="long")
    with st.expander(_("Your work: save it, open it or delete it")):
        name = downloads.file_name(date.today().isoformat(), extension=file_format.EXTENSION)
        if any(space.inputs.files.values()):
            make = in_this_language(lambda: file_format.to_bytes(space.project()))
            st.download_button(_("Save a project file"), make, name, "application/octet-stream", on_click="ignore")
        st.caption(
            _(
                "A project file holds your data, corrections, map, notes and settings. "
                "It opens on any computer with Malariacast."
            )
        )
        uploads.receiver("project", _("Open a project file"), _open_project)
        where = (
            _("Your work is saved as you go, on the trainer's computer, in:")
            if sharing.password()
            else _("Your work is saved as you go, in:")
        )
        st.markdown(where)
        st.code(str(space.store.folder), language=None, wrap_lines=True)
        with st.popover(_("Delete my work")):
            st.markdown(_("This removes your data, corrections and notes from that folder, and cannot be undone."))
            st.button(_("Yes, delete it"), on_click=space.delete)


def next_download(data: Data) -> None:
    space = session.current()
    later = space.inputs.files.get("updates", ())

    def add(files: list[Upload]) -> None:
        space.attempt(files={**space.inputs.files, "updates": (*later, *files)})

    st.markdown(_("Its counts replace those for the same periods. Your corrections, notes and settings are kept."))
    uploads.receiver("updates", _("Add next month's download"), add)
    if not later:
        return
    st.markdown(widgets.plain(_("Added: {names}.").format(names=listed([file.name for file in later], 24))))
    uploads.take_back_last_download()
    st.markdown(
        "**" + _("Earlier values that the last download revised: {count}").format(count=len(data.revisions)) + "**"
    )
    corrected = {(edit.district, edit.period): str(edit) for edit in space.inputs.edits}
    if rows := [
        (
            one.district,
            one.period,
            one.before,
            one.after,
            _("Your change still applies ({change})").format(change=change)
            if (change := corrected.get((one.district, one.period)))
            else "",
        )
        for one in data.revisions
    ]:
        widgets.table(
            pd.DataFrame(rows, columns=[_("District"), _("Period"), _("Before"), _("Now"), _("Note")]), "revisions"
        )


def issued_forecasts(series: Series, forecast: Forecast, is_scenario: bool = False) -> None:
    space = session.current()
    with st.expander(_("Forecasts that you kept, and how they turned out")):
        refused = forecast.absurd or is_scenario
        st.button(_("Keep this forecast"), on_click=space.issue, args=([forecast],), disabled=refused)
        if is_scenario:
            st.caption(_("A wetter or drier scenario cannot be kept. Set the rain to 'As usual' first."))
        st.caption(_("The forecasts in a bulletin are kept when you download it."))
        pairs = updates.outcomes(space.inputs.issued, series)
        if known := [one.low <= count <= one.high for one, count in pairs if not np.isnan(count)]:
            st.markdown(_("Inside the 80% band: {inside} of {count}.").format(inside=sum(known), count=len(known)))
        if pairs:
            band = [_("{width}% from").format(width=80), _("{width}% to").format(width=80)]
            headings = [_("Kept on"), _("Model"), _("Period"), _("Expected"), *band, _("Reported")]
            rows = [(one.day, one.model, one.period, one.point, one.low, one.high, count) for one, count in pairs]
            widgets.table(pd.DataFrame(rows, columns=headings), "issued", series.district)
