"""The CPU time that the mesh interval adds to a large analysis.

python benchmarks/interval_cost.py [RESULT.frd ...]

The models are a million bricks, and each result given, repeated side by side at load factors from 1 to 0.3
until it has a million elements. Start-up and reading are not counted, which would flatter the share.
"""

import sys
import tempfile
import time
import tomllib
import warnings
from pathlib import Path
from unittest.mock import patch

from measuring import cpu_seconds, processor
from scale import CONSTANTS, MATERIAL, write_bricks
from tetrahedra import repeated

import cares_py
from cares_py.analysis.mesh_error.interval import on_loading
from cares_py.model import Model

ELEMENTS = 1_000_000


def compare(label: str, model: Model) -> None:
    material = cares_py.load_material(tomllib.loads(MATERIAL.format(constants=CONSTANTS["constant"])))

    inside = []

    def timed_interval(*arguments: object) -> object:
        start = time.process_time()
        found = on_loading(*arguments)
        inside.append(time.process_time() - start)
        return found

    with patch("cares_py.analysis.fast_fracture.on_loading", timed_interval):
        whole = [cpu_seconds(lambda: cares_py.analyze(model, material, threads=1)) for _ in range(4)]
    without, interval = min((total - part, part) for total, part in zip(whole, inside, strict=True))
    print(f"{label}: {without:.2f} s, and {interval:.2f} s for the interval: {interval / without:+.0%}")


def main() -> None:
    print(processor())
    with tempfile.TemporaryDirectory() as folder:
        for location in ("node", "element-node"):
            write_bricks(store := Path(folder) / f"{location}.h5", 100, location)
            compare(f"1,000,000 bricks, stress by {location}", cares_py.read(store))
    for path in sys.argv[1:]:
        model = repeated(cares_py.read(path), ELEMENTS)
        compare(f"{len(model.blocks[0]):,} elements from {Path(path).name}", model)


if __name__ == "__main__":
    warnings.simplefilter("ignore", cares_py.CaresWarning)
    main()
