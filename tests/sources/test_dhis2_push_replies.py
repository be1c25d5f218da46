"""Forecasts that DHIS2 would take and then add up wrongly, and writes that go wrong."""

import pytest

from malariacast.cli import main
from malariacast.project.steps import Correct, SetLevels
from tests.dhis2_holdings import uid
from tests.dhis2_imports import Imports
from tests.dhis2_server import TOKEN, Dhis2, serving
from tests.sources.test_dhis2_pull import pull
from tests.sources.test_dhis2_replies import HILL, OAK, districts
from tests.ui.pages import new_workspace, shown, texts
from tests.ui.test_connections import click

ASH = uid("Land", "Hill", "Ash")


class Sending:
    def __init__(self, server, path, capsys):
        self.server, self.path, self._capsys = server, path, capsys
        self.space = new_workspace()
        pull(server, self.space, first="2023")
        self.imports = Imports()
        self.imports.added_to(server)

    def __call__(self, level, *options):
        self.path.write_bytes(self.space.project_file())
        quick = ["--model=seasonal_naive", "--horizon=1", f"--level={level}", "--set-up", "--commit"]
        code = main(["dhis2", "push", self.server.address, str(self.path), *quick, *options])
        self.said = self._capsys.readouterr().err
        return code

    @property
    def units(self):
        return {unit for _element, _period, unit in self.imports.values}


@pytest.fixture
def send(request, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("DHIS2_TOKEN", TOKEN)
    monkeypatch.setenv("MALARIACAST_HOME", str(tmp_path / "home"))
    with serving(Dhis2(held=districts(), version=getattr(request, "param", "2.43.0"))) as server:
        yield Sending(server, tmp_path / "work.malariacast", capsys)


@pytest.mark.parametrize("send", ["2.40.0.1", "2.43.0"], indirect=True)
@pytest.mark.parametrize("known_from", ["the values", "the data set", "analytics", "this computer"])
def test_forecasts_are_never_kept_at_two_levels(send, known_from):
    if known_from == "this computer":
        send.server.routes["GET", "/dataValueSets"] = lambda *_: (200, b"<html>Sign in</html>")
    assert send("District") == 0
    held = send.server.held
    if known_from != "the data set":
        send.imports.objects["dataSets"]["mcForecast1"]["organisationUnits"] = [{"id": one} for one in held.units]
    if known_from in ("the data set", "analytics"):
        del send.server.routes["GET", "/dataValueSets"]
    if known_from == "analytics":
        ids = {one["code"]: key for key, one in send.imports.objects["dataElements"].items()}
        for (code, period, unit), value in send.imports.values.items():
            held.enter(ids[code], period, unit, int(value))
    for other in (["National"], ["Facility", "--district=Oak"]):
        assert send(*other) == 2
        assert "already keeps forecasts for Hill" in send.said
    assert send.units == {HILL, uid("Land", "Lake")}
    assert send("District") == 0


def test_what_was_sent_is_forgotten_once_analytics_can_show_it(send):
    del send.server.routes["GET", "/dataValueSets"]
    assert send("District") == 0
    send.imports.objects["dataSets"]["mcForecast1"]["organisationUnits"] = []
    send.imports.values.clear()
    assert send("National") == 2
    send.server.held.built = send.server.held.now
    assert send("National") == 0


def test_a_merged_place_is_left_out_and_named(send):
    data = send.space.data()
    send.space.apply(Correct(data.merging(data.place(f"#{ASH}"), data.place(f"#{OAK}"))))
    assert send("Facility") == 0
    assert "you merged places that DHIS2 keeps apart: Oak." in send.said
    assert len(send.units) == 3
    assert send.units.isdisjoint({ASH, OAK})


def test_a_closed_facility_is_left_out_and_named(send):
    send.server.held.close(OAK, "2025-09-30")
    assert send("Facility") == 0
    assert "as closed: Oak." in send.said
    assert "took 12 of 12" in send.said
    assert OAK not in send.units


def test_a_token_that_only_reads_is_told_so(send):
    send.server.token_only_reads = True
    assert send("District") == 2
    assert "This token may only read" in send.said
    assert "password" not in send.said


def test_a_write_that_is_ignored_is_no_success_unless_the_values_are_there(send):
    send.imports.ignores_all = True
    assert send("District") == 2
    assert "took only 0 of 6 values, and gave no reason" in send.said
    send.imports.ignores_all = False
    assert send("District") == 0
    send.imports.ignores_all = True
    assert send("District") == 0
    assert "it had them already" in send.said


def test_a_write_that_fails_leaves_one_true_message(send):
    send.space.apply(SetLevels("District", {}))
    page = shown("report", send.space, family="seasonal_naive")
    page.session_state["dhis2-client"] = send.server.client()
    page.session_state["exports"] = True
    page.run()
    for label in ("Do a dry run", "Set this up", "Do a dry run"):
        click(page, label, "exports")
    send.server.fail_once("/dataValueSets")
    click(page, "Write the forecasts", "exports")
    page.session_state["exports"] = True
    page.run()
    assert ["may have been written" in text for text in texts(page.error)] == [True]
    assert not any("nothing has been written" in text for text in texts(page.info))
    click(page, "Write the forecasts", "exports")
    assert not page.error
    assert send.imports.commits == 1
