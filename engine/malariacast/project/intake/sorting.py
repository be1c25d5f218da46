"""Files that are given together, sorted by what they hold. Those of one kind are read together."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from malariacast.errors import InputError
from malariacast.project.intake.offers import Offer
from malariacast.project.intake.recognising import first_that_reads, is_map, is_stock, likely_kinds
from malariacast.project.reading import read_files
from malariacast.project.saving import file_format
from malariacast.sources.files.answers import Answers, Upload

ORDER = ("project", "cases", "places", "map", "rainfall", "stock")
"""Each kind needs the places that those before it bring."""


def kind_of(upload: Upload) -> str:
    """Gives one of ORDER. A file that cannot be read yet is taken for the likeliest, and asked about as that."""
    if file_format.is_project(upload.name, upload.content):
        return "project"
    if is_map(upload):
        return "map"
    if is_stock(upload):
        return "stock"
    with suppress(InputError):
        kind, _read = first_that_reads(
            [upload], Answers(), lambda kind: read_files(kind, [upload], Answers()), lambda read: read
        )
        return kind
    return likely_kinds([upload])[0]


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
