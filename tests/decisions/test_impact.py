"""A campaign's impact: by hand, on planted effects, and on Malawi's spraying."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from malariacast.analysis.analysis import Analysis
from malariacast.cli import main
from malariacast.decisions.impact import cautions
from malariacast.decisions.impact.campaign import Campaign, noted_campaigns
from malariacast.errors import InputError
from malariacast.lessons.country import simulated_analysis
from malariacast.report.text import impact as impact_text
from tests.helpers import KACHIN, real_file, seasonal_counts
from tests.surveillance.small import BLANK, dataset_of


def impact_of(dataset, treated, after, periods=12, excluded=()):
    """The campaign starts `after` so many periods."""
    treated, excluded = (tuple(dataset.places[one] for one in ids) for ids in (treated, excluded))
    return Analysis(dataset).impact(Campaign(treated, dataset.start + after, periods, excluded))


def years(*levels, year=12):
    return [level for level in levels for _period in range(year)]


def test_the_plain_form_by_hand():
    dataset = dataset_of({"A": years(100, 60), "B": years(200, 300), "C": years(100, 150), "D": years(100, 1)})
    impact = impact_of(dataset, ["A"], 12, excluded=["D"])
    estimate = impact.estimate
    assert (estimate.observed, estimate.expected, estimate.averted) == pytest.approx((720, 1800, 1080))
    assert estimate.ratio == pytest.approx(0.6 / 1.5)
    assert impact.cautions == [cautions.ShortBaseline(12)]
    # Two comparison places give one placebo between them, which is no interval.
    assert np.isnan(estimate.lower) and "cannot tell" in impact_text.headline(impact)
    assert "Add earlier years of data." in impact_text.what_would_help(impact)


def test_the_interval_of_a_few_placebos_is_students():
    after = np.array([9000, 11000, 10000, 12000, 8000])
    dataset = dataset_of({"A": years(10000, 5000)} | {f"P{count}": years(10000, count) for count in after})
    logs = np.log(after / ((after.sum() - after) / 4))
    factor = np.exp(stats.t.ppf(0.975, 4) * np.sqrt(np.mean(logs**2)))
    estimate = impact_of(dataset, ["A"], 12).estimate
    assert (estimate.lower, estimate.upper) == pytest.approx((0.5 / factor, 0.5 * factor), rel=1e-4)


def test_units_that_open_close_or_miss_a_report_change_nothing():
    rows = {
        "T/steady": years(100, 50),
        "T/closes": years(900) + [450] * 3 + [BLANK] * 9,
        "T/opens": years(BLANK, 700),
        "C/steady": years(100, 200),
        "C/gaps": [BLANK] * 2 + [500] * 10 + [1000] * 6 + [BLANK] * 6,
        "C/opens": years(BLANK, 5000),
    }
    impact = impact_of(dataset_of(rows), ["T"], 12)
    assert impact.estimate.ratio == pytest.approx(0.25, rel=1e-3)
    assert impact.estimate.observed == 12 * 50 + 3 * 450
    assert "1,950 of the 10,350 cases reported" in " ".join(impact_text.warnings(impact))


@pytest.mark.parametrize("year", [12, 52])
def test_a_follow_up_past_the_data_is_cut_and_matches_its_own_season(year):
    season = np.arange(1.0, year + 1) * 10
    rows = {"A": [*season, *season[:3] / 2], "B": years(100, year=year) + [100] * 3}
    # 2015 has a week 53, so there the second year begins a period later.
    rows = {name: np.insert(row, year, 7) if year == 52 else row for name, row in rows.items()}
    impact = impact_of(dataset_of(rows, weekly=year == 52), ["A"], len(rows["A"]) - 3, year)
    assert len(impact.after) == 3 and impact.estimate.ratio == pytest.approx(0.5)
    assert "The data end in" in impact_text.warnings(impact)[0]


def test_places_that_tracked_the_treated_count_for_more():
    rng = np.random.default_rng(0)
    valley, hills = (np.exp(rng.normal(0, 0.4, 48)) * 1000 for _climate in range(2))
    valley[36:] *= 2
    rows = {f"V{number}": rng.poisson(valley) for number in range(4)}
    rows |= {f"H{number}": rng.poisson(hills) for number in range(8)}
    rows["V0"][36:] = rng.binomial(rows["V0"][36:], 0.7)
    impact = impact_of(dataset_of(rows), ["V0"], 36)
    assert impact.estimate.ratio == pytest.approx(0.7, abs=0.02) and impact.plain.ratio > 0.9


def test_the_simulated_countrys_planted_fall_is_found_from_its_note():
    analysis = simulated_analysis()
    [(note, sprayed)] = noted_campaigns(analysis.dataset).items()
    impact = analysis.impact(Campaign(tuple(sprayed), note.period, 12))
    for estimate in (impact.estimate, impact.plain):
        assert estimate.lower < 0.6 < estimate.upper < 0.75
    assert not impact.cautions
    assert not analysis.impact(Campaign(tuple(sprayed), note.period - 24, 12)).estimate.is_clear
    alone = analysis.impact(Campaign(tuple(sprayed[:1]), note.period, 12))
    assert alone.cautions[0] == cautions.NotedComparison(sprayed[1:])


def test_a_region_stands_for_its_districts_less_those_left_out():
    rows = {"N/a": years(100, 50), "N/b": years(100, 50), "N/c": years(100, 900), "S/d": years(10, 10)}
    impact = impact_of(dataset_of(rows), ["N"], 12, excluded=["N/c"])
    assert [place.name for place in impact.treated] == ["a", "b"] and impact.estimate.ratio == pytest.approx(0.5)


def test_earlier_trends_and_changes_in_testing_and_reporting_are_warned_of():
    cases = {"A": years(1000, 500, 250)} | {f"P{step}": years(1000, 1000 + step, 1000) for step in range(8)}
    tested = {name: np.add(row, 2000) for name, row in cases.items()} | {"A": years(3000, 2500, 1250)}
    rates = {name: years(90, 90, 60 if name == "A" else 90) for name in cases}
    impact = impact_of(dataset_of(cases, tested=tested, reporting_rate=rates), ["A"], 24)
    trend, testing, reporting = impact.cautions
    assert (trend.ratio, testing.ratio) == pytest.approx((0.5, 0.5), abs=0.01)
    assert (reporting.before, reporting.after) == pytest.approx((0.9, 0.6))
    assert len(impact_text.warnings(impact)) == 3


def test_with_no_comparison_the_forecast_at_the_start_is_expected():
    counts = seasonal_counts(72, level=500, size=100)
    without = counts[60:].sum()
    counts[60:] = (counts[60:] * 0.4).round()
    impact = impact_of(dataset_of({"A": counts}), ["A"], 60)
    assert impact.estimate.expected == pytest.approx(without, rel=0.15)
    assert impact.estimate.lower < 0.4 < impact.estimate.upper < 1
    assert "weaker evidence" in impact_text.warnings(impact)[0]


@pytest.mark.parametrize(
    ("treated", "after", "periods", "excluded", "reason"),
    [
        (["A"], 0, 12, [], "Add earlier data"),
        (["A"], 24, 12, [], "Add later data"),
        (["A"], 12, 0, [], "at least 1 month"),
        (["A"], 12, 12, ["A"], "both treated and left out"),
        (["New"], 12, 12, [], "no period with a count both"),
        (["Free"], 12, 12, [], "No cases were expected"),
        (["A"], 3, 3, [], "a year earlier"),
    ],
)
def test_what_cannot_be_estimated_has_a_reason(treated, after, periods, excluded, reason):
    dataset = dataset_of({"A": years(9, 5), "B": years(9, 9), "New": years(BLANK, 4), "Free": years(0, 0)})
    with pytest.raises(InputError, match=reason):
        impact_of(dataset, treated, after, periods, excluded)


def test_the_command_on_one_district(tmp_path, capsys):
    assert main(["impact", str(KACHIN), "--treated", "kachin", "--start", "2017-07", "--out", str(tmp_path)]) == 0
    table = pd.read_csv(tmp_path / "impact.csv")
    assert ",".join(table).startswith("start,periods,observed,expected,ratio,lower,upper,averted,")
    assert table.loc[0, ["start", "periods", "method"]].tolist() == ["2017-07", 6, "forecast"]
    assert "weaker evidence" in capsys.readouterr().err


def test_spraying_in_mangochi(tmp_path, capsys):
    others = ["--exclude", "Balaka", "--exclude", "Nkhata-Bay", "Nkhotakota"]
    given = [str(real_file("panels/malawi.csv")), "--treated", "Mangochi", "--start", "2020-01", *others]
    assert main(["impact", *given, "--out", str(tmp_path)]) == 0
    row = pd.read_csv(tmp_path / "impact.csv").iloc[0]
    assert round(row["plain_ratio"], 2) == 0.31 and row["upper"] < 1
    said = capsys.readouterr().err
    assert "In the 12 months from January 2020, Mangochi had about 69% fewer cases than expected." in said
    assert "25 districts" in said
