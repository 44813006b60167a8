"""A damaged entry of any cache is made again, and no cache needs a home that can be written."""

import errno
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support import ROOT
from wavelock.boards import tools
from wavelock.golden.errors import WavelockError
from wavelock.sim.tools.cache import cached


def flip_middle(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


DAMAGES = {
    "missing": Path.unlink,
    "empty": lambda path: path.write_bytes(b""),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:-5]),
    "garbage": lambda path: path.write_bytes(np.random.default_rng(1).bytes(300)),
    "one bit": flip_middle,
}
every_damage = pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("WAVELOCK_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@every_damage
@pytest.mark.parametrize("name", ["product", "checksums.json"])
def test_a_damaged_build_is_made_again_once(damage, name):
    builds = []

    def entry():
        return cached(
            "kind", ["source"], lambda to: builds.append((to / "product").write_text("a" * 9))
        )

    damage(entry() / name)
    assert (entry() / "product").read_text() == "a" * 9
    assert list(entry().parent.iterdir()) == [entry()]
    assert len(builds) == 2


def test_an_export_survives_an_emptied_cache(wavelock, cache):
    assert wavelock("verilog", "nco", "-o", "first").status == 0
    (design,) = cache.glob("verilog/*/design.v")
    design.write_text("")
    assert wavelock("verilog", "nco", "-o", "second").status == 0
    assert Path("second/wavelock_nco.v").read_text() == Path("first/wavelock_nco.v").read_text()


def test_a_tool_on_a_full_disk_gives_one_line_and_no_entry(cache):
    def build(folder):
        raise WavelockError(f"c++ failed:\nall.cpp:\nfatal error: {os.strerror(errno.ENOSPC)}")

    with pytest.raises(WavelockError, match=r"\Acannot write to the cache.*WAVELOCK_CACHE.*\Z"):
        cached("kind", ["source"], build)
    assert not list((cache / "kind").iterdir())


@pytest.fixture
def fresh_kernel(tmp_path):
    """Gives a kernel as a new process would find it."""
    source = tmp_path / "kernels.py"
    source.write_text(
        "from wavelock.golden.dsp.fixed import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n"
    )

    def load():
        spec = importlib.util.spec_from_file_location("kernels", source)
        module = sys.modules["kernels"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module.twice

    yield load
    del sys.modules["kernels"]


def is_cached(kernel):
    assert kernel(21) == 42
    return bool(kernel.stats.cache_hits)


@every_damage
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_kernel_is_compiled_again_once(fresh_kernel, tmp_path, damage, suffix):
    assert not is_cached(fresh_kernel())
    (path,) = tmp_path.rglob(f"*.{suffix}")
    damage(path)
    assert not is_cached(fresh_kernel())
    assert is_cached(fresh_kernel())


def test_code_for_other_types_is_never_loaded(fresh_kernel, tmp_path):
    kernel = fresh_kernel()
    kernel(1), kernel(1.5)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert fresh_kernel()(1.25) == 2.5


def test_kernels_of_a_read_only_installation_go_to_the_cache_folder(fresh_kernel, tmp_path, cache):
    (tmp_path / "__pycache__").touch()  # which stops root too
    assert not is_cached(fresh_kernel())
    assert is_cached(fresh_kernel())
    assert list(cache.rglob("*.nbc"))


def test_a_kernel_runs_where_nothing_can_be_written(fresh_kernel, tmp_path, cache):
    (tmp_path / "__pycache__").touch()
    cache.touch()
    assert not is_cached(fresh_kernel())


@every_damage
def test_a_damaged_webassembly_tool_is_compiled_again(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("YOWASP_CACHE_DIR", str(tmp_path))
    tools.find.__wrapped__("yowasp-icepack")
    (compiled,) = tmp_path.glob("*/icepack.wasm/*")
    sound = compiled.read_bytes()
    damage(compiled)
    tools.find.__wrapped__("yowasp-icepack")
    assert compiled.read_bytes() == sound


@pytest.mark.parametrize(
    "line",
    [
        ["track", ROOT / "examples/track.csv", "--engine", "float", "--report", "page.html"],
        pytest.param(["verilog", "nco", "-o", "out"], id="verilog"),
        pytest.param(["synth", "nco", "--family", "ice40"], id="synth", marks=pytest.mark.slow),
    ],
)
def test_the_variable_is_enough_where_home_cannot_be_written(tmp_path, line):
    (tmp_path / "home").touch()
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "MPL", "YOWASP"))}
    done = subprocess.run(
        [Path(sys.executable).with_name("wavelock"), *line],
        cwd=tmp_path,
        env=kept | {"HOME": str(tmp_path / "home")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "temporary" not in done.stderr
