"""Gives each month of a fiscal year its calendar year."""

from collections import Counter
from itertools import pairwise

import numpy as np

from malariacast.dataset.calendars import MONTHS_BY_SYSTEM
from malariacast.dataset.periods import Months
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.dates.stamps import Stamp
from malariacast.sources.files.layout.records import Records
from malariacast.sources.files.meaning import words

_HAMLE = 11
"""The month in which Ethiopia's fiscal year starts."""
_IN_ORDER_SHARE = 0.8
"""A file lists its months in order if over this share of them follow the month before."""


def in_calendar_years(records: Records, answers: Answers, notes: list[str]) -> list[Stamp]:
    """The records' stamps, which are in the order in which the file first gives them."""
    stamps = records.stamps
    monthly = [stamp for stamp in stamps if stamp.month and not stamp.day]
    steps = list(pairwise(monthly))
    consecutive = sum(((later.month or 0) - (earlier.month or 0)) % 12 == 1 for earlier, later in steps)
    in_order = consecutive > _IN_ORDER_SHARE * len(steps)

    written_as_fiscal = any(stamp.fiscal for stamp in stamps)
    runs_past_december = in_order and any(_wraps_within_a_year(earlier, later) for earlier, later in steps)
    ethiopian_fiscal = bool(
        monthly and monthly[0].system == "ethiopian" and words.FISCAL.search(words.folded(records.context))
    )
    if not (written_as_fiscal or runs_past_december or ethiopian_fiscal):
        return stamps
    if len(monthly) < len(stamps):
        raise InputError(_("Fiscal years can be read with months only. Give weeks and dates their calendar year."))

    start = int(answers.year_start or 0)
    if not start:
        start = _HAMLE if ethiopian_fiscal else _first_month(monthly, in_order)
    if not (written_as_fiscal or answers.year_name or ethiopian_fiscal):
        titles = {"start": _("The year in which it starts"), "end": _("The year in which it ends")}
        prompt = _("Each year's months run on past December. Which year does its number give?")
        raise Question("year_name", prompt, titles)
    named_by_its_end = not written_as_fiscal and answers.year_name != "start"

    month = MONTHS_BY_SYSTEM[monthly[0].system or "gregorian"].month_name(start)
    notes.append(_("The years are fiscal years that start in {month}.").format(month=month))
    return [_with_calendar_year(stamp, start, named_by_its_end) for stamp in stamps]


def _wraps_within_a_year(earlier: Stamp, later: Stamp) -> bool:
    """January straight after December, under one year's number."""
    return (earlier.month or 0) >= 12 and later.month == 1 and earlier.year == later.year


def _with_calendar_year(stamp: Stamp, start: int, named_by_its_end: bool) -> Stamp:
    year = stamp.year or 0
    if named_by_its_end:
        year -= 1
    if (stamp.month or 0) < start:
        year += 1
    return stamp._replace(year=year)


def _first_month(stamps: list[Stamp], in_order: bool) -> int:
    """From the only start that leaves no gap, or else from the order of the file."""
    spans = {}
    for start in range(1, 13):
        spans[start] = np.ptp([12 * (stamp.year or 0) + ((stamp.month or 0) - start) % 12 for stamp in stamps])
    best = [start for start, span in spans.items() if span == min(spans.values())]
    if len(best) == 1:
        return best[0]
    after_new_year = Counter(later.month for earlier, later in pairwise(stamps) if earlier.year != later.year)
    listed_first = after_new_year.most_common(1)[0][0] if after_new_year else stamps[0].month
    if in_order and listed_first in best and listed_first != 1:
        return listed_first or 1
    months = {str(number): Months().month_name(number) for number in range(1, 13)}
    raise Question("year_start", _("In which month does the fiscal year start?"), months)
