from dataclasses import replace

import pytest

from malariacast import InputError
from malariacast.analysis.analysis import Analysis
from malariacast.cli import main
from malariacast.dataset.changes.edits import Edit
from malariacast.project import following_up
from malariacast.project.steps import TakeBack
from malariacast.report.text import standing as standing_text
from malariacast.surveillance.follow_up import during
from malariacast.surveillance.rule import Rule
from tests.project.work import add, correct, reopened, replace_with, table
from tests.report.test_bulletin import first_page_of, sheet_of, text_of

HEADING = "District,Clinic,Month,Confirmed cases,Tested,Presumed cases"
USUAL = {"Abim": (40, 200, 0), "Bala": (50, 250, 0), "Cwero": (30, 150, 0), "Dure": (60, 300, 0)}
MONTHS = [f"{year}-{month:02}" for year in range(2020, 2024) for month in range(1, 13)]


def rows(month, **changed):
    figures = {
        name: (cases + int(month[-2:]) % 3, tests + int(month[-2:]), presumed)
        for name, (cases, tests, presumed) in USUAL.items()
    }
    return [f"Gulu,{name},{month},{','.join(map(str, own))}" for name, own in (figures | changed).items()]


def load(space, **last):
    earlier = [row for month in MONTHS for row in rows(month)]
    replace_with(space, table(*earlier, *rows("2024-01", **last), heading=HEADING), value=["Confirmed cases"])
    return space


def download(space, month, **changed):
    add(space, table(*rows(month, **changed), heading=HEADING, name=f"{month}.csv"))


@pytest.fixture
def gulu(empty):
    """Abim has more cases than tests, and lifts the district above its threshold."""
    return load(empty, Abim=(400, 210, 0))


def standing(space):
    return Analysis(space.data().dataset).standing(Rule())


def place(space, name):
    return space.data().dataset.places.find(name)


def row(space, name):
    return tuple(standing(space).table.loc[place(space, name).id, ["cases", "state", "status", "verdict"]])


def record(space, name, **answers):
    known = [one for one in space.data().follow_ups if one.place.name == name]
    before = known[0] if known else following_up.opened(standing(space), place(space, name))
    space.apply(following_up.recording(space.data(), replace(before, **answers)))


def test_each_finding_replaces_the_ruling_of_the_last_and_one_undo_takes_both_back(gulu):
    record(gulu, "Abim", found="outbreak", asked="The nurse")
    assert row(gulu, "Abim") == (400, "reported", "alert", "supported")
    record(gulu, "Abim", found="error")
    assert row(gulu, "Abim") == (400, "suspect", "alert", "doubtful")
    record(gulu, "Abim", right_count=40)
    assert row(gulu, "Abim") == (40, "reported", "usual", "")
    record(gulu, "Abim", found="outbreak")
    assert row(gulu, "Abim") == (400, "reported", "alert", "supported")
    record(gulu, "Abim", found="other")
    assert gulu.project.inputs.edits == ()
    gulu.go_to(gulu.project.undone)
    later = reopened()
    assert [(one.found, one.asked) for one in later.data().follow_ups] == [("outbreak", "The nurse")]
    assert row(later, "Abim")[3] == "supported"
    assert later.project.condensed().inputs == later.project.inputs


def test_a_districts_error_is_put_on_one_clinic(gulu):
    with pytest.raises(InputError, match="Choose the report that has the error"):
        record(gulu, "Gulu", found="error")
    record(gulu, "Gulu", found="error", unit=place(gulu, "Abim"))
    assert [row(gulu, name)[1] for name in USUAL] == ["suspect", "reported", "reported", "reported"]
    record(gulu, "Gulu", right_count=40)
    assert row(gulu, "Gulu")[:3] == (40 + 51 + 31 + 61, "reported", "usual")


