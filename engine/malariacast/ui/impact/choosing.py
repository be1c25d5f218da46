"""Where the officer says which places had the campaign, and when: from a list, the map or a note."""

import streamlit as st

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import Place
from malariacast.decisions.impact.campaign import Campaign, noted_campaigns
from malariacast.language import _, listed, retranslate
from malariacast.report.charts import maps as map_charts
from malariacast.report.charts import style
from malariacast.ui import session, widgets
from malariacast.ui.start import Page

_TREATED, _EXCLUDED, _START = "impact-treated", "impact-excluded", "impact-start"
_CLICKS = "impact-clicks"
_MOST_NOTES = 6
_MOST_LABELLED = 35
_LONGEST_IN_YEARS = 3


def _periods_key(dataset: Dataset) -> str:
    return f"impact-{dataset.calendar.unit}s"


def take_up(campaign: Campaign, dataset: Dataset) -> None:
    """Sets every widget."""
    widgets.choose(_TREATED, [place.id for place in campaign.treated])
    widgets.choose(_EXCLUDED, [place.id for place in campaign.excluded])
    widgets.choose(_START, dataset.calendar.label(campaign.start))
    widgets.choose(_periods_key(dataset), campaign.periods)


def _places(label: str, key: str, dataset: Dataset, placeholder: str) -> tuple[Place, ...]:
    """Of any level. Those of the working level come first."""
    tree = dataset.places
    offered = list(dict.fromkeys([*dataset.working_places, *sorted(tree, key=lambda place: place.level)]))
    names = tree.distinct_names(offered)
    titles = {place.id: names[place] if place.parent else place.label for place in offered}
    none: list[str] = []
    options = {"options": list(titles), "format_func": titles.get, "placeholder": placeholder}
    return tuple(tree[one] for one in widgets.remembered(st.multiselect, label, key, none, **options))


def campaign(dataset: Dataset) -> Campaign | None:
    """None until the places and the start are chosen."""
    calendar = dataset.calendar
    starts: dict[str | None, str] = {
        calendar.label(period): calendar.name(period) for period in range(dataset.end, dataset.start, -1)
    }
    if not starts:
        st.info(_("The data have only one period. Add earlier and later data."))
        return None
    treated = tuple(dataset.working_places)
    excluded: tuple[Place, ...] = ()
    if len(dataset.places.at(None)) > 1:
        where, when, how_long, without = st.columns([3, 2, 1.5, 3])
        with where:
            treated = _places(_("Treated places"), _TREATED, dataset, _("Choose places"))
        with without:
            excluded = _places(_("Places to leave out"), _EXCLUDED, dataset, _("Such as others treated"))
    else:
        when, how_long = st.columns(2)
    start = widgets.choice(when.selectbox, _("Start"), _START, starts, default=None, placeholder=_("Choose a period"))
    year = calendar.per_year
    spans = {count: calendar.count(count) for count in range(1, _LONGEST_IN_YEARS * year + 1)}
    periods = widgets.choice(how_long.selectbox, _("Follow for"), _periods_key(dataset), spans, default=year)
    return Campaign(treated, calendar.parse(start), periods, excluded) if treated and start else None


def from_notes(dataset: Dataset) -> None:
    noted = list(noted_campaigns(dataset).items())[:_MOST_NOTES]
    if not noted:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(_("Start from a note on the chart:"), width="content")
        for position, (note, places) in enumerate(noted):
            label = _("{text}, {period}: {places}").format(
                text=retranslate(note.text),
                period=dataset.calendar.name(note.period),
                places=listed([place.label for place in places], 3),
            )
            chosen = Campaign(tuple(places), note.period, dataset.calendar.per_year)
            st.button(widgets.plain(label), f"impact-note-{position}", on_click=take_up, args=(chosen, dataset))


def _chosen(key: str) -> list[str]:
    return list(session.current().choices.get(key, []))


def _switch(place: Place) -> None:
    treated = _chosen(_TREATED)
    others = [one for one in treated if one != place.id]
    widgets.choose(_TREATED, others if place.id in treated else [*others, place.id])
    widgets.choose(_EXCLUDED, [one for one in _chosen(_EXCLUDED) if one != place.id])
    st.session_state[_CLICKS] = st.session_state.get(_CLICKS, 0) + 1


def on_the_map(page: Page) -> None:
    """Of the places in the one that is open, or beside it. A click treats a place, and another undoes that."""
    assembly = page.data.assembly
    tree = assembly.dataset.places
    places = page.peers
    if assembly.map is None or len(places) < 2:
        return
    drawn = map_charts.outlines_of(assembly.map, assembly.matches["map"], tree, places)
    if not drawn.joined:
        return
    titles = {_TREATED: _("Treated"), _EXCLUDED: _("Left out"), None: _("Comparison")}
    named = {one: key for key in (_EXCLUDED, _TREATED) for one in _chosen(key)}
    parts = {
        place.label: next((named[one.id] for one in tree.lineage(place)[::-1] if one.id in named), None)
        for place in places
    }
    looks = {_TREATED: (style.ORANGE, "", 2), _EXCLUDED: ("white", "x", 1), None: (style.BAND_COLOURS[95], "", 0)}
    shades = [
        map_charts.Shade(titles[key], colour, [name for name, part in parts.items() if part == key], hatch, weight)
        for key, (colour, hatch, weight) in looks.items()
    ]
    labelled = [name for name, part in parts.items() if part or len(places) <= _MOST_LABELLED]
    details = {name: titles[part] for name, part in parts.items()}
    figure = map_charts.map_chart(drawn, shades, _("Click the treated places"), details, labelled, 480)
    by_label = {place.label: place for place in places}
    # A chart keeps its selection, and would miss a second click on one place. So each click gives a new chart.
    clicks = str(st.session_state.get(_CLICKS, 0))
    widgets.chart(figure, "treated", clicks, on_click=lambda label: _switch(by_label[label]))
