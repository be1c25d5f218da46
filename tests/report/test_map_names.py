"""Names on a map, on the screen and in print."""

from itertools import combinations

import numpy as np
import pytest
from shapely import box

from malariacast.report.charts import map_labels, maps, pictures


def test_names_on_one_spot_are_moved_apart_and_point_back():
    land = np.array([(-5, -5), (5, -5), (5, 5), (-5, 5), (-5, -5), (np.nan, np.nan)])
    labels = map_labels.placed([map_labels.Name((0, 0), 30, 10)] * 3, land, (-90, -90, 90, 90), 10)
    assert labels[0] == ((0, 0), None) and all(label.leader_from for label in labels[1:])
    for one, other in combinations(labels, 2):
        assert (np.abs(np.subtract(one.at, other.at)) >= (30, 10)).any()


def test_a_name_wider_than_the_frame_is_left_out():
    land = np.array([(0, 0), (9, 0), (9, 9), (0, 0), (np.nan, np.nan)])
    assert map_labels.placed([map_labels.Name((5, 5), 99, 10)], land, (0, 0, 50, 50), 10) == [None]


@pytest.mark.parametrize("height", [3, 5])
def test_a_printed_name_is_whole_and_on_its_area_or_joined_to_it(height, monkeypatch):
    shapes = {f"District {x}{y}": box(x, y, x + 1, y + 1) for x in range(3) for y in range(4)}
    shapes["The north"] = box(0, 4, 3, 25)
    drawn = maps.outlines(shapes, {name: name for name in shapes})
    figure = maps.map_chart(drawn, [maps.Shade("Alert", "red", list(shapes))], "Alerts", {}, shapes)
    monkeypatch.setattr(pictures, "_saved", lambda picture: picture)
    picture = pictures.map_png(figure, height)
    (axes,) = picture.axes
    leaders = {tuple(line.get_xydata()[0].round(6)): line.get_xydata()[1] for line in axes.lines}
    assert leaders and len(axes.texts) >= 10
    for text in axes.texts:
        extent = text.get_window_extent()
        assert extent.x0 >= 0 and extent.x1 <= picture.bbox.width
        own = drawn.areas[text.get_text()].inside
        if not np.allclose(text.get_position(), own):
            assert extent.padded(6).contains(*axes.transData.transform(leaders[own]))
    extents = [text.get_window_extent() for text in axes.texts]
    assert not any(one.overlaps(other) for one, other in combinations(extents, 2))
