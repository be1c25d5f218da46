"""Figures that a heading or title shows not to be each period's cases: running totals, thousands and rates."""

import re

import numpy as np

from malariacast.arrays import Floats, nansum
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.answers import Question
from malariacast.sources.files.layout.tables import Table
from malariacast.sources.files.meaning import words

_MOST_FALLS = 0.1
"""The share of its changes in which a running total may fall, through corrections."""
_FALL_AT_A_RESTART = 0.5
_FEWEST_RISES = 3
"""For a title to be believed, since it may be about another column."""


def counts_of(table: Table, chosen: list[int]) -> Floats:
    """For each chosen measure, each unit's cases in each period."""
    # In thousands, 1.250 has a decimal point.
    in_thousands = table.answers.count_unit == "thousands"
    parts = np.array([table.values(measure, whole=not in_thousands, strict=True) for measure in chosen])
    headings = [table.records.measures[measure] for measure in chosen]
    if table.answers.count_unit == "rate":
        message = _("{file} holds rates, and forecasts need the numbers of cases. Download the counts.")
        raise InputError(message.format(file=table.name))
    if in_thousands:
        parts = (parts * 1000).round()
        table.notes.append(_("The figures were in thousands, and were multiplied by 1,000."))
    elif not table.answers.count_unit:
        _doubt_the_unit(table, headings)
    if table.answers.counts == "cumulative":
        return _differences(table, parts)
    if not table.answers.counts:
        _doubt_running_totals(table, headings, parts)
    return parts


def _said(pattern: re.Pattern[str], texts: list[str]) -> str | None:
    return next((found[0] for text in texts if (found := pattern.search(words.folded(text)))), None)


def _doubt_the_unit(table: Table, headings: list[str]) -> None:
    # A title's unit may be that of a population or a rate in another column.
    others = [name for name in table.records.measures if name not in headings]
    titles = [] if any(map(words.is_covariate, others)) else [table.records.context]
    cases = {"cases": _("Numbers of cases")}
    if said := _said(words.PER_PEOPLE, [*headings, *titles]):
        choices = cases | {"rate": _("Rates")}
    elif said := _said(words.THOUSANDS, [*headings, *titles]):
        choices = cases | {"thousands": _("Thousands of cases")}
    else:
        return
    prompt = _("A heading or title says '{words}'. What are the figures?")
    raise Question("count_unit", prompt.format(words=said), choices)


def _doubt_running_totals(table: Table, headings: list[str], parts: Floats) -> None:
    """A month's sum of its days is also called a "cumul", so the figures must keep rising too."""
    in_heading = _said(words.CUMULATIVE, headings)
    said = in_heading or _said(words.CUMULATIVE, [table.records.context])
    if not said:
        return
    for part in parts:
        restarts = _restarts(table, part)
        changes = np.diff(part, axis=1)[:, ~restarts[1:]]
        rises = np.count_nonzero(changes > 0)
        falls = np.count_nonzero(changes < 0)
        if falls <= _MOST_FALLS * (rises + falls) and (in_heading or rises >= _FEWEST_RISES):
            prompt = _("A heading or title says '{words}'. Is each count cumulative, with the earlier periods in it?")
            choices = {
                "cumulative": _("Yes: take the difference from the period before"),
                "per-period": _("No: each count is of its own period"),
            }
            raise Question("counts", prompt.format(words=said), choices)


def _restarts(table: Table, running: Floats) -> np.ndarray:
    """For each period, whether the totals start again from nothing, as they do in each calendar or fiscal year."""
    dating = table.dating
    labels = [dating.scale.label(dating.start + step) for step in range(-1, dating.length)]
    years = np.array([label[:4] for label in labels])
    times_of_year = np.array([label[4:] for label in labels[1:]])
    new_year = years[1:] != years[:-1]
    # Only places that reported in both periods can show a fall.
    change = np.append(np.nan, nansum(np.diff(running, axis=1)))
    before = np.append(np.nan, nansum(np.where(np.isnan(running[:, 1:]), np.nan, running[:, :-1])))
    collapses = change < -_FALL_AT_A_RESTART * before
    if collapses.any() and not (collapses & new_year).any():
        fiscal_start = times_of_year[np.argmax(collapses)]
        return np.asarray(times_of_year == fiscal_start)
    return np.asarray(new_year & ~(change > 0))


def _differences(table: Table, parts: Floats) -> Floats:
    restarts = _restarts(table, nansum(parts))
    if table.answers.blanks == "zero":
        # With no new cases, the total stays as it was.
        for step in range(1, parts.shape[2]):
            before = 0 if restarts[step] else parts[:, :, step - 1]
            parts[:, :, step] = np.where(np.isnan(parts[:, :, step]), before, parts[:, :, step])
    counts = np.diff(parts, axis=2, prepend=np.nan)
    counts[:, :, restarts] = parts[:, :, restarts]
    if np.isnan(counts).all():
        message = _("{file} has no two periods in a row to take a difference of. Download the year from its start.")
        raise InputError(message.format(file=table.name))
    text = _(
        "The counts were cumulative, so differences were taken within each year. "
        "A period is blank if the total before it is not known."
    )
    table.notes.append(text)
    return counts
