import numpy as np
import pytest
import statsmodels.api as sm

from malariacast.account.account import account_of
from malariacast.analysis.analysis import Analysis
from malariacast.dataset.changes.edits import Edit, apply_edits
from malariacast.report.text.warnings import warning_text
from malariacast.surveillance import data_warnings, quality
from tests.helpers import panel_of_rows, panel_with, seasonal_counts, series_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def airline(logs, **options):
    return sm.tsa.SARIMAX(logs, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12), **options).fit(disp=0, cov_type="approx")


def said(check, rows):
    panel = panel_of_rows(rows)
    return warning_text(check(panel), panel)


def incomplete(panel):
    return data_warnings.incomplete_last_period(account_of(panel.work.dataset), panel.places)


def test_lost_reports_and_typing_errors_are_found_and_do_not_hide_each_other():
    cases = seasonal_counts(72, level=800, size=60)
    assert quality.suspect_values(series_of(cases)) == []
    cases[[5, 30, 44]], cases[71] = (3, 0, 20), 10 * cases[71]
    series = series_of(cases)
    found = {one.period - series.start: one.statistic > 0 for one in quality.suspect_values(series)}
    assert found == {5: False, 30: False, 44: False, 71: True}


@pytest.mark.slow
def test_the_statistic_is_that_of_a_pulse_in_statsmodels():
    cases = seasonal_counts(96, level=800, size=60)
    cases[50] = 40
    (suspect,) = quality.suspect_values(series_of(cases))
    peer = airline(np.log1p(cases), exog=np.eye(96)[50], simple_differencing=True)
    assert suspect.statistic == pytest.approx(peer.tvalues[0], rel=0.03)


def test_a_lone_case_among_zeros_is_not_suspect():
    assert quality.suspect_values(series_of([0] * 30 + [1] + [0] * 20)) == []


@pytest.mark.slow
def test_an_estimate_is_the_mean_of_a_forward_and_a_backward_forecast():
    series = series_of(seasonal_counts(72, level=800, size=60))
    logs = np.log1p(series.cases)
    logs[30] = np.nan
    expected = np.expm1([airline(logs).fittedvalues[30], airline(logs[::-1]).fittedvalues[41]]).mean()
    assert quality.imputed(series, series.start + 30) == pytest.approx(expected, rel=0.005)


def test_an_incomplete_last_period():
    rows = np.array([seasonal_counts(44, seed, 500) for seed in range(6)])
    assert incomplete(panel_of_rows(rows)) is None
    few, low = rows.copy(), rows.copy()
    few[:2, -1], low[:, -1] = np.nan, low[:, -1] // 3
    assert "4 of the usual 6" in said(incomplete, few)
    assert "below" in said(incomplete, low)


def test_a_place_larger_than_all_the_rest_may_be_a_total():
    rows = [seasonal_counts(24, seed) for seed in range(5)]
    assert data_warnings.possible_totals(panel_of_rows(rows)) == []
    panel = panel_of_rows([*rows, 3 * sum(rows)])
    assert data_warnings.possible_totals(panel) == [panel["D5"].place]


def test_edits_apply_in_order_and_leave_the_original_alone():
    dataset = panel_of_rows([[1, 2, 3], [10, np.nan, 30], [5, 5, 5]]).work.dataset
    edits = [
        Edit("correct", "D0", "2015-01", 7),
        Edit("blank", "D0", "2015-02"),
        Edit("rename", "D1", target="East"),
        Edit("merge", "D0", target="East"),
        Edit("drop", "D0"),
        Edit("drop", "D2"),
        Edit("cut", period="2015-03"),
    ]
    edited, skipped = apply_edits(dataset, edits)
    assert edited.panel().districts == ["East"] and list(skipped) == [4]
    np.testing.assert_array_equal(edited.panel().cases, [[17, np.nan]])
    assert dataset.panel()["D0"].cases.tolist() == [1, 2, 3]


def test_sparse_places_that_share_only_a_word_are_not_proposed_for_merging():
    rows = {"Embo County": [4, np.nan, 1, np.nan], "Lamo County": [np.nan, 3, np.nan, 6]}
    panel = panel_with(tuple(series_of(cases, district=name) for name, cases in rows.items()))
    assert data_warnings.possible_respellings(panel) == []


def test_a_change_of_spelling_is_proposed_for_merging():
    rows = {"Nkhata Bay": [1, 2, np.nan], "Nkhatabay": [np.nan, np.nan, 3], "Nkhata Bay N": [1, np.nan, 3]}
    panel = panel_with(tuple(series_of(cases, district=name) for name, cases in rows.items()))
    pair = data_warnings.Respelling(panel["Nkhatabay"].place, panel["Nkhata Bay"].place)
    assert data_warnings.possible_respellings(panel) == [pair]


def test_a_copied_year_is_noticed_and_a_quiet_one_is_not():
    copied = seasonal_counts(48, 1)
    copied[36:] = copied[24:36]
    assert said(data_warnings.copied_year, [seasonal_counts(48), copied, np.zeros(48)]).startswith("D1: around")
    assert data_warnings.copied_year(panel_of_rows([seasonal_counts(48), np.tile([9, 10, 11], 16)])) is None


def test_a_missing_last_month_is_no_warning_for_another_district():
    rows = np.array([seasonal_counts(44, seed, 500) for seed in range(3)])
    rows[0, -1] = np.nan
    panel = panel_of_rows(rows)
    analysis = Analysis(panel.work.dataset)
    few = data_warnings.FewReports(panel.end, 2, 3)
    assert analysis.warnings([panel.places[1]]) == []
    assert few in analysis.warnings([panel.places[0]])
    assert few in analysis.warnings(panel.places)
