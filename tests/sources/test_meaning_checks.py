"""What the reader leaves unused must agree with the places and counts that it read."""

import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast import InputError
from malariacast.sources.files import loading
from malariacast.sources.files.answers import Answers, Question, Upload
from tests.helpers import real_file

NAN = np.nan


def upload(text):
    return Upload("file.csv", text.replace(" / ", "\n").encode("utf-8"))


def read(text, **answers):
    return malariacast.read(upload(text), **answers)


def asked(text, **answers):
    with pytest.raises(Question) as caught:
        read(text, **answers)
    return caught.value


def noted(panel, text):
    return [note for note in panel.notes if text in note]


def across(rows, title=""):
    """A row for each place, and a column for each month from January 2020."""
    length = len(next(iter(rows.values())))
    months = [f"{2020 + step // 12}-{step % 12 + 1:02}" for step in range(length)]
    lines = [",".join(map(str, [name, *counts])) for name, counts in rows.items()]
    return "\n".join([title, ",".join(["Name", *months]), *lines]).strip()


def down(heading, counts, first=0):
    lines = [f"A,{2020 + step // 12}-{step % 12 + 1:02},{count}" for step, count in enumerate(counts, first)]
    return "\n".join([f"District,Month,{heading}", *lines])


def places(count, mean, periods=12, seed=0):
    random = np.random.default_rng(seed)
    season = 1 + 0.6 * np.sin(np.arange(periods) * np.pi / 6)
    means = mean * random.uniform(0.4, 1.6, (count, 1)) * season * random.gamma(20, 1 / 20, (count, periods))
    return random.poisson(means)


@pytest.mark.parametrize(("count", "name"), [(400, "Zona {}"), (400, "Z{}"), (5000, "Z{}")])
def test_subtotals_of_scattered_places(count, name):
    counts = places(count, 30)
    rows = {f"P{row}": values for row, values in enumerate(counts)}
    zones = {name.format(zone): counts[zone::7].sum(axis=0) for zone in range(7)}
    assert read(across(zones | rows | {"Everything": counts.sum(axis=0)})).districts == list(rows)


@pytest.mark.parametrize("parent_first", [True, False])
@pytest.mark.parametrize(("mean", "extra"), [(0.3, 0), (200, 8), (40, 2)])
def test_subtotals_beside_their_places(parent_first, mean, extra):
    counts = places(21, mean, periods=24)
    more = np.random.default_rng(1).poisson(extra, 24)
    rows = {}
    for first in range(0, 21, 4):
        parts = {f"P{row}": counts[row] for row in range(first, min(first + 4, 21))}
        parent = {f"R{first}": sum(parts.values()) + (more if len(parts) > 1 else 0)}
        rows |= parent | parts if parent_first else parts | parent
    panel = read(across(rows))
    assert panel.districts == [f"P{row}" for row in range(21)]
    assert bool(noted(panel, "Left out, as subtotals")) == bool(extra)


def test_a_parent_a_little_over_its_places_can_be_kept_and_stays_out_of_later_downloads():
    counts = places(5, 300)
    rows = {f"P{row}": values for row, values in enumerate(counts)}
    rows["Province du Nord"] = (counts.sum(axis=0) * 1.03).astype(int)
    assert noted(read(across(rows)), f"{counts.sum():,}")
    assert len(read(across(rows), subtotals="keep").districts) == 6
    assert "Province du Nord" in loading.load_cases(upload(across(rows)), Answers()).totals


def test_a_doubtful_subtotal_is_asked_about():
    rows = {"A": [90, 20, 70, 30], "B": [20, 80, 40, 95], "C": [112, 109, 119, 127]}
    assert asked(across(rows)).option == "subtotals"
    assert read(across(rows), subtotals="leave-out").districts == ["A", "B"]


@pytest.mark.parametrize(("count", "mean", "periods"), [(3, 5000, 24), (30, 0.1, 52), (2000, 1, 12), (500, 900, 6)])
def test_separate_places_are_no_subtotals(count, mean, periods):
    rows = {f"P{row}": values for row, values in enumerate(places(count, mean, periods))}
    assert len(read(across(rows)).districts) == count


def test_no_real_facility_is_a_subtotal():
    file = real_file("more_panels/benin_facilities.csv")
    assert len(malariacast.read(file).districts) == pd.read_csv(file, encoding="utf-8")["district"].nunique()


