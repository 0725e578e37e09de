"""A method for 2 ft plates. Its figures are made up, to show the form."""

from weirflow.methods import Array, Limit, Method, Tier, Uncertainty
from weirflow.methods.parameters import HEAD, WIDTH, WIDTH_RATIO
from weirflow.methods.rectangular import Rectangular


def discharge(weir: Rectangular, h: Array) -> Array:
    """Q = 3.25 b h^1.5, in feet and cfs"""
    return 3.25 * weir.width * h**1.5


METHOD = Method(
    id="example-plate",
    title="Example 2 ft plate",
    citation="An example, not a measurement",
    structure=Rectangular,
    tier=Tier.STANDARD,
    envelope=(Limit(WIDTH, 2, 2, "ft"), Limit(WIDTH_RATIO, max=0.5), Limit(HEAD, 0.3, 1, "ft")),
    uncertainty=Uncertainty(1, "made up"),
    formula=discharge,
    length_unit="ft",
    discharge_unit="cfs",
)
