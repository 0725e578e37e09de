"""The engine's front door: a registry of methods, and a bounded cache of compiled ratings."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from weirflow.engine import side_rating
from weirflow.engine.evaluation import Rating
from weirflow.engine.meter import Meter, Results
from weirflow.engine.rating import CompiledRating
from weirflow.engine.setup import Conditions, Setup
from weirflow.methods import Array, Method, Structure
from weirflow.methods.registry import Registry
from weirflow.methods.side.structure import Side
from weirflow.validation.errors import InvalidInputError, Problems, quote

CACHED_RATINGS = 2048
_PLAIN = Conditions()


class Engine:
    """Safe to share between threads. Overflow and NaN are expected inside it, and become flags."""

    def __init__(self, registry: Registry) -> None:
        self.registry = registry
        self.compiled = lru_cache(CACHED_RATINGS)(self._compile)

    def discharge(self, setup: Setup, head: Array, conditions: Conditions = _PLAIN) -> Results:
        with np.errstate(all="ignore"):
            return self._meter(setup, conditions).discharge(head)

    def head(self, setup: Setup, discharge: Array, conditions: Conditions = _PLAIN) -> Results:
        with np.errstate(all="ignore"):
            return self._meter(setup, conditions).head(discharge)

    def methods_for(self, setup: Setup) -> Sequence[Method]:
        """The named method alone, or the automatic ones, best first."""
        kind = setup.structure.kind
        if setup.method:
            return [self.registry.find(setup.method, kind)]
        return [method for method in self.registry.ranked(kind) if method.automatic]

    def _meter(self, setup: Setup, conditions: Conditions) -> Meter:
        return Meter(setup.structure, self._rating(setup, conditions), conditions)

    def _rating(self, setup: Setup, conditions: Conditions) -> Rating:
        weir = setup.structure
        if not isinstance(weir, Side):
            return self.compiled(setup)
        if conditions.inflow is None:
            raise InvalidInputError.of("inflow", "is required for a side weir")
        method = side_rating.choose(setup, self.methods_for(setup))
        return side_rating.SideRating(
            setup, weir, method, conditions.inflow, downstream=conditions.downstream
        )

    def _compile(self, setup: Setup) -> CompiledRating:
        with np.errstate(all="ignore"):
            return CompiledRating(setup, self.methods_for(setup))


def check_coefficients(
    method: Method | None, structure: Structure | None, given: dict[str, float], problems: Problems
) -> None:
    """Add what is wrong with the coefficients given to a named method, or to none."""
    if method is None:
        if given:
            problems.add("coefficients", "apply only to a named method")
        return
    declared = {coefficient.name: coefficient for coefficient in method.coefficients}
    for name in sorted(given.keys() - declared.keys())[:1]:
        takes = ", ".join(declared) or "none"
        problems.add("coefficients", f"{method.id} has no {quote(name)}; it takes {takes}")
    for name, coefficient in declared.items():
        field = f"coefficients[{name}]"
        if name not in given:
            if coefficient.required:
                problems.add(field, f"{method.id} requires it: {coefficient.meaning}")
        elif not math.isfinite(given[name]):
            problems.add(field, "must be a finite number")
        elif structure is not None and (problem := coefficient.problem(structure, given[name])):
            problems.add(field, problem)
