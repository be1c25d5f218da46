"""Made-up files that were once misread or refused, through the `read` command."""

import csv
import io
import re
import shlex

import pandas as pd
import pytest

from malariacast.cli import main
from tests.helpers import FAULTS

with (FAULTS / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))
ANSWERS = {"fever_cases_beside_species.csv": ["--value", "Pf", "--value", "Pv"]}
"""For a file that is truly ambiguous."""


@pytest.fixture
def read(capsys, monkeypatch):
    """Gives the table, or None if the file was refused, and what was said."""
    monkeypatch.chdir(FAULTS)

    def run(*arguments):
        code = main(["read", *arguments])
        out, said = capsys.readouterr()
        assert code in (0, 2)
        return (None if code else pd.read_csv(io.StringIO(out), dtype={"district": str})), said

    return run


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_the_expected_reading(read, row):
    table, said = read(row["file"], *shlex.split(row["arguments"]))
    if row["refusal"]:
        assert table is None and re.search(row["refusal"], said)
        return
    if answers := ANSWERS.get(row["file"]):
        assert table is None and all(word in said for word in answers)
        table, said = read(row["file"], *answers)
    values = table.iloc[:, 2]
    assert table["district"].nunique() == int(row["districts"])
    assert (table["period"].min(), table["period"].max()) == (row["first"], row["last"])
    assert values.sum() == pytest.approx(float(row["total"]))
    spot = table["district"].str.contains(row["spot_district"]) & (table["period"] == row["spot_period"])
    assert values[spot].item() == pytest.approx(float(row["spot_value"]))


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("ethiopian_names_beside_ids.csv", "in the Ethiopian calendar"),
        ("dhis2_ethiopian_months.json", "in the Ethiopian calendar"),
        ("dhis2_ethiopian_weeks.json", "Answer with --calendar"),
        ("dhis2_zeros_left_out.json", "sends no zeros"),
    ],
)
def test_what_must_be_said(read, file, words):
    assert words in read(file)[1]


def test_a_deleted_value_is_left_out(read):
    assert read("dhis2_deleted_value.json")[0]["cases"].max() < 9999


@pytest.mark.parametrize(("file", "first"), [("rain_in_inches.csv", 31 * 0.079 * 25.4), ("rain_nasa_power.json", 62)])
def test_rainfall_comes_out_in_millimetres(read, file, first):
    assert read(file, "--as", "rainfall")[0]["rainfall"][0] == pytest.approx(first)
