"""The address, QR code and password of a shared dashboard, for the trainer to put on the projector."""

import io
from urllib.parse import urljoin

import streamlit as st

from malariacast.language import _
from malariacast.server import sharing
from malariacast.sources.network import is_loopback


def show() -> None:
    if not sharing.password():
        return
    import segno

    with st.expander(_("Invite others")):
        found, picture = sharing.addresses(st.get_option("server.port")), io.BytesIO()
        if is_loopback(st.get_option("server.address")) and st.context.url:
            # Others can come only through a proxy, as this browser did.
            found = [urljoin(st.context.url, "/")]
        segno.make(found[0]).save(picture, kind="png", scale=8)
        st.image(picture.getvalue())
        st.code("\n".join([*found, _("Password: {password}").format(password=sharing.password())]), language=None)
