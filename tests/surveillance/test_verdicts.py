"""Statuses, verdicts and stopped tests, on cases that can be worked out by hand."""

import numpy as np
import pytest

from malariacast.account.account import account_of
from malariacast.report.text.standing import reason
from malariacast.surveillance.doubts import Reason
from malariacast.surveillance.rule import Rule
from malariacast.surveillance.standing import standing
from malariacast.surveillance.thresholds import thresholds, usual_rule
from tests.helpers import seasonal_counts, series_of
from tests.surveillance.small import BLANK, TOP, dataset_of, standing_of, steady

pytestmark = pytest.mark.filterwarnings("error")


def units(*last, usual=100):
    return {name: steady(usual, count) for name, count in zip("ABCDEF", last, strict=False)}


def stopped_tests(dataset):
    return account_of(dataset).judgement.stock_outs.stopped


def test_the_recent_threshold_is_the_reference_value():
    series = series_of([20, 25, 22, 30, 28, 24, 26, 999, 999])
    assert thresholds(series, Rule("recent"), [series.end + 1])[0] == pytest.approx(40)


@pytest.mark.parametrize(
    ("earlier", "expected"),
    [([], BLANK), ([400], 400 + 3 * 100), ([4], 4 + 3 * 2), ([400] * 3, 400 + 3 * 20), ([100, 200, 300], 500)],
)
def test_a_few_months_give_a_recent_threshold(earlier, expected):
    cases = [*earlier, 1, 1, 1]
    assert usual_rule(account_of(dataset_of({"A": cases}))) == "recent"
    assert standing_of({"A": cases}, rule="recent").table.at["A", "threshold"] == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    "rule",
    [
        Rule(),
        Rule("quartile"),
        Rule("csum", plus_sd=True, left_out=(2016,)),
        Rule("recent"),
        Rule("constant", constant=9),
    ],
)
def test_all_places_at_once_get_the_thresholds_of_each_alone(rule):
    rows = {str(seed): seasonal_counts(70, seed) for seed in range(4)}
    rows["0"][:30] = BLANK
    dataset = dataset_of(rows)
    alone = [thresholds(series_of(row), rule, [dataset.end])[0] for row in rows.values()]
    np.testing.assert_array_equal(standing(account_of(dataset), rule).table.loc[list(rows), "threshold"], alone)


def test_statuses_runs_of_alerts_and_their_order():
    found = standing_of(
        {
            "usual": steady(100, 100, 100, 90),
            "ended": steady(100, 100, 150, 50),
            "too few to be low": steady(4, 4, 4, 0),
            "young": steady(BLANK, 5, 5, 5),
            "silent": steady(100, 100, 100, BLANK),
            "low": steady(100, 100, 100, 49),
            "new": steady(100, 150, 100, 101),
            "third": steady(100, 150, 150, 150),
        }
    )
    ranked = found.ranked(found.dataset.places.at(1))
    assert list(ranked["status"].items()) == [
        ("third", "alert"),
        ("new", "alert"),
        ("low", "low"),
        ("silent", "no_report"),
        ("usual", "usual"),
        ("ended", "usual"),
        ("too few to be low", "usual"),
        ("young", "no_threshold"),
    ]
    assert ranked["periods_in_alert"].tolist()[:3] == [3, 1, 0]
    assert list(ranked.index[ranked["just_ended"]]) == ["ended"]


@pytest.mark.parametrize(
    ("indicators", "expected", "verdict"),
    [
        ({"cases": units(200, 180, 250, 100)}, Reason("most units", "", (3, 4)), "supported"),
        ({"cases": units(1000, 100, 100)}, Reason("one unit", "A", (1000, 100)), "doubtful"),
        (
            {"cases": units(1000, 100, 100), "treated": units(100, 100, 100)},
            Reason("one unit", "A", (1000, 100)),
            "doubtful",
        ),
        (
            {"cases": units(1000, 100, 100), "treated": units(900, 100, 100)},
            Reason("unit borne out", "A", (1000, 100)),
            "supported",
        ),
        ({"cases": units(100, 100) | {"New": steady(BLANK, 300)}}, Reason("other units", "", (3, 2)), "doubtful"),
        ({"cases": units(100, BLANK, BLANK)}, Reason("other units", "", (1, 3)), "doubtful"),
        ({"cases": units(200), "tested": units(800, usual=400)}, Reason("tests", "", (800, 400)), "doubtful"),
        (
            {"cases": units(200), "tested": units(400, usual=400)},
            Reason("indicator", "positivity", (0.5, 0.25)),
            "supported",
        ),
        (
            {"cases": units(500), "tested": units(400, usual=400)},
            Reason("impossible", "cases tested", (500, 400)),
            "doubtful",
        ),
        (
            {"cases": units(200, 200, 200), "tested": units(400, usual=400)},
            Reason("most units", "", (3, 3)),
            "supported",
        ),
        (
            {"cases": units(40), "reports": units(4, usual=10), "expected_reports": units(10, usual=10)},
            Reason("other units", "reports", (4, 10)),
            "doubtful",
        ),
    ],
)
def test_verdicts(indicators, expected, verdict):
    found = standing_of(**indicators)
    assert found.reasons[TOP] == expected
    assert found.table.at[TOP, "verdict"] == verdict


