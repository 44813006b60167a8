from dataclasses import replace

import numpy as np
import pytest

from wavelock.boards import tools
from wavelock.boards.families import ICE40
from wavelock.golden.core import cut
from wavelock.sim import rtl
from wavelock.sim.catalogue import get_core
from wavelock.sim.compare import mismatches
from wavelock.sim.engines import Engine
from wavelock.sim.verilog import verilog


@pytest.mark.slow
def test_the_ice40_netlist_equals_bittrue(tmp_path, monkeypatch):
    """Yosys can lose a product or a bit of a ROM on this family, which no RTL simulation shows."""
    core = get_core("doa")
    (tmp_path / "core.v").write_text(verilog(core, core.config))
    script = [
        "read_verilog core.v",
        f"{ICE40.synth} -top {core.module}",
        "setundef -params -zero",
        "splitnets",
        "write_verilog -noattr netlist.v",
        "write_file cells.v +/ice40/cells_sim.v",
    ]
    tools.yosys(script, tmp_path)
    text = "".join((tmp_path / name).read_text() for name in ("netlist.v", "cells.v"))
    monkeypatch.setattr(rtl, "verilog", lambda *_: "`define NO_ICE40_DEFAULT_ASSIGNMENTS\n" + text)
    monkeypatch.setattr(rtl, "_HARNESS", replace(rtl._HARNESS, verilator_flags=("--no-timing",)))

    block = cut(core.scenario(core.config, np.random.default_rng(1)), 0, 4000)
    expected = Engine(core, core.config).process(block)
    assert expected["locked"][-1]
    assert mismatches(expected, Engine(core, core.config, "rtl").process(block)) == 0
