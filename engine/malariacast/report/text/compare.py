"""The Compare page's verdicts on rainfall and on the model search."""

import pandas as pd

from malariacast.dataset.periods import Calendar
from malariacast.language import _
from malariacast.report.text.sentences import model_title, percent


def rainfall_answer(effects: pd.DataFrame, calendar: Calendar) -> tuple[str, str]:
    """The verdict, and the figures behind it."""
    best = effects.sort_values("change").iloc[0]
    if best["upper"] < 0:
        verdict = _("Rainfall helps here, most of all from {lag} before.")
    elif best["change"] < -0.02:
        verdict = _("Rainfall from {lag} before may help, but the gain could be chance.")
    else:
        verdict = _("Rainfall does not help here.")
    detail = _(
        "At its best, {lag}, it changed the error of {count} forecasts by {change} (95% limits {lower} to {upper})."
    )
    figures = {name: percent(best[name]) for name in ("change", "lower", "upper")}
    lag = calendar.count(int(best["lag"]))
    return verdict.format(lag=lag), detail.format(lag=lag, count=int(best["origins"]), **figures)


def search_answer(winners: pd.DataFrame, tolerance: float) -> tuple[str, str]:
    one = winners.iloc[-1]
    if one["within_tolerance"]:
        verdict = _("One {model} model is within {tolerance} of the best at every step ahead.")
    else:
        verdict = _("No model is within {tolerance} of the best at every step ahead. A {model} model comes nearest.")
    detail = _("It was off by {ranked} in the search, and by {unseen} on later periods that the search did not see.")
    detail = detail.format(ranked=percent(one["mare"]), unseen=percent(one["unseen_mare"]))
    if pd.notna(one["unseen_naive_mare"]):
        detail += " " + _("There, last year's number was off by {error}.").format(
            error=percent(one["unseen_naive_mare"])
        )
    return verdict.format(model=model_title(one["model"]), tolerance=percent(tolerance)), detail
