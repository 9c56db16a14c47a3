"""The titles under which the reader's checks are listed."""

from mortality_core.data.messages import say

AGREEMENT = say.text("Agreement")
AGES = say.text("Ages")
ASSUMPTION = say.text("Assumption")
COLUMNS = say.text("Columns")
EXPOSURE = say.text("Exposure")
HINTS = say.text("Hints")
KEYS = say.text("Keys")
PERIODS = say.text("Periods")
POPULATION = say.text("Population")
POPULATIONS = say.text("Populations")
PREPARATION = say.text("Preparation")
RECORDS = say.text("Records")
REPEATED_KEYS = say.text("Repeated keys")
SEXES = say.text("Sexes")
SHEETS = say.text("Sheets")
SOURCE = say.text("Source")
SUMS = say.text("Sums")
UNITS = say.text("Units")
VALUES = say.text("Values")
YEARS = say.text("Years")
