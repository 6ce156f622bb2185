"""CPU time to write a cube of bricks with volume and surface flaws: python benchmarks/writers.py [SIDE]"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from cares_py.analysis.flaw_result import Share
from cares_py.analysis.result import FlawResult, Result
from cares_py.elements import Side, shape_named
from cares_py.elements.shape import FACES
from cares_py.model import Block, Model
from cares_py.writers.csv_table import write_csv
from cares_py.writers.png import write_png
from cares_py.writers.report.page import write_report
from cares_py.writers.vtu import write_vtk

WRITERS = {"vtu": write_vtk, "csv": write_csv, "png": write_png, "html": write_report}


def cube_result(count: int) -> Result:
    random = np.random.default_rng(0)
    points = np.indices([count + 1] * 3).reshape(3, -1).T / count
    places = np.indices([count] * 3).reshape(3, -1).T
    strides = np.array([(count + 1) ** 2, count + 1, 1])
    connectivity = (places @ strides)[:, None] + (shape_named("hexahedron").nodes > 0) @ strides
    model = Model(points, [Block("hexahedron", "C3D8", np.arange(len(places)) + 1, connectivity)], [])

    def share(side: Side) -> Share:
        elements = np.arange(len(places))
        for axis, end in side:
            elements = np.flatnonzero(places[:, axis] == end * (count - 1))
        risk, size, stress = 1 + random.random((3, len(elements)))
        distance = np.linalg.norm(places[elements] / count - [0.3, 0.2, 0.6], axis=1)
        risk, stress = np.exp(0.1 * risk - 60 * distance**2), np.exp(0.01 * stress - 6 * distance**2)
        return Share(0, elements, side, 1e-6 * size * risk, size, stress)

    flaws = [
        FlawResult(site, "ceramic", site, "pia", 1, 0, 1, 1, 1, [share(side) for side in sides])
        for site, sides in (("volume", [()]), ("surface", FACES))
    ]
    return Result(model, flaws, 1, "mm-MPa", evaluated=np.ones(len(places), dtype=bool))


if __name__ == "__main__":
    result = cube_result(int(sys.argv[1]) if sys.argv[1:] else 100)
    with tempfile.TemporaryDirectory() as scratch:
        for suffix, write in WRITERS.items():
            path, start = Path(scratch, f"cube.{suffix}"), time.process_time()
            write(result, path)
            seconds, megabytes = time.process_time() - start, path.stat().st_size / 1e6
            print(f"{path.suffix}: {len(result.evaluated):,} bricks, {seconds:.2f} s, {megabytes:.3g} MB")
