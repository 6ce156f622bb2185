import numpy as np
import pytest

from cares_py import analyze, analyze_life
from cares_py.life.case import Case
from support.approx import approx
from support.envelopes import moving_peak
from support.lives import (
    SCALE,
    M,
    crack_constant,
    cube,
    effective,
    growing,
    risk_of,
    spiral_normals,
    tensor,
    turned_by,
    uniaxial_mean,
)
from support.meshes import material

STRESSES = [
    turned_by(tensor(230, 60, -80), 10, 20, 30),
    turned_by(tensor(170, -40, 30), 70, -30, 10),
    turned_by(tensor(150, 120, -100), -40, 60, 80),
    turned_by(tensor(240, 0, -30), 100, 10, -50),
]
TEMPERATURES, SECONDS = [0, 1, 2, 0], [2.0, 5.0, 3.0, 1.0]
MODULI, SCALES, EXPONENTS, CONSTANTS = [12, 10, 8], [420, 400, 350], [30, 20, 14], [3e4, 2e3, 300]


def heated(model):
    growth = {"exponent": EXPONENTS, "constant": CONSTANTS}
    return growing(model=model, temperature=[0, 1, 2], modulus=MODULI, scale=SCALES, crack_growth=growth)


def simulate(stress_on_flaws, constants, levels):
    """Whether each flaw has broken by each step's end: da/dt = A K^N, by Runge-Kutta, with K = s √a."""
    broken, by_step = np.zeros(len(levels), bool), []
    for stress, heat, seconds in zip(stress_on_flaws, TEMPERATURES, SECONDS, strict=True):
        m, scale, n = MODULI[heat], SCALES[heat], EXPONENTS[heat]
        size = (scale * levels ** (1 / m)) ** -2.0  # for a toughness of 1

        def speed(a, stress=stress, n=n, b=constants[heat]):
            return 2 / (b * (n - 2)) * np.minimum(stress * np.sqrt(a), 1.5) ** n

        dt = seconds / 40
        for _ in range(40):
            k1 = speed(size)
            k2 = speed(size + dt * k1 / 2)
            k3 = speed(size + dt * k2 / 2)
            size = size + dt * (k1 + 2 * k2 + 2 * k3 + speed(size + dt * k3)) / 6
        broken |= stress * np.sqrt(size) >= 1
        levels = np.where(broken, 1.0, (size**-0.5 / scale) ** m)
        by_step.append(broken.copy())
    return np.array(by_step)


def test_drawn_flaws_grown_one_by_one_agree_on_a_turning_heated_history():
    count, most = 60_000, 2.0
    normals = spiral_normals(count)
    levels = most * ((np.arange(count) * 2**0.5 + np.random.default_rng(1).random()) % 1) ** 4
    weights = 4 * levels**0.75 * most**0.25  # weak flaws are drawn more often, and count less
    constants = [crack_constant(*row) for row in zip(MODULI, EXPONENTS, CONSTANTS, strict=True)]
    # A flaw's level is that of the equivalent uniaxial stress: se over the m-th root of mean(f^m).
    norms = [uniaxial_mean(MODULI[heat]) ** (1 / MODULI[heat]) for heat in TEMPERATURES]
    felt = [effective(stress, normals) / norm for stress, norm in zip(STRESSES, norms, strict=True)]
    constants = [b / uniaxial_mean(m) ** (2 / m) for b, m in zip(constants, MODULI, strict=True)]
    broken = simulate(felt, constants, levels)
    assert not broken[-1, levels > 0.95 * most].any()
    part = cube(*STRESSES, temperatures=TEMPERATURES)
    result = analyze_life(part, heated("batdorf"), history=True, step_times=np.cumsum(SECONDS))
    assert [step.risk for step in result.steps] == approx((broken * weights).mean(axis=1), rel=0.015)


@pytest.mark.parametrize("repeats", [1, 7, 22, 40, 3000])
def test_a_repeated_heated_block_is_its_steps_one_by_one(repeats):
    stresses, level = [130, 100, 70, 140], 0.0
    for _ in range(repeats):
        for stress, heat, seconds in reversed(list(zip(stresses, TEMPERATURES, SECONDS, strict=True))):
            m, scale, n = MODULI[heat], SCALES[heat], EXPONENTS[heat]
            strength = max(scale * level ** (1 / m), stress)
            level = (
                (strength ** (n - 2) + stress**n * seconds / CONSTANTS[heat]) ** (1 / (n - 2)) / scale
            ) ** m
    part = cube(*map(tensor, stresses), temperatures=TEMPERATURES)
    result = analyze_life(part, heated("pia"), history=True, step_times=np.cumsum(SECONDS), cycles=repeats)
    assert result.risk == approx(level, rel=1e-4)


def test_an_unloaded_step_at_another_temperature_changes_nothing():
    hot = analyze_life(cube(STRESSES[0], temperatures=[2]), heated("batdorf"), time=5)
    part = cube(tensor(0), STRESSES[0], tensor(0), temperatures=[0, 2, 1])
    result = analyze_life(part, heated("batdorf"), history=True, step_times=[1, 6, 9])
    assert result.risk == approx(hot.risk, rel=1e-3)


