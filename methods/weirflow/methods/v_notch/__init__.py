"""Triangular thin-plate weirs."""

from weirflow.methods.v_notch import kindsvater_shen
from weirflow.methods.v_notch.structure import VNotch

__all__ = ["METHODS", "VNotch"]

METHODS = (kindsvater_shen.METHOD,)
