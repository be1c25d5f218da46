"""The ways in to the reader."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from malariacast.dataset.dataset import Dataset
from malariacast.dataset.periods import Calendar
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.cases import Reading, read_cases
from malariacast.sources.files.formats import dhis2_exports
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.formats.opening import Sources, grids_of
from malariacast.sources.files.layout.patients import PatientRecords
from malariacast.sources.files.layout.tables import Table
from malariacast.sources.files.rainfall import Rainfall, read_rainfall, table_of_rain
from malariacast.sources.files.registers import finding
from malariacast.sources.files.registers.counting import count_register
from malariacast.sources.files.registers.following import following
from malariacast.sources.files.registers.recognising import Sifter

Result = TypeVar("Result")


def _within_memory(read: Callable[[], Result]) -> Result:
    # The refusal is raised afterwards, as the MemoryError's traceback holds on to all that was read.
    with suppress(MemoryError):
        return read()
    raise InputError(_("There is not enough memory to read this. Use fewer places, years or columns at a time."))


def load_cases(sources: Sources, answers: Answers, earlier: Calendar | None = None) -> Reading:
    return _within_memory(lambda: _cases(sources, answers, earlier))


def _cases(sources: Sources, answers: Answers, earlier: Calendar | None) -> Reading:
    sifter = Sifter()
    files = grids_of(sources, answers, sifter)
    grids = finding.chosen_sheets(files, answers)
    if any(map(sifter.is_plain, grids)):
        return count_register(finding.registers_among(grids, sifter, answers), answers, earlier)
    try:
        return _totals(files, answers, earlier)
    except InputError as refusal:
        registers = finding.registers_among(grids, sifter, answers, isinstance(refusal, PatientRecords))
        if not registers:
            raise
    return count_register(registers, answers, earlier)


def _totals(files: list[list[Grid]], answers: Answers, earlier: Calendar | None) -> Reading:
    sheets = [grid.sheet for grids in files for grid in grids if len(grids) > 1]
    reading = read_cases(Table(files, answers, earlier), sheets)
    notes = dhis2_exports.notes(files, has_open_blanks=bool(reading.blanks) and not answers.blanks)
    return replace(reading, dataset=reading.dataset.with_notes(*notes))


def load_rainfall(sources: Sources, answers: Answers) -> Rainfall:
    return _within_memory(lambda: read_rainfall(table_of_rain(grids_of(sources, answers), answers)))


def load_later(sources: Sources, answers: Answers, first: Reading, last: Reading) -> Reading:
    """A later download, with what the first file showed and one period cannot: the order of dates, and the totals.

    `last` is the download before it.
    """
    if_asked: dict[str, Any] = {"sheet": answers.sheet, "dates": first.date_order}
    answers = replace(answers, sheet=())
    while True:
        try:
            reading = load_cases(sources, answers, last.dataset.calendar)
        except Question as question:
            if not (given := if_asked.pop(question.option, None)):
                raise
            answers = replace(answers, **{question.option: given})
        else:
            return following(replace(reading, dataset=_without_totals(reading.dataset, first)), last)


def _without_totals(dataset: Dataset, first: Reading) -> Dataset:
    totals = first.totals - {name for place in first.dataset.places for name in (place.name, place.code)}
    lowest = dataset.places.at(None)
    dropped = {place.id for place in lowest if {place.name, place.code} & totals}
    if len(dropped) == len(lowest):
        return dataset
    return dataset.with_places([place for place in dataset.places if place.id not in dropped])
