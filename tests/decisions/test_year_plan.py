"""A year's quantities, against hand calculations."""

import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast.cli import main
from malariacast.decisions.year_plan import widened
from tests.decisions.certainty import certain_forecasts
from tests.helpers import panel_of_rows, seasonal_counts

PRICED = pd.DataFrame({"commodity": ["ACT"], "basis": "case", "units": 1.5, "share": 1, "pack": 100, "price": 20.5})
DISTRICTS = {"Kandi": ("North", 100), "Gogo": ("North", 30), "Ouidah": ("South", 7)}


@pytest.fixture
def country(monkeypatch):
    """Each month has a district's size times the month's number. The data end in September 2024."""
    certain_forecasts(monkeypatch)
    rows = [
        {"region": region, "district": name, "period": str(month), "cases": size * (10 + month.month)}
        for name, (region, size) in DISTRICTS.items()
        for month in pd.period_range("2021-01", "2024-09", freq="M")
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize(("year", "label"), [(2025, "2025"), ("2025-07", "2025/26"), (2024, "2024")])
def test_any_twelve_months_of_the_country_and_its_regions(country, year, label):
    made = malariacast.plan(malariacast.read(country), "seasonal_naive", commodities=PRICED, year_plan=year)
    rows = made.year_plan.set_index("place")
    units = 1.5 * sum(range(11, 23))
    assert rows["quantity"].to_dict() == {"All": 137 * units, "North": 130 * units, "South": 7 * units}
    assert rows.loc["South", ["year", "packs", "cost"]].tolist() == [label, 21, 21 * 20.5]


@pytest.mark.parametrize(
    ("year", "cause"), [("2026", "Choose 2024, 2025"), ("2023", "cannot plan"), ("25", "not a year")]
)
def test_a_year_out_of_reach_is_refused(country, tmp_path, capsys, year, cause):
    country.to_csv(tmp_path / "cases.csv", index=False)
    options = ["--model", "seasonal_naive", "--year-plan", year, "--out", str(tmp_path)]
    assert main(["plan", str(tmp_path / "cases.csv"), *options]) == 2
    assert cause in capsys.readouterr().err


def test_the_years_quantity_and_the_orders_rows_tell_one_story():
    panel = panel_of_rows([seasonal_counts(60, seed, level=300) for seed in range(5)])
    made = malariacast.plan(panel, commodities=PRICED.assign(units=1), delivery=0, horizon=12, year_plan=2020)
    whole, *districts = made.year_plan["quantity"]
    assert districts == pytest.approx(made.plan["need"].tolist(), abs=2)
    assert whole < sum(districts)
    gap = next(text for text in made.findings if "As one store" in text)
    assert f"plan for {made.plan['need'].sum():,} cases" in gap
    assert int(gap.split("would need ")[1].split(", ")[0].replace(",", "")) == pytest.approx(whole, abs=2)


def test_only_the_lower_side_is_widened_and_only_beyond_a_year():
    totals = np.array([49, 99, 199.0])
    assert widened(totals, 12) == pytest.approx(totals)
    assert widened(totals, 24) == pytest.approx([100 * 0.5**1.6 - 1, 99, 199])
