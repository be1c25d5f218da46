from tests.browser.typing_in import cell, type_rows

POSITIVE, TESTED = "Confirmed cases", "Tested"
PASTE = """(box, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  box.dispatchEvent(new ClipboardEvent("paste", {clipboardData, cancelable: true}));
}"""


def load_clinics(officer, folder):
    """Their cases add up to 1,280."""
    sizes = {"Abim": 18, "Bala": 31, "<b>Gulu</b>": 45, "Lira": 64}
    rows = [
        f"{name},2024-W0{week},{size + week % 2},{3 * size + week}"
        for name, size in sizes.items()
        for week in range(1, 9)
    ]
    (folder / "clinics.csv").write_text("\n".join([f"Clinic,Week,{POSITIVE},{TESTED}", *rows]), encoding="utf-8")
    officer.upload(folder / "clinics.csv")
    officer.sees("1,280 cases in all")


def test_the_grid_checks_keeps_and_saves_once(officer, tmp_path):
    load_clinics(officer, tmp_path)
    officer.click("Type the numbers in")
    cell(officer, "Abim", POSITIVE).click()
    officer.page.keyboard.type("20\n2.5\n\n900\n15\n")
    officer.sees("More positives (20) than tests (15)")
    officer.sees("'2.5' is not clearly a whole number")
    officer.click("Save these numbers")
    officer.sees("marked numbers of Abim, Bala, Lira")

    cell(officer, "Abim", TESTED).fill("55")
    officer.open("Overview")
    officer.open("Data")
    officer.refresh()
    assert [cell(officer, "Abim", TESTED).input_value(), cell(officer, "Bala", POSITIVE).input_value()] == ["55", "2.5"]
    type_rows(officer, {"Bala": {POSITIVE: 25}}, confirm=["Lira"], save=False)
    officer.page.get_by_role("button", name="Save these numbers").dblclick(delay=120)
    officer.sees("Saved for week 9 of 2024: Abim, Bala, Lira.")
    assert cell(officer, "<b>Gulu</b>", POSITIVE).input_value() == ""
    officer.click("Close the grid")
    officer.sees("2,225 cases in all")

    officer.click("Type the numbers in")
    officer.click("Go back to week 9 of 2024: 1 missing")
    assert cell(officer, "Lira", POSITIVE).input_value() == "900"
    officer.click("Undo")
    officer.click("Close the grid")
    officer.sees("1,280 cases in all")


def test_pasting_from_excel(officer, tmp_path):
    load_clinics(officer, tmp_path)
    officer.click("Type the numbers in")
    cell(officer, "Lira", POSITIVE).evaluate(PASTE, "1\r\n2\r\n")
    officer.sees("Nothing was pasted")
    cell(officer, "Abim", POSITIVE).evaluate(PASTE, "17\t50\r\n\t\r\n40\t120\r\n")
    cell(officer, "Abim", POSITIVE).evaluate(PASTE, f"Clinic\t{TESTED}\t{POSITIVE}\nLIRA\t200\t60\nKole\t9\t3\n")
    officer.sees("no such place: Kole")
    officer.click("Save these numbers")
    officer.sees("Saved for week 9 of 2024: Abim, <b>Gulu</b>, Lira.")
    officer.click("Close the grid")
    officer.sees("week 9 of 2024, has 117 cases")


def test_a_district_with_no_file(officer):
    officer.click("Type the numbers in")
    officer.page.get_by_label("The facilities, one on each line").fill("Macha\nMapanza\nPemba")
    officer.click("Show the grid")
    type_rows(officer, {"Macha": {POSITIVE: 12, "People tested": 40}, "Mapanza": {POSITIVE: 9}})
    officer.click("Show which places need attention")
    officer.sees("can be compared with a threshold")
    officer.open("Data")
    officer.click("Close the grid")
    officer.click("Type the numbers in")
    officer.click("Add a place")
    officer.page.get_by_label("Name of a new place").fill("Mbabala")
    officer.click("Add its row")
    officer.page.keyboard.press("Escape")
    type_rows(officer, {"Pemba": {POSITIVE: 5}, "Mbabala": {POSITIVE: 3}})
    officer.click("Close the grid")
    officer.sees("4 facilities")
    officer.sees("29 cases in all")
