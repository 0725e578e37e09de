"""A compound notch as the sum of its parts."""

from dataclasses import replace

from weirflow.methods import Array, Basis, Limit, Method, Parameter, Tier, Wider
from weirflow.methods.compound.structure import Compound
from weirflow.methods.structure import triangle
from weirflow.methods.v_notch import kindsvater_shen

_FILL = Parameter(
    "h/d",
    "head over the lower notch's depth",
    lambda weir, flow: flow.h / weir.notch_depth,
    varies=True,
)


def discharge(weir: Compound, h: Array) -> Array:
    """Q = Ce [V(h + kh) - V(h - d) + W(h - d)], with Ce and kh from `kindsvater-shen`

    V is the ideal discharge of the lower V, so the first two terms are the strip that it spans.
    W is that of the two wings beside the strip. Below the rim d, only the first term counts.
    """
    ce, kh = kindsvater_shen.coefficients(weir.angle)
    return ce * (triangle(weir.angle, h + kh) + weir.wings(h))


METHOD = Method(
    id="compound",
    title="Compound notch",
    citation="This project's sum of parts, on the coefficients of Kindsvater and Shen",
    structure=Compound,
    tier=Tier.STANDARD,
    envelope=(Limit(_FILL, max=1, basis=Basis.OWN), *kindsvater_shen.METHOD.envelope),
    uncertainty=replace(
        kindsvater_shen.METHOD.uncertainty,
        source="as `kindsvater-shen`; own estimate once the lower notch is full",
        wider=(*kindsvater_shen.METHOD.uncertainty.wider, Wider(5, Limit(_FILL, max=1))),
    ),
    formula=discharge,
    notes=("The envelope ends where the lower notch is full: the sum has not been measured.",),
)
