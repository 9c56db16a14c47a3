"""Numbers as people write them: either decimal mark, thousands separators, flags, and marks for missing values."""

import math
import re
from enum import IntEnum

from mortality_core.reading.vocabulary.words import fold


class Form(IntEnum):
    """What a cell holds. Everything from PLAIN up is a number."""

    EMPTY = 0
    TEXT = 1
    MISSING = 2
    PLAIN = 3  # says nothing of the decimal mark: 12, or a spreadsheet's own number
    POINT = 4  # can only have a decimal point: 0.5 or 1,234,567
    COMMA = 5
    POINT_OR_THOUSANDS = 6  # 1.234
    COMMA_OR_THOUSANDS = 7


_PLAIN, _POINT = Form.PLAIN, Form.POINT  # an enum's members are slow to look up, once for each cell
_MISSING = re.compile(
    r"[-.:*x_?/]{1,4}|: ?[a-z@]{1,3}|\(?n[./ ]?[ad]\.?\)?|nan|null|none|s[./]?[di]\.?|\[[a-z]\]|\(x\)|#[a-z/0!?¡_.]+"
    r"|missing|suppressed|unreliable|not (available|applicable)|no (disponible|aplica)|sin datos?|sem dados?|<na>"
)
_NUMBER = re.compile(
    r"([-+]?)(\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|[\d.,]*\d[.,]?)(e[-+]?\d{1,3})? ?(%?)"
    r"(?: [bcdefnprsuz]{1,3}|[bepr]| ?[*†‡]+| ?\((?:[a-z]{1,10}|\d)\)| ?\[\w{1,8}\]| [a-z\d]/)?"
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    Form.POINT: re.compile(r"(\d*|[1-9]\d{0,2}(,\d{3})+|\d{1,2}(,\d\d)+,\d{3})(\.\d*)?"),
    Form.COMMA: re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}


def read_number(text: str) -> tuple[Form, float]:
    """A cell's form and value. Where a mark may be decimal or for thousands, the value takes it as decimal.

    >>> [read_number(text)[1] for text in ("100.000,5", "1,234,567", "12 345 p", "2,5E-3")]
    [100000.5, 1234567.0, 12345.0, 0.0025]
    >>> read_number("1.234")[0].name, read_number(":")[0].name, read_number("1-4")[0].name
    ('POINT_OR_THOUSANDS', 'MISSING', 'TEXT')
    """
    if not text:
        return Form.EMPTY, math.nan
    if len(text) < 40 and text.isascii() and text.replace(".", "", 1).isdigit():  # nearly every cell of a large file
        if "." not in text:
            return _PLAIN, float(text)
        either = text[-4:-3] == "." and _EITHER.fullmatch(text)
        return Form.POINT_OR_THOUSANDS if either else _POINT, float(text)
    if len(text) >= 40:
        return Form.TEXT, math.nan
    text = fold(text)
    if match := _NUMBER.fullmatch(text):
        sign, digits, exponent, percent = match.groups()
        form, plain = _plain(re.sub(r"[ '’]", "", digits), is_decimal=bool(exponent or percent or " " in digits))
        value = float(f"{sign}{plain}{exponent or ''}") / (100 if percent else 1)
        return (form, value) if form != Form.TEXT and math.isfinite(value) else (Form.TEXT, math.nan)
    return Form.MISSING if _MISSING.fullmatch(text) else Form.TEXT, math.nan


def _plain(digits: str, *, is_decimal: bool) -> tuple[Form, str]:
    if digits.isdigit():
        return Form.PLAIN, digits
    if _EITHER.fullmatch(digits):
        forms = (Form.POINT, Form.COMMA) if is_decimal else (Form.POINT_OR_THOUSANDS, Form.COMMA_OR_THOUSANDS)
        return forms["," in digits], digits.replace(",", ".")
    if _GROUPED[Form.POINT].fullmatch(digits):
        return Form.POINT, digits.replace(",", "")
    if _GROUPED[Form.COMMA].fullmatch(digits):
        return Form.COMMA, digits.replace(".", "").replace(",", ".")
    return Form.TEXT, "0"
