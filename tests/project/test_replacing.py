import pytest

from malariacast import InputError
from malariacast.dataset.edits import Edit
from malariacast.project import file_format, replacing
from malariacast.project.store import Store
from malariacast.project.work import Inputs, Project
from malariacast.project.workspace import Workspace
from malariacast.sources.files import loading
from tests.project.test_workspace import CORRECTION, months, table


@pytest.fixture
def space(tmp_path, monkeypatch):
    monkeypatch.setenv("MALARIACAST_HOME", str(tmp_path))
    space = Workspace(Store("someone"))
    space.set_files("cases", [months(1, 2, 3, 4)])
    return space


def test_next_month_in_the_wrong_box_can_be_added_instead(space):
    space.edit(CORRECTION)
    space.set_files("cases", [months(5)])
    assert replacing.in_doubt(space)
    replacing.add_instead(space)
    assert space.data().panel["Abim"].cases.tolist() == [7, 114, 121, 128, 135]
    assert space.data().panel.districts == ["Abim", "Gulu"] and not replacing.in_doubt(space)


def test_a_file_that_does_not_fit_the_earlier_data_stays_as_it_is(space):
    space.edit(CORRECTION)
    space.set_files("cases", [table("Lira,2024-05,3", "Lira,2024-06,4")])
    before = space.project()
    with pytest.raises(InputError, match="none of these districts"):
        replacing.add_instead(space)
    assert space.project() == before
    space.accept_cases()
    assert not replacing.in_doubt(space)
    space.set_files("cases", [table("Lira,2024-06,5", "Lira,2024-07,6")])
    assert replacing.in_doubt(space)
    replacing.add_instead(space)
    assert space.data().panel["Lira"].cases.tolist() == [3, 5, 6]


@pytest.mark.parametrize(
    ("new", "asked"),
    [(months(4, 5), True), (months(1, 2, 3, 4, 5), False), (table("Lira,2024-05,3", "Lira,2024-06,4"), False)],
)
def test_without_corrections_only_a_loss_of_earlier_periods_is_asked_about(space, new, asked):
    space.set_files("cases", [new])
    assert replacing.in_doubt(space) == asked


@pytest.mark.parametrize("then", ["cases", "rainfall", "project"])
def test_bare_files_do_not_push_out_corrections(space, then):
    space.edit(CORRECTION)
    space.set_files("rainfall", [table("Abim,2024-01,10", heading="district,period,rainfall")])
    space.set_files("cases", [months(5, 6)])
    space.set_events([("Abim", "2024-02", "Nets")])
    if then == "project":
        space.open_file(file_format.to_bytes(Project(Inputs({"cases": (months(7, 8),)}))))
    else:
        space.set_files(then, [months(7, 8)])
    space.save()
    later = Workspace(Store("someone"))
    later.load()
    later.go_back()
    assert later.inputs.edits == (CORRECTION,) and later.inputs.events == (("Abim", "2024-02", "Nets"),)
    assert later.data().panel["Abim"].cases.tolist() == [7, 114, 121, 128]


def test_newer_corrections_are_the_ones_to_go_back_to(space):
    space.edit(CORRECTION)
    space.set_files("cases", [months(5, 6)])
    space.edit(Edit("drop", "Gulu"))
    space.set_files("cases", [months(7, 8)])
    space.go_back()
    assert space.inputs.edits == (Edit("drop", "Gulu"),)


def test_the_replaced_file_is_not_read_a_second_time(space, monkeypatch):
    space.data()
    space.set_files("cases", [months(4, 5)])
    space.data()
    monkeypatch.setattr(loading, "load_cases", lambda *_: pytest.fail("read again"))
    assert replacing.in_doubt(space)
