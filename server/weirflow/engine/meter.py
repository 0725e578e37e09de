"""Readings in, results out: screening, the rating, tailwater, overtopping and uncertainty."""

from dataclasses import dataclass

import numpy as np

from weirflow.engine import submergence
from weirflow.engine.curve import HIGHEST_HEAD
from weirflow.engine.evaluation import Evaluation, Rating
from weirflow.engine.setup import Conditions
from weirflow.engine.uncertainty import Shares, log_slope, relative_uncertainty
from weirflow.methods import Array, Limit, Parameter, Structure
from weirflow.validation.quality import Flag, Flags, Quality, is_bad, quality_of
from weirflow.validation.units import LENGTH

LOWEST_HEAD = -100.0
"""Further below the crest than this, a reading is a fault code such as -9999, not a dry weir."""
_LEVEL = Parameter("h", "head", lambda _, level: level, dimension=LENGTH, varies=True)


@dataclass
class Results:
    """The answer to Discharge or to Head, with a row for each reading. BAD rows hold NaN."""

    value: Array
    """The discharge or the head, whichever was asked for."""
    relative_uncertainty: Array
    half_width: Array
    shares: Shares | None
    """None if the method is the only source of uncertainty."""
    head: Array
    """The head given or found, even where the result is BAD."""
    details: Evaluation
    confidence: Array | None = None
    """For a fitted rating, its confidence band at each head, in per cent."""

    def refuse_uncertain(self) -> None:
        flags = self.details.flags
        flags[quality_of(flags) == Quality.UNCERTAIN] |= Flag.REFUSED.bit
        self.blank_bad()

    def blank_bad(self) -> None:
        bad = np.flatnonzero(is_bad(self.details.flags))
        if len(bad):
            columns = (self.value, self.relative_uncertainty, self.half_width)
            for column in (*columns, *(self.shares or ()), *(self.details.side_flow or ())):
                column[bad] = np.nan


class Meter:
    """A rating under the conditions of one call."""

    def __init__(self, structure: Structure, rating: Rating, conditions: Conditions) -> None:
        self._structure = structure
        self._rating = rating
        self._conditions = conditions
        self._zero = structure.zero_head - structure.zero_offset - conditions.shift
        tailwater = conditions.tailwater
        self._tailwater = None if tailwater is None else tailwater - self._zero

    def discharge(self, head: Array) -> Results:
        h = head - self._zero
        flags = _screen(h, LOWEST_HEAD, HIGHEST_HEAD)
        if (sensed := self._conditions.flags) is not None:
            flags = np.where(is_bad(sensed), sensed, flags | sensed)
        results = self._assess(h, flags, want_head=False)
        if self._conditions.cutoff:
            low = np.flatnonzero((results.value > 0) & (results.value < self._conditions.cutoff))
            results.details.flags[low] |= Flag.CUT_OFF.bit
            results.value[low] = results.half_width[low] = results.relative_uncertainty[low] = 0
        return results

    def head(self, discharge: Array) -> Results:
        flags = _screen(discharge, 0, np.finfo(np.float64).max) | self._condition_flags(discharge)
        wanted = np.where((flags == 0) & (discharge > 0), discharge, np.nan)
        h, unreached = self._rating.head(wanted)
        flags |= unreached
        if self._tailwater is not None:
            h = submergence.submerged_head(
                self._rating, self._structure, wanted, h, self._tailwater
            )
        h[discharge == 0] = 0
        flags[np.isnan(h) & (flags == 0)] = Flag.NOT_PHYSICAL
        flags[h > HIGHEST_HEAD] |= Flag.IMPOSSIBLE_READING.bit
        return self._assess(h, flags, want_head=True)

    def _condition_flags(self, readings: Array) -> Flags:
        flags = np.zeros(len(readings), np.uint32)
        if self._tailwater is not None:
            flags |= _screen(self._tailwater, LOWEST_HEAD, HIGHEST_HEAD)
        if self._conditions.inflow is not None:
            flags |= _screen(self._conditions.inflow, 0, 1e7)
        return flags

    def _assess(self, h: Array, flags: Flags, *, want_head: bool) -> Results:
        flags |= self._condition_flags(h)
        h = np.where(is_bad(flags), np.nan, h)
        dry = np.flatnonzero(h <= 0)
        wet = np.where(h > 0, h, np.nan)
        result = self._rating.evaluate(wet)
        # Whatever a formula did between the heads that were examined, it is not passed on as good.
        broken = ~np.isnan(wet) & ~(np.isfinite(result.discharge) & (result.discharge >= 0))
        result.flags[broken & ~is_bad(result.flags)] |= Flag.NOT_PHYSICAL.bit
        result.flags |= flags
        if self._tailwater is not None:
            submergence.submerge(result, self._structure, h, self._tailwater)
        head = h + self._zero
        self._flag_overtopping(result, h)

        slope = None
        if want_head or self._conditions.head_uncertainty:
            slope = log_slope(self._submerged_discharge, wet, result.discharge)
        sensitivity = None if slope is None else slope / wet
        relative, shares = relative_uncertainty(
            result, self._structure, self._conditions, sensitivity
        )
        if want_head and slope is not None:
            relative = relative / slope
        size = h if want_head else result.discharge
        half_width = size * relative

        result.flags[dry] |= Flag.DRY.bit
        result.method_index[dry] = 1
        result.discharge[dry] = relative[dry] = half_width[dry] = 0
        for share, when_dry in zip(shares or (), (1, 0, 0), strict=False):
            share[dry] = when_dry
        value = head.copy() if want_head else result.discharge
        results = Results(value, relative, half_width, shares, head, result)
        if result.band is not None:
            gauge = self._structure.gauge_head(wet)
            results.confidence = np.interp(gauge, result.band.heads, result.band.confidence_percent)
        if self._structure.own_band is not None and len(dry):
            result.flags[dry] |= Flag.OUT_OF_RANGE.bit
            result.violations += [x.violated(dry, head[dry]) for x in self._structure.limits()]
        results.blank_bad()
        return results

    def _submerged_discharge(self, h: Array) -> Array:
        return self._rating.discharge(h) * submergence.reduction(
            self._structure, h, self._tailwater
        )

    def _flag_overtopping(self, result: Evaluation, h: Array) -> None:
        if self._structure.depth is not None:
            head = h + self._structure.zero_head
            top = Limit(_LEVEL, max=self._structure.depth, unit="m")
            rows = np.flatnonzero(top.excludes(head))
            if len(rows):
                result.flags[rows] |= Flag.OVERTOPPED.bit
                result.violations.append(top.violated(rows, head[rows]))


def _screen(values: Array, least: float, most: float) -> Flags:
    flags = ((values < least) | (values > most)) * Flag.IMPOSSIBLE_READING.bit
    flags[np.isnan(values)] = Flag.MISSING
    return flags
