import shlex

import pandas as pd
import pytest

from malariacast.report.text.sentences import number
from tests.helpers import SIMULATED, real_file
from tests.sources.test_real_files import FILES, expected_reading


@pytest.mark.parametrize("row", range(FILES))
def test_expected_readings_through_the_page(officer, row):
    expected = expected_reading(row)
    arguments = shlex.split(expected["arguments"])
    pairs = list(zip(arguments[::2], arguments[1::2], strict=True))
    rainfall = ("--as", "rainfall") in pairs
    officer.upload(int(rainfall), real_file(f"as_saved/{expected['file']}"))
    if answers := [value for option, value in pairs if option != "--as"]:
        officer.answer(*answers)
    if expected["refusal"]:
        officer.sees("by year or quarter only")
    elif rainfall:
        total = number(float(expected["total"]))
        officer.sees(
            f"from {expected['first']} to {expected['last']}, with {total} mm in all. Places: {expected['districts']}."
        )
    else:
        officer.sees(f"with {number(float(expected['total']))} cases in all")
        officer.sees(f"{expected['districts']} district")


def test_a_typed_word_chooses_every_column_that_holds_it(officer, tmp_path):
    headings = "District,Period,Film falciparum,RDT falciparum,Film vivax,RDT vivax,Tested"
    rows = [f"Zomba,2024-0{month},1,10,100,1000,10000" for month in (1, 2)]
    (tmp_path / "species.csv").write_text("\n".join([headings, *rows]), encoding="utf-8")
    officer.upload(0, tmp_path / "species.csv")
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
    officer.upload(0, tmp_path / "cases.csv")
    officer.sees(f"{number(total - lost + 2)} cases in all")
    officer.tick("Gaps and suspect values")
    officer.sees("Suspect values: 1")
    officer.tick("Correct a value")
    officer.page.get_by_label("The right count").fill(str(lost))
    officer.click("Correct it")
    officer.sees(f"{number(total)} cases in all")
    officer.tick("Drop, rename or merge")
    officer.click("Drop this district")
    officer.refresh()
    officer.sees("7 districts")
    officer.sees("dropped")
    assert "<b>*x*</b>" in officer.text
    officer.click("Undo")
    officer.sees("8 districts")


def test_a_pasted_table_and_a_proposed_match(officer, tmp_path):
    officer.click("Paste from Excel")
    officer.page.get_by_label("Copy the table").fill("District\tJan 2024\tFeb 2024\nNkhata Bay\t5\t6\nZomba\t7\t8\n")
    officer.click("Read the pasted table")
    officer.sees("26 cases in all")
    (tmp_path / "rain.csv").write_text("place,period,mm\nNkhatta Bay,2024-01,9\nZomba,2024-01,3\n", encoding="utf-8")
    officer.upload(1, tmp_path / "rain.csv")
    officer.click("Confirm these matches")
    officer.sees("Nkhata Bay = Nkhatta Bay")