def test_a_districts_own_reports_are_not_called_districts():
    found = standing_of(units(40), reports=units(4, usual=10), expected_reports=units(10, usual=10))
    assert "The number of reports is 4, against a usual 10" in reason(found, found.dataset.places["A"])


def test_a_fall_is_put_down_to_the_reporting_rate():
    found = standing_of(units(40), reporting_rate=units(40))
    assert found.reasons["A"] == Reason("other units", "reporting_rate", (0.4, 1))
    assert "reporting rate is 40%" in reason(found, found.dataset.places["A"])


@pytest.mark.parametrize(
    ("other", "treated", "check"),
    [
        (100, None, "one column"),
        (100, 1000, "indicator"),
        (5, None, "none"),
        (5, 1000, "indicator"),
        (5, 100, "one column"),
    ],
)
def test_one_column_is_doubted_unless_an_indicator_follows_or_it_is_nearly_all(other, treated, check):
    parts = {"first": units(1000), "second": units(other, usual=other)}
    indicators = {"treated": units(treated)} if treated else {}
    assert standing_of(parts=parts, **indicators).reasons["A"].check == check


def test_a_few_more_deaths_do_not_vouch_for_a_typing_error():
    assert standing_of(units(500, 100, 100), deaths=units(11, 4, 4, usual=4)).reasons[TOP].check == "one unit"


def test_a_sudden_fall_in_every_indicator_may_be_late_reports_but_a_lasting_one_is_supported():
    rows = {"sudden": steady(100, 100, 100, 100, 20), "lasting": steady(100, 20, 20, 20, 20)}
    assert standing_of(rows, treated=rows).table.loc[list(rows), "verdict"].tolist() == ["unchecked", "supported"]


def test_a_doubtful_alert_is_ranked_after_the_others():
    rows = {"Typo/A": steady(100, 5000), "Typo/B": steady(100, 100), "Real/C": steady(9, 30), "Real/D": steady(9, 30)}
    found = standing_of(rows)
    assert list(found.ranked(found.dataset.places.at(1)).index) == ["Real", "Typo"]


def clinics(nothing=0):
    """A has no tests for 20 weeks, and then has them again."""
    return {
        "cases": {"A": [50] * 8 + [nothing] * 20 + [50], "B": [50] * 29},
        "tested": {"A": [100] * 8 + [nothing] * 20 + [100], "B": [100] * 29},
        "presumed": {"A": [2] * 8 + [60] * 20 + [2], "B": [0] * 29},
    }


@pytest.mark.parametrize("nothing", [0, BLANK])
@pytest.mark.parametrize("roles", [("cases", "tested", "presumed"), ("cases", "presumed")])
def test_a_long_stock_out_is_followed_to_its_end_using_nothing_later(roles, nothing):
    dataset = dataset_of(weekly=True, **{role: clinics(nothing)[role] for role in roles})
    stopped = stopped_tests(dataset)
    during = [False] * 8 + [True] * 20 + [False]
    assert stopped.tolist() == [during, during, [False] * 29]
    np.testing.assert_array_equal(stopped_tests(dataset.until(dataset.start + 8)), stopped[:, :9])


def test_stopped_tests_are_doubted_whatever_the_status():
    dataset = dataset_of(weekly=True, **clinics())
    found = standing(account_of(dataset.until(dataset.end - 1)), Rule("constant", constant=500))
    assert found.table.loc[TOP, ["status", "verdict"]].tolist() == ["usual", "doubtful"]
    assert found.reasons[TOP].check == "no tests"
    assert found.reasons[TOP].figures == pytest.approx((60, 2))
    assert "B" not in found.reasons


def test_a_clinic_that_did_no_test_is_found_without_presumed_cases():
    patients = {name: [100] * 29 for name in "AB"}
    dataset = dataset_of(clinics()["cases"], weekly=True, tested=clinics()["tested"], suspected=patients)
    found = standing(account_of(dataset.until(dataset.end - 1)), Rule()).reasons["A"]
    assert found.check == "tests"
    assert found.figures == pytest.approx((0, 100))


def test_a_clinic_with_a_zero_for_everything_has_not_reported_and_is_chased():
    dataset = dataset_of(clinics()["cases"], weekly=True, tested=clinics()["tested"])
    found = standing(account_of(dataset.until(dataset.end - 1)), Rule())
    assert found.table.loc["A", ["cases", "status", "estimate"]].tolist() == [0, "no_report", 50]
    assert list(found.to_chase(dataset.places.top).index) == ["A"]


def test_a_quiet_season_a_late_report_and_tests_not_entered_are_no_stock_out():
    dataset = dataset_of(
        units(20, BLANK, 100), tested=units(60, BLANK, 0, usual=300), presumed=units(2, BLANK, 9, usual=9)
    )
    assert not stopped_tests(dataset).any()
