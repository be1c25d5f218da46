"""The backtest of warnings: how often rules fire, and how well the chance of passing foretold it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from malariacast.account.account import Account
from malariacast.arrays import Floats
from malariacast.dataset.places import Place
from malariacast.forecasting.forecasts import forecast_district
from malariacast.forecasting.runner import Execution, Progress, Task
from malariacast.surveillance.elimination import judged_counts
from malariacast.surveillance.model_thresholds import ModelLimits
from malariacast.surveillance.outlook import WARNING_CHANCE, chances
from malariacast.surveillance.rule import ANY_CASE, Rule
from malariacast.surveillance.thresholds import histories_of, place_thresholds, thresholds

_COLUMNS = ["rule", "district", "origin", "horizon", "chance", "alert", "alert_at_origin"]
_SCORES = ["rule", "horizon", "n", "alerts", "hits", "false_alarms", "base_rate", "brier", "brier_base", "brier_same"]


def _passed(rule: Rule, cases: Floats, limits: Floats) -> Floats:
    """1 or 0; blank where it cannot be told."""
    return np.where(np.isnan(cases + limits), np.nan, rule.is_passed(cases, limits))


def rules_to_compare(chosen: Rule) -> list[Rule]:
    """The chosen rule, then the usual ones with the same years left out."""
    years = chosen.left_out
    usual = [
        Rule(left_out=years),
        Rule("mean2sd", left_out=years),
        Rule("quartile", left_out=years),
        Rule("quartile", 85, left_out=years),
        Rule("csum", left_out=years),
        Rule("csum", plus_sd=True, left_out=years),
    ]
    return [chosen, *(rule for rule in usual if rule.title != chosen.title)]


def alert_history(
    account: Account, places: Sequence[Place], rule: Rule, fits: ModelLimits, progress: Progress | None
) -> pd.DataFrame:
    """Every period that has a threshold, with the columns of `alerts.csv`. A blank count gives no alert."""
    panel = account.for_models.panel_of(places)
    table = panel.to_frame()[["district", "period", "cases"]]
    limits = place_thresholds(account, places, rule, range(panel.start, panel.end + 1), fits, progress).ravel()
    judged = (
        judged_counts(account, rule)[account.dataset.places.rows_of(places)] if rule.name == ANY_CASE else panel.cases
    )
    table = table.assign(rule=rule.name, threshold=limits, alert=rule.is_passed(judged.ravel(), limits))
    return table[~np.isnan(limits)].reset_index(drop=True)


def alerts_during(
    account: Account, places: Sequence[Place], rule: Rule, periods: range, fits: ModelLimits
) -> dict[Place, list[int]]:
    """Gives the periods in which each place had an alert. A place with none is left out."""
    cells = np.ix_(account.dataset.places.rows_of(places), np.array(periods) - account.dataset.start)
    limits = place_thresholds(account, places, rule, periods, fits)
    is_alert = rule.is_passed(judged_counts(account, rule)[cells], limits)
    return {place: np.array(periods)[own].tolist() for place, own in zip(places, is_alert, strict=True) if own.any()}


def firing_rates(
    account: Account,
    places: Sequence[Place],
    rules: Sequence[Rule],
    periods: range,
    fits: ModelLimits | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """For each rule: the counts that it could judge, its alerts, and their share."""
    cells = np.ix_(account.dataset.places.rows_of(places), np.array(periods) - account.dataset.start)
    rows = []
    for rule in rules:
        cases = judged_counts(account, rule)[cells]
        passed = _passed(rule, cases, place_thresholds(account, places, rule, periods, fits, progress))
        judged, fired = int((~np.isnan(passed)).sum()), int(np.nansum(passed))
        rows.append((rule.title, judged, fired, fired / judged if judged else np.nan))
    return pd.DataFrame(rows, columns=["rule", "n", "alerts", "share"])


def _warn(task: Task, rule: Rule, horizon: int, histories: Mapping[str, Floats]) -> list[tuple[object, ...]]:
    series = task.series
    history = replace(series, cases=histories[series.place.id])
    periods = task.origin + np.arange(horizon + 1)
    passed = _passed(rule, series.at(periods), thresholds(history, rule, periods))
    # The chance is of the threshold as it stood then; the outcome is judged by the one that came to apply.
    coming = chances(forecast_district(task, horizon), rule, thresholds(history.until(task.origin), rule, periods[1:]))
    origin = series.calendar.label(task.origin)
    return [
        (rule.title, series.district, origin, step, chance, passed[step], passed[0])
        for step, chance in enumerate(coming, 1)
    ]


def past_warnings(
    account: Account, tasks: Sequence[Task], rule: Rule, horizon: int, execution: Execution
) -> pd.DataFrame:
    """The chance given at each task's origin, beside what happened. Only rows that can be scored are kept."""
    places = list(dict.fromkeys(task.series.place for task in tasks))
    end = account.dataset.end
    ((_now, counts),) = histories_of(account, places, rule, range(end, end + 1))
    histories = {place.id: row for place, row in zip(places, counts.cases, strict=True)}
    found = execution.run(partial(_warn, rule=rule, horizon=horizon, histories=histories), tasks)[0]
    return pd.DataFrame([row for rows in found for row in rows], columns=_COLUMNS).dropna().reset_index(drop=True)


def warning_scores(warnings: pd.DataFrame) -> pd.DataFrame:
    """By rule and horizon. The base rate is that of the scored periods, so no fixed chance could do better."""
    rows = []
    for (rule, horizon), group in warnings.groupby(["rule", "horizon"], sort=False):
        came, warned = group["alert"] == 1, group["chance"] >= WARNING_CHANCE
        guesses = (group["chance"], came.mean(), group["alert_at_origin"])
        briers = [((group["alert"] - guess) ** 2).mean() for guess in guesses]
        counts = (len(group), came.sum(), (came & warned).sum(), (~came & warned).sum())
        rows.append((rule, horizon, *counts, came.mean(), *briers))
    return pd.DataFrame(rows, columns=_SCORES)
