"""Reading the blocks that the user has pointed at, with no guess about the layout.

references.py   what "B2:K20", "column A" and "0, 1-4, 5-9, ..." mean
tidying.py      a block as plain sheets, one for each measure, that remember where their cells came from
"""
