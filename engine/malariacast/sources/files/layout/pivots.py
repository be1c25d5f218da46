"""Excel's compact pivot table, whose first column holds years, months and places, each above its parts."""

import re
from dataclasses import replace

import numpy as np

from malariacast.sources.files.checks.sums import PRINTED_ROUNDING, SumComparison
from malariacast.sources.files.dates.stamps import parse_stamp
from malariacast.sources.files.formats.grid import text_of
from malariacast.sources.files.layout.blocks import NUMBER, TIME, Block, with_columns
from malariacast.sources.files.layout.records import PLACE
from malariacast.sources.files.meaning import numbers, words

# What a row's label can be. Each is also the heading of the column that such labels are moved to.
_YEAR = "Year"
_QUARTER = "Quarter"
_PART_OF_YEAR = "Period"
_WHOLE_PERIOD = "Date"
_TOTAL = "Total"
_REGION = "Region"
_EXCEL_QUARTER = re.compile(r"(qtr|trim)\.? ?[1-4]", re.IGNORECASE)
_MOST_LEVELS_OF_PLACES = 4


def unfolded(block: Block) -> Block | None:
    """With a column for each level and only the innermost rows; None unless the table is such a pivot."""
    codes = block.grid.codes[block.body]
    kinds = block.kinds[codes[:, 1:]]
    is_worded = (kinds >= TIME).sum(axis=0) > (kinds == NUMBER).sum(axis=0)
    # Only remarks, to the right of all the figures, may be in words.
    if block.tidy or is_worded[:1].any() or (is_worded[:-1] & ~is_worded[1:]).any():
        return None
    texts = {code: text_of(block.grid.cells[code]) for code in np.unique(codes[:, 0]).tolist()}
    level_of = {code: _level(text) for code, text in texts.items()}
    rows = [row for row, code in enumerate(codes[:, 0]) if code and level_of[code] != _TOTAL]
    labels = codes[rows, 0].tolist()
    levels = [level_of[code] for code in labels]
    # Whole periods under their years need no unfolding.
    if len(set(levels)) < 2 or not (PLACE in levels or {_YEAR, _PART_OF_YEAR} <= set(levels)):
        return None
    levels = _with_regions(labels, levels)
    order = list(dict.fromkeys(levels))
    depths = np.array([order.index(level) for level in levels])
    is_innermost = depths == len(order) - 1
    each_heads_the_next = (np.diff(depths)[~is_innermost[:-1]] == 1).all() and is_innermost[-1]
    amounts = numbers.parse_numbers(block.grid.cells, whole=True)[codes[rows, 1:]] if each_heads_the_next else None
    if amounts is None or not _parents_add_up(amounts, depths):
        return None

    columns = []
    for depth, level in enumerate(order):
        latest = np.maximum.accumulate(np.where(depths == depth, np.arange(len(rows)), 0))
        names = [texts[labels[row]] for row in latest[is_innermost]]
        is_counted = level == PLACE and all(map(words.is_measure, set(names)))
        if level != _QUARTER:
            columns.append(("Indicator" if is_counted else level, names))
    return with_columns(replace(block, body=block.body[rows][is_innermost]), 0, columns)


def _level(text: str) -> str:
    stamp = parse_stamp(text)
    if _EXCEL_QUARTER.fullmatch(text) or (stamp and stamp.coarse):
        return _QUARTER
    if stamp is None:
        return _TOTAL if words.is_total_place(text) else PLACE
    if stamp.is_whole:
        return _WHOLE_PERIOD
    return _YEAR if stamp.year else _PART_OF_YEAR


def _with_regions(labels: list[int], levels: list[str]) -> list[str]:
    """The indentation is lost, but a name that heads another name, and not a period, is that of a larger place."""
    if levels[-1] == PLACE:
        # Where places stand under periods, a name that is followed by a period every time is that of a region.
        places = {label for label, following in zip(labels, [*levels[1:], PLACE], strict=True) if following == PLACE}
        regions = {label for label, level in zip(labels, levels, strict=True) if level == PLACE} - places
        if labels[0] not in regions:
            return levels
        return [_REGION if label in regions else level for label, level in zip(labels, levels, strict=True)]
    result = list(levels)
    height = 0
    for row in reversed(range(len(levels))):
        height = height + 1 if levels[row] == PLACE else 0
        if 1 < height <= _MOST_LEVELS_OF_PLACES:
            result[row] = _REGION if height == 2 else f"{_REGION} {height}"
    return result


def _parents_add_up(amounts: np.ndarray, depths: np.ndarray) -> bool:
    """Whether each outer row is empty, or is the sum or the mean of the innermost rows under it."""
    innermost = depths.max()
    outer = np.flatnonzero(depths < innermost)
    if len(outer) == 1 and np.isnan(amounts[outer]).all():
        return False  # It may be only a caption.
    for depth in range(innermost):
        starts = np.flatnonzero(depths <= depth)
        for row, end in zip(starts, [*starts[1:], len(depths)], strict=True):
            own = amounts[row]
            parts = amounts[row:end][depths[row:end] == innermost]
            total = np.nansum(parts, axis=0)
            mean = total / np.maximum((~np.isnan(parts)).sum(axis=0), 1)
            # Regions among the innermost rows count each case again.
            sums = [total / times for times in range(1, _MOST_LEVELS_OF_PLACES)]
            agrees = ~SumComparison(own, np.array([mean, *sums]), PRINTED_ROUNDING).differs.all(axis=0)
            if depths[row] == depth and agrees.mean() < 0.5:
                return False
    return True
