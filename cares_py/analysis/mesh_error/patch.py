"""Some elements and their neighbours, as the corners at which they meet."""

import mmap
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from cares_py.elements import Shape
from cares_py.engine import bernstein, gathering
from cares_py.engine.region import Region
from cares_py.model import Model
from cares_py.numerics.compiling import kernel
from cares_py.numerics.matrices import matrix_product

_INWARD = 1e-4  # slopes are taken this far inside a corner, because a pyramid's apex has none
_COLLAPSED = 0.02  # of the centre's Jacobian: a corner with less has no slope to trust
_FOLD = 0.7  # the cosine between two shells' normals below which their stresses need not agree
_MOST_FOLDS = 4


def regions_of(model: Model, rows: np.ndarray) -> Iterator[tuple[Region, np.ndarray]]:
    """Ascending element rows by block, each with its own rows."""
    starts = model.block_starts
    for number, chosen in enumerate(np.split(rows, np.searchsorted(rows, starts[1:-1]))):
        if len(chosen) and not model.blocks[number].is_points:
            yield Region(model, number, chosen - starts[number]), chosen


def corner_nodes(region: Region) -> np.ndarray:
    return region.block.connectivity[region.elements, : region.block.element.corner_count]


def nodes_of(model: Model, rows: np.ndarray) -> np.ndarray:
    """A mask of the points that are corners of these elements."""
    is_corner = np.zeros(len(model.points), bool)
    for region, _ in regions_of(model, rows):
        is_corner[corner_nodes(region)] = True
    return is_corner


def touching(model: Model, is_marked: np.ndarray) -> np.ndarray:
    """The rows of the elements with a corner at a marked point."""
    found = [
        np.zeros(len(block), bool)
        if block.is_points
        else _touching(block.connectivity, block.element.corner_count, is_marked)
        for block in model.blocks
    ]
    return np.flatnonzero(np.concatenate(found))


@kernel
def _touching(nodes: np.ndarray, corners: int, is_marked: np.ndarray) -> np.ndarray:
    touching = np.empty(len(nodes), np.bool_)
    for row in range(len(nodes)):
        found = False
        for corner in range(corners):
            found |= is_marked[np.uint32(nodes[row, corner])]
        touching[row] = found
    return touching


def sparse_zeros(*shape: int) -> np.ndarray:
    """An anonymous map takes memory only for the few pages written, however large the mesh."""
    return np.frombuffer(mmap.mmap(-1, 8 * int(np.prod(shape)))).reshape(shape)


def corners_of(shape: Shape) -> np.ndarray:
    return shape.nodes[: shape.corner_count]


def inside_corners(shape: Shape, share: float) -> np.ndarray:
    """Natural coordinates at this share of the way from the centre to each corner."""
    centre = corners_of(shape).mean(axis=0)
    return centre + share * (corners_of(shape) - centre)


@cache
def _slope_matrix(shape: Shape, samples: bernstein.Samples, targets: bernstein.Samples) -> np.ndarray:
    known, wanted, step = np.array(samples), np.array(targets), 1e-5
    slopes = [
        (shape.interpolation(known, wanted + offset) - shape.interpolation(known, wanted - offset))
        / (2 * step)
        for offset in step * np.eye(shape.dimension)
    ]
    return np.round(np.vstack(slopes), 9)


