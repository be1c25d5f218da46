from tests.helpers import panel_of, seasonal_counts


def fill(officer, label, text):
    box = officer.page.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")
    officer.settle()


def test_an_order_and_a_note_that_becomes_a_step(officer):
    officer.open("Forecast")
    officer.click("Try simulated districts")
    officer.choose("District", "Central (simulated)")
    officer.tick("How many treatments should I order?")
    officer.sees("is enough 9 times in 10")
    fill(officer, "Months until delivery", "2")
    officer.sees("may run out before the order arrives")
    fill(officer, "Treatments in stock", "9000000")
    officer.sees("No order is needed")
    officer.tick("Plan for every place")
    officer.sees("If they share their stock")
    officer.page.set_viewport_size({"width": 1366, "height": 2400})
    officer.settle()
    table = officer.page.locator(".dvn-scroller").nth(1).bounding_box()
    officer.click_at(table["x"] + 20, table["y"] + 52)
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "Enter", "Control+A", "7", "Enter"):
        officer.settle()
        officer.page.keyboard.press(key)
    officer.sees("The stock of 7 may run out")
    fill(officer, "Treatments in stock", "9000000")
    officer.sees("No order is needed")

    officer.tick("GLM")
    officer.sees("For a total over places, use the automatic model")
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


def test_a_stock_is_questioned_when_the_data_end_elsewhere(officer, tmp_path):
    cases = seasonal_counts(48, level=400)
    cases[-1] = 9
    panel_of(cases).to_frame().to_csv(tmp_path / "cases.csv", index=False)
    officer.upload(tmp_path / "cases.csv")
    officer.open("Forecast")
    officer.tick("How many treatments should I order?")
    fill(officer, "Treatments in stock", "100")
    officer.sees("The stock can be relied on")
    assert "Bring it up to date" not in officer.text
    officer.open("Overview")
    officer.click("Leave December 2018 out")
    officer.sees("November 2018")
    officer.open("Forecast")
    officer.tick("How many treatments should I order?")
    officer.sees("The stock was not entered for the end of November 2018")
    officer.click("This stock is right")
    officer.page.get_by_text("Bring it up to date").wait_for(state="detached")
    assert officer.page.get_by_label("Treatments in stock", exact=True).input_value() == "100"
