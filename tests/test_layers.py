import os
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
