"""Reading tables as people really save them. docs/formats.md gives the rules.

Imports point down this list only:

    table.py    `read_table`, which makes a data frame
    reader.py   the `Reader`, which gives the chosen columns of any file as numbers or labels
    formats/    from a file's bytes to cells
    layout/     where the header, the measurements and any totals are among those cells
    cells/      blocks of cells, and the numbers and units that they hold
"""
