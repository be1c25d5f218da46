"""Right replies from which wrong numbers could be drawn."""

import subprocess
import sys
import threading

import numpy as np
import pytest

from malariacast.cli import main
from malariacast.dataset.changes.edits import Edit
from malariacast.project.intake.pulls import earlier_pulls
from malariacast.sources.dhis2 import pulling
from malariacast.sources.dhis2.client import Refused
from malariacast.sources.dhis2.pieces import Fetched
from malariacast.sources.dhis2.planning import plan_of
from malariacast.sources.network import TooMuch
from tests.dhis2_holdings import CASES, FORM, Holdings, uid
from tests.dhis2_server import TOKEN, Dhis2, serving
from tests.helpers import figures_of
from tests.project.work import correct
from tests.sources.test_dhis2_pull import BLANK, assert_figures, dataset_from, pull, taken
from tests.ui.pages import new_workspace

MONTHS = [f"{year}{month:02d}" for year in (2023, 2024, 2025) for month in range(1, 13)][:33]
USUAL = {("Hill", "Ash"): 20, ("Hill", "Elm"): 30, ("Hill", "Oak"): 40, ("Lake", "Fir"): 50, ("Lake", "Yew"): 60}
LAND, HILL, OAK = uid("Land"), uid("Land", "Hill"), uid("Land", "Hill", "Oak")


def districts(**settings):
    """Five facilities report the same count in every month, up to September 2025."""
    held = Holdings(levels=("National", "District", "Facility"), **settings)
    held.form()
    held.element("Malaria cases")
    for names, count in USUAL.items():
        for month in MONTHS:
            held.report(month, held.unit("Land", *names))
            held.enter(CASES, month, held.unit("Land", *names), count)
    return held


def updated(server, space):
    server.held.built = server.held.now
    data = space.data()
    plan = plan_of(server.client(), data.inputs.receipt.query)
    return taken(space, pulling.update(server.client(), plan, earlier_pulls(data), Fetched(), lambda *_: None))


def assert_same(dataset, fresh):
    assert set(dataset.places) == set(fresh.places)
    assert dataset.columns.keys() == fresh.columns.keys()
    for key in fresh.columns:
        np.testing.assert_array_equal(dataset.figures(key)[dataset.places.rows_of(fresh.places)], fresh.figures(key))


def periods_asked(server):
    return [request.query["dimension"][1][3:].split(";") for request in server.requests if request.path == "/analytics"]


@pytest.mark.parametrize("tells_its_settings", [True, False])
@pytest.mark.parametrize("level", [2, 3])
def test_unapproved_months_are_blank_until_they_are_approved(level, tells_its_settings):
    held = districts()
    held.hold_back("202508", HILL)
    held.hold_back("202509", LAND)
    space = new_workspace()
    with serving(Dhis2(held=held)) as server:
        if not tells_its_settings:
            del server.routes["GET", "/systemSettings"]
        dataset = pull(server, space, first="2025-05", level=level).dataset
        assert_figures(dataset, "Hill", [90, 90, 90, BLANK])
        assert_figures(dataset, "Land", [5, 5, 5, 2], "reports")
        assert_figures(dataset, "Land", [5, 5, 5, 5], "expected_reports")
        assert any("Land 2025-09, Hill 2025-08" in note and "approv" in note for note in dataset.notes)
        held.unapproved.clear()
        assert_same(updated(server, space).dataset, pull(server, first="2025-05", level=level).dataset)
    assert_figures(space.data().dataset, "Hill", [90] * 5)


@pytest.mark.parametrize("status", [200, 403, 404, 500])
@pytest.mark.parametrize(
    ("hidden", "counts"),
    [
        (["202508", "202509"], [40, 40, 40, BLANK, BLANK]),
        (["202509"], [40, 40, 40, 40, BLANK]),
        (["202507", "202508"], [40, 40, BLANK, BLANK, 40]),
    ],
)
def test_one_reporters_unapproved_months_are_blank_where_the_settings_are_not_told(hidden, counts, status):
    held = districts()
    for month in hidden:
        held.hold_back(month, OAK)
    held.enter(CASES, "202508", uid("Land", "Lake", "Fir"), 0)
    with serving(Dhis2(held=held)) as server:
        server.routes["GET", "/systemSettings"] = lambda *_: (status, {})
        dataset = pull(server, first="2025-05").dataset
    assert_figures(dataset, "Oak", counts)
    assert_figures(dataset, "Fir", [50, 50, 50, 0, 50])
    assert any(f"Oak 2025-{hidden[-1][4:]}" in note and "approval" in note for note in dataset.notes)


