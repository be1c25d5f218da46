"""The real client and command, against a weather server on loopback."""

import json
from datetime import date
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest
import shapely

import malariacast
from malariacast.cli import main
from malariacast.dataset.calendars import EthiopianMonths, NepaliMonths
from malariacast.dataset.periods import Months, Weeks
from malariacast.sources.files.answers import Upload
from malariacast.sources.files.loading import load_rainfall
from malariacast.sources.files.maps import read_boundaries
from malariacast.sources.network import Connection, ServiceError
from malariacast.sources.weather.cells import GridCell, shares_of
from malariacast.sources.weather.fetching import WeatherSpan, fetch
from malariacast.sources.weather.services import SERVICES
from tests.helpers import real_file
from tests.weather_server import map_of, serving_weather

POWER = SERVICES["power"]
# POWER's cells at 0 N meet at 5.3125 E, so a quarter of Wide lies in that at 5 E, which Small shares.
AREAS = {"Small": (4.9, -0.1, 5.1, 0.1), "Wide": (5.2125, -0.1, 5.6125, 0.1)}


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("MALARIACAST_HOME", str(tmp_path))
    with serving_weather() as server:
        yield server


@pytest.fixture
def run(server, tmp_path):
    def run(*options, until="2024-02", areas=AREAS):
        (tmp_path / "map.geojson").write_bytes(map_of(**areas))
        (tmp_path / "rain.csv").unlink(missing_ok=True)
        server.queries.clear()
        arguments = ["--from", "2024-01", "--until", until, "--service-url", server.address, *options]
        code = main(["weather", str(tmp_path / "map.geojson"), *arguments, "--out", str(tmp_path / "rain.csv")])
        return pd.read_csv(tmp_path / "rain.csv", index_col=["district", "period"]) if code == 0 else code

    return run


def test_areas_are_weighted_means_of_cells_that_are_asked_for_once(run, server, capsys):
    table = run()
    assert list(table.columns) == ["rainfall", "temperature"]
    assert table.loc["Small", "2024-02"].tolist() == [29 * (5 + 2), 21]
    assert table.loc["Wide", "2024-01"]["rainfall"] == pytest.approx(31 * (0.25 * 6 + 0.75 * 6.625), abs=0.005)
    assert [(one["latitude"], one["longitude"]) for one in server.queries] == [("0.0", "5.0"), ("0.0", "5.625")]
    assert "Small" not in str(server.queries)
    said = capsys.readouterr().err
    assert "Only coordinates" in said and "NASA" in said


def test_next_month_only_the_new_days_are_asked_for(run, server):
    before = run()
    assert run().equals(before)
    assert server.queries == []
    assert run(until="2024-03").drop("2024-03", level="period").equals(before)
    assert {(one["start"], one["end"]) for one in server.queries} == {("20240301", "20240331")}


def test_powers_provisional_months_are_fetched_again_until_they_are_final(run, server, monkeypatch):
    def rain_on(today):
        monkeypatch.setattr("malariacast.sources.weather.fetching._today", lambda: today)
        return run().loc["Small", "rainfall"].tolist()

    server.provisional_from = date(2024, 1, 1)
    assert rain_on(date(2024, 3, 10)) == [31 * 7, 29 * 8]
    server.provisional_from = date(2024, 2, 1)
    assert rain_on(date(2024, 4, 10)) == [31 * 6, 29 * 8]
    # Nobody has fetched for a year, and February is still known only as it first came.
    server.provisional_from = date(2025, 1, 1)
    assert rain_on(date(2025, 4, 10)) == [31 * 6, 29 * 7]
    assert rain_on(date(2025, 5, 10)) == [31 * 6, 29 * 7]
    assert server.queries == []


@pytest.mark.parametrize(
    ("limit", "words", "waits"), [("Daily", "tomorrow", 0), ("Hourly", "in an hour", 0), ("Minutely", "busy", 3)]
)
def test_only_a_limit_that_a_wait_can_outlast_is_waited_for(server, limit, words, waits):
    server.limit_reached = limit
    waited = []
    service = SERVICES["open-meteo"]
    connection = Connection(server.address, limits=service.limits, wait=waited.append)
    with pytest.raises(ServiceError, match=words):
        service.days(connection, GridCell(0, 5), date(2024, 1, 1), date(2024, 1, 2))
    assert len(waited) == waits


