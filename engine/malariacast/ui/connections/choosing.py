"""Choosing what to fetch from DHIS2: the items and their roles, the place, the level and the start."""

from contextlib import suppress
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import streamlit as st

from malariacast.dataset.indicators import CASES, COUNTED, POPULATION, RAINFALL, ROLES, role_titles
from malariacast.dataset.places import PATH_MARK
from malariacast.decisions.commodities import TREATMENTS
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.dhis2 import metadata, periods
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.metadata import Item, OrgUnit
from malariacast.sources.dhis2.proposing import OUTPATIENTS, Proposals, proposals
from malariacast.sources.dhis2.query import REPORTS, Query, StockItems
from malariacast.ui import session, widgets
from malariacast.ui.connections import stock_items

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
    proposed: Proposals
    earlier: Query | None
    """The project's own, from which the choices start."""
    found: dict[str, Item] = field(default_factory=dict)
    """By every search so far."""
    has_searched: bool = False

    def path(self, unit: str) -> str:
        return PATH_MARK.join(self.places[one].name for one in self.places[unit].lineage if one in self.places)

    def usual(self, role: str) -> list[str]:
        earlier = self.earlier.ids(role) if self.earlier else []
        return earlier or list(self.proposed.outpatients if role == OUTPATIENTS else ())

    @property
    def usual_stock(self) -> tuple[StockItems, ...]:
        return (self.earlier.stock if self.earlier else ()) or self.proposed.stock

    def title(self, item: str) -> str:
        found = self.found[item]
        return _("{name} (indicator)").format(name=found.name) if found.kind == "indicators" else found.name


def _catalogue(client: Client) -> _Catalogue | None:
    """None after a failure, until the officer asks again."""
    # Held weakly, so that signing out lets go of the credentials.
    known: WeakKeyDictionary[Client, _Catalogue | None]
    known = st.session_state.setdefault(_CATALOGUE, WeakKeyDictionary())
    catalogue = known.get(client)
    if client not in known or (catalogue and catalogue.earlier != _own_query(client)):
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
        proposed = proposals(client, _commodities())
        earlier = _own_query(client)
        found = dict(proposed.items)
        # An element may have been deleted since.
        with suppress(InputError):
            found |= metadata.items(client, [*earlier.ids(*ROLES), *earlier.stock_ids] if earlier else [])
        return _Catalogue(places, metadata.level_names(client), year, proposed, earlier, found, earlier is not None)
    return None


def _own_query(client: Client) -> Query | None:
    receipt = session.shown().inputs.receipt
    return receipt.query if receipt and receipt.query.address == client.address else None


def _commodities() -> list[str]:
    return [commodity.name for commodity in session.shown().inputs.ordering.commodities]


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
        catalogue.has_searched = catalogue.has_searched or bool(found)
        text = _("Found: {count}. Search again to add more to the lists below.").format(count=len(found))
        if not found:
            text = _("Nothing has those words in its name. Try fewer, or the server's own language.")
        if is_cut:
            text += " " + _("The server has more of them. Add a word to narrow the search.")
        st.caption(text)


def _items(catalogue: _Catalogue) -> tuple[tuple[tuple[str, str], ...], list[stock_items.Row]]:
    def chosen(role: str, label: str, placeholder: str) -> list[tuple[str, str]]:
        options = [key for key, item in catalogue.found.items() if (item.kind == "dataSets") == (role == REPORTS)]
        ids = st.multiselect(
            label,
            options,
            [one for one in catalogue.usual(role) if one in options],
            format_func=catalogue.title,
            key=f"dhis2-role-{role}",
            placeholder=placeholder,
            select_all=False,
        )
        return [(role, one) for one in ids]

    titles = role_titles()
    items = chosen(CASES, titles[CASES], _("Choose one, or several to be added together"))
    is_proposed = bool(catalogue.usual_stock or catalogue.usual(OUTPATIENTS))
    with st.expander(_("Stock and outpatient visits"), expanded=is_proposed):
        text = _("These are proposed from their names. Check them before you fetch.")
        if not is_proposed:
            text = _("None was recognised by its name. Search above to find them.")
        st.caption(text + " " + _("Stock must be counted in single treatments or tests."))
        items += chosen(OUTPATIENTS, titles[OUTPATIENTS], _("None"))
        elements = [key for key, item in catalogue.found.items() if item.kind == "dataElements"]
        stock = stock_items.rows([*_commodities(), TREATMENTS], catalogue.usual_stock, elements, catalogue.title)
    with st.expander(_("Tests, deaths, population and other figures")):
        boxes = st.columns(2)
        others = [role for role in (*COUNTED, POPULATION, RAINFALL) if role not in (CASES, OUTPATIENTS)]
        for position, role in enumerate(others):
            with boxes[position % 2]:
                items += chosen(role, titles[role], _("None"))
        items += chosen(REPORTS, _("Form whose reports are counted"), _("Every form that holds the cases"))
    return tuple(items), stock


def query(client: Client) -> Query | None:
    """None until the officer asks for the data."""
    catalogue = _catalogue(client)
    if catalogue is None:
        return None
    _search(client, catalogue)
    if not catalogue.has_searched:
        return None
    items, stock = _items(catalogue)
    earlier = catalogue.earlier
    left, middle, right = st.columns([2, 1, 1])
    places = list(catalogue.places)
    usual_place = places.index(earlier.within) if earlier and earlier.within in places else 0
    within = left.selectbox(_("Place"), places, usual_place, catalogue.path, key="dhis2-within")
    # A server need not have named its levels.
    levels = {unit.level: str(unit.level) for unit in catalogue.places.values()} | catalogue.levels
    numbers = sorted(levels)
    usual_level = numbers.index(earlier.level) if earlier and earlier.level in numbers else len(numbers) - 1
    level = middle.selectbox(_("Down to the level"), numbers, usual_level, levels.__getitem__, key="dhis2-level")
    first = right.text_input(
        _("Start"),
        earlier.first if earlier else str(catalogue.year - _USUAL_YEARS),
        key="dhis2-first",
        help=_("A year, a month such as 2020-01, or a week such as 2020-W01, in the server's calendar."),
    )
    if not st.button(_("Fetch the data"), "dhis2-fetch", type="primary"):
        return None
    return Query(client.address, items, level or 1, first, within or "", stock_items.stock_of(stock))
