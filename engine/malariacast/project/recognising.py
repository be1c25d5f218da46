"""What a file most likely holds. It is only a first guess: reading the file settles it."""

import re
from collections.abc import Sequence

from malariacast.dataset.spelling import folded
from malariacast.project.inputs import Kind
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.meaning import words

_HEAD_BYTES = 4096
_GEOJSON = re.compile(rb'"(features|geometry|geometries)"\s*:')


def is_map(upload: Upload) -> bool:
    return upload.name.lower().endswith(".geojson") or bool(_GEOJSON.search(upload.content[:_HEAD_BYTES]))


def likely_kinds(uploads: Sequence[Upload]) -> list[Kind]:
    """The likeliest first."""
    first = uploads[0]
    if is_map(first):
        return ["map"]
    text = folded(f"{first.name} {first.content[:_HEAD_BYTES].decode('latin-1')}")
    if words.RAIN.search(text) and not words.CASES.search(text):
        return ["rainfall", "cases", "places"]
    return ["cases", "rainfall", "places"]
