"""Cases, rain, populations and stock are all matched in one way, and laid over what was there. Numbers are by hand."""

import numpy as np
import pytest

from malariacast.dataset.changes.edits import Edit
from malariacast.project.inputs import Stock
from malariacast.project.intake import telling
from malariacast.project.intake.offers import Offer
from malariacast.project.intake.sorting import offer_of
from malariacast.project.steps import Match, SetStock, TakeBack
from malariacast.report.text import changes, sentences
from malariacast.sources.files.answers import Question, Upload
from malariacast.sources.files.layout.by_hand import FirstPeriodNeeded
from malariacast.sources.files.rainfall import rainfall_table
from tests.helpers import real_file
from tests.project.work import add, correct, counts, rain, reopened, replace_with, review, table

NAN = np.nan
MAP = Upload(
    "map.geojson",
    b"""{"type": "FeatureCollection", "features": [
    {"type": "Feature", "properties": {"name": "Chikwawa"},
     "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}},
    {"type": "Feature", "properties": {"name": "Zomba"},
     "geometry": {"type": "Polygon", "coordinates": [[[1, 0], [2, 0], [1, 1], [1, 0]]]}}]}""",
)


def rows(first=1, **series):
    return [f"{name},2024-{month:02},{value}" for name in series for month, value in enumerate(series[name], first)]


CASES = table(*rows(Chikwawa=[11, 12, 13], Zomba=[50, 70, 90], Neno=[3, 9, 4]))


@pytest.fixture
def three(empty):
    replace_with(empty, CASES)
    return empty


def figures(space, name, key="rainfall"):
    dataset = space.data().dataset
    return dataset.values(key)[dataset.places.rows[dataset.places.named(name).id]].tolist()


def answered(space, upload, matches):
    return Offer([upload], matches=matches).review(space, space.project)


def take(space, reviewed):
    (reviewed.adding or reviewed.replacing).take(space, space.project.revision)


def merge(space, name, into):
    data = space.data()
    correct(space, data.merging(data.place(name), data.place(into)))


def near_names(reviewed):
    return {place.name: name for place, name in reviewed.doubts.near.items()}


@pytest.mark.parametrize("others", [{}, {"Neno": [1]}])
def test_rain_in_other_capitals_is_added_to_the_same_place(three, others):
    replace_with(three, rain(*rows(ZOMBA=[10, 20], **others)))
    add(three, rain(*rows(3, Zomba=[30], **others)))
    assert figures(three, "Zomba") == [10, 20, 30]


def test_a_month_of_rain_keeps_the_rain_that_came_with_the_cases(empty):
    lines = ["Zomba,2024-01,5,10", "Zomba,2024-02,6,20", "Neno,2024-01,1,7", "Neno,2024-02,3,8"]
    replace_with(empty, table(*lines, heading="district,period,cases,rainfall"))
    reviewed = review(empty, rain("Zomba,2024-02,25.5"))
    assert [(one.before, one.after) for one in telling.revisions_of(reviewed, empty.data())] == [(20, 25.5)]
    take(empty, reviewed)
    assert figures(empty, "Zomba") == [10, 25.5] and figures(empty, "Neno") == [7, 8]


def test_a_districts_rain_reaches_facilities_that_have_some_of_their_own(empty):
    lines = [f"{place},2024-0{month},{month},{10 * month}" for place in ("Zomba,A", "Neno,B") for month in (1, 2)]
    lines += ["Zomba,C,2024-01,7,", "Zomba,C,2024-02,9,"]
    replace_with(empty, table(*lines, heading="district,facility,period,cases,rainfall"))
    replace_with(empty, rain("Zomba,2024-02,99", "Neno,2024-02,5"))
    assert figures(empty, "A") == [10, 99] and figures(empty, "C")[1] == 99


def test_rain_over_rain_says_what_it_revises_and_what_replacing_would_lose(three):
    replace_with(three, rain(*rows(Zomba=[10, 20], Neno=[1, 2])))
    reviewed = review(three, rain(*rows(2, Zomba=[21, 30], Neno=[2, 3])))
    assert "Earlier figures that it revises: 1." in telling.of_taking(reviewed, three.data())
    assert telling.lost_by_replacing(reviewed, three.data()) == 2


