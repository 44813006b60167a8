import graphlib
import os
import re
import subprocess
import sys
from pathlib import Path

from support import ROOT

CONFIG = ROOT / "pyproject.toml"
PACKAGES = ("golden", "gateware", "sim", "boards", "host")


def test_packages_import_only_what_the_architecture_allows(tmp_path):
    (tmp_path / "wavelock").mkdir()
    for package in PACKAGES:
        (tmp_path / "wavelock" / package).symlink_to(ROOT / package)
    linter = subprocess.run(
        [Path(sys.executable).with_name("lint-imports"), "--no-cache", "--config", CONFIG],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert linter.returncode == 0, linter.stdout + linter.stderr
    assert "2 kept, 0 broken" in linter.stdout


def test_the_modules_of_words_import_each_other_in_no_circle():
    imports = {
        path.stem: re.findall(r"from wavelock\.host\.words\.(\w+)", path.read_text())
        for path in ROOT.glob("host/words/*.py")
    }
    order = list(graphlib.TopologicalSorter(imports).static_order())  # raises on a circle
    assert order.index("spotter") < order.index("api") < order.index("spotter_live")
