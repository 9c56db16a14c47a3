"""The kind of a file, from its first bytes. Its name is never asked."""

import re

_SIGNATURES = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "r": rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n",
    "stata": rb"<stata_dta>|[\x66-\x73][\1\2]\x01\0",
    "spss": rb"\$FL[23]|.{40}ASCII SPSS PORT FILE",
    "parquet": rb"PAR1[\0-\x08\x15-\x1f]",
    "xtbml": rb"(?:<\?xml[^>]*>|<!--[^>]*>|\s)*+(?:<XTbML|<!DOCTYPE XTbML)",
    "pc-axis": rb"\s*(?:CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGES?|CREATION-DATE|DECIMALS|MATRIX|SUBJECT-\w+|TITLE"
    rb'|CONTENTS|STUB|HEADING) ?= ?(?:"[^"]*"|[\s,\d])++;\s*[A-Z-]+[ =(\[]',
}


def kind_of(content: bytes) -> str:
    """A key of the signatures, or "text" for anything else.

    >>> kind_of(b'CHARSET="ANSI"; MATRIX="1";'), kind_of(b"RDX3\\nX"), kind_of(b"year,age")
    ('pc-axis', 'r', 'text')
    """
    head = content[:2000].removeprefix(b"\xef\xbb\xbf")
    return next((kind for kind, pattern in _SIGNATURES.items() if re.match(pattern, head, re.DOTALL)), "text")
