"""Rehbock's formula as the standards give it."""

from weirflow.methods import Array, Basis, Limit, Method, Tier, Uncertainty
from weirflow.methods.parameters import CREST_HEIGHT, FULL_WIDTH, HEAD, HEAD_OVER_HEIGHT, WIDTH
from weirflow.methods.rectangular.structure import Rectangular


def discharge(weir: Rectangular, h: Array) -> Array:
    """Q = (0.602 + 0.083 h/P) (2/3) sqrt(2g) b (h + 0.0012)^1.5"""
    return (0.602 + 0.083 * h / weir.crest_height) * weir.ideal(h + 0.0012)


METHOD = Method(
    id="rehbock-iso",
    title="Rehbock, in the ISO 1438 form",
    citation="Rehbock (1929), from a public transcription of ISO 1438",
    structure=Rectangular,
    tier=Tier.STANDARD,
    envelope=(
        FULL_WIDTH,
        Limit(HEAD, 0.03, 0.75, "m", basis=Basis.SECOND_HAND),
        Limit(HEAD_OVER_HEIGHT, max=1, basis=Basis.SECOND_HAND),
        Limit(CREST_HEIGHT, 0.10, 1, "m", basis=Basis.SECOND_HAND),
        Limit(WIDTH, min=0.3, unit="m", basis=Basis.SECOND_HAND),
    ),
    uncertainty=Uncertainty(1.5, "recalled from ISO 1438"),
    formula=discharge,
    notes=("Follows the ISO 1438 form. The standard's text was not consulted.",),
)
