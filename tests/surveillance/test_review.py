"""The review's figures, against hand calculations and reference values."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import malariacast
from malariacast.analysis.analysis import Analysis
from malariacast.analysis.reviewing import review_of
from malariacast.cli import main
from malariacast.errors import InputError
from malariacast.report.tables.review import sheets
from malariacast.report.text.review import headline
from malariacast.surveillance.review.spans import Span, usual_span
from malariacast.surveillance.review.standards import Standards
from tests.helpers import KACHIN, panel_of, panel_of_rows, real_file, seasonal_counts

MONTHS = pd.period_range("2019-01", "2023-12", freq="M").astype(str)


def reviewed(panel, span):
    dataset = panel.work.dataset
    return review_of(Analysis(dataset), Span.parse(dataset, span), Standards())


def row(review, name):
    return review.table.loc[review.tree.named(name).id]


def test_rates_sum_what_has_both_figures_and_incidence_is_adjusted():
    figures = {"A": (100, 200, 250, 40, 8, 10, 6000), "B": (30, np.nan, 90, 0, 10, 10, 4000)}
    headings = ["cases", "tested", "suspected", "presumed", "reports received", "reports expected", "population"]
    rows = [
        {"district": name, "period": month, **dict(zip(headings, own, strict=True))}
        for name, own in figures.items()
        for month in MONTHS
    ]
    review = reviewed(malariacast.read(pd.DataFrame(rows), value="cases"), "2023")
    whole = review.table.loc[review.tree.top.id]
    assert whole[["cases", "positivity", "testing_rate", "completeness", "incidence"]].tolist() == pytest.approx(
        [1560, 0.5, 0.8, 0.9, 156]
    )
    # A has (100 + 40 * 0.5) / 0.8 = 150 cases a month.
    assert row(review, "A")[["incidence", "adjusted_incidence", "adjustment", "stratum"]].tolist() == pytest.approx(
        [200, 300, 1 / 3, 2]
    )
    assert whole["adjusted_incidence"] == pytest.approx(12 * 180 / 10)


@pytest.mark.parametrize("year", [12, 52])
def test_four_quarters_make_the_year_and_children_make_their_parent(year):
    rows = [seasonal_counts(7 * year, seed, year=year) for seed in range(3)]
    panel = panel_of_rows(rows, weekly=year == 52)
    whole = reviewed(panel, "2020")
    quarters = [reviewed(panel, f"2020-Q{number}").table["cases"] for number in range(1, 5)]
    assert sum(quarters).tolist() == whole.table["cases"].tolist()
    table = panel.to_frame()
    assert (
        row(whole, "D1")["cases"]
        == table.loc[(table["district"] == "D1") & table["period"].str.startswith("2020"), "cases"].sum()
    )
    assert whole.table["cases"].sum() == 2 * whole.table.at[whole.tree.top.id, "cases"]


def test_an_unfinished_year_is_labelled_and_set_against_the_same_part():
    review = reviewed(panel_of([100] * 4 + [130] * 8 + [150] * 4), "2016")
    said = headline(review, review.tree.named("Here"), [])
    assert said == "Here, 2016, so far (to April 2016): 600 cases, +50% on the same time a year before."
    assert usual_span(review.dataset).label == "2015"


@pytest.mark.parametrize("text", ["2031", "2016-Q5", "2016-06:2016-01", "soon", "2016-W01:2016-W09"])
def test_a_span_that_cannot_be_reviewed_is_refused(text):
    with pytest.raises(InputError, match="span"):
        reviewed(panel_of([5] * 24), text)


def test_the_trend_is_the_line_through_the_years_and_ignores_a_new_facility():
    yearly = [1000, 1150, 1180, 1400, 1440]
    rows = [("Hill", "Old", month, yearly[step // 12]) for step, month in enumerate(MONTHS)]
    rows += [("Hill", "New", month, 300) for month in MONTHS[-12:]] + [("Lake", "Far", month, 500) for month in MONTHS]
    review = reviewed(malariacast.read(pd.DataFrame(rows, columns=["district", "facility", "period", "cases"])), "2023")
    line = stats.linregress(range(5), np.log(yearly))
    assert row(review, "Hill")[["trend", "trend_p"]].tolist() == pytest.approx(
        [np.expm1(line.slope), line.pvalue], rel=0.01
    )
    assert row(review, "Lake")[["trend", "trend_p"]].tolist() == [0, 1]


def test_the_season_is_the_fewest_months_that_hold_60_per_cent():
    sharp = [20] * 6 + [120, 130, 140, 110] + [20] * 2
    review = reviewed(panel_of_rows([sharp * 4, [50, 60] * 24, [np.nan] * 13 + (sharp * 3)[1:]]), "2018")
    found = review.seasons(review.dataset.working_places)
    assert found.iloc[0].tolist() == [True, 7, 4, pytest.approx(500 / 660)]
    assert not found["seasonal"].iloc[1] and pd.isna(found["seasonal"].iloc[2])
    assert review.usual_shares(review.dataset.working_places)[0] == pytest.approx(np.array(sharp) / 660)


def files_of(folder, *arguments):
    assert main(["review", *map(str, arguments), "--out", str(folder)]) == 0
    return [pd.read_csv(folder / f"{name}.csv").set_index("place") for name in ("review", "seasons")]


def test_one_column_for_one_district_gets_a_short_review(tmp_path):
    places, _seasons = files_of(tmp_path, KACHIN, "--span", "2016")
    assert places.iloc[0][["incidence", "completeness", "positivity"]].isna().all()
    assert list(pd.read_excel(tmp_path / "review.xlsx", engine="calamine"))[4:] == ["Cases", "Like for like (%)"]


def test_benins_reference_values(tmp_path):
    files = real_file("more_panels/benin_communes.csv"), "--places", real_file("programme/benin_population.csv")
    places, seasons = files_of(tmp_path, *files, "--span", "2023")
    assert places.loc["Kandi", ["cases", "cases_before"]].tolist() == [15_788, 34_406]
    assert places.loc["Banikoara", "cases"] == 48_091
    assert places.loc[["Kandi", "Banikoara"], "incidence"].tolist() == pytest.approx([66.4, 147.1], abs=0.05)
    assert (seasons["seasonal"].sum(), len(seasons)) == (24, 82)
    assert seasons.loc["Kandi"].tolist() == [True, 7, 5, pytest.approx(0.689, abs=0.0005)]
    assert seasons.loc["Segbana", ["start", "months"]].tolist() == [7, 4]
    assert not seasons.filter(like="Cotonou", axis="index")["seasonal"].any()


def test_sierra_leones_reference_values(tmp_path):
    places, _seasons = files_of(tmp_path, real_file("programme/sierra_leone_facilities.csv"), "--span", "2023-Q4")
    figures = places.loc["Bo District", ["cases", "tested", "suspected", "treated", "deaths"]]
    assert figures.tolist() == [32_635, 52_120, 74_429, 30_469, 40]


def test_visits_and_reports_on_time_give_malarias_share_and_timeliness(tmp_path):
    rows = [f"Kandi,2023-{month:02d},{20 + month},200,10,9,6" for month in range(1, 13)]
    path = tmp_path / "cases.csv"
    headings = "District,Month,Confirmed malaria,Seen,Expected reports,Actual reports,Actual reports on time"
    path.write_text("\n".join([headings, *rows]), encoding="utf-8")
    options = ["--value", "Confirmed malaria", "--indicator", "outpatients=Seen", "--out", str(tmp_path)]
    assert main(["review", str(path), *options]) == 0
    row = pd.read_csv(tmp_path / "review.csv").iloc[-1]
    assert row[["malaria_share", "completeness", "timeliness"]].tolist() == pytest.approx([318 / 2400, 0.9, 0.6])


@pytest.mark.parametrize("has_zones", [False, True])
def test_places_that_share_a_population_get_a_rate_together(tmp_path, has_zones):
    places = {"Port I": ("East", 10), "Port II": ("East", 20), "Port III": ("West", 70), "Kandi": ("North", 50)}
    rows = [(zone, name, month, count) for name, (zone, count) in places.items() for month in MONTHS]
    cases = pd.DataFrame(rows, columns=["region", "district", "period", "cases"])
    cases.iloc[:, 0 if has_zones else 1 :].to_csv(tmp_path / "cases.csv", index=False)
    (tmp_path / "people.csv").write_text("district,male,female\nPORT,4000,6000\nKandi,900,1100", encoding="utf-8")
    matches = [part for name in list(places)[:3] for part in ("--place-match", f"{name}=PORT")]
    found, _seasons = files_of(tmp_path, tmp_path / "cases.csv", "--places", tmp_path / "people.csv", *matches)
    sharing = ["Port I", "Port II", "Port III", *(["East", "West"] if has_zones else [])]
    assert set(found.index[found["shared_population"] == "PORT"]) == set(sharing)
    assert found.loc[sharing, "incidence"].tolist() == pytest.approx([120] * len(sharing))
    assert set(found.loc[sharing, "stratum"]) == {"100 to 250"}
    assert found.loc[["Kandi", "All"], "incidence"].tolist() == pytest.approx([300, 150])


@pytest.mark.parametrize("periods", [list(MONTHS[12:24]), [f"2020-W{week:02}" for week in range(1, 54)]])
def test_children_make_their_parent_at_every_level(periods):
    paths = [(f"R{unit // 4}", f"D{unit // 2}", f"F{unit}") for unit in range(8)]
    table = pd.DataFrame([(*path, period) for path in paths for period in periods])
    table = table.set_axis(["region", "district", "facility", "period"], axis="columns")
    table["cases"] = np.random.default_rng(0).poisson(30, len(table))
    table = table.drop(table.index[5::17])
    panel = malariacast.read(table)
    year, *quarters = (reviewed(panel, span) for span in ("2020", "2020-Q1", "2020-Q2", "2020-Q3", "2020-Q4"))
    assert sum(quarter.table["cases"] for quarter in quarters).equals(year.table["cases"])
    for level in ("region", "district", "facility"):
        sums = table.groupby(level)["cases"].sum().to_dict()
        assert {name: row(year, name)["cases"] for name in sums} == sums


def test_the_workbook_names_its_span_and_what_the_adjustment_is_a_share_of():
    rows = [
        {"district": name, "period": month, "cases": 100}
        for name in "AB"
        for month in MONTHS
        if (name, month) != ("A", "2023-05")
    ]
    review = reviewed(malariacast.read(pd.DataFrame(rows)), "2023-Q2")
    tables = sheets(review, [review.tree.top])
    assert tables["Scorecard"].set_index("Place")["Districts reporting (%)"].to_dict() == {"All": 83, "A": 67, "B": 100}
    burden = tables["Burden and trend"].set_index("Place").loc["A"]
    assert burden["Period"] == "Quarter 2 of 2023"
    assert burden[["Cases", "Adjusted cases", "Of which adjustment (%)"]].tolist() == [200, 300, 33]
