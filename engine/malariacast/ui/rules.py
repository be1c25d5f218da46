"""The sidebar's threshold rule and period, which follow the user from page to page."""

import streamlit as st

from malariacast.analysis.analysis import Analysis
from malariacast.language import _, capitalised
from malariacast.surveillance.thresholds import Rule
from malariacast.typed_numbers import Limits
from malariacast.ui import numbers, widgets


def at_chosen_period(analysis: Analysis) -> Analysis:
    """The analysis of the data up to that period."""
    dataset = analysis.dataset
    titles = {
        period: capitalised(dataset.calendar.name(period)) for period in range(dataset.end, dataset.start - 1, -1)
    }
    # With next month's data the choice starts again from the last period.
    key = f"period-until-{dataset.calendar.label(dataset.end)}"
    return analysis.until(widgets.choice(st.sidebar.selectbox, _("Period"), key, titles))


def chosen_rule(analysis: Analysis) -> Rule:
    dataset = analysis.dataset
    calendar = dataset.calendar
    rules = {
        "mean2sd": (_("Mean + 2 SD"), _("Of the same period in the last five years. Marks only large rises.")),
        "quartile": (_("Quartile or percentile"), _("Of the same period in the last five years. Fires often.")),
        "csum": (_("C-SUM"), _("The five-year mean of the period and the two beside it. Fires most often.")),
        "constant": (_("Fixed count"), _("One number for every place. Suits places near elimination.")),
        "model": (_("Forecast's upper limit"), _("Of a GLARMA forecast made one period before. Slower.")),
        "recent": (
            _("Rising fast"),
            _("Against the periods just before. For short series; fires as each season starts."),
        ),
    }
    percentile, plus_sd, constant = None, False, None
    left_out: list[int] = []
    with st.sidebar:
        titles = {key: text[0] for key, text in rules.items()}
        name = widgets.choice(st.selectbox, _("Threshold rule"), "rule", titles, default=analysis.usual_rule())
        st.caption(rules[name][1])
        if name in ("quartile", "model"):
            limits = Limits(50, 99.9, whole=False)
            percentile = numbers.remembered(_("Percentile"), f"rule-percentile-{name}", Rule(name).level, limits)
        if name == "csum":
            plus_sd = widgets.remembered(st.checkbox, _("Add 1.96 SD"), "rule-plus-sd", False)
        if name == "constant":
            constant = numbers.remembered(_("Alert above this count"), "rule-constant", 10, Limits())
        else:
            years = range(calendar.split(dataset.end)[0], calendar.split(dataset.start)[0] - 1, -1)
            label = _("Epidemic years to leave out")
            left_out = widgets.remembered(
                st.multiselect, label, "rule-left-out", left_out, options=list(years), placeholder=_("None")
            )
    return Rule(name, percentile, plus_sd, constant, tuple(sorted(left_out)))
