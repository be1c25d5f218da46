import os

import pytest

from tests.browser.driver import QUIET, Officer, find_chromium, serving
from tests.weather_server import serving_weather


@pytest.fixture(scope="session")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        sync_playwright = None
    if not (sync_playwright and find_chromium()):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "needs Chromium, and playwright from requirements-dev.txt"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)


@pytest.fixture(scope="session")
def weather_server():
    with serving_weather() as server:
        yield server


@pytest.fixture(scope="session")
def address(browser, weather_server):
    with serving(MALARIACAST_WEATHER_URL=weather_server.address) as address:
        yield address


@pytest.fixture
def officer(browser, address):
    officer = Officer(browser, address)
    yield officer
    assert officer.outside_requests == []
    assert "met a fault" not in officer.text
    officer.page.context.close()
