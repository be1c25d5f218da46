from tests.browser.overview import copied_message, follow_up, line_of
from tests.project.test_follow_up import HEADING, MONTHS, rows


def write(path, lines):
    path.write_text("\n".join([HEADING.replace("Confirmed cases", "Cases"), *lines]), encoding="utf-8")
    return path


def test_from_the_message_to_a_follow_up_that_comes_back_next_month(officer, tmp_path):
    earlier = [row for month in MONTHS for row in rows(month)]
    last = rows("2024-01", Abim=(400, 210, 0), Bala=(200, 400, 0))
    officer.upload(write(tmp_path / "cases.csv", [*earlier, *last]))
    officer.open("Overview")
    lines = copied_message(officer).splitlines()
    assert lines[0] == "Malaria in Gulu, January 2024"
    assert lines[3].startswith("Bala: 200 cases, threshold ") and lines[4].endswith(", doubtful")

    follow_up(officer, "Gulu:", "An error", asked="The clerk")
    officer.sees("Choose the report that has the error")
    follow_up(officer, "Gulu:", unit="Abim", count=40, closed=True)
    assert "An error was found at Abim. The right count is 40. Asked: The clerk." in officer.text
    assert "Abim" not in copied_message(officer)
    follow_up(officer, "Bala:", "An outbreak", asked="<b>Sister</b>", note="*camp*")

    officer.open("Data")
    officer.upload(write(tmp_path / "february.csv", rows("2024-02")), "Add it to my data")
    officer.open("Overview")
    assert "An outbreak was found. Asked: <b>Sister</b>. *camp*" in line_of(officer, "Bala, January").inner_text()
    assert "The clerk" not in officer.text
    follow_up(officer, "Bala, January", closed=True)
    officer.refresh()
    assert "Follow-up closed" in line_of(officer, "Bala, January").inner_text()
