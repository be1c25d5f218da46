"""The Data page's map and neighbours."""

import streamlit as st

from malariacast.language import _, listed
from malariacast.project.assembly import Data
from malariacast.ui import session, widgets
from malariacast.ui.data import uploads


def map_and_neighbours(data: Data) -> None:
    space, panel = session.current(), data.panel
    uploads.uploader("map", _("A map of the districts, as GeoJSON (optional)"))
    if data.map_error:
        st.error(widgets.plain(data.map_error))
    if data.map and data.map_matches:
        text = _("Districts found on the map, by its '{name}' names: {count} of {total}.")
        st.markdown(
            widgets.plain(
                text.format(name=data.map.name_property, count=len(data.map_matches.joined), total=len(panel))
            )
        )
        if spare := [name for name in data.map.areas if name not in data.map_matches.joined.values()]:
            st.markdown(widgets.plain(_("Areas with no district: {names}.").format(names=listed(spare, 20))))
        if data.map_matches.unmatched:
            with st.form("map-matches"):
                st.markdown(_("These districts have no area of the same name. Check the proposals, then confirm."))
                chosen = widgets.match_editor(data.map_matches, list(data.map.areas), _("Area on the map"))
                if st.form_submit_button(_("Confirm these areas")):
                    space.change(map_matches={**space.inputs.map_matches, **chosen})
                    st.rerun()
        if space.inputs.map_matches:
            st.button(_("Undo the confirmed areas"), on_click=space.change, kwargs={"map_matches": {}})

    district = widgets.remembered(st.selectbox, _("District"), "district", panel.districts[0], options=panel.districts)
    current = list(data.neighbours.get(district, ()))
    with st.form("neighbours", border=False):
        others = [name for name in panel.districts if name != district]
        names = st.multiselect(_("Its neighbours"), others, current, key=f"neighbours-{district}-{current}")
        if st.form_submit_button(_("Save these neighbours")):
            space.change(neighbours={**space.inputs.neighbours, district: tuple(names)})
            st.rerun()
    st.caption(
        _("The model search tries neighbours' cases by itself. On Forecast, add neighbours@1 under Other covariates.")
    )
