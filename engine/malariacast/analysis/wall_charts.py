"""What the wall charts show: each unit's two lines for a whole year, and its counts so far."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from malariacast.account.account import Account
from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.errors import InputError
from malariacast.forecasting.runner import Progress
from malariacast.language import _, listed
from malariacast.surveillance.elimination import judged_counts
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.thresholds import baseline, histories_of, place_thresholds, watch_lines

_KNOWN_AHEAD = {"model": 1, "recent": 3}
"""For the rules that follow the latest counts, how many periods after the data already have their threshold."""


@dataclass(frozen=True, eq=False)
class WallChart:
    """One unit's figures, with one for each period of the year. The lines are in whole cases."""

    place: Place
    counts: Floats
    thresholds: Floats
    watch_line: Floats
    is_alert: np.ndarray
    awaits_counts: np.ndarray
    """Marks the thresholds that are blank because they rest on counts still to come."""
    recent_peak: float
    """The highest count of the last twelve months, without typing errors. It sizes a grid that lacks a threshold."""


@dataclass(frozen=True, eq=False)
class WallCharts:
    dataset: Dataset
    rule: Rule
    year: int
    periods: range
    charts: list[WallChart]


def open_units(account: Account, places: Sequence[Place]) -> list[Place]:
    """Gives the open lowest places under these, with those of one parent together."""
    tree = account.dataset.places
    return account.still_open([one for place in places for one in tree.family(place) if not tree.children(one)])


def _awaits_counts(account: Account, units: Sequence[Place], rule: Rule, periods: range) -> np.ndarray:
    """Marks the periods whose line would change with counts that have not come yet."""
    dataset = account.dataset
    ahead = np.array(periods) - dataset.end
    awaits = np.zeros((len(units), len(periods)), dtype=bool)
    if rule.name in _KNOWN_AHEAD:
        awaits |= ahead > _KNOWN_AHEAD[rule.name]
    if rule.name == "recent":
        # A place with no threshold yet would get a stray one, from its first count or two.
        now = place_thresholds(account, units, rule, range(dataset.end, dataset.end + 1))
        awaits |= np.isnan(now) & (ahead > 0)
    elif rule.name == "csum":
        # The year's last period takes in the one after last year's last, which is this year's first.
        awaits |= np.array([dataset.calendar.years_before(period) >= dataset.end for period in periods])
    elif rule.name == "doubling":
        parts = histories_of(account, units, rule, periods)
        last_year = np.hstack([baseline(histories, rule, part)[..., 0] for part, histories in parts])
        awaits |= np.isnan(last_year) & (ahead > 1)
    return awaits


def _counts_so_far(account: Account, units: Sequence[Place], rule: Rule, periods: range) -> Floats:
    """Gives the counts that the rule judges. As on the Overview, what is left of a lost report is no count."""
    dataset = account.dataset
    steps = np.array(periods) - dataset.start
    is_past = (steps >= 0) & (np.array(periods) <= dataset.end)
    cells = np.ix_(dataset.places.rows_of(units), steps[is_past])
    is_absent = np.isin(account.states[cells], (State.NO_REPORT, State.NOT_OPEN))
    counts = np.full((len(units), len(periods)), np.nan)
    counts[:, is_past] = np.where(is_absent, np.nan, judged_counts(account, rule)[cells])
    return counts


def wall_charts(account: Account, places: Sequence[Place], rule: Rule, progress: Progress | None = None) -> WallCharts:
    """They are for the year of the next count to come, so data that end with a year give the next year's charts."""
    dataset = account.dataset
    calendar = dataset.calendar
    units = open_units(account, places)
    if not units:
        message = _("Nothing is open in {names}, so there is no wall chart. Choose a place that still reports.")
        raise InputError(message.format(names=listed([place.label for place in places])))
    year = calendar.split(dataset.end + 1)[0]
    periods = range(calendar.period(year, 1), calendar.period(year + 1, 1))

    awaits = _awaits_counts(account, units, rule, periods)
    known = periods[: dataset.end + _KNOWN_AHEAD.get(rule.name, len(periods)) - periods.start + 1]
    limits = np.full(awaits.shape, np.nan)
    limits[:, : len(known)] = place_thresholds(account, units, rule, known, progress=progress)
    limits[awaits] = np.nan
    lower = watch_lines(account, units, rule, periods, limits)
    if rule.watch_rule:
        lower[_awaits_counts(account, units, rule.watch_rule, periods)] = np.nan

    counts = _counts_so_far(account, units, rule, periods)
    is_alert = rule.is_passed(counts, limits)
    # Rounded in this direction, a line gives a nurse the same alerts as the exact one.
    whole = np.ceil(limits) if rule.counts_equality else np.floor(limits)
    last_year = account.lives.inheriting(account.probable)[dataset.places.rows_of(units), -calendar.per_year :]
    peaks = np.nan_to_num(last_year).max(axis=1)
    rows = zip(units, counts, whole, np.floor(lower), is_alert, awaits, peaks.tolist(), strict=True)
    return WallCharts(dataset, rule, year, periods, [WallChart(*row) for row in rows])
