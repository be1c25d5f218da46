"""The Models page's detail, which suggests only what Forecast can use."""

import numpy as np
import pytest
from scipy import special

from malariacast.errors import FitError
from malariacast.evaluation.pit import Pit, Verdict
from malariacast.exploration import suggesting
from malariacast.exploration.describing import SeriesSummary
from malariacast.report.text import sentences
from malariacast.sources.files.answers import Upload
from tests.helpers import panel_of, real_file, seasonal_counts, series_of
from tests.project.work import replace_with
from tests.ui.pages import new_workspace, shown, texts
from tests.ui.test_model_setting import labelled, load, opened, words


def workspace_of(name):
    space, path = new_workspace(), real_file(name)
    replace_with(space, Upload(path.name, path.read_bytes()))
    return space


@pytest.mark.parametrize(
    ("shift", "spread", "verdict"),
    [(-1, 1, Verdict.RUNS_HIGH), (-1.5, 2, Verdict.NARROW_AND_HIGH), (1, 1.5, Verdict.NARROW_AND_LOW)],
)
def test_a_shift_does_not_hide_narrow_bands(shift, spread, verdict):
    values = special.ndtr(np.random.default_rng(0).normal(shift, spread, 150))
    assert Pit(values, values).verdict() is verdict


def test_teknafs_poisson_forecasts_run_high_and_its_deviance_is_labelled_in_sample():
    space = workspace_of("panels/bangladesh.csv")
    # These terms give a deviance of 1,337 on 150.
    terms = {"glm.family": "poisson", "glm.trend": "no", "glm.covariates": "step(2024-01)", "horizon-month": 1}
    page = opened(space, "bands", "statistics", place="/Teknaf", family="glm", **terms)
    assert "The forecasts run high" in words(page) and any("In sample" in text for text in texts(page.caption))
    assert "The deviance is" in words(page) and "safe side" not in words(page)
    titles = page.dataframe[-1].value["Statistic"].tolist()
    assert "Degrees of freedom of the deviance" in titles and all(title[0].isupper() for title in titles)


def test_a_model_that_cannot_be_fitted_is_not_suggested():
    series = series_of(seasonal_counts(14))
    assert suggesting.first_usable(series, ["sarima sdiff=1 sar=1", "glm"]) == "glm"
    with pytest.raises(FitError, match="Use the automatic model"):
        suggesting.first_usable(series, ["sarima sdiff=1 sar=1"])


def test_ifanadianas_suggested_model_gives_a_forecast(monkeypatch):
    monkeypatch.setattr("streamlit.switch_page", lambda _path: None)
    space = workspace_of("panels/madagascar_ifanadiana.csv")
    page = opened(space, "suggestion", place="/CSB2 IFANADIANA")
    labelled(page.button, "Forecast with the suggested").click().run()
    page = shown("forecast", space)
    assert labelled(page.radio, "Model").value != "auto" and "Expect about" in words(page)


def test_the_raw_and_the_transformed_series_are_drawn():
    counts = seasonal_counts(60)
    summary = SeriesSummary(series_of(counts))
    yearly = summary.over_time("sdiff")
    assert yearly.periods[0] == summary.series.start + 12
    assert yearly.values == pytest.approx(np.log((counts[12:] + 1) / (counts[:-12] + 1)))
    centred = counts - counts.mean()
    assert summary.correlogram("counts")["acf"][0] == pytest.approx(centred[1:] @ centred[:-1] / (centred @ centred))

    page = opened(load(new_workspace(), panel_of(counts)), "orders", "scale", **{"explore-form": "counts"})
    drawn = " ".join(chart.proto.spec for chart in page.get("plotly_chart"))
    assert "PACF (Cases as reported)" in drawn and "over time (Box-Cox of cases + 1)" in drawn


def test_a_band_with_no_width_is_one_number():
    said = words(shown("forecast", load(new_workspace(), panel_of([3, 1, *[0] * 58])), family="seasonal_naive"))
    assert "the total is no more than 0 cases" in said and "0 and 0" not in said
    assert (sentences.from_to(0, 0.2), sentences.from_to(0, 3)) == ("0", "0 to 3")
