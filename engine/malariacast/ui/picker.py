"""The place picker, which serves every page, and the choice of the working level."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import Place, Tree
from malariacast.language import _, capitalised, listed
from malariacast.project.reading import Data
from malariacast.project.steps import SetLevels
from malariacast.sources.assembly import LOWEST
from malariacast.sources.files.meaning.level_kinds import proposed_working_level
from malariacast.ui import actions, session, widgets

_PLACE = "place"


def open_place(place_id: str) -> None:
    session.current().choices[_PLACE] = place_id


def _open_chosen(key: str) -> None:
    open_place(st.session_state[key])


def chosen_place(data: Data) -> Place:
    """A box for each level down to the chosen place, and one more that leads further down."""
    tree = data.dataset.places
    place = data.place(session.current().choices.get(_PLACE, "")) or tree.whole
    if len(tree) == 1:
        # Even an empty container would open the sidebar.
        return place
    line = tree.lineage(place)
    with st.sidebar.container(gap="small"):
        for depth, parent in enumerate(line):
            children = tree.children(parent)
            if not children:
                break
            level = tree.level_of(children)
            titles = {parent.id: capitalised(_("All {places}").format(places=level.plural))}
            titles |= {child.id: child.label for child in children}
            key = f"place-under-{parent.id}"
            st.session_state[key] = line[min(depth + 1, len(line) - 1)].id
            st.selectbox(
                widgets.plain(level.title),
                list(titles),
                format_func=titles.__getitem__,
                key=key,
                on_change=partial(_open_chosen, key),
                label_visibility="collapsed" if depth else "visible",
            )
    return place


def way_up(tree: Tree, place: Place) -> None:
    """For a page on which a click opens a lower place."""
    if place.parent and place.level > tree.whole.level:
        label = widgets.plain(_("Up to {place}").format(place=tree[place.parent].label))
        with st.container(key="way-up"):
            st.button(label, type="tertiary", icon=":material/arrow_upward:", on_click=open_place, args=[place.parent])


def any_place(label: str, key: str, tree: Tree, places: Sequence[Place], first: Place | None = None) -> Place | None:
    """For a form. The choice belongs to the tab, so that no other tab can change what the form acts on."""
    is_flat = len(tree.levels) <= 2
    titles = {place.id: place.label if is_flat else tree.path_text(place) for place in places}
    if st.session_state.get(key) not in titles:
        st.session_state[key] = first.id if first else None
    else:
        # Set again, so that the box follows a place that has been renamed.
        st.session_state[key] = st.session_state[key]
    chosen = st.selectbox(label, list(titles), None, titles.__getitem__, key=key, placeholder=_("Choose one"))
    return tree[chosen] if chosen else None


def level_key(dataset: Dataset, level: int | None) -> str:
    """As a project stores it. The last level stands for all the lowest places, so that none is left out."""
    levels = dataset.places.levels
    return LOWEST if level is None or level == len(levels) - 1 else levels[level].key


def working_level_radio(dataset: Dataset, current: int | None, **options: Any) -> None:
    """Its key in the session holds a `level_key`."""
    tree = dataset.places
    numbers = range(min(1, len(tree.levels) - 1), len(tree.levels))
    places = {level_key(dataset, number): tree.at(number if number < numbers[-1] else None) for number in numbers}
    keys = list(places)
    st.radio(
        _("Working level"),
        keys,
        keys.index(level_key(dataset, current)) if level_key(dataset, current) in keys else None,
        format_func=lambda key: widgets.plain(
            _("{names}: {text}").format(
                names=tree.level_of(places[key]).count(len(places[key])),
                text=listed([place.label for place in places[key][:3]]) + "…" * (len(places[key]) > 3),
            )
        ),
        **options,
    )


def ask_working_level(data: Data) -> bool:
    """On a file with facilities, until it is answered. Gives whether it was asked."""
    if data.inputs.working_level is not None or data.dataset.working_level is not None:
        return False
    proposed = proposed_working_level(data.dataset)
    if proposed is None:
        return False
    names = dict(data.inputs.level_names)
    key = actions.key("working-level")
    with st.form("working-level"):
        widgets.answer(_("At which level do you plan and order?"))
        st.caption(_("Forecasts are made at this level and added up above it. You can still open any place below it."))
        working_level_radio(data.dataset, proposed, key=key, label_visibility="collapsed")
        confirm = actions.taking(lambda: SetLevels(st.session_state[key], names))
        st.form_submit_button(_("Work at this level"), type="primary", on_click=confirm)
    return True
