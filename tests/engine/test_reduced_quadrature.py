import tracemalloc

import numpy as np

from cares_py.engine.reduced_quadrature import Cloud
from support.approx import approx


def test_the_points_of_a_long_history_are_thinned_as_they_come():
    """All of them would take 220 MB. They are the midpoints of 0 to 1, and the stress is x in each state."""
    states, places = 200, np.random.default_rng(0).permutation(20_000).reshape(100, -1)

    def clouds():
        for x in (places + 0.5) / places.size:
            stress, weights = np.broadcast_to(x, (states, 6, len(x))).copy(), np.full(len(x), 1 / places.size)
            yield Cloud(weights, x[None] ** 8, stress, np.zeros((states, len(x))))

    tracemalloc.start()
    cloud = Cloud.gathered(clouds(), 800)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 70e6
    assert len(cloud.weights) == approx(800, abs=2)
    assert [cloud.weights @ cloud.stress[-1, 0] ** m for m in (8, 12)] == approx([1 / 9, 1 / 13], rel=5e-3)


def test_clouds_without_risk_are_none():
    idle = Cloud(np.ones(3), np.zeros((1, 3)), np.ones((1, 6, 3)), np.zeros((1, 3)))
    assert Cloud.gathered([idle, idle], 2) is None
