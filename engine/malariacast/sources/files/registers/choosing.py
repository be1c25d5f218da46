"""Chooses the columns that a register is counted by: those that the user named, or else by headings and contents."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files.answers import NO_COLUMN, Answers, Question
from malariacast.sources.files.layout.pointing import column_named, columns_named
from malariacast.sources.files.layout.records import distinct_count
from malariacast.sources.files.meaning import numbers, words
from malariacast.sources.files.registers import cells, headings
from malariacast.sources.files.registers.sheets import RegisterColumn, RegisterSheet

_PLACES_PREFERRED = (
    headings.DISTRICT,
    headings.AREA,
    headings.FACILITY,
    headings.REGION,
    headings.VILLAGE,
    headings.COUNTRY,
)
_MOST_PARENTS_A_PLACE = 1.2
"""On average, since two places may have one name."""
_MOST_NEW_NAMES = 0.6
"""A column in which over this share of the rows differ may name people."""
_FEWEST_ROWS_TO_TELL = 10


@dataclass(frozen=True)
class Chosen:
    places: list[RegisterColumn]
    """From the largest to the smallest."""
    dates: list[list[RegisterColumn]]
    """A row is dated by the first of these that it has. Each is one column, or a year with a month or a week."""
    report: RegisterColumn | None
    results: list[RegisterColumn]
    """A row is a case if any of them is positive."""
    origin: RegisterColumn | None
    species: list[RegisterColumn]
    age: RegisterColumn | None
    outcome: RegisterColumn | None


def chosen_columns(sheet: RegisterSheet, answers: Answers) -> Chosen:
    columns = [column for column in sheet.columns if not column.is_private and column.commonest]
    dates, report = _dates(sheet, columns, answers)
    undated = [column for column in columns if not column.dated]
    results = _given(sheet, answers.value, lambda: _results(undated))
    origins = _given(sheet, [answers.origin_column], lambda: _origins(undated)[:1])
    species = _given(sheet, [answers.species_column], lambda: _species(undated, results))
    ages = [column for column in undated if headings.AGE.search(column.folded)]
    outcomes = [column for column in undated if headings.OUTCOME.search(column.folded)]
    rest = [column for column in undated if column not in (*results, *origins, *species, *ages, *outcomes)]
    return Chosen(
        places=_places(sheet, rest, answers),
        dates=dates,
        report=report,
        results=results,
        origin=_first(origins),
        species=species,
        age=_first(sorted(ages, key=lambda column: bool(headings.IN_MONTHS.search(column.folded)))),
        outcome=_first(outcomes),
    )


def _first(columns: Iterable[RegisterColumn]) -> RegisterColumn | None:
    return next(iter(columns), None)


def _given(
    sheet: RegisterSheet, names: Sequence[str | None], otherwise: Callable[[], list[RegisterColumn]]
) -> list[RegisterColumn]:
    if not any(names):
        return otherwise()
    numbers_given = [column_named(name, sheet.titles, sheet.grid.name) for name in names if name != NO_COLUMN]
    columns = [sheet.columns[number] for number in numbers_given if number is not None]
    for column in columns:
        if column.is_private:
            raise _private(column)
    return columns


def _private(column: RegisterColumn) -> InputError:
    message = _("'{column}' may tell who the patients are, so nothing is counted by it. Choose another column.")
    return InputError(message.format(column=column.heading))


def _dates(
    sheet: RegisterSheet, columns: list[RegisterColumn], answers: Answers
) -> tuple[list[list[RegisterColumn]], RegisterColumn | None]:
    usable = [one for one in columns if one.dated and not headings.ANOTHER_DATE.search(one.folded)]
    whole = [column for column in usable if column.dated and column.dated.part == "whole"]
    # Dates come before months and weeks, and then those that are filled in most often.
    whole.sort(key=lambda column: (not _has_days(column), -int(column.where(bool).sum())))
    onsets = [column for column in whole if headings.ONSET.search(column.folded)]
    reports = [column for column in whole if headings.REPORT.search(column.folded) and column not in onsets]
    others = [column for column in whole if column not in (*onsets, *reports)]
    others.sort(key=lambda column: (not _has_days(column), not headings.DIAGNOSIS.search(column.folded)))
    report = _first(_given(sheet, [answers.report_column], lambda: reports))
    others = [column for column in others if column is not report]

    dates = [[column] for column in (*onsets[:1], *others[:1])] or _in_parts(usable, answers.per)
    for column in _given(sheet, [answers.period_column], list):
        years = [one for one in usable if one.dated and one.dated.part == "year"]
        own = next((way for way in _in_parts([column, *years], None) if column in way), [column])
        dates = [own, *([other] for other in others[:1] if column in onsets)]
    if not dates and report:
        dates = [[report]]
    if not dates:
        message = _(
            "{file} has one row for each patient, but no dates of onset or diagnosis. "
            "Add a column of dates, with their years."
        )
        raise InputError(message.format(file=sheet.grid.name))
    return dates, None if dates[0] == [report] else report


def _has_days(column: RegisterColumn) -> bool:
    return bool(column.dated and any(stamp.day for stamp in column.dated.known[:1]))


def _in_parts(columns: list[RegisterColumn], per: str | None) -> list[list[RegisterColumn]]:
    by_part = {column.dated.part: column for column in reversed(columns) if column.dated}
    ways = [("year", "month", "day"), ("year", "month"), ("year", "week")]
    if per == "week":
        ways.remove(("year", "month"))
    return [[by_part[part] for part in way] for way in ways if set(way) <= set(by_part)][:1]


def _results(columns: list[RegisterColumn]) -> list[RegisterColumn]:
    usable = [column for column in columns if not headings.ANOTHER_TEST.search(column.folded)]
    headed = [column for column in usable if _is_headed_as_result(column)]
    understood = [column for column in headed if any(map(cells.is_positive, column.commonest))]
    plain = [column for column in headed if column.mostly(cells.is_a_result)]
    called_so = [column for column in headed if "result" in column.folded or "res exame" in column.folded]
    # A clinician's diagnosis gives way to a test, and "RDT done: yes" to that test's result.
    found = plain + [one for one in called_so if one in understood and one not in plain] or understood or called_so
    if final := [column for column in found if "final" in column.folded]:
        return final
    if found:
        return found
    # Where nobody is marked as negative, a blank count of parasites or a blank species is still a case.
    telling = (one for one in usable if headings.PARASITES.search(one.folded) or headings.SPECIES.search(one.folded))
    with_negatives = [
        one for one in telling if any(cells.is_no(text) or "neg" in text.lower() for text in one.commonest)
    ]
    return with_negatives or [column for column in usable if column.mostly(cells.is_a_result)][:1]


def _is_headed_as_result(column: RegisterColumn) -> bool:
    text = column.folded
    others = (headings.ORIGIN, headings.OUTCOME, headings.NOT_A_RESULT)
    if not headings.RESULT.search(text) or headings.place_size(text) is not None:
        return False
    return column.mostly(cells.is_a_result) or not any(pattern.search(text) for pattern in others)


def _origins(columns: list[RegisterColumn]) -> list[RegisterColumn]:
    def says_yes_or_no(column: RegisterColumn) -> bool:
        is_a_question = cells.names_an_origin(column.heading) and headings.ORIGIN.search(column.folded)
        return bool(is_a_question) and column.mostly(lambda text: cells.yes_or_no(text) is not None)

    headed = [column for column in columns if headings.ORIGIN.search(column.folded)]
    found = [column for column in headed if any(map(cells.names_an_origin, column.commonest)) or says_yes_or_no(column)]
    found += [column for column in headed if cells.are_initials(column.commonest)]
    unplaced = (column for column in columns if headings.place_size(column.folded) is None)
    return found or [column for column in unplaced if column.mostly(cells.names_an_origin)]


def _species(columns: list[RegisterColumn], results: list[RegisterColumn]) -> list[RegisterColumn]:
    headed = [column for column in columns if headings.SPECIES.search(column.folded)]
    named = [one for one in headed if any(cells.is_falciparum(text) or cells.is_vivax(text) for text in one.commonest)]
    in_results = [column for column in results if any(map(cells.names_a_species, column.commonest))]
    return named[:1] or in_results


def _places(sheet: RegisterSheet, columns: list[RegisterColumn], answers: Answers) -> list[RegisterColumn]:
    sizes = {
        column: size
        for column in columns
        if (size := headings.place_size(column.folded)) is not None and not headings.ELSEWHERE.search(column.folded)
    }
    if answers.level and not (answers.place_column or columns_named(answers.level, sheet.titles)):
        prompt = _("There is no column of names called '{name}'. Which column names the places?")
        raise Question("level", prompt.format(name=answers.level), list(map(sheet.name_of, sizes)))
    place = _first(_given(sheet, [answers.place_column or answers.level], lambda: _usual_place(sheet, sizes, columns)))
    if place is None:
        return []
    if place not in sizes and _may_name_people(place):
        raise _private(place)
    places = [place]
    for size in reversed(range(headings.REGION, min(sizes.get(place, 0), headings.FACILITY))):
        parents = [one for one in sizes if sizes[one] == size and _groups(one, places[0])]
        places[:0] = _names_first(parents)[:1]
    return places


def _names_first(columns: Iterable[RegisterColumn]) -> list[RegisterColumn]:
    return sorted(columns, key=lambda one: bool(headings.A_CODE.search(one.folded)) or one.mostly(numbers.is_number))


def _usual_place(
    sheet: RegisterSheet, sizes: dict[RegisterColumn, int], columns: list[RegisterColumn]
) -> list[RegisterColumn]:
    if sizes:
        return [min(_names_first(sizes), key=lambda column: _PLACES_PREFERRED.index(sizes[column]))]
    unknown = [one for one in columns if not (headings.is_known(one.heading) or words.is_measure(one.heading))]
    possible = [one for one in unknown if not _may_name_people(one) and one.mostly(lambda text: text[1:2].isalpha())]
    if not possible:
        return []
    choices = {sheet.name_of(column): sheet.name_of(column) for column in possible}
    prompt = _("{file} has one row for each patient. Which column names the places?").format(file=sheet.grid.name)
    raise Question("place_column", prompt, choices | {NO_COLUMN: _("None")})


def _may_name_people(column: RegisterColumn) -> bool:
    rows = len(column.codes)
    is_seldom_repeated = len(column.texts) > _MOST_NEW_NAMES * rows
    return is_seldom_repeated and (rows >= _FEWEST_ROWS_TO_TELL or column.mostly(lambda text: " " in text))


def _groups(parent: RegisterColumn, place: RegisterColumn) -> bool:
    """Not so the district of a patient's home, beside the facility that saw them."""
    both = parent.where(bool) & place.where(bool)
    pairs = distinct_count(parent.codes[both], place.codes[both])
    return 0 < pairs <= _MOST_PARENTS_A_PLACE * distinct_count(place.codes[both])
