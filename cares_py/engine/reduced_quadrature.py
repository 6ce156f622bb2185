"""A few thousand weighted points that stand for a whole integral, to evaluate it again and again.

Elements, and then quadrature points in them, are picked in proportion to their importance. Picks are
evenly spaced along a sorted list, so the error falls far faster than that of a random sample.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cares_py.engine.gathering import table_points
from cares_py.engine.geometry import sizes
from cares_py.engine.refinement import Guides, guided_points
from cares_py.engine.region import Integrand, Region
from cares_py.engine.workers import slices
from cares_py.theories.theory import Points

_ELEMENTS_AT_ONCE = 400
_MOST_HELD = 500_000  # points times states


@dataclass(frozen=True, eq=False)
class Cloud:
    """Arrays end with the points' axis."""

    weights: np.ndarray
    guides: np.ndarray
    stress: np.ndarray  # (states, components, n)
    temperatures: np.ndarray  # (states, n)

    @property
    def temperature(self) -> np.ndarray:
        return self.temperatures[0]

    @classmethod
    def gathered(cls, clouds: Iterable["Cloud"], count: int | None) -> "Cloud | None":
        """Joined, and thinned to about `count` points if that is given. None if no guide has any risk."""
        held: list[Cloud] = []
        for cloud in (each for each in clouds if (each.guides * each.weights).any()):
            held.append(cloud)
            # A point holds every state, so a long history's are thinned as they come.
            points = sum(len(each.weights) for each in held)
            if count and points > 1.5 * count and points * len(cloud.stress) > _MOST_HELD:
                held = [cls._joined(held, count)]
        return cls._joined(held, count) if held else None

    @classmethod
    def _joined(cls, clouds: Sequence["Cloud"], count: int | None) -> "Cloud":
        weights, guides = (
            np.hstack(same) for same in zip(*((c.weights, c.guides) for c in clouds), strict=True)
        )
        chosen, factors = np.arange(len(weights)), np.ones(len(weights))
        if count:
            temperature = np.concatenate([cloud.temperature for cloud in clouds])
            # Without temperatures, like points are those whose guides are in like proportion.
            kind = temperature if np.ptp(temperature) else guides[0] / (guides.sum(axis=0) + 1e-300)
            chosen, factors = pick(mixed(guides * weights), guides[0], kind, count)
        kept = [
            clouds[number].take(rows) for number, rows in by_list([len(c.weights) for c in clouds], chosen)
        ]
        columns = zip(*(vars(cloud).values() for cloud in kept), strict=True)
        whole = cls(*(np.concatenate(column, axis=-1) for column in columns))
        return replace(whole, weights=whole.weights * factors)

    def thinned(self, count: int) -> "Cloud":
        return self._joined([self], count)

    def take(self, chosen: np.ndarray) -> "Cloud":
        return Cloud(*(values.take(chosen, axis=-1) for values in vars(self).values()))


def by_list(lengths: Iterable[int], chosen: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """From rising places in several lists laid end to end, to each list's number and its own places."""
    start = 0
    for number, length in enumerate(lengths):
        first, last = np.searchsorted(chosen, [start, start + length])
        if last > first:
            yield number, chosen[first:last] - start
        start += length


def mixed(rows: np.ndarray) -> np.ndarray:
    """Shares that add up to 1, to which each row that is not all zero contributes alike."""
    totals = rows.sum(axis=1)
    return (rows[totals > 0] / totals[totals > 0, None]).sum(axis=0) / max(np.count_nonzero(totals), 1)


def _order(importance: np.ndarray, level: np.ndarray, temperature: np.ndarray, count: int) -> np.ndarray:
    """By band of temperature, and then by level, up and down in turn, so that neighbours are alike."""
    if not np.ptp(temperature):
        return np.argsort(level)
    rising, bands = np.argsort(temperature), np.empty(len(level))
    bands[rising] = np.floor(importance[rising].cumsum() * count**0.5)
    return np.argsort(2000 * bands + (1 - 2 * (bands % 2)) * np.log(level + 1e-300))


def pick(
    importance: np.ndarray, level: np.ndarray, temperature: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """About `count` rising indices, and how many items each stands for."""
    if np.count_nonzero(importance) <= count:
        chosen = np.flatnonzero(importance)
        return chosen, np.ones(len(chosen))
    chances = importance * (count / importance.sum())
    for _ in range(4):  # items that are certain to be picked leave their surplus to the others
        certain = chances >= 1
        chances = np.where(
            certain, 1, chances * ((count - certain.sum()) / max(chances[~certain].sum(), 1e-200))
        )
    certain = chances >= 1
    order = _order(importance, level, temperature, count)
    rest = order[~certain[order]]
    ends = chances[rest].cumsum()
    picked = rest[np.searchsorted(ends, np.arange(0.5, ends[-1] if len(ends) else 0))]
    chosen = np.union1d(np.flatnonzero(certain), picked)
    return chosen, 1 / np.minimum(chances[chosen], 1)


def _clouds_of(region: Region, integrand: Integrand, guides: Guides, tolerance: float) -> Iterator[Cloud]:
    """Every quadrature point of the region, which must have weights: see `guided_points`.

    They serve any integrand that resembles one of the guides.
    """
    if region.block.is_points:
        states = table_points(region, integrand)
        yield _cloud(states, sizes(region) * region.weights, guides(states), np.arange(len(region.elements)))
        return
    for batch in slices(len(region.elements), integrand.at_once(_ELEMENTS_AT_ONCE)):
        for states, weights, values, counted, _ in guided_points(
            region.subset(batch), integrand, guides, tolerance
        ):
            yield _cloud(states, weights, values, counted)


def _cloud(states: Sequence[Points], weights: np.ndarray, guides: np.ndarray, chosen: np.ndarray) -> Cloud:
    stress = np.empty((len(states), len(states[0].stress), len(chosen)))
    temperatures = np.zeros((len(states), len(chosen)))
    for number, state in enumerate(states):
        stress[number] = state.stress.take(chosen, axis=1)
        if state.temperature is not None:
            temperatures[number] = state.temperature[chosen]
    return Cloud(weights[chosen], guides[:, chosen], stress, temperatures)


def picked_clouds(
    regions: Sequence[Region],
    picks: tuple[np.ndarray, np.ndarray],
    integrand: Integrand,
    guides: Guides,
    tolerance: float,
) -> Iterator[Cloud]:
    """Of the elements that `pick` chose among those of all the regions, each weighted by its factor."""
    chosen, factors = picks
    for number, places in by_list((len(region.elements) for region in regions), chosen):
        region, (weights, factors) = regions[number].subset(places), np.split(factors, [len(places)])
        weights = weights * (1 if region.weights is None else region.weights)
        yield from _clouds_of(replace(region, weights=weights), integrand, guides, tolerance)
