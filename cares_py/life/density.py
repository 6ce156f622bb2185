"""The risk density of a load in time, for all parts or for the survivors of a proof test.

Each strategy is one way to choose the flaws that are followed at a point. `choose_strategy` picks.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from cares_py.life import cracks, tabulated
from cares_py.life.growth import GrowthLaw, log_amount
from cares_py.life.kernels import NO_GROWTH, tension_logs
from cares_py.life.principal_axes import TurningAxes, guide_weights, shear_shares
from cares_py.life.pulses import (
    Line,
    Pulse,
    Spell,
    Stage,
    ends_by_line,
    is_idle,
    peak_factors,
    pulses_in,
    states_in,
)
from cares_py.life.strength import Flaws, Level, Schedule, Strengths, Stresses, remembered
from cares_py.life.wave_on_axes import Swing, risk_under_wave
from cares_py.theories.cracks import Crack
from cares_py.theories.grinding import marks_in_surface
from cares_py.theories.theory import Law, Points

_VALUES_AT_ONCE = 80_000  # flaws times points; keeps the temporaries in cache
_COARSE = 0.5  # the order of the quickest sum over crack normals

Measure = Callable[..., np.ndarray]  # `Strengths.risk` or `Strengths.can_fail`


class LifeDensity:
    """Is called with the points of `states`, in that order, and gives the risk per unit size.

    With a proof, each flaw counts only if it outlasts the proof and not the service, so that a
    well-proofed region or direction cannot offset another.
    """

    def __init__(
        self,
        law: GrowthLaw,
        service: Sequence[Stage],
        proof: Sequence[Stage] = (),
        order: float = 1.0,
        repeats_service: bool = False,
        builds_tables: bool = True,
    ) -> None:
        """`order` scales the number of crack normals along an arc. 0 is the quickest that there is.

        `repeats_service` says that the proof scales the service's states, if at another temperature.
        """
        self.service, self.proof, self.states = service, proof, states_in([*service, *proof])
        self._order, self._repeats_service = order, repeats_service
        self.strategy = choose_strategy(Schedule(law, service, proof), order, repeats_service, builds_tables)

    @property
    def is_riskless(self) -> bool:
        return isinstance(self.strategy, Riskless)

    def with_law(self, law: GrowthLaw) -> "LifeDensity":
        """For a few points under other constants, which would not repay the tables of oriented cracks."""
        return LifeDensity(law, self.service, self.proof, self._order, self._repeats_service, False)

    def with_service(self, service: Sequence[Stage]) -> "LifeDensity":
        """After the same proof, and with the usual number of crack normals."""
        return LifeDensity(self.strategy.law, service, self.proof, repeats_service=self._repeats_service)

    def __call__(self, points: Sequence[Points]) -> np.ndarray:
        return self.strategy.total(self._stresses(points), Strengths.risk)

    def can_fail(self, points: Sequence[Points]) -> np.ndarray:
        """Whether a survivor of the proof can fail at each point, however unlikely that is."""
        return self.strategy.total(self._stresses(points), Strengths.can_fail) > 0

    def _stresses(self, points: Sequence[Points]) -> Stresses:
        return Stresses(dict(zip(self.states, points, strict=True)), self.strategy.law.residual)


class Strategy(ABC):
    normal_count = 0  # if it sums over crack normals, whose number then sets its error
    relative_error = 0.0  # if it is tabulated

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.law = schedule, schedule.law

    @abstractmethod
    def total(self, stresses: Stresses, measure: Measure) -> np.ndarray:
        """The measure, summed over the flaws at each point."""

    @property
    def cost(self) -> int:
        """Roughly, the steps of one flaw that a point takes."""
        is_additive = self.law.growth.is_additive

        def steps(spell: Spell) -> int:
            is_closed_form = is_additive and (spell.top is not None or not self.normal_count)
            return 1 if is_closed_form else len(spell.dwells) + 1

        return (self.normal_count or self.law.dimension) * max(sum(map(steps, self.schedule.spells)), 1)

    def _strengths(self, stresses: Stresses, law: GrowthLaw | None = None) -> Strengths:
        return Strengths(law or self.law, self.schedule, stresses.temperatures, stresses.count)


def choose_strategy(schedule: Schedule, order: float, repeats_service: bool, builds_tables: bool) -> Strategy:
    law, service, proof = schedule.law, schedule.service, schedule.proof
    if is_idle(service) or _is_outdone(schedule):
        return Riskless(schedule)
    lines = {pulse.line for pulse in pulses_in([*service, *proof])}
    is_one_state = len(lines) == 1 or (
        repeats_service and len(states_in(service)) == len(states_in(proof)) == 1
    )
    is_scaled = is_one_state and not any(line.fixed for line in lines)
    if law.crack is None:
        is_steady = law.dimension == 1 or (is_scaled and not law.flaw.theory.has_marks)
        if is_steady:
            return SteadyAxes(schedule)
        return next((way for way in (WaveOnAxes, EnvelopeOnAxes) if way.suits(schedule)), FollowedAxes)(
            schedule
        )
    is_scaled &= law.residual is None
    if builds_tables and is_scaled and len(lines) == 1 and (quick := _from_tables(schedule, order)):
        return quick
    if is_scaled and law.friction is None:
        return ScaledCracks(schedule, law.crack, order or _COARSE)
    is_other_proof = bool(proof) and not (repeats_service and all(map(schedule.is_proportional, lines)))
    if is_other_proof and law.crack.shear_weight and law.friction is None:
        return ClosingCracks(schedule, law.crack, order or _COARSE)
    return FixedCracks(schedule, law.crack, order or _COARSE)


def _is_outdone(schedule: Schedule) -> bool:
    """Whether no flaw grows, and the proof has applied a multiple of each stress in service."""
    if schedule.law.grows or not schedule.proof:
        return False
    proved = ends_by_line(schedule.proof)
    return all(
        schedule.is_proportional(line)
        and line in proved
        and min(proved[line][0], 0) <= factor <= max(proved[line][1], 0)
        for line, factor in schedule.service_levels
    )


def _from_tables(schedule: Schedule, order: float) -> Strategy | None:
    """For oriented cracks under one stress that is only scaled."""
    law, signs = schedule.law, _signs(schedule)
    weights = (np.max(schedule.weight(spell)(law.flaw.temperatures)) for spell in schedule.spells)
    if not law.has_threshold and (law.friction is None or len(signs) == 1) and max(weights) <= NO_GROWTH:
        return Tabulated(schedule, [partial(_inert, schedule, sign) for sign in signs])
    if schedule.proof or not tabulated.suits(law):
        return None
    if is_one_peak(schedule):
        laws = [
            tabulated.spell_density(law, s.peaks[0], schedule.weight(s)) for s in schedule.spells if s.top
        ]
        return Tabulated(schedule, laws)
    return None if order else TwoCracks(schedule)


def is_one_peak(schedule: Schedule) -> bool:
    """Whether each flaw sees one stress, scaled: growth, and then its highest peak."""
    spells = schedule.spells
    is_once = not schedule.proof and all(repeats == 1 for _, repeats in schedule.in_service)
    is_single = len({spell.line for spell in spells}) == 1 and len(spells) == len(_signs(schedule))
    return is_once and is_single and all(s.peaks == (s.top,) and not s.line.fixed for s in spells)


def _signs(schedule: Schedule) -> list[float]:
    return [math.copysign(1.0, factor) for factor in peak_factors([*schedule.service, *schedule.proof])]


def _inert(schedule: Schedule, sign: float, points: Points) -> np.ndarray:
    """Without growth the highest load decides, and the density goes with its m-th power."""
    law, stages = schedule.law, (schedule.service, schedule.proof)
    peak, proof = (max([0.0, *(sign * factor for factor in peak_factors(each))]) for each in stages)
    left = 1 - (proof / peak) ** law.weibull.modulus.at(points.temperature) if peak > proof else 0.0
    return left * law.flaw.law(Points(points.stress * (sign * peak), points.temperature))


class Riskless(Strategy):
    def total(self, stresses: Stresses, measure: Measure) -> np.ndarray:
        return np.zeros(stresses.count)


class SteadyAxes(Strategy):
    """A flaw on each principal axis of one stress that is only scaled; or the one flaw of an edge."""

    def total(self, stresses: Stresses, measure: Measure) -> np.ndarray:
        residual = self.law.residual

        def signed(line: Line, factor: float) -> np.ndarray:
            if line.fixed:
                return stresses.at(line, factor).stress
            points = stresses.states[line.state]
            stress = points.principal if factor == 1 else factor * points.principal
            return stress - residual.at(points.temperature) if residual else stress

        levels = measure(
            self._strengths(stresses), Flaws(remembered(lambda *at: tension_logs(signed(*at))), signed)
        )
        return levels.max(axis=0) if self.law.flaw.theory.largest_only else levels.sum(axis=0)


class FollowedAxes(Strategy):
    """Flaws on the principal axes of each load: see `principal_axes`."""

    def total(self, stresses: Stresses, measure: Measure) -> np.ndarray:
        turning, strengths, theory = (
            TurningAxes(self.schedule, stresses),
            self._strengths(stresses),
            self.law.flaw.theory,
        )
        total, last = np.zeros(stresses.count), len(turning.frames) - 1
        for number, frame in enumerate(turning.frames):
            if theory.largest_only:
                in_proof, (flaws,) = turning.flaws(number, last)
                np.maximum(total, measure(strengths, flaws, in_proof).max(axis=0), out=total)
                continue
            in_proof, (flaws, counted) = turning.flaws(number, number, number - 1)
            levels = measure(strengths, flaws, in_proof, counted)
            if theory.has_marks:
                across = measure(self._strengths(stresses, self.law.across_marks), flaws, in_proof, counted)
                levels = self._between_marks(stresses, frame.axes, levels, across)
            total += levels.sum(axis=0)
        return total

    def _between_marks(
        self, stresses: Stresses, axes: np.ndarray, along: np.ndarray, across: np.ndarray
    ) -> np.ndarray:
        """cos²θ ψ_along + sin²θ ψ_across, as in `theories.grinding`."""
        a, b, is_defined = marks_in_surface(self.law.flaw.constants, next(iter(stresses.states.values())))
        cosine = ((a * a - b * b) * axes[0] + 2 * a * b * axes[1]) / np.maximum(a * a + b * b, 1e-30)
        share = np.clip([(1 + cosine) / 2, (1 - cosine) / 2], 0, 1)
        return np.where(is_defined, share * along + (1 - share) * across, np.maximum(along, across))


class EnvelopeOnAxes(FollowedAxes):
    """The same for a history without growth or proof, such as a thermal shock: its envelope."""

    @staticmethod
    def suits(schedule: Schedule) -> bool:
        law, theory = schedule.law, schedule.law.flaw.theory
        is_held = all(pulse.ends[0] == pulse.ends[1] for pulse in pulses_in(schedule.service))
        return is_held and not (
            law.grows or schedule.proof or law.has_threshold or theory.has_marks or theory.largest_only
        )

    def total(self, stresses: Stresses, measure: Measure) -> np.ndarray:
        def constants(lines: list[Line]) -> np.ndarray:
            temperatures = [stresses.states[line.step].temperature for line in lines]
            rows = np.empty((1 if temperatures[0] is None else len(lines), 2, stresses.count))
            for row, temperature in zip(rows, temperatures, strict=False):
                row[0], row[1] = self.law.weibull.modulus.at(temperature), self.law.log_scale(temperature)
            return rows

        return TurningAxes(self.schedule, stresses).inert_risk(constants)


class WaveOnAxes(FollowedAxes):
    """The same in one compiled pass, for a wave or a steady load on a fixed stress and at most one proof."""

    @staticmethod
    def suits(schedule: Schedule) -> bool:
        law, service, proof = schedule.law, list(pulses_in(schedule.service)), list(pulses_in(schedule.proof))
        theory, is_once = law.flaw.theory, all(s.repeats == 1 for s in (*schedule.service, *schedule.proof))
        is_plain = law.growth.is_additive and not (
            law.has_threshold or theory.has_marks or theory.largest_only
        )
        if not (is_plain and is_once and len(service) == 1 and len(proof) <= 1):
            return False
        # Without growth a proof's ramps only add its unloaded state, which is rare enough to leave.
        has_ramps = any(len(pulse.ramps) > 1 for pulse in proof)
        is_swing = len(service[0].ramps) == 1 and bool(service[0].line.fixed)
        return is_swing and (not has_ramps or bool(law.growth.log_constant))

    def total(self, stresses: Stresses, measure: Measure) -> np.ndarray:
        if measure is not Strengths.risk:
            return super().total(stresses, measure)
        schedule = self.schedule
        levels = [*schedule.service_levels, *schedule.proof_levels]
        weights, (wave,) = guide_weights(len(levels)), pulses_in(schedule.service)
        guides = dict(zip(schedule.service_levels, weights, strict=False))
        service = self._swing(stresses, wave, wave.ends[::-1], guides, wave.ramps[0, 0], 0.0)
        proof = service._replace(guides=(0.0, 0.0))
        for pulse in pulses_in(schedule.proof):
            guides = dict(zip(schedule.proof_levels, weights[len(schedule.service_levels) :], strict=True))
            is_held = pulse.ramps[:, 1] == pulse.ramps[:, 2]
            ramp, hold = pulse.ramps[~is_held, 0].sum() / 2, pulse.ramps[is_held, 0].sum()
            proof = self._swing(stresses, pulse, (max(pulse.ends, key=abs), 0.0), guides, ramp, hold)
        return risk_under_wave(service, proof, bool(schedule.proof), shear_shares(self.law))

    def _swing(
        self,
        stresses: Stresses,
        pulse: Pulse,
        factors: Sequence[float],
        guides: dict[Level, float],
        seconds: float,
        hold: float,
    ) -> Swing:
        law, line, temperature = self.law, pulse.line, stresses.states[pulse.line.step].temperature
        per_second = law.per_second(temperature)
        constants = np.empty((7, 1 if temperature is None else stresses.count))
        constants[0], constants[1] = law.growth.exponent.at(temperature), law.weibull.modulus.at(temperature)
        constants[2], constants[6] = law.log_scale(temperature), law.growth.walker_exponent.at(temperature)
        constants[3], constants[4] = per_second + log_amount(seconds), per_second + log_amount(hold)
        constants[5] = law.per_cycle(temperature) + log_amount(pulse.wave_cycles or 0.0)
        one, other = map(float, factors)
        weights = guides.get((line, one), 0.0), guides.get((line, other), 0.0) * (other != one)
        fixed, scaled = (
            np.ascontiguousarray(p.stress) for p in (stresses.at(line, 0.0), stresses.states[line.state])
        )
        return Swing(fixed, scaled, (one, other), weights, constants, pulse.is_sine)


class Tabulated(Strategy):
    """Oriented cracks, from the tables of fast fracture: one law for each sign of the load."""

    relative_error = tabulated.RELATIVE_ERROR

    def __init__(self, schedule: Schedule, laws: list[Law]) -> None:
        super().__init__(schedule)
        self._laws = laws

    def total(self, stresses: Stresses, measure: Measure) -> np.ndarray:
        """With a proof there is no growth, so a flaw can fail just where there is a risk."""
        (points,) = stresses.states.values()
        return sum((law(points) for law in self._laws[1:]), self._laws[0](points))


class TwoCracks(Strategy):
    """Two cracks that have the tables' moments stand for all, under any load that scales one stress."""

    normal_count = 8  # with the tables, they cost as much

    def total(self, stresses: Stresses, measure: Measure) -> np.ndarray:
        (points,) = stresses.states.values()
        flaws, weights = tabulated.as_two_cracks(self.law, points, _signs(self.schedule))
        return np.einsum("fp,fp->p", measure(self._strengths(stresses), flaws), weights)


