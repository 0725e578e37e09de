"""Rouse: a plate so low that the flow just upstream of it is critical."""

from weirflow.methods import Array, Limit, Method, Tier, Uncertainty
from weirflow.methods.parameters import FULL_WIDTH, HEAD_OVER_HEIGHT
from weirflow.methods.rectangular.structure import Rectangular
from weirflow.methods.sources import GHARAHJEH


def discharge(weir: Rectangular, h: Array) -> Array:
    """Cd = 1.06 (1 + P/h)^1.5"""
    return 1.06 * weir.ideal(h + weir.crest_height)


METHOD = Method(
    id="rouse-sill",
    title="Rouse, sill",
    citation=f"Kandaswamy and Rouse (1957), described in section 3.4 of {GHARAHJEH}",
    structure=Rectangular,
    tier=Tier.BY_NAME,
    envelope=(FULL_WIDTH, Limit(HEAD_OVER_HEIGHT, min=15)),
    uncertainty=Uncertainty(6, "own estimate: no shipped run lies in its envelope"),
    formula=discharge,
    notes=("Gharahjeh gives no equation. This one follows from critical flow at depth h + P.",),
)
