import io

import pandas as pd

import malariacast
from tests.browser.driver import Officer
from tests.helpers import SIMULATED


def test_one_click_shows_a_forecast(officer):
    officer.click("Try Kachin State")
    officer.sees("cases in January 2018")


def test_a_deep_link_goes_through_the_router(browser, address):
    visitor = Officer(browser, f"{address}/check")
    visitor.sees("Try Kachin State")
    assert "?w=" in visitor.page.url


def test_from_upload_to_download_with_every_family(officer, tmp_path):
    table = pd.read_csv(SIMULATED)
    table[["district", "period", "cases"]].to_csv(tmp_path / "cases.csv", index=False)
    table[["district", "period", "rainfall"]].to_csv(tmp_path / "rain.csv", index=False)
    officer.upload(0, tmp_path / "cases.csv")
    officer.upload(1, tmp_path / "rain.csv")
    officer.sees("8 districts, from January 2017 to June 2025")

    officer.open("Forecast")
    officer.choose("District", "Coast (simulated)")
    officer.choose("District", "Plains (simulated)")
    officer.sees("forecast by Automatic")
    officer.sees("Rainfall of one to three months before was used")
    officer.tick("Gaussian SARIMA")
    officer.tick("Use rainfall")
    for family in ("Gaussian SARIMA", "Bayesian GSARIMA", "GLM", "GLARMA"):
        officer.tick(family)
        officer.sees(f"Plains (simulated): forecast by {family}")
        officer.sees("past forecasts were off by")

    name, content = officer.download("Download this table")
    expected = malariacast.forecast(
        malariacast.read(table), "glarma covariates=rainfall@2", districts="Plains (simulated)"
    )
    assert name == "malariacast-forecast-Plains-simulated.csv"
    assert pd.read_csv(io.BytesIO(content))["95% to"].tolist() == expected.forecasts["q0.975"].tolist()

    officer.refresh()
    officer.sees("Plains (simulated): forecast by GLARMA")
    officer.open("Check")
    officer.sees("Plains (simulated): PIT histogram")
    officer.open("Compare")
    officer.sees("Average error (MAPE)")
    officer.open("Data")
    officer.sees("Loaded: rain.csv")
