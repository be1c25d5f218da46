"""The Review page, with no browser."""

import numpy as np
import pandas as pd
import pytest

from malariacast.project.steps import SetLevels
from malariacast.sources.files.answers import Upload
from tests.helpers import KACHIN
from tests.project.work import replace_with
from tests.ui.pages import new_workspace, shown, texts
from tests.ui.test_overview import place_lists, ranking

SHARP = [20] * 6 + [120, 130, 140, 110] + [20] * 2


def loaded(table):
    space = new_workspace()
    replace_with(space, Upload("cases.csv", table.to_csv(index=False).encode()))
    space.apply(SetLevels("district", {}), space.project.revision)
    return space


@pytest.fixture
def space():
    """Hill is seasonal and doubles in the last year. Lake is flat, and tests few of its suspects."""
    rows = []
    for year in range(2020, 2024):
        for month in range(12):
            hill = SHARP[month] * (2 if year == 2023 else 1)
            rows.append(("Hill", f"{year}-{month + 1:02}", hill, 3 * hill, 3 * hill, 4000))
            rows.append(("Lake", f"{year}-{month + 1:02}", 10 + month % 2, 40, 100, 1000))
    return loaded(pd.DataFrame(rows, columns=["district", "period", "cases", "tested", "suspected", "population"]))


def on_tab(space, title):
    page = shown("review", space)
    page.session_state["review-tab"] = title
    assert not page.run().exception
    return page


def colours(page, title):
    return next(column["colours"] for column in place_lists(page)[0]["columns"] if column["title"] == title)


def test_the_scorecard_has_the_columns_that_the_data_allow_and_the_programmes_bands(space):
    page = shown("review", space)
    assert texts(page.markdown)[0].endswith("Lake (0%) did best, and Hill (+100%) worst.")
    assert ranking(page) == {
        "District": ["Hill", "Lake"],
        "Cases": ["1,320", "126"],
        "Over the year": ["", ""],
        "Like for like": ["+100%", "0%"],
        "Incidence": ["330.0", "126.0"],
        "Adjusted incidence": ["330.0", "126.0"],
        "Positivity": ["33%", "26%"],
        "Suspects tested": ["100%", "40%"],
        "Districts reporting": ["100%", "100%"],
    }
    good, poor = colours(page, "Suspects tested")
    assert good != poor
    page.text_input(key="review-good-from-en").set_value("40").run()
    assert colours(page, "Suspects tested") == [good, good]


def test_the_scorecard_shows_the_adjusted_incidence_that_ranks_it():
    """Lake confirms fewer cases than Hill, but tests only a quarter of its suspects."""
    rows = []
    for month in range(1, 13):
        rows.append(("Hill", f"2023-{month:02}", 20, 40, 40, 0, 1000))
        rows.append(("Lake", f"2023-{month:02}", 10, 20, 80, 60, 1000))
    names = ["district", "period", "cases", "tested", "suspected", "presumed", "population"]
    page = shown("review", loaded(pd.DataFrame(rows, columns=names)))
    listed = ranking(page)
    assert listed["District"] == ["Lake", "Hill"]
    assert listed["Incidence"] == ["120.0", "240.0"]
    assert listed["Adjusted incidence"] == ["480.0", "240.0"]
    assert place_lists(page)[0]["ranked_by"] == "Adjusted incidence"


@pytest.mark.parametrize(
    ("choices", "name", "cases"),
    [
        ({"review-kind": "quarter", "review-quarter": "2022-Q3"}, "Quarter 3 of 2022", "390"),
        ({"review-kind": "fiscal", "year-start": 10}, "October 2022 to September 2023", "1,170"),
        ({"review-kind": "season"}, "July 2023 to October 2023", "1,000"),
        ({"review-kind": "any", "review-from": "2023-11", "review-to": "2021-01"}, "November 2023 to December", "80"),
    ],
)
def test_any_span(space, choices, name, cases):
    page = shown("review", space, **choices)
    assert name in texts(page.markdown)[0]
    assert ranking(page)["Cases"][ranking(page)["District"].index("Hill")] == cases


def test_the_strata_follow_the_cutoffs_and_bad_ones_change_nothing(space):
    page = on_tab(space, "Burden and trend")
    assert "In a higher stratum than a year before: Hill." in " ".join(texts(page.markdown))
    assert ranking(page)["Stratum"] == ["250 to 450", "100 to 250"]
    for typed in ("1; 200.5", "300; 5", "many"):
        page.session_state["review-tab"] = "Burden and trend"
        page.text_input(key="review-cutoffs-en").set_value(typed).run()
        assert ranking(page)["Stratum"] == ["200.5 or more", "1 to 200.5"]


def test_the_heat_map_marks_each_places_season(space):
    page = on_tab(space, "Season")
    assert ranking(page)["Season"][1] == "Not seasonal"
    assert ranking(page)["Season"][0].startswith("4 months from July")
    marked = [column["title"] for column in place_lists(page)[0]["columns"] if any(column["is_marked"])]
    assert marked == ["Jul", "Aug", "Sep", "Oct"]


@pytest.mark.parametrize("tab", ["Scorecard", "Burden and trend", "Season"])
@pytest.mark.parametrize("counts", [[0] * 5, [3, 4] * 6 + [np.nan] * 12 + [5]])
def test_short_or_empty_weeks_and_months_are_reviewed(tab, counts):
    periods = [
        f"2023-W{step + 1:02}" if len(counts) < 9 else f"{2021 + step // 12}-{step % 12 + 1:02}" for step in range(25)
    ]
    rows = [(name, *row) for name in ("Hill", "<b>Lake</b>") for row in zip(periods, counts, strict=False)]
    page = on_tab(loaded(pd.DataFrame(rows, columns=["district", "period", "cases"])), tab)
    assert not page.error and "nan" not in " ".join(texts(page.markdown)).split()


def test_one_column_for_one_district_gets_a_short_review():
    space = new_workspace()
    replace_with(space, Upload(KACHIN.name, KACHIN.read_bytes()))
    page = shown("review", space)
    assert texts(page.markdown)[0].startswith("#### Kachin, 2017: ")
    assert not (page.tabs or page.metric or page.text_input or place_lists(page))
    assert len(page.get("plotly_chart")) == 2
