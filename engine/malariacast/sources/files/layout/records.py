"""Every value of every table, each with its row's labels, the name of what it measures, and its stamp."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from malariacast.language import _
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.dates.stamps import Stamp
from malariacast.sources.files.formats.grid import Cell
from malariacast.sources.files.layout.blocks import Block
from malariacast.sources.files.meaning import words

PLACE = "Place"
"""The label for places that were the headings of columns, or the names of sheets."""


@dataclass(frozen=True)
class Origin:
    """A table as it was read, so that the cells used can be shown."""

    block: Block
    added_columns: int = 0
    """How many more columns a pivot's first was unfolded into."""
    period_columns: list[int] | None = None
    """This and what follows are known only where the periods were dated in order."""
    first_label: tuple[int, str] | None = None
    """With its year, or 0."""

    def in_sheet(self, columns: np.ndarray | list[int]) -> np.ndarray:
        return np.maximum(np.asarray(columns, dtype=np.int32) - self.added_columns, 0)


@dataclass(frozen=True)
class Records:
    labels: pd.DataFrame
    """A column of text for each heading that is neither a period nor a value."""
    lines: np.ndarray
    """For each row of `labels`: its line, and its index in `tables`."""
    table: np.ndarray
    tables: list[str]
    row: np.ndarray
    """For each record, indices: into `labels`, `measures`, `stamps` and `cells`."""
    measure: np.ndarray
    stamp: np.ndarray
    cell: np.ndarray
    column: np.ndarray
    """For each record, its column in the sheet."""
    measures: list[str]
    stamps: list[Stamp]
    cells: list[Cell]
    context: str = ""
    """The titles and headings, for hints."""
    beside_other_calendar: bool = False
    notes: list[str] = field(default_factory=list)
    tidy: bool = False
    """In the template's form, so names are taken as they are."""
    origins: list[Origin] = field(default_factory=list)
    level: str | None = None
    """The label that the user pointed at as the places."""
    value: tuple[str, ...] | None = None
    """The measures that the user pointed at as the values."""

    def __len__(self) -> int:
        return len(self.row)

    def only(self, keep: np.ndarray) -> "Records":
        return replace(
            self,
            row=self.row[keep],
            measure=self.measure[keep],
            stamp=self.stamp[keep],
            cell=self.cell[keep],
            column=self.column[keep],
        )

    def with_rows(self, keep: np.ndarray) -> "Records":
        """The places and periods that only the other rows had go too."""
        kept = self.only(keep[self.row]).without_unused_stamps()
        return replace(
            kept,
            labels=self.labels[keep].reset_index(drop=True),
            lines=self.lines[keep],
            table=self.table[keep],
            row=(np.cumsum(keep) - 1)[kept.row],
        )

    def without_unused_stamps(self) -> "Records":
        """The rest are in the order in which the records first have them."""
        stamp, stamps = pd.factorize(self.stamp)
        return replace(self, stamp=stamp, stamps=[self.stamps[code] for code in stamps])

    def compacted(self) -> "Records":
        """Without the rows, measures and stamps that no record has."""
        row, rows = pd.factorize(self.row, sort=True)
        measure, measures = pd.factorize(self.measure, sort=True)
        stamp, stamps = pd.factorize(self.stamp, sort=True)
        return replace(
            self,
            labels=self.labels.iloc[rows].reset_index(drop=True),
            lines=self.lines[rows],
            table=self.table[rows],
            row=row,
            measure=measure,
            stamp=stamp,
            measures=[self.measures[code] for code in measures],
            stamps=[self.stamps[code] for code in stamps],
        )

    def as_pointed(self, answers: Answers) -> Answers:
        """With the columns that were pointed at under the names that they have here."""
        value = answers.value if self.value is None else self.value
        return replace(answers, level=answers.level or self.level, value=value)

    def where(self, record: int) -> str:
        row = self.row[record]
        return _("{file}, line {line}").format(file=self.tables[self.table[row]], line=self.lines[row])


def joined(parts: list[Records]) -> Records:
    """Headings and measures that differ only in case or spacing are the same."""
    if len(parts) == 1:
        return parts[0]
    spellings: dict[str, str] = {}
    measures: dict[str, int] = {}
    stamps: dict[Stamp, int] = {}

    def first_spelling(text: str) -> str:
        return spellings.setdefault(words.folded(text), text)

    def recoded(known: dict, items: list, codes: np.ndarray) -> np.ndarray:
        """A part's codes, as indices into what is known from all the parts. Its new items are added to that."""
        return np.array([known.setdefault(item, len(known)) for item in items], dtype=np.int32)[codes]

    frames = [part.labels.rename(columns=first_spelling) for part in parts]
    frames = [frame.loc[:, ~frame.columns.duplicated()] for frame in frames]
    measure_codes = [recoded(measures, list(map(first_spelling, part.measures)), part.measure) for part in parts]
    stamp_codes = [recoded(stamps, part.stamps, part.stamp) for part in parts]
    return Records(
        labels=pd.concat(frames, ignore_index=True).fillna(""),
        lines=np.concatenate([part.lines for part in parts]),
        table=_end_to_end([(part.table, len(part.tables)) for part in parts]),
        tables=[name for part in parts for name in part.tables],
        row=_end_to_end([(part.row, len(part.labels)) for part in parts]),
        measure=np.concatenate(measure_codes),
        stamp=np.concatenate(stamp_codes),
        cell=_end_to_end([(part.cell, len(part.cells)) for part in parts]),
        column=np.concatenate([part.column for part in parts]),
        measures=list(measures),
        stamps=list(stamps),
        cells=[cell for part in parts for cell in part.cells],
        context=" ".join(part.context for part in parts),
        beside_other_calendar=any(part.beside_other_calendar for part in parts),
        notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
        tidy=all(part.tidy for part in parts),
        origins=[origin for part in parts for origin in part.origins],
        level=parts[0].level,
        value=parts[0].value,
    )


def _end_to_end(parts: list[tuple[np.ndarray, int]]) -> np.ndarray:
    """From indices into each of several lists, with that list's length, the indices into the lists joined."""
    shifted = []
    start = 0
    for indices, length in parts:
        shifted.append(indices + start)
        start += length
    return np.concatenate(shifted)


def combined_codes(*columns: np.ndarray | pd.Series) -> np.ndarray:
    """One code for each distinct combination, in order of first appearance."""
    result = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        codes, distinct = pd.factorize(column)
        result = pd.factorize(result * len(distinct) + codes)[0]
    return result


def distinct_count(*columns: np.ndarray | pd.Series) -> int:
    return int(combined_codes(*columns).max(initial=-1)) + 1


def first_rows(codes: np.ndarray) -> np.ndarray:
    """Where each code first stands, from the lowest code to the highest."""
    return np.asarray(np.unique(codes, return_index=True)[1])
