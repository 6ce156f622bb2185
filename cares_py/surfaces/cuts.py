"""Symmetry planes and sector cuts: boundary faces of the mesh that are no surface of the part."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cares_py.engine.workers import slices
from cares_py.errors import InputError
from cares_py.model import Model
from cares_py.surfaces.faces import face_corners, grouped, outward_normals

AXES = "xyz"
# Of the part's extent. Result files may give coordinates to six digits only.
_TOLERANCE = 2e-5
_AT_ONCE = 1 << 16  # so that temporaries stay small beside millions of faces


def _axis_and_number(text: str, separator: str, option: str, example: str) -> tuple[int, float]:
    match = re.fullmatch(rf"\s*([xyz])\s*{separator}(.+)", text.lower())
    try:
        if match and math.isfinite(number := float(match[2])):
            return AXES.index(match[1]), number
    except ValueError:
        pass
    raise InputError(f"{option} '{text}' is not understood", f"Write it like {example}")


@dataclass(frozen=True, eq=False)
class Outline:
    """The corners of the boundary faces of the elements that are evaluated."""

    model: Model
    codes: np.ndarray
    nodes: np.ndarray  # (faces, 4) rows of the points
    is_broad: np.ndarray  # the two faces of a 2-D element, which lie apart from its nodes

    @classmethod
    def of(cls, model: Model, codes: np.ndarray) -> "Outline":
        is_sheet = np.array([block.kind != "solid" for block in model.blocks])
        is_broad = np.repeat(is_sheet, np.diff(np.searchsorted(codes, 6 * model.block_starts)))
        is_broad[is_broad] = codes[is_broad] % 6 >= 4
        return cls(model, codes, face_corners(model, codes), is_broad)

    @property
    def corners(self) -> np.ndarray:
        """(faces, 4, 3)."""
        return self.model.points[self.nodes]

    def normals(self) -> np.ndarray:
        normals = np.empty((len(self.codes), 3))
        for region, _, places in grouped(self.model, self.codes):
            normals[places] = outward_normals(region)
        return normals

    @cached_property
    def bounds(self) -> np.ndarray:
        """The lowest and the highest x, y and z."""
        is_used, ends = np.zeros(len(self.model.points), bool), []
        is_used[self.nodes] = True
        for batch in slices(len(is_used), _AT_ONCE):
            if len(used := self.model.points[batch].compress(is_used[batch], axis=0)):
                ends += [[column.min() for column in used.T], [column.max() for column in used.T]]
        return np.array([np.min(ends, axis=0), np.max(ends, axis=0)])

    @property
    def extent(self) -> np.ndarray:
        return self.bounds[1] - self.bounds[0]

    @property
    def tolerance(self) -> float:
        return float(_TOLERANCE * self.extent.max() + 1e-6 * np.abs(self.bounds).max())

    def on_plane(self, axis: int, position: float, tolerance: float) -> np.ndarray:
        along = self.model.points[:, axis]
        is_on = ~self.is_broad
        for batch in slices(len(is_on), _AT_ONCE):
            is_on[batch] &= np.abs(along[self.nodes[batch, 0]] - position) <= tolerance
        is_on[is_on] = (np.abs(along[self.nodes[is_on]] - position) <= tolerance).all(axis=1)
        return is_on


@dataclass(frozen=True)
class Mirror:
    axis: int
    position: float

    @classmethod
    def parse(cls, text: str) -> "Mirror":
        return cls(*_axis_and_number(text, "=", "--symmetry", "x=0"))

    def __str__(self) -> str:
        return f"{AXES[self.axis]}={self.position:g}"

    def cut_faces(self, outline: Outline) -> np.ndarray:
        distance = outline.bounds[:, self.axis] - self.position
        # A thin part's far face must not pass for the plane.
        tolerance = min(outline.tolerance, 1e-3 * float(np.ptp(distance)) + 1e-6 * abs(self.position))
        if np.abs(distance).max() <= outline.tolerance * 1e-3:
            raise InputError(
                f"the mesh lies in the symmetry plane {self}", "Give a 2-D mesh its full thickness instead"
            )
        if distance.min() < -tolerance and distance.max() > tolerance:
            raise InputError(f"the mesh lies on both sides of the symmetry plane {self}", "Check --symmetry")
        return outline.on_plane(self.axis, self.position, tolerance)


@dataclass(frozen=True)
class Sector:
    axis: int
    degrees: float

    @classmethod
    def parse(cls, text: str) -> "Sector":
        sector = cls(*_axis_and_number(text, ":", "--sector", "z:15"))
        if not 0 < sector.degrees < 360:
            raise InputError(f"--sector '{text}' is out of range", "Give an angle between 0 and 360 degrees")
        return sector

    def __str__(self) -> str:
        return f"{AXES[self.axis]}:{self.degrees:g}"

    def cut_faces(self, outline: Outline) -> np.ndarray:
        """Two flat cuts the sector's angle apart, or cuts of any shape whose nodes match."""
        found = self._flat_cuts(outline)
        if not found.any():
            found = self._matching_cuts(outline)
        if not found.any():
            raise InputError(
                f"the mesh has no two cut faces {self.degrees:g}° apart about the {AXES[self.axis]} axis",
                "Check --sector, or give --copies N and --exclude-faces SET",
            )
        return found

    def _across(self, vectors: np.ndarray) -> np.ndarray:
        """The part normal to the axis, as a complex number."""
        return vectors[..., (self.axis + 1) % 3] + 1j * vectors[..., (self.axis + 2) % 3]

    def _turned(self, vectors: np.ndarray, degrees: float) -> np.ndarray:
        across = self._across(vectors) * np.exp(1j * math.radians(degrees))
        return np.stack([across.real, across.imag, vectors[..., self.axis]], axis=-1)

    def _flat_cuts(self, outline: Outline) -> np.ndarray:
        across, tolerance = self._across(outline.corners), outline.tolerance
        angles = np.unique(np.angle(across[np.abs(across) >= 0.05 * np.abs(across).max()]))
        gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
        sides = []
        for angle in (angles[gaps.argmax()], angles[(gaps.argmax() + 1) % len(angles)]):
            turned = across * np.exp(-1j * angle)
            on_plane = (np.abs(turned.imag) <= tolerance) & (turned.real >= -tolerance)
            sides.append(on_plane.all(axis=1) & ~outline.is_broad)
        spans_the_angle = math.isclose(360 - math.degrees(gaps.max()), self.degrees, rel_tol=1e-3)
        return (sides[0] | sides[1]) & (spans_the_angle and sides[0].any() and sides[1].any())

    def _matching_cuts(self, outline: Outline) -> np.ndarray:
        from scipy.spatial import KDTree

        corners = outline.corners
        # A triangle repeats a corner, which must not count twice.
        weights = 1 / (corners[:, :, None] == corners[:, None]).all(axis=3).sum(axis=2)
        centres = (corners * weights[:, :, None]).sum(axis=1) / weights.sum(axis=1)[:, None]
        distance, image = KDTree(self._turned(centres, 0)).query(self._turned(centres, self.degrees))
        # A round surface also turns onto itself, but only a cut meets its image back to back.
        normals = outline.normals()
        facing = (self._turned(normals, self.degrees) * self._turned(normals, 0)[image]).sum(axis=1)
        matched = (distance <= 5 * outline.tolerance) & (facing < -0.9) & ~outline.is_broad
        matched[image[matched]] = True
        return matched
