"""Tetrahedra and their faces, integrated as simplices.

As a collapsed cube a tetrahedron has 27 coefficients and needs 125 points for what 10 and 72 give here.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from cares_py.elements import Shape, Side
from cares_py.engine import gathering
from cares_py.engine.bernstein import CONTROL_MARGIN, INSET, Samples, as_samples
from cares_py.engine.cells import Sample, as_states, excess_at_knots
from cares_py.engine.geometry import surface_frames
from cares_py.engine.region import Integrand, Region
from cares_py.engine.rules import LOW_DEGREE, barycentric_nodes, quadratic_simplex, simplex_rule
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
_STRIP = 64  # cells whose covariant bases stay in the fastest cache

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
        shape = region.block.element

        def at_nodes(samples: np.ndarray, values: np.ndarray) -> np.ndarray:
            matrix = _to_nodes(shape, region.side, as_samples(samples))
            return values if matrix is None else matrix_product(matrix, values)

        stress = [gathering.stress_field(region, state) for state in integrand.states]
        temperature = [
            gathering.temperature_field(region, s) for s in integrand.states if integrand.temperature_range
        ]
        return cls(
            at_nodes(shape.nodes, gathering.at_nodes(region, region.model.points)),
            [at_nodes(f.sample_points(region.block), gathering.stored_stress(region, f)) for f in stress],
            [
                at_nodes(f.sample_points(region.block), gathering.load_temperature(region, f, integrand))
                for f in temperature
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

    def integrate(self, integrand: Integrand, degree: int | None = None) -> Estimate:
        """By one rule, whose points are followed by the control points of the edges."""
        count, key = len(self), (self.dimension, degree or LOW_DEGREE[self.dimension])
        rule, (to_points, to_basis, places) = simplex_rule(*key), _matrices(*key)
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
        sums, watched = _sums(rule.weights, jacobian, density, self.dimension + 1)
        risk, size, folded, scale, hidden, squares = sums
        modes = matrix_product(rule.to_modes, watched[None])[0]
        model = _ERROR_MODELS[key]
        floor = model.smooth_floor * (3 / min(integrand.least_modulus, _CALMEST_MODULUS)) ** 2
        tail, decay = _tail(modes, squares, rule.low_modes)
        error = np.maximum(
            model.factor * decay**model.power, floor if integrand.is_smooth else model.kinked_floor
        )
        if integrand.knots:
            hidden += size * excess_at_knots(sample, integrand)
        peak = sample.peak_stress(len(rule.weights))
        return Estimate(risk, error * scale * tail, hidden, size, peak, folded > 1e-6 * size)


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
def _matrices(dimension: int, degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From nodal values to those at the rule's points and the edges' control points; from nodal positions
    to the covariant basis, as (axes * corners, nodes); and where each of those points lies."""
    shape, points = quadratic_simplex(dimension), simplex_rule(dimension, degree).points
    corners, nodes = shape.corner_count, shape.nodes
    control = 2 * np.eye(shape.node_count)[corners:]
    control[:, :corners] = -barycentric_nodes(dimension)[corners:]
    to_points = np.vstack([shape.interpolation(nodes, points[:, 1:]), control])
    # Central differences are exact for a quadratic.
    to_basis = np.vstack(
        [
            shape.interpolation(nodes, nodes[:corners] + step)
            - shape.interpolation(nodes, nodes[:corners] - step)
            for step in 0.5 * np.eye(dimension)
        ]
    )
    places = np.vstack([points, points[corners : len(nodes)]])
    places += INSET * (1 / corners - places)  # a crack tip's corner has no tangent plane
    return to_points * (np.abs(to_points) > 1e-13), to_basis.round(12), places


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
    weights: np.ndarray, jacobian: np.ndarray, density: np.ndarray, corners: int
) -> tuple[np.ndarray, np.ndarray]:
    """`density` is (points + control points, cells), and the others lack the control points.

    Returns six rows by cell, and the integrand over a scale that keeps its square finite. The rows are
    the risk, the size, the size turned inside out, that scale, the risk that may hide between the
    points, and the mean square of the scaled integrand.
    """
    points, count = jacobian.shape
    sums, watched = np.zeros((6, count)), np.empty((points, count))
    risk, size, folded, scale, hidden, squares = sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]
    seen, signed = np.zeros(count), np.zeros(count)
    for point in range(points):
        weight, inner = weights[point], weights[point] * (point >= corners)
        for i in range(count):
            size[i] += weight * abs(jacobian[point, i])
            risk[i] += weight * abs(jacobian[point, i]) * density[point, i]
            seen[i] = max(seen[i], abs(density[point, i]))
        for i in range(count):
            folded[i] += inner * abs(jacobian[point, i])
            signed[i] += inner * jacobian[point, i]
    for point in range(points, len(density)):
        for i in range(count):
            excess = max(density[point, i] - CONTROL_MARGIN * seen[i], 0.0)
            hidden[i] += excess * size[i] / (len(density) - points + corners)
    for i in range(count):
        folded[i] -= abs(signed[i])
        scale[i] = seen[i] * size[i]
        seen[i] = 1 / (scale[i] + TINY)
    for point in range(points):
        for i in range(count):
            # Some weight is spread evenly, or a crack's tip, whose Jacobian is zero, would not be seen.
            value = density[point, i] * (0.9 * abs(jacobian[point, i]) + 0.1 * size[i]) * seen[i]
            watched[point, i] = value
            squares[i] += weights[point] * value * value
    return sums, watched


@kernel
def _tail(modes: np.ndarray, squares: np.ndarray, low_modes: int) -> tuple[np.ndarray, np.ndarray]:
    """T and T / U, where T is the norm of what `modes` (modes, cells) leave of the mean square,
    and U that of what the first `low_modes` leave."""
    tail, longer = np.empty(len(squares)), np.empty(len(squares))
    for i in range(len(tail)):
        tail[i] = squares[i] * (1 - 2e-15)  # or round-off would pass for a tail
    for mode in range(len(modes)):
        if mode == low_modes:
            for i in range(len(tail)):
                longer[i] = tail[i]
        for i in range(len(tail)):
            tail[i] -= modes[mode, i] * modes[mode, i]
    for i in range(len(tail)):
        tail[i] = math.sqrt(max(tail[i], 0.0))
        longer[i] = tail[i] / math.sqrt(max(longer[i], TINY))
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
