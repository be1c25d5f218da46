import re

import pytest

from tests.helpers import KACHIN, real_file

TITLES = ["GLM", "GLARMA", "Bayesian GSARIMA", "Gaussian SARIMA"]


@pytest.mark.parametrize("file", [lambda: real_file("published/mumbai.csv"), lambda: KACHIN], ids=["mumbai", "kachin"])
def test_from_a_file_to_four_fits_pits_and_mapes_on_one_screen_in_three_clicks(officer, file):
    officer.upload(file())  # One click opens the box, and one picks the file.
    officer.open("Models")
    officer.sees("For reference: Automatic")
    charts = officer.page.get_by_test_id("stPlotlyChart")
    charts.nth(11).locator(".gtitle").wait_for()
    titles = charts.locator(".gtitle").all_text_contents()
    assert len(titles) == 12
    for row, pattern in enumerate(["Cases, fit and 95% band", "PIT: .+", r"MAPE \d+%"]):
        assert all(re.fullmatch(pattern, title) for title in titles[row::3])
    for box in (chart.bounding_box() for chart in charts.all()):
        assert box["y"] > 0 and box["y"] + box["height"] <= 768 and box["x"] + box["width"] <= 1366
    assert officer.page.get_by_test_id("stColumn").locator("strong").all_text_contents() == TITLES
    assert officer.download("Download the picture for a slide")[1].startswith(b"\x89PNG")
    officer.click("Forecast with it")
    officer.sees("forecast by GLM")


def test_every_check_opens_for_a_bayesian_fit(officer):
    officer.upload(KACHIN)
    officer.open("Models")
    officer.choose("Model", "Bayesian GSARIMA")
    assert "Q-Q" not in officer.text
    sections = {
        "Residual plots and tests": ": residual PACF",
        "C-R plot: count model against Gaussian": "95% bounds of the whole curve",
        "Predictive histograms of the last 12 periods": "the chance of each count",
        "Bayesian fits: traces and posterior densities": "The sampler settled.",
    }
    for title, expected in sections.items():
        officer.tick(title)
        officer.sees(expected)
    officer.tick("The last 50")
    officer.sees("The curve of Bayesian GSARIMA")
    assert officer.download("Download the residuals")[1].decode("utf-8-sig").startswith("Period,Reported,Fitted,PIT")


def test_glarma_is_checked_on_unseen_periods_and_against_the_glm(officer):
    officer.upload(KACHIN)
    officer.open("Models")
    officer.choose("Model", "GLARMA")
    officer.tick("Statistics of the fit")
    officer.sees("improves on the GLM")
    officer.sees("degrees of freedom")
    officer.tick("The verdict on the bands, and its PIT")
    officer.sees("6 months ahead: PIT histogram")


def test_a_searched_model_goes_to_forecast_in_one_click(officer):
    officer.click("Other examples")
    officer.click("Try simulated districts")
    officer.choose("District", "Central (simulated)")
    officer.open("Models")
    officer.tick("Which lag of rain helps most?")
    officer.sees("The best lag is 2 months, and its gain is beyond chance.")
    officer.tick("By AIC and DIC")
    officer.sees("lowest DIC")
    officer.tick("Model search")
    officer.sees("that the search did not see")
    officer.click("Forecast with this model")
    officer.sees("Expect about")
    officer.sees("covariates=")


def test_the_suggested_model_and_the_lowest_aic_reach_the_forecast(officer):
    officer.click("Try Kachin State")
    officer.open("Review")
    officer.sees("Kachin: cases usually peak in")
    officer.open("Models")
    officer.tick("Which model does the series suggest?")
    officer.sees("diff=1 ma=1 season=harmonics2")
    assert "Kachin: ACF" not in officer.text
    officer.click("Forecast with the suggested model")
    officer.sees("cases in January 2018")
    assert "ma=1" in officer.text and "ar=1" not in officer.text

    officer.open("Models")
    officer.tick("Which orders? (ACF, PACF, AIC)")
    officer.choose("Series to examine", "Seasonally differenced")
    officer.sees("Kachin: PACF (Seasonally differenced)")
    officer.tick("Compare SARIMA orders by AIC")
    officer.click("Forecast with the lowest AIC")
    officer.sees("cases in January 2018")
    assert "sdiff=1" in officer.text
