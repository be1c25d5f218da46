"""Checks the columns that dated the rows against the other columns that say when each row is."""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from malariacast.language import _
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.dates import row_periods
from malariacast.sources.files.dates.row_periods import Dated
from malariacast.sources.files.dates.stamps import WEEK_SLACK, Stamp
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.layout.records import Records, combined_codes, first_rows
from malariacast.sources.files.meaning import words

_MONTH_SLACK = 7
"""Days by which a date may lie outside its month: a week may straddle two, and some months close on the 25th."""
_REPORTING_DELAY = 45
"""Days after its period within which a report may be dated."""
_SAME_LAG = 20
"""Two columns are in step where the days between them are within this of the usual number."""
_LONGEST_MONTH = 31
_WEEKS_IN_A_MONTH = 6
_AFTER_THE_PERIOD = re.compile(r"report|rapport|relat|inform|notif|rece[ipb]|\b(end|ending|fin|fim|to|due|sent)\b")


@dataclass(frozen=True)
class _Pair:
    """What two datings say of the same rows."""

    code: int
    row: int
    """The first of them."""
    used: Stamp
    other: Stamp


def checked(rows: Dated, columns: Columns, answers: Answers, notes: list[str]) -> Dated:
    """The rows' dating, with what the other columns add to it. Asks where they contradict it."""
    for other in _unused(rows, columns.dated):
        codes = combined_codes(rows.codes, other.codes)
        pairs = _pairs(rows, other, codes)
        if not pairs:
            continue
        years = np.median([(pair.used.year or 0, pair.other.year or 0) for pair in pairs], axis=0)
        system = row_periods.calendar_beside(*years)
        if system and other.heading == row_periods.DHIS2_START:
            # DHIS2 gives Gregorian start dates whatever the calendar of its ids.
            return other if pairs[0].used.week else _in_calendar(rows, system)
        if system or row_periods.calendar_beside(*years[::-1]):
            continue
        wrong = [pair for pair in pairs if not _agree(pair.used, pair.other, other.heading)]
        if not _gives_the_period(other, pairs, wrong):
            continue
        if system := pairs[0].other.system:
            rows = _in_calendar(rows, system)
        if not wrong:
            continue
        # Of a name and an id, neither has the better claim.
        two_labels = other.part == "whole" and "day" not in (_kind(rows), _kind(other))
        if two_labels or not _dates_settle_the_year(pairs, wrong):
            return _believed(rows, other, codes, pairs, wrong[0], columns, answers)
        if wrong[0].other.day and not wrong[0].used.day and answers.dated_by != "numbers":
            rows = _restamped(rows, codes, {pair.code: _in_year_of(pair.used, pair.other) for pair in wrong})
            text = _("Some periods, such as '{period}', are filed under another year. The dates beside them were used.")
            notes.append(text.format(period=rows.texts[rows.codes[wrong[0].row]]))
    return rows


def checked_weeks(records: Records, answers: Answers) -> Records:
    """Asks where one cell gives a week's number and a date far from it, as in `Week 1 2022-09-12`."""
    doubtful = next((stamp for stamp in records.stamps if stamp.first_day), None)
    if doubtful is None or answers.dated_by == "numbers":
        return records
    if not answers.dated_by:
        prompt = _("{file}: week {week} does not usually start on {day}. Which is right?")
        prompt = prompt.format(file=records.tables[0], week=doubtful.week, day=str(doubtful.first_day))
        choices = {"dates": _("The dates"), "numbers": _("The weeks' numbers")}
        raise Question("dated_by", prompt, choices, as_read={"dated_by": "numbers"})
    return replace(records, stamps=[_by_first_day(stamp) for stamp in records.stamps])


def _by_first_day(stamp: Stamp) -> Stamp:
    if stamp.first_day is None:
        return stamp
    # A week belongs to the ISO week that holds its middle.
    year, week, _day = (stamp.first_day + timedelta(days=3)).isocalendar()
    return stamp._replace(year=year, week=week, first_day=None)


