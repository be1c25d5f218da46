"""Puts stamps on a calendar: the order of dates, fiscal years, the length of a period, and the calendar itself."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.calendars import MONTHS_BY_SYSTEM, NumberedWeeks
from malariacast.dataset.periods import Calendar, Months, Weeks
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.dates.stamps import Stamp
from malariacast.sources.files.layout.records import Records
from malariacast.sources.files.meaning import words

_LONGEST_GAP_YEARS = 10


@dataclass(frozen=True)
class Days:
    """Periods shorter than a week's or a month's report: single days, or the three dekads of a month."""

    dekads: bool

    def containing(self, day: date) -> int:
        return Months().containing(day) * 3 + min((day.day - 1) // 10, 2) if self.dekads else day.toordinal()

    def first_day(self, period: int) -> date:
        if self.dekads:
            return Months().first_day(period // 3) + timedelta(days=10 * (period % 3))
        return date.fromordinal(period)

    def label(self, period: int) -> str:
        return self.first_day(period).isoformat()


@dataclass(frozen=True)
class Dating:
    scale: Calendar | Days
    periods: Ints
    """For each of the records' stamps."""
    extra: np.ndarray
    """Whether a stamp is Pagume, which is added to the month before it."""
    order: str | None = None
    """Whether the day or the month came first, where either could have."""

    @property
    def start(self) -> int:
        return int(self.periods.min())

    @property
    def length(self) -> int:
        return int(np.ptp(self.periods)) + 1


def edges(scale: Calendar | Days, start: int, length: int) -> Floats:
    """The day numbers at which these periods begin, and the one after the last."""
    return np.array([scale.first_day(period).toordinal() for period in range(start, start + length + 1)], dtype=float)


def date_records(records: Records, answers: Answers, notes: list[str], earlier: Calendar | None = None) -> Dating:
    """`earlier` is the calendar of the data that these continue, which a week or two cannot show."""
    stamps = _in_calendar_years(records, answers, notes)
    system = _system(records, stamps, answers, notes)
    extra = np.array([stamp.month == 13 and stamp.day is None for stamp in stamps])
    kinds = ["week" if stamp.week else "day" if stamp.day else "month" for stamp in stamps]
    if "week" in kinds and len(set(kinds)) > 1:
        rarest = Counter(kinds).most_common()[-1][0]
        raise _at(
            records, kinds.index(rarest), _("{where}: weeks are mixed with months or dates. Keep one kind of period.")
        )
    scale: Calendar | Days
    order = None
    if "week" in kinds:
        scale = _weeks(stamps, earlier)
        periods = [scale.period(stamp.year or 0, stamp.week or 0) for stamp in stamps]
    elif "day" in kinds:
        scale, days, order = _from_dates(records, stamps, system, answers, notes)
        if isinstance(earlier, Weeks) and len(set(days)) == 1:
            scale = Weeks((days[0].weekday() + stamps[0].ends_week) % 7)
        periods = [scale.containing(day) for day in days]
    else:
        if extra.any() and system != "ethiopian":
            raise _at(records, int(extra.argmax()), _("{where}: there is no month 13. Correct it."))
        if extra.any():
            notes.append(_("Pagume was added to Nehase, to make twelve periods a year."))
        scale = MONTHS_BY_SYSTEM[system]
        periods = [scale.period(stamp.year or 0, min(stamp.month or 0, 12)) for stamp in stamps]
    dating = Dating(scale, np.array(periods, dtype=np.int64), extra, order)
    _refuse_strays(records, dating)
    return dating


def _at(records: Records, stamp: int, message: str, **fields: str) -> InputError:
    return InputError(message.format(where=records.where(int(np.argmax(records.stamp == stamp))), **fields))


