"""Singh, Manivannan and Satyanarayana (1994)."""

from weirflow.methods import Array, Method, Tier, Uncertainty
from weirflow.methods.side import novak
from weirflow.methods.side.structure import Side, SideFlow
from weirflow.methods.sources import NOVAK


def coefficient(weir: Side, flow: SideFlow) -> Array:
    """Cd = 0.33 - 0.18 F + 0.49 P/y1"""
    return 0.33 - 0.18 * flow.froude + 0.49 * weir.crest_height / (weir.crest_height + flow.h)


METHOD = Method(
    id="singh",
    title="Singh",
    citation=f"Singh, Manivannan and Satyanarayana (1994), as in section 3.4 of {NOVAK}",
    structure=Side,
    tier=Tier.BY_NAME,
    envelope=novak.BORROWED_ENVELOPE,
    uncertainty=Uncertainty(22, "its error on Novak's runs"),
    formula=coefficient,
)
