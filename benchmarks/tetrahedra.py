"""The headline: whole `cares run` processes on a million curved quadratic tetrahedra, from a store.

python benchmarks/tetrahedra.py [--elements N] [--growth] [--large] [--folder DIR]

The part is a shouldered shaft of 1,991 elements, which CalculiX solves. Copies of it lie in a grid at load
factors from 1 to 0.3, with nodal stress and displacements, and volume and surface flaws. The mesh interval is
included. --growth adds a tenth of the elements, and up to 1,000 steps, each alone and as a history.
--large adds ten times the elements.
"""

import argparse
import json
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from measuring import Process, eigvalsh_seconds, processor, run_cares, solve

import cares_py
from cares_py.model import Field, Model, State, Step

DECK = Path(__file__).with_name("notched_shaft.inp")
GAUSS_POINTS, PAIRS = 4, 7
STEPS = 1, 10, 100, 1000
MATERIAL = 'units = "mm-MPa"\npoisson = 0.22\n' + "".join(
    f'[[flaws]]\nsite = "{site}"\nmodulus = {modulus}\nscale = 500.0\n'
    for site, modulus in (("volume", 12), ("surface", 15))
)


def repeated(model: Model, elements: int, steps: int = 1) -> Model:
    """Whole copies with at least this many elements. Over the steps, the load rises from a half to all."""
    (block,), state = model.blocks, model.state(1)
    factors = np.linspace(1, 0.3, -(-elements // len(block)))[:, None, None]
    copy = np.arange(len(factors), dtype=np.int32)[:, None, None]
    places = np.stack(np.unravel_index(copy[..., 0], [round(len(copy) ** (1 / 3)) + 1] * 3), axis=2)
    points = (model.points + 2 * np.ptp(model.points, axis=0) * places).reshape(-1, 3)
    nodes = (block.connectivity + copy * len(model.points)).reshape(-1, block.connectivity.shape[1])
    moved = state.displacement()

    def loaded(level: float) -> State:
        stress = Field("node", (level * factors * state.stress[0].values).reshape(-1, 6))
        return State([stress], displacement=lambda: (level * factors * moved).reshape(-1, 3))

    block = replace(block, ids=np.arange(1, len(nodes) + 1), connectivity=nodes)
    levels = np.linspace(1, 0.5, steps)[::-1]
    return Model(points, [block], [Step(f"load {level:g}", partial(loaded, level)) for level in levels])


def write_copies(result: Path, store: Path, elements: int, steps: int) -> None:
    cares_py.write_store(repeated(cares_py.read(result), elements, steps), store)


def timed(folder: Path, elements: int, steps: int = 1, *options: object, repeats: int = 3) -> Process:
    store = folder / f"shafts-{elements}-{steps}.h5"
    if not store.exists():
        with ProcessPoolExecutor(1) as pool:  # whose memory the runs do not inherit
            pool.submit(write_copies, folder / f"{DECK.stem}.frd", store, elements, steps).result()
    return run_cares("run", store, "-m", folder / "material.toml", *options, repeats=repeats)


def beside_eigvalsh(folder: Path, elements: int, *options: object) -> tuple[Process, float]:
    """The run and the yardstick whose ratio is the median, since a shared machine's speed drifts."""
    pairs = [
        (timed(folder, elements, 1, *options, repeats=1), eigvalsh_seconds(GAUSS_POINTS * elements))
        for _ in range(PAIRS)
    ]
    return sorted(pairs, key=lambda pair: pair[0].clock / pair[1])[PAIRS // 2]


def headline(folder: Path, elements: int) -> Process:
    runs, ratios = {}, {}
    for model in ("pia", "batdorf"):
        timed(folder, 4000, 1, "--model", model, repeats=1)  # compiles the kernels
        alone, peer = beside_eigvalsh(folder, elements, "--model", model, "--threads", 1)
        together, other_peer = beside_eigvalsh(folder, elements, "--model", model)
        runs[model], ratios[model] = alone, alone.cpu / peer
        one, other = json.loads(alone.output), json.loads(together.output)
        print(
            f"{elements:,} tetrahedra, {model}: risk {one['risk']:.6g} ± {one['integration_error']:.1e}, "
            f"{alone.gigabytes:.2f} GB\n"
            f"  one thread: {alone.cpu:.2f} s of CPU, {ratios[model]:.2f} times eigvalsh ({peer:.2f} s)\n"
            f"  all cores: {together.clock:.2f} s by the clock, {together.clock / other_peer:.2f} times "
            f"eigvalsh; the same bits: {one['risk'] == other['risk']}"
        )
    print(f"batdorf / pia: {ratios['batdorf'] / ratios['pia']:.2f}")
    return runs["pia"]


def print_growth(what: str, runs: dict[int, Process]) -> None:
    before = None
    for count, run in runs.items():
        growth = f", {run.cpu / before.cpu:.1f} times the last" if before else ""
        print(f"{count:,} {what}: {run.cpu:.2f} s of CPU{growth}; {run.gigabytes:.2f} GB")
        before = run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--elements", type=int, default=1_000_000)
    parser.add_argument("--growth", action="store_true")
    parser.add_argument("--large", action="store_true")
    parser.add_argument("--folder", type=Path, help="keep the stores here, and use those already there")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, count = arguments.folder or Path(scratch), arguments.elements
        folder.mkdir(exist_ok=True)
        (folder / "material.toml").write_text(MATERIAL)
        solve(DECK, folder)
        print(processor())
        runs = {count: headline(folder, count)}
        if arguments.large:
            runs[10 * count] = timed(folder, 10 * count, 1, "--threads", 1, repeats=1)
        if arguments.growth:
            runs = {count // 10: timed(folder, count // 10, 1, "--threads", 1)} | runs
            for what, options in (("steps", []), ("steps in a history", ["--history"])):
                by_steps = {n: timed(folder, 5000, n, "--threads", 1, *options, repeats=2) for n in STEPS}
                print_growth(f"{what} of 5,973 tetrahedra", by_steps)
        if len(runs) > 1:
            print_growth("tetrahedra", runs)


if __name__ == "__main__":
    main()
