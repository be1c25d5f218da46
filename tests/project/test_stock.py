"""A table of stock in the drop box."""

from dataclasses import replace

import pytest

from malariacast import InputError
from malariacast.dataset.periods import Months
from malariacast.project.inputs import Stock
from malariacast.project.intake.offers import Offer
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.stock.reading import load_stock
from tests.project.work import reopened, replace_with, review, table
from tests.sources.test_layouts import upload, workbook

SEVERAL = upload("place,commodity,stock / Abim,ACT 6,10 / ,ACT 24,5 / ,RDT,900 / ,Total,915 / GULU,act 6,7 / Gulu,RDT,")


def treatments(space):
    return {one.place: one.amount for one in space.project.inputs.stocks if one.commodity == "Treatments"}


@pytest.mark.parametrize(
    "text",
    [
        "place,stock / Abim,1200 / Gulu,0 / Total,1200",
        'Stock report / Region,District,Malaria treatments on hand / N,abim,"1,200" / N,Gulu,0',
        "District;Région;Stock disponible;Rupture de stock / Abim;N;1 200;0 / Gulu;N;0;9",
        "Distrito,Data,Produto,Saldo / Abim,2024-04-30,Tratamentos,1.200 / Gulu,2024-04-30,Tratamentos,0",
    ],
)
def test_stock_is_recognised_entered_and_undone(space, text):
    assert review(space, upload(text)).kind == "stock" and not treatments(space)
    replace_with(space, upload(text))
    assert reopened().project.inputs.stocks == (
        Stock("/Abim", "Treatments", 1200, "2024-04-30"),
        Stock("/Gulu", "Treatments", 0, "2024-04-30"),
    )
    assert [one.name for one in space.project.inputs.ordering.commodities] == ["Treatments", "RDT"]
    space.go_to(space.project.position - 1)
    assert not treatments(space)


def test_a_workbook_of_stock(space):
    replace_with(space, workbook(Count=[["District", "Stock"], ["Abim", 4], ["Gulu", 9]]))
    assert treatments(space) == {"/Abim": 4, "/Gulu": 9}


def amounts_in(file):
    found = {}
    for report in load_stock(file, Answers(), Months()).reports:
        found.setdefault(report.commodity, {})[report.store[-1]] = report.stock
    return found


def test_the_reader_keeps_each_commodity():
    expected = {"ACT 6": {"Abim": 10, "GULU": 7}, "ACT 24": {"Abim": 5}, "RDT": {"Abim": 900}}
    assert amounts_in(SEVERAL) == expected


def held(space):
    return {key: one.amount for key, one in space.data(space.project).stocks().items()}


def test_each_commodity_is_entered_and_a_blank_stays_unknown(space):
    replace_with(space, SEVERAL)
    entered = {("/Abim", "ACT 6"): 10, ("/Gulu", "ACT 6"): 7, ("/Abim", "ACT 24"): 5, ("/Abim", "RDT"): 900}
    top = space.data(space.project).dataset.places.top.id
    assert held(space) == entered | {(top, "ACT 6"): 17}


def test_round_stocks_with_points_are_thousands():
    table = amounts_in(upload("distrito;estoque / Abim;150.000 / Gulu;20.000"))
    assert table == {"estoque": {"Abim": 150_000, "Gulu": 20_000}}


@pytest.mark.parametrize(("heading", "taken_as"), [("Stock TDR", "RDT"), ("Test kits in stock", "")])
def test_a_lone_column_of_tests_is_never_taken_for_treatments(space, heading, taken_as):
    assert review(space, upload(f"district,{heading} / Abim,9")).replacing.read.commodities == {heading: taken_as}


def test_unknown_commodities_wait_to_be_named_and_are_known_next_month(space):
    file = upload("place,product,stock / Abim,AL 6x1,10 / Abim,AL 6x1 disp,5 / Abim,Gloves,70")
    assert review(space, file).replacing.read.left_out == ["AL 6x1", "AL 6x1 disp", "Gloves"]
    offer = Offer([file], commodities={"AL 6x1": "ACT 6", "AL 6x1 disp": "ACT 6"})
    offer.review(space, space.project).replacing.take(space, space.project.revision)
    assert held(space) == {("/Abim", "ACT 6"): 15}
    replace_with(space, upload("place,product,stock / Abim,AL 6x1,4"))
    assert held(space) == {("/Abim", "ACT 6"): 4}


def test_a_near_name_waits_to_be_confirmed(space):
    offer = Offer([upload("district,stock / Abiim,5 / Gulu,6")])
    count = offer.review(space, space.project).replacing.read
    assert ([one.place for one in count.step.stocks], count.matches.proposed, count.unused) == (
        ["/Gulu"],
        {"/Abim": "Abiim"},
        ["Abiim"],
    )
    confirmed = replace(offer, matches=count.matches.proposed)
    confirmed.review(space, space.project).replacing.take(space, space.project.revision)
    assert treatments(space) == {"/Abim": 5, "/Gulu": 6}


def test_two_places_of_one_name_do_not_both_get_the_stock(empty):
    rows = ["North,Gogo,2024-01,5", "South,Gogo,2024-01,8", "South,Kandi,2024-01,21"]
    replace_with(empty, table(*rows, heading="region,district,period,cases"), level="district")
    replace_with(empty, upload("district,stock / Gogo,50 / Kandi,60"))
    assert list(treatments(empty).values()) == [60]


@pytest.mark.parametrize(
    "text", ["district,period,cases,stock / Abim,2024-05,3,40", "district,Apr 2024,May 2024,stock / Abim,2,3,40"]
)
def test_stock_beside_cases_is_not_a_table_of_stock(space, text):
    assert review(space, upload(text)).kind == "cases"


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("Abim,-3", "line 2: '-3' is not a whole"),
        ("Abim,lots", "not a whole"),
        ("Abim,1 / ABIM,2", "given twice"),
        ("Abim,", "no amounts"),
    ],
)
def test_refusals(space, rows, cause):
    with pytest.raises(InputError, match=cause):
        review(space, upload(f"district,stock / {rows}"))


def test_stock_needs_the_cases_first(empty):
    with pytest.raises(InputError, match="Add the cases first"):
        review(empty, SEVERAL)
