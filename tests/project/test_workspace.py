from pathlib import Path

import numpy as np
import pytest

from malariacast import InputError
from malariacast.dataset.edits import Edit
from malariacast.project import file_format, stock
from malariacast.project.store import Store
from malariacast.project.work import Issued
from malariacast.project.workspace import Workspace
from malariacast.sources.files.answers import Question, Upload
from malariacast.sources.files.layout.patients import PatientRecords

CORRECTION = Edit("correct", "Abim", "2024-01", 7.0)


def table(*rows, name="cases.csv", heading="district,period,cases"):
    return Upload(name, "\n".join([heading, *rows]).encode())


def months(*numbers):
    parts = [(f"2024-{month:02}", 100 + 7 * month, 900 - month**2) for month in numbers]
    return table(*(row for at, a, b in parts for row in (f"Uganda,{at},{a + b}", f"Abim,{at},{a}", f"Gulu,{at},{b}")))


@pytest.fixture
def space(tmp_path, monkeypatch):
    monkeypatch.setenv("MALARIACAST_HOME", str(tmp_path))
    space = Workspace(Store("someone"))
    space.set_files("cases", [months(1, 2, 3, 4)])
    space.edit(CORRECTION)
    space.save()
    return space


def update(space, upload):
    space.attempt(files={**space.inputs.files, "updates": (*space.inputs.files.get("updates", ()), upload)})
    return space.data().panel


def reopened():
    space = Workspace(Store("someone"))
    space.load()
    return space


def test_the_total_row_of_a_one_month_download_is_left_out_too(space):
    panel = update(space, months(5))
    assert panel.districts == ["Abim", "Gulu"] and panel.total().cases[-1] == 135 + 875


def test_what_was_wrong_in_a_later_download_is_said(space):
    notes = update(space, table("Abim,2024-05,-40", "Gulu,2024-05,3", name="may.csv")).notes
    assert any(note.startswith("may.csv: Negative") for note in notes)


@pytest.mark.parametrize(
    ("first", "later", "labels"),
    [
        (["2025-W51", "2025-W52"], ["2025-W53", "2026-W01"], ["2025-W51", "2025-W52", "2025-W53", "2026-W01"]),
        (["2025-W52", "2025-W53"], ["2026-W01"], ["2025-W52", "2025-W53", "2026-W01"]),
        (["2025-W52", "2026-W01"], ["2025-W53"], ["2025-W52", "2025-W53", "2026-W01"]),
        (["2024-01-08", "2024-01-15"], ["2024-01-22"], ["2024-W02", "2024-W03", "2024-W04"]),
        (["13/01/2024", "13/02/2024"], ["01/03/2024"], ["2024-01", "2024-02", "2024-03"]),
    ],
)
def test_a_short_download_is_read_on_the_calendar_of_the_first(space, first, later, labels):
    counts = {period: count for count, period in enumerate(sorted({*first, *later}), 1)}
    space.set_files("cases", [table(*(f"Abim,{period},{counts[period]}" for period in first))])
    for period in later:
        series = update(space, table(f"Abim,{period},{counts[period]}"))["Abim"]
    assert series.labels == labels
    assert series.cases.tolist() == ([2, 3, 1] if "/" in first[0] else sorted(counts.values()))


def test_a_later_download_can_ask_a_question_and_a_wrong_one_changes_nothing(space):
    with pytest.raises(InputError, match="another kind of period"):
        update(space, table("Abim,2024-W20,1"))
    with pytest.raises(Question):
        update(space, table("Abim,2024-05,1", "Abim,2024-05,2"))
    space.answer("cases", "duplicates", "sum")
    assert space.data().panel["Abim"].cases.tolist() == [7, 114, 121, 128, 3]


def test_a_wrong_upload_and_its_removal_leave_the_way_back(space):
    space.set_files("cases", [Upload("letter.pdf", b"%PDF-1.4")])
    with pytest.raises(InputError):
        space.data()
    space.set_files("cases", [])
    space.go_back()
    assert space.data().panel["Abim"].cases[0] == 7


