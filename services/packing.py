"""Values to bytes and back, without pickle: unpacking cannot run code.

The bytes are a checksum, a JSON outline of the value, and the raw contents of its arrays. A dataclass is rebuilt by
setting its fields, without calling it, and only if it belongs to the engine or is a recipe.
"""

import dataclasses
import importlib
import json
import re
import struct
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data import Message, say

_HEAD = struct.Struct("<IQ")  # CRC-32 of all that follows, and the length of the outline
_ALIGNMENT = 16
_SCALARS = frozenset({type(None), bool, int, float, str})
_SEQUENCES: dict[str, Any] = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset}
_TRUSTED_MODULE = re.compile(r"mortality_core(\.[a-z]\w*)+|services\.recipes")


class Packed:
    """A value taken apart, its arrays not yet copied. Raises TypeError for a value that cannot be stored."""

    def __init__(self, value: Any) -> None:
        self._buffers: list[Any] = []
        self._offset = 0
        text = json.dumps(self._outline(value), separators=(",", ":")).encode()
        self._text = text + b" " * (-(_HEAD.size + len(text)) % _ALIGNMENT)
        self.size = _HEAD.size + len(self._text) + self._offset

    def chunks(self) -> list[Any]:
        """Buffers that, end to end, are the packed value."""
        checksum = zlib.crc32(self._text)
        for buffer in self._buffers:
            checksum = zlib.crc32(buffer, checksum)
        return [_HEAD.pack(checksum, len(self._text)), self._text, *self._buffers]

    def _outline(self, value: Any) -> Any:
        """A scalar as it is; anything else as a list that starts with a tag."""
        kind = type(value)
        if kind in _SCALARS:
            return value
        if kind is Message:
            return ["message", say.dumped(value)]
        if kind in _SEQUENCES.values():
            if _SCALARS.issuperset(map(type, value)):
                return ["flat", kind.__name__, list(value)]
            return ["nested", kind.__name__, [self._outline(item) for item in value]]
        if isinstance(value, Mapping):
            return ["dict", self._outline(list(value)), self._outline(list(value.values()))]
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, np.generic):
            return ["scalar", self._array(np.asarray(value))]
        if kind is bytes:
            return ["bytes", self._array(np.frombuffer(value, np.uint8))]
        if value is pd.NA:
            return ["missing"]
        if isinstance(value, pd.DataFrame | pd.Series | pd.Index):
            return self._labelled(value)
        if _TRUSTED_MODULE.fullmatch(kind.__module__) and (names := _field_names(kind)) is not None:
            fields = {name: self._outline(getattr(value, name)) for name in names}
            return ["record", kind.__module__, kind.__qualname__, fields]
        raise TypeError(f"A {kind.__module__}.{kind.__qualname__} cannot be stored.")

    def _array(self, array: Any) -> list[Any]:
        if array.dtype == object:
            return ["objects", array.shape, self._outline(array.ravel().tolist())]
        if array.dtype.kind not in "biufcmMSU":
            raise TypeError(f"An array of {array.dtype} cannot be stored.")
        # Keep the order in memory: sums depend on it in their last digit.
        order = "F" if array.flags.f_contiguous and not array.flags.c_contiguous else "C"
        start, padding = self._offset, bytes(-array.nbytes % _ALIGNMENT)
        self._buffers += [array.ravel(order).view(np.uint8).data, padding]
        self._offset += array.nbytes + len(padding)
        return ["array", start, array.dtype.str, array.shape, order, array.flags.writeable]

    def _labelled(self, value: Any) -> list[Any]:
        outline = self._outline
        if isinstance(value, pd.RangeIndex):
            return ["range", value.start, value.stop, value.step, outline(value.name)]
        if isinstance(value, pd.MultiIndex):
            return ["levels", outline([value.get_level_values(level) for level in range(value.nlevels)])]
        if isinstance(value, pd.Index):
            return ["index", self._column(value), outline(value.name)]
        labels = [outline(value.index), outline(value.attrs)]
        if isinstance(value, pd.Series):
            return ["series", *labels, outline(value.name), self._column(value)]
        if set(value.dtypes) == {np.dtype(float)}:
            return ["matrix", *labels, outline(value.columns), self._array(value.to_numpy())]
        return ["frame", *labels, outline(value.columns), [self._column(column) for _, column in value.items()]]

    def _column(self, column: Any) -> list[Any]:
        dtype = column.dtype
        if isinstance(dtype, np.dtype):
            return self._array(column.to_numpy())
        if isinstance(dtype, pd.CategoricalDtype):
            return ["categories", self._array(column.array.codes), self._outline(dtype.categories), dtype.ordered]
        if isinstance(dtype, pd.StringDtype) and Message in set(map(type, texts := np.asarray(column.array))):
            # Coding would merge texts that read alike but were made differently.
            return ["coded", self._array(np.arange(len(texts))), self._outline(texts.tolist()), str(dtype)]
        codes, values = pd.factorize(column.array)
        return ["coded", self._array(codes.astype(np.int32)), self._outline(values.tolist()), str(dtype)]


