"""A batch of elements or subelements as cubes, and their stress and temperature at chosen points."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce

import numpy as np

from cares_py.engine.bernstein import (
    BernsteinForm,
    Coordinates,
    Grid,
    Samples,
    Sizes,
    as_samples,
    field_matrix,
    form_size,
    lattice,
)
from cares_py.engine.gathering import (
    is_by_layer,
    load_temperature,
    samples_of,
    stored_stress,
    stress_field,
    table_points,
    temperature_field,
)
from cares_py.engine.geometry import Geometry, narrow_to_layer
from cares_py.engine.material_axes import in_frame
from cares_py.engine.region import Integrand, Region
from cares_py.engine.workers import slices
from cares_py.model import Field
from cares_py.numerics.compiling import kernel
from cares_py.numerics.matrices import matrix_product
from cares_py.numerics.vectors import dot, tensor_at, traction
from cares_py.theories.theory import Points

COARSE, FINE = (0.0, 0.5, 1.0), (0.0, 0.25, 0.5, 0.75, 1.0)
_ELEMENTS_AT_ONCE = 400


@dataclass(frozen=True, eq=False)
class Sample:
    """The states at the same points of every cell. Arrays are (points, cells)."""

    states: list[Points]
    count: int
    jacobian: np.ndarray | None = None

    def density(self, integrand: Integrand) -> np.ndarray:
        return integrand.density(self.states).reshape(-1, self.count)

    def peak_stress(self, points: int | None = None) -> np.ndarray:
        """Over the first `points` of each cell, or all."""
        highest = reduce(np.maximum, (state.principal[0] for state in self.states))
        return highest.reshape(-1, self.count)[:points].max(axis=0)


@dataclass(frozen=True, eq=False)
class Cells:
    geometry: Geometry
    stress: list[BernsteinForm]  # one for each state
    temperature: list[BernsteinForm]  # the same, or none
    # Where material axes vary from point to point: the position, and the axes at given positions.
    position: BernsteinForm | None = None
    frame_at: Callable[[np.ndarray], np.ndarray] | None = None

    @classmethod
    def load(cls, region: Region, integrand: Integrand) -> "Cells":
        stress = [stress_field(region, state) for state in integrand.states]
        temperature = [temperature_field(region, s) for s in integrand.states if integrand.temperature_range]
        shape = region.block.element
        size = max(form_size(shape, _samples(region, field)) for field in stress + temperature)
        position = frame_at = None
        if region.directions and region.directions.turns_at_points:
            nodes = Field("node", region.model.points)
            size = max(size, form_size(shape, _samples(region, nodes)))
            position = _form(region, nodes, samples_of(region, nodes), size, 1.0)
            frame_at = partial(region.directions.frame_at, block=region.block)
        return cls(
            Geometry.of(region),
            [_form(region, f, stored_stress(region, f), size, integrand.stress_factor) for f in stress],
            [_form(region, f, load_temperature(region, f, integrand), size, 1.0) for f in temperature],
            position,
            frame_at,
        )

    def __len__(self) -> int:
        return self.geometry.form.values.shape[2]

    @cached_property
    def field_sizes(self) -> Sizes:
        """The size of the fields' forms along each axis; 1 where nothing varies."""
        return tuple(map(max, zip(*(form.sizes for form in self.stress + self.temperature), strict=True)))

    def grid(self, points: Coordinates) -> Grid:
        """These points along every axis that anything varies along."""
        u, v, w = (points if size > 1 else (0.5,) for size in self.field_sizes)
        return u, v, w

    @cached_property
    def lattice(self) -> Grid:
        u, v, w = map(lattice, self.field_sizes)
        return u, v, w

    def with_fields(self, change: Callable[[BernsteinForm], BernsteinForm]) -> "Cells":
        """With the same change made to every form but the geometry's."""
        return replace(
            self,
            stress=list(map(change, self.stress)),
            temperature=list(map(change, self.temperature)),
            position=self.position and change(self.position),
        )

    def take(self, chosen: np.ndarray) -> "Cells":
        return replace(self.with_fields(lambda form: form.take(chosen)), geometry=self.geometry.take(chosen))

    def subcells(self, owners: np.ndarray, low: np.ndarray, high: np.ndarray) -> "Cells":
        """The boxes from `low` to `high` (axes, boxes) of the owners' cubes. The basis is not scaled."""
        cells = self.take(owners)
        for axis in np.flatnonzero((high - low).min(axis=1) < 1).tolist():
            for form in (*cells.geometry.forms(), *cells.stress, *cells.temperature, cells.position):
                if form is not None:
                    form.narrow(axis, np.ascontiguousarray(low[axis]), np.ascontiguousarray(high[axis]))
        return cells

    def sample(self, grid: Grid) -> Sample:
        jacobian, tangents = self.geometry.measure(grid)
        stress, temperature = ([form.at(grid) for form in forms] for forms in (self.stress, self.temperature))
        if self.position is not None:
            stress = self._turned(stress, self.position.at(grid))
        return Sample(as_states(stress, temperature, tangents), len(self), jacobian.reshape(-1, len(self)))

    def control_points(self) -> Sample:
        """The forms' own coefficients as states, each seen in the tangent plane nearest to it."""
        tangents = None if len(self.geometry.axes) == 3 else self.geometry.measure(self.lattice)[1]

        def coefficients(form: BernsteinForm) -> np.ndarray:
            values = form.values.reshape(len(form.values), *form.sizes, -1)
            if form.sizes != self.field_sizes:  # a shell's temperature may be uniform through its thickness
                values = np.broadcast_to(values, (len(values), *self.field_sizes, len(self))).copy()
            return values.reshape(len(values), -1)

        stress, temperature = (list(map(coefficients, forms)) for forms in (self.stress, self.temperature))
        if self.position is not None:
            stress = self._turned(stress, coefficients(self.position))
        return Sample(as_states(stress, temperature, tangents), len(self))

    def _turned(self, stress: list[np.ndarray], positions: np.ndarray) -> list[np.ndarray]:
        assert self.frame_at is not None
        frame = self.frame_at(positions[:, None])
        return [in_frame(values[:, None], frame)[:, 0] for values in stress]


