"""The Models page's verdicts: on the best model, on rainfall and on the model search."""

import pandas as pd

from malariacast.dataset.periods import Calendar
from malariacast.evaluation.pit import Verdict
from malariacast.evaluation.verdicts import Comparison
from malariacast.language import _, listed
from malariacast.models.catalogue import BASELINE, DEFAULT_MODEL
from malariacast.report.text.sentences import model_title, number, percent

_LEAST_GAIN = 0.05
"""Rain that cuts the error by less than this is not said to have helped."""


def best_model(comparison: Comparison, horizon: int, calendar: Calendar) -> str:
    leaders = comparison.leaders
    span = calendar.count(horizon)
    if not leaders:
        return _("There is too little data to test the models on periods that they had not seen. Add earlier data.")
    if leaders[0] == BASELINE:
        return _("No model beat last year's number, up to {span} ahead.").format(span=span)
    titles = [model_title(model) for model in leaders]
    if len(leaders) == 1:
        return _("{model} has done best, up to {span} ahead.").format(model=titles[0], span=span)
    if DEFAULT_MODEL in leaders:
        text = _("{names} and {last} are too close to call, so the automatic model will do.")
    else:
        text = _("{names} and {last} have done best, and are too close to call.")
    return text.format(names=listed(titles[:-1]), last=titles[-1])


def error_of(comparison: Comparison, model: str) -> str:
    """Gives a model's error over every step ahead, in a few words."""
    errors = comparison.overall.set_index("model")[comparison.measure]
    if model not in errors:
        return _("Not tested")
    if comparison.measure == "mape":
        return _("MAPE {error}").format(error=percent(errors[model]))
    score = comparison.overall.set_index("model").at[model, comparison.ranked_by]
    return _("WIS {score}; error {error}").format(score=number(score, 3), error=number(errors[model], 1))


def why_no_mape() -> str:
    return _(
        "Counts are low here, so MAPE is left out: a zero has no percentage error, and missing one case is 100%. "
        "Models are ranked by WIS, the weighted interval score, which judges the whole band and works with zeros. "
        "Lower is better. The error is in cases."
    )


def short_verdict(verdict: Verdict) -> str:
    """Gives the verdict on the bands, to head a column or fill a cell."""
    return {
        Verdict.ABOUT_RIGHT: _("Bands about right"),
        Verdict.TOO_NARROW: _("Bands too narrow"),
        Verdict.TOO_WIDE: _("Bands too wide"),
        Verdict.RUNS_HIGH: _("Forecasts run high"),
        Verdict.RUNS_LOW: _("Forecasts run low"),
        Verdict.NARROW_AND_HIGH: _("Too narrow, and high"),
        Verdict.NARROW_AND_LOW: _("Too narrow, and low"),
        Verdict.TOO_FEW: _("Too few periods to tell"),
    }[verdict]


def rain_in_model(change: float | None, is_used: bool) -> str:
    """`change` is what rain did to the model's error, if both could be tested."""
    if change is None:
        found = _("Rain not tested")
    elif change <= -_LEAST_GAIN:
        found = _("Rain cut the error by {change}").format(change=percent(-change))
    else:
        found = _("Rain helped little") if change < 0 else _("Rain did not help")
    return (_("{finding}; used") if is_used else _("{finding}; left out")).format(finding=found)


def rainfall_answer(effects: pd.DataFrame, calendar: Calendar) -> tuple[str, str]:
    """The verdict, and the figures behind it."""
    best = effects.sort_values("change").iloc[0]
    if best["upper"] < 0:
        verdict = _("The best lag is {lag}, and its gain is beyond chance.")
    elif best["change"] < -0.02:
        verdict = _("The best lag is {lag}, but its gain could be chance.")
    else:
        verdict = _("No lag stands out in this test.")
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


def key_to_the_fits() -> str:
    return _("Black: reported. Red dots: fitted. Blue: the forecast. A very wide band runs off the top of its chart.")


def references(comparison: Comparison) -> str:
    text = _("For reference: Automatic (dotted), {automatic}; last year's number (dashed), {baseline}.")
    return text.format(automatic=error_of(comparison, DEFAULT_MODEL), baseline=error_of(comparison, BASELINE))
