import re

import numpy as np
import pandas as pd

from malariacast.report.text.sentences import number
from tests.helpers import KACHIN, SIMULATED, panel_of_rows


def test_a_typed_word_chooses_every_column_that_holds_it(officer, tmp_path):
    headings = "District,Period,Film falciparum,RDT falciparum,Film vivax,RDT vivax,Tested"
    rows = [f"Zomba,2024-0{month},1,10,100,1000,10000" for month in (1, 2)]
    (tmp_path / "species.csv").write_text("\n".join([headings, *rows]), encoding="utf-8")
    officer.offer(tmp_path / "species.csv")
    officer.page.get_by_role("combobox", name="Your answer").click()
    officer.page.get_by_role("option", name="Film vivax").wait_for()
    assert officer.page.get_by_role("option", name="Select all").count() == 0
    officer.page.keyboard.press("Escape")
    officer.answer("falciparum", "vivax")
    officer.sees("2,222 cases in all")


def test_correcting_and_undoing(officer, tmp_path):
    table = pd.read_csv(SIMULATED)[["district", "period", "cases"]].replace("Central (simulated)", "<b>*x*</b>")
    total, lost = table["cases"].sum(), table["cases"][50]
    table.loc[50, "cases"] = 2
    table.to_csv(tmp_path / "cases.csv", index=False)
    officer.upload(tmp_path / "cases.csv")
    officer.sees(f"{number(total - lost + 2)} cases in all")
    officer.tick("Gaps and suspect values")
    officer.sees("Suspect values: 1")
    officer.tick("Correct a value")
    officer.page.get_by_label("The right count").fill(str(lost))
    officer.click("Correct it")
    officer.sees(f"{number(total)} cases in all")
    officer.tick("Drop, rename or merge")
    officer.choose("Place to change", "<b>*x*</b>")
    officer.page.get_by_role("button", name="Drop <b>*x*</b>").dblclick(delay=120)
    officer.settle()
    officer.refresh()
    officer.sees("7 districts")
    officer.sees("dropped")
    assert "<b>*x*</b>" in officer.text
    officer.page.get_by_role("button", name="Undo").dblclick(delay=120)
    officer.settle()
    officer.sees("8 districts")
    officer.sees(f"{number(total)} cases in all")
    officer.click("Redo")
    officer.sees("7 districts")


def test_a_pasted_table_and_a_proposed_match(officer, tmp_path):
    officer.click("Paste from Excel")
    officer.page.get_by_label("Copy the table").fill("District\tJan 2024\tFeb 2024\nNkhata Bay\t5\t6\nZomba\t7\t8\n")
    officer.click("Read the pasted table")
    officer.sees("26 cases in all")
    officer.page.keyboard.press("Escape")
    (tmp_path / "rain.csv").write_text("place,period,mm\nNkhatta Bay,2024-01,9\nZomba,2024-01,3\n", encoding="utf-8")
    officer.upload(tmp_path / "rain.csv", "Add it to my data")
    officer.click("Confirm these matches")
    officer.sees("Nkhata Bay = Nkhatta Bay")


def test_a_correction_goes_to_the_place_that_its_tab_shows(officer):
    officer.upload(SIMULATED)
    officer.tick("Correct a value")
    officer.choose("Place", "Coast (simulated)")
    other = officer.another_tab()
    other.choose("Place", "Lakeside (simulated)")
    officer.page.get_by_label("The right count").fill("1234")
    officer.click("Correct it")
    officer.sees(re.compile(r"Coast \(simulated\), [-\d]+: corrected to 1234"))
    other.click("Make it blank")
    other.sees("Nothing was done, because your work had changed")
    assert "made blank" not in other.text


def test_a_second_file_given_while_the_first_is_being_read(officer, tmp_path):
    panel_of_rows(np.random.default_rng(0).poisson(30, (2500, 120))).to_frame().to_csv(
        tmp_path / "big.csv", index=False
    )
    officer.page.locator('input[type="file"]').set_input_files(tmp_path / "big.csv")
    officer.sees("Reading the file.")
    officer.offer(KACHIN)
    # If the first was taken in time, the second waits for a decision.
    officer.sees(re.compile(r"Loaded: kachin.csv|Replace with it"))
    if "Replace with it" in officer.text:
        officer.click("Replace with it")
    officer.refresh()
    officer.sees("Loaded: kachin.csv")
    officer.sees(f"with {number(pd.read_csv(KACHIN)['cases'].sum())} cases in all")
