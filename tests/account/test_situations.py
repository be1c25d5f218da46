"""Files that read well, and whose counts do not mean what they say. Those that are committed are simulated."""

from functools import cache

import pandas as pd
import pytest

import malariacast
from malariacast.analysis.analysis import Analysis
from malariacast.sources.assembly import Ingredients, assemble
from malariacast.surveillance.rule import Rule
from tests.helpers import KACHIN, ROOT, as_panel, read_dataset, real_file

SITUATIONS = ROOT / "tests" / "data" / "situations"
STOCK = ROOT / "tests" / "data" / "stock"
ONE_COMMODITY = STOCK / "one_commodity.csv"


def situation(name, **answers):
    return malariacast.read(SITUATIONS / f"{name}.csv", **answers)


@cache
def country():
    return situation("country_to_september", value="Confirmed cases", level="District")


@cache
def zambia(within=None):
    return malariacast.read(real_file("programme/zambia_clinics_weekly.csv"), value="RDT positive", within=within)


def places_of(panel, **options):
    return malariacast.overview(panel, **options).places.set_index("place")


def total_of(panel, allow_for_late=True):
    dataset = panel.work.dataset
    return Analysis(dataset, allow_for_late=allow_for_late).forecast(dataset.places.top, "auto", 6)


def action(bulletin, label):
    return next(text for text in bulletin.findings if text.startswith(f"{label}: "))


def test_a_split_leaves_the_total_forecast_as_it_was():
    split = malariacast.read(real_file("situations/mozambique_split.csv"))
    whole = malariacast.read(real_file("panels/mozambique_south.csv"))
    assert total_of(split).point == pytest.approx(total_of(whole).point, rel=0.03)
    assert "Inhambane stopped in January 2023, and Vilankulo and Maxixe" in malariacast.overview(split).findings[0]


def test_an_abolished_districts_need_goes_to_its_successors():
    table = pd.read_csv(SITUATIONS / "district_abolished.csv")
    as_one = table.assign(district=table["district"].str.removesuffix(" East").str.removesuffix(" West"))
    split, whole = (
        malariacast.plan(malariacast.read(one), commodities=ONE_COMMODITY).plan.set_index("place")["need"]
        for one in (table, as_one.groupby(["district", "period"], as_index=False).sum())
    )
    assert "Dunia" not in split
    assert split[["Dunia East", "Dunia West"]].tolist() == pytest.approx(
        [0.6 * whole["Dunia"], 0.4 * whole["Dunia"]], rel=0.06
    )


def test_a_closed_place_keeps_its_history_and_says_why_it_has_no_forecast():
    panel = situation("district_abolished")
    counts = malariacast.overview(panel).counts.set_index(["place", "period"])
    assert counts.loc["Dunia", "state"].value_counts().to_dict() == {"reported": 60, "not_open": 10}
    assert counts.loc[("Dunia East", "2023-12"), "state"] == "not_open"
    assert places_of(panel).loc["Dunia", "status"] == "not_open"
    failures = malariacast.forecast(panel).failures
    assert failures["district"].tolist() == ["Dunia"]
    assert "go on under Dunia East, Dunia West" in failures["reason"][0]


def test_a_district_that_lost_a_city_has_not_changed_like_for_like():
    places = places_of(situation("district_carved_out"))
    table = pd.read_csv(SITUATIONS / "district_carved_out.csv")
    together = table[table["district"].isin(["Old", "New City"])].groupby("period")["cases"].sum()
    change = together["2026-11"] / together["2025-11"] - 1
    assert places.loc[["Old", "New City"], "like_for_like"].tolist() == pytest.approx([change] * 2, abs=0.001)
    assert places.loc[["Old", "New City"], "status"].tolist() == ["usual", "usual"]


def test_alerts_before_a_split_are_judged_by_the_places_of_then():
    panel = situation("district_carved_out")
    dataset = panel.work.dataset
    rule = Rule()
    now, then = (Analysis(one).alert_history(one.chosen(["Old"]), rule) for one in (dataset, dataset.until("2025-12")))
    pd.testing.assert_frame_equal(now[: len(then)], then)