def test_a_districts_last_reports_are_not_all_zeros_whatever_the_account_is_said_to_see():
    held = districts(authorities=("ALL",))
    held.hold_back("202509", HILL)
    assert_figures(dataset_from(held, first="2025-08"), "Hill", [90, BLANK])


def test_an_account_that_sees_unapproved_values_gets_them():
    held = districts(authorities=("F_VIEW_UNAPPROVED_DATA",))
    held.hold_back("202509", LAND)
    assert_figures(dataset_from(held, first="2025-08"), "Land", [200, 200])


def test_an_old_element_and_a_new_age_band_are_blank_before_their_first_use():
    held = districts()
    deaths = held.element("Malaria deaths", created="2015-01-01T00:00:00.000")
    held.element("Malaria cases", parts=("young", "old"))
    young, old = (f"{CASES}.{uid(part)}" for part in ("young", "old"))
    for month in MONTHS:
        held.enter(old, month, OAK, 40)
    held.enter(young, "202508", OAK, 3)
    held.enter(deaths, "202508", OAK, 1)
    dataset = dataset_from(held, first="2025-06", cases=[young, old], under5=[young], deaths=[deaths])
    assert_figures(dataset, "Oak", [40, 40, 43, 40])
    assert_figures(dataset, "Oak", [BLANK, BLANK, 1, 0], "deaths")
    assert_figures(dataset, "Land", [BLANK, BLANK, 3, 0], dataset.with_role("under5").key)
    assert "'Malaria deaths' was first used in 2025-08. Before that it is blank, and not zero." in dataset.notes


@pytest.mark.parametrize("is_everywhere", [True, False])
@pytest.mark.parametrize("level", [2, 3])
def test_a_stray_report_on_a_retired_form_leaves_reporting_whole(level, is_everywhere):
    held = districts()
    retired = held.form(name="old form")
    held.elements[CASES]["dataSetElements"].append({"dataSet": held.forms[retired]})
    held.assigned[retired] = set(held.assigned[FORM]) if is_everywhere else {OAK, uid("Land", "Lake", "Fir")}
    held.report("202509", OAK, form=retired)
    dataset = dataset_from(held, first="2025-08", level=level)
    assert_figures(dataset, "Land", [5, 5], "reports")
    assert_figures(dataset, "Land", [5, 5], "expected_reports")


@pytest.mark.parametrize("level", [2, 3])
def test_a_facility_that_has_lost_its_form_never_takes_reporting_above_the_whole(level):
    held = districts()
    held.assigned[FORM].remove(OAK)
    dataset = dataset_from(held, first="2025-08", level=level)
    assert_figures(dataset, "Hill", [3, 3], "reports")
    assert_figures(dataset, "Hill", [3, 3], "expected_reports")


def test_a_quarterly_element_in_a_monthly_pull_gets_a_note():
    held = districts()
    deaths = held.element("Malaria deaths", held.form("Quarterly", "review"))
    held.enter(deaths, "2025Q2", OAK, 4)
    dataset = dataset_from(held, first="2025-08", deaths=[deaths])
    assert_figures(dataset, "Land", [BLANK, BLANK], "deaths")
    assert any("'Malaria deaths' is reported by a longer period (Quarterly)" in note for note in dataset.notes)


def test_timeliness_comes_with_the_cases():
    held = districts()
    held.report("202509", OAK, late=True)
    dataset = dataset_from(held, first="2025-08")
    assert_figures(dataset, "Hill", [3, 2], dataset.with_role("reports_on_time").key)


