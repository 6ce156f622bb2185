"""The mesh's error in one step or history, as the factors on the stress that would move the risk as far.

Within one material the true stress is smooth, whatever the body force, pressure or temperature. So the
estimate uses no equilibrium and no load, and compares nothing across a joint or a fold in a shell. At each
corner node it measures:

| Measure | What it shows |
|---|---|
| How the elements' stresses differ | Too few elements, and locking |
| How their slopes differ | The same in averaged stress, and a steep layer that is cut off |
| The slope from the elements' centres to the node | What linear elements miss at the surface |
| The angles between faces | Flat facets on a curved surface |
| How far a hollow face turns | Too few elements around a notch |
| An element's depth over the notch's radius | A peak that lies above the element's points |

These give a margin above and below the largest principal stress. An element's risk is raised and lowered as
the stress at its corners to the power m, so a notch with little risk as stored still counts. Where
compression can break the material it is treated alike, by the ratio of the strengths.

The sums are expressed as two uniform factors on the stress, and every other question is asked again with
those. A fixed stress and a proof of the service load take the same factors. The eight steps nearest to the
worst are examined too. Of over 3,000 elements a sample is examined: the 1,500 with most risk, the 300 with
most stress, 300 at stressed notches, and 150 that stand for the rest.

There is no upper end if a stressed notch has facets over 42° apart, if one element with one stress spans a
wall, or if the stress is uncertain by a factor of 1.6 (2.5 on linear elements).

Reference: The mesh interval
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from cares_py.analysis.assignment import material_labels, poisson_of
from cares_py.analysis.flaw_result import Share
from cares_py.analysis.mesh_error.margins import margins, norm, roughness, shaping
from cares_py.analysis.mesh_error.notches import Notches, find_notches
from cares_py.analysis.mesh_error.patch import Patch, Piece, sparse_zeros
from cares_py.analysis.mesh_error.rebuilding import has_averaged_stress, rebuild
from cares_py.analysis.mesh_error.sample import Sample
from cares_py.analysis.mesh_error.singularities import Place, blind_places, suspect_places
from cares_py.analysis.placing import Placed
from cares_py.engine.integration import integrate
from cares_py.engine.region import Integrand
from cares_py.model import Field, State
from cares_py.numerics.ranking import first_highest
from cares_py.theories import theory_named
from cares_py.theories.theory import Points

Load = tuple[State, float]  # a stress, and the factor on it

RTOL = 5e-3  # of the sample's integrals
_SLIGHT = 0.02  # tension below this share of the largest stress may be noise, which is rough anywhere
_FACETED = 0.1  # radians
_WEAKEST, _STRONGEST = 0.5, 64.0  # the range of compressive over tensile strength that is searched
# Beyond this factor on the stress, the margins have no calibration left to stand on.
_MOST_FACTOR = {True: 1.6, False: 2.5}  # by whether the elements are quadratic
_UNRESOLVED = 1.25  # the most over the least stress


class Stake(NamedTuple):
    """One share's risk by element, and how the stress at its corners may move it."""

    vertices: np.ndarray  # (corners, elements)
    power: float
    risk: np.ndarray  # as stored
    terms: (
        np.ndarray
    )  # (3, corners, elements) each corner's part of the best stress's risk, its least, its most


class Surroundings(NamedTuple):
    """The mesh around a sample, which is the same under any load."""

    patch: Patch
    notches: Notches
    labels: np.ndarray  # the material of each element row

    @classmethod
    def of(cls, sample: Sample, labels: np.ndarray | None = None) -> "Surroundings":
        part = sample.part
        labels = material_labels(part.model, part.assignments) if labels is None else labels
        patch = Patch(part.model, sample.rows, part.evaluated, labels)
        return cls(patch, find_notches(patch, part.exposure), labels)


