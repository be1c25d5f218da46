"""The regression part that every model shares: intercept, trend, season, covariates and offset."""

from dataclasses import replace

import numpy as np

from malariacast.arrays import Floats, Ints
from malariacast.dataset.panel import Series
from malariacast.errors import FitError, InputError
from malariacast.language import _, listed
from malariacast.models.base import FEWEST_REPORTS, Future, Note, Parameter, require_reports
from malariacast.models.covariates import CovariateTerm, log_offset
from malariacast.models.earlier_years import RUNS
from malariacast.models.settings import MOST_HARMONICS, Settings

SPARE_REPORTS = 4
"""A fit needs this many more counts than it has parameters."""
_SMALLEST_PIVOT = 1e-6
"""A scaled column with less than this left, once the columns before it are taken out, repeats them."""
_NORMAL_DRAWS = 4000
"""For the intervals of derived parameters."""
_LARGEST_LOG_RATIO = 300
"""It keeps a rate ratio, and its square, finite."""


def refuse_cancelling_terms(settings: Settings) -> None:
    if settings.sdiff and settings.season not in (None, "none"):
        raise InputError(_("Seasonal differencing cancels the season terms. Use season=none, or sdiff=0."))
    if settings.trend and settings.differences > 1:
        raise InputError(_("Two differences cancel the trend. Use trend=no, or difference once."))
    if settings.offset and not settings.is_on_log_scale:
        raise InputError(_("An offset needs a log scale. Leave the offset out, or use the log link or transform."))
    if settings.level == "moving" and not settings.is_on_log_scale:
        raise InputError(_("level=moving needs a log scale. Leave it out, or use the log link or transform."))