def test_a_renamed_place_gets_its_rain_under_every_name_that_it_has_had(three):
    correct(three, Edit("rename", "/Zomba", target="Likangala"), Edit("rename", "/Zomba", target="Domasi"))
    replace_with(three, rain(*rows(Domasi=[10], Neno=[1])))
    add(three, rain(*rows(2, LIKANGALA=[20], Neno=[1])))
    add(three, rain(*rows(3, Zomba=[30], Neno=[1])))
    assert figures(three, "Domasi") == [10, 20, 30]


def test_a_second_spelling_of_rain_is_asked_about_and_keeps_the_first(three):
    replace_with(three, rain(*rows(Chikwava=[10], Neno=[1])))
    three.apply(Match("rainfall", {"/Chikwawa": "Chikwava"}))
    later = rain(*rows(2, Chikhwawa=[20], Neno=[1]))
    assert near_names(review(three, later)) == {"Chikwawa": "Chikhwawa"} and not review(three, later).doubts.can_wait
    take(three, answered(three, later, {"/Chikwawa": "Chikhwawa"}))
    assert figures(three, "Chikwawa")[:2] == [10, 20]


def test_borrowed_rain_is_not_taken_for_a_spelling(three):
    replace_with(three, rain(*rows(Mwanza=[10], Zomba=[1])))
    three.apply(Match("rainfall", {"/Neno": "Mwanza"}))
    data = add(three, table(*rows(4, Mwanza=[8], Zomba=[60])))
    assert "Mwanza" in data.dataset.panel().districts


def test_rain_for_a_place_that_is_not_in_the_data_is_a_question(three):
    gauge = rain(*rows(Lilongwe=[10, 20, 30]))
    doubts = review(three, gauge).doubts
    assert doubts.stranger == "Lilongwe" and not doubts.can_wait
    assert not answered(three, gauge, {"*": "Lilongwe"}).doubts
    take(three, answered(three, gauge, {"/Neno": "Lilongwe"}))
    assert figures(three, "Neno") == [10, 20, 30] and np.isnan(figures(three, "Zomba")).all()
    assert not review(three, rain("LILONGWE,2024-04,5")).doubts


def test_rain_that_names_no_place_serves_all_with_no_question(three):
    reviewed = review(three, table("2024-01,10", "2024-02,20", name="rain.csv", heading="period,rainfall"))
    assert not reviewed.doubts
    take(three, reviewed)
    assert figures(three, "Neno")[:2] == [10, 20]


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (rows(4, Zomba=[100]), [53, 79, 94, 100]),
        (rows(1, Zomba=[53, 79, 95, 100]), [53, 79, 95, 100]),
        (rows(1, Zomba=[50, 70, 90, 100]), [53, 79, 94, 100]),
        (rows(4, Zomba=[100], Neno=[5]), [53, 79, 94, 105]),
        (rows(4, Zomba=[100], Neno=[""]), [53, 79, 94, NAN]),
    ],
)
def test_after_a_merge_a_download_of_the_kept_place_alone_gives_its_whole_count(three, later, expected):
    merge(three, "Neno", "Zomba")
    add(three, table(*later, "Chikwawa,2024-04,14"))
    np.testing.assert_array_equal(counts(three, "Zomba"), expected)


def told(space, *lines):
    return telling.of_taking(review(space, table(*lines)), space.data())


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("revised", "expected"), [(130, 558), (560, 560)])
def test_the_parts_of_a_merged_place_may_come_in_either_order(three, order, revised, expected):
    merge(three, "Neno", "Zomba")
    for line in ["Neno,2024-04,428", "Zomba,2024-04,128"][::order]:
        add(three, table(line))
    assert counts(three, "Zomba") == [53, 79, 94, 556]
    add(three, table(f"Zomba,2024-04,{revised}"))
    assert counts(three, "Zomba")[-1] == counts(reopened(), "Zomba")[-1] == expected