def pack(value: Any) -> bytes:
    return b"".join(Packed(value).chunks())


def unpack(data: bytes) -> Any:
    """The value that `pack` was given. Raises ValueError if the bytes are damaged."""
    try:
        checksum, length = _HEAD.unpack_from(data)
        body = memoryview(data)[_HEAD.size :]
        if zlib.crc32(body) != checksum:
            raise ValueError("The checksum differs.")
        return _build(json.loads(bytes(body[:length])), body[length:])
    except (struct.error, TypeError, LookupError, AttributeError, ImportError, RecursionError) as error:
        raise ValueError("These bytes are not a packed value.") from error


def _build(outline: Any, arrays: memoryview) -> Any:
    def build(part: Any) -> Any:
        return _build(part, arrays)

    if type(outline) is not list:
        return outline
    match outline:
        case ["message", dumped]:
            return say.loaded(dumped)
        case ["flat", kind, items]:
            return _SEQUENCES[kind](items)
        case ["nested", kind, items]:
            return _SEQUENCES[kind](map(build, items))
        case ["dict", keys, values]:
            return dict(zip(build(keys), build(values), strict=True))
        case ["array", start, dtype, shape, order, writeable]:
            array = np.frombuffer(arrays, dtype, int(np.prod(shape)), start).reshape(shape, order=order)
            return array.copy(order) if writeable else array
        case ["objects", shape, items]:
            return np.fromiter(build(items), object).reshape(shape)
        case ["scalar", array]:
            return build(array)[()]
        case ["bytes", array]:
            return build(array).tobytes()
        case ["missing"]:
            return pd.NA
        case ["record", module, name, fields]:
            return _record(module, name, {field: build(part) for field, part in fields.items()})
    return _build_labelled(outline, build)


def _build_labelled(outline: list[Any], build: Any) -> Any:
    result: Any
    match outline:
        case ["range", start, stop, step, name]:
            return pd.RangeIndex(start, stop, step, name=build(name))
        case ["levels", levels]:
            return pd.MultiIndex.from_arrays(build(levels))
        case ["index", column, name]:
            values = build(column)
            return pd.Index(values, dtype=values.dtype, name=build(name), tupleize_cols=False)
        case ["categories", codes, categories, ordered]:
            return pd.Categorical.from_codes(build(codes), build(categories), ordered)
        case ["coded", codes, values, dtype]:
            return pd.array(build(values), dtype=dtype).take(build(codes), allow_fill=True)
        case ["series", index, attrs, name, column]:
            result = _series(build(column))
            result.index, result.name = build(index), build(name)
        case ["matrix", index, attrs, columns, array]:
            result = pd.DataFrame(build(array), index=build(index), columns=build(columns), copy=True)
        case ["frame", index, attrs, columns, parts]:
            result = pd.DataFrame({number: _series(build(part)) for number, part in enumerate(parts)})
            result.index, result.columns = build(index), build(columns)
        case _:
            raise ValueError("The outline holds an unknown tag.")
    result.attrs = build(attrs)
    return result


def _series(values: Any) -> Any:
    return pd.Series(values, dtype=values.dtype, copy=True)


def _record(module: str, name: str, fields: dict[str, Any]) -> Any:
    if not _TRUSTED_MODULE.fullmatch(module):
        raise ValueError("The class is not one of the engine's.")
    kind = getattr(importlib.import_module(module), name)
    if not isinstance(kind, type) or kind.__module__ != module or _field_names(kind) != list(fields):
        raise ValueError("The class is not a record with these fields.")
    if issubclass(kind, tuple):
        return tuple.__new__(kind, fields.values())
    record: Any = object.__new__(kind)
    for field, value in fields.items():
        object.__setattr__(record, field, value)
    return record


def _field_names(kind: type) -> list[str] | None:
    """The fields of a dataclass or a named tuple."""
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return list(kind._fields) if issubclass(kind, tuple) and hasattr(kind, "_fields") else None
