"""Flaws on the principal axes, while those turn from one load to the next.

The loads are taken in turn. Each adds the flaws on its own axes that it breaks and the loads before it
spared. They act on a flaw with their normal stress on it. As proof of its strength they count for less, by
a share of their shear on n, because they tested other directions. Where all loads share their axes there is
no shear, and the sum is independent action, axis by axis.

Axes are three rows of x, y, z in the volume, and the cosine and sine of twice their angle in a surface.

With the normal stress n and the shear t of another load on a flaw, growth and cycles go by n. A proof vouches
for n - t, and an earlier load in service for n - t / √m. The stress that grows the flaw in an earlier load is
moved by up to t / √m too, whichever way adds risk. The risk is never below that of one step alone.

| Two uniaxial loads, m = 10, turned by | 0° | 5° | 10° | 20° | 45° | 90° |
|---|---|---|---|---|---|---|
| Equal steps without growth: `pia` over `nsa` | 1 | 1.12 | 1.21 | 1.22 | 1.04 | 1 |
| Share of the risk that a proof at 1.2 times leaves, `pia` | 0 | 0 | 0.34 | 0.98 | 1 | 1 |
| The same, `nsa` | 0 | 0 | 0.01 | 0.21 | 0.84 | 1 |

Principal stresses within 10 % of each other hardly have axes, so theirs lean towards those of the other
loads. At single stresses where the two pulls cancel, the risk rises steeply. A history of more than eight
steps is taken in eight runs. A run shares its axes, and each step is charged with its full principal stresses
on them, plus an allowance for its turn.

Reference: Principal axes that turn
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cares_py.life.growth import GrowthLaw
from cares_py.life.kernels import (
    NO_STRESS,
    levels_between,
    tension_logs,
)
from cares_py.life.pulses import Line
from cares_py.life.strength import Flaws, Level, Schedule, Stresses, remembered
from cares_py.numerics.compiling import inlined, kernel
from cares_py.numerics.powers import TINY, log2
from cares_py.numerics.principal import in_plane, in_space
from cares_py.numerics.vectors import Tensor, Vector, dot, tensor_at, traction

# Any more loads share axes with their neighbours in time, which keeps the work in proportion to their number.
MOST_FRAMES = 8
# Principal stresses closer than this share of the larger hardly have axes, and lean to the other loads'.
_NEARLY_EQUAL = 0.1
# A flaw feels a principal stress in full while its normal stress is the highest, and then less so many
# times as fast. With 3, a load within 35° of shared axes keeps its principal stresses.
_HANDOVER = 3.0
_ROUND_OFF = 1e-12  # of a stress's size: less is no tension
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Frame:
    """Axes, and the stress along them that is charged for each of the loads that share them."""

    axes: np.ndarray
    values: np.ndarray  # (loads, axes, points)
    charged: dict[Level, np.ndarray]  # the same, by load


class TurningAxes:
    """For one batch of points."""

    def __init__(self, schedule: Schedule, stresses: Stresses) -> None:
        self._stresses, self._ends = stresses, schedule.service_ends
        self._growing, self._spread = shear_shares(schedule.law)
        levels = [*schedule.service_levels, *schedule.proof_levels]
        weights = zip(guide_weights(len(levels)), levels, strict=True)
        guide = sum(weight * stresses.at(*level).stress for weight, level in weights)
        self.frames = [
            self._frame(shared, np.asarray(guide)) for shared in sharing_axes(schedule.service_levels)
        ]
        self._frame_of = {level: n for n, frame in enumerate(self.frames) for level in frame.charged}

    def _frame(self, levels: Sequence[Level], guide: np.ndarray) -> Frame:
        loads = [self._stresses.at(*level) for level in levels]
        stress, principal = (
            np.array([load.stress for load in loads]),
            np.array([load.principal for load in loads]),
        )
        axes, values = _charged_on_shared_axes(stress, principal, np.ascontiguousarray(guide), self._spread)
        return Frame(axes, values, dict(zip(levels, values, strict=True)))

    @cached_property
    def _charged(self) -> dict[Level, np.ndarray]:
        return {level: composed(v, frame.axes) for frame in self.frames for level, v in frame.charged.items()}

    def inert_risk(self, constants: Callable[[list[Line]], np.ndarray]) -> np.ndarray:
        """Without growth, proof or threshold. `constants` gives rows of m and log2 s0, by step or for all."""
        total = np.zeros(self._stresses.count)
        by_frame = [constants([line for line, _ in frame.charged]) for frame in self.frames]
        for number, frame in enumerate(self.frames):
            spared = np.full(frame.values.shape[1:], NO_STRESS)
            for earlier, own in zip(self.frames[:number], by_frame, strict=False):
                _raise_levels(spared, frame.axes, earlier.values, earlier.axes, own, self._spread)
            needed = spared.copy()
            _raise_levels(needed, frame.axes, frame.values, frame.axes, by_frame[number], 0.0)
            total += levels_between(spared, needed, np.ones(len(total)), np.zeros(len(total))).sum(axis=0)
        return total

    def flaws(self, number: int, *last_frames: int) -> tuple[Flaws, list[Flaws]]:
        """Those on a frame's axes: in the proof, and under the loads of the frames up to each of the last."""
        frame = self.frames[number]
        true = remembered(lambda line, factor: resolved(self._stresses.at(line, factor).stress, frame.axes))

        @remembered
        def seen(level: Level) -> tuple[np.ndarray, np.ndarray]:
            """The stress that grows a flaw, and that which it is credited with outlasting."""
            if level in frame.charged:
                return frame.charged[level], frame.charged[level]
            normal, shear = resolved(self._charged[level], frame.axes)
            return normal + self._growing * shear, normal - self._spread * shear

        in_proof = Flaws(
            remembered(lambda *level: tension_logs(true(*level)[0])),
            lambda *level: true(*level)[0],
            credited=lambda *level: tension_logs(np.subtract(*true(*level))),
        )
        logs = remembered(lambda level, kind: tension_logs(seen(level)[kind]))
        return in_proof, [self._up_to(last, true, seen, logs) for last in last_frames]

    def _up_to(self, last: int, true: Any, seen: Any, logs: Any) -> Flaws:
        """Where a load swings and only one of its ends counts so far, it rises no higher than that end."""
        acting: dict[Line, list[Level]] = {}
        for level, number in self._frame_of.items():
            if number <= last:
                acting.setdefault(level[0], []).append(level)

        @remembered
        def ceiling(line: Line) -> np.ndarray:
            return np.maximum(true(*acting[line][0])[0], true(*acting[line][-1])[0])

        def signed(line: Line, factor: float) -> np.ndarray:
            low, high = self._ends[line]
            if line not in acting or low == high:
                return true(line, factor)[0]
            if factor in (low, high):
                return np.minimum(true(line, factor)[0], ceiling(line))
            least, most = (np.minimum(true(line, end)[0], ceiling(line)) for end in (low, high))
            return least + (factor - low) / (high - low) * (most - least)

        def felt(line: Line, factor: float, kind: int) -> np.ndarray:
            if acting[line] == [(line, factor)]:
                return logs((line, factor), kind)
            top = np.maximum(seen(acting[line][0])[kind], seen(acting[line][-1])[kind])
            return tension_logs(top - (ceiling(line) - signed(line, factor)))

        return Flaws(
            lambda line, factor: felt(line, factor, 0),
            signed,
            credited=(lambda line, factor: felt(line, factor, 1)) if len(self.frames) > 1 else None,
            lines=frozenset(acting),
        )


