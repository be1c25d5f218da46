import io

import docx
import pandas as pd

from malariacast.report.exports.word import WordDocument


def test_a_long_table_keeps_every_cell_and_its_stripes():
    names = [f"<Clinic> & {number}" for number in range(25)]
    document = WordDocument("", "Title", "", "")
    document.table(pd.DataFrame({"Place": names, "Cases": [*range(24), None]}))

    rows = docx.Document(io.BytesIO(document.content())).tables[-1].rows[1:]
    assert [row.cells[0].text for row in rows] == names
    assert [row.cells[1].text for row in rows] == [*map(str, range(24)), "–"]
    assert [bool(row._tr.xpath(".//w:shd")) for row in rows] == [number % 2 == 1 for number in range(25)]
