"""The review's slides: their figures against the input, and their fit on the page."""

import io
import itertools
import json
import zipfile

import pandas as pd
import pptx
import pytest
from pptx.enum.shapes import MSO_SHAPE_TYPE

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.presenting import presentation
from malariacast.analysis.reviewing import review_of
from malariacast.analysis.settings import RunSettings
from malariacast.cli import main
from malariacast.report.slides.document import powerpoint
from malariacast.surveillance.review.spans import Span
from malariacast.surveillance.review.standards import Standards
from malariacast.surveillance.rule import Rule
from tests.helpers import KACHIN, panel_of, seasonal_counts
from tests.project.test_follow_up import download, load, record
from tests.ui.pages import new_workspace

AWKWARD = ["=1+1", "../<b>Hill & Dale</b>", "Saint " + "Very Long Name " * 9 + "Health Zone"]
NAMES = [*AWKWARD, *(f"Zone {letter}{other}" for letter in "ABCDEFGHI" for other in "xyz")]
MONTHS = pd.period_range("2019-01", "2023-12", freq="M").astype(str)


def slides_of(content):
    """Gives each slide under its title. Of those that share one, the last is kept."""
    return {slide.shapes.title.text: slide for slide in pptx.Presentation(io.BytesIO(content)).slides}


def words_of(slide):
    return " ".join(shape.text for shape in slide.shapes if shape.has_text_frame)


def rows_of(slide):
    (table,) = (shape.table for shape in slide.shapes if shape.has_table)
    return [[cell.text for cell in row.cells] for row in table.rows]


def chart_of(slide):
    (chart,) = (shape.chart for shape in slide.shapes if shape.has_chart)
    return chart


def lines_of(slide):
    return {series.name: list(series.values) for series in chart_of(slide).series}


def reviewed(folder, *arguments):
    assert main(["review", *map(str, arguments), "--out", str(folder)]) == 0
    return (folder / "review.pptx").read_bytes()


def presented(work, span, model="seasonal_naive"):
    analysis = Analysis(work.dataset)
    review = review_of(analysis, Span.parse(work.dataset, span), Standards())
    entries = work.entries(review.span.periods[-1])
    shown = presentation(analysis, review, review.tree.top, RunSettings(model, 3, Rule()), entries)
    return slides_of(powerpoint([shown]))


