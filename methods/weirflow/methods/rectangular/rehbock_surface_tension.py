"""Rehbock (1929), with surface tension as a term of its own."""

from weirflow.methods import Array, Limit, Method, Tier, Uncertainty, Water
from weirflow.methods.parameters import CREST_HEIGHT, FULL_WIDTH, HEAD, HEAD_OVER_HEIGHT
from weirflow.methods.rectangular.structure import Rectangular
from weirflow.methods.sources import GHARAHJEH


def discharge(weir: Rectangular, h: Array, *, water: Water) -> Array:
    """Cd = 0.611 + 0.075 h/P + 0.36 / (h sqrt(rho g / sigma) - 1)"""
    cd = 0.611 + 0.075 * h / weir.crest_height + 0.36 / (h / water.capillary_length - 1)
    return cd * weir.ideal(h)


METHOD = Method(
    id="rehbock-surface-tension",
    title="Rehbock, with surface tension",
    citation=f"Rehbock (1929), as Eq. 3.1 of {GHARAHJEH}",
    structure=Rectangular,
    tier=Tier.BY_NAME,
    envelope=(
        FULL_WIDTH,
        Limit(HEAD, 0.025, 0.6, "m"),
        Limit(CREST_HEIGHT, 0.1, 1, "m"),
        Limit(HEAD_OVER_HEIGHT, max=1),
    ),
    uncertainty=Uncertainty(3, "own estimate, from its distance to Kindsvater-Carter"),
    formula=discharge,
    notes=(
        "Misprint: Gharahjeh puts the -1 under the root. The dimensions require it outside, "
        "and Eq. 3.2 follows from that form.",
    ),
)
