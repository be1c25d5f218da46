"""Whether to believe a count that is far above or below usual. docs/surveillance.md gives the checks, in this order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from malariacast.arrays import Floats, nansum
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.places import Place
from malariacast.surveillance import rates
from malariacast.surveillance.thresholds import YEARS

DOUBTFUL, SUPPORTED, UNCHECKED = "doubtful", "supported", "unchecked"
Check = Literal[
    "impossible",
    "other units",
    "one unit",
    "one column",
    "tests",
    "no tests",
    "most units",
    "indicator",
    "mixed",
    "none",
]
_VERDICTS = {"most units": SUPPORTED, "indicator": SUPPORTED, "mixed": UNCHECKED, "none": UNCHECKED}

_RECENT_MONTHS = 3
_JUMP = 3.0
"""How many times what the others lead one to expect a unit or a column must be, or what part of it, to stand apart."""
_BEYOND_ITS_PAST = 1.3
_SHARE_OF_THE_MOVE = 0.5
"""The part of a place's distance from its usual count that one cause must explain."""
_SHARE_FROM_TESTS = 0.85
"""On the log scale. In a true outbreak tests rise too, but so does positivity."""
_LEAST_CHANGE_OF_UNITS = 1.1
_UNIT_MOVED = 1.2
_FEWEST_UNITS = 2
_INDEPENDENT = ("treated", "admissions", "deaths", "suspected")
_FEWEST_TO_SHOW_A_MOVE = 10
_LIMITS = ((CASES, "tested"), ("tested", "suspected"), ("deaths", "admissions"))
"""The first of each pair cannot exceed the second."""


@dataclass(frozen=True)
class Reason:
    check: Check
    """The one that decided."""
    subject: str = ""
    """The unit's name, the column's heading or the indicator's role; for impossible figures, the two roles."""
    figures: tuple[float, float] = (np.nan, np.nan)
    """What was found, and what it is set beside."""

    @property
    def verdict(self) -> str:
        return _VERDICTS.get(self.check, DOUBTFUL)


def _median(values: Floats) -> Floats:
    """Along the last axis; blank where all are."""
    is_blank = np.isnan(values).all(axis=-1, keepdims=True)
    medians = np.nanmedian(np.where(is_blank, 0, values), axis=-1) if values.size else np.nan
    return np.where(is_blank[..., 0], np.nan, medians)


