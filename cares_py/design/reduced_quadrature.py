"""One population in one step, boiled down to a cloud of points."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cares_py.analysis.flaw_result import Share
from cares_py.analysis.placing import Placed
from cares_py.engine.gathering import samples_of, temperature_field
from cares_py.engine.reduced_quadrature import Cloud, mixed, pick, picked_clouds
from cares_py.engine.region import Integrand, Region
from cares_py.engine.workers import slices
from cares_py.theories.theory import Points

_ROWS = 50_000  # of a point table, which are cheap


# A density, and its risks by element.
Guide = tuple[Callable[[Sequence[Points]], np.ndarray], Sequence[Share]]


class Detail(NamedTuple):
    powers: tuple[float, ...]  # the cloud serves laws like these powers of the first guide; the first is 1
    elements: int
    points: int | None = None  # None keeps them all
    largest_gap: float = 0.1
    load_ratios: tuple[float, ...] = ()  # it also serves these loads, if the modulus varies


def reduced_quadrature(
    placed: Placed, integrand: Integrand, guides: Sequence[Guide], detail: Detail
) -> Cloud | None:
    """It serves each guide. The weights are sizes in the mesh, without copies. None without risk."""
    powers, elements, points, largest_gap, load_ratios = detail
    if not (guides := [guide for guide in guides if any(share.risk.any() for share in guide[1])]):
        return None
    size = np.concatenate([share.size for share in guides[0][1]])
    levels = np.array([np.concatenate([share.risk for share in shares]) for _, shares in guides])
    levels /= np.maximum(size, 1e-300)
    highest = levels.max(axis=1, keepdims=True)
    modulus = placed.flaw.constants.curve("modulus")

    def kinds(densities: np.ndarray, temperature: np.ndarray | None) -> np.ndarray:
        relative = np.minimum(densities / highest, 1e12)
        loaded = (relative[0] * np.exp(np.log(ratio) * modulus.at(temperature)) for ratio in load_ratios)
        return np.array([*(relative[0] ** power for power in powers), *loaded, *relative[1:]])

    def at_points(states: Sequence[Points]) -> np.ndarray:
        return kinds(np.array([density(states) for density, _ in guides]), states[0].temperature)

    heat = _temperatures(placed.regions, integrand) if integrand.temperature_range else np.zeros(len(size))
    is_table = all(region.block.is_points for region in placed.regions)
    picks = pick(mixed(size * kinds(levels, heat)), levels[0], heat, _ROWS if is_table else elements)
    cloud = Cloud.gathered(picked_clouds(placed.regions, picks, integrand, at_points, largest_gap), points)
    return cloud if cloud and (cloud.guides[0] * cloud.weights).any() else None


def _temperatures(regions: Sequence[Region], integrand: Integrand) -> np.ndarray:
    """The mean of each element."""
    means = [
        samples_of(region.subset(batch), temperature_field(region, integrand.states[0]))[0].mean(axis=0)
        for region in regions
        for batch in slices(len(region.elements), _ROWS)
    ]
    return np.concatenate(means)
