"""Counts add up from the lowest places to the top, whatever is corrected. The numbers are pandas's, or by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from malariacast.dataset.changes.edits import Edit, apply_edits
from tests.helpers import FACILITIES, figures_of, read_dataset, real_file

NAN = np.nan
MONTHS = ["2020-01", "2020-02", "2020-03"]
DISTRICTS = [
    ("North", "Aldora", [10, 20, 30]),
    ("North", "Brenn", [100, 250, 300]),
    ("South", "Calder", [7, 5, 3]),
    ("South", "Dunmoor", [41, 43, 47]),
]


def country(districts=DISTRICTS):
    rows = [
        ("Simland", region, district, month, count, 1000)
        for region, district, counts in districts
        for month, count in zip(MONTHS, counts, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["Country", "Region", "District", "Month", "Confirmed", "Tested"])
    return read_dataset(table, value="Confirmed")


def edited(dataset, *edits):
    result, skipped = apply_edits(dataset, edits)
    assert skipped == {}
    return result


def check(dataset, **expected):
    for name, counts in expected.items():
        np.testing.assert_array_equal(figures_of(dataset, name), counts, err_msg=name)


def check_children_add_up(dataset, key="cases"):
    tree = dataset.places
    values = dataset.values(key)
    for place in tree:
        if children := tree.children(place):
            rows = values[tree.rows_of(children)]
            below = np.where(np.isnan(rows).all(axis=0), NAN, np.nansum(rows, axis=0))
            np.testing.assert_array_equal(values[tree.rows[place.id]], below, err_msg=place.name)


@pytest.fixture(scope="module")
def facilities():
    return read_dataset(FACILITIES, value="confirmed")


def test_benins_places_and_totals():
    """By pandas, from the workbook."""
    benin = read_dataset(real_file("programme/benin_facilities.xlsx"))
    assert [len(benin.places.at(level)) for level in range(6)] == [1, 12, 34, 82, 522, 831]
    assert [benin.calendar.label(period) for period in (benin.start, benin.end)] == ["2017-01", "2024-09"]
    assert [np.nansum(benin.panel(level=level).cases) for level in range(6)] == [11_129_592] * 6
    assert np.nansum(figures_of(benin, "BENIN", "moins5")) == 4_405_267
    last = {"BENIN": 105_564, "ALIBORI": 22_498, "Djougou-Ouaké-Copargo": 5_718, "Savè-Ouèssè": 1_983}
    names = {
        part: next(place.name for place in benin.places.family(benin.places.top) if part in place.name) for part in last
    }
    assert {part: figures_of(benin, name)[-1] for part, name in names.items()} == last
    check_children_add_up(benin)
    check_children_add_up(benin, "moins5")


@pytest.mark.parametrize("level", ["orgunitlevel1", "orgunitlevel2", "orgunitlevel3"])
@pytest.mark.parametrize(("role", "heading"), [("cases", "Malaria confirmed"), ("tested", "Malaria tested")])
def test_every_level_has_the_sums_of_pandas(facilities, level, role, heading):
    expected = pd.read_csv(FACILITIES).pivot_table(heading, level, "periodid", "sum")
    places = facilities.places.at(facilities.places.level_named(level))
    panel = facilities.panel_of(places, facilities.counted(role).key)
    assert panel.districts == list(expected.index)
    np.testing.assert_array_equal(panel.cases, expected)


def test_a_parent_keeps_a_row_of_its_own_that_differs():
    dataset = country([*DISTRICTS, ("North", None, [115, 270, 400])])
    assert dataset.panel().districts == ["Aldora", "Brenn", "Calder", "Dunmoor"]
    check(dataset, North=[115, 270, 400], Simland=[163, 318, 450])
    check(edited(dataset, Edit("correct", "Aldora", "2020-01", 12)), North=[117, 270, 400])


def test_a_correction_carries_up_and_leaves_the_original_alone():
    before = country()
    after = edited(before, Edit("correct", "Aldora", "2020-01", 15), Edit("blank", "Brenn", "2020-02"))
    check(after, Aldora=[15, 20, 30], North=[115, 20, 330], South=[48, 48, 50], Simland=[163, 68, 380])
    check(before, North=[110, 270, 330])
    assert after.fingerprint != before.fingerprint == country().fingerprint


def test_a_parent_is_corrected_or_blanked_without_its_children():
    after = edited(country(), Edit("correct", "North", "2020-01", 90), Edit("blank", "North", "2020-02"))
    check(after, Aldora=[10, 20, 30], North=[90, NAN, 330], Simland=[138, 48, 380])
    check(edited(after, Edit("correct", "North", "2020-02", 5)), North=[90, 5, 330], Simland=[138, 53, 380])


@pytest.mark.parametrize("later", [Edit("drop", "Brenn"), Edit("blank", "Brenn", "2020-01")])
def test_a_parent_that_was_corrected_downwards_never_goes_below_zero(later):
    after = edited(country(), Edit("correct", "North", "2020-01", 20), later)
    assert figures_of(after, "North")[0] == 0
    assert figures_of(after, "Simland")[0] == 48


def test_merging_adds_up_the_people_tested():
    after = edited(country(), Edit("merge", "Aldora", target="Brenn"))
    assert figures_of(after, "Brenn", after.counted("tested").key).tolist() == [2000] * 3
    check(after, Brenn=[110, 270, 330], Simland=[158, 318, 380])


def test_a_merged_district_brings_its_facilities(facilities):
    after = edited(facilities, Edit("merge", "Aldora", target="Calder"))
    assert len(after.places.children(after.places.named("Calder"))) == 4
    check(after, North=figures_of(facilities, "Brenn"), Simland=figures_of(facilities, "Simland"))


def test_positivity_is_never_averaged():
    """10 of 100 and 450 of 900 are 46%, and not 30%."""
    rows = [(name, month, *counts) for name, *counts in [("A", 10, 100, 10), ("B", 450, 900, 50)] for month in MONTHS]
    table = pd.DataFrame(rows, columns=["District", "Month", "Confirmed", "Tested", "Test positivity rate"])
    for columns in (table, table.drop(columns="Tested")):
        dataset = read_dataset(columns, value="Confirmed")
        key = dataset.with_role("positivity").key
        assert figures_of(dataset, "All", key) == pytest.approx([46] * 3)
        assert figures_of(edited(dataset, Edit("merge", "A", target="B")), "B", key) == pytest.approx([46] * 3)


def test_nigerias_positivity():
    """By pandas. The mean of Kebbi's rates is 76.2."""
    dataset = read_dataset(real_file("as_saved/nigeria_month_first.csv"), value="confirmed")
    step = dataset.calendar.parse("2023-12") - dataset.start
    rates = [
        figures_of(dataset, name, dataset.with_role("positivity").key)[step] for name in ("Kebbi", "Oyo", "Nigeria")
    ]
    assert rates == pytest.approx([78.66, 52.42, 65.37], abs=0.005)


