"""Starts the dashboard's server, and opens the browser on it."""

import socket
import sys
import threading
import time
import webbrowser

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.resources import APP_FOLDER
from malariacast.server import sharing

LOOPBACK = "127.0.0.1"
FIRST_PORT = 8501


def _is_served(port: int) -> bool:
    with socket.socket() as probe:
        probe.settimeout(0.2)
        return probe.connect_ex((LOOPBACK, port)) == 0


def choose_port(wanted: int | None) -> int:
    if wanted is not None and not 0 < wanted < 65536:
        raise InputError(_("A port is a number from 1 to 65535."))
    for port in [wanted] if wanted else range(FIRST_PORT, FIRST_PORT + 50):
        if not _is_served(port):
            return port
    message = _("Port {port} is in use, perhaps by another Malariacast. Close that, or choose another with --port.")
    raise InputError(message.format(port=wanted or FIRST_PORT))


def _announce(port: int, open_browser: bool, share: bool) -> None:
    while not _is_served(port):
        time.sleep(0.1)
    address = f"http://{LOOPBACK}:{port}"
    print(_("Malariacast is at {address}. Keep this window open; Ctrl+C stops it.").format(address=address))
    if share:
        import segno

        shared = sharing.addresses(port)
        segno.make(shared[0]).terminal(compact=True)
        print(_("Others on this network can open: {addresses}").format(addresses="  ".join(shared)))
    if sharing.password():
        print(_("Password: {password}").format(password=sharing.password()))
    sys.stdout.flush()
    if open_browser:
        webbrowser.open(address)


def serve(port: int | None, open_browser: bool, share: bool, password: str | None) -> None:
    """Returns when the server is stopped."""
    from streamlit.web import cli  # The other commands start faster without Streamlit.

    port = choose_port(port)
    if share or password:
        sharing.require_password(password)
    threading.Thread(target=_announce, args=(port, open_browser, share), daemon=True).start()
    options = {
        "server.port": port,
        "server.address": "0.0.0.0" if share else LOOPBACK,
        "server.headless": True,
        "logger.hideWelcomeMessage": True,
    }
    if share:
        options["server.maxUploadSize"] = sharing.UPLOAD_MEGABYTES
    flags = [f"--{name}={value}" for name, value in options.items()]
    cli.main(["run", str(APP_FOLDER / "app.py"), *flags], standalone_mode=False)