def test_without_growth_a_history_is_its_envelope():
    flaws, times = material(("volume",), model="batdorf"), [1, 2, 3, 4]
    result = analyze_life(cube(*STRESSES), flaws, history=True, step_times=times)
    felt = np.maximum.accumulate([effective(stress, spiral_normals(400_000)) for stress in STRESSES])
    expected = ((felt / SCALE) ** M).mean(axis=1) / uniaxial_mean(M)
    assert [step.risk for step in result.steps] == approx(expected, rel=1e-3)
    assert abs(result.risk / expected[-1] - 1) < result.integration_error < 1e-3
    assert any("No crack_growth constants" in text for text in result.assumptions)


@pytest.mark.parametrize("model", ["pia", "nsa", "batdorf"])
def test_a_split_step_is_the_whole_step_on_every_site(model):
    flaws, stress = growing(("volume", "surface", "edge"), model=model), STRESSES[0]
    split = analyze_life(cube(stress, stress), flaws, history=True, step_times=[30, 100])
    whole = analyze_life(cube(stress), flaws, time=100)
    assert [flaw.risk for flaw in split.flaws] == approx([flaw.risk for flaw in whole.flaws], rel=1e-3)
    start = analyze_life(cube(stress, 2 * stress), flaws, history=True, step_times=[30, 100], time=0)
    assert start.risk == approx(analyze(cube(stress), flaws).risk, rel=1e-9)


def test_a_block_that_stops_half_way_and_never_loses_risk():
    part, options = cube(tensor(80), tensor(100), tensor(0)), {"history": True, "step_times": [10, 11, 20]}
    found = analyze_life(part, growing(), time=2010.5, **options).risk
    assert found == approx(risk_of(100, 100.5 + 1010 * 0.8**20), rel=1e-9)
    rising = [analyze_life(part, growing(), time=time, **options).risk for time in np.arange(0, 62, 2.5)]
    assert (np.diff(rising) >= -1e-11 * rising[-1]).all()


@pytest.mark.parametrize("model", ["pia", "max-principal", "nsa"])
def test_a_compressed_step_widens_the_range_of_a_cycle(model):
    flaws = growing(model=model, crack_growth={"exponent": 20, "cycle_constant": 5.0, "walker_exponent": 3})
    part = cube(*(turned_by(tensor(stress), 20, 30) for stress in (100, -50)))
    result = analyze_life(part, flaws, history=True, step_times=[1, 2], cycles=1e6)
    assert result.risk == approx(risk_of(100, 1e6 * 1.5**3, b=5), rel=1e-3)


@pytest.mark.parametrize("model", ["pia", "batdorf"])
def test_creep_adds_to_the_envelope_of_a_history_and_of_a_reversed_load(model):
    inert = material(("volume",), model=model)
    creeping = material(("volume",), model=model, creep={"exponent": 4, "constant": 1e-15})
    part, options = cube(tensor(100), tensor(90, 90)), {"history": True, "step_times": [1e-3, 2e-3]}
    assert analyze_life(part, creeping, **options).risk == approx(
        analyze_life(part, inert, **options).risk, rel=1e-6
    )
    shear = cube(tensor(0, 0, 0, 100))
    one_way = analyze_life(shear, creeping, time=1e6).risk
    both_ways = analyze_life(shear, creeping, time=2e6, load="square", r_ratio=-1).risk
    assert both_ways == approx(2 * one_way, rel=1e-6)


@pytest.mark.parametrize("model", ["pia", "batdorf"])
def test_a_proof_of_the_whole_turning_history_leaves_nothing(model):
    """Without growth, each crack has outlasted more than it will meet. A weaker proof takes its share."""
    part, flaws = cube(*STRESSES * 3), material(["volume"], model=model)
    bare, weaker, stronger = (
        analyze(part, flaws, history=True, proof_factor=factor).risk for factor in (None, 0.95, 1.05)
    )
    assert stronger == 0
    assert 0.99 * (1 - 0.95**10) * bare < weaker < bare


@pytest.mark.parametrize(("seed", "factor"), [(1, None), (2, 0.9)])
def test_the_curve_of_a_history_comes_from_one_pass(seed, factor, monkeypatch):
    model, stress = moving_peak(seed, 8)
    asked, risks = [], Case.risks
    monkeypatch.setattr(
        Case, "risks", lambda case, time, *more: asked.append(time) or risks(case, time, *more)
    )
    result = analyze(model, material(["volume"], scale=1.0), history=True, proof_factor=factor, rtol=5e-3)
    so_far = np.maximum.accumulate(np.maximum(stress, 0)) ** 10
    exact = np.maximum(so_far - (factor or 0) ** 10 * so_far[-1], 0).mean(axis=1)
    assert [step.risk for step in result.steps] == approx(exact, rel=0.02, abs=1e-3 * exact[-1])
    assert len(set(asked)) == 1


def test_a_pass_that_misses_the_risk_is_not_taken_for_a_curve(monkeypatch):
    monkeypatch.setattr(Case, "_curve", lambda case, placed, times, proof: np.zeros(len(times)))
    stresses = np.linspace(100, 300, 7)
    result = analyze(cube(*map(tensor, stresses)), material(["volume"]), history=True)
    assert [step.risk for step in result.steps] == approx((stresses / 400) ** 10, rel=1e-6)
