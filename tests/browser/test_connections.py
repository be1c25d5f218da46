"""The month's routine with internet, against servers on loopback."""

import os

from tests.dhis2_holdings import simulated_holdings
from tests.dhis2_server import PASSWORD, USERNAME, Dhis2, assert_no_secret, serving


def fill(officer, label, text):
    officer.page.get_by_label(label, exact=True).fill(text)


def sign_in(officer, server):
    officer.sees("is sent to 127.0.0.1")
    fill(officer, "User name", USERNAME)
    fill(officer, "Password", PASSWORD)
    officer.click("Sign in")


def connect_and_pull(officer, server):
    officer.click("From DHIS2")
    fill(officer, "Address of your DHIS2", server.address)
    officer.click("Next")
    assert server.requests == []
    sign_in(officer, server)
    fill(officer, "Search the data elements by name", "malaria")
    officer.click("Search")
    officer.choose("Confirmed cases", "Malaria cases")
    officer.page.keyboard.press("Escape")
    officer.choose("Down to the level", "District")
    officer.click("Fetch the data")
    officer.sees("20 districts, from October 2019 to August 2025")
    officer.page.wait_for_function("document.querySelector('.stMain').scrollTop === 0")
    officer.sees("Its analytics were built on 2025-09-14")


def fetch_rain(officer, weather):
    from playwright.sync_api import expect

    weather.queries.clear()
    officer.tick("Fetch rainfall and temperature from the internet")
    officer.sees("Only coordinates and dates are sent to 127.0.0.1")
    assert weather.queries == []
    officer.click("Fetch the weather")
    expect(officer.page.get_by_text("This file holds rainfall.")).to_be_in_viewport(timeout=60_000)
    officer.click("Add it to my data")
    officer.sees("Loaded: NASA POWER.csv")
    cells = [(query["latitude"], query["longitude"]) for query in weather.queries]
    assert len(set(cells)) == len(cells) > 20


def forecast(officer, month):
    officer.open("Forecast")
    officer.sees(f"cases in {month}")
    officer.open("Data")


def update(officer, server):
    """In a new session, which knows the query and has no credentials."""
    server.requests.clear()
    officer.refresh()
    officer.click("Update from DHIS2")
    assert server.requests == []
    sign_in(officer, server)
    officer.sees("New periods: September 2025.")
    officer.click("Add it to my data")
    officer.sees("20 districts, from October 2019 to September 2025")


def test_connect_pull_fetch_rain_forecast_and_update_a_month_later(officer, weather_server):
    held = simulated_holdings()
    held.now = held.built = "2025-09-14T02:00:00.000"
    with serving(Dhis2(held=held)) as server:
        connect_and_pull(officer, server)
        fetch_rain(officer, weather_server)
        forecast(officer, "September 2025")
        held.now = held.built = "2025-10-14T02:00:00.000"
        update(officer, server)
    assert_no_secret(os.environ["MALARIACAST_HOME"], officer.text, officer.page.url)
