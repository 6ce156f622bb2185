"""The inert strength that a flaw needs to last through a load, found by going backward in time.

When the temperature changes, a flaw keeps its risk level, not its strength.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cares_py.life import kernels
from cares_py.life.growth import GrowthLaw, log_amount
from cares_py.life.kernels import NO_GROWTH, NO_STRESS, RESOLUTION
from cares_py.life.pulses import Line, Pulse, Spell, Stage, ends_by_line, pulses_in, spells_of
from cares_py.materials.life_constants import AlongTemperature
from cares_py.theories.constants import Curve
from cares_py.theories.residual import net_stress
from cares_py.theories.theory import Points

_LUMPS = 20  # that a block's repeats are gathered into, if their order matters
_MOST_REMEMBERED = 64  # arrays, which bounds the memory of a long history
_TERMS_AT_ONCE = 96  # loads and cycles of a spell that act together under a fatigue limit
_WITHIN_CYCLE = (0.25, 0.5, 0.75)  # where a sheared crack may feel less than at either end of a cycle

Level = tuple[Line, float]  # one stress: a line and a load factor on it
OfLevel = Callable[[Line, float], np.ndarray]
Blocks = list[tuple[list[Spell], int]]  # the spells of each stage, and its repeats
_Value = TypeVar("_Value")


def remembered(function: Callable[..., _Value]) -> Callable[..., _Value]:
    """Keeps the first results and the last. A pass round a long history would outrun the most recent."""
    known: dict[tuple[Any, ...], _Value] = {}

    def recall(*arguments: Any) -> _Value:
        if arguments not in known:
            if len(known) > _MOST_REMEMBERED:
                known.popitem()
            known[arguments] = function(*arguments)
        return known[arguments]

    return recall


def some_points(points: Points, chosen: np.ndarray) -> Points:
    arrays = (points.temperature, points.tangents)
    temperature, tangents = (None if each is None else each.take(chosen, axis=-1) for each in arrays)
    return Points(points.stress.take(chosen, axis=1), temperature, tangents)


class Stresses:
    """A batch of points in each state, and the stress that the flaws there feel of any load."""

    def __init__(self, states: Mapping[int, Points], residual: Curve | None) -> None:
        self.states, self._residual = states, residual
        self.count = next(iter(states.values())).stress.shape[1]
        self._known: dict[Level, Points] = {}

    @property
    def temperatures(self) -> dict[int, np.ndarray | None]:
        return {number: points.temperature for number, points in self.states.items()}

    def at(self, line: Line, factor: float) -> Points:
        if (line, factor) not in self._known:
            points, step = self.states[line.state], self.states[line.step]
            if line.fixed or factor != 1:
                stress = np.multiply(factor, points.stress, order="C")
                for number, weight in line.fixed:
                    stress += weight * self.states[number].stress
                points = Points(stress, step.temperature, step.tangents)
            if len(self._known) >= len(self.states) + _MOST_REMEMBERED:
                self._known.popitem()
            self._known[line, factor] = net_stress(points, self._residual)
        return self._known[line, factor]

    def take(self, chosen: np.ndarray) -> "Stresses":
        return Stresses({n: some_points(points, chosen) for n, points in self.states.items()}, self._residual)


@dataclass(frozen=True, eq=False)
class Flaws:
    """The flaws at each point that are followed apart. Each function gives an array (flaws, points)."""

    stress: OfLevel  # log2 of the effective stress
    signed: OfLevel  # the stress itself, negative if closed: it gives the ranges of cycles
    is_linear: bool = True  # whether that is linear in the load factor
    credited: OfLevel | None = None  # log2 of the stress that they are known to outlast, if it is less
    lines: frozenset[Line] | None = None  # if given, any other line only sets the valleys of cycles

    def feel(self, line: Line) -> bool:
        return self.lines is None or line in self.lines


@dataclass(frozen=True, eq=False)
class Schedule:
    """A service load and the proof before it, as spells of one population's growth."""

    law: GrowthLaw
    service: Sequence[Stage]
    proof: Sequence[Stage]
    _weights: dict[Spell, AlongTemperature] = field(default_factory=dict)

    @cached_property
    def in_service(self) -> Blocks:
        return self._blocks(self.service)

    @cached_property
    def in_proof(self) -> Blocks:
        return self._blocks(self.proof)

    @cached_property
    def spells(self) -> list[Spell]:
        return [spell for spells, _ in (*self.in_service, *self.in_proof) for spell in spells]

    @cached_property
    def counted(self) -> dict[Line, tuple[float, float]]:
        """The steps over which each flaw counts its cycles, with their least and greatest f."""
        steps = {pulse.line: pulse.ends for pulse in pulses_in(self.service) if pulse.closes_cycle}
        return steps if len(steps) > 1 and self.law.growth.log_cycle_constant else {}

    @cached_property
    def service_ends(self) -> dict[Line, tuple[float, float]]:
        return ends_by_line(self.service)

    @cached_property
    def service_levels(self) -> list[Level]:
        return self._extremes(self.service)

    @cached_property
    def proof_levels(self) -> list[Level]:
        return self._extremes(self.proof)

    def is_proportional(self, line: Line) -> bool:
        return not line.fixed and self.law.residual is None

    def weight(self, spell: Spell) -> AlongTemperature:
        if spell not in self._weights:
            self._weights[spell] = self.law.weight(spell)
        return self._weights[spell]

    def _extremes(self, stages: Sequence[Stage]) -> list[Level]:
        """The stresses at which some flaw may peak."""
        return [
            (line, factor)
            for line, (low, high) in ends_by_line(stages).items()
            for factor, sign in {high: 1, low: -1 if low < high else math.copysign(1, low)}.items()
            if sign * factor > 0 or line.fixed
        ]

    def _blocks(self, stages: Sequence[Stage]) -> Blocks:
        def spells(pulse: Pulse) -> list[Spell]:
            slides_both_ways = self.law.friction is not None and math.prod(pulse.ends) < 0
            by_sign = (
                self.is_proportional(pulse.line) and self.law.growth.is_additive and not slides_both_ways
            )
            return spells_of(pulse, by_sign)

        return [([s for pulse in stage.pulses for s in spells(pulse)], stage.repeats) for stage in stages]