def test_a_districts_outbreak_leaves_a_clinics_error_and_a_stock_out_standing(empty):
    load(empty, Abim=(400, 210, 0), Bala=(300, 600, 0), Cwero=(0, 0, 90))
    record(empty, "Abim", found="error")
    record(empty, "Gulu", found="outbreak")
    assert [row(empty, name)[1] for name in USUAL] == ["suspect", "reported", "tests_stopped", "reported"]
    assert row(empty, "Gulu")[3] == "supported"
    assert [one.lapse for one in empty.data().follow_ups] == ["", ""]


def test_closing_an_error_that_a_download_has_mended_leaves_the_new_count_alone(gulu):
    record(gulu, "Abim", found="error")
    download(gulu, "2024-01", Abim=(44, 210, 0))
    record(gulu, "Abim", closed_in=gulu.data().dataset.end)
    assert row(gulu, "Abim") == (44, "reported", "usual", "")
    assert [(one.cases, one.lapse) for one in gulu.data().follow_ups] == [(400, "revised")]


def test_a_ruling_that_was_taken_back_is_said_to_be_and_saving_makes_it_again(gulu):
    record(gulu, "Abim", found="outbreak")
    gulu.apply(TakeBack(0, gulu.project.inputs.edits[0]))
    assert gulu.data().follow_ups[0].lapse == "withdrawn"
    assert gulu.project.condensed().inputs.edits == ()
    record(gulu, "Abim")
    assert row(gulu, "Abim")[3] == "supported"


def test_it_follows_a_new_name_and_a_merge(gulu):
    record(gulu, "Abim", found="outbreak")
    correct(gulu, Edit.of("rename", place(gulu, "Abim"), target="North"))
    assert [(one.place.name, one.lapse) for one in gulu.data().follow_ups] == [("North", "")]
    correct(gulu, Edit.merge(place(gulu, "North"), place(gulu, "Bala")))
    record(gulu, "Bala", note="Nets sent")
    assert [(one.place.name, one.merged_from, one.note) for one in gulu.data().follow_ups] == [
        ("Bala", "Abim", "Nets sent")
    ]
    assert row(gulu, "Bala") == (451, "reported", "alert", "supported")


def test_a_bulletin_has_what_was_open_in_its_period(gulu, tmp_path):
    record(gulu, "Abim", found="outbreak", asked="=Nurse()", note="<b>camp</b>")
    download(gulu, "2024-02")
    download(gulu, "2024-03", Dure=(300, 500, 0))
    end = gulu.data().dataset.end
    record(gulu, "Dure")
    record(gulu, "Abim", closed_in=end)
    listed = [[one.place.name for one in during(gulu.data().follow_ups, at, at)] for at in range(end - 3, end + 2)]
    assert listed == [[], ["Abim"], ["Abim"], ["Dure", "Abim"], ["Dure"]]

    project = tmp_path / "gulu.malariacast"
    project.write_bytes(gulu.project_file())
    out = tmp_path / "out"
    assert main(["bulletin", str(project), "--period=2024-02", "--model=seasonal_naive", f"--out={out}"]) == 0
    _headings, only = sheet_of((out / "tables.xlsx").read_bytes(), "Follow-up")
    assert only[:3] == ["Abim", "2024-01", 400]
    assert only[4:] == ["=Nurse()", "An outbreak was found.", "<b>camp</b>", "Follow-up open"]
    document = (out / "bulletin.docx").read_bytes()
    assert "Still open: Abim (January 2024)." in first_page_of(document)
    assert "=Nurse()|An outbreak was found.|<b>camp</b>|Follow-up open" in text_of(document)


def test_no_test_is_said_only_of_a_place_that_did_none(empty):
    load(empty, Abim=(0, 0, 90), Bala=(12, 60, 120))
    none, few = (standing_text.reason(standing(empty), place(empty, name)) for name in ("Abim", "Bala"))
    assert none.startswith("No test was done, and 90 people were treated without a test, against a usual 0;")
    assert few.startswith("Tests fell to 60 from a usual 2") and "120 people" in few
