"""Tetrahedra and their faces, integrated as simplices.

As a collapsed cube a tetrahedron has 27 coefficients and needs 125 points for what 10 and 72 give here.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from cares_py.elements import Shape, Side
from cares_py.engine import gathering
from cares_py.engine.bernstein import CONTROL_MARGIN, INSET, Samples, as_samples
from cares_py.engine.cells import Sample, as_states, excess_at_knots
from cares_py.engine.geometry import surface_frames
from cares_py.engine.region import Integrand, Region
from cares_py.engine.rules import LOW_DEGREE, barycentric_nodes, quadratic_simplex, simplex_rule
from cares_py.model import Field
from cares_py.numerics.compiling import inlined, kernel
from cares_py.numerics.matrices import matrix_product
from cares_py.numerics.powers import TINY


class _ErrorModel(NamedTuple):
    """error = T · max(factor · (T / U)^power, floor).

    T is the norm of the integrand's tail beyond half the rule's degree, and U that of the tail from two
    degrees lower. The floor is for what does not decay: a kink, or a stress that changes sign.
    """

    factor: float
    power: int
    smooth_floor: float  # at a modulus of 3; it falls as the square of the modulus
    kinked_floor: float


# By dimension and degree. They were fitted to single elements of solved parts at moduli from 1.5 to 50,
# which benchmarks/error_estimate.py checks.
_ERROR_MODELS = {
    (2, 7): _ErrorModel(0.35, 1, 0.04, 0.3),
    (2, 13): _ErrorModel(0.15, 1, 0.09, 0.3),
    (3, 5): _ErrorModel(0.25, 1, 0.015, 0.15),
    (3, 9): _ErrorModel(0.13, 3, 0.035, 0.14),
}
# Above it the floor stays, for a steep term may hide under a mild one, as that of s2 under that of s1.
_CALMEST_MODULUS = 4.5
_STRIP = 64  # cells whose values stay in the fastest cache

# The corners of the equal pieces of a simplex, as its nodes. This order keeps the pieces of pieces from
# growing ever flatter (Bey, 1995).
_PIECES = {
    2: [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
    3: [
        *[(0, 4, 6, 7), (4, 1, 5, 8), (6, 5, 2, 9), (7, 8, 9, 3)],
        *[(4, 6, 7, 8), (4, 6, 5, 8), (6, 7, 8, 9), (6, 5, 8, 9)],
    ],
}


def is_simplicial(region: Region) -> bool:
    """Whether it is the body or a face of tetrahedra, in whose axes the stress is a polynomial."""
    block = region.block
    if block.kind != "solid" or block.element.corner_count != 4 or block.layers is not None:
        return False
    return len(region.side) < 2 and not (region.directions and region.directions.turns_at_points)


class Estimate(NamedTuple):
    """By cell."""

    risk: np.ndarray
    error: np.ndarray  # of the rule, on what it sees
    hidden: np.ndarray  # the risk that may lie between its points
    size: np.ndarray
    peak_stress: np.ndarray
    folded: np.ndarray  # whether the Jacobian changes sign


@dataclass(frozen=True, eq=False)
class Simplices:
    """Values at the nodes of quadratic triangles or tetrahedra, as (channels, 6 or 10, cells)."""

    positions: np.ndarray
    stress: list[np.ndarray]  # one for each state, without the integrand's factor
    temperature: list[np.ndarray]  # the same, or none

    @classmethod
    def load(cls, region: Region, integrand: Integrand) -> "Simplices":
        block, shape, on_face = region.block, region.block.element, region
        if region.side and shape.parents and not region.directions:
            on_face = replace(region, only_nodes=shape.side_cell(region.side)[1])

        def at_nodes(field: Field, gather: Callable[[Region, Field], np.ndarray]) -> np.ndarray:
            if on_face.only_nodes and field.location == "node":
                return gather(on_face, field)
            matrix = _to_nodes(shape, region.side, as_samples(field.sample_points(block)))
            return gather(region, field) if matrix is None else matrix_product(matrix, gather(region, field))

        stress = [gathering.stress_field(region, state) for state in integrand.states]
        temperature = [
            gathering.temperature_field(region, s) for s in integrand.states if integrand.temperature_range
        ]
        return cls(
            at_nodes(Field("node", region.model.points), gathering.samples_of),
            [at_nodes(field, gathering.stored_stress) for field in stress],
            [
                at_nodes(field, partial(gathering.load_temperature, integrand=integrand))
                for field in temperature
            ],
        )

    def __len__(self) -> int:
        return self.positions.shape[2]

    @property
    def dimension(self) -> int:
        return 2 if self.positions.shape[1] == 6 else 3

    def pieces(self, owners: np.ndarray, corners: np.ndarray) -> "Simplices":
        """Simplices within their owners. `corners` is (corners, barycentric coordinates, pieces)."""
        nodes = matrix_product(barycentric_nodes(self.dimension), corners.reshape(1, len(corners), -1))
        edges = np.array(quadratic_simplex(self.dimension).parents)
        weights = _shape_functions(nodes.reshape(-1, *corners.shape[1:]), edges)

        def within(values: np.ndarray) -> np.ndarray:
            return _interpolated(weights, values.take(owners, axis=2))

        return Simplices(
            within(self.positions), [*map(within, self.stress)], [*map(within, self.temperature)]
        )

    def integrate(self, integrand: Integrand, degree: int | None = None, is_split: bool = False) -> Estimate:
        """By one rule, whose points are followed by the control points of its own or its pieces' edges."""
        count, key = len(self), (self.dimension, degree or LOW_DEGREE[self.dimension])
        rule, (to_points, to_basis, places, shares) = simplex_rule(*key), _matrices(*key, is_split)
        basis = matrix_product(to_basis, self.positions)
        if self.dimension == 3:
            jacobian, tangents = _volumes(basis, rule.points), None
        else:
            area, tangents = surface_frames(
                matrix_product(places, basis.reshape(6, 3, count)).reshape(3, 2, -1)
            )
            jacobian = 0.5 * area.reshape(-1, count)[: len(rule.weights)]
        scaled = to_points * integrand.stress_factor
        stress = [matrix_product(scaled, values).reshape(6, -1) for values in self.stress]
        temperature = [matrix_product(to_points, values).reshape(1, -1) for values in self.temperature]
        sample = Sample(as_states(stress, temperature, tangents), count)
        density = np.require(sample.density(integrand), float, ["C", "W"])
        risk, size, folded, hidden, tail, decay = _sums(
            rule.weights, shares, rule.to_modes, rule.low_modes, jacobian, density, self.dimension + 1
        )
        model = _ERROR_MODELS[key]
        floor = model.smooth_floor * (3 / min(integrand.least_modulus, _CALMEST_MODULUS)) ** 2
        error = tail * np.maximum(
            model.factor * decay**model.power, floor if integrand.is_smooth else model.kinked_floor
        )
        if integrand.knots:
            hidden += size * excess_at_knots(sample, integrand)
        return Estimate(
            risk, error, hidden, size, sample.peak_stress(len(rule.weights)), folded > 1e-6 * size
        )


