"""What may be wrong in the data: suspect values, an incomplete last period, and places that look like totals."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from rapidfuzz import fuzz
from rapidfuzz.process import cdist

from malariacast.arrays import Floats
from malariacast.dataset.panel import Panel, Series
from malariacast.errors import FitError
from malariacast.language import _, listed
from malariacast.models.arma import Arma
from malariacast.models.base import require_reports
from malariacast.models.gaussian.process import UNKNOWN, GaussianArima
from malariacast.models.settings import Settings

SUSPECT_BEYOND = 6.0
_SET_ASIDE_BEYOND, _MOST_SET_ASIDE = 4.0, 12
_VARIED = 5
"""With fewer different counts than this, a run can repeat by chance."""


@dataclass(frozen=True)
class Suspect:
    district: str
    period: int
    value: float
    expected: float
    statistic: float
    """The additive outlier's estimate over its standard error."""


def _airline(logs: Floats, year: int) -> GaussianArima:
    """SARIMA(0,1,1)(0,1,1), or its non-seasonal half for under two and a half years."""
    seasonal = bool(np.count_nonzero(~np.isnan(logs)) >= 2.5 * year)
    settings = Settings(diff=1, ma=(1,), sdiff=int(seasonal), sma=(1,) * seasonal)
    return GaussianArima(logs, np.empty((len(logs), 0)), Arma(settings, year))


