import numpy as np
import pytest

from malariacast import InputError
from malariacast.dataset.changes.edits import Edit
from malariacast.project.intake.offers import Offer
from malariacast.project.workspace import Allowance
from malariacast.sources.files.answers import Question
from tests.project.work import CORRECTION, add, correct, counts, months, rain, replace_with, review, table


def test_a_later_download_keeps_corrections_and_leaves_out_its_total_row(space):
    panel = add(space, months(5)).dataset.panel()
    assert panel.districts == ["Abim", "Gulu"] and panel.total().cases[-1] == 135 + 875
    assert counts(space, "Abim") == [7, 114, 121, 128, 135]


def test_what_was_wrong_in_a_later_download_is_said(space):
    notes = add(space, table("Abim,2024-05,-40", "Gulu,2024-05,3", name="may.csv")).dataset.notes
    assert any(note.startswith("may.csv: Negative") for note in notes)


@pytest.mark.parametrize(
    ("first", "later", "labels"),
    [
        (["2025-W51", "2025-W52"], ["2025-W53", "2026-W01"], ["2025-W51", "2025-W52", "2025-W53", "2026-W01"]),
        (["2025-W52", "2025-W53"], ["2026-W01"], ["2025-W52", "2025-W53", "2026-W01"]),
        (["2025-W52", "2026-W01"], ["2025-W53"], ["2025-W52", "2025-W53", "2026-W01"]),
        (["2024-01-08", "2024-01-15"], ["2024-01-22"], ["2024-W02", "2024-W03", "2024-W04"]),
        (["13/01/2024", "13/02/2024"], ["01/03/2024"], ["2024-01", "2024-02", "2024-03"]),
    ],
)
def test_a_short_download_is_read_on_the_calendar_of_the_first(empty, first, later, labels):
    values = {period: count for count, period in enumerate(sorted({*first, *later}), 1)}
    replace_with(empty, table(*(f"Abim,{period},{values[period]}" for period in first)))
    for period in later:
        series = add(empty, table(f"Abim,{period},{values[period]}")).dataset.panel()["Abim"]
    assert series.labels == labels
    assert series.cases.tolist() == ([2, 3, 1] if "/" in first[0] else sorted(values.values()))


def test_a_later_download_can_ask_a_question(space):
    twice = table("Abim,2024-05,1", "Abim,2024-05,2")
    with pytest.raises(Question):
        review(space, twice)
    add(space, twice, duplicates="sum")
    assert counts(space, "Abim") == [7, 114, 121, 128, 3]


@pytest.mark.parametrize(
    ("other", "reason"),
    [(table("Abim,2024-W20,1"), "another kind of period"), (table("Lira,2024-05,3"), "none of these places")],
)
def test_other_cases_can_only_replace_and_undo_brings_the_work_back(space, other, reason):
    reviewed = review(space, other)
    assert reviewed.adding is None and reason in reviewed.why_not_added
    assert not replace_with(space, other).inputs.edits
    space.go_to(space.project.position - 1)
    assert space.project.inputs.edits == (CORRECTION,) and counts(space, "Abim")[0] == 7


def test_reading_again_keeps_corrections_and_later_downloads(space):
    add(space, table("Abim,2024-05,", "Gulu,2024-05,4"))
    source = space.project.inputs.of("cases")[0]
    offer = Offer(space.project.uploads(source), "cases", source.answers, again=True).answered(blanks="zero")
    offer.review(space, space.project).replacing.take(space, space.project.revision)
    assert counts(space, "Abim") == [7, 114, 121, 128, 0]


def test_going_back_to_earlier_rainfall(space):
    replace_with(space, rain("Abim,2024-01,10"))
    replace_with(space, rain("Abim,2024-01,20"))
    space.go_to(space.project.position - 1)
    assert space.data().dataset.panel().to_frame()["rainfall"][0] == 10


