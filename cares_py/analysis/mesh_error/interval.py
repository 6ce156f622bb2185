"""The interval of a result, over its worst step and those that a finer mesh might make the worst."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from cares_py.analysis.mesh_error.estimate import RTOL, Load, MeshError, Surroundings, mesh_error
from cares_py.analysis.mesh_error.sample import Sample, draw_sample, meshed_rows
from cares_py.analysis.part import Part
from cares_py.analysis.result import LARGEST_RISK, FlawResult, Result, probability
from cares_py.engine.cells import sample as sample_points
from cares_py.model import State

_NEAR = 0.5  # of the worst step's stress; a step with less is no rival
_MOST_STEPS = 8


class _Step(NamedTuple):
    number: int
    risk: float
    peak: float
    sample: Sample


class Rivals:
    """Keeps a sample of the steps that come nearest to the worst, as they are evaluated one by one."""

    def __init__(self, part: Part) -> None:
        self._part, self._steps, self._seen = part, list[_Step](), list[tuple[float, float]]()
        self._power = _power(part)

    def add(self, number: int, flaws: list[FlawResult], are_comparable: bool = True) -> None:
        """`are_comparable` if the steps' risks are for the same time."""
        own = math.fsum(flaw.risk for flaw in flaws) * are_comparable, max(flaw.max_stress for flaw in flaws)
        self._seen.append(own)
        is_near = all(self._level(own, step[1:3]) >= _NEAR for step in self._steps)
        if (
            is_near
            and (len(self._steps) < _MOST_STEPS or own > self._steps[-1][1:3])
            and has_mesh(self._part)
        ):
            self._steps.append(_Step(number, *own, draw_sample(self._part, flaws)))
            self._steps = sorted(self._steps, key=lambda step: step[1:3], reverse=True)[:_MOST_STEPS]

    def _level(self, own: tuple[float, float], worst: tuple[float, float]) -> float:
        """The factor on the worst step's stress that would give it this one's risk."""
        by_peak = min(own[1] / worst[1], 1.0) if worst[1] > 0 else 1.0
        if not (own[0] and worst[0]):
            return by_peak
        by_risk = min(math.exp((math.log(own[0]) - math.log(worst[0])) / self._power), 1.0)
        # Near an onset the risk rises far faster than its typical power.
        return max(by_risk, by_peak) if any(p.flaw.has_onset for p in self._part.placed) else by_risk

    def widen(self, error: MeshError, worst: int, loads: Callable[[int], list[Load]], is_plain: bool) -> None:
        """`error` is that of the step numbered `worst`."""
        if not self._steps:
            return
        lead = next((step for step in self._steps if step.number == worst), self._steps[0])[1:3]
        around: Surroundings | None = None
        for step in self._steps:
            if step.number != worst and (level := self._level(step[1:3], lead)) >= _NEAR:
                if not (around and np.array_equal(around.patch.inner, step.sample.rows)):
                    around = Surroundings.of(step.sample)
                other = mesh_error(step.sample, loads(step.number), is_plain, is_leading=False, around=around)
                if other.upper * level > error.upper:
                    error.upper, error.worst = other.upper * level, other.worst
                    error.unbounded = [entry | {"step": step.number} for entry in other.unbounded]
        if (count := sum(self._level(own, lead) >= _NEAR for own in self._seen)) > _MOST_STEPS:
            self._part.notes.assume(
                f"The mesh interval is that of the worst {_MOST_STEPS} of the {count:,} steps that come near "
                "the worst. For another, give --step."
            )


def rival_steps(part: Part, result: Result) -> list[int]:
    """The other steps that come near the result's, by their risks."""
    least = max((step.risk for step in result.steps), default=0.0) * _NEAR ** _power(part)
    others = [step for step in result.steps if step.step != result.step and step.risk > least]
    return [step.step for step in sorted(others, key=lambda step: -step.risk)[: _MOST_STEPS - 1]]


def _power(part: Part) -> float:
    return float(np.mean([placed.flaw.typical_power for placed in part.placed]))


def has_mesh(part: Part) -> bool:
    return not all(block.is_points for block in part.model.blocks) and bool(meshed_rows(part).any())


