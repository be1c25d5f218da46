"""Tells a workbook's registers of patients and lists of names from its other sheets, by their first rows."""

from dataclasses import replace

from malariacast.errors import InputError
from malariacast.sources.files import place_columns
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.layout.patients import PatientRecords
from malariacast.sources.files.layout.sheets import LayoutNotFound, file_records

_ROWS_JUDGED = 300


def is_register(grid: Grid) -> bool:
    top = replace(grid, codes=grid.codes[:_ROWS_JUDGED], lines=grid.lines[:_ROWS_JUDGED])
    try:
        file_records([top], Answers())
    except LayoutNotFound:
        # A register with no dates or figures is no table of cases at all.
        return place_columns.is_of_patients(top) or bool(place_columns.names_without_figures(top))
    except InputError as error:
        return isinstance(error, PatientRecords)
    return False
