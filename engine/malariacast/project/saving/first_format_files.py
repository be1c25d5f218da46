"""The answers under which today's reader reads the files of format 1 as the release that saved them did."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.spelling import name_key
from malariacast.errors import InputError
from malariacast.project.inputs import Kind
from malariacast.project.reading import read_files
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.cases import Reading
from malariacast.sources.files.formats import workbooks
from malariacast.sources.files.formats.opening import grids_of
from malariacast.sources.files.formats.text_files import encoding_of
from malariacast.sources.files.layout.sheets import all_records
from malariacast.sources.files.maps import read_boundaries
from malariacast.sources.files.rainfall import Rainfall

_WESTERN = ("cp1252", "mac-roman", "cp850")
"""A tie goes to the first."""
_OTHER_SCRIPTS = ("cp1256", "cp1251", "cp874", "cp1253", "cp1255", "gb18030", "big5", "cp932", "cp949", "koi8-r")
_COMMON_LETTERS = frozenset("éèêëàâãáäçíîïóôõöúùûüñÉ\u00a0°")
_WINDOWS_MARKS = frozenset("\u2013\u2014\u2019")
_LETTERS_JUDGED = 20_000
_BYTES_JUDGED = 200_000
_LONGEST_RUN_OF_ACCENTS = 3

_IF_ASKED = {
    "subtotals": "keep",
    "printed_total": "ignore",
    "counts": "per-period",
    "count_unit": "cases",
    "marked_rows": "keep",
    "times": "same-day",
    "dated_by": "numbers",
    "rain_unit": "mm",
}
"""The release asked none of these, and took the figures as they stood."""
_UNASKED_OF_CASES = ("subtotals", "marked_rows", "times", "dated_by")
_UNASKED_OF_RAIN = ("rain_unit", "times")
"""What today's reader may decide without a question."""


def decoded(
    uploads: Sequence[Upload], related: Sequence[Upload], answers: Answers, names: Collection[str]
) -> tuple[list[Upload], Answers]:
    """The files and the answers that give the text which the release saw.

    `related` are all the files that share the answers, these among them. `names` are those saved in the project.
    """
    texts = [upload for upload in related if not upload.content.startswith((workbooks.ZIP_MARK, workbooks.XLS_MARK))]
    encodings = {upload: _encoding_then(upload.content, names) for upload in texts if upload in uploads}
    differing = [upload for upload, encoding in encodings.items() if encoding != encoding_of(upload.content)]
    if not differing:
        return list(uploads), answers
    encoding = encodings[differing[0]]
    if all(_encoding_then(one.content, names) == encoding and _decodes(one.content, encoding) for one in texts):
        return list(uploads), answers.updated({"encoding": encoding})
    # The next download would inherit an answer that fits only some of the files, so these are kept as Unicode.
    unicode = {one: one.content.decode(encodings[one], "replace").encode("utf-8") for one in differing}
    return [Upload(upload.name, unicode.get(upload, upload.content)) for upload in uploads], answers


def _encoding_then(content: bytes, names: Collection[str]) -> str:
    today = encoding_of(content)
    if today.startswith("utf") and (today != "utf-8" or _decodes(content, today)):
        return today
    start = content[:_BYTES_JUDGED]
    high_bytes = content.translate(None, bytes(range(128)))[:_LETTERS_JUDGED]
    western = max(_WESTERN, key=lambda encoding: _likely_letters(high_bytes, encoding))
    runs = re.findall(rb"[\x80-\xff]+", start)
    if sum(len(run) > _LONGEST_RUN_OF_ACCENTS for run in runs) <= len(runs) / 2:
        return western

    # For whole words outside ASCII it took a library's guess, which the saved names overrule.
    from charset_normalizer import from_bytes

    guess = from_bytes(start).best()
    telling = [name for name in names if not name.isascii()]

    def names_found(encoding: str) -> int:
        text = content.decode(encoding, "replace")
        return sum(name in text for name in telling)

    return max((guess.encoding if guess else western, *_OTHER_SCRIPTS, *_WESTERN), key=names_found)


