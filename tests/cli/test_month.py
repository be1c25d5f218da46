"""`malariacast update` with no file, as a scheduler runs it. The counts and the weather are made up."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pandas as pd
import pytest

from malariacast.cli import dhis2, main, month, turns
from malariacast.dataset.changes.edits import Edit
from malariacast.project.inputs import ChartNote
from malariacast.project.reading import Readings
from malariacast.project.saving import file_format
from malariacast.project.steps import AddNote, Correct
from malariacast.sources.dhis2.client import Client
from malariacast.sources.network import RequestLimits
from tests.dhis2_holdings import CASES, Holdings, uid
from tests.dhis2_server import PASSWORD, TOKEN, USERNAME, Dhis2, assert_no_secret, serving
from tests.report.test_bulletin import text_of
from tests.sources.test_dhis2_safety import click
from tests.ui.pages import new_workspace, shown, texts
from tests.weather_server import serving_weather

CLINICS = {"Ash": "Hill", "Oak": "Hill", "Elm": "Lake", "Yew": "Lake", "Fir": "Lake", "Ivy": "Plain", "Rue": "Plain"}
DOCUMENTS = {"bulletin.docx", "order.xlsx", "message.txt"}
STOCK_NAMES = ("ACT stock on hand", "ACT dispensed", "ACT days out of stock")
ON_HAND, DISPENSED, DAYS_OUT = map(uid, STOCK_NAMES)


def count_of(clinic, period):
    number = list(CLINICS).index(clinic)
    season = 1 + 0.5 * math.sin(period.month * math.pi / 6)
    return round((60 + 15 * number) * season) + (7 * period.ordinal + 3 * number) % 11


def stock_of(clinic, period):
    return 300 + 10 * period.month + list(CLINICS).index(clinic)


def square(west):
    return {"type": "Polygon", "coordinates": [[[west, 0], [west + 0.1, 0], [west + 0.1, 0.1], [west, 0.1], [west, 0]]]}


class Country:
    """A DHIS2 with counts up to December 2023, a weather service, and a project that was pulled from them."""

    def __init__(self, server, weather, folder):
        self.server = server
        self.weather = weather
        self.folder = folder
        self.project = folder / "work.malariacast"
        self.held = held = server.held
        held.form()
        for name in ("Malaria cases", *STOCK_NAMES):
            held.element(name)
        self.ids = {name: held.unit("Land", district, name) for name, district in CLINICS.items()}
        for west, district in enumerate(("Hill", "Lake", "Plain")):
            self.ids[district] = held.unit("Land", district)
            held.shapes[self.ids[district]] = square(5 + west)
        for period in pd.period_range("2021-01", "2023-12", freq="M"):
            self.receive(period)
        self.pull(self.project)

    def receive(self, period, clinics=CLINICS):
        period = pd.Period(period, "M")
        for name in clinics:
            self.held.report(period.strftime("%Y%m"), self.ids[name])
            count = count_of(name, period)
            for item, figure in {CASES: count, ON_HAND: stock_of(name, period), DISPENSED: count}.items():
                self.held.enter(item, period.strftime("%Y%m"), self.ids[name], figure)
        self.held.now = self.held.built = max(self.held.now, f"{period + 1}-15T02:00:00.000")

    def pull(self, path):
        query = [f"--value={CASES}", "--level=2", "--from=2021", f"--stock=Treatments={ON_HAND},{DISPENSED},{DAYS_OUT}"]
        assert main(["dhis2", "pull", self.server.address, *query, f"--out={path}"]) == 0
        assert main(["update", str(path), "--service=power"]) == 0

    def update(self, *flags):
        return main(["update", str(self.project), *flags])

    def run(self):
        return self.update(f"--out={self.folder / '{period}'}", "--exit-codes")

    def correct(self, district, period, count, path=None):
        path = path or self.project
        saved = file_format.from_bytes(path.read_bytes())
        edit = Edit.of("correct", data_of(path).dataset.places.named(district), period, count)
        path.write_bytes(file_format.to_bytes(saved._replace(project=saved.project.after(Correct(edit)))))

    def files(self):
        paths = [path for path in self.folder.rglob("*") if path.is_file() and path.suffix != ".partial"]
        return {path: path.read_bytes() for path in paths}

    def bulletin(self, period):
        return text_of((self.folder / period / "bulletin.docx").read_bytes())


def data_of(path):
    return Readings().data(file_format.from_bytes(path.read_bytes()).project)


def table_of(path):
    return data_of(path).dataset.panel().to_frame().set_index(["district", "period"]).sort_index()


@pytest.fixture
def country(monkeypatch, tmp_path):
    monkeypatch.setenv("MALARIACAST_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("DHIS2_TOKEN", TOKEN)
    monkeypatch.setattr(dhis2, "Client", partial(Client, limits=RequestLimits(waits=(0, 0))))
    held = Holdings(levels=("National", "District", "Facility"), now="")
    with serving(Dhis2(held=held)) as server, serving_weather() as weather:
        monkeypatch.setenv("MALARIACAST_WEATHER_URL", weather.address)
        yield Country(server, weather, tmp_path / "office")


def test_twelve_months_run_unattended(country, capsys):
    held, ids = country.held, country.ids
    country.correct("Hill", "2023-05", 77)
    reporting = list(CLINICS)
    for period in pd.period_range("2024-01", "2024-12", freq="M"):
        country.receive(period, [name for name in reporting if (name, period.month) != ("Oak", 2)])
        if period.month == 3:
            country.receive("2024-02", ["Oak"])
        if period.month == 4:
            held.hold_back("202404", ids["Lake"])
        if period.month == 5:
            held.approve("202404")
            country.correct("Plain", "2024-03", 300)
        if period.month == 7:
            shore = held.unit("Land", "Shore")
            held.move(ids["Fir"], shore)
            held.shapes[shore] = square(9)
        if period.month == 8:
            held.close(ids["Rue"], "2024-08-31")
            reporting.remove("Rue")
        if period.month == 10:
            before = country.files()
            country.server.fail_once("/analytics")
            assert country.run() == month.Exit.TRY_LATER and country.files() == before
        assert country.run() == month.Exit.DONE

        written = {path.name for path in (country.folder / str(period)).iterdir()}
        assert written >= DOCUMENTS
        assert ("review.pptx" in written) == (period.month % 3 == 0)
        if period.month > 1:
            assert f"data up to {(period - 1).strftime('%B %Y')}, and was kept." in country.bulletin(str(period))
        stocks = pd.read_csv(country.folder / str(period) / "plan.csv").groupby("place")["counted"].max()
        assert stocks["Plain"] == stock_of("Ivy", period) + (stock_of("Rue", period) if period.month <= 8 else 0)
        if period.month == 2:
            assert table_of(country.project)["cases"]["Hill", "2024-02"] == count_of("Ash", period)
        if period.month == 4:
            assert pd.isna(table_of(country.project)["cases"]["Lake", "2024-04"])
            assert stocks["Lake"] == sum(stock_of(name, period - 1) for name in ("Elm", "Yew", "Fir"))
            assert "DHIS2 has the reports of Lake, but shows no figures." in country.bulletin("2024-04")
            assert "Ask Lake for its report" not in country.bulletin("2024-04")
        if period.month == 7:
            assert "none to check for Lake, Shore." in country.bulletin("2024-07")

    fresh = country.folder / "fresh.malariacast"
    country.pull(fresh)
    expected = table_of(fresh)
    for (district, period), count in expected["cases"].items():
        clinics = [name for name, own in (CLINICS | {"Fir": "Shore"}).items() if own == district]
        clinics = [name for name in clinics if name != "Rue" or period <= "2024-08"]
        assert count == sum(count_of(name, pd.Period(period, "M")) for name in clinics)
    expected.loc[("Hill", "2023-05"), "cases"] = 77
    expected.loc[("Plain", "2024-03"), "cases"] = 300
    assert len(expected.dropna(subset=["cases", "rainfall"])) == 4 * 48
    pd.testing.assert_frame_equal(table_of(country.project), expected)
    assert data_of(country.project).stocks() == data_of(fresh).stocks()
    assert len(data_of(country.project).inputs.issued_origins) == 12
    assert "2025-01-15" in country.bulletin("2024-12") and "2024-12-15" not in country.bulletin("2024-12")
    assert_no_secret(country.folder.parent, capsys.readouterr().err)


def test_a_run_with_nothing_new_says_so_and_leaves_an_edited_message(country, capsys):
    assert country.run() == month.Exit.DONE
    (country.folder / "2023-12" / "message.txt").write_text("In my own words", encoding="utf-8")
    before = country.files()
    country.receive("2024-01")
    country.held.hold_back("202401", country.held.unit("Land"))
    capsys.readouterr()
    assert country.run() == month.Exit.NOTHING_NEW and country.update() == 0
    said = capsys.readouterr().err
    assert "Nothing is new. The data still end in December 2023." in said and "approv" in said
    assert country.files() == before
    country.correct("Hill", "2023-12", 141)
    assert country.run() == month.Exit.DONE
    assert "Hill,2023-12,141" in (country.folder / "2023-12" / "counts.csv").read_text(encoding="utf-8")


def test_two_runs_at_once_take_turns(country, monkeypatch):
    country.receive("2024-01")
    is_waiting = threading.Event()
    monkeypatch.setattr(turns, "say", lambda text: "waits" in text and is_waiting.set())
    # The first run is held at the server until the second has found the project taken.
    country.server.fault = lambda _request, _reply: not is_waiting.wait(30)
    with ThreadPoolExecutor() as pool:
        codes = pool.map(country.update, ["--exit-codes"] * 2)
    assert is_waiting.is_set() and sorted(codes) == [month.Exit.DONE, month.Exit.NOTHING_NEW]
    assert len(data_of(country.project).inputs.of("updates")) == 1


@pytest.fixture
def stops(country, capsys):
    def check(reason):
        before = country.files()
        capsys.readouterr()
        return country.run() == 2 and reason in capsys.readouterr().err and country.files() == before

    return check


def test_what_needs_a_person_changes_nothing(country, stops):
    country.receive("2024-01")
    country.server.is_locked = True
    assert stops("locked")
    country.server.is_locked = False
    (country.folder / "2024-01" / "order.xlsx").mkdir(parents=True)
    assert stops("order.xlsx cannot be written")
    country.correct("Plain", "2023-05", 77)
    for name in ("Ivy", "Rue"):
        country.held.move(country.ids[name], country.ids["Lake"])
    del country.held.units[country.ids["Plain"]], country.held.shapes[country.ids["Plain"]]
    assert stops("these corrections would no longer apply")


def test_it_stops_before_it_sets_aside_a_file_that_was_added(country, stops, tmp_path):
    by_hand = tmp_path / "january.csv"
    by_hand.write_text("district,period,cases\nHill,2024-01,170\nLake,2024-01,400\nPlain,2024-01,350\n", "utf-8")
    assert country.update(str(by_hand)) == 0
    country.receive("2024-01")
    country.held.move(country.ids["Fir"], country.held.unit("Land", "Shore"))
    assert stops("set aside what you added by hand: january.csv")


def test_it_stops_before_a_period_loses_all_its_counts(country, stops):
    country.receive("2024-01")
    country.held.hold_back("202305", country.held.unit("Land"))
    country.held.move(country.ids["Fir"], country.held.unit("Land", "Shore"))
    assert stops("no longer gives any count for May 2023")


def test_a_facility_that_moves_names_what_was_made_for_the_old_bounds(country, capsys):
    country.correct("Hill", "2023-05", 77)
    country.correct("Plain", "2023-06", 88)
    assert country.run() == month.Exit.DONE
    country.receive("2024-01")
    country.held.move(country.ids["Fir"], country.ids["Hill"])
    capsys.readouterr()
    assert country.run() == month.Exit.DONE
    said = capsys.readouterr().err
    assert "kept for the old bounds are set aside: Hill, Lake." in said
    [to_check] = [line for line in said.splitlines() if line.startswith("Check these corrections")]
    assert "Hill" in to_check and "Plain" not in to_check
    data = data_of(country.project)
    origins = {name: {one.origin for one in data.issued_for(data.place(name))} for name in ("Hill", "Plain", "Land")}
    assert origins == {"Hill": {"2024-01"}, "Plain": {"2023-12", "2024-01"}, "Land": {"2023-12", "2024-01"}}


def test_the_bulletin_does_not_wait_for_the_rain(country, capsys):
    country.receive("2024-01")
    country.weather.fault = lambda reply: not reply.send(404, b"")
    assert country.run() == month.Exit.WITHOUT_RAIN
    assert "The weather was not fetched" in capsys.readouterr().err and "January 2024" in country.bulletin("2024-01")
    country.weather.fault = None
    assert country.update("--exit-codes") == month.Exit.DONE


def test_the_button_gives_what_the_command_gives(country):
    space = new_workspace()
    space.open(file_format.from_bytes(country.project.read_bytes()), "work")
    country.receive("2024-01")
    before = space.project.inputs
    country.server.requests.clear()
    page = shown("data", space)
    click(page, "Update and write the bulletin")
    assert country.server.requests == []
    page.text_input(f"dhis2-user-{country.server.address}").set_value(USERNAME)
    page.text_input(f"dhis2-password-{country.server.address}").set_value(PASSWORD)
    country.server.fail_once("/analytics")
    click(page, "Sign in")
    revision = space.project.revision
    space.load()
    assert texts(page.error) and space.project.revision == revision
    click(page, "Try again")
    space.load()
    assert country.run() == month.Exit.DONE
    assert space.project.inputs.issued == data_of(country.project).inputs.issued != ()
    files = page.session_state["month-outcome"].month.documents.files
    assert text_of(files["bulletin.docx"]) == country.bulletin("2024-01")
    updated = space.project.inputs
    click(page, "Undo")
    space.load()
    assert page.session_state["month-outcome"] is None and space.project.inputs == before
    click(page, "Redo")
    space.load()
    assert space.project.inputs == updated
    # A step that is taken from the middle of an update is undone alone.
    halfway = space.project.at(space.project.position - 1)
    assert halfway.after(AddNote(ChartNote("", "2024-01", "Floods"))).undone == halfway.position


def test_a_tab_that_showed_older_work_says_so(country):
    space = new_workspace()
    space.open(file_format.from_bytes(country.project.read_bytes()), "work")
    page = shown("data", space)
    page.session_state["dhis2-client"] = country.server.client()
    space.apply(AddNote(ChartNote("", "2023-12", "Floods")))
    click(page, "Update and write the bulletin")
    assert any("your work had changed" in text for text in texts(page.info))
    click(page, "Try again")
    assert any("Nothing is new" in text for text in texts(page.info))
