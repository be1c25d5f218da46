"""Results in plain words."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from babel.numbers import format_decimal, format_percent

from malariacast.dataset.panel import Panel
from malariacast.dataset.periods import Calendar
from malariacast.evaluation.pit import FEWEST_FOR_VERDICT, Verdict
from malariacast.forecasting.forecasts import Forecast, Forecasts, total_of
from malariacast.language import _, current_language, local_number
from malariacast.models.catalogue import BASELINE, DEFAULT_MODEL, parse_model

LOW_COUNT = 20
"""Below this mean count, errors are given in cases: a percentage of three cases means little."""
_FEWEST_TO_JUDGE_BANDS, _TOO_NARROW_BELOW, _WIDE_ABOVE = 20, 0.7, 0.95
_CLEARLY_BETTER = 0.85
"""A dozen overlapping forecasts cannot tell apart errors that are closer than this ratio."""


def number(value: float, decimals: int = 0) -> str:
    return format_decimal(round(float(value), decimals), locale=current_language(), decimal_quantization=False)


def percent(share: float) -> str:
    return format_percent(round(float(share), 2), locale=current_language())


def p_value(p: float, decimals: int = 3) -> str:
    least, spec = 10.0**-decimals, f".{decimals}f"
    if np.isnan(p):
        return ""
    return f"< {local_number(least, spec)}" if p < least else local_number(p, spec)


def cases(value: float, decimals: int = 0) -> str:
    text = number(value, decimals)
    return _("1 case") if text == "1" else _("{count} cases").format(count=text)


def model_title(model: str) -> str:
    """For a model string."""
    titles = {
        "auto": _("Automatic"),
        "glm": _("GLM"),
        "glarma": _("GLARMA"),
        "gsarima": _("GSARIMA") if "method=ml" in model else _("Bayesian GSARIMA"),
        "sarima": _("Bayesian Gaussian SARIMA") if "method=bayes" in model else _("Gaussian SARIMA"),
        "lm_arima": _("Regression, then ARIMA"),
        "holt": _("Holt"),
        "holt_winters": _("Holt-Winters"),
        "seasonal_adjustment": _("Seasonal adjustment"),
        BASELINE: _("Last year's number"),
    }
    return titles[model.split()[0].lower()]


def what_was_read(panel: Panel) -> str:
    calendar = panel.calendar
    return _("{districts}, from {first} to {last}, with {cases} in all.").format(
        districts=_("1 district") if len(panel) == 1 else _("{count} districts").format(count=number(len(panel))),
        first=calendar.name(panel.start),
        last=calendar.name(panel.end),
        cases=cases(panel.total().reported.sum()),
    )


def expectation(forecast: Forecast) -> str:
    calendar, low, high = forecast.calendar, forecast.quantile(0.1)[0], forecast.quantile(0.9)[0]
    if forecast.absurd:
        return _("This model cannot give a usable forecast for {district}.").format(district=forecast.district)
    if low == high:
        band = _("In at least {often} out of 10 like this, the count is {low}.")
    else:
        band = _("In {often} out of 10 like this, the count falls between {low} and {high}.")
    return " ".join(
        [
            _("Expect about {cases} in {period}.").format(
                cases=cases(forecast.point[0]), period=calendar.name(forecast.origin + 1)
            ),
            band.format(often=calendar.count(8), low=number(low), high=number(high)),
        ]
    )


def coming_total(forecast: Forecast, steps: int) -> str:
    low, middle, high = forecast.total(steps, [0.1, 0.5, 0.9])
    return _(
        "Over the next {span} together, expect about {cases}; 8 times out of 10, between {low} and {high}."
    ).format(span=forecast.calendar.count(steps), cases=cases(middle), low=number(low), high=number(high))


def beside_usual_rain(scenario: Forecast, usual: Forecast) -> str:
    if scenario.absurd or usual.absurd:
        return ""
    steps = len(scenario.periods)
    span, changed, plain = scenario.calendar.count(steps), *(one.total(steps, [0.5])[0] for one in (scenario, usual))
    if round(changed) == round(plain):
        return _("Over the next {span}, this rain gives the same total as the usual rain.").format(span=span)
    text = _("Over the next {span}, this rain gives about {cases}, against {usual} with the usual rain.")
    text = text.format(span=span, cases=cases(changed), usual=number(plain))
    if np.array_equal(scenario.paths[:, 0], usual.paths[:, 0]):
        period = scenario.calendar.name(scenario.periods[0])
        text += " " + _("Rain takes time to act, so it does not change {period}.").format(period=period)
    return text


def pit_verdict(verdict: Verdict) -> tuple[str, str]:
    """The verdict, and what to make of it."""
    return {
        Verdict.ABOUT_RIGHT: (
            _("The bands are about right."),
            _("Past counts fell high, low and in the middle of the bands about as often as they should."),
        ),
        Verdict.TOO_NARROW: (
            _("The bands are too narrow."),
            _("Past counts fell near or beyond their edges too often. Allow a wider margin, or try another model."),
        ),
        Verdict.TOO_WIDE: (
            _("The bands are too wide."),
            _("Past counts stayed closer to the middle than the bands suggest. They are on the safe side."),
        ),
        Verdict.RUNS_HIGH: (
            _("The forecasts run high."),
            _("Past counts fell in the lower part of the bands too often. Try another model."),
        ),
        Verdict.RUNS_LOW: (
            _("The forecasts run low."),
            _("Past counts fell in the upper part of the bands too often. Allow more, or try another model."),
        ),
        Verdict.TOO_FEW: (
            _("There are too few periods to tell whether the bands are right."),
            _("The check needs {count} periods with both a count and a fitted value.").format(count=FEWEST_FOR_VERDICT),
        ),
    }[verdict]


def error_measure(forecasts: pd.DataFrame) -> str:
    """`mape`, or `mae` where counts are low."""
    return "mape" if forecasts["observed"].median() >= LOW_COUNT else "mae"


def track_record(scores: pd.DataFrame, model: str, measure: str, calendar: Calendar) -> str:
    """How far off a model was, beside last year's number. Of scores by horizon, it takes three periods ahead."""
    own = scores[scores["model"] == model]
    if own.empty:
        return _("There is too little data to test this model on periods that it had not seen.")
    text, span = _("Its past forecasts were off by {error} on average."), ""
    if "horizon" in scores:
        horizon = int(own["horizon"].iloc[(own["horizon"] - 3).abs().argmin()])
        scores, span = scores[scores["horizon"] == horizon], calendar.count(horizon)
        text = _("{span} ahead, past forecasts were off by {error} on average.")
    errors = scores.set_index("model")[measure].to_dict()
    shown = {name: percent(error) if measure == "mape" else cases(error, 1) for name, error in errors.items()}
    parts = [text.format(span=span, error=shown[model])] if model != BASELINE else []
    if BASELINE in errors:
        parts.append(_("Using last year's number was off by {error}.").format(error=shown[BASELINE]))
    if model != BASELINE and BASELINE in errors:
        if shown[model] == shown[BASELINE]:
            parts.append(_("So this model did about as well as last year's number."))
        elif errors[model] > errors[BASELINE]:
            parts.append(_("So this model did not beat last year's number."))
    return " ".join(parts)


