"""The Review page in Chromium."""

import io

import pandas as pd
import pytest

from tests.helpers import real_file

_CELLS = "rows => rows.map(row => [...row.cells].map(cell => (cell.querySelector('button') ?? cell).textContent))"


def names(officer):
    return officer.page.locator("#box td button").all_inner_texts()


def test_the_scorecard_is_sorted_and_searched_and_opens_a_place(officer):
    officer.click("Other examples")
    officer.click("Try a simulated country")
    officer.open("Review")
    officer.choose("List", "20 districts")
    officer.page.locator("#box th").get_by_role("button", name="District").click()
    assert len(names(officer)) == 20 and names(officer) == sorted(names(officer))
    officer.page.get_by_role("searchbox").fill("WÀD")
    assert names(officer) == ["Wadeni"]

    officer.tick("Burden and trend")
    officer.sees("Strata: adjusted cases a year per 1,000 people")
    officer.page.set_viewport_size({"width": 360, "height": 740})
    officer.settle()
    assert officer.page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
    officer.page.set_viewport_size({"width": 1366, "height": 768})
    officer.click("Wadeni")
    officer.sees("Wadeni, 2024: ")


def test_from_benins_facilities_to_the_communes_ranked_for_2023_in_french(officer):
    cases, people = real_file("programme/benin_facilities.xlsx"), real_file("programme/benin_population.csv")
    officer.choose("Language", "Français")
    officer.offer(cases)
    officer.click("Travailler à ce niveau")
    officer.offer(people)
    officer.click("L'ajouter à mes données")
    officer.click("Confirmer ces correspondances")
    officer.open("Revue")
    officer.choose("Liste", "82 communes")
    officer.sees("BENIN, 2023")
    rows = officer.page.locator("#box tbody tr").evaluate_all(_CELLS)
    shown = {row[0]: row for row in rows}
    assert [shown["Kandi"][1], shown["Kandi"][4], shown["Banikoara (Com)"][4]] == ["15\u202f788", "66,4", "147,1"]
    incidences = [float(row[3].lstrip("*").replace(",", ".")) for row in rows]
    assert len(rows) == 82 and incidences == sorted(incidences, reverse=True)
    # Cotonou's six zones had 13,476 cases among 900,570 people.
    assert [row[4] for row in rows if row[0].startswith("Cotonou")] == ["*\u00a015,0"] * 6

    _name, content = officer.download("Télécharger les tableaux")
    communes = pd.read_excel(io.BytesIO(content), engine="calamine").query("Niveau == 'Commune'").set_index("Lieu")
    assert communes["Cas"].sum() == 1_218_494
    assert communes.at["Kandi", "Incidence"] == pytest.approx(66.4)
