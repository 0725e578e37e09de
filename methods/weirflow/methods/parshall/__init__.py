"""Parshall flumes."""

from weirflow.methods.parshall import parshall
from weirflow.methods.parshall.structure import Parshall

__all__ = ["METHODS", "Parshall"]

METHODS = (parshall.METHOD,)
