from itertools import count

import numpy as np

from cares_py.cli.progress import Bar
from cares_py.engine.integration import integrate
from cares_py.engine.region import Integrand, Region
from cares_py.engine.workers import Workers
from support.approx import approx
from support.meshes import box_model, uniaxial


def test_stages_share_what_is_left():
    told = []
    workers = Workers(1, lambda label, done, total: told.append(done / total))
    with workers.stage():
        with workers.stage(0.5):
            workers.run("Working", id, range(2), 0.4)
        workers.run("Working", id, range(2))
    workers.run("Working", id, range(2), 0.1)  # outside any stage, it is the whole work
    assert told == approx([0.1, 0.2, 0.5, 0.75, 1, 0.5, 1])


def test_the_passes_of_an_integral_only_move_forward():
    model, told = box_model("tetra10", (9, 9, 9), lambda x, y, z: uniaxial(x * y)), []
    integrand = Integrand([model.state(1)], lambda states: states[0].principal[0] ** 60)
    workers = Workers(2, lambda label, done, total: told.append((label, done / total)))
    integrate([Region(model, 0, np.arange(len(model.blocks[0])))], integrand, "adaptive", 1e-5, workers)
    labels, shares = zip(*told, strict=True)
    assert set(labels) == {"Integrating", "Refining"}
    assert (np.diff(shares) > 0).all()
    assert shares[-1] == 1


def test_a_log_gets_steady_lines_with_the_time_left(capsys):
    bar = Bar(count().__next__)  # a second passes between calls
    for done in range(1, 101):
        bar("Integrating", done, 100)
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "Integrating: 2%, about 2 min left"
    assert "Integrating: 20%, about 80 s left" in lines
    assert np.diff([int(line.split()[1].rstrip("%,")) for line in lines]).max() <= 10
    for done in range(1, 20):
        bar("Integrating", done, 100)
    assert capsys.readouterr().err.startswith("Integrating, pass 2: ")


def test_short_work_is_silent(capsys):
    bar = Bar(count(1, 0.01).__next__)
    for done in range(1, 51):
        bar("Integrating", done, 50)
    assert not capsys.readouterr().err


def test_a_plan_gives_each_stage_its_weight():
    told = []
    workers = Workers(1, lambda label, done, total: told.append(done / total))
    with workers.stage():
        stage = workers.plan(search=3, unused=0, result=1, bounds=4)
        for name in ("search", "result", "bounds"):
            with stage(name):
                workers.run("Working", id, range(1))
    assert told == approx([3 / 8, 4 / 8, 1])


def test_a_search_moves_evenly_and_keeps_moving_when_it_overruns():
    told = []
    workers = Workers(1, lambda label, done, total: told.append(done / total))
    with workers.stage():
        for _ in range(300):
            with workers.one_try(100, "Searching"):
                pass
    assert told[:60] == approx(np.arange(1, 61) / 100, rel=0.02)
    assert (np.diff(told) > 0).all()
    assert told[199] < 0.97
