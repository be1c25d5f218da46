"""Taking files from the browser into the workspace."""

import streamlit as st

from malariacast.language import _
from malariacast.series.reading import Upload
from malariacast.ui import widgets, workspace


def uploader(kind: str, label: str) -> None:
    """The workspace keeps the file, because the widget forgets it on a refresh."""
    space = workspace.current()
    key = f"upload-{kind}-{st.session_state.get('uploads', 0)}"

    def store() -> None:
        if file := st.session_state[key]:
            space.set_upload(kind, Upload(file.name, file.getvalue()))
            # A new key empties the widget, so that the page shows one state: the workspace's.
            st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1

    st.file_uploader(label, key=key, on_change=store)
    if upload := space.uploads.get(kind):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(widgets.plain(_("Loaded: {name}").format(name=upload.name)))
            st.button(_("Remove"), f"remove-{kind}", on_click=space.set_upload, args=(kind, None))
