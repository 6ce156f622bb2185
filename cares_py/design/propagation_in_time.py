"""Propagation of uncertainty through a life or a proof test.

Each draw of the constants needs a growth law of its own, which is too slow for all of them. A quadratic in
the constants, fitted to some draws, tells which lie near the wanted quantile. Those are then evaluated.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from itertools import combinations_with_replacement

import numpy as np

from cares_py.analysis.result import LARGEST_RISK
from cares_py.design.in_service import InService
from cares_py.design.load import Conditions, Load, with_entries
from cares_py.design.propagation import quantile
from cares_py.design.random_load import RandomLoad, as_risk
from cares_py.design.reduced_quadrature import Detail, reduced_quadrature
from cares_py.design.solving import RiskAt, averaged
from cares_py.fitting.uncertainty import Draws
from cares_py.life.growth import GrowthLaw
from cares_py.roots import interpolated
from cares_py.theories.theory import Points

# The survivors of a proof, like a threshold, may put all risk just below the peak.
_DETAIL = Detail((1.0, 0.4, 2.5, 8.0), 600, 1500, 0.05)
_COSTLY_POINTS = 500  # if each sums over fixed crack normals
_ROOT = 20  # risks over a few decades, zeros among them, are nearly quadratic in a root of this order
_SAFE_MARGIN = 4.0  # times the error of prediction: a draw further than this from the quantile is not near it
_MOST_CROSSED = 5  # constants of a population whose products join the quadratic
_INTERPOLATION = 5e-3
_USUAL_DRAWS = 1000  # with the integrations between them

# From a growth law to the risk.
_OfLaw = Callable[[GrowthLaw], float]


class PropagationInTime:
    """Most accurate near the conditions `centre`."""

    def __init__(
        self, load: Load, draws: list[Draws | None], scatter: RandomLoad | None, centre: Conditions
    ) -> None:
        assert isinstance(load, InService)
        self._load, self._draws, self._scatter, self._centre = load, draws, scatter, centre
        self._guides, self._steps = [centre], load.contending(centre)
        if scatter and load.has_fixed:
            self._guides.insert(0, centre.loaded_by(averaged(load, scatter, centre)[1]))
        self._terms = np.hstack([_quadratic_terms(own) for own in draws if own])
        self._points, self._law = cache(self._reduced), cache(self._drawn_law)
        self._screened, self._judged = cache(self._screen), cache(self._of_draw)
        self._risk = lru_cache(maxsize=4096)(self._of_law)

    def serves(self, at: Conditions) -> bool:
        """The risk moves about the part with the load under a fixed stress, and to hot places with time."""
        centre, load = self._centre, self._load
        if load.has_fixed and abs(at.load_factor - centre.load_factor) > 0.3 * abs(centre.load_factor):
            return False
        is_uniform = all(placed.flaw.temperatures is None for placed in load.part.placed)
        return is_uniform or centre.time / 30 <= at.time <= 30 * centre.time

    def quantile(self, share: float, at: Conditions) -> float:
        """Of the risk. Under a random load, it is that of the probability averaged over it."""
        return self._screened(share, at)[0]

    def guide(self, share: float, at: Conditions) -> RiskAt:
        """The risk of the one draw at that quantile, which stays near it as the conditions change."""
        return partial(self._judged, self._screened(share, at)[1])

    def _screen(self, share: float, at: Conditions) -> tuple[float, int]:
        return screened_quantile(lambda draw: self._judged(draw, at), self._terms, share)

    def _of_draw(self, draw: int, at: Conditions) -> float:
        @cache
        def risk(factor: float) -> float:
            return max(self._of_step(draw, step, at.loaded_by(factor)) for step in self._steps)

        def risks(factors: np.ndarray, floors: np.ndarray) -> np.ndarray:
            return interpolated(risk, factors, self._load.order, _INTERPOLATION, floors)

        with self._load.part.workers.one_try(_USUAL_DRAWS, "Bounding"):
            if self._scatter is None:
                return risk(at.load_factor)
            return as_risk(self._scatter.average(risk, risks, at.load_factor)[0])

    def _of_step(self, draw: int, step: int, at: Conditions) -> float:
        total = 0.0
        for number, draws in enumerate(self._draws):
            if draws and (risk := self._risk(step, number, at)):
                total += risk(self._law(number, draw))
            else:
                total += self._load.of_population(step, number, at)
        return min(total, LARGEST_RISK)

    def _drawn_law(self, number: int, draw: int) -> GrowthLaw:
        flaw, draws = self._load.part.placed[number].flaw, self._draws[number]
        assert draws is not None
        entries = {
            key: value for key, value in draws.entries(draw).items() if key != "threshold" or np.any(value)
        }
        return GrowthLaw.of(with_entries(flaw, entries), grows=self._load.grows_cracks)

    def _reduced(self, step: int, number: int) -> tuple[list[Points], np.ndarray] | None:
        """Points in each of the case's states, and their weights. None if nothing there is at risk."""
        load, placed = self._load, self._load.part.placed[number]
        # A draw may fail where the fit's own constants do not: below its threshold, or after its proof.
        bare = (
            replace(placed, flaw=with_entries(placed.flaw, {"threshold": 0.0}))
            if placed.flaw.has_threshold
            else placed
        )
        source, place = (load, number) if bare is placed else (load.on([bare]), 0)
        cases = [(source, place, at._replace(proof_factor=0.0)) for at in self._guides]
        cases += [(load, number, at) for at in self._guides if at.proof_factor or bare is not placed]
        guides = [(own.density(step, n, at), own.flaws(step, at)[0][n].shares) for own, n, at in cases]
        unscaled = load.part.integrand(placed, load.case(step, self._centre).states)
        is_costly = load.has_fixed_normals(step, number, self._centre)
        detail = _DETAIL._replace(points=_COSTLY_POINTS) if is_costly else _DETAIL
        cloud = reduced_quadrature(
            placed, replace(unscaled, stress_factor=placed.stress_factor), guides, detail
        )
        if cloud is None:
            return None
        has_table = placed.flaw.temperatures is not None
        points = [
            Points(s, t if has_table else None) for s, t in zip(cloud.stress, cloud.temperatures, strict=True)
        ]
        weights = cloud.weights * placed.size_factor * load.part.exposure.copies
        # The error of sampling cancels, if the points give nearly the integral.
        for density, shares in reversed(guides):
            whole, sampled = math.fsum(share.risk.sum() for share in shares), density(points) @ weights
            if 0.5 * sampled < whole < 2 * sampled:
                return points, weights * (whole / sampled)
        return points, weights

    def _of_law(self, step: int, number: int, at: Conditions) -> _OfLaw | None:
        if not (reduced := self._points(step, number)):
            return None
        (points, weights), density = reduced, self._load.density(step, number, at)
        return lambda law: float(density(points, law) @ weights)


