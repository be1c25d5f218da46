"""The Data page's view of what is wrong, and its ways to put it right."""

import numpy as np
import streamlit as st

from malariacast.dataset.edits import Edit
from malariacast.dataset.panel import Panel
from malariacast.errors import MalariacastError
from malariacast.language import _
from malariacast.report.charts import data as data_charts
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.tables import results as result_tables
from malariacast.sources.files.cases import Reading
from malariacast.surveillance import quality
from malariacast.ui import results, session, widgets

_DISTRICTS_A_PICTURE, _CHECKED_UNASKED = 40, 500


def incomplete_last_period(panel: Panel, consequence: str = "") -> None:
    space = session.current()
    if reason := quality.incomplete_last_period(panel):
        row = st.container(horizontal=True, vertical_alignment="center")
        row.warning(widgets.plain(f"{reason} {consequence}".strip()))
        edit = Edit("cut", period=panel.calendar.label(panel.end))
        if panel.end > panel.start:
            row.button(
                _("Leave {period} out").format(period=panel.calendar.name(panel.end)), on_click=space.edit, args=(edit,)
            )


def copied_year(panel: Panel, district: str | None = None) -> None:
    def find() -> str | None:
        return quality.copied_year(panel.select([district]) if district else panel)

    if copied := session.current().cached(("copied year", district), find):
        st.warning(widgets.plain(copied))


def alarms(panel: Panel) -> None:
    """What would mislead every forecast, each with its remedy."""
    space = session.current()
    incomplete_last_period(panel)
    copied_year(panel)
    if names := quality.possible_totals(panel):
        st.warning(widgets.plain(quality.possible_totals_warning(names)))
        label = widgets.plain(_("Drop {name}").format(name=names[0]))
        st.button(label, "drop-total", on_click=space.edit, args=(Edit("drop", names[0]),))
    for first, second in space.cached("respellings", lambda: quality.possible_respellings(panel))[:1]:
        st.warning(widgets.plain(quality.respelling_warning(first, second)))
        st.button(_("Merge these two"), on_click=space.edit, args=(Edit("merge", first, target=second),))


def changes(skipped: dict[int, str]) -> None:
    space = session.current()
    if not space.inputs.edits:
        return
    st.markdown("**" + _("Your changes. The uploaded file is not altered.") + "**")
    with st.container(height=240 if len(space.inputs.edits) > 4 else "content", border=True):
        for position, edit in reversed(list(enumerate(space.inputs.edits))):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.button(_("Undo"), f"undo-{position}", on_click=space.undo, args=(position,))
                unused = _("Not applied: {reason}").format(reason=skipped[position]) if position in skipped else ""
                st.markdown(widgets.plain(f"{edit}. {unused}"))


def _suspects(panel: Panel) -> list[quality.Suspect]:
    if len(panel) > _CHECKED_UNASKED and not widgets.remembered(
        st.checkbox, _("Look for suspect values (slow)"), "check-all", False
    ):
        return []
    return results.suspects(panel)


def _suspects_unless_slow(panel: Panel) -> list[quality.Suspect]:
    return results.suspects(panel) if len(panel) <= _CHECKED_UNASKED else []


def count_of_suspects(panel: Panel) -> None:
    if suspects := _suspects_unless_slow(panel):
        st.info(_("Suspect values: {count}. See 'Gaps and suspect values' below.").format(count=len(suspects)))


def problems(panel: Panel, reading: Reading) -> None:
    space, suspects = session.current(), _suspects(panel)
    starts = range(0, len(panel), _DISTRICTS_A_PICTURE)
    pages = {start: f"{start + 1} - {min(start + _DISTRICTS_A_PICTURE, len(panel))}" for start in starts}
    start = (
        widgets.choice(st.selectbox, _("Districts, those with most gaps first"), "gap-page", pages)
        if len(pages) > 1
        else 0
    )
    shown = data_charts.most_gaps_first(panel, suspects)[start : start + _DISTRICTS_A_PICTURE]
    widgets.chart(data_charts.reporting_chart(panel.select(shown), suspects, space.inputs.edits), "reporting")
    if suspects:
        st.markdown("**" + _("Suspect values: {count}").format(count=len(suspects)) + "**")
        st.caption(
            _("A low one is often a lost report. A high one is a typing error or an epidemic: only you can tell.")
        )
        widgets.table(result_tables.suspect_rows(suspects, panel.calendar), "suspect-values")
    if reading.invalid:
        st.markdown("**" + _("Negative counts, which are now blank, and fractional ones, which are rounded") + "**")
        widgets.table(result_tables.invalid_rows(reading.invalid), "invalid-values")
    if reading.repeats:
        st.markdown("**" + _("Duplicates") + "**")
        widgets.table(result_tables.repeat_rows(reading.repeats), "duplicates")


def _attempt(panel: Panel, *edits: Edit) -> None:
    try:
        for edit in edits:
            edit.applied(panel)
    except MalariacastError as error:
        st.error(widgets.plain(str(error)))
    else:
        session.current().edit(*edits)
        st.rerun()


def correct_a_value(panel: Panel) -> None:
    suspects = _suspects_unless_slow(panel)
    left, right = st.columns(2)
    with left:
        first = suspects[0].district if suspects else panel.districts[0]
        series = panel[widgets.remembered(st.selectbox, _("District"), "corrected", first, options=panel.districts)]
    with right:
        doubted = [one.period for one in suspects if one.district == series.district]
        order = dict.fromkeys([*doubted, *range(series.end, series.start - 1, -1)])
        titles = {
            period: series.calendar.label(period) + (" " + _("(suspect)") if period in doubted else "")
            for period in order
        }
        period = widgets.choice(st.selectbox, _("Period"), f"corrected-period-{series.district}", titles)
    widgets.chart(forecast_charts.series_chart(series, marked=period), "cases", series.district, "corrected")
    label, count = series.calendar.label(period), series.cases[period - series.start]

    def attempt(action: str, value: float | None = None) -> None:
        # A correction changes the list of suspects, which must not move the form elsewhere.
        session.current().choices |= {"corrected": series.district, f"corrected-period-{series.district}": period}
        _attempt(panel, Edit(action, series.district, label, value))

    with st.form("correct", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        value = st.number_input(_("The right count"), 0, 10**9, None if np.isnan(count) else int(count), width=200)
        if st.form_submit_button(_("Correct it")) and value is not None:
            attempt("correct", float(value))
        if st.form_submit_button(_("Make it blank")):
            attempt("blank")
        if st.form_submit_button(_("Replace it by an estimate")):
            attempt("impute", quality.imputed(series, period))


def change_a_district(panel: Panel) -> None:
    district = widgets.remembered(
        st.selectbox, _("District to change"), "changed", panel.districts[0], options=panel.districts
    )
    with st.form("rename", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input(_("New name"), max_chars=100)
        if st.form_submit_button(_("Rename it")):
            _attempt(panel, Edit("rename", district, target=" ".join(name.split())))
    if len(panel) > 1:
        with st.form("merge", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
            target = st.selectbox(
                _("Add its cases to"), [other for other in panel.districts if other != district], None
            )
            if st.form_submit_button(_("Merge them")) and target:
                _attempt(panel, Edit("merge", district, target=target))
        if st.button(_("Drop this district")):
            _attempt(panel, Edit("drop", district))
