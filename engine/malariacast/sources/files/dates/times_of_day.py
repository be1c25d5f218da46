"""Dates with a time of day. Midnight on 1 January in Nairobi is saved as 21:00 on 31 December in UTC."""

import re
from datetime import date, timedelta
from itertools import pairwise

from malariacast.language import _
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.dates.stamps import CLOCK, Stamp, from_serial

_DAY = 24 * 60
"""All times here are in minutes."""
_EARLIEST_MIDNIGHT = 13 * 60
"""In UTC, that of the Solomon Islands. Noon is left alone, as many programs write it for a whole day."""
_ZONE_STEP = 15
"""Time zones differ by quarters of an hour, so 23:59 is a day's end and not another zone's midnight."""
_SUMMER_TIME = 60
_UTC = re.compile(r"z|utc|[-+]00:?00")


def local_days(texts: list[str], stamps: list[Stamp | None], answers: Answers, notes: list[str]) -> list[Stamp | None]:
    """The stamps, each moved to the next day if its time is that day's midnight in another zone."""
    clocks = {index: _clock(texts[index]) for index, stamp in enumerate(stamps) if stamp and stamp.day}
    waits = [-minutes % _DAY for minutes, _zone in clocks.values()]
    late = [index for index, (minutes, _zone) in clocks.items() if minutes >= _EARLIEST_MIDNIGHT]
    if not late or max(waits) - min(waits) > _SUMMER_TIME or any(wait % _ZONE_STEP for wait in waits):
        return stamps
    zone = clocks[late[0]][1]
    if zone and not _UTC.fullmatch(zone):
        return stamps  # The time is local already.
    month_first = _is_month_first([stamp for stamp in stamps if stamp], answers)
    days = {index: day for index in late if (day := _date_of(stamps[index], month_first))}
    gaps = [(later - earlier).days for earlier, later in pairwise(sorted(set(days.values())))]
    ends_months = any((day + timedelta(days=1)).day == 1 for day in days.values())
    if len(days) < len(late) or (min(gaps, default=0) >= 28 and not ends_months):
        return stamps

    example = texts[late[0]]
    # With no zone, a daily series is likelier to be a gauge that is read each evening.
    if not (answers.times or zone or 1 in gaps):
        prompt = _("'{date}' may be midnight of the next day, saved in another time zone. Which day is meant?")
        choices = {"same-day": _("The day that is written"), "next-day": _("The next day")}
        raise Question("times", prompt.format(date=example), choices)
    if answers.times == "same-day" or not (answers.times or zone):
        notes.append(_("The time of day in dates such as '{date}' was not used.").format(date=example))
        return stamps
    notes.append(_("Dates such as '{date}' were read as midnight of the next day, in local time.").format(date=example))
    return [
        _moved_to(stamp, days[index] + timedelta(days=1), month_first) if stamp and index in days else stamp
        for index, stamp in enumerate(stamps)
    ]


def _clock(text: str) -> tuple[int, str]:
    """The time, which is midnight if there is none, and the zone."""
    if from_serial(text):
        return round(float(text) % 1 * _DAY) % _DAY, ""
    match = CLOCK.search(text.lower())
    if not match:
        return 0, ""
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    return 60 * hour + int(match["minute"]), match["zone"] or ""


def _is_month_first(stamps: list[Stamp], answers: Answers) -> bool:
    return answers.dates == "month-first" or any(stamp.swappable and (stamp.month or 0) > 12 for stamp in stamps)


def _date_of(stamp: Stamp | None, month_first: bool) -> date | None:
    if not (stamp and stamp.year and stamp.month and stamp.day) or stamp.system:
        return None
    try:
        if stamp.swappable and month_first:
            return date(stamp.year, stamp.day, stamp.month)
        return date(stamp.year, stamp.month, stamp.day)
    except ValueError:
        return None


def _moved_to(stamp: Stamp, day: date, month_first: bool) -> Stamp:
    """In the file's own order, so that a later download is read in the same."""
    if stamp.swappable and month_first:
        return stamp._replace(year=day.year, month=day.day, day=day.month)
    return stamp._replace(year=day.year, month=day.month, day=day.day)
