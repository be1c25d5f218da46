from malariacast.project.store import Store
from malariacast.project.work import EVERY_DISTRICT
from malariacast.project.workspace import Workspace
from malariacast.report.charts import forecast as forecast_charts
from malariacast.sources.files.answers import Upload
from tests.helpers import SIMULATED


def test_notes_reach_their_districts_and_charts_and_keep_the_results():
    space = Workspace(Store("notes"))
    space.set_files("cases", [Upload("cases.csv", SIMULATED.read_bytes())])
    panel = space.data().panel
    first, second = panel.series[:2]
    space.cached("fit", lambda: "kept")
    own = (first.district, first.labels[5], "<b>x</b>")
    space.set_events([own, own, (EVERY_DISTRICT, first.labels[9], "Nets"), (EVERY_DISTRICT, "2020-W05", "A week")])
    assert space.data().panel is panel and space.cached("fit", lambda: "refitted") == "kept"
    assert second.events == panel.total().events == [(panel.start + 9, "Nets")]
    drawn = forecast_charts.series_chart(first).layout
    assert [(one.x, one.text) for one in drawn.annotations] == [(5, "&lt;b&gt;x&lt;/b&gt;"), (9, "Nets")]
    assert [line.x0 for line in drawn.shapes] == [5, 9]
    space.set_files("cases", [Upload("next month.csv", SIMULATED.read_bytes())])
    assert len(space.data().panel[first.district].events) == 2
