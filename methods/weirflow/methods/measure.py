"""Field types for structures: a float in SI that knows its dimension and its sensible range."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Annotated, get_args, get_type_hints

from weirflow.validation.units import ANGLE, LENGTH, Dimension, find_unit


@dataclass(frozen=True)
class Measure:
    """A dimension, and the SI range outside which a value must be a mistake."""

    dimension: Dimension
    least: float
    most: float

    def problem(self, value: float) -> str | None:
        if not math.isfinite(value):
            return f"must be a finite number, not {value}"
        if self.least <= value <= self.most:
            return None
        if value <= 0 < self.least < 0.1:
            return "must be greater than 0"
        unit = find_unit(self.dimension.shown, self.dimension)
        least, most, given = (f"{unit.from_si(x):g}" for x in (self.least, self.most, value))
        return f"must be from {least} to {most} {unit.spelling}, not {given}"


SIZE = Measure(LENGTH, 1e-4, 1e4)
ELEVATION = Measure(LENGTH, -1e4, 1e4)

Length = Annotated[float, SIZE]
Elevation = Annotated[float, ELEVATION]
Angle = Annotated[float, Measure(ANGLE, math.radians(1), math.radians(179))]


def measures(owner: type) -> dict[str, Measure]:
    """The Measure of each field of a dataclass that has one, optional or not."""
    return _measures(owner)


@cache
def _measures(owner: type) -> dict[str, Measure]:
    found = {}
    for name, hint in get_type_hints(owner, include_extras=True).items():
        for annotated in (hint, *get_args(hint)):
            for note in getattr(annotated, "__metadata__", ()):
                if isinstance(note, Measure):
                    found[name] = note
    return found
