"""A table's numbers are written in the page's language, and stay numbers underneath."""

import json

import pytest
from streamlit.dataframe_util import convert_arrow_bytes_to_pandas_df
from streamlit.testing.v1 import AppTest

SCRIPT = """
import pandas as pd
from malariacast.language import speaking
from malariacast.ui import widgets
rows = pd.DataFrame({{"Place": ["A", None], "Cases": pd.array([28674, None], "Int64"), "Rate": [0.238, 1200.5]}})
with speaking({language!r}):
    widgets.grid(pd.concat([rows] * {copies}))
"""


def drawn(language, copies=1):
    return AppTest.from_string(SCRIPT.format(language=language, copies=copies), default_timeout=60).run().dataframe[0]


@pytest.mark.parametrize(
    ("language", "cases", "rates"),
    [
        ("en", "28,674", ["0.238", "1,200.500"]),
        ("fr", "28\u202f674", ["0,238", "1\u202f200,500"]),
        ("pt", "28.674", ["0,238", "1.200,500"]),
    ],
)
def test_numbers_follow_the_page(language, cases, rates):
    table = drawn(language)
    written = convert_arrow_bytes_to_pandas_df(table.proto.arrow_data.styler.display_values)
    assert written.to_dict("list") == {"Place": ["A", ""], "Cases": [cases, ""], "Rate": rates}
    assert table.value["Rate"].tolist() == [0.238, 1200.5]
    assert json.loads(table.proto.columns)["Place"]["pinned"]


def test_a_very_large_table_is_whole_and_has_no_foreign_thousands_mark():
    table = drawn("pt", copies=5001)
    assert len(table.value) == 10_002
    assert json.loads(table.proto.columns)["Cases"]["type_config"]["format"] == "plain"


def test_a_table_is_drawn_again_the_same_unless_a_cell_or_a_heading_differs():
    def written(script):
        table = AppTest.from_string(script.format(language="en", copies=1)).run().dataframe[0]
        return convert_arrow_bytes_to_pandas_df(table.proto.arrow_data.styler.display_values).to_dict("list")

    assert written(SCRIPT) == written(SCRIPT)
    assert written(SCRIPT.replace("28674", "28675"))["Cases"] == ["28,675", ""]
    assert list(written(SCRIPT.replace("Rate", "Share"))) == ["Place", "Cases", "Share"]
