"""Brings a project's counts and weather up to date, with nobody looking on."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, respanned
from malariacast.errors import InputError
from malariacast.language import _, join, listed, retranslate
from malariacast.project.inputs import Inputs
from malariacast.project.intake import telling, weather
from malariacast.project.intake.pulls import PullOffer, additions_set_aside, earlier_pulls, what_changes
from malariacast.project.reading import Data
from malariacast.project.workspace import Workspace
from malariacast.report.text.pulls import freshness
from malariacast.sources.dhis2 import pulling
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.pieces import Fetched
from malariacast.sources.dhis2.planning import plan_of
from malariacast.sources.network import Connection
from malariacast.sources.weather.services import Service


@dataclass(frozen=True)
class Servers:
    """Those to fetch from. What has none is not fetched."""

    dhis2: Client | None = None
    fetched: Fetched = field(default_factory=Fetched)
    """What an earlier try had brought from DHIS2."""
    weather: Service | None = None
    weather_address: str = ""
    progress: Callable[[str, int, int], None] = lambda _host, _done, _total: None
    wait: Callable[[float], None] = time.sleep
    require_allowed: Callable[[str], None] = lambda _address: None
    """A room may call only some addresses."""


class NeedsAPerson(InputError):
    """The update would set aside something that a person has entered, or has relied on."""


def can_fetch(inputs: Inputs) -> bool:
    return bool(inputs.receipt or weather.service_of(inputs))


def fetch_counts(space: Workspace, servers: Servers) -> list[str]:
    """Says what has changed. Where nothing has, it takes no step."""
    before = space.data()
    if not (servers.dhis2 and before and before.inputs.receipt):
        return []
    client = servers.dhis2.waiting_with(servers.wait)
    plan = plan_of(client, before.inputs.receipt.query)
    pulled = pulling.update(
        client, plan, earlier_pulls(before), servers.fetched, lambda *share: servers.progress(client.host, *share)
    )
    proposal = PullOffer.of(pulled).review(space, space.project).replacing
    after = proposal.data
    assert after
    if _is_same(before, after):
        # Old analytics, or a period that waits for approval, may be the reason.
        known = retranslate(earlier_pulls(before)[-1].notes)
        return [
            freshness(pulled.receipt),
            *(note for note in retranslate(pulled.reading.dataset.notes) if note not in known),
        ]
    _require_nothing_lost(before, after)
    proposal.take(space, space.project.revision)
    return what_changes(pulled, before, after)


def fetch_weather(space: Workspace, servers: Servers) -> list[str]:
    """Says what has changed. Where nothing has, it takes no step."""
    before = space.data()
    if not (servers.weather and before):
        return []
    servers.require_allowed(servers.weather_address)
    connection = Connection(servers.weather_address, limits=servers.weather.limits, wait=servers.wait)
    offer = weather.fetched_for(
        before, servers.weather, connection, lambda *share: servers.progress(connection.host, *share)
    )
    review = offer.review(space, space.project)
    proposal = review.adding or review.replacing
    if proposal.data is None or _is_same(before, proposal.data):
        return []
    proposal.take(space, space.project.revision)
    # How the table was read is of no interest, since nobody made it.
    texts = [text for text in telling.of_taking(review, before) if text not in proposal.read.notes]
    return [_("{names}: {text}").format(names=servers.weather.title, text=join(" ", texts))]


def _is_same(before: Data, after: Data) -> bool:
    old, new = before.dataset, after.dataset
    if (old.places.places, old.end) != (new.places.places, new.end):
        return False
    if not set(after.stock_counts) <= set(before.stock_counts):
        return False
    return old.columns.keys() == new.columns.keys() and all(_has_same_figures(old, new, key) for key in old.columns)


def _has_same_figures(old: Dataset, new: Dataset, key: str) -> bool:
    columns = old.columns[key], new.columns[key]
    start = min(column.start for column in columns)
    stop = max(column.stop for column in columns)
    earlier, later = (respanned(column.rows, column.start, start, stop) for column in columns)
    return np.allclose(earlier, later, rtol=0, equal_nan=True)


def _require_nothing_lost(before: Data, after: Data) -> None:
    """New periods, late reports, revisions and new or closed places are a month's usual news, and need nobody."""
    reasons = []
    if by_hand := additions_set_aside(before, after):
        text = _("The update would set aside what you added by hand: {names}.")
        reasons.append(text.format(names=listed(by_hand)))
    if lapsed := [str(edit) for edit in before.edits_in_force if edit not in after.edits_in_force]:
        text = _("After the update, these corrections would no longer apply: {names}.")
        reasons.append(text.format(names=listed(lapsed)))
    if emptied := sorted(_counted_periods(before.dataset) - _counted_periods(after.dataset)):
        text = _("DHIS2 no longer gives any count for {periods}.")
        reasons.append(text.format(periods=listed([before.dataset.calendar.name(period) for period in emptied])))
    if reasons:
        raise NeedsAPerson(join(" ", [*reasons, _("The project was not changed.")]))


def _counted_periods(dataset: Dataset) -> set[int]:
    has_count = ~np.isnan(dataset.figures(CASES)).all(axis=0)
    return set((dataset.start + np.flatnonzero(has_count)).tolist())
