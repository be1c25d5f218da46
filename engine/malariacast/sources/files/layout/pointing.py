"""Finds the columns that the user pointed at, by heading or by letter."""

import re
from string import ascii_uppercase

from malariacast.language import _, listed
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.layout.blocks import NoTable
from malariacast.sources.files.meaning import words

POINTING = ("header_row", "place_column", "period_column")
"""The answers that say where things stand in a sheet."""


def is_by_hand(answers: Answers) -> bool:
    return any(getattr(answers, option) for option in (*POINTING, "first_period"))


def letter_of(column: int) -> str:
    """As a spreadsheet names it: column 0 is A, and 26 is AA."""
    before, last = divmod(column, len(ascii_uppercase))
    return (letter_of(before - 1) if before else "") + ascii_uppercase[last]


def columns_named(text: str, titles: list[str]) -> list[int]:
    """By a heading, or else by a letter or a range such as `C:N`."""
    if headed := [column for column, title in enumerate(titles) if title and words.same_heading(title, text)]:
        return headed
    letters = [letter_of(column) for column in range(len(titles))]
    ends = re.split("[:-]", text.strip().upper(), maxsplit=1)
    if not all(end in letters for end in ends):
        return []
    return list(range(letters.index(ends[0]), letters.index(ends[-1]) + 1))


def column_named(text: str | None, titles: list[str], file: str) -> int | None:
    if not text:
        return None
    found = columns_named(text, titles)
    if len(found) > 1:
        message = _("{file} has more than one column '{name}'. Give the letter of one: {letters}.")
        raise NoTable(message.format(file=file, name=text, letters=listed(list(map(letter_of, found)))))
    if not found:
        message = _("{file} has no column '{name}'. Give a letter from A to {last}, or one of the headings: {names}.")
        names = listed([f"'{title}'" for title in titles if title])
        raise NoTable(message.format(file=file, name=text, last=letter_of(len(titles) - 1), names=names))
    return found[0]
