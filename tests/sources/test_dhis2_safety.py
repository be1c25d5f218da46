"""A pull that fails says so plainly, loses nothing and can go on. Credentials are never written anywhere."""

import json
import logging
import os
import shutil
import ssl
import subprocess
import time
from functools import partial

import pytest

from malariacast.cli import dhis2, main
from malariacast.errors import InputError
from malariacast.project.saving import file_format
from malariacast.server import sharing
from malariacast.sources.dhis2.client import Client, Credentials, Refused
from malariacast.sources.network import RequestLimits, ServiceError
from tests.dhis2_holdings import CASES, clinics, uid
from tests.dhis2_server import PASSWORD, USERNAME, Dhis2, assert_no_secret, error, serving
from tests.loopback import loopback
from tests.ui.pages import new_workspace, shown, texts


@pytest.fixture
def server(monkeypatch):
    monkeypatch.delenv("DHIS2_TOKEN", raising=False)
    monkeypatch.setenv("DHIS2_USERNAME", USERNAME)
    monkeypatch.setenv("DHIS2_PASSWORD", PASSWORD)
    monkeypatch.setattr(dhis2, "Client", partial(Client, limits=RequestLimits(waits=(0, 0))))
    with serving(Dhis2(held=clinics())) as server:
        yield server


def pull(server, path, first="2023"):
    return main(["dhis2", "pull", server.address, f"--value={CASES}", "--level=3", f"--from={first}", f"--out={path}"])


def refusing(status, code=None):
    """Its message quotes the credentials, as a careless proxy's might."""
    return lambda reply: reply.send(
        status, json.dumps(error(status, f"{reply.headers['Authorization']} {PASSWORD}", code)[1]).encode()
    )


@pytest.mark.parametrize(
    ("answer", "words", "tries"),
    [
        (refusing(401), "did not accept the sign-in", 1),
        (lambda reply: reply.send(200, b"<html>Log in</html>"), "login page", 1),
        (lambda reply: reply.send(200, b'{"rows": 3}'), "did not answer as DHIS2 does", 1),
        (lambda reply: reply.send(302, Location="/hmis/login"), "not followed", 1),
        (refusing(403), "not allowed", 1),
        (refusing(409, "E7144"), "has not built its analytics", 1),
        (refusing(409, "E7115"), "refused the request", 1),
        (refusing(429), "is busy", 3),
        (refusing(500), "a fault of its own", 1),
        (lambda reply: time.sleep(3), "did not answer in time", 3),
        (lambda reply: reply.send(200, b'{"rows": [', length=900), "cut off", 1),
    ],
)
def test_a_failed_update_loses_nothing(server, tmp_path, capsys, caplog, monkeypatch, answer, words, tries):
    caplog.set_level(logging.DEBUG)
    path = tmp_path / "work.malariacast"
    assert pull(server, path) == 0
    saved = path.read_bytes()
    server.requests.clear()
    server.fault = lambda request, reply: request.path == "/analytics" and not answer(reply)
    if "in time" in words:
        monkeypatch.setattr(dhis2, "Client", partial(Client, limits=RequestLimits(silent_seconds=1)))
    assert pull(server, path) == 2
    said = capsys.readouterr()
    assert words in said.err
    assert sum(request.path == "/analytics" for request in server.requests) == tries
    assert path.read_bytes() == saved
    assert_no_secret(tmp_path, said.out, said.err, caplog.text, repr(server.requests))


def test_a_second_try_goes_on_from_the_cut(server, tmp_path):
    path = tmp_path / "work.malariacast"
    server.fault = lambda request, reply: "202507" in str(request.query) and not reply.send(200, b"{", length=9)
    assert pull(server, path) == 2
    assert [one.name for one in tmp_path.iterdir()] == ["work.malariacast.partial"]
    assert_no_secret(tmp_path)
    server.fault = None
    server.requests.clear()
    assert pull(server, path) == 0
    asked = [request.query["dimension"][1] for request in server.requests if request.path == "/analytics"]
    assert [periods[:9] for periods in asked] == ["pe:202501"]
    assert list(tmp_path.iterdir()) == [path]


