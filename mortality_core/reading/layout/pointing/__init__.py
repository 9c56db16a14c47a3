"""Reading the blocks that the user has pointed at, with no guess about the layout. Start at tidying.py.

references.py   what "B2:K20", "column A" and "0, 1-4, 5-9, ..." mean
area.py         which rows and columns of a block hold figures, and which head its sections
labelling.py    each figure's label of age, year, sex, population and measure
wording.py      what such a label says, in a language that the reader does not know
tidying.py      a block as plain sheets, one for each measure, that remember where their cells came from
viewing.py      the sheets of some files, for a page to point at
"""
