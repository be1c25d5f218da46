"""From grids of cells to records: headings, rows and columns."""
