"""Where every place of a dataset stands in its last period: its figures, its status, and whether to believe that."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy import special

from malariacast.account.account import Account
from malariacast.arrays import Floats, Ints, known_medians
from malariacast.dataset import rates
from malariacast.dataset.adding_up import anywhere_under
from malariacast.dataset.changes.superseding import typed_cells
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.forecasting.runner import Progress
from malariacast.surveillance import change
from malariacast.surveillance.completeness import completeness
from malariacast.surveillance.doubts import DOUBTFUL, Evidence, Reason
from malariacast.surveillance.elimination import QuietRun, has_rare_cases, judged_counts, local_counts, quiet_runs
from malariacast.surveillance.model_thresholds import ModelLimits
from malariacast.surveillance.rule import YEARS, Rule
from malariacast.surveillance.thresholds import (
    Histories,
    baseline,
    histories_of,
    place_thresholds,
    thresholds_by_formula,
    usual_range,
    watch_lines,
    years_left_out,
    years_used,
)

STATUSES = ("alert", "low", "no_report", "usual", "no_threshold", "not_open")
"""In the order of the ranking."""
ALERT, LOW, NO_REPORT, USUAL, NO_THRESHOLD, NOT_OPEN = STATUSES
_LOW_SHARE_OF_QUARTILE = 0.5
_LOW_CHANCE = 0.001
"""A count is low only if a Poisson count with the lower quartile as its mean would be so low less often than this."""
_LEAST_USUAL = 1.0
"""In cases, so that a few after years of none do not outweigh an epidemic."""


@dataclass(frozen=True)
class Standing:
    """`table` has a row for every place, by id. Its columns include those of `places.csv`."""

    dataset: Dataset
    account: Account
    rule: Rule
    table: pd.DataFrame
    reasons: dict[str, Reason]
    """By id, for each alert and each low count, and wherever tests have stopped."""
    has_shared_fall: bool
    """Whether cases fell in most places at once, so that the adjusted counts are only a possibility."""
    moved: Collection[str]
    """The ids that places had before they moved to another parent."""
    quiet_runs: dict[str, QuietRun]
    """By id, the periods since the last local case."""

    def places_of(self, rows: pd.DataFrame) -> list[Place]:
        return [self.dataset.places[key] for key in rows.index]

    @cached_property
    def _ranks(self) -> Ints:
        """For each row of the table. Places that tie have the same rank."""
        table = self.table
        status = table["status"].to_numpy()
        cases = table["cases"].to_numpy()
        is_alert = status == ALERT
        with np.errstate(divide="ignore", invalid="ignore"):
            share_of_threshold = cases / table["threshold"].to_numpy()
        keys = [
            ~is_alert,
            np.where(is_alert, 0, -table["alerts_within"].to_numpy()),
            [STATUSES.index(one) for one in status],
            is_alert & (table["verdict"].to_numpy() == DOUBTFUL),
            -table["weight"].to_numpy(),
            ~table["to_watch"].to_numpy(),
            np.where(status == LOW, cases - table["usual_low"].to_numpy(), np.nan),
            -share_of_threshold,
            -cases,
        ]
        blanks_last = np.nan_to_num(np.column_stack(keys), nan=np.inf)
        return np.unique(blanks_last, axis=0, return_inverse=True)[1].ravel()

    def _ranked_rows(self, places: Sequence[Place]) -> Ints:
        rows = np.array([self.table.index.get_loc(place.id) for place in places], dtype=np.int64)
        return rows[np.argsort(self._ranks[rows], kind="stable")]

    def _ranked_where(self, places: Sequence[Place], is_wanted: pd.Series) -> list[Place]:
        rows = self._ranked_rows(places)
        return [self.dataset.places[key] for key in self.table.index[rows[is_wanted.to_numpy()[rows]]]]

    def ranked(self, places: list[Place]) -> pd.DataFrame:
        """Alerts by how much they matter, the doubtful ones after the others.

        Then come regions with an alert in one of their districts, the low, the silent, those to watch, and the rest.
        """
        return self.table.take(self._ranked_rows(places))

    def with_status(self, places: list[Place], status: str) -> list[Place]:
        """Ranked."""
        return self._ranked_where(places, self.table["status"] == status)

    def in_doubt(self, places: Sequence[Place]) -> list[Place]:
        """Ranked: those whose last count is doubtful."""
        return self._ranked_where(places, self.table["verdict"] == DOUBTFUL)

    def short_of_cases(self, places: list[Place]) -> list[Place]:
        """Ranked: those far below usual, and those where tests stopped."""
        return self._ranked_where(places, (self.table["status"] != ALERT) & (self.table["verdict"] != ""))

    def with_unalerted_cases(self, places: Sequence[Place]) -> list[Place]:
        """Gives the places where cases are rare, and which had a local one that the rule does not make an alert."""
        table = self.table
        return self._ranked_where(places, table["is_rare"] & (table["local"] > 0) & (table["status"] == USUAL))

    def drivers(self, place: Place, places: list[Place]) -> pd.DataFrame:
        """Those of `places` that moved as `place` did since last year, like for like, the largest first.

        A difference that comes of a typing error last year drives nothing, and has nothing that drives it.
        """
        sign = np.sign(self.table.at[place.id, "difference"])
        rows = self.table.loc[[one.id for one in places]]
        is_real = ~(rows["rests_on_an_error"] | self.table.at[place.id, "rests_on_an_error"])
        return rows[is_real & (sign * rows["difference"] > 0)].sort_values("difference", key=abs, ascending=False)

    def to_chase(self, place: Place) -> pd.DataFrame:
        """The lowest places under it whose report is due, the largest first."""
        rows = self.table.loc[[unit.id for unit in self.dataset.places.at(None, within=place)]]
        return rows[rows["is_due"]].sort_values("absent", ascending=False)


def statuses(rule: Rule, counts: Floats, limits: Floats, quartiles: Floats) -> np.ndarray:
    """Of counts, from their thresholds and the lower quartiles of earlier years."""
    is_low = (counts < _LOW_SHARE_OF_QUARTILE * quartiles) & (special.pdtr(counts, quartiles) < _LOW_CHANCE)
    is_alert = rule.is_passed(counts, limits)
    conditions = {NO_REPORT: np.isnan(counts), ALERT: is_alert, LOW: is_low, NO_THRESHOLD: np.isnan(limits)}
    return np.select(list(conditions.values()), list(conditions), USUAL)


def _weights(counts: Floats, usual: Floats) -> Floats:
    """Gives how much each rise matters: the Poisson log-likelihood ratio, as in Kulldorff's scan statistic (1997).

    It grows both with the extra cases and with how many times the usual they are.
    """
    return np.asarray(special.kl_div(counts, np.maximum(usual, _LEAST_USUAL)))


def _alerts_just_before(account: Account, rule: Rule, fits: ModelLimits | None, progress: Progress | None) -> Ints:
    """For each place, how many periods in a row were alerts, up to the one before the last."""
    dataset = account.dataset
    lengths = np.zeros(len(dataset.places), dtype=np.int64)
    rows = np.arange(len(lengths))
    judged = judged_counts(account, rule)
    for period in range(dataset.end - 1, dataset.start - 1, -1):
        places = [dataset.places.places[row] for row in rows]
        limits = place_thresholds(account, places, rule, range(period, period + 1), fits, progress)[:, 0]
        rows = rows[rule.is_passed(judged[rows, period - dataset.start], limits)]
        if not len(rows):
            break
        lengths[rows] += 1
    return lengths


def _still_stands(dataset: Dataset, rule: Rule, status: str, counts: Floats) -> bool:
    # The model rule would cost a fit, and the usual rule asks the same question.
    rule = Rule() if rule.name == "model" else rule
    history = Histories(dataset.calendar, dataset.start, counts)
    limits = thresholds_by_formula(history, rule, [dataset.end])
    found = statuses(rule, counts[-1:], limits, usual_range(history, rule, [dataset.end])[0])[0]
    return bool(found == status or (found, status) == (NO_THRESHOLD, ALERT))


def _reasons(account: Account, rule: Rule, found: list[str]) -> dict[str, Reason]:
    dataset = account.dataset
    by_year = Evidence(account, by_year=True)
    # A low count is low against earlier years, whatever the rule.
    for_alerts = Evidence(account, by_year=False) if rule.name == "recent" else by_year
    reasons = {}
    for place, status in zip(dataset.places, found, strict=True):
        evidence = for_alerts if status == ALERT else by_year
        reason = None if status == NOT_OPEN else evidence.stock_out(place, status == ALERT)
        if reason is None and status in (ALERT, LOW):
            reason = evidence.reason(place, status == ALERT, partial(_still_stands, dataset, rule, status))
        if reason:
            reasons[place.id] = reason
    return reasons


def standing(
    account: Account, rule: Rule, fits: ModelLimits | None = None, progress: Progress | None = None
) -> Standing:
    dataset = account.dataset
    places = dataset.places.places
    now = range(dataset.end, dataset.end + 1)
    states = account.states[:, -1]
    limits = place_thresholds(account, places, rule, now, fits, progress)[:, 0]
    ((_now, histories),) = histories_of(account, places, rule, now)
    low, high = usual_range(histories, rule, now)
    earlier = baseline(histories, rule, now)[:, 0]
    counts = np.where(states == State.NO_REPORT, np.nan, judged_counts(account, rule)[:, -1])
    left_out = np.nan_to_num(account.counts[:, -1] - counts)
    # A count is not called low while a register's delays show that much of it is still to come.
    is_filling = anywhere_under(dataset.places, account.judgement.is_filling[:, -1:])[:, 0]
    # The usual range is of all cases, so those that the rule leaves out must not make a count look low.
    status = statuses(rule, counts + left_out, limits + left_out, np.where(is_filling, np.nan, low[:, 0]))
    status = np.where(states == State.NOT_OPEN, NOT_OPEN, status)
    before = _alerts_just_before(account, rule, fits, progress)
    reasons = _reasons(account, rule, status.tolist())

    limits = np.where(status == NOT_OPEN, np.nan, limits)
    lower = watch_lines(account, places, rule, now, limits[:, None])[:, 0]

    local = local_counts(account)
    table = _figures(account).assign(
        judged=counts,
        is_filling=is_filling,
        local=local[:, -1],
        is_rare=has_rare_cases(account, local),
        status=status,
        threshold=limits,
        watch_line=lower,
        to_watch=(status == USUAL) & (counts > lower),
        weight=np.where(status == ALERT, _weights(counts, np.fmin(known_medians(earlier), limits)), 0),
        years_left_out=years_left_out(account, places, rule),
        usual_low=low[:, 0],
        usual_high=high[:, 0],
        years=years_used(earlier[:, : rule.earlier_years or YEARS]),
        periods_in_alert=np.where(status == ALERT, before + 1, 0),
    )
    table.index = pd.Index([place.id for place in places], dtype=object)
    table["verdict"] = [reasons[place].verdict if place in reasons else "" for place in table.index]
    # A count that fell for want of tests or reports has not ended anything.
    is_short = (table["verdict"] == DOUBTFUL) | rule.is_passed(account.estimates[:, -1] - left_out, limits)
    table["just_ended"] = np.isin(status, (USUAL, LOW)) & (before > 0) & ~is_short & ~is_filling
    table["alert_if_complete"] = (status != ALERT) & rule.is_passed(table["adjusted"].to_numpy() - left_out, limits)
    table["alerts_within"] = _alerts_within(dataset, table["status"].to_numpy() == ALERT)
    moved = {one.predecessors[0].id for one in account.lives.successions if one.is_move}
    runs = dict(zip(table.index, quiet_runs(account, local, places), strict=True))
    return Standing(dataset, account, rule, table, reasons, account.lateness.may_be_real, moved, runs)


def _alerts_within(dataset: Dataset, is_alert: np.ndarray) -> Ints:
    """For each place above the working level, how many of that level's places under it have an alert."""
    tree = dataset.places
    counts = np.zeros(len(tree), dtype=np.int64)
    for place in dataset.working_places:
        if is_alert[tree.rows[place.id]]:
            counts[tree.rows_of(tree.lineage(place)[:-1])] += 1
    return counts


