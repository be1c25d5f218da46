"""Taking files from the browser. They are only offered: `review` decides what becomes of them."""

import gc
from collections.abc import Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from malariacast.language import _, listed
from malariacast.project.inputs import Kind
from malariacast.project.intake.sorting import offer_of
from malariacast.project.steps import Load, TakeBackDownload
from malariacast.report.exports import downloads
from malariacast.report.tables import results as result_tables
from malariacast.sources.files.answers import Upload
from malariacast.ui import actions, session, widgets


def offer(uploads: Sequence[Upload]) -> None:
    session.person().offer = offer_of(uploads)
    # A refusal's traceback holds its file in a cycle, and Python may not look for those until many files later.
    gc.collect()


def _let_go_of(files: Sequence[UploadedFile]) -> None:
    """Streamlit would hold every upload in memory until the tab is closed."""
    context = get_script_run_ctx()
    if context and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        for file in files:
            context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)


def drop_box() -> None:
    key = f"upload-{st.session_state.get('uploads', 0)}"

    def receive() -> None:
        # The browser may send the box again, with files that were let go of.
        if files := [file for file in st.session_state[key] or () if isinstance(file, UploadedFile)]:
            offer([Upload(file.name, file.getvalue()) for file in files])
            # A new key empties the box, so that the page shows one state: the workspace's.
            st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
            _let_go_of(files)

    label = _("Cases, next month's download, rainfall, a map, a table of places, stock or a project, as you saved it")
    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=receive)


def other_ways() -> DeltaGenerator:
    """Gives their row, for more buttons."""

    def paste() -> None:
        if (text := st.session_state["pasted"]).strip():
            offer([Upload(name, text.encode("utf-8"))])

    name = _("the pasted table")
    row = st.container(horizontal=True)
    with row:
        with st.popover(_("Paste from Excel")), st.form("paste", clear_on_submit=True, border=False):
            st.text_area(_("Copy the table with its headings, and paste it here"), key="pasted")
            st.form_submit_button(_("Read the pasted table"), on_click=paste)
        template = downloads.csv_bytes(result_tables.template())
        st.download_button(_("Download a template"), template, "template.csv", on_click="ignore")
    return row


def kind_titles() -> dict[Kind, str]:
    return {
        "cases": _("Cases"),
        "updates": _("Later downloads"),
        "rainfall": _("Rainfall"),
        "places": _("Table of places"),
        "map": _("Map"),
    }


def loaded_files() -> None:
    inputs = session.shown().inputs
    files = st.container(gap=None)
    for kind, title in kind_titles().items():
        if names := list(dict.fromkeys(inputs.file_names(kind))):
            with files.container(horizontal=True, vertical_alignment="center"):
                st.markdown(widgets.plain(_("{kind}. Loaded: {names}").format(kind=title, names=listed(names, 24))))
                if kind == "updates":
                    actions.button(_("Take the last download back"), "take-back", TakeBackDownload(), type="tertiary")
                else:
                    actions.button(_("Remove"), f"remove-{kind}", Load(kind, None), type="tertiary")
