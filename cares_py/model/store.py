"""The HDF5 store.

A change that an earlier release would misread needs a new FORMAT_VERSION.

This is format version 1. A newer version is refused. A store opens without file locks.

- The root has the attributes `format` = "cares-py store" and `format_version`.
- `description` is JSON with `units`, `sectors`, `material_sets`, `bonded_sets`, `ignored` (a count by type),
  `warnings`, and `provenance` with the sources' paths and SHA-256. Optional are `ties` (each with a `name`,
  the face sets `first` and `second`, and a `tolerance` or null), `warning_codes`, and `warning_subjects` (the
  face set or element type that each warning concerns, or null).
- `points` is (nodes, 3). `node_ids` has the solver's numbers, if there are any.
- `blocks` has the attribute `count` and the groups `0`, `1`, ... Each has the attributes `shape` (meshio's
  name), `solver_type`, `kind`, `revolution_axis` (0 to 2) and `in_plane_only`.
- A block's `ids` are the solver's. Its `connectivity` has rows of `points` in VTK's node order, with -1 for a
  missing midside node. Where they apply, it has `thickness` by element or corner, `layers` as shares of the
  thickness from the bottom, `material_axes` as (elements, layers, 3, 3) with directions as rows, and a point
  table's `sizes`.
- `element_sets`, `node_sets` and `face_sets` each have `names`, a JSON list, and the datasets `0`, `1`, ...
  of element rows, rows of `points`, or (element row, face number).
- `steps` has the attribute `count` and the groups `1`, `2`, ..., each with a `name` and perhaps a `time`.
- A step's `stress/B` and `temperature/B` have the attribute `location`, the dataset `values`, and `natural`
  coordinates for integration points. They are absent if block B has none. `stress/B/stored` has the solver's
  values in the same layout, where the reader carried them out to the faces of plies.
- A step's optional `displacement` is (nodes, 3) in global axes. It is written only beside stress that was
  averaged at the nodes, and release 1.0.0 passes over it.

An element's row counts from 0 through the blocks in order. Every element is the image of a unit cube, and a
face's number is 2 * axis + end on that cube. Faces 4 and 5 are a 2-D element's bottom and top.

The last axis of `values` is the stress as xx, yy, zz, xy, yz, xz in global axes, or one temperature. A
missing value is NaN. The axes before it are:

| `location` | Axes |
|---|---|
| `node`, `corner-node` | (nodes); the second is read at corners only |
| `element-node` | (elements, nodes or corners) |
| `integration-point` | (elements, points) |
| `element` | (elements, 1) |

In a shell, the last three have (layers, 2) after the elements, for each layer's bottom and top. In a layered
solid they have (layers).

Reference: The store
"""

import json
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from cares_py._version import __version__
from cares_py.doubts import UNCODED, Doubt, codes_of, subject_of
from cares_py.errors import FilePath, InputError, some
from cares_py.files.atomic import check_outputs, replacing
from cares_py.files.checksum import describe_in_background
from cares_py.files.damage import reporting_damage
from cares_py.files.hdf5 import SIGNATURE, hdf5_kept_open, text_of
from cares_py.model.block import Block
from cares_py.model.fields import Field, State, Step, displacement_or_nan
from cares_py.model.model import Model, Tie, check_model
from cares_py.model.store_checks import are_texts, check_stored_model
from cares_py.model.stored_arrays import (
    REAL,
    WHOLE,
    damaged,
    fixed_text,
    numbers_in,
    read_array,
    read_json,
    verify,
    write_array,
    write_json,
)
from cares_py.model.stored_rows import OpenFile, StoredRows

FORMAT_NAME = "cares-py store"
FORMAT_VERSION = 1
_HDF5_VERSIONS = ("v108", "v108")  # the first whose structure has checksums

_BLOCK_ARRAYS = {"ids": WHOLE, "connectivity": WHOLE} | dict.fromkeys(
    ("thickness", "layers", "material_axes", "sizes"), REAL
)
_BLOCK_LABELS = ("shape", "solver_type", "kind")
_BLOCK_NUMBERS = ("revolution_axis", "in_plane_only")
_SET_KINDS = ("element_sets", "node_sets", "face_sets")
_DESCRIPTIONS = ("material_sets", "bonded_sets", "units", "sectors", "ignored", "warnings", "provenance")
_JOINED_BY_READERS = ("rims", "between layers")  # the bonded sets of release 1.0.0 that are no ties


