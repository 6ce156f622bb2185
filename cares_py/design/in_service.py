"""A load in time: the risk after a time, a history or a proof test."""

import math
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from cares_py.analysis.checks import check_result
from cares_py.analysis.checks.frames import check_frames
from cares_py.analysis.flaw_result import Share
from cares_py.analysis.left_out import add_left_out
from cares_py.analysis.mesh_error.interval import Rivals, has_mesh
from cares_py.analysis.mesh_error.sample import draw_sample, is_sampled
from cares_py.analysis.notes import Notes
from cares_py.analysis.part import Part
from cares_py.analysis.placing import Placed
from cares_py.analysis.result import FlawResult, Result, StepSummary, probability
from cares_py.analysis.sections import Life, Moment, ProofTest
from cares_py.design.fixed_stress import CombinedPart, at_load, unloaded_steps
from cares_py.design.load import Conditions, Load
from cares_py.design.mesh_interval import interval_in_time
from cares_py.design.request import Request
from cares_py.design.service import ProofPlan, extremes, note_constants, settle_load, settle_mechanism
from cares_py.engine.region import Integrand
from cares_py.errors import InputError
from cares_py.life.assured_life import minimum_life
from cares_py.life.case import Case, examine_states
from cares_py.life.creep import CreepDensity
from cares_py.life.density import FixedCracks, LifeDensity
from cares_py.life.growth import GrowthLaw
from cares_py.life.loads import Block, Ramp, Riding
from cares_py.life.proof import Proof
from cares_py.life.pulses import peak_factors, steps_in
from cares_py.model import State
from cares_py.numerics.ranking import compare
from cares_py.theories.theory import Points
from cares_py.units import LONGEST, readable_time

_CURVE_DECADES = 6
_MINOR = 1e-3  # of the worst step's risk; a proof's own damage cannot raise a risk by so much
_NOTABLE = 1.1  # times the risk: what the other reading of an option must give to earn a warning
_ROUGH = 0.02  # the tolerance of such a comparison


class _Stresses(NamedTuple):
    """What a case needs of the result's steps, at any load factor."""

    steps: list[int]
    states: list[State]
    fixed: int | None
    proof: Proof | None