def _figures(account: Account) -> pd.DataFrame:
    dataset = account.comparable
    tree = dataset.places
    reporting = completeness(account)
    last_year = change.against_last_year(account)
    so_far = change.year_to_date(account)
    this_year = change.cases_this_year(account, account.counts)
    # A place that changed its bounds this year has no change to set beside the cases that it reported.
    has_same_bounds = np.isclose(this_year, change.cases_this_year(account, dataset.values(CASES)))
    has_nobody = (account.dataset.of_role("tested")[:, -1] == 0) & (account.counts[:, -1] == 0)
    return pd.DataFrame(
        {
            "level": [place.level for place in tree],
            "place": [place.name for place in tree],
            "parent": [tree[place.parent].name if place.parent else "" for place in tree],
            "period": dataset.calendar.label(dataset.end),
            "cases": account.counts[:, -1],
            "state": [State(state).word for state in account.states[:, -1]],
            "estimate": account.estimates[:, -1],
            "reports": reporting.reports,
            "expected_reports": reporting.expected_reports,
            "reporting_rate": reporting.rate,
            "adjusted": reporting.adjusted,
            "adjusted_low": reporting.adjusted_low,
            "adjusted_high": reporting.adjusted_high,
            "is_due": reporting.is_due,
            "absent": reporting.absent,
            "typed_no_test": typed_cells(account.dataset)[:, -1] & has_nobody,
            "cases_last_year": last_year.before,
            "change": last_year.plain,
            "like_for_like": last_year.like_for_like,
            "difference": last_year.difference,
            "rests_on_an_error": change.rests_on_an_error(account, last_year.difference),
            "since_last_period": change.against_last_period(account).like_for_like,
            "year_to_date": this_year,
            "year_to_date_change": np.where(has_same_bounds, so_far.plain, np.nan),
            "year_to_date_like_for_like": so_far.like_for_like,
            "positivity": rates.positivity(dataset)[:, -1],
            "testing_rate": rates.testing_rate(dataset)[:, -1],
            "incidence": rates.incidence(dataset),
            "under_five_share": rates.under_five_share(dataset)[:, -1],
            "deaths": dataset.of_role("deaths")[:, -1],
            **{role: dataset.of_role(role)[:, -1] for role in ("imported", "falciparum", "vivax")},
            "inpatient_fatality": rates.inpatient_fatality(dataset)[:, -1],
            "cases_allowing_for_testing": rates.cases_allowing_for_testing(dataset)[:, -1],
        }
    )
