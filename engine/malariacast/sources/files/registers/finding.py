"""Finds the registers among the sheets that were given as cases."""

import numpy as np

from malariacast.language import _
from malariacast.sources.files.answers import Answers, Question
from malariacast.sources.files.dates.stamps import parse_stamp
from malariacast.sources.files.formats.grid import Grid
from malariacast.sources.files.layout import blocks
from malariacast.sources.files.layout.blocks import NoTable
from malariacast.sources.files.layout.patients import PatientRecords
from malariacast.sources.files.registers import headings
from malariacast.sources.files.registers.recognising import Sifter, holds_totals, refusal_as_totals
from malariacast.sources.files.registers.sheets import RegisterSheet, best_headed_row


def chosen_sheets(files: list[list[Grid]], answers: Answers) -> list[Grid]:
    """Of a file that has none of the sheets named, it gives them all."""
    wanted = {name.strip().casefold() for name in answers.sheet}
    chosen = ([grid for grid in grids if grid.sheet.strip().casefold() in wanted] or grids for grids in files)
    return [grid for grids in chosen for grid in grids]


def registers_among(
    grids: list[Grid], sifter: Sifter, answers: Answers, is_one_known: bool = False
) -> list[RegisterSheet]:
    """Gives none if no sheet is a register. `is_one_known` says that the whole table has shown itself to be one."""
    registers = []
    tables = []
    for grid in grids:
        refusal = None if sifter.is_plain(grid) else refusal_as_totals(grid)
        if sifter.is_plain(grid) or isinstance(refusal, PatientRecords):
            registers.append(grid)
        elif not isinstance(refusal, NoTable):
            tables.append(grid)
    if is_one_known and not registers:
        registers, tables = tables, []
    if not registers:
        return []
    if tables and len({grid.file for grid in grids}) > 1:
        raise PatientRecords(_("A register and a table of totals cannot be read together. Add them one at a time."))
    if tables:
        prompt = _("{file} has several sheets. Which should be read?").format(file=grids[0].file)
        raise Question("sheet", prompt, [grid.sheet for grid in (*tables, *registers)])
    return [_sheet(grid, answers) for grid in registers]


def _sheet(grid: Grid, answers: Answers) -> RegisterSheet:
    if answers.header_row:
        header: int | None = blocks.given_header(grid, np.arange(len(grid.codes)), answers.header_row)
    else:
        header = best_headed_row(grid)
    sheet = RegisterSheet.of(grid, blocks.header_row(grid, headings.is_known) if header is None else header)
    if holds_totals(sheet):
        message = _(
            "{file} has both totals and details of people, so its rows cannot be counted. "
            "Keep one row for each patient, or only the places, the periods and the totals."
        )
        raise PatientRecords(message.format(file=grid.name))
    # A patient's row must not be taken for the headings, since those are shown and kept.
    if any((stamp := parse_stamp(title)) and stamp.is_whole for title in sheet.titles):
        message = _("{file} has one row for each patient, but no headings. Add a heading to each column.")
        raise PatientRecords(message.format(file=grid.name))
    return sheet