@dataclass(eq=False)
class Needed:
    """log2 inert strength by flaw and point, at the temperature of a step."""

    strength: np.ndarray
    step: int
    # Whether a survivor can be weaker than the later loads need, because no peak since has needed as much.
    is_open: np.ndarray | None = None


class _Constants(NamedTuple):
    """At each point, at the temperature of one step."""

    exponent: np.ndarray
    modulus: np.ndarray
    log_scale: np.ndarray
    threshold: np.ndarray
    per_second: np.ndarray
    per_cycle: np.ndarray
    walker_exponent: np.ndarray


class Strengths:
    """For one batch of points, given their temperature in each step."""

    def __init__(
        self, law: GrowthLaw, schedule: Schedule, temperatures: Mapping[int, np.ndarray | None], count: int
    ) -> None:
        self._law, self._schedule, self._temperatures, self._count = law, schedule, temperatures, count
        self._constants: dict[int, _Constants] = {}
        self._ranges: dict[Flaws, dict[Line, np.ndarray]] = {}
        self._damages: dict[tuple[Spell, Flaws], tuple[np.ndarray, np.ndarray, np.ndarray | None]] = {}
        weibull = law.weibull
        self._varies = weibull.modulus.varies or weibull.scale.varies or weibull.threshold.varies

    def risk(self, flaws: Flaws, in_proof: Flaws | None = None, counted: Flaws | None = None) -> np.ndarray:
        """Per unit size, how many of each kind of flaw outlast the proof and not the service.

        `in_proof` is how they feel the proof, if otherwise. Any that break under `counted` are left out.
        """
        service, proof = self._schedule.in_service, self._schedule.in_proof
        needed = self._before(proof, in_proof or flaws, self._before(service, flaws))
        spared = self._before(proof, in_proof or flaws, self._before(service, counted) if counted else None)
        assert needed is not None
        constants = self._at(needed.step)
        if spared is None:
            return kernels.risk_levels(self._excess(needed), constants.modulus, constants.log_scale)
        self._move(spared, needed.step)
        return kernels.levels_between(
            self._excess(spared), self._excess(needed), constants.modulus, constants.log_scale
        )

    def can_fail(
        self, flaws: Flaws, in_proof: Flaws | None = None, counted: Flaws | None = None
    ) -> np.ndarray:
        """1 where there are any such flaws. Their number may be lost in the round-off of a proof's growth."""
        needed = self._before(self._schedule.in_service, flaws)
        assert needed is not None
        needed.is_open = needed.strength > NO_STRESS / 10
        if spared := counted and self._before(self._schedule.in_service, counted):
            self._move(spared, needed.step)
            needed.is_open &= needed.strength > spared.strength + RESOLUTION
        self._before(self._schedule.in_proof, in_proof or flaws, needed)
        return 1.0 * (needed.is_open & (self._excess(needed) > NO_STRESS / 10))

    def _before(self, blocks: Blocks, flaws: Flaws, after: Needed | None = None) -> Needed | None:
        """Changes `after`. None stands for no load at all."""
        is_additive = self._law.growth.is_additive
        for spells, repeats in reversed(blocks):
            for sweep, times in self._sweeps([s for s in spells if flaws.feel(s.line)], repeats):
                for spell in sweep:
                    is_whole = not spell.is_straight or (is_additive and (spell.top or flaws.is_linear))
                    for part in [spell] if is_whole else reversed(spell.stairs):
                        after = self._before_spell(part, times, flaws, after)
        return after

    def _sweeps(self, spells: list[Spell], repeats: int) -> list[tuple[list[Spell], float]]:
        """Passes through a block, latest first, each with the number of repeats that it stands for."""
        backward, earlier = spells[::-1], repeats - 1
        if earlier < 1 or self._adds_up(spells):
            return [(backward, 1.0), (backward, float(earlier))][: 1 + (earlier > 0)]
        if earlier <= _LUMPS:
            return [(backward, 1.0)] * repeats
        # Going there and back cancels the error of lumping; one repeat's difference keeps the true order.
        sweeps = [(backward, 1.0)]
        for extra in np.diff(np.linspace(0, 1, _LUMPS + 1) ** 3) * float(earlier - _LUMPS):
            sweeps += [(backward, extra / 2 + 1), (spells, extra / 2)]
        return sweeps

    def _adds_up(self, spells: list[Spell]) -> bool:
        """Whether every spell adds to the same power of the risk level."""
        law = self._law
        if not law.growth.is_additive:
            return not spells
        if not (
            law.growth.exponent.varies or law.weibull.modulus.varies or (law.has_threshold and self._varies)
        ):
            return True
        temperatures = [np.asarray(self._temperatures[n]) for n in {spell.line.step for spell in spells}]
        return all(np.array_equal(temperatures[0], other) for other in temperatures[1:])

    def _before_spell(self, spell: Spell, times: float, flaws: Flaws, needed: Needed | None) -> Needed:
        if (known := self._damages.get((spell, flaws))) is None:
            known = self._damage(spell, flaws)
            if times == 1 and len(self._damages) < _MOST_REMEMBERED:
                self._damages[spell, flaws] = known
        (peak, stress, weight), step = known, spell.line.step
        needed = needed or Needed(np.full(peak.shape, NO_STRESS), step)
        self._move(needed, step)
        if needed.is_open is not None:
            needed.is_open &= needed.strength > peak + RESOLUTION
        if weight is not None:
            weight = weight if times == 1 else weight + math.log2(times)
            kernels.apply_growth_backward(needed.strength, stress, peak, self._at(step).exponent, weight)
            return needed
        np.maximum(needed.strength, peak, out=needed.strength)
        if not self._law.growth.is_additive:
            self._grow_by_terms(spell, times, flaws, needed)
        return needed

    def _damage(self, spell: Spell, flaws: Flaws) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        """The least strength after the spell; and a stress s and weight w for its damage s^N 2^w, in log2.

        There is no weight without growth, or if the damage depends on the flaw's strength.
        """
        line, law = spell.line, self._law
        first, last = spell.ramps[0, 1:].tolist() if spell.is_straight else spell.peaks[:1] * 2
        ends = {first, last, *spell.peaks} if spell.top is None else {spell.top}
        top = _highest(flaws.stress(line, factor) for factor in ends)
        peak = _highest(flaws.credited(line, factor) for factor in ends) if flaws.credited else top
        if not (law.grows and law.growth.is_additive):
            return peak, top, None
        at = self._at(line.step)
        if spell.top is not None:
            weight = np.full((1, self._count), self._schedule.weight(spell)(self._temperatures[line.step]))
        elif flaws.is_linear and (spell.is_straight or (len(spell.ramps) == 1 and len(spell.peaks) == 2)):
            weight = self._sweep_weight(spell, flaws, top)
        else:
            damage = np.full(top.shape, NO_GROWTH)
            for term_stress, term_weight in self._terms(spell, flaws):
                kernels.add_damage(damage, term_stress, at.exponent, term_weight)
            return peak, np.zeros(top.shape), damage
        if line in self._schedule.counted and spell.pulse.closes_cycle:
            weight = kernels.add_cycles(
                weight, top, self._range(line, flaws), at.walker_exponent, at.per_cycle
            )
        if spell.is_straight:
            if spell.top is None:
                fall = flaws.stress(line, last) - top
            else:
                fall = np.full((1, self._count), math.log2(max(last / spell.top, 1e-30)))
            peak = kernels.strength_after_fall(top, fall, at.exponent, weight) + (peak - top)
        return peak, top, weight if len(weight) > 1 or weight.max() > NO_GROWTH / 2 else None

    def _sweep_weight(self, spell: Spell, flaws: Flaws, top: np.ndarray) -> np.ndarray:
        """Of a ramp or a wave, for flaws whose stress is linear in the load. Each has its own R."""
        at, (seconds, first, last) = self._at(spell.line.step), spell.ramps[0].tolist()
        rise = flaws.signed(spell.line, last) - flaws.signed(spell.line, first)
        span, weight = np.abs(rise), np.full((1, self._count), NO_GROWTH)
        if self._law.growth.log_constant and seconds:
            by_time = at.per_second + math.log2(seconds)
            weight = kernels.sweep_weight(top, span, at.exponent, by_time, spell.pulse.is_sine)
        if self._law.growth.log_cycle_constant and len(spell.cycles):
            # Any flaw rises towards one end alone, and the cycles to both ends are as many.
            slopes = (spell.cycles[:, 1] - spell.cycles[:, 2]) / ((last - first) or 1)
            ranges = _highest(slope * rise for slope in slopes)
            cycles = at.per_cycle + log_amount(spell.cycles[0, 0])
            weight = kernels.add_cycles(weight, top, ranges, at.walker_exponent, cycles)
        return weight

    def _terms(self, spell: Spell, flaws: Flaws) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """log2 stress and weight of each load that the spell dwells at, and of each of its cycles."""
        line, at, growth = spell.line, self._at(spell.line.step), self._law.growth
        for seconds, factor in spell.dwells.tolist() if growth.log_constant else ():
            yield flaws.stress(line, factor), at.per_second[None] + log_amount(seconds)

        def cycles(top: np.ndarray, ranges: np.ndarray, count: float) -> tuple[np.ndarray, np.ndarray]:
            none, weight = np.full((1, self._count), NO_GROWTH), at.per_cycle + log_amount(count)
            return top, kernels.add_cycles(none, top, ranges, at.walker_exponent, weight)

        for count, peak, valley in spell.cycles.tolist() if growth.log_cycle_constant else ():
            within = [] if flaws.is_linear else [peak + share * (valley - peak) for share in _WITHIN_CYCLE]
            ranges = _highest(flaws.signed(line, peak) - flaws.signed(line, f) for f in (valley, *within))
            yield cycles(flaws.stress(line, peak), ranges, count)
        if line in self._schedule.counted and spell.pulse.closes_cycle:
            yield cycles(_highest(flaws.stress(line, f) for f in spell.peaks), self._range(line, flaws), 1.0)

    def _grow_by_terms(self, spell: Spell, times: float, flaws: Flaws, needed: Needed) -> None:
        growth, terms, step = self._law.growth, self._terms(spell, flaws), spell.line.step
        share = growth.limit.at(self._temperatures[step]) if growth.limit else 0.0
        limit = np.full(self._count, np.log2(np.maximum(share, 1e-12)))
        grow = kernels.apply_limited_growth_backward
        if growth.is_exponential:
            grow = kernels.apply_exponential_growth_backward
        while together := list(islice(terms, _TERMS_AT_ONCE)):
            stresses = np.array([stress for stress, _ in together])
            weights = np.array([np.broadcast_to(w, s.shape) for s, w in together]) + math.log2(times)
            grow(needed.strength, stresses, weights, self._at(step).exponent, limit)

    def _range(self, line: Line, flaws: Flaws) -> np.ndarray:
        """The range of stress in the cycle that each flaw closes at this step of a history."""
        if flaws not in self._ranges:
            steps = self._schedule.counted
            ends = [[flaws.signed(step, factor) for factor in set(steps[step])] for step in steps]
            tops, bottoms = (
                np.array([pick(pair[0], pair[-1]) for pair in ends]) for pick in (np.maximum, np.minimum)
            )
            tops[[not flaws.feel(step) for step in steps]] = -1e300
            valleys = kernels.rainflow_valleys(tops.reshape(len(steps), -1), bottoms.reshape(len(steps), -1))
            self._ranges[flaws] = dict(zip(steps, tops - valleys.reshape(tops.shape), strict=True))
        return self._ranges[flaws][line]

    def _at(self, step: int) -> _Constants:
        law, temperature = self._law, self._temperatures[step]
        key = -1 if temperature is None else step
        if key not in self._constants:
            values = (
                law.growth.exponent.at(temperature),
                law.weibull.modulus.at(temperature),
                law.log_scale(temperature),
                law.weibull.threshold.at(temperature) * (law.counts.peak if law.counts else 1.0),
                law.per_second(temperature),
                law.per_cycle(temperature),
                law.growth.walker_exponent.at(temperature),
            )
            self._constants[key] = _Constants(*(np.full(self._count, value) for value in values))
        return self._constants[key]

    def _excess(self, needed: Needed) -> np.ndarray:
        """log2 of the strength beyond the threshold, such that the risk level is (excess / scale)^m."""
        if not self._law.has_threshold:
            return needed.strength
        beyond = np.exp2(np.minimum(needed.strength, 900)) - self._at(needed.step).threshold
        return kernels.tension_logs(beyond) + self._crowding(beyond, needed.step)

    def _crowding(self, beyond: np.ndarray, step: int) -> Any:
        """log2 (h(y) / h(1))^(1/m): oriented cracks crowd towards a threshold."""
        if (counts := self._law.counts) is None:
            return 0.0
        at, beyond = self._at(step), np.maximum(beyond, 1e-200)
        weight = counts.log2_weight(beyond / (beyond + at.threshold), at.modulus)
        return (weight + self._law.norms[0](self._temperatures[step])) / at.modulus

    def _move(self, needed: Needed, step: int) -> None:
        """To the strength that has the same risk level at another step's temperature."""
        if needed.step != step and self._varies:
            old, new = self._at(needed.step), self._at(step)
            excess = (self._excess(needed) - old.log_scale) * (old.modulus / new.modulus) + new.log_scale
            if self._law.has_threshold:
                beyond = np.exp2(np.minimum(excess, 300))
                for _ in range(5 if self._law.counts else 0):  # each gains about a factor m
                    beyond = np.exp2(np.minimum(excess - self._crowding(beyond, step), 300))
                # Below the threshold no flaw has this strength yet, but growth can bring one down to it.
                share = np.exp2(np.minimum(needed.strength, 300)) / np.maximum(old.threshold, 1e-200)
                excess = kernels.tension_logs(new.threshold * np.minimum(share, 1) + beyond)
            needed.strength = excess
        needed.step = step


def _highest(arrays: Iterator[np.ndarray]) -> np.ndarray:
    highest = next(arrays)
    for array in arrays:
        highest = np.maximum(highest, array)
    return highest
