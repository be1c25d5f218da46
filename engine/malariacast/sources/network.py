"""Every request that Malariacast makes goes through a `Connection`, and only when the user has asked for it."""

import ipaddress
import json
import re
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from malariacast.errors import InputError, MalariacastError
from malariacast.language import _
from malariacast.sources.files.limits import MEGABYTE
from malariacast.version import __version__

if TYPE_CHECKING:
    import requests

_PIECE_BYTES = 2**16
GATEWAY_TIMEOUT = 504
_BUSY = (429, 502, 503, GATEWAY_TIMEOUT)
_LONGEST_WAIT = 60.0
Query = Mapping[str, str | int | float] | Sequence[tuple[str, str]]


class ServiceError(MalariacastError):
    """A server could not be reached, or did not give what was asked for."""


class TooMuch(ServiceError):
    """The reply was too large or too slow, so a smaller request may work."""


class TooSlow(TooMuch):
    """Or else the server has hung."""


@dataclass(frozen=True)
class RequestLimits:
    connect_seconds: float = 15
    silent_seconds: float = 90
    whole_seconds: float = 300
    reply_bytes: int = 60 * MEGABYTE
    waits: tuple[float, ...] = (2, 8, 30)
    """In seconds, before each new try of a busy server."""


@dataclass(frozen=True)
class Reply:
    host: str
    status: int
    content: bytes = field(repr=False)

    def json(self) -> Any:
        try:
            return json.loads(self.content)
        except (ValueError, RecursionError):
            message = _("{host} sent a web page in place of data. It may be a login page: check the address.")
            raise ServiceError(message.format(host=self.host)) from None


def is_loopback(host: str | None) -> bool:
    try:
        return ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return host == "localhost"


def checked_address(text: str) -> str:
    """A server's scheme, host and path, with no last slash. The text is never quoted: it may hold a password."""
    text = text.strip()
    try:
        parts = urlsplit(text if "://" in text else f"https://{text}")
        host = parts.hostname or ""
        port = parts.port
    except ValueError:
        host = ""
    if "@" in text:
        raise InputError(_("Do not put a name or a password in the address. Give them apart."))
    if not re.fullmatch(r"[a-z0-9._:-]+", host) or re.search(r"[\\\s]", text) or parts.scheme not in ("http", "https"):
        raise InputError(_("That is not the address of a server. Write it like https://dhis2.example.org/dhis."))
    if parts.scheme == "http" and not is_loopback(host):
        raise InputError(_("An address with http is not encrypted. Use https."))
    place = f"[{host}]" if ":" in host else host
    return f"{parts.scheme}://{place}{f':{port}' if port else ''}{parts.path.rstrip('/')}"


def host_of(address: str) -> str:
    return urlsplit(address).netloc


@dataclass(frozen=True)
class Connection:
    """It follows no redirect, and tries again only when the server says that it is busy."""

    address: str
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    """They may hold credentials."""
    authority: str | None = None
    """The path of a certificate authority's PEM file, to be trusted in place of the usual ones."""
    limits: RequestLimits = RequestLimits()
    wait: Callable[[float], None] = time.sleep
    """A page gives one that shows the wait, and can be cancelled."""
    cookies: dict[str, str] = field(default_factory=dict, repr=False, compare=False)
    """They are sent back, since DHIS2 may open a session for each request that has none, and allows only a few."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "address", checked_address(self.address))

    @property
    def host(self) -> str:
        return host_of(self.address)

    def request(
        self, path: str, query: Query = (), body: Any = None, is_final: Callable[[Reply], bool] | None = None
    ) -> Reply:
        """A POST if there is a `body`, which is sent as JSON. The caller judges any status but a redirect or busy.

        `is_final` tells a busy reply that no short wait would change.
        """
        for usual_wait in (*self.limits.waits, None):
            reply, asked_wait = self._once(path, query, body)
            if reply.status not in _BUSY or (is_final and is_final(reply)):
                return reply
            if usual_wait is not None:
                self.wait(min(asked_wait or usual_wait, _LONGEST_WAIT))
        message = _("{host} is busy (status {status}). Try again later.")
        raise ServiceError(message.format(host=self.host, status=reply.status))

    def _once(self, path: str, query: Query, body: object) -> tuple[Reply, float]:
        """With the seconds that the server asks one to wait. A library's own message may quote a header."""
        import requests
        import urllib3

        fields = {"host": self.host}
        try:
            with self._sent(path, query, body) as response:
                if 300 <= response.status_code < 400:
                    message = _("{host} points to another address, which is not followed. Give the final address.")
                    raise ServiceError(message.format(**fields))
                self.cookies.update({cookie.name: cookie.value or "" for cookie in response.cookies})
                asked = response.headers.get("Retry-After", "")
                reply = Reply(self.host, response.status_code, self._content(response))
                return reply, float(asked) if asked.isdecimal() else 0
        except requests.exceptions.SSLError:
            message = _("The certificate of {host} is not trusted. If it has its own authority, give that file.")
            raise ServiceError(message.format(**fields)) from None
        except (requests.ReadTimeout, urllib3.exceptions.ReadTimeoutError):
            raise TooSlow(_("{host} did not answer in time. Try again later.").format(**fields)) from None
        except urllib3.exceptions.HTTPError:
            raise ServiceError(_("The reply from {host} was cut off. Try again.").format(**fields)) from None
        except (OSError, ValueError):
            message = _("{host} cannot be reached. Check the address and the internet connection.")
            raise ServiceError(message.format(**fields)) from None

    def _sent(self, path: str, query: Query, body: Any) -> "requests.Response":
        import requests

        return requests.request(
            "GET" if body is None else "POST",
            self.address + path,
            params=query,
            json=body,
            cookies=dict(self.cookies),
            headers={"User-Agent": f"Malariacast/{__version__}", **self.headers},
            # Without this, a .netrc file's password would be sent.
            auth=lambda prepared: prepared,
            # A proxy would see unencrypted requests.
            proxies={"http": "", "all": ""} if self.address.startswith("http:") else None,
            verify=self.authority or True,
            timeout=(self.limits.connect_seconds, self.limits.silent_seconds),
            allow_redirects=False,
            stream=True,
        )

    def _content(self, response: "requests.Response") -> bytes:
        deadline = time.monotonic() + self.limits.whole_seconds
        content = bytearray()
        # read1 gives what has come, so a reply that trickles meets the deadline.
        while piece := response.raw.read1(_PIECE_BYTES, decode_content=True):
            content += piece
            if len(content) > self.limits.reply_bytes:
                raise TooMuch(_("The reply from {host} is too large. Ask for less.").format(host=self.host))
            if time.monotonic() > deadline:
                raise TooSlow(_("{host} did not answer in time. Try again later.").format(host=self.host))
        return bytes(content)
