"""How `integration_error` compares with the true error, on many more fields than the tests use.

python benchmarks/error_estimate.py [[--whole] RESULT ...]

With results of solved tetrahedra, it judges the simplex rules' estimates element by element instead. The
reference is then the same element subdivided as a collapsed cube, which shares no rule with them. With
--whole, it judges the estimate for each whole part, against a tolerance that is 200 times tighter.
"""

import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np

import cares_py
from cares_py.elements.shape import FACES
from cares_py.engine.cells import Cells
from cares_py.engine.refinement import refine
from cares_py.engine.region import Integrand, Region
from cares_py.engine.rules import HIGH_DEGREE, LOW_DEGREE
from cares_py.engine.simplices import Simplices

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.manufactured import WALL_SHAPES, manufactured_case
from support.meshes import SHEETS, SOLIDS, material

# The model, the modulus, and the threshold as a share of the part's peak stress.
LAWS = [
    *(("pia", modulus, 0.0) for modulus in (3, 6, 12, 25, 50)),
    *(("batdorf", modulus, 0.0) for modulus in (5, 10, 20)),
    *(("max-principal", modulus, 0.0) for modulus in (5, 15)),
    *(("pia", modulus, 0.4) for modulus in (1.5, 4)),
]
ELEMENTS = 30  # of each result, drawn by their stress


def study(what: str, shapes: list[str], **kind: bool) -> None:
    cases = []
    for seed, shape in enumerate(shapes):
        case = manufactured_case(shape, seed, 12, **kind)
        is_sure = case.doubt < 0.1 * case.estimate
        cases.append(case if is_sure else manufactured_case(shape, seed, 36, **kind))
    ratios = np.array([case.error / case.estimate for case in cases])
    print_coverage(what, ratios, max(case.error for case in cases))


def print_coverage(what: str, ratios: np.ndarray, worst: float) -> None:
    print(f"{len(ratios)} {what}: the true error is below the estimate in {(ratios < 1).mean():.1%}")
    print(f"  true / estimate: median {np.median(ratios):.2g}, worst {ratios.max():.2g}")
    print(f"  worst true error: {worst:.1e}")


def ratios_by_element(path: str, model: str, modulus: float, threshold: float) -> dict[str, np.ndarray]:
    """The true error over the estimate, for each rule."""
    part = cares_py.read(path)
    state, found = part.state(min(5, len(part.steps))), {}
    body = Region(part, 0, np.arange(len(part.blocks[0])))
    plain = Integrand([state], lambda states: states[0].principal[0])
    peaks = np.maximum(Simplices.load(body, plain).integrate(plain).peak_stress, 1e-9)
    chosen = np.sort(np.random.default_rng(0).choice(len(peaks), ELEMENTS, False, peaks**3 / sum(peaks**3)))
    for site, side in (("volume", ()), ("surface", FACES[4])):
        constants = {"modulus": modulus, "scale": peaks.max(), "threshold": threshold * peaks.max()}
        (flaw,) = material([site], model=model, **constants).flaws
        integrand = Integrand(
            [state],
            lambda states, law=flaw.law: law(states[0]),
            is_smooth=flaw.is_smooth,
            least_modulus=modulus,
        )
        region = Region(part, 0, chosen, side)
        true, cells = (
            refine(Cells.load(region, integrand), integrand, 2e-6, 0),
            Simplices.load(region, integrand),
        )
        for degree in (LOW_DEGREE[cells.dimension], HIGH_DEGREE[cells.dimension]):
            estimate = cells.integrate(integrand, degree)
            error, expected = np.abs(estimate.risk - true.risk), estimate.error + estimate.hidden
            is_judged, ratios = true.error < np.maximum(error, expected), error / (expected + 1e-300)
            found[f"{site}, degree {degree}"] = ratios[is_judged]
    return found


def study_elements(paths: list[str]) -> None:
    for law in LAWS:
        found = [ratios_by_element(path, *law) for path in paths]
        print("{}, m = {}, threshold {}: covered, median and worst of true / estimate".format(*law))
        for rule in found[0]:
            ratios = np.concatenate([each[rule] for each in found])
            print(f"  {rule}: {(ratios < 1).mean():.1%} of {len(ratios)}", end=", ")
            print(f"{np.median(ratios):.2g}, {ratios.max():.2g}")


def study_parts(paths: list[str]) -> None:
    ratios, errors = [], []
    for part in map(cares_py.read, paths):
        options: dict = {"history": True} if len(part.steps) > 1 else {}
        peak = cares_py.analyze(part, material(["volume"])).flaws[0].max_stress
        for (model, modulus, threshold), site in product(LAWS, ("volume", "surface")):
            if options and model == "batdorf":  # its sum over normals would take hours
                continue
            flaws = material([site], model=model, modulus=modulus, scale=peak, threshold=threshold * peak)
            found, true = (cares_py.analyze(part, flaws, rtol=rtol, **options) for rtol in (1e-3, 5e-6))
            errors.append(abs(found.risk / true.risk - 1))
            ratios.append(errors[-1] / found.integration_error)
    print_coverage("analyses", np.array(ratios), max(errors))


if __name__ == "__main__":
    warnings.simplefilter("ignore", cares_py.CaresWarning)  # made-up fields look like badly held parts
    if sys.argv[1:2] == ["--whole"]:
        study_parts(sys.argv[2:])
    elif sys.argv[1:]:
        study_elements(sys.argv[1:])
    else:
        study(
            "fields on unstructured tetrahedra", ["tetra10", "tetra10", "tetra"] * 100, is_unstructured=True
        )
        study("fields", (SOLIDS + SHEETS) * 40)
        study("walls", WALL_SHAPES * 50, is_wall=True)