def write_store(model: Model, path: FilePath) -> None:
    """Write a model as an HDF5 store, one step at a time and in its own units, as `cares convert` does.

    Parameters
    ----------
    model
        From `read`, `from_arrays` or `from_meshio`.
    path
        The file to write. It appears whole or not at all.

    Examples
    --------
    >>> cares_py.write_store(model, "part.h5")
    """
    import h5py

    check_model(model)
    check_outputs([path], model.files)
    with (
        replacing(path) as scratch,
        h5py.File(scratch, "w", locking=False, libver=_HDF5_VERSIONS, alignment_interval=8) as store,
    ):
        store.attrs.update(format=fixed_text(FORMAT_NAME), format_version=FORMAT_VERSION)
        checksums = describe_in_background(model.files)
        steps = store.create_group("steps")
        steps.attrs["count"] = len(model.steps)
        for number, step in enumerate(model.steps, start=1):
            _write_step(steps.create_group(str(number)), step, model.state(number))
        # Last, because loading a step may add to the warnings.
        _write_mesh(store, model)
        description = {name: getattr(model, name) for name in _DESCRIPTIONS}
        description["ties"] = list(map(vars, model.ties))
        description["warning_codes"] = codes_of(model.warnings)
        description["warning_subjects"] = list(map(subject_of, model.warnings))
        origin = {"written_by": f"cares-py {__version__}", "sources": json.dumps(checksums())}
        provenance = origin | model.provenance
        provenance.pop("unaveraged_file", None)  # it need not lie beside the store, or last as long
        write_json(store, "description", description | {"provenance": provenance})


def _write_mesh(store: Any, model: Model) -> None:
    write_array(store, "points", model.points)
    if model.node_ids is not None:
        write_array(store, "node_ids", np.asarray(model.node_ids))
    store.create_group("blocks").attrs["count"] = len(model.blocks)
    for number, block in enumerate(model.blocks):
        group = store.create_group(f"blocks/{number}")
        group.attrs.update({name: fixed_text(getattr(block, name)) for name in _BLOCK_LABELS})
        group.attrs.update({name: getattr(block, name) for name in _BLOCK_NUMBERS})
        for name in _BLOCK_ARRAYS:
            if getattr(block, name) is not None:
                write_array(group, name, np.asarray(getattr(block, name)))
    for kind in _SET_KINDS:
        group = store.create_group(kind)
        # Names are kept apart because a solver's may hold "/", which HDF5 reads as a path.
        write_json(group, "names", list(getattr(model, kind)))
        for number, members in enumerate(getattr(model, kind).values()):
            write_array(group, str(number), np.asarray(members, np.int64))


def _write_step(group: Any, step: Step, state: State) -> None:
    group.attrs["name"] = fixed_text(step.name)
    if step.time is not None:
        group.attrs["time"] = step.time
    written: dict[int, Any] = {}  # blocks that share nodal values share one dataset
    for quantity, fields in (("stress", state.stress), ("temperature", state.temperature or ())):
        for number, field in enumerate(fields):
            if field is not None:
                _write_field(group.create_group(f"{quantity}/{number}"), field, written)
    if state.displacement and np.isfinite(moved := state.displacement()).any():
        single = moved.astype(np.float32)  # as a binary result holds them
        write_array(group, "displacement", single if np.array_equal(single, moved, equal_nan=True) else moved)


def _write_field(entry: Any, field: Field, written: dict[int, Any]) -> None:
    entry.attrs["location"] = fixed_text(field.location)
    if field.natural is not None:
        write_array(entry, "natural", np.asarray(field.natural))
    if id(field.values) in written:
        entry["values"] = written[id(field.values)]
    else:
        written[id(field.values)] = write_array(entry, "values", field.values)
    if field.stored:
        _write_field(entry.create_group("stored"), field.stored(), {})


def is_store(path: Path, head: bytes) -> bool:
    if not head.startswith(SIGNATURE):
        return False
    with hdf5_kept_open(path) as file:
        return text_of(file.attrs.get("format", "")) == FORMAT_NAME


def read_store(path: Path) -> Model:
    """Read the mesh. Values by element stay on disk until the engine asks for a chunk."""
    with hdf5_kept_open(path) as store:
        version = int(store.attrs["format_version"])
        if version > FORMAT_VERSION:
            raise InputError(
                f"the store has format version {version}, and this cares-py reads up to {FORMAT_VERSION}",
                "Upgrade cares-py",
            )
        blocks = list(map(_read_block, _members(store["blocks"], 0)))
        points = read_array(store["points"])
        load = partial(_read_state, OpenFile(path), set(), len(blocks), len(points))
        steps = [
            Step(
                text_of(group.attrs["name"]),
                partial(load, group),
                float(group.attrs["time"]) if "time" in group.attrs else None,
            )
            for group in _members(store["steps"], 1)
        ]
        description = read_json(store["description"])
        contents = {name: description[name] for name in _DESCRIPTIONS}
        contents |= {kind: _read_sets(store[kind]) for kind in _SET_KINDS}
        node_ids = read_array(store["node_ids"], WHOLE) if "node_ids" in store else None
        model = Model(points, blocks, steps, node_ids, **contents)
        model.ties = _read_ties(description.get("ties", []))  # release 1.0.0 wrote none
        check_stored_model(model)
        if "warning_codes" in description:  # release 1.0.0 wrote none
            model.warnings = _coded_warnings(description)
        if "ties" not in description:
            _note_whole_ties(model)
        return model


