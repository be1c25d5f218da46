"""What is counted or measured, and its figures for every place and period."""

from dataclasses import dataclass, replace

import numpy as np

from malariacast.arrays import Floats
from malariacast.language import _

CASES = "cases"
RAINFALL = "rainfall"
POPULATION = "population"
NEIGHBOURS = "neighbours"
TEMPERATURE = "temperature"
POSITIVITY = "positivity"
REPORTING_RATE = "reporting_rate"
OTHER_COUNT, OTHER_MEASURE = "count", "measure"
"""The roles of a column that has been given none: one is summed over places, and the other averaged."""

LOCAL, IMPORTED, FALCIPARUM, VIVAX = "local", "imported", "falciparum", "vivax"
KINDS_OF_CASE = (LOCAL, IMPORTED, FALCIPARUM, VIVAX)

COUNTED = (
    CASES,
    "suspected",
    "tested",
    "treated",
    "presumed",
    "under5",
    "admissions",
    "deaths",
    "outpatients",
    *KINDS_OF_CASE,
)
SUMMED = (*COUNTED, "reports", "expected_reports", "reports_on_time", POPULATION)
ROLES = (*SUMMED, POSITIVITY, REPORTING_RATE, RAINFALL)

WITHHELD = -np.inf
"""In a parent's row: its figure is blank, whatever its children have."""


def role_titles() -> dict[str, str]:
    return {
        CASES: _("Confirmed cases"),
        "suspected": _("Suspected cases"),
        "tested": _("People tested"),
        "treated": _("People treated"),
        "presumed": _("Treated with no test"),
        "under5": _("Cases under five"),
        "admissions": _("Admissions"),
        "deaths": _("Deaths"),
        "outpatients": _("All outpatient visits"),
        LOCAL: _("Local cases"),
        IMPORTED: _("Imported cases"),
        FALCIPARUM: _("Falciparum cases"),
        VIVAX: _("Vivax cases"),
        "reports": _("Reports received"),
        "expected_reports": _("Reports expected"),
        "reports_on_time": _("Reports on time"),
        POPULATION: _("Population"),
        POSITIVITY: _("Test positivity"),
        REPORTING_RATE: _("Reporting rate"),
        RAINFALL: _("Rainfall"),
    }


@dataclass(frozen=True)
class Indicator:
    key: str
    """As a model string writes it."""
    role: str
    """One of ROLES, OTHER_COUNT or OTHER_MEASURE. It says how places add up."""
    heading: str = ""
    """In the source. A sum of several columns has none."""
    parts: tuple[str, ...] = ()
    """The keys of the columns that were summed to make it. They are kept, since an error usually sits in one."""
    covariate: bool = True
    """Whether models are offered it."""
    joined: bool = False
    """Whether it came from a second source, which may lack some places altogether."""

    @property
    def is_summed(self) -> bool:
        return self.role in (*SUMMED, OTHER_COUNT)

    @property
    def is_counted(self) -> bool:
        """Whether it can be forecast."""
        return self.role in (*COUNTED, OTHER_COUNT)

    @property
    def title(self) -> str:
        return role_titles().get(self.role) or self.heading or self.key


@dataclass(frozen=True, eq=False)
class Column:
    """One indicator's figures: a row for each place of the tree, and its own run of periods. NaN is a blank.

    A lowest place's row is what it reported. For an indicator that is summed, a parent's row is how far its own
    figure lies above its children's sum, so that a correction to a child carries up. Otherwise it is its own figure.
    """

    indicator: Indicator
    start: int
    rows: Floats

    @property
    def stop(self) -> int:
        return self.start + self.rows.shape[1]

    def spanning(self, start: int, stop: int) -> "Column":
        return replace(self, start=start, rows=respanned(self.rows, self.start, start, stop))


def respanned(values: Floats, first: int, start: int, stop: int) -> Floats:
    """A copy of rows that begin at period `first`, cut or filled with blanks to run from `start` to before `stop`."""
    result = np.full((len(values), max(stop - start, 0)), np.nan)
    low = max(first, start)
    high = min(first + values.shape[1], stop)
    if low < high:
        result[:, low - start : high - start] = values[:, low - first : high - first]
    return result
