"""What a backtest comes to: how far off a model has been, how its bands held, and which model did best."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from malariacast.evaluation import scores as scoring
from malariacast.evaluation.backtesting import Backtest
from malariacast.evaluation.low_counts import are_low
from malariacast.evaluation.pit import Pit, Verdict
from malariacast.models.catalogue import BASELINE

_ALIKE = 2.0
"""Two forecasts are of like counts if, with 1 added to each, they are within this factor."""
_FEWEST_ALIKE = 6
_CLEARLY_BETTER = 0.85
"""Two dozen overlapping forecasts cannot tell apart errors that are closer than this ratio."""
_FORECASTS_TO_CALL = 24


def error_measure(forecasts: pd.DataFrame) -> str:
    """`mape`, or `mae` where counts are low."""
    return "mae" if are_low(forecasts["observed"].to_numpy(float)) else "mape"


def ranking_score(forecasts: pd.DataFrame) -> str:
    """Names the score by which models are ranked, and by which rain is said to help. Lower is better.

    At low counts the error in cases would favour a model that always says 0, so the whole forecast is scored.
    """
    return "wis" if are_low(forecasts["observed"].to_numpy(float)) else "mape"


class BandRecord(NamedTuple):
    """The one verdict on a model's bands, from its forecasts of counts that it had not seen."""

    pit: Pit
    verdict: Verdict
    held: float | None
    """The share of counts inside the 80% band; None if no forecast could be tested."""

    @classmethod
    def of(cls, backtest: Backtest, model: str) -> "BandRecord":
        pit = backtest.pit_of_bands(model)
        if not len(pit):
            return cls(pit, Verdict.TOO_FEW, None)
        rows = backtest.forecasts
        held = scoring.score(rows[rows["model"] == model], ["model"])["cover80"].iloc[0]
        return cls(pit, pit.verdict(), float(held))

    @property
    def too_narrow(self) -> bool:
        return self.verdict.too_narrow


class Errors(NamedTuple):
    model: str
    measure: str
    by_model: dict[str, float]
    """The mean error of the model and of those that it stood beside. It is empty if the model could not be tested."""
    horizon: int = 1
    levels: tuple[float, float] | None = None
    """The lowest and highest forecast that was scored, if those far from today's were left out."""

    @classmethod
    def of(cls, backtest: Backtest, model: str, today: float | None = None) -> "Errors":
        """Of the step that the headline gives, and of the past forecasts that were like `today`'s, if that is given."""
        rows = scoring.shared_rows(backtest.forecasts).dropna(subset="observed")
        own = rows[rows["model"] == model]
        if own.empty:
            return cls(model, error_measure(rows), {})
        horizon = int(own["horizon"].min())
        rows = rows[rows["horizon"] == horizon]
        own = own[own["horizon"] == horizon]
        levels = None
        if today is not None and len(alike := _like(own, today)) < len(own):
            rows = rows[rows["origin"].isin(alike["origin"])]
            levels = (float(alike["point"].min()), float(alike["point"].max()))
        measure = error_measure(rows)
        scores = scoring.score(rows, ["model"])
        return cls(model, measure, dict(zip(scores["model"], scores[measure], strict=True)), horizon, levels)

    @property
    def lost_to_baseline(self) -> bool:
        return BASELINE in self.by_model and self.by_model[self.model] > self.by_model[BASELINE]


def _like(forecasts: pd.DataFrame, today: float) -> pd.DataFrame:
    """They are chosen by the forecast, because choosing by the count that came would pick out one side's misses."""
    distance = np.abs(np.log1p(forecasts["point"].to_numpy()) - np.log1p(today))
    nearest = np.sort(distance)[:_FEWEST_ALIKE]
    return forecasts[distance <= max(np.log(_ALIKE), nearest[-1])]


@dataclass(frozen=True)
class TrackRecord:
    scores: pd.DataFrame
    """By model and horizon."""
    errors: Errors
    bands: BandRecord
    dates: int
    """The origins from which the model could forecast."""
    sample_size: int | None = None
    """The places that were tested, if they stand for more."""

    @classmethod
    def of(cls, backtest: Backtest, model: str, errors: Errors | None = None) -> "TrackRecord":
        checked = backtest.forecasts
        scores = backtest.side_by_side(["horizon"])
        dates = checked.loc[checked["model"] == model, "origin"].nunique()
        return cls(scores, errors or Errors.of(backtest, model), BandRecord.of(backtest, model), dates)


@dataclass(frozen=True)
class Comparison:
    """Of several models, on the forecasts that all of them made."""

    backtest: Backtest

    @cached_property
    def measure(self) -> str:
        """The error that people are shown."""
        return error_measure(self.backtest.forecasts)

    @cached_property
    def ranked_by(self) -> str:
        return ranking_score(self.backtest.forecasts)

    @property
    def has_low_counts(self) -> bool:
        return self.measure != "mape"

    @cached_property
    def _shared(self) -> pd.DataFrame:
        return scoring.shared_rows(self.backtest.forecasts)

    @cached_property
    def overall(self) -> pd.DataFrame:
        """The best model first."""
        return scoring.score(self._shared, ["model"]).sort_values(self.ranked_by, kind="stable")

    @cached_property
    def by_horizon(self) -> pd.DataFrame:
        return scoring.score(self._shared, ["model", "horizon"])

    @cached_property
    def by_origin(self) -> pd.DataFrame:
        return scoring.score(self._shared, ["district", "model", "origin"])

    @property
    def leaders(self) -> list[str]:
        """The best model, and then those that are too close to it to call."""
        scores = self.overall[self.ranked_by]
        # Fewer forecasts need a larger lead, as their standard error grows.
        ratio = _CLEARLY_BETTER ** np.sqrt(max(_FORECASTS_TO_CALL / max(self._dates, 1), 1))
        return list(self.overall["model"][ratio * scores <= scores.min()])

    @cached_property
    def _dates(self) -> int:
        """Counts the forecasts that every model made: one for each place and origin."""
        return len(self._shared[["district", "origin"]].drop_duplicates())

    def change(self, model: str, other: str) -> float | None:
        """Gives how much higher a model's score is than another's, as a share. None unless both were tested."""
        scores = self.overall.set_index("model")[self.ranked_by]
        if model not in scores or other not in scores or not scores[other] > 0:
            return None
        return float(scores[model] / scores[other] - 1)

    @property
    def marked_forecasts(self) -> pd.DataFrame:
        """Every past forecast, with whether it was scored, and the errors whose means are the MAPE and the MAE."""
        rows = self.backtest.forecasts
        scored = rows.index.isin(self._shared.index) & rows["observed"].notna()
        errors = scoring.point_errors(rows["point"].to_numpy(), rows["observed"].where(scored).to_numpy())
        return rows.assign(scored=scored, error=errors["mae"], percentage_error=100 * errors["mape"])
