"""Structures, with the fields of their messages in the API. The server checks the values."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, ClassVar, Literal

from google.protobuf.message import Message

from weirflow.client.errors import InvalidRequestError
from weirflow.client.quantities import ColumnLike, QuantityLike, split, to_column, to_quantity
from weirflow.v1 import structure_pb2


@dataclass(frozen=True, kw_only=True)
class Structure:
    kind: ClassVar[str]

    depth: QuantityLike | None = None
    """The head above which the structure is overtopped."""
    calibration: structure_pb2.Calibration | None = None
    """From `Client.calibrate`."""

    def to_message(self) -> structure_pb2.Structure:
        described = structure_pb2.Structure.DESCRIPTOR.fields_by_name[self.kind].message_type
        values = {
            field.name: _encode(value, described, field.name, f"structure.{self.kind}.{field.name}")
            for field in fields(self)
            if field.name not in ("depth", "calibration")
            and (value := getattr(self, field.name)) is not None
        }
        depth = None if self.depth is None else to_quantity(self.depth, "structure.depth")
        kind: dict[str, Any] = {self.kind: values}
        return structure_pb2.Structure(depth=depth, calibration=self.calibration, **kind)


def _encode(value: Any, message: Any, name: str, path: str) -> Any:
    field = message.fields_by_name[name]
    if field.enum_type is not None:
        member = f"{name}_{value}".upper()
        if member not in field.enum_type.values_by_name:
            raise InvalidRequestError.of(path, f"{value!r} is not a kind of {name}")
        return member
    if field.message_type is None or isinstance(value, Message):
        return value
    if field.message_type.name == "Quantity":
        return to_quantity(value, path)
    if field.message_type.name == "Column":
        return to_column(*split(value, path))
    return [asdict(item) for item in value]


@dataclass(frozen=True, kw_only=True)
class Rectangular(Structure):
    """A thin plate with a rectangular notch: slit, contracted or full width."""

    kind = "rectangular"
    width: QuantityLike
    channel_width: QuantityLike
    crest_height: QuantityLike
    crest_thickness: QuantityLike | None = None


@dataclass(frozen=True, kw_only=True)
class Multislit(Structure):
    """A thin plate with several equal slits."""

    kind = "multislit"
    slit_count: int
    slit_width: QuantityLike
    channel_width: QuantityLike
    crest_height: QuantityLike


@dataclass(frozen=True, kw_only=True)
class VNotch(Structure):
    """A thin plate with a triangular notch."""

    kind = "v_notch"
    angle: QuantityLike
    channel_width: QuantityLike
    crest_height: QuantityLike


@dataclass(frozen=True, kw_only=True)
class Cipolletti(Structure):
    """A thin plate with a trapezoidal notch whose sides slope 1 across to 4 up."""

    kind = "cipolletti"
    width: QuantityLike
    channel_width: QuantityLike
    crest_height: QuantityLike


@dataclass(frozen=True, kw_only=True)
class Compound(Structure):
    """A V inside a wider rectangle (`upper_width`) or a wider V (`upper_angle`)."""

    kind = "compound"
    angle: QuantityLike
    notch_depth: QuantityLike
    upper_width: QuantityLike | None = None
    upper_angle: QuantityLike | None = None
    channel_width: QuantityLike
    crest_height: QuantityLike


@dataclass(frozen=True, kw_only=True)
class BroadCrested(Structure):
    """A square-edged block."""

    kind = "broad_crested"
    width: QuantityLike
    channel_width: QuantityLike
    crest_height: QuantityLike
    crest_length: QuantityLike


@dataclass(frozen=True, kw_only=True)
class CircularCrested(Structure):
    """A crest that is circular in the direction of flow."""

    kind = "circular_crested"
    width: QuantityLike
    radius: QuantityLike
    channel_width: QuantityLike | None = None
    crest_height: QuantityLike | None = None


@dataclass(frozen=True, kw_only=True)
class Parshall(Structure):
    """A Parshall flume of a standard size."""

    kind = "parshall"
    throat_width: QuantityLike


@dataclass(frozen=True, kw_only=True)
class Side(Structure):
    """A weir in the wall of a channel. Calls must give `inflow`."""

    kind = "side"
    length: QuantityLike
    channel_width: QuantityLike
    crest_height: QuantityLike


@dataclass(frozen=True, kw_only=True)
class Segment:
    """Q = coefficient (h - offset)^exponent, from `start` up. The first has no start."""

    coefficient: float
    exponent: float
    offset: float = 0.0
    start: float | None = None


@dataclass(frozen=True, kw_only=True)
class PowerLaw(Structure):
    """Your own rating as equations in `head_unit` and `discharge_unit`."""

    kind = "power_law"
    segments: Sequence[Segment]
    head_unit: str
    discharge_unit: str
    min_head: QuantityLike
    max_head: QuantityLike
    uncertainty_percent: float | None = None
    band: structure_pb2.Band | None = None


@dataclass(frozen=True, kw_only=True)
class Table(Structure):
    """Your own rating as points."""

    kind = "table"
    heads: ColumnLike
    discharges: ColumnLike
    interpolation: Literal["linear", "logarithmic"]
    offset: QuantityLike | None = None
    uncertainty_percent: float | None = None
