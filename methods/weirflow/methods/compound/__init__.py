"""Compound thin-plate weirs."""

from weirflow.methods.compound import sum_of_parts
from weirflow.methods.compound.structure import Compound

__all__ = ["METHODS", "Compound"]

METHODS = (sum_of_parts.METHOD,)
