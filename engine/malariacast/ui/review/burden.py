"""Where the burden is, and where it is growing."""

import streamlit as st

from malariacast.language import _
from malariacast.report.charts import maps as map_charts
from malariacast.report.charts import review as review_charts
from malariacast.report.tables import review as review_tables
from malariacast.report.text import review as review_text
from malariacast.ui import picker, place_list, widgets
from malariacast.ui.review import choosing, columns
from malariacast.ui.review.view import ReviewView

_HEIGHT = 460
_MOST_LABELLED = 35


def _outlines(view: ReviewView) -> map_charts.Outlines | None:
    assembly = view.page.data.assembly
    if assembly.map is None:
        return None
    drawn = map_charts.outlines_of(assembly.map, assembly.matches["map"], view.review.tree, view.places)
    return drawn if drawn.joined else None


def _map(view: ReviewView, drawn: map_charts.Outlines) -> None:
    review = view.review
    picture = st.container()
    layers = review_charts.map_layers(review, view.places)
    layer = widgets.choice(st.selectbox, _("Map of"), "review-map", layers, width=260)
    ids = {place.label: place.id for place in view.places}
    labelled = list(ids) if len(ids) <= _MOST_LABELLED else []
    figure = review_charts.burden_map(review, view.places, drawn, layer, labelled, _HEIGHT)
    with picture:
        widgets.chart(
            figure,
            "review-map",
            view.place.label,
            layer,
            on_click=lambda name: picker.open_place(ids.get(name, view.place.id)),
        )


def _pictures(view: ReviewView) -> None:
    drawn = _outlines(view)
    left, right = st.columns(2) if drawn else (st.container(), st.container())
    if drawn:
        with left:
            _map(view, drawn)
    with right:
        widgets.chart(review_charts.burden_chart(view.review, view.places), "burden", view.place.label)


def show(view: ReviewView) -> None:
    review = view.review
    rows = review.ranked(view.places)
    figures = columns.figures(view, rows, review_tables.burden_columns(review, view.places))
    if not figures:
        st.caption(_("No count was reported in this span."))
        return
    widgets.remarks(review_text.burden_findings(review, view.places))
    _pictures(view)
    if "stratum" in figures:
        colours = review_charts.stratum_tints(review.standards)
        for name in figures.keys() & {"stratum", "stratum_before"}:
            figures[name] = figures[name]._replace(colours=[colours.get(one, "") for one in rows[name]])
    places = review.places_of(rows)
    first = figures.get(review.ranked_by(places)) or next(iter(figures.values()))
    shown = [columns.names(view, places), *figures.values()]
    place_list.show(list(rows.index), shown, _HEIGHT, view.key("burden"), first.title)
    notes = [review_text.definitions()["adjustment"], *review_text.notes_on_incidence(review, places)]
    if "stratum" in figures:
        notes.append(review_text.definitions()["stratum"])
        choosing.cutoffs(review.standards)
    if view.page.data.assembly.map is None:
        notes.append(_("To see this on a map, add the places' boundaries on the Data page."))
    st.caption(widgets.plain(" ".join(notes)))


def of_one_place(view: ReviewView) -> None:
    if said := review_text.own_burden(view.review, view.place):
        st.markdown(widgets.plain(" ".join(said)))
    if view.review.table["stratum"].notna()[view.place.id]:
        choosing.cutoffs(view.review.standards)
