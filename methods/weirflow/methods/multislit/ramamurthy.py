"""Ramamurthy, Qu, Zhai and Vo (2007): the multislit weir."""

from dataclasses import replace

from weirflow.methods import Array, Basis, Method, Parameter, Tier, Uncertainty, Water
from weirflow.methods.multislit.structure import Multislit
from weirflow.methods.parameters import FLOW
from weirflow.methods.rectangular import aydin_2006
from weirflow.methods.sources import GHARAHJEH
from weirflow.validation.units import DISCHARGE

_FLOW_PER_SLIT = Parameter(
    "Q/n",
    "discharge per slit",
    lambda weir, flow: flow.discharge / weir.slit_count,
    dimension=DISCHARGE,
    varies=True,
)


def discharge(weir: Multislit, h: Array, *, water: Water) -> Array:
    """Q = n times the discharge of one slit by `aydin-2006`"""
    return aydin_2006.coefficient(weir.slit_width, h, water) * weir.ideal(h)


METHOD = Method(
    id="multislit",
    title="Multislit",
    citation=f"Ramamurthy, Qu, Zhai and Vo (2007), described in section 3.9 of {GHARAHJEH}",
    structure=Multislit,
    tier=Tier.RESEARCH,
    envelope=tuple(
        replace(
            limit,
            parameter=_FLOW_PER_SLIT if limit.parameter is FLOW else limit.parameter,
            basis=Basis.OWN,
        )
        for limit in aydin_2006.METHOD.envelope
    ),
    uncertainty=Uncertainty(20, "as one slit"),
    formula=discharge,
    unverified="The source gives no coefficient, so that of a single slit is borrowed.",
    notes=("In the envelope, b is one slit's width and B is its share of the channel.",),
)
