from itertools import product
from math import factorial, prod

import numpy as np
import pytest

from cares_py import analyze
from cares_py.elements import shape_named
from cares_py.elements.shape import FACES
from cares_py.engine.cells import Cells
from cares_py.engine.integration import integrate
from cares_py.engine.refinement import refine, refine_region
from cares_py.engine.region import Integrand, Region
from cares_py.engine.rules import HIGH_DEGREE, LOW_DEGREE, simplex_rule
from cares_py.engine.workers import Workers
from cares_py.model import Field
from support.approx import approx
from support.manufactured import manufactured_case, unstructured_mesh
from support.meshes import block_of, box_model, material, model_of, risks, uniaxial


@pytest.mark.parametrize(("dimension", "degree"), [*LOW_DEGREE.items(), *HIGH_DEGREE.items()])
def test_the_rules_are_exact_to_their_degree(dimension, degree):
    rule = simplex_rule(dimension, degree)
    assert rule.weights.min() > 0
    assert rule.points.min() >= 0
    assert len(rule.points) % 3 == 0  # the kernel takes them in threes
    for powers in product(range(degree + 1), repeat=dimension):
        if sum(powers) <= degree:
            exact = factorial(dimension) * prod(map(factorial, powers)) / factorial(sum(powers) + dimension)
            found = rule.weights @ (rule.points[:, 1:] ** powers).prod(axis=1)
            assert found == approx(exact, rel=1e-10)


def test_the_estimate_holds_on_unstructured_meshes():
    names = ["tetra10", "tetra10", "tetra"] * 14
    cases = [manufactured_case(name, seed, is_unstructured=True) for seed, name in enumerate(names)]
    ratios = np.array([case.error / case.estimate for case in cases if case.doubt < case.estimate])
    assert len(ratios) > 0.9 * len(cases)
    assert (ratios < 1).mean() >= 0.95
    assert ratios.max() < 2
    assert max(case.estimate for case in cases) <= 1e-3


def wavy(inner_points):
    rng = np.random.default_rng(0)
    points, connectivity = unstructured_mesh("tetra10", inner_points, rng)
    stress = 200 * np.sin(points @ rng.normal(size=(3, 6)) * 2 + np.arange(6))
    return points, connectivity, stress


def test_threads_change_no_bit():
    points, connectivity, stress = wavy(1500)
    model, flaws = model_of(points, [block_of("tetra10", connectivity)], stress), material(modulus=30.0)
    alone, together = (analyze(model, flaws, threads=threads, rtol=1e-6) for threads in (1, 3))
    assert (risks(together), together.integration_error) == (risks(alone), alone.integration_error)
    assert np.array_equal(together.element_risk, alone.element_risk)


@pytest.mark.parametrize("location", ["node", "integration-point"])
@pytest.mark.parametrize("side", [(), FACES[0], FACES[1], FACES[2], FACES[4]])
def test_curved_simplices_agree_with_collapsed_cubes(side, location):
    model = box_model("tetra10", (1, 1, 1), lambda x, y, z: uniaxial(x))
    model.points += 0.1 * np.sin(2 * model.points[:, ::-1])
    rng = np.random.default_rng(1)
    if location == "node":
        field = Field(location, 1 + 0.2 * rng.normal(size=(len(model.points), 6)))
    else:
        field = Field(location, 1 + 0.1 * rng.normal(size=(6, 4, 6)), 0.1382 + 0.4472 * np.eye(4)[:, 1:])
    state = model_of(model.points, model.blocks, [field]).state(1)
    integrand = Integrand([state], lambda states: states[0].principal[0] ** 8, is_smooth=True)
    region = Region(model, 0, np.arange(6), side)
    cubes = refine(Cells.load(region, integrand), integrand, 1e-5, 0)
    assert refine_region(region, integrand, 1e-5, 0).risk == approx(cubes.risk, rel=2e-5)


def test_a_dismissed_element_keeps_a_risk_of_its_own_size():
    """Under tension x, a far element carries 1e-20 of the risk, and one stressed corner is enough."""
    model = box_model("tetra10", (40, 1, 1), lambda x, y, z: uniaxial(x - 0.0249))
    result = analyze(model, material(["volume"], modulus=12.0, scale=1.0))
    assert result.element_risk.min() > 0
    ends = np.maximum(np.linspace(0, 1, 41) - 0.0249, 0) ** 13 / 13
    assert result.element_risk.reshape(40, 6).sum(axis=1)[1:] == approx(np.diff(ends)[1:], rel=0.5, abs=0)


def test_a_risk_beside_a_larger_one_is_left_with_an_honest_error():
    model = box_model("tetra10", (2, 2, 2), lambda x, y, z: uniaxial(x))
    integrand = Integrand([model.state(1)], lambda states: states[0].principal[0] ** 20)
    (found,) = integrate([Region(model, 0, np.arange(48))], integrand, "adaptive", 1e-3, Workers(), 1e4)
    assert 1e-3 / 21 < abs(found.risk.sum() - 1 / 21) < found.error.sum()


def test_a_search_in_pieces_finds_a_narrow_band():
    model = box_model("tetra10", (1, 1, 1), lambda x, y, z: uniaxial(x))

    def band(states):
        return np.maximum(1 - ((states[0].principal[0] - 0.4) / 0.03) ** 2, 0) ** 2

    found = refine_region(Region(model, 0, np.arange(6)), Integrand([model.state(1)], band), 1e-2, 1e-5, 4)
    assert found.risk.sum() == approx(0.03 * 16 / 15, rel=1e-2)


def test_a_midside_node_beyond_its_corner_is_reported():
    model = box_model("tetra10", (1, 1, 1), lambda x, y, z: uniaxial(100 + 0 * x))
    model.points[(model.points == [0.5, 0, 0]).all(axis=1)] = [0.5, 0.6, 0.6]
    assert any("inside out" in text for text in analyze(model, material(["volume"])).warnings)


def test_tension_at_a_crack_tip_alone():
    """With quarter points, x + y + z = r² where it was r. R = ∫ (1 - r / a)^m r⁵ dr = a⁶ B(6, m + 1)."""
    from scipy.special import beta

    natural = shape_named("tetra10").nodes
    radius = natural.sum(axis=1)
    block = block_of("tetra10", np.arange(10)[None])
    model = model_of(natural * radius[:, None], [block], uniaxial(1 - radius / 0.05))
    result = analyze(model, material(["volume"], modulus=4.0, scale=1.0))
    assert result.risk == approx(0.05**6 * beta(6, 5), rel=1e-3)
