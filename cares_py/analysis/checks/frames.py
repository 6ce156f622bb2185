"""Warns where the frames of a transient may miss the peak of the stress.

It warns if the risk could be over 1.1 times as high, judged on the 50 worst elements of each population.

- A parabola through the highest frame and its neighbours estimates the peak. If the first loaded frame is the
  highest, the decay is also followed back for half an interval, which mostly overstates the peak.
- Implicit increments flatten a thermal peak, even if each is written. Where the result numbers its increments
  and its temperature changes, the error of the backward Euler rule is added.
- A peak in the last frame, on a plateau, at the end of a ramp or of a solver's step is taken as caught.
- Steps without times, at the times 1, 2, 3, or from a solver's step each are taken for load cases. They are
  judged only in a history of five or more that rise and decay like a shock.

Reference: Frames that miss the peak
"""

import math
import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from cares_py.analysis.part import Part
from cares_py.analysis.placing import Placed
from cares_py.analysis.result import FlawResult, worst_rows
from cares_py.engine.cells import sample
from cares_py.engine.reduced_quadrature import by_list
from cares_py.model import State, Step
from cares_py.theories.theory import Points

_LIMIT = 1.1  # on the risk
_ELEMENTS = 50  # of each population
_NOISE = 2e-5  # of the peak: a file's six digits
_STRAIGHT = 2e-3  # of a rise
_UNLOADED = 0.01  # of the peak
_REACH = 2  # frames to each side of the peak
_LEAST_HUMP = 5  # frames that must form one hump, where nothing else tells them from load cases
_INCREMENT = re.compile(r"(.*), (?:increment|substep) (\d+)")  # as the readers name a solver's frames

_Rise = Callable[[np.ndarray, int], float]  # from the stress in each frame, and the place of the highest


def check_frames(
    part: Part,
    flaws: Sequence[FlawResult],
    step: int,
    history: tuple[Sequence[State], np.ndarray] | None = None,
) -> None:
    """`history` has the states so far, and all times. Without it, the frames around `step` are read again."""
    steps, total = part.model.steps, math.fsum(flaw.risk for flaw in flaws)
    if len(steps) < 3 or part.options.step is not None or not total:
        return
    is_transient = _is_transient(steps)
    if history is None:
        if not is_transient or step == len(steps):
            return
        places = range(max(step - 1 - _REACH, 0), min(step + _REACH, len(steps)))
        times, state = np.array([each.time for each in steps]), lambda place: part.state(place + 1)
    else:
        places, times, state = range(len(history[0])), history[1], history[0].__getitem__
    if (np.diff(times) <= 0).any() or not (is_transient or len(places) >= _LEAST_HUMP):
        return
    samples = [
        _Samples(part, placed, flaw) for placed, flaw in zip(part.placed, flaws, strict=True) if flaw.risk
    ]
    temperatures = set()
    for own in map(state, places):
        temperatures.add(_temperature_digest(own))
        for each in samples:
            each.add(own)
    frames = _Frames(steps, times, places, is_transient)

    def factor(rise: _Rise) -> float:
        return math.fsum(each.risk * each.factor(rise) for each in samples) / total

    missed = factor(frames.missed)
    in_all = factor(frames.missed_or_flattened) if len(temperatures) > 1 and frames.lag.any() else missed
    if in_all > _LIMIT:
        cause = (
            f"The frames near step {step} are too far apart to catch the peak of the stress."
            if missed**2 > in_all
            else f"The solver's time increments up to step {step} are so long that they flatten the peak of "
            "the thermal stress."
        )
        how_much = f"up to about {in_all:.2g}" if in_all < 99 else "over 100"
        part.notes.warn(
            "frames-apart",
            f"{cause} The risk could be {how_much} times as high. Solve with shorter increments up to the "
            "peak, and write each one.",
        )


