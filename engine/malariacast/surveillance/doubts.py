"""Whether to believe a count that is far above or below usual.

The first check that holds decides. "Usual" is the median of the same period in the five years before; for an alert by
`recent`, it is that of the rule's seven periods. "Lately" is the median of the last three months. A "move" is the log
of the count over the usual one.

- One unit or column is not doubted if an independent indicator moved with it. One unit's rise is then `supported`, as
  it is when its positivity rose. A column that lately held 90% of the cases is doubted only if such an indicator stayed
  behind.
- Late reports lower every count alike. So where the file states no reporting rate, another count cannot support a
  sudden fall to under half of what a place had lately.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from malariacast.account.account import Account
from malariacast.account.suspects import INDEPENDENT, POSITIVITY_MOVED
from malariacast.arrays import Floats, known_medians, nansum
from malariacast.dataset import rates
from malariacast.dataset.indicators import CASES, REPORTING_RATE
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.surveillance.rule import YEARS

DOUBTFUL, SUPPORTED, UNCHECKED = "doubtful", "supported", "unchecked"
Check = Literal[
    "confirmed",
    "impossible",
    "typing error",
    "other units",
    "one unit",
    "one column",
    "tests",
    "no tests",
    "unit without tests",
    "unit borne out",
    "most units",
    "indicator",
    "mixed",
    "none",
]
_VERDICTS = dict.fromkeys(("confirmed", "unit borne out", "most units", "indicator"), SUPPORTED)
_VERDICTS |= dict.fromkeys(("mixed", "none"), UNCHECKED)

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
_FEWEST_TO_SHOW_A_MOVE = 10
_POISSON_SDS = 3
"""By which an indicator must move. The root of a Poisson count has an SD of a half."""
_NEARLY_ALL = 0.9
_SUDDEN_FALL = 0.5
_SHARE_LOST_TO_DOUBT = 0.15
_LIMITS = ((CASES, "tested"), ("tested", "suspected"), ("deaths", "admissions"))
"""The first of each pair cannot exceed the second."""


@dataclass(frozen=True)
class Reason:
    check: Check
    """The one that decided."""
    subject: str = ""
    """The unit's name, the column's heading or the indicator's role; for impossible figures, the two roles.

    For other units it is blank, or `reporting_rate` where the figures are rates and not numbers of reports.
    """
    figures: tuple[float, float] = (np.nan, np.nan)
    """What was found, and what it is set beside."""

    @property
    def verdict(self) -> str:
        return _VERDICTS.get(self.check, DOUBTFUL)


class Evidence:
    """A dataset's last period, to be set against its earlier ones."""

    def __init__(self, account: Account, by_year: bool) -> None:
        """`by_year` says whether usual means the same period of earlier years, or else the periods just before."""
        self._account = account
        self._dataset = dataset = account.comparable
        self._stated_reports = account.judgement.stated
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
        names = {role for pair in _LIMITS for role in pair} | {*INDEPENDENT, "presumed"}
        return {role: self._dataset.of_role(role) for role in names} | {"tested": rates.tests(self._dataset)}

    @cached_property
    def _pairs(self) -> dict[str, tuple[Floats, Floats]]:
        """The last period's figures for each limit."""
        last = {role: values[:, -1:] for role, values in self._roles.items()}
        return {f"{part} {whole}": rates.paired(self._dataset, last[part], last[whole]) for part, whole in _LIMITS}

    @cached_property
    def _allowing_for_testing(self) -> Floats:
        return rates.cases_allowing_for_testing(self._dataset)

    @cached_property
    def _parts(self) -> dict[str, Floats]:
        columns = self._dataset.columns
        return {columns[key].indicator.heading: self._dataset.values(key) for key in columns[CASES].indicator.parts}

    def _usual(self, values: Floats) -> Floats:
        usual = known_medians(values[..., self._baseline])
        return np.where(np.isnan(usual), known_medians(values[..., self._recent]), usual)

    def _lately(self, values: Floats) -> Floats:
        recent = known_medians(values[..., self._recent])
        return np.where(np.isnan(recent), self._usual(values), recent)

    def _move(self, values: Floats) -> Floats:
        """The log of the last value over the usual one."""
        return np.log((values[..., -1] + 1) / (self._usual(values) + 1))

    def stock_out(self, place: Place, is_high: bool) -> Reason | None:
        """Whatever the place's status: earlier years may have had stock-outs too, and then the fall looks usual."""
        row = self._dataset.places.rows[place.id]
        found = self._account.judgement.stock_outs
        if found.replaced[row, -1]:
            return Reason("no tests", figures=(self._roles["presumed"][row, -1], found.usual_presumed[row, -1]))
        if (found.stopped[row, -1] or self._account.judgement.ruled[row, -1] == State.TESTS_STOPPED) and not is_high:
            return Reason("tests", figures=(np.nan_to_num(self._roles["tested"][row, -1]), found.usual_tests[row, -1]))
        return None if is_high else self._units_without_tests(place, row)

    def _units_without_tests(self, place: Place, row: int) -> Reason | None:
        """A place whose own tests look usual may still lack a good part of its cases, for one unit's stock-out."""
        account = self._account
        tree = self._dataset.places
        if account.states[row, -1] != State.TESTS_STOPPED or tree.is_lowest[row]:
            return None
        rows = tree.rows_of(tree.at(None, within=place))
        rows = rows[account.states[rows, -1] == State.TESTS_STOPPED]
        lost = np.nan_to_num(account.estimates[rows, -1]) - np.nan_to_num(account.counts[rows, -1])
        if lost.sum() < _SHARE_LOST_TO_DOUBT * account.estimates[row, -1]:
            return None
        return Reason("unit without tests", tree.places[rows[lost.argmax()]].name, (lost.sum(), np.nan))

    def reason(self, place: Place, is_high: bool, still_stands: Callable[[Floats], bool]) -> Reason:
        """`still_stands` says whether the place would have the same status with another history of counts."""
        tree = self._dataset.places
        row = tree.rows[place.id]
        units = [unit for unit in tree.family(place) if unit != place and not tree.children(unit)]
        by_unit = self._cases[tree.rows_of(units)]
        sign = 1 if is_high else -1
        if self._is_confirmed(row):
            return Reason("confirmed")
        return (
            self._impossible(row)
            or self._untested(row, sign)
            or self._other_units(row, by_unit, sign, still_stands)
            or self._other_reports(row, sign, still_stands)
            or self._one_unit(row, units, by_unit, sign)
            or self._one_column(row, sign)
            or self._typing_error(row, [place, *units], sign)
            or self._tests_alone(row)
            or self._support(row, by_unit, sign)
        )

    def _is_confirmed(self, row: int) -> bool:
        return bool(self._account.judgement.ruled[row, -1] == State.REPORTED)

    def _typing_error(self, row: int, places: list[Place], sign: int) -> Reason | None:
        """A suspect count of the place or of one of its units, which explains most of the move."""
        account = self._account
        tree = self._dataset.places
        distance = abs(self._cases[row, -1] - self._usual(self._cases[row]))
        for place in places:
            own = tree.rows[place.id]
            if tree.is_lowest[own] and account.states[own, -1] == State.SUSPECT:
                count, estimate = account.counts[own, -1], account.estimates[own, -1]
                if own == row or sign * (count - estimate) >= _SHARE_OF_THE_MOVE * distance:
                    return Reason("typing error", place.name, (count, estimate))
        return None

    def _impossible(self, row: int) -> Reason | None:
        for roles, (part, whole) in self._pairs.items():
            # Tests that are worked out from a positivity of 100% can fall short by a rounding error.
            if part[row, 0] > round(whole[row, 0], 6):
                return Reason("impossible", roles, (part[row, 0], whole[row, 0]))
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
        if len(by_unit) < _FEWEST_UNITS:
            return None
        both = ~np.isnan(by_unit + by_unit[:, -1:])
        then = nansum(np.where(both, by_unit, np.nan))
        now = np.where(both, by_unit[:, -1:], 0).sum(axis=0)
        counts = self._cases[row]
        recounted = np.where(now > 0, counts[-1] * then / np.maximum(now, 1), counts)
        if not self._vanishes(counts, recounted, sign, still_stands):
            return None
        reporting = (~np.isnan(by_unit)).sum(axis=0).astype(float)
        reporting[np.isnan(counts)] = np.nan
        return Reason("other units", figures=(reporting[-1], float(self._usual(reporting))))

    def _other_reports(self, row: int, sign: int, still_stands: Callable[[Floats], bool]) -> Reason | None:
        """The same, by the number of reports that the file states, or else by its reporting rate."""
        reports, _expected, rate = (figures[row] for figures in self._stated_reports)
        subject, stated = ("reports", reports) if reports[-1] > 0 else (REPORTING_RATE, rate)
        if not stated[-1] > 0:
            return None
        counts = self._cases[row]
        recounted = counts * stated[-1] / np.where(stated > 0, stated, stated[-1])
        if self._vanishes(counts, recounted, sign, still_stands):
            return Reason("other units", subject, (stated[-1], float(self._usual(stated))))
        return None

    def _vanishes(self, counts: Floats, recounted: Floats, sign: int, still_stands: Callable[[Floats], bool]) -> bool:
        shift = sign * (self._move(counts) - self._move(recounted))
        return bool(shift > np.log(_LEAST_CHANGE_OF_UNITS)) and not still_stands(recounted)

    def _one_unit(self, row: int, units: list[Place], by_unit: Floats, sign: int) -> Reason | None:
        index = self._one_apart(by_unit, row, sign)
        if index is None:
            return None
        own = self._dataset.places.rows[units[index].id]
        figures = (by_unit[index, -1], float(self._lately(by_unit[index])))
        # The place is judged as that unit is on its own page.
        is_questioned = self._account.states[own, -1] == State.SUSPECT or self._impossible(own)
        is_borne_out = self._indicator(own, sign) or (sign > 0 and self._positivity(own, sign))
        if self._is_confirmed(own) or (is_borne_out and not is_questioned):
            return Reason("unit borne out", units[index].label, figures) if sign > 0 else None
        return Reason("one unit", units[index].label, figures)

    def _one_column(self, row: int, sign: int) -> Reason | None:
        by_column = np.array([values[row] for values in self._parts.values()]).reshape(-1, self._cases.shape[1])
        index = self._one_apart(by_column, row, sign)
        if index is None or self._indicator(row, sign):
            return None
        lately = self._lately(by_column)
        # Beside a column that holds nearly all the cases, the others say nothing. Only a steady indicator can object.
        is_nearly_all = lately[index] >= _NEARLY_ALL * np.nansum(lately)
        if is_nearly_all and not self._is_contradicted(row, sign):
            return None
        return Reason("one column", list(self._parts)[index], (by_column[index, -1], lately[index]))

    def _one_apart(self, parts: Floats, row: int, sign: int) -> int | None:
        """One unit or column that has left both its own past and the course of the others, and explains the move."""
        if len(parts) < _FEWEST_UNITS:
            return None
        lately = self._lately(parts)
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
            lowest = np.nanmin(past, initial=np.inf)
            is_apart = _JUMP * (now[index] + 1) < expected[index] and _BEYOND_ITS_PAST * now[index] < lowest
        distance = abs(self._cases[row, -1] - self._usual(self._cases[row]))
        return index if is_apart and abs(now[index] - expected[index]) >= _SHARE_OF_THE_MOVE * distance else None

    def _tests_alone(self, row: int) -> Reason | None:
        tested = self._roles["tested"][row]
        move = self._move(np.where(np.isnan(tested), np.nan, self._cases[row]))
        if abs(move) > 0 and self._move(tested) / move > _SHARE_FROM_TESTS:
            return Reason("tests", figures=(tested[-1], float(self._usual(tested))))
        return None

    def _indicators_shown(self, row: int) -> dict[str, Floats]:
        """The independent indicators that a place has both now and earlier, in numbers that can show a move."""
        given = {role: self._roles[role][row] for role in INDEPENDENT if not np.isnan(self._roles[role][row, -1])}
        return {
            role: values
            for role, values in given.items()
            if np.maximum(values[-1], self._usual(values)) >= _FEWEST_TO_SHOW_A_MOVE
        }

    def _follows(self, row: int, values: Floats, sign: int) -> bool:
        now_root, usual_root = np.sqrt(np.maximum([values[-1], self._usual(values)], 0))
        is_beyond_chance = abs(now_root - usual_root) >= _POISSON_SDS / 2
        is_far_enough = sign * self._move(values) >= _SHARE_OF_THE_MOVE * abs(self._move(self._cases[row]))
        return bool(is_beyond_chance and is_far_enough)

    def _is_contradicted(self, row: int, sign: int) -> bool:
        shown = self._indicators_shown(row).values()
        return bool(shown) and not any(self._follows(row, values, sign) for values in shown)

    def _may_be_late(self, row: int, sign: int) -> bool:
        """A sudden fall, with no sign that the reports are in. Late reports lower every indicator alike."""
        is_sudden = sign < 0 and self._cases[row, -1] < _SUDDEN_FALL * self._lately(self._cases[row])
        return bool(is_sudden and not self._stated_reports[2][row, -1] > 0)

    def _indicator(self, row: int, sign: int) -> Reason | None:
        """An independent indicator that moved as the cases did."""
        if self._may_be_late(row, sign):
            return None
        for role, values in self._indicators_shown(row).items():
            if self._follows(row, values, sign):
                return Reason("indicator", role, (values[-1], float(self._usual(values))))
        return None

    def _positivity(self, row: int, sign: int) -> Reason | None:
        positivity = self._cases[row] / np.where(self._roles["tested"][row] > 0, self._roles["tested"][row], np.nan)
        usual = float(self._usual(positivity))
        if usual > 0 and sign * np.log((positivity[-1] + 1e-9) / usual) > np.log(POSITIVITY_MOVED):
            return Reason("indicator", "positivity", (positivity[-1], usual))
        return None

    def _support(self, row: int, by_unit: Floats, sign: int) -> Reason:
        moves = sign * self._move(by_unit)
        compared = int((~np.isnan(moves)).sum())
        moved = int((moves > np.log(_UNIT_MOVED)).sum())
        if moved >= _FEWEST_UNITS and moved > compared / 2:
            return Reason("most units", figures=(moved, compared))
        if found := self._indicator(row, sign) or self._positivity(row, sign):
            return found
        is_checked = (
            compared >= _FEWEST_UNITS or self._usual(self._roles["tested"][row]) > 0 or self._indicators_shown(row)
        )
        return Reason("mixed" if is_checked else "none")
