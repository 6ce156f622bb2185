"""The elements that speak for a large part: the worst, those that may hide a peak, and some of the rest."""

import math
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from cares_py.analysis.flaw_result import Share
from cares_py.analysis.notes import Notes
from cares_py.analysis.part import Part
from cares_py.analysis.result import FlawResult, worst_rows
from cares_py.engine.region import Region
from cares_py.engine.workers import slices
from cares_py.numerics.compiling import inlined, kernel
from cares_py.numerics.vectors import Vector, cross, dot, minus, row_of
from cares_py.surfaces.faces import face_corners, grouped

_WHOLE = 3000  # a part of up to this many elements is examined whole
_BY_RISK, _BY_STRESS, _BY_SHAPE, _OF_THE_REST = 1500, 300, 300, 150
_MOST_SORTED, _FACES_AT_ONCE = 200_000, 1 << 15
_STRESSED = 0.25  # of the part's peak; under less, no notch is looked for
_HOLLOW = 0.02  # the slope at which a face rises from a node's tangent plane
_CANCELLED = 0.4  # a mean normal shorter than this is that of the two faces of a crack


@dataclass(frozen=True, eq=False)
class Sample:
    rows: np.ndarray  # ascending
    part: Part  # with its populations on those rows alone, each weighted by how many it stands for
    shares: list[list[Share]]  # for each population and each of its regions, with those weights

    @classmethod
    def of(cls, part: Part, flaws: list[FlawResult], rows: np.ndarray, weights: np.ndarray) -> "Sample":
        small, shares = copy(part), []
        small.notes, small.workers = Notes(), replace(part.workers, progress=None)
        small.placed = []
        for placed, flaw in zip(part.placed, flaws, strict=True):
            pairs = [
                _narrowed(*pair, rows, weights) for pair in zip(placed.regions, flaw.shares, strict=True)
            ]
            small.placed.append(
                replace(placed, regions=[region for region, _ in pairs if len(region.elements)])
            )
            shares.append([share for _, share in pairs if len(share.elements)])
        return cls(rows, small, shares)


def _narrowed(region: Region, share: Share, rows: np.ndarray, weights: np.ndarray) -> tuple[Region, Share]:
    wanted = (rows - region.model.block_starts[region.block_number]).astype(region.elements.dtype)
    places = np.minimum(np.searchsorted(region.elements, wanted), len(region.elements) - 1)
    is_found = region.elements[places] == wanted
    places, weights = places[is_found], weights[is_found]
    narrow = region.subset(places)
    return replace(narrow, weights=weights if narrow.weights is None else weights * narrow.weights), replace(
        share,
        elements=narrow.elements,
        risk=weights * share.risk[places],
        size=weights * share.size[places],
        peak_stress=share.peak_stress[places],
    )


def by_element(part: Part, flaws: list[FlawResult]) -> tuple[np.ndarray, np.ndarray]:
    """The risk and the peak stress by element row. The rows of a point table have neither."""
    model = part.model
    risk, peak = np.zeros(model.block_starts[-1]), np.zeros(model.block_starts[-1], np.float32)
    for share in (share for flaw in flaws for share in flaw.shares):
        if not model.blocks[share.block].is_points:
            start, end = model.block_starts[share.block : share.block + 2]
            is_whole = len(share.elements) == len(model.blocks[share.block])
            own_risk, own_peak = risk[start:end], peak[start:end]
            for batch in slices(len(share.elements), _FACES_AT_ONCE):
                rows = batch if is_whole else share.elements[batch]
                own_risk[rows] += share.risk[batch]
                own_peak[rows] = np.maximum(own_peak[rows], np.minimum(share.peak_stress[batch], 1e38))
    return risk, peak


def meshed_rows(part: Part) -> np.ndarray:
    """A mask of the evaluated elements that are no rows of a point table."""
    blocks = part.model.blocks
    return part.evaluated & np.repeat([not block.is_points for block in blocks], list(map(len, blocks)))


def is_sampled(part: Part) -> bool:
    return int(np.count_nonzero(meshed_rows(part))) > _WHOLE


def draw_sample(part: Part, flaws: list[FlawResult]) -> Sample:
    is_meshed = meshed_rows(part)
    if np.count_nonzero(is_meshed) <= _WHOLE:
        rows = np.flatnonzero(is_meshed)
        return Sample.of(part, flaws, rows, np.ones(len(rows)))
    risk, peak = by_element(part, flaws)
    chosen = [worst_rows(risk, _BY_RISK), worst_rows(peak, _BY_STRESS), _at_notches(part, peak)]
    sure = np.unique(np.concatenate([*chosen, [is_meshed.argmax()]]))
    risk[sure] = 0
    drawn, weights = _in_proportion(risk)
    rows = np.concatenate([sure, drawn])
    order = np.argsort(rows)
    return Sample.of(part, flaws, rows[order], np.concatenate([np.ones(len(sure)), weights])[order])