class Examination:
    """Each point feels the worst of the loads. To a law that compression breaks, it is one more load."""

    def __init__(self, sample: Sample, loads: Sequence[Load], around: Surroundings | None = None) -> None:
        self.sample, self.part, self.stored = sample, sample.part, list(loads)
        part, (patch, notches, labels) = self.part, around or Surroundings.of(sample)
        self.patch = patch
        self.loads = self._rebuilt() or self.stored
        self.is_rebuilt = self.loads is not self.stored
        self.roughness = [roughness(patch, *load) for load in self.loads]
        self._largest = max(float(norm(rough.tensor).max()) for rough in self.roughness)
        self._reversal = max(_reversal(placed, self._largest) for placed in part.placed)
        felt = self._felt(self.loads)
        self.roughness += [roughness(patch, *load) for load in felt[len(self.loads) :]]
        peaks = self._peaks(labels)
        self.is_slight = peaks.min() <= _SLIGHT * self._largest
        found = []
        self.places = blind_places(patch, felt[0][0], part.exposure) if self._largest else []
        self.is_faceted = np.zeros(len(patch.nodes), bool)
        for (state, _), (stored, _), rough in zip(felt, self._felt(self.stored), self.roughness, strict=True):
            shape = shaping(notches, rough)
            found.append(margins(patch, state, rough, shape))
            self.is_faceted[rough.vertex[(shape.kink > _FACETED) & (shape.turn < 0.1 * shape.kink)]] = True
            if not self.is_slight:
                moved = replace(state, displacement=stored.displacement)
                self.places += suspect_places(patch, moved, notches, rough, shape, peaks[rough.vertex])
        self._margins = [reduce(np.maximum, same) for same in zip(*found, strict=True)]

    def _rebuilt(self) -> list[Load] | None:
        # At a joint, any sound stress is better than a mean over two materials.
        takes_any = self.patch.is_joint.any() and all(piece.shape.parents for piece in self.patch.pieces)
        loads = []
        for state, factor in self.stored:
            if not has_averaged_stress(self.part.model, state):
                return None
            found = rebuild(self.patch, state, poisson_of(self.part.assignments))
            if not found or not (found.is_the_solvers or (takes_any and found.is_sound)):
                return None
            loads.append((found.state, factor))
        return loads

    def _felt(self, loads: list[Load]) -> list[Load]:
        return loads + [(state, -self._reversal * factor) for state, factor in loads if self._reversal]

    def _peaks(self, labels: np.ndarray) -> np.ndarray:
        """By vertex: the stress at which its material would have all of the part's risk."""
        patch, risks = self.patch, np.zeros(labels.max() + 1)
        peaks = np.zeros(len(risks))
        for rough in self.roughness:
            np.maximum.at(peaks, patch.labels[rough.vertex], rough.stress * patch.is_whole[rough.vertex])
        for share in (share for shares in self.sample.shares for share in shares):
            rows = self.part.model.block_starts[share.block] + share.elements
            risks += np.bincount(labels[rows], share.risk, len(risks))
        power = max(placed.flaw.typical_power for placed in self.part.placed)
        own = peaks * (risks.sum() / np.maximum(risks, 1e-30 * risks.sum() + 1e-300)) ** (1 / power)
        return np.where((risks > 0) & (peaks > 0), own, peaks.max())[patch.labels]

    def stakes(self, is_plain: bool) -> list[Stake]:
        """`is_plain` if the sample's risks are those of its one load, with no time and no proof."""
        stakes: list[Stake] = []
        for placed, shares in zip(self.part.placed, self.sample.shares, strict=True):
            risks = bases = [share.risk for share in shares]
            if placed.flaw.has_onset:
                # A margin may lift an element that has no risk over the onset.
                proxies = self._risks(placed, self.stored)
                scale = (total(risks) or 1e-30) / (total(proxies) or 1.0)
                risks = bases = [
                    (risk + scale * proxy) / 2 for risk, proxy in zip(risks, proxies, strict=True)
                ]
            if self.is_rebuilt:
                bases = self._risks(placed, self.loads)
                if not (is_plain and placed.flaw.power):
                    bases = list(map(_changed, risks, self._risks(placed, self.stored), bases))
            stakes += map(partial(self._stake, placed), shares, risks, bases)
        return stakes

    def _risks(self, placed: Placed, loads: list[Load]) -> list[np.ndarray]:
        """By region and element: the risk on loading if that is a power of one load, or else such a power."""
        part = self.part
        if placed.flaw.power and len(loads) == 1:
            ((state, factor),) = loads
            integrand = replace(part.integrand(placed, [state]), stress_factor=placed.stress_factor * factor)
        else:
            states, factors = zip(*self._felt(loads), strict=True)
            density = partial(_power_of_stress, factors, placed.flaw.typical_power)
            integrand = Integrand(states, density, 1 / (self._largest or 1))
        integrals = integrate(placed.regions, integrand, "adaptive", RTOL, part.workers)
        return [integral.risk * placed.size_factor * part.exposure.copies for integral in integrals]

    def _stake(self, placed: Placed, share: Share, risk: np.ndarray, base: np.ndarray) -> Stake:
        number = [piece.region.block_number for piece in self.patch.pieces].index(share.block)
        piece, power = self.patch.pieces[number], placed.flaw.typical_power
        places = np.searchsorted(piece.region.elements, share.elements)
        corners, levels = _corners_and_levels(piece, share)
        stress = self._margins[number].take(places, axis=3)[:, levels][:, :, corners]
        if not self.is_rebuilt:  # a peak between the corners is moved by their margins too
            stress += np.maximum(share.peak_stress - stress[0].max(axis=(0, 1)), 0)
        stress = np.maximum(stress, 0)
        scale = np.maximum(stress[0].max(axis=(0, 1)), 1e-3 * stress[2].max(axis=(0, 1))) + 1e-300
        terms = (np.minimum(stress / scale, 1e50 ** (1 / max(power, 1))) ** power).sum(axis=1)
        terms *= np.minimum(base, 1e250) / np.maximum(terms[0].sum(axis=0), 1)
        terms += np.maximum(base - terms[0].sum(axis=0), 0) / len(corners)  # where no corner has tension
        return Stake(piece.vertices[corners][:, places], power, risk, terms)

    def by_vertex(self, stakes: list[Stake]) -> np.ndarray:
        """(3, vertices): the sums of the stakes' terms."""
        sums = np.zeros((3, len(self.patch.nodes)))
        for stake in stakes:
            sums += [np.bincount(stake.vertices.ravel(), each.ravel(), sums.shape[1]) for each in stake.terms]
        return sums

    def place(self, vertex: int) -> dict[str, Any]:
        """The vertex's position, and the element there with the lowest number."""
        pieces, position = self.patch.pieces, self.part.model.points[self.patch.nodes[vertex]]
        ids = [p.region.block.ids[p.region.elements[(p.vertices == vertex).any(axis=0)]] for p in pieces]
        return {"element": int(np.concatenate(ids).min()), "position": position.tolist()}

    def is_quadratic_at(self, vertex: int) -> bool:
        return all(piece.shape.parents for piece in self.patch.pieces if (piece.vertices == vertex).any())


