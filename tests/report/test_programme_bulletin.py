"""The bulletin of a made-up country: an outbreak, a larger typing error, a collapse and a late report."""

import io
import json
import zipfile
from contextlib import nullcontext

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.bulletin import gather, gather_regions
from malariacast.analysis.runs import Job
from malariacast.analysis.settings import RunSettings
from malariacast.cli import main
from malariacast.report.charts import pictures, style
from malariacast.sources.files.answers import Answers, Upload
from malariacast.sources.options import Options, from_files
from malariacast.surveillance.rule import Rule
from tests.project.work import replace_with
from tests.report.test_bulletin import QUICK, first_page_of, sheet_of, text_of
from tests.ui.pages import new_workspace, shown, texts

REGIONS = {"Outbreak": "North", "Typo": "North", "Collapse": "South", "Late": "South"}
LAST_COUNTS = {"Outbreak": [300] * 3, "Typo": [100, 100, 10_000], "Collapse": [5] * 3, "Late": [100, 100, None]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("country")
    months = pd.period_range("2020-01", periods=60, freq="M").astype(str)
    usual = 90 + 5 * (np.arange(59) % 5)
    rows = [
        (REGIONS[district], district, f"{district} clinic {unit}", month, count)
        for district, counts in LAST_COUNTS.items()
        for unit, last in enumerate(counts)
        for month, count in zip(months, [*usual, last], strict=True)
    ]
    table = pd.DataFrame(rows, columns=["Region", "District", "Facility", "Month", "Cases"])
    table.to_csv(folder / "cases.csv", index=False)
    squares = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [[[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]]},
        }
        for x, name in enumerate(["Outbreak", "Typo", "Collapse"])
    ]
    (folder / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": squares}), "utf-8")
    return folder


def bulletin(folder, out, *options):
    usual = ["--level", "District", "--model", QUICK, "--horizon", "1", "--out", str(out)]
    assert main(["bulletin", str(folder / "cases.csv"), *usual, *options]) == 0
    return (out / "bulletin.docx").read_bytes()


@pytest.fixture(scope="module")
def national(folder):
    bulletin(folder, folder, "--map", str(folder / "map.geojson"), "--programme", "Malaria Unit", "--each-region")
    return folder


def test_the_first_page_says_what_to_do_and_a_doubtful_alert_does_not_lead(national):
    page = first_page_of((national / "bulletin.docx").read_bytes())
    assert page.startswith("Malaria Unit\nMalaria bulletin\n4 districts, December 2024\n2 of 4 districts are above")
    assert f"Cases\n{900 + 10_200 + 15 + 200:,}\n" in page
    assert "(Robust): Outbreak and 1 more. 1 of them is doubtful." in page
    assert "Investigate|Outbreak: Alert, new. Supported." in page
    assert "Verify|Typo: Alert, new. Doubtful. Typo clinic 2 alone went" in page
    assert "Collapse: Far below usual." in page
    assert "Chase|Ask Late clinic 2 for its report." in page
    assert "Not on the map: Late." in page


def test_an_order_that_rests_on_a_doubtful_count_says_so(national):
    assert "The last count for Typo is doubtful" in text_of((national / "bulletin.docx").read_bytes())
    tables = (national / "tables.xlsx").read_bytes()
    assert [row[0] for row in sheet_of(tables, "Planning") if "doubtful" in row[-1]] == ["Typo"]
    heading, *alerts = sheet_of(tables, "Alerts")
    assert heading[:6] == ["District", "Status", "Cases", "Usual range", "Threshold", "Excess"]
    assert [(row[0], row[-2]) for row in alerts[:2]] == [("Outbreak", "Supported"), ("Typo", "Doubtful")]
    assert len(sheet_of(tables, "Every place")) == 1 + 1 + 2 + 4 + 12
    assert sheet_of(tables, "Reports to chase")[1][0] == "Late clinic 2"


def test_each_regions_bulletin_is_the_one_that_it_would_get_alone(national, tmp_path):
    with zipfile.ZipFile(national / "regions.zip") as archive:
        assert len(archive.namelist()) == 4
        south = text_of(archive.read(next(name for name in archive.namelist() if name.endswith("South.docx"))))
    options = ["--map", str(national / "map.geojson"), "--programme", "Malaria Unit", "--within", "South"]
    assert south == text_of(bulletin(national, tmp_path, *options))
    assert "\nCollapse|" in south and "\nLate|" in south and "Outbreak" not in south


def test_the_regions_need_no_new_fit(folder):
    dataset = from_files([folder / "cases.csv"], Options(Answers(level="District"))).dataset
    jobs = []
    analysis = Analysis(dataset, watcher=lambda job, _request: nullcontext(jobs.append(job)))
    whole = gather(analysis, dataset.working_places, RunSettings(QUICK, 1, Rule()))
    assert {Job.FORECAST, Job.BACKTEST} <= set(jobs)
    jobs.clear()
    assert [len(region.usable) for region in gather_regions(analysis, whole)] == [2, 2]
    assert not {Job.FORECAST, Job.BACKTEST} & set(jobs)


def test_a_district_lists_its_facilities_for_a_past_period(folder, tmp_path):
    text = text_of(bulletin(folder, tmp_path, "--within", "Typo", "--period", "2024-11"))
    assert "North › Typo, November 2024" in text and "\nTypo clinic 2|" in text
    assert "10,000" not in text


def test_districts_named_one_by_one_are_added_up_alone(folder, tmp_path):
    page = first_page_of(bulletin(folder, tmp_path, "--district", "Outbreak", "--district", "Late"))
    assert "2 districts, December 2024" in page and "Cases\n1,100\n" in page


def test_one_district_has_no_regions(folder, tmp_path, capsys):
    options = ["--level", "District", "--within", "Typo", "--each-region", "--out", str(tmp_path)]
    assert main(["bulletin", str(folder / "cases.csv"), *options]) == 2
    assert "--each-region needs a place with several districts" in capsys.readouterr().err


def test_a_maps_hole_stays_empty():
    outer = [(0, 0), (3, 0), (3, 3), (0, 3), (0, 0), (np.nan, np.nan)]
    x, y = np.array([*outer, (1, 1), (1, 2), (2, 2), (2, 1), (1, 1), (np.nan, np.nan)]).T
    figure = go.Figure(go.Scatter(x=x, y=y, fill="toself", fillcolor=style.RED), {"yaxis": {"scaleratio": 1}})
    is_red = np.isclose(imread(io.BytesIO(pictures.map_png(figure)))[..., :3], to_rgb(style.RED), atol=0.01).all(axis=2)
    side = is_red.sum(axis=1).max()
    assert is_red.sum() / side**2 == pytest.approx(8 / 9, abs=0.02)


def test_the_page_keeps_the_programmes_name_in_the_project(folder):
    space = new_workspace()
    districts = pd.read_csv(folder / "cases.csv").groupby(["Region", "District", "Month"])["Cases"].sum()
    replace_with(space, Upload("cases.csv", districts.to_csv().encode()))
    page = shown("report", space, family=QUICK)
    assert "Download one for each region (zip)" in [one.label.replace("\\", "") for one in page.get("download_button")]
    assert any(text.startswith("**Investigate**") for text in texts(page.markdown))
    page.text_input("programme").set_value(" Malaria Unit ").run()
    space.load()
    assert space.project.inputs.programme == "Malaria Unit"
