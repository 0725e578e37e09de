"""Fills a repeated field from an array as packed bytes, many times faster than `extend`."""

from typing import Any

import numpy as np
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from numpy.typing import NDArray

# An enum or a uint32 below 128 is one byte on the wire, and ours all are.
_WIRE_TYPES = {
    FieldDescriptor.TYPE_DOUBLE: "<f8",
    FieldDescriptor.TYPE_FIXED32: "<u4",
    FieldDescriptor.TYPE_SFIXED64: "<i8",
    FieldDescriptor.TYPE_ENUM: "u1",
    FieldDescriptor.TYPE_UINT32: "u1",
}
_LENGTH_DELIMITED = 2


def fill(message: Message, name: str, values: NDArray[Any]) -> None:
    field = message.DESCRIPTOR.fields_by_name[name]
    payload = np.ascontiguousarray(values, _WIRE_TYPES[field.type]).data
    header = _varint(field.number << 3 | _LENGTH_DELIMITED) + _varint(payload.nbytes)
    message.MergeFromString(b"".join((header, payload)))


def _varint(number: int) -> bytes:
    encoded = bytearray()
    while number >= 0x80:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    encoded.append(number)
    return bytes(encoded)
