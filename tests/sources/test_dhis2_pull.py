"""Pulls from the test DHIS2, over HTTP with the real client."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
import yaml

from malariacast.cli import main
from malariacast.dataset.calendars import EthiopianMonths, NepaliMonths
from malariacast.errors import InputError
from malariacast.project.intake.offers import Offer
from malariacast.project.intake.pulls import PullOffer, earlier_pulls
from malariacast.project.reading import Readings
from malariacast.project.saving import file_format
from malariacast.project.steps import TakeBackDownload
from malariacast.sources.dhis2 import metadata, pulling
from malariacast.sources.dhis2.client import server_address
from malariacast.sources.dhis2.pieces import Fetched
from malariacast.sources.dhis2.planning import plan_of
from malariacast.sources.dhis2.query import Query
from malariacast.sources.files.answers import Upload
from malariacast.sources.simulated_country import simulated_country
from tests.dhis2_holdings import CASES, FORM, Holdings, clinics, simulated_holdings, uid
from tests.dhis2_server import TOKEN, Dhis2, error, serving
from tests.helpers import figures_of, read_dataset, real_file
from tests.ui.pages import new_workspace

BLANK = np.nan


def plan_for(server, first="2025", level=3, within="", **roles):
    items = [(role, item) for role, ids in ({"cases": [CASES]} | roles).items() for item in ids]
    return plan_of(server.client(), Query(server.address, tuple(items), level, first, within))


def taken(space, pulled):
    PullOffer.of(pulled).review(space, space.project).replacing.take(space, space.project.revision)
    return space.data()


def pull(server, space=None, **asked):
    pulled = pulling.pull(server.client(), plan_for(server, **asked), Fetched(), lambda *_: None)
    return taken(space or new_workspace(), pulled)


def dataset_from(held, **asked):
    with serving(Dhis2(held=held)) as server:
        return pull(server, **asked).dataset


def assert_figures(dataset, name, expected, key="cases"):
    np.testing.assert_array_equal(figures_of(dataset, name, key), expected)


def test_a_report_with_no_row_is_a_zero_and_no_report_is_a_blank():
    dataset = dataset_from(clinics())
    assert [place.name for place in dataset.places] == ["Land", "Hill", "Ash", "Oak"]
    assert [level.kind for level in dataset.places.levels] == ["country", "district", "facility"]
    assert dataset.places.named("Ash").code == uid("Land", "Hill", "Ash")
    assert_figures(dataset, "Ash", [5, 0, 7])
    assert_figures(dataset, "Oak", [10, BLANK, 30])
    assert_figures(dataset, "Land", [15, 0, 37])
    assert_figures(dataset, "Hill", [2, 1, 2], "reports")
    assert_figures(dataset, "Hill", [2, 2, 2], "expected_reports")


def test_no_role_is_guessed():
    held = clinics()
    deaths = held.element("Malaria deaths")
    held.enter(deaths, "202509", uid("Land", "Hill", "Oak"), 1)
    dataset = dataset_from(held, admissions=[deaths])
    assert_figures(dataset, "Ash", [BLANK, BLANK, 0], "admissions")
    assert dataset.with_role("deaths") is None


def test_counts_entered_above_the_lowest_level_are_kept_and_namesakes_stay_apart():
    held = clinics()
    held.enter(CASES, "202507", held.unit("Land", "Hill"), 100)
    held.enter(CASES, "202507", held.unit("Land", "Hospital"), 1000)
    held.enter(CASES, "202507", held.unit("Land", "Lake", "Ash"), 1)
    dataset = dataset_from(held)
    assert [figures_of(dataset, name)[0] for name in ("Land", "Hill", "Ash (Hill)", "Ash (Lake)")] == [1116, 115, 5, 1]
    assert dataset_from(held, within=uid("Land", "Hill")).places.top.name == "Hill"


def test_parts_of_an_element_and_a_yearly_population():
    held = clinics()
    held.element("Malaria cases", parts=("young", "old"))
    young, old = (f"{CASES}.{uid(part)}" for part in ("young", "old"))
    people = held.element("People", held.form("Yearly", "census"))
    held.enter(young, "202507", held.unit("Land", "Hill", "Ash"), 2)
    held.enter(old, "202507", held.unit("Land", "Hill", "Ash"), 3)
    held.enter(people, "2025", held.unit("Land", "Hill"), 9000)
    dataset = dataset_from(held, cases=[young, old], under5=[young], population=[people])
    assert_figures(dataset, "Ash", [5, 0, 0])
    assert_figures(dataset, "Ash", [2, 0, 0], dataset.with_role("under5").key)
    assert_figures(dataset, "Hill", [9000] * 3, "population")
    with pytest.raises(InputError, match="counted twice"):
        dataset_from(held, cases=[CASES, young])


@pytest.mark.parametrize(
    ("calendar", "period_type", "periods", "first", "first_day"),
    [
        ("iso8601", "Weekly", ("2020W52", "2020W53", "2021W1"), "2020-W40", date(2020, 12, 21)),
        ("iso8601", "WeeklySunday", ("2025SunW1", "2025SunW2", "2025SunW3"), "2025", date(2024, 12, 29)),
        ("ethiopian", "Monthly", ("201711", "201712", "201801"), "2017", EthiopianMonths().first_day(2017 * 12 + 10)),
        ("nepali", "Monthly", ("208201", "208202", "208203"), "2082-01", NepaliMonths().first_day(2082 * 12)),
    ],
)
def test_the_servers_calendar_and_kind_of_week(calendar, period_type, periods, first, first_day):
    dataset = dataset_from(clinics(periods, period_type, calendar=calendar), first=first)
    assert dataset.calendar.first_day(dataset.start) == first_day
    assert_figures(dataset, "Ash", [5, 0, 7])


def test_a_month_that_had_not_ended_when_the_analytics_were_built_is_left_out():
    assert_figures(dataset_from(clinics(built="2025-09-20T02:00:00.000")), "Ash", [5, 0])


@pytest.mark.parametrize(
    ("held", "asked", "words"),
    [
        (clinics(calendar="persian"), {}, "calendar is 'persian'"),
        (clinics(period_type="Weekly", calendar="ethiopian"), {"first": "2017"}, "calendar is 'ethiopian'"),
        (clinics(period_type="Quarterly"), {}, "another period"),
        (clinics(), {"first": "2025-W01"}, "Write the start as a month"),
        (clinics(), {"first": "2026"}, "to 2025-09"),
        (clinics(), {"level": 5}, "lowest level is 3"),
        (clinics(), {"within": uid("nowhere")}, "no place with the id"),
        (clinics(), {"cases": [uid("nothing")]}, "has nothing with the id"),
        (clinics(), {"cases": ["a;b"]}, "not a DHIS2 id"),
        (clinics(), {"cases": [FORM]}, "is a data set"),
        (clinics(), {"population": [CASES]}, "once a year"),
        (clinics(("201901", "201902", "201903")), {}, "none of these cases"),
    ],
)
def test_a_query_that_cannot_be_answered_says_why(held, asked, words):
    with pytest.raises(InputError, match=words):
        dataset_from(held, **asked)


def test_an_address_copied_from_the_browser():
    assert server_address("https://x.example/hmis/dhis-web-dashboard/index.html#/a") == "https://x.example/hmis"
    assert server_address("https://api/") == "https://api"


@pytest.mark.parametrize("refusal", [None, error(409, "Timed out", "E7131"), (414, {})])
def test_a_piece_that_is_too_large_is_halved(refusal):
    with serving(Dhis2(held=clinics(row_limit=100 if refusal else 5))) as server:
        usual = server.routes["GET", "/analytics"]
        server.routes["GET", "/analytics"] = lambda server, request: (
            refusal if refusal and request.query["dimension"][1].count(";") > 1 else usual(server, request)
        )
        assert_figures(pull(server).dataset, "Land", [15, 0, 37])
    assert sum(request.path == "/analytics" for request in server.requests) > 4


def test_bad_boundaries_are_left_out_and_the_counts_are_kept():
    held = clinics()
    held.shapes[uid("Land", "Hill")] = {"type": "Polygon", "coordinates": "none"}
    assert "The boundaries were left out" in dataset_from(held).notes[-1]


def test_an_update_says_what_it_would_change():
    held = clinics(("202407", "202507", "202508"), built="2025-09-10T02:00:00.000")
    space = new_workspace()
    with serving(Dhis2(held=held)) as server:
        data = pull(server, space, first="2023")
        held.built = held.now
        held.enter(CASES, "202507", uid("Land", "Hill", "Oak"), 20)
        held.report("202507", uid("Land", "Hill", "Oak"))
        held.report("202508", uid("Land", "Hill", "Oak"), came=False)
        held.enter(CASES, "202508", uid("Land", "Hill", "Oak"), 0)
        held.enter(CASES, "202509", held.unit("Land", "Hill", "Elm"), 4)
        held.report("202509", uid("Land", "Hill", "Ash"))
        plan = plan_of(server.client(), data.inputs.receipt.query)
        pulled = pulling.update(server.client(), plan, earlier_pulls(data), Fetched(), lambda *_: None)
    assert "no longer has these counts" in pulled.reading.dataset.notes[-1]
    assert "Oak 2025-08" in pulled.reading.dataset.notes[-1]
    after = taken(space, pulled)
    assert [(one.place.name, one.after) for one in after.assembly.overlays[-1].revisions] == [("Oak", 20)]
    assert figures_of(after.dataset, "Hill")[[0, -3, -2, -1]].tolist() == [15, 20, 37, 4]
    assert figures_of(after.dataset, "Ash")[-1] == 0
    assert after.inputs.receipt.analytics_built == "2025-10-14 09:53"

    reopened = file_format.from_bytes(space.project_file()).project
    assert Readings().data(reopened.condensed()).dataset.fingerprint == after.dataset.fingerprint
    space.apply(TakeBackDownload())
    assert space.data().dataset.fingerprint == data.dataset.fingerprint
    space.go_to(0)
    with pytest.raises(InputError, match="no longer loaded"):
        taken(space, pulled)


def test_with_no_internet_a_download_can_follow_a_pull():
    space = new_workspace()
    with serving(Dhis2(held=clinics())) as server:
        pull(server, space)
    download = Upload("october.csv", b"district,facility,period,cases\nHill,Ash,2025-10,9\nHill,Oak,2025-10,11\n")
    Offer([download]).review(space, space.project).adding.take(space, space.project.revision)
    assert_figures(space.data().dataset, "Land", [15, 0, 37, 20])
    assert space.project.inputs.receipt.day == "2025-10-14"


def test_the_simulated_country_has_the_counts_and_neighbours_of_its_files():
    with serving(Dhis2(held=simulated_holdings())) as server:
        data = pull(server, first="2019", level=4, deaths=[uid("Malaria deaths")])
    uploaded = simulated_country().assembly().dataset
    by_path = {place.path: place for place in data.dataset.places}
    rows = data.dataset.places.rows_of(by_path[place.path] for place in uploaded.places)
    for role in ("cases", "deaths"):
        np.testing.assert_array_equal(data.dataset.of_role(role)[rows], uploaded.of_role(role))

    def neighbours(dataset):
        tree = dataset.places
        return {tree[one].name: {tree[other].name for other in others} for one, others in dataset.neighbours.items()}

    assert neighbours(data.dataset) == neighbours(uploaded) != {}


def test_benins_workbook_gives_the_same_counts_and_overview_as_its_upload(tmp_path, monkeypatch):
    """The workbook has no reports, so the server's form is due from its facilities but is never marked complete."""
    workbook = real_file("programme/benin_facilities.xlsx")
    uploaded = read_dataset(workbook)
    held = Holdings(levels=())
    held.form()
    for key in ("plus5", "moins5"):
        held.element(key)
        for place in uploaded.places.at(None):
            unit = held.unit(*place.path)
            held.report("202409", unit, came=False)
            for step, count in enumerate(uploaded.values(key)[uploaded.places.rows[place.id]].tolist()):
                if count > 0:
                    held.enter(uid(key), uploaded.calendar.label(uploaded.start + step).replace("-", ""), unit, count)
    project = tmp_path / "benin.malariacast"
    monkeypatch.setenv("DHIS2_TOKEN", TOKEN)
    items = ["--value", uid("plus5"), "--value", uid("moins5"), "--indicator", f"under5={uid('moins5')}"]
    with serving(Dhis2(held=held)) as server:
        assert main(["dhis2", "pull", server.address, *items, "--level=6", "--from=2017", f"--out={project}"]) == 0
    dataset = Readings().data(file_format.from_bytes(project.read_bytes()).project).dataset
    assert figures_of(dataset, "BENIN").sum() == 11_129_592
    rows = dataset.places.rows_of(dataset.places[f"#{uid(*place.path)}"] for place in uploaded.places)
    for role in ("cases", "under5"):
        np.testing.assert_array_equal(dataset.of_role(role)[rows], uploaded.of_role(role))

    def overview(file):
        assert main(["overview", str(file), "--level", "orgunitlevel3", "--out", str(tmp_path)]) == 0
        return pd.read_csv(tmp_path / "places.csv").set_index(["level", "place"]).sort_index()

    pd.testing.assert_frame_equal(overview(project), overview(workbook))


def recorded(name):
    replies = yaml.safe_load(real_file(f"recordings/dhis2_2.40_{name}.yaml").read_bytes())["responses"]
    return [json.loads(one["response"]["body"]) for one in replies if one["response"]["body"].startswith("{")]


def test_the_test_server_answers_in_the_shape_of_a_real_one():
    (info,) = recorded("authenticate")
    real = recorded("get_org_unit_level")[0]
    with serving(Dhis2(held=clinics())) as server:
        client = server.client()
        assert client.get("/system/info").keys() <= info.keys()
        dimensions = (f"dx:{CASES}", "pe:202507", f"ou:LEVEL-3;{uid('Land')}")
        own = client.get("/analytics", [("dimension", one) for one in dimensions])
        server.routes["GET", "/system/info"] = lambda *_: (200, info)
        assert f"{metadata.system(client).analytics_built:%F %R}" == "2023-08-08 00:14"
    assert own.keys() == real.keys()
    assert own["metaData"].keys() == real["metaData"].keys()
    assert own["headers"] == [header for header in real["headers"] if header["name"] != "co"]
    assert {type(cell) for reply in (own, real) for row in reply["rows"] for cell in row} == {str}
