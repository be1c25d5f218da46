"""What one cell says about time. It may be only a part, such as a month with no year."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from malariacast.dataset.spelling import unaccented
from malariacast.sources.files import limits
from malariacast.sources.files.dates.month_names import MONTHS_BY_NAME

_WEEKDAYS = {"mon": 0, "tue": 1, "wed": 2, "thu": 3, "fri": 4, "sat": 5, "sun": 6}
WEEK_SLACK = 10
"""Days by which a date may lie outside its ISO week: countries start weeks, and week 1, on different days."""
YEAR_IN_TEXT = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_LONGEST_PERIOD_TEXT = 60
_YEARS_AHEAD = 5
"""A two-figure year up to this far in the future is of this century."""
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)
# A number between these, which are days in 1957 and 2064, may be a spreadsheet's date.
_FIRST_SERIAL = 21_000
_LAST_SERIAL = 60_000
_MOST_WORDS = 7
"""In a period's name, as in `Week 1 - 2024-01-01 - 2024-01-07`."""
_GAPS_TRIED = 8
"""How many of the gaps at each end of a heading are tried as the edge of its period."""


class Stamp(NamedTuple):
    year: int | None = None
    month: int | None = None
    day: int | None = None
    week: int | None = None
    swappable: bool = False
    """Written in figures with the year last, so `day` and `month` may be the other way round."""
    system: str | None = None
    """The calendar, where a month's name shows it."""
    week_start: int | None = None
    fiscal: bool = False
    """`year` is the first of two."""
    coarse: bool = False
    """A quarter, or another span that is neither a week nor a month."""
    ends_week: bool = False
    first_day: date | None = None
    """Where a cell gives a week's number, and a first day that is not in the ISO week of that number."""
    dhis2_week_53: bool = False
    """Written 2025W53. DHIS2 names any other first day than Monday, so this is no sign of one."""

    def joined(self, other: "Stamp") -> "Stamp":
        """With the parts that only the other has."""
        parts: list[Any] = [new if old is None or old is False else old for old, new in zip(self, other, strict=True)]
        return Stamp(*parts)

    @property
    def is_whole(self) -> bool:
        return self.year is not None and (self.month is not None or self.week is not None) and not self.coarse


def full_year(text: str) -> int:
    year = int(text)
    if len(text) == 2:
        year += 2000 if year <= date.today().year % 100 + _YEARS_AHEAD else 1900
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
        raise ValueError(text)
    return year


def _named(name: str, year: str | None = None, day: str | None = None) -> Stamp:
    month, system = MONTHS_BY_NAME[name]
    return Stamp(full_year(year) if year else None, month, _within(day, 32) if day else None, system=system)


def _within(text: str, highest: int) -> int:
    if not 1 <= int(text) <= highest:
        raise ValueError(text)
    return int(text)


def _figures(year: str, month: str, day: str | None = None) -> Stamp:
    return Stamp(full_year(year), _within(month, 13), _within(day, 32) if day else None)


def _week(year: str | None, week: str, start: str | None = None) -> Stamp:
    return Stamp(full_year(year) if year else None, week=_within(week, 53), week_start=_WEEKDAYS.get(start or ""))


def _dated_week(week: str, *first_day: str) -> Stamp:
    start = date(*map(int, first_day))
    number = _within(week, 53)
    # The year that puts this week number nearest to its date.
    year = (start + timedelta(days=183 - 7 * number)).year
    stamp = Stamp(full_year(str(year)), week=number, week_start=start.weekday())
    days_on = (start - date.fromisocalendar(year, 1, 1)).days - 7 * (number - 1)
    return stamp if -WEEK_SLACK <= days_on <= 6 + WEEK_SLACK else stamp._replace(first_day=start)


def _range(*parts: str) -> Stamp:
    first = date(*map(int, parts[:3]))
    last = date(*map(int, parts[3:]))
    return _figures(*parts[:3])._replace(coarse=(last - first).days > 31)


def _fiscal(first: str, second: str) -> Stamp:
    if (int(first) + 1 - int(second)) % (100 if len(second) == 2 else 10_000):
        raise ValueError(second)
    return Stamp(full_year(first), fiscal=True)


def _year_last(first: str, second: str, year: str) -> Stamp:
    if min(int(first), int(second)) > 13:
        raise ValueError(first)
    return Stamp(full_year(year), _within(second, 32), _within(first, 32), swappable=True)


def _coarse(*_parts: str) -> Stamp:
    return Stamp(coarse=True)


def _month_span(first: str, last: str) -> Stamp:
    return Stamp(coarse=bool(MONTHS_BY_NAME[first] and MONTHS_BY_NAME[last]))


