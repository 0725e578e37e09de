"""The 95 % interval: U^2 = U(Cd)^2 + (n U(h) / h)^2 + (U(b) / b)^2, with n = d ln Q / d ln h."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from weirflow.engine.evaluation import Evaluation
from weirflow.engine.setup import Conditions
from weirflow.methods import Array, Structure
from weirflow.validation.quality import Flag

OUT_OF_RANGE_FACTOR = 2.0
SUBMERGED = 0.05
"""Both are this project's own conventions, for results that are UNCERTAIN anyway."""
_STEP = 1e-6


class Shares(NamedTuple):
    """Each source's share of the variance."""

    method: Array
    head: Array
    width: Array


def log_slope(discharge: Callable[[Array], Array], h: Array, at_h: Array) -> Array:
    """n, from just above `h`, or from just below where the rating ends there."""
    slope = np.log(discharge(h * np.exp(_STEP)) / at_h) / _STEP
    ended = np.isnan(slope) & ~np.isnan(at_h)
    if ended.any():
        slope[ended] = (np.log(at_h / discharge(h * np.exp(-_STEP))) / _STEP)[ended]
    return slope


def relative_uncertainty(
    result: Evaluation, structure: Structure, conditions: Conditions, sensitivity: Array | None
) -> tuple[Array, Shares | None]:
    """U of the discharge. `sensitivity` is n / h, and is needed if the head has an uncertainty."""
    method = result.uncertainty
    method[(result.flags & Flag.OUT_OF_RANGE.bit) != 0] *= OUT_OF_RANGE_FACTOR
    if conditions.tailwater is not None:
        submerged = (result.flags & Flag.SUBMERGED.bit) != 0
        method[submerged] = np.hypot(method[submerged], SUBMERGED)
    if not (conditions.head_uncertainty or conditions.width_uncertainty):
        return method, None
    head = np.zeros_like(method)
    if conditions.head_uncertainty and sensitivity is not None:
        head = np.abs(sensitivity) * conditions.head_uncertainty
    width = np.full_like(method, conditions.width_uncertainty / (structure.measured_width or 1))
    total = np.hypot(np.hypot(method, head), width)
    return total, Shares(*((part / total) ** 2 for part in (method, head, width)))
