"""Faces that coincide but have their own nodes: a way of writing the file, or a crack.

Seams of the first kind are welded, so that all that follows sees one mesh. Where the result does not
show which kind a seam is, it stays free surface, which is the higher risk.

Faces coincide if their nodes agree to 1e-6 of the largest coordinate and to 1e-4 of the face's size. The
first rule that applies decides:

- They are free if their displacements differ in any of up to five steps.
- They are joined if one belongs to a cell that shares no node with any other. If the file has the solver's
  node numbers, all its cells must be so, and a warning follows if it has no displacements.
- They are joined if they belong to separate pieces in a file without the solver's node numbers, and have the
  same displacement, or the same nodal stress if there are no displacements.
- Any others, such as a seam within one piece, are free with a warning.

Each element keeps its own stress when nodes are welded.

Reference: Ties and seams
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from cares_py.elements.shape import FACES
from cares_py.engine.workers import slices
from cares_py.errors import InputError
from cares_py.model import Block, Field, Model, State, Step
from cares_py.model.numbering import distinct
from cares_py.surfaces.boundary import Boundary, find_boundary
from cares_py.surfaces.faces import face_corners, face_nodes, grouped
from cares_py.surfaces.selection import select_faces

_SAME_VALUE = 1e-6  # of the largest coordinate, displacement or stress: the noise of single precision
_THINNEST_GAP = 1e-4  # of a face's size. Anything wider is a gap, however far from the origin
_STEPS_LOOKED_AT = 5  # spread over the result, since a crack may open in only some
_FACES_AT_ONCE = 1 << 13  # whose corners stay in the cache
_ASKEW = np.array([0.4343, 0.5772, 0.6915])  # a unit vector along which no mesh has rows of nodes


def _no_faces() -> np.ndarray:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Seams:
    """The faces are given by their codes, both of each pair."""

    boundary: Boundary  # of the welded mesh
    node_of: np.ndarray | None = None  # the node that stands for each, if any are welded
    has_displacements: bool = False
    of_cells: np.ndarray = field(default_factory=_no_faces)  # welded, as their cells share no node at all
    of_pieces: np.ndarray = field(default_factory=_no_faces)  # welded, as the result runs on across them
    open: np.ndarray = field(default_factory=_no_faces)  # free, as they move apart or slide
    doubtful: np.ndarray = field(default_factory=_no_faces)  # free, for want of a sign either way

    def welded(self, model: Model) -> Model:
        """The model, or another result on its mesh. Each element keeps its own values."""
        if (node_of := self.node_of) is None or len(node_of) != len(model.points):
            return model
        renumbered = np.append(node_of, -1)  # a missing midside node stays so
        blocks = [replace(block, connectivity=renumbered[block.connectivity]) for block in model.blocks]
        steps = [
            replace(step, load=partial(_welded_state, step, model.blocks, node_of)) for step in model.steps
        ]
        node_sets = {name: distinct(node_of[rows]) for name, rows in model.node_sets.items()}
        return replace(model, blocks=blocks, steps=steps, node_sets=node_sets)


def find_seams(model: Model) -> Seams:
    boundary = find_boundary(model)
    faces = boundary.faces
    for name in {*model.bonded_sets, *(name for tie in model.ties for name in (tie.first, tie.second))}:
        faces = faces[~select_faces(model, faces, name)]  # the deck has spoken for these
    pairs, nodes = _coinciding(model, faces)
    if not len(pairs):
        return Seams(boundary)
    piece = _pieces(model)
    is_single = (np.bincount(piece) == 1)[piece]
    is_alone = is_single[pairs // 6]
    is_apart = np.not_equal(*piece[pairs // 6].T)
    same_motion, same_stress = _continuity(model, pairs, nodes)
    is_open = same_motion == 0
    # Nodes that the solver numbers apart were apart in the solve, like those of bodies in contact.
    is_unnumbered = model.node_ids is None
    of_cells = is_alone.any(axis=1) & (is_unnumbered or is_single.all()) & ~is_open
    runs_on = np.where(np.isnan(same_motion), same_stress, same_motion) == 1
    of_pieces = is_apart & runs_on & is_unnumbered & ~of_cells
    is_welded = of_cells | of_pieces
    kinds = (pairs[mask].ravel() for mask in (of_cells, of_pieces, is_open, ~is_welded & ~is_open))
    seams = Seams(boundary, None, bool(np.isfinite(same_motion).any()), *kinds)
    if not is_welded.any():
        return seams
    one, other = nodes[is_welded].transpose(1, 0, 2)
    group = _groups(one[one >= 0], other[one >= 0], len(model.points))
    seams = replace(seams, node_of=np.unique(group, return_index=True)[1][group].astype(np.int32))
    return replace(seams, boundary=find_boundary(seams.welded(model)))


def _coinciding(model: Model, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(n, 2) faces that lie back to back, and (n, 2, 8) their nodes, each beside its twin, or -1."""
    if not len(faces):
        return np.zeros((0, 2), np.int64), np.zeros((0, 2, 8), np.int32)
    tolerance = _SAME_VALUE * max(model.points.max(), -model.points.min())
    pairs = _same_middle(model.points, face_corners(model, faces), tolerance)
    involved = distinct(pairs)
    places = np.searchsorted(involved, pairs)
    nodes = face_nodes(model, faces[involved])[places]
    one, other = nodes[:, 0], nodes[:, 1].copy()
    corners = model.points[one[:, :4]]
    allowed = np.minimum(tolerance, _THINNEST_GAP * np.ptp(corners, axis=1).max(axis=1))
    is_same = np.ones(len(pairs), bool)
    for own in (slice(0, 4), slice(4, 8)):  # the corners, then the midside nodes
        (rows,) = np.nonzero((nodes[:, :, own] >= 0).any(axis=(1, 2)))
        theirs = other[rows, own]
        at, is_met = np.where(theirs[..., None] < 0, np.inf, model.points[theirs]), theirs < 0
        for place in range(own.start, own.stop):
            node = one[rows, place]
            is_near = (np.abs(at - model.points[node, None]) <= allowed[rows, None, None]).all(axis=2)
            is_near &= node[:, None] >= 0
            is_same[rows] &= is_near.any(axis=1) | (node < 0)
            is_met |= is_near
            nodes[rows, 1, place] = np.where(
                node < 0, -1, theirs[np.arange(len(rows)), is_near.argmax(axis=1)]
            )
        is_same[rows] &= is_met.all(axis=1)
    is_same &= _are_back_to_back(corners, _element_centres(model, faces[involved])[places])
    return faces[pairs[is_same]], nodes[is_same]


