"""Ranga Raju, Prasad and Gupta (1979)."""

from weirflow.methods import Array, Method, Tier, Uncertainty
from weirflow.methods.side import novak
from weirflow.methods.side.structure import Side, SideFlow
from weirflow.methods.sources import NOVAK


def coefficient(weir: Side, flow: SideFlow) -> Array:
    """Cd = 0.81 - 0.6 F"""
    return 0.81 - 0.6 * flow.froude


METHOD = Method(
    id="ranga-raju",
    title="Ranga Raju",
    citation=f"Ranga Raju, Prasad and Gupta (1979), as in section 3.4 of {NOVAK}",
    structure=Side,
    tier=Tier.BY_NAME,
    envelope=novak.BORROWED_ENVELOPE,
    uncertainty=Uncertainty(15, "its error on Novak's runs"),
    formula=coefficient,
)
