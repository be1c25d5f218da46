"""The rules that every request keeps."""

import gzip
import time

import pytest

from malariacast.errors import InputError
from malariacast.sources.network import Connection, RequestLimits, ServiceError, TooMuch, checked_address
from tests.loopback import loopback


@pytest.mark.parametrize(
    ("typed", "address"),
    [
        (" HMIS.example.org/dhis/ ", "https://hmis.example.org/dhis"),
        ("https://hmis.example.org:8443/dhis?x=1#/top", "https://hmis.example.org:8443/dhis"),
        ("http://127.0.0.1:8080", "http://127.0.0.1:8080"),
    ],
)
def test_an_address_as_typed(typed, address):
    assert checked_address(typed) == address


@pytest.mark.parametrize("typed", ["", "http://hmis.example.org", "ftp://example.org", "https://me:secret@example.org"])
def test_an_address_that_is_refused_is_not_repeated(typed):
    with pytest.raises(InputError) as refusal:
        checked_address(typed)
    assert "secret" not in str(refusal.value)


def test_a_busy_server_is_tried_again_after_the_wait_that_it_asks_for():
    statuses = [429, 503, 200]
    waits = []

    def answer(request):
        status = statuses.pop(0)
        request.send(status, b"[1]", **({"Retry_After": "5"} if status == 429 else {}))

    with loopback(answer) as address:
        assert Connection(address, wait=waits.append).request("/").json() == [1]
    assert waits == [5, 8]


@pytest.mark.parametrize(
    ("answer", "kind", "words"),
    [
        (lambda request: request.send(302, Location="/login"), ServiceError, "not followed"),
        (lambda request: request.send(200, b"<html>"), ServiceError, "login page"),
        (lambda request: request.send(200, b"[1,", length=50), ServiceError, "cut off"),
        (lambda request: time.sleep(2), TooMuch, "in time"),
        (lambda request: request.send(200, gzip.compress(b" " * 10**6), Content_Encoding="gzip"), TooMuch, "too large"),
    ],
)
def test_a_bad_reply_gives_a_plain_message_after_one_request(answer, kind, words):
    seen = []
    limits = RequestLimits(silent_seconds=1, reply_bytes=10_000)
    with loopback(lambda request: seen.append(request.path) or answer(request)) as address:
        connection = Connection(f"{address}/sub", {"Authorization": "secret"}, limits=limits)
        with pytest.raises(kind, match=words):
            connection.request("/api").json()
    assert seen == ["/sub/api"]
    assert "secret" not in repr(connection)
