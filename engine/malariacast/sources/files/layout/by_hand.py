"""Reads a table as the user showed it. Whatever was not shown is worked out as usual."""

from dataclasses import replace

import numpy as np

from malariacast.language import _
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.dates import row_periods
from malariacast.sources.files.dates.stamps import parse_stamp
from malariacast.sources.files.layout import in_order
from malariacast.sources.files.layout.blocks import NUMBER, Block, NoTable, with_columns
from malariacast.sources.files.layout.columns import Columns, left_out_note
from malariacast.sources.files.layout.melting import records_of
from malariacast.sources.files.layout.pointing import column_named, columns_named, letter_of
from malariacast.sources.files.layout.records import PLACE, Origin, Records, distinct_count
from malariacast.sources.files.meaning import words

_LEAST_READABLE_SHARE = 0.75
"""Of a column's different labels. Some months of any language look like English or French ones."""


class FirstPeriodNeeded(Question):
    def __init__(self, file: str, proposed: str = "") -> None:
        prompt = _(
            "The periods of {file} cannot be dated from their labels. Which is the first? "
            "Write it like 2024-01 for a month, or 2024-W01 for a week. The rest follow in order."
        )
        super().__init__("first_period", prompt.format(file=file), ())
        self.proposed = proposed


def records_as_shown(block: Block, answers: Answers) -> Records:
    file = block.grid.name
    titles = Columns(block, None).titles
    place = column_named(answers.place_column, titles, file)
    period = column_named(answers.period_column, titles, file)
    pointed = {text: columns_named(text, titles) for text in answers.value}
    values = [column for found in pointed.values() for column in found]
    _refuse_misuse(block, place, period, values)
    if place is not None or period is not None or answers.first_period:
        block = replace(block, tidy=False)
    place_title = None
    if place is not None:
        place_title = titles[place] if titles[place] and titles.count(titles[place]) == 1 else PLACE
        block = _retitled(block, place, place_title)

    columns = Columns(block, place_title or answers.level)
    if answers.first_period:
        records = in_order.records_in_order(columns, answers, place, period, values)
    else:
        records = _with_own_dates(columns, replace(answers, level=place_title or answers.level), place, period)
    if place_title:
        records = _with_place(records, place_title, answers.level)
    if values:
        records = _with_values(records, values, titles, [text for text, found in pointed.items() if not found])
    return records


def _refuse_misuse(block: Block, place: int | None, period: int | None, values: list[int]) -> None:
    kinds = block.kinds[block.grid.codes[block.body]]
    for column in (column for column in (place, period) if column is not None):
        if [place, period, *values].count(column) > 1:
            message = _("Column {letter} was given twice. The places, the periods and the values each need their own.")
            raise NoTable(message.format(letter=letter_of(column)))
        if not kinds[:, column].any():
            message = _("Column {letter} of {file} is empty under the headings. Choose another.")
            raise NoTable(message.format(letter=letter_of(column), file=block.grid.name))
    if values and not (kinds[:, values] == NUMBER).any():
        message = _("Column {letter} of {file} holds no numbers. Choose another for the values.")
        raise NoTable(message.format(letter=letter_of(values[0]), file=block.grid.name))


def _retitled(block: Block, column: int, title: str) -> Block:
    return with_columns(block, column, [(title, None)])


def _with_own_dates(columns: Columns, answers: Answers, place: int | None, period: int | None) -> Records:
    """Gives the columns of periods headings that the reader knows, and lets it go on."""
    block = columns.block
    if place is not None or period is not None:
        years = in_order.year_column(columns, place, period)
        if years is not None and not row_periods.is_time_heading(columns.titles[years]):
            block = _retitled(block, years, "Year")
        if period is not None and period != years:
            block = _dated_by(block, columns, period)
    try:
        records = records_of(block, replace(answers, value=()) if answers.level else answers)
    except NoTable:
        if columns.values and (place is not None or period is not None):
            raise FirstPeriodNeeded(columns.file) from None
        raise
    require_every_month(block, records)
    return replace(records, origins=[Origin(block)])


