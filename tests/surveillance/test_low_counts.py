"""Near elimination: the chance of any case, the time since the last local one, and the rule `any`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.wall_charts import wall_charts
from malariacast.evaluation.low_counts import chance_of_any
from malariacast.evaluation.verdicts import ranking_score
from malariacast.language import speaking
from malariacast.lessons.elimination import chance_within
from malariacast.report.charts.surveillance import channel_chart
from malariacast.report.text import elimination, sentences
from malariacast.report.text import standing as standing_text
from malariacast.report.text.message import message
from malariacast.surveillance.rule import Rule
from tests.surveillance.small import BLANK, TOP, dataset_of, standing_of

RARE = [0, 1, 0, 0, 2, 0, 1, 0, 0, 0, 1, 0] * 4
NONE = [0] * len(RARE)


def test_the_chance_over_the_horizon_comes_from_whole_paths():
    analysis = Analysis(dataset_of({"A": [*RARE, 0]}))
    place = analysis.dataset.places["A"]
    paths = np.array([[1, 1, 1]] * 3 + [[0, 0, 2]] + [[0, 0, 0]] * 6)
    forecast = replace(analysis.forecast(place, "glm", 3), draws=paths)
    assert [chance_of_any(forecast, steps) for steps in (1, 2, 3)] == [0.3, 0.3, 0.4]
    assert sentences.expectation(forecast, analysis.quiet_run(place)) == (
        "There is a 3 in 10 chance of any case in February 2019. The last was 2 months ago, in November 2018."
    )
    assert sentences.coming_total(forecast, 3).startswith("There is a 4 in 10 chance of any case over the next 3")


def test_one_case_under_the_threshold_is_still_news():
    standing = standing_of({"A": [*RARE, 0, 1], "B": [*RARE, 0, 0]})
    places = standing.dataset.places
    assert standing_text.own_standing(standing, places["A"]).startswith("A reported 1 case in February 2019. Cases are")
    assert "though under the threshold: A." in message(standing, places[TOP])


@pytest.mark.parametrize("role", ["local", "imported"])
def test_only_a_local_case_is_an_alert_or_ends_a_quiet_run(role):
    cases = {"A": [*RARE, 1], "B": [*RARE, 1]}
    columns = {"local": {"A": [*RARE, 1], "B": [*RARE, 0]}, "imported": {"A": [*NONE, BLANK], "B": [*NONE, 1]}}
    analysis = Analysis(dataset_of(cases, **{role: columns[role]}))
    rule = Rule("any")
    standing = analysis.standing(rule)
    places = analysis.dataset.working_places
    assert standing.table.loc[["A", "B"], "status"].tolist() == ["alert", "usual"]
    assert [standing.quiet_runs[key].periods for key in "AB"] == [0, 2]
    assert "A: 1 local case" in message(standing, analysis.dataset.places[TOP])
    assert [chart.is_alert[0] for chart in wall_charts(analysis.account, places, rule).charts] == [True, False]
    assert analysis.alert_history(places, rule).groupby("district")["alert"].last().tolist() == [True, False]
    chart = channel_chart(analysis.series(places[1]), analysis.channel(places[1], rule))
    traces = {trace.name: trace for trace in chart.data}
    assert traces["Reported"].type == "bar"
    assert np.isnan(traces["Alert"].y[-1])


def test_the_chance_of_an_alert_is_that_of_a_local_case():
    analysis = Analysis(dataset_of({"A": [6] * 48}, local={"A": NONE}))
    row = analysis.outlook(analysis.dataset.working_places, Rule("any"), "auto", 1).table.loc["A"]
    assert row["expected"] == pytest.approx(6, abs=1)
    assert row["chance1"] < 0.2


def test_a_lost_report_is_not_a_month_without_a_case():
    quiet = [1] * 12 + [0] * 36
    lost = [*quiet[:30], BLANK, *quiet[31:]]
    standing = standing_of({"A": quiet, "B": lost, "C": [1] * 13 + [0] * 35})
    places = standing.dataset.places
    assert elimination.notes(standing, places[TOP], standing.dataset.working_places)[:2] == [
        "No local case for 3 years: A.",
        "No local case known for 3 years, but reports are lacking: B.",
    ]


def test_common_cases_change_nothing():
    standing = standing_of({"A": [40] * 48})
    assert not elimination.notes(standing, standing.dataset.places["A"], [])
    assert ranking_score(pd.DataFrame({"observed": [40.0, 50.0]})) == "mape"
    assert ranking_score(pd.DataFrame({"observed": [0.0, 1.0]})) == "wis"


def test_the_lessons_chance_is_poissons():
    assert chance_within(4, 3) == pytest.approx(stats.poisson.sf(0, 1))


def test_a_kind_of_case_is_named_in_the_sentence():
    analysis = Analysis(dataset_of({"A": [*RARE, 0]}, imported={"A": [*RARE, 0]})).counting("imported")
    forecast = analysis.forecast(analysis.dataset.places["A"], "glm", 3)
    assert "chance of at least 1 imported case in February 2019" in sentences.chance_over(forecast, 1)
    with speaking("fr"):
        assert sentences.cases(2, 0, forecast.indicator) == "2 cas importés"


def test_a_year_without_imported_cases_is_not_a_year_without_cases():
    analysis = Analysis(dataset_of({"A": RARE}, imported={"A": [*RARE[:24], *NONE[24:]]})).counting("imported")
    forecast = analysis.forecast(analysis.dataset.places["A"], "auto", 3)
    assert "Imported cases: none in the last year." in [note.text for note in forecast.notes]
