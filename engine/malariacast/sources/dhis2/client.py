"""Speaks to one DHIS2 server. The credentials stay in this object, and go nowhere but to that server."""

import base64
import copy
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from http import HTTPStatus
from pathlib import Path
from typing import Any

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.network import (
    GATEWAY_TIMEOUT,
    Connection,
    Query,
    Reply,
    RequestLimits,
    ServiceError,
    TooMuch,
    checked_address,
)

_TOO_MUCH_CODES = ("E7128", "E7131")
"""Too many rows, and a query that took too long."""
_TOO_MUCH_STATUSES = (413, 414)
LONGEST_REASON = 300
_ONLY_READS = "method is not allowed"
_LOCKED = "locked"
"""Words in the reasons that DHIS2 gives with a 401."""


class Refused(ServiceError):
    """The server answered, and said no."""

    def __init__(self, message: str, status: int, body: dict[str, Any]) -> None:
        super().__init__(message)
        self.status = status
        self.body = body
        """Empty unless it was a JSON object. A refused import has its summary here."""

    @property
    def is_of_the_request(self) -> bool:
        """Whether the server found fault with what was asked, and did not itself fail."""
        return self.status < HTTPStatus.INTERNAL_SERVER_ERROR


@dataclass(frozen=True)
class Credentials:
    token: str = field(default="", repr=False)
    username: str = field(default="", repr=False)
    password: str = field(default="", repr=False)

    def header(self) -> str:
        if token := self.token.strip():
            if not re.fullmatch(r"[!-~]+", token):
                raise InputError(_("That is not a DHIS2 token. Copy the whole token again."))
            return f"ApiToken {token}"
        if not (self.username.strip() and self.password):
            raise InputError(_("Give a personal access token, or a user name and a password."))
        return "Basic " + base64.b64encode(f"{self.username.strip()}:{self.password}".encode()).decode("ascii")


def server_address(text: str) -> str:
    """The server's own address, from that of any of its pages, as it is copied from a browser."""
    return re.sub(r"(?<!/)/(api|apps|dhis-web-[\w-]+|login(\.html)?)(/.*)?$", "", checked_address(text))


class Client:
    """Paths are given from below `/api`, as in `get("/system/info")`."""

    def __init__(
        self, address: str, credentials: Credentials, authority: str | None = None, limits: RequestLimits | None = None
    ) -> None:
        if authority and not Path(authority).is_file():
            raise InputError(_("The certificate file {path} was not found. Check its path.").format(path=authority))
        # Without the second header, a request that is not signed in is sent on to the login page.
        headers = {
            "Authorization": credentials.header(),
            "X-Requested-With": "XMLHttpRequest",
            "Accept": "application/json",
        }
        self._connection = Connection(server_address(address), headers, authority or None, limits or RequestLimits())
        self._secrets = [headers["Authorization"].split()[1], credentials.password]
        self._rejections: list[Reply] = []

    @property
    def address(self) -> str:
        return self._connection.address

    @property
    def host(self) -> str:
        return self._connection.host

    @property
    def is_rejected(self) -> bool:
        """After a 401 it makes no more requests, since a few failures lock the account."""
        return bool(self._rejections)

    def waiting_with(self, wait: Callable[[float], None]) -> "Client":
        """The same sign-in, with another way to wait for a busy server."""
        other = copy.copy(self)
        other._connection = replace(self._connection, wait=wait)
        return other

    def get(self, path: str, query: Query = ()) -> Any:
        return self._asked(path, query, None)

    def get_part(self, path: str, query: Query) -> Any:
        """For a caller that can ask for less. A query that a gateway gave up on would only fail again."""
        try:
            return self._asked(path, query, None, lambda reply: reply.status == GATEWAY_TIMEOUT)
        except Refused as refusal:
            if refusal.status != GATEWAY_TIMEOUT:
                raise
        message = _("{host} gives up on even the smallest request (status 504). Try later, or ask for fewer places.")
        raise TooMuch(message.format(host=self.host))

    def post(self, path: str, query: Query, body: object) -> Any:
        return self._asked(path, query, body)

    def _asked(self, path: str, query: Query, body: object, is_final: Callable[[Reply], bool] | None = None) -> Any:
        if self._rejections:
            raise self._refusal(self._rejections[0])
        reply = self._connection.request("/api" + path, query, body, is_final)
        # A token that only reads is still good for reading.
        if reply.status == 401 and _ONLY_READS not in str(_object_in(reply).get("message")).lower():
            self._rejections.append(reply)
        if reply.status >= 400:
            raise self._refusal(reply)
        return reply.json()

    def _refusal(self, reply: Reply) -> ServiceError:
        body = _object_in(reply)
        code = body.get("errorCode")
        if code in _TOO_MUCH_CODES or reply.status in _TOO_MUCH_STATUSES:
            return TooMuch(_("{host} finds the request too large. Ask for fewer places.").format(host=self.host))
        reason = str(body.get("message") or "")
        advice = _sign_in_advice(reason.lower()) if reply.status == 401 else _advice(reply.status, code)
        message = advice.format(host=self.host, status=reply.status)
        if reason not in ("", "Unauthorized"):
            message += " " + _("It said: {reason}").format(reason=self.without_secrets(reason)[:LONGEST_REASON])
        return Refused(message, reply.status, body)

    def without_secrets(self, text: str) -> str:
        """A server's message may quote the request."""
        for secret in filter(None, self._secrets):
            text = text.replace(secret, "…")
        return as_text(text)


def as_text(name: str) -> str:
    """On one line, and with nothing that a terminal would obey."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())


def _object_in(reply: Reply) -> dict[str, Any]:
    try:
        body = json.loads(reply.content)
    except (ValueError, RecursionError):
        return {}
    return body if isinstance(body, dict) else {}


def _sign_in_advice(reason: str) -> str:
    if _ONLY_READS in reason:
        return _("This token may only read from {host}. To write, make a token that also allows POST.")
    if _LOCKED in reason:
        return _("Your account on {host} is locked. Wait 15 minutes before you try again, or ask its administrator.")
    return _(
        "{host} did not accept the sign-in. Check the password, or whether the token has expired. "
        "An account with two-factor sign-in needs a token."
    )


def _advice(status: int, code: object) -> str:
    if status == 403 or code in ("E7120", "E7121"):
        return _("Your account on {host} is not allowed to do this. Ask its administrator for access.")
    if code == "E7144":
        return _("{host} has not built its analytics tables. Ask its administrator to run analytics.")
    if status == 404:
        return _("{host} has no DHIS2 at this address. Check the part after the server's name.")
    if status >= 500:
        return _("{host} met a fault of its own (status {status}). Try again later.")
    return _("{host} refused the request (status {status}). Check what you asked for.")