@pytest.mark.parametrize("heading", ["Cases to date", "Cumul des cas", "Casos acumulados", "YTD cases"])
def test_cumulative_counts(heading):
    text = down(heading, [50, 60, 75, 4, 9, "", 20, 26], first=9)
    assert asked(text).option == "counts"
    np.testing.assert_array_equal(read(text, counts="cumulative").cases, [[10, 15, 4, 5, NAN, NAN, 6]])
    assert read(text, counts="cumulative", blanks="zero").cases.tolist() == [[10, 15, 4, 5, 0, 11, 6]]
    assert np.nansum(read(text, counts="per-period").cases) == 244


def test_cumulative_counts_by_fiscal_year_or_without_restart():
    fiscal = down("Cumulative cases", [*range(5, 65, 5), 5, 10], first=6)
    endless = down("Cumulative cases", range(5, 75, 5))
    for text in (fiscal, endless):
        assert asked(text).option == "counts"
        assert read(text, counts="cumulative").cases.tolist() == [[5] * 14]


def test_a_title_is_believed_only_if_the_counts_keep_rising():
    assert asked(across({"A": [1, 4, 9], "B": [2, 7, 7]}, "Casos acumulados")).option == "counts"
    assert read(across({"A": [9, 7, 8, 6], "B": [12, 9, 10, 8]}, "Cumul mensuel des cas")).cases.sum() == 69


@pytest.mark.parametrize("heading", ["Cases (in thousands)", "Cas (en milliers)", "Casos (milhares)", "Cases ('000)"])
def test_thousands(heading):
    text = down(heading, ["1.250", "2", "0.4"])
    assert asked(text).option == "count_unit"
    assert read(text, count_unit="thousands").cases.tolist() == [[1250, 2000, 400]]


@pytest.mark.parametrize("title", ["Malaria per 1,000 people", "Cas pour 1000 habitants", "Casos por 100.000"])
def test_rates(title):
    text = across({"A": [12, 14], "B": [31, 22]}, title)
    assert list(asked(text).choices) == ["cases", "rate"]
    assert read(text, count_unit="cases").cases.sum() == 79
    with pytest.raises(InputError, match="holds rates"):
        read(text, count_unit="rate")


@pytest.mark.parametrize(
    ("column", "report", "mark"),
    [("Type", "Actual", "Target"), ("Statut", "", "Prévision"), ("Tipo", "Real", "Meta"), ("Forecast", "no", "yes")],
)
def test_rows_that_are_not_reports(column, report, mark):
    text = down(f"Cases,{column}", [f"5,{report}", f"6,{report}", f"70,{mark}"]) + f"\nA,2020-01,80,{mark}"
    panel = read(text, blanks="zero")
    assert panel.cases.tolist() == [[5, 6]]
    assert noted(panel, f"'{mark}' under '{column}': 2")


def test_estimates_are_asked_about():
    text = down("Casos,Estatus", ["5,Notificado", "6,Estimado", "7,Notificado"])
    assert asked(text).option == "marked_rows"
    assert read(text, marked_rows="keep").cases.tolist() == [[5, 6, 7]]
    np.testing.assert_array_equal(read(text, marked_rows="leave-out").cases, [[5, NAN, 7]])


def test_a_target_among_places_is_asked_about_but_meta_is_a_place():
    assert asked(across({"A": [1, 5], "B": [7, 3], "Target": [9, 9]})).option == "marked_rows"
    assert read(across({"Cauca": [1, 5], "Meta": [7, 3]})).districts == ["Cauca", "Meta"]


def test_forecast_rainfall_is_left_out():
    text = "date,PCODE,rfh,version / 2020-01-01,X1,5,final / 2020-02-01,X1,6,prelim / 2020-03-01,X1,7,forecast"
    assert np.nansum(loading.load_rainfall(upload(text), Answers()).millimetres) == 11


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("Distrito,Nome", ["Ana,Ana", "Ana,n/a", "Beja,Beja", "Beja,Beja"]),
        ("District,District DHIS2", ["Ana,Ana DHO", "Ana,Ana-DHO", "Beja,Beja DHO", "Beja,Beja DHO"]),
        ("Commune,Libellé", ["101,Ana", "101,Ana", "102,Beja", "102,Beja"]),
        ("Nom,Facility", ["Ana,HF001", "Ana,HF001", "Beja,HF002", "Beja,HF002"]),
    ],
)
def test_two_columns_for_the_same_places(headings, rows):
    lines = [f"{row},2020-0{number % 2 + 1},{number + 5}" for number, row in enumerate(rows)]
    panel = read("\n".join([f"{headings},Month,Cases", *lines]))
    assert panel.districts == ["Ana", "Beja"]
    assert panel.cases.tolist() == [[5, 6], [7, 8]]


