"""Results in plain words."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
from babel.dates import format_date
from babel.numbers import format_decimal, format_percent

from malariacast.dataset.indicators import FALCIPARUM, IMPORTED, LOCAL, VIVAX, role_titles
from malariacast.dataset.panel import Panel
from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import Place
from malariacast.dataset.spelling import name_key
from malariacast.evaluation.low_counts import chance_of_any, may_have_none
from malariacast.evaluation.pit import FEWEST_FOR_VERDICT, Verdict
from malariacast.evaluation.verdicts import BandRecord, Errors
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _, current_language, listed, local_number, retranslate
from malariacast.models.catalogue import BASELINE
from malariacast.surveillance.elimination import QuietRun

_UNNOTICED_SHARE = 0.05
"""A total this near to the sum of its table is covered by the word "about"."""


def number(value: float, decimals: int = 0) -> str:
    return format_decimal(round(float(value), decimals), locale=current_language(), decimal_quantization=False)


def rounded(value: float) -> float:
    """A forecast in a sentence has three figures at most, since more would claim too much."""
    return float(f"{round(value):.3g}")


def from_to(low: float, high: float) -> str:
    """For a table's cell. A range with no width is one number."""
    ends = {"low": number(low), "high": number(high)}
    return ends["low"] if ends["low"] == ends["high"] else _("{low} to {high}").format(**ends)


def day(when: date) -> str:
    """As in `9 May 2016`."""
    if current_language() == "fr" and when.day == 1:
        return format_date(when, "d'er' MMMM y", locale="fr")
    return format_date(when, "long", locale={"en": "en_GB"}.get(current_language(), current_language()))


def percent(share: float) -> str:
    return format_percent(round(float(share), 2), locale=current_language())


def p_value(p: float, decimals: int = 3) -> str:
    least, spec = 10.0**-decimals, f".{decimals}f"
    if np.isnan(p):
        return ""
    return f"< {local_number(least, spec)}" if p < least else local_number(p, spec)


def cases(value: float, decimals: int = 0, indicator: str = "") -> str:
    """`indicator` names what is counted, if it is not cases."""
    text = number(value, decimals)
    if not indicator:
        return _("1 case") if text == "1" else _("{count} cases").format(count=text)
    one, several = _what_is_counted().get(retranslate(indicator), ("", ""))
    if not one:
        return _("{count} ({indicator})").format(count=text, indicator=indicator)
    return one if text == "1" else several.format(count=text)


def _what_is_counted() -> dict[str, tuple[str, str]]:
    """By an indicator's title, the words for one and for several."""
    titles = role_titles()
    return {
        titles[LOCAL]: (_("1 local case"), _("{count} local cases")),
        titles[IMPORTED]: (_("1 imported case"), _("{count} imported cases")),
        titles[FALCIPARUM]: (_("1 falciparum case"), _("{count} falciparum cases")),
        titles[VIVAX]: (_("1 vivax case"), _("{count} vivax cases")),
        titles["under5"]: (_("1 case under five"), _("{count} cases under five")),
        titles["suspected"]: (_("1 suspected case"), _("{count} suspected cases")),
        titles["tested"]: (_("1 person tested"), _("{count} people tested")),
        titles["treated"]: (_("1 person treated"), _("{count} people treated")),
        titles["admissions"]: (_("1 admission"), _("{count} admissions")),
        titles["deaths"]: (_("1 death"), _("{count} deaths")),
    }


def named(places: Sequence[Place], most: int = 6) -> str:
    """Gives `A, B, C and 4 more`."""
    return listed([place.label for place in places], most)


def all_named(places: Sequence[Place], most: int = 3) -> str:
    """Gives `A, B and C`, or a shorter list if there are more."""
    names = [place.label for place in places]
    if 1 < len(names) <= most:
        return _("{names} and {last}").format(names=listed(names[:-1]), last=names[-1])
    return listed(names, most)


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


def given_settings(model: str) -> str:
    return " ".join(model.split()[1:]) or _("As the model chooses")


def what_was_read(panel: Panel) -> str:
    calendar = panel.calendar
    return _("{districts}, from {first} to {last}, with {cases} in all.").format(
        districts=panel.level.count(len(panel)),
        first=calendar.name(panel.start),
        last=calendar.name(panel.end),
        cases=cases(panel.total().reported.sum()),
    )


