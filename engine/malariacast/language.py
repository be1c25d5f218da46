"""The language of the text that users read. Each thread has its own, so a room can use several at once."""

import gettext
import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache, partial
from pathlib import Path
from string import Formatter
from typing import Any, TypeVar

from malariacast.locale.contractions import contracted

LANGUAGES = {"en": "English", "fr": "Français", "pt": "Português"}
CATALOGUES = Path(__file__).with_name("locale")
Result = TypeVar("Result")
_MESSAGES_KEPT = 10_000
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


@cache
def _number_marks(code: str) -> dict[int, str]:
    from babel.numbers import format_percent, get_decimal_symbol, get_group_symbol

    per_cent = format_percent(0, locale=code).removeprefix("0")
    return {ord("."): get_decimal_symbol(code), ord(","): get_group_symbol(code), ord("%"): per_cent}


def local_number(value: float, spec: str) -> str:
    """`format(value, spec)` with the language's marks: an English 100,000 would read as 100 in French."""
    code = _language.get()
    return format(value, spec) if code == "en" else format(value, spec).translate(_number_marks(code))


class _LocalNumbers(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return local_number(value, format_spec) if format_spec else format(value)


class Translated(str):
    """Text that remembers how it was made, so that a kept result can be said again in another language.

    `.format`, `+` and `join` keep that memory. An f-string or `str.join` gives plain text, which stays as it is.
    """

    recipe: tuple[Callable[..., str], tuple[Any, ...]]

    def __new__(cls, make: Callable[..., str], *parts: Any) -> "Translated":
        text = super().__new__(cls, make(*parts))
        text.recipe = (make, parts)
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        make, parts = self.recipe
        return Translated, (make, *parts)

    def format(self, *arguments: object, **fields: object) -> str:
        return Translated(_filled, self, arguments, fields)

    def __add__(self, other: str) -> str:
        return join("", [self, other]) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> str:
        return join("", [other, self]) if isinstance(other, str) else NotImplemented


def _looked_up(message: str) -> str:
    return _translations(_language.get()).gettext(message)


def _filled(template: str, arguments: tuple[object, ...], fields: dict[str, object]) -> str:
    code = _language.get()
    arguments, fields = retranslate((arguments, fields))
    if code == "en":
        return str.format(template, *arguments, **fields)
    return _LocalNumbers().vformat(contracted(template, fields, code), arguments, fields)


def _(message: str) -> str:
    """Text for the user. Fill its named fields with `.format`; one such as `{r:.2f}` gets the language's marks."""
    return _said_in(_language.get(), message)


@lru_cache(maxsize=_MESSAGES_KEPT)
def _said_in(_code: str, message: str) -> str:
    """A country's table says the same few words a hundred thousand times."""
    return Translated(_looked_up, message)


def join(separator: str, texts: Iterable[str]) -> str:
    """`separator.join`, for texts that may later be said in another language."""
    return Translated(str.join, separator, tuple(texts))


def _in_this_one(by_language: dict[str, str]) -> str:
    return by_language.get(_language.get()) or by_language["en"]


def in_every_language(by_language: dict[str, str]) -> str:
    """Text that was stored in each language, ready to be said in any."""
    return Translated(_in_this_one, by_language)


def retranslate(text: Any) -> Any:
    """In the current language. What is not `Translated`, such as a place's name, stays as it is."""
    if isinstance(text, Translated):
        make, parts = text.recipe
        return Translated(make, *retranslate(parts))
    if type(text) is tuple:
        return tuple(map(retranslate, text))
    if type(text) is dict:
        return {key: retranslate(value) for key, value in text.items()}
    return text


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


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]


def listed(items: list[str], most: int = 6) -> str:
    """A short list for a sentence: `a, b, c and 4 more`."""
    if len(items) <= most:
        return join(", ", items)
    return _("{items} and {count} more").format(items=join(", ", items[:most]), count=len(items) - most)
