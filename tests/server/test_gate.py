"""The password gate of a real server on loopback, with no browser."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from malariacast.server.gate import BROWSER_COOKIE
from tests.browser.driver import serving

PASSWORD = "sésame & co"
FORM = 'type="password"'
DASHBOARD = 'id="root"'


@pytest.fixture(scope="module")
def address():
    with serving("--password", PASSWORD) as address:
        yield address


def visitor():
    http = requests.Session()
    http.trust_env = False
    http.headers["Accept"] = "text/html"
    return http


def open_stream(address, http):
    cookies = {"Cookie": "; ".join(f"{cookie.name}={cookie.value}" for cookie in http.cookies)}
    with connect(address.replace("http", "ws") + "/_stcore/stream", additional_headers=cookies, proxy=None) as stream:
        return stream.response.status_code


@pytest.mark.parametrize("cookie", [None, "", "out-of-date"])
def test_without_a_pass_only_the_form_and_the_health_check_answer(address, cookie):
    http = visitor()
    http.cookies.set("malariacast_pass", cookie)
    assert http.get(address).status_code == 200
    assert FORM in http.get(address).text
    for path in ("/forecast", "/index.html", "/media/chart.png", "/_stcore/host-config"):
        reply = http.get(address + path)
        assert (reply.status_code, FORM in reply.text) == (401, True)
    assert http.put(address + "/_stcore/upload_file/session/file", b"cases").status_code == 401
    with pytest.raises(InvalidStatus, match="403"):
        open_stream(address, http)
    assert http.get(address + "/_stcore/health").text == "ok"


def test_the_password_opens_the_page_that_was_asked_for_to_that_browser_alone(address):
    first, second = visitor(), visitor()
    reply = first.post(address + "/forecast", {"password": f" {PASSWORD} "})
    assert (reply.url, DASHBOARD in reply.text) == (address + "/forecast", True)
    assert "HttpOnly" in reply.history[0].headers["set-cookie"]
    assert open_stream(address, first) == 101
    assert second.get(address + "/forecast").status_code == 401
    second.post(address, {"password": PASSWORD})
    own_id = first.cookies[BROWSER_COOKIE]
    assert second.cookies[BROWSER_COOKIE] != own_id
    assert first.get(address).cookies[BROWSER_COOKIE] == own_id


def test_wrong_passwords_take_a_second_each_and_open_nothing(address):
    def attempt(password):
        return visitor().post(address, {"password": password})

    start = time.monotonic()
    with ThreadPoolExecutor() as pool:
        replies = list(pool.map(attempt, ["", PASSWORD.upper()]))
    assert time.monotonic() - start > 1.9
    for reply in replies:
        assert (reply.status_code, list(reply.cookies)) == (401, [])
        assert "That password is not right" in reply.text


def test_the_form_is_in_the_browsers_language_or_that_of_a_tab_from_before_a_restart(address):
    http = visitor()
    http.headers["Accept-Language"] = "de-CH, pt;q=0.8, en;q=0.5"
    assert 'lang="pt"' in http.get(address).text
    assert "Malariacast a redémarré" in http.get(address + "/?restarted=fr").text
