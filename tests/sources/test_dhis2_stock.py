"""Stock and outpatient visits come with the cases, from elements that are proposed by their names."""

import re
import shlex
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from malariacast.cli import main
from malariacast.dataset.changes.edits import Edit
from malariacast.decisions.commodities import USUAL_COMMODITIES, Ordering
from malariacast.errors import InputError
from malariacast.project.inputs import Stock
from malariacast.project.reading import Readings
from malariacast.project.saving import file_format
from malariacast.project.steps import SetOrdering, SetStock
from malariacast.sources.dhis2 import pulling
from malariacast.sources.dhis2.pieces import Fetched
from malariacast.sources.dhis2.planning import plan_of
from malariacast.sources.dhis2.proposing import proposals
from malariacast.sources.dhis2.query import Query, StockItems
from tests.dhis2_holdings import CASES, clinics, uid
from tests.dhis2_server import TOKEN, Dhis2, serving
from tests.project.work import correct
from tests.sources.test_dhis2_pull import assert_figures, pull, taken
from tests.sources.test_dhis2_replies import HILL, LAND, MONTHS, OAK, USUAL, districts, updated
from tests.sources.test_dhis2_safety import click
from tests.ui.pages import new_workspace, shown

NAMES = ("RDT stock on hand", "RDT used", "RDT days out of stock")
ON_HAND, USED, DAYS_OUT = map(uid, NAMES)
TESTS = StockItems("RDT", ON_HAND, USED, DAYS_OUT)
STORES = uid("stores")
AUGUST, SEPTEMBER = date(2025, 8, 31), date(2025, 9, 30)


def with_stock(days_are="SUM", **settings):
    """On a form of its own, each facility has 100 tests, and uses 60 a month."""
    held = districts(**settings)
    held.form(name="stores")
    for name in NAMES:
        held.element(name, STORES, aggregation=days_are if "days" in name else "SUM")
    visits = held.element("OPD attendance, all causes")
    for names in USUAL:
        unit = held.unit("Land", *names)
        for month in MONTHS[-4:]:
            held.report(month, unit, form=STORES)
            for item, figure in {ON_HAND: 100, USED: 60, DAYS_OUT: 0, visits: 500}.items():
                held.enter(item, month, unit, figure)
    return held


def pulled(server, space=None, level=3, stock=TESTS):
    query = Query(server.address, (("cases", CASES),), level, "2023", stock=(stock,))
    result = pulling.pull(server.client(), plan_of(server.client(), query), Fetched(), lambda *_: None)
    return taken(space or new_workspace(), result)


def data_from(held, **asked):
    with serving(Dhis2(held=held)) as server:
        return pulled(server, **asked)


def held_by(data, unit, commodity="RDT"):
    return data.stocks()[f"#{unit}", commodity]


@pytest.mark.parametrize(
    ("level", "days_are", "september"), [(3, "SUM", 60 + 60 + 120), (2, "SUM", 216), (2, "AVERAGE", 216)]
)
def test_an_empty_store_is_a_zero_and_consumption_is_adjusted(level, days_are, september):
    """For the district as one, 15 days among three stores are 5 each, and 180 * 30 / 25 is 216."""
    held = with_stock(days_are)
    held.enter(ON_HAND, "202509", OAK, 0)
    held.enter(DAYS_OUT, "202509", OAK, 15)
    hill = held_by(data_from(held, level=level), HILL)
    assert (hill.amount, hill.day) == (200, SEPTEMBER)
    assert [report.units for report in hill.reports] == [180, 180, 180, september]


def test_no_report_or_no_approval_leaves_the_earlier_count():
    held = with_stock()
    held.report("202509", OAK, came=False, form=STORES)
    held.enter(ON_HAND, "202509", OAK, 0)
    held.enter(USED, "202509", OAK, 0)
    held.hold_back("202509", uid("Land", "Lake"))
    data = data_from(held)
    for unit in (OAK, uid("Land", "Lake", "Fir")):
        assert (held_by(data, unit).amount, held_by(data, unit).day) == (100, AUGUST)
    assert "Reports of stock for 2025-09 have yet to come from: Oak, Fir, Yew." in data.dataset.notes


