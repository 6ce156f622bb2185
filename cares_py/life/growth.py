"""A population's crack growth law: how fast each spell of a load makes its flaws grow.

A flaw fails by the time T if its inert strength is below S, which takes the stress's place in the model:

    S^(N-2) = max over t ≤ T of  s(t)^(N-2) + ∫ s^N dt / B + Σ cycles (1 - R)^Q s_max^N / Bc

With the exponential law, d(S^-2)/dt = exp(b s / S) / C, where b = β K_Ic and C = (K_Ic / Y)² / v0. A flaw
without tension does not grow. With a fatigue limit, a flaw grows only while s / S is above it, and in a cycle
only if its peak is; so S stays below s / limit.

For `nsa` and `batdorf`, B is scaled by (mean f^(mN/(N-2)) / mean f^m)^((N-2)/m). In uniaxial tension all
models then agree at time zero and once growth dominates. Near s² t = B they differ by up to 0.1 %.

A wave does its damage evenly in time, and a peak is taken to follow it. A reversed load opens other cracks,
which count too. Cycles are counted as if the history repeated, a valley is the stress along the flaw's own
normal, and R counts as no lower than -1. Where the temperature changes m or N within a block, and with a
fatigue limit or the exponential law, the block's repeats are gathered into 20 groups.

The risk of a proof's survivor is ∫ [ψ(proof, then service) - ψ(proof)], for each point and crack normal. The
assured life is the least over a grid of points in every element.

Reference: Slow crack growth
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cares_py.errors import InputError
from cares_py.life.kernels import NO_GROWTH
from cares_py.life.pulses import Spell
from cares_py.materials.life_constants import AlongTemperature, Growth, along_temperature
from cares_py.materials.material import Population, check_life_form
from cares_py.theories.constants import Constants, Curve
from cares_py.theories.crack_threshold import CrackCounts, crack_counts
from cares_py.theories.cracks import Crack
from cares_py.theories.theory import SITE_DIMENSIONS
from cares_py.theories.weibull import WEIBULL_KEYS, Weibull

_MARKS = ("along", "across")
# Any other key of a theory is refused, so that a new one cannot be ignored.
_HONOURED = (
    *WEIBULL_KEYS,
    "criterion",
    "crack",
    "shetty_constant",
    "friction",
    *_MARKS,
    "direction",
    "around",
)


def check_supported(flaw: Population) -> None:
    check_life_form(flaw)
    for key in flaw.theory.keys:
        if key in flaw.constants and key not in _HONOURED:
            raise InputError(f"'{key}' has no form for life, histories or proof tests", "Remove it")


@dataclass(frozen=True, eq=False)
class GrowthLaw:
    flaw: Population
    weibull: Weibull  # in a ground surface, along the marks
    growth: Growth
    crack: Crack | None  # None if the flaws lie on the principal axes
    # log2 of mean(f^m), and of mean(f^μ) / mean(f^m) for μ = m + p and m + 2p, where p = m / (N - 2).
    norms: tuple[AlongTemperature, ...] = ()

    @classmethod
    def of(cls, flaw: Population, grows: bool = True) -> "GrowthLaw":
        constants, crack = flaw.constants, flaw.crack
        weibull = Weibull.of(constants.table("along", WEIBULL_KEYS) if flaw.theory.has_marks else constants)
        growth = Growth.of(constants if grows else Constants({}))
        if crack is None:
            return cls(flaw, weibull, growth, None)
        uniaxial = np.eye(SITE_DIMENSIONS[flaw.site], 1)

        def norm(order: int) -> AlongTemperature:
            def at(temperature: np.ndarray | None) -> np.ndarray:
                moduli = weibull.modulus.at(temperature) * (1 + order / (growth.exponent.at(temperature) - 2))
                logs = crack.log2_moments(uniaxial, np.atleast_1d(moduli))[:, 0]
                return logs - norms[0](temperature) if order else logs

            return along_temperature(constants, at)

        norms = [norm(0)]
        return cls(flaw, weibull, growth, crack, (norms[0], norm(1), norm(2)))

    @property
    def dimension(self) -> int:
        return SITE_DIMENSIONS[self.flaw.site]

    @cached_property
    def across_marks(self) -> "GrowthLaw":
        return replace(self, weibull=Weibull.of(self.flaw.constants.table("across", WEIBULL_KEYS)))

    @cached_property
    def residual(self) -> Curve | None:
        return self.flaw.residual

    @cached_property
    def friction(self) -> float | None:
        return self.flaw.friction

    @cached_property
    def has_threshold(self) -> bool:
        return bool(self.weibull.threshold.values.any())

    @cached_property
    def counts(self) -> CrackCounts | None:
        """How many oriented cracks there are of each strength, if a threshold makes that no power."""
        if self.crack is None or not self.has_threshold:
            return None
        moduli = self.weibull.modulus.values
        return crack_counts(self.crack, self.dimension, float(moduli.min()), float(moduli.max()))

    @property
    def grows(self) -> bool:
        return bool(self.growth.log_constant or self.growth.log_cycle_constant)

    def power(self, temperature: np.ndarray | None) -> Any:
        return self.weibull.modulus.at(temperature) / (self.growth.exponent.at(temperature) - 2)

    def log_scale(self, temperature: np.ndarray | None) -> Any:
        """Of the strength whose risk level is 1. For oriented cracks it takes in mean(f^m)."""
        plain = np.log2(self.weibull.scale.at(temperature))
        if self.crack is None:
            return plain
        return plain + self.norms[0](temperature) / self.weibull.modulus.at(temperature)

    def log_speed(self, temperature: np.ndarray | None) -> Any:
        """What B is divided by, so that oriented cracks in uniaxial tension last as long as with pia."""
        if self.crack is None:
            return 0.0
        return -self.norms[2](temperature) / self.power(temperature)

    def per_second(self, temperature: np.ndarray | None) -> Any:
        """log2(1 / B)."""
        constant = self.growth.log_constant
        return self.log_speed(temperature) - constant.at(temperature) if constant else NO_GROWTH

    def per_cycle(self, temperature: np.ndarray | None) -> Any:
        """log2(1 / Bc)."""
        constant = self.growth.log_cycle_constant
        return self.log_speed(temperature) - constant.at(temperature) if constant else NO_GROWTH

    def weight(self, spell: Spell) -> AlongTemperature:
        """log2(t / B + cycles / Bc): the spell's damage over the N-th power of the stress at its top."""
        growth = self.growth

        def at(temperature: np.ndarray | None) -> Any:
            exponent, weight = growth.exponent.at(temperature), np.array(NO_GROWTH)
            if growth.log_constant:
                weight = log_amount(spell.equivalent_seconds(exponent)) + self.per_second(temperature)
            if growth.log_cycle_constant and len(spell.cycles):
                cycles = spell.equivalent_cycles(exponent, growth.walker_exponent.at(temperature))
                weight = np.logaddexp2(weight, log_amount(cycles) + self.per_cycle(temperature))
            return np.where(weight > NO_GROWTH / 2, weight, NO_GROWTH)

        return along_temperature(self.flaw.constants, at)


def log_amount(amount: Any) -> Any:
    """log2 of seconds or cycles."""
    if isinstance(amount, float):  # as it mostly is, and ten times as quick
        return math.log2(amount) if amount > 0 else NO_GROWTH
    return np.where(amount > 0, np.log2(np.maximum(amount, 1e-300)), NO_GROWTH)
