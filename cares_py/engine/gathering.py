"""Gathers the stored values of a batch of elements, in material axes, and refuses what is missing."""

from functools import lru_cache

import numpy as np

from cares_py.engine.material_axes import in_frame, surface_at
from cares_py.engine.region import Integrand, Region
from cares_py.errors import InputError, some
from cares_py.model import Field, State
from cares_py.model.fields import IN_PLANE_ROWS
from cares_py.numerics.compiling import kernel
from cares_py.theories.theory import Points

_LARGEST_STRESS = 1e40  # its cube must not overflow
# Single-precision files put a temperature of exactly the table's end a little beyond it.
_TEMPERATURE_SLACK = 1e-5
_ROWS_MAPPED = 1 << 17
_LEAVE_OUT = "or leave those elements out with --exclude-elements SET or -m SET=FILE"
_INWARD = 1e-6  # a node on the cylinder's axis takes the directions beside it, in its element


@kernel
def _gathered(values: np.ndarray, index: np.ndarray) -> np.ndarray:
    """values (rows, components) at index (cells, samples), as (components, samples, cells).

    A missing node, -1, reads row 0.
    """
    (cells, samples), components = index.shape, values.shape[1]
    gathered, threes = np.empty((components, samples, cells)), components // 3 * 3
    for sample in range(samples):
        for k in range(0, threes, 3):
            first, second, third = gathered[k, sample], gathered[k + 1, sample], gathered[k + 2, sample]
            for cell in range(cells):
                row = np.uint32(max(index[cell, sample], 0))
                first[cell], second[cell], third[cell] = (
                    values[row, k],
                    values[row, k + 1],
                    values[row, k + 2],
                )
        for k in range(threes, components):
            for cell in range(cells):
                gathered[k, sample, cell] = values[np.uint32(max(index[cell, sample], 0)), k]
    return gathered


@kernel
def _largest_magnitude(values: np.ndarray) -> int:
    """As the bits of a float, which sort NaN above infinity and can be compared under any flags."""
    largest = 0
    for bits in values.view(np.int64):
        largest = max(largest, bits & 0x7FFFFFFFFFFFFFFF)
    return largest


def _gather(values: np.ndarray, index: np.ndarray) -> np.ndarray:
    # Always the same types, so that the kernel is compiled once.
    table = np.ascontiguousarray(values, dtype=np.float64).view(np.ndarray)
    table.flags.writeable = False
    return _gathered(table, np.require(index, np.int32, ["C", "W"]))