def test_a_count_that_waits_for_the_other_part_of_a_merged_place_is_named(three):
    merge(three, "Neno", "Zomba")
    texts = told(three, "Neno,2024-04,428")
    assert "New periods: April 2024." in texts and "The last period, April 2024, has no count to show yet." in texts
    assert any(text.startswith("It gives 428 for Neno in April 2024, but a merged place stays") for text in texts)


@pytest.mark.parametrize(
    ("corrected", "given", "expected"),
    [("/Zomba", 71, 1008), ("/Zomba", 80, 1008), ("/Neno", 71, 1070), ("/Neno", 80, 1070)],
)
def test_a_correction_from_before_a_merge_stands_beside_the_other_places_count(three, corrected, given, expected):
    correct(three, Edit("correct", corrected, "2024-02", 999.0))
    merge(three, "Neno", "Zomba")
    add(three, table(f"Zomba,2024-02,{given}"))
    assert counts(three, "Zomba") == [53, expected, 94]


@pytest.mark.parametrize("name", ["Zomba", "Neno"])
def test_a_revision_that_a_correction_overrides_is_named_and_not_counted(three, name):
    merge(three, "Neno", "Zomba")
    correct(three, Edit("correct", "/Zomba", "2024-02", 999.0))
    given = {"Zomba": [70], "Neno": [9], "Chikwawa": [20]} | {name: [130]}
    texts = told(three, *rows(2, **given))
    assert "Earlier counts that it revises: 1." in texts
    assert f"It gives 130 for {name} in February 2024, but your corrections stand until you take them back." in texts


def test_absent_places_have_their_present_names_and_a_gap_is_no_new_period(three):
    correct(three, Edit("rename", "/Neno", target="Neno Boma"), Edit("drop", "/Chikwawa"))
    assert told(three, "Zomba,2024-05,60")[:4] == [
        "New periods: May 2024.",
        "Periods that are left with no counts: April 2024.",
        "Earlier counts that it revises: 0.",
        "Places that it lacks: Neno Boma.",
    ]


def test_a_confirmed_spelling_is_not_counted_as_a_correction(three):
    take(three, answered(three, RESPELT, {"/Chikwawa": "Chikhwawa"}))
    data = correct(three, Edit("blank", "/Neno", "2024-01"))
    assert len(data.inputs.edits) == 2
    assert "your corrections (1)" in changes.of_replacing(data.dataset, data.inputs.edits, 1)


def test_a_download_from_before_a_merge_is_still_added_to_the_other_place(three):
    add(three, table("Zomba,2024-03,91"))
    merge(three, "Neno", "Zomba")
    assert counts(three, "Zomba") == [53, 79, 95]


def test_a_merged_district_may_come_without_the_others_facilities(empty):
    lines = rows(**{"Zomba,A": [1, 2], "Zomba,B": [10, 30], "Neno,C": [100, 200], "Neno,D": [500, 900]})
    replace_with(empty, table(*lines, heading="district,facility,period,cases"))
    merge(empty, "Neno", "Zomba")
    add(empty, table(*rows(2, Zomba=[1200, 1300])))
    assert figures(empty, "Zomba", "cases") == [611, 1200, 1300]


RESPELT = table(*rows(2, Chikhwawa=[12, 15, 16], Zomba=[70, 90, 60], Neno=[9, 4, 5]))


def test_a_respelt_place_is_proposed_and_then_remembered_for_every_kind_of_file(three):
    assert near_names(review(three, RESPELT)) == {"Chikwawa": "Chikhwawa"}
    take(three, answered(three, RESPELT, {"/Chikwawa": "Chikhwawa"}))
    space = reopened()
    add(space, table("CHIKHWAWA,2024-05,17", "Zomba,2024-05,1"))
    assert counts(space, "Chikwawa") == [11, 12, 15, 16, 17] and len(space.data().dataset.working_places) == 3
    replace_with(space, rain(*rows(Chikhwawa=[10], Zomba=[1])))
    replace_with(space, table("Chikhwawa,5000", "Zomba,9000", "Neno,700", heading="district,population"))
    data = replace_with(space, table("Chikhwawa,40", "Zomba,90", heading="district,stock"))
    assert (figures(space, "Chikwawa")[0], figures(space, "Chikwawa", "population")[0]) == (10, 5000)
    assert [held.amount for (place, _item), held in data.stocks().items() if place == "/Chikwawa"] == [40]


