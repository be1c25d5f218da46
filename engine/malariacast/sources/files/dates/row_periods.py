"""Finds the columns that date a table's rows, and puts their parts together."""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from malariacast.sources.files.dates.stamps import Stamp, from_date, from_serial, full_year, parse_stamp
from malariacast.sources.files.meaning import words

# The parts that a column may give as plain numbers: the part, its headings, and its highest number.
_NUMBERED = (
    ("doy", words.DAY_OF_YEAR, 366),
    ("week", words.WEEK, 53),
    ("month", words.MONTH, 13),
    ("dekad", words.DEKAD, 36),
    ("day", words.DAY, 32),
)
# Under a vague heading, the highest figure shows what is numbered.
_PARTS_BY_HIGHEST = {("period", 12): "month", ("period", 52): "week", ("period", 53): "week", ("date", 31): "day"}
_WHOLE_SHARE = 0.3
"""A column gives whole periods if over this share of its cells do. The rest may be years, heading their months."""
_DECIMAL_YEAR = re.compile(r"\d{4}\.(083|167|166)\d*")
"""February or March, as twelfths of a year."""
DHIS2_NAME = "Period name in DHIS2"
DHIS2_START = "Start date in DHIS2"
"""The headings for what DHIS2's JSON says about its period ids. They check the ids, and do not replace them."""


@dataclass(frozen=True)
class Dated:
    """A stamp for each row: `stamps[codes[row]]`, which is None where the cell cannot be read."""

    part: str
    """`whole`, or the part that it gives."""
    heading: str
    codes: np.ndarray
    texts: list[str]
    stamps: list[Stamp | None]

    @property
    def known(self) -> list[Stamp]:
        return [stamp for stamp in self.stamps if stamp]


def is_time_heading(heading: str) -> bool:
    if heading in (DHIS2_NAME, DHIS2_START):
        return True
    text = words.folded(heading)
    if not words.is_time_word(text) or re.search(r"[\d<>]|\b(age|under|over|above|below)\b", text):
        return False
    return not any(pattern.search(text) for pattern in (words.CASES, words.RAIN, words.MEASURED))


def read_column(heading: str, codes: np.ndarray, texts: list[str]) -> Dated | None:
    """None unless most of the column's cells are periods, or parts of them. `texts` are its distinct cells."""
    text = words.folded(heading)
    headed_as_time = is_time_heading(heading)
    # Each distinct cell counts as often as it occurs. Blanks and totals do not count.
    counted = [bool(cell) and not words.says_total(cell) for cell in texts]
    weights = np.bincount(codes, minlength=len(texts)) * np.array(counted)

    def mostly(flags: list[bool]) -> bool:
        return bool(weights @ np.array(flags) > 0.5 * weights.sum())

    if headed_as_time:
        figures = figures_in(texts)
        if words.YEAR.fullmatch(text):
            texts = [_full_year(cell) for cell in texts]
        for part, pattern, highest in _NUMBERED:
            headed = pattern.search(text) or _PARTS_BY_HIGHEST.get((text, max(figures))) == part
            if headed and mostly([0 < figure <= highest for figure in figures]):
                parts = [numbered(part, figure) if 0 < figure <= highest else None for figure in figures]
                return Dated(part, heading, codes, texts, parts)

    if not headed_as_time:
        stamps = _as_meant(texts, [parse_stamp(cell) for cell in texts], heading="")
    elif any(map(_DECIMAL_YEAR.fullmatch, texts)):
        stamps = [_from_decimal_year(cell) for cell in texts]
    else:
        stamps = _as_meant(texts, [parse_stamp(cell) or from_serial(cell) for cell in texts], text)
    if not mostly([stamp is not None for stamp in stamps]):
        return None

    whole = sum(weight for weight, stamp in zip(weights, stamps, strict=True) if stamp and stamp.is_whole)
    if whole > _WHOLE_SHARE * weights.sum():
        ends = bool(words.WEEK_END.search(text))
        return Dated("whole", heading, codes, texts, [stamp and stamp._replace(ends_week=ends) for stamp in stamps])
    for part in ("month", "week"):
        if mostly([bool(stamp and getattr(stamp, part)) for stamp in stamps]):
            return Dated(part, heading, codes, texts, stamps)
    if heading and not headed_as_time and all(cell.isdigit() for cell in texts if cell):
        return None  # Four-figure counts can look like years.
    return Dated("year", heading, codes, texts, stamps)


def numbered(part: str, number: int) -> Stamp:
    if part == "week":
        return Stamp(week=number)
    if part == "month":
        return Stamp(month=number)
    # A day of the year, or a dekad, is kept as a day until `_stamp_of` knows the rest.
    return Stamp(day=number)


def figures_in(texts: list[str]) -> list[int]:
    """The number in `7`, `M07` or `07-Jul`, else 0. `07-Jul` is July 2007 unless every number is its month's."""
    named = {text: match for text in texts if (match := re.fullmatch(r"(\d\d?)[\W_]*([^\W\d]{3,})\.?", text))}
    months = {text: stamp.month for text, match in named.items() if (stamp := parse_stamp(match[2])) and stamp.month}
    if len(months) < 2 or any(month != int(named[text][1]) for text, month in months.items()):
        months = {}
    plain = [re.fullmatch(r"(?:m|month ?)?(\d{1,3})(?:\.0)?", text, re.IGNORECASE) for text in texts]
    return [int(match[1]) if match else months.get(text, 0) for text, match in zip(texts, plain, strict=True)]


def _full_year(text: str) -> str:
    """Of `23`, or of `2,023` from a spreadsheet that groups thousands."""
    if re.fullmatch(r"\d\d", text):
        return str(full_year(text))
    return re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", text)