def _rows(values: np.ndarray, elements: np.ndarray) -> np.ndarray:
    first, last = int(elements[0]), int(elements[-1])
    if last - first + 1 == len(elements):
        return values[first : last + 1]
    if isinstance(values, np.ndarray):
        return values.take(elements, axis=0)
    # Rows on disk count as memory while they are mapped, so far-flung ones are fetched in turn.
    groups = np.split(elements, np.flatnonzero(np.diff(elements // _ROWS_MAPPED)) + 1)
    return np.concatenate([values[int(rows[0]) : int(rows[-1]) + 1][rows - rows[0]] for rows in groups])


def _fill_midsides(region: Region, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where a midside node is missing, the element is linear along that edge."""
    shape = region.block.element
    if shape.parents and values.shape[-2] == shape.node_count and nodes.min() < 0:
        absent = nodes < 0
        for node in np.flatnonzero(absent.any(axis=0)).tolist():
            mean = values.take(shape.parents[node - shape.corner_count], axis=-2).mean(axis=-2)
            values[..., node, :] = np.where(absent[:, node], mean, values[..., node, :])
    return values


def at_nodes(region: Region, values: np.ndarray, count: int | None = None) -> np.ndarray:
    """Nodal values at each element's first `count` nodes, as (components, nodes, elements)."""
    nodes = _rows(region.block.connectivity, region.elements)[:, :count]
    is_complete, chosen = nodes.min(initial=0) >= 0, region.only_nodes
    if chosen and is_complete:
        nodes = nodes.take(chosen, axis=1)
    is_plain = values.dtype == np.float64 and values.flags.c_contiguous
    found = _gather(values, nodes) if is_plain else _transposed(values[nodes])
    if is_complete:
        return found
    found = _fill_midsides(region, nodes, found)
    return found.take(chosen, axis=1) if chosen else found


def _transposed(values: np.ndarray) -> np.ndarray:
    count, components = len(values), values.shape[-1]
    table = values.reshape(-1, components)
    return _gather(table, _counting(len(table)).reshape(count, -1))


@lru_cache(maxsize=4)
def _counting(count: int) -> np.ndarray:
    return np.arange(count, dtype=np.int32)


def is_by_layer(field: Field) -> bool:
    return len(field.values.shape) > 3


def samples_of(region: Region, field: Field) -> np.ndarray:
    """(components, samples, elements); in a shell's layer, the bottom samples and then the top ones."""
    if field.is_nodal:
        return at_nodes(region, field.values, len(field.sample_points(region.block)))
    stored = _rows(field.values, region.elements)
    values = _transposed(stored[:, region.layer] if is_by_layer(field) else stored)
    if field.location == "element-node" and region.block.element.parents:
        nodes = _rows(region.block.connectivity, region.elements)
        _fill_midsides(region, nodes, values.reshape(len(values), -1, stored.shape[-2], len(stored)))
    return values


def _named(region: Region, chosen: np.ndarray | slice) -> str:
    ids = region.block.ids[region.elements[chosen]]
    return f"{region.block.solver_type} element {some(ids[:3])}{', ...' if len(ids) > 3 else ''}"


def stress_field(region: Region, state: State) -> Field:
    field = state.stress[region.block_number]
    if field is None:
        raise InputError(
            f"{_named(region, slice(4))} has no stress", f"Request stress output there, {_LEAVE_OUT}"
        )
    if region.block.kind == "shell" and not is_by_layer(field):
        raise InputError(
            f"{_named(region, slice(4))} is a shell with one stress through its thickness, which hides "
            "bending",
            "Give the stress on both faces, or use --kind plane-stress for a membrane",
        )
    return field


def temperature_field(region: Region, state: State) -> Field:
    field = state.temperature_of(region.block_number)
    if field is None:
        raise InputError(
            f"the material has a temperature table, but {_named(region, slice(4))} has no temperature",
            "Request temperature output, give --temperature for a uniform one, or use constants without a "
            "table",
        )
    return field


def load_stress(region: Region, field: Field) -> np.ndarray:
    values = samples_of(region, field)
    if _largest_magnitude(values.ravel()) >= np.float64(_LARGEST_STRESS).view(np.int64):
        bad = ~(np.abs(values) < _LARGEST_STRESS).all(axis=(0, 1))
        raise InputError(
            f"the stress of {_named(region, bad)} is missing, NaN or infinite",
            f"Check that the solution converged and that stress output covers the part, {_LEAVE_OUT}",
        )
    return values


def load_temperature(region: Region, field: Field, integrand: Integrand) -> np.ndarray:
    assert integrand.temperature_range is not None
    values = samples_of(region, field)
    if not np.isfinite(values.sum()):
        bad = ~np.isfinite(values).all(axis=(0, 1))
        raise InputError(
            f"the temperature of {_named(region, bad)} is missing, NaN or infinite",
            "Request temperature output for the whole part",
        )
    low, high = integrand.temperature_range
    slack = _TEMPERATURE_SLACK * max(abs(low), abs(high))
    if values.min() < low - slack or values.max() > high + slack:
        beyond = np.maximum(low - values, values - high)
        worst = np.unravel_index(beyond.argmax(), beyond.shape)
        raise InputError(
            f"the temperature {values[worst]:g} of {_named(region, np.array([worst[2]]))} is outside the "
            f"material's table ({low:g} to {high:g})",
            "Check that both use one temperature scale; extend the table, or set clamp_temperature = true",
        )
    return values


def stored_stress(region: Region, field: Field) -> np.ndarray:
    """As `load_stress`, and turned unless that is left for after the interpolation."""
    stress, directions, block = load_stress(region, field), region.directions, region.block
    if directions is None or (directions.turns_at_points and not block.is_points):
        return stress
    if directions.turns_at_points:
        return in_frame(stress, directions.frame_at(at_nodes(region, region.model.points), block))
    if not directions.in_surface:
        return in_frame(stress, directions.frame(block, region.elements))
    nodes, shape = at_nodes(region, region.model.points), block.element
    middle = shape.nodes[: shape.corner_count].mean(axis=0, keepdims=True)
    samples = field.sample_points(block)
    positions, normals = surface_at(block, nodes, samples + _INWARD * (middle - samples))
    centre = surface_at(block, nodes, middle)[1]
    # Some solvers give a curved element's stress in one plane, others in the tangent plane at each
    # point. The wrong plane would lose stress, so the one that it lies in is taken.
    flat, bent = (
        in_frame(stress, directions.frame_in_surface(block, region.elements, positions, centre, plane))
        for plane in (centre, normals)
    )
    return np.where(_out_of_plane(flat) < _out_of_plane(bent), flat, bent)


def _out_of_plane(stress: np.ndarray) -> np.ndarray:
    return (stress[[2, 4, 5]] ** 2).sum(axis=(0, 1))


def table_points(region: Region, integrand: Integrand) -> list[Points]:
    """The rows of a point table, in each state."""
    states = []
    for state in integrand.states:
        stress = stored_stress(region, stress_field(region, state))[:, 0] * integrand.stress_factor
        temperature = None
        if integrand.temperature_range:
            temperature = load_temperature(region, temperature_field(region, state), integrand)[0, 0]
        states.append(
            Points(stress[IN_PLANE_ROWS] if region.block.kind == "surface-points" else stress, temperature)
        )
    return states
