"""What DHIS2's exports hold that is not a report, and what they leave out that is one."""

import re
from dataclasses import replace

import numpy as np

from malariacast.dataset.spelling import folded
from malariacast.language import _
from malariacast.sources.files.formats.grid import Grid, text_of

_DELETED = re.compile(r"(is )?deleted|supprimee?|eliminado|excluido|apagado")
_YES = {"1", "true", "t", "yes", "y", "vrai", "oui", "verdadeiro", "sim", "verdadero", "si"}
_NO = {"", "0", "false", "f", "no", "n", "null", "na", "faux", "non", "falso", "nao"}
_UNIT = re.compile(
    r"(organi[sz]ation|org) ?unit ?(name|id|level ?\d+)?"
    r"|unite d organisation|unidade organizacional|unidad organizativa"
)


def without_deleted_rows(grid: Grid) -> Grid:
    """DHIS2 keeps a value that was deleted, and exports it with a mark."""
    for header, column in grid.headed(_DELETED):
        marks = grid.codes[:, column]
        texts = {code: folded(text_of(grid.cells[code])) for code in np.unique(marks[header + 1 :]).tolist()}
        if all(text in _YES or text in _NO or code == marks[header] for code, text in texts.items()):
            deleted = np.isin(marks, [code for code, text in texts.items() if text in _YES])
            deleted[:header] = False
            return replace(
                grid, codes=grid.codes[~deleted], lines=grid.lines[~deleted], deleted_rows=int(deleted.sum())
            )
    return grid


def notes(files: list[list[Grid]], has_open_blanks: bool) -> list[str]:
    """`has_open_blanks` says that some counts are blank, and that the user has not said what a blank means."""
    grids = [grid for file in files for grid in file]
    found = []
    if count := sum(grid.deleted_rows for grid in grids):
        found.append(_("Rows that are marked as deleted were left out: {count}.").format(count=count))
    if has_open_blanks and any(grid.headed(_UNIT) for grid in grids):
        found.append(
            _("DHIS2 usually sends no zeros, so these blanks may mean no cases. If they do, say so (--blanks zero).")
        )
    return found
