"""Layouts that the user shows, and Excel's compact pivot tables."""

from itertools import product

import pytest
from babel.dates import get_month_names

from malariacast.errors import InputError
from malariacast.project.intake.offers import Offer
from malariacast.project.saving.store import Store
from malariacast.project.workspace import Workspace
from malariacast.sources.files.answers import Answers, Question, Upload
from malariacast.sources.files.formats.opening import grids_of
from malariacast.sources.files.layout.tables import Table
from malariacast.sources.files.layout.used_cells import used_cells
from malariacast.sources.files.loading import load_cases
from tests.helpers import FAULTS


def months_in(language, width="wide"):
    return list(get_month_names(width, "stand-alone", language).values())


FINNISH = months_in("fi")
ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]
INDONESIAN = months_in("id")
ENGLISH = months_in("en", "abbreviated")
FRENCH = months_in("fr", "abbreviated")
PLACES = ["Aldora", "Bemvu", "Corato", "Dunsa"]
YEARS = [2022, 2023]
MONTHS = range(12)


def count(place, year, month):
    return 20 + (PLACES.index(place) + 3) ** 2 * (month + year % 7 + 1) ** 2 % 97


def expected(places=PLACES, years=YEARS, named=True):
    return {
        (place if named else "All", f"{year}-{month + 1:02d}"): count(place, year, month)
        for place, year, month in product(places, years, MONTHS)
    }


def upload(rows, name="sheet.csv"):
    return Upload(name, "\n".join(",".join(map(str, row)) for row in rows).encode("utf-8"))


def counts_of(dataset):
    frame = dataset.panel().to_frame().dropna(subset="cases")
    return {(row.district, row.period): row.cases for row in frame.itertuples()}


def read(rows, **answers):
    return counts_of(load_cases(upload(rows), Answers.of(answers)).dataset)


def with_sum(values):
    return [*values, sum(values)]


def years_down(months, years=YEARS):
    rows = [[place, year, *with_sum([count(place, year, m) for m in MONTHS])] for place in PLACES for year in years]
    total = ["Yhteensä", "", *map(sum, list(zip(*rows, strict=True))[2:])]
    return [["Raportti"], [], ["Kunta", "Vuosi", *months, "Yhteensä"], *rows, total]


@pytest.mark.parametrize("months", [FINNISH, ROMAN, INDONESIAN])
@pytest.mark.parametrize("years", [YEARS, [2023, 2021]])
@pytest.mark.parametrize(
    "shown",
    [{}, {"header_row": 3, "place_column": "a", "period_column": "Vuosi"}, {"period_column": "B", "value": "C:N"}],
)
def test_years_down_and_months_across(months, years, shown):
    assert read(years_down(months, years), first_period=f"{min(years)}-01", **shown) == expected(years=years)


@pytest.mark.parametrize("shown", [{}, {"period_column": "A"}])
def test_one_place_either_way_round(shown):
    table = [with_sum([count("Aldora", year, month) for month in MONTHS]) for year in YEARS]
    table.append(list(map(sum, zip(*table, strict=True))))
    rows = [["", *FINNISH, "Yht"], *([year, *row] for year, row in zip([*YEARS, "Yht"], table, strict=True))]
    for sheet in (rows, list(zip(*rows, strict=True))):
        assert read(sheet, first_period="2022-01", **shown) == expected(["Aldora"], named=False)


def test_months_down_and_years_across_with_places():
    rows = [["Kunta", "Kuukausi", *YEARS]]
    for place in PLACES:
        columns = [with_sum([count(place, year, month) for month in MONTHS]) for year in YEARS]
        rows += [[place, *row] for row in zip([*FINNISH, "Yht"], *columns, strict=True)]
    assert read(rows, first_period="2022-01", period_column="B") == expected()


@pytest.mark.parametrize("with_years", [True, False])
def test_a_long_table_in_which_the_first_place_lacks_a_month(with_years):
    rows = [[p, y if with_years else "", ROMAN[m], count(p, y, m), 1] for p, y, m in product(PLACES, YEARS, MONTHS)]
    wanted = expected()
    if with_years:
        del rows[2], wanted["Aldora", "2022-03"]
    rows.insert(0, ["Kunta", "Vuosi", "Kk", "Tapaukset", "Kuolemat"])
    assert read(rows, place_column="A", period_column="C", value="D", first_period="2022-01") == wanted


def test_places_across():
    rows = [["Kk", *PLACES], *([ROMAN[m], *(count(p, 2022, m) for p in PLACES)] for m in MONTHS)]
    assert read(rows, first_period="2022-01") == expected(years=[2022])


def test_quarters_among_the_months_and_two_things_counted():
    labels = [label for q in range(4) for label in (*FINNISH[3 * q : 3 * q + 3], f"nelj{'abcd'[q]}")]
    rows = [["Kunta", *labels]]
    rows += [
        [p, *(n for q in range(4) for n in with_sum([count(p, 2022, 3 * q + m) for m in range(3)]))] for p in PLACES
    ]
    assert read(rows, place_column="A", first_period="2022-01") == expected(years=[2022])
    rows = [["Kunta", *(text for month in FINNISH for text in (month, ""))], ["", *["Cases", "Deaths"] * 12]]
    rows += [[p, *(n for m in MONTHS for n in (count(p, 2022, m), 1))] for p in PLACES]
    assert read(rows, header_row=1, place_column="A", first_period="2022-01") == expected(years=[2022])


