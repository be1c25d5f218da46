"""Files that are given together, sorted by what they hold. Those of one kind are read together."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from malariacast.errors import InputError
from malariacast.project.intake.offers import Offer, holds_counts
from malariacast.project.intake.recognising import is_map, is_stock, likely_kinds
from malariacast.project.reading import read_files
from malariacast.project.saving import file_format
from malariacast.sources.files.answers import Answers, Question, Upload

ORDER = ("project", "cases", "places", "map", "rainfall", "stock")
"""Each kind needs the places that those before it bring."""


def kind_of(upload: Upload) -> str:
    """Gives one of ORDER. What cannot be told is taken for cases, so that it is refused as they would be."""
    if file_format.is_project(upload.name, upload.content):
        return "project"
    if is_map(upload):
        return "map"
    if is_stock(upload):
        return "stock"
    likely = likely_kinds([upload])
    if likely[0] != "cases" or "places" not in likely:
        return likely[0]
    try:
        read_files("cases", [upload], Answers())
    except Question:
        return "cases"
    except InputError as refusal:
        with suppress(InputError):
            if not holds_counts(read_files("places", [upload], Answers()), refusal):
                return "places"
    return "cases"


def sorted_by_kind(uploads: Sequence[Upload]) -> dict[str, list[Upload]]:
    kinds = [kind_of(upload) for upload in uploads]
    groups = {kind: [upload for upload, own in zip(uploads, kinds, strict=True) if own == kind] for kind in ORDER}
    return {kind: group for kind, group in groups.items() if group}


def offer_of(uploads: Sequence[Upload]) -> Offer:
    """Gives the offer of the first kind, with the others waiting behind it."""
    if len(uploads) == 1:
        return Offer(uploads)
    first, *others = (Offer(group) for group in sorted_by_kind(uploads).values())
    return replace(first, waiting=tuple(others))
