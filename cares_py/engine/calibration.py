"""Measures how cautious the simplex rules' error estimates are on one integrand.

A rule cannot tell a steep power from a kink that hides under it, so its estimate allows for both, and is
often a hundred times the error. Before many elements are subdivided on its word, a sample of them is. Their
true errors, added without sign, then scale the estimates of all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cares_py.engine.reduced_quadrature import by_list, pick
from cares_py.engine.refinement import refine_region
from cares_py.engine.region import Integrand, Region

SAMPLED = 48
_SAFETY = 2.0  # for the sample's scatter, and the error that one subdivision leaves
# A kind of element that the sample missed may have this share of one sampled element's estimate as its error.
_MISSED = 0.5


class Estimated(NamedTuple):
    """By element, from the high rule."""

    region: Region
    risk: np.ndarray
    error: np.ndarray


def error_scale(estimates: Sequence[Estimated], integrand: Integrand, budget: float) -> float:
    """The factor on the estimates that still covers their errors. It is near 1 if a few elements decide.

    `budget` is the error that may be left in elements that are not subdivided.
    """
    errors = np.concatenate([each.error for each in estimates])
    if not errors.any():
        return 1.0
    scale, reach = _measured(estimates, errors, integrand), SAMPLED * budget
    if scale < 1 and errors.sum() > reach / _MISSED:  # those that may be left alone were hardly sampled
        order = np.argsort(errors, kind="stable")
        errors[order[errors[order].cumsum() > reach]] = 0
        return max(scale, _measured(estimates, errors, integrand)) if errors.any() else scale
    return scale


def _measured(estimates: Sequence[Estimated], errors: np.ndarray, integrand: Integrand) -> float:
    """On a sample that is drawn in proportion to `errors`, and split once."""
    shares = errors / errors.sum()
    chosen, counts = pick(shares, shares, np.zeros(len(shares)), SAMPLED)
    differences = []
    for number, rows in by_list((len(each.risk) for each in estimates), chosen):
        region, risk, _ = estimates[number]
        differences.append(
            np.abs(refine_region(region.subset(rows), integrand, 0.0, np.inf).risk - risk[rows])
        )
    measured = counts @ np.concatenate(differences) / (counts @ errors[chosen])
    return min(float(_SAFETY * measured + _MISSED * ((counts * shares[chosen]) ** 2).sum()), 1.0)
