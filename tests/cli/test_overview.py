"""The `overview` command, on a made-up country small enough to work out by hand."""

import pandas as pd
import pytest

from malariacast.cli import main
from tests.helpers import KACHIN, two_districts

FIXED_COLUMNS = (
    "level,place,parent,period,cases,reports,expected_reports,adjusted,adjusted_low,adjusted_high,change,like_for_like,"
    "difference,positivity,incidence,threshold,status,periods_in_alert,verdict,reason"
)


def overview(file, folder, *options):
    assert main(["overview", str(file), "--out", str(folder), *options]) == 0
    return pd.read_csv(folder / "places.csv").set_index("place")


@pytest.fixture
def country(tmp_path):
    two_districts().to_csv(tmp_path / "cases.csv", index=False)
    return tmp_path / "cases.csv"


def test_every_place_has_its_figures_status_and_reason(country, tmp_path, capsys):
    places = overview(country, tmp_path, "--level", "district", "--rule", "mean2sd")
    assert (tmp_path / "places.csv").read_text(encoding="utf-8").startswith(FIXED_COLUMNS + ",")
    assert places["level"].tolist() == [0, 1, 1, *[2] * 8]
    hill = places.loc["Hill"]
    # Three facilities went from 104, 114 and 124 to twice as many, and the fourth is late.
    assert hill[["cases", "reports", "expected_reports", "difference"]].tolist() == [684, 3, 4, 342]
    assert hill["like_for_like"] == pytest.approx(1)
    assert hill["change"] == pytest.approx(684 / 476 - 1)
    assert hill[["status", "periods_in_alert", "verdict"]].tolist() == ["alert", 1, "supported"]
    assert places.loc["Lake", "verdict"] == "doubtful"
    assert "ask Lake clinic A to check" in places.loc["Lake", "reason"]
    assert places.loc["Hill clinic D", "status"] == "no_report"
    said = capsys.readouterr().err
    assert "2 of 2 districts are above" in said and "(Mean + 2 SD): Hill and 1 more. 1 of them is doubtful." in said


def test_a_past_period_uses_nothing_later(country, tmp_path):
    past = overview(country, tmp_path, "--period", "2023-06", "--within", "Hill")
    assert past.equals(overview(country, tmp_path, "--until", "2023-06", "--within", "Hill"))
    assert set(past["period"]) == {"2023-06"}
    assert len(past) == 5


def test_a_period_outside_the_data_is_refused(country, tmp_path, capsys):
    assert main(["overview", str(country), "--period", "2031-01", "--out", str(tmp_path)]) == 2
    assert "Choose a period from 2019-01 to 2024-12" in capsys.readouterr().err


def test_a_short_history_gets_the_recent_rule_unless_another_is_asked_for(country, tmp_path):
    short = overview(country, tmp_path, "--until", "2019-11")
    assert set(short["rule"]) == {"recent"}
    assert short["threshold"].notna().all()
    asked = overview(country, tmp_path, "--until", "2019-11", "--rule", "mean2sd")
    assert set(asked["status"]) == {"no_threshold"}


def test_one_column_for_one_district_claims_nothing_about_reports(tmp_path, capsys):
    kachin = overview(KACHIN, tmp_path).loc["Kachin"]
    assert kachin[["reports", "expected_reports", "adjusted", "positivity", "incidence"]].isna().all()
    assert "not known whether the count is complete" in capsys.readouterr().err
