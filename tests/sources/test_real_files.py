"""Files as people saved them, against their known readings."""

import io
import shlex

import pandas as pd
import pytest

import malariacast
from malariacast.cli import main
from tests.helpers import real_file

FILES = 14


def expected_reading(row):
    table = pd.read_csv(real_file("as_saved/expected.csv"), dtype=str, keep_default_na=False)
    assert len(table) == FILES
    return table.iloc[row]


@pytest.mark.parametrize("row", range(FILES))
def test_expected_readings(row, capsys):
    expected = expected_reading(row)
    code = main(["read", str(real_file(f"as_saved/{expected['file']}")), *shlex.split(expected["arguments"])])
    out, errors = capsys.readouterr()
    if expected["refusal"]:
        assert code == 2 and expected["refusal"] in errors
        return
    assert code == 0, errors
    table = pd.read_csv(io.StringIO(out), dtype={"district": str})
    values = table.iloc[:, 2]
    periods = table["period"][values.notna()]
    assert table["district"].nunique() == int(expected["districts"])
    assert (periods.min(), periods.max()) == (expected["first"], expected["last"])
    assert values.sum() == pytest.approx(float(expected["total"]), abs=0.01)
    spot = table["district"].str.contains(expected["spot_district"], regex=False) & (
        table["period"] == expected["spot_period"]
    )
    assert values[spot].iloc[0] == pytest.approx(float(expected["spot_value"]))


def test_fiscal_years_as_published():
    published = malariacast.read(real_file("published/mumbai_as_published.csv"), value="Vivax").to_frame()
    tidy = pd.read_csv(real_file("published/mumbai.csv"))
    assert published["period"].tolist() == tidy["period"].tolist()
    assert published["cases"].isna().sum() == 3 and (published["cases"] == tidy["cases"]).sum() == 93
    assert published["rainfall"].tolist() == pytest.approx(tidy["rainfall"].tolist(), abs=0.01)


@pytest.mark.parametrize("name", ["panels/bangladesh", "panels/vietnam", "panels/uganda", "weekly/amhara_simulated"])
def test_no_real_district_is_taken_for_a_total(name):
    tidy = pd.read_csv(real_file(f"{name}.csv"))
    panel = malariacast.read(real_file(f"{name}.csv"))
    assert panel.districts == tidy["district"].unique().tolist()
    assert panel.to_frame()["cases"].sum() == tidy["cases"].sum()
    assert panel.covariate_names == tidy.columns[3:].tolist()
