import http.client
from urllib.parse import urlsplit

import pandas as pd
import pytest

from tests.browser.driver import Officer, serving
from tests.helpers import KACHIN, panel_of_rows, seasonal_counts


def status(address, path, method="GET", body=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=60)
    connection.request(method, path, body, {key.replace("_", "-"): value for key, value in headers.items()})
    return connection.getresponse().status


def test_a_shared_server_is_closed_without_the_password_and_private_with_it(browser):
    with serving("--share", "--password", "open sesame") as address:
        assert [status(address, path) for path in ("/forecast", "/index.html", "/media/x", "/_stcore/host-config")] == [
            401
        ] * 4
        upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec_WebSocket_Version": "13"}
        assert status(address, "/_stcore/stream", **upgrade, Sec_WebSocket_Key="A" * 22 + "==") == 403
        assert status(address, "/", "POST", "password=wrong") == 401
        assert status(address, "/forecast", Cookie="malariacast_pass=forged") == 401
        assert status(address, "/_stcore/health") == 200
        first = Officer(browser, address, password="open sesame")
        first.upload(KACHIN)
        first.tick("Invite others")
        first.sees("Password: open sesame")
        second = Officer(browser, first.page.url, password="open sesame")
        second.sees("Try Kachin State")
        assert "kachin.csv" not in second.text and first.outside_requests == []
        first.choose("Language", "Français")
    with serving("--share", "--password", "open sesame", port=urlsplit(address).port):
        first.sees("Malariacast a redémarré")
        first.page.locator("#password").fill("open sesame")
        first.page.keyboard.press("Enter")
        first.sees("kachin.csv")


def test_work_survives_a_killed_server_and_travels_in_a_project_file(browser, address, tmp_path):
    table = pd.read_csv(KACHIN)
    table[:-1].to_csv(tmp_path / "old.csv", index=False)
    table[-2:].assign(cases=[77, 20]).to_csv(tmp_path / "new.csv", index=False)
    with serving() as doomed:
        officer = Officer(browser, doomed)
        officer.upload(tmp_path / "old.csv")
        officer.open("Forecast")
        officer.tick("GLM")
        officer.tick("Forecasts that you kept, and how they turned out")
        officer.click("Keep this forecast")
    # The same browser comes back to the bare address of another server.
    officer.page.goto(address)
    officer.sees("Loaded: old.csv")
    officer.offer(tmp_path / "new.csv")
    officer.sees("Earlier counts that it revises: 1.")
    officer.click("Add it to my data")
    officer.tick("Your work: save it or delete it")
    name, content = officer.download("Save a project file")
    officer.click("Delete my work")
    officer.click("Yes, delete it")
    officer.sees("Try Kachin State")

    other = Officer(browser, address)
    for part, expected in ((content[:-40], "Nothing was changed"), (content, "to December 2017")):
        (tmp_path / name).write_bytes(part)
        other.offer(tmp_path / name)
        other.sees(expected)
        assert 0 < other.page.get_by_text(expected).first.bounding_box()["y"] < 768
    other.open("Forecast")
    other.sees("forecast by GLM")
    other.tick("Forecasts that you kept, and how they turned out")
    other.sees("Inside the 80% band")


def test_next_month_is_added_to_the_corrected_data(officer, tmp_path):
    table = pd.read_csv(KACHIN)
    table[:-1].to_csv(tmp_path / "old.csv", index=False)
    table[-2:].to_csv(tmp_path / "new.csv", index=False)
    officer.upload(tmp_path / "old.csv")
    officer.tick("Correct a value")
    officer.click("Make it blank")
    officer.upload(tmp_path / "new.csv", "Add it to my data")
    officer.sees("from January 2011 to December 2017")
    officer.sees("made blank")


def test_a_long_job_can_be_cancelled_and_does_not_hold_up_another_person(officer, browser, address, tmp_path):
    panel_of_rows([seasonal_counts(60, seed, 3) for seed in range(150)]).to_frame().to_csv(
        tmp_path / "many.csv", index=False
    )
    other = Officer(browser, address)
    officer.upload(tmp_path / "many.csv")
    officer.open("Models")
    officer.tick("Other models, other dates, or all places together")
    officer.page.get_by_text("All districts together (slow)").click()
    officer.sees("Testing on past periods.")
    other.click("Try Kachin State")
    other.sees("Expect about")
    for _attempt in range(2):
        officer.click("Cancel")
        officer.sees("Cancelled.")
        officer.page.get_by_role("button", name="Start again").click()
    officer.open("Forecast")
    officer.sees("Expect about")


@pytest.mark.parametrize(("language", "month"), [("Français", "janvier 2018"), ("Português", "janeiro de 2018")])
def test_another_language(officer, language, month):
    officer.click("Try Kachin State")
    officer.choose("Language", language)
    officer.sees(month)
    assert "Expect about" not in officer.text


def test_on_a_phone_the_menu_closes_on_the_chosen_page(officer):
    officer.page.set_viewport_size({"width": 390, "height": 844})
    officer.refresh()
    menu = officer.page.get_by_test_id("stExpandSidebarButton")
    menu.click()
    officer.open("Learn")
    menu.wait_for(timeout=20_000)
    assert officer.page.evaluate("document.documentElement.scrollWidth") == 390
