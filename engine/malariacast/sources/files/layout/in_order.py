"""The records of a table whose periods are dated from the first one, whichever way they run."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.checks.sums import is_sum_of_periods
from malariacast.sources.files.dates import row_periods
from malariacast.sources.files.dates.stamps import Stamp, parse_stamp
from malariacast.sources.files.layout import headings, patients, sequence
from malariacast.sources.files.layout.blocks import NoTable, no_numbers, nothing_dated, one_heading
from malariacast.sources.files.layout.columns import Columns, left_out_note
from malariacast.sources.files.layout.headings import Heading
from malariacast.sources.files.layout.records import PLACE, Origin, Records, combined_codes, distinct_count, first_rows
from malariacast.sources.files.meaning import numbers, words

_YEAR = re.compile(r"(?:\D+ )?(?:FY)?((?:19|2[0-5])\d\d)(?: ?[-/] ?\d{2,4})?")
"""Also with a word for year before it, a fiscal year, and a year of the Buddhist era."""
_COUNTING = re.compile(r"[IVXL]+\.?|.*\d.*", re.IGNORECASE)
_LABELS_IN_A_YEAR = (12, 13, 52, 53, 54)
"""With or without a total."""


@dataclass(frozen=True)
class _Axes:
    """Where the parts of a period stand."""

    label_column: int | None
    """None if the labels are the headings."""
    year_column: int | None
    values: list[int]


def year_in(text: str) -> int:
    """0 if the text is not a year."""
    match = _YEAR.fullmatch(text)
    return int(match[1]) if match else 0


def are_years(texts: list[str]) -> bool:
    """Counts of about two thousand are further apart than years are."""
    texts = [text for text in dict.fromkeys(texts) if text]
    years = {year_in(text) for text in texts} - {0}
    mostly = sum(map(bool, map(year_in, texts))) == len(years) >= len(texts) / 2
    return bool(years) and mostly and max(years) - min(years) <= 2 * len(years)


def year_column(columns: Columns, place: int | None, period: int | None) -> int | None:
    """It stands before the values, under a heading in any language."""
    first_value = next((column for column in columns.values if column not in (place, period)), 0)
    one_row_a_place = place is not None and distinct_count(columns.texts(place)) == len(columns.codes) > 1
    for column, title in enumerate(columns.titles):
        # Places would not each have a year of their own: those are counts.
        if one_row_a_place and column != period and distinct_count(columns.texts(column)) > 2:
            continue
        may_be = column <= max(first_value, period or 0) or row_periods.is_time_heading(title)
        is_last = column == len(columns.titles) - 1 and not row_periods.is_time_heading(title)
        if may_be and column != place and not (is_last or year_in(title)) and are_years(columns.distinct(column)[1]):
            return column
    return None


def _look_like_periods(texts: list[str]) -> bool:
    texts = [text for text in dict.fromkeys(texts) if text]
    telling = sum(bool(_COUNTING.fullmatch(text) or parse_stamp(text)) for text in texts)
    return len(texts) in _LABELS_IN_A_YEAR or telling > len(texts) / 2


def _heads_codes(title: str) -> bool:
    text = words.folded(title)
    is_unused = words.UNUSED.fullmatch(text) and not _COUNTING.fullmatch(text)
    return bool(is_unused or words.IDENTIFIER.search(text) or words.is_place_heading(title))


def _axes(columns: Columns, place: int | None, period: int | None, pointed: list[int]) -> _Axes:
    years = year_column(columns, place, period)
    worded = columns.worded
    numeric = [column for column in range(len(columns.titles)) if column not in (place, period, years, *worded)]
    values = [column for column in numeric if column in (*columns.values, *pointed)]
    # Headings such as `Week I` and `Week II` are taken for parts of a date.
    values = values or [column for column in numeric if column > max(worded, default=-1)]
    if not values:
        raise no_numbers(columns.file)
    if period is not None and period != years:
        return _Axes(period, years, values)
    timed = [column for column, title in enumerate(columns.titles) if row_periods.is_time_heading(title)]
    timed = [column for column in timed if column not in (place, years) and column < values[0]]
    if timed:
        return _Axes(timed[0], years, values)

    places = [column for column in worded if words.is_place_heading(columns.titles[column])]
    places += [] if place is None else [place]
    others = [column for column in worded if column not in (years, *places)]
    titles = [columns.titles[column] for column in values]
    known = [columns.texts(column) for column in (*places, years) if column is not None]
    rows_are_told_apart = bool(known) and distinct_count(*known) > len(columns.codes) / 2
    may_run_across = not are_years(titles) and (len(values) > 1 or not others)
    # A month's label may be a word that elsewhere heads no values, as `X` does.
    last_name = max(
        (column for column in (*worded, place, years) if column is not None and column < values[-1]), default=-1
    )
    across = [column for column in numeric if column > last_name and not _heads_codes(columns.titles[column])]
    if may_run_across and (rows_are_told_apart or not others):
        return _Axes(None, years, across or values)
    likely = [column for column in others if _look_like_periods(columns.distinct(column)[1])]
    header = headings.header_rows(columns.block, values, needs_year=False)
    looks_across = may_run_across and any(_look_like_periods([row[column] for column in values]) for row in header)
    if looks_across and not likely:
        return _Axes(None, years, across or values)
    if len(likely) == 1 and not looks_across:
        return _Axes(likely[0], years, values)
    if len(others) == 1 and not may_run_across:
        return _Axes(others[0], years, values)
    message = _(
        "It is not clear where the periods of {file} are. "
        "Give the column of periods or, if the periods are the headings, the column of places."
    )
    raise NoTable(message.format(file=columns.file))


def _column_parts(columns: Columns, axes: _Axes) -> pd.DataFrame:
    """For each column of values, what its headings give: a year, a label, and the name of what is counted."""
    block = columns.block
    rows = headings.header_rows(block, axes.values, needs_year=axes.year_column is None)
    rows = [[row[column] for column in axes.values] for row in rows]
    parts = pd.DataFrame({"year": "", "label": "", "name": ""}, index=axes.values)
    if axes.year_column is None and (years := next(filter(are_years, rows), None)):
        parts["year"] = years
        rows.remove(years)
    if axes.label_column is None and rows:
        # Of a row of months and a row of cases and deaths, the months are the more varied.
        labels = max(rows, key=lambda row: (not all(map(words.is_measure, row)), len(set(row))))
        parts["label"] = labels
        rows.remove(labels)
    if rows:
        parts["name"] = [one_heading(texts) for texts in zip(*rows, strict=True)]
    return parts


def _label_columns(columns: Columns, axes: _Axes, place: int | None) -> pd.DataFrame:
    titles = [columns.titles[column] for column in (axes.label_column, axes.year_column) if column is not None]
    labels = {}
    for column, title in enumerate(columns.titles):
        key = title if title in columns.labels else columns.numbered_title(column)
        is_period = column in (axes.label_column, axes.year_column, *axes.values) or (title and title in titles)
        if column == place or (key in columns.labels and not is_period):
            labels[key] = columns.labels[key]
    return pd.DataFrame(labels, index=range(len(columns.codes)), dtype=object)


def _cells(columns: Columns, axes: _Axes, parts: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    """In the form that `sequence` takes, but with the years as text."""
    rows = np.repeat(np.arange(len(labels)), len(parts))
    cells = parts.loc[np.tile(parts.index, len(labels))].reset_index(names="column").assign(row=rows)
    for part, column in (("label", axes.label_column), ("year", axes.year_column)):
        if column is not None:
            cells[part] = columns.texts(column)[rows]
    cells["cell"] = columns.codes[rows, cells["column"]]
    cells["amount"] = numbers.parse_numbers(columns.block.grid.cells, whole=True)[cells["cell"]]
    cells["series"] = combined_codes(cells["name"], *(labels[title].to_numpy()[rows] for title in labels))
    return cells


def _without_totals(cells: pd.DataFrame, columns: Columns, notes: list[str]) -> pd.DataFrame:
    """Nor the notes under the table, nor anything else that has no period."""
    filled = cells.dropna(subset="amount")
    if filled.empty:
        raise nothing_dated(columns.file)
    cells = cells[cells["row"] <= filled["row"].max()]
    left_out = []
    for axis, other_axis in (("label", "year"), ("year", "label")):
        if cells[axis].nunique() > 1:
            texts = sequence.totals_among(cells[cells[axis] != ""], axis, other_axis)
            texts = [text for text in texts if axis == "label" or not year_in(text)]
            left_out += [f"'{text}'" for text in texts]
            cells = cells[~cells[axis].isin(texts)]

    if cells["amount"].isna().all():
        raise nothing_dated(columns.file)

    # A grand total under all the places and years has no series of its own to be compared with.
    by_row = cells.pivot_table("amount", "row", "column", aggfunc="sum")
    last = cells["row"] == cells["row"].max()
    is_new = not cells.loc[last, "label"].isin(cells.loc[~last, "label"]).all()
    is_undated = (cells["year"] != "").any() and not any(map(year_in, cells.loc[last, "year"]))
    if (is_new or is_undated) and is_sum_of_periods(by_row.to_numpy()[-1], by_row.to_numpy()[:-1]):
        left_out.append(_("line {line}").format(line=columns.lines[cells["row"].max()]))
        cells = cells[~last]
    if left_out:
        notes.append(left_out_note(left_out))

    years = cells["year"].map({text: year_in(text) for text in cells["year"].unique()})
    undated = (cells["label"] == "") | ((years == 0) & years.any())
    stray = cells[undated & cells["amount"].notna()]
    if len(stray):
        message = _("{file}, line {line} has a number with no period. Give it one, or delete it.")
        raise InputError(message.format(file=columns.file, line=columns.lines[stray["row"].iloc[0]]))
    return cells.assign(year=years)[~undated]


def _dated(cells: pd.DataFrame, first: Stamp, file: str) -> tuple[pd.DataFrame, dict[sequence.Key, Stamp]]:
    if not cells["year"].any():
        cells = cells.assign(year=sequence.turns_of_the_year(cells, first))
    stamps = sequence.dated(sequence.in_order(cells), first, file)
    # A grid of weeks by years has a cell for week 53 in every year.
    reported = set(cells.dropna(subset="amount")[["year", "label"]].itertuples(index=False, name=None))
    stamps = {key: stamp for key, stamp in stamps.items() if stamp.week != 53 or key in reported}
    positions = pd.MultiIndex.from_tuples(list(stamps)).get_indexer(pd.MultiIndex.from_frame(cells[["year", "label"]]))
    return cells.assign(stamp=positions)[positions >= 0], stamps


def records_in_order(
    columns: Columns, answers: Answers, place: int | None, period: int | None, pointed: list[int]
) -> Records:
    """`pointed` are the columns that the user gave as the values."""
    file = columns.file
    if patients.lists_patients(patients.fields_of(columns)):
        raise patients.one_row_a_patient(file)
    first = sequence.first_stamp(answers.first_period or "")
    axes = _axes(columns, place, period, pointed)
    parts = _column_parts(columns, axes)
    notes: list[str] = []
    if axes.label_column is None:
        is_other = parts["label"].map(words.is_covariate)
        is_other = ~parts.index.isin(pointed) if pointed else is_other
        if names := [f"'{label}'" for label in parts["label"][is_other]]:
            notes.append(left_out_note(names))
        parts = parts[~is_other]
    labels = _label_columns(columns, axes, place)
    cells = _without_totals(_cells(columns, axes, parts, labels), columns, notes)
    cells, stamps = _dated(cells, first, file)
    keys = list(stamps)
    text = _("The periods were dated in order, from '{first}' as {start} to '{last}' as {end}.")
    end = sequence.label_of(stamps[keys[-1]])
    notes.append(text.format(first=keys[0][1], start=sequence.label_of(first), last=keys[-1][1], end=end))

    named = [Heading(column, name, name) for column, name in zip(parts.index, parts["name"], strict=True)]
    if labels.columns.empty:
        named = headings.with_places(named, () if pointed else answers.value)
    cells = cells[cells["column"].isin([heading.column for heading in named])]
    measure, measures = pd.factorize(cells["column"].map({heading.column: heading.name for heading in named}))
    places = cells["column"].map({heading.column: heading.place for heading in named})
    row = combined_codes(cells["row"], places)
    firsts = first_rows(row)
    sheet_rows = cells["row"].to_numpy()[firsts]
    labels = labels.iloc[sheet_rows].reset_index(drop=True)
    if (places != "").any():
        labels[PLACE] = pd.Series(places.to_numpy()[firsts], dtype=object)
    origin = Origin(
        columns.block,
        period_columns=[column for column in (axes.label_column, axes.year_column) if column is not None],
        first_label=keys[0],
    )
    return Records(
        labels=labels,
        lines=columns.lines[sheet_rows],
        table=np.zeros(len(labels), dtype=np.int32),
        tables=[file],
        row=row,
        measure=measure,
        stamp=cells["stamp"].to_numpy(),
        cell=cells["cell"].to_numpy(),
        column=cells["column"].to_numpy(),
        measures=list(measures),
        stamps=list(stamps.values()),
        cells=columns.block.grid.cells,
        context=" ".join(columns.block.titles[:-1]),
        notes=notes,
        origins=[origin],
    )
