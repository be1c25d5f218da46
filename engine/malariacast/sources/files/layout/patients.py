"""Recognises a table with one row for each patient, which is never read."""

import re

import numpy as np

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.dates.stamps import split_heading
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.meaning import numbers, words

_COUNT = re.compile(rf"{words.CASES.pattern}|.*\bcases|value|n|number|total")
_AGE = re.compile(r"(age|idade|edad)( (in )?(years|yrs))?")
_MOST_AGE_GROUPS = 10
"""More different ages than this are patients' own."""
_MOST_CODED_ANSWERS = 3
"""Such as yes, no and blank."""


class PatientRecords(InputError):
    """A file that must not be kept either."""


def one_row_a_patient(name: str) -> InputError:
    message = _(
        "{file} seems to have one row for each patient. Malariacast does not take patients' records: "
        "upload totals, with the number of cases for each district and month or week."
    )
    return PatientRecords(message.format(file=name))


def lists_patients(columns: Columns) -> bool:
    titles = [words.folded(title) for title in columns.titles]
    if columns.block.tidy:
        return False
    if any(map(words.ONLY_OF_PATIENTS.fullmatch, titles)):
        return True
    counts = [titles[column] for column in columns.values if _holds_counts(columns, column)]
    by_day = any(stamp.day for dated in columns.dated for stamp in dated.known[:1])
    if by_day and _gives_exact_ages(columns) and not any(map(_COUNT.fullmatch, counts)):
        return True
    if counts:
        return False
    if any(map(words.PATIENT.fullmatch, titles)):
        return True
    if any(_COUNT.fullmatch(titles[column]) for column in columns.values):
        return False
    traits = [title for title in titles if words.GROUP_LABEL.search(title) and len(title.split()) < 4]
    return len(traits) > 1 or (by_day and not columns.values)


def _gives_exact_ages(columns: Columns) -> bool:
    ages = [column for column, title in enumerate(columns.titles) if _AGE.fullmatch(words.folded(title))]
    return any(sum(map(numbers.is_number, columns.distinct(column)[1])) > _MOST_AGE_GROUPS for column in ages)


def _holds_counts(columns: Columns, column: int) -> bool:
    """Headed as an amount, and with more different values than a yes or no has."""
    title = columns.titles[column]
    text = words.folded(title)
    counted = any(pattern.search(text) for pattern in (words.CASES, words.COUNTS, words.TOTAL))
    amount = counted or words.is_rain(text) or split_heading(title)[0]
    varied = len(np.unique(columns.codes[:, column])) > _MOST_CODED_ANSWERS
    return bool(amount) and not words.PATIENT.search(text) and varied
