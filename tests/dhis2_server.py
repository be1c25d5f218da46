"""A DHIS2 on loopback, written from its documented API. It sits under a sub-path, and wants a sign-in."""

import base64
import json
from contextlib import contextmanager
from dataclasses import dataclass, field
from urllib.parse import parse_qs, urlsplit

from malariacast.sources.dhis2.client import Client, Credentials
from malariacast.sources.network import Limits
from tests.loopback import loopback

SUB_PATH = "/hmis"
USERNAME, PASSWORD, TOKEN = "officer", "Pw-7c1e-séance", "d2pat_5xVA12xyUbWNedQxy4ohH77WlxRGVvZZ1151814092"
_SIGNED_IN = (f"ApiToken {TOKEN}", "Basic " + base64.b64encode(f"{USERNAME}:{PASSWORD}".encode()).decode())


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
    requests: list[Request] = field(default_factory=list)
    fault: object = None
    """Called with the `Request` and its `Handler`. It gives True if it has answered in the server's place."""
    routes: dict = field(default_factory=lambda: dict(ROUTES))

    def client(self, **limits):
        return Client(self.address, Credentials(token=TOKEN), limits=Limits(**{"waits": (0, 0), **limits}))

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
        else:
            status, body = route(self, request) if route else error(404, "Not found")
        handler.send(status, json.dumps(body).encode(), Content_Type="application/json")


@contextmanager
def serving(server):
    with loopback(server.answer) as address:
        server.address = address + SUB_PATH
        yield server


def me(server, request):
    return 200, {"id": "xE7jOejl9FI", "username": USERNAME, "authorities": ["F_DATAVALUE_ADD"]}


def system_info(server, request):
    return 200, {"contextPath": server.address, "version": server.version, "calendar": "iso8601"}


ROUTES = {
    ("GET", "/me"): me,
    ("GET", "/system/info"): system_info,
}
"""Each is given the server and the request, and gives a status and a body. Add to a server's own `routes`."""