def _note_whole_ties(model: Model) -> None:
    """Release 1.0.0 took a tie's sides as wholly joined, wherever they lay. The analysis warns of it."""
    tied = [name for name in model.bonded_sets if name not in _JOINED_BY_READERS]
    if len(tied) > (2 if model.sectors > 1 else 0):  # two are a sector's cuts
        model.provenance["whole_ties"] = some(tied)


def _read_ties(entries: Any) -> list[Tie]:
    try:
        return [Tie(**entry) for entry in entries]
    except TypeError as error:
        raise damaged("'ties' has the wrong form") from error


def _coded_warnings(description: dict[str, Any]) -> list[str]:
    texts, codes, subjects = (description[key] for key in ("warnings", "warning_codes", "warning_subjects"))
    is_sound = are_texts(codes) and are_texts([name for name in subjects if name is not None])
    if not is_sound or not len(texts) == len(codes) == len(subjects):
        raise damaged("'warning_codes' does not match 'warnings'")
    return [doubt if doubt.code != UNCODED else str(doubt) for doubt in map(Doubt, codes, texts, subjects)]


def _members(group: Any, first: int) -> list[Any]:
    if group.attrs["count"] != len(group):
        raise damaged(f"{group.name} has {len(group)} members, not {group.attrs['count']}")
    return [group[str(first + number)] for number in range(len(group))]


def _read_sets(group: Any) -> dict[str, np.ndarray]:
    names = read_json(group["names"])
    if not are_texts(names) or not len(names) == len(set(names)) == len(group) - 1:
        raise damaged(f"{group.name} does not have one name for each set")
    return {name: read_array(group[str(number)], WHOLE) for number, name in enumerate(names)}


def _read_block(group: Any) -> Block:
    contents: dict[str, Any] = {name: text_of(group.attrs[name]) for name in _BLOCK_LABELS}
    contents |= {
        name: read_array(group[name], kinds) for name, kinds in _BLOCK_ARRAYS.items() if name in group
    }
    if contents["connectivity"].itemsize > 4 and np.abs(contents["connectivity"]).max(initial=0) >= 2**31:
        raise damaged(f"{group.name} uses nodes that do not exist")  # they would wrap around
    return Block(**contents, **{name: group.attrs[name].item() for name in _BLOCK_NUMBERS})


def _read_state(file: OpenFile, verified: set[str], block_count: int, point_count: int, group: Any) -> State:
    nodal: dict[Any, np.ndarray] = {}

    def read_values(name: str) -> Field | None:
        if name not in group:
            return None
        entry = group[name]
        natural = read_array(entry["natural"]) if "natural" in entry else None
        dataset = numbers_in(entry["values"], REAL)
        field = Field(text_of(entry.attrs["location"]), dataset, natural)
        if field.is_nodal:  # elements reach nodes in any order, so these cannot be streamed
            if dataset not in nodal:
                nodal[dataset] = StoredRows(dataset, file).whole()
                verify(dataset, nodal[dataset])
            field.values = nodal[dataset]
        else:
            field.values = StoredRows(dataset, file)
            if dataset.name not in verified:
                verify(dataset, field.values)
                verified.add(dataset.name)
        return field

    # Not recursive: a closure that names itself would keep each step's arrays until garbage is collected.
    def read_field(name: str) -> Field | None:
        if (field := read_values(name)) and (original := read_values(f"{name}/stored")):
            field.stored = lambda: original
        return field

    def read_displacement() -> StoredRows:
        with reporting_damage(file.path):
            rows = StoredRows(dataset := numbers_in(group["displacement"], REAL), file)
            verify(dataset, rows)
            return rows

    with reporting_damage(file.path):
        moved = (
            cache(partial(displacement_or_nan, read_displacement, point_count))
            if "displacement" in group
            else None
        )
        stress = [read_field(f"stress/{number}") for number in range(block_count)]
        temperature = [read_field(f"temperature/{number}") for number in range(block_count)]
    return State(stress, temperature if any(temperature) else None, displacement=moved)