def test_a_pull_updates_its_own_project_and_overwrites_no_other(server, tmp_path, capsys):
    path = tmp_path / "work.malariacast"
    assert pull(server, path) == 0
    server.held.enter(CASES, "202509", uid("Land", "Hill", "Ash"), 8)
    assert pull(server, path, first="2023-01") == 0
    assert "Earlier counts that it revises: 1." in capsys.readouterr().err
    saved = path.read_bytes()
    assert pull(server, path, first="2024") == 2
    assert path.read_bytes() == saved


def test_a_wrong_password_is_sent_once(server):
    client = Client(server.address, Credentials(username=USERNAME, password="wrong"))
    for _try in range(2):
        with pytest.raises(Refused, match="Check the password"):
            client.get("/me")
    assert len(server.requests) == 1


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl, to make a certificate")
def test_a_certificate_is_trusted_only_when_its_authority_is_named(tmp_path):
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out own.pem"
    names = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(f"{command} {names}".split(), cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "own.pem", tmp_path / "key.pem")
    seen = []
    with loopback(lambda reply: seen.append(reply.path) or reply.send(200, b"{}"), tls) as address:
        with pytest.raises(ServiceError, match="not trusted"):
            Client(address, Credentials(token="t")).get("/me")
        assert seen == []
        assert Client(address, Credentials(token="t"), str(tmp_path / "own.pem")).get("/me") == {}


def click(page, label):
    next(button for button in page.button if button.label == label).click().run()
    assert not page.exception, page.exception


def test_a_project_from_someone_else_asks_nothing_until_its_host_has_been_shown(server, tmp_path):
    assert pull(server, tmp_path / "theirs.malariacast") == 0
    server.requests.clear()
    space = new_workspace()
    space.open(file_format.from_bytes((tmp_path / "theirs.malariacast").read_bytes()), "theirs")
    page = shown("data", space, **{"data-view": "history"})
    page.session_state["dhis2-client"] = Client(f"{server.address}-own", Credentials(token="for-another-server"))
    click(page, "Update from DHIS2")
    assert any(f"is sent to {server.address.split('/')[2]} and" in text for text in texts(page.info))
    assert server.requests == []

    elm = server.held.unit("Land", "Hill", "![x](y) **Elm**\x1b")
    server.held.enter(CASES, "202509", elm, 8)
    page.text_input(f"dhis2-user-{server.address}").set_value(USERNAME)
    page.text_input(f"dhis2-password-{server.address}").set_value(PASSWORD)
    click(page, "Sign in")
    assert any(r"\!\[x\]\(y\) \*\*Elm\*\*\." in one.value for one in page.markdown)
    assert "Replace with it" not in [button.label for button in page.button]
    click(page, "Add it to my data")
    space.load()
    assert f"#{elm}" in space.data().dataset.places
    assert_no_secret(os.environ["MALARIACAST_HOME"], repr(space.choices))


def test_a_shared_dashboard_calls_only_the_servers_that_were_named(server, monkeypatch):
    monkeypatch.setenv(sharing.SERVERS_VARIABLE, "")
    assert sharing.allowed_servers() is None
    monkeypatch.setenv(sharing.PASSWORD_VARIABLE, "room")
    page = shown("data", new_workspace())
    click(page, "From DHIS2")
    assert "Connections are off" in texts(page.info)[0]
    assert not page.text_input

    sharing.allow_servers([f"{server.address}/"])
    page.run()
    assert page.selectbox("dhis2-allowed-address").options == [server.address]
    assert [box.label for box in page.text_input] == ["User name", "Password", "Or a personal access token"]
    for other in (f"{server.address}2", f"{server.address}/../other", server.address.removesuffix("/hmis")):
        with pytest.raises(InputError, match="may not connect"):
            sharing.require_allowed(other)
    assert server.requests == []
