"""Dates labels that mean nothing to the reader: the user gives the first period, and the rest follow in order.

It works on a frame with a row for each cell of values: its `label`, its `year` (0 where the sheet gives none), the
`series` (place and thing counted) that it belongs to, and its `amount`.
"""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from malariacast.dataset.periods import Months, Weeks
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits
from malariacast.sources.files.checks import sums
from malariacast.sources.files.dates.stamps import Stamp, parse_stamp
from malariacast.sources.files.meaning import words

Key = tuple[int, str]
"""A year, or 0, and a label."""
_MEAN_ROUNDING = 0.051
"""A mean may be printed with one decimal."""
_LENGTHS_OF_A_YEAR = {"month": (12,), "week": (52, 53)}


def first_stamp(text: str) -> Stamp:
    stamp = parse_stamp(text.strip())
    if not stamp or not stamp.is_whole or stamp.day or (stamp.month or 0) > 12:
        message = _("The first period, '{text}', is not a month or a week. Write it like 2024-01 or 2024-W01.")
        raise InputError(message.format(text=text))
    return stamp


def label_of(stamp: Stamp) -> str:
    return f"{stamp.year}-W{stamp.week:02d}" if stamp.week else f"{stamp.year}-{stamp.month:02d}"


def totals_among(cells: pd.DataFrame, axis: str, other_axis: str) -> list[str]:
    """The texts along `axis` that are totals: by their word, or by being the sum or the mean of the others."""
    texts = cells[axis].unique().tolist()
    found = [text for text in texts if words.says_total(text) or _is_a_quarter(text)]
    turn = cells.groupby(["series", other_axis, axis]).cumcount().rename("turn")
    table = cells.set_index(["series", other_axis, turn, axis])["amount"].unstack(axis).fillna(0)
    rest = [text for text in texts if text not in found]
    amounts = dict(zip(rest, table[rest].to_numpy().T, strict=True))

    # Subtotals, as of quarters, each close a run.
    run: list[np.ndarray] = []
    run_sum = np.zeros(len(table))
    for text in rest[:-1]:
        if sums.closes_a_run(amounts[text], run_sum, len(run)):
            found.append(text)
            run = []
            run_sum = np.zeros(len(table))
        else:
            run.append(amounts[text])
            run_sum = run_sum + amounts[text]
    if rest and len(run) < len(rest) - 1 and sums.is_sum_of_periods(amounts[rest[-1]], np.array(run)):
        found.append(rest[-1])

    # A total and a mean may stand side by side, at either end.
    rest = [text for text in rest if text not in found]
    for ends in (rest[-2:], rest[:2], rest[-1:], rest[:1]):
        parts = np.array([amounts[text] for text in rest if text not in ends])
        if ends and all(
            sums.is_sum_of_periods(amounts[text], parts) or _is_mean(amounts[text], parts) for text in ends
        ):
            return found + ends
    return found


def _is_a_quarter(text: str) -> bool:
    stamp = parse_stamp(text)
    return bool(stamp and stamp.coarse)


def _is_mean(amounts: np.ndarray, parts: np.ndarray) -> bool:
    """A period may well be near the mean, but a count has no fraction."""
    if len(parts) < sums.FEWEST_PARTS or (amounts % 1 == 0).all() or (parts % 1 != 0).any():
        return False
    return sums.SumComparison(amounts, parts.mean(axis=0), _MEAN_ROUNDING).is_exact


def turns_of_the_year(cells: pd.DataFrame, first: Stamp) -> pd.Series:
    """For a sheet with no years: how often a year's labels have started again, in each cell's series."""
    positions, labels = pd.factorize(cells["label"])
    if len(labels) not in _LENGTHS_OF_A_YEAR["week" if first.week else "month"]:
        return pd.Series(0, cells.index)
    steps = pd.Series(positions, cells.index).groupby(cells["series"]).diff()
    return (steps < -len(labels) / 2).groupby(cells["series"]).cumsum()


def in_order(cells: pd.DataFrame) -> list[Key]:
    """As they first appear; but one that the first place lacks goes where a later place has it."""
    order: list[Key] = []
    known: set[Key] = set()
    for _series, own in cells.drop_duplicates(["series", "year", "label"]).groupby("series", sort=False):
        waiting: list[Key] = []
        for key in zip(own["year"].tolist(), own["label"].tolist(), strict=True):
            if key not in known:
                waiting.append(key)
                known.add(key)
            elif waiting:
                at = order.index(key)
                order[at:at] = waiting
                waiting = []
        order += waiting
    return sorted(order, key=lambda key: key[0])


def dated(keys: list[Key], first: Stamp, file: str) -> dict[Key, Stamp]:
    """A label that comes again in another year is the same month or week of that year."""
    limits.require(len(keys) / (Weeks if first.week else Months).year_length, limits.YEARS, _("years"))
    years = {year for year, _label in keys}
    if first.year in years and first.year != min(years):
        message = _("{file} starts in {year}, but the first period was given as {period}. Give the earliest period.")
        raise InputError(message.format(file=file, year=min(years), period=label_of(first)))
    labels = list(dict.fromkeys(label for _year, label in keys))
    steps = _steps(labels)
    has_week_53 = first.week == 1 and len(labels) == max(_LENGTHS_OF_A_YEAR["week"]) and len(keys) > len(labels)
    stamps = {keys[0]: first}
    first_seen = {keys[0][1]: keys[0]}
    for before, key in pairwise(keys):
        year, label = key
        earlier = first_seen.setdefault(label, key)
        if earlier != key:
            stamps[key] = stamps[earlier]._replace(year=(stamps[earlier].year or 0) + year - earlier[0])
        elif has_week_53 and stamps[before].week == 52:
            stamps[key] = stamps[before]._replace(week=53)
        else:
            stamps[key] = _later(stamps[before], steps[label])
    _refuse_misfits(stamps, file)
    return stamps


def _steps(labels: list[str]) -> dict[str, int]:
    """How many periods each is after the one before: one, unless running numbers show that some are missing."""
    figures = [re.findall(r"[0-9]{1,6}", label) for label in labels]
    steps = dict.fromkeys(labels, 1)
    if all(len(found) == 1 for found in figures):
        gaps = np.diff([int(found[0]) for found in figures])
        # A longer jump is a new year, as from 2352 to 2401.
        if len(gaps) and gaps.min() == np.median(gaps) == 1 and gaps.max() < min(_LENGTHS_OF_A_YEAR["week"]) - 4:
            steps.update(zip(labels[1:], gaps.tolist(), strict=True))
    return steps


def _later(stamp: Stamp, steps: int) -> Stamp:
    calendar = Weeks() if stamp.week else Months()
    year, number = calendar.split(calendar.period(stamp.year or 0, 1) + (stamp.week or stamp.month or 0) - 1 + steps)
    return stamp._replace(year=year, week=number) if stamp.week else stamp._replace(year=year, month=number)


def _refuse_misfits(stamps: dict[Key, Stamp], file: str) -> None:
    counts: dict[int, int] = {}
    for (before, earlier), (key, stamp) in pairwise(stamps.items()):
        year, label = key
        counts[year] = counts.get(year, int(before[0] == year)) + 1
        most = max(_LENGTHS_OF_A_YEAR["week" if stamp.week else "month"])
        too_many = year >= limits.FIRST_YEAR and counts[year] > most
        if too_many or label_of(stamp) <= label_of(earlier):
            message = _(
                "{file}: '{label}' does not fit in its year when the periods follow in order. "
                "Check whether they are months or weeks, and that every label is a period."
            )
            raise InputError(message.format(file=file, label=label))
