"""The probability of failure on loading, in the worst step."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from cares_py.analysis.assignment import Materials
from cares_py.analysis.checks import check_result
from cares_py.analysis.checks.frames import check_frames
from cares_py.analysis.correlation import add_bounds
from cares_py.analysis.flaw_result import peak_position
from cares_py.analysis.left_out import add_left_out
from cares_py.analysis.local_figures import add_effective_stress, add_flaw_sizes, add_safety_factors
from cares_py.analysis.mesh_error.interval import Rivals, on_loading
from cares_py.analysis.options import Options, plain
from cares_py.analysis.part import Part
from cares_py.analysis.placing import Placed
from cares_py.analysis.result import FlawResult, Result, StepSummary
from cares_py.analysis.theory_details import add_details
from cares_py.engine.cells import FINE, sample
from cares_py.engine.region import Region
from cares_py.errors import located
from cares_py.model import Model, State
from cares_py.model.model import check_model
from cares_py.numerics.ranking import compare
from cares_py.units import Units

_MINOR = 0.01  # of the worst step's risk: a step with less is held to the tolerance of this much
_INTEGRATING = 0.9  # of the work; the checks and the mesh interval are the rest
_NO_STRESS = 0.01  # Pa; interpolating 10 GPa of compression can leave this much tension by round-off


def analyze(model: Model, material: Materials, **options: Any) -> Result:
    """For a specimen's model. The options are those of `Options`."""
    settled = Options.of(plain(options))
    check_model(model)
    with located(model.source):
        return worst_step(Part(model, material, settled))


def worst_step(part: Part) -> Result:
    steps = range(1, len(part.model.steps) + 1) if part.options.step is None else [part.options.step]
    summaries, worst, worst_state, rivals = [], None, None, Rivals(part)
    for done, number in enumerate(steps):
        place, least = f"step {number}" if len(steps) > 1 else "", _MINOR * (worst.risk if worst else 0.0)
        with located(place=place), part.workers.stage(_INTEGRATING / (len(steps) - done * _INTEGRATING)):
            state = part.state(number)
            result = Result.of(part, list(_populations(part, state, least)), number)
        if len(steps) > 1:
            rivals.add(number, result.flaws)
        step = part.model.steps[number - 1]
        summaries.append(StepSummary(number, step.name, step.time, result.risk, result.integration_error))
        if worst is None or compare(_severity(part, result), _severity(part, worst)) > 0:
            worst, worst_state = result, state
    assert worst is not None and worst_state is not None
    worst.steps = summaries
    for placed, flaw in zip(part.placed, worst.flaws, strict=True):
        _add_peak(part, placed, worst_state, flaw)
    add_extras(part, worst, worst_state)
    add_left_out(part, worst, worst_state)
    check_frames(part, worst.flaws, worst.step)
    check_result(part, worst, worst_state, on_loading(part, worst, worst_state, rivals))
    return worst


def _severity(part: Part, result: Result) -> tuple[float, float]:
    peak = max(flaw.max_stress for flaw in result.flaws)
    return result.risk, max(peak * part.units.stress_in(Units.parse("m-Pa")), _NO_STRESS)


def _populations(part: Part, state: State, least_risk: float) -> Iterator[FlawResult]:
    sizes = [placed.element_count + 1 for placed in part.placed]
    for number, placed in enumerate(part.placed):
        with part.workers.stage(sizes[number] / sum(sizes[number:])):
            flaw = fast_fracture(part, placed, state, least_risk / len(sizes))
        yield flaw


def fast_fracture(part: Part, placed: Placed, state: State, least_risk: float = 0.0) -> FlawResult:
    """One population's risk, without the figures of its peak."""
    return part.integrate(placed, part.integrand(placed, [state]), least_risk=least_risk)


def _add_peak(part: Part, placed: Placed, state: State, flaw: FlawResult) -> None:
    flaw.peak_position = peak_position(placed.regions, flaw.shares, part.integrand(placed, [state]))
    flaw.effective_size = _effective_size(part, placed, state, flaw)


def _effective_size(part: Part, placed: Placed, state: State, flaw: FlawResult) -> float | None:
    """R / (smax / s0)^m, with the constants at the temperature of the peak."""
    constants = placed.flaw.constants
    if flaw.max_stress <= 0 or "modulus" not in constants or "scale" not in constants:
        return None
    if placed.flaw.friction is not None:  # it refers to another peak, which `add_extras` finds
        return None
    if not flaw.risk:
        return 0.0
    temperature = None
    if constants.temperatures is not None:
        region, share = max(
            zip(placed.regions, flaw.shares, strict=True), key=lambda pair: pair[1].peak_stress.max()
        )
        temperature = _temperature_at_peak(
            part, placed, state, region.subset(share.peak_stress.argmax(axis=0, keepdims=True))
        )
    modulus, scale = (
        float(np.ravel(constants.curve(key).at(temperature))[0]) for key in ("modulus", "scale")
    )
    log_size = math.log(flaw.risk) - modulus * math.log(flaw.max_stress * placed.stress_factor / scale)
    return math.exp(min(log_size - math.log(placed.size_factor), 700))


def _temperature_at_peak(part: Part, placed: Placed, state: State, element: Region) -> np.ndarray:
    (points,) = sample(element, part.integrand(placed, [state]), FINE)
    assert points.temperature is not None
    return points.temperature[points.principal[0].argmax(axis=0, keepdims=True)]


def add_extras(part: Part, result: Result, state: State) -> None:
    """`state` is the one that decides the result."""
    for placed, flaw in zip(part.placed, result.flaws, strict=True):
        add_details(part, result, flaw, placed, state)
    add_effective_stress(part, result, state)
    add_flaw_sizes(part, result, state)
    add_safety_factors(part, result)
    add_bounds(part, result)
