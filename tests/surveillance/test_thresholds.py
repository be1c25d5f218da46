import statistics
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import malariacast
from malariacast.analysis.analysis import Analysis
from malariacast.cli import main
from malariacast.errors import InputError
from malariacast.evaluation.backtesting import last_origins
from malariacast.forecasting.runner import Execution
from malariacast.forecasting.tasks import make_tasks
from malariacast.report.tables.standing import alert_sheet_rows, situation_file
from malariacast.report.text import surveillance as surveillance_text
from malariacast.report.text.standing import headline
from malariacast.surveillance import track_record
from malariacast.surveillance.hidden_alerts import hidden_alerts
from malariacast.surveillance.thresholds import Rule, thresholds
from tests.helpers import KACHIN, as_panel, panel_of, panel_of_rows, real_file, seasonal_counts, series_of
from tests.surveillance.small import dataset_of


def five_years():
    years = np.zeros((5, 12))
    years[:, 4:7] = np.transpose([[80, 95, 210, 100, 90], [100, 120, 300, 140, 110], [130, 150, 340, 160, 120]])
    return series_of(years.ravel())


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (Rule(), 319.9),
        (Rule(left_out=(2017,)), 151.7),
        (Rule("quartile"), 140),
        (Rule("quartile", 85), 204),
        (Rule("csum"), 149.7),
        (Rule("constant", constant=12), 12),
    ],
)
def test_reference_values_for_june(rule, expected):
    series = five_years()
    assert thresholds(series, rule, [series.calendar.period(2020, 6)])[0] == pytest.approx(expected, abs=0.05)


def test_csum_adds_the_sd_of_its_fifteen_values():
    series = five_years()
    values = [value for value in series.cases.tolist() if value]
    expected = statistics.mean(values) + 1.96 * statistics.stdev(values)
    assert thresholds(series, Rule("csum", plus_sd=True), [series.end + 6])[0] == pytest.approx(expected)


@pytest.mark.parametrize("name", ["mean2sd", "quartile", "csum"])
def test_week_53_borrows_week_52(name):
    series = series_of(seasonal_counts(330, year=52), weekly=True)
    week = series.calendar.period(2020, 53)
    before, own, after = thresholds(series, Rule(name), [week - 1, week, week + 1])
    assert before == own != after


def test_weeks_are_matched_by_number_across_a_long_year():
    series = series_of(np.zeros(330), weekly=True)
    numbers = np.array([int(label[-2:]) for label in series.labels], float)
    assert thresholds(replace(series, cases=numbers), Rule(), [series.calendar.period(2021, 7)])[0] == 7


def test_three_years_are_needed_and_an_equal_count_is_no_alert():
    panel = panel_of([7] * 46 + [np.nan, 8])
    history = Analysis(panel.work.dataset).alert_history(panel.places, Rule())
    assert history["period"].iloc[0] == "2018-01"
    assert history["alert"].tolist() == [False] * 11 + [True]


@pytest.mark.parametrize("rule", [Rule(), Rule("csum"), Rule("model")])
def test_no_threshold_sees_its_own_period_or_later(rule):
    counts = seasonal_counts(60)
    changed = np.concatenate([counts[:50], 10 * counts[50:]])
    period = [series_of(counts).start + 50]
    assert thresholds(series_of(counts), rule, period)[0] == thresholds(series_of(changed), rule, period)[0]


def test_model_rule_is_the_forecasts_upper_quantile():
    panel = panel_of(seasonal_counts(60))
    upper = malariacast.forecast(panel.until(panel.end - 1), "glarma", horizon=1).forecasts["q0.975"][0]
    assert thresholds(panel.series[0], Rule("model"), [panel.end])[0] == pytest.approx(upper, abs=1)


@pytest.mark.parametrize("given", [{"name": "who"}, {"name": "constant"}, {"name": "quartile", "percentile": 100}])
def test_impossible_rules_are_refused(given):
    with pytest.raises(InputError):
        Rule(**given)


