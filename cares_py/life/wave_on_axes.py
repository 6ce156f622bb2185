"""The rule of `principal_axes` for one wave on a fixed stress, as a single kernel."""

from typing import NamedTuple

import numpy as np

from cares_py.life.kernels import (
    NO_GROWTH,
    NO_STRESS,
    add_cycles,
    apply_growth_backward,
    levels_between,
    strength_after_fall,
    sweep_weight,
    tension_logs,
)
from cares_py.life.principal_axes import axes_of, composed, matched, principal_of, resolved
from cares_py.numerics.compiling import kernel

_STRIP = 256  # points whose arrays stay in the fastest caches


class Swing(NamedTuple):
    """A load that goes between two factors on a fixed stress. The arrays end with the points' axis."""

    fixed: np.ndarray
    scaled: np.ndarray
    factors: tuple[float, float]  # in service the higher comes first; in a proof, its own and then 0
    guides: tuple[float, float]  # the weights of those two stresses in the guide
    # Rows N, m, log2 s0, then log2(t / B) of the swing and of a hold, log2(cycles / Bc), and Q.
    constants: np.ndarray
    is_sine: bool = False


@kernel
def risk_under_wave(
    service: Swing, proof: Swing, is_proofed: bool, shares: tuple[float, float]
) -> np.ndarray:
    """The density of `TurningAxes` under one wave or steady load, after at most one proof, by the power law.

    It is the usual question, and is asked thousands of times when solving for a load with confidence.
    So its steps are compiled as one, and go through the points strip by strip.
    """
    total = np.zeros(service.fixed.shape[1])
    for first in range(0, len(total), _STRIP):
        out = total[first : first + _STRIP]
        at, at_proof = _strip(service.constants, first, len(out)), _strip(proof.constants, first, len(out))
        guide, none = np.zeros((len(service.fixed), len(out))), np.zeros(len(out))
        high, low = _ends(service, first, guide)
        proved = _ends(proof, first, guide)
        principal = principal_of(high)
        axes = axes_of(high, principal, guide, none)
        normal = resolved(high, axes)[0]
        own, span = matched(normal, principal), _mixed(normal, -1.0, resolved(low, axes)[0], 0.0)
        needed = _before_wave(own, own, span, at, service.is_sine)
        _add_survivors(out, np.full(own.shape, NO_STRESS), needed, at, proved, axes, at_proof, is_proofed)
        if service.factors[0] == service.factors[1]:
            continue
        # The flaws that the other end of the wave loads more.
        charged, principal = composed(own, axes), principal_of(low)
        axes = axes_of(low, principal, guide, none)
        normal = resolved(low, axes)[0]
        own, (earlier, shear) = matched(normal, principal), resolved(charged, axes)
        credited, earlier = _mixed(earlier, -shares[1], shear, 0.0), _mixed(earlier, shares[0], shear, 0.0)
        top, peak, adding = own.copy(), own, 0
        for row in range(len(own)):
            for i in range(len(out)):
                adds = own[row, i] > credited[row, i]
                adding += adds
                earlier[row, i] = earlier[row, i] if adds else 0.0
                top[row, i] = max(earlier[row, i], own[row, i]) if adds else 0.0
                credited[row, i], peak[row, i] = (credited[row, i], own[row, i]) if adds else (0.0, 0.0)
        if adding:
            other = resolved(high, axes)[0]
            span = _mixed(other, -1.0, normal, 0.0)
            spared = _before_wave(earlier, credited, span, at, service.is_sine)
            span = _mixed(span, 1.0, _mixed(normal, -1.0, other, 0.0), 0.0)
            needed = _before_wave(top, peak, span, at, service.is_sine)
            _add_survivors(out, spared, needed, at, proved, axes, at_proof, is_proofed)
    return total