@pytest.mark.parametrize(
    ("other", "merged"),
    [
        (["", "", "", "", "", "5"], [1, 1, 1, 1, np.nan, 5]),
        (["", "5", "", "5", "5", "5"], [1, 6, np.nan, 6, np.nan, np.nan]),
    ],
)
def test_a_merged_count_is_blank_where_one_of_two_places_did_not_report(empty, other, merged):
    rows = [f"Abim,2024-0{month},1" for month in range(1, 5)]
    replace_with(empty, table(*rows, *(f"Gulu,2024-0{month},{count}" for month, count in enumerate(other, 1))))
    correct(empty, Edit("merge", "/Gulu", target="/Abim"))
    np.testing.assert_array_equal(counts(empty, "Abim"), merged)


@pytest.mark.parametrize(("columns", "warned"), [(("<5", "5+"), False), (("confirmed", "treated"), True)])
def test_double_counting_is_warned_of_only_where_columns_may_overlap(empty, columns, warned):
    names = [f"Malaria {column}" for column in columns]
    upload = table("Abim,2024-01,3,8", "Abim,2024-02,4,9", heading=f"district,period,{','.join(names)}")
    assert any("choose only one" in note for note in replace_with(empty, upload, value=names).dataset.notes) == warned


def test_files_beyond_the_allowance_are_refused(space):
    space.allowance = Allowance(file_bytes=100)
    with pytest.raises(InputError, match="clear the history"):
        add(space, months(5))
    assert len(space.project.steps) == 2


def test_a_wrong_printed_total_is_not_excused_for_later_downloads(empty):
    def download(month):
        return table(f"Abim,{month},40", f"Gulu,{month},55", f"Total,{month},30")

    replace_with(empty, download("2024-01"), printed_total="ignore")
    with pytest.raises(Question, match="--printed-total"):
        review(empty, download("2024-02"))
    add(empty, download("2024-02"), printed_total="ignore")
    assert counts(empty, "Abim") == [40, 40]


def test_later_rainfall_is_asked_for_its_unit_if_the_earlier_was_not_in_mm(space):
    replace_with(space, rain("Abim,2024-01,2"), rain_unit="inches")
    with pytest.raises(Question, match="was in inches"):
        review(space, rain("Abim,2024-02,1"))
    data = add(space, rain("Abim,2024-02,1"), rain_unit="inches")
    assert data.dataset.panel()["Abim"].covariates["rainfall"].values.tolist() == [50.8, 25.4]


@pytest.mark.parametrize("is_printed_ahead", [False, True])
def test_next_months_column_is_read_where_the_periods_columns_were_picked(empty, is_printed_ahead):
    heading = "Kunta,Tavoite,Jan 2024,Feb 2024,Mar 2024"
    first = table("Abim,500,1,2", "Gulu,600,14,25", heading=heading if is_printed_ahead else heading[:-9])
    replace_with(empty, first, header_row="1", place_column="A", value=["C", "D"])
    add(empty, table("Abim,500,1,2,7", "Gulu,600,14,25,36", heading=heading))
    assert counts(empty, "Abim") == [1, 2, 7]


def test_files_named_for_their_years_each_start_in_their_own(empty):
    files = [table(f"Abim,{year % 10},9", name=f"{year}.csv", heading="Kunta,tammi,helmi") for year in (2024, 2023)]
    offer = Offer(files).answered(place_column="A", first_period="2023-01")
    series = offer.review(empty, empty.project).replacing.data.dataset.panel()["Abim"]
    assert (series.labels[0], series.cases[0], series.cases[12]) == ("2023-01", 3, 4)


def test_yearly_cases_do_not_pass_for_a_table_of_places(empty):
    rows = ["North,Abim,2024,5000", "North,Gulu,2024,9000"]
    with pytest.raises(InputError, match="by year or quarter only"):
        review(empty, table(*rows, heading="region,district,year,cases"))
    assert review(empty, table(*rows, heading="region,district,year,population")).kind == "places"
