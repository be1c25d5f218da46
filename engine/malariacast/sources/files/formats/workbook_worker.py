"""Run as a script: a workbook on stdin, and its visible sheets as lines of JSON on stdout.

It imports nothing of the package, so that it starts at once.
"""

import io
import json
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

if __name__ == "__main__":
    workbook = CalamineWorkbook.from_object(io.BytesIO(sys.stdin.buffer.read()))
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
            sheet = workbook.get_sheet_by_name(about.name)
            print(json.dumps(about.name))
            for row in sheet.iter_rows() if sheet.start else ():
                print(json.dumps([str(cell) if isinstance(cell, bool) else cell for cell in row], default=str))