def test_a_download_of_one_respelt_place_is_proposed_too(three):
    alone = table("Chikhwawa,2024-04,16")
    assert near_names(review(three, alone)) == {"Chikwawa": "Chikhwawa"}
    take(three, answered(three, alone, {"/Chikwawa": "Chikhwawa"}))
    assert counts(three, "Chikwawa") == [11, 12, 13, 16]


def test_a_new_name_with_the_same_counts_is_proposed_and_a_new_number_is_not(empty):
    replace_with(empty, table(*rows(**{"Zomba": [50, 70, 90], "Clinic 12": [1, 5, 2]})))
    later = table(*rows(**{"Domasi": [50, 70, 90, 80], "Clinic 13": [4, 4, 4, 4]}))
    assert near_names(review(empty, later)) == {"Zomba": "Domasi"}


@pytest.mark.parametrize(("name", "into"), [("Chikhwawa", "Chikwawa"), ("Chikwawa", "Chikhwawa")])
def test_merging_two_spellings_neither_doubles_nor_blanks(three, name, into):
    declined = answered(three, RESPELT, {"/Chikwawa": ""})
    assert not declined.doubts
    take(three, declined)
    merge(three, name, into)
    assert counts(three, into) == [11, 12, 15, 16]
    add(three, table("Chikwawa,2024-04,18", "Chikwawa,2024-05,19"))
    assert counts(three, into) == [11, 12, 15, 18, 19]


@pytest.mark.parametrize(("name", "into"), [("Chikhwawa", "Chikwawa"), ("Chikwawa", "Chikhwawa")])
@pytest.mark.parametrize(
    ("corrections", "expected"),
    [
        ([("Chikwawa", 3, 99)], [11, 12, 99, 16]),
        ([("Chikwawa", 4, 99)], [11, 12, 15, 99]),
        ([("Chikwawa", 3, None)], [11, 12, NAN, 16]),
        ([("Chikhwawa", 1, 99)], [99, 12, 15, 16]),
        ([("Chikhwawa", 3, 77), ("Chikwawa", 3, 99)], [11, 12, 99, 16]),
        ([("Chikwawa", 3, 99), ("Chikhwawa", 3, 77)], [11, 12, 77, 16]),
    ],
)
def test_a_correction_under_either_spelling_is_the_merged_count(three, name, into, corrections, expected):
    take(three, answered(three, RESPELT, {"/Chikwawa": ""}))
    for place, month, count in corrections:
        correct(three, Edit("blank" if count is None else "correct", f"/{place}", f"2024-{month:02}", count))
    merge(three, name, into)
    np.testing.assert_array_equal(counts(three, into), expected)
    np.testing.assert_array_equal(counts(reopened(), into), expected)


def test_a_revision_under_one_spelling_is_named_if_a_correction_under_the_other_overrides_it(three):
    take(three, answered(three, RESPELT, {"/Chikwawa": ""}))
    correct(three, Edit("correct", "/Chikwawa", "2024-03", 99.0))
    merge(three, "Chikwawa", "Chikhwawa")
    texts = told(three, "Chikhwawa,2024-03,20")
    assert "Earlier counts that it revises: 0." in texts
    assert "It gives 20 for Chikhwawa in March 2024, but your corrections stand until you take them back." in texts


def test_three_spellings_that_are_merged_into_the_last_count_once(three):
    take(three, answered(three, RESPELT, {"/Chikwawa": ""}))
    third = table(*rows(3, Chikhwava=[17, 18, 19], Zomba=[90, 60, 61], Neno=[4, 5, 6]))
    take(three, answered(three, third, {"/Chikwawa": "", "/Chikhwawa": ""}))
    correct(three, Edit("correct", "/Chikwawa", "2024-04", 99.0))
    merge(three, "Chikwawa", "Chikhwava")
    merge(three, "Chikhwawa", "Chikhwava")
    assert counts(three, "Chikhwava") == [11, 12, 17, 99, 19]


