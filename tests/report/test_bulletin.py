import io
import json
import zipfile
from dataclasses import replace
from itertools import takewhile

import docx
import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from docx.table import Table
from matplotlib.image import imread
from python_calamine import CalamineWorkbook

import malariacast
from malariacast.cli import main
from malariacast.dataset.panel import Event
from malariacast.evaluation.pit import Verdict
from malariacast.language import speaking
from malariacast.report.bulletin import charts as bulletin_charts
from malariacast.report.bulletin import sentences as bulletin_sentences
from malariacast.report.bulletin import tables as bulletin_tables
from malariacast.report.bulletin.document import word
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.charts import pictures
from malariacast.report.exports import workbook
from malariacast.surveillance.rule import Rule
from tests.helpers import (
    KACHIN,
    SIMULATED,
    findings_of,
    panel_of,
    panel_of_rows,
    panel_with,
    seasonal_counts,
    series_of,
)
from tests.report.test_exports import IDS, dhis2_download

QUICK = "seasonal_naive"
AWKWARD = ["=1+1", "<b>x</b>", "*x*", "../x", "$\\oops$", "{name}", "a\x00b\x0bc"]


def blocks_of(content):
    """Each paragraph and each row of a table, in reading order, with whether it starts a page."""
    for block in docx.Document(io.BytesIO(content)).iter_inner_content():
        if isinstance(block, Table):
            yield from (("|".join(cell.text for cell in row.cells), False) for row in block.rows)
        else:
            yield block.text, bool(block.paragraph_format.page_break_before)


def text_of(content):
    return "\n".join(text for text, _starts_page in blocks_of(content))


def first_page_of(content):
    return "\n".join(text for text, _starts_page in takewhile(lambda block: not block[1], blocks_of(content)))


def headings_of(content):
    return [one.text for one in docx.Document(io.BytesIO(content)).paragraphs if one.style.name.startswith("Heading")]


def sheet_of(content, name):
    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(name).to_python()


def test_the_command_gives_the_forecast_commands_numbers(tmp_path):
    assert main(["bulletin", str(SIMULATED), "--horizon", "2", "--export", "png", "--out", str(tmp_path)]) == 0
    text, tables = text_of((tmp_path / "bulletin.docx").read_bytes()), (tmp_path / "tables.xlsx").read_bytes()
    panel = malariacast.read(SIMULATED)
    result = malariacast.forecast(panel, horizon=2)
    assert all(f"\n{name}|" in text for name in panel.districts)
    assert {row[0] for row in sheet_of(tables, "Alerts")[1:]} == set(panel.districts)
    assert [row[2] for row in sheet_of(tables, "Forecasts")[1:]] == result.forecasts["point"].round().tolist()
    totals = sum(result.paths(name).sum(axis=1) for name in panel.districts)
    assert f"Planning for {np.quantile(totals, 0.9, method='hazen'):,.0f} cases" in text
    assert ["Software", f"Malariacast {malariacast.__version__}, seed 2013"] in sheet_of(tables, "Settings")
    assert "seed" not in text
    assert all(row[1] != "auto" for row in sheet_of(tables, "Notes"))
    assert list(tmp_path.glob("*.png"))


def test_names_stay_plain_text():
    counts = [*seasonal_counts(47), 900]
    panel = panel_with(tuple(series_of(counts, district=name) for name in AWKWARD))
    findings = findings_of(panel, QUICK, 1, Rule())
    text, tables, shown = text_of(word(findings)), bulletin_tables.excel(findings), [*AWKWARD[:-1], "a b c"]
    assert all(f"\n{name}|Alert|900|" in text for name in shown)
    assert [row[0] for row in sheet_of(tables, "Reporting")[1:]] == shown
    with zipfile.ZipFile(io.BytesIO(tables)) as parts:
        assert not any(b"<f>" in parts.read(name) for name in parts.namelist())
    drawn = findings_of(panel.select(AWKWARD[3:5] + AWKWARD[6:]), QUICK, 1, Rule())
    names = list(bulletin_charts.chart_files(drawn))
    assert len(names) == 5 and all(name.removesuffix(".png").replace("-", "").isalnum() for name in names)


def test_a_missing_report_is_neither_calm_nor_a_fall():
    findings = findings_of(panel_of_rows([[100] * 47 + [150], [100] * 47 + [None]]), QUICK, 1, Rule())
    text = text_of(word(findings))
    assert "Among the districts that reported both times, the change was +50%." in text
    assert "Chase|Ask D1 for its report." in text
    assert "an alert cannot be ruled out: D1." in text
    assert "D1|1|2018-12" in text and "gives no total" in text


def test_every_alert_is_listed_but_the_first_page_and_the_charts_do_not_grow():
    content = word(findings_of(panel_of_rows([[5] * 11 + [None, 50]] * 45), QUICK, 1, Rule("constant", constant=10)))
    document = docx.Document(io.BytesIO(content))
    assert len(document.inline_shapes) == 4
    assert sorted(len(table.rows) for table in document.tables)[-3:] == [11, 46, 46]
    assert "and 41 more" in first_page_of(content)


