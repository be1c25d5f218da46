"""The Data page's view of the levels and of what each column holds."""

from collections.abc import Mapping

import streamlit as st

from malariacast.dataset.indicators import CASES, ROLES, role_titles
from malariacast.dataset.levels import Level
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.project.reading import Data
from malariacast.project.steps import SetLevels, SetRoles
from malariacast.ui import actions, picker, widgets

_LONGEST_NAME = 30


def has_levels(data: Data) -> bool:
    return len(data.dataset.places) > 1


def levels(data: Data) -> None:
    named = {number: level for number, level in enumerate(data.dataset.places.levels) if level.key}
    _levels_form(data, named, "level", asks_working_level=len(data.dataset.places.levels) > 2)


def invite_to_name_levels(data: Data) -> None:
    """Among several levels, one that is only called "places" makes the pages and the bulletin hard to follow."""
    tree = data.dataset.places
    unnamed = {
        number: level
        for number, level in enumerate(tree.levels)
        if number and level.key and level.kind == "place" and not level.own_names
    }
    if not unnamed or len(tree.levels) <= 2:
        return
    examples = listed([place.label for place in tree.at(min(unnamed))], 3)
    label = _("Name the level of {names}, for the pages and the bulletin").format(names=examples)
    with st.expander(widgets.plain(label), icon=":material/edit:"):
        _levels_form(data, unnamed, "unnamed-level", asks_working_level=False)


def _levels_form(data: Data, named: Mapping[int, Level], name: str, asks_working_level: bool) -> None:
    dataset = data.dataset
    working = actions.key(name)
    # Made now, because a callback runs before the page has taken its project.
    keys = {number: (actions.key(f"{name}-{number}-one"), actions.key(f"{name}-{number}-several")) for number in named}

    def chosen() -> SetLevels:
        names = dict(data.inputs.level_names)
        for number, level in named.items():
            one, several = (" ".join(st.session_state[key].split()) for key in keys[number])
            if not (one and several):
                raise InputError(_("Give each level a name for one place, and a name for several."))
            # A name that was left as it stood goes on following the language.
            if (one, several) != (level.name, level.plural):
                names[level.key] = (one, several)
        return SetLevels(st.session_state.get(working, data.inputs.working_level), names)

    with st.form(f"{name}s", border=False):
        if asks_working_level:
            picker.working_level_radio(dataset, dataset.working_level, key=working)
        for number, level in named.items():
            places = dataset.places.at(number)
            examples, one, several = st.columns([2, 1, 1], vertical_alignment="bottom")
            examples.markdown(widgets.plain(listed([place.label for place in places], 3)))
            one.text_input(_("One is called"), level.name, _LONGEST_NAME, keys[number][0])
            several.text_input(_("Several are called"), level.plural, _LONGEST_NAME, keys[number][1])
        st.form_submit_button(_("Save the levels"), on_click=actions.taking(chosen))


def _columns(data: Data) -> dict[str, str]:
    """Those of the file, by key."""
    return {one.key: one.heading for one in data.dataset.indicators if one.heading and one.key != CASES}


def has_columns(data: Data) -> bool:
    return bool(_columns(data))


def _chosen_roles(data: Data) -> dict[str, tuple[str, ...]]:
    columns = _columns(data)
    given = data.assembly.roles
    return {role: tuple(key for key in given.get(role, ()) if key in columns) for role in ROLES if role != CASES}


def proposed_roles(data: Data) -> dict[str, tuple[str, ...]]:
    """Until the officer has said so, the roles are only proposed from the headings."""
    # A column that is called by its role needs no confirming.
    proposed = {role: keys for role, keys in _chosen_roles(data).items() if keys and keys != (role,)}
    return {} if data.inputs.roles else proposed


def confirm_roles(data: Data) -> None:
    proposed = proposed_roles(data)
    if not proposed:
        return
    roles = _chosen_roles(data)
    columns = _columns(data)
    with st.container(border=True):
        st.markdown(_("From their headings, other columns were taken to hold the following. Is that right?"))
        widgets.remarks(
            _("{names}: {text}").format(names=role_titles()[role], text=listed([columns[key] for key in keys], 3))
            for role, keys in proposed.items()
        )
        with st.container(horizontal=True):
            actions.button(_("Yes, that is right"), "confirm-roles", SetRoles(roles))
            st.button(_("Change it"), on_click=widgets.choose, args=("data-view", "columns"))


def roles(data: Data) -> None:
    columns = _columns(data)
    current = _chosen_roles(data)
    keys = {role: actions.key(f"role-{role}") for role in current}
    with st.form("roles", border=False):
        st.caption(_("Say what each column holds. Several columns in one box are added together."))
        boxes = st.columns(2)
        for position, (role, key) in enumerate(keys.items()):
            boxes[position % 2].multiselect(
                role_titles()[role],
                list(columns),
                current[role],
                columns.__getitem__,
                key=key,
                placeholder=_("None"),
                select_all=False,
            )
        save = actions.taking(lambda: SetRoles({role: tuple(st.session_state[key]) for role, key in keys.items()}))
        st.form_submit_button(_("Save these roles"), on_click=save)
