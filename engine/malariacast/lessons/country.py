"""What the engine finds in a district of the simulated country. No answer of the lesson is written down."""

from functools import cache
from typing import Literal, NamedTuple

import pandas as pd

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.indicators import role_titles
from malariacast.dataset.places import Place
from malariacast.language import _, join
from malariacast.lessons.scenes import Scene
from malariacast.report.charts.evidence import evidence_chart
from malariacast.report.text.standing import alert_title, own_standing, reason
from malariacast.sources.simulated_country import simulated_country
from malariacast.surveillance.doubts import SUPPORTED, Reason
from malariacast.surveillance.rule import Rule

Cause = Literal["malaria", "typing", "tests", "reports"]
DISTRICTS = ("Tavoli", "Miraku", "Dorali", "Yaremi")
_CAUSE_OF_DOUBT: dict[str, Cause] = {
    "impossible": "typing",
    "one unit": "typing",
    "one column": "typing",
    "typing error": "typing",
    "no tests": "tests",
    "tests": "tests",
    "unit without tests": "tests",
    "other units": "reports",
}


class Finding(NamedTuple):
    cause: Cause
    why: str


@cache
def simulated_analysis() -> Analysis:
    return Analysis(simulated_country().assembly().dataset)


def _district(name: str) -> Place:
    return simulated_analysis().dataset.places.named(name)


def _cause(found: Reason) -> Cause:
    return "malaria" if found.verdict == SUPPORTED else _CAUSE_OF_DOUBT[found.check]


def finding(name: str) -> Finding:
    place = _district(name)
    standing = simulated_analysis().standing(Rule())
    why = join(" ", [alert_title(standing, place), reason(standing, place)])
    return Finding(_cause(standing.reasons[place.id]), why)


def scene(name: str) -> Scene:
    """It gives the evidence, and keeps the verdict back."""
    analysis = simulated_analysis()
    place = _district(name)
    # The country's name says that it is simulated, and the chart may be saved as a picture.
    series = analysis.series(place).titled(analysis.dataset.places.path_text(place))
    figure = evidence_chart(series, analysis.indicator_history(place), analysis.channel(place, Rule()))
    return Scene(own_standing(analysis.standing(Rule()), place), figure)


def facilities(name: str) -> pd.DataFrame:
    """Their last month. One that did not report has blanks."""
    analysis = simulated_analysis()
    dataset = analysis.dataset
    units = dataset.places.children(_district(name))
    rows = analysis.standing(Rule()).table.loc[[unit.id for unit in units]]
    counts = {_("Cases"): rows["cases"].to_numpy(), _("Cases a year before"): rows["cases_last_year"].to_numpy()}
    for role in ("tested", "presumed"):
        counts[role_titles()[role]] = dataset.of_role(role)[dataset.places.rows_of(units), -1]
    table = pd.DataFrame(counts).astype("Int64")
    table.insert(0, dataset.places.level_of(units).title, [unit.label for unit in units])
    return table
