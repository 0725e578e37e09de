"""Cipolletti weirs."""

from weirflow.methods.cipolletti import cipolletti
from weirflow.methods.cipolletti.structure import Cipolletti

__all__ = ["METHODS", "Cipolletti"]

METHODS = (cipolletti.METHOD,)
