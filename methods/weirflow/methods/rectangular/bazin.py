"""Bazin (1888)."""

from weirflow.methods import Array, Limit, Method, Tier, Uncertainty
from weirflow.methods.parameters import CREST_HEIGHT, FULL_WIDTH, HEAD
from weirflow.methods.rectangular.structure import Rectangular
from weirflow.methods.sources import ACHOUR_AMARA


def discharge(weir: Rectangular, h: Array) -> Array:
    """Cd = 1.5 (0.405 + 0.003/h) [1 + 0.55 (h / (h + P))^2]"""
    cd = 1.5 * (0.405 + 0.003 / h) * (1 + 0.55 * (h / (h + weir.crest_height)) ** 2)
    return cd * weir.ideal(h)


METHOD = Method(
    id="bazin",
    title="Bazin",
    citation=f"Bazin (1888), as Eq. 38 of {ACHOUR_AMARA}",
    structure=Rectangular,
    tier=Tier.BY_NAME,
    envelope=(FULL_WIDTH, Limit(HEAD, 0.10, 0.60, "m"), Limit(CREST_HEIGHT, 0.2, 2, "m")),
    uncertainty=Uncertainty(7, "own estimate, from its distance to Kindsvater-Carter"),
    formula=discharge,
)
