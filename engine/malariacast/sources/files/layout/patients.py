"""Recognises a table with one row for each patient, which must never be read as totals, rainfall or places."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.dates.stamps import split_heading
from malariacast.sources.files.layout.columns import Columns
from malariacast.sources.files.layout.records import distinct_count
from malariacast.sources.files.meaning import numbers, words

_COUNT = re.compile(rf"{words.CASES.pattern}|.*\bcases|value|valeur|valor|n|number|total|freq\w*|effectifs?|patients")
_AGE = re.compile(r"(age|idade|edad)( (in )?(years|yrs))?")
_TRAIT = re.compile(rf"{_AGE.pattern}|sex[eo]?|gender|(\w+ )?result(at|ado)?|diagnosis|outcome")
_PERSON = re.compile(
    r"((name|nom|nome|nombre)s? (of |du |de la |d[aeo] |del )?)?"
    r"(patiente?|client|person|malade|paciente|doente|utente|child|enfant)( s)?( names?)?"
)
_NAME = re.compile(r"\b(names?|noms?|nomes?|nombres?|surnames?|prenoms?|apelidos?)\b")
_LEAST_NEW_NAMES = 0.6
"""In a list of people, over this share of the names differ. A place comes again for each period, sex or age group."""
_MOST_AGE_GROUPS = 10
"""More different ages than this are patients' own."""
_MOST_CODED_ANSWERS = 3
"""Such as yes, no and blank."""
_FEWEST_NAMES = 10
_MOST_PERIODS_FILLED = 0.3
"""A place reports in most periods. A patient comes in under this share of them."""
_MOST_ROWS_A_PATIENT = 4
_MOST_REPEATS_OF_A_REPORT = 3


class PatientRecords(InputError):
    """A file that must not be kept either."""


@dataclass(frozen=True, eq=False)
class Field:
    """A column of any table."""

    heading: str
    codes: np.ndarray
    """For each row, an index into `texts`."""
    texts: list[str]
    holds_values: bool
    holds_periods: bool = False
    holds_days: bool = False

    @cached_property
    def folded(self) -> str:
        return words.folded(self.heading)

    @cached_property
    def names(self) -> set[str]:
        return {text for text in self.texts if not numbers.is_blank(text)}

    @cached_property
    def filled(self) -> np.ndarray:
        return self.where(self.names.__contains__)

    @cached_property
    def carried_down(self) -> np.ndarray:
        """The codes, with each blank taken for the cell above it, as under a merged cell."""
        return np.asarray(self.codes[np.maximum.accumulate(np.arange(len(self.codes)) * self.filled)])

    @property
    def is_headed_as_places(self) -> bool:
        """Whether the heading says more than "Name", which people have too."""
        heading = _NAME.sub("", self.folded)
        patterns = (words.AREA, words.FACILITY, words.REGION, words.COUNTRY, words.DHIS2_LEVEL)
        return any(pattern.search(heading) for pattern in patterns)

    @property
    def is_headed_as_names(self) -> bool:
        is_other = self.is_headed_as_places or words.is_measure_heading(self.heading) or self.holds_periods
        return bool(_NAME.search(self.folded) or _PERSON.fullmatch(self.folded)) and not (is_other or self.holds_values)

    @property
    def is_seldom_repeated(self) -> bool:
        return bool(len(self.names) > _LEAST_NEW_NAMES * self.filled.sum())

    @property
    def is_like_people(self) -> bool:
        return sum(map(_is_like_a_persons_name, self.texts)) > len(self.texts) / 2

    def where(self, holds: Callable[[str], bool]) -> np.ndarray:
        """Marks the rows that have a text of which this holds."""
        return np.asarray(np.array([bool(text) and holds(text) for text in self.texts], dtype=bool)[self.codes])


def fields_of(columns: Columns) -> list[Field]:
    """A table in the template's form gives none, since it has only places, periods and figures."""
    if columns.block.tidy:
        return []
    dated = {one.heading: one for one in columns.dated}
    values = set(columns.values)
    fields = []
    for column, title in enumerate(columns.titles):
        holds_values = column in values
        periods = None if holds_values else dated.get(title)
        holds_days = bool(periods and any(stamp.day for stamp in periods.known[:1]))
        fields.append(Field(title, *columns.distinct(column), holds_values, periods is not None, holds_days))
    return fields


def lists_patients(fields: Sequence[Field], of_places: bool = False) -> bool:
    """`of_places` says that the table was given as a table of places."""
    is_plain = _names_patients(fields) or _gives_each_name_a_trait(fields)
    return is_plain or _describes_patients(fields, of_places) or _counts_one_by_one(fields)


def is_personal_heading(text: str) -> bool:
    """Whether a list of patients could have it, such as "Patient name" or "Age"."""
    folded = words.folded(text)
    return any(pattern.fullmatch(folded) for pattern in (words.ONLY_OF_PATIENTS, words.PATIENT, _PERSON, _AGE))


def one_row_a_patient(file: str, of_places: bool = False) -> PatientRecords:
    if of_places:
        message = _(
            "{file} seems to have one row for each patient. Malariacast does not take patients' records: "
            "use a table with one row for each place."
        )
    else:
        message = _("{file} seems to have one row for each patient. Give it as cases, and its rows will be counted.")
    return PatientRecords(message.format(file=file))


