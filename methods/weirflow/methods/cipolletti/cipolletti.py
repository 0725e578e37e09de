"""Cipolletti (1886), in feet and cubic feet per second."""

import numpy as np

from weirflow.methods import Array, Method, Tier, Uncertainty
from weirflow.methods.cipolletti.structure import Cipolletti
from weirflow.methods.rectangular import francis


def discharge(weir: Cipolletti, h: Array) -> Array:
    """Q = 3.367 b h^1.5"""
    return 3.367 * weir.width * h * np.sqrt(h)


METHOD = Method(
    id="cipolletti",
    title="Cipolletti",
    citation="Cipolletti (1886), from a public transcription of a handbook",
    structure=Cipolletti,
    tier=Tier.STANDARD,
    envelope=(*francis.ENVELOPE, francis.CLEAR_OF_WALLS),
    uncertainty=Uncertainty(5, "second-hand, from the same handbook"),
    formula=discharge,
    length_unit="ft",
    discharge_unit="cfs",
)