def total(arrays: Sequence[np.ndarray]) -> float:
    return math.fsum(array.sum() for array in arrays)


def _changed(risk: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    return risk * np.divide(after, before, out=np.ones(len(risk)), where=before > 0)


def _reversal(placed: Placed, stress: float) -> float:
    """The tension that is as dangerous as a unit compression of about this size. Zero for most laws."""
    flaw, theory = placed.flaw, theory_named(placed.flaw.model)
    if theory.directions:
        return 1.0
    if flaw.friction is None and "compression" not in theory.keys:
        return 0.0
    ratios = np.geomspace(_WEAKEST, _STRONGEST, 43)
    tensors = np.zeros(({"volume": 6, "surface": 3, "edge": 1}[flaw.site], 2 * len(ratios)))
    tensors[0] = stress * placed.stress_factor * np.r_[1 / ratios, -np.ones(len(ratios))]
    heat = None if flaw.temperatures is None else np.full(tensors.shape[1], flaw.temperatures.mean())
    tension, compression = np.split(flaw.law(Points(tensors, heat)), 2)
    return float(1 / ratios[(tension < compression).argmax()]) if (tension < compression).any() else 0.0


def _corners_and_levels(piece: Piece, share: Share) -> tuple[list[int], list[int]]:
    corners = piece.shape.side_corners(share.side) if share.side else range(piece.shape.corner_count)
    if piece.region.block.kind != "shell":
        return list(corners), [share.layer]
    faces = [dict(share.side)[2]] if 2 in dict(share.side) else [0, 1]
    return list(corners), [2 * share.layer + face for face in faces]


def _power_of_stress(factors: Sequence[float], power: float, states: Sequence[Points]) -> np.ndarray:
    stresses = (f * points.principal[0 if f > 0 else -1] for points, f in zip(states, factors, strict=True))
    return np.maximum(reduce(np.maximum, stresses), 0) ** power


@dataclass(frozen=True)
class Spot:
    """Where refining would help most."""

    place: dict[str, Any]  # its element and position
    is_quadratic: bool
    is_faceted: bool


@dataclass(eq=False)
class MeshError:
    lower: float = 1.0
    upper: float = 1.0  # infinite without a bound
    rebuilt: float | None = None  # the same for unaveraged stress from the displacements
    unbounded: list[dict[str, Any]] = field(default_factory=list)  # as in the JSON
    unresolved_share: float = 0.0  # of the risk
    averaging_change: float | None = None  # of the risk, if the elements' own stress were averaged
    worst: Spot | None = None


def mesh_error(
    sample: Sample,
    loads: Sequence[Load],
    is_plain: bool,
    is_leading: bool = True,
    around: Surroundings | None = None,
) -> MeshError:
    """`is_plain` if the sample's risks are those of its one load, with no time and no proof."""
    seen = Examination(sample, loads, around)
    stakes, error = seen.stakes(is_plain), MeshError()
    places = sorted(seen.places, key=lambda place: (place.cause != "singular", -place.severity))
    if total([stake.risk for stake in stakes]) > 0:
        best, least, most = seen.by_vertex(stakes)
        error.lower, error.upper = min(_factor(stakes, least.sum()), 1), max(_factor(stakes, most.sum()), 1)
        if seen.is_rebuilt:
            error.rebuilt = _factor(stakes, best.sum())
        elif is_leading:
            error.averaging_change = _averaging_change(seen, is_plain)
        worst = int(first_highest(most - least))
        error.worst = Spot(seen.place(worst), seen.is_quadratic_at(worst), bool(seen.is_faceted[worst]))
        limit = _MOST_FACTOR[error.worst.is_quadratic] * max(error.rebuilt or 1, 1)
        if error.upper > limit and not places and not seen.is_slight:
            places = [Place("coarse", "a stress peak that the elements do not follow", worst, 1.0)]
        is_unresolved = most > least * _UNRESOLVED ** min(stake.power for stake in stakes)
        error.unresolved_share = float(best[is_unresolved].sum() / (best.sum() + 1e-300))
    for place in places:
        if not any(entry["feature"] == place.feature for entry in error.unbounded):
            error.unbounded.append(
                {"cause": place.cause, "feature": place.feature, **seen.place(place.vertex)}
            )
            error.upper = math.inf
    return error


def _factor(stakes: list[Stake], wanted: float) -> float:
    """The factor on the stress that brings the stored risk to this."""
    if wanted <= 0:
        return 0.0
    risks, powers = np.array([[stake.risk.sum(), stake.power] for stake in stakes]).T
    logs, powers, step = np.log(risks[risks > 0]) - math.log(wanted), powers[risks > 0], 0.0
    for _ in range(20):  # Newton's method, on a curve that is convex and nearly straight
        terms = logs + powers * step
        weights = np.exp(terms - terms.max())
        step -= (terms.max() + math.log(weights.sum())) * weights.sum() / (weights @ powers)
    return math.exp(min(step, 50))


def _averaging_change(seen: Examination, is_plain: bool) -> float | None:
    """Of the risk on loading. None unless the elements have their own stress, one to a corner."""
    (state, factor), rough, part = seen.loads[0], seen.roughness[0], seen.part
    fields = [state.stress[piece.region.block_number] for piece in seen.patch.pieces]
    if seen.patch.levels.max() > 1 or any(field is None or field.is_nodal for field in fields):
        return None
    stress: list[Field | None] = [None] * len(part.model.blocks)
    for piece, slots in zip(seen.patch.pieces, rough.slots, strict=True):
        values = sparse_zeros(len(piece.region.block), piece.shape.corner_count, 6)
        values[piece.region.elements] = rough.tensor[:, slots[0]].T
        stress[piece.region.block_number] = Field("element-node", values)

    def risk(state: State, factor: float) -> float:
        found = 0.0
        for placed in part.placed:
            integrand = replace(part.integrand(placed, [state]), stress_factor=placed.stress_factor * factor)
            found += part.integrate(placed, integrand, 2 * RTOL).risk
        return found

    before = total([share.risk for shares in seen.sample.shares for share in shares])
    before = before if is_plain else risk(state, factor)
    return risk(replace(state, stress=stress), 1.0) / before - 1 if before else None
