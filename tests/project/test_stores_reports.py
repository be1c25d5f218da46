"""Stock as stores keep it: reports, cards, requisitions and LMIS downloads."""

from datetime import date

import pandas as pd
import pytest

import malariacast
from malariacast import InputError
from malariacast.cli import main
from malariacast.project.stock_counts import stock_remarks
from malariacast.sources.files.answers import Question
from tests.helpers import real_file
from tests.project.work import replace_with, review, table
from tests.sources.test_layouts import upload, workbook

APRIL = date(2024, 4, 30)


def entered(space, file, place="/Abim", commodity="ACT 24", **answers):
    replace_with(space, upload(file) if isinstance(file, str) else file, **answers)
    return space.data().stocks()[place, commodity]


def remarks(space, text):
    data = space.data()
    return " ".join(stock_remarks(review(space, upload(text)).replacing.read, data.dataset, data.inputs.ordering))


@pytest.mark.parametrize(
    "text",
    [
        "District,Item,Opening stock,Received,Dispensed,Closing balance / Abim,ACT 24,900,0,150,750",
        "District,Item,Stock on hand,Opening stock,Minimum stock,Months of stock / Abim,ACT 24,750,900,10,5",
        "District,Item,Closing stock,Physical count / Abim,ACT 24,800,750",
        "District;Produit;Stock initial;Quantité reçue;Quantité consommée;Stock final / Abim;ACT 24;900;0;150;750",
        "Distrito;Produto;Stock inicial;Entradas;Saídas;Saldo final / Abim;ACT 24;900;0;150;750",
        "District,Item,Pack size,Stock on hand (packs) / Abim,ACT 24,30,25",
        "District,Item,Unit,Stock / Abim,ACT 24,box of 30,25",
        "District,Item,Pack size,Stock (packs),Stock (units) / Abim,ACT 24,30,25,750",
        "District,Item,Unit,Pack size,Stock / Abim,ACT 24,Bte,30,25",
        "District,Item,Unit,Stock / Abim,ACT 24,25 treatments,30",
        "District,fullProductName,Dispensing Unit,stockOnHand / Abim,ACT 24,each,750",
        "District,What,Stock / Abim,ACT 24,750",
        "District;Produit;Stock disponible et utilisable / Abim;ACT 24;750",
        "Distrito;Produto;Stock teórico;Inventário / Abim;ACT 24;800;750",
        "District,Item,Batch,Date received,Expiry,Quantity / "
        "Abim,ACT 24,K1,2023-01-05,03/28,300 / Abim,ACT 24,K2,2024-02-05,04/28,450",
        "Data,Period,Organisation unit,Value / ACT 24 stock on hand,202404,Abim,750 / ACT 24 dispensed,202404,Abim,9",
        "District,Item,Boxes in stock / Abim,ACT 24,25",
        "District,Item,Batch,Expiry date,Stock / Abim,ACT 24,K1,31/03/2026,300 / ,,K2,09/2026,450",
        "District,Month,Product,Stock / Abim,2024-04,ACT 24,750 / Abim,2024-03,ACT 24,20",
        "District,Month,Product,Stock / Abim,2024-03-01,ACT 24,20 / Abim,2024-04-01,ACT 24,750",
        "year,month,district,product,stock_end / 2024,3,Abim,ACT 24,20 / 2024,4,Abim,ACT 24,750",
        "District,Product,Stock March 2024,Stock April 2024 / Abim,ACT 24,20,750",
        "District,ACT 24 opening stock,ACT 24 closing stock,RDT closing stock / Abim,900,750,3",
        "District,Site code,Product,Stock / Abim,C1,ACT 24,700 / Abim,C2,ACT 24,50 / Abim,,ACT 24,750",
    ],
)
def test_the_latest_closing_stock_is_read_in_units(space, text):
    assert review(space, upload(text)).kind == "stock"
    held = entered(space, text)
    assert (held.amount, held.day) == (750, APRIL)


@pytest.mark.parametrize(
    "period", [["Period: Q1 2024"], ["Period: 01/01/2024 to 31/03/2024"], ["From:", "01/01/2024", "To:", "31/03/2024"]]
)
def test_a_requisition_names_its_place_and_quarter_above_the_table(space, period):
    rows = [
        ["Report and requisition"],
        ["District:", "Abim", "", *period],
        [
            "Product",
            "Beginning balance",
            "Received",
            "Dispensed",
            "Losses and adjustments",
            "Days out of stock",
            "Stock on hand",
            "Quantity requested",
        ],
        ["ACT 24", 100, 0, 20, -5, 5, 75, 400],
        ["RDT", 10, 0, 5, 0, 0, 5, 50],
    ]
    held = entered(space, workbook(Form=rows))
    assert (held.amount, held.day, held.reports[0][1:], held.monthly_consumption) == (75, date(2024, 3, 31), (3, 22), 8)


def test_a_stock_card_gives_whole_months_with_their_days_out_of_stock(space):
    rows = [
        ["Facility: Abim", "Product: ACT 24"],
        ["Date", "Received from", "Received", "Issued", "Balance"],
        ["B/F", "", "", "", 0],
        ["2024-02-20", "Store", 300, "", 300],
        ["2024-03-05", "", "", 100, 200],
        ["2024-03-10", "", "", 200, 0],
        ["2024-03-21", "Store", 500, "", 500],
        ["2024-04-12", "", "", 60, 440],
        ["", "", "", 40, 400],
    ]
    held = entered(space, workbook(Card=rows))
    # March issued 300, and had none from the 11th to the 20th.
    assert (held.amount, held.day, held.monthly_consumption) == (400, date(2024, 4, 12), 450)