def test_a_districts_sum_waits_until_most_of_its_stores_are_in():
    held = with_stock()
    for unit in (OAK, uid("Land", "Hill", "Ash")):
        held.report("202509", unit, came=False, form=STORES)
        held.enter(ON_HAND, "202509", unit, 0)
    hill = held_by(data_from(held, level=2), HILL)
    assert (hill.amount, hill.day) == (300, AUGUST)


def test_a_district_store_adds_its_stock_but_not_its_issues():
    held = with_stock()
    store = held.unit("Land", "Hill", "District store")
    held.enter(ON_HAND, "202509", store, 1000)
    held.enter(USED, "202509", store, 180)
    data = data_from(held)
    assert (held_by(data, HILL).amount, held_by(data, HILL).monthly_consumption) == (1300, 180)
    assert held_by(data, LAND).amount == 1500


def test_weekly_cases_may_have_monthly_stock():
    held = clinics(("2025W37", "2025W38", "2025W39"), "Weekly")
    held.element(NAMES[0], held.form(name="stores"))
    held.enter(ON_HAND, "202509", OAK, 70)
    oak = held_by(data_from(held, stock=StockItems("RDT", ON_HAND)), OAK)
    assert (oak.amount, oak.day) == (70, SEPTEMBER)


@pytest.mark.parametrize(
    ("period_type", "aggregation", "words"),
    [("Quarterly", "SUM", "by month or by week"), ("Monthly", "AVERAGE", "adds up")],
)
def test_stock_that_would_be_misread_is_refused(period_type, aggregation, words):
    held = clinics()
    held.element(NAMES[0], held.form(period_type, "stores"), aggregation=aggregation)
    with pytest.raises(InputError, match=words):
        data_from(held, stock=StockItems("RDT", ON_HAND))


def test_updates_revise_the_stock_and_spare_the_officers_own_counts_and_names():
    held = with_stock(built="2025-09-10T02:00:00.000")
    ash = uid("Land", "Hill", "Ash")
    space = new_workspace()
    with serving(Dhis2(held=held)) as server:
        pulled(server, space)
        space.apply(SetStock((Stock(f"#{OAK}", "RDT", 7, "2025-09-30"), Stock(f"#{ash}", "RDT", None, "2025-08-31"))))
        assert (f"#{ash}", "RDT") not in space.data().stocks()
        renamed = Ordering((replace(USUAL_COMMODITIES[-1], name="Kit"),))
        space.apply(SetOrdering(renamed, {"RDT": "Kit"}))
        held.enter(USED, "202508", OAK, 90)
        updated(server, space)
    reopened = Readings().data(file_format.from_bytes(space.project_file()).project.condensed())
    for data in (space.data(), reopened):
        assert (held_by(data, OAK, "Kit").amount, held_by(data, OAK, "Kit").monthly_consumption) == (7, 70)
        assert held_by(data, ash, "Kit").amount == 100


def proposed_from(*names):
    held = clinics()
    by_id = {held.element(name): name for name in names}
    with serving(Dhis2(held=held)) as server:
        found = proposals(server.client(), [one.name for one in USUAL_COMMODITIES])
    stock = {one.commodity: tuple(by_id[item] for item in one.ids) for one in found.stock}
    return stock, {by_id[one] for one in found.outpatients}


