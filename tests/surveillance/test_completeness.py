"""Completeness, change and rates, against hand calculations."""

import numpy as np
import pytest

from malariacast.account.account import account_of
from malariacast.surveillance.completeness import completeness
from tests.surveillance.small import BLANK, TOP, dataset_of, standing_of, steady

pytestmark = pytest.mark.filterwarnings("error")
COMPLETENESS = ["reports", "expected_reports", "reporting_rate", "adjusted", "adjusted_low", "adjusted_high"]


def test_a_late_unit_is_estimated_from_its_size_and_the_others_change():
    found = standing_of({"A": steady(100, 200), "B": steady(50, 100), "C": steady(30, BLANK), "D": steady(5, BLANK)})
    top = found.table.loc[TOP]
    assert top[["cases", "reports", "expected_reports", "adjusted"]].tolist() == [300, 2, 4, 300 + 2 * 35]
    assert 300 < top["adjusted_low"] < 370 < top["adjusted_high"]
    # A unit's own estimate is made on the scale log(y + 1): twice 31 and twice 6, less 1.
    assert found.to_chase(found.dataset.places.top)["absent"].to_dict() == {"C": 61, "D": 11}


@pytest.mark.parametrize(("weekly", "silent", "expected"), [(False, 6, 3), (False, 7, 2), (True, 26, 3), (True, 27, 2)])
def test_a_unit_is_expected_for_six_months(weekly, silent, expected):
    rows = {"A": [9] * 60, "B": [9] * 60, "C": [9] * (60 - silent) + [BLANK] * silent}
    assert standing_of(rows, weekly=weekly).table.at[TOP, "expected_reports"] == expected


def test_a_habitual_absence_is_chased_in_full_but_adds_next_to_nothing():
    # Each unit reports one month in four, and one of them every month.
    rows = {str(turn): [80 if month % 4 == turn else BLANK for month in range(28)] for turn in range(4)}
    table = standing_of(rows).table
    assert table.loc[["2", "1", "0"], "absent"].tolist() == [80, 80, 80]
    # None of the three has ever reported at this turn, so under a tenth of one report is expected.
    assert 80 == table.at[TOP, "adjusted_low"] <= table.at[TOP, "adjusted"] < 88


def test_reports_that_are_two_months_late_count_in_full_where_that_is_unusual():
    assert standing_of({"A": steady(99, 99, 99), "B": steady(80, BLANK, BLANK)}).table.at[TOP, "adjusted"] == 179


def held_by_the_range(seed):
    """For each simulated district that lacks a report."""
    rng = np.random.default_rng(seed)
    means = rng.lognormal(4, 0.7, (2000, 1)) * (2 + np.sin(np.arange(13) / 2))
    # A district's ten units rise and fall together.
    means *= np.repeat(rng.lognormal(0, 0.2, (200, 13)), 10, axis=0)
    whole = rng.negative_binomial(10, 10 / (10 + means)).astype(float)
    late = whole.copy()
    late[rng.random(2000) < 0.3, -1] = BLANK
    dataset = dataset_of({f"{unit // 10}/{unit}": row for unit, row in enumerate(late)})
    found = completeness(account_of(dataset))
    rows = dataset.places.rows_of(dataset.places.at(1))
    truth = whole[:, -1].reshape(-1, 10).sum(axis=1)
    held = (found.adjusted_low[rows] <= truth) & (truth <= found.adjusted_high[rows])
    return held[found.reports[rows] < 10]


def test_the_range_holds_simulated_hidden_reports_about_four_times_in_five():
    assert 0.75 <= np.concatenate([held_by_the_range(seed) for seed in range(3)]).mean() <= 0.92


def test_completeness_uses_nothing_later():
    dataset = dataset_of({"A": steady(10, 20, 900), "B": steady(10, BLANK, 5)})
    assert completeness(account_of(dataset.until(dataset.end - 1))).adjusted[0] == 40


@pytest.mark.parametrize("name", [TOP, "Only"])
def test_one_column_for_one_district_claims_nothing(name):
    table = standing_of({name: steady(100, 400)}).table
    assert table[[*COMPLETENESS, "positivity", "incidence", "deaths"]].isna().all(axis=None)
    assert set(table["status"]) == {"alert"}
    assert set(table["verdict"]) == {"unchecked"}


def test_with_no_report_anywhere_nothing_is_estimated_and_all_are_chased():
    found = standing_of({"A": steady(10, BLANK), "B": steady(30, BLANK)})
    assert found.table["adjusted"].isna().all()
    assert list(found.to_chase(found.dataset.places.top).index) == ["B", "A"]