def test_a_facility_that_moved_is_one_place_and_is_not_chased():
    panel = situation("facility_moved", level="district")
    places = places_of(panel)
    assert places.loc["All", ["reports", "expected_reports", "cases", "adjusted"]].tolist() == [6, 6, 1177, 1177]
    assert places.index.str.startswith("Cima").sum() == 1
    assert set(places["status"]) == {"usual"}
    assert not any(text.startswith("Chase") for text in malariacast.bulletin(panel, "seasonal_naive").findings)


def test_rows_of_zeros_are_no_reports():
    panel = malariacast.read(real_file("programme/sierra_leone_facilities.csv"), value="Confirmed malaria")
    assert places_of(panel, period="2023-12")["reports"].iloc[0] == 231


def test_a_file_that_leaves_its_zeros_out_gives_the_same_alerts():
    table = pd.read_csv(real_file("panels/bangladesh.csv"))
    whole, sparse = (malariacast.read(one) for one in (table, table[table["cases"] != 0]))
    alerts = [set(places_of(panel).query("status == 'alert'").index) for panel in (whole, sparse)]
    assert alerts[0] == alerts[1]
    assert alerts[0] == {"Dighinala", "Khagrachhari Sadar"}
    assert malariacast.forecast(sparse).failures.empty


def test_ten_months_of_zeros_in_a_large_district_leave_its_need():
    made = malariacast.plan(situation("outage_10_months"), stock=STOCK / "for_outage.csv", commodities=ONE_COMMODITY)
    assert made.plan.set_index("place").loc["Outage", "need"] == pytest.approx(4200, rel=0.1)
    assert "Outage" not in made.moves["from"].tolist()


def test_a_clinic_without_tests_needs_as_many_as_it_used_to_do():
    need = malariacast.plan(zambia(), districts="Clinic 209").plan.set_index("commodity").loc["RDT", "need"]
    table = pd.read_csv(real_file("programme/zambia_clinics_weekly.csv")).query("Clinic == 'Clinic 209'")
    # In the year before they ran out. The need is enough 9 times in 10, so it lies above the usual use.
    usual = 26 * table["RDT tested"][-78:-26].median()
    assert usual < need < 1.5 * usual


def test_a_stock_out_is_no_effect_of_a_campaign():
    made = malariacast.impact(zambia(), "Clinic 209", "2016-W14")
    assert made.impact["lower"][0] < 1 < made.impact["upper"][0]
    assert any("no effect can show" in text for text in made.findings)


def test_lost_reports_are_no_effect_of_a_campaign():
    found = malariacast.impact(situation("outage_in_follow_up"), "Treated", "2025-12").impact.iloc[0]
    assert found["lower"] < 1 < found["upper"]


def test_outbreaks_and_errors_among_the_comparison_are_set_aside_and_named():
    made = malariacast.impact(country(), ["Calm2", "Calm3", "Calm4", "Calm5"], "2024-07")
    assert made.impact["ratio"][0] == pytest.approx(1, abs=0.06)
    assert made.impact["lower"][0] < 1 < made.impact["upper"][0]
    named = next(text for text in made.findings if "set aside" in text).split(": ")[-1].rstrip(".").split(", ")
    assert set(named) == {"Typo", "SmallTypo", "Outbreak", "LateOutbreak", "OneClinic", "Stockout", "PartStock"}


def test_each_planted_district_is_what_its_name_says():
    told = places_of(country()).query("level == 2")[["status", "verdict", "state", "alert_if_complete"]]
    told = {name: tuple(row) for name, row in told.iterrows() if not name.startswith(("Calm", "Spray"))}
    assert told == {
        "Typo": ("alert", "doubtful", "suspect", "false"),
        "SmallTypo": ("alert", "doubtful", "suspect", "false"),
        "Outbreak": ("alert", "supported", "reported", "false"),
        "OneClinic": ("alert", "supported", "reported", "false"),
        "Stockout": ("low", "doubtful", "tests_stopped", "false"),
        "PartStock": ("usual", "doubtful", "tests_stopped", "false"),
        "Late": ("low", "doubtful", "late", "false"),
        "LateOutbreak": ("usual", "", "late", "true"),
    }