class _OverNormals(Strategy):
    """A sum over crack normals, at those points that are worth it."""

    def __init__(self, schedule: Schedule, crack: Crack, order: float) -> None:
        super().__init__(schedule)
        self._crack, self._rule = (
            crack,
            (self.law.dimension, float(self.law.weibull.modulus.values.max()), order),
        )

    def total(self, stresses: Stresses, measure: Measure) -> np.ndarray:
        total, at_risk = np.zeros(stresses.count), np.flatnonzero(self._is_at_risk(stresses))
        length = max(_VALUES_AT_ONCE // self.normal_count // 16, 2) * 16
        for start in range(0, len(at_risk), length):
            chosen = at_risk[start : start + length]
            total[chosen] = self._sum(stresses.take(chosen), measure)
        return total

    def _is_at_risk(self, stresses: Stresses) -> np.ndarray:
        if self.law.friction is not None:
            return np.ones(stresses.count, bool)
        return np.any(
            [stresses.at(*level).principal[0] > 0 for level in self.schedule.service_levels], axis=0
        )

    @abstractmethod
    def _sum(self, stresses: Stresses, measure: Measure) -> np.ndarray: ...


class ScaledCracks(_OverNormals):
    """Normals set in the principal axes of one stress that is only scaled."""

    @cached_property
    def normal_count(self) -> int:  # type: ignore[override]
        return cracks.points_on_arc(*self._rule) ** (self.law.dimension - 1)

    def _is_at_risk(self, stresses: Stresses) -> np.ndarray:
        is_open = super()._is_at_risk(stresses)
        is_additive = self.law.growth.is_additive
        if (
            self.schedule.proof
            and len(stresses.states) == 1
            and _signs(self.schedule) == [1.0]
            and is_additive
        ):
            # Growth gains on a proof of the same state as the stress rises.
            (points,) = stresses.states.values()
            is_open &= (
                self._strengths(stresses).can_fail(cracks.above_all_cracks(points.principal, self._crack))[0]
                > 0
            )
        return is_open

    def _sum(self, stresses: Stresses, measure: Measure) -> np.ndarray:
        principal, order = (
            next(iter(stresses.states.values())).principal,
            cracks.points_on_arc(*self._rule),
        )
        flaws, weights = cracks.in_principal_axes(principal, self._crack, order, _signs(self.schedule))
        return np.einsum("fp,fp->p", measure(self._strengths(stresses), flaws), weights)


class FixedCracks(_OverNormals):
    """Normals that stay put while the stress turns."""

    @cached_property
    def normal_count(self) -> int:  # type: ignore[override]
        return len(cracks.fixed_normals(*self._rule).weights)

    def _sum(self, stresses: Stresses, measure: Measure) -> np.ndarray:
        normals = cracks.fixed_normals(*self._rule)
        if self.law.friction is None:
            flaws = cracks.on_fixed_normals(
                stresses, self._crack, normals, remembered(partial(self._power, stresses))
            )
        else:
            flaws = cracks.rubbing(stresses, self.law.friction, normals)
        return np.einsum("f,fp->p", normals.weights, measure(self._strengths(stresses), flaws))

    def _power(self, stresses: Stresses, line: Line) -> np.ndarray:
        """The power of the stress that the risk goes with: roughly, from m to m N / (N - 2) with growth."""
        temperature, growth = stresses.states[line.step].temperature, np.zeros(1)
        if not self.law.grows:
            return self.law.weibull.modulus.at(temperature)
        for spells, repeats in (*self.schedule.in_service, *self.schedule.in_proof):
            for spell in (spell for spell in spells if spell.line == line):
                peak = stresses.at(line, spell.top or spell.peaks[-1]).principal[0]
                weight = np.minimum(self.schedule.weight(spell)(temperature), 300)
                growth = growth + peak**2 * float(repeats) * np.exp2(weight)
        return self.law.weibull.modulus.at(temperature) + 2 * self.law.power(temperature) * growth / (
            1 + growth
        )


class ClosingCracks(FixedCracks):
    """The same for sheared cracks, under a proof that closes other cracks than the service does."""

    def _sum(self, stresses: Stresses, measure: Measure) -> np.ndarray:
        normals, schedule = cracks.fixed_normals(*self._rule), self.schedule
        strips = cracks.ClosingStrips(
            stresses, self._crack, normals, schedule.service_levels + schedule.proof_levels
        )
        whole = measure(
            self._strengths(stresses), cracks.on_fixed_normals(stresses, self._crack, normals, None)
        )
        total = np.einsum("f,fp->p", normals.weights, np.where(strips.is_cut, 0.0, whole))
        if not len(strips.owners):
            return total
        temperatures = {
            n: None if each is None else each[strips.owners] for n, each in stresses.temperatures.items()
        }
        (levels,) = measure(Strengths(self.law, schedule, temperatures, len(strips.owners)), strips.flaws())
        return total + np.bincount(strips.owners, levels * strips.weights, stresses.count)
