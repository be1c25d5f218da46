"""The choice of the span, of the level to list, and of the programme's standards."""

import streamlit as st

from malariacast.analysis.reviewing import Review, review_of, season_spans
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.periods import month_names
from malariacast.dataset.places import Place
from malariacast.language import _, capitalised
from malariacast.project.settings import CUTOFFS, GOOD_FROM, POOR_UNDER, YEAR_START, saved_standards
from malariacast.project.workspace import Workspace
from malariacast.surveillance.review.spans import Span, spans_of, usual_span
from malariacast.surveillance.review.standards import Standards
from malariacast.typed_numbers import Limits, required_number, written
from malariacast.ui import actions, numbers, session, widgets
from malariacast.ui.review.view import ReviewView
from malariacast.ui.start import Page


def _one_of(spans: list[Span], kind: str, title: str) -> Span:
    """The latest whole one is chosen at first."""
    by_label = {span.label: span for span in spans}
    titles = {span.label: capitalised(span.name) for span in spans}
    usual = next((span for span in spans if span.is_whole), spans[0])
    width = {"year": 110, "quarter": 200}.get(kind, 290)
    return by_label[widgets.choice(st.selectbox, title, f"review-{kind}", titles, default=usual.label, width=width)]


def _any_run(dataset: Dataset) -> Span:
    calendar = dataset.calendar
    periods = range(dataset.end, dataset.start - 1, -1)
    titles = {calendar.label(period): capitalised(calendar.name(period)) for period in periods}
    usual = calendar.label(periods[: calendar.per_year][-1])
    first = widgets.choice(st.selectbox, _("From"), "review-from", titles, default=usual, width=190)
    later = {label: title for label, title in titles.items() if calendar.parse(label) >= calendar.parse(first)}
    last = widgets.choice(st.selectbox, _("Until"), "review-to", later, width=190)
    return Span.parse(dataset, f"{first}:{last}")


def _span(page: Page) -> Span:
    dataset = page.analysis.dataset
    seasons = season_spans(page.analysis, page.place)
    kinds = {"quarter": _("Quarter"), "year": _("Year"), "fiscal": _("Fiscal year")}
    if seasons:
        kinds["season"] = _("Malaria season")
    kinds["any"] = _("Other span")
    usual = "year" if len(usual_span(dataset).months or ()) == 12 else "quarter"
    kind = widgets.choice(st.selectbox, _("Review of"), "review-kind", kinds, default=usual, width=170)
    if kind == "any":
        return _any_run(dataset)
    if kind == "fiscal":
        names = dict(enumerate(map(capitalised, month_names(dataset.calendar)), 1))
        month = widgets.choice(st.selectbox, _("The year starts in"), YEAR_START, names, width=160)
        return _one_of(spans_of(dataset, 12, month), kind, kinds[kind])
    spans = seasons if kind == "season" else spans_of(dataset, 12 if kind == "year" else 3)
    return _one_of(spans, kind, kinds[kind])


def _places(review: Review, place: Place) -> list[Place]:
    levels = {level: places for level, places in review.levels_under(place).items() if len(places) > 1}
    if len(levels) < 2:
        return next(iter(levels.values()), [])
    titles = {level: review.tree.levels[level].count(len(places)) for level, places in levels.items()}
    return levels[widgets.choice(st.selectbox, _("List"), "review-level", titles, width=220)]


def chosen_view(page: Page) -> ReviewView:
    """Draws the boxes for the span and the level."""
    review = review_of(page.analysis, _span(page), saved_standards(session.current().choices))
    return ReviewView(page, review, _places(review, page.place))


def bands() -> None:
    usual = Standards()
    with st.popover(_("Change the bands")):
        numbers.remembered(_("Good from (%)"), GOOD_FROM, round(100 * usual.good_from), Limits(0, 100))
        numbers.remembered(_("Poor under (%)"), POOR_UNDER, round(100 * usual.poor_under), Limits(0, 100))


def cutoffs(standards: Standards) -> None:
    label = _("Cut-offs, in cases a year per 1,000 people")
    key = numbers.key(CUTOFFS)
    st.session_state[key] = "; ".join(map(written, standards.cutoffs))

    def store(space: Workspace, _seen: str) -> None:
        parts = filter(str.strip, st.session_state[key].split(";"))
        typed = tuple(required_number(part, label, Limits(whole=False)) for part in parts)
        space.choices[CUTOFFS] = " ".join(map(str, Standards(typed).cutoffs))

    with st.popover(_("Change the strata")):
        st.text_input(label, key=key, on_change=actions.callback(store))
        st.caption(_("Put a semicolon between them. WHO uses 100; 250; 450, and 1; 5 is usual near elimination."))