class Evidence:
    """A dataset's last period, to be set against its earlier ones."""

    def __init__(self, dataset: Dataset, by_year: bool) -> None:
        """`by_year` says whether usual means the same period of earlier years, or else the periods just before."""
        self._dataset = dataset
        calendar = dataset.calendar
        month = calendar.per_year // 12
        self._cases = dataset.figures(CASES)
        self._recent = self._steps([dataset.end - back for back in range(1, _RECENT_MONTHS * month + 1)])
        years = [calendar.years_before(dataset.end, back) for back in range(1, YEARS + 1)]
        self._season = self._steps([period + shift for period in years for shift in range(-month, month + 1)])
        earlier = [dataset.end - back for back in range(3, 10)]
        self._baseline = self._steps(years if by_year else earlier)

    def _steps(self, periods: list[int]) -> list[int]:
        return [period - self._dataset.start for period in periods if period >= self._dataset.start]

    @cached_property
    def _roles(self) -> dict[str, Floats]:
        names = {role for pair in _LIMITS for role in pair} | {*_INDEPENDENT, "presumed"}
        return {role: self._dataset.of_role(role) for role in names} | {"tested": rates.tests(self._dataset)}

    @cached_property
    def _allowing_for_testing(self) -> Floats:
        return rates.cases_allowing_for_testing(self._dataset)

    @cached_property
    def _parts(self) -> dict[str, Floats]:
        columns = self._dataset.columns
        return {columns[key].indicator.heading: self._dataset.values(key) for key in columns[CASES].indicator.parts}

    def _usual(self, values: Floats) -> Floats:
        usual = _median(values[..., self._baseline])
        return np.where(np.isnan(usual), _median(values[..., self._recent]), usual)

    def _move(self, values: Floats) -> Floats:
        """The log of the last value over the usual one."""
        return np.log((values[..., -1] + 1) / (self._usual(values) + 1))

    def reason(self, place: Place, is_high: bool, still_stands: Callable[[Floats], bool]) -> Reason:
        """`still_stands` says whether the place would have the same status with another history of counts."""
        tree = self._dataset.places
        row = tree.rows[place.id]
        units = [unit for unit in tree.family(place) if unit != place and not tree.children(unit)]
        by_unit = self._cases[tree.rows_of(units)]
        by_column = np.array([values[row] for values in self._parts.values()]).reshape(-1, self._cases.shape[1])
        sign = 1 if is_high else -1
        return (
            self._impossible(row)
            or self._untested(row, sign)
            or self._other_units(row, by_unit, sign, still_stands)
            or self._one_apart("one unit", [unit.label for unit in units], by_unit, row, sign)
            or self._one_apart("one column", list(self._parts), by_column, row, sign)
            or self._tests_alone(row)
            or self._support(row, by_unit, sign)
        )

    def _impossible(self, row: int) -> Reason | None:
        for part, whole in _LIMITS:
            figures = (self._roles[part][row, -1], self._roles[whole][row, -1])
            if figures[0] > figures[1]:
                return Reason("impossible", f"{part} {whole}", figures)
        return None

    def _untested(self, row: int, sign: int) -> Reason | None:
        """A fall that the people treated without a test make up for."""
        presumed = self._roles["presumed"][row]
        if sign > 0 or not presumed[-1] > 0:
            return None
        unconfirmed = self._allowing_for_testing[row] - np.nan_to_num(self._cases[row])
        if np.isclose(unconfirmed[-1], 0):
            # With no test anywhere there is no positivity to go by.
            unconfirmed = presumed
        fall = self._usual(self._cases[row]) - self._cases[row, -1]
        if unconfirmed[-1] - np.nan_to_num(self._usual(unconfirmed)) >= _SHARE_OF_THE_MOVE * fall:
            return Reason("no tests", figures=(presumed[-1], float(self._usual(presumed))))
        return None

    def _other_units(
        self, row: int, by_unit: Floats, sign: int, still_stands: Callable[[Floats], bool]
    ) -> Reason | None:
        """Each earlier period is recounted as today's units would have made it."""
        both = ~np.isnan(by_unit + by_unit[:, -1:])
        then = nansum(np.where(both, by_unit, np.nan)) if len(by_unit) else np.full(self._cases.shape[1], np.nan)
        now = np.where(both, by_unit[:, -1:], 0).sum(axis=0)
        counts = self._cases[row]
        recounted = np.where(now > 0, counts[-1] * then / np.maximum(now, 1), counts)
        shift = sign * (self._move(counts) - self._move(recounted))
        if not shift > np.log(_LEAST_CHANGE_OF_UNITS) or still_stands(recounted):
            return None
        reporting = (~np.isnan(by_unit)).sum(axis=0).astype(float)
        reporting[np.isnan(counts)] = np.nan
        return Reason("other units", figures=(reporting[-1], float(self._usual(reporting))))

    def _one_apart(self, check: Check, names: list[str], parts: Floats, row: int, sign: int) -> Reason | None:
        """One unit or column that has left both its own past and the course of the others, and explains the move."""
        recent = _median(parts[:, self._recent])
        lately = np.where(np.isnan(recent), self._usual(parts), recent)
        known = ~np.isnan(lately + parts[:, -1])
        if known.sum() < _FEWEST_UNITS:
            return None
        now = np.where(known, parts[:, -1], 0)
        lately = np.where(known, lately, 0)
        others_change = (now.sum() - now + 1) / (lately.sum() - lately + 1)
        expected = lately * others_change
        index = int(np.argmax(np.where(known, sign * (now - expected), -np.inf)))
        past = parts[index, [*self._recent, *self._season]]
        if sign > 0:
            is_apart = now[index] > max(_JUMP * (expected[index] + 1), _BEYOND_ITS_PAST * np.nanmax(past, initial=0))
        else:
            is_apart = _JUMP * (now[index] + 1) < expected[index] and _BEYOND_ITS_PAST * now[index] < np.nanmin(past)
        distance = abs(self._cases[row, -1] - self._usual(self._cases[row]))
        if is_apart and abs(now[index] - expected[index]) >= _SHARE_OF_THE_MOVE * distance:
            return Reason(check, names[index], (now[index], lately[index]))
        return None

    def _tests_alone(self, row: int) -> Reason | None:
        tested = self._roles["tested"][row]
        move = self._move(np.where(np.isnan(tested), np.nan, self._cases[row]))
        if abs(move) > 0 and self._move(tested) / move > _SHARE_FROM_TESTS:
            return Reason("tests", figures=(tested[-1], float(self._usual(tested))))
        return None

    def _support(self, row: int, by_unit: Floats, sign: int) -> Reason:
        moves = sign * self._move(by_unit)
        compared = int((~np.isnan(moves)).sum())
        moved = int((moves > np.log(_UNIT_MOVED)).sum())
        if moved >= _FEWEST_UNITS and moved > compared / 2:
            return Reason("most units", figures=(moved, compared))
        is_checked = compared >= _FEWEST_UNITS
        own_move = abs(self._move(self._cases[row]))
        for role in _INDEPENDENT:
            values = self._roles[role][row]
            usual = float(self._usual(values))
            is_checked |= bool(values[-1] + usual >= 0)
            is_large_enough = max(values[-1], usual) >= _FEWEST_TO_SHOW_A_MOVE
            if is_large_enough and sign * self._move(values) >= _SHARE_OF_THE_MOVE * own_move:
                return Reason("indicator", role, (values[-1], usual))
        positivity = self._cases[row] / np.where(self._roles["tested"][row] > 0, self._roles["tested"][row], np.nan)
        usual = float(self._usual(positivity))
        if usual > 0 and sign * np.log((positivity[-1] + 1e-9) / usual) > np.log(_UNIT_MOVED):
            return Reason("indicator", "positivity", (positivity[-1], usual))
        return Reason("mixed" if is_checked or usual >= 0 else "none")
