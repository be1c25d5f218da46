"""Fetching the weather for the map's areas. What comes is offered, as a file of rainfall would be."""

import streamlit as st

from malariacast.errors import InputError, MalariacastError
from malariacast.language import _, listed
from malariacast.project.intake.weather import fetched_for, no_map
from malariacast.project.reading import Data
from malariacast.server import sharing
from malariacast.sources.network import Connection, host_of
from malariacast.sources.weather.fetching import WeatherSpan
from malariacast.sources.weather.services import SERVICES, Service, what_is_sent
from malariacast.ui import session, widgets
from malariacast.ui.connections.from_dhis2 import JUST_FETCHED
from malariacast.ui.connections.waiting import Waiting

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
        raise no_map()
    matches = data.assembly.matches["map"]
    span = WeatherSpan.around(data.dataset, service)
    text = _("Places on the map: {count}. The weather will run from {first} to {last}.")
    first, last = map(span.calendar.name, (span.periods[0], span.periods[-1]))
    remarks = [text.format(count=len(matches.joined), first=first, last=last)]
    if names := [place.name for place in matches.unmatched]:
        remarks.append(_("These have no area on the map, and get no weather: {names}.").format(names=listed(names)))
    widgets.remarks([*remarks, what_is_sent(host_of(address)), service.terms()])
    if st.session_state.get(_CANCEL):
        st.info(_("Cancelled. What was fetched is kept, and another try goes on from there."))
    if st.button(_("Fetch the weather"), "weather-fetch", type="primary"):
        _fetch(data, service, address)


def _fetch(data: Data, service: Service, address: str) -> None:
    waiting = Waiting(_("Finding the cells."), _CANCEL)

    def progress(done: int, total: int) -> None:
        waiting.show(done / total, _("Cells fetched: {done} of {total}.").format(done=done, total=total))

    connection = Connection(address, limits=service.limits, wait=waiting.wait)
    try:
        offer = fetched_for(data, service, connection, progress)
    except MalariacastError as error:
        waiting.slot.error(widgets.plain(str(error)))
        return
    session.person().offer = offer
    st.session_state[JUST_FETCHED] = True
    st.rerun()
