"""Numbers that are typed in."""

from datetime import date

import numpy as np
import pytest

from malariacast.account.account import account_of
from malariacast.dataset.changes.edits import Edit
from malariacast.dataset.rulings import State
from malariacast.errors import InputError
from malariacast.language import speaking
from malariacast.project.intake.offers import Offer
from malariacast.project.intake.typed import sheet as sheets
from malariacast.project.intake.typed.checks import CONFIRMED, checked
from malariacast.project.intake.typed.draft import changing, draft_in
from malariacast.project.intake.typed.saving import save
from malariacast.project.intake.typed.starting import Start, empty_dataset
from malariacast.project.issuing import origins_of
from malariacast.project.workspace import OutOfDate
from malariacast.sources.files.answers import Answers, Upload
from tests import dhis2_holdings
from tests.dhis2_server import Dhis2, serving
from tests.helpers import figures_of
from tests.project.work import add, correct, counts, reopened, replace_with, table
from tests.sources.test_dhis2_pull import pull

HEADING = "District,Clinic,Period,Confirmed cases,Tested"
CASES, TESTED = "Confirmed cases", "Tested"
CLINICS = {"Abim": ("North", 20), "Bala": ("North", 33), "Gulu": ("South", 47), "Lira": ("South", 61)}


def clinics(months=range(1, 9)):
    rows = (
        f"{district},{name},2024-{month:02},{level + month % 3},{3 * level + month}"
        for name, (district, level) in CLINICS.items()
        for month in months
    )
    return table(*rows, heading=HEADING)


@pytest.fixture
def space(empty):
    replace_with(empty, clinics())
    return empty


def sheet_for(space, label=None, more=()):
    data = space.data()
    dataset = data.dataset
    account = account_of(dataset)
    places = [*sheets.places_due(data, account, dataset.places.top), *more]
    period = dataset.calendar.parse(label) if label else sheets.next_period(dataset, places)
    return sheets.sheet_of(dataset, period, places, account)


def texts_of(sheet, rows):
    ids = {place.name: place.id for place in sheet.places}
    keys = {sheets.heading_of(one): one.key for one in sheet.indicators}
    return {ids[name]: {keys[heading]: str(text) for heading, text in row.items()} for name, row in rows.items()}


def type_in(space, rows, label=None, sheet=None):
    sheet = sheet or sheet_for(space, label)
    save(space, space.project.revision, sheet, texts_of(sheet, rows))


def last(space, name, role="cases"):
    dataset = space.data().dataset
    return dataset.of_role(role)[dataset.places.rows[dataset.places.named(name).id], -1]


def state(space, name):
    dataset = space.data().dataset
    return account_of(dataset).state(dataset.places.named(name), dataset.end)


def read_again(space, **answers):
    uploads = space.project.uploads(space.project.inputs.of("cases")[0])
    offer = Offer(uploads, "cases", Answers.of(answers), again=True)
    offer.review(space, space.project).replacing.take(space, space.project.revision)


def test_typed_numbers_are_one_step_that_is_saved_undone_and_revised(space):
    type_in(space, {"Abim": {CASES: 25, TESTED: 70}, "Gulu": {CASES: 0, TESTED: 130}})
    assert str(space.project.steps[-1]) == "Added typed numbers for 2024-09"
    assert [last(reopened(), "Abim"), last(space, "Abim", "tested"), last(space, "Gulu")] == [25, 70, 0]
    assert np.isnan(last(space, "Bala"))
    assert [state(space, name) for name in ("Gulu", "Bala", "North")] == [State.REPORTED, State.NO_REPORT, State.LATE]
    assert TESTED in origins_of(space.project, space.data().dataset).texts
    space.go_to(1)
    assert len(counts(space, "Abim")) == 8
    space.go_to(2)
    revisions = add(space, clinics([9])).assembly.overlays[-1].revisions
    assert [(one.before, one.after) for one in revisions if one.place.name == "Abim"] == [(25, 20)]


def test_a_clinic_that_phones_later_joins_the_same_period(space):
    type_in(space, {"Abim": {CASES: 25}})
    sheet = sheet_for(space, "2024-09")
    np.testing.assert_array_equal(sheet.saved[:, 0], [25, np.nan, np.nan, np.nan])
    assert "25 stays" in checked(sheet, texts_of(sheet, {"Abim": {CASES: ""}}))[0].notes[0]
    type_in(space, {"Abim": {CASES: ""}, "Bala": {CASES: 30}}, "2024-09")
    assert last(space, "North") == 55
    dataset = space.data().dataset
    south = dataset.places.children(dataset.places.named("South"))
    assert dataset.calendar.label(sheets.next_period(dataset, south)) == "2024-09"
    on_offer = sheets.periods_on_offer(dataset, date(2024, 11, 5))
    assert list(map(dataset.calendar.label, on_offer)) == ["2024-08", "2024-09", "2024-10", "2024-11"]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ({CASES: "2.5"}, "not clearly a whole number"),
        ({CASES: "-1"}, "out of range"),
        ({CASES: 30, TESTED: 29}, "More positives (30) than tests (29)"),
        ({TESTED: 60}, "Give the cases too"),
    ],
)
def test_a_wrong_row_is_refused_and_nothing_is_saved(space, row, reason):
    sheet = sheet_for(space)
    assert reason in checked(sheet, texts_of(sheet, {"Abim": row}))[0].faults[0]
    with pytest.raises(InputError, match="marked numbers of Abim"):
        type_in(space, {"Abim": row, "Bala": {CASES: 30}})
    assert space.project.position == 1


