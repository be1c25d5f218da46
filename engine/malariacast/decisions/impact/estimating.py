"""A campaign's impact: against comparison places, or else against the forecast made at its start."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from malariacast.account.account import Account
from malariacast.account.judging import is_sound
from malariacast.arrays import Floats, nansum
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.levels import Level
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.decisions.impact import cautions
from malariacast.decisions.impact.campaign import Arm, Campaign, arms, followed
from malariacast.decisions.impact.comparing import HALF_A_CASE, HISTORY_IN_YEARS, Contrast, Window
from malariacast.decisions.impact.placebos import CONFIDENCE, Placebos, counting_margin, placebos
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _

WEIGHTED, PLAIN, FORECAST = "weighted", "plain", "forecast"
_FEWEST_TO_WEIGH = 3
_MOST_EARLIER_DATES = 5


@dataclass(frozen=True)
class ImpactEstimate:
    method: str
    observed: float
    expected: float
    lower: float
    upper: float
    """The 95% interval of the ratio. NaN where there are too few placebos."""

    @property
    def ratio(self) -> float:
        return self.observed / self.expected

    @property
    def averted(self) -> float:
        return self.expected - self.observed

    @property
    def is_clear(self) -> bool:
        return self.upper < 1 or self.lower > 1


@dataclass(frozen=True)
class Impact:
    calendar: Calendar
    level: Level
    """Of the treated and the comparison places."""
    campaign: Campaign
    treated: list[Place]
    comparison: list[Place]
    """Those that could be used."""
    estimate: ImpactEstimate
    plain: ImpactEstimate | None
    """None with no comparison place."""
    periods: range
    """Of `contrast`: some history, and then the follow-up."""
    contrast: Contrast
    reported: float
    """All the cases of the follow-up, including those that are not like for like."""
    placebos: Placebos | None
    cautions: Sequence[cautions.Caution]

    @property
    def after(self) -> range:
        return self.periods[self.contrast.start :]

    @property
    def periods_counted(self) -> int:
        return int((~np.isnan(self.contrast.observed[self.contrast.start :])).sum())


def _counts(account: Account, places: Iterable[Place], after: range) -> tuple[Floats, bool]:
    """Gives every place's counts that can be believed, and whether these places' follow-up had to be estimated."""
    dataset = account.dataset
    counts = np.where(is_sound(account.states) | (account.states == State.LATE), account.estimates, np.nan)
    counts = account.lives.inheriting(counts)
    cells = np.s_[dataset.places.rows_of(places), after.start - dataset.start : after.stop - dataset.start]
    is_estimated = bool(np.isnan(counts[cells]).all() and (account.counts[cells] >= 0).any())
    if is_estimated:
        counts[cells] = account.estimates[cells]
    return counts, is_estimated


def _units(arm: Arm) -> list[Place]:
    return [unit for units in arm.values() for unit in units]


def _inconclusive(estimate: ImpactEstimate) -> ImpactEstimate:
    """Estimates come from the past and from the other places, so they cannot differ from what is expected."""
    return replace(estimate, lower=float(np.fmin(estimate.lower, 1)), upper=float(np.fmax(estimate.upper, 1)))


def _nothing_matches() -> InputError:
    message = _(
        "The treated places have no period with a count both after the start and a year earlier. "
        "Add the missing data, or follow the campaign for longer."
    )
    return InputError(message)


def _require_cases(contrast: Contrast) -> None:
    if np.isnan(contrast.observed[contrast.start :]).all():
        raise _nothing_matches()
    if not contrast.totals[1] > 0:
        raise InputError(_("No cases were expected, so no fall can show. Follow more places, or for longer."))


def _data_cautions(account: Account, treated: Arm, comparison: Arm, after: range) -> list[cautions.Caution]:
    dataset = account.comparable
    rates = account.judgement.stated.rate
    baseline = cautions.baseline_length(dataset, treated, after.start)
    is_short = baseline < cautions.FULL_BASELINE_IN_YEARS * dataset.calendar.per_year
    found: list[cautions.Caution | None] = [
        cautions.testing_changed(dataset, treated, comparison, after),
        cautions.reporting_changed(dataset, rates, treated, after, in_treated=True),
        cautions.reporting_changed(dataset, rates, comparison, after, in_treated=False),
        cautions.ShortBaseline(baseline) if is_short else None,
    ]
    return [caution for caution in found if caution]


class _Study:
    """One set of treated and comparison places, which can be tried at any start."""

    def __init__(self, dataset: Dataset, counts: Floats, treated: Arm, comparison: Arm) -> None:
        self._dataset = dataset
        self._counts = [counts[dataset.places.rows_of(units)] for units in (treated | comparison).values()]
        self._parents = [place.parent or "" for place in treated | comparison]
        self._treated = len(treated)

    def window(self, after: range, is_followed: np.ndarray) -> Window:
        return Window(self._counts, self._treated, self._dataset.calendar, self._dataset.start, after, is_followed)

    def periods_counted(self, after: range) -> np.ndarray:
        """Marks those in which the treated have a count. Placebos with more periods would be too steady."""
        first = self._dataset.start
        treated = np.vstack(self._counts[: self._treated])
        return np.asarray((treated[:, after.start - first : after.stop - first] >= 0).any(axis=0))

    def earlier_windows(self, after: range, is_followed: np.ndarray) -> list[Window]:
        """In the same season of earlier years. Each has a year before it, and ends before the real start."""
        calendar = self._dataset.calendar
        starts = (calendar.years_before(after.start, years) for years in range(1, self._years_before(after.start)))
        ended = [start for start in starts if start + len(after) <= after.start]
        return [self.window(range(start, start + len(after)), is_followed) for start in ended[:_MOST_EARLIER_DATES]]

    def _years_before(self, start: int) -> int:
        return (start - self._dataset.start) // self._dataset.calendar.per_year

    def contrast(self, window: Window, method: str) -> Contrast:
        return window.contrast(np.arange(self._treated), method == WEIGHTED)

    def estimate(self, window: Window, earlier: Sequence[Window], method: str) -> tuple[ImpactEstimate, Placebos]:
        contrast = self.contrast(window, method)
        _require_cases(contrast)
        tried = placebos(contrast, window, earlier, self._parents, self._treated, method == WEIGHTED)
        factor = float(np.exp(np.maximum(tried.margin(), counting_margin(contrast))))
        observed, expected = contrast.totals
        lower = observed / expected / factor
        upper = max(observed, HALF_A_CASE) / expected * factor
        return ImpactEstimate(method, observed, expected, lower, upper), tried

    def trend_differed(self, start: int, method: str) -> cautions.TrendDiffered | None:
        """Whether a campaign made up for the year before would have seemed to work, or to harm."""
        if self._years_before(start) < cautions.FULL_BASELINE_IN_YEARS:
            return None
        year = range(start - self._dataset.calendar.per_year, start)
        is_followed = self.periods_counted(year)
        window = self.window(year, is_followed)
        if not self.contrast(window, method).totals[1] > 0:
            return None
        estimate, _placebos = self.estimate(window, self.earlier_windows(year, is_followed), method)
        return cautions.TrendDiffered(estimate.ratio) if estimate.is_clear else None


def against_comparison(account: Account, campaign: Campaign) -> Impact | None:
    """None if no other place has counts to compare with."""
    dataset = account.dataset
    after = followed(dataset, campaign)
    treated, comparison = arms(dataset, campaign, account.lives.successions)
    # A treated place that had closed would only make the placebo groups larger, and the interval too narrow.
    is_open = account.lives.is_open[:, after.start - dataset.start : after.stop - dataset.start].any(axis=1)
    is_open |= account.lives.goes_on
    treated = {place: units for place, units in treated.items() if is_open[dataset.places.rows[place.id]]} or treated
    counts, is_estimated = _counts(account, _units(treated), after)
    study = _Study(dataset, counts, treated, comparison)
    is_followed = study.periods_counted(after)
    window = study.window(after, is_followed)
    if not len(window.comparison):
        # Other places are there, and it is the baseline that is lacking: a forecast would only hide that.
        if comparison and not window.has_matching_periods:
            raise _nothing_matches()
        return None
    places = [*treated, *comparison]
    usable = [places[position] for position in window.comparison]
    found = _data_cautions(account, treated, comparison, after)
    unusual = {
        *cautions.with_doubtful_counts(account, comparison, after),
        *(places[one] for one in window.with_outbreaks),
    }
    if allowed_for := [place for place in usable if place in unusual]:
        found.append(cautions.AllowedFor(allowed_for))
    is_short = any(isinstance(caution, cautions.ShortBaseline) for caution in found)
    method = PLAIN if is_short or len(usable) < _FEWEST_TO_WEIGH else WEIGHTED
    earlier = study.earlier_windows(after, is_followed)
    estimate, tried = study.estimate(window, earlier, method)
    plain = estimate if method == PLAIN else study.estimate(window, earlier, PLAIN)[0]
    if is_estimated:
        estimate, plain = _inconclusive(estimate), _inconclusive(plain)
        found.insert(0, cautions.OnlyEstimates())
    trend = study.trend_differed(after.start, method)
    return Impact(
        calendar=dataset.calendar,
        level=dataset.places.level_of(treated),
        campaign=campaign,
        treated=list(treated),
        comparison=usable,
        estimate=estimate,
        plain=plain,
        periods=window.periods,
        contrast=study.contrast(window, method),
        reported=_reported(account, treated, after),
        placebos=tried,
        cautions=[trend, *found] if trend else found,
    )


def _reported(account: Account, treated: Arm, after: range) -> float:
    dataset = account.comparable
    counts = dataset.figures(CASES)[dataset.places.rows_of(_units(treated))]
    return float(np.nansum(counts[:, after.start - dataset.start : after.stop - dataset.start]))


def against_forecast(account: Account, campaign: Campaign, forecasts: Mapping[Place, Forecast]) -> Impact:
    """From forecasts made before the start, whose paths move together. A period with no count is left out of both."""
    dataset = account.dataset
    after = followed(dataset, campaign)
    treated = arms(dataset, campaign, account.lives.successions)[0]
    periods = range(max(dataset.start, after.start - HISTORY_IN_YEARS * dataset.calendar.per_year), after.stop)
    start = after.start - periods.start
    # The forecasts are of the places as they were at the start.
    then = replace(account, judgement=replace(account.judgement, lives=account.lives.until(after.start - 1)))
    counts, is_estimated = _counts(then, forecasts, after)
    counts = counts[dataset.places.rows_of(forecasts)]
    counts = counts[:, periods.start - dataset.start : periods.stop - dataset.start]
    paths = np.zeros(next(iter(forecasts.values())).paths.shape)
    for forecast, own in zip(forecasts.values(), counts, strict=True):
        paths += forecast.paths * ~np.isnan(own[start:])
    tail = (1 - CONFIDENCE) / 2
    low, middle, high = np.quantile(paths.sum(axis=1), [tail, 0.5, 1 - tail]).tolist()
    # The periods' medians do not add up to the median of their sum, so that is shared out among them.
    course = np.median(paths, axis=0) if np.median(paths, axis=0).any() else paths.mean(axis=0)
    expected = np.concatenate([np.full(start, np.nan), course * middle / (course.sum() or 1)])
    contrast = Contrast(nansum(counts), np.where(np.isnan(nansum(counts)), np.nan, expected), start)
    _require_cases(contrast)
    observed = contrast.totals[0]
    upper = max(observed, HALF_A_CASE) / max(low, HALF_A_CASE)
    estimate = ImpactEstimate(FORECAST, observed, middle, observed / high, upper)
    found = _data_cautions(account, treated, {}, after)
    return Impact(
        calendar=dataset.calendar,
        level=dataset.places.level_of(treated),
        campaign=campaign,
        treated=list(treated),
        comparison=[],
        estimate=_inconclusive(estimate) if is_estimated else estimate,
        plain=None,
        periods=periods,
        contrast=contrast,
        reported=_reported(account, treated, after),
        placebos=None,
        cautions=[cautions.OnlyEstimates(), *found] if is_estimated else found,
    )
