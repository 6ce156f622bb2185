"""Randomly oriented cracks, followed one normal at a time. Arrays are (cracks, points).

An open crack feels se = a sn + √(b sn² + c t²). A `Form` is a, b and c.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from cares_py.errors import InputError
from cares_py.life.kernels import NO_STRESS, sine, tension_logs
from cares_py.life.pulses import Line
from cares_py.life.strength import Flaws, Level, Stresses, remembered
from cares_py.model.fields import AS_MATRIX, IN_PLANE_ROWS
from cares_py.numerics.compiling import inlined, kernel
from cares_py.numerics.powers import TINY, log2
from cares_py.numerics.vectors import dot, tensor_at, traction
from cares_py.theories.cracks import Crack, crowded_rule
from cares_py.theories.theory import Points

Form = tuple[float, float, float]
Rule = tuple[np.ndarray, np.ndarray]  # points and weights
_FADING, _ABRUPT = 0.12, 0.03  # of the spacing of the normals
_NARROWEST_STRIP = 1e-7  # of that spacing; any narrower is round-off
_NO_TILT = np.zeros(1), np.ones(1)


@cache
def _form(crack: Crack) -> Form:
    """a, b and c of se = a sn + √(b sn² + c t²), which the compiled loops take in place of a function."""
    normal, shear_squared = np.array([[1.0, -1.0, 0.0, 0.6], [0.0, 0.0, 1.0, 0.3]])
    opened, closed, sheared, mixed = crack.effective_stress(
        normal, crack.shear_weight * shear_squared
    ).tolist()
    a, b, c = (opened - closed) / 2, ((opened + closed) / 2) ** 2, sheared**2
    if not math.isclose(mixed, 0.6 * a + math.sqrt(0.36 * b + 0.3 * c)):
        raise InputError(
            "this criterion has no form for histories or proof tests", "Choose another criterion"
        )
    return a, b, c


def ranked(principal: np.ndarray, sign: float) -> np.ndarray:
    """The principal stresses, or with -1 those of the reversed load, largest first."""
    return principal if sign > 0 else np.ascontiguousarray(-principal[::-1])


def by_sign(signs: list[float], logs: list[np.ndarray]) -> Flaws:
    """Cracks whose stress is in proportion to f, given its log2 for those that each sign of f opens."""
    opened_by = np.repeat(signs, [len(log) for log in logs])[:, None]
    unit = logs[0] if len(logs) == 1 else np.vstack(logs)

    def stress(_: Line, factor: float) -> np.ndarray:
        return np.where(opened_by * factor > 0, unit + math.log2(abs(factor) or 1), NO_STRESS)

    return Flaws(remembered(stress), lambda _, factor: opened_by * factor * np.exp2(unit))


def points_on_arc(dimension: int, modulus: float, order: float) -> int:
    """The risk gathers within 1 / √m of the worst normal, so the points go with √m."""
    return int(order * (8 + 2.4 * math.sqrt(modulus)) * (1 if dimension == 3 else 4))


def in_principal_axes(
    principal: np.ndarray, crack: Crack, order: int, signs: list[float]
) -> tuple[Flaws, np.ndarray]:
    """Cracks and their weights, for a stress that is only scaled. The rule ends where they close."""
    found, rule, is_flat = [], crowded_rule(order), len(principal) == 2
    for sign in signs:
        stresses = ranked(principal, sign)
        if is_flat:
            stresses = np.vstack([stresses, 0 * stresses[0]])
        closing = np.arctan2(np.sqrt(np.maximum(stresses[0], 0)), np.sqrt(np.maximum(-stresses[1], 0)))
        found.append(_on_open_cracks(stresses, closing, rule, _NO_TILT if is_flat else rule, _form(crack)))
    logs, weights = zip(*found, strict=True)
    return by_sign(signs, list(logs)), weights[0] if len(signs) == 1 else np.vstack(weights)


@kernel
def _on_open_cracks(
    principal: np.ndarray, closing: np.ndarray, turns: Rule, tilts: Rule, form: Form
) -> tuple[np.ndarray, np.ndarray]:
    """The logs and weights of the rule of `theories.cracks.open_on_sphere`, in one pass.

    `closing` is the angle from direction 1 to 2 at which the cracks close.
    """
    count, shape = len(closing), (len(turns[0]) * len(tilts[0]), len(closing))
    logs, weights = np.empty(shape), np.empty(shape)
    normal, shear, highest, width = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    s1, s2, s3 = principal[0], principal[1], principal[2]
    for turn in range(len(turns[0])):
        place, weight = turns[0][turn], turns[1][turn] * 2.0 / math.pi
        for i in range(count):
            ss, span = sine(closing[i] * place) ** 2, s1[i] - s2[i]
            normal[i], shear[i] = max(s1[i] - ss * span, 0.0), abs(1.0 - ss) * ss * span * span
            highest[i] = normal[i] / (normal[i] - min(s3[i], 0.0) + TINY)
            width[i] = closing[i] * weight * math.sqrt(highest[i])
        for tilt in range(len(tilts[0])):
            row, height, weight = turn * len(tilts[0]) + tilt, tilts[0][tilt] ** 2, tilts[1][tilt]
            felt, shares = logs[row], weights[row]
            for i in range(count):
                zz, drop = highest[i] * height, normal[i] - s3[i]
                sn, tt = normal[i] - zz * drop, (1.0 - zz) * (shear[i] + zz * drop * drop)
                felt[i] = form[0] * sn + math.sqrt(form[1] * sn * sn + form[2] * tt)
            for i in range(count):
                felt[i] = log2(felt[i]) if min(felt[i], normal[i]) > 1e-150 else NO_STRESS
            for i in range(count):
                shares[i] = width[i] * weight
    return logs, weights


def above_all_cracks(principal: np.ndarray, crack: Crack) -> Flaws:
    """One crack with both the largest normal stress and the largest shear."""
    shear = (principal[:1] - principal[-1:]) / 2
    logs = tension_logs(crack.effective_stress(principal[:1], crack.shear_weight * shear**2))
    return by_sign([1.0], [logs])


@dataclass(frozen=True, eq=False)
class Normals:
    """Crack normals that stay put while the stress turns."""

    vectors: np.ndarray  # (3, cracks)
    products: np.ndarray  # (cracks, 6): times a stress's components, they give the normal stress
    weights: np.ndarray
    spacing: float  # radians

    @classmethod
    def of(cls, vectors: np.ndarray, weights: np.ndarray, spacing: float) -> "Normals":
        x, y, z = vectors
        products = np.column_stack([x * x, y * y, z * z, 2 * x * y, 2 * y * z, 2 * x * z])
        return cls(vectors, products, weights, spacing)


@cache
def fixed_normals(dimension: int, modulus: float, order: float) -> Normals:
    spacing = 1 / (order * math.sqrt(9 * max(modulus, 8)))
    if dimension == 2:
        count = math.ceil(6 * math.pi / spacing)
        angles = (np.arange(count) + 0.3) * math.pi / count
        vectors = np.array([np.cos(angles), np.sin(angles), np.zeros(count)])
        return Normals.of(vectors, np.full(count, 1 / count), 2 * math.pi / count)
    rings = math.ceil(math.pi / 2 / spacing)
    heights, ring_weights = (part[rings:] for part in np.polynomial.legendre.leggauss(2 * rings))
    directions, weights = [], []
    for ring, (height, weight) in enumerate(zip(heights, ring_weights, strict=True)):
        radius = math.sqrt(1 - height**2)
        count = math.ceil(2 * math.pi * radius / spacing) + 2
        angles = (np.arange(count) + 0.618 * ring) * 2 * math.pi / count
        directions.append([radius * np.cos(angles), radius * np.sin(angles), np.full(count, height)])
        weights.append(np.full(count, weight / count))
    # Askew, so that stresses along the axes do not close a whole ring at once.
    askew = np.linalg.qr(np.array([[1.0, 2.0, 0.5], [-1.3, 0.7, 1.9], [0.8, -1.1, 1.5]]))[0]
    return Normals.of(askew @ np.hstack(directions), np.concatenate(weights), spacing)


def _in_space(points: Points) -> np.ndarray:
    if len(points.stress) == 6:
        return np.ascontiguousarray(points.stress)
    stress = np.zeros((6, points.stress.shape[1]))
    stress[IN_PLANE_ROWS] = points.stress
    return stress


def on_fixed_normals(
    stresses: Stresses, crack: Crack, normals: Normals, power: Callable[[Line], Any] | None
) -> Flaws:
    """`power` tells, for a line, the power of its stress that the risk goes with.

    Without it the stress ends abruptly where a crack closes. A proof that faded would be credited beyond.
    """

    def logs(line: Line, factor: float) -> np.ndarray:
        points = stresses.at(line, factor)
        reach, slope = (_FADING, 1 / (power(line) + 1)) if power and crack.shear_weight else (_ABRUPT, 0.5)
        # Without tension no crack is open, not even in part.
        stress, slopes = _in_space(points) * (points.principal[0] > 0), np.full(stresses.count, slope)
        return _on_fixed_cracks(normals.products, stress, _form(crack), reach * normals.spacing, slopes)

    def signed(line: Line, factor: float) -> np.ndarray:
        """se if the crack is open, and else minus that under the reversed stress."""
        stress = _in_space(stresses.at(line, factor))
        normal, (a, b, c) = _normal_stresses(normals.products, stress), _form(crack)
        if not crack.shear_weight:
            return normal
        shear = np.abs(_normal_stresses(normals.products, _squared(stress)) - normal**2)
        return a * normal + np.copysign(np.sqrt(b * normal**2 + c * shear), normal)

    return Flaws(remembered(logs), remembered(signed), is_linear=not crack.shear_weight)


def rubbing(stresses: Stresses, friction: float, normals: Normals) -> Flaws:
    """Griffith cracks that slide when closed: see `theories.sliding_cracks`."""

    def signed(line: Line, factor: float) -> np.ndarray:
        return _on_rubbing_cracks(normals.products, _in_space(stresses.at(line, factor)), friction)

    return Flaws(remembered(lambda *level: tension_logs(signed(*level))), signed, is_linear=False)


@kernel
def _squared(stress: np.ndarray) -> np.ndarray:
    """The tensor's square, whose normal component is the square of the traction. Both are (6, points)."""
    squared = np.empty(stress.shape)
    for i in range(stress.shape[1]):
        xx, yy, zz = stress[0, i], stress[1, i], stress[2, i]
        xy, yz, xz = stress[3, i], stress[4, i], stress[5, i]
        squared[0, i], squared[3, i] = xx * xx + xy * xy + xz * xz, xy * (xx + yy) + xz * yz
        squared[1, i], squared[4, i] = xy * xy + yy * yy + yz * yz, yz * (yy + zz) + xy * xz
        squared[2, i], squared[5, i] = xz * xz + yz * yz + zz * zz, xz * (xx + zz) + xy * yz
    return squared


