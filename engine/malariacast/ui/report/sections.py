"""The Report page's parts: its findings, its downloads and the exports."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from malariacast.dataset.panel import Panel
from malariacast.decisions.orders import Supply
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _, in_this_language
from malariacast.report.bulletin import charts as bulletin_charts
from malariacast.report.bulletin import document
from malariacast.report.bulletin import tables as bulletin_tables
from malariacast.report.bulletin.findings import Findings, gather
from malariacast.report.exports import downloads, systems, word, workbook
from malariacast.surveillance.thresholds import Rule
from malariacast.ui import results, session, widgets
from malariacast.ui.forecast.planning import supply_of


def findings_for(panel: Panel, district: str | None, model: str, horizon: int, rule: Rule) -> Findings:
    found = results.computed(
        ("bulletin", district, model, horizon, rule),
        _("Forecasting, and testing the model on past periods."),
        lambda progress: gather(panel, model, horizon, rule, [district] if district else None, progress=progress),
    )
    space = session.current()
    data, inputs = space.data(), space.inputs
    entered = {name: supply for name in found.panel.districts if (supply := supply_of(panel, name)) != Supply()}
    if any(supply.delivery >= horizon for supply in entered.values()):
        st.warning(_("The bulletin gives no order, because delivery would come after the forecast ends."))
        entered = {}
    return replace(
        found,
        sources=[upload.name for kind in ("cases", "updates", "rainfall") for upload in inputs.files.get(kind, ())],
        corrections=[str(edit) for place, edit in enumerate(inputs.edits) if data and place not in data.skipped_edits],
        supplies=entered,
    )


def documents(findings: Findings) -> None:
    """Each is made only on a click."""
    panel = findings.panel
    scope = (panel.calendar.label(panel.end), panel.districts[0] if len(panel) == 1 else "all")
    issued = [forecast for forecast in findings.result.by_district.values() if not forecast.absurd]
    offers = [
        (_("Download the bulletin (Word)"), document.word, "bulletin", "docx", word.MIME),
        (_("Download the tables (Excel)"), bulletin_tables.excel, "tables", "xlsx", workbook.MIME),
        (_("Download the charts (PNG)"), bulletin_charts.chart_archive, "charts", "zip", "application/zip"),
    ]
    with st.container(horizontal=True):
        for label, make, name, extension, mime in offers:
            st.download_button(
                label,
                in_this_language(make, findings),
                downloads.file_name(name, *scope, extension=extension),
                mime,
                on_click=partial(session.current().issue, issued) if name == "bulletin" else "ignore",
                type="primary" if name == "bulletin" else "secondary",
            )


def _offer(make: Callable[[], systems.Export], label: str) -> None:
    try:
        files, notes = make()
    except InputError as error:
        st.info(widgets.plain(str(error)))
        return
    with st.container(horizontal=True):
        for name, content in files.items():
            st.download_button(label.format(form=name.rsplit(".")[-1].upper()), content, name, on_click="ignore")
    widgets.remarks(notes)


def _dhis2(panel: Panel, forecasts: list[Forecast]) -> systems.Export:
    """Asks for the data elements only once the file is known to have ids."""
    systems.org_units(panel)
    st.caption(
        _(
            "Give the id or code of the data element that will hold each figure, or leave it empty. "
            "Never use the one that holds reported cases."
        )
    )
    labels = (_("Expected cases"), _("Lower end of the 80% band"), _("Upper end of the 80% band"))
    boxes = zip(st.columns(3), labels, systems.DataElements(), strict=True)
    given = [widgets.remembered(box.text_input, label, f"element-{usual}", usual) for box, label, usual in boxes]
    return systems.dhis2(panel, forecasts, systems.DataElements(*(text.strip() for text in given)))


def other_systems(findings: Findings) -> None:
    box = st.expander(_("Export to DHIS2, a forecast hub or CHAP"), key="exports", on_change="rerun")
    if not box.open:
        return
    panel, forecasts = findings.panel, list(findings.result.by_district.values())
    with box:
        st.markdown(_("**DHIS2**: the forecasts, for its Import/Export app."))
        _offer(partial(_dhis2, panel, forecasts), _("Download for DHIS2 ({form})"))
        st.markdown(_("**Hubverse**: each forecast's 23 quantiles."))
        _offer(partial(systems.hubverse, forecasts), _("Download for Hubverse ({form})"))
        st.markdown(_("**CHAP**: the counts and covariates, with your corrections."))
        _offer(partial(systems.chap, panel), _("Download for CHAP ({form})"))
