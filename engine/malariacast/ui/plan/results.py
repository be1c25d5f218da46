"""The Plan page's answer, its orders and its moves."""

import streamlit as st

from malariacast.analysis.planning import Plan
from malariacast.language import _, in_this_language
from malariacast.project.settings import saved_horizon
from malariacast.project.steps import SetOrdering
from malariacast.report.charts.stock import stock_chart
from malariacast.report.exports import downloads, workbook
from malariacast.report.exports.order_workbook import Papers, order_workbook
from malariacast.report.tables import orders as order_tables
from malariacast.report.text import planning, scenario, sentences, stores_figure
from malariacast.report.text.warnings import warning_text
from malariacast.ui import actions, session, widgets
from malariacast.ui.start import Page


def answer(plan: Plan) -> None:
    headline, *details = planning.who_runs_out(plan)
    widgets.answer(headline)
    st.markdown(widgets.plain(" ".join([*details, planning.what_the_order_covers(plan)])))
    # Old data make the headline untrue of today, so this cannot wait until after the picture.
    if passed := planning.months_have_passed(plan):
        st.caption(widgets.plain(passed))
    if figure := stock_chart(plan):
        widgets.chart(figure, "stock", scenario.name(plan.settings.rain_factor))


def cautions(plan: Plan) -> None:
    said = [text for text in planning.cautions(plan) if text != planning.months_have_passed(plan)]
    if len(plan.places) == 1:
        said += plan.result.reasons.values()
        said += [note.text for one in plan.result.by_id.values() for note in one.notes if note.warning]
    for text in said:
        st.warning(widgets.plain(text))


def past_bands(page: Page, plan: Plan) -> None:
    """The need is enough 9 times in 10 only if the bands are wide enough."""
    if len(plan.places) == 1 and plan.result.by_id:
        # The plan looks a year ahead, but the one verdict is on the bands that Forecast shades.
        horizon = saved_horizon(session.current().choices, plan.calendar)
        bands = page.analysis.bands(plan.places[0], plan.settings.model, horizon)
        if said := sentences.band_record(bands):
            (st.warning if bands.too_narrow else st.caption)(widgets.plain(said))


def orders(page: Page, plan: Plan) -> None:
    data = page.data
    name = page.place.label
    scope = (plan.calendar.label(plan.dataset.end), name, scenario.name(plan.settings.rain_factor))
    panel = page.analysis.panel(plan.places)
    warnings = [warning_text(finding, panel) for finding in page.analysis.warnings(page.ever_covered)]
    path = plan.dataset.places.path_text(page.place)
    papers = Papers(path, data.inputs.programme, data.sources, data.corrections, warnings)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.download_button(
            _("Download the order (Excel)"),
            in_this_language(order_workbook, plan, papers),
            downloads.file_name("order", *scope, extension="xlsx"),
            workbook.MIME,
            on_click="ignore",
            type="primary" if plan.has_stock else "secondary",
        )
        st.caption(planning.units())
    widgets.table(order_tables.order_rows(plan), "plan", *scope, notes=_("Note"))
    remarks = planning.allowances(plan)
    if plan.wants_positivity and not plan.ordering.positivity:
        remarks.append(_("To plan tests, give a positivity with the commodities below."))
    st.caption(widgets.plain(" ".join(remarks)))


def stores_own(plan: Plan) -> None:
    rows = order_tables.stores_figure_rows(plan)
    if not rows.empty:
        st.markdown("**" + _("Beside the store's own figure") + "**")
        st.caption(stores_figure.about_the_rule())
        widgets.table(rows, "stores-figure", notes=_("Why they differ"))
    for position, (commodity, text) in enumerate(stores_figure.proposals(plan).items()):
        units = plan.proposed_units[commodity]
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(widgets.plain(text))
            label = _("Plan with {units}").format(units=sentences.number(units, 2))
            actions.button(label, f"units-{position}", SetOrdering(plan.ordering.with_units(commodity.name, units)))


def moves(plan: Plan) -> None:
    if plan.moves:
        st.markdown("**" + _("Moves that would cover a shortage") + "**")
        st.caption(planning.about_moves())
        widgets.table(order_tables.move_rows(plan), "moves", scenario.name(plan.settings.rain_factor))
