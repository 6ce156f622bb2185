"""Integrates the densities of life, which can be costly, a little rough, and hidden in narrow bands.

A sum over crack normals is rough in space, by about its own error. The engine would chase that roughness
for hours, though it averages out. So a quick pass comes first, to show where the risk lies, how much
it counts beside that of the other flaws, and what tolerance the work allows.

The sum is compared with two finer ones at the worst elements, and the difference is part of the error. The
tolerance then holds for the total, and a population with little of the risk is held to 10 % at worst. If a
proof leaves less than 1e-7 times the tolerance of the risk, the rest is only estimated, with a warning. The
work on crack normals, and on what a proof leaves of turning axes, is limited. A smaller tolerance allows
more.

A history's curve comes from one pass, and ends on the full integral. Its earlier points are good to about
1 %, or 5 % with crack normals or over 200 steps. Those below a hundredth of the end are less exact.

Reference: The error of a life
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cares_py.analysis.part import Part
from cares_py.analysis.placing import Placed
from cares_py.analysis.result import FlawResult, worst_rows
from cares_py.engine.cells import sample
from cares_py.engine.gauss_pass import gauss_sums
from cares_py.engine.reduced_quadrature import Cloud, by_list, mixed, pick, picked_clouds
from cares_py.engine.refinement import Guides, refine_region
from cares_py.engine.region import Integrand, Region
from cares_py.engine.workers import slices
from cares_py.life.density import LifeDensity, TwoCracks
from cares_py.life.strength import Level, Stresses, remembered
from cares_py.theories.theory import Points

LOOSE = 0.1
_ORDERS = (0.0, 1.0, 1.5, 2.2, 3.3)  # of the rule over crack normals
_ELEMENTS_PROBED = 4
_WORK = 4e8  # steps of one flaw, a second or two, at the default tolerance; more at a tighter one
_PASSES = 10  # times the work of a loose pass, for a large mesh
_AXES_WORK, _POINTS_AN_ELEMENT = 1e8, 2000  # the same two for flaws on axes, whose steps cost more
_UNREFINED = 100.0  # a tolerance that the first look meets
_MINOR = 0.01  # the tolerance from which a coarse sum may do
# A mesh with more loaded elements than this samples any band that a proof leaves often enough by itself.
_FEW_ELEMENTS, _MOST_ELEMENTS = 100, 400
_FEWEST_BOXES, _MOST_BOXES, _SEARCH_WORK = 30, 1000, 40_000  # the last in boxes times steps of one flaw
_BOXES_AT_ONCE, _ELEMENTS_AT_ONCE = 128, 2000
# A curve's quadrature: its elements, its points (fewer if each is costly), and its guiding times.
_CURVE_ELEMENTS, _CURVE_POINTS, _COSTLY_CURVE_POINTS, _GUIDES = 400, 2500, 800, 4
_LONG_HISTORY = 200  # states
_CURVE_GAP = 0.5  # between Simpson's and Lobatto's rules, whose own error is about a hundredth of it

AtOrder = Callable[[float], tuple[Integrand, LifeDensity]]
Integrate = Callable[[Integrand, float], FlawResult]  # to a tolerance


class CostlyRisk:
    """A population's risk. `rough` is the quick pass."""

    def __init__(self, placed: Placed, at_order: AtOrder, integrate: Integrate, rtol: float) -> None:
        self._placed, self._at_order, self._integrate, self._rtol = placed, at_order, integrate, rtol
        self._loose = max(LOOSE, rtol)
        integrand = at_order(0.0)[0]
        counts: list[int] = []  # a list, because threads may append to one at once

        def counting(points: Sequence[Points]) -> np.ndarray:
            counts.append(points[0].stress.shape[1])
            return integrand.density(points)

        self.rough = integrate(replace(integrand, density=counting), self._loose)
        self._points = max(sum(counts), 1)
        self._work = _WORK * max(1e-3 / rtol, 1) + _PASSES * self._points * at_order(1.0)[1].strategy.cost

    def if_negligible(self, limit: float) -> FlawResult | None:
        """A first look with a finer sum, if it too is below the limit. All of it then counts as error."""
        if self.rough.risk + self.rough.error > limit:
            return None
        flaw = self._integrate(self._at_order(1.0)[0], _UNREFINED)
        flaw.error += flaw.risk
        return flaw if flaw.error <= limit else None

    def converged(self, allowance: float) -> FlawResult:
        """Within the tolerance, or within the absolute error `allowance`, as far as the work permits."""
        flaw, reached = self.rough, (0.0, math.inf)
        for _ in range(2):  # a finer sum can find risk in cracks that the quick one missed
            tolerance = min(max(allowance / (flaw.risk or math.inf), self._rtol), self._loose)
            order, error = self._order(flaw, tolerance, reached[0])
            tolerance = min(max(tolerance, 0.5 * error), self._loose)
            is_met = flaw.error <= 0.7 * tolerance * flaw.risk or reached[1] < 2 * tolerance
            if order == reached[0] and is_met:
                break
            flaw, reached = self._within_work(order, tolerance), (order, tolerance)
        flaw.error += error * flaw.risk
        return flaw

    def _order(self, flaw: FlawResult, tolerance: float, least: float) -> tuple[float, float]:
        """The first at which finer sums agree at the worst elements, if the work allows, and its error."""
        (integrand, quickest), own = self._at_order(0.0), self._placed.flaw
        # Then the risk may lie in so few normals that the quickest sum misses them, and where to probe.
        is_narrow = quickest.proof or own.has_onset or own.friction is not None or not flaw.risk
        if is_narrow and not isinstance(quickest.strategy, TwoCracks) and tolerance < _MINOR:
            least = max(least, 1.0)
        if not flaw.risk:
            return least, 0.0
        points, _ = sample_some(self._placed, worst(element_risks(flaw), _ELEMENTS_PROBED), integrand)
        sums: dict[float, float] = {}
        for order in _ORDERS[_ORDERS.index(least) :]:
            finer = (1.9, 2.5) if order < 1.5 else (3.3, 4.4) if order < 3 else (4.4, 5.5)
            for each in {order, *finer} - sums.keys():
                sums[each] = float(self._at_order(each)[0].density(points).sum())
            gaps = (abs(sums[order] - sums[each]) / (max(sums[order], sums[each]) or 1) for each in finer)
            error = 1.5 * max(gaps)  # of two, since one may agree by chance
            passes = self._passes(order)
            wanted = max(0.3 * min(tolerance, 30 * self._rtol), 5 * self._rtol if passes < 30 else 0)
            if error <= wanted or passes < 5:
                break
        return order, error

    def _passes(self, order: float) -> float:
        """How many loose ones the work allows."""
        return self._work / self._at_order(order)[1].strategy.cost / self._points

    def _within_work(self, order: float, tolerance: float) -> FlawResult:
        integrand, passes = self._at_order(order)[0], self._passes(order)
        # The points go roughly with the inverse square root of the error.
        tolerance = max(tolerance, self.rough.error / (self.rough.risk or math.inf) / passes**2)
        bounded = replace(integrand, most_points=passes * self._points)
        return self._integrate(bounded, min(tolerance, self._loose))


