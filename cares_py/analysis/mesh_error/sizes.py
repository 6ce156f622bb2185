"""Element sizes for the next mesh: the fewest elements that bring the risk's interval within a tolerance.

Vertex v adds E_v to ln(upper / lower), and a size r times its own would add E_v r^p with r^-d as many
elements. The fewest for a given sum have r^(p + d) in proportion to the elements there over E_v.

Each node's part of the interval's width is taken to fall with the square of the size, or with the size itself
for linear elements. One pass makes an element at most ten times smaller or 1.5 times larger, and none larger
than the present largest. The size grows by at most 0.35 for each unit of distance. The steps that come near
the worst are refined too, so far that they cannot overtake it unseen.

Reference: The size field
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cares_py.analysis.assignment import material_labels
from cares_py.analysis.mesh_error.estimate import Examination, Load, Surroundings
from cares_py.analysis.mesh_error.interval import has_mesh, rival_steps, telling_loads
from cares_py.analysis.mesh_error.patch import corner_nodes, regions_of
from cares_py.analysis.mesh_error.sample import Sample, by_element, draw_sample
from cares_py.analysis.part import Part
from cares_py.analysis.result import FlawResult, Result
from cares_py.elements import Shape
from cares_py.engine.workers import slices
from cares_py.errors import InputError
from cares_py.model import Model
from cares_py.model.numbering import distinct

TOLERANCE = 0.1  # upper / lower - 1. The stored risk is then some 2 % from the true one
# One pass changes a size by no more than this, since a coarse mesh says little of a much finer one.
_FINEST, _COARSEST = 1 / 10, 1.5
_GRADING = 0.35  # the most that the size grows for each unit of distance
_ELEMENTS_AT_ONCE = 15_000
_NEGLIGIBLE = 1e-4  # of the risk, in all the elements that are not examined
_LOOSE = 0.02
# Meshers make the edges inside a body of tetrahedra this much longer than the size asked for.
_TETRAHEDRON_EDGE = 1.2


@dataclass(frozen=True, eq=False)
class SizeField:
    at_points: np.ndarray  # NaN at a point that is no element's corner
    by_element: np.ndarray


def size_field(result: Result, tolerance: float = TOLERANCE) -> SizeField:
    part = result.part
    if part is None or not has_mesh(part):
        raise InputError(
            "a size field needs a mesh", "Give a solver's result, not a point table", result.model.source
        )
    if not 1e-3 <= tolerance < math.inf:
        raise InputError(
            f"--size-tolerance {tolerance} is out of range", "Give 0.001 or more; 0.1 means 10 %"
        )
    model = part.model
    size, count, order, dimension = _present(model)
    ratio = np.full(len(size), _COARSEST)
    for flaws, loads in _cases(part, result):
        own, most = (
            sum(flaw.risk for flaw in flaws),
            max([result.risk, *(step.risk for step in result.steps)]),
        )
        # A lesser step need only be kept from becoming the worst.
        room = math.log(most / own) / 2 if own and most > own and not result.settings.get("history") else 0.0
        errors = _errors(part, flaws, loads)
        ratio = np.minimum(ratio, _ratios(errors, count, order, dimension, math.log1p(tolerance) + room))
    sizes = _graded(model, np.minimum(size * ratio, np.nanmax(size)))
    rows = np.arange(model.block_starts[-1])
    by_row = np.full(len(rows), np.nan)
    for region, chosen in regions_of(model, rows):
        by_row[chosen] = np.exp(np.log(sizes[corner_nodes(region)]).mean(axis=1))
    return SizeField(sizes, by_row)


def _cases(part: Part, result: Result) -> list[tuple[list[FlawResult], list[Load]]]:
    """The result's own risks, and those on loading of each step that comes near it."""
    factor, reversal = part.options.load_factor, min(result.settings.get("r_ratio") or 0, 0)

    def loads(numbers: list[int]) -> list[Load]:
        return [(state, factor * sign) for state in map(part.state, numbers) for sign in {1, reversal or 1}]

    def on_loading(number: int) -> list[FlawResult]:
        state = part.state(number)
        return [part.integrate(placed, part.integrand(placed, [state]), _LOOSE) for placed in part.placed]

    flaws = result.flaws if result.risk else on_loading(result.step)
    if result.settings.get("history"):
        everything = loads(list(range(1, len(part.model.steps) + 1)))
        return [(flaws, telling_loads(draw_sample(part, flaws), everything))]
    return [(flaws, loads([result.step])), *((on_loading(n), loads([n])) for n in rival_steps(part, result))]


