"""People's names beside a table, or on another sheet, never become places and never reach the project."""

from itertools import product, zip_longest

import pytest

from malariacast.errors import InputError
from malariacast.project.intake.sorting import kind_of
from malariacast.project.reading import read_files, source_of
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.layout.patients import PatientRecords
from tests.project.test_stock import amounts_in
from tests.project.test_what_is_stored import everything_in, text, workbook
from tests.project.work import counts, replace_with, review

DISTRICTS = ["Abim", "Gulu", "Lira", "Kole"]
MONTHS = [f"2024-0{month}" for month in range(1, 6)]
CASES = {name: [41 + 97 * at + 13 * step**2 % 31 for step in range(5)] for at, name in enumerate(DISTRICTS)}
ROWS = [[name, *cell] for name in DISTRICTS for cell in zip(MONTHS, CASES[name], strict=True)]
ACROSS = [["District", *MONTHS], *([name, *CASES[name]] for name in DISTRICTS)]
POPULATIONS = [["District", "Population"], *([name, 1000 * CASES[name][0]] for name in DISTRICTS)]
RAIN = [["District", "Month", "Rainfall"], *ROWS]
TABLES = {
    "long": ("cases", [["district", "period", "cases"], *ROWS]),
    "periods across": ("cases", ACROSS),
    "places under Name": ("cases", [["Name", *MONTHS], *ACROSS[1:]]),
    "places across": ("cases", [["Month", *DISTRICTS], *map(list, zip(MONTHS, *CASES.values(), strict=True))]),
    "rain": ("rainfall", RAIN),
    "populations": ("places", POPULATIONS),
}


def people(heading, count):
    return [[heading], *([f"Secret {chr(65 + number)}ko"] for number in range(count))]


def beside(left, right, gap=0):
    pairs = zip_longest(left, right)
    return [[*(one or [""] * len(left[0])), *[""] * gap, *(other or [])] for one, other in pairs]


def places_and_store(kind, upload, **answers):
    given = Answers.of(answers)
    read = read_files(kind, [upload], given)
    stored = b"".join(source_of([upload], given, read)[1].values())
    if kind == "cases":
        panel = read.dataset.panel()
        return {name: panel[name].cases.tolist() for name in panel.districts}, stored
    return sorted(read.places if kind == "rainfall" else (entry.path[-1] for entry in read.entries)), stored


@pytest.mark.parametrize("heading", ["Name", "Nom", "Jina", ""])
@pytest.mark.parametrize("name", TABLES)
def test_a_list_beside_a_table_is_left_out(name, heading):
    kind, table = TABLES[name]
    for gap, more in product((0, 1), (-2, 0, 5)):
        names = people(heading, len(table) - 1 + more)
        for rows in [beside(table, names, gap), *([beside(names, table, gap)] if gap else [])]:
            places, stored = places_and_store(kind, text(rows))
            assert places == (CASES if kind == "cases" else sorted(DISTRICTS))
            assert b"Secret" not in stored


@pytest.mark.parametrize("name", ["periods across", "populations"])
def test_names_that_could_be_the_places_are_asked_about(name):
    kind, table = TABLES[name]
    upload = text(beside(people("Name", 4), table))
    with pytest.raises(Question, match="people's names") as asked:
        read_files(kind, [upload], Answers())
    assert list(asked.value.choices) == ["District", "Name"]
    places, stored = places_and_store(kind, upload, level="District")
    assert sorted(places) == sorted(DISTRICTS) and b"Secret" not in stored
    assert any("Secret Ako" in place for place in places_and_store(kind, upload, level="Name")[0])


@pytest.mark.parametrize(
    "rows",
    [
        [["Name", "Month", "Cases"], *ROWS],
        [["Name", *MONTHS], *ACROSS[1:], ["Oyam"]],
        beside([["Region"], ["North"], ["North"], ["South"], ["South"]], TABLES["places under Name"][1]),
        beside([["District"], ["UG01"], ["UG02"], ["UG03"], ["UG04"]], TABLES["places under Name"][1]),
    ],
)
def test_places_under_the_heading_name_are_still_read(rows):
    panel = read_files("cases", [text(rows)], Answers()).dataset.panel()
    assert {name: panel[name].cases.tolist() for name in DISTRICTS} == CASES


def test_the_rest_of_the_list_goes_with_its_names():
    names = beside(
        people("Name", 9), [["Village", "Weight"], *([f"Secret hill {row % 2}", 20 + row] for row in range(9))]
    )
    places, stored = places_and_store("cases", text(beside(ACROSS, names, gap=1)))
    assert places == CASES and b"Secret" not in stored


def test_names_with_ages_are_refused_as_patients():
    names = beside(people("Name", 4), [["Age"], [3], [41], [17], [8]])
    with pytest.raises(PatientRecords):
        read_files("cases", [text(beside(ACROSS, names))], Answers())


@pytest.mark.parametrize("answers", [{}, {"place_column": "District"}, {"first_period": "2024-01"}])
def test_a_list_under_a_needed_title_is_not_stored(empty, answers):
    table = [["District", "Jan", "Feb", "Mar", "Apr", "May"], *ACROSS[1:]]
    replace_with(empty, workbook(Sheet1=[["Malaria 2024"], *beside(people("Name", 9), table, gap=1)]), **answers)
    assert counts(empty, "Gulu") == CASES["Gulu"] and b"Secret" not in everything_in(empty)


REGISTER = [["Patient name", "Age", "Sex", "Date", "RDT result"]] + [
    [f"Secret {number}", 5 + number, "MF"[number % 2], f"2024-01-{1 + number:02}", "Positive"] for number in range(25)
]


