"""Bijankhan and Mazdeh (2018): Malcherek's theory without the channel's width."""

import numpy as np

from weirflow.methods import Array, G, Limit, Method, Tier, Uncertainty
from weirflow.methods.parameters import WIDTH_RATIO
from weirflow.methods.rectangular.structure import Rectangular
from weirflow.methods.sources import FERRO_AYDIN


def discharge(weir: Rectangular, h: Array) -> Array:
    """Q = (2/3) b h sqrt(g h / 1.25)"""
    return 2 / 3 * weir.width * h * np.sqrt(G * h / 1.25)


METHOD = Method(
    id="bijankhan-mazdeh",
    title="Bijankhan-Mazdeh",
    citation=f"Bijankhan and Mazdeh (2018), as described in {FERRO_AYDIN}",
    structure=Rectangular,
    tier=Tier.BY_NAME,
    envelope=(Limit(WIDTH_RATIO, 0.31, 1),),
    uncertainty=Uncertainty(10, "its error on the METU runs"),
    formula=discharge,
)
