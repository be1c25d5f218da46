"""What may mislead in the data. Each finding is a few numbers; its sentence is made where it is shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from rapidfuzz import fuzz
from rapidfuzz.process import cdist

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.panel import Panel
from malariacast.dataset.places import Place
from malariacast.surveillance.quality import Suspect

_USUAL_SHARE_REPORTING = 0.85
_LEAST_CASES_TO_SEE_A_FALL = 30
_LEAST_FALL, _FALL_IN_SDS = 0.35, 2.5
"""On the log scale."""
_SD_PER_MAD = 1.48
_NEARLY_ALL = 0.9
_LEAST_CASES_IN_A_COPY = 100
_VARIED = 5
"""With fewer different counts than this, a run can repeat by chance."""
_ALIKE, _MOST_NAMES_COMPARED = 80, 1000
_PARENT_TOLERANCE = 0.02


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


Incomplete = PeriodNotOver | FewReports | SuddenFall
"""Why the last period is probably incomplete."""


@dataclass(frozen=True)
class PossibleTotals:
    names: list[str]


@dataclass(frozen=True)
class CopiedYear:
    names: list[str]
    period: int


@dataclass(frozen=True)
class Respelling:
    rarer: str
    usual: str


@dataclass(frozen=True)
class ParentDiffers:
    """Over the last year, a place's count is not the sum of its places at the working level."""

    name: str
    count: float
    summed: float


@dataclass(frozen=True)
class HiddenAlerts:
    suspects: list[Suspect]


Finding = Incomplete | PossibleTotals | CopiedYear | Respelling | ParentDiffers | HiddenAlerts


def incomplete_last_period(panel: Panel) -> Incomplete | None:
    cases = panel.cases
    year = panel.calendar.per_year
    if panel.calendar.containing(date.today()) == panel.end:
        return PeriodNotOver(panel.end)
    if cases.shape[1] < 4:
        return None
    reporting = (~np.isnan(cases)).sum(axis=0)
    usual = float(np.median(reporting[-7:-1]))
    if reporting[-1] < _USUAL_SHARE_REPORTING * usual:
        return FewReports(panel.end, int(reporting[-1]), usual)

    totals = np.nansum(cases[~np.isnan(cases[:, -2:]).any(axis=1)], axis=0)
    changes = np.diff(np.log1p(totals))
    # The fall beyond what this time of year usually brings, against how much other periods stray from theirs.
    has_season = len(changes) > year + 3
    surprises = changes[year:] - changes[:-year] if has_season else changes
    surprise = changes[-1] - (np.median(changes[-1 - year :: -year]) if has_season else 0.0)
    spread = _SD_PER_MAD * np.median(np.abs(surprises[:-1]))
    is_large = surprise < -max(_LEAST_FALL, _FALL_IN_SDS * spread)
    if totals[-2] >= _LEAST_CASES_TO_SEE_A_FALL and changes[-1] < 0 and is_large:
        return SuddenFall(panel.end, float(1 - np.exp(surprise)))
    return None


def possible_totals(panel: Panel) -> list[str]:
    """Places that nearly always match or pass all the others together, or that repeat another exactly."""
    cases = np.nan_to_num(panel.cases)
    active = cases.sum(axis=0) > 0
    others = cases.sum(axis=0) - cases
    periods_as_large = (cases >= _NEARLY_ALL * others)[:, active].sum(axis=1)
    large = (periods_as_large >= _NEARLY_ALL * active.sum()) & (len(panel) > 3) & active.any()
    first_seen: dict[bytes, int] = {}
    found = []
    for index, (name, row) in enumerate(zip(panel.districts, cases, strict=True)):
        is_copy = first_seen.setdefault(row.tobytes(), index) != index and row.sum() > _LEAST_CASES_IN_A_COPY
        if large[index] or is_copy:
            found.append(name)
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
    return CopiedYear([panel.districts[row] for row in first], panel.start + min(first.values()) + span - 1)


def possible_respellings(panel: Panel) -> list[Respelling]:
    """Pairs with nearly the same name that never report in the same period."""
    reported = ~np.isnan(panel.cases)
    reports = reported.sum(axis=1)
    gappy = [row for row in np.argsort(reports, kind="stable") if 0 < reports[row] < reported.shape[1]]
    names = [panel.series[row].district for row in gappy[:_MOST_NAMES_COMPARED]]
    if not names:
        return []
    alike = cdist(names, names, scorer=fuzz.ratio, processor=str.casefold, score_cutoff=_ALIKE)
    compared = reported[gappy[: len(names)]].astype(np.float32)
    never_together = compared @ compared.T == 0
    return [Respelling(names[rarer], names[usual]) for rarer, usual in np.argwhere(np.triu(alike, 1) * never_together)]


def parent_differs(dataset: Dataset, parent: Place, parts: Sequence[Place]) -> ParentDiffers | None:
    recent = dataset.figures(CASES)[:, -dataset.calendar.per_year :]
    count = float(np.nansum(recent[dataset.places.rows[parent.id]]))
    summed = float(np.nansum(recent[dataset.places.rows_of(parts)]))
    if abs(count - summed) > _PARENT_TOLERANCE * max(count, summed):
        return ParentDiffers(parent.label, count, summed)
    return None


def missing_reports(panel: Panel) -> dict[str, list[int]]:
    """In the last year, by place: the periods with no report, the latest first. Those with most come first."""
    recent = np.arange(panel.end, max(panel.start, panel.end - panel.calendar.per_year + 1) - 1, -1)
    missing = {series.district: recent[np.isnan(series.at(recent))].tolist() for series in panel}
    return {name: missing[name] for name in sorted(missing, key=lambda name: -len(missing[name])) if missing[name]}