def within_work(integrand: Integrand, cost: int, elements: int, rtol: float) -> Integrand:
    """For what a proof leaves of flaws on turning axes, which may be thin bands that never settle."""
    points = max(_AXES_WORK / cost, _POINTS_AN_ELEMENT * elements) * max(1e-3 / rtol, 1)
    return replace(integrand, most_points=points)


def converge(risks: Sequence[FlawResult | CostlyRisk], rtol: float) -> list[FlawResult]:
    """The largest first, so that no population is refined where its error is lost beside theirs."""
    done = {n: risk for n, risk in enumerate(risks) if isinstance(risk, FlawResult)}
    costly = {n: risk for n, risk in enumerate(risks) if isinstance(risk, CostlyRisk)}
    for number in sorted(costly, key=lambda n: -costly[n].rough.risk):
        known = math.fsum(flaw.risk for flaw in done.values())
        done[number] = costly[number].converged(0.2 * rtol * known / len(risks))
    return [done[number] for number in range(len(risks))]


def integrate_survivors(
    part: Part,
    placed: Placed,
    integrand: Integrand,
    unproofed: FlawResult,
    rtol: float,
    least_risk: float,
    cost: int,
) -> FlawResult:
    """Integrates again, in boxes, the elements where the proof has removed the most risk, or all of a few.

    The engine bounds a density by its values at an element's control points. That holds for convex
    densities, but what a proof leaves can be zero at all of them and not between.
    """
    if part.options.integration != "adaptive" or not unproofed.risk:
        return part.integrate(placed, integrand, rtol, least_risk)
    whole = element_risks(unproofed)
    is_small = len(whole) <= _FEW_ELEMENTS
    with part.workers.stage(0.1 if is_small else 0.5):
        flaw = part.integrate(placed, integrand, max(rtol, 1.0) if is_small else rtol, least_risk)
    stakes = (whole if is_small else whole - element_risks(flaw)) - 0.1 * min(
        rtol, 1
    ) * flaw.risk / _MOST_ELEMENTS
    touched = by_region(placed, worst(stakes, _MOST_ELEMENTS))
    chosen = [(number, places) for number, places in touched if not placed.regions[number].block.is_points]
    replaced = sum(flaw.shares[number].risk[places].sum() for number, places in chosen)
    flaw.error *= min(3 * max(1 - replaced / (flaw.risk or 1), 0), 1)
    factor = placed.size_factor * part.exposure.copies
    count = sum(len(places) for _, places in chosen)
    floor = max(flaw.risk, 1e-9 * unproofed.risk, least_risk)
    budget = min(max(_SEARCH_WORK // cost, _FEWEST_BOXES), _MOST_BOXES)
    tasks = []
    for number, places in chosen:
        axes = len(placed.regions[number].free_axes)
        pieces = min(max(int((budget / count) ** (1 / axes)), 1), 8)
        tasks += [
            (number, places[batch], pieces)
            for batch in slices(len(places), integrand.at_once(_BOXES_AT_ONCE // pieces**axes + 1))
        ]
    errors = np.zeros(len(tasks))

    def look(task: int) -> None:
        number, places, pieces = tasks[task]
        region = placed.regions[number].subset(places)
        atol = 0.2 * rtol * floor / factor / count
        most_points = integrand.most_points / count / pieces ** len(region.free_axes)
        in_box = replace(integrand, most_points=most_points, error_scale=flaw.shares[number].error_scale)
        found = refine_region(region, in_box, 0.25 * rtol, atol, pieces)
        weights = factor * (1 if region.weights is None else region.weights)
        flaw.shares[number].risk[places] = found.risk * weights
        errors[task] = (found.error * weights).sum()

    part.workers.run("Searching", look, range(len(tasks)))
    flaw.risk = math.fsum(share.risk.sum() for share in flaw.shares)
    flaw.error += float(errors.sum())
    return flaw


def risks_on_few_points(
    part: Part, placed: Placed, integrand: Integrand, last: LifeDensity, densities: Sequence[LifeDensity]
) -> np.ndarray:
    """The risk by each density of a history, from one quadrature that is reduced to a few thousand points.

    `last` is the integrand's own density, and has all the states of the others.
    """
    law, count = last.strategy.law, len(densities)
    leading = [densities[k * (count - 1) // (_GUIDES - 1)] for k in range(_GUIDES)]
    guiding: dict[Level, list[int]] = {}  # the guides that have each stress
    for number, each in enumerate(leading):
        for level in each.strategy.schedule.service_levels:
            guiding.setdefault(level, []).append(number)

    def guides(points: Sequence[Points]) -> np.ndarray:
        """The highest risk of fast fracture so far; with growth, also the true one at the end.

        What a proof leaves lies elsewhere, so then all but one are the true ones.
        """
        stresses = Stresses(dict(zip(last.states, points, strict=True)), None)
        rows = np.zeros((_GUIDES, stresses.count))
        for level, numbers in guiding.items():
            rows[numbers] = np.maximum(rows[numbers], placed.flaw.law(stresses.at(*level)))
        if last.proof:
            earlier = (each([stresses.states[n] for n in each.states]) for each in leading[1:-1])
            return np.array([last(points), *earlier, rows[-1]])
        return np.array([last(points) if law.grows else rows[-1], *rows[:-1]])

    by_element = np.hstack(
        [np.zeros((_GUIDES, 0)), *(_gauss_risks(r, integrand, guides) for r in placed.regions)]
    )
    if not by_element.size:
        return np.zeros(count)
    # Gauss points can miss all of an element's risk.
    importance = mixed(by_element) + 0.01 / by_element.shape[1]
    is_table = all(region.block.is_points for region in placed.regions)
    picks = pick(importance, by_element[0], 0 * importance, _CURVE_POINTS if is_table else _CURVE_ELEMENTS)
    is_costly = densities[-1].strategy.normal_count or len(last.states) > _LONG_HISTORY
    clouds = picked_clouds(placed.regions, picks, integrand, guides, _CURVE_GAP)
    size = (_COSTLY_CURVE_POINTS if is_costly else _CURVE_POINTS) * (2 if last.proof else 1)
    if not (cloud := Cloud.gathered(clouds, size)):
        return np.zeros(count)
    states = {
        number: Points(stress, temperature if integrand.temperature_range else None)
        for number, stress, temperature in zip(last.states, cloud.stress, cloud.temperatures, strict=True)
    }
    risks = [(each([states[n] for n in each.states]) * cloud.weights).sum() for each in densities]
    return np.array(risks) * (placed.size_factor * part.exposure.copies)


def _gauss_risks(region: Region, integrand: Integrand, guides: Guides) -> np.ndarray:
    """(guides, elements)."""
    sums = []
    for batch in slices(len(region.elements), integrand.at_once(_ELEMENTS_AT_ONCE)):
        rows = remembered(guides)
        sums.append(
            gauss_sums(region.subset(batch), integrand, [partial(_row, rows, k) for k in range(_GUIDES)])
        )
    return np.hstack(sums)


def _row(guides: Guides, number: int, points: Sequence[Points]) -> np.ndarray:
    return guides(tuple(points))[number]


def element_risks(flaw: FlawResult) -> np.ndarray:
    """Of each region in turn. The other functions number the elements as this does."""
    return np.concatenate([np.zeros(0), *(share.risk for share in flaw.shares)])


def worst(risks: np.ndarray, count: int) -> np.ndarray:
    """Ascending, and without those that have no risk."""
    return np.sort(worst_rows(risks, count))


def by_region(placed: Placed, chosen: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """The regions that hold those elements, by number, each with their places in it."""
    return by_list((len(region.elements) for region in placed.regions), chosen)


def sample_some(placed: Placed, chosen: np.ndarray, integrand: Integrand) -> tuple[list[Points], np.ndarray]:
    """The points of those elements in each state, and for each point its element's place in `chosen`."""
    found, owners, start = [], [], 0
    for number, places in by_region(placed, chosen):
        found.append(sample(placed.regions[number].subset(places), integrand))
        owners.append(start + np.arange(found[-1][0].stress.shape[1]) % len(places))
        start += len(places)
    return [_joined(same) for same in zip(*found, strict=True)], np.concatenate(owners)


def _joined(parts: Sequence[Points]) -> Points:
    def joined(arrays: list[np.ndarray | None]) -> np.ndarray | None:
        known = [array for array in arrays if array is not None]
        return np.concatenate(known, axis=-1) if len(known) == len(arrays) else None

    stress = np.hstack([points.stress for points in parts])
    return Points(stress, joined([p.temperature for p in parts]), joined([p.tangents for p in parts]))