def _in_proportion(risk: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Systematic sampling: each draw stands for an equal share of the risk."""
    # In order of risk where that is cheap, so that the numbering does not matter.
    order = np.argsort(risk, kind="stable") if len(risk) <= _MOST_SORTED else None
    running = np.cumsum(risk if order is None else risk[order])
    if not running[-1] > 0:
        return np.zeros(0, np.int64), np.zeros(0)
    each = running[-1] / _OF_THE_REST
    places = np.searchsorted(running, each * (np.arange(_OF_THE_REST) + 0.5))
    rows, draws = np.unique(places if order is None else order[places], return_counts=True)
    return rows, draws * each / risk[rows]


def _at_notches(part: Part, peak: np.ndarray) -> np.ndarray:
    """The stressed elements where the surface is most hollow, judged quickly from the faces' corners."""
    model, exposure = part.model, part.exposure
    codes = exposure.faces[exposure.is_evaluated & ~exposure.is_cut]
    codes = codes[(peak > _STRESSED * peak.max())[codes // 6]]
    is_solid = np.array([block.kind == "solid" for block in model.blocks])
    codes = codes[(codes % 6 < 4) | is_solid[np.searchsorted(model.block_starts, codes // 6, "right") - 1]]
    if not len(codes):
        return codes
    nodes, normals = face_corners(model, codes), np.empty((len(codes), 3))
    points = np.require(model.points, float, ["C", "W"])
    for batch in slices(len(codes), _FACES_AT_ONCE):
        for region, _, places in grouped(model, codes[batch]):
            own, block = nodes[batch][places], region.block
            corners = block.connectivity.take(region.elements, axis=0)[:, : block.element.corner_count]
            normals[batch][places] = _flat_normals(
                points, own, corners.astype(np.int32), block.kind == "solid"
            )
    rise = _rises(points, nodes, normals)
    return codes[worst_rows((rise > _HOLLOW) * peak[codes // 6] * (1 + 2 * rise), _BY_SHAPE)] // 6


@inlined
def _centre(points: np.ndarray, nodes: np.ndarray, row: int) -> Vector:
    x = y = z = 0.0
    for corner in range(nodes.shape[1]):
        node = nodes[row, corner]
        x, y, z = x + points[node, 0], y + points[node, 1], z + points[node, 2]
    return x / nodes.shape[1], y / nodes.shape[1], z / nodes.shape[1]


@kernel
def _flat_normals(points: np.ndarray, faces: np.ndarray, elements: np.ndarray, is_solid: bool) -> np.ndarray:
    """Outward unit normals (faces, xyz), from the corner nodes of the faces (faces, 4) and their elements."""
    normals = np.empty((len(faces), 3))
    for face in range(len(faces)):
        a, b = row_of(points, faces[face, 0]), row_of(points, faces[face, 1])
        c, d = row_of(points, faces[face, 2]), row_of(points, faces[face, 3])
        outward = minus(_centre(points, faces, face), _centre(points, elements, face))
        if is_solid:
            normal = cross(minus(c, a), minus(d, b))
        else:
            normal = cross(cross(minus(b, a), outward), minus(b, a))
        factor = np.sign(dot(normal, outward)) / (math.sqrt(dot(normal, normal)) + 1e-300)
        for axis in range(3):
            normals[face, axis] = normal[axis] * factor
    return normals


@kernel
def _rises(points: np.ndarray, faces: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """By face, the steepest slope from a corner's tangent plane to its centre.

    That plane is normal to the mean of the normals (faces, xyz) at the node.
    """
    slots, used = np.zeros(len(points), np.int32), 1
    for node in faces.ravel():
        if not slots[node]:
            slots[node], used = used, used + 1
    sums, rises = np.zeros((used, 4)), np.empty(len(faces))
    for face in range(len(faces)):
        for corner in range(4):
            slot = slots[faces[face, corner]]
            for axis in range(3):
                sums[slot, axis] += normals[face, axis]
            sums[slot, 3] += 1
    for face in range(len(faces)):
        centre, rises[face] = _centre(points, faces, face), -1.0
        for corner in range(4):
            slot, away = slots[faces[face, corner]], minus(centre, row_of(points, faces[face, corner]))
            normal, count = row_of(sums, slot), sums[slot, 3]
            rise = dot(normal, away) / (count * math.sqrt(dot(away, away)) + 1e-300)
            is_crack = dot(normal, normal) < (_CANCELLED * count) ** 2
            rises[face] = max(rises[face], 1.0 if is_crack else rise)
    return rises
