"""Subdivides elements until each one's risk is within its tolerance.

Subelements are the columns of an array, whose first row is their owner. One of a cube is a box, given by its
low and high corner, and integrated by the five-point Lobatto rule along each axis. One of a simplex is a
smaller simplex, given by the barycentric coordinates of its corners.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from cares_py.engine.bernstein import CONTROL_MARGIN, Sizes, tensor_product
from cares_py.engine.cells import Cells, excess_at_knots
from cares_py.engine.region import Integrand, Region
from cares_py.engine.rules import HIGH_DEGREE, lobatto, quadrature_sums, simplex_rule
from cares_py.engine.simplices import Simplices, is_simplicial, split
from cares_py.engine.workers import slices
from cares_py.numerics.compiling import kernel
from cares_py.numerics.matrices import matrix_product
from cares_py.numerics.powers import TINY
from cares_py.theories.theory import Points

_POINTS, _WEIGHTS, _TO_LEGENDRE = lobatto(5)
_SIMPSON_DIFFERENCE = _WEIGHTS - np.array([1, 0, 4, 0, 1]) / 6
_OWNER, _LOW, _HIGH = 0, slice(1, 4), slice(4, 7)
_CORNERS, _SCALE = slice(1, -5), -5  # of a simplex; the second is the factor on its estimate
_RISK, _ERRORS = -4, slice(-3, None)  # the last rows of a subelement; it has an error along each axis

_POINTS_AT_ONCE = 48_000
_MOST_SUBELEMENTS = 20_000  # of one element
_LEFT_WHOLE = 0.7  # of a simplex's tolerance, for the pieces that a round does not split
_CATCHING_UP = 3.0  # with each split, an estimate falls up to so many times faster than the error at a kink
_MOST_GUIDED_ROUNDS, _MOST_GUIDED_BOXES = 7, 3000  # of `guided_points`

# Densities (kinds, n) at the points of all states.
Guides = Callable[[Sequence[Points]], np.ndarray]


def least_decay(integrand: Integrand) -> float:
    """How fast Legendre coefficients are believed to fall at best. A kink can hide under a slope."""
    return 0.15 if integrand.is_smooth else 0.4


@dataclass(eq=False)
class Refined:
    """By element."""

    risk: np.ndarray
    error: np.ndarray
    peak_stress: np.ndarray


def refine(cells: Cells | Simplices, integrand: Integrand, rtol: float, atol: float) -> Refined:
    """Each element's subdivision depends on that element alone, never on the others in the batch.

    Here the integrand's `most_points` are those of one element. One that reaches them, or the most rounds or
    subelements, keeps its error, which is then reported.
    """
    count = len(cells)
    way = _Boxes(cells, integrand) if isinstance(cells, Cells) else _Pieces(cells, integrand)
    done = Refined(np.zeros(count), np.zeros(count), np.full(count, -np.inf))
    fresh, most = way.first(), min(_MOST_SUBELEMENTS, integrand.most_points / way.points)
    boxes = fresh[:, :0]
    for rounds_left in reversed(range(way.most_rounds)):
        for batch in slices(fresh.shape[1], integrand.at_once(_POINTS_AT_ONCE // way.points)):
            np.maximum.at(
                done.peak_stress, fresh[_OWNER, batch].astype(np.intp), way.evaluate(fresh[:, batch])
            )
        boxes = np.hstack([boxes, fresh])
        owners, errors = boxes[_OWNER].astype(np.intp), boxes[_ERRORS].sum(axis=0)
        risk, error, number = (
            np.bincount(owners, weights, count) for weights in (boxes[_RISK], errors, None)
        )
        done.risk[number > 0], done.error[number > 0] = risk[number > 0], error[number > 0]
        tolerance = rtol * risk + atol
        unsettled = ((error > tolerance) & (number < most))[owners]
        if not rounds_left or not unsettled.any():
            break
        chosen = unsettled & way.worth_splitting(owners, errors, tolerance)
        boxes, fresh = boxes[:, unsettled & ~chosen], way.split(boxes[:, chosen])
    return done


def refine_region(region: Region, integrand: Integrand, rtol: float, atol: float, pieces: int = 1) -> Refined:
    """`atol` is for each element, and the region's weights are not applied.

    A density that is not convex can be zero at every control point and not between them. To search for it,
    give `pieces`: each element is first cut into that many boxes along every axis.
    """
    if pieces == 1 and is_simplicial(region):
        return refine(Simplices.load(region, integrand), integrand, rtol, atol)
    cells = Cells.load(region, integrand)
    if pieces == 1:
        return refine(cells, integrand, rtol, atol)
    counts = np.where(np.array(cells.field_sizes) > 1, pieces, 1)[:, None]
    corners = np.array(list(product(*map(range, counts[:, 0])))).T
    owners, low = np.repeat(np.arange(len(cells)), counts.prod()), np.tile(corners, len(cells))
    found = refine(cells.subcells(owners, low / counts, (low + 1) / counts), integrand, rtol, atol)
    risk, error, peak = (
        each.reshape(len(cells), -1) for each in (found.risk, found.error, found.peak_stress)
    )
    return Refined(risk.mean(axis=1), error.mean(axis=1), peak.max(axis=1))


def guided_points(
    region: Region, integrand: Integrand, guides: Guides, tolerance: float
) -> Iterator[tuple[list[Points], np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
    """The points of a quadrature that serves all the guides, batch by batch. The region must have weights.

    Each batch gives the states, the weights and the guides at its points, which of them count, and the
    elements that those lie in. A box is halved while Lobatto's and Simpson's rules differ on it by more than
    `tolerance` of its element's integral. Where a density is smooth, Lobatto's own error is about a
    hundredth of that.
    """
    assert region.weights is not None
    cells = Cells.load(region, integrand)
    grid = cells.grid(_POINTS)
    rules = [_WEIGHTS if len(points) > 1 else np.ones(1) for points in grid]
    axes = [axis for axis, points in enumerate(grid) if len(points) > 1]
    rule = tensor_product(rules)
    differences = [
        tensor_product([_SIMPSON_DIFFERENCE if k == axis else rules[k] for k in range(3)]) / rule
        for axis in axes
    ]
    boxes = _whole_cubes(len(cells))
    allowed = None
    for rounds_left in reversed(range(_MOST_GUIDED_ROUNDS)):
        halve = np.zeros((3, boxes.shape[1]), bool)
        length = len(cells) if allowed is None else integrand.at_once(_POINTS_AT_ONCE // len(rule))
        for batch in slices(boxes.shape[1], length):
            own, owners = boxes[:, batch], boxes[_OWNER, batch].astype(np.intp)
            sample = cells.subcells(owners, own[_LOW], own[_HIGH]).sample(grid)
            assert sample.jacobian is not None
            weights = (
                rule[:, None] * np.abs(sample.jacobian) * (region.weights[owners] * _shares_of_cube(own))
            )
            values = guides(sample.states)
            terms = values.reshape(-1, *weights.shape) * weights
            if allowed is None:
                totals = terms.sum(axis=1)
                allowed = tolerance * (totals + totals.mean(axis=1, keepdims=True)) + 1e-300
            if rounds_left and boxes.shape[1] < _MOST_GUIDED_BOXES:
                for axis, difference in zip(axes, differences, strict=True):
                    halve[axis, batch] = (np.abs(difference @ terms) > allowed[:, owners]).any(axis=0)
            counted = np.flatnonzero(values.any(axis=0).reshape(weights.shape) & ~halve[:, batch].any(axis=0))
            yield sample.states, weights.ravel(), values, counted, owners[counted % len(owners)]
        if not (is_split := halve.any(axis=0)).any():
            return
        boxes = _halved(boxes[:, is_split], halve[:, is_split])


class _Pieces:
    """A simplex is split into four or eight. A column has its owner, its corners and its error's scale."""

    most_rounds = 20

    def __init__(self, cells: Simplices, integrand: Integrand) -> None:
        self._cells, self._integrand = cells, integrand
        self._degree, self._corners = HIGH_DEGREE[cells.dimension], cells.dimension + 1
        self.points = len(simplex_rule(cells.dimension, self._degree).weights)

    def first(self) -> np.ndarray:
        column = np.r_[0, np.eye(self._corners).ravel(), self._integrand.error_scale, np.zeros(4)]
        whole = np.tile(column[:, None], len(self._cells))
        whole[_OWNER] = np.arange(len(self._cells))
        return self.split(whole)

    def _corners_of(self, pieces: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(pieces[_CORNERS]).reshape(self._corners, self._corners, -1)

    def worth_splitting(self, owners: np.ndarray, errors: np.ndarray, tolerance: np.ndarray) -> np.ndarray:
        """As few as leave the others within the tolerance, since a split removes nearly all of an error."""
        shares = np.minimum(errors, tolerance[owners]) / (tolerance[owners] + TINY) + (
            errors > tolerance[owners]
        )
        order, totals = np.lexsort((errors, owners)), np.bincount(owners, shares)
        running = np.empty(len(order))
        running[order] = shares[order].cumsum()
        return running - (totals.cumsum() - totals)[owners] > _LEFT_WHOLE

    def split(self, pieces: np.ndarray) -> np.ndarray:
        smaller = np.repeat(pieces, 2**self._cells.dimension, axis=1)
        smaller[_CORNERS] = split(self._corners_of(pieces)).reshape(self._corners**2, -1)
        smaller[_SCALE] = np.minimum(_CATCHING_UP * smaller[_SCALE], 1)
        return smaller

    def evaluate(self, pieces: np.ndarray) -> np.ndarray:
        cells = self._cells.pieces(pieces[_OWNER].astype(np.intp), self._corners_of(pieces))
        found = cells.integrate(self._integrand, self._degree)
        pieces[_RISK], pieces[_ERRORS][0] = found.risk, pieces[_SCALE] * found.error + found.hidden
        return found.peak_stress


class _Boxes:
    """A box in the cube is _halved along the axes that have its error."""

    most_rounds = 40

    def __init__(self, cells: Cells, integrand: Integrand) -> None:
        self._cells, self._integrand, self._grid = cells, integrand, cells.grid(_POINTS)
        self._counts = tuple(map(len, self._grid))
        self.points = math.prod(self._counts)

    def first(self) -> np.ndarray:
        return _whole_cubes(len(self._cells), further_rows=4)

    def worth_splitting(self, owners: np.ndarray, errors: np.ndarray, tolerance: np.ndarray) -> np.ndarray:
        """Those whose error is well above their share of what is left to remove."""
        worst = np.zeros(len(tolerance))
        np.maximum.at(worst, owners, errors)
        return errors >= np.maximum(tolerance[owners] / np.bincount(owners)[owners], 0.05 * worst[owners])

    def split(self, boxes: np.ndarray) -> np.ndarray:
        return _halved(boxes, boxes[_ERRORS] >= 0.3 * boxes[_ERRORS].max(axis=0))

    def evaluate(self, boxes: np.ndarray) -> np.ndarray:
        """Fills in each box's risk and errors, and returns its peak stress."""
        integrand, counts = self._integrand, self._counts
        subcells = self._cells.subcells(boxes[_OWNER].astype(np.intp), boxes[_LOW], boxes[_HIGH])
        sample = subcells.sample(self._grid)
        assert sample.jacobian is not None
        density = sample.density(integrand)
        boxes[_RISK], _, size, _ = quadrature_sums(_weights(counts), sample.jacobian, density, density)
        watched = _watched(density, sample.jacobian, size)
        boxes[_ERRORS] = _hidden_peaks(subcells, integrand, density.max(axis=0)) * size
        for axis in np.flatnonzero(np.array(counts) > 1).tolist():
            lines = watched.reshape(math.prod(counts[:axis]), 5, -1)
            errors = _line_errors(matrix_product(_TO_LEGENDRE, lines), least_decay(integrand))
            along = matrix_product(_weights(counts, axis)[None], errors.reshape(1, -1, len(subcells)))
            boxes[_ERRORS][axis] += along[0, 0]
        boxes[_RISK:] *= _shares_of_cube(boxes)
        return sample.peak_stress()


def _whole_cubes(count: int, further_rows: int = 0) -> np.ndarray:
    boxes = np.zeros((7 + further_rows, count))
    boxes[_OWNER], boxes[_HIGH] = np.arange(count), 1
    return boxes


def _halved(boxes: np.ndarray, along: np.ndarray) -> np.ndarray:
    """`along` is a mask (axes, boxes). The lower halves are written over `boxes`."""
    for axis in range(3):
        chosen = np.flatnonzero(along[axis])
        upper = boxes[:, chosen]
        boxes[_HIGH][axis, chosen] = upper[_LOW][axis] = 0.5 * (upper[_LOW][axis] + upper[_HIGH][axis])
        boxes, along = np.hstack([boxes, upper]), np.hstack([along, along[:, chosen]])
    return boxes


def _shares_of_cube(boxes: np.ndarray) -> np.ndarray:
    return (boxes[_HIGH] - boxes[_LOW]).prod(axis=0)


@cache
def _weights(counts: Sizes, without: int | None = None) -> np.ndarray:
    return tensor_product(
        [_WEIGHTS if n > 1 and axis != without else np.ones(1) for axis, n in enumerate(counts)]
    )


def _hidden_peaks(cells: Cells, integrand: Integrand, seen: np.ndarray) -> np.ndarray:
    """By axis, the density that the control points allow but the rule did not see."""
    control = cells.control_points()
    bound = control.density(integrand)
    hidden = np.maximum(bound.max(axis=0) - CONTROL_MARGIN * seen, 0)
    errors = _by_axis(hidden, [bound], cells.field_sizes, 1e-3 * hidden)
    if integrand.knots:
        temperatures = [np.asarray(state.temperature) for state in control.states]
        errors += _by_axis(excess_at_knots(control, integrand), temperatures, cells.field_sizes, 0.0)
    return errors


def _by_axis(
    amount: np.ndarray, bounds: list[np.ndarray], sizes: Sizes, least: np.ndarray | float
) -> np.ndarray:
    """Each cell's amount, shared among the axes as these values at its control points vary along them."""
    variation = np.zeros((3, len(amount)))
    for bound in bounds if amount.any() else ():
        for axis in np.flatnonzero(np.array(sizes) > 1).tolist():
            variation[axis] += np.ptp(bound.reshape(*sizes, -1), axis=axis).max(axis=(0, 1)) + least
    return amount * (variation / (variation.sum(axis=0) + TINY))


@kernel
def _watched(density: np.ndarray, jacobian: np.ndarray, size: np.ndarray) -> np.ndarray:
    """density · (|J| + size / 5), as (points, cells): the integrand, weighted at a collapsed corner too."""
    watched = np.empty(density.shape)
    for point in range(len(density)):
        for i in range(len(size)):
            watched[point, i] = density[point, i] * (abs(jacobian[point, i]) + 0.2 * size[i])
    return watched


@kernel
def _line_errors(legendre: np.ndarray, least: float) -> np.ndarray:
    """The rule's error along each line, from the size and decay of its Legendre coefficients.

    legendre: (lines, 5, cells). The error is max(c4, c3 min(d, 1/2)) d², with d = (c3 + c4) / (c1 + c2).
    Coefficients are paired, so that one passing through zero by chance does not pass for accuracy.
    """
    errors = np.empty((legendre.shape[0], legendre.shape[2]))
    for o in range(legendre.shape[0]):
        for i in range(legendre.shape[2]):
            c3, c4 = abs(legendre[o, 3, i]), abs(legendre[o, 4, i])
            decay = (c3 + c4) / (abs(legendre[o, 1, i]) + abs(legendre[o, 2, i]) + TINY)
            decay = min(max(decay, least), 1.0)
            errors[o, i] = max(c4, c3 * min(decay, 0.5)) * decay * decay
    return errors
