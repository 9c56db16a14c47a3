"""R's serialisation, written out by hand so that the reader is not tested against its own library."""

import gzip
import struct

import numpy as np

import mortality_core as mc

NULL = struct.pack(">i", 254)


def _ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def _chars(text):
    return _ints(9, -1) if text is None else _ints(0x8009, len(text.encode())) + text.encode()


def _symbol(name):
    return _ints(1) + _chars(name)


def _pairs(items):
    return b"".join(_ints(0x402) + _symbol(name) + r(value) for name, value in items.items()) + NULL


def r(value, **attributes):
    """A dict is a named list, a tuple an unnamed one, a list a vector and an array a matrix. Bytes are done already."""
    if isinstance(value, bytes):
        return value
    if isinstance(value, dict):
        return r(tuple(value.values()), names=list(value), **attributes)
    if isinstance(value, np.ndarray):
        return r(value.astype(float).ravel("F").tolist(), dim=list(value.shape), **attributes)
    value = [value] if isinstance(value, str) else value
    if isinstance(value, tuple):
        kind, body = 19, b"".join(map(r, value))
    elif any(isinstance(each, str) for each in value):
        kind, body = 16, b"".join(map(_chars, value))
    elif any(isinstance(each, float) for each in value):
        kind, body = 14, struct.pack(f">{len(value)}d", *value)
    else:
        kind, body = 13, _ints(*(-(2**31) if each is None else each for each in value))
    return _ints(kind | 0x200 * bool(attributes), len(value)) + body + (_pairs(attributes) if attributes else b"")


def frame(rows=(None, -1), **columns):
    return r(columns, **{"class": "data.frame", "row.names": list(rows)})


def factor(codes, levels):
    return r(codes, levels=levels, **{"class": "factor"})


def matrix(values, *labels):
    return r(values, dimnames=tuple(NULL if each is None else [str(label) for label in each] for each in labels))


def sequence(first, count):
    """first:last, as R stores it without its members."""
    about = b"".join(_ints(2) + each for each in (_symbol("compact_intseq"), _symbol("base"), r([13]))) + NULL
    return _ints(238) + about + r([float(count), float(first), 1.0]) + NULL


def promise(function, argument):
    """A call that R would run on first use of the object."""
    call = _ints(6) + _symbol(function) + _ints(2) + r(argument) + NULL
    return _ints(0x405, 253) + NULL + call


def _stream(body):
    return b"X\n" + _ints(3, 0x40300, 0x30500, 5) + b"UTF-8" + body


def rds(value, name="object.rds", pack=gzip.compress):
    return mc.File(name, pack(_stream(r(value))))


def rda(name="work.RData", pack=gzip.compress, **objects):
    return mc.File(name, pack(b"RDX3\n" + _stream(_pairs(objects))))
