"""Dressler (1978): shallow flow over a curved bed."""

import numpy as np

from weirflow.methods import Array, G, Method, Tier, Uncertainty
from weirflow.methods.circular_crested.structure import CircularCrested
from weirflow.methods.roots import solve
from weirflow.methods.sources import GHARAHJEH


def discharge(weir: CircularCrested, h: Array) -> Array:
    """Q = b U R ln(1 + Y/R), with U = (1 + Y/R) sqrt(2g (H - Y))

    Y is the depth on the crest that makes Q greatest. H is h plus the velocity head of the
    approach flow, or h itself when no crest height is given.
    """

    def crest_flow(depth: Array) -> tuple[Array, Array]:
        """H and Q where dQ/dY is 0 at this depth."""
        log = np.log1p(depth / weir.radius)
        reach = (weir.radius + depth) * log
        velocity_head = reach / (2 * (1 + log))
        return depth + velocity_head, weir.width * reach * np.sqrt(2 * G * velocity_head)

    def residual(depth: Array) -> Array:
        total_head, flow = crest_flow(depth)
        if weir.crest_height is not None:
            area = (weir.channel_width or weir.width) * (h + weir.crest_height)
            total_head = total_head - (flow / area) ** 2 / (2 * G)
        return total_head / h - 1

    depth = solve(residual, h / 2, h)
    return np.where(np.abs(residual(depth)) < 1e-9, crest_flow(depth)[1], np.nan)


METHOD = Method(
    id="dressler",
    title="Dressler",
    citation=f"Dressler (1978), as Eq. 5.14 of {GHARAHJEH}",
    structure=CircularCrested,
    tier=Tier.RESEARCH,
    envelope=(),
    uncertainty=Uncertainty(10, "own estimate"),
    formula=discharge,
    unverified="The choice of U and Y is this project's, and no measurements have checked it.",
)
