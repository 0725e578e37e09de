"""Kandaswamy and Rouse (1957): Rehbock's line, shown to hold up to h/P = 5."""

import math

from weirflow.methods import Array, Flow, Limit, Method, Parameter, Tier, Uncertainty
from weirflow.methods.parameters import FULL_WIDTH, HEAD_OVER_HEIGHT
from weirflow.methods.rectangular.structure import Rectangular
from weirflow.methods.sources import GHARAHJEH


def _relative_head(weir: Rectangular, flow: Flow) -> Array:
    length = flow.water.capillary_length
    return flow.h / (length + 2.12 * math.sqrt(length * weir.crest_height))


_RELATIVE_HEAD = Parameter(
    "h/h*",
    "head over the head below which surface tension matters (Gharahjeh, Eq. 3.2)",
    _relative_head,
    varies=True,
    uses_water=True,
)


def discharge(weir: Rectangular, h: Array) -> Array:
    """Cd = 0.611 + 0.08 h/P"""
    return (0.611 + 0.08 * h / weir.crest_height) * weir.ideal(h)


METHOD = Method(
    id="kandaswamy-rouse",
    title="Kandaswamy-Rouse",
    citation=f"Kandaswamy and Rouse (1957), as Eq. 3.3 and section 3.4 of {GHARAHJEH}",
    structure=Rectangular,
    tier=Tier.BY_NAME,
    envelope=(FULL_WIDTH, Limit(HEAD_OVER_HEIGHT, max=5), Limit(_RELATIVE_HEAD, min=1)),
    uncertainty=Uncertainty(6, "own estimate: only one shipped run lies in its envelope"),
    formula=discharge,
)