def _same_middle(points: np.ndarray, corners: np.ndarray, tolerance: float) -> np.ndarray:
    """(n, 2) places of faces that reach equally far along a skew line, and have one bounding box."""
    middles = np.empty((3, len(corners)))
    for batch in slices(len(corners), _FACES_AT_ONCE):
        at = points.take(corners[batch].T, axis=0)
        # Unlike the mean, the middle of the range does not depend on which corner a triangle repeats.
        for row, values in enumerate((at @ _ASKEW, at[..., 0], at[..., 1])):
            low = np.minimum(np.minimum(values[0], values[1]), np.minimum(values[2], values[3]))
            high = np.maximum(np.maximum(values[0], values[1]), np.maximum(values[2], values[3]))
            middles[row, batch] = (low + high) / 2
    order = np.argsort(middles[0])
    middle, x, y = middles.take(order, axis=1)
    found, near = [np.zeros((0, 2), np.int64)], np.arange(len(order))
    for ahead in range(1, len(order)):
        near = near[: np.searchsorted(near, len(order) - ahead)]
        near = near[middle[near + ahead] - middle[near] <= 2 * tolerance]
        if not len(near):
            break
        same = near[np.abs(x[near + ahead] - x[near]) <= tolerance]
        same = same[np.abs(y[same + ahead] - y[same]) <= tolerance]
        found.append(np.column_stack([order[same], order[same + ahead]]))
    return np.concatenate(found)


