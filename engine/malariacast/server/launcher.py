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
from malariacast.server.running import RunningDashboard

LOOPBACK = "127.0.0.1"
FIRST_PORT = 8501
_SECONDS_BETWEEN_LOOKS = 0.1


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


def _address(port: int) -> str:
    return f"http://{LOOPBACK}:{port}"


def _announce(port: int, open_browser: bool, share: bool) -> None:
    while not _is_served(port):
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    address = _address(port)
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
    """Returns when the server is stopped, or at once if a plain start finds the dashboard already running."""
    is_plain_start = port is None and not (share or password) and sharing.allowed_servers() is None
    if not is_plain_start:
        _run_server(choose_port(port), open_browser, share, password)
        return
    dashboard = RunningDashboard()
    # The first of two double clicks may still be starting, and may yet fail.
    while not dashboard.claim():
        port = dashboard.port()
        if port and _is_served(port):
            print(_("Malariacast is already running at {address}.").format(address=_address(port)), flush=True)
            if open_browser:
                webbrowser.open(_address(port))
            return
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    try:
        port = choose_port(None)
        dashboard.record(port)
        _run_server(port, open_browser, share, password)
    finally:
        dashboard.release()


def _run_server(port: int, open_browser: bool, share: bool, password: str | None) -> None:
    from streamlit.web import cli  # The other commands start faster without Streamlit.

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