@kernel
def _strip(values: np.ndarray, first: int, count: int) -> np.ndarray:
    """A single column stands for all points."""
    strip = np.empty((len(values), count))
    for row in range(len(values)):
        for i in range(count):
            strip[row, i] = values[row, min(first + i, values.shape[1] - 1)]
    return strip


@kernel
def _ends(swing: Swing, first: int, guide: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The stress at both ends, which are also added to the guide."""
    one, other = np.empty(guide.shape), np.empty(guide.shape)
    for row in range(len(guide)):
        fixed, scaled = swing.fixed[row, first:], swing.scaled[row, first:]
        for i in range(guide.shape[1]):
            a, b = fixed[i] + swing.factors[0] * scaled[i], fixed[i] + swing.factors[1] * scaled[i]
            one[row, i], other[row, i] = a, b
            guide[row, i] += swing.guides[0] * a + swing.guides[1] * b
    return one, other


@kernel
def _mixed(first: np.ndarray, factor: float, second: np.ndarray, least: float) -> np.ndarray:
    """max(first + factor · second, least)."""
    found = np.empty(first.shape)
    for row in range(len(first)):
        for i in range(first.shape[1]):
            found[row, i] = max(first[row, i] + factor * second[row, i], least)
    return found


@kernel
def _before_wave(
    top: np.ndarray, peak: np.ndarray, span: np.ndarray, at: np.ndarray, is_sine: bool
) -> np.ndarray:
    """log2 of the strength that is needed. The three are stresses."""
    logs, needed = tension_logs(top), np.full(top.shape, NO_STRESS)
    weight = sweep_weight(logs, span, at[0], at[3], is_sine)
    if at[5, 0] > NO_GROWTH / 2:
        weight = add_cycles(weight, logs, span, at[6], at[5])
    apply_growth_backward(needed, logs, logs if peak is top else tension_logs(peak), at[0], weight)
    return needed


@kernel
def _add_survivors(
    total: np.ndarray,
    spared: np.ndarray,
    needed: np.ndarray,
    at: np.ndarray,
    proved: tuple[np.ndarray, np.ndarray],
    axes: np.ndarray,
    at_proof: np.ndarray,
    is_proofed: bool,
) -> None:
    """Adds the flaws between these two strengths after the proof."""
    if is_proofed:
        (held, shear), exponent = resolved(proved[0], axes), at_proof[0]
        stress, peak = tension_logs(held), tension_logs(_mixed(held, -1.0, shear, 0.0))
        top, least, weight, has_ramps = stress, peak, at_proof[3:4], at_proof[3, 0] > NO_GROWTH / 2
        if has_ramps:
            rest, shear = resolved(proved[1], axes)
            fall, least, span = tension_logs(rest), tension_logs(_mixed(rest, -1.0, shear, 0.0)), rest
            top = np.empty(rest.shape)
            for row in range(len(top)):
                for i in range(len(total)):
                    top[row, i], span[row, i] = (
                        max(stress[row, i], fall[row, i]),
                        abs(held[row, i] - rest[row, i]),
                    )
                    fall[row, i] -= top[row, i]
                    least[row, i] = max(least[row, i], peak[row, i]) - top[row, i]
            weight = sweep_weight(top, span, exponent, at_proof[3], False)
            least = _mixed(least, 1.0, strength_after_fall(top, fall, exponent, weight), NO_STRESS)
        for strength in (spared, needed):
            for row in range(len(strength)):
                for i in range(len(total)):
                    strength[row, i] = (strength[row, i] - at[2, i]) * (at[1, i] / at_proof[1, i]) + at_proof[
                        2, i
                    ]
            if has_ramps:
                apply_growth_backward(strength, top, least, exponent, weight)
            apply_growth_backward(strength, stress, peak, exponent, at_proof[4:5])
            if has_ramps:
                apply_growth_backward(strength, top, least, exponent, weight)
        at = at_proof
    levels = levels_between(spared, needed, at[1], at[2])
    for row in range(len(levels)):
        for i in range(len(total)):
            total[i] += levels[row, i]
