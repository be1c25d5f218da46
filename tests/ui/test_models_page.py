"""The four models side by side, and the one verdict on their bands."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import streamlit as st
from matplotlib.image import imread

import malariacast
from malariacast.analysis import contest
from malariacast.analysis.analysis import Analysis
from malariacast.report.charts import contest as contest_charts
from malariacast.report.text import sentences
from malariacast.ui import widgets
from malariacast.ui.report import sections as report_sections
from tests.helpers import panel_of, seasonal_counts
from tests.ui.pages import new_workspace, shown, texts
from tests.ui.test_model_setting import labelled, load, rainy, words

QUICK = {"horizon-month": 2}


def layouts(page):
    return [json.loads(chart.proto.spec)["layout"] for chart in page.get("plotly_chart")]


def test_four_columns_share_their_axes_and_each_comes_before_the_next_is_tested(monkeypatch):
    happened = []
    entrant, chart = contest.entrant, widgets.chart
    monkeypatch.setattr(contest, "entrant", lambda *given: happened.append(given[2]) or entrant(*given))
    monkeypatch.setattr(widgets, "chart", lambda *given: happened.append(given[1]) or chart(*given))
    # These were the choices of the pages that Models replaced.
    saved = {"compare-view": "search", "compared": ["holt"], "origins": 4, "check-ahead-month": 2}
    page = shown("models", load(new_workspace(), panel_of(seasonal_counts(40, 71))), **QUICK, **saved)
    in_turn = [step for name in ("glm", "glarma", "sarima", "gsarima") for step in (name, "fit", "pit", "error")]
    assert happened[:16] == in_turn
    drawn = layouts(page)
    assert len(drawn) == 12
    assert all(len({tuple(one["yaxis"]["range"]) for one in drawn[row::3]}) == 1 for row in range(3))
    assert page.dataframe[0].value.shape == (6, 5)
    page.session_state["models-others"] = True
    assert set(page.run().dataframe[1].value["Model"]) == {"Holt", "Last year's number"}


def test_rain_starts_where_it_helps_and_goes_to_forecast_with_a_ticked_column(monkeypatch):
    monkeypatch.setattr(st, "switch_page", lambda _path: None)
    space = load(new_workspace(), rainy())
    page = shown("models", space, **QUICK, **{"gsarima.method": "ml"})
    assert words(page).count("Rain cut the error by") == words(page).count("; used") == 4
    labelled(page.radio, "Use rainfall").set_value("never").run()
    assert words(page).count("; left out") == 4
    labelled(page.radio, "Use rainfall").set_value("better").run()
    labelled(page.checkbox, widgets.plain("Use: heat")).check().run()
    page.button("use-glm").click().run()
    page = shown("forecast", space)
    assert "covariates=rainfall@2,heat@1" in words(page)
    labelled(page.checkbox, widgets.plain("Use: heat")).uncheck().run()
    assert "heat@1" not in words(page)


def test_rain_that_is_noise_is_left_out_of_the_slide():
    rain = np.random.default_rng(3).gamma(0.3, 200, 40).round()
    analysis = Analysis(panel_of(seasonal_counts(40), rainfall=rain).work.dataset)
    (place,) = analysis.dataset.working_places
    wet = "glm covariates=rainfall@1,rainfall@2,rainfall@3"
    found = contest.entrant(analysis, place, "glm", wet, contest.RainUse.WHERE_BETTER, 1)
    assert found.model == "glm" and found.rain_change > 0
    picture = contest_charts.slide(analysis.series(place), [found], analysis.comparison([place], ["glm"], 1))
    height, width, _colours = imread(io.BytesIO(picture)).shape
    assert width / height == pytest.approx(16 / 9, abs=0.01)


def test_a_poisson_glm_on_a_large_district_gets_one_piece_of_advice_everywhere(monkeypatch):
    reported = []
    monkeypatch.setattr(report_sections, "first_page", reported.append)
    space = load(new_workspace(), panel_of(seasonal_counts(60, level=3000)))
    choices = QUICK | {"family": "glm", "glm.family": "poisson", "gsarima.method": "ml"}
    shown("report", space, **choices)
    verdict = sentences.band_record(reported[0].record.bands)
    assert verdict.startswith("The bands are too narrow")
    models = shown("models", space)
    models.session_state["models-bands"] = models.session_state["models-fit"] = True
    for page in (shown("forecast", space), shown("plan", space), models.run()):
        assert verdict in words(page) and "safe side" not in words(page)
    titles = [one["title"]["text"] for one in layouts(models)]
    assert "narrow" in titles[1] and "in sample" in titles[-1]
    bars = json.loads(models.get("plotly_chart")[1].proto.spec)["data"][2]["y"]
    assert bars == pytest.approx(reported[0].record.bands.pit.histogram())


def test_the_download_marks_the_rows_that_give_the_mape_of_24_months():
    analysis = Analysis(malariacast.read(panel_of(seasonal_counts(24)).to_frame()).work.dataset)
    comparison = analysis.comparison(analysis.dataset.working_places, ["glm", "sarima", "auto"], 6)
    rows = pd.read_csv(io.StringIO(comparison.marked_forecasts.to_csv()))
    assert rows["scored"].any() and not rows["scored"].all()
    for model, mape in zip(comparison.overall["model"], comparison.overall["mape"], strict=True):
        own = rows[rows["model"] == model]
        scored = own[own["scored"]]
        assert (abs(scored["point"] - scored["observed"]) / scored["observed"]).mean() == pytest.approx(mape)
        assert own["percentage_error"].mean() == pytest.approx(100 * mape)


@pytest.mark.parametrize("counts", [[5, 9, 7, 4, 6], [0] * 30, list(range(20, 34))])
def test_a_short_or_empty_series_gets_an_answer(counts):
    page = shown("models", load(new_workspace(), panel_of(counts)), **{"gsarima.method": "ml"})
    assert texts(page.markdown)[0].startswith("#### ") and "Testing each" not in words(page)
