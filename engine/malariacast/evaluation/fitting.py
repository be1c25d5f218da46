"""A fit as tables: its parameters, one-step fitted values and statistics."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from malariacast.arrays import Floats
from malariacast.evaluation.pit import Pit
from malariacast.evaluation.residuals import residual_statistics
from malariacast.evaluation.scores import point_errors
from malariacast.forecasting.runner import Failure, Task, chosen_settings, failure_table, note_table
from malariacast.models.base import Fit, Note, Parameter

PARAMETER_COLUMNS = ["parameter", *Parameter._fields[1:]]
FITTED_COLUMNS = ["period", "observed", "fitted", "lower", "upper", "pit"]


@dataclass(frozen=True)
class DistrictFit:
    district: str
    settings: str
    notes: tuple[Note, ...]
    parameters: pd.DataFrame
    derived: pd.DataFrame
    fitted: pd.DataFrame
    statistics: dict[str, float]
    pit: Pit


def one_step_pit(task: Task, fit: Fit) -> Pit:
    """Of the periods that have both a count and a one-step distribution."""
    periods, distribution = fit.one_step
    observed = task.observed(periods)
    return Pit(*(edge[~np.isnan(observed)] for edge in distribution.bracket(np.nan_to_num(observed))))


def lag_count(fit: Fit) -> int:
    return sum(len(lags or ()) for lags in (fit.settings.ar, fit.settings.ma, fit.settings.sar, fit.settings.sma))


def fit_district(task: Task) -> DistrictFit:
    fit = task.fit()
    periods, distribution = fit.one_step
    observed, centre = task.observed(periods), distribution.centre()
    known, pit, year = ~np.isnan(observed), one_step_pit(task, fit), fit.series.calendar.per_year
    uniform = np.full(len(periods), np.nan)
    uniform[known] = pit.randomised(task.rng("pit"))
    labels = [fit.series.calendar.label(period) for period in periods.tolist()]
    reported = task.series.at(periods)
    columns = [labels, reported, centre, distribution.quantile(0.025), distribution.quantile(0.975), uniform]
    statistics = fit.statistics()
    statistics |= _goodness(centre[known], observed[known], int(statistics["parameters"]))
    statistics["ljung_box_p"] = ljung_box(special.ndtri(uniform[known]), lag_count(fit), year)[1]
    statistics |= residual_statistics(uniform, int(statistics["parameters"]), year)
    return DistrictFit(
        task.series.place.name,
        chosen_settings(task.model, fit),
        tuple(fit.notes),
        pd.DataFrame(fit.parameters(), columns=PARAMETER_COLUMNS),
        pd.DataFrame(fit.derived(), columns=PARAMETER_COLUMNS).iloc[:, :-2],
        pd.DataFrame(dict(zip(FITTED_COLUMNS, columns, strict=True))),
        statistics,
        pit,
    )


def _goodness(fitted: Floats, observed: Floats, parameters: int) -> dict[str, float]:
    errors, count = point_errors(fitted, observed), len(observed)
    squared, variance = float(errors["rmse"].mean()), float(observed.var())
    return {
        "rmse": squared**0.5,
        "mape": float(np.nanmean(errors["mape"])) if observed.any() else np.nan,
        "mare": float(errors["mare"].mean()),
        "r2": 1 - squared / variance if variance else np.nan,
        "normalised_bic": float(np.log(squared) + parameters * np.log(count) / count) if squared else np.nan,
    }


def ljung_box(residuals: Floats, estimated: int, year: int) -> tuple[float, float]:
    """The statistic and its p-value, over two years of lags or a fifth of the series if that is fewer.

    statsmodels has the test, but takes longer to import than a whole panel takes to fit.
    """
    count = len(residuals)
    lags = min(max(min(2 * year, count // 5), estimated + 3), count - 1)
    centred = residuals - residuals.mean()
    if lags <= estimated or not centred.any():
        return np.nan, np.nan
    correlations = np.correlate(centred, centred, "full")[count : count + lags] / (centred @ centred)
    statistic = float(count * (count + 2) * np.sum(correlations**2 / (count - np.arange(1, lags + 1))))
    return statistic, float(special.chdtrc(lags - estimated, statistic))


@dataclass(frozen=True)
class Fits:
    """One model fitted to each district. Every attribute is a DataFrame with the columns of the file of its name."""

    _fits: list[DistrictFit]
    _failures: list[Failure]

    def _stacked(self, tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
        if not tables:
            return pd.DataFrame(columns=["district", *columns])
        stacked = pd.concat(tables, keys=[fit.district for fit in self._fits], names=["district", None])
        return stacked.reset_index("district").reset_index(drop=True)

    @cached_property
    def parameters(self) -> pd.DataFrame:
        return self._stacked([fit.parameters for fit in self._fits], PARAMETER_COLUMNS)

    @cached_property
    def derived(self) -> pd.DataFrame:
        return self._stacked([fit.derived for fit in self._fits], PARAMETER_COLUMNS[:-2])

    @cached_property
    def fitted(self) -> pd.DataFrame:
        return self._stacked([fit.fitted for fit in self._fits], FITTED_COLUMNS)

    @cached_property
    def statistics(self) -> pd.DataFrame:
        rows = [(fit.district, name, float(value)) for fit in self._fits for name, value in fit.statistics.items()]
        return pd.DataFrame(rows, columns=["district", "statistic", "value"])

    @property
    def notes(self) -> pd.DataFrame:
        return note_table([(fit.district, fit.settings, fit.notes) for fit in self._fits])

    @property
    def failures(self) -> pd.DataFrame:
        return failure_table(self._failures)