class _Frames:
    """Some frames in a row."""

    def __init__(self, steps: Sequence[Step], times: np.ndarray, places: range, is_transient: bool) -> None:
        self._is_transient, window = is_transient, slice(places.start, places.stop)
        self.lag = _implicit_lag(steps, times)[window]
        pairs = pairwise([*_increments(steps), None])
        self._ends_step = [bool(own and later and own[0] != later[0]) for own, later in pairs][window]
        self._start = [0.0] if not places.start and times[0] > 0 else []  # unloaded, and not in the file
        self._times = np.array([*self._start, *times[window]])

    def _from_start(self, stress: np.ndarray, peak: int) -> tuple[np.ndarray, np.ndarray, int] | None:
        """None if the peak is no rounded one between other frames, but where the load ends or turns."""
        if peak == len(stress) - 1 or self._ends_step[peak]:
            return None
        if not (self._is_transient or _is_one_hump(stress, peak)):
            return None
        curve = self._times, np.array([*self._start, *stress]), peak + len(self._start)
        return None if _is_corner(*curve) else curve

    def missed(self, stress: np.ndarray, peak: int) -> float:
        curve = self._from_start(stress, peak)
        return _rise_between(*curve) if curve else 0.0

    def missed_or_flattened(self, stress: np.ndarray, peak: int) -> float:
        curve = self._from_start(stress, peak)
        return _rise_between(*curve) + 0.5 * self.lag[peak] * _curvature(*curve) if curve else 0.0


def _increments(steps: Sequence[Step]) -> list[tuple[str, int] | None]:
    """The solver's step and increment of each frame, where its name tells them."""
    return [
        (found[1], int(found[2])) if (found := _INCREMENT.fullmatch(step.name)) else None for step in steps
    ]


def _is_transient(steps: Sequence[Step]) -> bool:
    """Load cases have no times, or the times 1, 2, 3, or a step of the solver each."""
    times = np.array([step.time for step in steps], dtype=float)
    if not (np.diff(times) > 0).all():
        return False
    if all(increments := _increments(steps)):
        return len({each[0] for each in increments if each}) < len(steps)
    return not (times[0] in (0, 1) and (np.diff(times) == 1).all())


def _is_one_hump(stress: np.ndarray, peak: int) -> bool:
    """A rise that slows, and a fall that then levels off, as load cases seldom have."""
    slopes = np.diff(stress)
    is_rounded = (
        (slopes[:peak] > 0).all() and (np.diff(slopes[:peak]) < 0).all() and (slopes[peak:] < 0).all()
    )
    return bool(is_rounded and peak < len(stress) - 3 and slopes[-3] < slopes[-2] < slopes[-1])


def _implicit_lag(steps: Sequence[Step], times: np.ndarray) -> np.ndarray:
    """By frame, the sum of the squared increments since its step began; zero where they are unknown.

    Backward Euler, the usual rule for heat, errs by half of that times the second derivative in time.
    """
    lag, frames = np.zeros(len(steps)), [None, *_increments(steps)]
    if [step.time for step in steps] != times.tolist():
        return lag
    for place, (before, own) in enumerate(pairwise(frames)):
        if own:
            goes_on = before is not None and before[0] == own[0]
            count = own[1] - (before[1] if before and goes_on else 0)
            gap = times[place] - (times[place - 1] if place else 0.0)
            lag[place] = goes_on * lag[place - 1] + gap**2 / max(count, 1)
    return lag


def _temperature_digest(state: State) -> tuple[float, ...]:
    """Enough to tell whether the temperature changes."""
    found = []
    for field in filter(None, state.temperature or ()):
        values = np.nan_to_num(np.asarray(field.values[:100_000]))
        found += [float(values.max(initial=0)), float(values.sum())]
    return tuple(found)


