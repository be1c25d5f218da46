"""Fetching the weather for the map's areas. What comes is offered, as a file of rainfall would be."""

import math
import time

import streamlit as st

from malariacast.errors import InputError, MalariacastError
from malariacast.language import _, listed
from malariacast.project import store
from malariacast.project.offers import Offer
from malariacast.project.reading import Data
from malariacast.server import sharing
from malariacast.sources.files.answers import Upload
from malariacast.sources.network import Connection, host_of
from malariacast.sources.weather.fetching import Span, fetch
from malariacast.sources.weather.services import SERVICES, Service, what_is_sent
from malariacast.ui import session, widgets
from malariacast.ui.connections.from_dhis2 import JUST_FETCHED

_CANCEL = "weather-cancel"


def show(data: Data) -> None:
    box = st.expander(_("Fetch rainfall and temperature from the internet"), key="weather", on_change="rerun")
    if not box.open:
        return
    with box:
        try:
            _ask(data)
        except InputError as error:
            st.info(widgets.plain(str(error)))


def _ask(data: Data) -> None:
    titles = {name: service.title for name, service in SERVICES.items()}
    service = SERVICES[widgets.choice(st.radio, _("Weather service"), "weather-service", titles, horizontal=True)]
    address = service.address()
    sharing.require_allowed(address)
    if not data.assembly.map:
        raise InputError(_("The weather is fetched for the areas of a map. Add a map of your places first."))
    matches = data.assembly.matches["map"]
    span = Span.around(data.dataset, service)
    text = _("Places on the map: {count}. The weather will run from {first} to {last}.")
    first, last = map(span.calendar.name, (span.periods[0], span.periods[-1]))
    remarks = [text.format(count=len(matches.joined), first=first, last=last)]
    if names := [place.name for place in matches.unmatched]:
        remarks.append(_("These have no area on the map, and get no weather: {names}.").format(names=listed(names)))
    widgets.remarks([*remarks, what_is_sent(host_of(address)), service.terms()])
    if st.session_state.get(_CANCEL):
        st.info(_("Cancelled. What was fetched is kept, and another try goes on from there."))
    if st.button(_("Fetch the weather"), "weather-fetch", type="primary"):
        _fetch(data, span, service, address)


def _fetch(data: Data, span: Span, service: Service, address: str) -> None:
    """Any click, such as that on Cancel, ends this run when it next draws the bar."""
    assert data.assembly.map
    areas = {name: data.assembly.map.areas[area] for name, area in data.assembly.matches["map"].by_name.items()}
    slot = st.empty()
    with slot.container():
        bar = st.progress(0.0, _("Finding the cells."))
        st.button(_("Cancel"), _CANCEL)
    share = 0.0

    def progress(done: int, total: int) -> None:
        nonlocal share
        share = done / total
        bar.progress(share, _("Cells fetched: {done} of {total}.").format(done=done, total=total))

    def wait(seconds: float) -> None:
        for left in range(math.ceil(seconds), 0, -1):
            bar.progress(share, _("The server is busy. Trying again in {seconds:.0f} s.").format(seconds=left))
            time.sleep(1)

    connection = Connection(address, limits=service.limits, wait=wait)
    try:
        weather = fetch(areas, span, service, connection, store.weather_file(), progress)
    except MalariacastError as error:
        slot.error(widgets.plain(str(error)))
        return
    session.person().offer = Offer([Upload(f"{service.credit}.csv", weather.csv)], "rainfall", span.answers)
    st.session_state[JUST_FETCHED] = True
    st.rerun()
