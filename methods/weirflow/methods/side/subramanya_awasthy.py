"""Subramanya and Awasthy (1972)."""

import numpy as np

from weirflow.methods import Array, Basis, Limit, Method, Parameter, Tier, Uncertainty
from weirflow.methods.parameters import HEAD
from weirflow.methods.side.structure import FROUDE, Side, SideFlow
from weirflow.methods.sources import NOVAK

_LENGTH_OVER_WIDTH = Parameter(
    "L/B", "crest length over channel width", lambda weir, _: weir.length / weir.channel_width
)
_HEIGHT_OVER_DEPTH = Parameter(
    "P/y1",
    "crest height over depth at the upstream end",
    lambda weir, flow: weir.crest_height / (weir.crest_height + flow.h),
    varies=True,
)


def coefficient(weir: Side, flow: SideFlow) -> Array:
    """Cd = 0.864 sqrt((1 - F^2) / (2 + F^2))"""
    return 0.864 * np.sqrt(np.maximum(1 - flow.froude**2, 0) / (2 + flow.froude**2))


METHOD = Method(
    id="subramanya-awasthy",
    title="Subramanya-Awasthy",
    citation=f"Subramanya and Awasthy (1972), as in section 3.4 of {NOVAK}",
    structure=Side,
    tier=Tier.RESEARCH,
    fallback=True,
    envelope=(
        Limit(FROUDE, 0.02, 0.85, basis=Basis.RECALLED),
        Limit(_LENGTH_OVER_WIDTH, 0.2, 1, basis=Basis.RECALLED),
        Limit(_HEIGHT_OVER_DEPTH, 0.2, 0.96, basis=Basis.RECALLED),
        Limit(HEAD, min=0.015, unit="m", basis=Basis.OWN),
    ),
    uncertainty=Uncertainty(14, "its error on Novak's runs, whose weirs are longer than it allows"),
    formula=coefficient,
)
