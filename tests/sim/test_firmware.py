"""The example of firmware, on the core that its first comment builds."""

import re
import shlex

import numpy as np
import pytest

from exported import assert_portable, run
from support import ROOT
from wavelock.gateware.export.driver import c_header
from wavelock.gateware.export.interface import Interface
from wavelock.golden.carrier.config import CarrierConfig
from wavelock.golden.units import describe
from wavelock.sim.tools.verilator import Harness, build_simulation

FIRMWARE = ROOT / "examples" / "firmware.c"


def test_the_firmware_compiles_as_c99(tmp_path):
    description = describe(CarrierConfig(real=True, low=0.22, high=0.23), 20e6)
    header = c_header("rx", description, Interface(axi_lite=True, axi_results=True))
    (tmp_path / "rx.h").write_text(header)
    flags = "-std=c99", "-O2", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "-I."
    assert run("cc", *flags, "-DRX_BASE=0x43c00000", FIRMWARE, "-lm", folder=tmp_path) == (0, "")


@pytest.mark.slow
def test_the_firmware_tunes_the_verilog_and_hears_a_tone(wavelock, tmp_path):
    firmware, folder = FIRMWARE.read_text(), tmp_path / "build" / "rx"
    line = re.search(r"wavelock (verilog .*)", firmware.replace("\\\n", ""))[1]
    assert wavelock(*shlex.split(line)).status == 0
    verilog, bench = (folder / "rx.v").read_text(), ROOT / "tests" / "firmware_bench.cpp"
    (tmp_path / "dut.v").write_text(verilog)
    assert_portable(tmp_path)

    # One file, because the cache of builds does not look into includes.
    parts = (folder / "rx.h").read_text(), bench.read_text(), firmware
    main = tmp_path / "main.cpp"
    main.write_text("\n".join(parts).replace('#include "rx.h"', ""))
    program = build_simulation(verilog, "rx", Harness(main, compile_flags=("-O1",)))
    status, said = run(program, folder=tmp_path)
    print(said)
    assert status == 0
    opening, *rows, closing = said.splitlines()

    low_hz, high_hz = map(float, re.findall(r"\d{7}", opening))
    assert (low_hz, high_hz) == pytest.approx((7.0e6, 7.2e6), abs=20e6 / 64 / 1024 / 2)
    assert len(rows) == 40
    rows = [row for row in rows if row != "searching"]
    assert len(rows) > 20
    heard = [re.fullmatch(r"tone at (\S+) Hz, (\S+) dBFS, C/N0 (\S+) dB-Hz", row) for row in rows]
    figures = np.array([row.groups() for row in heard], float)
    assert figures[:, 0] == pytest.approx(7_074_321, abs=305)  # a bin: none is from the old band
    hertz, level_dbfs, cn0_db_hz = figures[-10:].T
    assert hertz == pytest.approx(7_074_321, abs=2)
    assert level_dbfs == pytest.approx(-20, abs=0.5)
    assert cn0_db_hz == pytest.approx(10 * np.log10(0.1**2 / 2 / (0.1**2 / 10e6)), abs=1.5)
    assert closing == "threshold -1, irq 0 then 1, 32 waiting, overflow 1 then 0, 0 refused"
