"""Finds a list of people's names that stands beside a table, so that they never become its places.

Such a list has a new name in nearly every row, under no heading of places, and the table's rows differ without it.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from malariacast.language import _, listed
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.dates.stamps import split_heading
from malariacast.sources.files.layout import patients
from malariacast.sources.files.layout.blocks import Block
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.layout.patients import Field
from malariacast.sources.files.layout.pointing import column_named, letter_of
from malariacast.sources.files.layout.records import distinct_count
from malariacast.sources.files.layout.rows import SENTENCE
from malariacast.sources.files.meaning import numbers, words

_LEAST_TOLD_APART = 0.8
"""A table needs no further names if this share of its rows differ without them. The rest may be duplicates."""
_FEWEST_PERIODS = 4
"""With fewer, real places could each have reported in a period of their own."""


def without_people(block: Block, answers: Answers) -> tuple[Block, list[str]]:
    """Gives the table with any such list emptied, and a note that says so."""
    if block.tidy:
        return block, []
    columns = Columns(block, answers.level)
    fields = patients.fields_of(columns)
    # A register must keep its names, since it is refused for them.
    if patients.lists_patients(fields):
        return block, []
    pointed = column_named(answers.place_column, columns.titles, columns.file)
    found = columns_of_people(fields, answers.level, pointed)
    if not found:
        return block, []
    codes = block.grid.codes.copy()
    codes[np.ix_([*block.header, *block.body], found)] = 0
    body = block.body[codes[block.body].any(axis=1)]
    return replace(block, grid=replace(block.grid, codes=codes), body=body), [left_out_note(found)]


def left_out_note(columns: Sequence[int]) -> str:
    """It gives letters, since a list with no heading has somebody's name in place of one."""
    text = _("Left out, as it may hold people's names and the table does not need it: column {letters}.")
    return text.format(letters=listed(list(map(letter_of, columns))))


def columns_of_people(fields: Sequence[Field], level: str | None, pointed: int | None = None) -> list[int]:
    """`level` and `pointed` are what the user gave as the places. Raises Question where only the user can tell."""
    if not any(map(_may_list_people, fields)):
        return []
    sheet = _Sheet(fields, level, pointed)
    if sheet.rows.sum() < 2:
        return []
    # Of two columns that could name the places, the one further from the figures is doubted first.
    for column in sorted(sheet.labels, key=sheet.remoteness, reverse=True):
        if column in sheet.labels and column not in sheet.chosen and sheet.lists_people(column):
            sheet.leave_out(column)
    return sorted(sheet.left_out)


def _may_list_people(field: Field) -> bool:
    is_other = words.IDENTIFIER.search(field.folded) or words.is_time_word(field.heading)
    has_names = field.is_seldom_repeated or field.is_headed_as_names
    return has_names and _is_label(field) and not (is_other or _says_what_it_holds(field))


def _is_label(field: Field) -> bool:
    is_other = field.holds_values or words.UNUSED.fullmatch(field.folded) or words.PARENT.search(field.folded)
    return any(field.texts) and not is_other and (field.holds_periods or not _holds_codes(field))


def _holds_codes(field: Field) -> bool:
    names = field.names
    if words.IDENTIFIER.search(field.folded):
        return True
    if _says_what_it_holds(field) or field.is_headed_as_names:
        return all(re.fullmatch(r"\S*\d\S*", text) for text in names)
    return sum(map(numbers.is_number, names)) > len(names) / 2


def _says_what_it_holds(field: Field) -> bool:
    return field.holds_periods or field.is_headed_as_places or words.is_measure_heading(field.heading)