def split(corners: np.ndarray) -> np.ndarray:
    """The corners of equal pieces, in which those of one simplex follow each other."""
    dimension = len(corners) - 1
    shares = barycentric_nodes(dimension)[np.array(_PIECES[dimension])]
    return np.einsum("kco,obn->cbnk", shares, corners).reshape(*corners.shape[:2], -1)


@cache
def _to_nodes(shape: Shape, side: Side, samples: Samples) -> np.ndarray | None:
    """From stored samples to the nodes of the body or a face. None if they are those nodes."""
    corners = shape.nodes[list(shape.side_corners(side)) if side else slice(4)]
    matrix = shape.interpolation(np.array(samples), barycentric_nodes(len(corners) - 1) @ corners)
    matrix[np.abs(matrix) < 1e-13] = 0
    return None if matrix.shape == (10, 10) and np.allclose(matrix, np.eye(10), 0, 1e-13) else matrix


@cache
def _control_points(dimension: int, is_split: bool) -> tuple[np.ndarray, np.ndarray]:
    """The ends (edges, 2, corners) of the edges of a simplex or its pieces, and each one's share of its size.

    The control points of the pieces overshoot a quarter as far, and so raise fewer false alarms.
    """
    shape, nodes = quadratic_simplex(dimension), barycentric_nodes(dimension)
    pieces = np.array(_PIECES[dimension] if is_split else [range(dimension + 1)])
    edges, counts = np.unique(np.sort(pieces[:, shape.parents]).reshape(-1, 2), axis=0, return_counts=True)
    return nodes[edges], counts / (len(pieces) * shape.node_count)