def _refuse_strays(records: Records, dating: Dating) -> None:
    """A period or two, many years from all the rest, is a mistyped year."""
    ordered = np.unique(dating.periods)
    days = np.array([dating.scale.first_day(period).toordinal() for period in ordered.tolist()])
    if len(ordered) > 2 and np.diff(days).max() > 366 * _LONGEST_GAP_YEARS:
        before = int(np.diff(days).argmax()) + 1
        if min(before, len(ordered) - before) <= max(2, len(ordered) // 50):
            stray = int(ordered[0] if before < len(ordered) - before else ordered[-1])
            problem = _("{where}: {period} is many years from the other periods. Correct its year.")
            raise _at(records, int(np.argmax(dating.periods == stray)), problem, period=dating.scale.label(stray))
    limits.require((days[-1] - days[0]) / 365.25, limits.YEARS, _("years"))


def _system(records: Records, stamps: list[Stamp], answers: Answers, notes: list[str]) -> str:
    named = {stamp.system for stamp in stamps if stamp.system}
    system = answers.calendar or "gregorian"
    if named:
        odd = next((index for index, stamp in enumerate(stamps) if stamp.system != stamps[0].system), None)
        if odd is not None:
            raise _at(records, odd, _("{where}: the months of two calendars are mixed. Keep to one."))
        if answers.calendar not in (None, *named):
            raise InputError(
                _("The months' names are not of the {name} calendar. Leave that answer out.").format(name=system)
            )
        system = named.pop()
    elif records.beside_other_calendar:
        notes.append(_("The dates are in two calendars. The Gregorian column was used."))
        return "gregorian"
    elif not answers.calendar and not stamps[0].week:
        _doubt_gregorian(stamps, records.context, notes)
    if system != "gregorian":
        if stamps[0].week:
            raise InputError(_("Week numbers can be read with Gregorian years only. Add a column of dates."))
        text = (
            _("The dates are in the Ethiopian calendar.")
            if system == "ethiopian"
            else _("The dates are in the Nepali calendar.")
        )
        notes.append(text)
    return system


def _doubt_gregorian(stamps: list[Stamp], context: str, notes: list[str]) -> None:
    """Ethiopian years run seven or eight behind, and Nepali ones 56 or 57 ahead."""
    years, this_year = [stamp.year or 0 for stamp in stamps], date.today().year
    thirteenth_month = any(stamp.month == 13 and not stamp.swappable for stamp in stamps)
    thirtieth_of_second = any({stamp.month, stamp.day} == {2, 30} for stamp in stamps)
    hinted = thirteenth_month or thirtieth_of_second or words.ETHIOPIAN.search(words.folded(context))
    may_be_ethiopian = max(years) <= this_year - 7
    may_be_nepali = min(years) > this_year + 20 and max(years) <= this_year + 58
    if (may_be_ethiopian and hinted) or may_be_nepali:
        titles = {"gregorian": _("Gregorian"), "ethiopian": _("Ethiopian"), "nepali": _("Nepali (Bikram Sambat)")}
        raise Question("calendar", _("These dates may not be Gregorian. Which calendar are they in?"), titles)
    if may_be_ethiopian and min(years) >= 1995:
        text = _("The dates were read as Gregorian, and end in {year}. If they are Ethiopian, set the calendar.")
        notes.append(text.format(year=max(years)))


def _in_calendar_years(records: Records, answers: Answers, notes: list[str]) -> list[Stamp]:
    """Fiscal years resolved. Stamps are in the order in which the file first gives them."""
    stamps = records.stamps
    monthly = [stamp for stamp in stamps if stamp.month and not stamp.day]
    steps = list(pairwise(monthly))
    in_order = sum(((b.month or 0) - (a.month or 0)) % 12 == 1 for a, b in steps) > 0.8 * len(steps)
    # January straight after December, under one year's number.
    wraps = in_order and any((a.month or 0) >= 12 and b.month == 1 and a.year == b.year for a, b in steps)
    ethiopian_fiscal = bool(
        monthly and monthly[0].system == "ethiopian" and words.FISCAL.search(words.folded(records.context))
    )
    if not (wraps or ethiopian_fiscal or any(stamp.fiscal for stamp in stamps)):
        return stamps
    if len(monthly) < len(stamps):
        raise InputError(_("Fiscal years can be read with months only. Give weeks and dates their calendar year."))
    start = int(answers.year_start or 0) or (11 if ethiopian_fiscal else _first_month(monthly, in_order))
    back = 0
    if not any(stamp.fiscal for stamp in stamps):
        if not (answers.year_name or ethiopian_fiscal):
            titles = {"start": _("The year in which it starts"), "end": _("The year in which it ends")}
            raise Question(
                "year_name", _("Each year's months run on past December. Which year does its number give?"), titles
            )
        back = answers.year_name != "start"
    month = MONTHS_BY_SYSTEM[monthly[0].system or "gregorian"].month_name(start)
    notes.append(_("The years are fiscal years that start in {month}.").format(month=month))
    return [stamp._replace(year=(stamp.year or 0) - back + ((stamp.month or 0) < start)) for stamp in stamps]


def _first_month(stamps: list[Stamp], in_order: bool) -> int:
    """From the only start that leaves no gap, or else from the order of the file."""
    spans = [np.ptp([12 * (s.year or 0) + ((s.month or 0) - start) % 12 for s in stamps]) for start in range(1, 13)]
    best = [start for start, span in enumerate(spans, 1) if span == min(spans)]
    if len(best) == 1:
        return best[0]
    changes = Counter(b.month for a, b in pairwise(stamps) if a.year != b.year)
    listed_first = changes.most_common(1)[0][0] if changes else stamps[0].month
    if in_order and listed_first in best and listed_first != 1:
        return listed_first or 1
    months = {str(number): Months().month_name(number) for number in range(1, 13)}
    raise Question("year_start", _("In which month does the fiscal year start?"), months)


def _weeks(stamps: list[Stamp], earlier: Calendar | None) -> Weeks:
    """The file's start day if it gives one; else Monday, unless only another day has all its 53rd weeks."""
    given = Counter(stamp.week_start for stamp in stamps if stamp.week_start is not None)
    days = [given.most_common(1)[0][0]] if given else [0, 6, 5]
    long_years = sorted({stamp.year or 0 for stamp in stamps if stamp.week == 53})

    def lacking(day: int) -> tuple[int, ...]:
        weeks = Weeks(day)
        return tuple(year for year in long_years if weeks.period(year + 1, 1) - weeks.period(year, 1) < 53)

    if isinstance(earlier, Weeks) and (not given or days == [earlier.start_day]):
        longer = {*lacking(earlier.start_day), *(earlier.longer_years if isinstance(earlier, NumberedWeeks) else ())}
        return NumberedWeeks(earlier.start_day, tuple(sorted(longer))) if longer else earlier
    return next((Weeks(day) for day in days if not lacking(day)), NumberedWeeks(days[0], lacking(days[0])))


def _from_dates(
    records: Records, stamps: list[Stamp], system: str, answers: Answers, notes: list[str]
) -> tuple[Calendar | Days, list[date], str | None]:
    months = MONTHS_BY_SYSTEM[system]
    orders = [answers.dates] if answers.dates else ["day-first", "month-first"]
    readings = {order: [_date_of(stamp, order, months) for stamp in stamps] for order in orders}
    valid = {order: [day for day in days if day] for order, days in readings.items() if all(days)}
    if not valid:
        nearest = min(readings.values(), key=lambda days: days.count(None))
        raise _at(
            records,
            nearest.index(None),
            _("{where}: this date does not exist, or its day and month are the other way round. Correct it."),
        )
    scales = {order: _scale_of(days, stamps, months) for order, days in valid.items()}
    if len({tuple(days) for days in valid.values()}) > 1:
        regular = [order for order, scale in scales.items() if _is_regular(scale, valid[order])]
        if len(regular) != 1:
            stamp = next(stamp for stamp in stamps if stamp.swappable and stamp.day != stamp.month)
            prompt = _("Does the day or the month come first in {date}?").format(
                date=f"{stamp.day}/{stamp.month}/{stamp.year}"
            )
            raise Question("dates", prompt, {"day-first": _("The day"), "month-first": _("The month")})
        valid = {regular[0]: valid[regular[0]]}
    order, days = next(iter(valid.items()))
    if swappable := any(stamp.swappable and stamp.day != stamp.month for stamp in stamps):
        notes.append(
            _("Dates were read with the day first.")
            if order == "day-first"
            else _("Dates were read with the month first.")
        )
    scale = scales[order]
    if isinstance(scale, Weeks):
        notes.append(
            _("Each date was read as its week's last day.")
            if stamps[0].ends_week
            else _("Each date was read as its week's first day.")
        )
    return scale, days, order if swappable else None


def _date_of(stamp: Stamp, order: str | None, months: Months) -> date | None:
    month, day = stamp.month or 1, stamp.day or 1
    if stamp.swappable and order == "month-first":
        month, day = day, month
    if month == 13 and months == MONTHS_BY_SYSTEM["ethiopian"]:
        month, day = 12, day + 30
    if month > 12:
        return None
    period = months.period(stamp.year or 0, month)
    result = months.first_day(period) + timedelta(days=day - 1)
    return result if result < months.first_day(period + 1) else None


def _scale_of(days: list[date], stamps: list[Stamp], months: Months) -> Calendar | Days:
    distinct = sorted(set(days))
    gaps = [(later - earlier).days for earlier, later in pairwise(distinct)]
    at_edge = [
        months.containing(day - timedelta(days=1)) != months.containing(day + timedelta(days=1)) for day in distinct
    ]
    weekday, same_day = Counter(day.weekday() for day in distinct).most_common(1)[0]
    if gaps and min(gaps) <= 21:
        on_one_weekday = same_day == len(distinct)
        # A series that restarts each 1 January moves to another weekday each year.
        a_week_apart = np.median(gaps) == 7 and same_day >= len(distinct) / 8
        if on_one_weekday or a_week_apart:
            return Weeks((weekday + stamps[0].ends_week) % 7)
    one_a_month = len({months.containing(day) for day in distinct}) >= 0.9 * len(distinct)
    if all(at_edge) or one_a_month:
        return months
    one_a_dekad = len({Days(dekads=True).containing(day) for day in distinct}) == len(distinct)
    return Days(dekads=one_a_dekad and min(gaps) >= 8)


def _is_regular(scale: Calendar | Days, days: list[date]) -> bool:
    """Dates in which no day passes the 12th are not a daily series."""
    periods = {scale.containing(day) for day in days}
    return scale != Days(dekads=False) and len(periods) > 0.6 * (max(periods) - min(periods) + 1)
