"""A part under one load in time: its risks at any moment, integrated by the engine."""

import math
from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cares_py.analysis.flaw_result import peak_position
from cares_py.analysis.part import Part
from cares_py.analysis.placing import Placed
from cares_py.analysis.result import FlawResult
from cares_py.engine.cells import COARSE, sample_all
from cares_py.engine.region import Integrand
from cares_py.errors import located
from cares_py.life.creep import CreepDensity
from cares_py.life.density import FollowedAxes, LifeDensity, is_one_peak
from cares_py.life.growth import GrowthLaw
from cares_py.life.integration import (
    LOOSE,
    CostlyRisk,
    converge,
    element_risks,
    integrate_survivors,
    risks_on_few_points,
    sample_some,
    within_work,
    worst,
)
from cares_py.life.loads import Block, Load, Riding
from cares_py.life.proof import Proof
from cares_py.life.pulses import (
    Stage,
    is_idle,
    peak_factors,
    pulses_in,
    scaled,
    states_in,
    steps_in,
    with_fixed,
)
from cares_py.life.strength import Stresses
from cares_py.model import State
from cares_py.numerics.ranking import first_highest
from cares_py.theories.theory import Points

RUPTURED = 1000.0  # the risk of an element that fails for certain
_NEGLIGIBLE = 1e-7  # times the tolerance: the share of the risk that a proof may leave unresolved
_STRESS_ROUND_OFF = 1e-12  # of the peak, where interpolation should give none
_ELEMENTS_EXAMINED = 100
_FEW_TIMES = 5  # up to so many are each integrated in full
_MISSED_END = 0.2


