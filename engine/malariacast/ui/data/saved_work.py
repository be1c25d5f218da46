"""Keeping work: the project file, the folder, and the last download's revisions."""

from datetime import date

import streamlit as st

from malariacast.language import _, in_this_language, listed
from malariacast.project.reading import Data
from malariacast.project.saving import file_format
from malariacast.report.exports import downloads
from malariacast.report.tables import results as result_tables
from malariacast.server import sharing
from malariacast.ui import actions, session, widgets


def your_work() -> None:
    space = session.current()
    project = session.shown()
    with st.expander(_("Your work: save it or delete it")):
        if project.steps:
            name = downloads.file_name(date.today().isoformat(), extension=file_format.EXTENSION)
            make = in_this_language(space.project_file)
            st.download_button(_("Save a project file"), make, name, "application/octet-stream", on_click="ignore")
        st.caption(
            _(
                "A project file holds your data, corrections, map, notes and settings, with their history. "
                "To open one on any computer with Malariacast, put it in the box above."
            )
        )
        if sharing.password():
            st.markdown(_("Your work is saved as you go, on the trainer's computer, in:"))
        else:
            st.markdown(_("Your work is saved as you go, in:"))
        st.code(str(space.store.folder), language=None, wrap_lines=True)
        with st.container(horizontal=True):
            with st.popover(_("Clear the history"), disabled=not project.steps):
                st.markdown(_("Your work stays as it is. Files that it no longer uses are removed, for good."))
                clear = actions.callback(lambda space, seen: space.forget_history(seen))
                st.button(_("Yes, clear it"), actions.key("clear-history"), on_click=clear)
            with st.popover(_("Delete my work")):
                st.markdown(_("This removes your data, corrections and notes from that folder, and cannot be undone."))
                delete = actions.callback(lambda space, seen: space.delete(seen))
                st.button(_("Yes, delete it"), actions.key("delete"), on_click=delete)


def revisions(data: Data) -> None:
    """Of every later download, the latest first."""
    downloads_made = zip(data.inputs.of("updates"), data.assembly.overlays, strict=True)
    for number, (source, overlay) in reversed(list(enumerate(downloads_made))):
        text = _("Earlier values that {names} revised: {count}")
        st.markdown(widgets.plain(text.format(names=listed(source.names), count=len(overlay.revisions))))
        if overlay.revisions:
            rows = result_tables.revision_rows(overlay.revisions, data.dataset.calendar)
            widgets.table(rows, "revisions", str(number + 1))
    if any(edit.period for edit in data.inputs.edits):
        st.caption(_("A count that you corrected keeps your correction, whatever a later download says."))