def test_one_column_for_one_district_has_no_empty_section_and_claims_nothing(tmp_path):
    months = pd.period_range("2024-01", periods=10, freq="M").astype(str)
    pd.DataFrame({"Month": months, "Cases": [100, 104] * 5}).to_csv(tmp_path / "cases.csv", index=False)
    assert main(["bulletin", str(tmp_path / "cases.csv"), "--model", QUICK, "--out", str(tmp_path)]) == 0
    content = (tmp_path / "bulletin.docx").read_bytes()
    assert headings_of(content) == ["Outlook", "Data quality", "How this bulletin was made"]
    text = text_of(content)
    assert "Outlook\nNo forecast. The series is too short" in text
    assert "The data show 104 cases in October 2024, not above the threshold" in text and "(Rising fast)" in text
    assert "it is not known whether the count is complete" in first_page_of(content)
    assert not any(claim in text for claim in ("No report is missing", "reporting", "All", "Chase", "Investigate"))


def test_french_numbers_are_set_to_the_right_and_the_text_is_tagged_as_french():
    with speaking("fr"):
        content = word(findings_of(panel_of(seasonal_counts(48, level=20_000)), QUICK, 2, Rule()))
    document = docx.Document(io.BytesIO(content))
    cells = next(table for table in document.tables if table.cell(0, 0).text == "Période").rows[1].cells[1:]
    assert all("\u202f" in cell.text and cell.paragraphs[0].style.name == "Table Number" for cell in cells)
    assert set(document.styles.element.xpath(".//w:lang/@w:val")) == {document.core_properties.language} == {"fr-FR"}


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(monkeypatch):
    assert xlsxwriter.worksheet.Worksheet().xls_rowmax == workbook.ROWS_IN_A_SHEET + 1
    monkeypatch.setattr(workbook, "ROWS_IN_A_SHEET", 3)
    content = workbook.workbook({"Cases": pd.DataFrame({"Count": range(7)})})
    parts = [sheet_of(content, name) for name in ("Cases", "Cases (2)", "Cases (3)")]
    assert parts == [[["Count"], [0], [1], [2]], [["Count"], [3], [4], [5]], [["Count"], [6]]]


@pytest.mark.parametrize(
    ("panel", "said"),
    [
        (panel_of([3, 4, 5, 6, 7]), "too short"),
        (panel_of([0] * 48), "No case was reported in the last year."),
        (panel_of([None] * 24), "was not open"),
        (panel_of([*[30] * 23, None]), "did not report"),
        (panel_of(seasonal_counts(220, year=52), weekly=True), "Over the 2 weeks from week"),
    ],
)
def test_hard_series_give_a_bulletin_that_says_why(panel, said):
    findings = findings_of(panel, QUICK, 2, Rule())
    assert said in text_of(word(findings))
    assert sheet_of(bulletin_tables.excel(findings), "Alerts")[1][0] == "Here"


def test_a_note_is_drawn_on_the_picture():
    series = series_of(seasonal_counts(24))
    noted = replace(series, events=[Event(series.start + 2, "Nets")])
    plain, marked = (imread(io.BytesIO(pictures.png(forecast_charts.series_chart(one)))) for one in (series, noted))
    across = np.flatnonzero((plain != marked).any(axis=(0, 2))) / plain.shape[1]
    assert 0.1 < across.min() < across.max() < 0.2


def test_exports_from_the_command(tmp_path, capsys):
    options = ["--model", QUICK, "--horizon", "1", "--out", str(tmp_path), "--export", "dhis2"]
    assert main(["bulletin", str(KACHIN), *options]) == 2
    assert "no organisation unit ids" in capsys.readouterr().err
    dhis2_download().to_csv(tmp_path / "cases.csv", index=False)
    assert main(["bulletin", str(tmp_path / "cases.csv"), *options, "--export", "chap", "--export", "hubverse"]) == 0
    values = json.loads((tmp_path / "dhis2.json").read_bytes())["dataValues"]
    assert {value["orgUnit"] for value in values} == set(IDS.values())
    assert malariacast.read(tmp_path / "chap.csv").cases.sum() == dhis2_download()["Malaria cases"].sum()
    assert (tmp_path / "2023-12-31-malariacast-seasonal_naive.csv").exists()


def test_the_number_to_plan_for_comes_with_a_warning_where_past_bands_were_too_narrow():
    findings = findings_of(malariacast.read(KACHIN), QUICK, 3, Rule())
    for verdict, is_warned in ((Verdict.TOO_NARROW, True), (Verdict.ABOUT_RIGHT, False)):
        judged = replace(
            findings, record=replace(findings.record, bands=findings.record.bands._replace(verdict=verdict))
        )
        assert ("too narrow" in bulletin_sentences.cases_to_plan_for(judged)[0]) == is_warned
