"""Makes whole periods from what the rows, the headings and the titles each give."""

import re
from dataclasses import replace

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.dates import row_periods
from malariacast.sources.files.dates.missing_years import NoYear
from malariacast.sources.files.dates.row_periods import Dated
from malariacast.sources.files.dates.stamps import YEAR_IN_TEXT, Stamp, parse_stamp, split_heading
from malariacast.sources.files.layout.blocks import NoTable
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.layout.headings import Heading
from malariacast.sources.files.meaning import words

_LIKE_A_PERIOD = re.compile(r"[^\W\d]{3,10}\W\d{3,6}|\d{5,}\W\d\d?|\d{4}\W?W?\d\d")
_TWO_WEEKS = re.compile(r"\dbiw\d|\bbi-?week|fortnight|quinzaine|quin[cz]ena", re.IGNORECASE)
_ABOUT_THE_FILE = re.compile(r"generat|print|export|download|updat|creat", re.IGNORECASE)


class LongPeriods(NoTable):
    """The table is by year, quarter or fortnight."""


def completed(columns: Columns, headings: list[Heading], rows: Dated | None, notes: list[str]) -> list[Heading]:
    """The headings that make a whole period with the rows' part, and with a title if need be."""
    row_part = next((stamp for stamp in rows.known if not stamp.coarse), Stamp()) if rows else Stamp()
    has_part = row_part != Stamp() or any(heading.stamp and not heading.stamp.year for heading in headings)
    titled = [stamp for title in columns.block.titles for stamp in _title_stamps(title)]
    # A title's whole period is not used where the table gives a part of its own.
    from_titles = [stamp for stamp in titled if not (stamp.is_whole and has_part)]
    for extra in (Stamp(), *from_titles):
        stamps = [(heading.stamp or Stamp()).joined(extra) for heading in headings]
        whole = [row_part.joined(stamp).is_whole for stamp in stamps]
        if any(whole):
            _refuse_mistyped([heading for heading, used in zip(headings, whole, strict=True) if not used], columns.file)
            if extra != Stamp():
                notes.append(_("The table does not give the whole period, so the title or name was used for it."))
            return [replace(one, stamp=stamp) for one, stamp, used in zip(headings, stamps, whole, strict=True) if used]
    parts = rows.known if rows else []
    raise _no_periods(columns, parts + [heading.stamp for heading in headings if heading.stamp])


def _title_stamps(title: str) -> list[Stamp]:
    if _ABOUT_THE_FILE.search(title):
        return []
    fiscal = re.search(r"\d{4} ?[-/] ?\d{2,4}(?![\d/-])", title)
    years = set(YEAR_IN_TEXT.findall(title))
    found = filter(None, [split_heading(title)[0], parse_stamp(fiscal[0]) if fiscal else None])
    stamps = [stamp for stamp in found if stamp.year and not stamp.day and (len(years) < 2 or stamp.fiscal)]
    if len(years) == 1 and not fiscal:
        stamps.append(Stamp(year=int(years.pop())))
    return stamps


def _refuse_mistyped(left_out: list[Heading], file: str) -> None:
    for heading in left_out:
        spans_periods = (heading.stamp and heading.stamp.coarse) or words.says_total(heading.text)
        if _LIKE_A_PERIOD.fullmatch(heading.text) and not spans_periods and not words.is_measure(heading.text):
            message = _("{file}: the heading '{text}' is not a period that can be read. Write it like 2024-03.")
            raise InputError(message.format(file=file, text=heading.text))


def _no_periods(columns: Columns, parts: list[Stamp]) -> NoTable:
    time_columns = [column for column, title in enumerate(columns.titles) if row_periods.is_time_heading(title)]
    unread = next((text for column in time_columns for text in columns.distinct(column)[1] if text), "")
    if any(part.month or part.week for part in parts):
        return NoYear(columns.file)
    texts = [*columns.titles, unread, *(dated.texts[0] for dated in columns.dated)]
    if any(map(_TWO_WEEKS.search, texts)):
        message = _("{file} has counts for periods of two weeks. Download it again by week or by month.")
        return LongPeriods(message.format(file=columns.file))
    if parts:
        message = _("{file} has counts by year or quarter only. Download it again by month or by week.")
        return LongPeriods(message.format(file=columns.file))
    if unread:
        message = _(
            "{file} has no periods that can be read, only such as '{text}'. Write them like 2024-03 or 2024-W09."
        )
    else:
        message = _(
            "{file} has no periods that can be read. Add a column of periods, written like 2024-03 or 2024-W09."
        )
    return NoTable(message.format(file=columns.file, text=unread[:40]))
