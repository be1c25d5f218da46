"""The week that holds New Year, whose days some systems file under two years."""

from datetime import date

from malariacast.dataset.calendars import weeks_in
from malariacast.language import _, listed
from malariacast.sources.files.dates.stamps import Stamp

_WEEK_STARTS = (0, 6)
"""Monday and Sunday."""
_HALF_A_YEAR = 26
_LAST_WEEKS = (52, 53)


def in_their_own_years(stamps: list[Stamp], notes: list[str]) -> list[Stamp]:
    """With January's days of a last week under the old year, and December's days of a first week under the new.

    `stamps` are of weeks, in the order in which the file first has them.
    """
    filed = [(stamp.year or 0, stamp.week or 0) for stamp in stamps]
    result = []
    moved = []
    for position, (stamp, (year, week)) in enumerate(zip(stamps, filed, strict=True)):
        own_year = year
        if week in _LAST_WEEKS and _is_of_the_year_before(filed, position):
            own_year -= 1
        elif week == 1 and _is_of_the_year_after(filed, year):
            own_year += 1
        if own_year != year:
            moved.append(f"{own_year}-W{week:02d}")
        result.append(stamp._replace(year=own_year))
    if moved:
        text = _("The days of {weeks} were filed under another year at New Year. They were added to their own week.")
        notes.append(text.format(weeks=listed(moved)))
    return result


def _is_of_the_year_before(filed: list[tuple[int, int]], position: int) -> bool:
    year, week = filed[position]
    # A week reaches into January if 1 January is in its second half.
    new_year = date(year, 1, 1).weekday()
    reaches_january = any((new_year - day) % 7 > 3 and weeks_in(year - 1, day) == week for day in _WEEK_STARTS)
    if not reaches_january or (year, 1) not in filed:
        return False
    latest_other = max(number for its_year, number in filed if its_year == year and number != week)
    is_last_year = year == max(filed)[0]
    stands_alone = is_last_year and latest_other < (week - 1 if week == max(_LAST_WEEKS) else _HALF_A_YEAR)
    follows_on = (year - 1, week) in filed or (year - 1, week - 1) in filed
    opens_its_year = filed[position + 1 : position + 2] == [(year, 1)]
    return follows_on and (stands_alone or opens_its_year)


def _is_of_the_year_after(filed: list[tuple[int, int]], year: int) -> bool:
    next_new_year = date(year + 1, 1, 1).weekday()
    starts_in_december = any(0 < (next_new_year - day) % 7 <= 3 for day in _WEEK_STARTS)
    others = [number for its_year, number in filed if its_year == year and number != 1]
    stands_alone = year == min(filed)[0] and min(others, default=0) > _HALF_A_YEAR
    return starts_in_december and stands_alone and (year, min(_LAST_WEEKS)) in filed and (year + 1, 1) in filed