@dataclass(eq=False)
class Case:
    """The stress is fixed_factor · states[fixed] + load_factor · f(t) · the state that the load names."""

    part: Part
    steps: list[int]
    states: list[State]  # one for each step, and then any others: the fixed stress, a wave's, a proof's
    load: Load
    mechanism: str
    laws: dict[Placed, GrowthLaw]
    proof: Proof | None = None
    creep_damage: np.ndarray | None = None  # by element row, at the time last asked for
    fixed: int | None = None  # a place in `states`
    load_factor: float | None = None  # None for that of the part's options
    fixed_factor: float = 1.0
    least_risk: float = 0.0  # the tolerance applies to this, if the risk is less

    def service(self, time: float) -> list[Stage]:
        """Empty if there has been no stress."""
        factor = self.part.options.load_factor if self.load_factor is None else self.load_factor
        stages = [
            Stage([replace(p, on_fixed=True) for p in s.pulses], s.repeats) for s in self.load.until(time)
        ]
        stages = self._on_fixed(scaled(stages, factor))
        return [] if is_idle(stages) else stages

    def _on_fixed(self, stages: Sequence[Stage]) -> list[Stage]:
        return with_fixed(stages, () if self.fixed is None else ((self.fixed, self.fixed_factor),))

    def risks(self, time: float, proof_factor: float = 0.0) -> list[FlawResult]:
        """With a proof factor, those of the survivors."""
        if self.mechanism == "creep":
            return self._with_creep(self.service(time))
        return self._risks(self.service(time), self.proof.stages(proof_factor) if self.proof else [])

    def risks_at(
        self, times: Sequence[float], proof_factor: float = 0.0, end: float | None = None
    ) -> list[float]:
        """The total risk at each time. A history's curve comes from one pass over its steps, to about 1 %.

        `end` is the risk at the last time, if known. A pass that misses it has missed a band, and is dropped.
        """
        proof = self.proof.stages(proof_factor) if self.proof else []
        is_history = isinstance(self.load, Block | Riding) and self.mechanism != "creep"
        is_quick = len(times) <= _FEW_TIMES or (proof and len(self.steps) <= _FEW_TIMES)
        # The reduced quadrature keeps no directions of a surface, which grinding marks need.
        if is_history and not is_quick and not any(p.flaw.theory.has_marks for p in self.laws):
            risks = np.sum([self._curve(placed, times, proof) for placed in self.part.placed], axis=0)
            if end is None or math.isclose(risks[-1], end, rel_tol=_MISSED_END):
                return risks.tolist()
        return [math.fsum(flaw.risk for flaw in self.risks(time, proof_factor)) for time in times]

    def _curve(self, placed: Placed, times: Sequence[float], proof: list[Stage]) -> np.ndarray:
        if not (whole := self.service(max(times))):
            return np.zeros(len(times))
        integrand, last = self.integrand(placed, whole, proof, 0.0)
        to_shown = placed.stress_factor / integrand.stress_factor
        densities = [last.with_service(scaled(self.service(time), to_shown)) for time in times]
        return risks_on_few_points(self.part, placed, integrand, last, densities)

    def risks_in_proof(self, proof_factor: float) -> list[FlawResult]:
        assert self.proof is not None
        return self._risks(self._on_fixed(self.proof.stages(proof_factor)), [])

    def integrand(
        self, placed: Placed, service: list[Stage], proof: list[Stage], order: float = 1.0
    ) -> tuple[Integrand, LifeDensity]:
        """Without a fixed stress the engine is shown the peak load, so that it reports that stress."""
        service, proof = self._on_fixed(service), self._on_fixed(proof)
        peak = 1.0 if _has_fixed([*service, *proof]) else next(iter(peak_factors(service)), 0.0)
        service, proof = (scaled(stages, 1 / (peak or 1)) for stages in (service, proof))
        law, repeats_service = self.laws[placed], self.proof is not None and self.proof.repeats_service
        density = LifeDensity(law, service, proof, order, repeats_service)
        # The temperature of any other state is not read, and so need not be there.
        steps = steps_in([*service, *proof])
        temperature = self.states[steps[0]].temperature
        states = [
            self.states[n] if n in steps else replace(self.states[n], temperature=temperature)
            for n in density.states
        ]
        is_smooth = (
            placed.flaw.is_smooth and law.growth.is_additive and is_one_peak(density.strategy.schedule)
        )
        integrand = self.part.integrand(placed, states, density)
        return replace(integrand, stress_factor=placed.stress_factor * peak, is_smooth=is_smooth), density

    def _risks(
        self, service: list[Stage], proof: list[Stage], creeping: Collection[Placed] = ()
    ) -> list[FlawResult]:
        proof = self._on_fixed(proof)
        unproofed = {}
        for placed in self.part.placed if proof else ():
            has_bands = len(states_in([*service, *proof])) > 1 or placed.flaw.temperatures is not None
            if has_bands and not self.integrand(placed, service, proof, 0.0)[1].is_riskless:
                bare = self.integrand(placed, service, [], 0.0)[0]
                with self._stage(placed, LOOSE):
                    unproofed[placed] = self.part.integrate(placed, bare, LOOSE)
        begun = [
            self._begun(placed, service, proof, placed in creeping, unproofed) for placed in self.part.placed
        ]
        flaws = converge(begun, self.part.options.rtol)
        for placed, flaw in zip(self.part.placed, flaws, strict=True):
            if placed in unproofed:
                _drop_round_off(
                    flaw, unproofed[placed], float(self.laws[placed].weibull.modulus.values.min())
                )
        is_as_shown = len(peak_factors(service)) < 2 and not _has_fixed([*service, *proof])
        for placed, flaw in zip(self.part.placed, flaws, strict=True):
            if not is_as_shown or max(states_in([*service, *proof])) >= len(self.steps):
                self._find_peaks(placed, service, flaw)
            else:
                shown = self.integrand(placed, service, proof, 0.0)[0]
                flaw.peak_position = peak_position(placed.regions, flaw.shares, shown)
        return flaws

    def _stage(self, placed: Placed, tolerance: float) -> AbstractContextManager[None]:
        """Of one integration, whose work goes roughly with its elements."""
        later = self.part.placed[self.part.placed.index(placed) :]
        share = (placed.element_count + 1) / sum(each.element_count + 1 for each in later)
        return self.part.workers.stage(share * (0.1 if tolerance >= LOOSE else 0.9))

    def _begun(
        self,
        placed: Placed,
        service: list[Stage],
        proof: list[Stage],
        creeps: bool,
        unproofed: dict[Placed, FlawResult],
    ) -> FlawResult | CostlyRisk:
        """The result, unless it takes a sum over crack normals. `unproofed` shows where to search."""
        part, rtol = self.part, self.part.options.rtol
        least = self.least_risk / len(part.placed)

        @cache
        def at_order(order: float) -> tuple[Integrand, LifeDensity]:
            integrand, density = self.integrand(placed, service, proof, order)
            if creeps:
                creep = CreepDensity(placed.flaw, density.service)
                integrand = replace(integrand, density=lambda p: density(p) + creep(p), is_smooth=False)
            return integrand, density

        def attempt(integrand: Integrand, tolerance: float) -> FlawResult:
            with self._stage(placed, tolerance):
                return integrated(integrand, tolerance)

        def integrated(integrand: Integrand, tolerance: float) -> FlawResult:
            if placed not in unproofed:
                return part.integrate(placed, integrand, tolerance, least)
            # The service's states have just passed on their own, so any bad value is the proof's.
            with located(self.proof.source if self.proof else None):
                cost = at_order(0.0)[1].strategy.cost
                return integrate_survivors(part, placed, integrand, unproofed[placed], tolerance, least, cost)

        integrand, density = at_order(0.0)
        follows_axes = isinstance(density.strategy, FollowedAxes)
        if density.strategy.normal_count or follows_axes:
            least = max(least, _NEGLIGIBLE * rtol * sum(flaw.risk for flaw in unproofed.values()))
        if density.strategy.normal_count:
            costly = CostlyRisk(placed, at_order, attempt, rtol)
            return (costly.if_negligible(least) if least else None) or costly
        if proof and follows_axes:
            integrand = within_work(integrand, density.strategy.cost, placed.element_count, rtol)
        flaw = attempt(integrand, rtol)
        flaw.error += density.strategy.relative_error * flaw.risk
        return flaw

    def _find_peaks(self, placed: Placed, service: list[Stage], flaw: FlawResult) -> None:
        """The engine's peak stress is that of the states as they are: a proof's too, and not a sum's."""
        integrand, density = self.integrand(placed, service, [])
        levels = density.strategy.schedule.service_levels

        def loads(points: list[Points]) -> list[Points]:
            stresses = Stresses(dict(zip(density.states, points, strict=True)), None)
            return [stresses.at(*level) for level in levels]

        for share in flaw.shares:
            share.peak_stress[:] = 0
        for number, batch, points in sample_all(placed.regions if levels else [], integrand, COARSE):
            peaks = flaw.shares[number].peak_stress[batch]
            highest = np.max([load.principal[0] for load in loads(points)], axis=0)
            peaks[:] = highest.reshape(-1, len(peaks)).max(axis=0) / placed.stress_factor
        flaw.max_stress = max([0.0, *(float(share.peak_stress.max()) for share in flaw.shares)])
        flaw.peak_position = peak_position(placed.regions, flaw.shares, integrand, combined=loads)

    def _with_creep(self, service: list[Stage]) -> list[FlawResult]:
        damages = {
            p: self._damage(p, service) for p in self.part.placed if service and "creep" in p.flaw.constants
        }
        # Where a point has ruptured, the density has no integral.
        intact = [placed for placed, damage in damages.items() if all(each.max() < 1 for each in damage)]
        flaws = self._risks(service, [], intact)
        self.creep_damage = np.where(self.part.evaluated, 0.0, np.nan)
        for placed, flaw in zip(self.part.placed, flaws, strict=True):
            for share, values in zip(flaw.shares, damages.get(placed, ()), strict=False):
                share.risk[values >= 1] += RUPTURED
                flaw.risk += RUPTURED * int((values >= 1).sum())
                rows = self.part.model.block_starts[share.block] + share.elements
                np.maximum.at(self.creep_damage, rows, values)
        return flaws

    def _damage(self, placed: Placed, service: list[Stage]) -> list[np.ndarray]:
        integrand, density = self.integrand(placed, service, [])
        return CreepDensity(placed.flaw, density.service).largest_damage(placed.regions, integrand)


