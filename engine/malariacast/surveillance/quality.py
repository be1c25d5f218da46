"""Suspect values, and estimates to put in their place."""

from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats
from malariacast.dataset.panel import Series
from malariacast.dataset.places import Place
from malariacast.errors import FitError
from malariacast.language import _
from malariacast.models.arma import Arma
from malariacast.models.base import require_reports
from malariacast.models.gaussian.process import UNKNOWN, GaussianArima
from malariacast.models.settings import Settings

SUSPECT_BEYOND = 6.0
_SET_ASIDE_BEYOND, _MOST_SET_ASIDE = 4.0, 12


@dataclass(frozen=True)
class Suspect:
    place: Place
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
        Suspect(series.place, series.start + int(step), float(series.cases[step]), max(np.expm1(mean), 0), statistic)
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
