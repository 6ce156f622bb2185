import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from numba.core import config

from cares_py import write_store
from cares_py.cli.progress import reporting_progress
from cares_py.files.private_folder import private_folder
from cares_py.numerics.compiling import cache_folder
from support.approx import approx
from support.meshes import box_model, uniaxial

SOURCE = "from cares_py.numerics.compiling import kernel\n@kernel\ndef scaled(x):\n    return {} * x\n"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs file modes")


@pytest.fixture(autouse=True)
def places(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    """A file where a folder should be stops even root."""
    (tmp_path / "__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))


def fresh_kernel(folder, factor=None):
    if factor:
        (folder / "probe.py").write_text(SOURCE.format(factor))
    spec = importlib.util.spec_from_file_location("cares_cache_probe", folder / "probe.py")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.scaled


def test_a_save_that_was_cut_short_never_runs_the_earlier_code(tmp_path):
    assert fresh_kernel(tmp_path, 2)(1.0) == 2
    (code,) = tmp_path.glob("__pycache__/*.nbc")
    earlier = code.read_bytes()
    assert fresh_kernel(tmp_path, 30)(1.0) == 30
    code.write_bytes(earlier)  # the new index was written, and the new code was not
    assert fresh_kernel(tmp_path)(1.0) == 30


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_mends(tmp_path, ending):
    fresh_kernel(tmp_path, 2)(1.0)
    next(tmp_path.glob(f"__pycache__/*.{ending}")).write_bytes(b"")
    assert fresh_kernel(tmp_path)(1.0) == 2
    mended = fresh_kernel(tmp_path)
    assert (mended(1.0), len(mended.stats.cache_hits)) == (2, 1)


def test_damage_inside_the_machine_code_mends(tmp_path):
    fresh_kernel(tmp_path, 2)(1.0)
    (code,) = tmp_path.glob("__pycache__/*.nbc")
    content = bytearray(code.read_bytes())
    content[2000:2064] = bytes(byte ^ 0xFF for byte in content[2000:2064])
    code.write_bytes(content)
    damaged = fresh_kernel(tmp_path)
    assert (damaged(1.0), len(damaged.stats.cache_hits)) == (2, 0)


@pytest.mark.parametrize("used", ["times(x)", "cares_cache_part.times(x)", "FACTOR * x"])
def test_a_kernel_follows_what_it_takes_from_another_file(tmp_path, monkeypatch, used):
    monkeypatch.syspath_prepend(tmp_path)
    imports = "import cares_cache_part\nfrom cares_cache_part import FACTOR, times\n"
    (tmp_path / "probe.py").write_text(imports + SOURCE.replace("{} * x", used))
    for factor, hits in ((2, 0), (2, 1), (30, 0)):
        (tmp_path / "cares_cache_part.py").write_text(
            f"from cares_py.numerics.compiling import inlined\nFACTOR = {factor}\n"
            f"@inlined\ndef times(x):\n    return {factor} * x\n"
        )
        sys.modules.pop("cares_cache_part", None)
        scaled = fresh_kernel(tmp_path)
        assert (scaled(1.0), len(scaled.stats.cache_hits)) == (factor, hits)


def test_a_new_kernel_calls_one_that_was_loaded_from_the_cache(tmp_path):
    """Each in a process of its own, which has compiled nothing before."""
    caller = "@kernel\ndef twice(x):\n    return scaled(scaled(x))\n"
    (tmp_path / "probe.py").write_text(SOURCE.format(3) + caller)
    for calls, expected in (("scaled", "3 0"), ("scaled, twice", "3 1 9 0"), ("twice", "9 1")):
        script = f"from numpy import ones\nfrom probe import *\nfor f in [{calls}]:\n"
        script += "    print(int(f(ones(2))[0]), len(f.stats.cache_hits))"
        done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
        assert done.stdout.split() == expected.split(), done.stderr


@pytest.mark.parametrize("gone", ["a module", "a method"])
def test_numbas_own_cache_serves_when_its_internals_change(tmp_path, monkeypatch, gone):
    if gone == "a module":
        monkeypatch.setitem(sys.modules, "cares_py.numerics.kernel_cache", None)
    else:
        monkeypatch.delattr("numba.core.caching.IndexDataCacheFile.flush")
    assert fresh_kernel(tmp_path, 2)(1.0) == 2
    again = fresh_kernel(tmp_path)
    assert (again(1.0), len(again.stats.cache_hits)) == (2, 1)


def test_a_run_without_the_compiler(tmp_path):
    write_store(box_model("hexahedron", (1, 1, 1), lambda x, y, z: uniaxial(0.5 + 0 * x)), tmp_path / "a.h5")
    flaws = '[[flaws]]\nsite = "{}"\nmodel = "{}"\nmodulus = 10\nscale = 1\n'
    text = 'units = "mm-MPa"\n' + flaws.format("volume", "pia") + flaws.format("surface", "nsa")
    (tmp_path / "m.toml").write_text(text)
    done = subprocess.run(
        [sys.executable, "-m", "cares_py", "run", "a.h5", "-m", "m.toml", "--json"],
        cwd=tmp_path,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert "kernels run in Python" in done.stderr
    assert json.loads(done.stdout)["risk"] == approx(5 * 0.5**10, rel=1e-4)


@posix
def test_without_a_home_the_temporary_folder_serves(tmp_path, homeless):
    if private_folder() is None:
        pytest.skip("needs a temporary folder that others cannot change")
    fresh_kernel(tmp_path, 2)(1.0)
    again = fresh_kernel(tmp_path)
    assert (again(1.0), len(again.stats.cache_hits)) == (2, 1)
    assert Path(cache_folder(again)).parent == tmp_path.resolve() / f"cares-py-{os.geteuid()}"
    assert config.CACHE_DIR == ""


@posix
@pytest.mark.parametrize("flaw", ["open to others", "a link", "in a folder open to others"])
def test_a_folder_that_others_could_change_is_not_used(tmp_path, homeless, flaw, capsys):
    folder = tmp_path / f"cares-py-{os.geteuid()}"
    if flaw == "a link":
        folder.symlink_to(tmp_path)
    else:
        folder.mkdir(0o700)
        (folder if flaw == "open to others" else tmp_path).chmod(0o777)
    with reporting_progress():
        assert fresh_kernel(tmp_path, 2)(1.0) == 2
    assert "in every run" in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.nbc"))