def _in_ten(chance: float) -> str:
    """No forecast is said to be certain."""
    tenths = round(10 * chance)
    if tenths == 0:
        return _("less than a 1 in 10 chance")
    if tenths == 10:
        return _("more than a 9 in 10 chance")
    return _("an 8 in 10 chance") if tenths == 8 else _("a {count} in 10 chance").format(count=tenths)


def _any_case(forecast: Forecast) -> str:
    return _("at least {one}").format(one=cases(1, 0, forecast.indicator)) if forecast.indicator else _("any case")


def lacking_reports(run: QuietRun, calendar: Calendar) -> str:
    """It is empty if every period since the last case has its report."""
    if not run.unknown:
        return ""
    if run.periods == 1:
        return _("The latest reports are not all in, so a case may have been missed.")
    text = _("Reports are lacking for {unknown} of the last {span}, so a case may have been missed.")
    return text.format(unknown=number(run.unknown), span=calendar.count(run.periods))


def last_case(run: QuietRun, calendar: Calendar) -> str:
    if run.last_case is None:
        said = _("None has been reported in {span}.").format(span=calendar.count(run.periods))
    else:
        text = _("The last was {span} ago, in {period}.") if run.periods else _("The last was in {period}.")
        said = text.format(span=calendar.count(run.periods), period=calendar.name(run.last_case))
    return " ".join(filter(None, [said, lacking_reports(run, calendar)]))


def chance_over(forecast: Forecast, steps: int) -> str:
    """Gives the chance of any case in the first steps together."""
    fields = {"chance": _in_ten(chance_of_any(forecast, steps)), "any": _any_case(forecast)}
    if steps == 1:
        period = forecast.calendar.name(forecast.origin + 1)
        return _("There is {chance} of {any} in {period}.").format(period=period, **fields)
    return _("There is {chance} of {any} over the next {span}.").format(span=forecast.calendar.count(steps), **fields)


def expectation(forecast: Forecast, run: QuietRun | None = None) -> str:
    calendar, low, high = forecast.calendar, forecast.quantile(0.1)[0], forecast.quantile(0.9)[0]
    if forecast.too_wide:
        return _("This model cannot give a usable forecast for {district}.").format(district=forecast.district)
    if may_have_none(forecast):
        return " ".join([chance_over(forecast, 1), *([last_case(run, calendar)] if run else [])])
    if rounded(low) == rounded(high):
        band = _("In at least {often} out of 10 like this, the count is {low}.")
    else:
        band = _("In {often} out of 10 like this, the count falls between {low} and {high}.")
    return " ".join(
        [
            _("Expect about {cases} in {period}.").format(
                cases=cases(rounded(forecast.point[0]), 0, forecast.indicator),
                period=calendar.name(forecast.origin + 1),
            ),
            band.format(often=calendar.count(8), low=number(rounded(low)), high=number(rounded(high))),
        ]
    )


def coming_total(forecast: Forecast, steps: int) -> str:
    if not may_have_none(forecast):
        return _expected_total(forecast, steps)
    if forecast.total(steps, [0.5])[0] > 0:
        return chance_over(forecast, steps) + " " + _expected_total(forecast, steps)
    most = cases(forecast.total(steps, [0.9])[0], 0, forecast.indicator)
    limit = _("At least 9 times out of 10, the total is no more than {cases}.").format(cases=most)
    return chance_over(forecast, steps) + " " + limit


def _expected_total(forecast: Forecast, steps: int) -> str:
    low, middle, high = forecast.total(steps, [0.1, 0.5, 0.9])
    if rounded(low) == rounded(high):
        text = _("Over the next {span} together, expect {cases}, at least 8 times out of 10.")
    else:
        text = _("Over the next {span} together, expect about {cases}; 8 times out of 10, between {low} and {high}.")
    total = text.format(
        span=forecast.calendar.count(steps),
        cases=cases(rounded(middle), 0, forecast.indicator),
        low=number(rounded(low)),
        high=number(rounded(high)),
    )
    in_table = forecast.point[:steps].round().sum()
    if abs(rounded(middle) - rounded(in_table)) <= _UNNOTICED_SHARE * middle:
        return total
    if middle > in_table:
        why = _(
            "The table adds up to only {count}. Each row is a middle value, "
            "but over several rows some counts are likely to come in higher, and the total allows for that."
        )
    else:
        why = _(
            "The table adds up to {count}. Each row is a middle value, "
            "but over several rows some counts are likely to come in lower, and the total allows for that."
        )
    return total + " " + why.format(count=number(in_table))