def _element_centres(model: Model, faces: np.ndarray) -> np.ndarray:
    centres = np.empty((len(faces), 3))
    for region, _, places in grouped(model, faces):
        corners = region.block.connectivity[region.elements, : region.block.element.corner_count]
        centres[places] = model.points[corners].mean(axis=1)
    return centres


def _are_back_to_back(corners: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Elements that lie on top of each other have coinciding faces too, which join nothing."""
    normal = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    heights = np.einsum("nsx,nx->ns", centres - corners.mean(axis=1, keepdims=True), normal)
    is_rim = ~normal.any(axis=1)  # shells may meet at any angle
    apart = np.abs(centres[:, 0] - centres[:, 1]).max(axis=1)
    return np.where(
        is_rim, apart > _THINNEST_GAP * np.ptp(corners, axis=1).max(axis=1), heights.prod(axis=1) < 0
    )


def _groups(one: np.ndarray, other: np.ndarray, count: int) -> np.ndarray:
    """A label for each of `count` nodes, the same for all that these links connect."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array(
        (np.ones(len(one), bool), (one.astype(np.int32), other.astype(np.int32))), (count, count)
    )
    return connected_components(links, directed=False)[1]


def _pieces(model: Model) -> np.ndarray:
    """A label for each element, the same for all that hang together by their nodes."""
    corners = [b.connectivity[:, : 1 if b.is_points else b.element.corner_count] for b in model.blocks]
    firsts = np.concatenate([np.repeat(nodes[:, 0], nodes.shape[1]) for nodes in corners])
    group = _groups(firsts, np.concatenate(corners, axis=None), len(model.points))
    return group[np.concatenate([nodes[:, 0] for nodes in corners])]


def _continuity(model: Model, pairs: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """For displacement and nodal stress: 1 where both faces have the same, 0 where not, NaN if unknown."""
    same = np.full((2, len(pairs)), np.nan)
    block_of = np.searchsorted(model.block_starts, pairs // len(FACES), side="right") - 1
    corners = nodes[:, :, :4]
    for step in distinct(np.linspace(1, len(model.steps), _STEPS_LOOKED_AT).round().astype(int)):
        with suppress(InputError):  # it is reported if that step is evaluated
            state = model.state(int(step))
            if state.displacement:
                same[0] = np.fmin(same[0], _agreement(state.displacement()[corners]))
            stress = np.full((*corners.shape, 6), np.nan, np.float32)
            for number, values in enumerate(state.stress):
                if values is not None and values.is_nodal:
                    stress[block_of == number] = values.values[corners[block_of == number]]
            same[1] = np.fmin(same[1], _agreement(stress))
    return same


def _agreement(values: np.ndarray) -> np.ndarray:
    """Of (pairs, 2, corners, components). Faces without load agree only if some others carry one."""
    largest = np.abs(values).reshape(len(values), -1).max(axis=1)
    jump = np.abs(values[:, 0] - values[:, 1]).reshape(len(values), -1).max(axis=1)
    scale = np.nanmax(largest, initial=0)
    return np.where(np.isfinite(jump) & (scale > 0), jump <= _SAME_VALUE * scale, np.nan)


def _welded_state(step: Step, blocks: list[Block], node_of: np.ndarray) -> State:
    state = step.load()
    stress, temperature = (
        fields and [_own_values(values, block, node_of) for values, block in zip(fields, blocks, strict=True)]
        for fields in (state.stress, state.temperature)
    )
    return replace(state, stress=stress or [], temperature=temperature)


def _own_values(values: Field | None, block: Block, node_of: np.ndarray) -> Field | None:
    """Nodal values that differ between welded nodes are those of each element."""
    if values is None or not values.is_nodal or len(values.values) != len(node_of):
        return values
    nodes = block.connectivity[:, : len(values.sample_points(block))]
    own = values.values[nodes]
    if np.array_equal(own, values.values[node_of[nodes]], equal_nan=True):
        return values
    return Field("element-node", own)