@cache
def _matrices(dimension: int, degree: int, is_split: bool) -> tuple[np.ndarray, ...]:
    """From nodal values to those at the rule's points and the edges' control points; from nodal positions
    to the covariant basis, as (axes * corners, nodes); where each of those points lies; and the control
    points' shares of the size."""
    shape, points = quadratic_simplex(dimension), simplex_rule(dimension, degree).points
    corners, nodes = shape.corner_count, shape.nodes
    ends, shares = _control_points(dimension, is_split)
    middles = ends.mean(axis=1)
    first, middle, last = (shape.interpolation(nodes, at[:, 1:]) for at in (ends[:, 0], middles, ends[:, 1]))
    to_points = np.vstack([shape.interpolation(nodes, points[:, 1:]), 2 * middle - (first + last) / 2])
    # Central differences are exact for a quadratic.
    to_basis = np.vstack(
        [
            shape.interpolation(nodes, nodes[:corners] + step)
            - shape.interpolation(nodes, nodes[:corners] - step)
            for step in 0.5 * np.eye(dimension)
        ]
    )
    places = np.vstack([points, middles])
    places += INSET * (1 / corners - places)  # a crack tip's corner has no tangent plane
    return to_points * (np.abs(to_points) > 1e-13), to_basis.round(12), places, shares


