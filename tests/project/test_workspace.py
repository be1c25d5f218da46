import json
from pathlib import Path

import pytest

from malariacast import InputError
from malariacast.analysis.analysis import Analysis
from malariacast.dataset.changes.edits import Edit
from malariacast.project import issuing, reading
from malariacast.project.inputs import ChartNote, Stock
from malariacast.project.saving.file_format import Saved
from malariacast.project.steps import AddNote, Correct, SetNeighbours, SetStock, TakeBack
from malariacast.project.workspace import OutOfDate
from malariacast.sources.files.answers import Upload
from malariacast.surveillance.rule import Rule
from tests.helpers import KACHIN
from tests.project.work import CORRECTION, add, correct, counts, months, reopened, replace_with, table

DROP = Edit("drop", "/Gulu")


def test_undo_and_redo_move_along_the_history_and_survive_a_restart(space):
    correct(space, DROP)
    space.go_to(1)
    assert counts(space, "Abim")[0] == 107 and counts(space, "Gulu")[0] == 899
    later = reopened()
    later.go_to(3)
    assert later.data().dataset.panel().districts == ["Abim"] and counts(later, "Abim")[0] == 7


def test_an_action_meant_for_an_earlier_state_is_refused(space):
    seen = space.project.revision
    space.go_to(1, seen)
    for again in (lambda: space.go_to(0, seen), lambda: space.apply(Correct(DROP), seen)):
        with pytest.raises(OutOfDate):
            again()
    assert space.project.position == 1 and len(space.project.steps) == 2


def test_a_run_that_began_before_a_correction_leaves_no_old_result_behind(space):
    before = space.project
    correct(space, Edit("correct", "/Abim", "2024-04", 99_999.0))
    for project, last in ((before, 128), (space.project, 99_999)):
        dataset = space.data(project).dataset
        now = Analysis(dataset, cache=space.results).standing(Rule("constant", constant=5000))
        assert now.table.at["/Abim", "cases"] == last
    assert now.ranked(dataset.working_places).index[0] == "/Abim" and counts(space, "Abim")[-1] == 99_999


def test_a_step_that_cannot_be_taken_changes_nothing(space):
    before = space.project
    for edit in (Edit("rename", "/Abim", target="Gulu"), Edit("blank", "/Abim", "2030-01"), Edit("drop", "/Lira")):
        with pytest.raises(InputError):
            space.apply(Correct(edit))
    assert space.project is before


def test_taking_back_a_merge_takes_the_correction_of_the_merged_count_with_it(space):
    merge = Edit("merge", "/Gulu", target="/Abim")
    correct(space, merge, Edit("correct", "/Abim", "2024-02", 1000.0), Edit("rename", "/Abim", target="North"))
    space.apply(TakeBack(1, merge))
    assert counts(space, "North") == [7, 114, 121, 128] and counts(space, "Gulu") == [899, 896, 891, 884]


def test_two_servers_on_one_folder_lose_nothing(space):
    second = reopened()
    seen = second.project.revision
    correct(space, DROP)
    second.choices["place"] = "/Abim"
    second.save()
    with pytest.raises(OutOfDate):
        second.apply(AddNote(ChartNote("", "2024-02", "Nets")), seen)
    add(second, months(5))
    space.load()
    assert space.project == second.project and space.choices == {"place": "/Abim"}
    assert space.project.inputs.edits == (CORRECTION, DROP) and counts(space, "Abim")[-1] == 135


def test_a_file_that_is_locked_for_a_moment_loses_nothing(space, monkeypatch):
    def locked(path):
        raise PermissionError(13, "in use")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", locked)
        later = reopened()
        later.choices["language"] = "fr"
        later.save()
    later.load()
    assert "could not be opened" in later.messages[0] and later.project == space.project


def test_a_correction_reads_no_file_again(space, monkeypatch):
    square = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}
    features = [{"properties": {"name": "Abim"}, "geometry": square}]
    areas = replace_with(space, Upload("map.json", json.dumps({"features": features}).encode())).assembly.map
    monkeypatch.setattr(reading, "read_files", lambda *_: pytest.fail("read again"))
    monkeypatch.setattr(reading.snapshots, "from_snapshot", lambda *_: pytest.fail("unpacked again"))
    assert correct(space, Edit("blank", "/Gulu", "2024-02")).assembly.map is areas


def test_what_was_entered_for_a_place_follows_its_name(space):
    space.apply(AddNote(ChartNote("/Abim", "2024-02", "Nets")))
    space.apply(SetNeighbours({"/Gulu": ("/Abim",)}))
    space.apply(SetStock((Stock("/Abim", "RDT", 500, "2024-03"),)))
    data = correct(space, Edit("rename", "/Abim", target="Abim North"))
    panel = data.dataset.panel()
    assert panel["Abim North"].events[0].text == "Nets" and "neighbours" in panel["Gulu"].covariates
    assert data.stocks()[data.place("Abim North").id, "RDT"].amount == 500


def test_keeping_a_forecast_twice_keeps_it_once(empty):
    data = replace_with(empty, Upload("kachin.csv", KACHIN.read_bytes()))
    place = data.dataset.places.top
    step = issuing.keeping({place: Analysis(data.dataset).forecast(place, "glm", 2)})
    empty.apply(step)
    empty.apply(step)
    issued = empty.data().issued_for(place)
    assert [one.period for one in issued] == ["2018-01", "2018-02"] and len(empty.project.steps) == 2
    series = add(empty, table("Kachin,2018-01,31")).dataset.panel()["Kachin"]
    assert issuing.outcomes(issued, series)[0] == (issued[0], 31)


def test_clearing_the_history_keeps_the_work_and_removes_the_files_set_aside(space):
    first = space.store.folder / "files" / next(iter(space.project.contents.pieces.values())).name
    assert first.exists()
    replace_with(space, months(5, 6))
    correct(space, DROP)
    space.forget_history()
    assert counts(reopened(), "Abim") == [135, 142] and len(space.project.steps) == 2
    assert not first.exists()


@pytest.mark.parametrize(("saved", "language"), [({}, "fr"), ({"language": "pt"}, "pt")])
def test_a_project_that_names_no_language_opens_in_the_one_in_use(space, saved, language):
    space.choices = {"language": "fr", "place": "/Abim"}
    space.open(Saved(space.project, saved), "old.malariacast")
    assert space.choices == {"language": language}
