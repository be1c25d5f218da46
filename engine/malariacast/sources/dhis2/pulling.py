"""One pull: the figures, and the boundaries of their places."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from msgspec import Struct

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.places import Tree
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.dhis2 import analytics, comparing, figures
from malariacast.sources.dhis2.analytics import Progress
from malariacast.sources.dhis2.client import Client, Refused
from malariacast.sources.dhis2.metadata import checked
from malariacast.sources.dhis2.pieces import Fetched
from malariacast.sources.dhis2.planning import PullPlan
from malariacast.sources.dhis2.query import Receipt
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.cases import Reading
from malariacast.sources.files.maps import read_boundaries
from malariacast.sources.network import TooMuch, host_of

_CHECKED_PERIODS = 3
"""The oldest of those that an update fetches again. If they are as they were, so is all that came before."""


@dataclass(frozen=True)
class Pulled:
    receipt: Receipt
    reading: Reading
    map: Upload | None = None
    is_update: bool = False
    """Whether it follows earlier pulls of the same query."""
    is_redrawn: bool = False
    """Whether it takes their place, since it cannot be laid over them."""

    @property
    def name(self) -> str:
        return f"DHIS2 {host_of(self.receipt.query.address)} {self.receipt.day}"


class _Feature(Struct):
    id: str = ""
    geometry: dict[str, Any] | None = None


class _Features(Struct):
    features: list[_Feature] = []


def pull(client: Client, plan: PullPlan, fetched: Fetched, progress: Progress) -> Pulled:
    """If it fails, `fetched` holds what had come. Give it again to go on from there."""
    return _with_boundaries(client, plan, _read(client, plan, fetched, progress))


def pull_again(client: Client, plan: PullPlan, fetched: Fetched, progress: Progress) -> Pulled:
    """Of the cases that a project has, with other figures beside them. It takes the place of the earlier pulls."""
    return replace(pull(client, plan, fetched, progress), is_update=True, is_redrawn=True)


def _read(client: Client, plan: PullPlan, fetched: Fetched, progress: Progress) -> Pulled:
    analytics.fetch(client, plan, figures.wanted(plan), fetched, progress)
    return Pulled(*figures.reading_of(plan, fetched))


def _with_boundaries(client: Client, plan: PullPlan, pulled: Pulled) -> Pulled:
    try:
        return replace(pulled, map=_boundaries(client, plan, pulled.reading.dataset.places))
    except (Refused, TooMuch, InputError) as error:
        note = _("The boundaries were left out. {reason}").format(reason=error.args[0])
        return _with_notes(pulled, [note])


def update(client: Client, plan: PullPlan, earlier: list[Dataset], fetched: Fetched, progress: Progress) -> Pulled:
    """`earlier` is what the pulls so far have given, in their order. All is fetched if the past has changed."""
    if plan.calendar != earlier[0].calendar:
        raise InputError(_("The server now has another kind of period. Fetch all the data again, with From DHIS2."))
    recent = plan.recent(max(dataset.end for dataset in earlier))
    with suppress(figures.NoCases):
        pulled = _read(client, recent, fetched, progress)
        if recent.periods != plan.periods and comparing.has_same_past(
            earlier, pulled.reading.dataset, recent.periods[:_CHECKED_PERIODS]
        ):
            return _laid_over(earlier, pulled, recent)
    pulled = _read(client, plan, fetched, progress)
    names = comparing.redrawn(earlier, pulled.reading.dataset)
    if not names:
        return _laid_over(earlier, pulled, plan)
    text = _("DHIS2 has changed these places or their past, so every period was fetched again: {names}.")
    notes = [text.format(names=listed(names))]
    if counts := comparing.withdrawn(earlier, pulled.reading.dataset, plan.periods):
        notes.append(_("DHIS2 no longer has these counts, so they are now blank: {names}.").format(names=counts))
    return replace(_with_boundaries(client, plan, _with_notes(pulled, notes)), is_update=True, is_redrawn=True)


def _laid_over(earlier: list[Dataset], pulled: Pulled, plan: PullPlan) -> Pulled:
    """It blanks no count, so it says where the server has done so."""
    if counts := comparing.withdrawn(earlier, pulled.reading.dataset, plan.periods):
        text = _("DHIS2 no longer has these counts, which stay in your data until you correct them: {names}.")
        pulled = _with_notes(pulled, [text.format(names=counts)])
    return replace(pulled, is_update=True)


def _with_notes(pulled: Pulled, notes: list[str]) -> Pulled:
    reading = pulled.reading
    return replace(pulled, reading=replace(reading, dataset=reading.dataset.with_notes(*notes)))


def _boundaries(client: Client, plan: PullPlan, tree: Tree) -> Upload | None:
    """As GeoJSON, under the names that the places have here. None if the server has only points, or nothing."""
    top = plan.units[0]
    places = {place.code: place for place in tree}
    areas = []
    for level in range(min(top.level + 1, plan.query.level), top.level + len(tree.levels)):
        reply = client.get("/organisationUnits.geojson", {"level": level, "parent": top.id})
        for feature in checked(client, reply, _Features).features:
            place = places.get(feature.id)
            if place and feature.geometry and feature.geometry.get("type") in ("Polygon", "MultiPolygon"):
                properties = {"name": place.name, "level": level}
                areas.append({"type": "Feature", "properties": properties, "geometry": feature.geometry})
    if not areas:
        return None
    content = json.dumps({"type": "FeatureCollection", "features": areas}, separators=(",", ":")).encode("ascii")
    upload = Upload(f"DHIS2 {client.host}.geojson", content)
    # Damaged boundaries are found now, while they can still be left out.
    read_boundaries(upload)
    return upload
