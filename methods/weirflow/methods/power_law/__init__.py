"""A caller's own rating, as equations."""

from weirflow.methods import Array, Method, Tier
from weirflow.methods.own_rating import DEFAULT_UNCERTAINTY
from weirflow.methods.power_law.structure import PowerLaw, Segment

__all__ = ["METHODS", "PowerLaw", "Segment"]


def discharge(rating: PowerLaw, h: Array) -> Array:
    """Q = coefficient (h - offset)^exponent, by the segment that h falls in"""
    return rating.ideal(h)


METHODS = (
    Method(
        id="power-law",
        title="Segmented power law",
        citation="The caller's own rating",
        structure=PowerLaw,
        tier=Tier.SITE,
        envelope=(),
        uncertainty=DEFAULT_UNCERTAINTY,
        formula=discharge,
        notes=(
            "The envelope runs from min_head to max_head.",
            "Rounded constants leave a step where two segments meet. A step of up to 5 % is "
            "blended away just above the join, and a larger one is refused.",
        ),
    ),
)