class Regression:
    """Columns for one series. They are centred and scaled for the fit; `to_given` maps coefficients back."""

    def __init__(self, series: Series, settings: Settings, conditioned_on: int = 0, other_parameters: int = 0) -> None:
        """The model spends `conditioned_on` periods before its likelihood starts."""
        self._whole = series
        self._settings = settings
        terms = settings.covariates or ()
        self._steps = {term.text: series.calendar.parse(term.column) for term in terms if term.form == "step"}
        self._covariates = [CovariateTerm(term, series) for term in terms if term.form != "step"]
        lost = max([0, *(term.first_period - series.start for term in self._covariates)])
        self.series = replace(series, start=series.start + lost, cases=series.cases[lost:]).from_first_report()
        periods = self.series.periods
        names, columns = self._given(periods, [term.past(periods) for term in self._covariates])
        self.notes = [note for term in self._covariates for note in term.notes]
        if lost:
            text = _("Left out at the start, for want of earlier covariate values: {count}.")
            self.notes.append(Note(text.format(count=series.calendar.count(lost))))

        spent = len(series.reported) - len(self.series.reported) + conditioned_on
        needed = spent + len(names) + other_parameters + SPARE_REPORTS
        require_reports(series, max(FEWEST_REPORTS, needed))

        reported = columns[~np.isnan(self.series.cases)]
        spread = reported.std(axis=0)
        self.has_intercept = not settings.differences
        self._kept = spread > 1e-9 * np.abs(reported).max(axis=0)
        if self.has_intercept:
            self._kept[0] = True
        self.names = [name for name, kept in zip(names, self._kept, strict=True) if kept]
        if len(self.names) < len(names):
            text = _("Left out, because they never change in the periods fitted: {names}.")
            self.notes.append(Note(text.format(names=listed([name for name in names if name not in self.names]))))
        self._centre = reported.mean(axis=0)[self._kept]
        self._scale = spread[self._kept]
        if self.has_intercept:
            self._centre[0] = 0.0
            self._scale[0] = 1.0
        self.to_given = np.diag(1 / self._scale)
        if self.has_intercept:
            self.to_given[0] -= self._centre / self._scale
        self.columns = self._scaled(columns)
        self.offset = self._offset(periods)

    def future(self, future: Future) -> tuple[Floats, Floats, tuple[Note, ...]]:
        """Scaled columns and the offset for the periods to come, and what was assumed."""
        parts = [term.future(future) for term in self._covariates]
        columns = self._given(future.periods, [columns for columns, _notes in parts])[1]
        notes = tuple(dict.fromkeys(note for _columns, notes in parts for note in notes))
        return self._scaled(columns), self._offset(future.periods, future), notes

    def shifts(self, future: Future, coefficients: Floats, paths: int) -> Floats:
        """What each path's own run of the unknown covariates adds to the regression part of `future`.

        `coefficients` is one set, or a column for each path. The result has a row for each path.
        """
        shifts = np.zeros((paths, len(future.periods)))
        if not self._covariates:
            return shifts
        departures = np.concatenate([term.departures(future) for term in self._covariates], axis=2)
        # The covariates' columns come last.
        departures = departures[:, :, self._kept[-departures.shape[2] :]]
        per_unit = coefficients.T / self._scale
        own = np.broadcast_to(per_unit, (paths, len(self.names)))[:, len(self.names) - departures.shape[2] :]
        for run in range(RUNS):
            shifts[run::RUNS] = own[run::RUNS] @ departures[run].T
        return shifts

    def refuse_redundant(self, columns: Floats) -> None:
        """`columns` are these columns as the likelihood sees them: differenced, and without blank periods."""
        if not self.names:
            return
        pivots = np.zeros(len(self.names))
        pivots[: len(columns)] = np.abs(np.diagonal(np.asarray(np.linalg.qr(columns, mode="r"))))
        redundant = pivots < _SMALLEST_PIVOT
        if redundant.any():
            message = _("'{name}' adds nothing to the other terms in this series. Leave it, or one of them, out.")
            raise FitError(message.format(name=self.names[int(np.argmax(redundant))]))

    def parameters(self, coefficients: Floats, covariance: Floats) -> list[Parameter]:
        """Per unit of the user's columns."""
        errors = np.sqrt(np.abs(np.diag(self.to_given @ covariance @ self.to_given.T)))
        return list(map(Parameter.normal, self.names, (self.to_given @ coefficients).tolist(), errors.tolist()))

    def derived(self, draws: Floats, log_scale: bool, estimate: Floats | None = None) -> list[Parameter]:
        """Each harmonic's amplitude and peak, and each covariate's rate ratio, from a column of coefficients a draw."""
        centre = draws.mean(axis=1) if estimate is None else estimate
        given = dict(zip(self.names, self.to_given @ np.column_stack([centre, draws]), strict=True))
        # In each row, the estimate comes first and the draws follow.
        rows = self._amplitudes_and_peaks(given)
        if log_scale:
            rows |= self._rate_ratios(given)
        parameters = []
        for name, row in rows.items():
            lower, upper = np.quantile(row[1:], [0.025, 0.975])
            parameters.append(Parameter(name, estimate=row[0], se=row[1:].std(), lower=lower, upper=upper))
        return parameters

    def _amplitudes_and_peaks(self, given: dict[str, Floats]) -> dict[str, Floats]:
        calendar = self._whole.calendar
        _year, first_season = calendar.split(self._whole.start)
        rows = {}
        for order in range(1, MOST_HARMONICS + 1):
            if f"sin{order}" not in given or f"cos{order}" not in given:
                continue
            wave = given[f"cos{order}"] + 1j * given[f"sin{order}"]
            length = calendar.year_length / order
            peak_time = np.angle(wave[0]) * length / (2 * np.pi)
            # In months or weeks of the year, so 3.0 is the middle of March. Draws are unwound about the estimate.
            peak = (peak_time + first_season - 1.5) % length + 0.5
            rows[f"amplitude{order}"] = np.abs(wave)
            rows[f"peak{order}"] = peak + np.angle(wave * np.conj(wave[0])) * length / (2 * np.pi)
        return rows

    def _rate_ratios(self, given: dict[str, Floats]) -> dict[str, Floats]:
        names = [*self._steps, *(name for term in self._covariates for name in term.names)]
        return {
            f"rate_ratio({name})": np.exp(np.clip(given[name], -_LARGEST_LOG_RATIO, _LARGEST_LOG_RATIO))
            for name in names
            if name in given
        }

    def derived_from_normal(self, coefficients: Floats, covariance: Floats, log_scale: bool) -> list[Parameter]:
        if not self.names:
            return []
        rng = np.random.default_rng(0)
        draws = rng.multivariate_normal(coefficients, covariance, _NORMAL_DRAWS, check_valid="ignore", method="eigh")
        return self.derived(draws.T, log_scale, coefficients)

    def _given(self, periods: Ints, covariates: list[Floats]) -> tuple[list[str], Floats]:
        """The names and the columns, in the user's units."""
        calendar = self._whole.calendar
        season = self._settings.season or "none"
        time = periods - self._whole.start + 1.0
        own: dict[str, Floats] = {}
        if not self._settings.differences:
            own["intercept"] = np.ones(len(periods))
        if self._settings.trend:
            own["trend"] = time
        if season == "months":
            months = calendar.months(periods)
            own |= {f"month{month + 1}": (months == month).astype(float) for month in range(1, 12)}
        elif season != "none":
            for order in range(1, min(int(season.removeprefix("harmonics")), calendar.per_year // 2) + 1):
                angle = 2 * np.pi * order * time / calendar.year_length
                if 2 * order < calendar.per_year:
                    own[f"sin{order}"] = np.sin(angle)
                own[f"cos{order}"] = np.cos(angle)
        own |= {name: (periods >= start).astype(float) for name, start in self._steps.items()}
        names = [*own, *(name for term in self._covariates for name in term.names)]
        return names, np.column_stack([np.empty((len(periods), 0)), *own.values(), *covariates])

    def _scaled(self, columns: Floats) -> Floats:
        return np.ascontiguousarray((columns[:, self._kept] - self._centre) / self._scale)

    def _offset(self, periods: Ints, future: Future | None = None) -> Floats:
        column = self._settings.offset
        return log_offset(self._whole, column, periods, future) if column else np.zeros(len(periods))