@kernel
def _normal_stresses(products: np.ndarray, stress: np.ndarray) -> np.ndarray:
    normal = np.empty((len(products), stress.shape[1]))
    for row in range(len(products)):
        _weigh(products[row], stress, normal[row])
    return normal


@kernel
def _on_rubbing_cracks(products: np.ndarray, stress: np.ndarray, friction: float) -> np.ndarray:
    count = stress.shape[1]
    felt, squared, tractions = np.empty((len(products), count)), _squared(stress), np.empty(count)
    for row in range(len(products)):
        own = felt[row]
        _weigh(products[row], stress, own)
        _weigh(products[row], squared, tractions)
        for i in range(count):
            shear_squared, opening = abs(tractions[i] - own[i] * own[i]), max(own[i], 0.0)
            own[i] = math.sqrt(shear_squared + opening * opening) + friction * min(own[i], 0.0)
    return felt


@kernel
def _on_fixed_cracks(
    products: np.ndarray, stress: np.ndarray, form: Form, reach: float, slope: np.ndarray
) -> np.ndarray:
    """log2 se, for stress (6, points).

    se jumps to zero where a crack closes, which a fixed normal would turn into a jump in space. So it
    fades instead, from the angle `reach` before closing. A `slope` of 1 / (n + 1) keeps the integral of se^n.
    """
    count = stress.shape[1]
    logs, squared, tractions = np.empty((len(products), count)), _squared(stress), np.empty(count)
    to_angle = 0.5 * math.sqrt(form[2]) / reach
    for row in range(len(products)):
        felt = logs[row]
        _weigh(products[row], stress, felt)
        if to_angle:
            _weigh(products[row], squared, tractions)
            for i in range(count):
                sn = felt[i]
                root = math.sqrt(form[1] * sn * sn + form[2] * abs(tractions[i] - sn * sn)) + 1e-200
                fading = min(1.0 + (sn * to_angle / root - 1.0) * slope[i], 1.0)
                felt[i] = (form[0] * sn + root - 1e-200) * max(fading, 0.0)
        for i in range(count):
            felt[i] = log2(felt[i]) if felt[i] > 1e-150 else NO_STRESS
    return logs


