"""The Plan page's answer, its orders and its moves."""

import streamlit as st

from malariacast.analysis.planning import Plan
from malariacast.language import _, in_this_language
from malariacast.report.charts.stock import stock_chart
from malariacast.report.exports import downloads, workbook
from malariacast.report.exports.order_workbook import Papers, order_workbook
from malariacast.report.tables import orders as order_tables
from malariacast.report.text import planning, scenario, sentences
from malariacast.report.text.warnings import warning_text
from malariacast.ui import widgets
from malariacast.ui.start import Page


def answer(plan: Plan) -> None:
    headline, *details = planning.who_runs_out(plan)
    widgets.answer(headline)
    if details:
        st.markdown(widgets.plain(" ".join(details)))
    # An old count makes the headline wrong, so this cannot wait until after the picture.
    if outdated := planning.outdated(plan):
        st.warning(widgets.plain(outdated))
    if figure := stock_chart(plan):
        widgets.chart(figure, "stock", scenario.name(plan.settings.rain_factor))


def cautions(plan: Plan) -> None:
    said = [text for text in planning.cautions(plan) if text != planning.outdated(plan)]
    if len(plan.places) == 1:
        said += plan.result.reasons.values()
        said += [note.text for one in plan.result.by_id.values() for note in one.notes if note.warning]
    for text in said:
        st.warning(widgets.plain(text))


def past_bands(page: Page, plan: Plan) -> None:
    """The need is enough 9 times in 10 only if the bands are wide enough."""
    if len(plan.places) == 1 and plan.result.by_id:
        bands = page.analysis.track_record(plan.places, plan.settings.model, plan.settings.horizon).bands
        if bands.too_narrow:
            st.warning(widgets.plain(sentences.band_record(bands)))


def orders(page: Page, plan: Plan) -> None:
    data = page.data
    name = page.place.label
    scope = (plan.calendar.label(plan.dataset.end), name, scenario.name(plan.settings.rain_factor))
    if plan.has_stock:
        panel = page.analysis.panel(plan.places)
        warnings = [warning_text(finding, panel) for finding in page.analysis.warnings(page.ever_covered)]
        path = plan.dataset.places.path_text(page.place)
        papers = Papers(path, data.inputs.programme, data.sources, data.corrections, warnings)
        st.download_button(
            _("Download the order (Excel)"),
            in_this_language(order_workbook, plan, papers),
            downloads.file_name("order", *scope, extension="xlsx"),
            workbook.MIME,
            on_click="ignore",
            type="primary",
        )
    said = [planning.what_the_order_covers(plan), planning.units() if plan.has_stock else ""]
    st.markdown(widgets.plain(" ".join(said)))
    widgets.table(order_tables.order_rows(plan), "plan", *scope, notes=_("Note"))
    remarks = planning.allowances(plan)
    if plan.wants_positivity and not plan.ordering.positivity:
        remarks.append(_("To plan tests, give a positivity with the commodities below."))
    st.caption(widgets.plain(" ".join(remarks)))


def moves(plan: Plan) -> None:
    if plan.moves:
        st.markdown("**" + _("Moves that would cover a shortage") + "**")
        st.caption(planning.about_moves())
        widgets.table(order_tables.move_rows(plan), "moves", scenario.name(plan.settings.rain_factor))
