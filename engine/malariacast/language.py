"""The language of the text that users read. Each thread has its own, so a room can use several at once."""

import gettext
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

LANGUAGES = {"en": "English", "fr": "Français", "pt": "Português"}
CATALOGUES = Path(__file__).with_name("locale")
Result = TypeVar("Result")
_language = ContextVar("language", default="en")


@cache
def _translations(code: str) -> gettext.NullTranslations:
    """Compiled as it is read, so a correction to a .po file needs no build step."""
    if code == "en":
        return gettext.NullTranslations()
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    with (CATALOGUES / f"{code}.po").open("rb") as file:
        mofile.write_mo(compiled, pofile.read_po(file))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


def _(message: str) -> str:
    """Text for the user. Fill its named fields afterwards, with `str.format`."""
    return _translations(_language.get()).gettext(message)


def current_language() -> str:
    return _language.get()


@contextmanager
def speaking(code: str) -> Iterator[None]:
    token = _language.set(code)
    try:
        yield
    finally:
        _language.reset(token)


def _call_in(code: str, function: Callable[..., Result], *arguments: Any) -> Result:
    with speaking(code):
        return function(*arguments)


def in_this_language(function: Callable[..., Result], *arguments: Any) -> Callable[..., Result]:
    """For a call that another thread or process will make."""
    return partial(_call_in, _language.get(), function, *arguments)


def listed(items: list[str], most: int = 6) -> str:
    """A short list for a sentence: `a, b, c and 4 more`."""
    if len(items) <= most:
        return ", ".join(items)
    return _("{items} and {count} more").format(items=", ".join(items[:most]), count=len(items) - most)