def test_the_stock_of_a_merged_place_is_added_to_the_kept_ones(three):
    merge(three, "Neno", "Zomba")
    data = replace_with(three, table("Neno,40", "Zomba,90", heading="district,stock"))
    assert {place: held.amount for (place, _item), held in data.stocks().items()} == {"/Zomba": 130}


def enter_stock(space, *entries):
    period = space.data().dataset.calendar.label(space.data().dataset.end)
    for name, amount in entries:
        space.apply(SetStock((Stock(f"/{name}", "RDT", amount, period),)))


def stock(space):
    return {place: held.amount for (place, _item), held in space.data().stocks().items() if place != "/"}


@pytest.mark.parametrize("order", [1, -1])
def test_stock_from_before_a_merge_adds_up_until_the_merged_place_is_counted(three, order):
    enter_stock(three, *[("Neno", 40), ("Zomba", 90)][::order])
    merge(three, "Neno", "Zomba")
    assert stock(three) == stock(reopened()) == {"/Zomba": 130}
    three.apply(TakeBack(0, three.project.inputs.edits[0]))
    assert stock(three) == {"/Neno": 40, "/Zomba": 90}
    merge(three, "Neno", "Zomba")
    enter_stock(three, ("Zomba", 150))
    assert stock(three) == {"/Zomba": 150}


def test_stock_follows_one_merge_after_another(three):
    enter_stock(three, ("Neno", 40), ("Zomba", 90), ("Chikwawa", 7))
    merge(three, "Neno", "Zomba")
    merge(three, "Zomba", "Chikwawa")
    assert stock(three)["/Chikwawa"] == 137


def test_the_other_places_stock_alone_does_not_pass_for_the_whole(three):
    enter_stock(three, ("Neno", 40))
    merge(three, "Neno", "Zomba")
    assert stock(three) == {}


@pytest.mark.parametrize(("name", "into"), [("Chikhwawa", "Chikwawa"), ("Chikwawa", "Chikhwawa")])
@pytest.mark.parametrize("entries", [[("Chikwawa", 40)], [("Chikwawa", 90), ("Chikhwawa", 40)]])
def test_of_two_spellings_the_later_entry_of_stock_is_kept(three, name, into, entries):
    take(three, answered(three, RESPELT, {"/Chikwawa": ""}))
    enter_stock(three, *entries)
    merge(three, name, into)
    assert stock(three) == {f"/{into}": 40}


def test_a_later_table_of_places_is_laid_over_the_earlier(three):
    lines = ["South,Chikwawa,5000", "East,Zomba,9000", "South,Neno,700"]
    replace_with(three, table(*lines, heading="region,district,population"))
    reviewed = review(three, table("ZOMBA,9500", "Neno,700", heading="district,population"))
    assert {one.place.name for one in telling.revisions_of(reviewed, three.data())} == {"Zomba"}
    assert "Places whose population it revises: 1." in telling.of_taking(reviewed, three.data())
    assert telling.lost_by_replacing(reviewed, three.data()) == 1
    take(three, reviewed)
    assert [figures(reopened(), name, "population")[0] for name in ("Zomba", "South")] == [9500, 5700]


def test_files_that_are_given_together_are_each_read_as_what_they_are(empty):
    people = table("Zomba,9000", "Neno,700", "Chikwawa,5000", name="people.csv", heading="district,population")
    more_cases = table(*rows(4, Chikwawa=[14], Zomba=[60], Neno=[5]), name="april.csv")
    offer = offer_of([rain(*rows(Zomba=[10], Neno=[1])), MAP, CASES, people, more_cases])
    kinds = []
    while offer:
        reviewed = offer.review(empty, empty.project)
        kinds.append(reviewed.kind)
        take(empty, reviewed)
        offer = offer.following
    assert kinds == ["cases", "places", "map", "rainfall"]
    assert counts(empty, "Zomba") == [50, 70, 90, 60] and figures(empty, "Zomba")[0] == 10


ROMAN = ["I", "II", "III", "IV", "V", "VI"]


