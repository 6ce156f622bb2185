import numpy as np
import pytest

from cares_py import analyze, from_arrays
from cares_py.engine.calibration import Estimated, error_scale
from cares_py.engine.region import Integrand, Region
from cares_py.life.density import LifeDensity
from support.approx import approx
from support.envelopes import moving_peak
from support.meshes import box_mesh, box_model, material, uniaxial

COUNT = 6 * 5**3


def scale_of(estimates, errors, budget):
    """For made-up estimates and true errors of a uniform density, under which each element has 1 / COUNT."""
    model = box_model("tetra", (5, 5, 5), lambda x, y, z: uniaxial(1 + 0 * x))
    integrand = Integrand([model.state(1)], lambda states: states[0].principal[0])
    found = Estimated(Region(model, 0, np.arange(COUNT)), 1 / COUNT + errors, estimates)
    return error_scale([found], integrand, budget)


def test_errors_that_would_cancel_count_without_their_sign():
    estimates = np.linspace(1e-6, 2e-6, COUNT)
    assert 0.1 < scale_of(estimates, 0.1 * estimates * (-1) ** np.arange(COUNT), 1e-4) < 0.3


def test_no_error_in_the_sample_is_not_taken_for_none_at_all():
    assert 0.005 < scale_of(np.full(COUNT, 1e-6), np.zeros(COUNT), 1e-4) < 0.02


def test_one_element_that_decides_is_not_believed_on_its_own():
    estimates = np.where(np.arange(COUNT) == 7, 1e-3, 1e-9)
    assert scale_of(estimates, np.zeros(COUNT), 1e-4) > 0.4


def test_large_cautious_estimates_do_not_speak_for_small_true_ones():
    """The large ones will be subdivided in any case, and the small ones are left with the scale."""
    is_large = np.arange(COUNT) < 200
    estimates = np.where(is_large, 1e-3, 1e-8)
    assert scale_of(estimates, np.where(is_large, 0, 0.3 * estimates), 1e-6) > 0.3


@pytest.mark.parametrize("is_structured", [False, True])
@pytest.mark.parametrize(("seed", "modulus"), [(0, 4.0), (1, 10.0), (2, 25.0)])
def test_the_estimate_holds_on_an_envelope(seed, modulus, is_structured):
    model, stress = moving_peak(seed, 6, is_structured)
    result = analyze(model, material(["volume"], modulus=modulus, scale=1.0), history=True)
    exact = np.mean(np.maximum(stress.max(axis=0), 0) ** modulus)
    assert abs(result.risk / exact - 1) < result.integration_error <= 1e-3


def test_it_spares_an_envelope_most_of_its_points(monkeypatch):
    """The peak moves along x in 12 steps, so that steep slopes meet in mild kinks in all elements."""
    points, cells = box_mesh("tetra10", (3, 3, 3))
    x, y, _ = points.T
    fields = {str(k): uniaxial(1 - 0.5 * (x - k / 11) ** 2 - 0.9 * (3 * y % 2 - 1) ** 2) for k in range(12)}
    model, counts = from_arrays(points, {"tetra10": cells}, fields), []
    flaws = material(["volume"], modulus=12.0, scale=1.0)

    def counting(density, points, call=LifeDensity.__call__):
        counts[-1] += points[0].stress.shape[1]
        return call(density, points)

    def risk():
        counts.append(0)
        return analyze(model, flaws, history=True).risk

    monkeypatch.setattr(LifeDensity, "__call__", counting)
    calibrated = risk()
    monkeypatch.setattr("cares_py.engine.integration.error_scale", lambda *_: 1.0)
    assert risk() == approx(calibrated, rel=1e-3)
    assert counts[0] < 0.7 * counts[1]
