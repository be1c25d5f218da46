"""Choosing what to fetch from DHIS2: the items and their roles, the place, the level and the start."""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import streamlit as st

from malariacast.dataset.indicators import CASES, COUNTED, POPULATION, RAINFALL, role_titles
from malariacast.dataset.places import PATH_MARK
from malariacast.language import _
from malariacast.sources.dhis2 import metadata, periods
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.metadata import Item, OrgUnit
from malariacast.sources.dhis2.query import REPORTS, Query
from malariacast.ui import widgets

_CATALOGUE = "dhis2-catalogue"
_LEVELS_TO_CHOOSE_FROM = 2
"""Under the account's own places."""
_USUAL_YEARS = 6


@dataclass
class _Catalogue:
    """What the server has said since the sign-in, so that redrawing the page asks it nothing."""

    places: dict[str, OrgUnit]
    levels: dict[int, str]
    year: int
    found: dict[str, Item] = field(default_factory=dict)
    """By every search so far."""

    def path(self, unit: str) -> str:
        return PATH_MARK.join(self.places[one].name for one in self.places[unit].lineage if one in self.places)

    def title(self, item: str) -> str:
        found = self.found[item]
        return _("{name} (indicator)").format(name=found.name) if found.kind == "indicators" else found.name


def _catalogue(client: Client) -> _Catalogue | None:
    """None after a failure, until the officer asks again."""
    # Held weakly, so that signing out lets go of the credentials.
    known: WeakKeyDictionary[Client, _Catalogue | None]
    known = st.session_state.setdefault(_CATALOGUE, WeakKeyDictionary())
    if client not in known:
        known[client] = None
        known[client] = _asked_catalogue(client)
    if known[client] is None:
        st.button(_("Try again"), "dhis2-catalogue-again", on_click=known.clear)
    return known[client]


def _asked_catalogue(client: Client) -> _Catalogue | None:
    with widgets.errors_shown(), st.spinner(_("Asking for the places.")):
        system = metadata.system(client)
        months = periods.calendar_of(system.calendar, periods.MONTHLY)
        places = {
            unit.id: unit
            for top in metadata.own_units(client)
            for unit in metadata.units_under(client, top.id, top.level + _LEVELS_TO_CHOOSE_FROM)
        }
        year = months.split(months.containing(system.server_date.date()))[0]
        return _Catalogue(places, metadata.level_names(client), year)
    return None


def _search(client: Client, catalogue: _Catalogue) -> None:
    with st.form("dhis2-search", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        words = st.text_input(_("Search the data elements by name"), key="dhis2-words", placeholder=_("malaria"))
        is_asked = st.form_submit_button(_("Search"))
    if not (is_asked and words.strip()):
        return
    with widgets.errors_shown():
        found, is_cut = metadata.search(client, words)
        latest = {item.id: item for item in found}
        catalogue.found = latest | {key: item for key, item in catalogue.found.items() if key not in latest}
        text = _("Found: {count}. Search again to add more to the lists below.").format(count=len(found))
        if not found:
            text = _("Nothing has those words in its name. Try fewer, or the server's own language.")
        if is_cut:
            text += " " + _("The server has more of them. Add a word to narrow the search.")
        st.caption(text)


def _items(catalogue: _Catalogue) -> tuple[tuple[str, str], ...]:
    def chosen(role: str, label: str, placeholder: str) -> list[tuple[str, str]]:
        options = [key for key, item in catalogue.found.items() if (item.kind == "dataSets") == (role == REPORTS)]
        ids = st.multiselect(
            label,
            options,
            format_func=catalogue.title,
            key=f"dhis2-role-{role}",
            placeholder=placeholder,
            select_all=False,
        )
        return [(role, one) for one in ids]

    titles = role_titles()
    items = chosen(CASES, titles[CASES], _("Choose one, or several to be added together"))
    with st.expander(_("Tests, deaths, population and other figures")):
        boxes = st.columns(2)
        for position, role in enumerate(role for role in (*COUNTED, POPULATION, RAINFALL) if role != CASES):
            with boxes[position % 2]:
                items += chosen(role, titles[role], _("None"))
        items += chosen(REPORTS, _("Form whose reports are counted"), _("Every form that holds the cases"))
    return tuple(items)


def query(client: Client) -> Query | None:
    """None until the officer asks for the data."""
    catalogue = _catalogue(client)
    if catalogue is None:
        return None
    _search(client, catalogue)
    if not catalogue.found:
        return None
    items = _items(catalogue)
    left, middle, right = st.columns([2, 1, 1])
    within = left.selectbox(_("Place"), list(catalogue.places), format_func=catalogue.path, key="dhis2-within")
    # A server need not have named its levels.
    levels = {unit.level: str(unit.level) for unit in catalogue.places.values()} | catalogue.levels
    numbers = sorted(levels)
    level = middle.selectbox(_("Down to the level"), numbers, len(numbers) - 1, levels.__getitem__, key="dhis2-level")
    first = right.text_input(
        _("Start"),
        str(catalogue.year - _USUAL_YEARS),
        key="dhis2-first",
        help=_("A year, a month such as 2020-01, or a week such as 2020-W01, in the server's calendar."),
    )
    if not st.button(_("Fetch the data"), "dhis2-fetch", type="primary"):
        return None
    return Query(client.address, items, level or 1, first, within or "")
