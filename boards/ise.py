"""A project for Xilinx ISE, which no package index has."""

import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path

from wavelock.boards.constraints import constraints
from wavelock.boards.platforms import Board
from wavelock.boards.top import TOP
from wavelock.golden.errors import WavelockError

BITSTREAM, PROGRAMMING, SCRIPT = f"{TOP}.bit", "program.cmd", "build.sh"
XC3SD1800A = {"luts": 33_280, "ffs": 33_280, "dsps": 84, "brams": 84}


def project(board: Board, verilog_files: Iterable[str]) -> dict[str, str]:
    """The text of each file beside the Verilog, by its name."""
    xst = f"""\
run
-ifn {TOP}.prj
-ofn {TOP}.ngc
-top {TOP}
-p {board.device}
-use_new_parser yes
"""
    script = f"""\
#!/bin/sh
# Makes {BITSTREAM}, if timing is met. Source ISE's settings64.sh first.
set -e
cd "$(dirname "$0")"
rm -f {BITSTREAM}
xst -ifn {TOP}.xst -ofn {TOP}.syr
ngdbuild -p {board.device} -uc {TOP}.ucf {TOP}.ngc {TOP}.ngd
map -p {board.device} -w -o {TOP}_map.ncd {TOP}.ngd {TOP}.pcf
par -w {TOP}_map.ncd {TOP}.ncd {TOP}.pcf
trce -v 10 -o {TOP}.twr {TOP}.ncd {TOP}.pcf
if ! grep -q 'Timing errors: 0 ' {TOP}.twr; then
    echo 'Timing is not met: see {TOP}.twr' >&2
    exit 1
fi
bitgen -w {TOP}.ncd {BITSTREAM} {TOP}.pcf
"""
    impact = f"""\
setMode -bs
setCable -port auto
identify
assignFile -p 1 -file {BITSTREAM}
program -p 1
quit
"""
    return {
        f"{TOP}.ucf": constraints(board, "ucf"),
        f"{TOP}.prj": "".join(f"verilog work {file}\n" for file in verilog_files),
        f"{TOP}.xst": xst,
        SCRIPT: script,
        PROGRAMMING: impact,
    }


def is_installed() -> bool:
    # Both, because a terminal emulator is called xst too.
    return all(shutil.which(tool) for tool in ("xst", "bitgen"))


def run_ise(folder: Path) -> Path:
    """Run the project in `folder`, and return the path of its bitstream."""
    log = folder / "ise.log"
    with log.open("w") as sink:
        done = subprocess.run(
            ["sh", SCRIPT], cwd=folder, stdin=subprocess.DEVNULL, stdout=sink, stderr=sink
        )
    if done.returncode:
        lines = log.read_text(errors="replace").splitlines()
        cause = [line for line in lines if line.startswith("ERROR")][:5] or lines[-1:]
        raise WavelockError("\n".join([f"ISE failed; {log} has its output:", *cause]))
    return folder / BITSTREAM