def _names_patients(fields: Sequence[Field]) -> bool:
    """Whether a heading says that its column tells one person from another."""
    return any(
        words.ONLY_OF_PATIENTS.fullmatch(field.folded)
        or (_PERSON.fullmatch(field.folded) and not field.holds_values and _holds_names(field))
        for field in fields
    )


def _gives_each_name_a_trait(fields: Sequence[Field]) -> bool:
    """Whether names that seldom come twice each have an age, a sex or a result, whatever table stands beside them."""
    traits = [field for field in fields if _TRAIT.fullmatch(field.folded) and len(field.names) > 1]
    return bool(traits) and any(field.is_headed_as_names and field.is_seldom_repeated for field in fields)


def _describes_patients(fields: Sequence[Field], of_places: bool) -> bool:
    """Whether it has ages, sexes or results, and no amounts that they could be groups of."""
    headings = [field.folded for field in fields]
    if of_places:
        # A list of facilities has telephone numbers too.
        is_personal = any(words.PATIENT.fullmatch(text) and "phone" not in text for text in headings)
        traits = sum(bool(_TRAIT.fullmatch(text)) for text in headings)
        # Beside an age or a test's result, "Name" is a person's.
        is_personal |= traits > 1 or (traits > 0 and any(map(words.VAGUE_PLACE.fullmatch, headings)))
        return is_personal and not any(map(words.POPULATION.search, headings))
    values = [field for field in fields if field.holds_values]
    counts = [field.folded for field in values if _holds_counts(field)]
    by_day = any(field.holds_days for field in fields)
    if by_day and any(map(_holds_exact_ages, fields)) and not any(map(_COUNT.fullmatch, counts)):
        return True
    if counts:
        return False
    if any(map(words.PATIENT.fullmatch, headings)):
        return True
    if any(_COUNT.fullmatch(field.folded) for field in values):
        return False
    return sum(map(_is_a_group, headings)) > 1 or (by_day and not values)


def _counts_one_by_one(fields: Sequence[Field]) -> bool:
    """Whether the rows themselves show it, whatever the language of the headings."""
    periods = [field.codes for field in fields if field.holds_periods]
    values = [field for field in fields if field.holds_values]
    if not (periods and values):
        return False
    labels = [field for field in fields if not (field.holds_values or field.holds_periods)]
    counts = [field for field in values if _COUNT.fullmatch(field.folded)]
    are_ones = all(map(_holds_ones, counts)) if counts else any(map(_holds_ones, values))
    if any(_come_seldom(field, distinct_count(*periods)) for field in labels):
        has_traits = any(_TRAIT.fullmatch(field.folded) or _is_a_group(field.folded) for field in labels)
        return are_ones or (has_traits and not counts)
    if not are_ones:
        return False
    has_names = any(words.VAGUE_PLACE.fullmatch(field.folded) for field in labels)
    return any(map(_holds_exact_ages, fields)) and has_names


def are_single_cases(repeats: np.ndarray, largest: float, share_of_all: float) -> bool:
    """Whether most rows are repeats of one case at most. `repeats` has the number of rows of each place and period."""
    return bool(share_of_all > 0.5 and largest <= 1 and repeats.max() > _MOST_REPEATS_OF_A_REPORT)


def _is_a_group(heading: str) -> bool:
    return bool(words.GROUP_LABEL.search(heading)) and len(heading.split()) < 4


def _holds_names(field: Field) -> bool:
    """Not so a few kinds of patient, such as inpatients and outpatients."""
    return len(field.texts) >= _FEWEST_NAMES or len(field.texts) == len(field.codes)


def _come_seldom(field: Field, periods: int) -> bool:
    """Whether there are many names of several words, under no heading of places, with a row or two each."""
    heading = words.VAGUE_PLACE.sub("", field.folded)
    patterns = (words.AREA, words.FACILITY, words.REGION, words.DHIS2_LEVEL, words.MEASURE_LABEL)
    names = len(field.texts)
    if names < _FEWEST_NAMES or any(pattern.search(heading) for pattern in patterns) or words.UNUSED.fullmatch(heading):
        return False
    if len(field.codes) / names > min(_MOST_ROWS_A_PATIENT, _MOST_PERIODS_FILLED * periods):
        return False
    return field.is_like_people


def _is_like_a_persons_name(text: str) -> bool:
    return " " in text and not re.search(r"\d", text) and not words.IN_PLACE_NAMES.search(words.folded(text))


def _holds_ones(field: Field) -> bool:
    return "1" in field.texts and set(field.texts) <= {"", "0", "1"}


def _holds_exact_ages(field: Field) -> bool:
    return bool(_AGE.fullmatch(field.folded)) and sum(map(numbers.is_number, field.texts)) > _MOST_AGE_GROUPS


def _holds_counts(field: Field) -> bool:
    """Whether it is headed as an amount, and has more different values than a yes or no has."""
    counted = any(pattern.search(field.folded) for pattern in (words.CASES, words.COUNTS, words.TOTAL))
    amount = counted or words.is_rain(field.folded) or split_heading(field.heading)[0]
    return bool(amount) and not words.PATIENT.search(field.folded) and len(field.texts) > _MOST_CODED_ANSWERS