def sheet(months, titles=1, first=0, **revised):
    lines = [f"Title {number}" for number in range(titles)] + [",".join(["Boma", *ROMAN[first:months]])]
    for name, base in {"Dowa": 100, "Dedza": 237}.items():
        values = [base + month**2 + revised.get(name, 0) * (month == 0) for month in range(first, months)]
        lines.append(",".join([name, *map(str, values)]))
    return Upload("sheet.csv", "\n".join(lines).encode())


def proposed_start(space, upload):
    with pytest.raises(FirstPeriodNeeded) as asked:
        review(space, upload)
    return asked.value.proposed


@pytest.mark.parametrize(
    ("later", "start"),
    [
        (sheet(6, Dowa=10), "2024-01"),
        (sheet(5, titles=3), "2024-01"),
        (sheet(6, first=2), "2024-03"),
        (sheet(6, first=4), "2024-05"),
        (sheet(1, Dowa=10, Dedza=10), "2025-01"),
    ],
)
def test_a_sheet_with_no_dates_is_offered_where_its_figures_fit(empty, later, start):
    replace_with(empty, sheet(4), header_row="2", place_column="Boma", first_period="2024-01")
    assert proposed_start(empty, later) == start


def test_the_sheets_with_roman_months(empty):
    def upload(ending):
        return Upload(f"{ending}.xlsx", real_file(f"misreads/roman_months_to_{ending}.xlsx").read_bytes())

    replace_with(empty, upload("september"), header_row="3", place_column="B", first_period="2024-01", value="D:L")
    for ending, revised, last in (("november_titled", [], 820), ("december_revised", [790], 715)):
        assert proposed_start(empty, upload(ending)) == "2024-01"
        data = add(empty, upload(ending), first_period="2024-01")
        assert [one.after for one in data.assembly.overlays[-1].revisions] == revised
        assert counts(empty, "Dowa")[-1] == last
    assert len(counts(empty, "Dowa")) == 12


def test_rows_under_the_templates_headings_are_added_to_data_in_another_form(empty):
    lines = [f"South,{name},2024,{week},{week + len(name)},99" for name in ("Zomba", "Neno") for week in (1, 2)]
    weekly = table(*lines, heading="Region,Area,Year,Week,Malaria RDT,Malaria slides")
    with pytest.raises(Question):
        review(empty, weekly)
    replace_with(empty, weekly, value="Malaria RDT", level="Area")
    pasted = Upload("pasted", b"district\tperiod\tcases\trainfall\nZomba\t2024-W03\t30\t\nNeno\t2024-W03\t4\t\n")
    reviewed = review(empty, pasted)
    assert reviewed.other_heading is None
    reviewed.adding.take(empty, empty.project.revision)
    assert counts(empty, "Zomba") == [6, 7, 30]


def test_rain_with_its_place_in_the_heading_goes_to_that_place_alone(three):
    def gauge(name, month, amount):
        return table(f"2024-0{month},{amount}", name="rain.csv", heading=f"period,{name} rainfall (mm)")

    misspelt = gauge("Chikhwawa", 1, 10)
    take(three, answered(three, misspelt, {"/Chikwawa": review(three, misspelt).names[0]}))
    add(three, gauge("Zomba", 1, 70))
    add(three, gauge("Chikhwawa", 2, 20))
    assert figures(three, "Chikwawa")[:2] == [10, 20] and figures(three, "Zomba")[0] == 70


def test_a_question_about_adding_a_download_is_asked_and_not_only_quoted(empty):
    replace_with(empty, table("Zomba,2024-01,5,1", heading="district,period,RDT positive,Smear positive"), value="RDT")
    with pytest.raises(Question):
        review(empty, table("Zomba,2024-02,6,2", heading="district,period,Positive by test,Positive by smear"))


def test_rain_in_other_capitals_is_counted_as_the_same_places(three):
    replace_with(three, rain(*rows(ZOMBA=[10], NENO=[1])))
    data = add(three, rain(*rows(2, Zomba=[30], Neno=[2])))
    assert sentences.what_rain_was_read(rainfall_table(data.ingredients.rainfall)).endswith("Places: 2.")
