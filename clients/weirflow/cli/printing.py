"""Text for a terminal. It is plain ASCII, which every console can show."""

from collections.abc import Sequence

import click
import numpy as np
from google.protobuf import json_format
from google.protobuf.message import Message

from weirflow.v1.quantity_pb2 import Quantity


def number(value: float, digits: int = 5) -> str:
    """Significant digits with no exponent; nothing for NaN."""
    if np.isnan(value):
        return ""
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def amount(quantity: Quantity, digits: int = 5) -> str:
    return f"{number(quantity.value, digits)} {quantity.unit}" if quantity.unit else "-"


def print_json(message: Message) -> None:
    click.echo(json_format.MessageToJson(message, always_print_fields_with_no_presence=True))


def print_rows(rows: Sequence[Sequence[str]], indent: str = "", *, err: bool = False) -> None:
    """Columns, left-aligned."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        click.echo((indent + "  ".join(cells)).rstrip(), err=err)
