"""Integrates over regions in three passes, each over the elements whose error still matters to the total.

1. A low rule for every element, with an estimate of its error.
2. A high rule for simplices, and a long one through walls in bending.
3. Subdivision. If many simplices seem to need it, a sample of them first shows how far their estimates
   overrate their errors.

The stress tensor in each element is rebuilt from what the solver stored: by the shape functions from nodes,
and by the highest polynomial that they determine from integration points. Nothing is averaged. The field lies
within the convex hull of its Bernstein control points, so a peak between quadrature points shows in a bound.
That bound is strict for `pia`, `max-principal` and `nsa` at uniform temperature, whose densities are convex,
and a close guide for the others. An element that spans a dip in a temperature table is divided.

The tolerance is on each population's risk, and an element with a negligible share keeps its first value.
`nsa` and `batdorf` are tabulated, and add 2e-5 to the error; one stress state can be 1e-4 off. Densities
below 1e-270 are zero.

The classic rule `gauss` has 2 points along each axis where the stress is linear and 3 where it is quadratic,
and `centroid` takes each element's mean stress. Their error is their difference from the adaptive rule.

Reference: Integration
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cares_py.engine.calibration import SAMPLED, Estimated, error_scale
from cares_py.engine.gauss_pass import can_be_walls, gauss_pass, integrate_walls
from cares_py.engine.geometry import sizes
from cares_py.engine.refinement import refine_region
from cares_py.engine.region import Integrand, Region
from cares_py.engine.rules import HIGH_DEGREE
from cares_py.engine.simplices import Simplices, is_simplicial
from cares_py.engine.workers import Workers, slices

METHODS = ("adaptive", "gauss", "centroid")
# Elements at once, for one state. Enough that threads seldom wait for the interpreter, and not a power of
# two, whose rows would compete for the same cache lines.
_FIRST_BATCH, _WALL_BATCH, _SIMPLEX_BATCH, _REFINE_BATCH = 6024, 1912, 632, 376
_SCAN_BATCH = 1 << 15
_ROUND_OFF = 1e-9  # of the polynomial powers, and of sampling geometry just inside the cube
# Of the time that is left when each pass begins, as measured on the notched shafts of the benchmarks.
_FIRST_SHARE, _SECOND_SHARE, _THIRD_SHARE = 0.5, 0.3, 0.9


@dataclass(eq=False)
class Integral:
    """By element of one region."""

    region: Region
    risk: np.ndarray
    error: np.ndarray
    size: np.ndarray
    peak_stress: np.ndarray
    folded: np.ndarray
    is_refined: np.ndarray
    error_scale: float = 1.0  # as that of an integrand

    @classmethod
    def empty(cls, region: Region) -> "Integral":
        count = len(region.elements)
        risk, error, size, peak = (np.empty(count) for _ in range(4))
        return cls(region, risk, error, size, peak, np.zeros(count, bool), np.zeros(count, bool))

    def improve(self, rows: np.ndarray, risk: np.ndarray, error: np.ndarray, peak_stress: np.ndarray) -> None:
        self.risk[rows], self.error[rows] = risk, error
        self.peak_stress[rows] = np.maximum(self.peak_stress[rows], peak_stress)


class _HighRule(NamedTuple):
    """The simplices of a region that it has integrated, and the two parts of their errors."""

    rows: np.ndarray
    error: np.ndarray
    hidden: np.ndarray


_Estimates = dict[Integral, _HighRule]


def integrate(
    regions: Sequence[Region],
    integrand: Integrand,
    method: str,
    rtol: float,
    workers: Workers,
    least_risk: float = 0.0,
) -> list[Integral]:
    """To within `rtol` of the total risk, or of `least_risk` if that is more.

    `least_risk` spares the later passes where the result stands beside a larger one. With "gauss" or
    "centroid", `error` is left as the Gauss pass's indicator and means little.
    """
    integrals = [Integral.empty(region) for region in regions]
    with workers.stage():
        _first_pass(integrals, integrand, method, workers)
        if method == "adaptive":
            cubes = [integral for integral in integrals if not is_simplicial(integral.region)]
            kink_share = _kink_share(integrals) if cubes else 0.0
            for integral, batch in _scan(cubes):
                integral.error[batch] = _gauss_error(integral.error[batch], integral.risk[batch], kink_share)
            # It goes further down the list than subdivision would, to leave room for its own errors.
            budget = 0.2 * rtol * max(_total_risk(integrals), least_risk)
            estimates = _second_pass(integrals, integrand, budget, kink_share, workers)
            integrand = _calibrated(integrals, estimates, integrand, 2.5 * budget)
            while _subdivide_worst(integrals, integrand, rtol, least_risk, workers):
                pass
    for integral in integrals:
        integral.error += _ROUND_OFF * integral.risk.mean()
        if (weights := integral.region.weights) is not None:
            for values in (integral.risk, integral.error, integral.size):
                values *= weights
    return integrals


def total_size(regions: Sequence[Region]) -> float:
    return math.fsum(
        sizes(region.subset(batch)).sum()
        for region in regions
        for batch in slices(len(region.elements), _first_batch(region))
    )


def _first_batch(region: Region) -> int:
    cheap = region.block.is_points or not (region.block.element.parents or region.block.element.is_collapsed)
    return _FIRST_BATCH if cheap else _FIRST_BATCH // 3


def _first_pass(integrals: list[Integral], integrand: Integrand, method: str, workers: Workers) -> None:
    def fill(task: tuple[Integral, slice]) -> None:
        integral, batch = task
        region = integral.region.subset(batch)
        if method == "adaptive" and is_simplicial(region):
            risk, error, hidden, size, peak, folded = Simplices.load(region, integrand).integrate(integrand)
            error += hidden
        else:
            risk, error, size, peak, folded = gauss_pass(region, integrand, method)
        integral.risk[batch], integral.error[batch], integral.size[batch] = risk, error, size
        integral.peak_stress[batch], integral.folded[batch] = peak, folded

    tasks = [
        (integral, batch)
        for integral in integrals
        for batch in slices(len(integral.risk), integrand.at_once(_first_batch(integral.region)))
    ]
    workers.run("Integrating", fill, tasks, _FIRST_SHARE if method == "adaptive" else 1.0)


def _second_pass(
    integrals: list[Integral], integrand: Integrand, budget: float, kink_share: float, workers: Workers
) -> _Estimates:
    def improve(task: tuple[Integral, slice]) -> None:
        integral, batch = task
        chosen = rows[integral][batch]
        region = integral.region.subset(chosen)
        if is_simplicial(region):
            cells = Simplices.load(region, integrand)
            found = cells.integrate(integrand, HIGH_DEGREE[cells.dimension], is_split=True)
            integral.improve(chosen, found.risk, found.error + found.hidden, found.peak_stress)
            estimates[integral].error[batch], estimates[integral].hidden[batch] = found.error, found.hidden
            return
        for walls in integrate_walls(region, integrand):
            error = walls.error + _gauss_error(walls.indicator, walls.risk, kink_share)
            integral.improve(chosen[walls.places], walls.risk, error, walls.peak_stress)

    lengths = {
        integral: _SIMPLEX_BATCH if is_simplicial(integral.region) else _WALL_BATCH
        for integral in integrals
        if is_simplicial(integral.region) or can_be_walls(integral.region)
    }
    rows = {
        each: chosen for each, chosen in (_worst(integrals, budget) if lengths else ()) if each in lengths
    }
    estimates = {
        integral: _HighRule(chosen, *np.empty((2, len(chosen))))
        for integral, chosen in rows.items()
        if is_simplicial(integral.region)
    }
    tasks = [
        (integral, batch)
        for integral, chosen in rows.items()
        for batch in slices(len(chosen), integrand.at_once(lengths[integral]))
    ]
    workers.run("Refining", improve, tasks, _SECOND_SHARE)
    return estimates


def _calibrated(
    integrals: list[Integral], estimates: _Estimates, integrand: Integrand, budget: float
) -> Integrand:
    """Scales the errors of the high rule, unless it is quicker to subdivide all that exceed the budget."""
    if sum(len(each.rows) for each in estimates.values()) <= SAMPLED:
        return integrand
    if sum(len(chosen) for each, chosen in _worst(integrals, budget) if each in estimates) <= SAMPLED:
        return integrand
    scale = error_scale(
        [Estimated(i.region.subset(rows), i.risk[rows], error) for i, (rows, error, _) in estimates.items()],
        integrand,
        budget,
    )
    for integral, (rows, error, hidden) in estimates.items():
        integral.error[rows], integral.error_scale = scale * error + hidden, scale
    return replace(integrand, error_scale=scale)


def _subdivide_worst(
    integrals: list[Integral], integrand: Integrand, rtol: float, least_risk: float, workers: Workers
) -> bool:
    """Half the tolerance is for the elements left alone, and half for those refined. False when done."""
    if not (worst := _worst(integrals, 0.5 * rtol * max(_total_risk(integrals), least_risk))):
        return False
    # A fixed rule can overrate a total that a few elements decide, so only its sure part counts here.
    sure = math.fsum(np.maximum(i.risk[batch] - i.error[batch], 0).sum() for i, batch in _scan(integrals))
    count = sum(len(chosen) for _, chosen in worst)
    allowance = 0.2 * rtol * max(sure, least_risk) / count
    integrand = replace(integrand, most_points=integrand.most_points / count)

    def improve(task: tuple[Integral, np.ndarray]) -> None:
        integral, chosen = task
        found = refine_region(integral.region.subset(chosen), integrand, 0.25 * rtol, allowance)
        integral.improve(chosen, found.risk, found.error, found.peak_stress)
        integral.is_refined[chosen] = True

    length = _REFINE_BATCH if integrand.is_smooth else _REFINE_BATCH // 3  # a jump takes many subelements
    tasks = [
        (each, chosen[batch])
        for each, chosen in worst
        for batch in slices(len(chosen), integrand.at_once(length))
    ]
    workers.run("Refining", improve, tasks, _THIRD_SHARE)
    return True


def _scan(integrals: list[Integral]) -> Iterator[tuple[Integral, slice]]:
    """In pieces, so that temporaries stay small beside ten million elements."""
    return ((integral, batch) for integral in integrals for batch in slices(len(integral.risk), _SCAN_BATCH))


def _total_risk(integrals: list[Integral]) -> float:
    return math.fsum(integral.risk.sum() for integral in integrals)


def _gauss_error(indicator: np.ndarray, risk: np.ndarray, kink_share: float) -> np.ndarray:
    """Where the density is smooth, the Gauss rule's relative error is far below the indicator's square.

    Across a kink it is up to a quarter of the indicator, so each element is charged a share of that too.
    """
    return indicator * np.minimum(kink_share + indicator / (np.maximum(risk, indicator) + 1e-300), 1)


def _kink_share(integrals: list[Integral]) -> float:
    """A kink crosses about one in n^(1/3) of the n elements that carry the risk."""
    total = _total_risk(integrals)
    concentration = (
        math.fsum(((i.risk[batch] / total) ** 2).sum() for i, batch in _scan(integrals)) if total else 1
    )
    return max(concentration ** (1 / 3), 0.02)


def _worst(integrals: list[Integral], budget: float) -> list[tuple[Integral, np.ndarray]]:
    """The unrefined elements without which the others' errors add up to no more than the budget."""
    if math.fsum(integral.error.sum() for integral in integrals) < budget:
        return []
    # The top bits of a float sort it into bins an eighth of an octave wide.
    totals = np.zeros(1 << 14)
    for integral, batch in _scan(integrals):
        errors = np.where(integral.is_refined[batch], 0.0, integral.error[batch])
        sums = np.bincount(np.abs(errors).view(np.int64) >> 49, errors)
        totals[: len(sums)] += sums
    bins = np.flatnonzero(totals > 0)
    if not len(beyond := bins[totals[bins].cumsum() > budget]):
        return []
    threshold = max(float((beyond[0] << 49).view(np.float64)), math.ulp(0))
    chosen = [np.flatnonzero((each.error >= threshold) & ~each.is_refined) for each in integrals]
    return [(integral, rows) for integral, rows in zip(integrals, chosen, strict=True) if len(rows)]
