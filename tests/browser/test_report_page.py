import json

import pandas as pd
import pytest

from tests.helpers import SIMULATED, real_file
from tests.report.test_bulletin import sheet_of, text_of
from tests.report.test_exports import IDS, dhis2_download


def simulated(folder):
    """The example's districts as a row of squares."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [[[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]]},
        }
        for x, name in enumerate(pd.read_csv(SIMULATED)["district"].unique())
    ]
    (folder / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
    return SIMULATED, folder / "map.geojson"


def malawi(folder):
    return real_file("panels/malawi.csv"), real_file("panels/malawi.geojson")


@pytest.mark.parametrize("files", [simulated, malawi])
def test_from_a_file_and_a_map_to_a_bulletin(officer, tmp_path, files):
    cases, areas = files(tmp_path)
    districts = set(pd.read_csv(cases)["district"])
    officer.upload(cases)
    officer.upload(areas, "Add it to my data")
    officer.tick("Map and neighbours")
    officer.sees("Places found on the map")
    officer.open("Report")
    officer.page.get_by_label("Programme's name").fill("Malaria *Control*")
    officer.page.get_by_label("Programme's name").press("Enter")
    officer.settle()
    name, content = officer.download("Download the bulletin")
    text = text_of(content)
    assert text.startswith("Malaria *Control*\n")
    assert name.endswith("-all.docx")
    assert officer.page.locator("h4").first.inner_text().strip() in text
    assert all(f"\n{district}|" in text for district in districts)
    assert {row[0] for row in sheet_of(officer.download("Download the tables")[1], "Alerts")[1:]} == districts
    assert officer.outside_requests == []


def test_one_awkward_district_and_its_exports(officer, tmp_path):
    dhis2_download().replace("Bo", "../<b>*x*</b>").to_csv(tmp_path / "cases.csv", index=False)
    officer.upload(tmp_path / "cases.csv")
    officer.open("Report")
    officer.page.get_by_test_id("stSidebar").get_by_role("combobox").first.click()
    officer.page.get_by_role("option", name="../<b>*x*</b>").click()
    officer.settle()
    officer.sees("<b>*x*</b> reported")
    name, content = officer.download("Download the bulletin")
    assert name == "malariacast-bulletin-2023-12-b-x-b.docx"
    assert "<b>*x*</b>, December 2023" in text_of(content)
    officer.tick("Export to DHIS2, a forecast hub or CHAP")
    values = json.loads(officer.download("Download for DHIS2 (JSON)")[1])["dataValues"]
    assert {value["orgUnit"] for value in values} == {IDS["Bo"]}
