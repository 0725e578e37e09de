"""Gharahjeh (2012): the weir velocity."""

import numpy as np

from weirflow.methods import (
    Array,
    Basis,
    G,
    Limit,
    Method,
    Parameter,
    Tier,
    Uncertainty,
    Water,
    Wider,
)
from weirflow.methods.parameters import FLOW, HEAD, HEAD_OVER_HEIGHT, WIDTH, WIDTH_RATIO
from weirflow.methods.rectangular.metu_flume import LAB_LIMITS
from weirflow.methods.rectangular.structure import Rectangular
from weirflow.methods.sources import GHARAHJEH
from weirflow.validation.units import LENGTH

_SLIT = 0.3
_VISCOUS_HEAD = Parameter(
    "h(nu20/nu)^2",
    "the head that gives the same Reynolds number in water at 20 degC",
    lambda _, flow: flow.h * (Water().kinematic_viscosity / flow.water.kinematic_viscosity) ** 2,
    dimension=LENGTH,
    varies=True,
    uses_water=True,
)
ENVELOPE = (
    Limit(WIDTH, 0.01, 0.32, "m"),
    Limit(WIDTH_RATIO, 0.03, 0.94, basis=Basis.OWN),
    Limit(HEAD, max=0.54, unit="m"),
    Limit(HEAD_OVER_HEIGHT, max=5.4),
    Limit(FLOW, max=0.051, unit="m3/s"),
    *LAB_LIMITS,
    Limit(
        _VISCOUS_HEAD,
        min=0.03,
        unit="m",
        basis=Basis.OWN,
        only_when=Limit(WIDTH, max=0.04, unit="m"),
    ),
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
    notes=(
        "Full width is left out of the envelope: it is 11 % high on its own largest such run.",
        "It ignores viscosity. In cold water a narrow slit needs more head for it to hold.",
    ),
)