def suspect_values(series: Series) -> list[Suspect]:
    """Additive outliers of log(y + 1). Likely ones are set aside first, so that they do not hide each other."""
    series = series.from_first_report()
    if len(series.reported) < 12 or not np.ptp(series.reported):
        return []
    logs, year = np.log1p(series.cases), series.calendar.per_year
    cleaned, candidates = logs.copy(), []
    for _round in range(min(_MOST_SET_ASIDE, len(series.reported) // 6)):
        process = _airline(cleaned, year)
        statistics = np.abs(process.outlier_statistics(process.best_point()))
        if not statistics.max() > _SET_ASIDE_BEYOND:
            break
        candidates.append(int(statistics.argmax()))
        cleaned[candidates[-1]] = np.nan
    if not candidates:
        return []
    process = _airline(cleaned, year)
    point, blanks = process.best_point(), np.flatnonzero(np.isnan(cleaned))
    means, covariance = process.conditioned(point, cleaned).last_blanks(len(blanks))
    statistics = (logs[blanks] - means) / np.sqrt(max(process.profile(point)[1], 1e-6) * covariance.diagonal())
    found = [
        Suspect(series.district, series.start + int(step), float(series.cases[step]), max(np.expm1(mean), 0), statistic)
        for step, mean, statistic in zip(blanks, means, statistics, strict=True)
        if abs(statistic) > SUSPECT_BEYOND
    ]
    # Among zeros a case or two is far out on the log scale, and still only chance.
    return [one for one in found if abs(one.value - one.expected) > 3 * np.sqrt(one.expected + 1)]


def imputed(series: Series, period: int) -> float:
    """The mean of a forward and a backward one-step forecast of a period; near an end, the one that exists."""
    require_reports(series, 12)
    logs, step = np.log1p(series.cases), period - series.start
    logs[step] = np.nan
    estimates = []
    for values, position in ((logs, step), (logs[::-1], len(logs) - 1 - step)):
        skipped = int(np.argmax(~np.isnan(values)))
        process = _airline(values[skipped:], series.calendar.per_year)
        means, variances = process.conditioned(process.best_point(), process.values).one_step
        index = position - skipped - process.arma.lost
        if index >= 0 and variances[index] < UNKNOWN:
            estimates.append(max(np.expm1(means[index]), 0))
    if not estimates:
        raise FitError(_("There are too few counts around this period to estimate it. Correct it, or make it blank."))
    return float(np.round(np.mean(estimates)))


def incomplete_last_period(panel: Panel) -> str | None:
    """Why the last period is probably incomplete, if it is."""
    cases, name, year = panel.cases, panel.calendar.name(panel.end), panel.calendar.per_year
    if panel.calendar.containing(date.today()) == panel.end:
        return _("The last period, {period}, is not over yet, so its count is incomplete.").format(period=name)
    if cases.shape[1] < 4:
        return None
    reporting = (~np.isnan(cases)).sum(axis=0)
    if reporting[-1] < 0.85 * (usual := np.median(reporting[-7:-1])):
        text = _("The count for {period} is probably incomplete: {count} of the usual {usual:.0f} districts reported.")
        return text.format(period=name, count=reporting[-1], usual=usual)
    totals = np.nansum(cases[~np.isnan(cases[:, -2:]).any(axis=1)], axis=0)
    changes = np.diff(np.log1p(totals))
    # The fall beyond what this time of year usually brings, against how much other periods stray from theirs.
    surprises = changes[year:] - changes[:-year] if len(changes) > year + 3 else changes
    usual_change = np.median(changes[-1 - year :: -year]) if len(changes) > year + 3 else 0.0
    spread = 1.48 * np.median(np.abs(surprises[:-1]))
    if totals[-2] >= 30 and changes[-1] < 0 and changes[-1] - usual_change < -max(0.35, 2.5 * spread):
        text = _("The count for {period} is probably incomplete: it is {fall:.0%} below what was to be expected.")
        return text.format(period=name, fall=1 - np.exp(changes[-1] - usual_change))
    return None


def possible_totals(panel: Panel) -> list[str]:
    """Districts that nearly always match or pass all the others together, or that repeat another exactly."""
    cases = np.nan_to_num(panel.cases)
    active = cases.sum(axis=0) > 0
    others = cases.sum(axis=0) - cases
    large = ((cases >= 0.9 * others)[:, active].sum(axis=1) >= 0.9 * active.sum()) & (len(panel) > 3) & active.any()
    first_seen: dict[bytes, int] = {}
    copies = [
        first_seen.setdefault(row.tobytes(), index) != index and row.sum() > 100 for index, row in enumerate(cases)
    ]
    return [name for name, *flags in zip(panel.districts, large, copies, strict=True) if any(flags)]


def copied_year(panel: Panel) -> str | None:
    """A warning if half a year or more of varied counts repeats, exactly, the same periods of the year before."""
    calendar, span = panel.calendar, panel.calendar.per_year // 2
    if panel.cases.shape[1] < span:
        return None
    dates = [calendar.split(period) for period in range(panel.start, panel.end + 1)]
    place = {one: index for index, one in enumerate(dates)}
    before = np.array([place.get((year - 1, number), -1) for year, number in dates])
    same = (panel.cases == panel.cases[:, before]) & (before >= 0)
    first: dict[int, int] = {}
    for row, step in np.argwhere(sliding_window_view(same, span, axis=1).all(axis=2)).tolist():
        if row not in first and len(np.unique(panel.cases[row, step : step + span])) >= _VARIED:
            first[row] = step
    if not first:
        return None
    text = _(
        "{names}: around {period}, the counts repeat those of the year before. They may be a copy: check the file."
    )
    period = calendar.name(panel.start + min(first.values()) + span - 1)
    return text.format(names=listed([panel.districts[row] for row in first]), period=period)


def possible_respellings(panel: Panel) -> list[tuple[str, str]]:
    """Pairs with nearly the same name that never report in the same period; the one with fewer reports first."""
    reported = ~np.isnan(panel.cases)
    gappy = [
        row for row in np.argsort(reported.sum(axis=1), kind="stable") if 0 < reported[row].sum() < reported.shape[1]
    ]
    names = [panel.districts[row] for row in gappy[:1000]]
    alike = (
        cdist(names, names, scorer=fuzz.ratio, processor=str.casefold, score_cutoff=80) if names else np.empty((0, 0))
    )
    pairs = np.argwhere(np.triu(alike, 1))
    return [(names[a], names[b]) for a, b in pairs if not (reported[gappy[a]] & reported[gappy[b]]).any()]


def respelling_warning(first: str, second: str) -> str:
    text = _("'{first}' and '{second}' never report in the same period. If they are one district, merge them.")
    return text.format(first=first, second=second)


def possible_totals_warning(names: list[str]) -> str:
    text = _("{names}: as large as all the other places together, or a copy of one. If it is a total, drop it.")
    return text.format(names=listed(names))