@kernel
def _volumes(basis: np.ndarray, points: np.ndarray) -> np.ndarray:
    """det(dx/dξ) / 6 as (points, cells), from dx/dξ at the corners as (xyz, axes * corners, cells)."""
    count = basis.shape[2]
    volumes, b = np.empty((len(points), count)), np.empty((9, 4, _STRIP))
    for first in range(0, count, _STRIP):
        start, length = np.uint64(first), np.uint64(min(_STRIP, count - first))
        for row in range(36):
            source, target = basis[row // 12, row % 12], b[row // 4, row % 4]
            for i in range(length):
                target[i] = source[start + i]
        for point in range(len(points)):
            w = points[point, 0], points[point, 1], points[point, 2], points[point, 3]
            for i in range(length):
                xu, xv, xw = _linear(b, 0, w, i), _linear(b, 1, w, i), _linear(b, 2, w, i)
                yu, yv, yw = _linear(b, 3, w, i), _linear(b, 4, w, i), _linear(b, 5, w, i)
                zu, zv, zw = _linear(b, 6, w, i), _linear(b, 7, w, i), _linear(b, 8, w, i)
                determinant = xu * (yv * zw - yw * zv) + xv * (yw * zu - yu * zw) + xw * (yu * zv - yv * zu)
                volumes[point, start + i] = determinant * (1 / 6)
    return volumes


@inlined
def _linear(corners: np.ndarray, row: int, w: tuple[float, ...], i: int) -> float:
    pair = w[0] * corners[row, 0, i] + w[1] * corners[row, 1, i]
    return pair + w[2] * corners[row, 2, i] + w[3] * corners[row, 3, i]


@kernel
def _sums(
    weights: np.ndarray,
    shares: np.ndarray,
    to_modes: np.ndarray,
    low_modes: int,
    jacobian: np.ndarray,
    density: np.ndarray,
    corners: int,
) -> np.ndarray:
    """`density` is (points + control points, cells), and `jacobian` lacks the control points. `weights` and
    `shares` are those of the two kinds of point.

    Returns six rows by cell: the risk, the size, the size turned inside out, the risk that may hide between
    the points, and T and T / U of `_ErrorModel`.
    """
    points, count = jacobian.shape
    sums, watched = np.empty((6, count)), np.zeros((points, _STRIP))
    risk, size, folded, signed = np.empty(_STRIP), np.empty(_STRIP), np.empty(_STRIP), np.empty(_STRIP)
    seen, hidden, squares, per_scale = np.empty(_STRIP), np.empty(_STRIP), np.empty(_STRIP), np.empty(_STRIP)
    for first in range(0, count, _STRIP):
        start, length = np.uint64(first), np.uint64(min(_STRIP, count - first))
        for i in range(_STRIP):
            risk[i] = size[i] = folded[i] = signed[i] = seen[i] = hidden[i] = squares[i] = 0.0
        for point in range(points):
            weight, inner = weights[point], weights[point] * (point >= corners)
            for i in range(length):
                measure, value = jacobian[point, start + i], density[point, start + i]
                size[i] += weight * abs(measure)
                risk[i] += weight * abs(measure) * value
                seen[i] = max(seen[i], abs(value))
                folded[i] += inner * abs(measure)
                signed[i] += inner * measure
        for point in range(points, len(density)):
            share = shares[point - points]
            for i in range(length):
                hidden[i] += share * max(density[point, start + i] - CONTROL_MARGIN * seen[i], 0.0)
        for i in range(length):  # a scale that keeps the integrand's square finite
            per_scale[i] = 1 / (seen[i] * size[i] + TINY)
        for point in range(points):
            for i in range(length):
                # Some weight is spread evenly, or a crack's tip, whose Jacobian is zero, would not be seen.
                measure = 0.9 * abs(jacobian[point, start + i]) + 0.1 * size[i]
                value = density[point, start + i] * measure * per_scale[i]
                watched[point, i] = value
                squares[i] += weights[point] * value * value
        tail, longer = _tails(to_modes, low_modes, watched, squares)
        for i in range(length):
            cell = start + i
            sums[0, cell], sums[1, cell], sums[2, cell] = risk[i], size[i], folded[i] - abs(signed[i])
        for i in range(length):
            cell, norm = start + i, math.sqrt(max(tail[i], 0.0))
            sums[3, cell] = hidden[i] * size[i]
            sums[4, cell], sums[5, cell] = norm * seen[i] * size[i], norm / math.sqrt(max(longer[i], TINY))
    return sums


@inlined
def _tails(
    to_modes: np.ndarray, low_modes: int, values: np.ndarray, squares: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """T² and U²: what is left of the mean square of `values` (points, cells) without all or the low modes."""
    tail, longer, part = np.empty(_STRIP), np.empty(_STRIP), np.empty(_STRIP)
    for i in range(_STRIP):
        tail[i] = squares[i] * (1 - 2e-15)  # or round-off would pass for a tail
    for mode in range(len(to_modes)):
        for i in range(_STRIP):
            longer[i], part[i] = tail[i] if mode <= low_modes else longer[i], 0.0
        for k in range(0, to_modes.shape[1], 3):  # every rule has a multiple of three points
            a, b, c = to_modes[mode, k], to_modes[mode, k + 1], to_modes[mode, k + 2]
            for i in range(_STRIP):
                part[i] += a * values[k, i] + b * values[k + 1, i] + c * values[k + 2, i]
        for i in range(_STRIP):
            tail[i] -= part[i] * part[i]
    return tail, longer


@kernel
def _shape_functions(points: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The quadratic ones as (points, nodes, cells), at barycentric `points` (points, corners, cells)."""
    corners, count = points.shape[1:]
    weights = np.empty((len(points), corners + len(edges), count))
    for point in range(len(points)):
        for corner in range(corners):
            for i in range(count):
                weights[point, corner, i] = points[point, corner, i] * (2 * points[point, corner, i] - 1)
        for edge in range(len(edges)):
            a, b = points[point, edges[edge, 0]], points[point, edges[edge, 1]]
            for i in range(count):
                weights[point, corners + edge, i] = 4 * a[i] * b[i]
    return weights


@kernel
def _interpolated(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each cell's own matrix (points, nodes, cells) applied to its values (channels, nodes, cells)."""
    result = np.zeros((len(values), len(weights), values.shape[2]))
    for channel in range(len(values)):
        for point in range(len(weights)):
            total = result[channel, point]
            for node in range(0, values.shape[1], 2):
                for i in range(len(total)):
                    first = weights[point, node, i] * values[channel, node, i]
                    total[i] += first + weights[point, node + 1, i] * values[channel, node + 1, i]
    return result
