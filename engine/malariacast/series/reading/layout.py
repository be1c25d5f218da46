"""Turns one table into records, whichever way its periods and places run."""

import re

import numpy as np
import pandas as pd

from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.series.reading import headings, row_periods, words
from malariacast.series.reading.answers import Answers
from malariacast.series.reading.blocks import BLANK, NUMBER, TEXT, TIME, Block, NoTable
from malariacast.series.reading.grid import text_of
from malariacast.series.reading.headings import Heading
from malariacast.series.reading.records import Records, distinct_count
from malariacast.series.reading.row_periods import Dated
from malariacast.series.reading.stamps import Stamp, parse_stamp, split_heading

PLACE = "Place"
_PLACE_WORDS = (
    words.COUNTRY,
    words.REGION,
    words.AREA,
    words.FACILITY,
    words.DHIS2_LEVEL,
    words.LATITUDE,
    words.LONGITUDE,
)


def one_row_a_patient(name: str) -> InputError:
    message = _(
        "{file} seems to have one row for each patient. Malariacast does not take patients' records: "
        "upload totals, with the number of cases for each district and month or week."
    )
    return InputError(message.format(file=name))


class Layout:
    def __init__(self, block: Block, answers: Answers) -> None:
        self._block, self._answers, self._name = block, answers, block.grid.name
        self._codes = block.grid.codes[block.body]
        self._kinds = block.kinds[self._codes]
        self._lines = block.grid.lines[block.body]
        self._labels: dict[str, np.ndarray] = {}
        self._dated: list[Dated] = []
        self._values: list[int] = []
        self._notes: list[str] = []
        header = [block.grid.texts(row) for row in (*block.above[-1:], *block.header)]
        # The row above names a column only where the header leaves it unnamed.
        self._titles = [
            " ".join(dict.fromkeys(filter(None, parts[-len(block.header) :])))
            or (parts[0] if sum(map(bool, header[0])) > 1 else "")
            for parts in zip(*header, strict=True)
        ]
        self._sort_columns()

    def _sort_columns(self) -> None:
        numbers, others = (self._kinds == NUMBER).sum(axis=0), (self._kinds >= TIME).sum(axis=0)
        for column, title in enumerate(self._titles):
            text, numeric = words.folded(title), numbers[column] >= others[column]
            asked = text == words.folded(self._answers.level or "\n") and bool(text)
            timely = row_periods.is_time_heading(title)
            if not asked and (
                timely or not numeric or (not self._values and not words.is_measure(title) and not parse_stamp(title))
            ):
                dated = row_periods.read_column(title, *self._column(column, filled=True))
                if dated and not (dated.part == "month" and any(pattern.fullmatch(text) for pattern in _PLACE_WORDS)):
                    self._dated.append(dated)
                    continue
            identifies = words.IDENTIFIER.search(text) or any(pattern.fullmatch(text) for pattern in _PLACE_WORDS)
            if not asked and words.UNUSED.fullmatch(text) and not (text == "version" or self._is_only_id(text)):
                continue
            if asked or identifies or not (numeric or words.CASES.fullmatch(text)) or words.GROUP_LABEL.fullmatch(text):
                if numbers[column] + others[column] and not (timely and not words.MEASURE_LABEL.fullmatch(text)):
                    codes, texts = self._column(column, filled=not self._values)
                    self._labels[title if title and title not in self._labels else f"{title} #{column + 1}".strip()] = (
                        np.array(texts, dtype=object)[codes]
                    )
            elif not (timely and numbers[column]):
                self._values.append(column)

    def _is_only_id(self, text: str) -> bool:
        names = [words.folded(title) for title in self._titles]
        return text.replace(" ", "") == "dataid" and not any(map(words.MEASURE_LABEL.fullmatch, names))

    def _column(self, column: int, filled: bool) -> tuple[np.ndarray, list[str]]:
        """Codes and distinct texts. If `filled`, a label written once for a run of rows is carried down them."""
        cells = self._codes[:, column]
        present = cells != 0
        starts = cells[present]
        once = (
            present[:1].all()
            and present.mean() <= 0.6
            and not (starts[1:] == starts[:-1])[np.diff(np.flatnonzero(present)) == 1].any()
        )
        if filled and once and not words.DHIS2_LEVEL.search(words.folded(self._titles[column])):
            cells = starts[np.cumsum(present) - 1]
        codes, distinct = pd.factorize(cells)
        return codes, [text_of(self._block.grid.cells[code]) for code in distinct]

    def records(self) -> Records:
        rows, beside = row_periods.choose(self._dated)
        self._refuse_patients()
        if not self._values:
            raise NoTable(
                _("{file} has no column of numbers. Add the counts, as in the template.").format(file=self._name)
            )
        columns = self._headings(rows)
        if rows is None or rows.part != "whole":
            columns = self._completed(columns, rows)
        keep = self._usable_rows(rows, [heading.column for heading in columns])
        if not keep.any():
            raise NoTable(_("{file} has no rows with a period and a number. Check the file.").format(file=self._name))
        if self._may_have_places_across(rows, keep):
            placed = headings.with_places(columns, self._answers.value)
            self._leave_out([heading for heading in columns if heading.column not in {kept.column for kept in placed}])
            columns = placed
        records = self._melted(rows, columns, keep, beside)
        if not all(stamp.is_whole for stamp in records.stamps):
            where = records.where(
                int(np.argmax(~np.array([stamp.is_whole for stamp in records.stamps])[records.stamp]))
            )
            raise InputError(
                _("{where}: the period is not whole. Give it a year, and a month or week.").format(where=where)
            )
        return records

    def _refuse_patients(self) -> None:
        titles = [words.folded(title) for title in self._titles]
        counted = [
            column for column in self._values
            if (words.CASES.search(titles[column]) or words.COUNTS.search(titles[column]) or words.TOTAL.search(titles[column]) or words.is_rain(titles[column]) or split_heading(self._titles[column])[0])
            and not words.PATIENT.search(titles[column])
            and len(np.unique(self._codes[:, column])) > 3
        ]  # fmt: skip
        personal = [title for title in titles if words.PATIENT.fullmatch(title)]
        described = [title for title in titles if words.GROUP_LABEL.search(title) and len(title.split()) < 4]
        by_day = any(stamp.day for dated in self._dated for stamp in dated.known[:1])
        named_counts = any(
            words.CASES.fullmatch(titles[column]) or titles[column] == "value" for column in self._values
        )
        if not counted and (personal or (not named_counts and (len(described) > 1 or (by_day and not self._values)))):
            raise one_row_a_patient(self._name)

    def _headings(self, rows: Dated | None) -> list[Heading]:
        whole = rows is not None and rows.part == "whole"
        header = headings.header_rows(
            self._block, self._values, needs_year=not whole and (rows is None or rows.part != "year")
        )
        columns = (headings.plain_headings if whole else headings.dated_headings)(header, self._values)
        named = [heading for heading in columns if heading.text]
        for heading in columns:
            filled = np.flatnonzero(self._kinds[:, heading.column] == NUMBER)
            if not heading.text and len(filled) and named and heading.column > named[-1].column:
                if self._block.grid.delimited:
                    message = _(
                        "{file}, line {line} has more cells than there are headings. Put quotes round any number with a comma, or add the heading."
                    )
                    raise InputError(message.format(file=self._name, line=self._lines[filled[0]]))
                self._notes.append(
                    _("Left out: column {number}, which has no heading.").format(number=heading.column + 1)
                )
        return named or columns[-1:]

    def _completed(self, columns: list[Heading], rows: Dated | None) -> list[Heading]:
        """The columns that make a whole period with the rows' part, and with the title if need be."""
        row_part = next((stamp for stamp in rows.known if not stamp.coarse), Stamp()) if rows else Stamp()
        for extra in (None, *self._title_stamps()):
            stamps = [(heading.stamp or Stamp()).joined(extra or Stamp()) for heading in columns]
            whole = [row_part.joined(stamp).is_whole for stamp in stamps]
            if (
                extra
                and extra.is_whole
                and (row_part != Stamp() or any(heading.stamp and not heading.stamp.year for heading in columns))
            ):
                continue
            if any(whole):
                self._leave_out([heading for heading, used in zip(columns, whole, strict=True) if not used], dated=True)
                if extra:
                    self._notes.append(
                        _("The table does not give the whole period, so the title or name was used for it.")
                    )
                return [
                    Heading(h.column, h.text, h.name, stamp)
                    for h, stamp, used in zip(columns, stamps, whole, strict=True)
                    if used
                ]
        parts = [*(rows.known if rows else ()), *(heading.stamp for heading in columns if heading.stamp)]
        if any(part.month or part.week for part in parts):
            message = _("{file} names months or weeks but no year. Add a column for the year.")
        elif parts:
            message = _("{file} has counts by year or quarter only. Download it again by month or by week.")
        else:
            unread = next((f" ('{texts[0]}')" for title, texts in self._unread_periods() if texts), "")
            message = _("{file} has no periods that can be read") + unread.replace("{", "(").replace("}", ")") + ". "
            message += _("Add a column of periods, written like 2024-03 or 2024-W09.")
        raise NoTable(message.format(file=self._name))

    def _unread_periods(self) -> list[tuple[str, list[str]]]:
        timely = [column for column, title in enumerate(self._titles) if row_periods.is_time_heading(title)]
        return [(self._titles[column], [text for text in self._column(column, False)[1] if text]) for column in timely]

    def _title_stamps(self) -> list[Stamp]:
        stamps = []
        for title in self._block.titles:
            fiscal = re.search(r"\d{4} ?[-/] ?\d{2,4}(?![\d/-])", title)
            years = set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", title))
            if re.search(r"(?i)generat|print|export|download|updat|creat", title):
                continue
            found = [split_heading(title)[0], parse_stamp(fiscal[0]) if fiscal else None]
            stamps += [
                stamp for stamp in found if stamp and stamp.year and not stamp.day and (len(years) < 2 or stamp.fiscal)
            ]
            stamps += [Stamp(int(year)) for year in years if len(years) == 1 and not fiscal]
        return stamps

    def _leave_out(self, columns: list[Heading], dated: bool = False) -> None:
        for heading in columns:
            if (
                dated
                and re.fullmatch(r"[^\W\d]{3,10}\W\d{3,6}|\d{5,}\W\d\d?|\d{4}\W?W?\d\d", heading.text)
                and not (heading.stamp and heading.stamp.coarse)
                and not words.TOTAL.search(words.folded(heading.text))
                and not words.is_measure(heading.text)
            ):
                message = _("{file}: the heading '{text}' is not a period that can be read. Write it like 2024-03.")
                raise InputError(message.format(file=self._name, text=heading.text))
        if columns:
            text = _("Left out, as totals or other columns: {names}.")
            self._notes.append(text.format(names=listed([heading.text for heading in columns])))

    def _usable_rows(self, rows: Dated | None, columns: list[int]) -> np.ndarray:
        has_number = (self._kinds[:, columns] == NUMBER).any(axis=1)
        if not has_number.any():
            return has_number
        if rows is None:
            # A place that reported nothing is still a place; a lone text after the table is a note.
            labelled = sum((labels != "").astype(int) for labels in self._labels.values()) if self._labels else 0
            last = np.flatnonzero(has_number)[-1]
            attached = self._lines - np.arange(len(self._lines)) == self._lines[last] - last
            remark = np.array(
                [
                    bool(re.search(r":|^\W|(\S+ ){6}", " ".join(self._block.grid.texts(row)).strip()))
                    for row in self._block.body[last + 1 :]
                ],
                dtype=bool,
            )
            keep = has_number | (labelled >= min(len(self._labels), 2))
            keep[last + 1 :] &= attached[last + 1 :] & (~remark | (len(self._labels) > 1))
            return np.asarray(keep)
        needed = "year" if rows.part == "year" else "week" if rows.part == "week" else "month"
        fine = [
            bool(stamp and not stamp.coarse and (stamp.is_whole if rows.part == "whole" else getattr(stamp, needed)))
            for stamp in rows.stamps
        ]
        keep = np.array(fine)[rows.codes]
        self._explain(rows, np.flatnonzero(has_number & ~keep), np.flatnonzero(keep).max(initial=0))
        return keep

    def _explain(self, rows: Dated, dropped: np.ndarray, last_kept: int) -> None:
        """Rows with numbers and no period are totals, or a mistake that must not pass."""
        years = {stamp.year for stamp in rows.known if stamp.is_whole}
        for row in dropped[np.unique(rows.codes[dropped], return_index=True)[1]]:
            text, stamp = rows.texts[rows.codes[row]], rows.stamps[rows.codes[row]]
            spans_periods = stamp is not None and (
                stamp.coarse or (stamp.year in years and not stamp.fiscal) or (stamp.fiscal and "/" in text)
            )
            cells = [words.folded(cell) for cell in self._block.grid.texts(self._block.body[row])]
            remark = row > last_kept and (
                not re.search(r"\d", text)
                or (
                    self._kinds[row, 0] == TEXT
                    and (self._kinds[row] != BLANK).sum() < 3
                    and ":" in self._block.grid.texts(self._block.body[row])[0]
                )
            )
            if text and not (spans_periods or remark or any(map(words.TOTAL.search, cells))):
                message = _(
                    "{file}, line {line}: '{text}' is not a period that can be read. Correct it; a month is written like 2024-03."
                )
                raise InputError(message.format(file=self._name, line=self._lines[row], text=text))
        if len(dropped):
            text = _("Left out of {file}, as totals or for want of a month or week: line {lines}.")
            self._notes.append(text.format(file=self._name, lines=listed([str(line) for line in self._lines[dropped]])))

    def _may_have_places_across(self, rows: Dated | None, keep: np.ndarray) -> bool:
        """Only if the rows are not places: no label but that of what is measured tells two of them apart."""
        others = [
            labels[keep] for title, labels in self._labels.items()
            if not (words.MEASURE_LABEL.fullmatch(words.folded(title)) or words.GROUP_LABEL.search(words.folded(title)))
        ]  # fmt: skip
        periods = rows.codes[keep] if rows else np.zeros(keep.sum(), dtype=int)
        return not self._answers.level and distinct_count(periods, *others) == distinct_count(periods)

    def _melted(self, rows: Dated | None, columns: list[Heading], keep: np.ndarray, beside: bool) -> Records:
        count = int(keep.sum())
        row_codes, used = pd.factorize(rows.codes[keep] if rows else np.zeros(count, dtype=int))
        row_stamps = [(rows.stamps[code] if rows else None) or Stamp() for code in used]
        column_codes, column_stamps = _coded([heading.stamp or Stamp() for heading in columns])
        stamp_codes, stamps = _coded([row.joined(column) for row in row_stamps for column in column_stamps])
        measure_codes, measures = _coded([heading.name for heading in columns])
        place_codes, places = _coded([heading.place for heading in columns])
        labels = pd.DataFrame(
            {title: np.tile(texts[keep], len(places)) for title, texts in self._labels.items()},
            index=range(count * len(places)),
            dtype=object,
        )
        if any(places):
            labels[PLACE] = pd.Series(np.repeat(np.array(places, dtype=object), count), dtype=object)
        titles = [*self._block.titles[:-1], *(dated.heading for dated in self._dated)]
        return Records(
            labels,
            np.tile(self._lines[keep], len(places)),
            np.zeros(len(labels), dtype=np.int32),
            [self._name],
            (np.arange(count, dtype=np.int32)[:, None] + count * place_codes).ravel(),
            np.tile(measure_codes, count),
            stamp_codes.reshape(len(row_stamps), -1)[row_codes][:, column_codes].ravel(),
            self._codes[keep][:, [heading.column for heading in columns]].ravel(),
            measures,
            stamps,
            self._block.grid.cells,
            " ".join(titles),
            beside,
            self._notes,
        )


def _coded(items: list) -> tuple[np.ndarray, list]:
    known: dict = {}
    return np.array([known.setdefault(item, len(known)) for item in items], dtype=np.int32), list(known)