def test_a_fiscal_year_runs_into_the_next():
    rows = [["Vuosi", *ROMAN], ["2022/23", *range(30, 42)], ["2023/24", *range(50, 62)]]
    found = read(rows, first_period="2022-07")
    assert (found["All", "2023-01"], found["All", "2024-06"]) == (36, 61)


def test_running_weeks_with_one_missing():
    rows = [["Viikko", "Tapaukset"], *([week, 100 + week] for week in range(1, 71) if week != 9)]
    found = read(rows, period_column="A", first_period="2023-W01")
    assert (found["All", "2023-W10"], found["All", "2024-W18"], len(found)) == (110, 170, 69)


def test_tables_titled_with_their_years():
    rows = []
    for year in YEARS:
        rows += [
            [f"Vuosi {year}"],
            ["Kunta", *FINNISH],
            *([p, *(count(p, year, m) for m in MONTHS)] for p in PLACES),
            [],
        ]
    assert read(rows, place_column="A", first_period="2022-01") == expected()


def test_periods_that_can_be_read_need_no_first_period():
    rows = [[700 + PLACES.index(p), p, y, m + 1, count(p, y, m)] for p, y, m in product(PLACES, YEARS, MONTHS)]
    rows.insert(0, ["Tunnus", "Kunta", "Vuosi", "Kk", "Tapaukset"])
    assert read(rows, place_column="B", period_column="D", value="E") == expected()
    rows = [["Kunta", *FRENCH], *([p, *(count(p, 2022, m) for m in MONTHS)] for p in PLACES)]
    assert read(rows, place_column="A", year=2022) == expected(years=[2022])


def test_pointing_overrules_the_reader():
    rows = [
        [f"Clerk {m % 3}", p, "2020-01", f"2022-{m + 1:02d}", count(p, 2022, m)] for p, m in product(PLACES, MONTHS)
    ]
    rows.insert(0, ["District", "Kunta", "Date", "Kausi", "Cases"])
    assert read(rows, place_column="Kunta", period_column="Kausi") == expected(years=[2022])


def test_the_header_row_alone():
    rows = [["Note", "2024-01"], *[["text", "more"]] * 90, ["District", "Month", "Cases"], ["Aldora", "2022-01", 4]]
    assert read(rows, header_row=92) == {("Aldora", "2022-01"): 4}


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ({}, "--header-row.*--first-period"),
        ({"place_column": "A"}, "Which is the first.*--first-period"),
        ({"header_row": "x"}, "not such a number"),
        ({"header_row": 2}, "Row 2 .* is empty"),
        ({"header_row": 99}, "no rows under row 99"),
        ({"place_column": "Kylä"}, "no column 'Kylä'.*'Kunta'"),
        ({"place_column": "A", "period_column": "Kunta"}, "given twice"),
        ({"header_row": 3, "value": "A"}, "holds no numbers"),
        ({"first_period": "2022"}, "not a month or a week"),
        ({"first_period": "2023-01"}, "starts in 2022"),
    ],
)
def test_wrong_answers_name_the_cause(answers, cause):
    with pytest.raises(InputError) as refusal:
        read(years_down(FINNISH), **answers)
    refusal.match(cause)


def test_months_that_are_only_partly_known_are_asked_about():
    rows = [["District", "Year", "Jan", "Helmi", "Mar", "Huhti", "May"], ["Aldora", 2022, 1, 5, 3, 9, 7]]
    with pytest.raises(Question, match="first"):
        read(rows)


def pivot(levels, across, months=ENGLISH, subtotals=True):
    facts = [
        {"region": "North" if p < "C" else "South", "place": p, "year": y, "month": months[m], "n": count(p, y, m)}
        | {"quarter": f"Qtr{m // 3 + 1}", "period": f"{y}-{m + 1:02d}", "all": "Sum of Cases"}
        for p, y, m in product(PLACES, YEARS, MONTHS)
    ]
    headings = list(dict.fromkeys(fact[across] for fact in facts))

    def sums(own):
        return [sum(fact["n"] for fact in own if fact[across] == heading) for heading in headings]

    def under(own, levels):
        for label in dict.fromkeys(fact[levels[0]] for fact in own):
            part = [fact for fact in own if fact[levels[0]] == label]
            yield [label, *(sums(part) if subtotals or not levels[1:] else [])]
            if levels[1:]:
                yield from under(part, levels[1:])

    return [["Row Labels", *headings], *under(facts, levels.split()), ["Grand Total", *sums(facts)]]


