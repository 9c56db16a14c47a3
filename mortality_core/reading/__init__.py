"""From the bytes of users' files to a Dataset. reader.py lists the steps."""

from mortality_core.reading.decisions.hints import AFTER_READING as AFTER_READING
from mortality_core.reading.decisions.hints import HINTS as HINTS
from mortality_core.reading.decisions.ledger import listing as listing
from mortality_core.reading.decisions.questions import AmbiguityError, Question
from mortality_core.reading.files.loading import File
from mortality_core.reading.reader import examine, read
from mortality_core.reading.report import Preview as Preview
from mortality_core.reading.report import Reading

__all__ = ["AmbiguityError", "File", "Question", "Reading", "examine", "read"]
