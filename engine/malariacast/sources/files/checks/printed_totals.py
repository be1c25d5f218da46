"""Checks the totals that a file prints against what was read."""

import numpy as np
import pandas as pd

from malariacast.arrays import Floats, nansum
from malariacast.language import _
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.checks.sums import PRINTED_ROUNDING, SumComparison
from malariacast.sources.files.checks.totals import Sorted
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.layout.headings import Heading
from malariacast.sources.files.meaning import numbers, words
from malariacast.sources.files.meaning.units import Unit

_COUNTED_TWICE = 1.5
"""Lost reports make a sum smaller than its printed total. One this many times as large has subtotals in it."""
_MOST_CHECKED = 200


def disagreement(name: str, printed: Floats, read: Floats) -> list[str]:
    """A note, if the two differ anywhere that both are known. Its figures are those of the cells that differ."""
    differs = SumComparison(printed, read, PRINTED_ROUNDING).differs
    if not differs.any():
        return []
    text = _(
        "The total printed as '{name}' does not agree with what was read. Where they differ, it gives "
        "{printed:,.0f} and the figures add up to {read:,.0f}. Check the file."
    )
    return [text.format(name=name, printed=printed[differs].sum(), read=read[differs].sum())]


def check_total_places(units: list[Unit], kinds: Sorted, cases: Floats, answers: Answers, notes: list[str]) -> None:
    """Of the places that are called totals. One note is enough to send the user to the file."""
    labelled = [index for index in kinds.totals if units[index].labelled_total and _is_a_sum(units[index].name)]
    for index in labelled[:_MOST_CHECKED]:
        above = tuple(filter(None, units[index].path[:-1]))
        siblings = [other for other in labelled if units[other].path[:-1] == units[index].path[:-1]]
        largest = max(siblings, key=lambda other: np.nansum(cases[other]))
        parts = [leaf for leaf in kinds.leaves if units[leaf].path[: len(above)] == above]
        # "North total" beside "South total" does not say which places are whose.
        if index != largest or not parts or not words.GRAND_TOTAL.fullmatch(words.folded(units[index].name)):
            continue
        read = nansum(cases[parts])
        if not (found := disagreement(" ".join([*above, units[index].name]), cases[index], read)):
            continue
        both = ~np.isnan(cases[index] + read)
        if read[both].sum() >= _COUNTED_TWICE * cases[index, both].sum() > 0 and not answers.printed_total:
            prompt = _(
                "Some places may be subtotals of others. If so, delete their rows or put 'Total' in their names."
            )
            choices = {"ignore": _("The printed total is wrong: read the places as they are")}
            raise Question("printed_total", found[0] + " " + prompt, choices)
        notes += found
        return


def check_margins(columns: Columns, named: list[Heading], used: list[Heading], keep: np.ndarray) -> list[str]:
    """Notes on the Total columns and rows that a table's layout leaves out. `keep` marks the rows that were read."""
    counts = [heading for heading in used if not words.is_covariate(heading.name)]
    in_use = {heading.column for heading in used}
    across = [heading for heading in named if heading.column not in in_use and _is_a_sum(heading.text)]
    down = [row for row in np.flatnonzero(~keep)[:_MOST_CHECKED] if any(map(_is_a_sum, columns.row_texts(row)))]
    if not counts or not (across or down):
        return []
    figures = _figures(columns, counts)
    # Fractions and negative codes are weather, whose totals are rounded.
    if (figures < 0).any() or (figures % 1 > 0).any():
        return []
    measures = np.array([heading.name for heading in counts])
    notes = []
    for heading in across:
        if not words.is_covariate(heading.text) and not _counts_something_else(heading.text, counts):
            printed = _figures(columns, [heading])[keep, 0]
            position = sum(other.column < heading.column for other in counts)
            groups = [measures == measure for measure in dict.fromkeys(measures)]
            notes += _against_nearest(heading.text, printed, figures[keep].T, position, groups)
    for row in down:
        name = next(filter(_is_a_sum, columns.row_texts(row)))
        groups = [labels[keep] == labels[row] for labels in columns.labels.values()]
        notes += _against_nearest(name, figures[row], figures[keep], int(keep[:row].sum()), groups)
    return notes[:1]


def _is_a_sum(text: str) -> bool:
    folded = words.folded(text)
    return "tota" in folded and bool(words.TOTAL.search(folded)) and not words.AVERAGE.search(folded)


def _counts_something_else(total: str, counts: list[Heading]) -> bool:
    """Such as "Total deaths" after the months' cases."""
    counted = words.COUNTS.search(words.folded(total))
    return counted is not None and not any(counted[0] in words.folded(heading.name) for heading in counts)


def _figures(columns: Columns, headings: list[Heading]) -> Floats:
    cells = columns.codes[:, [heading.column for heading in headings]]
    codes, distinct = pd.factorize(cells.ravel())
    parsed = numbers.parse_numbers([columns.block.grid.cells[code] for code in distinct], whole=True)
    return np.asarray(parsed[codes].reshape(cells.shape))


def _against_nearest(name: str, printed: Floats, lines: Floats, position: int, groups: list[np.ndarray]) -> list[str]:
    """A total may be of all the lines, of a group, or of a run of them such as a year. The nearest is taken."""
    lines = np.nan_to_num(lines[:, ~np.isnan(printed)])
    printed = printed[~np.isnan(printed)]
    sums = [lines.sum(axis=0, keepdims=True)]
    for group in (np.ones(len(lines), dtype=bool), *groups):
        before = int(group[:position].sum())
        members = lines[group]
        sums += [members.sum(axis=0, keepdims=True)]
        sums += [np.cumsum(members[:before][::-1], axis=0), np.cumsum(members[before:], axis=0)]
    candidates = np.concatenate(sums)
    # Several Total columns may stand together after all the periods.
    running = np.append(0, np.cumsum(lines.sum(axis=1)))
    for first in np.flatnonzero(np.isin(running + printed.sum(), running))[:_MOST_CHECKED]:
        last = int(np.searchsorted(running, running[first] + printed.sum()))
        candidates = np.vstack([candidates, lines[first:last].sum(axis=0)])
    nearest = candidates[np.abs(candidates - printed).sum(axis=1).argmin()]
    return disagreement(name, printed, nearest)
