"""What `cares run`, `life` and `allowable` do: describe the load, solve for the unknown, and bound it."""

import math

from cares_py.analysis.assignment import Materials
from cares_py.analysis.notes import Notes
from cares_py.analysis.options import Options
from cares_py.analysis.part import Part
from cares_py.analysis.result import Result
from cares_py.analysis.sections import UnderRandomLoad
from cares_py.design.fixed_stress import CombinedPart
from cares_py.design.load import Conditions, Load
from cares_py.design.load_curve import curve_of
from cares_py.design.mesh_interval import add_intervals
from cares_py.design.random_load import RandomLoad
from cares_py.design.request import Request
from cares_py.design.solving import allowable_load, averaged, life_or_proof, with_value
from cares_py.errors import located
from cares_py.model.model import Model, check_model

_MISS = 1e-3  # of the target


def evaluate(model: Model, material: Materials, request: Request, options: Options) -> Result:
    check_model(model)
    with located(model.source):
        load, at = _load(model, material, request, options)
        with load.part.workers.stage():
            return _answer(load, at, request)


def _answer(load: Load, at: Conditions, request: Request) -> Result:
    scatter, unknown, pf, draws = request.scatter, request.unknown, request.pf or 0.0, None
    if request.confidence is not None:
        from cares_py.design.confidence import add_confidence, draw_all  # scipy is slow to import

        draws = draw_all(load, request.draws)
    stage = load.part.workers.plan(
        search=6 * bool(unknown),
        result=3,
        scatter=4 * bool(scatter),
        curve=unknown == "load_factor" or bool(request.load_curve),
        bounds=(8 if unknown else 2) * bool(draws),
        sensitivities=4 * bool(request.sensitivities),
        gradient=2 * bool(request.stress_gradient),
        intervals=3 * bool(unknown or scatter),
    )
    value = allowable = None
    with stage("search"):
        if unknown == "load_factor":
            value, allowable = allowable_load(load, scatter, at, pf)
        elif unknown:
            value = life_or_proof(unknown, load, scatter, at, pf)
    # A life is found beside any times that were asked for, and those keep the headline.
    solved = at if unknown is None or value is None else with_value(unknown, at, value)
    at = at if unknown == "life" and (request.time or request.cycles) else solved

    with stage("result"):
        result = load.result(at)
    result.settings |= request.settings()
    notes = load.part.notes
    _check_proportional(result, request, at, notes)
    if value is not None and unknown == "life":
        load.add_life(result, value, pf)
    if scatter:
        with stage("scatter"):
            result.random_load = _under_random_load(load, scatter, at, notes)
    if allowable:
        result.load_factor, result.allowable = value, allowable
    if allowable or request.load_curve:
        with stage("curve"):
            result.load_curve = curve_of(load, at, result)
    if allowable:
        _check_allowable(result, notes)
    if draws:
        with stage("bounds"):
            add_confidence(result, load, request, draws, at, solved)
    if request.sensitivities:
        from cares_py.design.sensitivities import sensitivities

        with stage("sensitivities"):
            result.sensitivities = sensitivities(result, load, at)
    if request.stress_gradient:
        from cares_py.design.stress_gradient import add_stress_gradient

        with stage("gradient"):
            add_stress_gradient(result)
    if result.mesh and (unknown or scatter):
        with stage("intervals"):
            add_intervals(result, load, request, at, solved, math.nan if value is None else value)
    return result


def _load(model: Model, material: Materials, request: Request, options: Options) -> tuple[Load, Conditions]:
    part = (
        CombinedPart(model, material, options, request)
        if request.has_fixed
        else Part(model, material, options)
    )
    at = Conditions(options.load_factor, options.load_factor)
    if not request.is_in_time:
        return Load(part), at
    from cares_py.design.in_service import InService

    load = InService(part, request)
    return load, at._replace(time=load.end, proof_factor=request.proof_factor or float(request.has_proof))


def _under_random_load(load: Load, scatter: RandomLoad, at: Conditions, notes: Notes) -> UnderRandomLoad:
    probability, dominant = averaged(load, scatter, at)
    notes.assume(
        f"The load factor is {scatter.distribution}, with a mean of {at.load_factor:.6g} and a coefficient "
        f"of variation of {scatter.cov:g}. {load.random_meaning} Risks, stresses and maps are at the mean."
    )
    return UnderRandomLoad(
        distribution=scatter.distribution,
        mean=at.load_factor,
        cov=scatter.cov,
        failure_probability=probability,
        dominant_load_factor=dominant,
    )


def _check_proportional(result: Result, request: Request, at: Conditions, notes: Notes) -> None:
    """It has a code of its own, so that accepting large deflections does not accept scaling them."""
    is_varied = request.load not in (None, "static") or request.has("load_table") or request.random_load
    is_scaled = at.load_factor != 1 or (at.proof_factor and (at.proof_factor != 1 or request.proof_ramp))
    if (is_varied or is_scaled) and "shape-undeformed" in result.warning_codes:
        notes.warn(
            "stress-not-proportional",
            "The stress is scaled with the load, but with large deflections it is not proportional to it. "
            "The risk may be too low, above all at a smaller load. Solve again at the load that you want.",
        )


def _check_allowable(result: Result, notes: Notes) -> None:
    allowable, curve, scatter = result.allowable, result.load_curve, result.random_load
    assert allowable and curve and result.load_factor
    found = (scatter or result).failure_probability
    if abs(found / allowable.pf - 1) > _MISS:
        notes.warn(
            "target-inexact",
            f"The failure probability at the allowable load is {found:.5g}, not {allowable.pf:g}, because it "
            "jumps there. A smaller --rtol may help.",
        )
    least = allowable.least_load_factor or 0.0
    for factor, probability in zip(curve.load_factor, curve.failure_probability, strict=True):
        if not scatter and least < factor < result.load_factor and probability > 1.02 * allowable.pf:
            notes.warn(
                "lower-load-fails",
                f"A lower load factor, {factor:.4g}, exceeds the target: its failure probability is "
                f"{probability:.4g}. See the load curve.",
            )
            break
    notes.assume("The stress is proportional to the load: no contact changes, and deflections are small.")
