"""Where in a part each flaw population lies, and where none does."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cares_py.analysis.assignment import Assignment
from cares_py.analysis.exposure import Exposure
from cares_py.analysis.notes import Notes
from cares_py.analysis.orientation import oriented
from cares_py.engine.region import Region, by_layer
from cares_py.errors import InputError, located, some
from cares_py.materials.material import Material, Population
from cares_py.model import Model
from cares_py.surfaces.selection import is_geometric, surface_rows
from cares_py.theories.theory import SITE_DIMENSIONS, Points
from cares_py.units import Units


@dataclass(frozen=True, eq=False)
class Placed:
    """A flaw population, and where in the part it lies."""

    name: str
    flaw: Population
    material: Material
    regions: list[Region]
    stress_factor: float  # from the result's units to the material's
    size_factor: float  # the same for its volume, area or length

    @property
    def element_count(self) -> int:
        """An element counts once for each of its faces, edges or layers that has these flaws."""
        return sum(len(region.elements) for region in self.regions)

    def fast_fracture(self, states: Sequence[Points]) -> np.ndarray:
        return self.flaw.law(states[0])


@dataclass(frozen=True)
class Placer:
    model: Model
    exposure: Exposure
    units: Units  # of the result
    notes: Notes

    def place(self, assignment: Assignment, is_only_material: bool) -> list[Placed]:
        material, placed = assignment.material, []
        self._report_constants(material)
        for flaw in material.flaws:
            name = flaw.name if is_only_material else f"{assignment.set_name}: {flaw.name}"
            self._check_faces(name, flaw, material)
            regions = self.regions(flaw, material, assignment.members)
            if not regions:
                self._report_nowhere(name, flaw)
            size_factor = self.units.length_in(material.units) ** SITE_DIMENSIONS[flaw.site]
            placed.append(
                Placed(name, flaw, material, regions, self.units.stress_in(material.units), size_factor)
            )
        self._report_bare(assignment)
        self._report_bare_plies(assignment, placed)
        return placed

    def _report_constants(self, material: Material) -> None:
        if material.origin:
            self.notes.assume(f"Material '{material.name}'. {material.origin}")
        if material.needs_duration:
            seconds = material.for_duration(None).duration
            self.notes.assume(
                f"The load is steady for {seconds:g} s. The constants of '{material.name}' include the crack "
                "growth in that time."
            )
        compressed = [flaw for flaw in material.flaws if flaw.residual]
        for flaw in compressed:
            assert flaw.residual
            amounts = " to ".join(
                f"{x:g}" for x in np.unique([flaw.residual.values.min(), flaw.residual.values.max()])
            )
            self.notes.assume(
                f"'{flaw.name}' feels the stress less a residual compression of {amounts} "
                f"{material.units.stress}, which no load factor scales. That holds if the result leaves it "
                "out, the constants are those of an uncompressed surface, and the layer is much deeper than "
                "the flaws. Peak stresses and safety factors are of the applied stress."
            )
        if compressed and (inner := [flaw.name for flaw in material.flaws if flaw.site == "volume"]):
            self.notes.warn(
                "stress-incomplete",
                f"The tension inside that balances the residual compression is not added for '{inner[0]}', "
                "so its risk may be too low. To count it, give the whole residual stress as --fixed instead.",
            )

    def _check_faces(self, name: str, flaw: Population, material: Material) -> None:
        named = [("faces", text) for text in flaw.faces] + [
            ("except_faces", text) for text in flaw.except_faces
        ]
        by_set = not all(is_geometric(self.model, text, of_faces=True) for _, text in named)
        if flaw.site == "surface" and (by_set or flaw.theory.has_marks) and surface_rows(self.model).any():
            raise InputError(
                f"'{flaw.name}' needs faces, which a point table lacks", "Use a mesh, or another material"
            )
        for key, text in named:
            with located(material.source if is_geometric(self.model, text, of_faces=True) else None):
                self.exposure.check_matches(text, f"'{text}' in the {key} of '{name}'")

    def regions(
        self, flaw: Population, material: Material, members: np.ndarray, spent: np.ndarray | None = None
    ) -> list[Region]:
        """`spent` has the codes of faces whose edges are counted already."""
        if flaw.site == "edge":
            return self.exposure.edges(flaw, members, spent)
        return oriented(self._regions(flaw, members), flaw, material, self.notes)

    def _regions(self, flaw: Population, members: np.ndarray) -> list[Region]:
        regions, starts = [], self.model.block_starts
        rows = self.exposure.rows_holding(flaw, members) if flaw.site == "surface" else members
        for number, block in enumerate(self.model.blocks):
            if (flaw.site == "surface") == (block.kind == "surface-points"):
                elements = np.flatnonzero(rows[starts[number] : starts[number + 1]]).astype(np.int32)
                regions += by_layer(self.model, number, elements)
        if flaw.site == "surface":
            regions += self.exposure.surface(flaw, members)
        return regions

    def _report_nowhere(self, name: str, flaw: Population) -> None:
        has_rows = flaw.site == "surface" and surface_rows(self.model).any()
        if all(block.is_points for block in self.model.blocks) and not has_rows:
            column = {"volume": "a volume", "surface": "an area", "edge": "edges"}[flaw.site]
            raise InputError(
                f"'{name}' are {flaw.site} flaws, but no row of the table has {column}",
                "Add such rows, or use a material without that population",
            )
        if flaw.faces and flaw.site == "surface":
            raise InputError(
                f"'{name}' lies on {some(flaw.faces)}, where its material has no free face", "Check `faces`"
            )
        self.notes.warn(
            "flaws-unplaced", f"'{name}' has no risk, because its material has no free {flaw.site}."
        )

    def _report_bare(self, assignment: Assignment) -> None:
        """Say where the material places no flaws."""
        flaws, name = assignment.material.flaws, assignment.material.name
        for site in ("volume", "surface"):
            if not any(flaw.site == site for flaw in flaws):
                self.notes.assume(f"'{name}' has no {site} flaws.")
        surface = [flaw for flaw in flaws if flaw.site == "surface"]
        is_confined = surface and all(flaw.faces or flaw.except_faces for flaw in surface)
        if is_confined and (bare := self.exposure.bare_count(surface, assignment.members)):
            self.notes.warn(
                "flaws-unplaced", f"{bare:,} free faces of '{name}' belong to no surface population."
            )

    def _report_bare_plies(self, assignment: Assignment, placed: list[Placed]) -> None:
        regions = [region for item in placed if item.flaw.site == "volume" for region in item.regions]
        if not any(region.directions for region in regions):
            return
        if self.exposure.copies > 1:
            self.notes.assume("The material's directions are mirrored or repeated with the mesh.")
        flaw = next(item.flaw for item in placed if item.flaw.site == "volume")
        covered = {(region.block_number, region.layer) for region in regions}
        everywhere = self._regions(flaw, assignment.members)
        if bare := {r.layer + 1 for r in everywhere if (r.block_number, r.layer) not in covered}:
            self.notes.warn(
                "flaws-unplaced",
                f"Ply {some(sorted(bare))} of '{assignment.material.name}' belongs to no population, and so "
                "has no risk.",
            )