def _quadratic_terms(draws: Draws) -> np.ndarray:
    """(draws, terms), in the principal components of the constants' logarithms."""
    logs = [
        np.log(np.maximum(values, 1e-300)) for values in (draws.modulus, draws.scale, *draws.growth.values())
    ]
    constants = np.column_stack([*logs, draws.threshold])
    constants = constants[:, np.ptp(constants, axis=0) > 1e-9 * np.abs(constants).max(axis=0)]
    scores = (constants - constants.mean(axis=0)) / constants.std(axis=0)
    axes, sizes, _ = np.linalg.svd(scores, full_matrices=False)
    linear = list(axes[:, sizes > 1e-6 * sizes.max(initial=0)].T * math.sqrt(len(draws)))
    crossed = combinations_with_replacement(linear[:_MOST_CROSSED], 2)
    products = [*(one * other for one, other in crossed), *(one**2 for one in linear[_MOST_CROSSED:])]
    return np.reshape([*linear, *products], (-1, len(draws))).T


def screened_quantile(value: Callable[[int], float], terms: np.ndarray, share: float) -> tuple[float, int]:
    """The quantile of `value` over the rows of `terms`, which predict it, and a row beside it.

    A poor prediction only costs time.
    """
    terms = np.column_stack([np.ones(len(terms)), terms])
    roots, pending = np.full(len(terms), np.nan), np.arange(min(2 * terms.shape[1] + 8, len(terms)))
    while True:
        roots[pending] = [value(draw) ** (1 / _ROOT) for draw in pending.tolist()]
        is_known = ~np.isnan(roots)
        predicted, error = _regression(terms, roots, is_known)
        best = np.where(is_known, roots, predicted)
        distance = np.where(is_known, np.inf, np.abs(best - quantile(best, share)))
        # The quantile lies between two draws, and both must be known.
        place = np.clip(int(share * len(best) - 0.5) + np.arange(2), 0, len(best) - 1)
        beside = np.argsort(best, kind="stable")[place]
        near = np.flatnonzero(distance < _SAFE_MARGIN * error)
        near = near[np.argsort(distance[near], kind="stable")[: is_known.sum() // 2]]
        if not len(pending := np.union1d(near, beside[~is_known[beside]])):
            return float(quantile(np.maximum(best, 0) ** _ROOT, share)), int(beside[1])


def _regression(terms: np.ndarray, values: np.ndarray, is_known: np.ndarray) -> Sequence[np.ndarray]:
    """The least-squares prediction for each row, and its error, from that of leaving each known row out."""
    inverse = np.linalg.pinv(terms[is_known])
    predicted = terms @ (inverse @ values[is_known])
    leverage = np.einsum("it,tu,iu->i", terms, inverse @ inverse.T, terms, optimize=True)
    left_out = (predicted - values)[is_known] / np.maximum(1 - leverage[is_known], 0.05)
    return predicted, np.sqrt(np.mean(left_out**2) * (1 + leverage))
