"""Random panels, saved in random ways, read back; and damaged files never give a traceback."""

import csv
import io
import json
import random
import zipfile
from datetime import date

import numpy as np
import pytest
from babel.dates import format_date
from hypothesis import given, settings
from hypothesis import strategies as st

import malariacast
from malariacast import InputError
from malariacast.dataset.periods import Months, Weeks
from malariacast.sources.files import limits
from malariacast.sources.files.answers import Upload
from tests.sources.test_layouts import READINGS, upload, workbook

NAMES = ["Ségou", "Nkhata Bay", "São Tomé", "N'Zérékoré", "Abim District", "Mayo-Kebbi", "Kati, Nord", "Zomba"]
MONTH_STYLES = [
    *(
        (pattern, "en")
        for pattern in ("yyyy-MM", "yyyyMM", "MMM-yy", "yyyy-MM-dd", "dd/MM/yyyy", "M/d/yyyy", "MM/yyyy")
    ),
    *((pattern, locale) for pattern in ("MMMM yyyy", "MMM yyyy") for locale in ("en", "fr", "pt", "es")),
]
WEEK_STYLES = ["{0}-W{1:02d}", "{0}W{1}", "W{1} {0}", "Week {1} {2} - {2}", "{2}"]


def table_of(rng, layout, calendar, periods, names, cells):
    if calendar.unit == "month":
        pattern, locale = rng.choice(MONTH_STYLES)
        labels = [format_date(calendar.first_day(period), pattern, locale) for period in periods]
    else:
        style = rng.choice(WEEK_STYLES)
        labels = [style.format(*calendar.split(period), calendar.first_day(period)) for period in periods]
    pairs = [(row, step) for row in range(len(names)) for step in range(len(periods))]
    if layout == "long":
        return ["District", "Period", "Cases"], [[names[row], labels[step], cells[row][step]] for row, step in pairs]
    if layout == "parts":
        rows = [[*calendar.split(periods[step]), names[row], cells[row][step]] for row, step in pairs]
        return ["Year", calendar.unit, "Organisation unit", "Malaria confirmed"], rows
    if layout == "periods across":
        return ["District", *labels], [[name, *row] for name, row in zip(names, cells, strict=True)]
    if layout == "districts across":
        return ["Period", *names], [[label, *row] for label, row in zip(labels, zip(*cells, strict=True), strict=True)]
    by_year = {}
    for row, step in pairs:
        year, number = calendar.split(periods[step])
        by_year.setdefault((names[row], year), [""] * 12)[number - 1] = cells[row][step]
    months = [format_date(date(2020, month, 1), "MMM", "en") for month in range(1, 13)]
    return ["District", "Year", *months], [[*key, *values] for key, values in by_year.items()]


def saved(rng, header, rows):
    rng.shuffle(rows)
    case = rng.choice([str, str.upper, str.lower])
    titles = rng.choice([[], [["Monthly report"], []], [["Ministry of Health"], ["Printed", "2024-03-01"], []]])
    rows = [*titles, [case(text) if text not in NAMES else text for text in header], *rows]
    rows.insert(rng.randrange(len(titles) + 1, len(rows)), [])
    rows += rng.choice([[], [[], ["Source: DHIS2"]]])
    form = rng.choice(["text"] * 6 + ["xlsx", "html"])
    if form == "xlsx":
        return workbook(Sheet1=rows)
    if form == "html":
        return upload("<html><table>" + "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) for row in rows))
    text, pad = io.StringIO(), rng.choice(["{}", "{} "])
    writer = csv.writer(text, delimiter=rng.choice(",;\t|"), lineterminator=rng.choice(["\n", "\r\n", "\r"]))
    writer.writerows([pad.format(cell) for cell in row] for row in rows)
    return Upload("saved.csv", text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "cp1252", "utf-16"])))


def read_as_advised(file):
    """With few accents, chardet now and then takes Windows text for the old Mac's. It must then name the remedy."""
    try:
        panel = malariacast.read(file)
        if not any("--encoding cp1252" in note for note in panel.notes):
            return panel
    except InputError as error:
        assert "--encoding cp1252" in str(error)
    return malariacast.read(file, encoding="cp1252")