@pytest.mark.parametrize(
    ("levels", "across"),
    [
        ("year place", "month"),
        ("place year", "month"),
        ("region place year", "month"),
        ("region year place", "month"),
        ("month place", "year"),
        ("place month", "year"),
        ("year month", "place"),
        ("year quarter month", "place"),
        ("year month place", "all"),
        ("region place year month", "all"),
        ("period place", "all"),
        ("place period", "all"),
    ],
)
def test_compact_pivots(levels, across):
    assert read(pivot(levels, across)) == expected()
    assert read(pivot(levels, across, FRENCH, subtotals=False)) == expected()


@pytest.mark.parametrize(("levels", "across"), [("year region place", "month"), ("region place", "period")])
def test_regions_among_a_pivots_places(levels, across):
    assert read(pivot(levels, across)) == expected()


def test_remarks_beside_a_pivot():
    header, *rows = pivot("year place", "month")
    assert read([[*header, "Remarks"], *([*row, "checked"] for row in rows)]) == expected()


def test_the_pivot_that_excel_saved():
    found = counts_of(load_cases(FAULTS / "excel_compact_pivot.xlsx", Answers()).dataset)
    assert (len(found), sum(found.values()), found["Aldora", "2022-02"]) == (72, 12879, 235)


def shading(rows, **answers):
    files = grids_of(upload(rows))
    uses = used_cells(Table(files, Answers.of(answers)), [0], files[0][0], 100)
    letters = {"header": "H", "places": "P", "periods": "T", "values": "v", None: "."}
    return ["".join(letters[uses.get((line, at))] for at in range(len(row))) for line, row in enumerate(rows, 1)]


def test_the_cells_that_were_used():
    found = shading(years_down(FINNISH), first_period="2022-01")
    assert found[2:4] == ["HH" + "T" * 12 + "H", "PT" + "v" * 12 + "."]
    rows = [
        ["Title"],
        ["District", "Month", "Cases", "Deaths"],
        ["Aldora", "2022-01", 4, 0],
        ["Aldora", "2022-02", 5, 0],
    ]
    assert shading(rows) == [".", "HHHH", "PTv.", "PTv."]
    assert shading(pivot("year place", "month"))[2] == "P" + "v" * 12


def loaded(tmp_path, rows, **answers):
    space = Workspace(Store(tmp_path))
    offer = Offer([upload(rows)], answers=Answers.of(answers))
    offer.review(space, space.project).replacing.take(space, space.project.revision)
    return space


def test_a_later_download_is_asked_only_for_its_first_period(tmp_path):
    def sheet(year, months):
        return [["Kunta", *(FINNISH[m] for m in months)], *([p, *(count(p, year, m) for m in months)] for p in PLACES)]

    space = loaded(tmp_path, sheet(2022, range(11)), place_column="Kunta", first_period="2022-01")
    for rows, proposed in ((sheet(2022, MONTHS), "2022-01"), (sheet(2022, [11]), "2022-12")):
        offer = Offer([upload(rows, "next.csv")])
        with pytest.raises(Question) as asked:
            offer.review(space, space.project)
        assert (asked.value.option, asked.value.proposed) == ("first_period", proposed)
    offer.answered(first_period="2022-12").review(space, space.project).adding.take(space, space.project.revision)
    assert counts_of(space.data().dataset) == expected(years=[2022])

    # A new first period for the first file leaves the later one's alone.
    source = space.project.inputs.of("cases")[0]
    again = Offer(space.project.uploads(source), "cases", source.answers, again=True).answered(first_period="2021-12")
    found = counts_of(again.review(space, space.project).replacing.data.dataset)
    assert found["Aldora", "2022-12"] == count("Aldora", 2022, 11)


def test_a_later_download_with_years_or_dates_needs_no_question(tmp_path):
    space = loaded(tmp_path, years_down(FINNISH), header_row=3, place_column="Kunta", first_period="2022-01")
    longer = Offer([upload(years_down(FINNISH, [*YEARS, 2024]))]).review(space, space.project)
    assert counts_of(longer.adding.data.dataset) == expected(years=[*YEARS, 2024])
    tidy = [["district", "period", "cases"], *([place, "2024-01", 5] for place in PLACES)]
    added = Offer([upload(tidy)]).review(space, space.project).adding
    assert counts_of(added.data.dataset)["Bemvu", "2024-01"] == 5


def test_unknown_months_do_not_pass_for_a_table_of_places(tmp_path):
    rows = [["District", "Kk", "N"], *([place, month, 3] for place, month in product(PLACES, FINNISH))]
    space = Workspace(Store(tmp_path))
    with pytest.raises(InputError, match="no periods"):
        Offer([upload(rows)]).review(space, space.project)


def test_headings_that_look_like_dates_and_counts_that_look_like_years():
    rows = [["District", *(f"Week {label}" for label in ROMAN)]]
    rows += [[place, *(2000 + 2 * row + month for month in MONTHS)] for row, place in enumerate(PLACES)]
    found = read(rows, header_row=1, place_column="A", first_period="2022-W01")
    assert (len(found), found["Dunsa", "2022-W12"]) == (48, 2017)
