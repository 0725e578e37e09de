"""A compiled rating: intervals of head, each with its method and its flags."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from weirflow.engine.curve import EVERYWHERE, GRID, HIGHEST_HEAD, Curve, Span
from weirflow.engine.evaluation import Evaluation, declared_uncertainty
from weirflow.engine.selection import Layer, stack
from weirflow.engine.setup import Setup
from weirflow.methods import Array, Method
from weirflow.methods.roots import solve
from weirflow.validation.arrays import Rows
from weirflow.validation.quality import Flag, Flags

_AGREEMENT = 1.09
_TINY_HEADS = np.geomspace(1e-100, GRID[0], 16)


class Piece(NamedTuple):
    """An interval of head over which the method and the flags do not change."""

    start: float
    curve: Curve
    flags: Flag
    held_outside: Span | None
    """If set, the piece lies outside this span, and the coefficient is held at its edge."""
    blends: tuple[Layer, ...]

    def own(self, h: Array) -> Array:
        if Flag.NOT_PHYSICAL in self.flags:
            return np.full_like(h, np.nan)
        if self.held_outside is None:
            return self.curve.formula(h)
        return self.curve.held(h, self.held_outside)

    def blended(self, discharge: Array, h: Array) -> Array:
        for layer in self.blends:
            discharge = layer.blend(discharge, h)
        return discharge


class CompiledRating:
    """A Rating for a structure whose discharge depends on its head alone."""

    def __init__(self, setup: Setup, methods: Sequence[Method]) -> None:
        """`methods` is the named method alone, or the automatic ones, best first."""
        self._structure = setup.structure
        curves = [Curve(method, setup) for method in methods]
        layers = [Layer(curves[0], EVERYWHERE, EVERYWHERE)] if setup.method else stack(curves)
        self.pieces = _pieces(layers, setup)
        used = dict.fromkeys([*(p.curve for p in self.pieces), *(layer.curve for layer in layers)])
        self._index = {curve: i for i, curve in enumerate(used, 1)}
        self._ids = ("", *(curve.method.id for curve in used))
        # NaN sorts last, so it falls past the final edge, into a row of each table for "skipped".
        self._edges = np.array([*(piece.start for piece in self.pieces[1:]), math.inf])
        self._flags = np.array([*(piece.flags for piece in self.pieces), 0], np.uint32)
        self._methods = np.array([*(self._index[p.curve] for p in self.pieces), 0], np.uint8)
        partners = [self._index[p.blends[-1].curve] if p.blends else 0 for p in self.pieces]
        self._partners = np.array([*partners, 0], np.uint8)

    def discharge(self, h: Array) -> Array:
        discharge = np.full_like(h, np.nan)
        for piece, rows in self._split(self._locate(h)):
            heads = h[rows]
            discharge[rows] = piece.blended(piece.own(heads), heads)
        return discharge

    def evaluate(self, h: Array) -> Evaluation:
        where = self._locate(h)
        result = Evaluation(
            discharge=np.full_like(h, np.nan),
            flags=self._flags[where],
            methods=self._ids,
            method_index=self._methods[where],
            blended_with_index=self._partners[where],
            uncertainty=np.full_like(h, np.nan),
            band=self.pieces[0].curve.method.band or self._structure.own_band,
        )
        outside: dict[Curve, list[Rows]] = {}
        for piece, rows in self._split(where):
            curve, heads = piece.curve, h[rows]
            discharge = own = piece.own(heads)
            spread = declared_uncertainty(curve.method, self._structure, curve.flow(heads))
            if piece.blends:
                discharge = piece.blended(own, heads)
                shift = np.abs(np.log(discharge / own))
                spread = np.hypot(spread, shift)
                result.flags[rows[shift > math.log(_AGREEMENT)]] |= Flag.METHODS_DISAGREE.bit
            result.discharge[rows] = discharge
            result.uncertainty[rows] = spread
            if Flag.OUT_OF_RANGE in piece.flags:
                outside.setdefault(curve, []).append(rows)
        for curve, parts in outside.items():
            rows = parts[0] if len(parts) == 1 else np.sort(np.concatenate(parts))
            result.violations += curve.violations(h[rows], rows)
        return result

    def head(self, discharge: Array) -> tuple[Array, Flags]:
        log_heads, log_flows = self._table
        h, flags = np.full_like(discharge, np.nan), np.zeros(len(discharge), np.uint32)
        target = np.log(discharge)
        if len(log_flows) > 1:
            if Flag.NOT_PHYSICAL not in self.pieces[0].flags:
                target = np.maximum(target, log_flows[0])
            rows = np.flatnonzero((target >= log_flows[0]) & (target <= log_flows[-1]))
            wanted = target[rows]
            above = np.clip(np.searchsorted(log_flows, wanted), 1, len(log_flows) - 1)
            log_head = solve(
                lambda x: np.log(self.discharge(np.exp(x))) - wanted,
                log_heads[above - 1],
                log_heads[above],
                (log_flows[above - 1] - wanted, log_flows[above] - wanted),
            )
            h[rows] = np.exp(log_head)
        unreached = np.isnan(h) & ~np.isnan(discharge)
        whole = len(log_heads) > 1 and log_heads[-1] > math.log(HIGHEST_HEAD / 2)
        too_great = whole & (target > log_flows.max(initial=-math.inf))
        flags[unreached] = np.where(too_great, Flag.IMPOSSIBLE_READING, Flag.NOT_PHYSICAL)[
            unreached
        ]
        return h, flags

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """ln h and ln Q on the grid and at every edge, to bracket an inverse."""
        edges = self._edges[:-1]
        h = np.concatenate([_TINY_HEADS, GRID, edges * (1 - 1e-12), edges * (1 + 1e-12)])
        log_heads = np.unique(np.log(h[h < HIGHEST_HEAD]))
        log_flows = np.log(self.discharge(np.exp(log_heads)))
        usable = np.isfinite(log_flows)
        return log_heads[usable], log_flows[usable]

    def _locate(self, h: Array) -> Rows:
        return np.searchsorted(self._edges, h, side="right")

    def _split(self, where: Rows) -> Iterator[tuple[Piece, Rows]]:
        for i in np.flatnonzero(np.bincount(where)[: len(self.pieces)]).tolist():
            yield self.pieces[i], np.flatnonzero(where == i)


def _pieces(layers: Sequence[Layer], setup: Setup) -> list[Piece]:
    joins = [Span(*join) for join in setup.structure.joins()]
    spans = list(joins)
    for curve, covers, reach in layers:
        spans += [covers, reach, curve.allowed, curve.physical if setup.method else curve.steady]
    knots = sorted({0.0, math.inf, *(edge for span in spans for edge in span)})
    pieces: list[Piece] = []
    for low, high in pairwise(knots):
        inside = (low + high) / 2 if high < math.inf else 2 * low + 1
        piece = _piece(low, inside, layers, named=bool(setup.method))
        if any(join.holds(inside) for join in joins):
            piece = piece._replace(flags=piece.flags | Flag.BLENDED)
        if not pieces or pieces[-1][1:] != piece[1:]:
            pieces.append(piece)
    return pieces


def _piece(start: float, h: float, layers: Sequence[Layer], *, named: bool) -> Piece:
    """The piece that begins at `start` and holds `h`."""
    top = max(i for i, layer in enumerate(layers) if layer.covers.holds(h))
    curve = layers[top].curve
    blends = tuple(layer for layer in layers[top + 1 :] if layer.reach.holds(h))
    followed = curve.physical if named else curve.steady
    flags = Flag(0)
    if curve.misfits or not curve.allowed.holds(h):
        flags |= Flag.OUT_OF_RANGE
    if not curve.physical or (named and not curve.answers.holds(h)):
        flags |= Flag.NOT_PHYSICAL
    elif not (followed.holds(h) or h < followed.low == GRID[0]):
        flags |= Flag.COEFFICIENT_HELD
    if curve.method.unverified:
        flags |= Flag.UNVERIFIED
    if blends:
        flags |= Flag.BLENDED
    return Piece(start, curve, flags, None if followed.holds(h) else followed, blends)
