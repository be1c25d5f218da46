import numpy as np
import pytest
import shapely
from shapely import box

from malariacast.analysis.analysis import Analysis
from malariacast.dataset.maps.geography import Map
from malariacast.report.charts import maps as map_charts
from malariacast.report.charts.surveillance import channel_chart
from malariacast.surveillance.rule import Rule
from tests.helpers import panel_with, series_of


def test_channel_chart_names_its_rule_and_marks_the_alert():
    series = series_of([5] * 47 + [9], district="<b>x</b>")
    panel = panel_with([series])
    figure = channel_chart(series, Analysis(panel.work.dataset).channel(panel.places[0], Rule("quartile", 85)))
    assert figure.layout.title.text == "&lt;b&gt;x&lt;/b&gt;: cases against the threshold (Percentile 85)"
    marked = next(trace for trace in figure.data if trace.name == "Alert")
    assert [x for x, y in zip(marked.x, marked.y, strict=True) if y > 0] == ["2018-12"]


def test_holes_wind_against_their_ring_and_every_part_is_drawn():
    holed = shapely.Polygon(shapely.box(0, 0, 4, 4).exterior, [shapely.box(1, 1, 2, 2).exterior])
    areas = Map({"A": shapely.MultiPolygon([holed, shapely.box(5, 0, 6, 2)]), "Empty": shapely.Polygon()}, "name")
    x, y = map_charts.outlines(areas.simplified).areas["A"].points.T
    assert np.nansum(x[:-1] * y[1:] - x[1:] * y[:-1]) / 2 == 16 - 1 + 2


@pytest.mark.parametrize("values", [[0, 0, 0], [np.nan], [0, 0, 1, 5, np.nan, 123456], [7]])
def test_each_district_gets_one_shade(values):
    named = {f"D{index}": value for index, value in enumerate(values)}
    assert sorted(name for shade in map_charts.value_shades(named) for name in shade.districts) == list(named)


def test_an_alert_is_not_drawn_over_by_a_place_that_shares_its_area():
    drawn = map_charts.outlines({"Shared": box(0, 0, 1, 1)}, {"Calm": "Shared", "Rising": "Shared"})
    shades = [map_charts.Shade("Alert", "red", ["Rising"]), map_charts.Shade("No alert", "blue", ["Calm"], weight=-1)]
    figure = map_charts.map_chart(drawn, shades, "", {}, ["Calm", "Rising"])
    assert [trace.fillcolor for trace in figure.data if trace.fill] == ["red"]
    assert figure.data[-1].text == ("Rising<br>Calm",)
