"""Places' names in the rainfall, the table of places and the map. Nothing is joined on a guess."""

import streamlit as st

from malariacast.dataset.joining.matching import THE_REST
from malariacast.language import _, listed
from malariacast.project.inputs import Matched
from malariacast.project.intake.naming import names_in
from malariacast.project.reading import Data
from malariacast.project.steps import Match
from malariacast.report.text import changes
from malariacast.ui import actions, widgets
from malariacast.ui.data import doubts


def _stranger(data: Data, kind: Matched) -> str:
    return data.assembly.rain.stranger if data.assembly.rain and kind == "rainfall" else ""


def asks(data: Data, kind: Matched) -> bool:
    matches = data.assembly.matches.get(kind)
    return matches is not None and bool(matches.unmatched or _stranger(data, kind))


def confirm(data: Data, kind: Matched) -> None:
    matches = data.assembly.matches.get(kind)
    if matches is None:
        return
    names = names_in(data, kind)
    stranger = _stranger(data, kind)
    if stranger and not matches.unmatched:
        with st.form("stranger"):
            st.markdown(widgets.plain(changes.stranger(stranger)))
            served = doubts.served_places(stranger, data, actions.key("served"))
            st.form_submit_button(_("Use it for these"), on_click=actions.taking(lambda: Match(kind, served())))
    if matches.unmatched:
        text, heading = {
            "rainfall": (_("Places with no rainfall under the same name: {count}."), _("Rainfall from")),
            "places": (_("Places that the table of places does not name: {count}."), _("Row of the table")),
            "map": (_("Places with no area of the same name: {count}."), _("Area on the map")),
        }[kind]
        rest = actions.key(f"rest-{kind}")
        with st.form(f"matches-{kind}"):
            st.markdown(text.format(count=len(matches.unmatched)) + " " + _("Check the proposals, then confirm."))
            chosen = widgets.match_editor(matches, names, heading, actions.key(f"matches-{kind}"))
            if kind == "rainfall":
                st.selectbox(_("For any place still without, use"), names, None, key=rest, placeholder=_("No rainfall"))

            def confirmed() -> Match | None:
                given = chosen() | ({THE_REST: st.session_state[rest]} if st.session_state.get(rest) else {})
                return Match(kind, given) if given else None

            st.form_submit_button(_("Confirm these matches"), on_click=actions.taking(confirmed))
    if given := data.inputs.matches.get(kind):
        pairs = [f"{place.label if (place := data.place(key)) else key} = {name}" for key, name in given.items()]
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(widgets.plain(_("Matches that you confirmed: {pairs}.").format(pairs=listed(pairs, 30))))
            actions.button(_("Forget these matches"), f"forget-{kind}", Match(kind, {}), type="tertiary")
