"""Where to integrate, and what."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cares_py.elements import Side
from cares_py.engine.material_axes import Directions
from cares_py.model import Block, Model, State
from cares_py.theories.theory import Points


@dataclass(frozen=True, eq=False)
class Region:
    """The same side (the body, one face or one edge) of one layer of some elements of a block."""

    model: Model
    block_number: int
    elements: np.ndarray  # places in the block, ascending
    side: Side = ()
    layer: int = 0
    weights: np.ndarray | None = None  # below 1 where elements share an edge
    directions: Directions | None = None  # if any, densities are shown the body's stress in these axes
    only_nodes: tuple[int, ...] | None = None  # of each element, if nodal values are wanted at some alone

    @property
    def block(self) -> Block:
        return self.model.blocks[self.block_number]

    @property
    def free_axes(self) -> tuple[int, ...]:
        return tuple(axis for axis in range(3) if axis not in dict(self.side))

    def subset(self, chosen: slice | np.ndarray) -> "Region":
        weights = None if self.weights is None else self.weights[chosen]
        return replace(self, elements=self.elements[chosen], weights=weights)


def by_layer(
    model: Model, block_number: int, elements: np.ndarray, side: Side = (), weights: np.ndarray | None = None
) -> list[Region]:
    """A region for each layer that reaches this side."""
    layers = range(model.blocks[block_number].layer_count)
    if 2 in dict(side):
        layers = layers[-1:] if dict(side)[2] else layers[:1]
    return [Region(model, block_number, elements, side, layer, weights) for layer in layers if len(elements)]


def _no_density(_: Sequence[Points]) -> np.ndarray:
    raise TypeError("these states were loaded for sampling, and have no density to integrate")


@dataclass(frozen=True, eq=False)
class Integrand:
    """A risk density that depends on one or more states, such as the steps of a load history."""

    states: Sequence[State]
    # It is given the same points in each state. Left out by callers that only sample the states.
    density: Callable[[Sequence[Points]], np.ndarray] = _no_density
    stress_factor: float = 1.0
    # The range that stored temperatures must lie in, or None if the density needs none.
    temperature_range: tuple[float, float] | None = None
    is_smooth: bool = False  # a density without kinks needs fewer subelements for the same trust
    knots: tuple[float, ...] = ()  # the temperatures of the material's table
    least_modulus: float = 3.0  # of a smooth density; the higher, the more gently it leaves zero
    most_points: float = math.inf  # shared among the elements that are subdivided; the error left is reported
    error_scale: float = 1.0  # on the estimates of whole simplices, once it is measured: see `calibration`

    def at_once(self, count: int) -> int:
        """The length of a batch that would have this length with one state.

        Each state costs a batch both memory and the interpreter's time, so the two grow alike.
        """
        return max(int(count / math.sqrt(len(self.states))), 1)
