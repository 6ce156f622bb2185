"""Gives the regions of a directional population their material directions. None is ever guessed."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cares_py.analysis.notes import Notes
from cares_py.engine.material_axes import Cylinder, Directions
from cares_py.engine.region import Region
from cares_py.errors import InputError, located
from cares_py.materials.material import Material, Population
from cares_py.model import Block, Model, Numbering, State
from cares_py.theories import theory_named
from cares_py.theories.axes import Axes
from cares_py.theories.theory import Theory

_COLUMNS = ("id", "x1", "y1", "z1", "x2", "y2", "z2")


def axes_file(flaw: Population, material: Material) -> Path | None:
    if not theory_named(flaw.model).directions or (table := Axes.of(flaw.constants).table) is None:
        return None
    return Path(material.source or "").parent / table


def oriented(regions: list[Region], flaw: Population, material: Material, notes: Notes) -> list[Region]:
    theory = theory_named(flaw.model)
    if not theory.directions or not regions:
        return regions
    axes, path = Axes.of(flaw.constants), axes_file(flaw, material)
    table = _read_directions(path, notes) if path else None
    with located(material.source, f"flaws '{flaw.name}'"):
        most = max(region.block.layer_count for region in regions)
        if max(axes.plies, default=0) > most:
            raise InputError(f"there is no ply {max(axes.plies)}", f"Choose from 1 to {most}")
        regions = [region for region in regions if not axes.plies or region.layer + 1 in axes.plies]
        by_block = {r.block_number: r.block for r in regions}
        vectors = {number: _vectors(block, axes, table, flaw.model) for number, block in by_block.items()}
        regions = [
            replace(r, directions=_directions(r, vectors[r.block_number], axes, theory)) for r in regions
        ]
    _say_what_is_assumed(regions, flaw, axes, notes)
    return regions


def _read_directions(path: Path, notes: Notes) -> tuple[Numbering, np.ndarray]:
    from cares_py.files.table import read_table  # few runs need them, and they are slow to import
    from cares_py.model.components import plain_name

    with located(path):
        table = read_table(path, lambda name: plain_name(name) in _COLUMNS)
        for text in table.warnings:
            notes.repeat(text, f"{path}: ")
        names = [plain_name(name) for name in table.names]
        wanted = _COLUMNS if set(names) & set(_COLUMNS[4:]) else _COLUMNS[:4]
        if wrong := [name for name in wanted if names.count(name) != 1]:
            raise InputError(
                f"the table needs one column named {wrong[0]}",
                f"Give {' '.join(_COLUMNS)}, or the first four",
            )
        ids, *components = (table.numbers(names.index(name)) for name in wanted)
        if (bad := ~((np.abs(ids) < 2**53) & (ids == np.round(ids)))).any():
            raise table.error(int(bad.argmax()), "the id is not a whole number", "Give the element's number")
        rows = np.column_stack(components).reshape(len(ids), -1, 3)
        return Numbering(ids, "element"), np.concatenate([rows, rows[:1] * np.nan])  # for ids it lacks


def _vectors(block: Block, axes: Axes, table: tuple[Numbering, np.ndarray] | None, model: str) -> np.ndarray:
    """(elements or 1, layers or 1, 1 or 2, 3)."""
    if table is not None:
        return table[1][table[0].find(block.ids), None]
    if axes.vectors is not None:
        return axes.vectors[None, None]
    if block.material_axes is None or block.material_axes.shape != (len(block), block.layer_count, 3, 3):
        raise InputError(
            f"the model {model} needs material directions, and the result has none for its "
            f"{block.solver_type} elements",
            "Give the deck with --mesh, or add, say, axes = { first = [1, 0, 0], second = [0, 1, 0] }",
        )
    return block.material_axes[:, :, :2]


def _directions(region: Region, by_layer: np.ndarray, axes: Axes, theory: Theory) -> Directions:
    block = region.block
    vectors = by_layer[:, min(region.layer, by_layer.shape[1] - 1)]
    if len(axes.angles) not in (0, 1, block.layer_count):
        raise InputError(
            f"the axes list {len(axes.angles)} angles, but {block.solver_type} elements have "
            f"{block.layer_count} plies",
            "Give one angle for each ply, bottom first, and use -m SET=FILE for several layups",
        )
    angle = np.radians(axes.angles[region.layer % len(axes.angles)]) if axes.angles else 0.0
    is_solvers = axes.vectors is None and axes.table is None
    if block.layer_count > 1 and not is_solvers and not axes.angles:
        raise InputError(
            f"the axes give one direction for the {block.layer_count} plies of {block.solver_type} elements",
            "Add angles = [...] with each ply's angle from it, bottom first",
        )
    is_layer = block.kind in ("shell", "plane-stress") or (block.kind == "solid" and block.layers is not None)
    # The solver's axes lie in a flat element already.
    in_surface = theory.is_planar and is_layer and (not is_solvers or bool(block.element.parents))
    if vectors.shape[1] < 2 and (theory.directions == 2 or axes.angles) and not in_surface:
        raise InputError(
            f"the model {theory.name} needs a second direction in {block.solver_type} elements",
            "Add it to the axes",
        )
    if axes.cylinder is None or axes.origin is None:
        return Directions(vectors, None, angle, in_surface)
    if block.is_points and not region.model.points.any():
        raise InputError("cylindrical axes need each row's position", "Add the columns x, y and z")
    if block.kind == "plane-stress" and vectors.shape[1] == 2 and not vectors[..., 2].any():
        in_surface = False  # the rings of a flat disk can be followed exactly
    return Directions(vectors, Cylinder(axes.origin, axes.cylinder), angle, in_surface)


def _say_what_is_assumed(regions: list[Region], flaw: Population, axes: Axes, notes: Notes) -> None:
    if theory_named(flaw.model).is_planar:
        notes.assume(
            f"'{flaw.name}' feels the stress in the plane of each ply only: delamination is left out."
        )
    if axes.vectors is None:
        source = axes.table or "the solver"
        notes.assume(f"'{flaw.name}' takes its directions from {source}, one set for each element and ply.")
    elif any(region.block.material_axes is not None for region in regions):
        notes.assume(f"'{flaw.name}' takes its directions from the material file, and not the solver's.")
    if axes.vectors is not None and "between layers" in regions[0].model.bonded_sets:
        notes.warn(
            "orientation-doubtful",
            f"Each ply is its own element in this file, so '{flaw.name}' gives all plies one direction. "
            "With CalculiX, use the .dat file.",
        )
    model = regions[0].model
    if regions[0].block.is_points and may_be_principal(model, [model.state(1)]):
        notes.warn(
            "stress-incomplete",
            f"The table has no shear stress. If it gives s1 s2 s3, '{flaw.name}' takes them to act along "
            "x, y and z, and the risk may be too low where they do not. Give all components.",
        )
    if any(region.block.kind == "axisymmetric" for region in regions):
        notes.assume(f"The directions of '{flaw.name}' are those in the mesh's plane, and revolve with it.")


def may_be_principal(model: Model, states: Sequence[State]) -> bool:
    """Whether a point table has no shear at all, as when it gives s1 s2 s3 and so no directions."""
    return any(
        block.is_points and field is not None and not np.asarray(field.values[: len(block)])[..., 3:].any()
        for state in states
        for block, field in zip(model.blocks, state.stress, strict=True)
    )
