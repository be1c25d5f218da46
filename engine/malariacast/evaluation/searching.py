"""The 2008 study's model search, for each district and horizon, on a fixed-parameter split."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from malariacast.arrays import Floats, nanmean
from malariacast.dataset.indicators import NEIGHBOURS
from malariacast.dataset.panel import Series
from malariacast.errors import FitError
from malariacast.forecasting.runner import Failure, Task, failure_table
from malariacast.models.base import require_reports
from malariacast.models.catalogue import BASELINE, parse_model

HORIZON = 4
DEFAULT_TOLERANCE = 0.1
RANKING_COLUMNS = ["district", "horizon", "model", "mare", "rank"]
WINNER_COLUMNS = ["district", "horizon", "model", "mare", "unseen_mare", "unseen_naive_mare", "within_tolerance"]


def candidates() -> list[str]:
    seasons = [
        "season=none",
        "season=months",
        "season=harmonics2",
        "sma=1 season=none",
        "sdiff=1 season=none",
        "sdiff=1 sma=1 season=none",
        "sar=1 season=none",
        "sar=1 sma=1 season=none",
        "sar=1 sdiff=1 season=none",
        "sar=1 sdiff=1 sma=1 season=none",
    ]
    orders = product(("", " ar=1", " ar=1,2"), ("", " ma=1", " ma=1,2"), seasons)
    return [
        "holt",
        "holt_winters",
        "seasonal_adjustment",
        *(f"sarima diff=1{ar}{ma} {season}" for ar, ma, season in orders),
    ]


def lags_to_try(series: Series) -> tuple[int, ...]:
    """One to four months, in the series' own periods."""
    return (1, 2, 3, 4) if series.calendar.unit == "month" else (4, 8, 12, 16)


def covariate_terms(series: Series) -> list[str]:
    terms = []
    if "rainfall" in series.covariates:
        forms = ("rainfall", "log(rainfall)", "quintiles(rainfall)", "bymonth(rainfall)")
        terms += [f"{form}@{lag}" for form in forms for lag in lags_to_try(series)]
    if NEIGHBOURS in series.covariates:
        terms += [f"{NEIGHBOURS}@{lag}" for lag in range(1, HORIZON + 1)]
    return terms


@dataclass(frozen=True)
class DistrictSearch:
    ranking: pd.DataFrame
    winners: pd.DataFrame
    """The best at each horizon, then, as horizon `all`, the one model for the district."""
    failures: list[Failure]
    fitted_to: int
    ranked_to: int
    """The last periods of the first half, and of the part that the search saw."""


class _Split:
    """Parameters come from the first half. The rest ranks the models, but for a last sixth that is kept unseen."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.series = task.series.until(task.origin).from_first_report()
        require_reports(self.series, 2 * self.series.calendar.per_year + 2 * HORIZON)
        reported = self.series.periods[~np.isnan(self.series.cases)]
        self.fitted_to = int(reported[len(reported) // 2 - 1])
        self.ranked_to = int(reported[-1 - len(reported) // 6])
        self._targets = np.arange(self.fitted_to, self.series.end)[:, None] + np.arange(1, HORIZON + 1)
        self._observed = self.series.at(self._targets.ravel()).reshape(self._targets.shape)
        self.ranked: dict[str, Floats] = {}
        self.unseen: dict[str, Floats] = {}
        self.failures: list[Failure] = []

    def try_models(self, models: Iterable[str]) -> None:
        for model in models:
            try:
                fit = replace(self.task, model=parse_model(model), origin=self.fitted_to).fit()
                errors = np.abs(self._observed - fit.held_forecasts(self.series, HORIZON)) / (self._observed + 1)
            except FitError as error:
                origin = self.series.calendar.label(self.fitted_to)
                self.failures.append(Failure(self.series.place, model, origin, str(error)))
                continue
            seen = self._targets <= self.ranked_to
            self.ranked[model] = nanmean(np.where(seen, errors, np.nan))
            self.unseen[model] = nanmean(np.where(seen, np.nan, errors))


def search_district(task: Task, tolerance: float = DEFAULT_TOLERANCE) -> DistrictSearch:
    """`tolerance` is how far above the best MARE, as a share of it, the one model may be at any horizon."""
    split = _Split(task)
    split.try_models([*candidates(), BASELINE])
    arimas = pd.DataFrame({model: errors for model, errors in split.ranked.items() if model.startswith("sarima")})
    if arimas.empty:
        raise FitError(split.failures[-1].reason)
    best = dict.fromkeys(arimas.fillna(np.inf).idxmin(axis="columns"))
    split.try_models(f"{model} covariates={term}" for model in best for term in covariate_terms(split.series))

    table = pd.DataFrame(split.ranked, index=pd.RangeIndex(1, HORIZON + 1, name="horizon")).dropna(how="all")
    ranking = table.reset_index().melt("horizon", var_name="model", value_name="mare").dropna()
    ranking = ranking.sort_values(["horizon", "mare"], kind="stable", ignore_index=True)
    ranking = ranking.assign(district=task.series.place.name, rank=ranking.groupby("horizon").cumcount() + 1)
    return DistrictSearch(
        ranking=ranking[RANKING_COLUMNS],
        winners=_winners(split, table, ranking, tolerance),
        failures=split.failures,
        fitted_to=split.fitted_to,
        ranked_to=split.ranked_to,
    )


def _winners(split: _Split, mares: pd.DataFrame, ranking: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """`mares` has a row for each horizon, and a column for each model."""
    naive = split.unseen.get(BASELINE, np.full(HORIZON, np.nan))
    rows = []
    for best in ranking[ranking["rank"] == 1].itertuples():
        rows.append(
            {
                "district": best.district,
                "horizon": str(best.horizon),
                "model": best.model,
                "mare": best.mare,
                "unseen_mare": split.unseen[best.model][best.horizon - 1],
                "unseen_naive_mare": naive[best.horizon - 1],
                "within_tolerance": True,
            }
        )

    # The one model is that whose worst excess over the best is least. The tiny term allows for a best of zero.
    ratios = (mares + 1e-12).div(mares.min(axis="columns") + 1e-12, axis="index")
    worst_excess = (ratios - 1).max(skipna=False).fillna(np.inf)
    overall = str(worst_excess.idxmin())
    rows.append(
        {
            "district": split.series.district,
            "horizon": "all",
            "model": overall,
            "mare": mares[overall].mean(),
            "unseen_mare": split.unseen[overall].mean(),
            "unseen_naive_mare": naive.mean(),
            "within_tolerance": bool(worst_excess[overall] <= tolerance),
        }
    )
    return pd.DataFrame(rows, columns=WINNER_COLUMNS)


@dataclass(frozen=True)
class Search:
    """`ranking`, `winners` and `failures` are DataFrames with the columns of the files of their names."""

    _searches: list[DistrictSearch]
    _failures: list[Failure]

    @cached_property
    def ranking(self) -> pd.DataFrame:
        return pd.concat(
            [one.ranking for one in self._searches] or [pd.DataFrame(columns=RANKING_COLUMNS)], ignore_index=True
        )

    @cached_property
    def winners(self) -> pd.DataFrame:
        return pd.concat(
            [one.winners for one in self._searches] or [pd.DataFrame(columns=WINNER_COLUMNS)], ignore_index=True
        )

    @property
    def failures(self) -> pd.DataFrame:
        whole = [failure._replace(model="search") for failure in self._failures]
        return failure_table([*whole, *(failure for one in self._searches for failure in one.failures)])