@pytest.mark.parametrize("service", SERVICES)
def test_a_period_with_a_missing_day_is_blank_until_the_day_comes(run, server, service):
    server.missing = {date(2024, 1, 9), date(2024, 3, 31)}
    table = run("--service", service, until="2024-03").loc["Small"]
    assert table.isna().all(axis=1).tolist() == [True, False, True]
    server.missing = set()
    table = run("--service", service, until="2024-03").loc["Small"]
    assert table["rainfall"].tolist()[1:] == [29 * 7, 31 * 8]
    assert {one.get("start") or one["start_date"].replace("-", "") for one in server.queries} == {"20240331"}


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ({"status": 200, "content": b"-BEGIN", "length": 99}, "cut off"),
        ({"status": 200, "content": b"<html>Log in</html>"}, "other than daily weather"),
        ({"status": 422}, "status 422"),
    ],
)
def test_a_failed_fetch_goes_on_from_where_it_stopped(run, server, capsys, reply, words):
    server.fault = lambda handler: len(server.queries) == 2 and not handler.send(**reply)
    assert run() == 2
    said = capsys.readouterr().err
    assert words in said and "1 of 2" in said
    assert run().notna().all(axis=None)
    assert [one["longitude"] for one in server.queries] == ["5.625"]


@pytest.mark.parametrize(
    ("options", "areas", "words"),
    [
        ((), {"Metres": (500_000, 8_400_000, 520_000, 8_450_000)}, "EPSG:4326"),
        (("--from", "1970-01"), AREAS, "before 1981-01"),
        (("--from", "2024-05"), AREAS, "before the first"),
        (("--name-property", "nom"), AREAS, "code, region, name"),
    ],
)
def test_what_cannot_work_is_refused_with_no_request(run, server, capsys, options, areas, words):
    assert run(*options, areas=areas) == 2
    assert words in capsys.readouterr().err
    assert server.queries == []


def test_a_very_large_area_takes_a_few_cells_spread_over_it():
    shares = shares_of(shapely.box(20, -10, 30, 0), POWER.grid)
    assert 4 <= len(shares) <= POWER.grid.most_cells
    assert sum(shares.values()) == pytest.approx(1)
    assert sum(share * cell.longitude for cell, share in shares.items()) == pytest.approx(25, abs=0.32)
    assert sum(share * cell.latitude for cell, share in shares.items()) == pytest.approx(-5, abs=0.25)


@pytest.mark.parametrize("calendar", [Months(), EthiopianMonths(), NepaliMonths(), *map(Weeks, range(7))], ids=repr)
def test_the_reader_takes_it_in_the_datas_own_periods(server, tmp_path, calendar):
    first = calendar.containing(date(2023, 8, 20))
    span = WeatherSpan.of(calendar, first, first + 5, POWER)
    areas = {"Small": shapely.box(*AREAS["Small"]), "0101": shapely.box(*AREAS["Small"])}
    weather = fetch(areas, span, POWER, Connection(server.address), tmp_path / "kept", lambda done, total: None)
    rain = load_rainfall(Upload("weather.csv", weather.csv), span.answers)
    assert (rain.scale, rain.start, rain.places) == (calendar, first, list(areas))
    days = pd.date_range(calendar.first_day(first), calendar.first_day(first + 1), inclusive="left")
    assert rain.millimetres[0, 0] == sum(5 + days.month)
    assert rain.temperature[0, 0] == pytest.approx(20 + sum(days.month) / len(days) / 2, abs=0.005)


def test_the_commands_file_gives_rainfall_and_temperature_as_covariates(run, tmp_path):
    run()
    cases = pd.DataFrame({"district": ["Small", "Wide"] * 2, "period": ["2024-01"] * 2 + ["2024-02"] * 2, "cases": 3})
    table = malariacast.read(cases, rainfall=tmp_path / "rain.csv").to_frame().query("district == 'Small'")
    assert table[["rainfall", "temperature"]].to_numpy().tolist() == [[31 * 6, 20.5], [29 * 7, 21]]


def test_a_real_reply_of_nasa_power_is_read(server):
    [recorded] = json.loads(real_file("recordings/nasa_power_daily_point.json").read_bytes())["http_interactions"]
    # It has no rain, so its wind stands in.
    content = recorded["response"]["body"]["string"].replace("WS10M", "PRECTOTCORR").encode()
    server.fault = lambda handler: not handler.send(200, content)
    day = date(1983, 1, 1)
    assert POWER.days(Connection(server.address), GridCell(-89.5, -179.5), day, day).tolist() == [[1.93], [-24.36]]
    url = urlsplit(recorded["request"]["uri"])
    assert url.path == POWER.path
    assert set(server.queries[0]) == set(dict(parse_qsl(url.query))) - {"user"}


@pytest.mark.parametrize(
    ("name", "count", "one"),
    [("panels/malawi.geojson", 28, "Zomba"), ("programme/sierra_leone_chiefdoms.zip", 208, "DEA")],
)
def test_a_real_maps_smallest_areas_are_named_with_no_cases_to_go_by(name, count, one):
    areas = read_boundaries(Upload("map", real_file(name).read_bytes())).named_alone().areas
    assert len(areas) == count
    assert one in areas