def _from_decimal_year(text: str) -> Stamp | None:
    """R writes the months of a series as twelfths of a year."""
    match = re.fullmatch(r"(\d{4})(\.\d+)?", text)
    year = parse_stamp(match[1]) if match else None
    twelfths = 12 * float(match[2] or 0) if match else 0
    is_a_month = abs(twelfths - round(twelfths)) < 0.02 and twelfths < 11.5
    return year._replace(month=round(twelfths) + 1) if year and is_a_month else None


def _as_meant(texts: list[str], stamps: list[Stamp | None], heading: str) -> list[Stamp | None]:
    """`2011-12` is a fiscal year beside `2012-13`, and `202405` is a week under the heading Week."""
    pairs = [re.fullmatch(r"(?:FY ?)?(\d{4})([-/_ ]?)(\d\d?)", cell) for cell in texts]
    found = [(int(pair[1]), pair[2], int(pair[3])) for pair in pairs if pair]
    if not found:
        return stamps
    name_two_years = all(gap and (year + 1) % 100 == rest for year, gap, rest in found)
    if name_two_years and (len(found) > 1 or words.YEAR.search(heading)):
        return [Stamp(int(pair[1]), fiscal=True) if pair else stamp for pair, stamp in zip(pairs, stamps, strict=True)]
    # A few numbers too high to be months are typing errors. Many are weeks.
    late = {rest for _year, _gap, rest in found if 13 < rest <= 53}
    if words.WEEK.search(heading) or (heading and len(late) > 8):
        # A spreadsheet's day number, such as 45572 under Week start, names no year and stays a date.
        weeks = [parse_stamp(f"{pair[1]}W{pair[3]}") if pair else None for pair in pairs]
        return [week or stamp for week, stamp in zip(weeks, stamps, strict=True)]
    return stamps


def _combined(columns: list[Dated]) -> Dated:
    codes, pairs = pd.MultiIndex.from_arrays([column.codes for column in columns]).factorize()
    texts = []
    stamps = []
    for pair in pairs:
        texts.append(" ".join(column.texts[code] for column, code in zip(columns, pair, strict=True)).strip())
        stamps.append(_stamp_of({column.part: column.stamps[code] for column, code in zip(columns, pair, strict=True)}))
    return Dated("whole", " ".join(column.heading for column in columns), codes, texts, stamps)


def _stamp_of(parts: dict[str, Stamp | None]) -> Stamp | None:
    result = Stamp()
    for name, part in parts.items():
        if part is None:
            return None
        if name == "doy" and result.year and part.day:
            return from_date(date(result.year, 1, 1) + timedelta(days=part.day - 1))
        if name == "dekad" and part.day:
            part = Stamp(month=(part.day + 2) // 3, day=(part.day - 1) % 3 * 10 + 1)
        result = result.joined(part)
    return result


def _partial(parts: dict[str, Dated]) -> Dated | None:
    """What the rows give, where the headings or the title must give the rest."""
    if "week" in parts:
        return parts["week"]
    coarser = next((parts[name] for name in ("month", "year") if name in parts), None)
    if "day" in parts and coarser:
        return replace(_combined([coarser, parts["day"]]), part="day")
    return parts.get("day", coarser)


def calendar_beside(year: float, gregorian_year: float) -> str | None:
    """Ethiopian years run seven or eight behind, and Nepali ones 56 or 57 ahead."""
    if 6.5 <= gregorian_year - year <= 8.5:
        return "ethiopian"
    return "nepali" if 55.5 <= year - gregorian_year <= 57.5 else None


def of_the_period(columns: list[Dated]) -> list[Dated]:
    """Without those that date something else, such as a birth or the entry of the report."""
    return [column for column in columns if not words.OTHER_DATE.search(words.folded(column.heading))]


def _by_part(columns: list[Dated]) -> dict[str, Dated]:
    """The first column for each part."""
    return {column.part: column for column in reversed(columns)}


def from_parts(columns: list[Dated]) -> list[Dated]:
    """Each dating that a column of years makes with other columns."""
    parts = _by_part(columns)
    datings = []
    for year in (column for column in columns if column.part == "year"):
        for names in (["week"], ["doy"], ["month", "day"], ["month", "dekad"], ["month"], ["dekad"]):
            if all(name in parts for name in names):
                datings.append(_combined([year, *(parts[name] for name in names)]))
    return datings


def choose(columns: list[Dated]) -> tuple[Dated | None, bool]:
    """The finest dating that the columns offer, and whether one in another calendar stood beside it."""
    columns = [column for column in columns if column.heading not in (DHIS2_NAME, DHIS2_START)]
    usable = of_the_period(columns) or columns
    candidates = [column for column in usable if column.part == "whole"] + from_parts(usable)
    parts = _by_part(usable)
    candidates += [
        _combined([whole, parts["dekad"]]) for whole in candidates if "dekad" in parts and not whole.known[0].day
    ]
    candidates = [candidate for candidate in candidates if any(stamp.is_whole for stamp in candidate.known)]
    if not candidates:
        return _partial(parts), False
    years = [float(np.median([stamp.year for stamp in candidate.known if stamp.year])) for candidate in candidates]
    gregorian = [
        candidate
        for candidate, year in zip(candidates, years, strict=True)
        if not any(calendar_beside(year, other) for other in years)
    ]

    def preference(candidate: Dated) -> tuple[int, bool, bool, bool]:
        """The most periods; then weeks or months over dates, a known first weekday, and an order beyond doubt."""
        first = candidate.known[0]
        return len(set(candidate.known)), first.day is None, first.week_start is not None, not first.swappable

    return max(gregorian or candidates, key=preference), len(gregorian) < len(candidates)
