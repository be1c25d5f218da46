"""The sidebar's threshold rule and period, which follow the user from page to page."""

from functools import lru_cache

import streamlit as st

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.periods import Calendar
from malariacast.language import _, capitalised, current_language
from malariacast.project import settings
from malariacast.surveillance.rule import ANY_CASE, NO_WATCH, WATCH_RULES, Rule
from malariacast.typed_numbers import Limits
from malariacast.ui import numbers, session, widgets


@lru_cache(maxsize=16)
def _period_titles(calendar: Calendar, first: int, last: int, _language: str) -> dict[int, str]:
    """The latest first."""
    return {period: capitalised(calendar.name(period)) for period in range(last, first - 1, -1)}


def at_chosen_period(analysis: Analysis) -> Analysis:
    """The analysis of the data up to that period."""
    dataset = analysis.dataset
    titles = _period_titles(dataset.calendar, dataset.start, dataset.end, current_language())
    # With next month's data the choice starts again from the last period.
    key = f"period-until-{dataset.calendar.label(dataset.end)}"
    return analysis.until(widgets.choice(st.sidebar.selectbox, _("Period"), key, titles))


def _about_rules() -> dict[str, tuple[str, str]]:
    """Gives each rule's title, and what to expect of it."""
    return {
        "robust": (_("Robust"), _("From the last five years, without their epidemics and errors. Suits most places.")),
        "mean2sd": (_("Mean + 2 SD"), _("Of the same period in the last five years. One epidemic lifts it far.")),
        "quartile": (_("Quartile or percentile"), _("Of the same period in the last five years. Fires often.")),
        "csum": (_("C-SUM"), _("The five-year mean of the period and the two beside it. Fires most often.")),
        "dhis2": (_("Mean + 2 SD, as in DHIS2"), _("Of the same period in the last four years.")),
        "doubling": (_("Doubling"), _("At least twice the same period last year, or else the period before.")),
        "constant": (_("Fixed count"), _("One number for every place.")),
        ANY_CASE: (_("Any local case"), _("Every local case is an alert. Suits places near elimination.")),
        "model": (_("Forecast's upper limit"), _("Of a GLARMA forecast made one period before. Slower.")),
        "recent": (
            _("Rising fast"),
            _("Against the periods just before. For short series; fires as each season starts."),
        ),
    }


def _choose_lines(analysis: Analysis) -> None:
    rules = _about_rules()
    titles = {key: text[0] for key, text in rules.items()}
    name = widgets.choice(st.selectbox, _("Threshold rule"), settings.RULE, titles, default=analysis.usual_rule())
    st.caption(rules[name][1])
    if name == ANY_CASE:
        return
    if name in ("quartile", "model"):
        numbers.remembered(_("Percentile"), settings.percentile_key(name), Rule(name).level, settings.PERCENTILES)
    if name == "csum":
        widgets.remembered(st.checkbox, _("Add 1.96 SD"), settings.PLUS_SD, False)
    if name == "constant":
        numbers.remembered(_("Alert above this count"), settings.CONSTANT, settings.USUAL_CONSTANT, Limits())
    else:
        label = _("Epidemic years to leave out")
        years = settings.years_of(analysis.dataset)
        widgets.remembered(st.multiselect, label, settings.LEFT_OUT, [], options=years, placeholder=_("None"))
    lower = {key: _("None") if key == NO_WATCH else Rule(key).title for key in WATCH_RULES}
    widgets.choice(st.selectbox, _("Watch line"), settings.WATCH, lower)
    st.caption(_("Both lines are saved with your work, and hold for every page and document."))


def chosen_rule(analysis: Analysis) -> Rule:
    with st.sidebar.expander(_("The programme's two lines")):
        _choose_lines(analysis)
    return settings.saved_rule(session.current().choices, analysis)
