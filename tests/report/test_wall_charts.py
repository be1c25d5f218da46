"""The wall charts: their figures, their pages and their command."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.wall_charts import wall_charts
from malariacast.cli import main
from malariacast.errors import InputError
from malariacast.report.wall import page, sentences
from malariacast.surveillance.rule import RULES, Rule
from tests.helpers import panel_of, read_dataset, seasonal_counts, two_districts


def wall_of(cases, rule, weekly=False):
    dataset = panel_of(cases, weekly).work.dataset
    return wall_charts(Analysis(dataset).account, [dataset.places.top], rule)


def pages_of(path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    text = subprocess.run(["pdftotext", "-layout", "-enc", "UTF-8", path, "-"], capture_output=True, check=True).stdout
    return text.decode("utf-8").split("\f")[:-1]


def run(table, folder, *options):
    table.to_csv(folder / "cases.csv", index=False, encoding="utf-8")
    assert main(["wallchart", str(folder / "cases.csv"), "--out", str(folder), *options]) == 0
    return folder / "wallchart.pdf"


def test_the_printed_figures_are_those_worked_out_by_hand(tmp_path):
    cases = seasonal_counts(64)
    cases[62] = 3 * cases[50]
    months = pd.period_range("2015-01", periods=64, freq="M").astype(str)
    (text,) = pages_of(run(pd.DataFrame({"period": months, "cases": cases}), tmp_path, "--rule", "mean2sd"))
    years = cases[:60].reshape(5, 12)
    limits = years.mean(axis=0) + 2 * years.std(axis=0, ddof=1)
    lower = np.percentile(years, 75, axis=0)
    for heading, values in (("Threshold", limits), ("Watch line", lower), ("Cases", cases[60:])):
        row = re.search(rf"^ *{heading}((?: +\d+)+) *$", text, re.MULTILINE)[1]
        assert list(map(int, row.split())) == np.floor(values).tolist()
    assert "Malaria cases in 2020" in text and "Threshold (Mean + 2 SD)" in text
    assert wall_of(cases, Rule("mean2sd")).charts[0].is_alert[:4].tolist() == (cases[60:] > limits[:4]).tolist()


@pytest.mark.parametrize("name", [name for name in RULES if name != "model"])
@pytest.mark.parametrize("length", [8, 60, 64])
def test_a_line_drawn_ahead_is_the_one_that_the_year_turns_out_to_have(name, length):
    cases = seasonal_counts(72)
    rule = Rule(name, constant=70, watch="csum")
    early = wall_of(cases[:length], rule)
    dataset = panel_of(cases[: 12 * (length // 12 + 1)]).work.dataset
    later = Analysis(dataset).channel(dataset.working_places[0], rule)
    (chart,) = early.charts
    for drawn, final in ((chart.thresholds, later.thresholds), (chart.watch_line, later.watch_line)):
        is_drawn = ~np.isnan(drawn)
        assert drawn[is_drawn].tolist() == np.floor(final[-12:])[is_drawn].tolist()
    if length > 12:
        ahead = {"recent": length % 12 + 3, "csum": 11 if length == 60 else 12}.get(name, 12)
        assert (~np.isnan(chart.thresholds)).sum() == ahead


@pytest.mark.parametrize(("rule", "length"), [(Rule("model", model="seasonal_naive"), 38), (Rule("doubling"), 2)])
def test_a_rule_that_follows_the_counts_gives_only_the_next_threshold(rule, length):
    (chart,) = wall_of(seasonal_counts(length), rule).charts
    assert chart.thresholds[2] > 0 and np.isnan(chart.thresholds[3:]).all()
    assert "depend on counts still to come" in sentences.gaps(chart)[-1]


def test_data_that_end_with_a_year_give_the_next_year_with_its_53_weeks():
    wall = wall_of(seasonal_counts(261, year=52), Rule(), weekly=True)
    (chart,) = wall.charts
    assert (wall.year, len(chart.thresholds)) == (2020, 53)
    assert np.isnan(chart.counts).all() and not np.isnan(chart.thresholds).any()
    assert len(re.findall(rb"/Type /Page\b", page.pdf(wall))) == 1


def test_a_typing_error_does_not_flatten_the_lines():
    cases = seasonal_counts(64)
    cases[61] = 90_000
    (chart,) = wall_of(cases, Rule()).charts
    assert 1.5 <= page.scale_of(chart).top / chart.thresholds.max() <= 6


def test_a_closed_facility_has_no_chart(tmp_path):
    table = two_districts()
    table[(table["facility"] != "Lake clinic B") | (table["period"] < "2022")].to_csv(tmp_path / "a.csv", index=False)
    dataset = read_dataset(tmp_path / "a.csv")
    account = Analysis(dataset).account
    wall = wall_charts(account, [dataset.places.named("Lake")], Rule())
    assert [chart.place.name[-1] for chart in wall.charts] == ["A", "C", "D"]
    with pytest.raises(InputError, match="Nothing is open in Lake clinic B"):
        wall_charts(account, [dataset.places.named("Lake clinic B")], Rule())


def test_a_district_gets_its_facilities_with_their_names_as_text(tmp_path):
    table = two_districts().replace({"Hill clinic A": "$x$ São Tomé", "Hill clinic B": "Long " * 80 + "end"})
    pages = pages_of(run(table, tmp_path, "--level", "district", "--district", "Hill", "--period", "2024-06"))
    assert len(pages) == 4 and all("June 2024" in text for text in pages)
    assert "Hill › $x$ São Tomé" in pages[0]
    assert re.search(r"Long.*….*end +Malaria cases in 2024", pages[1])


def test_a_short_file_falls_back_on_the_recent_rule(tmp_path):
    table = two_districts().query("period > '2024' and period < '2024-07'")
    text = pages_of(run(table, tmp_path, "--within", "Lake"))[0]
    assert "Rising fast" in text and "depend on counts still to come" in text


@pytest.mark.parametrize("length", [1, 3])
def test_a_place_with_no_recent_threshold_yet_gets_no_stray_one(length):
    (chart,) = wall_of(seasonal_counts(length), Rule("recent")).charts
    assert np.isnan(chart.thresholds).all()
