"""What a district with no file is asked before its first grid."""

from datetime import date, timedelta

import streamlit as st
from babel.dates import format_date

from malariacast.dataset.indicators import role_titles
from malariacast.dataset.periods import Calendar
from malariacast.language import _, capitalised, current_language
from malariacast.project.intake.typed.draft import changing
from malariacast.project.intake.typed.starting import CALENDARS, OTHER_ROLES, Start, empty_dataset
from malariacast.project.workspace import Workspace
from malariacast.ui import actions, widgets

IS_ASKING = "typed-is-asking"
"""In the session, while the officer goes back to change these answers."""
_YEARS_BACK = 6


def period_title(calendar: Calendar, period: int) -> str:
    """A week has its dates, since clinics and offices do not always number weeks alike."""
    name = capitalised(calendar.name(period))
    if calendar.unit != "week":
        return name
    days = (calendar.first_day(period), calendar.first_day(period + 1) - timedelta(days=1))
    first, last = (format_date(day, "d MMM", locale=current_language()) for day in days)
    return f"{name} ({first} – {last})"


def ask(earlier: Start) -> None:
    widgets.answer(_("Say who reports to you, and what. Then type their first numbers."))
    kinds = {"monday": _("Weeks from Monday"), "sunday": _("Weeks from Sunday"), "months": _("Months")}
    left, right = st.columns(2)
    left.text_input(_("Name of the district"), earlier.district, key="start-district")
    left.text_area(_("The facilities, one on each line"), earlier.names, height=230, key="start-names")
    position = list(kinds).index(earlier.calendar) if earlier.calendar in kinds else 0
    kind = right.radio(_("They report by"), list(kinds), position, kinds.__getitem__, key="start-kind", horizontal=True)
    calendar = CALENDARS[kind]
    now = calendar.containing(date.today())
    periods = {calendar.label(one): one for one in range(now, now - _YEARS_BACK * calendar.per_year, -1)}
    first = right.selectbox(
        _("The first period to type"),
        list(periods),
        list(periods).index(earlier.first) if earlier.first in periods else 1,
        lambda label: period_title(calendar, periods[label]),
        key=f"start-first-{kind}",
    )
    right.pills(
        _("Columns beside the confirmed cases"),
        OTHER_ROLES,
        selection_mode="multi",
        default=[role for role in earlier.roles if role in OTHER_ROLES],
        format_func=role_titles().__getitem__,
        key="start-roles",
        wrap=True,
    )

    def begin(space: Workspace, _seen: str) -> None:
        state = st.session_state
        start = Start(state["start-district"], state["start-names"], kind, first, tuple(state["start-roles"]))
        empty_dataset(start)
        with changing(space.choices) as draft:
            draft.start = start
        state.pop(IS_ASKING, None)

    st.button(_("Show the grid"), type="primary", on_click=actions.callback(begin))
