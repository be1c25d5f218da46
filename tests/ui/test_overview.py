"""The Overview page, with no browser."""

import json

import pytest

from malariacast.project.steps import SetLevels
from malariacast.sources.files.answers import Upload
from malariacast.ui.widgets import plain
from tests.helpers import KACHIN, two_districts
from tests.project.work import replace_with
from tests.ui.pages import new_workspace, shown, texts


@pytest.fixture
def space():
    space = new_workspace()
    replace_with(space, Upload("cases.csv", two_districts().to_csv(index=False).encode()))
    space.apply(SetLevels("district", {}), space.project.revision)
    return space


def place_lists(page):
    held = (json.loads(one.proto.json) for one in page.get("bidi_component"))
    return [data for data in held if "columns" in data]


def ranking(page):
    """Its cells, by the columns' titles."""
    (table,) = place_lists(page)
    return {column["title"]: column["cells"] for column in table["columns"]}


def test_a_doubtful_alert_is_ranked_last_and_the_missing_report_is_listed(space):
    page = shown("overview", space, family="seasonal_naive", rule="mean2sd")
    said = " ".join(texts(page.markdown))
    assert "2 of 2 districts are above the threshold in December 2024 (Mean + 2 SD): Hill and 1 more." in said
    assert "1 of them is doubtful." in said
    assert "7 of 8 facilities have a count for December 2024" in said
    assert ranking(page)["District"] == ["Hill", "Lake"]
    assert ranking(page)["Status"] == ["▲\u00a0Alert", "▲\u00a0Alert, doubtful"]
    assert list(ranking(page))[2:4] == ["Cases", "Threshold"]
    assert page.dataframe[0].value[["Facility", "Where"]].to_numpy().tolist() == [["Hill clinic D", "Hill"]]
    assert "place" not in space.choices


def test_a_past_period_is_forgotten_when_the_data_go_on(space):
    page = shown("overview", space, family="seasonal_naive", **{"period-until-2024-12": 2023 * 12 + 5})
    assert "in June 2023" in texts(page.markdown)[0]
    shorter = two_districts().query("period < '2024-12'")
    replace_with(space, Upload("other.csv", shorter.to_csv(index=False).encode()))
    space.apply(SetLevels("district", {}), space.project.revision)
    assert "in November 2024" in texts(shown("overview", space).markdown)[0]


def test_one_column_for_one_district_shows_no_empty_section():
    space = new_workspace()
    replace_with(space, Upload(KACHIN.name, KACHIN.read_bytes()))
    page = shown("overview", space, family="seasonal_naive")
    assert [text for text in texts(page.markdown) if text.startswith("#####")] == ["##### What changed"]
    assert [metric.label for metric in page.metric] == ["Cases", "Against December 2016", "Year to date"]
    assert not page.dataframe and not place_lists(page)
    assert "not known whether the count is complete" in " ".join(texts(page.caption))


def test_one_unnamed_place_is_not_called_all():
    space = new_workspace()
    counts = two_districts().query("facility == 'Lake clinic B'")[["period", "cases"]]
    replace_with(space, Upload("cases.csv", counts.to_csv(index=False).encode()))
    headline = texts(shown("overview", space, family="seasonal_naive").markdown)[0]
    assert headline.startswith("#### The data show 67 cases in December 2024")


@pytest.mark.parametrize(("place", "is_warned"), [("/", True), ("/Lake", True), ("/Hill", False)])
def test_a_forecast_that_starts_from_a_typing_error_says_so(space, place, is_warned):
    said = " ".join(texts(shown("forecast", space, family="seasonal_naive", place=place).warning))
    assert ("The last count for Lake is doubtful" in said) == is_warned
    assert ("ask Lake clinic A to check its report" in said) == is_warned


def test_a_district_whose_tests_stopped_is_not_shown_as_having_no_alert(space):
    counts = two_districts().query("period < '2024-12'").assign(tested=lambda rows: 3 * rows["cases"], presumed=2)
    has_no_tests = (counts["period"] == "2024-11") & (counts["facility"] == "Lake clinic D")
    counts.loc[has_no_tests, ["cases", "tested", "presumed"]] = 0, 0, 400
    replace_with(space, Upload("tests.csv", counts.to_csv(index=False).encode()))
    space.apply(SetLevels("district", {}), space.project.revision)
    columns = ranking(shown("overview", space, family="seasonal_naive"))
    assert columns["Status"][columns["District"].index("Lake")] == "◆\u00a0Count in doubt"


def test_one_districts_button_says_that_it_leaves_the_month_out_for_all(space):
    counts = two_districts()
    counts.loc[(counts["period"] == "2024-12") & (counts["district"] == "Hill"), "cases"] = 5
    replace_with(space, Upload("late.csv", counts.to_csv(index=False).encode()))
    space.apply(SetLevels("district", {}), space.project.revision)
    page = shown("overview", space, family="seasonal_naive", place="/Hill")
    assert "Leave December 2024 out for all places" in [button.label for button in page.button]


def test_four_months_give_one_reason_for_no_forecast_and_the_top_is_not_called_all(space):
    replace_with(space, Upload("short.csv", two_districts().query("period > '2024-08'").to_csv(index=False).encode()))
    space.apply(SetLevels("district", {}), space.project.revision)
    page = shown("overview", space)
    assert "There is no forecast. The series is too short" in " ".join(texts(page.caption))
    assert texts(page.markdown)[1].startswith("**Overall: Rising fast")


def test_a_french_number_cannot_break_between_lines():
    assert plain(" contre\n\t7\u202f546 cas ") == "contre 7\u202f546 cas"


def test_a_level_that_the_file_does_not_name_is_named_from_the_top_of_the_data_page(space):
    counts = two_districts().rename(columns={"district": "orgunitlevel2", "facility": "orgunitlevel3"})
    replace_with(space, Upload("dhis2.csv", counts.to_csv(index=False).encode()))
    space.apply(SetLevels("orgunitlevel2", {}), space.project.revision)
    page = shown("data", space)
    one, several = page.text_input[:2]
    one.set_value("chiefdom")
    several.set_value("chiefdoms")
    next(button for button in page.button if button.label == "Save the levels").click().run()
    assert texts(page.markdown)[0].startswith("#### 2 chiefdoms")
    assert "Save the levels" not in [button.label for button in page.button]