@settings(max_examples=300)
@given(st.integers(0, 10**6))
@pytest.mark.slow
def test_any_layout_reads_back(seed):
    rng = random.Random(seed)
    layout = rng.choice(["long", "parts", "periods across", "districts across", "year by month"])
    calendar = Months() if layout == "year by month" or rng.random() < 0.7 else Weeks()
    start = calendar.period(rng.randint(2005, 2020), rng.randint(1, 12))
    periods, names = range(start, start + rng.randint(14, 70)), rng.sample(NAMES, rng.randint(2, 6))
    cases = np.random.default_rng(seed).integers(0, rng.choice([9, 3000, 90_000]), (len(names), len(periods))) * 1.0
    cases[1:][np.random.default_rng(seed).random(cases[1:].shape) < 0.1] = np.nan
    group, blank = rng.choice(["", ",", " ", "."]), rng.choice(["", "NA", "#N/A", "-"])
    cells = [[blank if np.isnan(count) else f"{count:,.0f}".replace(",", group) for count in row] for row in cases]
    file = saved(rng, *table_of(rng, layout, calendar, periods, names, cells))
    panel = read_as_advised(file)
    assert (panel.calendar, panel.start, sorted(panel.districts)) == (calendar, start, sorted(names))
    np.testing.assert_array_equal(panel.select(names).cases, cases)


@settings(max_examples=1200)
@given(st.integers(0, 10**6))
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused(seed):
    rng = random.Random(seed)
    content = bytearray(upload(rng.choice(list(READINGS.values()))[0]).content)
    for _change in range(rng.randint(1, 4)):
        at = rng.randrange(len(content) + 1)
        piece = rng.choice([b"", b",", b"\n", b'"', b"9", b"-", b"\xff", b"\x00", b"<", b" ", content[at // 2 : at]])
        content[at : at + rng.choice([0, 1, 1, 5, len(content)])] = piece
    try:
        panel = malariacast.read(Upload("damaged", bytes(content)))
    except InputError as error:
        assert len(str(error)) > 20
    else:
        assert (np.nan_to_num(panel.cases) >= 0).all() and len(panel.to_frame()) == panel.cases.size


def rewritten_sheet(change):
    original, result = zipfile.ZipFile(io.BytesIO(workbook(S=[["period", "n"], ["2020-01", 5]]).content)), io.BytesIO()
    with zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in original.namelist():
            archive.writestr(name, change(original.read(name)) if "sheet1.xml" in name else original.read(name))
    return Upload("book.xlsx", result.getvalue())


def test_a_cell_in_the_far_corner_does_not_fill_the_memory():
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with pytest.raises(InputError, match="too large"):
        malariacast.read(rewritten_sheet(lambda xml: xml.replace(b"</sheetData>", far)))


@pytest.mark.parametrize(
    ("limit", "value", "source", "cause"),
    [
        ("UNPACKED_BYTES", 2**20, lambda: rewritten_sheet(lambda xml: xml + b" " * 2**21), "MB unpacked"),
        ("FILE_BYTES", 2**20, lambda: upload("x" * 2**21), "MB"),
        ("CELLS", 100, lambda: upload("a,b / " * 60), "cells"),
        ("ALIGNED_LINES", 50, lambda: upload("a 1 / " * 60), "lines"),
        ("DISTRICTS", 1, lambda: upload(READINGS["ids across"][0]), "places"),
        ("YEARS", 250, lambda: upload("period,cases" + "".join(f" / {y}-01,1" for y in range(1900, 2200, 5))), "years"),
        ("NESTING", 40, lambda: upload("[" * 100_000), "nesting"),
        ("NESTING", 40, lambda: upload(json.dumps({"rows": json.loads("[" * 50 + "]" * 50)})), "nesting"),
        ("NESTING", 40, lambda: upload("<table>" * 50), "nesting"),
        ("COLUMNS", 25_000, lambda: upload("<table><tr><td colspan=999999999>x</table>"), "columns"),
    ],
)
def test_limits(limit, value, source, cause, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"the limit is .* {cause}"):
        malariacast.read(source())
