import h5py
import numpy as np
import pytest

from cares_py import InputError, read, write_store
from cares_py.model import Field, Model, State, Step
from cares_py.model.stored_arrays import read_json, write_json
from support.meshes import block_of, box_mesh


@pytest.fixture
def model():
    rng = np.random.default_rng(0)
    points, bricks = box_mesh("hexahedron", (2, 1, 1))
    layup = {"layers": np.full((2, 2), 0.5), "material_axes": rng.random((2, 2, 3, 3))}
    blocks = [block_of("hexahedron", bricks), block_of("quad", bricks[:, :4], 7, 0.3, kind="shell", **layup)]
    nodal = Field("node", rng.random((len(points), 1)))
    plies = Field("integration-point", rng.random((2, 2, 2, 4, 6), dtype="f4"), rng.random((4, 2)))
    states = [State([Field("element", rng.random((2, 1, 6))), plies], [nodal, nodal]), State([None, plies])]
    return Model(
        points,
        blocks,
        [Step("heat/é", lambda: states[0], 2.5), Step("load", lambda: states[1])],
        node_ids=np.arange(len(points)) * 3,
        element_sets={"a/b": np.array([0, 3]), ".": np.zeros(0, int)},
        node_sets={"n": np.array([1])},
        face_sets={"f": np.array([[0, 2]])},
        material_sets=["a/b"],
        bonded_sets=["f"],
        units="in-psi",
        sectors=6,
        ignored={"BEAM": 2},
        warnings=["skipped a mode"],
    )


def test_everything_comes_back(model, tmp_path):
    write_store(model, tmp_path / "first.h5")
    write_store(read(tmp_path / "first.h5"), tmp_path / "second.h5")
    stored = read(tmp_path / "second.h5")
    for name in vars(model).keys() - {"blocks", "steps", "provenance", "files"}:
        np.testing.assert_equal(getattr(stored, name), getattr(model, name))
    np.testing.assert_equal(list(map(vars, stored.blocks)), list(map(vars, model.blocks)))
    assert [(step.name, step.time) for step in stored.steps] == [("heat/é", 2.5), ("load", None)]
    for step in (1, 2):
        before, after = ([*s.stress, *(s.temperature or ())] for s in (model.state(step), stored.state(step)))
        for old, new in zip(before, after, strict=True):
            assert (old is None) == (new is None)
            if old is not None:
                np.testing.assert_equal(
                    (new.location, new.values[:], new.natural), (old.location, old.values, old.natural)
                )


def test_a_newer_or_cut_store_is_refused(model, tmp_path):
    path, cut = tmp_path / "part.h5", tmp_path / "cut.h5"
    write_store(model, path)
    cut.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="cut short"):
        read(cut)
    with h5py.File(path, "r+") as store:
        store.attrs["format_version"] = 99
    with pytest.raises(InputError, match="Upgrade"):
        read(path)


def test_a_failed_write_leaves_the_earlier_store(model, tmp_path):
    path = tmp_path / "part.h5"
    write_store(model, path)
    earlier = path.read_bytes()
    model.steps.append(Step("bad", lambda: State([Field("node", np.zeros((1, 6))), None])))
    with pytest.raises(InputError, match="do not fit"):
        write_store(model, path)
    assert path.read_bytes() == earlier
    assert list(tmp_path.iterdir()) == [path]


def test_a_warning_that_a_step_adds_is_kept(model, tmp_path):
    state = model.state(1)
    model.steps[0].load = lambda: model.warnings.append("found late") or state
    write_store(model, tmp_path / "part.h5")
    assert "found late" in read(tmp_path / "part.h5").warnings


def test_a_store_is_read_without_a_lock(model, tmp_path):
    """Network file systems may have none to give. Here another holder makes any attempt fail."""
    fcntl = pytest.importorskip("fcntl")
    write_store(model, tmp_path / "part.h5")
    with (tmp_path / "part.h5").open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        stored = read(tmp_path / "part.h5").state(1).stress[0].values
        np.testing.assert_equal(np.asarray(stored), model.state(1).stress[0].values)


@pytest.mark.parametrize(
    ("bonded", "sectors", "is_doubtful"),
    [
        (["top"], 1, True),
        (["rims"], 1, False),
        (["low", "high"], 6, False),
        (["low", "high", "top"], 6, True),
    ],
)
def test_the_whole_side_ties_of_release_1_0_0_are_noted(model, tmp_path, bonded, sectors, is_doubtful):
    model.face_sets = dict.fromkeys(bonded, model.face_sets["f"])
    model.bonded_sets, model.sectors, model.warnings = bonded, sectors, []
    write_store(model, path := tmp_path / "old.h5")
    assert "whole_ties" not in read(path).provenance
    with h5py.File(path, "r+") as store:
        description = read_json(store["description"])
        del store["description"], description["ties"]
        write_json(store, "description", description)
    assert ("whole_ties" in read(path).provenance) == is_doubtful


def test_mapped_nodal_values_are_checked_and_never_written_back(model, tmp_path, monkeypatch):
    monkeypatch.setattr("cares_py.model.stored_rows._WORTH_MAPPING", 0)
    write_store(model, path := tmp_path / "part.h5")
    stored, content, given = read(path), path.read_bytes(), model.state(1).temperature[0].values
    stored.state(1).temperature[0].values[:] = 0
    assert path.read_bytes() == content
    assert np.array_equal(stored.state(1).temperature[0].values, given)
    (tmp_path / "bad.h5").write_bytes(content.replace(given.tobytes(), given[::-1].tobytes()))
    with pytest.raises(InputError, match="has changed"):
        read(tmp_path / "bad.h5").state(1)