# The pieces of the patterns below, which match text in lower case and without accents.
_Y = r"(\d{4})"  # A year in full.
_YY = r"(\d{4}|\d\d)"  # A year in full, or its last two figures.
_N = r"(\d{1,2})"  # The number of a day, week or month.
_NAME = r"([^\d\s,./_'-]{2,})"  # A word that may name a month.
_GAP = r"[\s,./_'-]"
_ISO = r"(\d{4})-(\d\d)-(\d\d)"
_WEEK = rf"(?:(?:epi|iso){_GAP}?)?(?:weeks?|wk|w|semaine|semana|sem|se|s|ew){_GAP}*"
_ORDINAL = r"st|nd|rd|th|er|[o\u00ba\u00b0](?= )"
_QUARTER = "(?:quarter|qtr|trimestre|trim)"
# Each form, and what builds a stamp from its groups. If that raises, the next form is tried.
_FORMS: list[tuple[re.Pattern[str], Callable[..., Stamp]]] = [
    (re.compile(pattern), build)
    for pattern, build in (
        # 2024-03-15
        (rf"x?{_Y}{_GAP}{_N}{_GAP}{_N}", _figures),
        # 2024-03, 2024m3
        (rf"x?{_Y}(?:{_GAP}+m?|m){_N}", _figures),
        # 202403, 20240315
        (rf"x?{_Y}(\d\d)(\d\d)?(?:\.0)?", _figures),
        # 15/03/2024, 3/15/24
        (rf"{_N}{_GAP}{_N}{_GAP}{_YY}", _year_last),
        # 15 / 03 / 2024, 15//03/2024.
        (rf"{_N} ?[/\\]+ ?{_N} ?[/\\]+ ?{_YY}\.?", _year_last),
        # 03/2024
        (rf"{_N}{_GAP}{_Y}", lambda month, year: _figures(year, month)),
        # 2024, fy 2024
        (rf"(?:x|e?fy ?|year )?{_Y}(?:\.0)?", lambda year: Stamp(full_year(year))),
        # 2023/24
        (rf"(?:e?fy ?)?{_Y} ?[-/_] ?{_YY}", _fiscal),
        # q1 2024, 2024q1
        (rf"[qt][1-4](?:{_GAP}*\d{{4}})?|\d{{4}}{_GAP}*(?:nov|april)?[qt][1-4]", _coarse),
        # 1st quarter 2024, trimestre ii
        (rf"(?:[1-4](?:st|nd|rd|th|er|e|eme|o)? ?{_QUARTER}|{_QUARTER}{_GAP}*(?:[1-4]|i+|iv))(?: \d{{4}})?", _coarse),
        # DHIS2's half years, pairs of months or weeks, and financial years: 2024s1, 202401b, 2024april
        (r"\d{4}(?:(?:april)?s[12]|\d\db|biw\d+|april|july|oct|nov)|bi-?week.*", _coarse),
        # january - march 2024
        (rf"{_NAME}(?: \d{{4}})? (?:-|to|a) {_NAME} \d{{4}}", _month_span),
        (r"(\d{4})w53", lambda year: _week(year, "53")._replace(dhis2_week_53=True)),
        # 2024-w09, 2024sunw9
        (rf"{_Y}{_GAP}*(mon|tue|wed|thu|fri|sat|sun)?{_WEEK}{_N}", lambda year, start, week: _week(year, week, start)),
        # 2024-w09-1, with the day of the week
        (r"(\d{4})-?w(\d\d)-?[1-7]", _week),
        # week 9, week 9 of 2024
        (rf"{_WEEK}{_N}(?:{_GAP}+(?:of |de )?{_Y})?", lambda week, year: _week(year, week)),
        # week 9 2024-02-26 - 2024-03-03
        (rf"{_WEEK}{_N}[\s(:-]+{_ISO}(?:\s*(?:-|to|/)\s*[\d-]+)?\)?", _dated_week),
        # 2024-02-26 to 2024-03-03
        (rf"{_ISO}\s*(?:-|to|/)\s*{_ISO}", _range),
        # march
        (rf"{_NAME}\.?", _named),
        # march 2024, meskerem 2016 e.c.
        (rf"{_NAME}{_GAP}*(?:del? |of )?{_YY}(?: ?\(?(?:e\.?c|b\.?s)\.?\)?)?", _named),
        # 2024 march
        (rf"{_YY}{_GAP}*{_NAME}\.?", lambda year, name: _named(name, year)),
        # 15th march 2024, 15 de marco de 2024
        (rf"{_N}(?:{_ORDINAL})?{_GAP}*(?:de )?{_NAME}{_GAP}*(?:del? )?{_YY}", lambda d, name, y: _named(name, y, d)),
        # march 15, 2024
        (rf"{_NAME}{_GAP}*{_N}(?:st|nd|rd|th)?{_GAP}+{_Y}", lambda name, day, year: _named(name, year, day)),
        # 2024-mar-15
        (rf"{_Y}{_GAP}+{_NAME}{_GAP}+{_N}", lambda year, name, day: _named(name, year, day)),
    )
]
# Most texts are names, and one match rules them out faster than twenty.
_ANY_FORM = re.compile("|".join(f"(?:{pattern.pattern})" for pattern, _build in _FORMS))
CLOCK = re.compile(
    r"[t ](?P<hour>\d\d?):(?P<minute>\d\d)(:\d\d(\.\d+)?)?( ?(?P<half>[ap])m)? ?(?P<zone>z|utc|[-+]\d\d:?\d\d)?$"
)
_HOUR_IN_WORDS = re.compile(r",? (at|as?|a las)( \d\d?[h:](\d\d)?)?$| \d\d?h(\d\d)?$")
"""As in "a 10h30", or the "at" that is left when the clock is taken off."""
_WEEKDAY = re.compile(
    r"^(le (?=\d)|(le )?((mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?"
    r"|(lun|mar|mercre|jeu|vendre|same)di|dimanche"
    r"|(segunda|terca|quarta|quinta|sexta)-feira|lunes|martes|miercoles|jueves|viernes|sabado|domingo),? )"
)