def test_the_bulletin_asks_the_right_thing_of_each_planted_district():
    bulletin = malariacast.bulletin(country(), "seasonal_naive")
    assert "Outbreak (2,623 cases, new), OneClinic (3,479 cases, new)" in action(bulletin, "Investigate")
    assert "Tests stopped or ran short in Stockout, PartStock" in action(bulletin, "Verify")
    assert action(bulletin, "Chase").endswith("probably hide an alert in LateOutbreak.")


def test_stock_outs_stand_under_verify():
    verify = action(malariacast.bulletin(zambia(), "seasonal_naive"), "Verify")
    assert "Clinic 204" in verify
    assert "Clinic 209" in verify


def test_a_fall_in_most_districts_is_carried_both_ways_and_spares_an_outbreak():
    panel = malariacast.read(real_file("programme/uganda_indicators.csv"), value="Positive")
    allowed, as_reported = (
        malariacast.forecast(panel, districts="Kisoro District", allow_for_late=allow).forecasts["point"][0]
        for allow in (True, False)
    )
    assert allowed == pytest.approx(as_reported, rel=0.15)
    both, real = total_of(panel), total_of(panel, allow_for_late=False)
    assert both.quantile(0.1)[0] < real.point[0] < both.point[0]
    assert "may be incomplete" in malariacast.overview(panel).findings[0]


def test_reports_beyond_those_expected_make_up_for_no_others():
    made = malariacast.overview(situation("reports_over_expected"))
    assert made.places.loc[0, ["reports", "expected_reports"]].tolist() == [34, 40]
    assert "Aldora has 16 reports for October 2024, where 10 were expected" in made.findings[0]


def test_incidence_is_of_the_last_twelve_months():
    panel = malariacast.read(
        real_file("more_panels/benin_communes.csv"), places=real_file("programme/benin_population.csv")
    )
    incidence = places_of(panel, period="2023-12")["incidence"]
    assert incidence[["Kandi", "Banikoara"]].tolist() == pytest.approx([66.4, 147.1], abs=0.05)


def test_the_headline_counts_a_doubtful_alert():
    findings = malariacast.overview(zambia("Choma"), period="2016-W19").findings
    headline = next(text for text in findings if "above the threshold" in text)
    assert headline.startswith("12 of 14 facilities")
    assert "1 of them is doubtful." in headline


def test_a_typing_error_in_the_baseline_is_named_and_an_epidemic_is_not():
    said = malariacast.overview(situation("typo_in_baseline"), rule="mean2sd").findings[0]
    assert "Typo has 800 cases, above the robust threshold" in said and "an error in 2024" in said
    assert set(malariacast.overview(situation("epidemic_year_in_baseline")).counts["state"]) == {"reported"}


def test_kachins_published_counts_are_all_taken_as_reported():
    made = malariacast.overview(malariacast.read(KACHIN))
    assert set(made.counts["state"]) == {"reported"}
    assert not any("incomplete" in text for text in made.findings)


@pytest.mark.parametrize("first", ["2024-06", "2024-08"])
def test_a_move_in_a_later_download_gives_the_same_districts(first):
    table = pd.read_csv(SITUATIONS / "facility_moved.csv")
    earlier, later = (
        read_dataset(one, level="district")
        for one in (table[table["period"] < "2024-08"], table[table["period"] >= first])
    )
    joined = as_panel(assemble(Ingredients(earlier, [later])).dataset)
    columns = ["cases", "reports", "expected_reports", "threshold", "like_for_like", "status"]
    found, whole = (
        places_of(panel).loc[["Aldora", "Belmar"], columns]
        for panel in (joined, situation("facility_moved", level="district"))
    )
    pd.testing.assert_frame_equal(found, whole)
