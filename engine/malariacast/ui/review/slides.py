"""The buttons for a review's slides. Nothing is made until one is clicked."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import streamlit as st

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.presenting import presentation, regional_presentations, regions_reviewed
from malariacast.analysis.reviewing import review_of
from malariacast.analysis.settings import RunSettings
from malariacast.dataset.places import Place
from malariacast.language import _, in_this_language
from malariacast.project import settings as saved
from malariacast.report.exports import downloads
from malariacast.report.text import scenario
from malariacast.surveillance.review.spans import Span, spans_of
from malariacast.ui import session, widgets
from malariacast.ui.review.view import ReviewView
from malariacast.ui.start import Page

MIME = "application/vnd.openxmlformats-officedocument.presentationml.presentation"


def _maker(page: Page, span: Span, settings: RunSettings, places: Sequence[Place]) -> Callable[[bool], bytes]:
    """A download is made outside the page's run, where no progress can be drawn and the session cannot be read."""
    dataset = page.data.dataset
    analysis = Analysis(dataset, cache=session.results_for(dataset), allow_for_late=page.analysis.allows_for_late)
    space = session.current()
    standards = saved.saved_standards(space.choices)

    def make(for_each_region: bool) -> bytes:
        # python-pptx is slow to load.
        from malariacast.report.slides import document

        # The programme's name may have been typed after the button was drawn.
        entries = replace(page.data.entries(span.periods[-1]), programme=space.project.inputs.programme)
        shown = presentation(analysis, review_of(analysis, span, standards), page.place, settings, entries, places)
        if for_each_region:
            return document.regional_archive(regional_presentations(analysis, shown))
        return document.powerpoint([shown])

    return make


def _button(label: str, make: Callable[[], bytes], name: str, mime: str, about: str | None = None) -> None:
    st.download_button(widgets.plain(label), make, name, mime, help=about, on_click="ignore")


def review_buttons(view: ReviewView) -> None:
    """The model, the horizon and the rule are those chosen on the other pages."""
    page, span = view.page, view.review.span
    choices = session.current().choices
    settings = RunSettings(
        saved.saved_model(choices, page.analysis.panel(page.covered)),
        saved.saved_horizon(choices, span.calendar),
        saved.saved_rule(choices, page.analysis.until(span.periods[-1])),
    )
    make = _maker(page, span, settings, view.places)
    name = "review", page.place.label, span.label
    label = _("Download the slides (PowerPoint)")
    _button(label, in_this_language(make, False), downloads.file_name(*name, extension="pptx"), MIME)
    if regions := regions_reviewed(page.analysis, view.review, page.place):
        label = _("Download slides for each {place} (zip)").format(place=view.review.tree.level_of(regions).name)
        _button(label, in_this_language(make, True), downloads.file_name(*name, extension="zip"), "application/zip")


def last_quarter_button(page: Page, settings: RunSettings) -> None:
    """For the last whole quarter up to the chosen period, or else the quarter so far."""
    quarters = spans_of(page.analysis.dataset, 3)
    span = next((quarter for quarter in quarters if quarter.is_whole), quarters[0])
    name = "review", page.place.label, span.label, scenario.name(settings.rain_factor)
    _button(
        _("Download the slides (PowerPoint)"),
        in_this_language(_maker(page, span, settings, ()), False),
        downloads.file_name(*name, extension="pptx"),
        MIME,
        _("They review {span}. For another span, see the Review page.").format(span=span.name),
    )
