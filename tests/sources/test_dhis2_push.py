"""`dhis2 push`, and the bulletin's files, against a DHIS2 on loopback."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import malariacast
from malariacast.cli import main
from malariacast.project.saving.store import sends_folder
from malariacast.report.exports import systems
from malariacast.sources.dhis2.origins import Origins
from malariacast.sources.dhis2.pushing import dry_run
from malariacast.sources.dhis2.value_sets import DataElements
from tests.dhis2_holdings import CASES, clinics
from tests.dhis2_imports import Imports, importing
from tests.dhis2_server import TOKEN, Dhis2, serving
from tests.helpers import seasonal_counts
from tests.report.test_exports import IDS, dhis2_download, forecasts_of

REPORTED = {"id": "fbfJHSPpUQD", "code": "MAL_CASES", "name": "Malaria cases"}
OWN = {"id": "Zy8xWv5uTs2", "name": "Our forecast"}
NO_ORIGINS = Origins(frozenset(), frozenset())


class Pushing:
    def __init__(self, server, imports, folder, capsys):
        self.server, self.imports, self.file, self._capsys = server, imports, folder / "cases.csv", capsys
        dhis2_download().to_csv(self.file, index=False)
        imports.objects["dataElements"] |= {one["id"]: one for one in (REPORTED, OWN)}

    def __call__(self, *options):
        quick = ["--model", "seasonal_naive", "--horizon", "2"]
        code = main(["dhis2", "push", self.server.address, str(self.file), *quick, *options])
        self.said = self._capsys.readouterr().err
        return code


@pytest.fixture
def push(request, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("DHIS2_TOKEN", TOKEN)
    server, imports = importing(getattr(request, "param", "2.43.0"))
    with serving(server):
        yield Pushing(server, imports, tmp_path, capsys)


@pytest.fixture(scope="module")
def forecast():
    panel = malariacast.read(dhis2_download())
    return panel, forecasts_of(panel)


both_versions = pytest.mark.parametrize("push", ["2.40.0.1", "2.43.0"], indirect=True)


@both_versions
def test_nothing_is_written_until_it_is_asked_for(push, forecast):
    for options in ((), ("--commit",), ("--set-up",)):
        assert push(*options) == 2
        assert "Data element not found" in push.said and "--set-up --commit" in push.said
        assert (push.imports.commits, push.imports.objects["dataSets"]) == (0, {})
    assert push("--set-up", "--commit") == 0
    assert "took 12 of 12" in push.said
    bo = forecast[1][0]
    assert push.imports.values["MALARIACAST_EXPECTED", "202401", IDS["Bo"]] == str(round(bo.point[0]))
    assert push.imports.values["MALARIACAST_HIGH", "202402", IDS["Bo"]] == str(round(bo.quantile(0.9)[1]))
    assert push() == 0
    assert push.imports.commits == 1


@both_versions
def test_an_element_in_no_data_set_is_refused_only_by_the_later_version(push):
    assert push("--data-element", OWN["id"]) == (2 if push.server.version == "2.43.0" else 0)
    assert push("--data-element", OWN["id"], "--set-up", "--commit") == 0
    assert len(push.imports.values) == 4
    assert list(push.imports.objects["dataElements"].values()) == [REPORTED, OWN]


def test_a_second_officer_keeps_the_first_ones_places_and_sharing(push):
    assert push("--district", "Bo", "--set-up", "--commit") == 0
    push.imports.objects["dataSets"]["mcForecast1"]["sharing"] = {"public": "rwrw----"}
    assert push("--district", "Kono", "--set-up", "--commit") == 0
    data_set = push.imports.objects["dataSets"]["mcForecast1"]
    assert data_set["organisationUnits"] == [{"id": one} for one in IDS.values()]
    assert data_set["sharing"] == {"public": "rwrw----"}


def test_an_officer_who_may_not_set_it_up_gets_a_file(push, tmp_path):
    push.imports.may_create = False
    assert push("--set-up", "--commit", "--metadata", str(tmp_path / "metadata.json")) == 2
    assert "administrator" in push.said
    [data_set] = json.loads((tmp_path / "metadata.json").read_bytes())["dataSets"]
    assert (data_set["openFuturePeriods"], data_set["categoryCombo"]) == (3, {"id": "bjDvmb4bfuf"})


@pytest.mark.parametrize(
    ("columns", "element"),
    [({}, REPORTED["id"]), ({}, "MAL_CASES"), ({"dataid": OWN["id"]}, OWN["id"])],
    ids=["by its name", "by its code", "by an id in the file"],
)
def test_an_element_that_the_data_came_from_is_refused(push, columns, element):
    dhis2_download().assign(**columns).to_csv(push.file, index=False)
    assert push("--data-element-low", element, "--set-up", "--commit") == 2
    assert f"came from the data element {element}" in push.said
    assert all(request.method == "GET" for request in push.server.requests)


def test_a_part_of_a_pulled_indicator_is_refused(push, forecast):
    push.imports.objects["indicators"]["Indicator01"] = {"id": "Indicator01", "numerator": "#{Zy8xWv5uTs2.Part0000001}"}
    value_set, _notes = systems.value_set(*forecast, DataElements(OWN["id"], "", ""))
    with pytest.raises(malariacast.InputError, match="came from"):
        dry_run(push.server.client(), value_set, replace(NO_ORIGINS, pulled=("Indicator01",)), sends_folder())


def test_a_server_with_another_calendar_is_refused(push):
    push.server.routes["GET", "/system/info"] = lambda server, request: (200, {"calendar": "ethiopian"})
    assert push("--set-up", "--commit") == 2
    assert "calendar 'ethiopian'" in push.said


def test_no_scenario_is_sent(forecast):
    with pytest.raises(malariacast.InputError, match="scenario"):
        systems.value_set(forecast[0], [replace(one, rain_factor=1.5) for one in forecast[1]], DataElements())


@both_versions
def test_the_bulletins_files_import_in_the_documented_order(push, forecast):
    files = systems.dhis2(*forecast, DataElements()).files
    client = push.server.client()
    client.post("/metadata", {}, json.loads(files["dhis2-metadata.json"]))
    assert client.post("/dataValueSets", {}, json.loads(files["dhis2.json"]))["response"]["conflicts"] == []
    assert len(push.imports.values) == 12


def test_two_clicks_write_once_and_a_failed_dry_run_never(push, forecast):
    client = push.server.client()
    value_set, _notes = systems.value_set(*forecast, DataElements())
    first = dry_run(client, value_set, NO_ORIGINS, sends_folder())
    with pytest.raises(malariacast.InputError, match="did not pass"):
        first.values.commit(client)
    first.metadata.commit(client)
    values = dry_run(client, value_set, NO_ORIGINS, sends_folder()).values
    assert [one.taken for one in ThreadPoolExecutor(2).map(values.commit, [client] * 2)] == [12, 12]
    assert push.imports.commits == 1


def test_a_pulled_project_goes_back_but_never_into_what_was_pulled(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("DHIS2_TOKEN", TOKEN)
    held = clinics()
    for step, count in enumerate(seasonal_counts(36)):
        period = f"{2022 + (step + 6) // 12}{(step + 6) % 12 + 1:02d}"
        held.report(period, held.unit("Land", "Hill", "Ash"))
        held.enter(CASES, period, held.unit("Land", "Hill", "Ash"), int(count))
    project = str(tmp_path / "work.malariacast")
    imports = Imports()
    with serving(Dhis2(held=held, version="2.43.0")) as server:
        assert (
            main(["dhis2", "pull", server.address, f"--value={CASES}", "--level=2", "--from=2022", "--out", project])
            == 0
        )
        imports.added_to(server)
        command = [
            "dhis2",
            "push",
            server.address,
            project,
            "--model=seasonal_naive",
            "--horizon=1",
            "--set-up",
            "--commit",
        ]
        assert main([*command, "--data-element", CASES]) == 2
        assert "came from the data element" in capsys.readouterr().err
        assert main(command) == 0
    assert {key[1:] for key in imports.values} == {("202510", held.unit("Land", "Hill"))}
