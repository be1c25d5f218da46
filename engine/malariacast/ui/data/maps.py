"""The Data page's map and neighbours."""

import streamlit as st

from malariacast.language import _, listed
from malariacast.project.reading import Data
from malariacast.project.steps import SetNeighbours
from malariacast.ui import actions, picker, widgets
from malariacast.ui.data import matches


def map_and_neighbours(data: Data) -> None:
    areas = data.assembly.map
    if areas is None:
        st.markdown(_("For a map, put the places' boundaries in the box above."))
    else:
        found = data.assembly.matches["map"]
        text = _("Places found on the map, by its '{name}' names: {count} of {total}.")
        st.markdown(
            widgets.plain(text.format(name=areas.name_property, count=len(found.joined), total=len(found.places)))
        )
        if spare := [name for name in areas.areas if name not in found.joined.values()]:
            st.markdown(widgets.plain(_("Areas with no place: {names}.").format(names=listed(spare, 20))))
        matches.confirm(data, "map")
    if len(data.dataset.working_places) > 1:
        _neighbours(data)


def _neighbours(data: Data) -> None:
    places = data.dataset.working_places
    place = picker.any_place(_("Place"), "neighbours-of", data.dataset.places, places, places[0]) or places[0]
    others = {other.id: other.label for other in places if other != place}
    current = [other for other in data.dataset.neighbours.get(place.id, ()) if other in others]
    key = actions.key(f"neighbours-{place.id}")
    with st.form("neighbours", border=False):
        st.multiselect(_("Its neighbours"), list(others), current, others.__getitem__, key=key)
        save = actions.taking(lambda: SetNeighbours({place.id: tuple(st.session_state[key])}))
        st.form_submit_button(_("Save these neighbours"), on_click=save)
    st.caption(
        _("The model search tries neighbours' cases by itself. On Forecast, add neighbours@1 under Other covariates.")
    )
