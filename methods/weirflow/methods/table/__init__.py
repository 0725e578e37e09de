"""A caller's own rating, as points."""

from weirflow.methods import Array, Method, Tier
from weirflow.methods.own_rating import DEFAULT_UNCERTAINTY
from weirflow.methods.table.structure import Table

__all__ = ["METHODS", "Table"]


def discharge(table: Table, h: Array) -> Array:
    """Between rows, Q is linear in h, or log Q is linear in log (h - offset)"""
    return table.ideal(h)


METHODS = (
    Method(
        id="table",
        title="Rating table",
        citation="The caller's own rating",
        structure=Table,
        tier=Tier.SITE,
        envelope=(),
        uncertainty=DEFAULT_UNCERTAINTY,
        formula=discharge,
        notes=(
            "The envelope runs from the first row to the last.",
            "Above it the last interval is carried on. Below it the flow falls to 0 at the "
            "offset: in a straight line, or for a logarithmic table along the first interval.",
            "An interval that starts at zero flow has no logarithm, and is read linearly.",
        ),
    ),
)
