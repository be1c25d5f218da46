"""The page, the command and the bulletin ask one analysis, so they agree."""

import pandas as pd
import pytest

from malariacast.cli import main
from malariacast.forecasting.runner import Execution
from malariacast.sources.files.answers import Upload
from tests.helpers import panel_of_rows, seasonal_counts
from tests.project.work import replace_with
from tests.report.test_bulletin import sheet_of, text_of
from tests.ui.pages import new_workspace, shown, texts


@pytest.fixture
def cases(tmp_path):
    """With a place that looks like a total, a copied year, and an alert that a suspect count hides."""
    rows = [seasonal_counts(72, seed, 400, 200) for seed in range(5)]
    rows[1][-13] *= 30
    rows[1][-1] *= 2
    rows[2][36:48] = rows[2][24:36]
    panel_of_rows([*rows, 2 * sum(rows)]).to_frame().to_csv(tmp_path / "cases.csv", index=False)
    return tmp_path / "cases.csv"


def test_the_page_the_command_and_the_bulletin_give_the_same_numbers_and_warnings(cases, tmp_path, capsys):
    space = new_workspace()
    replace_with(space, Upload(cases.name, cases.read_bytes()))
    warnings = texts(shown("overview", space, rule="mean2sd").warning)
    found = [text for text in warnings if any(word in text for word in ("a total", "a copy", "rule hides"))]
    assert len(found) == 3

    assert main(["alerts", str(cases), "--rule", "mean2sd", "--out", str(tmp_path)]) == 0
    said = capsys.readouterr().err
    assert main(["bulletin", str(cases), "--rule", "mean2sd", "--out", str(tmp_path)]) == 0
    bulletin = text_of((tmp_path / "bulletin.docx").read_bytes())
    assert all(text in said and text in bulletin for text in found)

    assert main(["forecast", str(cases), "--out", str(tmp_path)]) == 0
    tables = (tmp_path / "tables.xlsx").read_bytes()
    for place, name, file, sheet in (("/", "All", "totals", "Total forecast"), ("/D3", "D3", "forecasts", "Forecasts")):
        written = pd.read_csv(tmp_path / f"{file}.csv").query("district == @name")
        on_page = shown("forecast", space, place=place).dataframe[0].value
        heading, *rows = sheet_of(tables, sheet)
        in_workbook = pd.DataFrame([row for row in rows if place == "/" or row[0] == name], columns=heading)
        for column, title in (("point", "Expected"), ("q0.1", "80% from"), ("q0.975", "95% to")):
            assert on_page[title].tolist() == written[column].tolist() == in_workbook[title].tolist()


def test_a_change_of_language_refits_nothing(cases, monkeypatch):
    space = new_workspace()
    replace_with(space, Upload(cases.name, cases.read_bytes()))
    shown("forecast", space, place="/D1")
    monkeypatch.setattr(Execution, "map", lambda *_: pytest.fail("fitted again"))
    french = " ".join(texts(shown("forecast", space, language="fr").markdown))
    assert "janvier 2021" in french and "The forecast" not in french and "December" not in french
