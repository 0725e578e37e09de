"""Achour and Amara (2021): critical flow at the crest, with a correction."""

from dataclasses import replace

import numpy as np

from weirflow.methods import Array, Basis, Limit, Method, Tier, Uncertainty
from weirflow.methods.parameters import FULL_WIDTH, HEAD, WIDTH_RATIO
from weirflow.methods.rectangular import sia
from weirflow.methods.rectangular.structure import Rectangular
from weirflow.methods.sources import ACHOUR_AMARA

# Table 2: zeta for b/B = 0.20, 0.22 ... 0.90.
_RATIOS = np.linspace(0.2, 0.9, 36)
_ZETA = np.array([
    1.08420683, 1.08420683, 1.08473716, 1.08494929, 1.08526749, 1.08569175,
    1.08611602, 1.08654028, 1.08707061, 1.08760094, 1.08823734, 1.08887373,
    1.08972226, 1.09046472, 1.09141932, 1.09247998, 1.09354064, 1.09470736,
    1.09608622, 1.09746508, 1.09905607, 1.10075313, 1.10255625, 1.10446544,
    1.10658676, 1.10892021, 1.11135973, 1.11401138, 1.11676909, 1.11984501,
    1.12302699, 1.12642110, 1.13013341, 1.13405786, 1.13819443, 1.14264920,
])  # fmt: skip


def discharge(weir: Rectangular, h: Array) -> Array:
    """Cd = zeta / (r h*^1.5)

    h* = r^(-2/3) [cos(acos(1 - 2 r^2 / (1 + P/h)^2) / 3) + 1/2]
    zeta is from Table 2, linear in r; at full width it is 1.1244 + 0.0768 h/P.
    """
    r, height = weir.ratio, weir.crest_height
    angle = np.arccos(1 - 2 * (r * h / (h + height)) ** 2)
    relative_depth = r ** (-2 / 3) * (np.cos(angle / 3) + 0.5)
    zeta = 1.1244 + 0.0768 * h / height if weir.full_width else np.interp(r, _RATIOS, _ZETA)
    cd: Array = zeta / (r * relative_depth**1.5)
    return cd * weir.ideal(h)


METHOD = Method(
    id="achour-amara",
    title="Achour-Amara",
    citation=f"{ACHOUR_AMARA}, Eqs. 26, 36c and 49 and Table 2",
    structure=Rectangular,
    tier=Tier.RESEARCH,
    envelope=(
        Limit(WIDTH_RATIO, 0.2, 0.9, unless=FULL_WIDTH),
        Limit(HEAD, min=0.10, unit="m", basis=Basis.OWN),
        *(replace(limit, basis=Basis.OWN) for limit in sia.SIZE_LIMITS),
    ),
    uncertainty=Uncertainty(5, "as SIA, to which it was fitted"),
    formula=discharge,
    notes=(
        "Misprint: Eqs. 44-46 print 1 - (1 + P/h)^-2. Eq. 26 at b/B = 1 gives "
        "1 - 2 (1 + P/h)^-2, and only that solves Eq. 43.",
        "The paper puts Eq. 49 within 0.25 % of SIA. At h = 0.05 m they are 2 % apart, "
        "which is why the envelope starts at 0.10 m. Its other limits are SIA's.",
    ),
)
