"""Circular-crested weirs."""

from weirflow.methods.circular_crested import dressler
from weirflow.methods.circular_crested.structure import CircularCrested

__all__ = ["METHODS", "CircularCrested"]

METHODS = (dressler.METHOD,)
