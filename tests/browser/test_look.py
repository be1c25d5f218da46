"""The first screen, the mark and the typeface, and a chart under a finger."""


def test_the_first_screen_leads_with_the_file_and_offers_one_example(officer):
    page = officer.page
    assert page.locator("h3").first.inner_text() == "Open your file"
    assert page.get_by_role("button", name="Try ").all_inner_texts() == ["Try Kachin State"]
    assert page.locator(".st-key-preview img").evaluate("picture => picture.decode().then(() => picture.naturalWidth)")
    for name in ("Try Kachin State", "Type the numbers in", "From DHIS2"):
        box = page.get_by_role("button", name=name).bounding_box()
        assert box["y"] + box["height"] < 768
    assert page.locator('link[rel~="icon"]').get_attribute("href").startswith("data:image/svg+xml")


def test_on_a_phone_a_swipe_over_a_chart_scrolls_the_page(officer):
    page = officer.page
    page.set_viewport_size({"width": 360, "height": 640})
    screen = page.context.new_cdp_session(page)
    screen.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    officer.click("Try Kachin State")
    officer.sees("past forecasts")
    assert page.locator(".gtitle").evaluate("title => getComputedStyle(title).fontFamily").startswith('"Source Sans"')
    assert not page.locator(".modebar").is_visible()

    plot, main = page.locator(".nsewdrag"), page.get_by_test_id("stMain")
    plot.scroll_into_view_if_needed()
    before, box = main.evaluate("main => main.scrollTop"), plot.bounding_box()
    start = box["y"] + box["height"] - 10
    screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": 200, "y": start}]})
    for moved in range(15, 151, 15):
        screen.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [{"x": 200, "y": start - moved}]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    officer.settle()
    assert main.evaluate("main => main.scrollTop") > before + 100
