"""Estimates of incomplete counts against hand calculations, and the forecasts that start from them."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast.account.account import account_of
from malariacast.account.nowcast import Cause, nowcasts
from malariacast.account.nowcasting.ladder import Share
from malariacast.account.nowcasting.steadying import steadied
from malariacast.analysis.analysis import Analysis
from malariacast.analysis.bulletin import gather
from malariacast.analysis.cache import ResultCache
from malariacast.analysis.settings import RunSettings
from malariacast.cli import main
from malariacast.dataset.changes.edits import Edit
from malariacast.evaluation.plans import BacktestPlan
from malariacast.report.bulletin import charts, sentences
from malariacast.sources.assembly import Ingredients, assemble
from malariacast.surveillance.rule import Rule
from tests.helpers import read_dataset, seasonal_counts, two_districts
from tests.surveillance.small import BLANK, TOP, dataset_of, steady

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def districts_of(cases, **others):
    return replace(dataset_of(cases, **others), working_level=1)


def last_estimates(dataset):
    account = account_of(dataset)
    return nowcasts(account, account.counts)


def facilities(length=48):
    """Three districts of eight."""
    return {f"D{unit // 8}/F{unit}": seasonal_counts(length, unit, size=100) for unit in range(24)}


@pytest.mark.parametrize("weekly", [False, True])
def test_reports_that_are_three_periods_late_follow_the_other_units(weekly):
    rows = {"D/A": steady(100, 200, 300, 400), "D/B": steady(500, BLANK, BLANK, BLANK), "E/C": steady(10, 20, 30, 40)}
    found = last_estimates(districts_of(rows, weekly=weekly))
    assert found["D"].counts == pytest.approx([1200, 1800, 2400], rel=0.02)
    assert found["D"].causes == (Cause.LATE_REPORTS,)
    assert "E" not in found


def test_gaps_that_have_always_been_there_add_nothing():
    rows = {f"D/{unit}": steady(100, 100) for unit in range(8)}
    rows["D/closed"] = [300] * 40 + [BLANK] * 9
    rows["D/seldom"] = [100, BLANK, BLANK, BLANK, BLANK] * 9 + [100, BLANK, BLANK, BLANK]
    assert last_estimates(districts_of(rows)) == {}


def test_a_district_with_no_report_stays_blank_but_counts_in_the_total():
    found = last_estimates(districts_of({"D/A": steady(100, BLANK), "D/B": steady(50, BLANK), "E/C": steady(100, 200)}))
    assert "D" not in found
    assert found[TOP].counts == pytest.approx([500], rel=0.02)


def test_a_reporting_rate_is_raised_to_the_usual_rate_and_no_further():
    cases = {"A": steady(80, 60, 40), "B": steady(70, 70, 70), "C": steady(50, 50, 0)}
    rates = {"A": steady(80, 60, 40), "B": steady(70, 70, 70), "C": steady(90, 90, 0)}
    found = last_estimates(dataset_of(cases, reporting_rate=rates))
    assert found["A"].counts.tolist() == [80, 80]
    assert "B" not in found
    assert np.isnan(found["C"].counts).all()


def test_a_unit_without_tests_is_left_out_and_its_district_is_estimated():
    cases = {"D/A": steady(40, 0), "D/B": steady(100, 150)}
    tested = {"D/A": steady(100, 0), "D/B": steady(200, 250)}
    patients = {"D/A": steady(100, 100), "D/B": steady(200, 250)}
    found = last_estimates(districts_of(cases, tested=tested, suspected=patients))
    assert np.isnan(found["D/A"].counts).all()
    assert found["D"].counts.tolist() == [150 + 1.5 * 40]
    assert found["D"].causes == (Cause.TESTS_STOPPED,)


@pytest.mark.parametrize("model", ["auto", "glarma", "sarima"])
def test_stopped_tests_do_not_drag_the_forecast_down(model):
    cases = seasonal_counts(60, level=300, size=100)
    tested = 3 * cases
    whole = dataset_of({TOP: cases}, tested={TOP: tested})
    stopped = dataset_of({TOP: [*cases[:-2], 0, 0]}, tested={TOP: [*tested[:-2], 0, 0]})
    expected, found = (Analysis(one).forecast(one.places.top, model, 1).point[0] for one in (whole, stopped))
    assert found == pytest.approx(expected, rel=0.15)


def test_a_district_in_which_some_unit_always_lacks_tests_can_be_checked():
    cases = {name: row for name, row in facilities().items() if name.startswith("D0")}
    patients = {name: 3 * row for name, row in cases.items()}
    for unit, row in enumerate(cases.values()):
        row[1 + unit :: 8] = 0
    dataset = districts_of(cases, tested={name: 3 * row for name, row in cases.items()}, suspected=patients)
    found = last_estimates(dataset)["D0"]
    assert found.causes == (Cause.TESTS_STOPPED,) and len(found.periods) > 40
    assert len(Analysis(dataset).check(dataset.places["D0"], "glm")) > 30


def download(length, last_share=0.5):
    """The last period has this share of its final count, and the one before it 80%."""
    shares = np.array([*[1] * (length - 2), 0.8, last_share])
    table = [
        (name, f"{2020 + step // 12}-{step % 12 + 1:02}", round(size * shares[step]))
        for name, size in (("A", 10_000), ("B", 20_000))
        for step in range(length)
    ]
    return read_dataset(pd.DataFrame(table, columns=["district", "period", "cases"]))


def test_the_last_periods_grow_as_they_did_between_earlier_downloads():
    dataset = assemble(Ingredients(download(30), [download(31), download(32)])).dataset
    found = last_estimates(dataset)[dataset.places.named("A").id]
    assert found.counts == pytest.approx([10_000, 10_000], rel=0.002)
    assert found.causes == (Cause.USUAL_GROWTH,)
    # An origin before the first download ended has final counts, and they are not raised.
    assert last_estimates(dataset.as_it_stood(dataset.end - 5)) == {}


def test_an_estimate_from_usual_growth_leans_towards_the_other_places_change():
    dataset = dataset_of({name: steady(99, 99) for name in "ABCDE"})
    counts = dataset.values("cases").copy()
    shares = Share(np.ones(counts.shape), np.zeros(counts.shape))
    shares.mean[:, -1] = 0.5
    # The other places have doubled, with half of it in. By its share alone, A would end at 120.
    counts[1, -1] = 60
    found = counts[:, -1] + steadied(dataset.places, counts, shares, 12).cases[:, -1]
    # Its level is 196 if it follows them. The variances are 0.0283 for that, 0.0225 for the share, and 1/98 by chance.
    level = 196 - (196 - 120) * 0.0283 / (0.0283 + 0.0225 + 1 / 98)
    due = level / 2
    by_lateness = 0.0225 * due / (0.0225 * due + 1)
    assert found[1] == pytest.approx(60 + level - due + by_lateness * (due - 60), abs=0.2)
    assert found[2:] == pytest.approx(198, rel=0.01)


def test_leaving_the_last_period_out_keeps_the_revisions_that_came_with_it():
    dataset = assemble(Ingredients(download(30), [download(31)], edits=[Edit("cut", period="2022-07")])).dataset
    assert last_estimates(dataset)[dataset.places.named("A").id].counts == pytest.approx([10_000], rel=0.002)


def test_a_backtest_knows_nothing_of_later_revisions():
    then = assemble(Ingredients(download(30), [download(31)])).dataset
    later = download(32)
    cases = later.columns["cases"]
    now = assemble(Ingredients(download(30), [download(31), later.with_columns(replace(cases, rows=3 * cases.rows))]))
    tested = Analysis(now.dataset).backtest(now.dataset.working_places, ["auto"], 1, BacktestPlan(1, 1)).forecasts
    made = Analysis(then).forecasts(then.working_places, "auto", 1).forecasts
    pd.testing.assert_frame_equal(tested.drop(columns="observed"), made)


@pytest.mark.parametrize("model", ["auto", "glm"])
def test_a_backtest_knows_nothing_of_who_reported_later(model):
    rows = facilities()
    for name in list(rows)[::3]:
        rows[name][-5:-3] = BLANK
    closed = {name: [*row[:-3], *(row[-3:] * (BLANK if np.isnan(row[-4]) else 5))] for name, row in rows.items()}
    tables = []
    for dataset in (districts_of(rows), districts_of(closed)):
        table = Analysis(dataset).backtest(dataset.working_places, [model], 1, BacktestPlan(5, 1)).forecasts
        tables.append(table[table["origin"] <= "2018-09"].drop(columns="observed").reset_index(drop=True))
    pd.testing.assert_frame_equal(*tables)
    then = districts_of(rows).until("2018-09")
    made = Analysis(then).forecasts(then.working_places, model, 1).forecasts
    assert tables[0].query("origin == '2018-09'")["point"].tolist() == made["point"].tolist()


@pytest.mark.parametrize(("places", "fallen", "periods"), [(8, 8, 1), (8, 8, 2), (8, 3, 0), (8, 0, 0), (1, 1, 0)])
def test_only_a_fall_in_most_of_several_districts_is_allowed_for(places, fallen, periods):
    rows = {f"D{place}": seasonal_counts(60, place, level=300, size=100) for place in range(places)}
    for row in list(rows.values())[:fallen]:
        row[-1] = row[-1] // 2
        if periods == 2:
            row[-2:] = row[-2:] // 2
    dataset = dataset_of(rows)
    found = last_estimates(dataset)
    assert len(found) == (places + 1 if periods else 0)
    for one in found.values():
        assert one.causes == (Cause.SHARED_FALL,)
        assert (one.periods - dataset.end).tolist() == list(range(1 - periods, 1))
        assert (one.counts > 0).all() and one.share_if_real < 1


def test_in_a_shared_fall_a_district_lacks_the_mean_of_its_own_fall_and_the_common_one():
    rows = {f"Half{place}": steady(1999, 999) for place in range(6)}
    found = last_estimates(dataset_of(rows | {"Eighth": steady(7999, 999), "Level": steady(999, 999)}))
    # The mean is on the log scale: that of a half and an eighth is a quarter.
    assert [found[name].counts.tolist() for name in ("Half0", "Eighth", TOP)] == [[2 * 999], [4 * 999], [17 * 999]]
    assert [found[name].share_if_real for name in ("Half0", "Eighth")] == pytest.approx([1 / 2, 1 / 4], abs=0.001)
    assert "Level" not in found


def test_the_bands_of_places_and_totals_carry_the_estimates_error():
    rows = facilities()
    for name in [name for unit, name in enumerate(rows) if unit % 8]:
        rows[name][-1] = BLANK
    late = districts_of(rows)
    found = last_estimates(late)
    # The same counts, as if they had been reported.
    sure = districts_of(
        {one.name: [*late.panel()[one.name].cases[:-1], *found[one.id].counts] for one in late.working_places}
    )
    for name in ("D0", TOP):
        wide, narrow = (Analysis(one).forecast(one.places[name], "auto", 1) for one in (late, sure))
        assert wide.point == pytest.approx(narrow.point, rel=0.02)
        assert wide.paths.std() > 1.2 * narrow.paths.std()


def test_a_panel_carries_its_facilities_and_keeps_the_reported_counts():
    read = malariacast.read(two_districts(), level="district")
    panel = pickle.loads(pickle.dumps(read.select(["Hill"]).until(read.end)))
    allowed, plain = (malariacast.forecast(panel, "auto", allow_for_late=allow) for allow in (True, False))
    assert allowed.forecasts["point"][0] > plain.forecasts["point"][0]
    assert allowed.notes["text"].str.contains("reports are late").any()
    assert not plain.notes["text"].str.contains("late").any()
    reported = two_districts().query("district == 'Hill' and period == '2024-12'")["cases"].sum()
    fitted = malariacast.fit(panel, "glm").fitted.iloc[-1]
    assert panel["Hill"].cases[-1] == fitted["observed"] == reported
    assert np.isnan(fitted["pit"])


def test_the_flag_turns_it_off(tmp_path):
    two_districts().to_csv(tmp_path / "cases.csv", index=False)
    command = ["forecast", str(tmp_path / "cases.csv"), "--level", "district", "--model", "glm", "--out", str(tmp_path)]
    for flags in ([], ["--as-reported"]):
        main([*command, *flags])
        assert ("reports are late" in (tmp_path / "notes.csv").read_text(encoding="utf-8")) == (not flags)


def test_the_bulletin_says_so_and_the_cache_keeps_the_two_apart():
    dataset = read_dataset(two_districts(), level="district")
    cache = ResultCache()
    for allow in (True, False):
        analysis = Analysis(dataset, cache=cache, allow_for_late=allow)
        findings = gather(analysis, dataset.working_places, RunSettings("auto", 1, Rule("mean2sd")))
        assert ("reports are late" in " ".join(sentences.outlook(findings))) == allow
        assert findings.result.notes["text"].str.contains("reports are late").any() == allow


@pytest.mark.parametrize("allow", [True, False])
def test_the_charts_band_opens_from_the_count_that_the_forecast_took(allow):
    dataset = read_dataset(two_districts(), level="district")
    hill = dataset.places.named("Hill")
    findings = gather(Analysis(dataset, allow_for_late=allow), [hill], RunSettings("auto", 1, Rule("mean2sd")))
    traces = {trace.name: trace for trace in charts.main_chart(findings).data}
    # Three clinics have twice last year's 104, 114 and 124, and the fourth is late.
    assert traces["80% band"].y[0] == (traces["Estimate"].y[-1] if allow else 684)
    assert (traces["80% band"].y[0] > 684 + 138) == allow
