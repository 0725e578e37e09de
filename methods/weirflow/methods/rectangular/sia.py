"""The Swiss Society of Engineers and Architects (1924)."""

from weirflow.methods import Array, Basis, Limit, Method, Parameter, Tier, Uncertainty
from weirflow.methods.parameters import (
    CREST_HEIGHT,
    FULL_WIDTH,
    HEAD,
    HEAD_OVER_HEIGHT,
    WIDTH,
    WIDTH_RATIO,
)
from weirflow.methods.rectangular.structure import Rectangular
from weirflow.methods.sources import ACHOUR_AMARA
from weirflow.validation.units import LENGTH

SCALED_HEAD = Parameter(
    "hb/B", "head times b/B", lambda weir, flow: flow.h * weir.ratio, dimension=LENGTH, varies=True
)
SIZE_LIMITS = (
    Limit(HEAD, max=0.8, unit="m", basis=Basis.SECOND_HAND),
    Limit(SCALED_HEAD, min=0.025, unit="m", basis=Basis.RECALLED),
    Limit(HEAD_OVER_HEIGHT, max=1, basis=Basis.SECOND_HAND),
    Limit(CREST_HEIGHT, min=0.3, unit="m", basis=Basis.SECOND_HAND),
    Limit(WIDTH, min=0.3, unit="m", basis=Basis.SECOND_HAND),
)


def discharge(weir: Rectangular, h: Array) -> Array:
    """Cd = [0.578 + 0.037 r^2 + (0.003615 - 0.003 r^2) / (h + 0.0016)]
    x [1 + 0.5 r^4 (h / (h + P))^2]
    """
    r2 = weir.ratio**2
    contraction = 0.578 + 0.037 * r2 + (0.003615 - 0.003 * r2) / (h + 0.0016)
    approach = 1 + 0.5 * r2**2 * (h / (h + weir.crest_height)) ** 2
    return contraction * approach * weir.ideal(h)


METHOD = Method(
    id="sia",
    title="SIA",
    citation=f"SIA (1924), as Eqs. 34 and 34a of {ACHOUR_AMARA}",
    structure=Rectangular,
    tier=Tier.RESEARCH,
    envelope=(Limit(WIDTH_RATIO, 0.3, 0.8, unless=FULL_WIDTH), *SIZE_LIMITS),
    uncertainty=Uncertainty(
        5, "its error on the METU runs above h = 0.03 m, though their plate is too low for it"
    ),
    formula=discharge,
    notes=("The second-hand limits are stated for full-width weirs.",),
)