class _Sheet:
    """The columns of one table, and of whatever stands beside it."""

    def __init__(self, fields: Sequence[Field], level: str | None, pointed: int | None) -> None:
        self._fields = fields
        self.labels = [column for column, field in enumerate(fields) if _is_label(field)]
        self.left_out: set[int] = set()
        named = [at for at, field in enumerate(fields) if level and words.same_heading(field.heading, level)]
        self.chosen = named if pointed is None else [pointed]
        values = [column for column, field in enumerate(fields) if field.holds_values and field.filled.any()]
        self._figures = [column for column in values if _is_headed_as_figures(fields[column])] or values
        # A table of places may have no figures.
        own = self._figures or [column for column in self.labels if _says_what_it_holds(fields[column])]
        self.rows = np.zeros(len(fields[0].codes), dtype=bool)
        for column in own:
            self.rows |= fields[column].filled
        for column in self.labels:
            self.rows &= ~fields[column].where(words.is_total_place)

    def remoteness(self, column: int) -> tuple[bool, int]:
        return self._stands_apart(column), abs(column - min(self._figures, default=0))

    def leave_out(self, column: int) -> None:
        """The columns that end with the list, where the table does not, belong to it."""
        found = {column}
        end = _last(self._fields[column].filled)
        if end != _last(self.rows) and self._is_out_of_line(column):
            others = set(range(len(self._fields))).difference(self._figures, self.chosen)
            found.update(other for other in others if _last(self._fields[other].filled) == end)
        self.left_out |= found
        self.labels = [label for label in self.labels if label not in found]

    def lists_people(self, column: int) -> bool:
        field = self._fields[column]
        others = [label for label in self.labels if label != column]
        if not _may_list_people(field) or self._share_told_apart(others) < _LEAST_TOLD_APART:
            return False
        # People may come several times, but a name that repeats down the whole table is a place's.
        if not (field.is_seldom_repeated or (self._is_out_of_line(column) and len(field.names) > 1)):
            return False
        if any(field.names <= self._fields[other].names for other in others):
            return False
        known = [other for other in others if _says_what_it_holds(self._fields[other]) or other in self.chosen]
        if self._share_told_apart(known) >= _LEAST_TOLD_APART:
            return self._is_foreign(column, known)
        return self._loses_to_a_rival(column, [other for other in others if other not in known])

    def _is_foreign(self, column: int, known: list[int]) -> bool:
        """Judges a column of a table whose places and periods have headings that say so."""
        field = self._fields[column]
        places = [other for other in known if self._fields[other].is_headed_as_places or other in self.chosen]
        if self._runs_on(column):
            return True
        if not field.is_headed_as_names:
            return False
        if not (places or self._stands_apart(column)):
            # A lone place may be written once, above all its periods.
            return bool(field.filled.sum() > 1 and self.rows.sum() >= _FEWEST_PERIODS)
        if self._is_out_of_line(column) or not places:
            return True
        periods = [other for other in known if self._fields[other].holds_periods]
        if self._share_told_apart(periods) * self.rows.sum() >= _FEWEST_PERIODS:
            return True
        is_needless = self._share_told_apart(known) == 1
        is_in_their_place = words.VAGUE_PLACE.fullmatch(field.folded) and not self._stands_apart(column)
        if is_needless and not is_in_their_place:
            return True
        if self.chosen:
            return is_needless or bool(set(self.chosen) & set(places[-1:]))
        raise self._question(column, places[-1])

    def _loses_to_a_rival(self, column: int, rivals: list[int]) -> bool:
        """Judges a column of a table in which no heading says which of several columns has the places."""
        field = self._fields[column]
        rival = max(rivals, key=lambda other: len(np.unique(self._fields[other].codes[self.rows])))
        other = self._fields[rival]
        if not (field.is_headed_as_names or field.is_like_people or self._runs_on(column)):
            return False
        if self._stops_short(column) != self._stops_short(rival):
            return self._stops_short(column)
        if self._stands_apart(column) != self._stands_apart(rival):
            return self._stands_apart(column)
        if self.chosen or not (field.heading and other.heading) or words.same_heading(field.heading, other.heading):
            return self.remoteness(column) > self.remoteness(rival)
        raise self._question(column, rival)

    def _question(self, column: int, rival: int) -> Question:
        heading = self._fields[column].heading
        prompt = _("'{column}' may hold people's names, which must not be stored. Which column names the places?")
        choices = [self._fields[rival].heading, heading]
        return Question("level", prompt.format(column=heading), choices, as_read={"level": heading})

    def _share_told_apart(self, columns: list[int]) -> float:
        keys = [self._fields[column].carried_down[self.rows] for column in columns]
        return float((distinct_count(*keys) if keys else 1) / self.rows.sum())

    def _stands_apart(self, column: int) -> bool:
        """Whether it comes after the figures, or has an empty column and other labels between itself and them."""
        first = min(self._figures, default=max(self.labels))
        if column > first:
            return True
        gaps = [at for at in range(column, first) if not (self._fields[at].heading or any(self._fields[at].texts))]
        return bool(gaps) and any(gaps[0] < label <= first for label in self.labels)

    def _is_out_of_line(self, column: int) -> bool:
        return self._runs_on(column) or self._stops_short(column)

    def _stops_short(self, column: int) -> bool:
        return _last(self._fields[column].filled) < _last(self.rows)

    def _runs_on(self, column: int) -> bool:
        """Whether it has names, and not only notes or totals, below the table's last figures and first labels."""
        names = self._fields[column].where(lambda text: not (SENTENCE.search(text) or words.says_total(text)))
        whole = [at for at in self.labels if at != column and self._fields[at].filled[self.rows].any()]
        ends = [_last(self._fields[at].filled) for at in whole if not self._stops_short(at)]
        return _last(names) > max(_last(self.rows), min(ends, default=0))


def _is_headed_as_figures(field: Field) -> bool:
    return words.is_measure(field.heading) or bool(split_heading(field.heading)[0])


def _last(filled: np.ndarray) -> int:
    return int(np.flatnonzero(filled).max(initial=-1))