class InService(Load):
    """A history is one case, named by its last step. Otherwise each step is a case."""

    closeness = 2e-4  # each trial costs a whole integration
    is_in_time = True
    random_meaning = "Each part keeps its own factor throughout."

    def __init__(self, part: Part, request: Request) -> None:
        self.request, self._as_given = request, part
        self.mechanism, self.waveform = settle_mechanism(part, request), settle_load(part, request)
        self.grows_cracks = self.mechanism != "creep"
        if request.is_open_ended or request.is_block:
            note_constants(part, self.waveform, self.mechanism)
        self.plan = ProofPlan(part, request, self.waveform, self._scaled) if request.has_proof else None
        self._laws = lru_cache(maxsize=64)(lambda flaw: GrowthLaw.of(flaw, grows=self.grows_cracks))
        self._stresses = lru_cache(maxsize=2)(self._gather)  # so memory does not grow with the steps
        self._proof_scale, self._proof_has_fixed = 1.0, self.plan is not None and self.plan.has_fixed
        self.proof_follows = self.plan is not None and self.plan.follows_load
        self._unloaded = [] if request.history else unloaded_steps(part)
        self.has_other_proof = self.plan is not None and (request.has_fixed or not self.proof_follows)
        super().__init__(part)
        self._all_steps, self._is_history = self.steps, request.history and not request.is_wave
        if self._is_history:
            self.steps = self.steps[-1:]
            if isinstance(part, CombinedPart) and part.leading_up:
                raise InputError(
                    "--history and --includes-fixed cannot tell which steps before the fixed one to scale",
                    f"To scale all, name the result again: --fixed RESULT --fixed-step {part.own_step}",
                )
        period = self.waveform.period or 0.0
        self._times = sorted({*request.time, *(count * period for count in request.cycles)})
        self.end = self._times[-1] if self._times else period

    def _start_on(self, part: Part) -> None:
        super()._start_on(part)
        self.flaws = lru_cache(maxsize=4)(self._flaws)  # a search mostly ends on its answer
        weakens = any(key in p.flaw.constants for p in part.placed for key in ("crack_growth", "creep"))
        if weakens or self.plan:
            self.powers = [None] * len(part.placed)

    @property
    def is_proportional(self) -> bool:
        return not (self.has_fixed or self.has_other_proof)

    def telling(self, step: int, at: Conditions) -> list[FlawResult]:
        flaws = self.flaws(step, at)[0]
        is_left = self.has_other_proof and any(flaw.risk for flaw in flaws)
        return flaws if is_left else self.flaws(step, at._replace(proof_factor=0.0))[0]

    def contending(self, at: Conditions) -> list[int]:
        """A step of fixed stress alone has one risk at any load, unless a proof that follows lessens it."""
        loaded = [step for step in self.steps if step not in self._unloaded]
        if not (loaded and at.proof_factor):
            return self.steps
        least, bare = _MINOR * max(self.of_step(step, at) for step in loaded), at._replace(proof_factor=0.0)
        return [step for step in self.steps if step in loaded or self.of_step(step, bare) >= least]

    def of_population(self, step: int, number: int, at: Conditions) -> float:
        return super().of_population(step, number, at.loaded_by(0.0) if step in self._unloaded else at)

    def rough(self, at: Conditions, rtol: float) -> Self:
        """A large part is represented by a sample of its elements."""
        other = super().rough(at, rtol)
        if not (is_sampled(self.part) and all(block.sizes is None for block in self.part.model.blocks)):
            return other
        bare = at._replace(proof_factor=0.0)
        seen = [self.flaws(step, each)[0] for step in self.contending(at) for each in {at, bare}]
        seen += [other.flaws(self.steps[-1], bare.rated_at(0.0))[0]] if self.has_fixed else []
        return other.on(draw_sample(self.part, _blended(seen)).part.placed)

    def stronger(self, placed: Sequence[Placed], more: float, rtol: float) -> Self:
        """A proof of the service's own stress has the same error. Any other is left as it is."""
        other = super().stronger(placed, more, rtol)
        other._proof_scale = 1.0 if self.proof_follows else 1 / more
        return other

    def _scaled(self, step: int) -> State:
        part = self._as_given
        return part.scaled_in(step) if isinstance(part, CombinedPart) else part.state(step)

    def _gather(self, step: int) -> _Stresses:
        part, fixed = self._as_given, None
        steps = own = self._all_steps if self._is_history else [step]
        states = [self._scaled(number) for number in own]
        scaled = list(range(len(states)))
        if isinstance(self.waveform, Riding):
            assert isinstance(part, CombinedPart)
            steps, scaled = list(range(1, self.waveform.state + 1)), [self.waveform.state]
            states[:0] = [part.in_frame(frame).fixed_in(step) for frame in steps]
        elif isinstance(part, CombinedPart):
            fixed = len(states)
            states.append(part.fixed_in(step))
        proof = self.plan.added_to(states, scaled, own) if self.plan else None
        return _Stresses(steps, states, fixed, proof)

    def case(self, step: int, at: Conditions) -> Case:
        steps, states, fixed, proof = self._stresses(step)
        if proof:
            unit = proof.unit_factor * self._proof_scale * (at.rated if self.proof_follows else 1)
            proof = replace(proof, unit_factor=unit, on_fixed=self._proof_has_fixed)
        laws = {placed: self._laws(placed.flaw) for placed in self.part.placed}
        arguments = self.part, steps, states, self.waveform, self.mechanism, laws, proof
        return Case(*arguments, fixed=fixed, load_factor=at.load_factor)

    def _integrand(
        self, step: int, number: int, at: Conditions, order: float
    ) -> tuple[Integrand, LifeDensity]:
        case = self.case(step, at)
        proof = case.proof.stages(at.proof_factor) if case.proof else []
        return case.integrand(self.part.placed[number], case.service(at.time), proof, order)

    def has_fixed_normals(self, step: int, number: int, at: Conditions) -> bool:
        is_oriented = self.part.placed[number].flaw.crack is not None
        return is_oriented and isinstance(self._integrand(step, number, at, 1.0)[1].strategy, FixedCracks)

    def density(self, step: int, number: int, at: Conditions) -> Callable[..., np.ndarray]:
        """Of a population, at points in each of the case's states, and under another law if one is given.

        It is for ratios of risks, in which the error of the quickest sum over fixed normals cancels.
        """
        placed, order = self.part.placed[number], 0.0 if self.has_fixed_normals(step, number, at) else 1.0
        integrand, density = self._integrand(step, number, at, order)
        scale = integrand.stress_factor / placed.stress_factor

        def at_points(points: Sequence[Points], law: GrowthLaw | None = None) -> np.ndarray:
            shown = [replace(points[n], stress=points[n].stress * scale) for n in density.states]
            values = (density if law is None else density.with_law(law))(shown)
            if self.grows_cracks or "creep" not in placed.flaw.constants:
                return values
            return values + CreepDensity(law.flaw if law else placed.flaw, density.service)(shown)

        return at_points

    def _key(self, at: Conditions) -> Conditions:
        return at if at.proof_factor and self.proof_follows else super()._key(at)

    def _flaws(self, step: int, at: Conditions) -> tuple[list[FlawResult], np.ndarray | None]:
        """Also the creep damage by element."""
        case = self.case(step, at)
        flaws = case.risks(at.time, at.proof_factor)
        for number, flaw in enumerate(flaws):
            self._keep(step, number, at, flaw.risk)
        return flaws, case.creep_damage

    def _integrate(self, step: int, number: int, at: Conditions) -> None:
        self.flaws(step, at)

    def _worst(self, part: Part, at: Conditions, rivals: Rivals) -> tuple[int, list[StepSummary]]:
        """Of several steps."""
        bare, summaries = at._replace(proof_factor=0.0), []
        contending = self.contending(at) if self._unloaded else self.steps
        worst = contending[0]
        for done, step in enumerate(self.steps):
            with part.workers.stage(1 / (len(self.steps) - done)):
                if step in contending:
                    flaws = self.flaws(step, at)[0]
                    # A proof may leave no risk in either.
                    own, leading = (
                        [self.of_step(each, at), self.of_step(each, bare)] for each in (step, worst)
                    )
                    worst = step if compare(own, leading) > 0 else worst
                else:
                    minor = replace(self.case(step, at), least_risk=_MINOR * self.risk(at))
                    flaws = minor.risks(at.time, at.proof_factor)
                summaries.append(self._summary(step, Result.of(part, flaws, step)))
                rivals.add(step, self.flaws(step, bare)[0])
        return worst, summaries

    def result(self, at: Conditions) -> Result:
        part, bare, count = at_load(self.part, at.load_factor), at._replace(proof_factor=0.0), len(self.steps)
        rivals, has_proof = Rivals(part), bool(at.proof_factor)
        stage = part.workers.plan(
            steps=count * (count > 1), risk=2, bare=has_proof, checks=0.6, curves=0.2, proof=has_proof
        )
        with stage("steps"):
            worst, summaries = self._worst(part, at, rivals) if count > 1 else (self.steps[0], [])
        with stage("risk"):
            flaws, damage = self.flaws(worst, at)
        with stage("bare"):
            unproofed, case = self.flaws(worst, bare)[0], self.case(worst, at)
        deciding = case.steps[examine_states(case, unproofed, at.time, self.of_step(worst, at))]
        result = Result.of(part, flaws, deciding if self._is_history else worst)
        result.settings |= self.request.settings()
        result.add_files([*(self.request.proof.files if self.request.proof else ())])
        result.add_files(filter(None, [self.request.table_file]))
        result.time, result.cycles, result.mechanism = at.time, self._cycles(at.time), self.mechanism
        if damage is not None:
            _add_creep(result, damage, part.notes)
        with stage("checks"):
            self._check(result, part, worst, deciding, at, unproofed, rivals)
        with stage("curves"):
            self._add_curves(result, worst, at)
        if self.plan:
            with stage("proof"):
                result.proof = self._proof(worst, at)
        if not self._is_history:
            result.steps = summaries or [self._summary(worst, result)]
        elif isinstance(self.waveform, Block) and self.waveform.factors is None:
            result.steps = list(self._up_to_each_step(result, self.waveform))
        return result

    def _summary(self, number: int, result: Result, moment: Moment | None = None) -> StepSummary:
        step, error = self.part.model.steps[number - 1], result.integration_error
        return StepSummary(number, step.name, (moment or step).time, (moment or result).risk, error)

    def _up_to_each_step(self, result: Result, history: Block) -> Iterator[StepSummary]:
        moments = {moment.time: moment for moment in result.curve or ()}
        for number, time in zip(self._all_steps, history.times.tolist(), strict=True):
            if time in moments:
                yield self._summary(number, result, moments[time])

    def peaks(self, step: int, at: Conditions, frames: Sequence[int]) -> list[tuple[State, float]]:
        """The whole stress in those steps of a case at each end of the load's range, and the factor on it."""
        part, waveform = self._as_given, self.waveform
        if not isinstance(part, CombinedPart):
            case = self.case(step, at)
            factors = peak_factors(case.service(at.time)) or [0.0]
            return [(case.states[case.steps.index(frame)], x) for frame in frames for x in factors]
        parts = [(part.in_frame(k), step) if isinstance(waveform, Riding) else (part, k) for k in frames]
        factors = [at.load_factor * end for end in dict.fromkeys(extremes(waveform, at.time))]
        return [(at_load(own, x).state(number), 1.0) for own, number in parts for x in factors]

    def _check(
        self,
        result: Result,
        part: Part,
        step: int,
        deciding: int,
        at: Conditions,
        unproofed: list[FlawResult],
        rivals: Rivals,
    ) -> None:
        case, history = self.case(step, at), None
        reached = case.steps[: max(steps_in(case.service(at.time))) + 1]
        loads = self.peaks(step, at, reached)
        state, factor = self.peaks(step, at, [deciding])[0]
        add_left_out(part, result, state, factor)
        block, framed = self.waveform.block if isinstance(self.waveform, Riding) else self.waveform, part
        if isinstance(block, Block) and block.factors is None:
            history = [state for state, _ in loads[:: len(loads) // len(reached)]], block.times
        if isinstance(self.waveform, Riding) and isinstance(part, CombinedPart):
            framed = copy(part)
            framed.model, framed.options = part.source, replace(part.options, step=None)
        check_frames(framed, unproofed, deciding, history)
        interval = None
        if has_mesh(part):
            is_one_step = history is None

            def peaks(number: int) -> list[tuple[State, float]]:
                if number == step:
                    return loads
                return self.peaks(number, at, [number] if is_one_step else reached)

            interval = interval_in_time(self, step, at, result.flaws, unproofed, peaks, rivals)
        check_result(part, result, state, interval)

    def _cycles(self, time: float) -> float | None:
        return time / self.waveform.period if self.waveform.period else None

    def add_life(self, result: Result, life: float, pf: float) -> None:
        warn = self.part.notes.warn
        if life == math.inf:
            searched = readable_time(LONGEST)
            text = f"The failure probability stays below {pf:g} for as long as was searched, {searched}."
            warn("life-unlimited", text)
            result.life = Life(pf=pf, time=None)
            return
        if not life:
            text = f"The failure probability is above {pf:g} from the start, so the life is zero."
            warn("target-unreachable", text)
        result.life = Life(pf=pf, time=life, cycles=self._cycles(life))

    def _add_curves(self, result: Result, worst: int, at: Conditions) -> None:
        request = self.request
        if len(self._times) > 1:
            result.times = self._curve(worst, at, self._times)
        if request.curve or (request.is_block and not request.is_open_ended):
            result.curve = self._curve(worst, at, self._curve_times(at.time, request.points_on_curve))
        elif request.curve_points:
            self.part.notes.warn("option-unused", "--curve-points has no effect without --curve or --report.")

    def _curve_times(self, end: float, count: int) -> list[float]:
        load = self.waveform.block if isinstance(self.waveform, Riding) else self.waveform
        if isinstance(load, Block) and end <= load.period:
            times = np.unique([*load.times[load.times <= end], end])
            if load.factors is not None and len(times) < count / 2:
                times = np.unique([*times, *np.linspace(0, end, count // 2 + 1)])
            return times[np.unique(np.linspace(0, len(times) - 1, count).round().astype(int))].tolist()
        if isinstance(load, Ramp) or not end:
            return np.unique(np.linspace(0, end, count)).tolist()
        return [0.0, *(end * np.logspace(0, -_CURVE_DECADES, count - 1)[::-1]).tolist()]

    def _curve(self, worst: int, at: Conditions, times: list[float]) -> list[Moment]:
        """The worst of any step at each time: a cold step may lead at first, and a hot one later."""
        final = self.of_step(worst, at)
        # No risk falls with time, so none at the end is none before.
        risks = np.array(
            self.case(worst, at).risks_at(times, at.proof_factor, final) if final else [0.0] * len(times)
        )
        risks *= final / risks[-1] if risks[-1] else 1.0  # one pass over a history is only nearly exact
        risks[-1] = final
        for step in (step for step in self.steps if step != worst):
            # Its risk at the end bounds that at all earlier times.
            if count := int(np.count_nonzero(np.maximum.accumulate(risks[:-1]) < self.of_step(step, at))):
                own = self.case(step, at).risks_at(times[:count], at.proof_factor)
                risks[:count] = np.maximum(risks[:count], own)
        # A level stretch would wobble within the tolerance.
        rising = np.minimum(np.maximum.accumulate(risks), final).tolist()
        return [
            Moment(time=time, cycles=self._cycles(time), risk=risk, failure_probability=probability(risk))
            for time, risk in zip(times, rising, strict=True)
        ]

    def lost_in_proof(self, at: Conditions) -> float:
        steps = self.steps[-1:] if self.plan and self.plan.is_single else self.steps
        risks = (self.case(step, at).risks_in_proof(at.proof_factor) for step in steps)
        return probability(max(math.fsum(flaw.risk for flaw in flaws) for flaws in risks))

    def _proof(self, worst: int, at: Conditions) -> ProofTest:
        """Each figure is the worst of any step: the one with the most risk need not be the first to fail."""
        notes, factor, bare = self.part.notes, at.proof_factor, at._replace(proof_factor=0.0)
        if not factor:
            notes.assume(f"No proof is needed for a failure probability of {self.request.pf:g}.")
        lost, assured = self.lost_in_proof(at), math.inf if factor and self.request.is_open_ended else 0.0
        for step in self.steps:
            assured = assured and min(assured, minimum_life(self.case(step, at), factor))
        if lost > 0.5:
            notes.warn("proof-losses", f"The proof breaks {lost:.1%} of the parts.")
        if factor and self._proof_has_fixed and not self.request.fixed_in_proof:
            self._check_fixed_in_proof(at)
        record = ProofTest(factor=factor, share_lost=lost, without_proof=probability(self.risk(bare)))
        if self.request.is_open_ended:
            record.minimum_life = assured if assured < math.inf else None
        return record

    def _check_fixed_in_proof(self, at: Conditions) -> None:
        other = self.rough(at, _ROUGH)
        other._proof_has_fixed = False
        if (risk := other.risk(at)) > _NOTABLE * self.risk(at):
            self.part.notes.warn(
                "fixed-in-proof",
                "The fixed stress is taken to act in the proof too. If it does not, as with a thermal stress "
                f"in a cold test, the survivors' failure probability is {probability(risk):.2g}. Give "
                "--fixed-in-proof yes or no.",
            )


def _blended(results: list[list[FlawResult]]) -> list[FlawResult]:
    """Element risks to which each of the results contributes alike."""
    weights = [1 / (math.fsum(flaw.risk for flaw in flaws) or 1.0) for flaws in results]

    def blend(shares: tuple[Share, ...]) -> Share:
        risk = sum(weight * share.risk for weight, share in zip(weights, shares, strict=True))
        return replace(shares[0], risk=np.asarray(risk))

    return [
        replace(same[0], shares=list(map(blend, zip(*(flaw.shares for flaw in same), strict=True))))
        for same in zip(*results, strict=True)
    ]


def _add_creep(result: Result, damage: np.ndarray, notes: Notes) -> None:
    result.element_fields["creep_damage"] = damage
    result.creep_damage = float(np.nanmax(damage))
    if ruptured := (damage >= 1).sum():
        notes.warn(
            "creep-ruptured", f"Creep has ruptured {ruptured:,} elements by then, so failure is certain."
        )
