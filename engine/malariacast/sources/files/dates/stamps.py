"""What one cell says about time. It may be only a part, such as a month with no year."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from babel.dates import get_month_names

from malariacast.dataset.calendars import ETHIOPIAN_MONTHS, NEPALI_MONTHS
from malariacast.sources.files import limits
from malariacast.sources.files.meaning.words import unaccented

_WEEKDAYS = {"mon": 0, "tue": 1, "wed": 2, "thu": 3, "fri": 4, "sat": 5, "sun": 6}
_OTHER_SPELLINGS = {
    "ethiopian": (
        "meskeram መስከረም|tekemt tikimt tikemt tiqimt tikimit ጥቅምት|hedar ህዳር ኅዳር|tahsas tahisas tahissas ታህሳስ ታኅሣሥ|"
        "ter tirr ጥር|yakatit የካቲት|magabit መጋቢት|miyazia miyazya miaziya miazya ሚያዝያ ሚያዚያ|genbot ግንቦት|senie ሰኔ|"
        "hamlie ሐምሌ ሀምሌ|nehasse nehassie nehasie ነሐሴ ነሀሴ|pagume pagumen puagme ጳጉሜ ጳጉሜን"
    ),
    "nepali": (
        "baisakh baishakh बैशाख वैशाख|jeth jeshtha जेठ|ashadh ashad asadh ashar असार|shravan sawan saun साउन|bhadau भदौ|"
        "asoj ashoj aswin असोज|kattik कार्तिक|mangshir मंसिर|paush push पौष|mangh माघ|phalgun fagun फागुन|chait चैत"
    ),
}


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

    def joined(self, other: "Stamp") -> "Stamp":
        """With the parts that only the other has."""
        parts: list[Any] = [new if old is None or old is False else old for old, new in zip(self, other, strict=True)]
        return Stamp(*parts)

    @property
    def is_whole(self) -> bool:
        return self.year is not None and (self.month is not None or self.week is not None) and not self.coarse


def _month_table() -> dict[str, tuple[int, str | None]]:
    meanings: dict[str, set[int]] = {"setiembre": {9}}
    for locale in ("en", "fr", "pt", "es"):
        for number, name in get_month_names("wide", locale=locale).items():
            for length in range(3, len(name) + 1):
                meanings.setdefault(unaccented(name)[:length], set()).add(number)
    table: dict[str, tuple[int, str | None]] = {
        word: (min(numbers), None) for word, numbers in meanings.items() if len(numbers) == 1
    }
    for system, names in (("ethiopian", ETHIOPIAN_MONTHS), ("nepali", NEPALI_MONTHS)):
        for spellings in (names, _OTHER_SPELLINGS[system].split("|")):
            table |= {unaccented(word): (n, system) for n, words in enumerate(spellings, 1) for word in words.split()}
    return table


_MONTHS = _month_table()


def full_year(text: str) -> int:
    year = int(text)
    if len(text) == 2:
        year += 2000 if year <= date.today().year % 100 + 5 else 1900
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
        raise ValueError(text)
    return year


def _named(name: str, year: str | None = None, day: str | None = None) -> Stamp:
    month, system = _MONTHS[name]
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
    start, number = date(*map(int, first_day)), _within(week, 53)
    # The year that puts this week number nearest to its date.
    year = (start + timedelta(days=183 - 7 * number)).year
    return Stamp(full_year(str(year)), week=number, week_start=start.weekday())


def _range(*parts: str) -> Stamp:
    first, last = date(*map(int, parts[:3])), date(*map(int, parts[3:]))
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
    return Stamp(coarse=bool(_MONTHS[first] and _MONTHS[last]))


_Y, _N, _NAME, _GAP = r"(\d{4})", r"(\d{1,2})", r"([^\d\s,./_'-]{2,})", r"[\s,./_'-]"
_YY, _ISO = r"(\d{4}|\d\d)", r"(\d{4})-(\d\d)-(\d\d)"
_WEEK = rf"(?:(?:epi|iso){_GAP}?)?(?:weeks?|wk|w|semaine|semana|sem|se|s|ew){_GAP}*"
_QUARTER = "(?:quarter|qtr|trimestre|trim)"
_FORMS: list[tuple[re.Pattern[str], Callable[..., Stamp]]] = [
    (re.compile(pattern), build)
    for pattern, build in (
        (rf"x?{_Y}{_GAP}{_N}{_GAP}{_N}", _figures),
        (rf"x?{_Y}(?:{_GAP}+m?|m){_N}", _figures),
        (rf"x?{_Y}(\d\d)(\d\d)?(?:\.0)?", _figures),
        (rf"{_N}{_GAP}{_N}{_GAP}{_YY}", _year_last),
        (rf"{_N}{_GAP}{_Y}", lambda month, year: _figures(year, month)),
        (rf"(?:x|e?fy ?|year )?{_Y}(?:\.0)?", lambda year: Stamp(full_year(year))),
        (rf"(?:e?fy ?)?{_Y} ?[-/_] ?{_YY}", _fiscal),
        (rf"[qt][1-4](?:{_GAP}*\d{{4}})?|\d{{4}}{_GAP}*(?:nov|april)?[qt][1-4]", _coarse),
        (rf"(?:[1-4](?:st|nd|rd|th|er|e|eme|o)? ?{_QUARTER}|{_QUARTER}{_GAP}*(?:[1-4]|i+|iv))(?: \d{{4}})?", _coarse),
        (r"\d{4}(?:(?:april)?s[12]|\d\db|biw\d+|april|july|oct|nov)|bi-?week.*", _coarse),
        (rf"{_NAME}(?: \d{{4}})? (?:-|to|a) {_NAME} \d{{4}}", _month_span),
        (rf"{_Y}{_GAP}*(mon|tue|wed|thu|fri|sat|sun)?{_WEEK}{_N}", lambda year, start, week: _week(year, week, start)),
        (rf"{_WEEK}{_N}(?:{_GAP}+(?:of |de )?{_Y})?", lambda week, year: _week(year, week)),
        (rf"{_WEEK}{_N}[\s(:-]+{_ISO}(?:\s*(?:-|to|/)\s*[\d-]+)?\)?", _dated_week),
        (rf"{_ISO}\s*(?:-|to|/)\s*{_ISO}", _range),
        (rf"{_NAME}\.?", _named),
        (rf"{_NAME}{_GAP}*(?:del? |of )?{_YY}(?: ?\(?(?:e\.?c|b\.?s)\.?\)?)?", _named),
        (rf"{_YY}{_GAP}*{_NAME}\.?", lambda year, name: _named(name, year)),
        (rf"{_N}(?:st|nd|rd|th|er)?{_GAP}*(?:de )?{_NAME}{_GAP}*(?:de )?{_YY}", lambda d, name, y: _named(name, y, d)),
        (rf"{_NAME}{_GAP}*{_N}(?:st|nd|rd|th)?{_GAP}+{_Y}", lambda name, day, year: _named(name, year, day)),
        (rf"{_Y}{_GAP}+{_NAME}{_GAP}+{_N}", lambda year, name, day: _named(name, year, day)),
    )
]
# Most texts are names, and one match rules them out faster than twenty.
_ANY_FORM = re.compile("|".join(f"(?:{pattern.pattern})" for pattern, _build in _FORMS))
_CLOCK = re.compile(r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?,? ")


@lru_cache(maxsize=200_000)
def parse_stamp(text: str) -> Stamp | None:
    if len(text) > 60:
        return None
    words = _WEEKDAY.sub("", _CLOCK.sub("", re.sub("[\u2010-\u2015]", "-", unaccented(text))))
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
    if re.fullmatch(r"\d{5}(\.\d+)?", text) and 21_000 < float(text) < 60_000:
        return from_date(date(1899, 12, 30) + timedelta(days=int(float(text))))
    return None


def split_heading(text: str) -> tuple[Stamp | None, str]:
    """The period at either end of a heading such as `Confirmed cases January 2024`, and the rest."""
    if stamp := parse_stamp(text):
        return stamp, ""
    gaps = [match.span() for match in re.finditer(r"[\s_.:,(]+|(?<=[^\W\d])-(?=\w)|(?<=[^\W\d])(?=\d{6}$)", text)]
    parts = [(text[end:].rstrip(")"), text[:start]) for start, end in gaps[-8:]]
    parts += [(text[:start], text[end:]) for start, end in gaps[:8]]
    found = [(stamp, rest, len(part)) for part, rest in parts if (stamp := parse_stamp(part))]
    if not found:
        return None, text
    stamp, rest, _length = max(found, key=lambda entry: (entry[0].is_whole or entry[0].coarse, entry[2]))
    return stamp, rest.strip(" -_:,")
