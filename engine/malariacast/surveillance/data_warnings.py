"""What may mislead in the data. Each finding is a few numbers; its sentence is made where it is shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from rapidfuzz import fuzz
from rapidfuzz.process import cdist

from malariacast.account.account import Account
from malariacast.account.nowcasting.sudden_fall import sudden_fall
from malariacast.account.successions import Succession
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.panel import Panel
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State, StateRuling
from malariacast.surveillance.hidden_alerts import HiddenAlert

_USUAL_SHARE_REPORTING = 0.85
_FEWEST_PERIODS = 4
_PERIODS_OF_USUAL_REPORTING = 6
_NEARLY_ALL = 0.9
_LEAST_CASES_IN_A_COPY = 100
_VARIED = 5
"""With fewer different counts than this, a run can repeat by chance."""
_ALIKE, _MOST_NAMES_COMPARED = 80, 1000
_PARENT_TOLERANCE = 0.02
_MOST_RESPELLINGS = 3
_MOST_SUCCESSIONS = 8


@dataclass(frozen=True)
class PeriodNotOver:
    period: int


@dataclass(frozen=True)
class FewReports:
    period: int
    count: int
    usual: float


@dataclass(frozen=True)
class SuddenFall:
    period: int
    fall: float
    is_shared: bool


Incomplete = PeriodNotOver | FewReports | SuddenFall
"""Why the last period may be incomplete."""


@dataclass(frozen=True)
class PossibleTotals:
    places: list[Place]


@dataclass(frozen=True)
class CopiedYear:
    places: list[Place]
    period: int


@dataclass(frozen=True)
class Respelling:
    rarer: Place
    usual: Place


@dataclass(frozen=True)
class ParentDiffers:
    """Over the last year, a place's count is not the sum of its places at the working level."""

    place: Place
    count: float
    summed: float


@dataclass(frozen=True)
class HiddenAlerts:
    alerts: list[HiddenAlert]


@dataclass(frozen=True)
class Closed:
    places: list[Place]


@dataclass(frozen=True)
class SurplusReports:
    """More reports were received than expected. The figures are the first place's."""

    places: list[Place]
    received: float
    expected: float


Finding = (
    Incomplete
    | PossibleTotals
    | CopiedYear
    | Respelling
    | ParentDiffers
    | HiddenAlerts
    | Succession
    | Closed
    | SurplusReports
)


def incomplete_last_period(account: Account, places: Sequence[Place]) -> Incomplete | None:
    dataset = account.dataset
    if dataset.calendar.containing(date.today()) == dataset.end:
        return PeriodNotOver(dataset.end)
    states = account.states[dataset.places.rows_of(account.still_open(places))]
    reporting = (~np.isin(states, (State.NO_REPORT, State.NOT_OPEN))).sum(axis=0)
    if len(states) > 1 and len(reporting) >= _FEWEST_PERIODS:
        usual = float(np.median(reporting[-1 - _PERIODS_OF_USUAL_REPORTING : -1]))
        if reporting[-1] < _USUAL_SHARE_REPORTING * usual:
            return FewReports(dataset.end, int(reporting[-1]), usual)
    if fall := account.lateness.fall:
        return SuddenFall(dataset.end, fall.size, account.lateness.may_be_real)
    if len(places) == 1 and states.size and states[0, -1] in (State.REPORTED, State.LATE):
        row = dataset.places.rows[places[0].id]
        is_settled = account.judgement.stated.rate[row, -1] > 0 or account.judgement.ruled[row, -1] == State.REPORTED
        own = account.lives.inheriting(account.estimates)[row : row + 1]
        if not is_settled and (fall := sudden_fall(own, dataset.calendar.per_year)):
            return SuddenFall(dataset.end, fall.size, is_shared=False)
    return None


def incomplete_among_peers(account: Account, places: Sequence[Place], peers: Sequence[Place]) -> Incomplete | None:
    """Reports that are missing across the level concern these places only if one of their own is among them."""
    last_states = account.states[account.dataset.places.rows_of(places), -1]
    if (last_states == State.NO_REPORT).any() and (found := incomplete_last_period(account, peers)):
        return found
    return incomplete_last_period(account, places)


def changes_of_places(account: Account, places: Sequence[Place]) -> list[Finding]:
    """Gives the successions and closures among these places that the officer has not yet confirmed.

    Those of the units under them are given for a year only, since a country's facilities change all the time.
    """
    dataset = account.dataset
    tree = dataset.places
    own = {place.id for place in places}
    under = {member.id for place in places for member in tree.family(place)}
    a_year_ago = dataset.end - dataset.calendar.per_year
    successions = account.lives.successions
    found: list[Finding] = []
    for one in reversed(successions):
        members = {place.id for place in (*one.predecessors, *one.successors)}
        if not one.is_confirmed and members & (under if one.period > a_year_ago else own):
            found.append(one)
    explained = {place.id for one in successions for place in one.ended}
    explained |= {one.place for one in dataset.rulings if isinstance(one, StateRuling) and one.state == State.NOT_OPEN}
    has_closed = account.lives.is_open.any(axis=1) & ~account.lives.goes_on
    closed = [place for place in places if has_closed[tree.rows[place.id]] and place.id not in explained]
    return [*found, Closed(closed)] if closed else found


def surplus_reports(dataset: Dataset, places: Sequence[Place]) -> SurplusReports | None:
    """In the last period, among the units under these places."""
    tree = dataset.places
    received, expected = (dataset.of_role(role)[:, -1] for role in ("reports", "expected_reports"))
    under = {member.id for place in places for member in tree.family(place)}
    rows = [row for row in np.flatnonzero((received > expected) & tree.is_lowest) if tree.places[row].id in under]
    if not rows:
        return None
    return SurplusReports([tree.places[row] for row in rows], received[rows[0]], expected[rows[0]])


