"""The weather on the Data page and the sending on the Report page, with no browser."""

import pytest

from malariacast.dataset.changes.edits import Edit
from malariacast.errors import InputError
from malariacast.project.saving.store import Store
from malariacast.project.workspace import Workspace
from malariacast.server import sharing
from malariacast.sources.files.answers import Upload
from malariacast.ui import session
from tests.dhis2_imports import importing
from tests.dhis2_server import serving
from tests.project.work import correct, months, replace_with
from tests.report.test_exports import dhis2_download
from tests.ui.pages import new_workspace, shown, texts
from tests.weather_server import map_of, serving_weather


def click(page, label, box):
    """AppTest forgets that an expander is open."""
    page.session_state[box] = True
    next(button for button in page.button if button.label.startswith(label)).click().run()
    assert not page.exception, page.exception


@pytest.fixture
def weather(monkeypatch, tmp_path):
    monkeypatch.setenv("MALARIACAST_HOME", str(tmp_path))
    with serving_weather() as server:
        monkeypatch.setenv("MALARIACAST_WEATHER_URL", server.address)
        yield server


def data_page():
    space = new_workspace()
    replace_with(space, months(1, 2, 3, 4))
    replace_with(space, Upload("map.geojson", map_of(Abim=(4.9, 0, 5, 0.1), Gulu=(5, 0, 5.1, 0.1))))
    page = shown("data", space)
    page.session_state["weather"] = True
    return page.run(), space.store


def covariates(store):
    space = Workspace(Store(store.folder.name))
    space.load()
    return space.data().dataset.panel().to_frame().query("district == 'Abim'").filter(["rainfall", "temperature"])


def test_fetched_weather_is_reviewed_kept_and_undone(weather):
    page, store = data_page()
    assert any("Only coordinates" in text for text in texts(page.markdown))
    assert weather.queries == []
    click(page, "Fetch the weather", "weather")
    assert len(weather.queries) == 1
    assert covariates(store).empty
    click(page, "Add it to my data", "weather")
    assert covariates(store).iloc[1].tolist() == [29 * 7, 21]
    click(page, "Undo", "weather")
    assert covariates(store).empty


def test_a_shared_dashboard_fetches_only_from_an_allowed_server(weather, monkeypatch):
    page, _store = data_page()
    monkeypatch.setenv("MALARIACAST_PASSWORD", "room")
    click(page, "Fetch the weather", "weather")
    assert any("Connections are off" in text for text in texts(page.info))
    assert weather.queries == []
    monkeypatch.setenv("MALARIACAST_ALLOWED_SERVERS", weather.address)
    page.session_state["weather"] = True
    click(page.run(), "Fetch the weather", "weather")
    assert len(weather.queries) == 1


def test_a_room_never_offers_a_weather_service_as_dhis2(weather, monkeypatch):
    page, _store = data_page()
    for_weather = f"{weather.address} https://power.larc.nasa.gov"
    monkeypatch.setenv("MALARIACAST_PASSWORD", "room")
    monkeypatch.setenv("MALARIACAST_ALLOWED_SERVERS", for_weather)
    click(page, "From DHIS2", "weather")
    assert any("Connections are off" in text for text in texts(page.info))
    assert "Password" not in [box.label for box in page.text_input]
    monkeypatch.setenv("MALARIACAST_ALLOWED_SERVERS", f"{for_weather} https://dhis2.example.org")
    assert page.run().selectbox("dhis2-allowed-address").options == ["https://dhis2.example.org"]
    # A project may name any address as its DHIS2.
    with pytest.raises(InputError, match="must not get your password"):
        sharing.require_dhis2(weather.address)


def test_only_the_forecast_that_was_tried_is_written():
    space = new_workspace()
    replace_with(space, Upload("cases.csv", dhis2_download().to_csv(index=False).encode()))
    server, imports = importing("2.43.0")
    with serving(server):
        page = shown("report", space, family="seasonal_naive")
        page.session_state["dhis2-client"] = server.client()
        page.session_state["exports"] = True
        page.run()
        assert server.requests == []
        for label in ("Do a dry run", "Set this up", "Do a dry run"):
            click(page, label, "exports")
        # Another tab corrects a count.
        other_tab = session._people[space.store.folder.name].space
        correct(other_tab, Edit("correct", "#O6uvpzGd5pu", "2023-01", 700.0, place_name="Bo"))
        click(page, "Write the forecasts", "exports")
        assert any("has changed since the dry run" in text for text in texts(page.info))
        assert imports.commits == 0
        click(page, "Do a dry run", "exports")
        click(page, "Write the forecasts", "exports")
    assert imports.commits == 1
    assert len(imports.values) == 36
