import numpy as np
import pandas as pd
import pytest

import malariacast
from malariacast.sources.files.answers import Upload
from tests.helpers import SIMULATED


def read(text, encoding="utf-8", **options):
    return malariacast.read(Upload("file.csv", text.encode(encoding)), **options)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (["202001", "202002"], ["2020-01", "2020-02"]),
        (["2023W1", "2023W02"], ["2023-W01", "2023-W02"]),
        (["2020W52", "2020W53", "2021W1"], ["2020-W52", "2020-W53", "2021-W01"]),
        (["2020-01-01", "2020-02-01", "2020-03-01"], ["2020-01", "2020-02", "2020-03"]),
        (["2020-01-31", "2020-02-29", "2020-03-31"], ["2020-01", "2020-02", "2020-03"]),
    ],
)
def test_periods(written, expected):
    panel = read("district,period,cases\n" + "".join(f"A,{period},1\n" for period in written))
    assert panel["A"].labels == expected


def test_windows_1252():
    panel = read("district,period,cases\nSégou,Février 2024,3\nSégou,Mars 2024,4\n", "cp1252")
    assert panel["Ségou"].labels == ["2024-02", "2024-03"]


def test_an_absent_row_is_a_blank_and_a_blank_is_zero_only_if_said():
    text = "district,period,cases\nA,2020-01,1\nA,2020-02,\nA,2020-04,4\n"
    np.testing.assert_array_equal(read(text)["A"].cases, [1, np.nan, np.nan, 4])
    np.testing.assert_array_equal(read(text, blanks="zero")["A"].cases, [1, 0, 0, 4])


def test_rainfall_in_a_second_file_gives_the_same_table():
    table = pd.read_csv(SIMULATED).drop(columns="population")
    joined = malariacast.read(table.drop(columns="rainfall"), rainfall=table.drop(columns="cases"))
    pd.testing.assert_frame_equal(joined.to_frame(), malariacast.read(table).to_frame())