def test_drop_rename_and_cut():
    check(edited(country(), Edit("drop", "Brenn")), North=[10, 20, 30], Simland=[58, 68, 80])
    for edits in ([Edit("drop", "North")], [Edit("drop", "Aldora"), Edit("drop", "Brenn")]):
        assert {place.name for place in edited(country(), *edits).places} == {"Simland", "South", "Calder", "Dunmoor"}
    renamed = edited(country(), Edit("rename", "Aldora", target="Zed"), Edit("correct", "Aldora", "2020-01", 1))
    check(renamed, Zed=[1, 20, 30])
    assert renamed.places.named("Zed").id == country().places.named("Aldora").id
    check(edited(country(), Edit("cut", period="2020-03")), Simland=[158, 318])
    check(edited(country(), Edit("cut", period="2020-02", value=318)), Simland=[158, NAN, 380])


@pytest.mark.parametrize(
    "edit",
    [
        Edit("drop", "Simland"),
        Edit("rename", "Aldora", target="Brenn"),
        Edit("merge", "Aldora", target="North"),
        Edit("merge", "Aldora", target="Aldora"),
        Edit("correct", "Aldora", "2021-01", 1),
        Edit("cut", period="2020-03", value=1),
    ],
    ids=str,
)
def test_an_edit_that_does_not_fit_changes_nothing(edit):
    after, skipped = apply_edits(country(), [edit])
    assert list(skipped) == [0]
    assert after.fingerprint == country().fingerprint


@settings(max_examples=30)
@given(data=st.data())
def test_children_add_up_after_any_edits(facilities, data):
    """Values are set only at the lowest places, since a parent's own figure is meant to differ."""
    dataset = facilities
    for number in range(data.draw(st.integers(1, 6))):
        places = st.sampled_from(dataset.places.places)
        lowest = st.sampled_from(dataset.places.at(None))
        last = dataset.calendar.label(dataset.end)
        periods = st.sampled_from(["2020-05", last])
        edits = st.one_of(
            st.builds(Edit.of, st.just("correct"), lowest, periods, st.integers(0, 10_000)),
            st.builds(Edit.of, st.just("blank"), lowest, periods),
            st.builds(Edit.of, st.just("drop"), places),
            st.builds(Edit.of, st.just("rename"), places, target=st.just(f"Name {number}")),
            st.builds(Edit.merge, lowest, lowest),
            st.just(Edit("cut", period=last)),
        )
        dataset, _skipped = apply_edits(dataset, [data.draw(edits)])
        check_children_add_up(dataset)
        check_children_add_up(dataset, dataset.counted("tested").key)
