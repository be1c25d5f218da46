import io

import pandas as pd
import pytest

import malariacast
from tests.browser.driver import Officer
from tests.helpers import ROOT, SIMULATED, real_file


def test_one_click_shows_a_forecast(officer):
    officer.click("Try Kachin State")
    officer.sees("cases in January 2018")


def test_a_deep_link_goes_through_the_router(browser, address):
    visitor = Officer(browser, f"{address}/models")
    visitor.sees("Try Kachin State")
    assert "?w=" in visitor.page.url


def test_from_upload_to_download_with_every_family(officer, tmp_path):
    table = pd.read_csv(SIMULATED)
    table[["district", "period", "cases"]].to_csv(tmp_path / "cases.csv", index=False)
    table[["district", "period", "rainfall"]].to_csv(tmp_path / "rain.csv", index=False)
    officer.upload(tmp_path / "cases.csv")
    officer.upload(tmp_path / "rain.csv", "Add it to my data")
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
    officer.open("Models")
    officer.sees("For reference: Automatic (dotted), MAPE")
    officer.open("Data")
    officer.sees("Loaded: rain.csv")


def simulated_country():
    steps = ["North", "Brenn", "Ford HC"]
    return ROOT / "tests/released/inputs/simulated_facilities.csv", "Simland", steps


def benin():
    steps = ["ALIBORI", "Kandi-Gogounou-Ségbana", "Kandi", "Donwari", "CS Gambane"]
    return real_file("programme/benin_facilities.xlsx"), "BENIN", steps


@pytest.mark.parametrize(("country", "model"), [(simulated_country, "Automatic"), (benin, "GLARMA")])
def test_from_the_country_to_one_facility_with_a_checked_forecast_at_each(officer, country, model):
    path, top, steps = country()
    officer.offer(path)
    officer.click("Work at this level")
    officer.open("Forecast")
    officer.tick(model)
    officer.sees(f"{top}: forecast by {model}")
    for depth, name in enumerate(steps):
        officer.page.get_by_test_id("stSidebar").get_by_role("combobox").nth(depth).click()
        officer.page.get_by_role("option", name=name, exact=True).click()
        officer.settle()
        officer.sees(f"{name}: forecast by {model}")
        officer.sees("past forecasts were off by")
    officer.sees(" › ".join([top, *steps]))
    officer.open("Models")
    officer.sees(f"› {steps[-1]}")
    officer.sees("PIT: ")