def telling_loads(sample: Sample, loads: Sequence[Load]) -> list[Load]:
    """Of a long history, those that give most of the sample its peak, and some that come near."""
    if len(loads) <= _MOST_STEPS:
        return list(loads)
    peaks, risks = [], []
    for placed, shares in zip(sample.part.placed, sample.shares, strict=True):
        for region, share in zip(placed.regions, shares, strict=True):
            chosen = np.sort(np.argsort(-share.risk, kind="stable")[:100])
            integrand = replace(
                sample.part.integrand(placed, [state for state, _ in loads]), stress_factor=1.0
            )
            points = sample_points(region.subset(chosen), integrand, (0.0, 1.0))
            stress = [f * p.principal[0 if f > 0 else -1] for p, (_, f) in zip(points, loads, strict=True)]
            peaks.append(np.maximum(np.reshape(stress, (len(loads), -1, len(chosen))).max(axis=1), 0))
            risks.append(share.risk[chosen])
    peak, risk = np.hstack(peaks), np.concatenate(risks)
    level = peak / (peak.max(axis=0) + 1e-300)
    leading = np.argsort(-((level > 1 - 1e-9) @ risk), kind="stable")[: _MOST_STEPS // 2]
    near = np.flatnonzero((level @ risk) >= 0.7 * (level @ risk).max())
    spread = near[np.linspace(0, len(near) - 1, _MOST_STEPS // 2).round().astype(int)]
    return [loads[number] for number in np.union1d(leading, spread)]


def stronger(sample: Sample, factor: float) -> Part:
    """The sample under this many times the stress, and integrated no more closely than a margin is known."""
    part = copy(sample.part)
    options = part.options
    part.options = replace(
        options,
        load_factor=options.load_factor * factor,
        rtol=max(options.rtol, RTOL),
        integration="adaptive",
    )
    return part


def scaled_risk(flaws: list[FlawResult], before: Sequence[float], after: Sequence[float]) -> float:
    """The populations' risks in the whole part, changed as their risks in the sample are."""
    triples = zip(flaws, before, after, strict=True)
    return math.fsum(
        flaw.risk * new / old if flaw.risk and old else flaw.risk + new for flaw, old, new in triples
    )


def raised(risk: float, factor: float, power: float) -> float:
    return math.exp(min(math.log(risk) + power * math.log(factor), 600)) if risk and factor else 0.0


@dataclass(eq=False)
class Interval:
    error: MeshError
    risk_at: Callable[[float], float]  # the result's risk, with this factor on the stress

    def record(self, result: Result) -> dict[str, Any]:
        """The JSON's entries. The interval holds the stored risk, and the integration's error too."""
        error, slack = self.error, result.integration_error if result.risk else 0.0
        least = min(self._at(error.lower, result), result.risk) * max(1 - slack, 0.0)
        most = None
        if error.upper < math.inf:
            most = min(max(self._at(error.upper, result), result.risk) * (1 + slack), LARGEST_RISK)
        return {
            "risk_interval": {"lower": least, "upper": most},
            "failure_probability_interval": {
                "lower": probability(least),
                "upper": most and probability(most),
            },
            "stress_factor": {"lower": error.lower, "upper": None if most is None else error.upper},
            "rebuilt_risk": error.rebuilt and min(self._at(error.rebuilt, result), LARGEST_RISK),
            "unbounded": error.unbounded,
        }

    def _at(self, factor: float, result: Result) -> float:
        return result.risk if abs(factor - 1) < 1e-7 else self.risk_at(factor)


def on_loading(part: Part, result: Result, state: State, rivals: Rivals) -> Interval | None:
    """Of fast fracture under one step."""
    if not has_mesh(part):
        return None
    sample, factor = draw_sample(part, result.flaws), part.options.load_factor
    error = mesh_error(sample, [(state, factor)], is_plain=True)
    rivals.widen(error, result.step, lambda number: [(part.state(number), factor)], is_plain=True)

    def risks(more: float) -> list[float]:
        small = stronger(sample, more)
        return [
            raised(1.0, more, placed.flaw.power)
            if placed.flaw.power
            else small.integrate(placed, small.integrand(placed, [state])).risk
            for placed in small.placed
        ]

    def risk_at(more: float) -> float:
        after = [
            new * bool(flaw.risk or not p.flaw.power)
            for new, flaw, p in zip(risks(more), result.flaws, part.placed, strict=True)
        ]
        return scaled_risk(result.flaws, before, after)

    before = risks(1.0)
    return Interval(error, risk_at)