def _decodes(content: bytes, encoding: str) -> bool:
    with suppress(UnicodeError):
        content.decode(encoding)
        return True
    return False


def _likely_letters(high_bytes: bytes, encoding: str) -> int:
    """The release's own score. It must not change, since the names in its projects came from it."""
    letters = high_bytes.decode(encoding, "replace").replace("\u017d", "")
    if encoding == "cp1252":
        return sum(letter in _COMMON_LETTERS or letter.isalpha() or letter in _WINDOWS_MARKS for letter in letters)
    return sum(letter in _COMMON_LETTERS for letter in letters)


def read_as_saved(
    kind: Kind, uploads: Sequence[Upload], answers: Answers, earlier: Sequence[Reading], names: Collection[str]
) -> tuple[Reading | Rainfall, Answers]:
    """What the files hold, and the answers that it took. Raises InputError if they cannot be read.

    Later downloads inherit the answers, so none is given that makes no difference.
    """
    read, answers = _answering(kind, uploads, answers, earlier)
    for option in _UNASKED_OF_RAIN if kind == "rainfall" else _UNASKED_OF_CASES:
        if getattr(answers, option):
            continue
        with suppress(InputError):
            other, given = _answering(kind, uploads, answers.updated({option: _IF_ASKED[option]}), earlier)
            if not _have_the_same_figures(read, other):
                read, answers = other, given
    if isinstance(read, Reading) and not answers.level and names:
        # It may have called the places by their codes, or by a second name that today's reader passes over.
        for title in _spare_columns(uploads, answers, read.levels):
            with suppress(InputError):
                other, given = _answering(kind, uploads, answers.updated({"level": title}), earlier)
                if _places_found(other, names) > _places_found(read, names):
                    read, answers = other, given
    return read, answers


def _answering(
    kind: Kind, uploads: Sequence[Upload], answers: Answers, earlier: Sequence[Reading]
) -> tuple[Reading | Rainfall, Answers]:
    """Answers each question that the release did not ask. One that it did ask is left for the user."""
    while True:
        try:
            return read_files(kind, uploads, answers, earlier), answers
        except Question as question:
            given = question.as_read or {question.option: _IF_ASKED.get(question.option)}
            if all(getattr(answers, option) or not answer for option, answer in given.items()):
                raise
            answers = answers.updated(given)
        except InputError:
            if answers.per:
                raise
            # It took dates that are a fortnight apart for weeks.
            answers = answers.updated({"per": "week"})


def _have_the_same_figures(one: Reading | Rainfall, other: Reading | Rainfall) -> bool:
    if isinstance(one, Reading) and isinstance(other, Reading):
        same_periods = one.dataset.calendar == other.dataset.calendar
        return same_periods and one.dataset.panel().to_frame().equals(other.dataset.panel().to_frame())
    if isinstance(one, Rainfall) and isinstance(other, Rainfall):
        same_periods = (one.scale, one.start) == (other.scale, other.start)
        return same_periods and np.array_equal(one.millimetres, other.millimetres, equal_nan=True)
    return False


def _spare_columns(uploads: Sequence[Upload], answers: Answers, used: Collection[str]) -> list[str]:
    with suppress(InputError):
        return [title for title in all_records(grids_of(uploads, answers), answers).labels if title not in used]
    return []


def _places_found(read: Reading | Rainfall, names: Collection[str]) -> int:
    return sum(place.name in names for place in read.dataset.places) if isinstance(read, Reading) else 0


def matches_to_whole_names(upload: Upload, dataset: Dataset) -> dict[str, str]:
    """By place, the name of its area, where the release drew all the areas of that name as one."""
    areas = read_boundaries(upload).named_for(dataset)
    matches = {}
    for place in dataset.working_places:
        if labels := areas.namesakes.get(name_key(place.name)):
            matches[place.name] = next(iter(labels)).rpartition(" (")[0]
    return matches
