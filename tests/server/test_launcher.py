"""A second double click. The server is a stand-in that only listens."""

import socket
import threading

import pytest

from malariacast.server import launcher, running, sharing
from malariacast.server.running import RunningDashboard


@pytest.fixture
def started(tmp_path, monkeypatch):
    """The ports on which a server was started."""
    ports = []
    monkeypatch.setenv("MALARIACAST_HOME", str(tmp_path / "home"))
    monkeypatch.delenv(sharing.SERVERS_VARIABLE, raising=False)
    monkeypatch.setattr(launcher, "choose_port", lambda wanted: wanted or launcher.FIRST_PORT)
    monkeypatch.setattr(launcher, "_run_server", lambda port, *options: ports.append(port))
    return ports


@pytest.fixture
def opened(monkeypatch):
    addresses = []
    monkeypatch.setattr(launcher.webbrowser, "open", addresses.append)
    return addresses


@pytest.fixture
def first(started):
    """A dashboard that is running, and its port."""
    dashboard = RunningDashboard()
    assert dashboard.claim()
    with socket.create_server((launcher.LOOPBACK, 0)) as server:
        dashboard.record(server.getsockname()[1])
        yield dashboard
    dashboard.release()


def double_click():
    launcher.serve(None, open_browser=True, share=False, password=None)


def test_a_second_start_opens_the_running_dashboard(first, started, opened):
    double_click()
    assert (started, opened) == ([], [f"http://127.0.0.1:{first.port()}"])


def test_it_waits_for_a_dashboard_that_is_still_starting(started, opened):
    starting = RunningDashboard()
    assert starting.claim()
    with socket.create_server((launcher.LOOPBACK, 0)) as server:
        port = server.getsockname()[1]
        threading.Timer(0.2, starting.record, [port]).start()
        double_click()
    assert (started, opened) == ([], [f"http://127.0.0.1:{port}"])


def test_a_port_left_by_a_power_cut_is_not_opened_even_if_something_listens_there(first, started, opened):
    first.release()
    double_click()
    assert (started, opened) == ([launcher.FIRST_PORT], [])


def test_a_newer_copy_does_not_open_the_older_one(first, started, opened, monkeypatch, tmp_path):
    monkeypatch.setattr(running, "APP_FOLDER", tmp_path / "newer")
    double_click()
    assert (started, opened) == ([launcher.FIRST_PORT], [])


@pytest.mark.parametrize(("port", "share", "password"), [(8600, False, None), (None, True, None), (None, False, "pw")])
def test_a_start_with_options_gets_its_own_server(first, started, opened, port, share, password):
    launcher.serve(port, True, share, password)
    assert (started, opened) == ([port or launcher.FIRST_PORT], [])


def test_it_starts_where_nothing_can_be_written(started, tmp_path):
    (tmp_path / "home").touch()
    double_click()
    assert started == [launcher.FIRST_PORT]
