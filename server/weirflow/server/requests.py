"""The fields that Discharge, Head, their batch forms and RatingTable have in common."""

import math
from dataclasses import dataclass

import numpy as np

from weirflow.engine.engine import check_coefficients
from weirflow.engine.setup import Conditions, Setup
from weirflow.methods import Array, Structure, Water
from weirflow.methods.measure import Measure
from weirflow.methods.registry import Registry
from weirflow.methods.side.structure import Side
from weirflow.methods.water import ZERO_CELSIUS
from weirflow.server.fields import Fields
from weirflow.server.structures import read_structure
from weirflow.v1 import side_pb2
from weirflow.validation.units import DISCHARGE, LENGTH, TEMPERATURE, Dimension, Unit

UNCERTAINTY = Measure(LENGTH, 0, 100)
_WATER = Measure(TEMPERATURE, ZERO_CELSIUS - 2.001, ZERO_CELSIUS + 100.001)


@dataclass(frozen=True)
class Call:
    """A request that has been read and found sound."""

    setup: Setup
    conditions: Conditions
    readings: Array
    wants_head: bool
    head_unit: Unit
    discharge_unit: Unit

    @property
    def result_unit(self) -> Unit:
        return self.head_unit if self.wants_head else self.discharge_unit


def read_call(fields: Fields, registry: Registry, *, wants_head: bool) -> Call:
    """Read a Discharge or Head request, single or batch, or raise with all that is wrong."""
    setup = read_setup(fields, registry)
    name, given, wanted = (
        ("discharge", DISCHARGE, LENGTH) if wants_head else ("head", LENGTH, DISCHARGE)
    )
    readings = fields.readings(name, given)
    units = fields.unit_of(name, given), fields.unit("unit", wanted, wanted.si)
    conditions = read_conditions(fields, setup, len(readings))
    if setup is None or fields.problems:
        raise fields.problems.error()
    head_unit, discharge_unit = units[::-1] if wants_head else units
    return Call(setup, conditions, readings, wants_head, head_unit, discharge_unit)


def read_setup(fields: Fields, registry: Registry) -> Setup | None:
    kind, structure = read_structure(fields, registry)
    method, coefficients = read_method(fields, registry, kind, structure)
    temperature = fields.optional("water_temperature", _WATER)
    water = Water() if temperature is None else Water(temperature)
    return None if structure is None else Setup(structure, method, coefficients, water)


def read_method(
    fields: Fields, registry: Registry, kind: str | None, structure: Structure | None
) -> tuple[str, tuple[tuple[str, float], ...]]:
    method_id, coefficients = fields.message.method, dict(fields.message.coefficients)
    with fields.problems.under():
        method = registry.find(method_id, kind) if method_id else None
        check_coefficients(method, structure, coefficients, fields.problems)
    return method_id, tuple(sorted(coefficients.items()))


def read_conditions(fields: Fields, setup: Setup | None, rows: int) -> Conditions:
    conditions = Conditions(
        tailwater=_per_reading(fields, "tailwater", LENGTH, rows),
        inflow=_per_reading(fields, "inflow", DISCHARGE, rows),
        downstream=read_downstream(fields),
        head_uncertainty=fields.optional("head_uncertainty", UNCERTAINTY) or 0.0,
        width_uncertainty=fields.optional("width_uncertainty", UNCERTAINTY) or 0.0,
    )
    if setup is None:
        return conditions
    structure = setup.structure
    if isinstance(structure, Side):
        if conditions.inflow is None:
            fields.fault("inflow", "is required for a side weir")
    else:
        for name, given in (("inflow", fields.has("inflow")), ("head_at", fields.message.head_at)):
            if given:
                fields.fault(name, "applies only to a side weir")
    if conditions.width_uncertainty and structure.measured_width is None:
        fields.fault("width_uncertainty", f"a {structure.kind} structure has no one width")
    return conditions


def read_downstream(fields: Fields) -> bool:
    if fields.message.head_at not in side_pb2.CrestEnd.values():
        fields.fault("head_at", "is not an end of the crest")
    return bool(fields.message.head_at == side_pb2.CREST_END_DOWNSTREAM)


def _per_reading(fields: Fields, name: str, dimension: Dimension, rows: int) -> Array | None:
    if not fields.has(name):
        return None
    values = fields.readings(name, dimension)
    if len(values) not in (1, rows):
        fields.fault(name, f"has {len(values)} values; give 1, or one for each of {rows} readings")
        return np.full(rows, math.nan)
    return np.broadcast_to(values, rows)
