"""A GeoJSON map: its areas, their names, and which districts adjoin."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from malariacast.arrays import nansum
from malariacast.dataset.matching import Matches, match_places
from malariacast.dataset.panel import Covariate, Panel
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.formats.text_files import encoding_of

NEIGHBOURS = "neighbours"
_MOST_PROPERTIES = 60


@dataclass(frozen=True)
class Map:
    areas: dict[str, Any]
    """Shapely geometries by name."""
    name_property: str

    def neighbours(self, matches: Matches) -> dict[str, list[str]]:
        """Districts whose areas touch, allowing for the slivers that simplified borders leave."""
        import shapely

        districts = list(matches.joined)
        shapes = np.array([self.areas[matches.joined[name]] for name in districts], dtype=object)
        result: dict[str, list[str]] = {name: [] for name in districts}
        if districts:
            reach = 0.005 * float(np.sqrt(np.median(shapely.area(shapes))))
            for first, second in sorted(zip(*shapely.STRtree(shapes).query(shapes, "dwithin", reach), strict=True)):
                result[districts[first]] += [districts[second]] * bool(first != second)
        return result


def read_map(upload: Upload, panel: Panel) -> Map:
    """The areas are named by whichever property matches the most districts."""
    import shapely
    from shapely.geometry import shape

    limits.require_megabytes(len(upload.content), limits.JSON_BYTES, _("MB of JSON"))
    try:
        document = json.loads(upload.content.decode(encoding_of(upload.content), "replace"))
        features = [one for one in document["features"] if "Polygon" in (one.get("geometry") or {}).get("type", "")]
        limits.require(len(features), limits.DISTRICTS, _("places"))
        with np.errstate(invalid="ignore"):
            shapes = [
                shapely.make_valid(shape(one["geometry"]), method="structure", keep_collapsed=False) for one in features
            ]
        labels = [{"id": one.get("id"), **(one.get("properties") or {})} for one in features]
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, shapely.errors.ShapelyError):
        message = _("{file} is not a GeoJSON map. Export the district boundaries as a GeoJSON feature collection.")
        raise InputError(message.format(file=upload.name)) from None
    if not features:
        raise InputError(
            _("{file} has no areas, only points or lines. Use district boundaries.").format(file=upload.name)
        )

    def names_under(key: str) -> list[str]:
        return [str(label.get(key) or _("No name")) for label in labels]

    def agreement(key: str) -> tuple[float, int]:
        matches = match_places(panel, list(dict.fromkeys(names_under(key))), {})
        return len(matches.joined) + len(set(matches.proposed.values())) / 2, len(set(names_under(key)))

    best = max(list(dict.fromkeys(key for label in labels for key in label))[:_MOST_PROPERTIES], key=agreement)
    pieces: dict[str, list[Any]] = {}
    for name, piece in zip(names_under(best), shapes, strict=True):
        pieces.setdefault(name, []).append(piece)
    return Map({name: shapely.union_all(parts) for name, parts in pieces.items()}, best)


def map_notes(matches: Matches) -> list[str]:
    notes = [_("The map has no area of the same name as: {names}.").format(names=listed(matches.unmatched))] * bool(
        matches.unmatched
    )
    pairs = listed([f"'{district}={place}'" for district, place in matches.proposed.items()], 20)
    return notes + [_("Near names, not joined until you confirm them: {pairs}.").format(pairs=pairs)] * bool(pairs)


def with_neighbours(panel: Panel, neighbours: Mapping[str, Sequence[str]]) -> Panel:
    """Adds the covariate: the mean of log(y + 1) over a district's neighbours that reported."""
    series = []
    for one in panel:
        if names := [name for name in neighbours.get(one.district, ()) if name != one.district]:
            logs = np.log1p(panel.select(names).cases)
            mean = Covariate(one.start, nansum(logs) / np.maximum((~np.isnan(logs)).sum(axis=0), 1))
            one = replace(one, covariates={**one.covariates, NEIGHBOURS: mean})
        series.append(one)
    return replace(panel, series=tuple(series))
