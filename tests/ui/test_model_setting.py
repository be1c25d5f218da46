"""One model setting, and one rain scenario, on every page."""

import io

import docx
import numpy as np
import pytest
import streamlit as st

from malariacast.decisions.commodities import Ordering
from malariacast.decisions.orders import case_total
from malariacast.project.saving.version_2 import with_rain_terms
from malariacast.project.steps import SetOrdering
from malariacast.report.bulletin import charts as bulletin_charts
from malariacast.report.bulletin import tables as bulletin_tables
from malariacast.report.exports import downloads
from malariacast.sources.files.answers import Upload
from malariacast.ui.report import sections as report_sections
from tests.helpers import panel_of, real_file, seasonal_counts
from tests.project.work import replace_with
from tests.ui.pages import new_workspace, shown, texts


def load(space, panel):
    replace_with(space, Upload("cases.csv", panel.to_frame().to_csv(index=False).encode("utf-8")))
    return space


def rainy(seed=0):
    """Cases follow the rain of two months before."""
    rng = np.random.default_rng(seed)
    rain = rng.gamma(6, 20, 74)
    return panel_of(rng.poisson(60 * np.exp(0.01 * rain[:-2])), rainfall=rain[2:].round(), heat=rng.normal(25, 1, 72))


@pytest.fixture
def space(monkeypatch):
    monkeypatch.setattr(st, "switch_page", lambda _path: None)  # A page that runs alone has no other to go to.
    return load(new_workspace(), rainy())


def labelled(elements, start):
    return next(element for element in elements if element.label.startswith(start))


def words(page):
    return " ".join(texts([*page.markdown, *page.info, *page.warning]))


def opened(space, *sections, **choices):
    """The Models page with these sections open. Its slowest model is fitted the quick way."""
    page = shown("models", space, **choices, **{"gsarima.method": "ml"})
    for section in sections:
        page.session_state[f"models-{section}"] = True
    page.run()
    assert not page.exception, page.exception
    # A browser would send their state again with the next click.
    for section in sections:
        page.session_state[f"models-{section}"] = True
    return page


def test_models_shows_the_settings_and_a_model_comes_with_the_box_ticked(space):
    page = opened(space, "scores")
    assert page.dataframe[1].value.set_index("Model")["Settings"]["GLM"] == "covariates=rainfall@2"
    page.button("use-glm").click().run()
    page = shown("forecast", space)
    assert labelled(page.checkbox, "Use rainfall").value and not labelled(page.text_input, "Other covariates").value
    labelled(page.selectbox, "Cases follow rain after").select("rainfall@3").run()
    assert words(page).count("rainfall@3") == 1 and "rainfall@2" not in words(page)


def test_a_suggested_model_drops_its_rain_for_a_file_that_has_none(space):
    labelled(opened(space, "suggestion").button, "Forecast with the suggested").click().run()
    page = shown("forecast", space)
    assert labelled(page.checkbox, "Use rainfall").value
    labelled(page.text_input, "Other covariates").input("heat,step(2018-01)").run()
    page = shown("forecast", load(space, panel_of(seasonal_counts(60))))
    assert "Expect about" in words(page) and texts(page.info)[0].endswith(": rainfall@2, heat.")
    assert labelled(page.text_input, "Other covariates").value == "step(2018-01)"


def test_gulus_suggested_model_forecasts_korea(space):
    gulu, korea = real_file("panels/uganda.csv"), real_file("weekly/korea_regions_weekly.csv")
    replace_with(space, Upload(gulu.name, gulu.read_bytes()))
    labelled(opened(space, "suggestion", place="/Gulu").button, "Forecast with the suggested").click().run()
    replace_with(space, Upload(korea.name, korea.read_bytes()))
    page = shown("forecast", space, **{"horizon-week": 1})
    assert "chance of any case in week 1 of 2019" in words(page) and "rainfall@" in texts(page.info)[0]


def test_typed_rain_is_said_to_be_used_and_tables_have_plain_titles(space):
    page = shown("forecast", space, family="glm")
    assert "Rainfall was not used" in words(page)
    labelled(page.text_input, "Other covariates").input("Rainfall@2").run()
    assert "Rainfall was not used" not in words(page) and labelled(page.checkbox, "Use rainfall").value
    parameters, derived = (table.value for table in page.dataframe[1:3])
    assert list(parameters) == ["Parameter", "Estimate", "Standard error", "95% from", "95% to"]
    assert "Rainfall, 2 months before" in parameters["Parameter"].tolist()
    assert "Rate ratio: Rainfall, 2 months before" in derived["Parameter"].tolist()


def test_a_released_project_keeps_its_model_and_every_control_shows_it(space):
    released = {"family": "glm", "use-rainfall": True, "rainfall-lag-month": 3, "glm.covariates": "log(rainfall)@1"}
    page = shown(
        "forecast",
        space,
        **with_rain_terms(released),
        **{"glm.season": "harmonics4", "sarima.covariates": "rainfall@4"},
    )
    assert "season=harmonics4 covariates=rainfall@3,log(rainfall)@1" in words(page)
    assert labelled(page.selectbox, "Cases follow rain after").value == "rainfall@3,log(rainfall)@1"
    assert labelled(page.selectbox, "Season").value == "harmonics4"


def test_a_scenario_is_named_everywhere_and_ends_with_its_data(space, monkeypatch):
    names, reported = [], []
    file_name = downloads.file_name
    monkeypatch.setattr(downloads, "file_name", lambda *a, **k: names.append(file_name(*a, **k)) or names[-1])
    monkeypatch.setattr(report_sections, "first_page", reported.append)
    page = shown("forecast", space, family="glm", **{"use-rainfall": True})
    usual = page.dataframe[0].value["Expected"].sum()
    labelled(page.radio, "Rain to come").set_value(1.5)
    page.run()
    rows = page.dataframe[0].value
    assert rows["Expected"].sum() > 1.2 * usual and set(rows["Rain to come"]) == {"wetter scenario"}
    assert "(wetter scenario)" in page.get("plotly_chart")[0].proto.spec
    space.apply(SetOrdering(Ordering(lead_months=0)))
    planned = shown("plan", space)
    assert "wetter scenario" in words(planned)

    shown("report", space)
    (findings,) = reported
    # The first pack is for a quarter of the cases.
    assert planned.dataframe[0].value["Need"][0] == pytest.approx(case_total(findings.overall).enough / 4, abs=1)
    assert "wetter scenario" in bulletin_charts.main_chart(findings).layout.title.text
    sheets = bulletin_tables.sheets(findings)
    assert all("wetter scenario" in sheets[name].to_string() for name in ("Forecasts", "Planning", "Settings"))
    bulletin = docx.Document(io.BytesIO(report_sections.document.word(findings)))
    assert any("is for the wetter scenario" in paragraph.text for paragraph in bulletin.paragraphs)
    marked = {name.rsplit(".")[-1] for name in names if "wetter-scenario" in name}
    assert marked == {"csv", "png", "docx", "pptx", "xlsx", "zip"}

    assert labelled(shown("forecast", load(space, rainy(1))).radio, "Rain to come").value == 1


def test_one_month_ahead_is_named_and_not_counted(space):
    page = shown("forecast", space, family="glm", **{"use-rainfall": True, "horizon-month": 1})
    labelled(page.radio, "Rain to come").set_value(0.5)
    said = words(page.run())
    assert "In January 2021, this rain" in said
    reported = words(shown("report", space))
    assert "In January 2021, expect" in reported and "next 1 month" not in said + reported