def test_a_date_in_the_title_and_consumption_in_units_beside_packs(space):
    rows = [
        ["Stock status as at 15 April 2024"],
        ["District", "Item", "Pack size", "Dispensed (treatments)", "Days stocked out", "Closing stock (packs)"],
        ["Abim", "ACT 24", 30, 120, 15, 20],
    ]
    held = entered(space, workbook(Status=rows))
    assert (held.amount, held.day, held.monthly_consumption) == (600, date(2024, 4, 15), 240)


LMIS = "month,district,site,product,opening stock,dispensed,days out of stock,closing stock"


def test_stores_are_adjusted_before_they_are_summed_and_next_month_adds_to_the_history(space):
    march = f"{LMIS} / 2024-03,Abim,A,ACT 24,10,10,15,0 / 2024-03,Abim,B,ACT 24,500,100,0,400"
    assert entered(space, march).monthly_consumption == 120
    held = entered(space, f"{march} / 2024-04,Abim,A,ACT 24,0,0,30,0 / 2024-04,Abim,B,ACT 24,400,81,0,319")
    assert (held.amount, held.monthly_consumption, len(space.project.inputs.stocks)) == (319, 101, 2)


def test_what_is_amiss_in_a_report_is_said(space):
    rows = [f"2024-03,Abim,{site},ACT 24,50,10,0,40" for site in "ABC"]
    said = remarks(
        space, " / ".join([LMIS, *rows, "2024-04,Abim,A,ACT 24,40,10,0,35", "2024-04,Abim,B,ACT 24,40,10,0,30"])
    )
    assert "line 5." in said and "so their stock is not in it: C." in said
    assert "newest count is of 31 March 2024" in remarks(
        space, " / ".join([LMIS, *rows, "2024-04,Abim,A,ACT 24,40,10,0,30"])
    )


def test_one_name_under_two_parents_is_not_summed(empty):
    rows = ["North,Gogo,2024-01,5", "South,Gogo,2024-01,8", "South,Kandi,2024-01,21"]
    replace_with(empty, table(*rows, heading="region,district,period,cases"), level="district")
    replace_with(empty, upload("region,district,stock / North,Gogo,50 / South,Gogo,7 / South,Kandi,60"))
    assert sorted(one.amount for one in empty.project.inputs.stocks) == [7, 50, 60]


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("District,Item,Pack size,Stock / Abim,ACT 24,30,25", {"counted_in": "packs"}),
        ("District,Item,Unit,Stock / Abim,ACT 24,Pack of 24 tablets,750", {"counted_in": "units"}),
        ("District,Item,Stock,Date counted / Abim,ACT 24,750,04/03/2024", {"dates": "month-first"}),
    ],
)
def test_what_can_be_read_two_ways_is_asked(space, text, answers):
    with pytest.raises(Question) as asked:
        review(space, upload(text))
    assert [asked.value.option] == list(answers)
    held = entered(space, text, **answers)
    assert (held.amount, held.day.month) == (750, 4)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("soon,30", "'soon' is not a day"),
        ("2064-03-15,30", "has not come yet"),
        ("2024-03-15,30x24", "not a pack size"),
    ],
)
def test_refusals(space, cells, cause):
    with pytest.raises(InputError, match=cause):
        review(space, upload(f"District,Item,Stock (packs),Date,Pack size / Abim,ACT 24,5,{cells}"))


@pytest.mark.parametrize(
    ("name", "stocks"),
    [("opening_balance", [750, 0]), ("opening_closing", [750, 0]), ("in_packs", [750, 600]), ("batches", [750, 600])],
)
def test_made_up_reports(name, stocks):
    panel = malariacast.read(real_file("situations/three_districts.csv"))
    plan = malariacast.plan(panel, stock=real_file(f"stock/{name}.csv")).plan.set_index(["commodity", "place"])
    assert plan.loc["ACT 24"].loc[["Aldora", "Belmar"], "stock"].tolist() == stocks


def test_a_count_that_is_ten_months_old_is_unknown(tmp_path):
    files = [real_file(name) for name in ("situations/steady.csv", "stock/dated.csv", "stock/one_commodity.csv")]
    options = [
        "--stock",
        str(files[1]),
        "--commodities",
        str(files[2]),
        "--today",
        "2026-12-10",
        "--out",
        str(tmp_path),
    ]
    assert main(["plan", str(files[0]), *options]) == 0
    row = pd.read_csv(tmp_path / "plan.csv").iloc[0]
    assert row[["status", "counted", "first_day", "last_day"]].tolist() == ["unknown", 7000, "2027-01-10", "2027-07-09"]
    assert pd.isna(row["order"])


def test_a_real_lmis_download():
    path = real_file("stock/cote_divoire_lmis.csv")
    lmis = pd.read_csv(path)
    months = pd.period_range("2018-01", "2019-06", freq="M").astype(str)
    districts = enumerate(lmis["district"].unique())
    cases = pd.DataFrame(
        [
            {"district": name, "period": month, "cases": 50 + row + 3 * step}
            for row, name in districts
            for step, month in enumerate(months)
        ]
    )
    products = pd.DataFrame(
        {"commodity": lmis["product_code"].unique(), "basis": "case", "units": 1, "share": 0.1, "pack": 1}
    )
    plan = malariacast.plan(malariacast.read(cases), "seasonal_naive", stock=path, commodities=products).plan
    assert plan.loc[plan["counted_on"] == "2019-06-30", "stock"].sum() == 64_005
    assert plan.set_index(["place", "commodity"]).loc[("ABENGOUROU", "AS27000"), "stock"] == 51
