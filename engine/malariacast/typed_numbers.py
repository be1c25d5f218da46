"""Reads a number that a person typed, in the current language. One that could be meant two ways is refused."""

import re
from typing import NamedTuple

from babel.numbers import NumberFormatError, format_decimal, get_decimal_symbol, get_group_symbol, parse_decimal

from malariacast.errors import InputError
from malariacast.language import _, current_language

_LONGEST = 24
_SPACE_BEFORE_THOUSANDS = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")


class Limits(NamedTuple):
    least: float = 0
    most: float = 10**9
    whole: bool = True


def written(value: float | None) -> str:
    """As `read_number` reads it back."""
    if value is None:
        return ""
    return str(format_decimal(round(value, 9), locale=current_language(), decimal_quantization=False))


def _parsed(text: str, whole: bool) -> float | None:
    code = current_language()
    decimal = get_decimal_symbol(code)
    group = get_group_symbol(code)
    # A space between thousands means the same in every language.
    text = _SPACE_BEFORE_THOUSANDS.sub(group, text)
    # Babel alone would take 1.200 in French for 1.2, and would take 1e3 and NaN.
    # A digit must come first, because ",2" is what is left of "1,2" when a table's cell drops the first key.
    shape = re.fullmatch(rf"-?([0-9{group}]+)(?:[{decimal}]([0-9]+))?", text)
    if not shape or len(text) > _LONGEST:
        return None
    # In a count, three decimals are more likely another language's thousands.
    if whole and len(shape[2] or "") == 3:
        return None
    try:
        parse_decimal(shape[1], code, strict=True)
        return float(parse_decimal(text, code))
    except NumberFormatError:
        return None


def read_number(text: str | None, what: str, limits: Limits) -> float | None:
    """None if nothing was typed. `what` names the figure in a refusal."""
    text = (text or "").strip()
    if not text:
        return None
    value = _parsed(text, limits.whole)
    if value is None or (limits.whole and value % 1):
        if limits.whole:
            message = _("{what}: '{text}' is not clearly a whole number. Write it like 150500 or {whole}.")
        else:
            message = _("{what}: '{text}' is not clearly a number. Write it like {fraction}.")
        raise InputError(message.format(what=what, text=text[:_LONGEST], whole=written(150500), fraction=written(1.2)))
    if not limits.least <= value <= limits.most:
        message = _("{what}: '{text}' is out of range. Give a number from {least} to {most}.")
        raise InputError(message.format(what=what, text=text, least=written(limits.least), most=written(limits.most)))
    return int(value) if limits.whole else value


def required_number(text: str | None, what: str, limits: Limits) -> float:
    value = read_number(text, what, limits)
    if value is None:
        raise InputError(_("{what}: this is empty. Give a number.").format(what=what))
    return value
