"""Aydin, Altan-Sakarya and Sisman (2011): the weir velocity as a polynomial."""

from dataclasses import replace

import numpy as np

from weirflow.methods import Array, Basis, Limit, Method, Tier, Uncertainty, Wider
from weirflow.methods.parameters import WIDTH_RATIO
from weirflow.methods.rectangular import gharahjeh
from weirflow.methods.rectangular.structure import Rectangular
from weirflow.methods.sources import GHARAHJEH

_SLIT = ((0.268, -0.7882, 2.474), (5.650, -1.376, -10.879), (-5.159, 0.336, 22.741))
_CONTRACTED = ((0.252, -0.068, 0.002), (3.937, 0.760, 2.426), (-2.238, -2.856, -1.427))
_IS_SLIT = Limit(WIDTH_RATIO, max=0.25)


def discharge(weir: Rectangular, h: Array) -> Array:
    """Q = b h (c1 + c2 h + c3 h^1.5)

    Each c is a quadratic in r, with one set for slits, r <= 0.25, and one for the rest.
    """
    r = weir.ratio
    table = _SLIT if _IS_SLIT.admits(weir) else _CONTRACTED
    c1, c2, c3 = (k0 + k1 * r + k2 * r**2 for k0, k1, k2 in table)
    return weir.width * h * (c1 + c2 * h + c3 * h * np.sqrt(h))


METHOD = Method(
    id="aydin-2011",
    title="Aydin 2011",
    citation=f"Aydin, Altan-Sakarya and Sisman (2011), as Eqs. 3.12-3.20 of {GHARAHJEH}",
    structure=Rectangular,
    tier=Tier.BY_NAME,
    envelope=tuple(replace(limit, basis=Basis.OWN) for limit in gharahjeh.ENVELOPE),
    uncertainty=Uncertainty(
        9, "its error on the METU runs", (Wider(25, Limit(WIDTH_RATIO, min=0.3)),)
    ),
    formula=discharge,
    notes=("It was fitted in the same flume as `gharahjeh`, and is given that envelope.",),
)
