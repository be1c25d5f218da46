"""Reads tables as people saved them, from their structure. docs/data.md says what is read.

`formats/` turns bytes into grids of cells. `layout/` finds each table and turns it into records. `dates/` puts them on
a calendar. `meaning/` works out the places and the measures, and holds the vocabulary of headings in `words`. `checks/`
finds the totals, and checks the reading against the rest of the file. `cases`, `rainfall`, `place_tables`, `stock` and
`maps` make the results. `registers/` counts a register. `rain_joining` joins the rainfall to the cases.
"""
