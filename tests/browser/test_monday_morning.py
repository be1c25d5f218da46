"""A district's week in Choma, from the clinics' calls to their wall charts."""

import re

import pandas as pd

from tests.browser.overview import copied_message, follow_up, line_of
from tests.browser.typing_in import type_rows
from tests.helpers import real_file

CALLS = {
    "Clinic 101": {"RDT positive": 30, "RDT tested": 70},
    "Clinic 103": {"RDT positive": 0, "RDT tested": 12},
    "Clinic 109": {"RDT positive": 9, "RDT tested": 30},
}


def test_from_three_phone_calls_to_the_wall_charts(officer, tmp_path):
    weeks = pd.read_csv(real_file("programme/zambia_clinics_weekly.csv"))
    weeks[(weeks["District"] == "Choma") & (weeks["Week start"] <= "2016-05-09")].to_csv(
        tmp_path / "choma.csv", index=False
    )
    officer.offer(tmp_path / "choma.csv")
    officer.answer("RDT positive")
    officer.open("Overview")
    officer.sees("are above the threshold in week 19 of 2016 (Robust)")
    follow_up(officer, "Clinic 109:", "An outbreak", asked="The nurse in charge")

    type_rows(officer, CALLS)
    officer.open("Overview")
    message = copied_message(officer)
    assert len(message) < 1000
    assert "Choma" in message and "week 20" in message
    assert "39 cases so far" in message
    assert re.search(r"Clinic 101: 30 cases, threshold \d+", message)
    assert "Clinic 102" in message and "Clinic 103" not in message
    assert "Asked: The nurse in charge" in line_of(officer, "Clinic 109, week 19").inner_text()

    officer.open("Report")
    charts = officer.download("Download the wall charts")[1]
    assert len(re.findall(rb"/Type /Page\b", charts)) == 14