def sharing_axes(levels: list[Level]) -> list[list[Level]]:
    """The loads of each frame."""
    count = min(len(levels), MOST_FRAMES)
    return [levels[k * len(levels) // count : (k + 1) * len(levels) // count] for k in range(count)]


def guide_weights(count: int) -> list[float]:
    """Without a common measure, so that a sum of loads has no equal principal stresses unless they all do."""
    return [0.5 + k * _GOLDEN % 1 for k in range(count)]


def shear_shares(law: GrowthLaw) -> tuple[float, float]:
    """What an earlier load in service has of its shear: added to its growth, and taken from its credit.

    Randomly oriented cracks gain 0.56 √m of their risk for each radian of turn, and this gives √m. Earlier
    growth adds to a load's risk if m > N - 2, and otherwise takes from it.
    """
    moduli, exponents = law.weibull.modulus.values, law.growth.exponent.values
    share = float(moduli.min()) ** -0.5
    return share * float(np.clip(2 * (moduli.max() / (exponents.min() - 2) - 1), -1, 1)), share


@inlined
def _lone_axis(s: Tensor, value: float, spread: float) -> Vector:
    """The axis of a principal stress that lies apart: the longest column of the shifted adjugate."""
    k = 1.0 / (spread + 1e-100)
    a, b, c, d, e, f = (
        (s[0] - value) * k,
        (s[1] - value) * k,
        (s[2] - value) * k,
        s[3] * k,
        s[4] * k,
        s[5] * k,
    )
    xx, yy, zz, xy, yz, xz = (
        b * c - e * e,
        a * c - f * f,
        a * b - d * d,
        e * f - d * c,
        d * f - a * e,
        d * e - b * f,
    )
    x, y, z = (xx, xy, xz) if xx >= yy else (xy, yy, yz)
    x, y, z = (xz, yz, zz) if zz > max(xx, yy) else (x, y, z)
    x, y, z = (x, y, z) if 1e-6 < max(xx, yy, zz) < 1e6 else (1.0, 0.0, 0.0)
    inverse = 1.0 / math.sqrt(x * x + y * y + z * z)
    return x * inverse, y * inverse, z * inverse


@kernel
def principal_of(stress: np.ndarray) -> np.ndarray:
    return in_space(stress) if len(stress) == 6 else in_plane(stress)


@kernel
def axes_of(stress: np.ndarray, principal: np.ndarray, guide: np.ndarray, least: np.ndarray) -> np.ndarray:
    """The principal axes. Between nearly equal stresses they lean towards those of the stress `guide`.

    `least` stands for the larger of two stresses, if it is more, in judging whether they are nearly equal.
    """
    count, leaning = stress.shape[1], 0
    size, lean = np.zeros(count), np.empty(count)
    for row in range(len(guide)):
        for i in range(count):
            size[i] = max(size[i], abs(guide[row, i]))
    for i in range(count):
        size[i] = 1.0 / (size[i] + abs(principal[0, i]) + 1e-100)
        lean[i] = max(
            _NEARLY_EQUAL * max(principal[0, i], least[i]) - (principal[0, i] - principal[-1, i]), 0.0
        )
        leaning += lean[i] > 0.0
    if leaning:  # all of a point's stresses are nearly equal
        stress = stress.copy()
        for row in range(len(guide)):
            for i in range(count):
                stress[row, i] += lean[i] * size[i] * guide[row, i]
        principal = principal_of(stress)
    if len(stress) == 6:
        return _axes_in_space(stress, principal, guide, size, least)
    axes = np.empty((2, count))
    for i in range(count):
        half = 0.5 * (stress[0, i] - stress[1, i])
        half += math.copysign(1e-140, half)
        inverse = 1.0 / math.sqrt(half * half + stress[2, i] * stress[2, i])
        axes[0, i], axes[1, i] = half * inverse, stress[2, i] * inverse
    return axes


@kernel
def _axes_in_space(
    stress: np.ndarray, principal: np.ndarray, guide: np.ndarray, size: np.ndarray, least: np.ndarray
) -> np.ndarray:
    """The axis that lies apart, and then the other two by one turn in the plane across it.

    Each loop writes few rows, or the compiler would not vectorise it.
    """
    count = stress.shape[1]
    axes, cosine, sine = np.empty((9, count)), np.empty(count), np.empty(count)
    xs, ys, zs = np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        s1, s2, s3 = principal[0, i], principal[1, i], principal[2, i]
        xs[i], ys[i], zs[i] = _lone_axis(tensor_at(stress, i), s1 if s1 - s2 >= s2 - s3 else s3, s1 - s3)
    for i in range(count):
        s1, s2, s3 = principal[0, i], principal[1, i], principal[2, i]
        upper, gap = (s2, s2 - s3) if s1 - s2 >= s2 - s3 else (s1, s1 - s2)
        # No lean is left where the other end of the three comes to lie apart.
        lean = size[i] * max(min(_NEARLY_EQUAL * max(upper, least[i]), 0.5 * (s1 - s3)) - gap, 0.0)
        s, g, (u, v) = tensor_at(stress, i), tensor_at(guide, i), _across(xs[i], ys[i], zs[i])
        su, gu = traction(s, u), traction(g, u)
        half = 0.5 * (dot(su, u) - dot(traction(s, v), v) + lean * (dot(gu, u) - dot(traction(g, v), v)))
        shear = dot(su, v) + lean * dot(gu, v)
        along = half + math.copysign(math.sqrt(half * half + shear * shear) + 1e-140, half)
        inverse = 1.0 / math.sqrt(along * along + shear * shear)
        cosine[i], sine[i] = along * inverse, shear * inverse
    for n in range(3):
        lone = xs if n == 0 else ys if n == 1 else zs
        for i in range(count):
            u, v = _across(xs[i], ys[i], zs[i])
            a, b = (u[0], v[0]) if n == 0 else (u[1], v[1]) if n == 1 else (u[2], v[2])
            axes[n, i] = lone[i]
            axes[3 + n, i], axes[6 + n, i] = cosine[i] * a + sine[i] * b, cosine[i] * b - sine[i] * a
    return axes


@inlined
def _across(x: float, y: float, z: float) -> tuple[Vector, Vector]:
    """Two unit vectors across a third, without a branch."""
    sign = math.copysign(1.0, z)
    k = -1.0 / (sign + z)
    return (1.0 + sign * x * x * k, sign * x * y * k, -sign * x), (x * y * k, sign + y * y * k, -y)


@kernel
def resolved(stress: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The normal stress and the size of the shear on each axis, as (axes, points)."""
    return _resolved_in_space(stress, axes) if len(stress) == 6 else _resolved_in_plane(stress, axes)


@inlined
def _beyond(stress: float, noise: float) -> float:
    return stress if abs(stress) > noise else 0.0


@kernel
def _resolved_in_space(stress: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    normal, shear = np.empty((3, stress.shape[1])), np.empty((3, stress.shape[1]))
    for row in range(3):
        xs, ys, zs = axes[3 * row], axes[3 * row + 1], axes[3 * row + 2]
        normals, shears = normal[row], shear[row]
        for i in range(len(xs)):
            s, n = tensor_at(stress, i), (xs[i], ys[i], zs[i])
            pull = traction(s, n)
            along = dot(pull, n)
            across = pull[0] - along * n[0], pull[1] - along * n[1], pull[2] - along * n[2]
            noise = _ROUND_OFF * (abs(s[0]) + abs(s[1]) + abs(s[2]) + abs(s[3]) + abs(s[4]) + abs(s[5]))
            normals[i], shears[i] = _beyond(along, noise), _beyond(math.sqrt(dot(across, across)), noise)
    return normal, shear


@kernel
def _resolved_in_plane(stress: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    normal, shear = np.empty(axes.shape), np.empty(axes.shape)
    for i in range(stress.shape[1]):
        mean, half = 0.5 * (stress[0, i] + stress[1, i]), 0.5 * (stress[0, i] - stress[1, i])
        along, noise = (
            half * axes[0, i] + stress[2, i] * axes[1, i],
            _ROUND_OFF * (abs(half) + abs(stress[2, i])),
        )
        normal[0, i], normal[1, i] = _beyond(mean + along, noise), _beyond(mean - along, noise)
        shear[0, i] = shear[1, i] = _beyond(abs(stress[2, i] * axes[0, i] - half * axes[1, i]), noise)
    return normal, shear


@kernel
def composed(values: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """The stress that has these principal values on these axes."""
    count = values.shape[1]
    stress = np.zeros((3 * len(values) - 3, count))
    if len(values) == 2:
        for i in range(count):
            mean, half = 0.5 * (values[0, i] + values[1, i]), 0.5 * (values[0, i] - values[1, i])
            stress[0, i], stress[1, i], stress[2, i] = (
                mean + half * axes[0, i],
                mean - half * axes[0, i],
                half * axes[1, i],
            )
        return stress
    for component, (j, k) in enumerate(((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2))):
        for row in range(3):
            total, value, first, second = stress[component], values[row], axes[3 * row + j], axes[3 * row + k]
            for i in range(count):
                total[i] += value[i] * first[i] * second[i]
    return stress


@kernel
def matched(normal: np.ndarray, principal: np.ndarray) -> np.ndarray:
    """Gives each axis the principal stress of the same rank as its normal stress.

    Where two normal stresses cross, both axes get the larger, so nothing jumps and nothing is lost.
    """
    felt, middle = np.empty(normal.shape), len(normal) - 2
    for row in range(len(normal)):
        for i in range(normal.shape[1]):
            a, b, c, own = normal[0, i], normal[middle, i], normal[-1, i], normal[row, i]
            first, second = max(a, b, c), max(min(a, b), min(max(a, b), c))
            felt[row, i] = max(
                principal[0, i] - _HANDOVER * (first - own),
                principal[middle, i] - _HANDOVER * max((second if middle else first) - own, 0.0),
                principal[-1, i],
            )
    return felt


@kernel
def _charged_on_shared_axes(
    stress: np.ndarray, principal: np.ndarray, guide: np.ndarray, spread: float
) -> tuple[np.ndarray, np.ndarray]:
    """The axes of some loads, (loads, components, points), and the stress that is charged along them.

    They are the axes of the loads' mean, weighted by the 16th power of their tension. Each load is charged
    its principal stresses, and for its turn a share of its shear that at most about doubles its risk.
    """
    count, charged = stress.shape[2], np.empty(principal.shape)
    highest = np.zeros(count)
    if len(stress) == 1:
        axes = axes_of(stress[0], principal[0], guide, highest)
        spread = 0.0
    else:
        mean, weight, total = np.zeros(guide.shape), np.empty(count), np.zeros(count)
        for load in range(len(stress)):
            for i in range(count):
                highest[i] = max(highest[i], principal[load, 0, i])
        for load in range(len(stress)):
            for i in range(count):
                weight[i] = (
                    max((max(principal[load, 0, i], 0.0) + 1e-100) / (highest[i] + 1e-100), 1e-9) ** 16
                )
                total[i] += weight[i]
            for row in range(len(mean)):
                for i in range(count):
                    mean[row, i] += weight[i] * stress[load, row, i]
        for row in range(len(mean)):
            for i in range(count):
                mean[row, i] /= total[i]
        axes = axes_of(mean, principal_of(mean), guide, highest)
    for load in range(len(stress)):
        normal, shear = resolved(stress[load], axes)
        own = matched(normal, principal[load])
        for row in range(len(own)):
            for i in range(count):
                turn = min(shear[row, i], math.log(2) * spread * max(own[row, i], 0.0))
                charged[load, row, i] = own[row, i] + spread * turn
    return axes, charged


@kernel
def _raise_levels(
    levels: np.ndarray,
    axes: np.ndarray,
    values: np.ndarray,
    own_axes: np.ndarray,
    constants: np.ndarray,
    spread: float,
) -> None:
    """Raises log2 (S / s0)^m on `axes` to what some loads vouch for, which have these values on their own.

    With cj the squared cosines to their axes, sn = Σ cj sj, and t² = Σ cj ck (sj - sk)² over the pairs.
    """
    count, middle = levels.shape[1], len(levels) - 2
    cosines, highest = np.zeros((3, count)), np.zeros(count)
    for row in range(len(levels)):
        for own in range(len(levels)):
            squares = cosines[own]
            if middle:
                one, other = axes[3 * row : 3 * row + 3], own_axes[3 * own : 3 * own + 3]
                for i in range(count):
                    squares[i] = (
                        one[0, i] * other[0, i] + one[1, i] * other[1, i] + one[2, i] * other[2, i]
                    ) ** 2
            else:
                half = 0.5 if own == row else -0.5
                for i in range(count):
                    squares[i] = abs(0.5 + half * (axes[0, i] * own_axes[0, i] + axes[1, i] * own_axes[1, i]))
        for load in range(len(values)):
            s = values[load]
            for i in range(count):
                a, b, c, s1, s2, s3 = cosines[0, i], cosines[1, i], cosines[2, i], s[0, i], s[1, i], s[-1, i]
                shear = math.sqrt(a * b * (s1 - s2) ** 2 + c * (a * (s1 - s3) ** 2 + b * (s2 - s3) ** 2))
                vouched = a * s1 + b * s2 + c * s3 - spread * shear
                is_tension = vouched > _ROUND_OFF * (abs(s1) + abs(s2) + abs(s3)) + TINY
                highest[i] = max(highest[i], vouched if is_tension else 0.0)
            if len(constants) > 1 or load == len(values) - 1:  # the same constants need one logarithm
                level, at = levels[row], constants[min(load, len(constants) - 1)]
                for i in range(count):
                    reached = at[0, i] * (log2(highest[i]) - at[1, i]) if highest[i] > 0.0 else NO_STRESS
                    level[i], highest[i] = max(level[i], reached), 0.0