@pytest.fixture(scope="module")
def country(tmp_path_factory):
    """Thirty districts on a map. The first has the most cases, and an epidemic in November 2023."""
    folder = tmp_path_factory.mktemp("slides")
    rows = [
        (name, month, 400 - 10 * position + step % 7 + 2000 * (position == 0 and month == "2023-11"), 20_000)
        for position, name in enumerate(NAMES)
        for step, month in enumerate(MONTHS)
    ]
    table = pd.DataFrame(rows, columns=["district", "period", "cases", "population"])
    table.to_csv(folder / "cases.csv", index=False)
    features = []
    for position, name in enumerate(NAMES):
        y, x = divmod(position, 6)
        square = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]]
        geometry = {"type": "Polygon", "coordinates": [square]}
        features.append({"type": "Feature", "properties": {"name": name}, "geometry": geometry})
    (folder / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
    content = reviewed(folder, folder / "cases.csv", "--map", folder / "map.geojson", "--span", "2023-Q4")
    return table, content


def test_the_scorecard_lists_every_place_with_its_cases(country):
    table, content = country
    slides = slides_of(content)
    cases = table[table["period"] >= "2023-10"].groupby("district")["cases"].sum()
    whole, *rows = rows_of(slides["Scorecard"])[1:] + rows_of(slides["Scorecard, continued"])[1:]
    assert [row[:3] for row in rows] == [[str(rank), name, f"{cases[name]:,}"] for rank, name in enumerate(NAMES, 1)]
    assert whole[2] == f"{cases.sum():,}"
    assert f"{cases.sum():,} cases" in words_of(slides["Malaria review"])


def test_the_charts_hold_the_counts_and_an_ended_alert_is_named(country):
    table, content = country
    slides = slides_of(content)
    monthly = table.groupby("period")["cases"].sum().tolist()
    assert lines_of(slides["Cases against the threshold (Robust)"])["Reported"] == monthly[-13:]
    (alert,) = (row for row in rows_of(slides["Alerts, and what was found"]) if row[0] in NAMES)
    assert alert[0] == NAMES[0] and alert[1].startswith("November 2023")
    expected = [int(row[1].replace(",", "")) for row in rows_of(slides["Outlook"])[1:]]
    assert lines_of(slides["Outlook"])["Forecast"] == [None] * 13 + expected


def test_the_map_has_a_shape_for_each_place_with_north_at_the_top(country):
    slide = slides_of(country[1])["Where is the burden?"]
    areas = {shape.name: shape for shape in slide.shapes if shape.shape_type == MSO_SHAPE_TYPE.FREEFORM}
    assert set(areas) == set(NAMES)
    first, last = areas[NAMES[0]], areas[NAMES[-1]]
    assert last.top < first.top and last.left > first.left
    assert first.fill.fore_color.rgb != last.fill.fore_color.rgb


def test_a_name_is_no_formula_in_a_charts_workbook(country):
    chart = chart_of(slides_of(country[1])["Where is the burden?"])
    book = io.BytesIO(chart.part.chart_workbook.xlsx_part.blob)
    assert pd.read_excel(book, engine="calamine").iloc[:2, 0].tolist() == AWKWARD[:2]


def test_nothing_leaves_its_slide_and_no_table_or_chart_is_covered(country):
    deck = pptx.Presentation(io.BytesIO(country[1]))
    for slide in deck.slides:
        for shape in slide.shapes:
            assert 0 <= shape.left <= deck.slide_width - shape.width
            assert 0 <= shape.top <= deck.slide_height - shape.height
        for one, other in itertools.permutations(slide.shapes, 2):
            if one.has_table or one.has_chart:
                across = min(one.left + one.width, other.left + other.width) - max(one.left, other.left)
                down = min(one.top + one.height, other.top + other.height) - max(one.top, other.top)
                assert min(across, down) <= 0, slide.shapes.title.text


def test_one_column_for_one_district_gets_a_short_set_in_its_language(tmp_path):
    slides = slides_of(reviewed(tmp_path, KACHIN, "--span", "2016", "--language", "fr"))
    assert list(slides) == ["Revue du paludisme", "Cas et seuil (Robuste)", "Perspectives", "Que faire"]
    assert "sans les données ultérieures" in words_of(slides["Perspectives"])
    assert rows_of(slides["Perspectives"])[1][0] == "Janvier 2017"


def test_two_months_of_data_get_no_threshold_and_no_outlook():
    assert list(presented(panel_of([4, 6]).work, "2015-Q1")) == ["Malaria review", "Cases"]


def test_weekly_data_are_charted_by_week():
    counts = seasonal_counts(52 * 5, year=52)
    slides = presented(panel_of(counts, weekly=True).work, "2019-Q4")
    assert lines_of(slides["Cases against the threshold (Robust)"])["Reported"] == counts[-53:].tolist()


def test_what_was_found_and_what_is_still_open_are_shown():
    space = load(new_workspace(), Abim=(190, 210, 0))
    record(space, "Abim", found="outbreak", asked="The nurse", note="Nets were torn.")
    download(space, "2024-02")
    slides = presented(space.data(), "2024-Q1")
    place, periods, found = rows_of(slides["Alerts, and what was found"])[1]
    assert (place, periods) == ("Abim", "January 2024")
    assert "An outbreak was found. Asked: The nurse. Nets were torn." in found
    assert ["Follow up", "Still open: Abim (January 2024)."] in rows_of(slides["What to do"])


def test_each_region_gets_a_set_of_its_own(tmp_path):
    rows = [
        (region, f"{name} {number}", month, cases + number)
        for region, name, cases in (("../North", "Hill", 30), ("North?", "Lake", 50))
        for number in (1, 2)
        for month in MONTHS
    ]
    pd.DataFrame(rows, columns=["region", "district", "period", "cases"]).to_csv(tmp_path / "cases.csv", index=False)
    reviewed(tmp_path, tmp_path / "cases.csv", "--each-region", "--model", "seasonal_naive")
    with zipfile.ZipFile(tmp_path / "regions.zip") as zipped:
        assert zipped.namelist() == [f"malariacast-review-2023-0{number}-North.pptx" for number in (1, 2)]
        sets = [slides_of(zipped.read(name)) for name in zipped.namelist()]
    totals = {tuple(rows_of(slides["Scorecard"])[1][1:3]) for slides in sets}
    assert totals == {("../North", "756"), ("North?", "1,236")}


def test_one_district_has_no_regions(tmp_path, capsys):
    assert main(["review", str(KACHIN), "--each-region", "--out", str(tmp_path)]) == 2
    assert "--each-region needs a place with several districts" in capsys.readouterr().err


def test_a_place_that_had_not_opened_says_so(tmp_path):
    rows = [("Old", month, 50) for month in MONTHS] + [("New", month, 30) for month in MONTHS[-12:]]
    pd.DataFrame(rows, columns=["district", "period", "cases"]).to_csv(tmp_path / "cases.csv", index=False)
    slides = slides_of(reviewed(tmp_path, tmp_path / "cases.csv", "--district", "New", "--span", "2021"))
    assert "New, 2021: no count was reported." in words_of(slides["Malaria review"])
