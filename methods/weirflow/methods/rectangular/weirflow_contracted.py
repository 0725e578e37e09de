"""This project's own formula for small contracted weirs. It has not been published or reviewed."""

from weirflow.methods import Array, Basis, Coefficient, Limit, Method, Tier, Uncertainty
from weirflow.methods.parameters import FLOW, HEAD, WIDTH, WIDTH_RATIO
from weirflow.methods.rectangular.metu_flume import LAB_LIMITS
from weirflow.methods.rectangular.structure import Rectangular


def discharge(weir: Rectangular, h: Array, *, a: float, b: float, c: float, k: float) -> Array:
    """Q = [a + b r^2 + c r^3 h/(h+P)] (2/3) sqrt(2g) width (h + k/1000)^1.5"""
    r = weir.ratio
    return (a + b * r**2 + c * r**3 * h / (h + weir.crest_height)) * weir.ideal(h + k / 1000)


METHOD = Method(
    id="weirflow-contracted",
    title="weirflow's own, small contracted weirs",
    citation="This project's own: `weirflow calibrate --fit coefficients` on the 226 METU runs",
    structure=Rectangular,
    tier=Tier.RESEARCH,
    envelope=(
        Limit(WIDTH_RATIO, 0.3125, 0.9375, basis=Basis.OWN),
        Limit(WIDTH, 0.10, 0.30, "m", basis=Basis.OWN),
        Limit(HEAD, max=0.42, unit="m", basis=Basis.OWN),
        Limit(FLOW, max=0.048, unit="m3/s", basis=Basis.OWN),
        *LAB_LIMITS,
    ),
    uncertainty=Uncertainty(
        3.1, "its error with each width left out in turn, over 90 % of which is less"
    ),
    formula=discharge,
    coefficients=(
        Coefficient("a", "the coefficient of a fully contracted weir", 0.5915),
        Coefficient("b", "the effect of the side walls", -0.0373),
        Coefficient("c", "the effect of the approach velocity", 0.2637),
        Coefficient("k", "what surface tension adds to the head, in mm", 1.767),
    ),
)