@pytest.mark.parametrize("order", [1, -1])
def test_populations_beside_a_register_are_taken_as_populations(space, order):
    upload = workbook(**dict([("Sheet A", POPULATIONS), ("Sheet B", REGISTER)][::order]))
    assert kind_of(upload) == review(space, upload).kind == "places"
    entries = replace_with(space, upload).ingredients.place_table.entries
    assert [[*entry.path, *entry.populations.values()] for entry in entries] == POPULATIONS[1:]
    assert b"Secret" not in everything_in(space)


@pytest.mark.parametrize("order", [1, -1])
def test_rain_beside_a_register_is_taken_as_rain(space, order):
    upload = workbook(**dict([("Sheet A", RAIN), ("Sheet B", REGISTER)][::order]))
    assert kind_of(upload) == "rainfall"
    with pytest.raises(Question, match="several sheets"):
        review(space, upload)
    assert review(space, upload, sheet="Sheet A").kind == "rainfall"
    replace_with(space, upload, sheet="Sheet A")
    assert b"Secret" not in everything_in(space)


def test_stock_under_titles_and_behind_a_register_is_taken_as_stock():
    upload = workbook(
        Register=REGISTER, Store=[["Stock report"], ["District:", "All"], ["District", "Stock"], ["Abim", 70]]
    )
    assert kind_of(upload) == "stock"
    assert amounts_in([upload]) == {"Stock": {"Abim": 70}}


def test_a_register_with_only_a_cover_is_counted(empty):
    replace_with(empty, workbook(Cover=[["Clinic register"]], Register=REGISTER))
    assert counts(empty, "All") == [25] and b"Secret" not in everything_in(empty)


def test_a_list_in_which_people_come_again_is_left_out():
    names = [["Name"], *people("", 3)[1:] * 4]
    places, stored = places_and_store("cases", text(beside(ACROSS, names)))
    assert places == CASES and b"Secret" not in stored


def test_a_list_beside_stock_is_not_its_places():
    rows = beside([["District", "Stock"], ["Abim", 70], ["Gulu", 90]], people("Name", 6), gap=1)
    assert amounts_in([text(rows)]) == {"Stock": {"Abim": 70, "Gulu": 90}}


NAMES = [f"Secret {letter}ko" for letter in "ABCD"]
LISTS_BELOW = {
    "headed": [["Patients who died", "Village", "Age"], *([name, "Oyo", 3 + at] for at, name in enumerate(NAMES))],
    "with fees": [["Jina", "Ada"], *([name, 5000 + at] for at, name in enumerate(NAMES))],
    "titled": [["Deaths in May"], [], *([name, 5000 + at] for at, name in enumerate(NAMES))],
    "better headed": [["Name", "Village", "District", "ID"], *([name, "Oyo", "Abim", name[-3]] for name in NAMES)],
    "only ages": [[name, 3 + at] for at, name in enumerate(NAMES)],
    "only villages": [[name, "Oyo"] for name in NAMES],
    "only names": [[name] for name in NAMES],
}


@pytest.mark.parametrize("form", [text, lambda rows: workbook(Sheet1=rows)])
@pytest.mark.parametrize(("name", "gap"), [*product(LISTS_BELOW, [2]), ("headed", 0), ("titled", 0), ("only names", 0)])
def test_a_list_under_a_table_of_places_is_neither_read_nor_stored(name, gap, form):
    places, stored = places_and_store("places", form([*POPULATIONS, *[[]] * gap, *LISTS_BELOW[name]]))
    assert places == sorted(DISTRICTS) and b"Secret" not in stored


def test_the_lines_left_out_are_told_and_a_list_above_is_not_stored(space):
    rows = [*LISTS_BELOW["only names"], [], *POPULATIONS, [], *LISTS_BELOW["headed"]]
    notes = replace_with(space, workbook(Sheet1=rows)).dataset.notes
    assert any("table of places: 12-16." in note for note in notes)
    assert b"Secret" not in everything_in(space)


@pytest.mark.parametrize("between", [[[]], [[], POPULATIONS[0]], [[], ["Southern region"]]])
def test_a_table_of_places_goes_on_after_a_gap(between):
    places, _stored = places_and_store("places", text([*POPULATIONS[:3], *between, *POPULATIONS[3:]]))
    assert places == sorted(DISTRICTS)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("name", ["rain", "populations"])
def test_a_sheet_of_names_and_villages_does_not_hide_the_kind(space, name, order):
    kind, table = TABLES[name]
    deaths = [["Name", "Village"], *zip(NAMES, "ABCD", strict=True)]
    upload = workbook(**dict([("Figures", table), ("Deaths", deaths)][::order]))
    assert kind_of(upload) == review(space, upload).kind == kind
    places, stored = places_and_store(kind, upload)
    assert places == sorted(DISTRICTS) and b"Secret" not in stored


def test_rain_under_a_title_about_malaria_is_rain_on_the_page_and_the_command_line(space):
    rows = [["Abim", f"2024-01-{day:02}", day % 7 + 0.5] for day in range(1, 32)]
    upload = text([["Malaria programme"], ["District", "Date", "Rainfall"], *rows])
    assert kind_of(upload) == review(space, upload).kind == "rainfall"


def test_faulty_cases_are_not_taken_for_the_rain_beside_them(space):
    rows = [[name, month, count / 777, 80] for name, month, count in ROWS]
    upload = text([["District", "Month", "Cases", "Rainfall"], *rows])
    assert read_files("rainfall", [upload], Answers()).places
    assert kind_of(upload) == "cases"
    with pytest.raises(InputError, match="fractional"):
        review(space, upload)
