import json

from tests.helpers import panel_of_rows, seasonal_counts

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
    officer.sees("2 of 3 districts are above the threshold in December 2019 (Mean + 2 SD): <b>x</b>, =1+1.")
    officer.sees("<b>x</b>: cases against the threshold (Mean + 2 SD)")
    officer.sees("does not follow the sudden rise in")
    officer.sees("Alerts in December 2019")
    officer.sees("The map has no area of the same name as: *x*.")
    officer.sees("Areas with no place: Lake.")

    # Tall enough that nothing scrolls under the pointer.
    officer.page.set_viewport_size({"width": 1366, "height": 2200})
    officer.settle()
    on_map = officer.page.locator(".st-key-chart-map-status .scatterlayer .point")
    for point, district in ((1, "=1+1"), (0, "<b>x</b>")):
        box = on_map.nth(point).bounding_box()
        officer.page.mouse.move(box["x"] + 7, box["y"] + 7, steps=5)
        officer.sees(f"{district}: Alert")
        officer.click_at(box["x"] + 7, box["y"] + 7)
        officer.sees(f"{district}: cases against the threshold")
        officer.settle()

    table = officer.page.locator(".dvn-scroller").first.bounding_box()
    officer.click_at(table["x"] + 30, table["y"] + 88)
    officer.sees("=1+1: cases against the threshold")
    officer.choose("Threshold rule", "C-SUM")
    officer.refresh()
    officer.sees("=1+1: cases against the threshold (C-SUM)")
    table = officer.download("Download this table")[1].decode("utf-8-sig")
    assert "\n'=1+1,Alert,400," in table
    assert "\n*x*,No report,," in table