def beside_usual_rain(scenario: Forecast, usual: Forecast) -> str:
    if scenario.too_wide or usual.too_wide:
        return ""
    steps = len(scenario.periods)
    span, changed, plain = scenario.calendar.count(steps), *(one.total(steps, [0.5])[0] for one in (scenario, usual))
    period = scenario.calendar.name(scenario.periods[0])
    if min(rounded(changed), rounded(plain)) == 0:
        text = _(
            "Over the next {span}, the chance of {any} is {chance} with this rain, and {usual} with the usual rain."
        )
        with_rain, without = (percent(np.clip(chance_of_any(one, steps), 0.01, 0.99)) for one in (scenario, usual))
        return text.format(span=span, any=_any_case(usual), chance=with_rain, usual=without)
    if rounded(changed) == rounded(plain):
        if steps == 1:
            return _("In {period}, this rain gives the same count as the usual rain.").format(period=period)
        return _("Over the next {span}, this rain gives the same total as the usual rain.").format(span=span)
    if steps == 1:
        text = _("In {period}, this rain gives about {cases}, against {usual} with the usual rain.")
    else:
        text = _("Over the next {span}, this rain gives about {cases}, against {usual} with the usual rain.")
    expected = cases(rounded(changed), 0, usual.indicator)
    text = text.format(span=span, period=period, cases=expected, usual=number(rounded(plain)))
    if np.array_equal(scenario.paths[:, 0], usual.paths[:, 0]):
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
        Verdict.NARROW_AND_HIGH: (
            _("The bands are too narrow, and the forecasts run high."),
            _("Past counts fell outside the bands too often, and mostly on the low side. Try another model."),
        ),
        Verdict.NARROW_AND_LOW: (
            _("The bands are too narrow, and the forecasts run low."),
            _("Past counts fell outside the bands too often, and mostly on the high side. Try another model."),
        ),
        Verdict.TOO_FEW: (
            _("There are too few periods to tell whether the bands are right."),
            _("The check needs past forecasts of {count} different months.").format(count=FEWEST_FOR_VERDICT),
        ),
    }[verdict]


def past_errors(errors: Errors, calendar: Calendar, indicator: str = "") -> str:
    """How far off a model was, beside last year's number."""
    if not errors.by_model:
        return _("There is too little data to test this model on periods that it had not seen.")
    shown = {
        name: percent(error) if errors.measure == "mape" else cases(error, 1, indicator)
        for name, error in errors.by_model.items()
    }
    parts = []
    if errors.levels:
        text = _("These errors are for the past forecasts most like today's, of {range}.")
        like = [text.format(range=from_to(*map(rounded, errors.levels)))]
    else:
        like = []
    if errors.model != BASELINE:
        text = _("{span} ahead, past forecasts were off by {error} on average.")
        parts.append(text.format(span=calendar.count(errors.horizon), error=shown[errors.model]))
    if BASELINE in shown:
        parts.append(_("Using last year's number was off by {error}.").format(error=shown[BASELINE]))
    if errors.model != BASELINE and shown[errors.model] == shown.get(BASELINE):
        parts.append(_("So this model did about as well as last year's number."))
    elif errors.lost_to_baseline:
        parts.append(_("So this model did not beat last year's number."))
    return " ".join([*parts, *like])


def band_record(bands: BandRecord) -> str:
    """The one verdict on the bands, as every page and the bulletin quote it. Empty if nothing could be tested."""
    if bands.held is None:
        return ""
    verdict = pit_verdict(bands.verdict)[0]
    if bands.verdict is Verdict.TOO_FEW:
        return verdict
    held = _("The band that should hold 8 counts in 10 held {share} of them.").format(share=percent(bands.held))
    advice = [_("Allow a wider margin.")] if bands.too_narrow else []
    return " ".join([verdict, held, *advice])


def what_rain_was_read(table: pd.DataFrame) -> str:
    """From the tidy table of rainfall. A wrong unit shows in the mean, which does not grow with the places."""
    first, last = table["period"].min(), table["period"].max()
    if "W" in first:
        text = _("Rainfall from {first} to {last}, with {mean} mm a week on average. Places: {count}.")
    else:
        text = _("Rainfall from {first} to {last}, with {mean} mm a month on average. Places: {count}.")
    return text.format(
        count=number(table["district"].map(name_key).nunique()),
        first=first,
        last=last,
        mean=number(table["rainfall"].mean(), 1),
    )
