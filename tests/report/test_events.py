from dataclasses import replace

from malariacast.report.charts import forecast as forecast_charts
from malariacast.sources.assembly import EVERYWHERE, Ingredients, assemble
from tests.helpers import FACILITIES, SIMULATED, read_dataset


def test_notes_reach_their_districts_and_charts_and_change_no_fingerprint():
    given = Ingredients(read_dataset(SIMULATED))
    plain = assemble(given).dataset
    series = plain.panel().series[0]
    own = (series.district, series.labels[5], "<b>x</b>")
    events = [own, own, (EVERYWHERE, series.labels[9], "Nets"), (EVERYWHERE, "2020-W05", "A week")]
    noted = assemble(replace(given, events=events)).dataset
    assert noted.fingerprint == plain.fingerprint

    first, second = noted.panel().series[:2]
    assert list(second.events) == list(noted.panel(level=0).series[0].events) == [(noted.start + 9, "Nets")]
    drawn = forecast_charts.series_chart(first).layout
    assert [(one.x, one.text) for one in drawn.annotations] == [(5, "&lt;b&gt;x&lt;/b&gt;"), (9, "Nets")]
    assert [line.x0 for line in drawn.shapes] == [5, 9]
    next_upload = assemble(Ingredients(read_dataset(SIMULATED), events=events)).dataset
    assert len(next_upload.panel()[first.district].events) == 2


def test_a_note_on_a_region_reaches_only_the_places_under_it():
    facilities = read_dataset(FACILITIES, value="confirmed")
    dataset = assemble(Ingredients(facilities, events=[("North", "2020-03", "Nets")])).dataset
    assert [series.district for series in dataset.panel(level=2) if series.events] == ["Aldora", "Brenn"]
