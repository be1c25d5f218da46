"""One pull: the figures, and the boundaries of their places."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from msgspec import Struct

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES, respanned
from malariacast.dataset.places import Tree
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.dhis2 import analytics, figures
from malariacast.sources.dhis2.analytics import Fetched, Progress
from malariacast.sources.dhis2.client import Client, Refused
from malariacast.sources.dhis2.metadata import checked
from malariacast.sources.dhis2.planning import PullPlan
from malariacast.sources.dhis2.query import Receipt
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.cases import Reading
from malariacast.sources.files.maps import read_boundaries
from malariacast.sources.network import TooMuch, host_of


@dataclass(frozen=True)
class Pulled:
    receipt: Receipt
    reading: Reading
    map: Upload | None = None
    is_update: bool = False
    """Whether it holds only the recent periods."""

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
    analytics.fetch(client, plan, figures.wanted(plan), fetched, progress)
    reading = figures.reading_of(plan, fetched)
    try:
        return Pulled(plan.receipt, reading, _boundaries(client, plan, reading.dataset.places))
    except (Refused, TooMuch, InputError) as error:
        note = _("The boundaries were left out. {reason}").format(reason=error.args[0])
        return Pulled(plan.receipt, _with_notes(reading, [note]))


def update(client: Client, plan: PullPlan, earlier: list[Dataset], fetched: Fetched, progress: Progress) -> Pulled:
    """`earlier` is what the pulls so far have given, in their order."""
    if plan.calendar != earlier[0].calendar:
        raise InputError(_("The server now has another kind of period. Fetch all the data again, with From DHIS2."))
    plan = plan.recent(max(dataset.end for dataset in earlier))
    analytics.fetch(client, plan, figures.wanted(plan), fetched, progress)
    reading = figures.reading_of(plan, fetched, {place.code for dataset in earlier for place in dataset.places})
    return Pulled(plan.receipt, _with_notes(reading, _not_followed(earlier, reading.dataset, plan)), is_update=True)


def _with_notes(reading: Reading, notes: list[str]) -> Reading:
    return replace(reading, dataset=reading.dataset.with_notes(*notes))


def _not_followed(earlier: list[Dataset], new: Dataset, plan: PullPlan) -> list[str]:
    """An update neither blanks a count nor moves a place, so it says where the server has done so."""
    is_blank = np.isnan(respanned(new.figures(CASES), new.start, plan.periods.start, plan.periods.stop))
    withdrawn = {}
    moved: dict[str, str] = {}
    for old in earlier:
        had_count = ~np.isnan(respanned(old.figures(CASES), old.start, plan.periods.start, plan.periods.stop))
        for place in old.places.at(None):
            is_gone = is_blank[new.places.rows[place.id]] if place.id in new.places else True
            for step in np.flatnonzero(had_count[old.places.rows[place.id]] & is_gone):
                withdrawn[place.id, step] = f"{place.name} {plan.calendar.label(plan.periods[step])}"
        moved |= {
            one.id: one.name for one in old.places if one.id in new.places and new.places[one.id].parent != one.parent
        }
    notes = []
    if withdrawn:
        text = _("DHIS2 no longer has these counts, which stay in your data until you correct them: {names}.")
        notes.append(text.format(names=listed(list(withdrawn.values()))))
    if moved:
        text = _("DHIS2 has moved these places, and their past has moved with them: {names}.")
        notes.append(text.format(names=listed(list(moved.values()))))
    return notes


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