def examine_states(case: Case, unproofed: list[FlawResult], time: float, reported: float = 0.0) -> int:
    """Says how turning stresses are taken, and returns the place of the step with the most risk by itself."""
    totals, service = np.zeros(len(case.steps)), case.service(time)
    proof = case.proof.stages(1.0) if case.proof else []
    for placed, flaw in zip(case.part.placed, unproofed, strict=True):
        if len(states_in([*service, *proof])) > 1 and isinstance(
            case.integrand(placed, service, proof)[1].strategy, FollowedAxes
        ):
            case.part.notes.assume(
                "Flaws are followed along their own directions. Where the principal axes turn between loads, "
                "the rule errs on the safe side; the models nsa and batdorf need none."
            )
        if flaw.risk and len(steps_in(service)) > 1:
            for step, risk in _risks_alone(case, placed, service, flaw).items():
                totals[step] += risk
    return first_highest(totals)


def _risks_alone(case: Case, placed: Placed, service: list[Stage], flaw: FlawResult) -> dict[int, float]:
    """Roughly, each step's risk in the worst elements if it were the only one."""
    (integrand, density), risks = case.integrand(placed, service, []), element_risks(flaw)
    chosen = worst(risks, _ELEMENTS_EXAMINED)
    points, owners = sample_some(placed, chosen, integrand)
    states, alone = dict(zip(density.states, points, strict=True)), {}
    for step in steps_in(service):
        stages = [Stage([p for p in s.pulses if p.line.step == step], s.repeats) for s in density.service]
        own = LifeDensity(case.laws[placed], [stage for stage in stages if stage.pulses], order=0.0)
        alone[step] = own([states[number] for number in own.states])
    weights = risks[chosen] / (np.bincount(owners, np.max(list(alone.values()), axis=0)) + 1e-300)
    return {step: float(values @ weights[owners]) for step, values in alone.items()}


def _has_fixed(stages: Sequence[Stage]) -> bool:
    return any(pulse.line.fixed for pulse in pulses_in(stages))


def _drop_round_off(survivors: FlawResult, unproofed: FlawResult, modulus: float) -> None:
    """What a proof leaves is nothing, if it is the risk of a stress that is only round-off."""
    if survivors.risk < unproofed.risk * _STRESS_ROUND_OFF**modulus:
        survivors.risk = survivors.error = 0.0
        for share in survivors.shares:
            share.risk[:] = 0
