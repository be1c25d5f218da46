from tests.sources.test_layout_by_hand import FINNISH, expected, upload, years_down


def test_a_sheet_in_an_unknown_language_is_read_by_pointing(officer, tmp_path):
    rows = years_down(FINNISH)
    rows[0] = ["<b>Raportti</b>"]
    (tmp_path / "raportti.csv").write_bytes(upload(rows).content)
    page = officer.page
    officer.offer(tmp_path / "raportti.csv")
    assert "--header-row" not in officer.text
    officer.click("Show me the layout")
    officer.sees("<b>Raportti</b>")
    officer.choose("Row of headings", "3: Kunta")
    officer.choose("Column of places", "A: Kunta")
    officer.choose("Column of months, weeks or years", "B: Vuosi")
    officer.sees("Which is the first?")
    assert page.get_by_role("button", name="Read it this way").is_disabled()
    page.get_by_label("First period").fill("2022-01")
    page.keyboard.press("Enter")
    total = f"with {sum(expected().values()):,} cases in all"
    officer.sees(total)
    officer.settle()
    assert page.locator("td.used-periods").all_inner_texts()[:13] == [*FINNISH, "2022"]
    page.screenshot(path=tmp_path / "layout.png")
    officer.click("Read it this way")
    officer.sees("Loaded: raportti.csv")
    officer.sees(total)

    officer.tick("Change how the file is read")
    officer.click("Show me the layout")
    assert page.get_by_label("First period").input_value() == "2022-01"
    assert page.locator("td.used-values").count() >= len(expected())
    assert page.locator(".sheet").bounding_box()["y"] > 0
    officer.click("Back")
    officer.sees("That matches")
