"""A table of stock in the drop box."""

from dataclasses import replace

import pytest

from malariacast import InputError
from malariacast.project.inputs import Stock
from malariacast.project.offers import Offer
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.stock import load_stock
from tests.project.work import reopened, replace_with, review, table
from tests.sources.test_layouts import upload, workbook

SEVERAL = upload("place,commodity,stock / Abim,ACT 6,10 / ,ACT 24,5 / ,RDT,900 / ,Total,915 / GULU,act 6,7 / Gulu,RDT,")


def treatments(space):
    return {place: stock.treatments for place, stock in space.project.inputs.stocks.items()}


@pytest.mark.parametrize(
    "text",
    [
        "place,stock / Abim,1200 / Gulu,0 / Total,1200",
        'Stock report / Region,District,Malaria treatments on hand / N,abim,"1,200" / N,Gulu,0',
        "District;Région;Stock disponible;Rupture de stock / Abim;N;1 200;0 / Gulu;N;0;9",
        "Distrito,Data,Produto,Saldo / Abim,2024-05-02,AL,1200 / Gulu,2024-05-02,AL,0",
    ],
)
def test_stock_is_recognised_entered_and_undone(space, text):
    assert review(space, upload(text)).kind == "stock" and not treatments(space)
    replace_with(space, upload(text))
    assert reopened().project.inputs.stocks == {"/Abim": Stock(1200, "2024-04"), "/Gulu": Stock(0, "2024-04")}
    space.go_to(space.project.position - 1)
    assert not treatments(space)


def test_a_workbook_of_stock(space):
    replace_with(space, workbook(Count=[["District", "Stock"], ["Abim", 4], ["Gulu", 9]]))
    assert treatments(space) == {"/Abim": 4, "/Gulu": 9}


def test_the_reader_keeps_each_commodity():
    expected = {"ACT 6": {"Abim": 10, "GULU": 7}, "ACT 24": {"Abim": 5}, "RDT": {"Abim": 900}}
    assert load_stock(SEVERAL, Answers()).amounts == expected


@pytest.mark.parametrize("file", [SEVERAL, upload("district,ACT stock,RDT stock / Abim,15,900 / Gulu,7,")])
def test_of_several_commodities_the_treatments_are_asked_for(space, file):
    with pytest.raises(Question, match="Which are treatments"):
        review(space, file)
    replace_with(space, file, value="ACT")
    assert treatments(space) == {"/Abim": 15, "/Gulu": 7}


def test_a_near_name_waits_to_be_confirmed(space):
    offer = Offer([upload("district,stock / Abiim,5 / Gulu,6")])
    count = offer.review(space, space.project).replacing.read
    assert (list(count.step.stocks), count.matches.proposed, count.unused) == (["/Gulu"], {"/Abim": "Abiim"}, ["Abiim"])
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
