"""The review of a span, gathered once for the page, the command, the workbook and the slides."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from malariacast.account.account import Account
from malariacast.analysis.analysis import Analysis
from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, RAINFALL
from malariacast.dataset.places import Place, Tree
from malariacast.surveillance.review.burden import burden
from malariacast.surveillance.review.scorecard import scorecard
from malariacast.surveillance.review.seasons import seasons, usual_shares
from malariacast.surveillance.review.spans import Span, spans_of
from malariacast.surveillance.review.standards import Standards

SEASONS_OF = (CASES, "under5", RAINFALL)
_LEAST_CASES_TO_RANK = 50
"""In the year before. The change in fewer is mostly chance."""


@dataclass(frozen=True)
class Review:
    account: Account
    """Of the data up to the span's end, so that the places are those of then."""
    latest: Account
    """Of all the data, from which the seasons come."""
    span: Span
    standards: Standards
    table: pd.DataFrame
    """It has a row for every place, by id. Strata count from 0, and rates and changes are fractions."""

    @property
    def dataset(self) -> Dataset:
        return self.account.dataset

    @property
    def tree(self) -> Tree:
        return self.dataset.places

    @cached_property
    def _is_open(self) -> np.ndarray:
        is_open = self.account.lives.is_open[:, self.span.periods.start - self.dataset.start :].any(axis=1)
        return np.asarray(is_open | (self.table["cases"].to_numpy() > 0))

    def open_among(self, places: Sequence[Place]) -> list[Place]:
        """Gives those that were open at some time in the span."""
        return [place for place in places if self._is_open[self.tree.rows[place.id]]]

    def levels_under(self, place: Place) -> dict[int, list[Place]]:
        """Gives each lower level's open places, by the level's number."""
        levels: dict[int, list[Place]] = {}
        for member in self.open_among(self.tree.family(place)[1:]):
            levels.setdefault(member.level, []).append(member)
        return levels

    def usual_places(self, place: Place) -> list[Place]:
        """Gives those to list unless a level is chosen: the highest level with several."""
        return next((places for places in self.levels_under(place).values() if places[1:]), [])

    def ranked(self, places: Sequence[Place]) -> pd.DataFrame:
        """The highest adjusted incidence is first, and then the most cases."""
        rows = self.table.loc[[place.id for place in places]]
        return rows.sort_values(["adjusted_incidence", "cases"], ascending=False, kind="stable")

    def ranked_by(self, places: Sequence[Place]) -> str:
        """Gives the column that puts these places in order."""
        has_people = self.table.loc[[place.id for place in places], "adjusted_incidence"].notna().any()
        return "adjusted_incidence" if has_people else "cases"

    def places_of(self, rows: pd.DataFrame) -> list[Place]:
        return [self.tree[key] for key in rows.index]

    def best_to_worst(self, places: Sequence[Place]) -> pd.DataFrame:
        """By the change like for like, of those with enough cases to judge. It is empty with no year before."""
        rows = self.table.loc[[place.id for place in places]].dropna(subset="like_for_like")
        return rows[rows["cases_before"] >= _LEAST_CASES_TO_RANK].sort_values("like_for_like", kind="stable")

    def changed_stratum(self, places: Sequence[Place]) -> pd.DataFrame:
        rows = self.ranked(places).dropna(subset=["stratum", "stratum_before"])
        return rows[rows["stratum"] != rows["stratum_before"]]

    def recent_cases(self, places: Sequence[Place]) -> tuple[Floats, Floats]:
        """Gives the counts of a year before, and those of the year that ends with the span, or of a longer span."""
        calendar = self.dataset.calendar
        span = self.span.periods
        periods = range(max(min(span.start, span.stop - calendar.per_year), self.dataset.start), span.stop)
        counts = self.account.lives.inheriting(self.account.counts)[self.tree.rows_of(places)]
        before = np.array([calendar.years_before(period) for period in periods]) - self.dataset.start
        earlier = np.where(before >= 0, counts[:, before.clip(min=0)], np.nan)
        return earlier, counts[:, np.array(periods) - self.dataset.start]

    def seasons(self, places: Sequence[Place], role: str = CASES) -> pd.DataFrame:
        """By id. `role` is one of SEASONS_OF."""
        return seasons(self.latest.dataset, _of_all_years(self.latest, places, role)).set_axis(
            [one.id for one in places]
        )

    def usual_shares(self, places: Sequence[Place], role: str = CASES) -> Floats:
        return usual_shares(self.latest.dataset, _of_all_years(self.latest, places, role))


def _of_all_years(account: Account, places: Sequence[Place], role: str) -> Floats:
    dataset = account.comparable
    return dataset.of_role(role)[dataset.places.rows_of(places)]


def season_spans(analysis: Analysis, place: Place) -> list[Span]:
    """Gives each year's season, the latest first. A place that is not seasonal has none."""
    found = seasons(analysis.dataset, _of_all_years(analysis.account, [place], CASES)).iloc[0]
    if pd.isna(found["start"]):
        return []
    return spans_of(analysis.dataset, int(found["months"]), int(found["start"]), every=12)


def review_of(analysis: Analysis, span: Span, standards: Standards) -> Review:
    then = analysis.until(span.periods[-1])
    account = then.account
    tree = account.dataset.places

    def make() -> pd.DataFrame:
        table = scorecard(account, span).join(burden(account, span, standards.cutoffs))
        return table.set_axis(pd.Index([place.id for place in tree], dtype=object))

    table = then.kept(("review", span, standards.cutoffs), make)
    return Review(account, analysis.account, span, standards, table)
