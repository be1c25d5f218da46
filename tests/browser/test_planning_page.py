import csv

from malariacast.language import _, speaking
from tests.helpers import panel_of_rows, seasonal_counts


def fill(officer, label, text):
    box = officer.page.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")
    officer.settle()


def test_a_note_that_becomes_a_step(officer):
    officer.open("Forecast")
    officer.click("Other examples")
    officer.click("Try simulated districts")
    officer.choose("District", "Central (simulated)")
    officer.tick("GLM")
    officer.tick("Notes on the chart: campaigns and stock-outs")
    officer.choose("When", "2023-06")
    fill(officer, "What happened", "<b>Nets</b> *x*")
    assert officer.page.locator(".annotation-text").text_content() == "<b>Nets</b> *x*"
    officer.click("Use as a step")
    officer.sees("covariates=step(2023-06)")
    officer.click("Remove")
    officer.page.get_by_text("covariates=step(2023-06)").wait_for(state="detached", timeout=20_000)
    officer.settle()
    assert "Nets" not in officer.text


def test_stock_is_typed_in_portuguese_and_pasted_in_french(officer, tmp_path):
    """The browser itself speaks English."""
    panel = panel_of_rows([seasonal_counts(48, seed, level=400) for seed in range(2)])
    first, second = sorted(panel.districts)
    panel.to_frame().to_csv(tmp_path / "cases.csv", index=False)
    officer.upload(tmp_path / "cases.csv")
    officer.open("Plan")
    officer.sees("Enter the stock to see")
    page = officer.page

    officer.choose("Language", "Français")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("navigator.clipboard.writeText('1 200\\t\\t0\\n35\\t\\t')")
    table = page.locator(".dvn-scroller").first.bounding_box()
    officer.click_at(table["x"] + 20, table["y"] + 52)
    for key in ("ArrowRight", "Control+V"):
        page.keyboard.press(key)
        officer.settle()
    with speaking("fr"):
        officer.click(_("Save the stock"))
        rows = downloaded(officer)
    assert rows[first] == ["1200", "", "0", ""] and rows[second] == ["35", "", "", ""]

    officer.choose("Language", "English")
    officer.choose("District", first)
    officer.choose("Language", "Português")
    with speaking("pt"):
        # The box has the same label in English, and what is typed there is dropped with the change of language.
        page.get_by_text(_("Save the stock")).wait_for(state="attached")
        officer.settle()
        if not page.get_by_label("ACT 12", exact=True).is_visible():
            officer.tick(_("Enter the stock"))
        page.get_by_label("ACT 12", exact=True).fill("150,500")
        officer.settle()
        officer.click(_("Save the stock"))
        page.get_by_test_id("stAlertContentError").filter(has_text="150,500").wait_for()
        page.get_by_label("ACT 12", exact=True).fill("150.500")
        officer.click(_("Save the stock"))
        officer.choose(_("district").capitalize(), _("All {places}").format(places=_("districts")))
        assert downloaded(officer)[first] == ["1200", "150500", "0", ""]


def downloaded(officer):
    """Each place's stocks, from the table of orders."""
    officer.sees(_("Download the order (Excel)"))
    text = officer.download(_("Download this table"))[1].decode("utf-8-sig")
    stocks = {}
    for place, _commodity, _need, stock, *_rest in list(csv.reader(text.splitlines()))[1:]:
        stocks.setdefault(place, []).append(stock)
    return stocks
