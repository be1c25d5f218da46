"""The questions about an offered file's names, which are answered before it can be taken."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from malariacast.dataset.joining.matching import THE_REST
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.project.intake.naming import Doubts
from malariacast.project.intake.offers import Offer
from malariacast.project.reading import Data
from malariacast.project.workspace import Workspace
from malariacast.report.text import changes
from malariacast.ui import actions, session, widgets


def ask(offer: Offer, doubts: Doubts, now: Data) -> None:
    def decide(answers: Callable[[], dict[str, str]]) -> Callable[[], None]:
        def revise(_space: Workspace, _seen: str) -> None:
            session.revise_offer(offer, replace(offer, matches={**offer.matches, **answers()}))

        return actions.callback(revise)

    with st.form("doubts", border=False):
        if doubts.stranger:
            widgets.answer(changes.stranger(doubts.stranger))
            chosen = served_places(doubts.stranger, now, f"served-{id(offer)}")
            st.form_submit_button(_("Use it for these"), type="primary", on_click=decide(chosen))
            return
        widgets.answer(_("Are these your places, under other names?"))
        keys = {place: f"same-{id(offer)}-{number}" for number, place in enumerate(doubts.near)}
        for place, name in doubts.near.items():
            label = _("'{name}' in the file is {place}").format(name=name, place=place.label)
            st.checkbox(widgets.plain(label), True, key=keys[place])
        st.caption(_("Untick any that is another place. The rest are remembered for every later file."))

        def ticked() -> dict[str, str]:
            return {place.id: name if st.session_state[keys[place]] else "" for place, name in doubts.near.items()}

        st.form_submit_button(_("Confirm these matches"), type="primary", on_click=decide(ticked))


def served_places(series: str, data: Data, key: str) -> Callable[[], dict[str, str]]:
    """Draws the choice of places for one series of rainfall. The function that it returns gives the matches."""
    titles = {THE_REST: _("Every place that has no rainfall under its own name")}
    titles |= {place.id: place.label for place in data.dataset.working_places}
    st.multiselect(
        _("Your answer"),
        list(titles),
        format_func=titles.__getitem__,
        key=key,
        placeholder=_("Choose one or more"),
        select_all=False,
    )

    def chosen() -> dict[str, str]:
        if not st.session_state[key]:
            raise InputError(_("Choose an answer first."))
        return dict.fromkeys(st.session_state[key], series)

    return chosen
