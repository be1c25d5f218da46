"""What a backtest comes to: how far off a model has been, how its bands held, and which model did best."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from malariacast.evaluation import scores as scoring
from malariacast.evaluation.backtesting import Backtest
from malariacast.models.catalogue import BASELINE, DEFAULT_MODEL

LOW_COUNT = 20
"""Below this median count, errors are given in cases: a percentage of three cases means little."""
_USUAL_HORIZON = 3
_FEWEST_TO_JUDGE_BANDS = 20
_TOO_NARROW_BELOW, _WIDE_ABOVE = 0.7, 0.95
"""Shares of counts inside the 80% band."""
_CLEARLY_BETTER = 0.85
"""A dozen overlapping forecasts cannot tell apart errors that are closer than this ratio."""


def error_measure(forecasts: pd.DataFrame) -> str:
    """`mape`, or `mae` where counts are low."""
    return "mape" if forecasts["observed"].median() >= LOW_COUNT else "mae"


class BandRecord(NamedTuple):
    held: float | None = None
    """The share of counts inside the 80% band; None after too few forecasts."""

    @classmethod
    def of(cls, scores: pd.DataFrame, model: str) -> "BandRecord":
        own = scores[scores["model"] == model]
        if own["n"].sum() < _FEWEST_TO_JUDGE_BANDS:
            return cls()
        return cls(float((own["cover80"] * own["n"]).sum() / own["n"].sum()))

    @property
    def too_narrow(self) -> bool:
        return self.held is not None and self.held < _TOO_NARROW_BELOW

    @property
    def wide(self) -> bool:
        return self.held is not None and self.held > _WIDE_ABOVE


class Errors(NamedTuple):
    model: str
    measure: str
    by_model: dict[str, float]
    """The mean error of the model and of those that it stood beside. It is empty if the model could not be tested."""
    horizon: int | None = None
    """None for the mean over every step ahead."""

    @classmethod
    def of(cls, scores: pd.DataFrame, model: str, measure: str) -> "Errors":
        """Of scores by horizon, it takes the one nearest to three periods ahead."""
        own = scores[scores["model"] == model]
        if own.empty:
            return cls(model, measure, {})
        horizon = None
        if "horizon" in scores:
            horizon = int(own["horizon"].iloc[(own["horizon"] - _USUAL_HORIZON).abs().argmin()])
            scores = scores[scores["horizon"] == horizon]
        return cls(model, measure, dict(zip(scores["model"], scores[measure], strict=True)), horizon)

    @property
    def lost_to_baseline(self) -> bool:
        return BASELINE in self.by_model and self.by_model[self.model] > self.by_model[BASELINE]


@dataclass(frozen=True)
class TrackRecord:
    scores: pd.DataFrame
    """By model and horizon."""
    errors: Errors
    bands: BandRecord
    dates: int
    """The origins from which the model could forecast."""

    @classmethod
    def of(cls, backtest: Backtest, model: str) -> "TrackRecord":
        checked = backtest.forecasts
        scores = backtest.side_by_side(["horizon"])
        dates = checked.loc[checked["model"] == model, "origin"].nunique()
        return cls(scores, Errors.of(scores, model, error_measure(checked)), BandRecord.of(scores, model), dates)


def is_near_tie(scores: pd.DataFrame, measure: str) -> bool:
    """Whether another model has done only a little better than the automatic one."""
    errors = scores.set_index("model")[measure]
    if DEFAULT_MODEL not in errors:
        return False
    return bool(_CLEARLY_BETTER * errors[DEFAULT_MODEL] < errors.min() < errors[DEFAULT_MODEL])


@dataclass(frozen=True)
class Comparison:
    """Of several models, on the forecasts that all of them made."""

    backtest: Backtest

    @cached_property
    def measure(self) -> str:
        return error_measure(self.backtest.forecasts)

    @cached_property
    def _shared(self) -> pd.DataFrame:
        return scoring.shared_rows(self.backtest.forecasts)

    @cached_property
    def overall(self) -> pd.DataFrame:
        """The best model first."""
        return scoring.score(self._shared, ["model"]).sort_values(self.measure)

    @cached_property
    def by_horizon(self) -> pd.DataFrame:
        return scoring.score(self._shared, ["model", "horizon"])

    @cached_property
    def by_origin(self) -> pd.DataFrame:
        return scoring.score(self._shared, ["district", "model", "origin"])

    @property
    def best(self) -> str:
        return str(self.overall["model"].iloc[0])

    @property
    def errors(self) -> Errors:
        return Errors.of(self.overall, self.best, self.measure)

    @property
    def bands(self) -> BandRecord:
        return BandRecord.of(self.overall, self.best)

    @property
    def is_near_tie(self) -> bool:
        return is_near_tie(self.overall, self.measure)