class BandRecord(NamedTuple):
    text: str
    too_narrow: bool


def band_record(scores: pd.DataFrame, model: str) -> BandRecord:
    """How a model's 80% band held in a backtest. No text if it made too few forecasts."""
    own = scores[scores["model"] == model]
    if own["n"].sum() < _FEWEST_TO_JUDGE_BANDS:
        return BandRecord("", False)
    held = float((own["cover80"] * own["n"]).sum() / own["n"].sum())
    text = _("The band that should hold 8 counts in 10 held {share} of them.").format(share=percent(held))
    if held < _TOO_NARROW_BELOW:
        return BandRecord(text + " " + _("So the bands have been too narrow: allow a wider margin."), True)
    if held > _WIDE_ABOVE:
        text += " " + _("So lately the bands have been on the safe side.")
    return BandRecord(text, False)


def near_tie(scores: pd.DataFrame, measure: str) -> str:
    """Advice to keep the automatic model, if another has done only a little better."""
    errors = scores.set_index("model")[measure]
    if DEFAULT_MODEL in errors and _CLEARLY_BETTER * errors[DEFAULT_MODEL] < errors.min() < errors[DEFAULT_MODEL]:
        return _("The automatic model was close behind, and so small a lead may be chance. Keep the automatic model.")
    return ""


def winner(model: str, horizon: int, calendar: Calendar) -> str:
    if model == BASELINE:
        return _("No model beat last year's number, up to {span} ahead.").format(span=calendar.count(horizon))
    return _("{model} has done best, up to {span} ahead.").format(
        model=model_title(model), span=calendar.count(horizon)
    )


def what_rain_was_read(table: pd.DataFrame) -> str:
    """From the tidy table of rainfall."""
    return _("Rainfall from {first} to {last}, with {total} mm in all. Places: {count}.").format(
        count=number(table["district"].nunique()),
        first=table["period"].min(),
        last=table["period"].max(),
        total=number(table["rainfall"].sum()),
    )


def total_over_districts(result: Forecasts, steps: int, calendar: Calendar) -> str:
    usable = [forecast for forecast in result.by_district.values() if not forecast.absurd]
    if not usable or not parse_model(usable[0].model).joint_paths:
        return _("For a total over districts, use the automatic model: it allows for their moving together.")
    low, middle, high = total_of(usable, steps, [0.1, 0.5, 0.9])
    text = _("Over {count} districts and {span}, expect about {cases}; 8 times out of 10, between {low} and {high}.")
    return text.format(
        count=len(usable), span=calendar.count(steps), cases=cases(middle), low=number(low), high=number(high)
    )