def _errors(part: Part, flaws: list[FlawResult], loads: list[Load]) -> np.ndarray:
    """By point: its part of ln(upper / lower)."""
    risk, _ = by_element(part, flaws)
    rows = np.union1d(draw_sample(part, flaws).rows, np.flatnonzero(risk > _NEGLIGIBLE * risk.mean()))
    labels, terms = material_labels(part.model, part.assignments), np.zeros((3, len(part.model.points)))
    for batch in slices(len(rows), _ELEMENTS_AT_ONCE):
        sample = Sample.of(part, flaws, rows[batch], np.ones(len(rows[batch])))
        seen = Examination(sample, loads, Surroundings.of(sample, labels))
        np.add.at(terms.T, seen.patch.nodes, seen.by_vertex(seen.stakes(is_plain=False)).T)
    if not terms[0].any():
        return terms[0]
    # The risk may lie where it seems to, or where the margins allow.
    weights = (terms[0] / terms[0].sum() + terms[2] / terms[2].sum()) / 2
    return weights * np.log(np.maximum(terms[2], 1e-300) / np.maximum(terms[1], 1e-12 * terms[2] + 1e-300))


def _ratios(
    errors: np.ndarray, count: np.ndarray, order: np.ndarray, dimension: np.ndarray, tolerance: float
) -> np.ndarray:
    ratios, has_error = np.full(len(errors), _COARSEST), errors > 0
    errors, count, order, dimension = (each[has_error] for each in (errors, count, order, dimension))
    logs, low, high = np.log(dimension * count / (order * errors)), -80.0, 80.0

    def at(multiplier: float) -> np.ndarray:
        return np.exp(np.minimum((logs + multiplier) / (order + dimension), math.log(_COARSEST)))

    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if errors @ at(middle) ** order < tolerance else (low, middle)
    found = at(low)
    # Too long a stride is shortened everywhere alike, so that it stays aimed at the worst place.
    if found.size and found.min() < _FINEST:
        found = np.minimum(found * _FINEST / found.min(), np.maximum(found, 1))
    ratios[has_error] = found
    return ratios


def _edges(shape: Shape) -> list[tuple[int, ...]]:
    sides = [((a, i), (b, j)) for a, b in combinations(range(3), 2) for i in (0, 1) for j in (0, 1)]
    return sorted({tuple(sorted(ends)) for ends in map(shape.side_corners, sides) if len(ends) == 2})


def _present(model: Model) -> np.ndarray:
    """By point: the size of its elements, how many are its own, their order and their dimension."""
    sums = np.zeros((5, len(model.points)))
    for region, _ in regions_of(model, np.arange(model.block_starts[-1])):
        shape, nodes = region.block.element, corner_nodes(region)
        lengths = [
            np.linalg.norm(model.points[nodes[:, a]] - model.points[nodes[:, b]], axis=1)
            for a, b in _edges(shape)
        ]
        size = np.mean(lengths, axis=0) / (_TETRAHEDRON_EDGE if shape.name.startswith("tetra") else 1)
        values = (
            1,
            np.log(size + 1e-300),
            1 / shape.corner_count,
            2 if shape.parents else 1,
            shape.dimension,
        )
        for total, value in zip(sums, values, strict=True):
            total += np.bincount(nodes.T.ravel(), np.broadcast_to(value, nodes.T.shape).ravel(), len(total))
    valence = np.where(sums[0] > 0, sums[0], np.nan)
    return np.array([np.exp(sums[1] / valence), sums[2], sums[3] / valence, sums[4] / valence])


def _graded(model: Model, sizes: np.ndarray) -> np.ndarray:
    """The largest sizes below these that grow no faster than `_GRADING`: a shortest path from any point."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    count, corners = len(sizes), np.flatnonzero(np.isfinite(sizes))
    keys = [
        np.sort(corner_nodes(region)[:, list(ends)].astype(np.int64), axis=1) @ [count, 1]
        for region, _ in regions_of(model, np.arange(model.block_starts[-1]))
        for ends in _edges(region.block.element)
    ]
    first, second = np.divmod(distinct(np.concatenate(keys)), count)
    steps = _GRADING * np.linalg.norm(model.points[first] - model.points[second], axis=1)
    starts, ends = np.r_[first, second, np.full(len(corners), count)], np.r_[second, first, corners]
    graph = csr_matrix((np.r_[steps, steps, sizes[corners]], (starts, ends)), (count + 1, count + 1))
    return np.where(np.isfinite(sizes), dijkstra(graph, indices=count)[:-1], np.nan)
