"""From the bytes of users' files to a Dataset. Start at reader.py, which calls the stages in order:

    files/      bytes: paths, archives, encodings and limits on size        -> File
    formats/    R, Stata, SPSS, Parquet, PC-Axis, actuarial and WHO files    -> rows of cells
    cells/      delimited text, aligned text and workbooks; decimal marks   -> Sheet
    layout/     the tables in a sheet, their titles, each column's role     -> Block, Titles, Column
    meaning/    each figure's population, sex, year, age and measure        -> Facts
    assembly/   all tables merged, in plain units, deaths beside exposures  -> the cells of a Dataset

A stage imports only those above it, and two folders that all of them share:

    vocabulary/ what one word, number, age label or date means, in each language
    decisions/  the user's hints, open questions, and the ledger of what was assumed, noted or refused

report.py holds what `examine` shows of a reading. rows.py is the short way, through files/ and cells/ alone, for small
tables that are not datasets. keeping.py says what a server may store of an upload.
"""

from mortality_core.reading.cells.sheets import Sheet as Sheet
from mortality_core.reading.cells.sheets import letter as letter
from mortality_core.reading.decisions.faults import Cell as Cell
from mortality_core.reading.decisions.hints import AFTER_READING as AFTER_READING
from mortality_core.reading.decisions.hints import HINTS as HINTS
from mortality_core.reading.decisions.hints import MEASURES as MEASURES
from mortality_core.reading.decisions.questions import AmbiguityError, Question
from mortality_core.reading.files.loading import File
from mortality_core.reading.keeping import Upload as Upload
from mortality_core.reading.keeping import examine_upload as examine_upload
from mortality_core.reading.keeping import first_table as first_table
from mortality_core.reading.keeping import left_over as left_over
from mortality_core.reading.keeping import to_keep as to_keep
from mortality_core.reading.keeping import without_key as without_key
from mortality_core.reading.layout.pointing.viewing import members_of as members_of
from mortality_core.reading.layout.pointing.viewing import sheets_in as sheets_in
from mortality_core.reading.layout.pointing.viewing import typed_labels as typed_labels
from mortality_core.reading.reader import examine, read
from mortality_core.reading.report import Preview as Preview
from mortality_core.reading.report import Reading

__all__ = ["AmbiguityError", "File", "Question", "Reading", "examine", "read"]