def _unused(rows: Dated, dated: list[Dated]) -> list[Dated]:
    """The other datings that can be compared with this one."""
    usable = row_periods.of_the_period(dated)
    # The same heading again is another table beside this one.
    others = [column for column in usable if column.part == "whole" and column.heading != rows.heading]
    if any(column is rows for column in dated):
        others += row_periods.from_parts(usable)
        others += [column for column in usable if column.part in ("week", "month") and not _has_year(usable)]
        others += [column for column in usable if _is_plain_year(column)]
    kind = _kind(rows)
    comparable = []
    for other in others:
        weeks_of_the_month = _kind(other) == "week" and all(
            (stamp.week or 0) <= _WEEKS_IN_A_MONTH for stamp in other.known
        )
        if kind == "day" and (_kind(other) == "day" or weeks_of_the_month):
            continue
        if {kind, _kind(other)} != {"week", "month"}:
            comparable.append(other)
    # Dates that fit their week need not also fit a month, or a year, that was worked out from the week.
    return comparable[:1] if kind == "day" else comparable


def _has_year(columns: list[Dated]) -> bool:
    return any(column.part == "year" for column in columns)


def _is_plain_year(column: Dated) -> bool:
    heading = words.folded(column.heading)
    return column.part == "year" and bool(words.YEAR.fullmatch(heading)) and not words.FISCAL.search(heading)


def _kind(column: Dated) -> str:
    parts = ("week", "day", "month")
    return next((part for part in parts if any(getattr(stamp, part) for stamp in column.known)), "year")


def _pairs(rows: Dated, other: Dated, codes: np.ndarray) -> list[_Pair]:
    pairs = []
    for code, row in enumerate(first_rows(codes).tolist()):
        used = rows.stamps[rows.codes[row]]
        beside = other.stamps[other.codes[row]]
        if not (used and used.is_whole and beside) or beside.coarse:
            continue
        if other.part == "year":
            beside = used._replace(year=beside.year, fiscal=beside.fiscal)
        elif not beside.year:
            beside = _in_year_of(beside, used)
        if beside.is_whole:
            pairs.append(_Pair(code, row, used, beside))
    return pairs