@inlined
def _weigh(weights: np.ndarray, rows: np.ndarray, total: np.ndarray) -> None:
    a, b, c, d, e, f = weights[0], weights[1], weights[2], weights[3], weights[4], weights[5]
    for i in range(len(total)):
        total[i] = (
            a * rows[0, i]
            + b * rows[1, i]
            + c * rows[2, i]
            + d * rows[3, i]
            + e * rows[4, i]
            + f * rows[5, i]
        )


@kernel
def _mark_closing(products: np.ndarray, stress: np.ndarray, reach: float, is_near: np.ndarray) -> None:
    """Marks the cracks within the angle `reach` of closing, where |sn| < 2 t reach."""
    squared, normal, tractions = _squared(stress), np.empty(stress.shape[1]), np.empty(stress.shape[1])
    for row in range(len(products)):
        _weigh(products[row], stress, normal)
        _weigh(products[row], squared, tractions)
        for i in range(len(normal)):
            is_near[row, i] |= normal[i] ** 2 < 4.0 * reach**2 * (tractions[i] - normal[i] ** 2)


class ClosingStrips:
    """The cracks around those normals at which some load closes them, cut into strips where each load does.

    A sheared crack that is open in service but closed in a slightly turned proof keeps all its risk, in a
    strip far narrower than the spacing of the normals. Across each such normal's patch, at the place u from
    -1 to 1, the normal stress is taken as linear. The strips make one row of flaws, at the points `owners`.
    """

    def __init__(self, stresses: Stresses, crack: Crack, normals: Normals, levels: Sequence[Level]) -> None:
        self._stresses, self._crack, self._reach = stresses, crack, normals.spacing / 2
        self.is_cut = np.zeros((len(normals.weights), stresses.count), bool)
        for points in (stresses.at(*level) for level in levels):
            can_close = (points.principal[0] > 0) & (points.principal[-1] < 0)
            _mark_closing(normals.products, _in_space(points) * can_close, self._reach, self.is_cut)
        cracks, self._points = np.nonzero(self.is_cut)
        self._vectors = normals.vectors[:, cracks]
        tractions = [self._traction(level) for level in levels]
        # Across the closing line that passes nearest.
        nearest, self._across = np.full(len(cracks), np.inf), np.zeros(self._vectors.shape)
        for normal, shear, size in tractions:
            angle = (np.abs(normal) + 1e-100) / (size + 1e-200)
            self._across = np.where(angle < nearest, shear / (size + 1e-200), self._across)
            nearest = np.minimum(angle, nearest)
        slopes = [self._slope(shear) for _, shear, _ in tractions]
        cuts = [
            -t[0] / np.where(np.abs(slope) > 1e-200, slope, 1e-200)
            for t, slope in zip(tractions, slopes, strict=True)
        ]
        ends = np.ones(len(cracks))
        edges = np.sort(np.clip([-ends, *cuts, ends], -1, 1), axis=0)
        widths = np.diff(edges, axis=0)
        strip, patch = np.nonzero(widths > 2 * _NARROWEST_STRIP)
        places = edges[strip, patch] + widths[strip, patch] / 2
        self.owners = self._points[patch]
        self.weights = normals.weights[cracks[patch]] * widths[strip, patch] / 2
        self._normals = self._vectors.take(patch, axis=1)
        self._turns = self._across.take(patch, axis=1) * (2 * self._reach * places)

    def flaws(self) -> Flaws:
        signed = remembered(self._signed)
        return Flaws(remembered(lambda *level: tension_logs(signed(*level))), signed, is_linear=False)

    def _traction(self, level: Level) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By patch: sn, the shear as a vector, and its size."""
        stress = _in_space(self._stresses.at(*level)).take(self._points, axis=1)
        pull = np.array(
            [sum(stress[k] * n for k, n in zip(row, self._vectors, strict=True)) for row in AS_MATRIX]
        )
        normal = (pull * self._vectors).sum(axis=0)
        shear = pull - normal * self._vectors
        return normal, shear, np.sqrt((shear**2).sum(axis=0))

    def _slope(self, shear: np.ndarray) -> np.ndarray:
        return 2 * self._reach * (shear * self._across).sum(axis=0)

    def _signed(self, line: Line, factor: float) -> np.ndarray:
        points = self._stresses.at(line, factor)
        return _on_strips(
            _in_space(points), points.principal, self.owners, self._normals, self._turns, _form(self._crack)
        )


@kernel
def _on_strips(
    stress: np.ndarray,
    principal: np.ndarray,
    owners: np.ndarray,
    normals: np.ndarray,
    turns: np.ndarray,
    form: Form,
) -> np.ndarray:
    """se if the strip is open, and else minus that under the reversed stress, as (1, strips).

    `turns` (xyz, strips) are twice the way from each patch's normal to the middle of the strip.
    """
    felt, last = np.empty((1, len(owners))), len(principal) - 1
    for i in range(len(owners)):
        point, n = np.uint64(owners[i]), (normals[0, i], normals[1, i], normals[2, i])
        pull = traction(tensor_at(stress, point), n)
        sn = dot(pull, n)
        shear = pull[0] - sn * n[0], pull[1] - sn * n[1], pull[2] - sn * n[2]
        at_middle = sn + dot(shear, (turns[0, i], turns[1, i], turns[2, i]))
        is_open = ((at_middle > 0) | (principal[last, point] >= 0)) & (principal[0, point] > 0)
        root = math.sqrt(form[1] * sn * sn + form[2] * dot(shear, shear))
        felt[0, i] = form[0] * sn + (root if is_open else -root)
    return felt