@pytest.mark.parametrize(
    ("stock", "outpatients", "others"),
    [
        (
            {
                "RDT": ("MAL - RDT stock on hand", "MAL - RDT issued", "MAL - RDT stockout days"),
                "ACT 6": ("Artemether-lumefantrine 20/120 mg 6x1: closing balance", "AL 6x1 dispensed"),
                "ACT 24": ("105-SS02 ACT 24 Stock on hand", "ACT 24 Quantity consumed", "ACT 24 Days out of stock"),
            },
            {"GEN - All-cause outpatients"},
            ["HIV RDT stock on hand", "RDT opening balance", "RDT received", "ACT stock on hand", "Malaria OPD visits"],
        ),
        (
            {
                "RDT": (
                    "TDR paludisme - stock disponible",
                    "TDR quantité consommée",
                    "Nombre de jours de rupture en TDR",
                ),
                "Treatments": ("Stock de CTA en fin de mois", "CTA distribuées", "CTA jours de rupture de stock"),
            },
            {"Consultations externes toutes causes <5 ans", "Consultations externes toutes causes 5 ans et plus"},
            [
                "Stock initial de CTA",
                "TDR positifs",
                "Cas traités par CTA",
                "Stock CTA enfant",
                "Consultations prénatales",
            ],
        ),
        (
            {
                "RDT": (
                    "Stock existente de TDR",
                    "Consumo de testes rápidos de malária",
                    "Dias de ruptura de stock TDR",
                ),
                "ACT 12": ("AL 6x2 - Saldo final", "AL 6x2 - Saídas", "AL 6x2 - Dias sem stock"),
            },
            {"Total de consultas externas"},
            ["AL 6x2 - Entradas", "Stock de TDR de sífilis", "Stock de amoxicilina"],
        ),
        ({}, set(), ["RDT stock, store A", "RDT stock, store B", "RDT stock in boxes", "ACT 6 dispensed"]),
    ],
    ids=["English", "French", "Portuguese", "rivals"],
)
def test_elements_are_proposed_from_their_names(stock, outpatients, others):
    names = [name for own in stock.values() for name in own]
    assert proposed_from(*names, *outpatients, *others) == (stock, outpatients)


def test_the_command_proposes_options_that_bring_the_stock_to_the_order(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("DHIS2_TOKEN", TOKEN)
    path = tmp_path / "work.malariacast"
    with serving(Dhis2(held=with_stock())) as server:
        command = ["dhis2", "pull", server.address, f"--value={CASES}", "--level=2", "--from=2023", f"--out={path}"]
        assert main(command) == 0
        options = shlex.split(" ".join(re.findall(r"^ +(--.*?) +\(", capsys.readouterr().err, re.MULTILINE)))
        assert main([*command, *options]) == 0
        assert "The stock of RDT goes to the Plan page" in capsys.readouterr().err
        assert main(command) == 2
        assert "these options leave out" in capsys.readouterr().err
        assert main([*command, *options, f"--stock=Nets={uid('Malaria cases')}"]) == 2
        assert "No commodity is called 'Nets'" in capsys.readouterr().err
    dataset = Readings().data(file_format.from_bytes(path.read_bytes()).project).dataset
    assert dataset.of_role("outpatients")[0, -1] == 2500
    assert main(["plan", str(path), "--model=seasonal_naive", "--positivity=0.5", f"--out={tmp_path}"]) == 0
    order = pd.read_csv(tmp_path / "plan.csv").set_index(["place", "commodity"])
    assert order.loc[("Hill", "RDT"), "stock"] == 300


def test_the_page_adds_what_it_proposed_and_keeps_the_corrections():
    space = new_workspace()
    with serving(Dhis2(held=with_stock())) as server:
        pull(server, space, first="2025-08")
        correct(space, Edit("correct", f"#{OAK}", "2025-08", 7.0, place_name="Oak"))
        page = shown("data", space, **{"data-view": "history"})
        page.session_state["dhis2-client"] = server.client()
        click(page, "From DHIS2")
        assert [page.selectbox(f"dhis2-stock-{position}-RDT").value for position in range(3)] == TESTS.ids
        click(page, "Fetch the data")
        click(page, "Add it to my data")
    space.load()
    assert held_by(space.data(), HILL).amount == 300
    assert_figures(space.data().dataset, "Oak", [7, 40])
    assert_figures(space.data().dataset, "Oak", [500, 500], "outpatients")
