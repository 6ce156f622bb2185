"""The life that a proof test assures."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cares_py.analysis.placing import Placed
from cares_py.engine.cells import COARSE, FINE, sample_all
from cares_py.life.case import Case
from cares_py.life.pulses import Stage
from cares_py.life.strength import some_points
from cares_py.theories.theory import Points
from cares_py.units import LONGEST, SHORTEST

_FEW_ELEMENTS = 100
_POINTS_SEARCHED = 32


def minimum_life(case: Case, proof_factor: float) -> float:
    """Until when no flaw that outlasts the proof can fail; infinite if none ever does."""
    assert case.proof is not None
    proof, best = case.proof.stages(proof_factor), math.inf

    for placed in case.part.placed:
        failing = partial(_failing, case, placed, proof)
        unscaled = replace(case.part.integrand(placed, case.states), stress_factor=1.0)
        is_cheap = placed.element_count <= _FEW_ELEMENTS
        for _, _, states in sample_all(placed.regions, unscaled, FINE if is_cheap else COARSE):
            # Searching among a few points first leaves few others that fail sooner.
            while best and (states := failing(states, min(best, LONGEST))):
                order = np.argsort(-np.max([points.principal[0] for points in states], axis=0))
                few = order[:: len(order) // _POINTS_SEARCHED + 1]
                best = _last_safe(
                    failing, [some_points(points, few) for points in states], min(best, LONGEST)
                )
            if not best:
                return 0.0
    return best


def _failing(
    case: Case, placed: Placed, proof: list[Stage], states: list[Points], time: float
) -> list[Points]:
    """The points that a survivor can fail at by then."""
    integrand, density = case.integrand(placed, case.service(time), proof)
    shown = [replace(states[n], stress=states[n].stress * integrand.stress_factor) for n in density.states]
    chosen = np.flatnonzero(density.can_fail(shown))
    return [some_points(points, chosen) for points in states] if len(chosen) else []


def _last_safe(
    failing: Callable[[list[Points], float], list[Points]], states: list[Points], high: float
) -> float:
    low = SHORTEST
    if failing(states, low):
        return 0.0
    while high > low * (1 + 1e-6):
        middle = math.sqrt(low * high)
        if sooner := failing(states, middle):
            states, high = sooner, middle
        else:
            low = middle
    return low * (1 - 1e-6)