def _days(stamp: Stamp) -> tuple[int, int]:
    """The first and last day's numbers. Other calendars are counted as if Gregorian, which will do for comparing."""
    year = stamp.year or 1
    if stamp.week:
        first = date.fromisocalendar(year, 1, 1).toordinal() + 7 * (stamp.week - 1)
        return first, first + 6
    month = stamp.month or 1
    if stamp.swappable and month > 12:
        return _days(_swapped(stamp)._replace(swappable=False))
    first = date(year + (month - 1) // 12, (month - 1) % 12 + 1, 1).toordinal()
    if stamp.day:
        return first + stamp.day - 1, first + stamp.day - 1
    return first, date(year + month // 12, month % 12 + 1, 1).toordinal() - 1


def _swapped(stamp: Stamp) -> Stamp:
    return stamp._replace(day=stamp.month, month=stamp.day)


def _readings(stamp: Stamp) -> list[Stamp]:
    if stamp.fiscal:
        return [stamp, stamp._replace(year=(stamp.year or 0) + 1)]
    return [stamp, _swapped(stamp)] if stamp.swappable else [stamp]


def _agree(used: Stamp, other: Stamp, other_heading: str = "") -> bool:
    return any(_fit(one, two, other_heading) for one in _readings(used) for two in _readings(other))


def _fit(used: Stamp, other: Stamp, other_heading: str) -> bool:
    if bool(used.day) == bool(other.day):
        return (used.year, used.month, used.week, used.day) == (other.year, other.month, other.week, other.day)
    day, period = (used, other) if used.day else (other, used)
    first, last = _days(period)
    before = after = WEEK_SLACK if period.week else _MONTH_SLACK
    if other.day and _AFTER_THE_PERIOD.search(words.folded(other_heading)):
        after = _REPORTING_DELAY
    elif other.day and period.month:
        after = 0
    # A spreadsheet turns the name Jan-15 into 15 January of the year in which the file was opened.
    was_a_name = day.month == period.month and day.day == (period.year or 0) % 100 and day.day != 1
    return first - before <= _days(day)[0] <= last + after or (was_a_name and bool(other.day))


def _in_year_of(period: Stamp, beside: Stamp) -> Stamp:
    """In the year that puts it nearest to the other."""
    year = beside.year or 0
    options = [period._replace(year=year + step) for step in (0, -1, 1)]
    days = [_days(reading)[0] for reading in _readings(beside)]
    return min(options, key=lambda option: min(abs(_days(option)[0] - day) for day in days))


def _only_the_year_differs(pair: _Pair) -> bool:
    day, period = _date_first(pair)
    moved = _in_year_of(period, day)
    return abs((moved.year or 0) - (period.year or 0)) == 1 and _agree(day, moved)


def _date_first(pair: _Pair) -> tuple[Stamp, Stamp]:
    if pair.other.day and not pair.used.day:
        return pair.other, pair.used
    return pair.used, pair.other


def _gives_the_period(other: Dated, pairs: list[_Pair], wrong: list[_Pair]) -> bool:
    """Not so the day on which a clinic opened, or the months of a study numbered from 1."""
    if sum(not _only_the_year_differs(pair) for pair in wrong) < len(pairs) / 2:
        return True
    if other.part != "whole":
        return False
    if _kind(other) != "day":
        return True
    lags = np.array([_days(pair.other)[0] - _days(pair.used)[0] for pair in pairs])
    return len(set(other.known)) > 1 and bool(np.mean(np.abs(lags - np.median(lags)) <= _SAME_LAG) > 0.5)


def _dates_settle_the_year(pairs: list[_Pair], wrong: list[_Pair]) -> bool:
    """Whether the periods are only filed under a reporting year, which does not turn on 1 January.

    A mistyped year is not like that: it leaves a gap, or splits a period, or lands on another.
    """
    if len(wrong) == len(pairs) or not all(map(_only_the_year_differs, wrong)):
        return False
    moves = set()
    for day, period in map(_date_first, pairs):
        moves.add((period, _in_year_of(period, day)))
    filed, dated = zip(*moves, strict=True)
    if _span(dated) > _span(filed) + _LONGEST_MONTH:
        return False
    one_for_one = len(set(filed)) == len(set(dated)) == len(moves)
    return one_for_one or all(_crosses_new_year(old, new) for old, new in moves if old != new)


def _span(stamps: tuple[Stamp, ...]) -> int:
    return int(np.ptp([_days(stamp)[0] for stamp in stamps]))


def _crosses_new_year(filed: Stamp, dated: Stamp) -> bool:
    """A last week filed under the next year, or a first week under the year before."""
    if (dated.year or 0) < (filed.year or 0):
        return (filed.week or 0) >= 52 or filed.month == 12
    return 1 in (filed.week, filed.month)


def _believed(
    rows: Dated, other: Dated, codes: np.ndarray, pairs: list[_Pair], example: _Pair, columns: Columns, answers: Answers
) -> Dated:
    """Whichever of the two the user says is right."""
    numbers, dates = sorted([other, rows], key=_likeness_to_dates)
    if not answers.dated_by:
        prompt = _("{file}, line {line}: '{one}' and '{other}' are not the same period. Which is right?").format(
            file=columns.file,
            line=columns.lines[example.row],
            one=dates.texts[dates.codes[example.row]],
            other=numbers.texts[numbers.codes[example.row]],
        )
        title = _("What stands under '{heading}'")
        choices = {"dates": title.format(heading=dates.heading), "numbers": title.format(heading=numbers.heading)}
        raise Question("dated_by", prompt, choices, as_read={"dated_by": "dates" if dates is rows else "numbers"})
    if (dates if answers.dated_by == "dates" else numbers) is rows:
        return rows
    if other.part == "whole":
        return other
    return _restamped(rows, codes, {pair.code: pair.other for pair in pairs})


def _likeness_to_dates(column: Dated) -> tuple[bool, bool, int]:
    """A name counts as a date beside an id, and an id beside a part of a period."""
    letters = max(sum(map(str.isalpha, text)) for text in column.texts)
    return _kind(column) == "day", column.part == "whole", letters


def _restamped(rows: Dated, codes: np.ndarray, changed: dict[int, Stamp]) -> Dated:
    """With finer codes, some of which have new stamps."""
    old_codes = rows.codes[first_rows(codes)]
    stamps = [changed.get(code, rows.stamps[old]) for code, old in enumerate(old_codes)]
    return replace(rows, codes=codes, texts=[rows.texts[old] for old in old_codes], stamps=stamps)


def _in_calendar(rows: Dated, system: str) -> Dated:
    return replace(rows, stamps=[stamp and stamp._replace(system=system) for stamp in rows.stamps])
