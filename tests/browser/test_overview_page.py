import json

import pandas as pd

from tests.helpers import panel_of_rows, real_file, seasonal_counts
from tests.report.test_bulletin import text_of

NAMES = {"D0": "<b>x</b>", "D1": "=1+1", "D2": "*x*"}


def square(x, size=1):
    return [[[x, 0], [x + size, 0], [x + size, size], [x, size], [x, 0]]]


def test_from_the_ranking_to_a_district_and_the_map(officer, tmp_path):
    rows = [seasonal_counts(60, seed) for seed in range(3)]
    rows[0][-1], rows[1][-1], rows[2][-1] = 900, 400, float("nan")
    panel_of_rows(rows).to_frame().replace(NAMES).to_csv(tmp_path / "cases.csv", index=False)
    features = [
        {"properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": square(x)}}
        for x, name in enumerate(["<b>x</b>", "=1+1", "Lake"])
    ]
    (tmp_path / "map.geojson").write_text(json.dumps({"features": features}), encoding="utf-8")
    officer.upload(tmp_path / "cases.csv")
    officer.upload(tmp_path / "map.geojson", "Add it to my data")

    officer.open("Overview")
    officer.sees("2 of 3 districts are above the threshold in December 2019 (Robust): <b>x</b>, =1+1.")
    officer.sees("does not follow the sudden rise in")
    officer.sees("Alerts in December 2019")
    officer.sees("The map has no area of the same name as: *x*.")
    officer.sees("Areas with no place: Lake.")
    table = officer.download("Download this table")[1].decode("utf-8-sig")
    assert "\n'=1+1,Alert,Unchecked,400," in table
    assert "\n*x*,No report,," in table

    map_box = officer.page.locator(".js-plotly-plot").first.bounding_box()
    assert map_box["y"] + map_box["height"] < 768
    point = officer.page.locator(".js-plotly-plot .scatterlayer .point path, .js-plotly-plot path.point").first
    box = point.bounding_box()
    officer.page.mouse.move(box["x"] + 7, box["y"] + 7, steps=5)
    officer.sees("<b>x</b>: Alert")
    officer.click_at(box["x"] + 7, box["y"] + 7)
    officer.sees("<b>x</b>: cases against the threshold (Robust)")

    officer.click("Up to All")
    officer.page.get_by_role("button", name="<b>x</b>", exact=True).focus()
    officer.page.keyboard.press("ArrowDown")
    officer.page.keyboard.press("Enter")
    officer.sees("=1+1: cases against the threshold")
    officer.tick("The programme's two lines")
    officer.choose("Threshold rule", "C-SUM")
    officer.refresh()
    officer.sees("=1+1: cases against the threshold (C-SUM)")


def test_from_benin_to_the_facilities_that_drive_a_rise_and_on_to_the_bulletin(officer):
    officer.offer(real_file("programme/benin_facilities.xlsx"))
    officer.click("Work at this level")
    officer.open("Overview")
    officer.sees("The largest rises: ALIBORI (+11,467)")
    officer.page.set_viewport_size({"width": 360, "height": 768})
    assert officer.page.locator("#box").evaluate("box => box.scrollWidth <= box.clientWidth")
    officer.page.set_viewport_size({"width": 1366, "height": 768})
    officer.click("ALIBORI")
    officer.sees("BENIN › ALIBORI")
    officer.sees("Like for like, the count is 11,467 cases above last year's")
    officer.tick("The facilities that drive the change")
    drivers = officer.page.locator(".st-key-driving-units")
    with officer.page.expect_download() as started:
        drivers.get_by_role("button", name="Download this table").click()
    rows = pd.read_csv(started.value.path())
    assert (rows["Cases"] - rows["A year before"]).tolist() == sorted(rows["Difference"], reverse=True)
    assert rows["Facility"][0] in drivers.inner_text()

    officer.open("Report")
    bulletin = text_of(officer.download("Word")[1])
    assert "ALIBORI" in bulletin
    assert "22,498" in bulletin
    assert "ATACORA" not in bulletin