def test_ranking_keeps_a_non_reporter_apart_from_the_calm():
    lasts = [10, np.nan, 20, 90]
    panel = panel_of_rows([*([10] * 47 + [last] for last in lasts), [np.nan] * 47 + [5]])
    found = Analysis(panel.work.dataset).standing(Rule())
    table = situation_file(found, panel.places)
    assert table["district"].tolist() == ["D3", "D2", "D1", "D0", "D4"]
    assert table["status"].tolist() == ["alert", "alert", "no_report", "usual", "no_threshold"]
    assert table["excess"].tolist()[:2] == [80, 10]
    said = headline(found, found.dataset.places.top, panel.places)
    assert said.startswith("2 of 5 districts") and said.endswith("D3, D2. No report came from 1 district.")
    without, short = surveillance_text.baseline_notes(found, panel.places)
    assert without.startswith("No threshold for: D4.") and "fewer than 5" in short


def test_chance_and_incidence():
    counts = np.random.default_rng(1).poisson(20, 240)
    panel = as_panel(dataset_of({"Here": counts}, population={"Here": [4000] * 240}))
    model = "glm family=poisson season=none trend=no"
    found = Analysis(panel.work.dataset).outlook(panel.places, Rule("constant", constant=22), model, 2)
    row = situation_file(found, panel.places).iloc[0]
    assert row["chance2"] == pytest.approx(stats.poisson.sf(22, counts.mean()), abs=0.03)
    assert row["incidence"] == counts[-12:].sum() / 4


def test_warning_scores_by_hand():
    warnings = pd.DataFrame(
        {"chance": [0.9, 0.6, 0.2, 0.1], "alert": [1, 0, 1, 0], "alert_at_origin": [0, 1, 0, 0]}
    ).assign(rule="r", horizon=1)
    row = track_record.warning_scores(warnings).iloc[0]
    assert row[["alerts", "hits", "false_alarms"]].tolist() == [2, 1, 1]
    assert row[["brier", "brier_base", "brier_same"]].tolist() == pytest.approx([0.255, 0.25, 0.75])


def test_chances_beat_the_base_rate_and_the_last_period_in_malawi():
    panel = malariacast.read(real_file("panels/malawi.csv"))
    tasks = make_tasks(panel, "auto", last_origins(panel, 1, 6, 1))
    row = track_record.warning_scores(track_record.past_warnings(tasks, [Rule()], 1, Execution())).iloc[0]
    assert row["brier"] < min(row["brier_base"], row["brier_same"])


@pytest.mark.parametrize("counts", [[3], [0] * 48, [np.nan] * 47 + [1], [4] * 47 + [np.nan]])
@pytest.mark.parametrize("rule", [Rule(), Rule("model"), Rule("constant", constant=0)])
def test_awkward_series_give_a_sentence_and_a_row(counts, rule):
    panel = panel_of(counts)
    found = Analysis(panel.work.dataset).standing(rule)
    assert headline(found, panel.places[0], panel.places).startswith("Here ")
    assert len(alert_sheet_rows(found, panel.places)) == 1


def test_alerts_command(tmp_path):
    assert main(["alerts", str(KACHIN), "--model", "glm", "--origins", "3", "--out", str(tmp_path)]) == 0
    table = pd.read_csv(tmp_path / "alerts.csv", dtype={"alert": str})
    assert list(table) == ["district", "period", "cases", "rule", "threshold", "alert"]
    assert table["period"].iloc[0] == "2014-01"
    assert table["alert"].tolist() == ["true" if above else "false" for above in table["cases"] > table["threshold"]]
    assert "chance1" in pd.read_csv(tmp_path / "situation.csv")
    assert pd.read_csv(tmp_path / "warning_scores.csv")["n"].tolist() == [3]


def test_an_option_that_the_rule_ignores_is_refused(tmp_path, capsys):
    assert main(["alerts", str(KACHIN), "--percentile", "85", "--out", str(tmp_path)]) == 2
    assert "--rule quartile" in capsys.readouterr().err


def test_a_typing_error_that_hides_an_alert_is_named():
    rows = np.array([seasonal_counts(72, seed, level=800, size=200) for seed in range(3)])
    rows[:2, -13] *= 10
    rows[1:, -1] *= 2
    rows[0, -1] *= 0.8
    panel = panel_of_rows(rows.round())
    analysis = Analysis(panel.work.dataset)
    now = analysis.standing(Rule())
    assert now.with_status(panel.places, "alert") == [panel["D2"].place]
    hidden = hidden_alerts(analysis.account, now, panel.places)
    assert [(one.place.name, one.period) for one in hidden] == [("D1", panel.end - 12)]
