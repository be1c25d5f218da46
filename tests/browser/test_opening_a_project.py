from tests.helpers import ROOT, SIMULATED


def test_undo_after_opening_a_french_project_gives_your_own_work_and_language_back(officer):
    officer.upload(SIMULATED)
    officer.sees("8 districts")
    officer.offer(ROOT / "tests" / "project" / "fixtures" / "version-2.malariacast")
    officer.click("Replace with it")
    officer.sees("Ouverture de version-2.malariacast")
    officer.click("Défaire")
    officer.sees("8 districts")
    officer.click("Redo")
    officer.sees("Ouverture de version-2.malariacast")
