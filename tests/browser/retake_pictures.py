"""Retakes the pictures of the first screen and of the manual: `python -m tests.browser.retake_pictures`."""

import tempfile
from pathlib import Path

import pandas as pd

from tests.browser.driver import QUIET, ROOT, Officer, find_chromium, serving

ASSETS = ROOT / "engine" / "malariacast" / "ui" / "assets"
LANGUAGES = {"en": "English", "fr": "Français", "pt": "Português"}


def save(officer, path, **options):
    officer.page.mouse.move(0, 0)
    officer.settle()
    officer.page.screenshot(path=path, **options)


def kachin(browser, address):
    officer = Officer(browser, address)
    officer.click("Try Kachin State")
    officer.sees("Expect about")
    save(officer, ROOT / "docs" / "forecast.png")
    # A narrow page keeps the lettering readable at half the width of the first screen.
    officer.page.set_viewport_size({"width": 720, "height": 900})
    officer.page.add_style_tag(content=".stElementContainer:has(.stMarkdown p) { display: none; }")
    for code, language in LANGUAGES.items():
        officer.choose("Language", language)
        top = officer.page.locator("h4").first.bounding_box()["y"] - 6
        chart = officer.page.get_by_test_id("stPlotlyChart").first.bounding_box()
        area = {"x": 0, "y": top, "width": 720, "height": chart["y"] + chart["height"] + 8 - top}
        save(officer, ASSETS / f"preview-{code}.png", clip=area)
    officer.page.context.close()


def country(browser, address):
    officer = Officer(browser, address)
    officer.click("Other examples")
    officer.click("Try a simulated country")
    officer.sees("Year to date")
    save(officer, ROOT / "docs" / "overview.png")
    officer.open("Plan")
    save(officer, ROOT / "docs" / "plan.png")
    officer.page.context.close()


def later_download(browser, address, folder):
    rows = pd.read_csv(ROOT / "data" / "simulated_districts.csv")
    periods = sorted(set(rows["period"]))
    earlier = rows[rows["period"] < periods[-1]].copy()
    earlier.loc[earlier.index[earlier["period"] == periods[-2]][:2], "cases"] -= 5
    earlier.to_csv(folder / "simulated_may.csv", index=False)
    rows[rows["period"] >= periods[-3]].to_csv(folder / "simulated_june.csv", index=False)
    officer = Officer(browser, address)
    officer.upload(folder / "simulated_may.csv")
    officer.offer(folder / "simulated_june.csv")
    officer.sees("Add it to my data")
    save(officer, ROOT / "docs" / "data.png")
    officer.page.context.close()


if __name__ == "__main__":
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as home, serving(MALARIACAST_HOME=home) as url:
        chromium = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        kachin(chromium, url)
        country(chromium, url)
        later_download(chromium, url, Path(home))