@pytest.mark.parametrize(
    "headings", ["Cas suspects,TDR+", "Casos de febre,P.f.", "Pf cases,Pv", "OPD cases,Microscopy"]
)
def test_another_likely_column_of_cases(headings):
    assert asked(down(headings, ["9,4", "8,3"])).option == "value"


@pytest.mark.parametrize("headings", ["Malaria cases,Pf", "RDT positive,RDT tested"])
def test_a_plain_column_of_cases(headings):
    assert read(down(headings, ["9,4", "8,3"])).cases.sum() == 17


@pytest.mark.parametrize(
    "text",
    [
        "District,2020-01,2020-02 / A,10,20 / B,31,42 / Total,41,{}",
        "District,2020-01,2020-02,Total / A,20,42,{} / B,3,4,7",
        "Mois,Cas / 2020-01,20 / 2020-02,42 / Total général,{}",
        "Mes,Ana,Beja,Total / 2020-01,20,42,{} / 2020-02,3,4,7",
        "Month,Cases male,Cases female,Cases total / 2020-01,20,42,{} / 2020-02,3,4,7",
        "Month,Cases / 2020-11,3 / 2020-12,4 / Total 2020,7 / 2021-01,20 / 2021-02,42 / Total 2021,{}",
        "District,Dec 2020,Jan 2021,Feb 2021,Total 2020,Total 2021 / A,5,20,42,5,{} / B,1,3,4,1,7",
    ],
)
def test_printed_totals(text):
    assert not noted(read(text.format(62)), "does not agree")
    assert noted(read(text.format(63)), "gives 63 and the figures add up to 62")


def test_a_total_of_something_else_is_not_checked():
    assert not noted(read("District,2020-01,2020-02,Total deaths / A,20,42,1 / B,3,4,0"), "does not agree")


def test_places_that_add_up_to_twice_the_printed_total():
    text = across({"A": [10, 20], "B": [30, 45], "North": [38, 60], "Total": [40, 65]})
    assert asked(text).option == "printed_total"
    assert noted(read(text, printed_total="ignore"), "gives 105 and the figures add up to 203")


def test_long_runs_of_zeros():
    rows = {
        "Large": [300, 280, 0, 0, 0, 310, 290],
        "Small": [3, 2, 0, 0, 0, 1, 4],
        "Fading": [900, 200, 60, 4, 0, 0, 0],
    }
    panel = read(across(rows))
    assert noted(panel, "places: 1, such as Large from 2020-03 to 2020-05")
    assert panel.cases.tolist() == list(rows.values())
    blanked = read(across(rows), zero_runs="missing").cases
    assert np.argwhere(np.isnan(blanked)).tolist() == [[0, 2], [0, 3], [0, 4]]
    assert not noted(read(across(rows), zero_runs="zero"), "zeros")
    assert not noted(read(down("Cases", ([0] * 4 + [200] * 8) * 3)), "zeros")


def test_absent_days_as_zeros_in_weeks():
    text = "Fecha,Casos / 2023-01-04,2 / 2023-01-05,3 / 2023-01-17,4 / 2023-01-18,1"
    assert read(text, per="week", blanks="zero").cases.tolist() == [[5, 0, 5]]


@pytest.mark.parametrize("load", [loading.load_cases, loading.load_rainfall])
def test_running_out_of_memory_is_a_refusal(load, monkeypatch):
    def exhausted(*_arguments):
        raise MemoryError

    monkeypatch.setattr(loading, "grids_of", exhausted)
    with pytest.raises(InputError, match="not enough memory") as caught:
        load(upload(down("Cases", [1, 2])), Answers())
    assert caught.value.__context__ is None
