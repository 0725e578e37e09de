"""Gharahjeh (2012): the weir velocity."""

import numpy as np

from weirflow.methods import Array, Basis, G, Limit, Method, Tier, Uncertainty, Wider
from weirflow.methods.parameters import FLOW, HEAD, HEAD_OVER_HEIGHT, WIDTH, WIDTH_RATIO
from weirflow.methods.rectangular.metu_flume import LAB_LIMITS
from weirflow.methods.rectangular.structure import Rectangular
from weirflow.methods.sources import GHARAHJEH

_SLIT = 0.3
ENVELOPE = (
    Limit(WIDTH, 0.01, 0.32, "m"),
    Limit(WIDTH_RATIO, 0.03, 0.94, basis=Basis.OWN),
    Limit(HEAD, max=0.54, unit="m"),
    Limit(HEAD_OVER_HEIGHT, max=5.4),
    Limit(FLOW, max=0.051, unit="m3/s"),
    *LAB_LIMITS,
)


def discharge(weir: Rectangular, h: Array) -> Array:
    """Q = c b h sqrt(2g h)

    c = 0.153 r^2 - 0.0922 r + 0.4136 for a contracted weir, r >= 0.3
    c = 0.7955 r^2 - 0.4773 r + 0.4712 for a slit
    """
    r = weir.ratio
    c = 0.153 * r**2 - 0.0922 * r + 0.4136 if r >= _SLIT else 0.7955 * r**2 - 0.4773 * r + 0.4712
    return c * weir.width * h * np.sqrt(2 * G * h)


METHOD = Method(
    id="gharahjeh",
    title="Gharahjeh",
    citation=f"{GHARAHJEH}, Eqs. 5.5 and 5.10-5.13",
    structure=Rectangular,
    tier=Tier.RESEARCH,
    envelope=ENVELOPE,
    uncertainty=Uncertainty(
        3.5,
        "its error on the METU runs, and on the ends of the slits' ranges",
        (Wider(15, Limit(WIDTH_RATIO, min=_SLIT)),),
    ),
    formula=discharge,
    notes=("Full width is left out of the envelope: it is 11 % high on its own largest such run.",),
)
