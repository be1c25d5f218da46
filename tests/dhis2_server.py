"""A DHIS2 on loopback, written from its documented API. It sits under a sub-path, and wants a sign-in."""

import base64
import json
import zipfile
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from malariacast.sources.dhis2.client import Client, Credentials
from malariacast.sources.network import RequestLimits
from tests.dhis2_holdings import READING_ROUTES, Holdings
from tests.loopback import loopback

SUB_PATH = "/hmis"
USERNAME, PASSWORD, TOKEN = "officer", "Pw-7c1e-séance", "d2pat_5xVA12xyUbWNedQxy4ohH77WlxRGVvZZ1151814092"
_SIGNED_IN = (f"ApiToken {TOKEN}", "Basic " + base64.b64encode(f"{USERNAME}:{PASSWORD}".encode()).decode())
_SECRETS = (PASSWORD[:7], _SIGNED_IN[1].split()[1], TOKEN)


@dataclass
class Request:
    method: str
    path: str
    """From below /api."""
    query: dict[str, list[str]]
    body: object

    def one(self, name, default=None):
        return self.query.get(name, [default])[0]


def error(status, message, code=None):
    return status, {"httpStatusCode": status, "status": "ERROR", "message": message, "errorCode": code}


@dataclass
class Dhis2:
    version: str = "2.40.0.1"
    address: str = ""
    held: Holdings = field(default_factory=Holdings)
    requests: list[Request] = field(default_factory=list)
    fault: object = None
    """Called with the `Request` and its `Handler`. It gives True if it has answered in the server's place."""
    is_locked: bool = False
    token_only_reads: bool = False
    routes: dict = field(default_factory=lambda: dict(ROUTES))

    def client(self, **limits):
        return Client(self.address, Credentials(token=TOKEN), limits=RequestLimits(**{"waits": (0, 0), **limits}))

    def answer(self, handler):
        url = urlsplit(handler.path)
        content = handler.rfile.read(int(handler.headers.get("Content-Length", 0)))
        path = url.path.removeprefix(f"{SUB_PATH}/api").removesuffix(".json")
        request = Request(handler.command, path, parse_qs(url.query), json.loads(content) if content else None)
        self.requests.append(request)
        if self.fault and self.fault(request, handler):
            return
        route = self.routes.get((request.method, path))
        if not url.path.startswith(f"{SUB_PATH}/api/"):
            handler.send(404, b"<html>Not found</html>")
            return
        if handler.headers.get("Authorization") not in _SIGNED_IN:
            status, body = error(401, "Unauthorized")
        elif self.is_locked:
            status, body = error(401, "Account locked")
        elif self.token_only_reads and request.method != "GET":
            status, body = error(401, "Failed to authenticate API token, request http method is not allowed.")
        else:
            status, body = route(self, request) if route else error(404, "Not found")
        if isinstance(body, bytes):
            handler.send(status, body, Content_Type="text/html")
        else:
            handler.send(status, json.dumps(body).encode(), Content_Type="application/json")

    def fail_once(self, path, status=500, after=0):
        """The next request for the path fails, once `after` of them have been answered."""
        answers = iter([*[False] * after, True])
        self.fault = lambda request, reply: (
            request.path == path and next(answers, False) and not reply.send(status, b"")
        )


@contextmanager
def serving(server):
    with loopback(server.answer) as address:
        server.address = address + SUB_PATH
        yield server


def assert_no_secret(folder, *said):
    """In any file under the folder, zipped or not, or in anything that was said."""
    contents = [text.encode() for text in said]
    for path in filter(Path.is_file, Path(folder).rglob("*")):
        contents.append(path.read_bytes())
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                contents += map(archive.read, archive.namelist())
    assert len(contents) > len(said)
    assert not [secret for secret in _SECRETS for content in contents if secret.encode() in content]


def me(server, request):
    tops = [{"id": unit["id"]} for unit in server.held.units.values() if unit["level"] == 1]
    account = {"id": "xE7jOejl9FI", "username": USERNAME, "authorities": list(server.held.authorities)}
    return 200, account | {"organisationUnits": tops, "dataViewOrganisationUnits": []}


def system_info(server, request):
    held = server.held
    times = {"serverDate": held.now, "lastAnalyticsTableSuccess": held.built}
    return 200, {"contextPath": server.address, "version": server.version, "calendar": held.calendar, **times}


def settings(server, request):
    return 200, {"keyIgnoreAnalyticsApprovalYearThreshold": 0 if server.held.needs_approval else -1}


ROUTES = {
    **READING_ROUTES,
    ("GET", "/me"): me,
    ("GET", "/system/info"): system_info,
    ("GET", "/systemSettings"): settings,
}
"""Each is given the server and the request, and gives a status and a body. Add to a server's own `routes`."""