def test_ten_times_the_usual_must_be_confirmed_for_that_very_number(space):
    sheet = sheet_for(space)
    assert sheet.usual[0].tolist() == [21, 67]
    assert not checked(sheet, texts_of(sheet, {"Abim": {CASES: 209}}))[0].is_held_back
    texts = texts_of(sheet, {"Abim": {CASES: 210}})
    own = texts[sheet.places[0].id]
    assert checked(sheet, texts)[0].is_held_back
    own[CONFIRMED] = checked(sheet, texts)[0].doubted
    assert not checked(sheet, texts)[0].is_held_back
    own["cases"] = "1 204"
    with speaking("fr"):
        assert checked(sheet, texts)[0].is_held_back
        own[CONFIRMED] = checked(sheet, texts)[0].doubted
        save(space, space.project.revision, sheet, texts)
    assert last(space, "Abim") == 1204


def test_saving_twice_adds_once(space):
    sheet = sheet_for(space)
    arguments = (space, space.project.revision, sheet, texts_of(sheet, {"Abim": {CASES: 25}}))
    save(*arguments)
    with pytest.raises(OutOfDate):
        save(*arguments)
    with pytest.raises(InputError, match="nothing new"):
        type_in(space, {"Abim": {CASES: 25}}, "2024-09")
    assert space.project.position == 2


def test_what_is_not_saved_outlasts_a_restart(space):
    sheet = sheet_for(space, "2024-08")
    with changing(space.choices) as draft:
        draft.enter(sheet, 0, "cases", "2x")
        draft.enter(sheet, 1, "cases", "35")
    space.save()
    assert draft_in(reopened().choices).texts(sheet) == {sheet.places[0].id: {"cases": "2x"}}


def test_parts_are_typed_and_keep_their_headings_when_the_file_is_read_again(empty):
    rows = (
        f"{name},2024-{month:02},{size + month},{2 * size + month % 2}"
        for name, size in (("Abim", 9), ("Gulu", 14))
        for month in (1, 2, 3)
    )
    replace_with(empty, table(*rows, heading="District,Period,Falciparum,Vivax"), value=["Falciparum", "Vivax"])
    assert [one.heading for one in sheet_for(empty).indicators] == ["Falciparum", "Vivax"]
    type_in(empty, {"Abim": {"Falciparum": 11, "Vivax": 20}})
    type_in(empty, {"Abim": {"Vivax": 22}}, "2024-04")
    assert last(empty, "Abim") == 33
    for value, expected in ((["Vivax"], 22), (["Falciparum"], 11), (["Falciparum", "Vivax"], 33)):
        read_again(empty, value=value, blanks="zero")
        assert last(empty, "Abim") == expected
        assert np.isnan(last(empty, "Gulu"))


def test_typed_numbers_follow_a_name_that_another_encoding_mends(empty):
    text = "district,period,cases\nSégou,2024-01,5\nSégou,2024-02,9\nMopti,2024-01,17\nMopti,2024-02,11"
    replace_with(empty, Upload("mali.csv", text.encode("cp1252")), encoding="cp1251")
    type_in(empty, {sheet_for(empty).places[0].name: {"cases": 7}})
    read_again(empty, encoding="cp1252")
    assert counts(empty, "Ségou") == [5, 9, 7]
    assert len(empty.data().dataset.working_places) == 2


def test_a_renamed_and_a_merged_place_take_their_numbers(space):
    named = space.data().dataset.places.named
    correct(space, Edit.of("rename", named("Gulu"), target="Gulu Town"), Edit.merge(named("Bala"), named("Abim")))
    assert [place.name for place in sheet_for(space).places] == ["Abim", "Gulu Town", "Lira"]
    type_in(space, {"Abim": {CASES: 60}}, "2024-08")
    type_in(space, {"Abim": {CASES: 58}, "Gulu Town": {CASES: 44}})
    assert counts(space, "Abim")[-3:] == [21 + 34, 60, 58]
    assert last(space, "Gulu Town") == 44


