"""From files to `plan.csv` and the workbook. Last year's number stands in with no chance around it."""

import io
import re
import zipfile

import pandas as pd
import pytest

from malariacast.cli import main
from tests.decisions.certainty import certain_forecasts
from tests.report.test_bulletin import sheet_of

MONTHS = pd.period_range("2021-01", periods=48, freq="M").astype(str)
COMMODITIES = "commodity,basis,units,share,pack\n=AL,case,1.2,50%,30\nRDT,test,1,1,25"
STOCK = "place,commodity,stock\nKandi,=AL,100\nKandi,RDT,0\nSegbana,=AL,2000\nSegbana,RDT,"


@pytest.fixture
def run(tmp_path, monkeypatch):
    certain_forecasts(monkeypatch)

    def run(*options, stock=STOCK, commodities=COMMODITIES, **columns):
        rows = [{"district": name, "period": month, "cases": 100} for name in ("Kandi", "Segbana") for month in MONTHS]
        pd.DataFrame(rows).assign(**columns).to_csv(tmp_path / "cases.csv", index=False)
        for name, text in {"stock": stock, "commodities": commodities}.items():
            if text:
                (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
                options += (f"--{name}", str(tmp_path / f"{name}.csv"))
        common = ["--model", "seasonal_naive", "--delivery", "0", "--horizon", "3", "--out", str(tmp_path)]
        if main(["plan", str(tmp_path / "cases.csv"), *common, *options]):
            return None
        return pd.read_csv(tmp_path / "plan.csv").set_index(["place", "commodity"])

    return run


def test_the_plan_its_moves_and_its_workbook(run, tmp_path):
    rows = run(tested=400, presumed=25)
    assert list(rows)[:6] == ["need", "stock", "months_of_stock", "status", "order", "packs"]
    # 375 people at 0.6 units each, or 75 units a month.
    assert rows.loc["Kandi", "'=AL"].tolist()[:7] == [225, 100, 1.333, "under", 150, 5, "2025-02"]
    assert rows.loc["Kandi", "RDT"].tolist()[:6] == [1200, 0, 0, "out", 1200, 48]
    assert rows.loc["Segbana", "RDT"].dropna().tolist()[:2] == [1200, "unknown"]
    assert pd.read_csv(tmp_path / "moves.csv").to_numpy().tolist() == [["'=AL", "Segbana", "Kandi", 150, 5]]

    content = (tmp_path / "order.xlsx").read_bytes()
    assert sheet_of(content, "Order")[5][:11] == ["Kandi", "=AL", 100, 225, 450, "Under minimum", 0, 225, 30, 5, 150]
    sheet = zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml").decode()
    assert not any("AL" in formula for formula in re.findall("<f>(.*?)</f>", sheet))


def test_one_district_is_offered_its_neighbours_surplus(run, tmp_path):
    assert set(run("--district", "Kandi").index.get_level_values("place")) == {"Kandi"}
    assert pd.read_csv(tmp_path / "moves.csv")["from"].tolist() == ["Segbana"]


def test_tests_are_planned_only_with_a_positivity(run):
    rows = run(stock="", commodities="")
    assert rows.loc["Kandi", "need"].to_dict() == {"ACT 6": 75, "ACT 12": 75, "ACT 18": 45, "ACT 24": 105}
    assert rows["order"].isna().all()
    assert run("--positivity", "0.2").at[("Kandi", "RDT"), "need"] == 1500
    assert run("--positivity", "0.2", positivity=0.5).at[("Kandi", "RDT"), "need"] == 600


@pytest.mark.parametrize(
    ("options", "files", "cause"),
    [
        (["--delivery", "3"], {}, "would arrive after"),
        (["--positivity", "30"], {}, "positivity must be"),
        ([], {"stock": "place,commodity,stock\nKandi,Nets,5"}, "--commodities"),
        ([], {"stock": "place,stock\nParis,5"}, "--stock-match"),
        ([], {"commodities": "name,pack\nAL,3"}, "not a table of commodities"),
        ([], {"commodities": COMMODITIES.replace("50%", "50")}, "line 2: =AL: the share"),
        ([], {"commodities": COMMODITIES.replace(",25", ",")}, "line 3"),
    ],
)
def test_refusals(run, capsys, options, files, cause):
    assert run(*options, **files) is None
    assert cause in capsys.readouterr().err
