"""Finds the faces that belong to one element only, without ever holding all faces.

Each face's hash is toggled into a slot at each of its nodes. Shared faces cancel, so only a face
whose nodes all have something left can be on the boundary, and only those need to be compared.
"""

from dataclasses import dataclass

import numpy as np

from cares_py.elements.shape import FACES
from cares_py.model import Block, Model
from cares_py.numerics.compiling import inlined, kernel


@dataclass(frozen=True, eq=False)
class Boundary:
    faces: np.ndarray  # codes, ascending; of 2-D elements, the rims only
    duplicates: np.ndarray  # rows of elements that repeat an earlier one's nodes


@inlined
def _mixed(value: int) -> int:
    """The finaliser of Steele, Lea and Flood's SplitMix64."""
    bits = np.uint64(value) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(bits ^ (bits >> np.uint64(31))))


@inlined
def _face_key(nodes: np.ndarray, row: int, corners: np.ndarray, face: int) -> tuple[tuple, int, int]:
    """The nodes, with -1 for a repeat; how many are distinct; and a hash that ignores their order."""
    a, b = nodes[row, corners[face, 0]], nodes[row, corners[face, 1]]
    c, d = nodes[row, corners[face, 2]], nodes[row, corners[face, 3]]
    new_b, new_c, new_d = b != a, (c != a) & (c != b), (d != a) & (d != b) & (d != c)
    key = _mixed(a) + _mixed(b) * new_b + _mixed(c) * new_c + (_mixed(d) if new_d else 0)
    own = np.int64(a), b if new_b else -1, c if new_c else -1, d if new_d else -1
    return own, 1 + new_b + new_c + new_d, _mixed(key)


@kernel
def _toggle(nodes: np.ndarray, corners: np.ndarray, dimension: int, slots: np.ndarray) -> np.ndarray:
    """Returns a hash of each element."""
    element_keys = np.zeros(len(nodes), np.int64)
    for row in range(len(nodes)):
        for face in range(len(corners)):
            own, distinct, key = _face_key(nodes, row, corners, face)
            if distinct >= dimension:
                for node in own:
                    if node >= 0:
                        slots[node] ^= key
                element_keys[row] += key
    return element_keys


@kernel
def _candidates(
    nodes: np.ndarray, corners: np.ndarray, dimension: int, codes: np.ndarray, is_unsettled: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The codes and hashes of the faces whose nodes are all unsettled. `codes` are the first element's."""
    is_candidate, count = np.empty((len(nodes), len(corners)), np.bool_), 0
    for row in range(len(nodes)):
        for face in range(len(corners)):
            found = True
            for corner in range(4):
                found &= is_unsettled[np.uint32(nodes[row, corners[face, corner]])]
            is_candidate[row, face] = found
            count += found
    chosen, keys, count = np.empty(count, np.int64), np.empty(count, np.int64), 0
    for row in range(len(nodes)):
        for face in range(len(corners)):
            if is_candidate[row, face]:
                _, distinct, key = _face_key(nodes, row, corners, face)
                chosen[count], keys[count] = 6 * row + codes[face], key
                count += distinct >= dimension
    return chosen[:count], keys[:count]


def corner_table(block: Block, numbers: tuple[int, ...]) -> np.ndarray:
    """Four corners of each face; a face with fewer repeats its last."""
    corners = [block.element.side_corners(FACES[number]) for number in numbers]
    return np.array([ring + ring[-1:] * (4 - len(ring)) for ring in corners], dtype=np.uint8)


def find_boundary(model: Model) -> Boundary:
    """Left-out elements take part too: a face bonded to one is not free."""
    starts = model.block_starts
    meshed = [
        (block, int(start), (corner_table(block, block.element.face_numbers), block.element.dimension))
        for block, start in zip(model.blocks, starts, strict=False)
        if not block.is_points
    ]
    slots = np.zeros(len(model.points), np.int64)
    element_keys = np.arange(starts[-1])  # distinct for the rows of a point table
    for block, start, faces in meshed:
        element_keys[start : start + len(block)] = _toggle(block.connectivity, *faces, slots)
    duplicates = _repeats(element_keys)
    for block, start, faces in meshed:  # a twin would cancel all of its original's faces
        twins = duplicates[(duplicates >= start) & (duplicates < start + len(block))]
        _toggle(block.connectivity[twins - start], *faces, slots)
    if not meshed:
        return Boundary(np.zeros(0, np.int64), duplicates)
    is_unsettled = slots != 0
    found = [
        _candidates(
            block.connectivity, *faces, 6 * start + np.array(block.element.face_numbers), is_unsettled
        )
        for block, start, faces in meshed
    ]
    codes, hashes = found[0] if len(found) == 1 else map(np.concatenate, zip(*found, strict=True))
    if not len(duplicates):
        return Boundary(codes[_are_alone(hashes)], duplicates)
    originals = hashes[~np.isin(codes // 6, duplicates)]  # a twin has the boundary faces of its original
    return Boundary(codes[np.isin(hashes, originals[_are_alone(originals)])], duplicates)


@kernel
def _are_alone(hashes: np.ndarray) -> np.ndarray:
    """Whether each has no equal. A table with open addressing holds the first of them, counted from 1."""
    size = 1
    while size < 1.5 * len(hashes):
        size *= 2
    table, is_alone = np.zeros(size, np.int32), np.ones(len(hashes), np.bool_)
    for face in range(len(hashes)):
        slot = hashes[face] & (size - 1)
        while table[slot] and hashes[table[slot] - 1] != hashes[face]:
            slot = (slot + 1) & (size - 1)
        if table[slot]:
            is_alone[face] = is_alone[table[slot] - 1] = False
        else:
            table[slot] = face + 1
    return is_alone


def _repeats(keys: np.ndarray) -> np.ndarray:
    ordered = np.sort(keys)
    if not (ordered[1:] == ordered[:-1]).any():
        return np.zeros(0, np.int64)
    return np.setdiff1d(np.arange(len(keys)), np.unique(keys, return_index=True)[1])
