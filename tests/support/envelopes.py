"""Seeded histories of tension along x on tetrahedra, whose envelope has kinks inside the elements."""

import numpy as np

from cares_py import from_arrays
from support.manufactured import unstructured_mesh
from support.meshes import box_mesh, uniaxial


def moving_peak(seed, steps, is_structured=False):
    """A model of the unit box, and each step's stress on a fine grid of its section, as (steps, points)."""
    rng = np.random.default_rng(seed)
    points, cells = box_mesh("tetra10", (4, 4, 3)) if is_structured else unstructured_mesh("tetra10", 60, rng)
    centres = np.linspace(rng.random(2), rng.random(2), steps) + 0.1 * rng.normal(size=(steps, 2))
    heights, bend = np.linspace(0.8, 1, steps), rng.uniform(0.5, 3)

    def stresses(x, y):
        return np.array(
            [h - bend * ((x - a) ** 2 + (y - b) ** 2) for h, (a, b) in zip(heights, centres, strict=True)]
        )

    fields = {f"step {k}": uniaxial(values) for k, values in enumerate(stresses(*points.T[:2]))}
    along = (np.arange(500) + 0.5) / 500
    return from_arrays(points, {"tetra10": cells}, fields), stresses(
        *np.reshape(np.meshgrid(along, along), (2, -1))
    )