class _Samples:
    """Points in the elements that carry a population's risk, frame by frame."""

    def __init__(self, part: Part, placed: Placed, flaw: FlawResult) -> None:
        self._part, self._placed, self.risk = part, placed, flaw.risk
        risks = np.concatenate([share.risk for share in flaw.shares])
        chosen = np.sort(worst_rows(risks, _ELEMENTS))
        self._regions = [
            (placed.regions[number].subset(places), flaw.shares[number].risk[places], list[Points]())
            for number, places in by_list((len(share.risk) for share in flaw.shares), chosen)
        ]

    def add(self, state: State) -> None:
        integrand = self._part.integrand(self._placed, [state])
        for region, _, frames in self._regions:
            frames += sample(region, integrand)

    def factor(self, rise: _Rise) -> float:
        """On the risk, if each element's peak is higher by `rise` of its stress history and peak frame."""
        raised = whole = 0.0
        for _, risks, frames in self._regions:
            for element, risk in enumerate(risks):
                whole += risk
                raised += risk * self._element_factor(frames, slice(element, None, len(risks)), rise)
        return raised / whole

    def _element_factor(self, frames: list[Points], own: slice, rise: _Rise) -> float:
        # Frames may hold their stress differently, and so have other points.
        stress = np.array([points.principal[0, own].max() for points in frames])
        peak = int(np.argmax(stress >= stress.max() * (1 - _NOISE)))
        if stress[peak] <= 0 or not (more := rise(stress, peak)):
            return 1.0
        points, law = frames[peak], self._placed.flaw.law
        heat = None if points.temperature is None else np.ascontiguousarray(points.temperature[own])
        before, after = (
            law(Points(points.stress[:, own] * k, heat)).sum() for k in (1, 1 + more / stress[peak])
        )
        return float(after / before) if before else 1.0


def _rise_between(times: np.ndarray, stress: np.ndarray, peak: int) -> float:
    """How far the stress may pass that of the highest frame, by parabolas through it and its neighbours."""
    rises = [_parabola_top(times, stress, peak - 1, peak - 1, peak + 1)] if peak else []
    if peak + 2 < len(stress) and (not peak or abs(stress[peak - 1]) < _UNLOADED * stress[peak]):
        # A shock's rise is unseen, so its decay is followed back, for half an interval.
        rises.append(_parabola_top(times, stress, peak, max(peak - 1, 0), peak + 1))
    return max(min(max(rises, default=0.0) - stress[peak], _fall(stress, peak)), 0.0)


def _fall(stress: np.ndarray, peak: int) -> float:
    """The lesser of those to each side. A peak can hide no more than that, and a plateau hides nothing."""
    sides = (stress[max(peak - _REACH, 0) : peak], stress[peak + 1 : peak + 1 + _REACH])
    return min(float(stress[peak] - side.min()) for side in sides if len(side))


def _is_corner(times: np.ndarray, stress: np.ndarray, peak: int) -> bool:
    """Whether a straight ramp ends or begins at the frame: then the load turns there."""
    for first in (peak - 2, peak):
        if 0 <= first < len(stress) - 2:
            (t0, t1, t2), (s0, s1, s2) = times[first : first + 3], stress[first : first + 3]
            off_line = s1 - s0 - (s2 - s0) * (t1 - t0) / (t2 - t0)
            if abs(off_line) <= _STRAIGHT * min(abs(s1 - s0), abs(s2 - s1)) + _NOISE * stress[peak]:
                return True
    return False


def _parabola(times: np.ndarray, stress: np.ndarray, first: int) -> tuple[float, float]:
    """a and b of s0 + (t - t0) (a + b (t - t1)), through three frames."""
    (t0, t1, t2), (s0, s1, s2) = times[first : first + 3], stress[first : first + 3]
    slope = (s1 - s0) / (t1 - t0)
    return slope, ((s2 - s1) / (t2 - t1) - slope) / (t2 - t0)


def _parabola_top(times: np.ndarray, stress: np.ndarray, first: int, earliest: int, latest: int) -> float:
    (t0, t1), (slope, bend) = times[first : first + 2], _parabola(times, stress, first)
    low = t0 - min(t0 - times[earliest], t1 - t0) / 2
    top = np.clip((t0 + t1 - slope / bend) / 2, low, times[latest]) if bend < 0 else low
    return float(stress[first] + (top - t0) * (slope + bend * (top - t1)))


def _curvature(times: np.ndarray, stress: np.ndarray, peak: int) -> float:
    """Minus the second derivative at the peak, as far as its neighbours share it: a kink's does not count."""
    if not peak or _fall(stress, peak) <= _NOISE * stress[peak]:
        return 0.0
    bend = -2 * _parabola(times, stress, peak - 1)[1]
    is_early = peak <= 2 and not times[0]  # then the frames are too few to tell
    if not is_early and 2 <= peak < len(stress) - 2:
        bend = min(bend, *(-4 * _parabola(times, stress, first)[1] for first in (peak - 2, peak)))
    return max(bend, 0.0)
