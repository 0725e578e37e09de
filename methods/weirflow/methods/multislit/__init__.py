"""Multislit weirs."""

from weirflow.methods.multislit import ramamurthy
from weirflow.methods.multislit.structure import Multislit

__all__ = ["METHODS", "Multislit"]

METHODS = (ramamurthy.METHOD,)
