"""The Report page's parts: its findings, its downloads and the exports."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from malariacast.account.account import Account
from malariacast.analysis.analysis import Analysis
from malariacast.analysis.bulletin import Findings, gather, gather_regions, regions_of
from malariacast.analysis.settings import RunSettings
from malariacast.analysis.wall_charts import open_units, wall_charts
from malariacast.dataset.panel import Panel
from malariacast.dataset.places import ALL, Place
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import Forecast
from malariacast.language import _, in_this_language
from malariacast.project import issuing
from malariacast.project.steps import NameProgramme, SetDataElements
from malariacast.project.workspace import Workspace
from malariacast.report.bulletin import actions as bulletin_actions
from malariacast.report.bulletin import charts as bulletin_charts
from malariacast.report.bulletin import document
from malariacast.report.bulletin import sentences as bulletin_sentences
from malariacast.report.bulletin import tables as bulletin_tables
from malariacast.report.exports import downloads, systems, word, workbook
from malariacast.report.text import scenario
from malariacast.sources.dhis2.origins import Origins
from malariacast.sources.dhis2.value_sets import DataElements
from malariacast.surveillance.rule import Rule
from malariacast.ui import actions, session, widgets
from malariacast.ui.connections import push
from malariacast.ui.review import slides
from malariacast.ui.start import Page

_LONGEST_NAME = 150


def findings_for(page: Page, settings: RunSettings) -> Findings:
    return gather(page.analysis, page.ever_covered, settings, page.data.entries(page.analysis.dataset.end), page.place)


def programme_name(page: Page) -> None:
    st.session_state["programme"] = page.data.inputs.programme
    st.text_input(
        _("Programme's name, for the head of the bulletin"),
        key="programme",
        max_chars=_LONGEST_NAME,
        placeholder=_("National Malaria Control Programme"),
        on_change=actions.taking(lambda: NameProgramme(st.session_state["programme"].strip())),
    )


def _regional_archive(analysis: Analysis, findings: Findings) -> bytes:
    return document.regional_archive(gather_regions(analysis, findings))


def _as_now_named(make: Callable[[Findings], bytes], findings: Findings, space: Workspace) -> bytes:
    """A name may have been typed just before the click, and so after the button was drawn."""
    return make(replace(findings, entries=replace(findings.entries, programme=space.project.inputs.programme)))


def _wall_charts(account: Account, place: Place, rule: Rule) -> bytes:
    # Matplotlib is slow to load, so it waits for the click.
    from malariacast.report.wall.page import pdf

    return pdf(wall_charts(account, [place], rule))


def _offer_wall_charts(page: Page, rule: Rule, scope: tuple[str, str]) -> None:
    account = page.analysis.account
    if units := open_units(account, [page.place]):
        st.download_button(
            _("Download the wall charts (PDF)"),
            in_this_language(_wall_charts, account, page.place, rule),
            downloads.file_name("wallchart", *scope, extension="pdf"),
            "application/pdf",
            help=_("One A4 page for each place, to fill in by hand. Pages: {count}.").format(count=len(units)),
            on_click="ignore",
        )


def first_page(findings: Findings) -> None:
    """Its sentences, to be read before it is sent."""
    for text in bulletin_sentences.first_warnings(findings):
        st.warning(widgets.plain(text))
    widgets.remarks(bulletin_sentences.what_changed(findings))
    for action in bulletin_actions.actions(findings):
        st.markdown(f"**{widgets.plain(action.label)}** · {widgets.plain(' '.join(action.sentences))}")
    widgets.remarks([*bulletin_sentences.other_warnings(findings), *bulletin_sentences.cautions(findings, 2)])


def documents(page: Page, findings: Findings) -> None:
    """Each is made only on a click."""
    scope = (findings.panel.calendar.label(findings.panel.end), "all" if page.place.id == ALL else page.place.name)
    issued = issuing.given_out(findings)
    keep = actions.taking(lambda: issuing.keeping(issued) if issued else None)
    if findings.panel.end < page.data.dataset.end:
        text = _("These files are for {period}, and leave out the later data. Change the period in the sidebar.")
        st.info(text.format(period=findings.panel.calendar.name(findings.panel.end)))
        # A forecast of the past was never given out in time, so it has no place in the record.
        issued.clear()
    if findings.rain_factor != 1:
        # The record is of what was expected, and a scenario is only a supposition.
        issued.clear()
    offers: list[tuple[str, Callable[[Findings], bytes], str, str, str]] = [
        (_("Download the bulletin (Word)"), document.word, "bulletin", "docx", word.MIME),
        (_("Download the tables (Excel)"), bulletin_tables.excel, "tables", "xlsx", workbook.MIME),
        (_("Download the charts (PNG)"), bulletin_charts.chart_archive, "charts", "zip", "application/zip"),
    ]
    if regions := regions_of(page.analysis, page.place):
        # A download is made outside the page's run, where no progress can be drawn.
        cache = session.results_for(page.data.dataset)
        quiet = Analysis(page.analysis.dataset, cache=cache, allow_for_late=page.analysis.allows_for_late)
        level = findings.tree.level_of(regions)
        label = widgets.plain(_("Download one for each {place} (zip)").format(place=level.name))
        offers.insert(1, (label, partial(_regional_archive, quiet), "bulletins", "zip", "application/zip"))
    with st.container(horizontal=True):
        for label, make, name, extension, mime in offers:
            st.download_button(
                label,
                in_this_language(_as_now_named, make, findings, session.current()),
                downloads.file_name(name, *scope, scenario.name(findings.rain_factor), extension=extension),
                mime,
                on_click=keep if name in ("bulletin", "bulletins") else "ignore",
                type="primary" if name == "bulletin" else "secondary",
            )
        slides.last_quarter_button(page, findings.settings)
        _offer_wall_charts(page, findings.rule, scope)


def _offer(make: Callable[[], systems.Export], label: str) -> None:
    try:
        files, notes = make()
    except InputError as error:
        st.info(widgets.plain(str(error)))
        return
    with st.container(horizontal=True):
        for name, content in files.items():
            is_metadata = name == systems.METADATA_FILE
            title = _("Download the metadata") if is_metadata else label.format(form=name.rsplit(".")[-1].upper())
            st.download_button(title, content, name, on_click="ignore")
    widgets.remarks(notes)


def _origins(page: Page) -> Origins:
    """Kept, since it takes a reading of every file."""
    project = session.shown()
    if st.session_state.get("origins-of") != project.inputs.sources:
        st.session_state["origins"] = issuing.origins_of(project, page.data.dataset)
        st.session_state["origins-of"] = project.inputs.sources
    origins: Origins = st.session_state["origins"]
    return origins


def _dhis2(page: Page, panel: Panel, forecasts: list[Forecast]) -> None:
    try:
        # The data elements are asked for only once the file is known to have ids.
        systems.check_for_dhis2(panel, page.data.dataset.places, DataElements(), "")
        elements = _data_elements(page)
        label = _("Id of your own data set that holds them, if you have one")
        data_set = widgets.remembered(st.text_input, label, "dhis2-data-set", "").strip()
        for element in elements.given:
            _origins(page).refuse(element)
        merged = page.data.merged_places
        value_set, _notes = systems.value_set(panel, forecasts, elements, data_set, merged)
    except InputError as error:
        st.info(widgets.plain(str(error)))
        return
    _offer(partial(systems.dhis2, panel, forecasts, elements, data_set, merged), _("Download for DHIS2 ({form})"))
    if panel.end < page.data.dataset.end:
        st.caption(_("A forecast from a past period is not sent straight to DHIS2, where it would replace later ones."))
    else:
        receipt = page.data.inputs.receipt
        push.show(value_set, _origins(page), receipt.query.address if receipt else "")


def _data_elements(page: Page) -> DataElements:
    st.caption(
        _(
            "Give the id or code of the data element that will hold each figure, or leave it empty. "
            "Never use the one that holds reported cases."
        )
    )
    labels = (_("Expected cases"), _("Lower end of the 80% band"), _("Upper end of the 80% band"))
    elements = DataElements(*page.data.inputs.data_elements or ())

    def typed() -> SetDataElements:
        expected, low, high = (st.session_state[f"element-{field}"].strip() for field in elements._fields)
        return SetDataElements((expected, low, high))

    for box, label, (field, element) in zip(st.columns(3), labels, elements._asdict().items(), strict=True):
        st.session_state[f"element-{field}"] = element
        box.text_input(label, key=f"element-{field}", on_change=actions.taking(typed))
    return elements


def other_systems(page: Page, findings: Findings) -> None:
    box = st.expander(_("Export to DHIS2, a forecast hub or CHAP"), key="exports", on_change="rerun")
    if not box.open:
        return
    panel, forecasts = findings.panel, list(findings.result.by_id.values())
    with box:
        if findings.rain_factor == 1:
            st.markdown(_("**DHIS2**: the forecasts, for its Import/Export app."))
            _dhis2(page, panel, forecasts)
            st.markdown(_("**Hubverse**: each forecast's 23 quantiles."))
            _offer(partial(systems.hubverse, forecasts), _("Download for Hubverse ({form})"))
        else:
            st.info(_("Files for DHIS2 or a forecast hub cannot name a scenario. Set the rain to 'As usual' first."))
        st.markdown(_("**CHAP**: the counts and covariates, with your corrections."))
        _offer(partial(systems.chap, findings.history), _("Download for CHAP ({form})"))