def test_typing_in_one_of_two_merged_districts_keeps_the_others_counts(space):
    named = space.data().dataset.places.named
    correct(space, Edit.merge(named("South"), named("North")))
    type_in(space, {"Abim": {CASES: 30}}, "2024-08")
    assert [last(space, name) for name in CLINICS] == [30, 35, 49, 63]


def test_namesakes_with_ids_and_parents_from_a_table_of_places(empty):
    units = (("Abim", "Ab3dEf6hIj1", 20), ("Abim", "Kl4nOp7rSt2", 33), ("Gulu", "Uv5xYz8bCd3", 47))
    rows = (f"{code},{name},2024-0{month},{size + month}" for name, code, size in units for month in (1, 2, 3))
    replace_with(empty, table(*rows, heading="organisationunitid,organisationunitname,period,cases"))
    replace_with(empty, table("North,Gulu,9000", name="places.csv", heading="Region,District,Population"))
    before = empty.data().dataset.places
    second = before["#Kl4nOp7rSt2"].name
    type_in(empty, {second: {"cases": 31}, "Gulu": {"cases": 50}})
    assert empty.data().dataset.places == before
    assert [last(empty, "#Kl4nOp7rSt2"), last(empty, "Gulu")] == [31, 50]


def test_a_split_place_gives_way_to_its_successors(empty):
    rows = [f"Gulu,{2023 + step // 12}-{step % 12 + 1:02},{300 + step % 5}" for step in range(24)]
    for name, size, steps in (
        ("Abim", 100, range(20)),
        ("Abim East", 60, range(20, 24)),
        ("Abim West", 40, range(20, 24)),
    ):
        rows += [f"{name},{2023 + step // 12}-{step % 12 + 1:02},{size + step % 3}" for step in steps]
    replace_with(empty, table(*rows))
    assert [place.name for place in sheet_for(empty).places] == ["Gulu", "Abim East", "Abim West"]
    type_in(empty, {"Abim East": {"cases": 64}})
    assert [state(empty, name) for name in ("Abim", "Abim West")] == [State.NOT_OPEN, State.NO_REPORT]


def test_a_number_that_a_correction_would_hide_is_refused(space):
    correct(space, Edit.of("correct", space.data().dataset.places.named("Abim"), "2024-08", 19.0))
    with pytest.raises(InputError, match="would hide the count of Abim"):
        type_in(space, {"Abim": {CASES: 24}}, "2024-08")


def test_a_report_that_dhis2_lacks_is_typed_in(empty):
    with serving(Dhis2(held=dhis2_holdings.clinics())) as server:
        dataset = pull(server, empty).dataset
    (heading,) = map(sheets.heading_of, sheet_for(empty).indicators)
    type_in(empty, {"Oak": {heading: 20}}, dataset.calendar.label(dataset.end - 1))
    type_in(empty, {"Ash": {heading: 6}})
    assert figures_of(empty.data().dataset, "Land").tolist() == [15, 20, 37, 6]
    assert figures_of(empty.data().dataset, "Hill", "reports")[1] == 2
    assert state(empty, "Oak") == State.NO_REPORT
    assert empty.project.inputs.receipt


def started(space):
    dataset = empty_dataset(Start("North", "Abim\n Bala \n\nKole", "months", "2024-07"))
    sheet = sheets.sheet_of(dataset, dataset.end, dataset.places.at(None), None)
    type_in(space, {"Abim": {CASES: 18, "People tested": 50}, "Bala": {CASES: 30}}, sheet=sheet)


def test_a_district_with_no_file_starts_goes_on_and_takes_a_download(empty):
    started(empty)
    tree = empty.data().dataset.places
    assert sheets.place_called("BALA", tree.top, tree).name == "Bala"
    sheet = sheet_for(empty, more=[sheets.place_called("Otuke", tree.top, tree)])
    assert [place.name for place in sheet.places] == ["Abim", "Bala", "Kole", "Otuke"]
    type_in(empty, {"Abim": {CASES: 19, "People tested": 55}, "Otuke": {CASES: 4}}, sheet=sheet)
    assert counts(reopened(), "Abim") == [18, 19]
    assert last(empty, "North") == 23

    data = add(
        empty,
        table("North,Abim,2024-08,21,58", "North,Abim,2024-09,23,61", "North,Bala,2024-09,36,90", heading=HEADING),
    )
    assert counts(empty, "Abim") == [18, 21, 23]
    assert data.dataset.of_role("tested")[data.dataset.places.rows["/North/Abim"]].tolist() == [50, 58, 61]
    assert [one.key for one in sheet_for(empty).indicators] == ["cases", "tested"]


@pytest.mark.parametrize(
    ("names", "reason"), [("", "Name from 1"), ("Abim\nABIM", "twice"), ("--", "cannot be the name")]
)
def test_a_list_of_places_that_cannot_be_used(names, reason):
    with pytest.raises(InputError, match=reason):
        empty_dataset(Start(names=names, first="2024-W09"))
