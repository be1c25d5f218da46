"""Stands before the whole server: gives each browser an id and, when there is a password, asks for it first."""

import asyncio
import hashlib
import hmac
import html
import re
import secrets
from collections import Counter
from urllib.parse import parse_qs

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection, Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from malariacast.language import LANGUAGES, _, speaking
from malariacast.server import sharing

BROWSER_COOKIE = "malariacast_browser"
_PASS_COOKIE = "malariacast_pass"
_OPEN_PATHS = ("/_stcore/health",)
_YEAR = 365 * 24 * 3600
_WRONG_GUESS_SECONDS = 1.0
_MOST_WAITING = 40
_LONGEST_FORM = 2000
_PAGE = """<!doctype html><html lang="{code}"><meta charset="utf-8"><title>Malariacast</title>
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<body style="font: 1.1rem sans-serif; max-width: 22rem; margin: 15vh auto; padding: 1rem"><h1>Malariacast</h1>
<p>{why}</p><form method="post"><p><label for="password">{ask}</label></p>
<input id="password" name="password" type="password" autofocus required style="font: inherit; padding: .5rem">
<p><button style="font: inherit; padding: .5rem 1.5rem">{enter}</button></p>
<p role="alert" style="color: #b00">{problem}</p></form>"""


def preferred_language(header: str) -> str:
    """From a browser's list of languages."""
    return next((code for code in re.findall(r"\b[a-z]{2}\b", header) if code in LANGUAGES), "en")


def _cookie(scope: Scope, name: str, value: str) -> str:
    secure = scope["scheme"] == "https" or HTTPConnection(scope).headers.get("x-forwarded-proto") == "https"
    return f"{name}={value}; Max-Age={_YEAR}; Path=/; HttpOnly; SameSite=Lax" + ("; Secure" if secure else "")


class Gate:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._secret = secrets.token_bytes(32)
        self._turns: dict[str, asyncio.Lock] = {}
        self._waiting: Counter[str] = Counter()

    def _pass(self) -> str:
        return hmac.new(self._secret, sharing.password().encode("utf-8"), hashlib.sha256).hexdigest()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or scope["path"] in _OPEN_PATHS:
            return await self._app(scope, receive, send)
        connection = HTTPConnection(scope)
        shown = connection.cookies.get(_PASS_COOKIE, "").encode("utf-8", "replace")
        if sharing.password() and not hmac.compare_digest(shown, self._pass().encode("ascii")):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            response = await self._sign_in(Request(scope, receive))
            return await response(scope, receive, send)

        async def with_id(message: Message) -> None:
            if message["type"] == "http.response.start":
                given = connection.cookies.get(BROWSER_COOKIE) or secrets.token_hex(16)
                MutableHeaders(scope=message).append("set-cookie", _cookie(scope, BROWSER_COOKIE, given))
            await send(message)

        is_page = scope["type"] == "http" and "text/html" in connection.headers.get("accept", "")
        return await self._app(scope, receive, with_id if is_page else send)

    async def _sign_in(self, request: Request) -> Response:
        posted = request.method == "POST" and request.headers.get("content-length", "").isdecimal()
        wrong = False
        if posted and int(request.headers["content-length"]) <= _LONGEST_FORM:
            guess = parse_qs((await request.body()).decode("utf-8", "replace")).get("password", [""])[0]
            if await self._is_right(guess, request.client.host if request.client else ""):
                response = RedirectResponse("/" + re.sub(r"\W", "", request.url.path), 303)
                response.headers.append("set-cookie", _cookie(request.scope, _PASS_COOKIE, self._pass()))
                return response
            wrong = True
        # A tab that was open when the server restarted comes here with its language.
        restarted = request.query_params.get("restarted", "")
        with speaking(code := preferred_language(restarted or request.headers.get("accept-language", ""))):
            texts = {"ask": _("Type the password that the trainer gave you."), "enter": _("Enter")}
            texts["why"] = _("Malariacast was restarted. Sign in again: your work is saved.") if restarted else ""
            texts["problem"] = _("That password is not right. Try again.") if wrong else ""
        page = _PAGE.format(code=code, **{key: html.escape(text) for key, text in texts.items()})
        front_door = request.method == "GET" and request.url.path == "/"
        return HTMLResponse(page, 200 if front_door else 401, {"cache-control": "no-store"})

    async def _is_right(self, guess: str, client: str) -> bool:
        """One guess at a time from each address, and a wrong one holds up only that address."""
        if self._waiting[client] >= _MOST_WAITING:
            return False
        self._waiting[client] += 1
        try:
            async with self._turns.setdefault(client, asyncio.Lock()):
                right = hmac.compare_digest(guess.strip().encode("utf-8"), sharing.password().strip().encode("utf-8"))
                await asyncio.sleep(0 if right else _WRONG_GUESS_SECONDS)
                return right
        finally:
            self._waiting[client] -= 1
            if not self._waiting[client]:
                del self._waiting[client], self._turns[client]
