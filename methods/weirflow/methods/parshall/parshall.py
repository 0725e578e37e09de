"""Parshall's free-flow ratings, in feet and cubic feet per second."""

from weirflow.methods import Array, Basis, Limit, Method, Parameter, Tier, Uncertainty
from weirflow.methods.parameters import HEAD
from weirflow.methods.parshall.sizes import SIZES
from weirflow.methods.parshall.structure import Parshall
from weirflow.validation.units import LENGTH

_THROAT = Parameter("W", "throat width", lambda flume, _: flume.throat_width, dimension=LENGTH)


def discharge(flume: Parshall, h: Array) -> Array:
    """Q = C h^n, for a throat W

    1, 2, 3, 6, 9 in: C = 0.338, 0.676, 0.992, 2.06, 3.07 and n = 1.55, 1.55, 1.547, 1.58, 1.53
    1 to 8 ft: C = 4 W and n = 1.522 W^0.026
    10 to 50 ft: C = 3.6875 W + 2.5 and n = 1.6
    """
    return flume.size.c * h**flume.size.n


METHOD = Method(
    id="parshall",
    title="Parshall",
    citation="Parshall's ratings, from a public transcription of the handbook tables",
    structure=Parshall,
    tier=Tier.STANDARD,
    envelope=tuple(
        Limit(
            HEAD,
            size.least_head,
            size.most_head,
            "m",
            basis=Basis.RECALLED if size.name in ("6 ft", "7 ft", "8 ft") else Basis.SECOND_HAND,
            only_when=Limit(_THROAT, size.inches, size.inches, "in"),
        )
        for size in SIZES
    ),
    uncertainty=Uncertainty(5, "the top of a recalled range of 3 to 5 %"),
    formula=discharge,
    length_unit="ft",
    discharge_unit="cfs",
    notes=(
        "The flow is free up to a submergence of 0.5 (1 to 3 in), 0.6 (6 and 9 in), "
        "0.7 (1 to 8 ft) or 0.8 (10 ft and more).",
        "A rounded metric name means the inch size: 0.6 m is the 2 ft flume. A flume built to "
        "true metric dimensions needs a rating of its own.",
    ),
)
