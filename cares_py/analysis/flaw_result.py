"""One population's risk, in all and by element, and the place where its stress peaks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from cares_py.elements import Side
from cares_py.engine.bernstein import Grid, lattice
from cares_py.engine.cells import Cells
from cares_py.engine.geometry import positions_at
from cares_py.engine.region import Integrand, Region
from cares_py.numerics.ranking import first_highest
from cares_py.surfaces.selection import has_positions
from cares_py.theories.theory import Points

_POINTS = lattice(9)  # along each axis: the nodes, and any other point to a sixteenth of the element
_LEVEL = 1e-9  # of the peak: a stress this near to it differs only by round-off


@dataclass(eq=False)
class Share:
    """One population's risk on the same side (the body, one face or one edge) of elements of one block."""

    block: int
    elements: np.ndarray  # places in the block, ascending, each once
    side: Side
    risk: np.ndarray
    size: np.ndarray  # volume, area or length
    peak_stress: np.ndarray  # the largest principal stress that the flaws there feel
    layer: int = 0
    error_scale: float = 1.0  # that the engine measured on its estimates


@dataclass(eq=False)
class FlawResult:
    name: str
    material: str
    site: str
    model: str
    risk: float
    error: float  # of `risk`, absolute
    size: float
    effective_size: float | None  # None without tension
    max_stress: float
    shares: list[Share] = field(repr=False, default_factory=list)
    peak_position: tuple[float, ...] | None = None  # of `max_stress`; None without tension or coordinates


def peak_position(
    regions: Sequence[Region],
    shares: Sequence[Share],
    *integrands: Integrand,
    combined: Callable[[list[Points]], list[Points]] = list,
) -> tuple[float, ...] | None:
    """Of the largest principal stress in any of the integrands' states, or in what `combined` makes of them.

    A shell's is on its mesh. None without tension, and for a point table without coordinates.
    """
    peaks = np.array([share.peak_stress.max() for share in shares])
    if not (peaks.max(initial=0) > 0 and has_positions(regions[0].model)):
        return None
    number = first_highest(peaks)
    element = regions[number].subset(np.array([first_highest(shares[number].peak_stress)]))
    if element.block.is_points:
        return tuple(element.model.points[element.block.connectivity[element.elements[0], 0]].tolist())
    stresses = []
    for integrand in integrands:
        cells = Cells.load(element, integrand)
        grid = cells.grid(_POINTS)
        stresses += [state.principal[0] for state in combined(cells.sample(grid).states)]
    return tuple(positions_at(element, grid)[:, _middle_of_highest(np.max(stresses, axis=0), grid)].tolist())


def _middle_of_highest(stress: np.ndarray, grid: Grid) -> int:
    """Where the stress is level along an edge or a face, its middle, so that round-off does not choose."""
    highest = np.flatnonzero(stress >= stress.max() - _LEVEL * abs(stress.max()))
    places = np.array(np.unravel_index(highest, tuple(map(len, grid))))
    offsets = len(highest) * places - places.sum(axis=1, keepdims=True)
    return int(highest[(offsets**2).sum(axis=0).argmin()])