def test_an_update_fetches_only_the_last_year_while_the_past_is_the_same():
    held = districts(built="2025-09-10T02:00:00.000")
    space = new_workspace()
    with serving(Dhis2(held=held)) as server:
        pull(server, space, first="2023")
        held.enter(CASES, "202508", OAK, 45)
        server.requests.clear()
        dataset = updated(server, space).dataset
        assert periods_asked(server) == [MONTHS[-13:-1], MONTHS[-1:]]
        assert_same(dataset, pull(server, first="2023").dataset)


@pytest.mark.parametrize("level", [2, 3])
def test_after_a_split_an_update_equals_a_fresh_pull_and_keeps_the_corrections(level):
    held = districts(built="2025-09-10T02:00:00.000")
    space = new_workspace()
    with serving(Dhis2(held=held)) as server:
        pull(server, space, first="2023", level=level)
        name, place = ("Lake", uid("Land", "Lake")) if level == 2 else ("Fir", uid("Land", "Lake", "Fir"))
        edit = Edit("correct", f"#{place}", "2023-01", 7.0, place_name=name)
        correct(space, edit)
        held.move(OAK, held.unit("Land", "Hill North"))
        dataset = updated(server, space).dataset
        fresh = new_workspace()
        pull(server, fresh, first="2023", level=level)
    correct(fresh, edit)
    assert_same(dataset, fresh.data().dataset)
    assert_figures(dataset, "Hill", [50] * 33)
    assert_figures(dataset, "Hill North", [40] * 33)
    assert figures_of(dataset, name)[0] == 7


def test_a_closure_that_is_recorded_late_takes_back_the_reports_that_were_due():
    held = districts(built="2025-09-10T02:00:00.000")
    for month in MONTHS[-3:]:
        held.report(month, OAK, came=False)
        held.enter(CASES, month, OAK, 0)
    space = new_workspace()
    with serving(Dhis2(held=held)) as server:
        pull(server, space, first="2023")
        held.close(OAK, "2025-06-30")
        dataset = updated(server, space).dataset
        assert_same(dataset, pull(server, first="2023").dataset)
    assert figures_of(dataset, "Hill", "expected_reports")[-4:].tolist() == [3, 2, 2, 2]


def test_a_504_brings_smaller_pieces_and_never_the_same_query():
    with serving(Dhis2(held=districts(slow_above=12))) as server:
        assert_figures(pull(server).dataset, "Land", [200] * 9)
        asked = [str(request.query) for request in server.requests if request.path == "/analytics"]
        assert len(set(asked)) == len(asked)
        server.held.slow_above = 0
        with pytest.raises(TooMuch, match="even the smallest request"):
            pull(server)


def test_a_401_gives_its_reason():
    with serving(Dhis2(held=districts(), token_only_reads=True)) as server:
        client = server.client()
        with pytest.raises(Refused, match="This token may only read"):
            client.post("/dataValueSets", {}, {})
        assert client.get("/me")["username"]
        server.is_locked = True
        with pytest.raises(Refused, match="Wait 15 minutes") as refusal:
            client.get("/me")
    assert "password" not in str(refusal.value)


def test_a_pull_that_is_killed_goes_on_from_where_it_was(tmp_path, monkeypatch):
    monkeypatch.setenv("DHIS2_TOKEN", TOKEN)
    path = tmp_path / "work.malariacast"
    at_the_last_year = threading.Event()
    killed = threading.Event()

    def hanging(request, _reply):
        if "202501" in str(request.query):
            at_the_last_year.set()
            return killed.wait(60)
        return False

    with serving(Dhis2(held=districts(), fault=hanging)) as server:
        command = ["dhis2", "pull", server.address, f"--value={CASES}", "--level=3", "--from=2023", f"--out={path}"]
        with subprocess.Popen([sys.executable, "-m", "malariacast", *command]) as process:
            assert at_the_last_year.wait(60)
            process.kill()
        killed.set()
        # The kill may also have cut a piece short.
        with path.with_name("work.malariacast.partial").open("ab") as file:
            file.write(b"\x40\0\0\0\0\0\0\0half")
        server.fault = None
        server.requests.clear()
        assert main(command) == 0
    assert periods_asked(server) == [MONTHS[24:]]
    assert list(tmp_path.iterdir()) == [path]