def sample(region: Region, integrand: Integrand, grid: Coordinates = COARSE) -> list[Points]:
    """For each state. The points reshape to (points of an element, elements)."""
    if region.block.is_points:
        return table_points(region, integrand)
    cells = Cells.load(region, integrand)
    return cells.sample(cells.grid(grid)).states


def sample_all(
    regions: Sequence[Region], integrand: Integrand, grid: Coordinates
) -> Iterator[tuple[int, slice, list[Points]]]:
    """The region's number, the batch of its elements, and their points."""
    for number, region in enumerate(regions):
        length = integrand.at_once(_ELEMENTS_AT_ONCE * (50 if region.block.is_points else 1))
        for batch in slices(len(region.elements), length):
            yield number, batch, sample(region.subset(batch), integrand, grid)


def excess_at_knots(control: Sample, integrand: Integrand) -> np.ndarray:
    """By cell, how far the density at a table's temperatures exceeds that at the cell's coldest and hottest.

    A material may be weakest between the temperatures of a cell's points, which their bound misses. The
    excess is zero in a cell that spans fewer than two knots: a dip in strength is then too wide to hide.
    """
    excess, knots = np.zeros(control.count), np.array(integrand.knots)
    if len(knots) < 3:
        return excess
    temperatures = np.array([state.temperature for state in control.states]).reshape(
        len(control.states), -1, control.count
    )
    low, high = temperatures.min(axis=1), temperatures.max(axis=1)
    first, last = np.searchsorted(knots, low, side="right"), np.searchsorted(knots, high)
    wide = np.flatnonzero((last - first > 1).any(axis=0))
    if not len(wide):
        return excess

    def of_wide(values: np.ndarray) -> np.ndarray:
        lead = values.shape[:-1]
        return values.reshape(*lead, -1, control.count).take(wide, axis=-1).reshape(*lead, -1)

    def nearest_to(temperature: float) -> np.ndarray:
        levels = np.tile(np.clip(temperature, low[:, wide], high[:, wide]), temperatures.shape[1])
        states = [
            Points(of_wide(state.stress), level, None if state.tangents is None else of_wide(state.tangents))
            for state, level in zip(control.states, levels, strict=True)
        ]
        return Sample(states, len(wide)).density(integrand)

    at_ends = np.maximum(nearest_to(-np.inf), nearest_to(np.inf))
    for knot in knots[first[:, wide].min() : last[:, wide].max()]:
        excess[wide] = np.maximum(excess[wide], (nearest_to(knot) - at_ends).max(axis=0))
    return excess


def _samples(region: Region, field: Field) -> Samples:
    return as_samples(field.sample_points(region.block))


def _form(region: Region, field: Field, values: np.ndarray, size: int, factor: float) -> BernsteinForm:
    layered = is_by_layer(field)
    two_faces = layered and region.block.kind != "solid"
    matrix, sizes = field_matrix(region.block.element, _samples(region, field), size, region.side, two_faces)
    form = BernsteinForm(matrix_product(matrix * factor, values), sizes)
    if not layered:
        narrow_to_layer(region, form)
    return form


def as_states(
    stress: list[np.ndarray], temperature: list[np.ndarray], tangents: np.ndarray | None
) -> list[Points]:
    return [
        Points(_projected(values, tangents), temperature[number][0] if temperature else None, tangents)
        for number, values in enumerate(stress)
    ]


def _projected(stress: np.ndarray, tangents: np.ndarray | None) -> np.ndarray:
    if tangents is None:
        return stress
    return _in_surface(stress, tangents) if len(tangents) == 2 else _along_edge(stress, tangents[0])


@kernel
def _in_surface(stress: np.ndarray, tangents: np.ndarray) -> np.ndarray:
    """Rows 11 22 12, from stress (6, points) and tangents (2, xyz, points)."""
    projected = np.empty((3, stress.shape[1]))
    for i in range(stress.shape[1]):
        s = tensor_at(stress, i)
        a = tangents[0, 0, i], tangents[0, 1, i], tangents[0, 2, i]
        b = tangents[1, 0, i], tangents[1, 1, i], tangents[1, 2, i]
        on_a = traction(s, a)
        projected[0, i], projected[1, i], projected[2, i] = dot(on_a, a), dot(traction(s, b), b), dot(on_a, b)
    return projected


@kernel
def _along_edge(stress: np.ndarray, tangent: np.ndarray) -> np.ndarray:
    projected = np.empty((1, stress.shape[1]))
    for i in range(stress.shape[1]):
        a = tangent[0, i], tangent[1, i], tangent[2, i]
        projected[0, i] = dot(traction(tensor_at(stress, i), a), a)
    return projected
