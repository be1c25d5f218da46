"""The sidebar's threshold rule, which follows the user from page to page."""

from typing import Any

import streamlit as st

from malariacast.dataset.panel import Panel
from malariacast.language import _
from malariacast.surveillance.thresholds import Rule
from malariacast.ui import widgets


def chosen_rule(panel: Panel) -> Rule:
    rules = {
        "mean2sd": (_("Mean + 2 SD"), _("Of the same period in the last five years. Marks only large rises.")),
        "quartile": (_("Quartile or percentile"), _("Of the same period in the last five years. Fires often.")),
        "csum": (_("C-SUM"), _("The five-year mean of the period and the two beside it. Fires most often.")),
        "constant": (_("Fixed count"), _("One number for every place. Suits places near elimination.")),
        "model": (_("Forecast's upper limit"), _("Of a GLARMA forecast made one period before. Slower.")),
    }
    percentile, plus_sd, constant = None, False, None
    left_out: list[int] = []
    with st.sidebar:
        name = widgets.choice(st.selectbox, _("Threshold rule"), "rule", {key: text[0] for key, text in rules.items()})
        st.caption(rules[name][1])
        if name in ("quartile", "model"):
            limits: dict[str, Any] = {"min_value": 50.0, "max_value": 99.9, "step": 2.5, "format": "%.1f"}
            percentile = widgets.remembered(
                st.number_input, _("Percentile"), f"rule-percentile-{name}", Rule(name).level, **limits
            )
        if name == "csum":
            plus_sd = widgets.remembered(st.checkbox, _("Add 1.96 SD"), "rule-plus-sd", False)
        if name == "constant":
            constant = widgets.remembered(
                st.number_input, _("Alert above this count"), "rule-constant", 10, min_value=0
            )
        else:
            years = range(panel.calendar.split(panel.end)[0], panel.calendar.split(panel.start)[0] - 1, -1)
            label = _("Epidemic years to leave out")
            left_out = widgets.remembered(
                st.multiselect, label, "rule-left-out", left_out, options=list(years), placeholder=_("None")
            )
    return Rule(name, percentile, plus_sd, constant, tuple(sorted(left_out)))
