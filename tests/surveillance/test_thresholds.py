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
from malariacast.evaluation.plans import BacktestPlan
from malariacast.report.tables.standing import alert_sheet_rows, situation_file
from malariacast.report.text import surveillance as surveillance_text
from malariacast.report.text.standing import headline
from malariacast.surveillance import track_record
from malariacast.surveillance.hidden_alerts import hidden_alerts
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.thresholds import thresholds
from tests.helpers import KACHIN, as_panel, panel_of, panel_of_rows, real_file, seasonal_counts, series_of
from tests.surveillance.small import dataset_of


def five_years():
    years = np.zeros((5, 12))
    years[:, 4:7] = np.transpose([[80, 95, 210, 100, 90], [100, 120, 300, 140, 110], [130, 150, 340, 160, 120]])
    return series_of(years.ravel())


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (Rule("mean2sd"), 319.9),
        (Rule("mean2sd", left_out=(2017,)), 151.7),
        (Rule("dhis2"), statistics.mean([120, 300, 140, 110]) + 2 * statistics.pstdev([120, 300, 140, 110])),
        (Rule("doubling"), 220),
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


@pytest.mark.parametrize("name", ["robust", "mean2sd", "quartile", "csum", "dhis2"])
def test_week_53_borrows_week_52(name):
    series = series_of(seasonal_counts(330, year=52), weekly=True)
    week = series.calendar.period(2020, 53)
    before, own, after = thresholds(series, Rule(name), [week - 1, week, week + 1])
    assert before == own != after


def test_weeks_are_matched_by_number_across_a_long_year():
    series = series_of(np.zeros(330), weekly=True)
    numbers = np.array([int(label[-2:]) for label in series.labels], float)
    assert thresholds(replace(series, cases=numbers), Rule("mean2sd"), [series.calendar.period(2021, 7)])[0] == 7


def test_three_years_are_needed_and_an_equal_count_is_no_alert():
    panel = panel_of([7] * 46 + [np.nan, 8])
    history = Analysis(panel.work.dataset).alert_history(panel.places, Rule("mean2sd"))
    assert history["period"].iloc[0] == "2018-01"
    assert history["alert"].tolist() == [False] * 11 + [True]


@pytest.mark.parametrize("rule", [Rule(), Rule("csum"), Rule("doubling"), Rule("model")])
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
    found = Analysis(panel.work.dataset).standing(Rule("mean2sd"))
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
    record = Analysis(panel.work.dataset).warning_record(panel.places, Rule(), "auto", 1, BacktestPlan(6, 1))
    row = track_record.warning_scores(record).iloc[0]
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


def test_an_alert_that_a_named_rule_hides_is_said():
    rows = np.array([seasonal_counts(72, seed, level=800, size=200) for seed in range(3)])
    rows[:2, -13] *= 10
    rows[1:, -1] *= 2
    rows[0, -1] *= 0.8
    panel = panel_of_rows(rows.round())
    analysis = Analysis(panel.work.dataset)
    now = analysis.standing(Rule("mean2sd"))
    assert now.with_status(panel.places, "alert") == [panel["D2"].place]
    hidden = hidden_alerts(analysis.account, now, panel.places)
    assert [(one.place.name, one.years) for one in hidden] == [("D1", (2019,))]
    assert hidden_alerts(analysis.account, analysis.standing(Rule()), panel.places) == []


def test_doubling_counts_equality_and_has_no_threshold_after_a_zero():
    panel = panel_of([5, 10, 19, 0, *[8] * 8, 10, 19, 50, 9])
    analysis = Analysis(panel.work.dataset)
    history = analysis.alert_history(panel.places, Rule("doubling")).set_index("period")
    assert history.loc[["2015-02", "2015-03", "2016-01", "2016-02"], "threshold"].tolist() == [10, 20, 10, 20]
    assert history.index[history["alert"]].tolist() == ["2015-02", "2016-01", "2016-03"]
    assert not {"2015-01", "2015-05", "2016-04"} & set(history.index)
    reached = analysis.until(panel.start + 12).standing(Rule("doubling"))
    assert "has reached the threshold" in headline(reached, panel.places[0], panel.places)


def test_the_watch_line_is_the_third_quartile_unless_another_is_chosen():
    rows = np.full((3, 72), 100.0)
    rows[:, 11:60:12] = [90, 100, 110, 120, 130]
    rows[:, -1] = [120, 121, 400]
    panel = panel_of_rows(rows)
    analysis = Analysis(panel.work.dataset)
    table = analysis.standing(Rule()).ranked(panel.places)
    assert table[["place", "status", "to_watch"]].to_numpy().tolist() == [
        ["D2", "alert", False],
        ["D1", "usual", True],
        ["D0", "usual", False],
    ]
    assert set(table["watch_line"]) == {120}
    for rule in (Rule(watch="none"), Rule("quartile")):
        assert analysis.standing(rule).table["watch_line"].isna().all()
    assert set(analysis.standing(Rule("constant", constant=50)).table["watch_line"]) == {50}


def test_an_epidemic_is_ranked_before_a_large_place_just_over_its_line_and_a_stray_case():
    usual_and_now = {"Stray": (0, 1), "Large": (4500, 5000), "Epidemic": (30, 300)}
    dataset = dataset_of({name: [usual] * 47 + [now] for name, (usual, now) in usual_and_now.items()})
    found = Analysis(dataset).standing(Rule("quartile"))
    assert [one.name for one in found.with_status(dataset.working_places, "alert")] == ["Epidemic", "Large", "Stray"]


def test_alerts_falls_back_on_recent_with_two_years(tmp_path, capsys):
    panel_of([100] * 23 + [500]).to_frame().to_csv(tmp_path / "cases.csv", index=False)
    assert main(["alerts", str(tmp_path / "cases.csv"), "--out", str(tmp_path)]) == 0
    assert pd.read_csv(tmp_path / "alerts.csv").iloc[-1][["rule", "alert"]].tolist() == ["recent", True]
    assert "under three earlier years" in capsys.readouterr().err
