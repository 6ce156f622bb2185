"""Fixed rules on cubes: the Gauss pass over every element, and a long rule through walls in bending.

The Gauss pass's error indicator is how far the control points' bound lies from the density. Where the
density is steep along one axis only, one long rule along it is far cheaper than subdividing.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from cares_py.engine.bernstein import CONTROL_MARGIN, BernsteinForm, Grid, tensor_product
from cares_py.engine.cells import Cells, Sample, excess_at_knots
from cares_py.engine.gathering import table_points
from cares_py.engine.geometry import sizes
from cares_py.engine.refinement import least_decay
from cares_py.engine.region import Integrand, Region
from cares_py.engine.rules import gauss_points, gauss_weights, lobatto, quadrature_sums
from cares_py.engine.workers import slices
from cares_py.numerics.matrices import matrix_product
from cares_py.numerics.powers import TINY
from cares_py.theories.theory import Points

_ALONG = 25  # points; they resolve pure bending up to a modulus of about 30
_WATCHED_DEGREES = [13, 14, 15, 16, 21, 22, 23, 24]  # in fours, since any one may vanish by chance
_POINTS_AT_ONCE = 48_000
# How much of its highest value the density loses along the steep axis, and at most along the others.
_STEEP, _MILD = 0.9, 0.7


class GaussPass(NamedTuple):
    """By element."""

    risk: np.ndarray
    indicator: np.ndarray  # the integral of |bound - density|, which the Gauss rule's error stays below
    size: np.ndarray
    peak_stress: np.ndarray
    folded: np.ndarray  # whether the Jacobian changes sign


def gauss_order(region: Region, cells: Cells) -> int:
    """The Jacobian of a collapsed or quadratic shape uses up the accuracy of two points."""
    shape = region.block.element
    return 3 if shape.is_collapsed or shape.parents else max(cells.field_sizes)


def gauss_pass(region: Region, integrand: Integrand, method: str) -> GaussPass:
    if region.block.is_points:
        return _points(region, integrand)
    cells = Cells.load(region, integrand)
    order = max(cells.field_sizes) if method == "gauss" else gauss_order(region, cells)
    grid = cells.grid(gauss_points(order))
    weights, sample = gauss_weights(grid), cells.sample(grid)
    jacobian = sample.jacobian
    assert jacobian is not None
    control = cells.control_points()
    peak = (control if max(cells.field_sizes) == 2 else cells.sample(cells.lattice)).peak_stress()
    if method == "centroid":
        level = _mean_state(cells, grid, weights[:, None] * np.abs(jacobian)).density(integrand)
        density = bound = np.repeat(level, len(weights), axis=0)
    else:
        density = sample.density(integrand)
        bound = (
            BernsteinForm(control.density(integrand)[None], cells.field_sizes).at(grid).reshape(density.shape)
        )
    risk, indicator, size, signed = quadrature_sums(weights, jacobian, density, bound)
    if method == "adaptive" and integrand.knots:
        indicator += size * excess_at_knots(control, integrand)
    return GaussPass(risk, indicator, size, peak, np.abs(signed) < (1 - 1e-6) * size)


def gauss_sums(
    region: Region, integrand: Integrand, densities: Sequence[Callable[[Sequence[Points]], np.ndarray]]
) -> np.ndarray:
    """(densities, elements): several integrals in one pass, with no estimate of their error."""
    if region.block.is_points:
        return np.array([_points(region, replace(integrand, density=each)).risk for each in densities])
    cells = Cells.load(region, integrand)
    grid = cells.grid(gauss_points(max(cells.field_sizes)))
    sample = cells.sample(grid)
    assert sample.jacobian is not None
    measure = gauss_weights(grid)[:, None] * np.abs(sample.jacobian)
    values = (density(sample.states).reshape(measure.shape) for density in densities)
    return np.array([np.einsum("pc,pc->c", measure, each) for each in values])


def _mean_state(cells: Cells, grid: Grid, weights: np.ndarray) -> Sample:
    """Each cell with its mean stress and temperature: those of the centroid, if the field is linear."""
    shares = weights / np.maximum(weights.sum(axis=0), 1e-300)

    def mean(bound: BernsteinForm) -> BernsteinForm:
        values = (bound.at(grid).reshape(-1, *shares.shape) * shares).sum(axis=1, keepdims=True)
        return BernsteinForm(values, (1, 1, 1))

    level = cells.with_fields(mean)
    return level.sample(level.lattice)


def _points(region: Region, integrand: Integrand) -> GaussPass:
    """Rows of a point table, which have one stress each and leave nothing to integrate."""
    sample, size = Sample(table_points(region, integrand), len(region.elements)), sizes(region)
    return GaussPass(sample.density(integrand)[0] * size, 0 * size, size, sample.peak_stress(), size < 0)


class Walls(NamedTuple):
    """By element that is steep along one axis only."""

    places: np.ndarray  # in the region
    risk: np.ndarray
    indicator: np.ndarray  # as the Gauss pass's, across the steep axis
    error: np.ndarray  # along it
    peak_stress: np.ndarray


def can_be_walls(region: Region) -> bool:
    """Faces and plane elements are cheap to subdivide, and no axis of a tetrahedron crosses a wall."""
    block = region.block
    return not region.side and (
        block.kind == "shell" or (block.kind == "solid" and block.element.corner_count > 5)
    )


def integrate_walls(region: Region, integrand: Integrand) -> Iterator[Walls]:
    """With the long rule along the steep axis, and the Gauss pass's rule and bound across it."""
    cells = Cells.load(region, integrand)
    control = cells.control_points()
    bound = control.density(integrand).reshape(*cells.field_sizes, -1)
    highest = bound.max(axis=(0, 1, 2))
    falls = np.array([np.ptp(bound, axis=axis).max(axis=(0, 1)) for axis in range(3)])
    is_steep = (falls > _STEEP * highest) & ((falls > _MILD * highest).sum(axis=0) == 1)
    is_steep &= excess_at_knots(control, integrand) <= 0
    order = gauss_order(region, cells)
    at_once = integrand.at_once(_POINTS_AT_ONCE // (_ALONG * order**2))
    for axis in range(3):
        steep = np.flatnonzero(is_steep[axis])
        for places in (steep[batch] for batch in slices(len(steep), at_once)):
            *found, seen = _through_thickness(cells.take(places), integrand, axis, order)
            is_trusted = highest[places] <= CONTROL_MARGIN * seen  # else a peak may hide between the points
            yield Walls(*(values[is_trusted] for values in (places, *found)))


def _through_thickness(cells: Cells, integrand: Integrand, axis: int, order: int) -> tuple[np.ndarray, ...]:
    """The risk, indicator, error and peak stress, and the highest density that the rule's levels allow."""
    rule, across = lobatto(_ALONG), gauss_points(order)
    u, v, w = (rule.points if k == axis else across for k in range(3))
    weights, to_legendre = _matrices(axis, order)
    sample = cells.sample((u, v, w))
    assert sample.jacobian is not None
    density = sample.density(integrand)
    levels = cells.with_fields(lambda bound: bound.along(axis, rule.points))
    bound = control = BernsteinForm(levels.control_points().density(integrand)[None], levels.field_sizes)
    for other in {0, 1, 2} - {axis}:
        bound = bound.along(other, across)
    risk, indicator, _, _ = quadrature_sums(weights, sample.jacobian, density, bound.values[0])
    legendre = np.abs(matrix_product(to_legendre, (density * np.abs(sample.jacobian))[None]))
    # The rule is exact to twice the degree that it sees, so the coefficients' decay is carried on.
    middle, last = legendre.reshape(2, -1, len(cells)).max(axis=1)
    error = 2 * last * np.clip(last / (middle + TINY), least_decay(integrand), 1) ** 2
    return risk, indicator, error, sample.peak_stress(), control.values[0].max(axis=0)


@cache
def _matrices(axis: int, order: int) -> tuple[np.ndarray, np.ndarray]:
    """From values on the grid to their integral, and to the watched coefficients along the axis."""
    rule, across = lobatto(_ALONG), gauss_weights((gauss_points(order),))
    weights, to_legendre = (
        tensor_product([along if k == axis else across for k in range(3)])
        for along in (rule.weights, rule.to_legendre[_WATCHED_DEGREES])
    )
    return weights, to_legendre