def test_a_parents_own_row_covers_its_absent_units():
    rows = {"N": steady(100, 100), "N/A": steady(60, 60), "N/B": steady(40, BLANK), "Alone": steady(7, 7)}
    table = standing_of(rows).table
    assert table.loc[["N", TOP], "adjusted"].tolist() == [100, 107]
    assert table.loc[TOP, ["reports", "expected_reports"]].tolist() == [2, 3]


@pytest.mark.parametrize("whole", [1, 100])
def test_a_reporting_rate_is_never_averaged(whole):
    rate = {"A": steady(whole, whole / 2), "B": steady(whole, whole)}
    table = standing_of({"A": steady(900, 450), "B": steady(100, 100)}, reporting_rate=rate).table
    assert table.loc[["A", "B", TOP], "adjusted"].tolist() == [900, 100, 1000]
    assert table.at[TOP, "reporting_rate"] == pytest.approx(0.55)
    assert np.isnan(table.at[TOP, "reports"])


def test_the_files_own_reports_come_first():
    cases = {"A": steady(100, 60), "B": steady(100, 100)}
    reports = {"A": steady(10, 5), "B": steady(20, 20)}
    table = standing_of(cases, reports=reports, expected_reports={"A": steady(10, 10), "B": steady(20, 20)}).table
    assert table.loc[TOP, ["reports", "expected_reports", "adjusted"]].tolist() == [25, 30, 220]
    assert standing_of(cases, reports=reports).table.at["A", "expected_reports"] == 10


@pytest.mark.parametrize(("count", "is_said"), [(50, False), (60, True)])
def test_late_reports_are_said_to_hide_an_alert_if_the_adjusted_count_would_be_one(count, is_said):
    # Five missing reports have an SD of 0.9 / √5 of the count, so the range begins at about 1.5 times the count.
    reports = {"reports": {"A": steady(10, 5)}, "expected_reports": {"A": steady(10, 10)}}
    row = standing_of({"A": steady(100, count)}, **reports).table.loc["A"]
    assert row[["threshold", "adjusted"]].tolist() == [100, 2 * count]
    assert row["adjusted_low"] == pytest.approx(1.5 * count, rel=0.02)
    assert row["alert_if_complete"] == is_said


def test_a_blank_in_a_report_that_is_in_is_not_chased():
    ones = {"A": steady(1, 1), "B": steady(1, 1)}
    found = standing_of({"A": steady(9, 9), "B": steady(2, BLANK)}, reports=ones, expected_reports=ones)
    assert found.to_chase(found.dataset.places.top).empty
    assert found.table.at[TOP, "adjusted"] == 9


def test_like_for_like_leaves_out_who_came_and_went():
    rows = {
        "N/A": steady(100, 100, 150),
        "N/Gone": steady(40, 40, BLANK),
        "S/B": steady(50, 50, 30),
        "S/New": steady(BLANK, BLANK, 200),
    }
    found = standing_of(rows)
    top = found.table.loc[TOP]
    assert top[["change", "like_for_like", "difference"]].tolist() == pytest.approx([1, 0.2, 30])
    assert top[["year_to_date", "year_to_date_like_for_like"]].tolist() == pytest.approx([570, 30 / 340])
    assert found.table.loc[["N", "S"], "difference"].tolist() == [50, -20]
    tree = found.dataset.places
    assert list(found.drivers(tree.top, tree.at(1)).index) == ["N"]


def test_week_53_is_set_against_week_52():
    dataset = dataset_of({"A": range(1, 315)}, weekly=True)
    last = standing_of({"A": range(1, 315)}, weekly=True).table.loc["A"]
    assert last["period"] == "2020-W53"
    assert last["cases_last_year"] == dataset.calendar.period(2019, 52) - dataset.start + 1


def test_rates_are_over_the_units_that_have_both():
    top = standing_of(
        {"A": [30], "B": [10], "C": [500]},
        tested={"A": [40], "B": [60]},
        suspected={"A": [80]},
        deaths={"A": [1], "B": [4]},
        admissions={"A": [20]},
        presumed={"A": [8], "C": [100]},
    ).table.loc[TOP]
    assert top[["positivity", "testing_rate", "inpatient_fatality"]].tolist() == pytest.approx([0.4, 0.5, 0.05])
    assert top["cases_allowing_for_testing"] == pytest.approx(540 + 8 * 0.75 + 100 * 0.4)


@pytest.mark.parametrize(("months", "expected"), [(13, [(11 * 10 + 30) / 2, (140 + 12 * 5) / 10]), (11, [BLANK] * 2)])
def test_incidence_is_of_the_last_twelve_months_and_needs_them(months, expected):
    cases = {"A": [70, *[10] * 11, 30][-months:], "B": [5] * months}
    table = standing_of(cases, population={"A": [2000] * months, "B": [8000] * months}).table
    assert table.loc[["A", TOP], "incidence"].tolist() == pytest.approx(expected, nan_ok=True)
