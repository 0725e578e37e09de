"""The Structure message to and from the engine's dataclasses.

The two share field names, so no kind of structure is named here.
"""

import dataclasses
from typing import Any, get_args, get_type_hints

from weirflow.methods import Structure
from weirflow.methods.measure import measures
from weirflow.methods.registry import Registry
from weirflow.server.fields import Fields
from weirflow.v1 import structure_pb2
from weirflow.validation.errors import InvalidInputError
from weirflow.validation.units import find_unit


def read_structure(request: Fields, registry: Registry) -> tuple[str | None, Structure | None]:
    """The kind, if one is given, and the structure, if nothing is wrong with it."""
    outer = request.inside("structure")
    kind = outer.message.WhichOneof("kind")
    if kind is None:
        request.fault(
            "structure", f"is required, or a site; it is one of {', '.join(registry.structures)}"
        )
        return None, None
    owner, inner = registry.structures[kind], outer.inside(kind)
    values = _read(owner, inner) | _read(owner, outer, only="depth")
    try:
        return kind, owner(**values)
    except InvalidInputError as error:
        for name, description in error.problems:
            (outer if name == "depth" else inner).fault(name, description)
        return kind, None


def _read(owner: type, fields: Fields, only: str | None = None) -> dict[str, Any]:
    optional = {field.name for field in dataclasses.fields(owner) if field.default is None}
    values: dict[str, Any] = {}
    for name, descriptor in fields.message.DESCRIPTOR.fields_by_name.items():
        if only not in (None, name) or (name in optional and not fields.has(name)):
            continue
        value, measure = getattr(fields.message, name), measures(owner).get(name)
        if measure is not None and descriptor.message_type.name == "Column":
            value = tuple(fields.readings(name, measure.dimension).tolist())
        elif measure is not None:
            value = fields.quantity(name, measure.dimension)
        elif descriptor.enum_type is not None:
            member = descriptor.enum_type.values_by_number.get(value)
            value = member.name.removeprefix(f"{name.upper()}_").lower() if member else ""
        elif descriptor.message_type is not None:
            item = get_args(get_type_hints(owner)[name])[0]
            value = tuple(item(**_read(item, Fields(each, fields.problems))) for each in value)
        values[name] = value
    return values


def write_structure(structure: Structure) -> structure_pb2.Structure:
    """The message for a structure whose fields are all single quantities."""
    message = structure_pb2.Structure()
    for name, measure in measures(type(structure)).items():
        if (value := getattr(structure, name)) is not None:
            unit = find_unit(measure.dimension.shown, measure.dimension)
            field = getattr(message if name == "depth" else getattr(message, structure.kind), name)
            field.value, field.unit = float(f"{unit.from_si(value):.12g}"), unit.spelling
    return message