def _dated_by(block: Block, columns: Columns, period: int) -> Block:
    """With this column as the only one of its kind of period."""
    codes, texts = columns.distinct(period, filled=True)
    figures = [int(text) for text in texts if text.isdecimal() and len(text) < 3]
    title = columns.titles[period]
    if not row_periods.is_time_heading(title):
        title = "Week" if max(figures, default=0) > 13 else "Period"
    dated = row_periods.read_column(title, codes, texts)
    labels = [text for text in texts if text and not words.says_total(text)]
    if dated is None or len(dated.known) < _LEAST_READABLE_SHARE * len(labels):
        raise FirstPeriodNeeded(columns.file)
    rivals = [other.heading for other in columns.dated if dated.part == "whole" or other.part != "year"]
    for column, heading in enumerate(columns.titles):
        if column != period and heading in rivals and column not in columns.values:
            block = with_columns(block, column, [("", [""] * len(block.body))])
    return _retitled(block, period, title)


def require_every_month(block: Block, records: Records) -> None:
    """Asks where only some headings were known as months, and the others stand just where the other months would."""
    texts = block.grid.texts(block.header[-1])
    months = {column: stamp.month for column, text in enumerate(texts) if (stamp := parse_stamp(text)) and stamp.month}
    januaries = {column - month + 1 for column, month in months.items()}
    if len(months) < 2 or len(januaries) > 1:
        return
    between = [column for column in range(min(months), max(months)) if column not in months and texts[column]]
    unread = np.setdiff1d(between, records.column).astype(int)
    is_read_across = np.isin(list(months), records.column).all()
    if is_read_across and (block.kinds[block.grid.codes[block.body][:, unread]] == NUMBER).any():
        raise FirstPeriodNeeded(block.grid.name)


def _with_place(records: Records, title: str, level: str | None) -> Records:
    """Another column of text stays only if it groups the places, is their code, or tells their rows apart."""
    labels = records.labels
    if title not in labels:
        return records

    def told_apart(titles: list[str]) -> int:
        return distinct_count(records.measure, records.stamp, *(labels[one].to_numpy()[records.row] for one in titles))

    kept = list(labels)
    places = labels[title].nunique()
    for other in [one for one in reversed(kept) if one not in (title, level) and not words.is_measure_heading(one)]:
        goes_with_place = distinct_count(labels[title], labels[other]) == places
        is_parent_or_code = labels[other].nunique() < places or words.IDENTIFIER.search(words.folded(other))
        rest = [one for one in kept if one != other]
        if not (goes_with_place and is_parent_or_code) and told_apart(rest) == told_apart(kept):
            kept = rest
    return replace(records, labels=labels[kept], level=title)


def _with_values(records: Records, columns: list[int], titles: list[str], other_texts: list[str]) -> Records:
    """Where the columns are periods or places, only those are read. Where they are things counted, they are chosen."""
    is_pointed = np.isin(records.column, columns)
    if not is_pointed.any():
        message = _("Column {letter} of {file} was not read as values. Check the row of headings and the periods.")
        raise NoTable(message.format(letter=letter_of(columns[0]), file=records.tables[0]))
    chosen = np.unique(records.measure[is_pointed])
    names = [records.measures[measure] for measure in chosen]
    # A column of indicators has yet to say what is counted, and a measure with no name cannot be chosen by it.
    stands_alone = len(names) == 1 and (not names[0] or any(map(words.is_measure_heading, records.labels)))
    keep = is_pointed if stands_alone else is_pointed | ~np.isin(records.measure, chosen)
    if left_out := [f"'{titles[column]}'" for column in np.unique(records.column[~keep])]:
        records.notes.append(left_out_note(left_out))
    records = records.only(keep).compacted()
    return replace(records, value=tuple(other_texts if stands_alone else [*names, *other_texts]))
