import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.alerts import scores
from malariacast.analysis.analysis import Analysis
from malariacast.cli import main
from malariacast.dataset.periods import Months, Weeks
from malariacast.report.text.surveillance import years_left_out
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.thresholds import thresholds
from tests.helpers import panel_of, panel_of_rows, real_file, seasonal_counts, series_of


def upper_limit(mean, dispersion, years):
    variance = (mean + dispersion * mean**2) * (1 + 1 / years)
    return stats.nbinom.ppf(0.97, mean**2 / (variance - mean), mean / variance)


def test_the_threshold_by_hand():
    # The five years have a mean of 100 and a variance of 2,500, so the dispersion is (2,500 - 100) / 100².
    varied = series_of(np.repeat([50, 50, 100, 150, 150], 12))
    assert thresholds(varied, Rule(), [varied.end + 6])[0] == upper_limit(100, 0.24, 5)
    # 900 is left out. The others show no dispersion, which is raised half way to 0.1.
    alike = series_of(np.repeat([100, 100, 900, 100, 100], 12))
    assert thresholds(alike, Rule(), [alike.end + 6])[0] == upper_limit(100, 0.05, 4)


def test_two_cases_are_never_an_alert_and_three_years_are_needed():
    series = series_of(np.zeros(48))
    limits = thresholds(series, Rule(), series.periods)
    assert np.isnan(limits[:36]).all()
    assert (limits[36:] == 2).all()


@pytest.mark.parametrize("calendar", [Months(), Weeks()])
def test_it_catches_outbreaks_after_every_kind_of_past(calendar):
    false_alerts, *caught = scores(Rule(), calendar, seeds=4)
    assert false_alerts <= 0.045
    assert min(caught) >= 0.9


@pytest.mark.parametrize("per_year", [12, 52])
def test_a_years_line_is_known_before_the_year_begins(per_year):
    series = series_of(seasonal_counts(6 * per_year, year=per_year), weekly=per_year == 52)
    first = series.calendar.period(series.calendar.split(series.end)[0], 1)
    year = range(first, first + per_year)
    assert thresholds(series.until(first - 1), Rule(), year).tolist() == thresholds(series, Rule(), year).tolist()


def test_a_weekly_line_is_smoother_than_mean_and_two_sd():
    series = series_of(seasonal_counts(312, year=52), weekly=True)
    robust, named = (
        np.abs(np.diff(thresholds(series, Rule(name), series.periods[-45:]))).mean() for name in ("robust", "mean2sd")
    )
    assert robust < named / 2


def test_lost_reports_do_not_lower_the_line():
    counts = seasonal_counts(72, level=800, size=200)
    with_zeros, with_blanks = counts.copy(), counts.copy()
    with_zeros[[23, 35]] = 0
    with_blanks[[23, 35]] = np.nan
    limits = [
        Analysis(panel_of(one).work.dataset).standing(Rule()).table["threshold"].iloc[0]
        for one in (with_zeros, with_blanks)
    ]
    assert limits[0] == limits[1]


def test_one_sentence_says_which_years_were_left_out():
    rows = np.array([seasonal_counts(72, seed, level=300, size=200) for seed in range(3)])
    rows[0, 33:38] *= 5
    rows[1, 47] *= 10
    panel = panel_of_rows(rows)
    now = Analysis(panel.work.dataset).standing(Rule())
    assert years_left_out(now, panel.places[:1]).startswith("The threshold leaves out 2017,")
    said = years_left_out(now, panel.places)
    assert "D0 (2017)" in said and "D1 (2018)" in said and "D2" not in said


def alerts_of(path, folder, *options):
    assert main(["alerts", str(path), *options, "--out", str(folder)]) == 0
    return pd.read_csv(folder / "alerts.csv")


@pytest.mark.parametrize(("name", "place"), [("epidemic_year_in_baseline", "Aldora"), ("typo_in_baseline", "Typo")])
def test_an_epidemic_or_an_error_in_the_baseline_hides_no_alert(name, place, tmp_path):
    table = alerts_of(real_file(f"situations/{name}.csv"), tmp_path)
    last = table[table["period"] == table["period"].max()]
    assert last.loc[last["alert"], "district"].tolist() == [place]


@pytest.mark.parametrize("name", ["more_panels/brazil_amazon.csv", "panels/bangladesh.csv"])
def test_plain_epidemics_in_real_panels(name, tmp_path):
    path = real_file(name)
    cases = pd.read_csv(path).pivot(index="period", columns="district", values="cases")
    earlier = np.stack([cases.shift(12 * years) for years in range(1, 6)])
    is_scored = (np.isfinite(earlier).sum(axis=0) >= 4) & cases.notna()
    is_epidemic = is_scored & (cases >= 30) & (cases >= 2 * np.sort(np.nan_to_num(earlier, nan=-1), axis=0)[-2])
    robust, named = (
        alerts_of(path, tmp_path, "--rule", rule)
        .pivot(index="period", columns="district", values="alert")
        .reindex_like(cases)
        .eq(True)
        for rule in ("robust", "mean2sd")
    )
    assert (is_epidemic & ~robust).sum(axis=None) <= 0.1 * is_epidemic.sum(axis=None)
    assert (robust & is_scored).sum(axis=None) <= 1.5 * (named & is_scored).sum(axis=None)
    assert not (robust & (cases <= 2)).any(axis=None)
