"""Turns a register's rows into the few facts that are counted: a place, some days, and a yes or no for each role."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Ints
from malariacast.dataset.indicators import CASES, FALCIPARUM, IMPORTED, LOCAL, VIVAX
from malariacast.dataset.spelling import name_key
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.sources.files.answers import NO_COLUMN, Answers, Question
from malariacast.sources.files.meaning import numbers
from malariacast.sources.files.registers import cells, days, headings
from malariacast.sources.files.registers.choosing import Chosen
from malariacast.sources.files.registers.days import NO_DAY, DateReader
from malariacast.sources.files.registers.places import place_names
from malariacast.sources.files.registers.sheets import RegisterColumn, RegisterSheet

_MOST_UNDATED = 0.25
_MOST_WITHOUT_AGE = 0.25
_MOST_UNKNOWN_RESULTS = 0.1
"""With a larger share of the rows, the user is asked."""
_FEWEST_ROWS_QUOTED = 3
_LONGEST_CODE = 3
"""A result is quoted only if several rows have it, or if it is too short to be a name."""
_MOST_QUOTED = 30
_LONGEST_DELAY_DAYS = 366


@dataclass(frozen=True)
class Patients:
    """Each array has an entry for each row that is counted."""

    places: list[np.ndarray]
    """The names, from the largest place to the smallest. A blank is an empty text."""
    onsets: Ints
    seen: Ints
    """The day of diagnosis, or else of report, or else of onset."""
    reported: Ints
    roles: dict[str, np.ndarray]


def patients_in(
    sheet: RegisterSheet, chosen: Chosen, reader: DateReader, answers: Answers, notes: list[str]
) -> Patients:
    dates = [reader.days(days.dated(sheet, columns)) for columns in chosen.dates]
    reported = reader.days(days.dated(sheet, [chosen.report])) if chosen.report else np.full(len(sheet.body), NO_DAY)
    if chosen.report:
        dates.append(reported)
    # An onset in a mistyped year gives way to the day of diagnosis.
    for column in dates:
        column[days.are_strays(column)] = NO_DAY
    onsets = _first_known(dates)
    reported[reported - onsets > _LONGEST_DELAY_DAYS] = NO_DAY
    is_counted = onsets != NO_DAY
    _note_undated(sheet, ~is_counted & _are_patients(sheet), int(is_counted.sum()), notes)
    roles = _roles(sheet, chosen, answers, is_counted, notes)
    return Patients(
        places=place_names(sheet, chosen.places, is_counted, notes),
        onsets=onsets[is_counted],
        seen=np.maximum(_first_known([*dates[1:], onsets]), onsets)[is_counted],
        reported=reported[is_counted],
        roles={role: marks[is_counted] for role, marks in roles.items()},
    )


def _first_known(columns: Sequence[Ints]) -> Ints:
    found = columns[0]
    for column in columns[1:]:
        found = np.where(found == NO_DAY, column, found)
    return found


def _are_patients(sheet: RegisterSheet) -> np.ndarray:
    """Not so a note or a total under the table, or a line that is only numbered."""
    is_total = sheet.columns[0].where(lambda text: text.lower().startswith("total"))
    return np.asarray((np.count_nonzero(sheet.grid.codes, axis=1)[sheet.body] > 1) & ~is_total)


def _note_undated(sheet: RegisterSheet, is_undated: np.ndarray, counted: int, notes: list[str]) -> None:
    count = int(is_undated.sum())
    fields = {"file": sheet.grid.name, "count": count, "lines": sheet.lines(is_undated)}
    if not counted or count > max(_MOST_UNDATED * (count + counted), 1):
        message = _(
            "{file}: too many rows have no date, or one that cannot be right: {count:,}, on lines {lines}. "
            "Correct them, or choose another column of dates."
        )
        raise InputError(message.format(**fields))
    if count:
        text = _("{file}: rows left out, with no date or one that cannot be right: {count:,}, on lines {lines}.")
        notes.append(text.format(**fields))


def _roles(
    sheet: RegisterSheet, chosen: Chosen, answers: Answers, is_counted: np.ndarray, notes: list[str]
) -> dict[str, np.ndarray]:
    is_case = _positives(sheet, chosen.results, answers, is_counted, notes) if chosen.results else is_counted
    roles = {CASES: is_case}
    # A list of cases alone says nothing of the tests, and a positivity of 100% would cast doubt on every alert.
    if not is_case[is_counted].all():
        roles["tested"] = is_counted
    if chosen.origin:
        meaning = cells.is_imported_by_initial if cells.are_initials(chosen.origin.commonest) else cells.is_imported
        is_imported, is_unstated = _marked(chosen.origin, meaning)
        roles[IMPORTED] = is_case & is_imported
        roles[LOCAL] = is_case & ~is_imported
        is_unstated &= is_case & is_counted
        if is_unstated.any():
            text = _("{file}: cases of no stated origin, which count as local: {count:,}, on lines {lines}.")
            notes.append(
                text.format(file=sheet.grid.name, count=int(is_unstated.sum()), lines=sheet.lines(is_unstated))
            )
    if chosen.species:
        roles[FALCIPARUM] = is_case & np.any([one.where(cells.is_falciparum) for one in chosen.species], axis=0)
        roles[VIVAX] = is_case & np.any([one.where(cells.is_vivax) for one in chosen.species], axis=0)
    if chosen.age:
        is_young, is_unstated = _marked(chosen.age, cells.is_under_five)
        if is_unstated.mean() < _MOST_WITHOUT_AGE:
            roles["under5"] = is_case & is_young
    if chosen.outcome and cells.tells_of_deaths(chosen.outcome.commonest, chosen.outcome.heading):
        roles["deaths"] = is_case & _marked(chosen.outcome, cells.has_died)[0]
    return roles


def _marked(column: RegisterColumn, meaning: Callable[[str, str], bool | None]) -> tuple[np.ndarray, np.ndarray]:
    """Marks the rows whose cell says yes under its heading, and then those whose cell does not say."""
    meanings = [meaning(text, column.heading) for text in column.texts]
    is_yes = np.array([bool(one) for one in meanings])
    is_unstated = np.array([one is None for one in meanings])
    return is_yes[column.codes], is_unstated[column.codes]


def _positives(
    sheet: RegisterSheet, results: list[RegisterColumn], answers: Answers, is_counted: np.ndarray, notes: list[str]
) -> np.ndarray:
    is_case = np.zeros(len(is_counted), dtype=bool)
    is_unknown = np.zeros(len(is_counted), dtype=bool)
    for column in results:
        meanings = _meanings(column, answers.positive)
        is_case |= column.where(meanings.__getitem__)
        is_unknown |= np.array([meanings[text] is None for text in column.texts])[column.codes]
    is_unknown &= is_counted & ~is_case
    if is_unknown.sum() > _MOST_UNKNOWN_RESULTS * is_counted.sum() and not answers.positive:
        raise _which_are_positive(sheet, results)
    if is_unknown.any():
        text = _("{file}: results not known to be positive, so not counted as cases: {count:,}, on lines {lines}.")
        notes.append(text.format(file=sheet.grid.name, count=int(is_unknown.sum()), lines=sheet.lines(is_unknown)))
    return is_case


def _meanings(column: RegisterColumn, positive: Sequence[str]) -> dict[str, bool | None]:
    """Gives, for each of its texts, whether that is positive. None is for one that is not understood."""
    if headings.PARASITES.search(column.folded):
        return {text: cells.has_parasites(text) for text in column.texts}
    given = set(map(name_key, positive))
    # Beside a 2, a 1 is a code, and may well be the one for a negative.
    is_coded = column.mostly(numbers.is_number) and not set(filter(numbers.is_number, column.texts)) <= {"0", "1"}
    meanings = {}
    for text in column.texts:
        is_a_code = numbers.is_number(text) and (is_coded or bool(given))
        meaning = None if is_a_code else cells.is_positive(text)
        if name_key(text) in given:
            meaning = True
        elif given and (is_a_code or (meaning is None and text in _quotable(column))):
            meaning = False
        meanings[text] = meaning
    return meanings


def _quotable(column: RegisterColumn) -> list[str]:
    common = (
        text for text, rows in column.commonest.items() if rows >= _FEWEST_ROWS_QUOTED or len(text) <= _LONGEST_CODE
    )
    return list(common)[:_MOST_QUOTED]


def _which_are_positive(sheet: RegisterSheet, results: list[RegisterColumn]) -> Question:
    names = listed([f"'{column.heading}'" for column in results])
    has_few_texts = all(len(column.texts) <= max(len(column.codes) / _FEWEST_ROWS_QUOTED, 4) for column in results)
    choices = list(dict.fromkeys(text for column in results for text in _quotable(column)))
    if not (choices and has_few_texts):
        prompt = _("The cells under {names} do not look like results. Which column has the results?")
        others = {name: name for name in sheet.usable_names}
        return Question("value", prompt.format(names=names), others | {NO_COLUMN: _("Every row is a case")})
    return Question("positive", _("Which of the results under {names} mean malaria?").format(names=names), choices)
