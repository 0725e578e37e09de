"""Aydin, Ger and Hincal (2002): the slit weir."""

import numpy as np

from weirflow.methods import Array, Limit, Method, Parameter, Tier, Uncertainty, Water
from weirflow.methods.parameters import FLOW, WIDTH, WIDTH_RATIO
from weirflow.methods.rectangular.structure import Rectangular
from weirflow.methods.roots import solve
from weirflow.methods.sources import GHARAHJEH

_SLENDERNESS = Parameter(
    "h^2/(Bb)",
    "head squared over the two widths",
    lambda weir, flow: flow.h**2 / (weir.channel_width * weir.width),
    varies=True,
)


def discharge(weir: Rectangular, h: Array, *, water: Water) -> Array:
    """Cd = 0.562 + 11.354 / sqrt(R), with R = Q / (h nu), solved together"""
    ideal = weir.ideal(h)

    def coefficient(cd: Array) -> Array:
        return 0.562 + 11.354 / np.sqrt(cd * ideal / (h * water.kinematic_viscosity))

    least = np.full_like(h, 0.562)
    return solve(lambda cd: 1 - coefficient(cd) / cd, least, coefficient(least)) * ideal


METHOD = Method(
    id="aydin-2002",
    title="Aydin 2002, slit",
    citation=f"Aydin, Ger and Hincal (2002), as Eq. 3.8 of {GHARAHJEH}",
    structure=Rectangular,
    tier=Tier.BY_NAME,
    envelope=(
        Limit(WIDTH_RATIO, max=0.25),
        Limit(WIDTH, min=0.005, unit="m"),
        Limit(_SLENDERNESS, min=0.2),
        Limit(FLOW, max=0.005, unit="m3/s"),
    ),
    uncertainty=Uncertainty(20, "as the 2006 formula, which it agrees with"),
    formula=discharge,
    notes=(
        "Gharahjeh does not define this R. Q / (h nu) is inferred: no other choice agrees with "
        "the 2006 formula.",
    ),
)
