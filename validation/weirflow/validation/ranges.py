"""The range in which a quantity makes sense."""

import math
from dataclasses import dataclass

from weirflow.validation.units import Dimension, find_unit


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
