"""The one question, the risk of a part under a load at a time, and its answer in fast fracture."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from cares_py.analysis.fast_fracture import worst_step
from cares_py.analysis.part import Part
from cares_py.analysis.placing import Placed
from cares_py.analysis.result import LARGEST_RISK, FlawResult, Result
from cares_py.design.fixed_stress import CombinedPart, at_load, load_factor_of
from cares_py.engine.region import Integrand
from cares_py.errors import located
from cares_py.materials.material import Population, build_law
from cares_py.model import State
from cares_py.roots import interpolated

_ROUGH = 0.05
_USUAL_TRIES = 12  # of each step, in a search for a load, a life or a proof
_USABLE = (1e-150, 1e150)  # a risk beyond these may have been cut off by the powers' range


class Conditions(NamedTuple):
    load_factor: float
    # The factor that the design is rated for, which a proof is a multiple of. A random load strays from it.
    rated: float
    time: float = 0.0
    proof_factor: float = 0.0

    def rated_at(self, factor: float) -> "Conditions":
        return self._replace(load_factor=factor, rated=factor)

    def loaded_by(self, factor: float) -> "Conditions":
        return self._replace(load_factor=factor)


Vary = Callable[[float], Conditions]  # from a load factor


class Load:
    """Each step, applied once. A population whose risk is a power of the load is integrated only once."""

    closeness = 1e-5  # of the risk at an allowable load to its target
    random_meaning = "It is the highest that a part ever sees."
    is_in_time = grows_cracks = False
    proof_follows = False  # whether a proof is a multiple of the rated load
    has_other_proof = False  # one whose stress is not a multiple of that in service

    def __init__(self, part: Part) -> None:
        self.has_fixed = isinstance(part, CombinedPart)
        step = part.options.step
        self.steps = [*range(1, len(part.model.steps) + 1)] if step is None else [step]
        # The risk's root of this order is nearly straight in the load.
        self.order = float(np.clip(np.mean([p.flaw.typical_power for p in part.placed]), 2, 60))
        self._stored = lru_cache(maxsize=2)(lambda step: Part.state(part, step))
        self._start_on(at_load(part, 1.0))

    def _start_on(self, part: Part) -> None:
        self.part = part
        self.powers = [None if self.has_fixed else placed.flaw.power for placed in part.placed]
        self._known: dict[tuple[int, int, Conditions], float] = {}
        self._references: dict[tuple[int, int, bool, float], tuple[float, float]] = {}

    @property
    def is_proportional(self) -> bool:
        """Whether more stress in the result does just what a larger load factor does."""
        return not self.has_fixed

    def on(self, placed: Sequence[Placed] | None = None, rtol: float | None = None) -> Self:
        """The same load on other populations, or to another tolerance. It adds no notes to the result."""
        other, part = copy(self), copy(self.part)
        part.notes, part.placed = deepcopy(part.notes), list(placed or part.placed)
        part.options = replace(part.options, rtol=rtol or part.options.rtol)
        other._start_on(part)
        return other

    def stronger(self, placed: Sequence[Placed], more: float, rtol: float) -> Self:
        """With this many times the result's stress, fixed and scaled alike."""
        other = self.on([replace(each, stress_factor=each.stress_factor * more) for each in placed], rtol)
        other.part.options = replace(other.part.options, integration="adaptive")
        return other

    def result(self, at: Conditions) -> Result:
        """The worst step in full, with its checks and its mesh interval."""
        result = worst_step(at_load(self.part, at.load_factor))
        self.learn(result)
        return result

    def telling(self, step: int, at: Conditions) -> list[FlawResult]:
        """The risks by element that say where to sample the part."""
        part = self.part
        with part.workers.one_try(_USUAL_TRIES):
            return [part.integrate(p, self.integrand(p, step, at.load_factor), _ROUGH) for p in part.placed]

    def lost_in_proof(self, at: Conditions) -> float:
        return 0.0

    def add_life(self, result: Result, life: float, pf: float) -> None:
        raise NotImplementedError("only a load in time has a life")

    def learn(self, result: Result) -> None:
        assert result.part is not None
        factor = load_factor_of(result.part)
        for number, flaw in enumerate(result.flaws):
            self._keep(result.step, number, Conditions(factor, factor), flaw.risk)

    def state(self, step: int, factor: float) -> State:
        """To be scaled further by `integrand`."""
        part, stored = self.part, self._stored(step)
        return part.state_at(step, stored, factor) if isinstance(part, CombinedPart) else stored

    def integrand(self, placed: Placed, step: int, factor: float) -> Integrand:
        integrand = self.part.integrand(placed, [self.state(step, factor)])
        return replace(integrand, stress_factor=placed.stress_factor * (1 if self.has_fixed else factor))

    def _key(self, at: Conditions) -> Conditions:
        """Without what cannot change the risk."""
        return at._replace(rated=0.0)

    def _keep(self, step: int, number: int, at: Conditions, risk: float) -> None:
        self._known[step, number, self._key(at)] = min(risk, LARGEST_RISK)
        if at.load_factor and _USABLE[0] < risk < _USABLE[1]:
            self._references[step, number, at.load_factor > 0, at.time] = at.load_factor, risk

    def _integrate(self, step: int, number: int, at: Conditions) -> None:
        placed, factor = self.part.placed[number], at.load_factor
        flaw = self.part.integrate(placed, self.integrand(placed, step, factor))
        self._keep(step, number, at, flaw.risk)
        if self.powers[number] and flaw.max_stress <= 0 and not flaw.risk and placed.flaw.friction is None:
            self._references[step, number, factor > 0, at.time] = factor, 0.0

    def of_population(self, step: int, number: int, at: Conditions) -> float:
        factor, power = at.load_factor, self.powers[number]
        if power and (reference := self._references.get((step, number, factor > 0, at.time))):
            return float(_raised(reference, power, np.array(factor)))
        if not factor and not self.has_fixed:
            return 0.0
        if (step, number, self._key(at)) not in self._known:
            place, tries = f"step {step}" if len(self.steps) > 1 else "", _USUAL_TRIES * len(self.steps)
            with located(place=place), self.part.workers.one_try(tries):
                self._integrate(step, number, at)
        return self._known[step, number, self._key(at)]

    def of_step(self, step: int, at: Conditions) -> float:
        return math.fsum(self.of_population(step, number, at) for number in range(len(self.powers)))

    def risk(self, at: Conditions) -> float:
        """Of the worst step."""
        return max(self.of_step(step, at) for step in self.contending(at))

    def contending(self, at: Conditions) -> list[int]:
        """The steps that may be the worst at or near these conditions."""
        return self.steps

    def rough(self, at: Conditions, rtol: float) -> Self:
        """For a first search or a curve: quick, and nearly right at loads from zero to beyond `at`."""
        return self.on(rtol=max(rtol, self.part.options.rtol))

    def risks(
        self, vary: Vary, factors: np.ndarray, tolerance: float, floors: np.ndarray | None = None
    ) -> np.ndarray:
        """At rising factors. Between integrations it is interpolated, unless it is below `floors`."""
        numbers = range(len(self.powers))
        return np.max([self.along(s, numbers, vary, factors, tolerance, floors) for s in self.steps], axis=0)

    def along(
        self,
        step: int,
        numbers: Iterable[int],
        vary: Vary,
        factors: np.ndarray,
        tolerance: float,
        floors: np.ndarray | None = None,
    ) -> np.ndarray:
        def filled(numbers: list[int], factors: np.ndarray, floors: np.ndarray | None) -> np.ndarray:
            def risk(factor: float) -> float:
                return sum(self.of_population(step, number, vary(factor)) for number in numbers)

            return interpolated(risk, factors, self.order, tolerance, floors)

        total, others = np.zeros(len(factors)), []
        for number in numbers:
            if not (power := self.powers[number]):
                others.append(number)
                continue
            for side in filter(np.any, (factors > 0, factors < 0)):
                own = factors[side]
                self.of_population(step, number, at := vary(float(own[np.abs(own).argmax()])))
                reference = self._references.get((step, number, at.load_factor > 0, at.time))
                total[side] += _raised(reference, power, own) if reference else filled([number], own, None)
        return total + filled(others, factors, floors) if others else total


def with_entries(flaw: Population, entries: Mapping[str, Any]) -> Population:
    """With these in place of its own constants. Its law may need a table, so it is built when first used."""
    constants = replace(flaw.constants, entries={**flaw.constants.entries, **entries})
    law = cache(lambda: build_law(flaw.model, constants))
    return replace(flaw, constants=constants, law=lambda points: law()(points))


def _raised(reference: tuple[float, float], power: float, factors: np.ndarray) -> np.ndarray:
    factor, risk = reference
    with np.errstate(over="ignore"):
        return np.minimum(risk * np.minimum(np.abs(factors / factor) ** power, 1e300), LARGEST_RISK)
