"""Malcherek's (2016) outflow theory, with the caller's momentum coefficient."""

import numpy as np

from weirflow.methods import Array, Coefficient, G, Method, Tier, Uncertainty
from weirflow.methods.rectangular.structure import Rectangular
from weirflow.methods.sources import FERRO_AYDIN


def discharge(weir: Rectangular, h: Array, *, beta: float) -> Array:
    """Q = (2/3) b h sqrt(g h / (beta - r))"""
    return 2 / 3 * weir.width * h * np.sqrt(G * h / (beta - weir.ratio))


def _beta_problem(weir: Rectangular, beta: float) -> str | None:
    return None if beta > weir.ratio else f"must be greater than b/B, which is {weir.ratio:g}"


METHOD = Method(
    id="malcherek",
    title="Malcherek",
    citation=f"Malcherek (2016), as Eq. 3 of {FERRO_AYDIN}",
    structure=Rectangular,
    tier=Tier.BY_NAME,
    envelope=(),
    uncertainty=Uncertainty(15, "own estimate: it is only as good as the beta given"),
    formula=discharge,
    coefficients=(
        Coefficient("beta", "the momentum coefficient", required=True, problem=_beta_problem),
    ),
    unverified="No envelope is published, and beta is the caller's.",
    notes=("With a beta fitted to slits, this is the slit formula of Ferro and Aydin (2018).",),
)