def slopes(shape: Shape, samples: np.ndarray, values: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """From (channels, samples, elements) to derivatives along the natural axes at `targets`.

    The result is (channels, axes, targets, elements).
    """
    matrix = _slope_matrix(shape, bernstein.as_samples(samples), bernstein.as_samples(targets))
    return matrix_product(matrix, values).reshape(len(values), shape.dimension, len(targets), -1)


def dual_basis(basis: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """From the covariant basis (xyz, axes, ...): the contravariant one, |Jacobian|, and a sheet's normal."""
    first, second, normal = basis[:, 0], basis[:, 1], None
    across = cross(first, second)
    if basis.shape[1] == 2:
        third = normal = across / (np.sqrt((across * across).sum(axis=0)) + 1e-300)
    else:
        third = basis[:, 2]
    jacobian = (across * third).sum(axis=0)
    duals = [cross(second, third), cross(third, first), across][: basis.shape[1]]
    dual = np.stack(duals, axis=1)
    dual /= np.where(jacobian, jacobian, np.inf)
    return dual, np.abs(jacobian), normal


def contract(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a : b, for symmetric tensors with their six components along the first axis."""
    products = a * b
    return products[:3].sum(axis=0) + 2 * products[3:].sum(axis=0)


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


@dataclass(eq=False)
class Piece:
    """A patch's elements of one block. Arrays end in (corners, elements)."""

    region: Region
    rows: np.ndarray
    labels: np.ndarray  # (elements,) the material
    nodes: np.ndarray
    positions: np.ndarray  # (xyz, all nodes, elements)
    dual: np.ndarray  # (xyz, axes, ...) the contravariant basis; the centre's at a collapsed corner
    has_slope: np.ndarray
    normals: np.ndarray | None  # (xyz, ...) of a 2-D element
    vertices: np.ndarray  # see Patch
    is_flipped: np.ndarray  # whether a shell's top is its vertex's bottom

    @classmethod
    def of(cls, region: Region, rows: np.ndarray, labels: np.ndarray) -> "Piece":
        shape = region.block.element
        positions = gathering.at_nodes(region, region.model.points)
        places = np.vstack([inside_corners(shape, 1 - _INWARD), inside_corners(shape, 0.0)[:1]])
        dual, jacobian, normals = dual_basis(slopes(shape, shape.nodes, positions, places))
        has_slope = jacobian[:-1] > _COLLAPSED * jacobian[-1]
        if normals is not None:
            normals = np.where(has_slope, normals[:, :-1], normals[:, -1:])
        nodes = corner_nodes(region).T
        dual = np.where(has_slope, dual[:, :, :-1], dual[:, :, -1:])
        return cls(region, rows, labels, nodes, positions, dual, has_slope, normals, nodes, nodes < 0)

    @property
    def shape(self) -> Shape:
        return self.region.block.element

    @property
    def is_simplex(self) -> bool:
        return self.shape.corner_count == self.shape.dimension + 1

    @property
    def is_shell(self) -> bool:
        """Also one that CalculiX has expanded to a solid."""
        block = self.region.block
        return block.kind == "shell" or bool(re.fullmatch(r"S\dR?", block.solver_type))

    @property
    def levels(self) -> int:
        """How many stresses a corner has: one for each layer, and in a shell for both of its faces."""
        return self.region.block.layer_count * (2 if self.region.block.kind == "shell" else 1)

    @cached_property
    def levers(self) -> np.ndarray:
        """(xyz, ...) from each corner to its element's centre."""
        corners = self.positions[:, : self.shape.corner_count]
        return corners.mean(axis=1, keepdims=True) - corners

    def slopes(self, samples: np.ndarray, values: np.ndarray) -> np.ndarray:
        return slopes(self.shape, samples, values, inside_corners(self.shape, 1 - _INWARD))


class Patch:
    """A *vertex* is a node as one material sees it, or one side of a fold: stress is continuous there.

    Only the vertices of the `inner` elements have all their elements in the patch.
    """

    def __init__(self, model: Model, inner: np.ndarray, evaluated: np.ndarray, labels: np.ndarray) -> None:
        """`inner` are ascending element rows. `evaluated` and `labels`, the materials, are by row."""
        self.model, self.inner = model, inner
        is_inner = nodes_of(model, inner)
        around = touching(model, is_inner)
        self.pieces = [
            Piece.of(region, rows, labels[rows])
            for region, rows in regions_of(model, around[evaluated[around]])
        ]
        self.nodes, self.labels, self.levels = self._number_vertices()
        self.valence = np.bincount(flat([piece.vertices for piece in self.pieces]))
        self.is_whole = is_inner[self.nodes]
        self.is_joint = shared_nodes(model, around, labels[around])[self.nodes]
        # A solver's average there took in elements that this vertex does not.
        self.is_mixed = self.is_joint | nodes_of(model, around[~evaluated[around]])[self.nodes]

    def _number_vertices(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Sets the pieces' vertices. Returns each vertex's node, material and number of levels."""
        kinds = sorted({(piece.region.block.kind, piece.levels) for piece in self.pieces})
        materials = 1 + max(int(piece.labels.max()) for piece in self.pieces)
        keys = []
        for piece in self.pieces:
            key = (piece.nodes.astype(np.int64) * materials + piece.labels) * len(kinds)
            key = (key + kinds.index((piece.region.block.kind, piece.levels))) * _MOST_FOLDS
            if piece.normals is None and piece.levels > 1:  # the layers of the element above are others
                key += corners_of(piece.shape)[:, 2:] > 0
            keys.append(key)
        _part_folds(self.pieces, keys)
        distinct, vertices = np.unique(flat(keys), return_inverse=True)
        for piece, own in zip(self.pieces, self.by_piece(vertices), strict=True):
            piece.vertices = own
        rest, kind = np.divmod(distinct // _MOST_FOLDS, len(kinds))
        return rest // materials, rest % materials, np.array([levels for _, levels in kinds])[kind]

    def by_piece(self, values: np.ndarray) -> list[np.ndarray]:
        return unflat(values, [piece.nodes.shape for piece in self.pieces])

    def mean(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """From (channels, corners, elements) for each piece to (channels, vertices)."""
        vertices = flat([piece.vertices for piece in self.pieces])
        joined = np.hstack([each.reshape(len(each), -1) for each in values])
        return np.array([np.bincount(vertices, channel) for channel in joined]) / self.valence


def flat(arrays: Sequence[np.ndarray]) -> np.ndarray:
    return np.concatenate([array.ravel() for array in arrays])


def unflat(values: np.ndarray, shapes: Sequence[tuple[int, ...]]) -> list[np.ndarray]:
    parts = np.split(values, np.cumsum([np.prod(shape) for shape in shapes])[:-1])
    return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]


def _part_folds(pieces: list[Piece], keys: list[np.ndarray]) -> None:
    """Gives the shells on each side of a fold a key of their own, and finds those that are upside down."""
    shells = [number for number, piece in enumerate(pieces) if piece.region.block.kind == "shell"]
    if not shells:
        return
    key = flat([keys[number] for number in shells])
    normals = np.hstack([np.reshape(pieces[number].normals, (3, -1)) for number in shells])  # type: ignore[arg-type]
    is_flipped, unsettled = np.zeros(len(key), bool), np.arange(len(key))
    for _ in range(_MOST_FOLDS - 1):
        _, first, group = np.unique(key[unsettled], return_index=True, return_inverse=True)
        cosine = (normals[:, unsettled] * normals[:, unsettled[first[group]]]).sum(axis=0)
        is_flipped[unsettled] = cosine < 0
        unsettled = unsettled[np.abs(cosine) < _FOLD]
        key[unsettled] += 1
    shapes = [keys[number].shape for number in shells]
    for number, own, flipped in zip(shells, unflat(key, shapes), unflat(is_flipped, shapes), strict=True):
        keys[number], pieces[number].is_flipped = own, flipped


def shared_nodes(model: Model, rows: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """A mask of the points where elements of different labels meet."""
    seen, shared = np.zeros((2, len(model.points)), bool)
    for label in np.unique(labels) if np.ptp(labels) else ():
        is_used = nodes_of(model, rows[labels == label])
        shared |= seen & is_used
        seen |= is_used
    return shared