def test_going_back_to_earlier_rainfall_keeps_the_work_done_since(space):
    old, new = (table(f"Abim,2024-01,{rain}", heading="district,period,rainfall") for rain in (10, 20))
    space.set_files("rainfall", [old])
    space.set_files("rainfall", [new])
    space.undo(0)
    space.go_back()
    assert space.inputs.files["rainfall"] == (old,) and space.inputs.edits == ()


def test_a_list_of_patients_is_not_kept(space):
    patients = table(
        *(f"Secret {day},2024-01-{day:02},Abim" for day in range(1, 28)), heading="patient name,date,district"
    )
    space.set_files("cases", [patients])
    space.save()
    with pytest.raises(PatientRecords):
        space.data()
    space.discard("cases", "why")
    space.set_files("cases", [months(1, 2)])
    space.save()
    assert patients.digest not in {
        *file_format.uploads_of(space.project()),
        *(p.name for p in space.store.folder.rglob("*")),
    }


def test_a_second_launch_does_not_overwrite_the_first(space):
    second = reopened()
    space.edit(Edit("drop", "Gulu"))
    space.save()
    second.choices["district"] = "Abim"
    second.save()
    second.load()
    assert second.inputs.edits == reopened().inputs.edits == (CORRECTION, Edit("drop", "Gulu"))


def test_a_file_that_is_locked_for_a_moment_loses_nothing(space, monkeypatch):
    def locked(path):
        raise PermissionError(13, "in use")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", locked)
        later = reopened()
    later.choices["language"] = "fr"
    later.save()
    later.load()
    assert "could not be opened" in later.messages[0] and later.inputs == space.inputs


def test_what_was_entered_for_a_district_follows_its_name(space):
    issued = Issued("2024-05-02", "Abim", "auto", "2024-04", "2024-05", 7.0, 3.0, 12.0)
    space.change(events=(("Abim", "2024-02", "Nets"),), issued=(issued,), neighbours={"Gulu": ("Abim",)})
    stock.enter(space.choices, "Abim", 500, "2024-03")
    before, entered = space.inputs, dict(space.choices)
    space.edit(Edit("rename", "Abim", target="Abim North"))
    assert space.data().panel["Abim North"].events[0].text == "Nets"
    assert space.data().neighbours == {"Gulu": ["Abim North"]} and space.inputs.issued[0].district == "Abim North"
    assert stock.amount(space.choices, "Abim North") == 500 and stock.amount(space.choices, "Abim") == 0
    assert stock.is_outdated(space.choices, "Abim North", "2024-04")
    space.undo(1)
    assert space.inputs == before and space.choices == entered


def test_a_stock_saved_without_its_period_is_outdated_by_the_next_download():
    choices = {"stock-Abim": 500}
    assert not stock.is_outdated(choices, "Abim", "2024-04")
    assert stock.is_outdated(choices, "Abim", "2024-05") and not stock.is_outdated(choices, "Gulu", "2024-05")


@pytest.mark.parametrize(
    ("other", "merged"),
    [
        (["", "", "", "", "", "5"], [1, 1, 1, 1, np.nan, 5]),
        (["", "5", "", "5", "5", "5"], [1, 6, np.nan, 6, np.nan, np.nan]),
    ],
)
def test_a_merged_count_is_blank_where_one_of_two_places_did_not_report(space, other, merged):
    rows = [f"Abim,2024-0{month},1" for month in range(1, 5)]
    space.set_files("cases", [table(*rows, *(f"Gulu,2024-0{month},{count}" for month, count in enumerate(other, 1)))])
    space.edit(Edit("merge", "Gulu", target="Abim"))
    np.testing.assert_array_equal(space.data().panel.cases[0], merged)


@pytest.mark.parametrize(("columns", "warned"), [(("<5", "5+"), False), (("confirmed", "treated"), True)])
def test_double_counting_is_warned_of_only_where_columns_may_overlap(space, columns, warned):
    names = [f"Malaria {column}" for column in columns]
    space.set_files(
        "cases", [table("Abim,2024-01,3,8", "Abim,2024-02,4,9", heading=f"district,period,{','.join(names)}")]
    )
    space.answer("cases", "value", names)
    assert any("choose only one" in note for note in space.data().panel.notes) == warned