def possible_totals(panel: Panel) -> list[Place]:
    """Places that nearly always match or pass all the others together, or that repeat another exactly."""
    cases = np.nan_to_num(panel.cases)
    active = cases.sum(axis=0) > 0
    others = cases.sum(axis=0) - cases
    periods_as_large = (cases >= _NEARLY_ALL * others)[:, active].sum(axis=1)
    large = (periods_as_large >= _NEARLY_ALL * active.sum()) & (len(panel) > 3) & active.any()
    # One place may well outweigh the few that have reported so far.
    large &= (~np.isnan(panel.cases)).sum(axis=0).max() > 3
    first_seen: dict[bytes, int] = {}
    found = []
    for index, (place, row) in enumerate(zip(panel.places, cases, strict=True)):
        is_copy = first_seen.setdefault(row.tobytes(), index) != index and row.sum() > _LEAST_CASES_IN_A_COPY
        if large[index] or is_copy:
            found.append(place)
    return found


def copied_year(panel: Panel) -> CopiedYear | None:
    """Half a year or more of varied counts that repeat, exactly, the same periods of the year before."""
    span = panel.calendar.per_year // 2
    if panel.cases.shape[1] < span:
        return None
    dates = [panel.calendar.split(period) for period in range(panel.start, panel.end + 1)]
    position = {one: index for index, one in enumerate(dates)}
    before = np.array([position.get((year - 1, number), -1) for year, number in dates])
    same = (panel.cases == panel.cases[:, before]) & (before >= 0)
    first: dict[int, int] = {}
    for row, step in np.argwhere(sliding_window_view(same, span, axis=1).all(axis=2)).tolist():
        if row not in first and len(np.unique(panel.cases[row, step : step + span])) >= _VARIED:
            first[row] = step
    if not first:
        return None
    return CopiedYear([panel.series[row].place for row in first], panel.start + min(first.values()) + span - 1)


def possible_respellings(panel: Panel) -> list[Respelling]:
    """Pairs with nearly the same name that never report in the same period."""
    reported = ~np.isnan(panel.cases)
    reports = reported.sum(axis=1)
    gappy = [row for row in np.argsort(reports, kind="stable") if 0 < reports[row] < reported.shape[1]]
    places = [panel.series[row].place for row in gappy[:_MOST_NAMES_COMPARED]]
    names = [place.name for place in places]
    if not names:
        return []
    alike = cdist(names, names, scorer=fuzz.ratio, processor=str.casefold, score_cutoff=_ALIKE)
    compared = reported[gappy[: len(names)]].astype(np.float32)
    never_together = compared @ compared.T == 0
    pairs = np.argwhere(np.triu(alike, 1) * never_together)
    return [
        Respelling(places[rarer], places[usual])
        for rarer, usual in pairs
        if _own_words_are_alike(names[rarer], names[usual]) or _follow_on(compared[rarer], compared[usual])
    ]


def _own_words_are_alike(one: str, other: str) -> bool:
    """A word that both names have, such as County, is no sign that they are one place."""
    first = one.casefold().split()
    second = other.casefold().split()
    only_first = "".join(word for word in first if word not in second)
    only_second = "".join(word for word in second if word not in first)
    return not (only_first and only_second) or fuzz.ratio(only_first, only_second) >= _ALIKE


def _follow_on(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether all the reports of one come before those of the other, as when a spelling is changed."""
    first, second = np.flatnonzero(one), np.flatnonzero(other)
    return bool(first[-1] < second[0] or second[-1] < first[0])


def parent_differs(dataset: Dataset, parent: Place, parts: Sequence[Place]) -> ParentDiffers | None:
    recent = dataset.figures(CASES)[:, -dataset.calendar.per_year :]
    count = float(np.nansum(recent[dataset.places.rows[parent.id]]))
    summed = float(np.nansum(recent[dataset.places.rows_of(parts)]))
    if abs(count - summed) > _PARENT_TOLERANCE * max(count, summed):
        return ParentDiffers(parent, count, summed)
    return None


def missing_reports(account: Account, places: Sequence[Place]) -> dict[Place, list[int]]:
    """In the last year, by place: the periods with no report, the latest first. Those with most come first."""
    dataset = account.dataset
    is_missing = account.states[dataset.places.rows_of(places), ::-1][:, : dataset.calendar.per_year] == State.NO_REPORT
    missing = [(dataset.end - np.flatnonzero(row)).tolist() for row in is_missing]
    pairs = sorted(zip(places, missing, strict=True), key=lambda pair: -len(pair[1]))
    return {place: periods for place, periods in pairs if periods}


def without_repeats(
    respellings: Sequence[Respelling], changes: Sequence[Finding], successions: Sequence[Succession]
) -> list[Finding]:
    """Gives the first few of each kind. A new spelling looks like a succession, and a split like a new spelling."""
    others = [one for one in successions if one.is_move or len(one.predecessors) + len(one.successors) > 2]
    explained = {place for one in others for place in (*one.predecessors, *one.successors)}
    respelt = [pair for pair in respellings if not {pair.rarer, pair.usual} <= explained][:_MOST_RESPELLINGS]
    pairs = [{pair.rarer, pair.usual} for pair in respelt]
    followed = [one for one in changes if isinstance(one, Succession) and {*one.ended, *one.begun} not in pairs]
    return [*respelt, *followed[:_MOST_SUCCESSIONS], *(one for one in changes if isinstance(one, Closed))]
