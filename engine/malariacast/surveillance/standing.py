"""Where every place of a dataset stands in its last period: its figures, its status, and whether to believe that."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from malariacast.arrays import Floats
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.panel import Series
from malariacast.dataset.places import Place
from malariacast.forecasting.runner import Progress
from malariacast.surveillance import change, rates
from malariacast.surveillance.completeness import completeness
from malariacast.surveillance.doubts import DOUBTFUL, Evidence, Reason
from malariacast.surveillance.model_thresholds import ModelLimits
from malariacast.surveillance.thresholds import Rule, thresholds, usual_range

ALERT, LOW, NO_REPORT, USUAL, NO_THRESHOLD = STATUSES = ("alert", "low", "no_report", "usual", "no_threshold")
"""In the order of the ranking."""
_LOW_SHARE_OF_QUARTILE = 0.5
_LOW_CHANCE = 0.001
"""A count is low only if a Poisson count with the lower quartile as its mean would be so low less often than this."""


@dataclass(frozen=True)
class Standing:
    """`table` has a row for every place, by id. Its columns include those of `places.csv`."""

    dataset: Dataset
    rule: Rule
    table: pd.DataFrame
    reasons: dict[str, Reason]
    """By id, for each alert and each low count."""

    def ranked(self, places: list[Place]) -> pd.DataFrame:
        """Alerts by their excess, the doubtful ones after the others; then the low, the silent, and the rest."""
        rows = self.table.loc[[place.id for place in places]]
        keys = pd.DataFrame(
            {
                "status": rows["status"].map(STATUSES.index),
                "doubt": (rows["verdict"] == DOUBTFUL) & (rows["status"] == ALERT),
                "excess": -(rows["cases"] - rows["threshold"]).clip(lower=0),
                "shortfall": (rows["cases"] - rows["usual_low"]).where(rows["status"] == LOW),
                "near": -rows["cases"] / rows["threshold"],
                "cases": -rows["cases"],
            }
        )
        return rows.loc[keys.sort_values(list(keys.columns)).index]

    def with_status(self, places: list[Place], status: str) -> list[Place]:
        """Ranked."""
        rows = self.ranked(places)
        return [self.dataset.places[one] for one in rows.index[rows["status"] == status]]

    def short_of_cases(self, places: list[Place]) -> list[Place]:
        """Ranked: those far below usual, and those where tests stopped."""
        rows = self.ranked(places)
        return [self.dataset.places[one] for one in rows.index[(rows["status"] != ALERT) & (rows["verdict"] != "")]]

    def drivers(self, place: Place, places: list[Place]) -> pd.DataFrame:
        """Those of `places` that moved as `place` did since last year, like for like, the largest first."""
        sign = np.sign(self.table.at[place.id, "difference"])
        rows = self.table.loc[[one.id for one in places]]
        return rows[sign * rows["difference"] > 0].sort_values("difference", key=abs, ascending=False)

    def to_chase(self, place: Place) -> pd.DataFrame:
        """The lowest places under it whose report is due, the largest first."""
        rows = self.table.loc[[unit.id for unit in self.dataset.places.at(None, within=place)]]
        return rows.dropna(subset="absent").sort_values("absent", ascending=False)


def _is_low(counts: Floats, quartiles: Floats) -> np.ndarray:
    return np.asarray((counts < _LOW_SHARE_OF_QUARTILE * quartiles) & (special.pdtr(counts, quartiles) < _LOW_CHANCE))


def _status(series: Series, rule: Rule, fits: ModelLimits | None) -> tuple[str, float, float, float]:
    """With the threshold and the usual range."""
    now = [series.end]
    threshold = thresholds(series, rule, now, fits)[0]
    low, high = usual_range(series, rule, now)
    count = series.cases[-1:]
    if np.isnan(count[0]):
        status = NO_REPORT
    elif count[0] > threshold:
        status = ALERT
    elif _is_low(count, low)[0]:
        status = LOW
    else:
        status = NO_THRESHOLD if np.isnan(threshold) else USUAL
    return status, threshold, low[0], high[0]


def _alerts_in_a_row(series: Series, rule: Rule, last: int, fits: ModelLimits | None) -> int:
    period = last
    while period >= series.start and series.cases[period - series.start] > thresholds(series, rule, [period], fits)[0]:
        period -= 1
    return last - period


def _still_stands(series: Series, rule: Rule, status: str, counts: Floats) -> bool:
    # The model rule would cost a fit, and the usual rule asks the same question.
    return _status(replace(series, cases=counts), Rule() if rule.name == "model" else rule, None)[0] == status


def standing(
    dataset: Dataset, rule: Rule, fits: ModelLimits | None = None, progress: Progress | None = None
) -> Standing:
    evidence = Evidence(dataset, by_year=rule.name != "recent")
    judged = []
    reasons = {}
    for done, (place, counts) in enumerate(zip(dataset.places, dataset.figures(CASES), strict=True), 1):
        series = Series(place.label, dataset.calendar, dataset.start, counts, first_name=place.first_name)
        if rule.name == "model":
            series = dataset.panel_of([place]).series[0]
        status, *limits = _status(series, rule, fits)
        before = _alerts_in_a_row(series, rule, series.end - 1, fits)
        judged.append((status, *limits, before + 1 if status == ALERT else 0, status in (USUAL, LOW) and before > 0))
        if status in (ALERT, LOW):
            reasons[place.id] = evidence.reason(place, status == ALERT, partial(_still_stands, series, rule, status))
        if progress:
            progress(done, len(dataset.places))

    columns = ["status", "threshold", "usual_low", "usual_high", "periods_in_alert", "just_ended"]
    table = pd.concat([_figures(dataset), pd.DataFrame(judged, columns=columns)], axis="columns")
    table.index = pd.Index([place.id for place in dataset.places], dtype=object)
    table["verdict"] = [reasons[place].verdict if place in reasons else "" for place in table.index]
    table["alert_if_complete"] = (table["status"] != ALERT) & (table["adjusted"] > table["threshold"])
    return Standing(dataset, rule, table, reasons)


def _figures(dataset: Dataset) -> pd.DataFrame:
    tree = dataset.places
    reporting = completeness(dataset, dataset.end)
    last_year = change.against_last_year(dataset, dataset.end)
    so_far = change.year_to_date(dataset, dataset.end)
    return pd.DataFrame(
        {
            "level": [place.level for place in tree],
            "place": [place.name for place in tree],
            "parent": [tree[place.parent].name if place.parent else "" for place in tree],
            "period": dataset.calendar.label(dataset.end),
            "cases": last_year.now,
            "reports": reporting.reports,
            "expected_reports": reporting.expected_reports,
            "reporting_rate": reporting.rate,
            "adjusted": reporting.adjusted,
            "adjusted_low": reporting.adjusted_low,
            "adjusted_high": reporting.adjusted_high,
            "absent": reporting.absent,
            "cases_last_year": last_year.before,
            "change": last_year.plain,
            "like_for_like": last_year.like_for_like,
            "difference": last_year.difference,
            "since_last_period": change.against_last_period(dataset, dataset.end).like_for_like,
            "year_to_date": so_far.now,
            "year_to_date_change": so_far.plain,
            "year_to_date_like_for_like": so_far.like_for_like,
            "positivity": rates.positivity(dataset)[:, -1],
            "testing_rate": rates.testing_rate(dataset)[:, -1],
            "incidence": rates.incidence(dataset)[:, -1],
            "under_five_share": rates.under_five_share(dataset)[:, -1],
            "deaths": dataset.of_role("deaths")[:, -1],
            "inpatient_fatality": rates.inpatient_fatality(dataset)[:, -1],
            "cases_allowing_for_testing": rates.cases_allowing_for_testing(dataset)[:, -1],
        }
    )
