"""The workbook is recalculated in LibreOffice after its stock is changed, and must give the engine's order."""

import io
import os
import re
import shutil
import subprocess
import zipfile

import pandas as pd
import pytest

import malariacast
from malariacast.language import speaking
from tests.helpers import panel_of_rows, seasonal_counts

PRICED = pd.DataFrame(
    [["ACT*", "case", 1.15, 0.35, 30, 12.5], ["ACT 6", "case", 1, 0.65, 25, None]],
    columns=["commodity", "basis", "units", "share", "pack", "price"],
)
PLACES = ["D0", "D0", "D1", "D1", "D2", "D2"]


def plan_with(stocks):
    panel = panel_of_rows([seasonal_counts(60, seed, level=400) for seed in range(3)])
    stock = pd.DataFrame({"place": PLACES, "commodity": [*PRICED["commodity"]] * 3, "stock": stocks})
    return malariacast.plan(panel, stock=stock, commodities=PRICED, lead_time=2)


def sheet(content, name):
    return pd.read_excel(io.BytesIO(content), name, header=4, engine="calamine").dropna(subset="Commodity")


def with_stocks(content, stocks):
    """As if they were typed. The results that were stored with the formulas are removed."""
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            text = re.sub(r"</f><v>[^<]*</v>", "</f>", old.read(name).decode("utf-8"))
            for row, stock in enumerate(stocks if name.endswith("sheet1.xml") else [], 6):
                cell = f'<c r="C{row}"/>' if pd.isna(stock) else f'<c r="C{row}"><v>{stock}</v></c>'
                text, found = re.subn(rf'<c r="C{row}"[^>]*?(/>|>.*?</c>)', cell, text)
                assert found == 1
            new.writestr(name, text)
    return changed.getvalue()


def recalculated(content, folder):
    program = shutil.which("soffice")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs LibreOffice")
    (folder / "order.xlsx").write_bytes(content)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", "xlsx", "--outdir", "made", "order.xlsx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return (folder / "made" / "order.xlsx").read_bytes()


@pytest.mark.slow
def test_a_changed_stock_gives_the_engines_order(tmp_path):
    before = plan_with([9000, 700, None, 0, 100, 2500])
    after = plan_with([0, 1500, 350, None, 99999, 200])
    keys = pd.MultiIndex.from_frame(sheet(before.workbook, "Order")[["District", "Commodity"]])
    expected = after.plan.set_index(["place", "commodity"]).loc[keys]
    made = recalculated(with_stocks(before.workbook, expected["stock"].tolist()), tmp_path)

    rows = sheet(made, "Order")
    assert expected["use_before_delivery"].min() > 0
    for heading, column in {"Need": "need", "Packs to order": "packs", "Units to order": "order"}.items():
        assert rows[heading].fillna(-1).tolist() == expected[column].fillna(-1).tolist()
    titles = {"out": "Out of stock", "under": "Under minimum", "adequate": "Adequate", "over": "Over maximum"}
    assert rows["Status"].tolist() == [titles.get(status, "Unknown") for status in expected["status"]]
    packs = after.plan.groupby("commodity", sort=False)["packs"].sum().tolist()
    assert sheet(made, "Totals")[["Packs to order", "Cost"]].to_numpy().tolist() == [
        [packs[0], 12.5 * packs[0]],
        [packs[1], 0],
    ]


def test_a_french_heading_has_room_for_its_longest_word():
    with speaking("fr"):
        content = plan_with([0] * 6).workbook
    headings = pd.read_excel(io.BytesIO(content), header=4, engine="calamine").columns
    layout = zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml").decode("utf-8")
    runs = re.findall(r'<col min="(\d+)" max="(\d+)" width="([\d.]+)"', layout)
    widths = [float(width) for first, last, width in runs for _column in range(int(first), int(last) + 1)]
    assert widths[headings.get_loc("Boîtes à commander")] > len("commander") + 3