@lru_cache(maxsize=200_000)
def parse_stamp(text: str) -> Stamp | None:
    if len(text) > _LONGEST_PERIOD_TEXT:
        return None
    words = re.sub("[\u2010-\u2015]", "-", unaccented(text))  # Any dash is a hyphen.
    words = CLOCK.sub("", words)
    words = _HOUR_IN_WORDS.sub("", words)
    words = _WEEKDAY.sub("", words)
    if not _ANY_FORM.fullmatch(words):
        return None
    for pattern, build in _FORMS:
        if match := pattern.fullmatch(words):
            try:
                return build(*match.groups())
            except (KeyError, ValueError, OverflowError):
                continue
    return None


def from_date(day: date) -> Stamp:
    return Stamp(day.year, day.month, day.day)


def from_serial(text: str) -> Stamp | None:
    """A date that a spreadsheet left as its day number."""
    if re.fullmatch(r"\d{5}(\.\d+)?", text) and _FIRST_SERIAL < float(text) < _LAST_SERIAL:
        return from_date(_SPREADSHEET_DAY_ZERO + timedelta(days=int(float(text))))
    return None


def split_heading(text: str) -> tuple[Stamp | None, str]:
    """The period at either end of a heading such as `Confirmed cases January 2024`, and the rest."""
    if stamp := parse_stamp(text):
        return stamp, ""
    gaps = [match.span() for match in re.finditer(r"[\s_.:,(]+|(?<=[^\W\d])-(?=\w)|(?<=[^\W\d])(?=\d{6}$)", text)]
    parts = [(text[end:].rstrip(")"), text[:start]) for start, end in gaps[-_GAPS_TRIED:]]
    parts += [(text[:start], text[end:]) for start, end in gaps[:_GAPS_TRIED]]
    found = [(stamp, rest, len(part)) for part, rest in parts if (stamp := parse_stamp(part))]
    if not found:
        return None, text
    stamp, rest, _length = max(found, key=lambda entry: (entry[0].is_whole or entry[0].coarse, entry[2]))
    return stamp, rest.strip(" -_:,")


def split_in_the_middle(text: str) -> tuple[Stamp | None, str]:
    """The whole period within a heading such as `Confirmed cases January 2024 Female`, and the rest."""
    pieces = re.split(r"[\s_]+", text)
    found = []
    for year in (position for position, piece in enumerate(pieces) if re.search(r"(19|20)\d\d", piece)):
        for start in range(max(year - _MOST_WORDS + 1, 0), year + 1):
            for end in range(year + 1, min(year + 2, len(pieces)) + 1):
                stamp = parse_stamp(" ".join(pieces[start:end]).strip("(),:;"))
                if stamp and (stamp.is_whole or stamp.coarse):
                    found.append((stamp, " ".join(pieces[:start] + pieces[end:])))
    if not found:
        return None, text
    # In "under 5 January 2024" the 5 is an age.
    stamp, rest = min(found, key=lambda entry: (entry[0].day is not None, len(entry[1])))
    return stamp, rest.strip(" -_:,")
