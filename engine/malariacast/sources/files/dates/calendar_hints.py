"""Signs that periods written in figures are not Gregorian. Old years alone are no sign."""

import re
from datetime import date

from malariacast.dataset.calendars import weeks_in
from malariacast.language import _
from malariacast.sources.files.answers import Question
from malariacast.sources.files.dates.row_periods import DHIS2_NAME, DHIS2_START
from malariacast.sources.files.dates.stamps import Stamp, parse_stamp
from malariacast.sources.files.layout.records import Records
from malariacast.sources.files.meaning import words

_ETHIOPIAN_LAG = 7
"""Ethiopian years run seven or eight behind."""
_NEPALI_LEADS = range(21, 59)
"""Nepali years run 56 or 57 ahead, so those of the last decades are this far in the future."""
_FIRST_ETHIOPIAN_YEAR = 1995
"""Earlier reports are seldom on a computer."""
_RECENT_YEARS = 2
_FISCAL_YEAR_MONTHS = (11, 10)
"""Ethiopia's fiscal year runs from Hamle to Sene."""
_OF_ETHIOPIA = re.compile(
    r"\b(ethiopi\w+|w[oe]redas?|kebeles?|amhara|oromi\w+|tigray|afar|somali|gambell?a|benishangul|snnpr?|sidama|harari"
    r"|addis ab[ae]ba|dire dawa|gond[ae]r|gojj?am|woll?o|woll?ega|shewa|hararghe?|jimma|arsi|borena|wolait?t?a|wolayita"
    r"|gamo|gurage|hadiya|bahir dar|adama|hawassa|mekell?e|arba minch|ass?osa|metema)\b|[\u1200-\u137f]"
)
"""Its units, regions, larger zones and towns, and its script."""


def doubt_gregorian(records: Records, stamps: list[Stamp], notes: list[str]) -> None:
    """Asks where the periods themselves are in doubt, and adds a note where only their setting is."""
    years = [stamp.year or 0 for stamp in stamps]
    this_year = date.today().year
    may_be_ethiopian = max(years) <= this_year - _ETHIOPIAN_LAG
    may_be_nepali = min(years) - this_year in _NEPALI_LEADS and max(years) - this_year in _NEPALI_LEADS
    if may_be_nepali or (may_be_ethiopian and _periods_look_ethiopian(records, stamps)):
        titles = {"gregorian": _("Gregorian"), "ethiopian": _("Ethiopian"), "nepali": _("Nepali (Bikram Sambat)")}
        prompt = _("These dates may not be Gregorian. Which calendar are they in?")
        # Numbered weeks can be read in no other.
        raise Question("calendar", prompt, titles, as_read={"calendar": "gregorian"} if stamps[0].week else None)
    if not may_be_ethiopian or min(years) < _FIRST_ETHIOPIAN_YEAR:
        return
    if (_spans_fiscal_years(stamps) or _mentions_ethiopia(records)) and not _names_gregorian_months(records):
        text = _("The dates were read as Gregorian, and end in {year}. If they are Ethiopian, set the calendar.")
        notes.append(text.format(year=max(years)))


def _periods_look_ethiopian(records: Records, stamps: list[Stamp]) -> bool:
    context = records.context
    thirteenth_month = any(stamp.month == 13 and not stamp.swappable for stamp in stamps)
    thirtieth_of_second = any({stamp.month, stamp.day} == {2, 30} for stamp in stamps)
    if thirteenth_month or thirtieth_of_second or words.ETHIOPIAN.search(words.folded(context)):
        return True
    undated_in_dhis2 = DHIS2_NAME in context and DHIS2_START not in context
    return bool(stamps[0].week) and undated_in_dhis2 and _weeks_look_ethiopian(stamps)


def _weeks_look_ethiopian(stamps: list[Stamp]) -> bool:
    """DHIS2's weeks have no name to tell by. They may end about now in Ethiopia, or pass over an ISO week 53."""
    weeks = {(stamp.year or 0, stamp.week) for stamp in stamps}
    years = {year for year, _week in weeks}
    if max(years) >= date.today().year - _ETHIOPIAN_LAG - _RECENT_YEARS:
        return True
    long_years = [year for year in years if weeks_in(year) == 53]
    return any({(year, 52), (year + 1, 1)} <= weeks and (year, 53) not in weeks for year in long_years)


def _spans_fiscal_years(stamps: list[Stamp]) -> bool:
    months = sorted((stamp.year or 0, stamp.month or 0) for stamp in stamps)
    return (months[0][1], months[-1][1]) == _FISCAL_YEAR_MONTHS


def _mentions_ethiopia(records: Records) -> bool:
    texts = [records.context, *records.labels, *records.measures]
    # Weeks are Gregorian in Ethiopia's surveillance, so the names of files and places are too slight a sign for them.
    if not records.stamps[0].week:
        texts += records.tables
        for heading in records.labels:
            texts += list(records.labels[heading].unique())
    return any(_OF_ETHIOPIA.search(words.folded(text)) for text in texts)


def _names_gregorian_months(records: Records) -> bool:
    worded = (cell for cell in records.cells if isinstance(cell, str) and re.search(r"[^\W\d]{3}", cell))
    months = {stamp.month for stamp in map(parse_stamp, worded) if stamp and stamp.month and not stamp.system}
    return len(months) > 1
