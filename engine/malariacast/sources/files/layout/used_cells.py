"""Which cells of a sheet a reading used, and as what. It is worked out when the user asks to see it."""

from typing import Literal

import numpy as np

from malariacast.sources.files.dates import row_periods
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.layout.records import PLACE, Origin, distinct_count
from malariacast.sources.files.layout.tables import Table

Use = Literal["header", "places", "periods", "values"]
Uses = dict[tuple[int, int], Use]
"""By line and column."""


def used_cells(table: Table, measures: list[int], grid: Grid, last_line: int) -> Uses:
    """`measures` are those that were taken as the cases or the rainfall."""
    records = table.records
    in_sheet = np.array([name == grid.name for name in records.tables])[records.table[records.row]]
    lines = records.lines[records.row]
    shown = in_sheet & np.isin(records.measure, measures) & (lines <= last_line)
    uses: Uses = {}
    for origin in records.origins:
        block = origin.block
        own = shown & np.isin(lines, block.grid.lines[block.body])
        if block.grid.name != grid.name or not own.any():
            continue
        places, periods = _label_columns(table, origin)
        across: Use = "header"
        if not periods or distinct_count(lines[own], records.stamp[own]) > distinct_count(lines[own]):
            across = "periods"
        elif PLACE in records.labels and distinct_count(records.row[own]) > distinct_count(lines[own]):
            across = "places"
        for line in block.grid.lines[block.header].tolist():
            uses |= dict.fromkeys(((line, column) for column in range(grid.codes.shape[1])), "header")
            uses |= dict.fromkeys(((line, column) for column in np.unique(records.column[own]).tolist()), across)
        for line in np.unique(lines[own]).tolist():
            uses |= dict.fromkeys(((line, column) for column in periods), "periods")
            uses |= dict.fromkeys(((line, column) for column in places), "places")
        uses |= dict.fromkeys(zip(lines[own].tolist(), records.column[own].tolist(), strict=True), "values")
    return uses


def _label_columns(table: Table, origin: Origin) -> tuple[list[int], list[int]]:
    """Those of the places, and those of the periods."""
    columns = Columns(origin.block, table.answers.level)
    places = [
        column
        for column, title in enumerate(columns.titles)
        if {title, columns.numbered_title(column)} & set(table.roles.places)
    ]
    periods = origin.period_columns
    if periods is None:
        chosen = row_periods.choose(columns.dated)[0]
        headings = [dated.heading for dated in columns.dated if chosen and dated.heading in chosen.heading]
        periods = [column for column, title in enumerate(columns.titles) if title in headings]
        periods = [column for column in periods if column not in (*columns.values, *places)]
    return origin.in_sheet(places).tolist(), origin.in_sheet(periods).tolist()
