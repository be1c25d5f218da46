"""What a place's past says about the tests and treatments that go with its cases."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malariacast.account.account import Account
from malariacast.account.judging import without_counts
from malariacast.arrays import Floats
from malariacast.dataset import rates
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, respanned
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State

_YEARS_OF_POSITIVITY = 3
_FEWEST_CASES_FOR_A_RATIO = 20


@dataclass(frozen=True)
class Usage:
    """Rows are the tree's. Suspect periods are left out, and those without tests: the plan is to have tests."""

    dataset: Dataset
    cases: Floats
    presumed: Floats
    positivity: Floats
    probable_cases: Floats
    """The account's estimates."""

    @classmethod
    def of(cls, account: Account) -> "Usage":
        is_unusual = (
            np.isin(account.states, (State.SUSPECT, State.TESTS_STOPPED)) & account.dataset.places.is_lowest[:, None]
        )
        dataset = without_counts(account.comparable, is_unusual)
        figures = dataset.values(CASES), dataset.of_role("presumed"), rates.positivity(dataset)
        return cls(dataset, *figures, account.lives.inheriting(account.estimates))

    def last_year(self, place: Place, role: str) -> Floats:
        """Gives the cases, or the people tested, in each period of the last year. It is blank where not known."""
        dataset = self.dataset
        row = dataset.places.rows[place.id]
        values = self.probable_cases[row] if role == CASES else self._tested[row]
        return respanned(values[None], dataset.start, dataset.end + 1 - dataset.calendar.per_year, dataset.end + 1)[0]

    @cached_property
    def _tested(self) -> Floats:
        return self.dataset.of_role("tested")

    def presumed_in(self, place: Place) -> tuple[float, float]:
        """Over the last year: for each confirmed case or, where those are too few for a ratio, for each period."""
        last_year = np.s_[self.dataset.places.rows[place.id], -self.dataset.calendar.per_year :]
        cases, presumed = self.cases[last_year], self.presumed[last_year]
        if np.nansum(cases) >= _FEWEST_CASES_FOR_A_RATIO:
            return float(np.nansum(presumed[~np.isnan(cases)]) / np.nansum(cases)), 0.0
        reports = (~np.isnan(cases) | ~np.isnan(presumed)).sum()
        return 0.0, float(np.nansum(presumed) / max(reports, 1))

    def positivity_to_come(self, place: Place) -> Floats | None:
        """For each period of the coming year, the usual one of its season. None if the data give none."""
        dataset, calendar = self.dataset, self.dataset.calendar
        recent = np.s_[-_YEARS_OF_POSITIVITY * calendar.per_year :]
        shares = self.positivity[dataset.places.rows[place.id]][recent]
        shares = np.where((shares > 0) & (shares <= 1), shares, np.nan)
        if np.isnan(shares).all():
            return None
        usual = calendar.usual(np.arange(dataset.start, dataset.end + 1)[recent], shares)
        return usual[calendar.seasons(dataset.end + 1 + np.arange(calendar.per_year))]

    def under_five_share(self) -> float | None:
        """Of all cases in the last year."""
        dataset = self.dataset
        last_year = np.s_[dataset.places.rows[dataset.places.top.id], -dataset.calendar.per_year :]
        young, cases = dataset.of_role("under5")[last_year], self.cases[last_year]
        both = ~np.isnan(young + cases)
        total = cases[both].sum()
        return float(young[both].sum() / total) if 0 < young[both].sum() <= total else None
