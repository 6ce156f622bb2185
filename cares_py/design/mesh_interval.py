"""The mesh's error in a risk in time and in what was solved for: the same question under more stress."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from cares_py.analysis.mesh_error.estimate import RTOL, MeshError, mesh_error
from cares_py.analysis.mesh_error.interval import Interval, Rivals, raised, scaled_risk, telling_loads
from cares_py.analysis.mesh_error.sample import Sample, draw_sample, is_sampled
from cares_py.analysis.result import FlawResult, Result
from cares_py.analysis.sections import Range
from cares_py.design.load import Conditions, Load
from cares_py.design.random_load import as_risk
from cares_py.design.request import Request
from cares_py.design.solving import averaged, judged_risk, meeting
from cares_py.model import State

_TOLERANCE = 0.01  # on the risk at either end of a solved value's interval
# A wide interval needs no close integrals. Their tolerance is this share of the change in log risk.
_OF_CHANGE, _LOOSEST = 0.2, 0.1


def _loose_tolerance(load: Load, *ends: float | None) -> float:
    """What is lost in the width of an interval whose ends have these factors on the stress."""
    changes = [load.order * abs(math.log(end)) for end in ends if end and 1e-7 <= abs(end - 1) < math.inf]
    return min(_OF_CHANGE * min(changes, default=0.0), _LOOSEST)


def _under_more_stress(load: Load, sample: Sample, step: int, loose: float) -> Callable[[float], Load]:
    """From a factor on the stress to that step's load on the sample."""

    @cache
    def under(more: float) -> Load:
        small = load.stronger(sample.part.placed, more, max(load.part.options.rtol, RTOL, loose))
        small.steps = [step]
        return small

    return under


def interval_in_time(
    load: Load,
    step: int,
    at: Conditions,
    flaws: list[FlawResult],
    unproofed: list[FlawResult],
    peaks: Callable[[int], list[tuple[State, float]]],
    rivals: Rivals,
) -> Interval:
    """`peaks` gives the stresses that a step's case goes through."""
    loads = peaks(step)

    def error_of(sample: Sample) -> MeshError:
        return mesh_error(sample, telling_loads(sample, loads), is_plain=False)

    sample = draw_sample(load.part, unproofed)
    error = error_of(sample)
    if load.has_other_proof and any(flaw.risk for flaw in flaws):
        # Such a proof leaves the risk in other places.
        sample = draw_sample(load.part, flaws)
        other = error_of(sample)
        error = replace(
            max(other, error, key=lambda each: each.upper),
            lower=min(error.lower, other.lower),
            rebuilt=other.rebuilt,
        )
    rivals.widen(error, step, peaks, is_plain=False)
    loose, options = _loose_tolerance(load, error.lower, error.upper), load.part.options
    under = _under_more_stress(load, sample, step, loose)
    # Otherwise the sample is integrated as it stands too, so that the errors cancel.
    is_direct = (
        loose >= max(options.rtol, RTOL) and options.integration == "adaptive" and not is_sampled(load.part)
    )

    def risks(more: float) -> list[float]:
        return [under(more).of_population(step, number, at) for number in range(len(flaws))]

    def risk_at(more: float) -> float:
        if load.is_proportional and all(load.powers):
            return math.fsum(
                raised(f.risk, more, power or 0) for f, power in zip(flaws, load.powers, strict=True)
            )
        if not more:
            return 0.0
        return math.fsum(risks(more)) if is_direct else scaled_risk(flaws, risks(1.0), risks(more))

    return Interval(error, risk_at)


def add_intervals(
    result: Result, load: Load, request: Request, at: Conditions, solved: Conditions, value: float
) -> None:
    """Of the `value` that was solved for, which gives the conditions `solved`, and under a random load."""
    mesh, unknown, scatter = result.mesh, request.unknown, request.scatter
    assert mesh is not None
    least, most = mesh.stress_factor.lower or 0.0, mesh.stress_factor.upper

    @cache
    def on_samples() -> list[Callable[[float], Load]]:
        """The step that leads, and another if that one decides the life."""
        steps = {max(load.steps, key=lambda step: load.of_step(step, each)) for each in {at, solved}}
        samples = {step: draw_sample(load.part, load.telling(step, solved)) for step in steps}
        loose = _loose_tolerance(load, least, most)
        return [_under_more_stress(load, sample, step, loose) for step, sample in samples.items()]

    def value_under(more: float) -> float | None:
        assert unknown is not None and request.pf
        if abs(more - 1) < 1e-7 or not more:
            return value if more else None
        if unknown == "load_factor" and load.is_proportional:
            return value / more
        under = max(on_samples(), key=lambda under: under(1.0).risk(solved))
        # The sample's own risk at the answer, so that the error of sampling cancels.
        own = judged_risk(under(1.0), scatter)(solved) if 0 < value < math.inf else 0.0
        risk = judged_risk(under(more), scatter)
        found = meeting(unknown, risk, solved, own or as_risk(request.pf), load.order, _TOLERANCE)
        return 0.0 if found is None and more > 1 and unknown == "load_factor" else found

    def averaged_under(more: float) -> float:
        assert scatter is not None and result.random_load is not None
        stored = result.random_load.failure_probability
        if abs(more - 1) < 1e-7:
            return stored
        if load.is_proportional or not more:
            return averaged(load, scatter, at.rated_at(at.load_factor * more))[0]
        before, after = (max(averaged(u(each), scatter, at)[0] for u in on_samples()) for each in (1.0, more))
        return min(stored * after / before if before and stored else after, 1.0)

    if unknown:
        worst = None if most is None else value_under(most)
        best = value if unknown == "life" and value == math.inf else value_under(least)
        lower, upper = (best, worst) if unknown == "proof_factor" else (worst, best)
        lower, upper = lower and min(lower, value), None if upper is None else max(upper, value)
        mesh[unknown] = Range(lower=_finite(lower), upper=_finite(upper))
    if scatter and result.random_load:
        stored = result.random_load.failure_probability
        mesh.random_load = Range(
            lower=min(averaged_under(least), stored), upper=most and max(averaged_under(most), stored)
        )


def _finite(value: float | None) -> float | None:
    return None if value == math.inf else value
