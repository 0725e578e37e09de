"""The 22 standard Parshall flumes, from a public transcription of the handbook tables."""

import math
from typing import NamedTuple

_INCH = 0.0254


class Size(NamedTuple):
    inches: float
    c: float
    n: float
    """cfs = c h^n, with h in feet."""
    least_head: float
    most_head: float
    """In metres."""
    modular_limit: float

    @property
    def metres(self) -> float:
        return self.inches * _INCH

    @property
    def name(self) -> str:
        return f"{self.inches:g} in" if self.inches < 12 else f"{self.inches / 12:g} ft"

    def is_called(self, width: float) -> bool:
        """Whether a width in metres is this one: as built, rounded, or at 25 mm to the inch."""
        names = (float(f"{self.metres:.2g}"), self.inches * 0.025)
        return abs(width / self.metres - 1) <= 0.005 or any(math.isclose(width, x) for x in names)


def _medium(feet: float, least_head: float) -> Size:
    return Size(12 * feet, 4 * feet, 1.522 * feet**0.026, least_head, 0.76, 0.7)


def _large(feet: float, most_head: float) -> Size:
    return Size(12 * feet, 3.6875 * feet + 2.5, 1.6, 0.09, most_head, 0.8)


SIZES = (
    Size(1, 0.338, 1.55, 0.015, 0.21, 0.5),
    Size(2, 0.676, 1.55, 0.015, 0.24, 0.5),
    Size(3, 0.992, 1.547, 0.03, 0.33, 0.5),
    Size(6, 2.06, 1.58, 0.03, 0.45, 0.6),
    Size(9, 3.07, 1.53, 0.03, 0.60, 0.6),
    *(_medium(feet, 0.03) for feet in (1, 1.5)),
    *(_medium(feet, 0.046) for feet in (2, 3)),
    _medium(4, 0.06),
    *(_medium(feet, 0.076) for feet in (5, 6, 7, 8)),
    _large(10, 1.07),
    _large(12, 1.37),
    _large(15, 1.67),
    *(_large(feet, 1.83) for feet in (20, 25, 30, 40, 50)),
)
