"""What is left of a download's changes once the officer's corrections have been made."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from malariacast.dataset.changes.comparing import Revision
from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.changes.overlaying import Overlay
from malariacast.dataset.dataset import Dataset
from malariacast.dataset.indicators import CASES
from malariacast.dataset.joining.resolver import Resolver
from malariacast.dataset.places import Place


def as_corrected(
    overlay: Overlay, laid: Dataset, corrected: Dataset, edits: Sequence[Edit], resolver: Resolver
) -> Overlay:
    """`laid` and `corrected` are the data with this download, before and after the `edits`."""
    tree = corrected.places

    def as_called_now(ones: Sequence[Revision]) -> list[Revision]:
        return [replace(one, place=tree[one.place.id]) if one.place.id in tree else one for one in ones]

    cells = _corrected_cells(laid, edits)

    def is_overridden(revision: Revision) -> bool:
        label = laid.calendar.label(revision.period)
        if (revision.place.id, label) in cells:
            return True
        # A correction under another spelling of the place shows as the whole of the merged count.
        kept = resolver.place_of(tree, revision.place.id)
        if kept is None or not corrected.start <= revision.period <= corrected.end:
            return False
        counts = [edit for edit in edits if edit.sets_a_count and edit.period == label]
        values = [edit.value for edit in counts if resolver.place_of(tree, edit.place) == kept]
        shown = corrected.figures(CASES)[tree.rows[kept.id], revision.period - corrected.start]
        return bool(revision.after > 0 and shown in values)

    overridden = list(filter(is_overridden, overlay.revisions)) if cells else []
    return replace(
        overlay,
        absent_places=[tree[place.id] for place in overlay.absent_places if place.id in tree],
        overridden=as_called_now(overridden),
        waiting=as_called_now(_waiting(overlay, laid, corrected, resolver)),
    )


def _corrected_cells(laid: Dataset, edits: Sequence[Edit]) -> set[tuple[str, str]]:
    """Gives ids with the labels of periods. A correction of a merged count stands over each of its parts."""

    def id_of(key: str) -> str:
        place = laid.places.find(key, laid.working_places)
        return place.id if place else key

    parts: dict[str, list[str]] = {}
    cells: set[tuple[str, str]] = set()
    for edit in (edit for edit in edits if edit.sets_a_count or edit.action == "merge"):
        own = id_of(edit.place)
        whole = [own, *parts.get(own, [])]
        if edit.sets_a_count:
            cells.update((part, edit.period) for part in whole)
        else:
            parts.setdefault(id_of(edit.target), []).extend(whole)
    return cells


def _waiting(overlay: Overlay, laid: Dataset, corrected: Dataset, resolver: Resolver) -> list[Revision]:
    groups: dict[Place, list[Place]] = {}
    for key in resolver.merged_into:
        kept = resolver.place_of(corrected.places, key)
        if kept and kept.id != key and kept.id in laid.places and key in laid.places:
            groups.setdefault(kept, [laid.places[kept.id]]).append(laid.places[key])
    revised = {(one.place.id, one.period) for one in overlay.revisions}
    periods = [period for period in overlay.periods if corrected.start <= period <= corrected.end]
    waiting = []
    for kept, parts in groups.items():
        for period in periods:
            counts = laid.figures(CASES)[laid.places.rows_of(parts), period - laid.start]
            shown = corrected.figures(CASES)[corrected.places.rows[kept.id], period - corrected.start]
            if not (np.isnan(shown) and np.isnan(counts).any()):
                continue
            for part, count in zip(parts, counts, strict=True):
                is_news = period > overlay.update.earlier_end or (part.id, period) in revised
                if is_news and not np.isnan(count):
                    waiting.append(Revision(part, period, np.nan, count))
    return waiting
