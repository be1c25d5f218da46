"""The simulated country: its generator, what was planted in it, and its button."""

import json

import numpy as np
import pytest
import shapely

from data import simulate_country as planted
from malariacast.analysis.analysis import Analysis
from malariacast.language import speaking
from malariacast.lessons import country as lesson
from malariacast.project.intake.examples import load_country, load_file
from malariacast.project.reading import Readings
from malariacast.project.saving import file_format
from malariacast.project.workspace import OutOfDate
from malariacast.sources.simulated_country import FOLDER, simulated_country
from malariacast.surveillance.rule import Rule
from tests.ui.pages import new_workspace, shown, texts


@pytest.fixture(scope="module")
def dataset():
    return simulated_country().assembly().dataset


@pytest.fixture(scope="module")
def standing(dataset):
    return Analysis(dataset).standing(Rule())


def row(standing, name):
    return standing.table.loc[standing.dataset.places.named(name).id]


def areas(text):
    return {
        one["properties"]["district"]: shapely.geometry.shape(one["geometry"]) for one in json.loads(text)["features"]
    }


def test_the_generator_writes_the_files_that_are_shipped():
    made = planted.simulate()
    shipped = {path.name: path.read_text(encoding="utf-8") for path in FOLDER.iterdir()}
    made_map, shipped_map = (areas(files.pop("simulated_map.geojson")) for files in (made, shipped))
    assert made.keys() == shipped.keys()
    assert [name for name in made if made[name] != shipped[name]] == []
    # Another build of GEOS may round a corner's last decimal the other way.
    assert all(shapely.hausdorff_distance(area, shipped_map[name]) < 0.002 for name, area in made_map.items())


def test_every_file_is_joined_to_every_place(dataset):
    assembly = simulated_country().assembly()
    assert [level.kind for level in dataset.places.levels] == ["country", "region", "district", "facility"]
    assert [place.name for place in dataset.working_places] == planted.DISTRICTS
    assert {kind: len(found.unmatched) for kind, found in assembly.matches.items()} == dict.fromkeys(
        ("places", "rainfall", "map"), 0
    )
    for role in ("suspected", "tested", "presumed", "treated", "under5", "admissions", "deaths", "population"):
        assert not np.isnan(dataset.of_role(role)[:, :-1]).any(), role


def test_each_region_is_one_piece_of_the_map():
    drawn = areas((FOLDER / "simulated_map.geojson").read_text(encoding="utf-8"))
    assert all(area.is_valid for area in drawn.values())
    for districts in planted.REGIONS.values():
        assert shapely.union_all([drawn[name] for name in districts]).geom_type == "Polygon"


@pytest.mark.parametrize(
    ("district", "status", "verdict", "cause"),
    [
        (planted.OUTBREAK, "alert", "supported", "malaria"),
        (planted.TYPING_ERROR, "alert", "doubtful", "typing"),
        (planted.NO_TESTS, "low", "doubtful", "tests"),
        (planted.LATE_REPORTS, "low", "doubtful", "reports"),
    ],
)
def test_each_planted_thing_is_found_for_what_it_is(standing, district, status, verdict, cause):
    assert (row(standing, district).status, row(standing, district).verdict) == (status, verdict)
    assert lesson.finding(district).cause == cause


def test_no_other_district_stands_out(dataset, standing):
    rows = standing.ranked(dataset.working_places)
    unusual = rows.loc[rows["status"] != "usual", "place"].tolist()
    assert unusual[:2] == [planted.OUTBREAK, planted.TYPING_ERROR]
    assert sorted(unusual) == sorted(lesson.DISTRICTS)


def test_the_outbreak_is_in_its_second_month_with_positivity_up(dataset, standing):
    place = dataset.places.rows[dataset.places.named(planted.OUTBREAK).id]
    septembers = (dataset.of_role("cases") / dataset.of_role("tested"))[place, 11:-1:12]
    assert row(Analysis(dataset).standing(Rule("mean2sd")), planted.OUTBREAK).periods_in_alert == 2
    assert row(standing, planted.OUTBREAK).positivity > 1.2 * septembers.max()


def test_the_facilities_to_ask_are_named(dataset, standing):
    mistyped, late = map(dataset.places.named, (planted.TYPING_ERROR, planted.LATE_REPORTS))
    assert standing.reasons[mistyped.id].subject == dataset.places.children(mistyped)[0].name
    largest = dataset.places.children(late)[: planted.LATE_FACILITIES]
    assert set(standing.to_chase(dataset.places.top).index) == {place.id for place in largest}


def test_the_noted_districts_fell_by_what_the_spraying_took(dataset):
    noted = [dataset.places[place] for place, _event in dataset.events]
    assert [place.name for place in noted] == planted.SPRAYED
    (start,) = {event.period for _place, event in dataset.events}
    assert dataset.calendar.label(start) == planted.SPRAYED_FROM

    def after_over_before(places):
        cases = dataset.figures("cases")[dataset.places.rows_of(places), start - dataset.start - 12 :]
        return cases[:, 12:24].sum() / cases[:, :12].sum()

    others = [place for place in dataset.working_places if place not in noted]
    assert after_over_before(noted) / after_over_before(others) == pytest.approx(planted.LEFT_BY_SPRAYING, abs=0.06)


def test_loading_is_one_step_that_can_be_undone_and_saved(dataset):
    space = new_workspace()
    load_file("kachin.csv", space)
    before = space.project
    with speaking("fr"):
        load_country(space, before.revision)
        with pytest.raises(OutOfDate):
            load_country(space, before.revision)
    assert len(space.project.steps) == 2

    saved = file_format.from_bytes(space.project_file(), space.allowance.file_bytes)
    for project in (saved.project, saved.project.condensed()):
        data = Readings().data(project)
        assert data.dataset.fingerprint == dataset.fingerprint
        assert len(data.dataset.events) == 3
        stocks = {(data.place(one.place).name, one.commodity): one.amount for one in data.inputs.stocks}
        assert set(planted.DISTRICTS) - {name for name, _item in stocks} == {planted.NO_STOCK_FIGURE}
    lines = [line.split(",") for line in (FOLDER / "simulated_stock.csv").read_text(encoding="utf-8").splitlines()]
    assert stocks == {(name, item): int(count) for name, item, count in lines[1:]}

    space.go_to(1)
    assert space.project.inputs == before.inputs


def test_the_button_leaves_nothing_to_confirm():
    space = new_workspace()
    page = shown("review", space)
    next(button for button in page.button if button.label == "Try a simulated country").click().run()
    assert not page.exception and "Fictivia (simulated)" in texts(page.subheader)[0]
    labels = {button.label for button in shown("data", space).button}
    assert "That matches: show the forecast" in labels and "Yes, that is right" not in labels
