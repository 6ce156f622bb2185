"""The part's free surface, and how many copies of the mesh make up the part."""

from collections.abc import Callable
from copy import copy
from functools import cached_property, partial

import numpy as np

from cares_py.analysis.notes import Notes
from cares_py.analysis.options import Options
from cares_py.engine.region import Region
from cares_py.errors import InputError, some
from cares_py.materials.material import Population
from cares_py.model import Model
from cares_py.surfaces.boundary import find_boundary
from cares_py.surfaces.cuts import Mirror, Outline, Sector
from cares_py.surfaces.edges import sharp_edges
from cares_py.surfaces.faces import broad_faces, face_regions
from cares_py.surfaces.seams import Seams
from cares_py.surfaces.selection import select_faces, select_surface_rows, surface_rows, where_the_mesh_is
from cares_py.surfaces.ties import tied_shares


class Exposure:
    """Masks run along `faces`, the codes of all boundary faces, left-out elements' too.

    A point table has no faces. Its rows with an area stand for them, in masks by element row.
    """

    def __init__(
        self,
        model: Model,
        evaluated: np.ndarray,
        options: Options,
        notes: Notes,
        seams: Seams | None = None,
    ) -> None:
        self.model, self._notes = model, notes
        self._named: dict[str, np.ndarray] = {}
        self.seams = seams or Seams(find_boundary(model))
        boundary = self.seams.boundary
        if len(twins := boundary.duplicates[evaluated[boundary.duplicates]]):
            ids = some([block.ids[place] for block, place in map(model.locate, twins[:3])])
            notes.warn(
                "mesh-duplicates",
                f"{len(twins):,} elements (such as {ids}) have the nodes of another. Each copy adds its "
                "risk.",
            )
        self.faces = boundary.faces
        if len(broad := broad_faces(model)):
            self.faces = np.sort(np.concatenate([self.faces, broad]), kind="stable")
        self.is_evaluated = evaluated[self.faces // 6]
        self.is_cut = np.zeros(len(self.faces), bool)
        self.copies = self._mirror(options)
        self.is_mirror = self.is_cut.copy()
        self.copies *= self._repeat(options)
        self.is_free, self._is_free_row = self.is_evaluated & ~self.is_cut, evaluated.copy()
        self._tie()
        self._report_welds(evaluated)
        for name in dict.fromkeys((*model.bonded_sets, *options.exclude_faces)):
            if name in options.exclude_faces:
                self.check_matches(name, f"--exclude-faces {name}")
                self._is_free_row &= ~select_surface_rows(model, name)
            if count := self.count(name):
                why = "are tied to another part and " if name in model.bonded_sets else ""
                notes.assume(f"The {count:,} faces of '{name}' {why}are no free surface.")
            self.is_free &= ~self.named(name)

    def _tie(self) -> None:
        tied, idle = tied_shares(self.model, self.faces)
        self.free_share = 1 - tied if tied.any() else np.broadcast_to(1.0, len(tied))
        self.is_bonded = tied == 1
        if (tied := tied * self.is_free).any():
            partly = int(((tied > 0) & (tied < 1)).sum())
            self._notes.assume(
                f"{(tied == 1).sum():,} faces lie against the other side of a tie and are no free surface."
                + f" {partly:,} more do so in part, and count with the free share of their area."
                * (partly > 0)
            )
        for tie in idle:
            if (self.is_free & (self.named(tie.first) | self.named(tie.second))).any():
                self._notes.warn(
                    "faces-doubtful",
                    f"The two sides of tie {tie.name} do not lie against each other, so they count as free "
                    "surface. If the solver joins them all the same, name them in --exclude-faces.",
                )
        if names := self.model.provenance.get("whole_ties"):
            self._notes.warn(
                "faces-doubtful",
                f"The store is from release 1.0.0, which took all tied faces ({names}) as joined. Where the "
                "sides overlap only in part, free surface and its risk are missing. Make the store again.",
            )
        self.is_free &= ~self.is_bonded
        for name in self.model.bonded_sets:
            self.is_bonded |= self.named(name)

    def _report_welds(self, evaluated: np.ndarray) -> None:
        seams = self.seams
        if count := evaluated[seams.of_cells // 6].sum():
            unseen = " The result has no displacements, so a crack without width would go unseen."
            self._notes.warn_or_assume(
                "faces-doubtful",
                f"The cells share no nodes. They are joined at {count:,} faces that coincide."
                + unseen * (not seams.has_displacements),
                # Nodes with the solver's numbers may really have been apart.
                is_doubtful=self.model.node_ids is not None and not seams.has_displacements,
            )
        if count := evaluated[seams.of_pieces // 6].sum():
            sign = "displacement" if seams.has_displacements else "stress"
            self._notes.assume(
                f"The mesh is in pieces that share no nodes. They are joined at {count:,} faces that "
                f"coincide and have the same {sign} on both sides."
            )

    def _report_free_seams(self, faces: np.ndarray) -> None:
        if not len(self.seams.open) + len(self.seams.doubtful):  # np.isin would sort the faces all the same
            return
        if count := np.isin(self.seams.open, faces).sum():
            self._notes.assume(
                f"{count:,} faces coincide with another, but move apart from it or slide on it. They are "
                "free surface, like those of a crack."
            )
        if len(doubtful := self.seams.doubtful[np.isin(self.seams.doubtful, faces)]):
            ids = some([block.ids[place] for block, place in map(self.model.locate, doubtful[:3] // 6)])
            self._notes.warn(
                "faces-doubtful",
                f"{len(doubtful):,} faces (of elements such as {ids}) coincide with another but have their "
                "own nodes. They count as free surface, like those of a crack. If they are joined, the risk "
                "is too high: merge the nodes, or name the faces in --exclude-faces.",
            )

    def named(self, name: str) -> np.ndarray:
        if name not in self._named:
            self._named[name] = select_faces(self.model, self.faces, name)
        return self._named[name]

    def count(self, name: str) -> int:
        return int(self.named(name).sum() + select_surface_rows(self.model, name).sum())

    def check_matches(self, name: str, whose: str) -> None:
        if not self.count(name):
            self._notes.warn(
                "selection-empty", f"{whose} matches no boundary face. {where_the_mesh_is(self.model)}."
            )

    def freeing(self, name: str) -> "Exposure":
        """With just those faces free that are excluded by this name, and are no cut or tie."""
        other = copy(self)
        other._notes, other._is_free_row = Notes(), select_surface_rows(self.model, name)
        other.is_free = self.is_evaluated & ~self.is_cut & ~self.is_bonded & self.named(name)
        return other

    @cached_property
    def outline(self) -> Outline:
        """Of the evaluated faces."""
        return Outline.of(
            self.model, self.faces if self.is_evaluated.all() else self.faces[self.is_evaluated]
        )

    def _cut(self, cut: Mirror | Sector) -> int:
        if not self.is_evaluated.any():  # a point table has no faces
            return 0
        found = cut.cut_faces(self.outline)
        self.is_cut[self.is_evaluated] |= found
        return int(found.sum())

    def _mirror(self, options: Options) -> float:
        mirrors = list(dict.fromkeys(map(Mirror.parse, options.symmetry)))
        if len({mirror.axis for mirror in mirrors}) < len(mirrors):
            raise InputError(
                "two symmetry planes are parallel", "Give one, or use --copies and --exclude-faces"
            )
        turned_about = {b.revolution_axis for b in self.model.blocks if b.kind == "axisymmetric"}
        for mirror in mirrors:
            if turned_about and mirror.axis not in turned_about:
                raise InputError(
                    f"axisymmetric elements are whole rings, which lie on both sides of {mirror}",
                    "Remove that --symmetry",
                )
            count = self._cut(mirror)
            self._notes.assume(
                f"Symmetry about {mirror} doubles the risk; {count:,} faces on it are no free surface."
            )
            if not count and self.is_evaluated.any():
                self._notes.warn(
                    "symmetry-mismatch", f"No face lies on the symmetry plane {mirror}. Check its position."
                )
        return 2.0 ** len(mirrors)

    def _repeat(self, options: Options) -> float:
        copies = options.copies or 1.0
        if copies != 1:
            self._notes.assume(f"The part holds {copies:g} copies of the mesh.")
        if options.sector:
            sector = Sector.parse(options.sector)
            if any(block.kind == "axisymmetric" for block in self.model.blocks):
                raise InputError("axisymmetric elements are whole rings already", "Remove --sector")
            self._notes.assume(
                f"The mesh is a sector {sector}: the risk is multiplied by {360 / sector.degrees:g}, "
                f"and {self._cut(sector):,} faces on its cuts are no free surface."
            )
            return copies * 360 / sector.degrees
        if self.model.sectors > 1 and options.copies is None:
            self._notes.assume(
                f"The file holds one of {self.model.sectors} sectors, so the risk is multiplied by that. "
                f"Its cuts count as free surface unless you give --sector AXIS:{360 / self.model.sectors:g}."
            )
            return float(self.model.sectors)
        if self.model.sectors > copies:
            self._notes.warn(
                "symmetry-mismatch",
                f"The file holds one of {self.model.sectors} sectors, but --copies is {copies:g}.",
            )
        return copies

    def holding(self, flaw: Population, members: np.ndarray) -> np.ndarray:
        """The free faces that a population lies on."""
        return _narrowed(self.is_free & members[self.faces // 6], flaw, self.named)

    def surface(self, flaw: Population, members: np.ndarray) -> list[Region]:
        chosen = self.holding(flaw, members)
        self._report_free_seams(self.faces[chosen])
        return face_regions(self.model, self.faces[chosen], self.free_share[chosen])

    def rows_holding(self, flaw: Population, members: np.ndarray) -> np.ndarray:
        """The same of a point table's rows."""
        return _narrowed(self._is_free_row & members, flaw, partial(select_surface_rows, self.model))

    def bare_count(self, flaws: list[Population], members: np.ndarray) -> int:
        """The free faces, or rows with an area, that none of these populations lies on."""
        faces = self.is_free & members[self.faces // 6]
        rows = self._is_free_row & members & surface_rows(self.model)
        for flaw in flaws:
            faces &= ~self.holding(flaw, members)
            rows &= ~self.rows_holding(flaw, members)
        return int(faces.sum() + rows.sum())

    def edges(self, flaw: Population, members: np.ndarray, spent: np.ndarray | None = None) -> list[Region]:
        """Without those of the faces whose codes are `spent`."""
        self._notes.assume(
            f"An edge is sharp for '{flaw.name}' where faces meet at over {flaw.edge_angle:g}°."
        )
        chosen, is_spent = self.holding(flaw, members), np.isin(self.faces, () if spent is None else spent)
        self._report_free_seams(self.faces[chosen])
        return sharp_edges(self.model, self.faces, self.is_cut, chosen, flaw.edge_angle, is_spent)


def _narrowed(chosen: np.ndarray, flaw: Population, named: Callable[[str], np.ndarray]) -> np.ndarray:
    if flaw.faces:
        chosen &= np.any([named(name) for name in flaw.faces], axis=0)
    for name in flaw.except_faces:
        chosen &= ~named(name)
    return chosen
