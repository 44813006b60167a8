"""A project for Xilinx ISE, which no package index has."""

import shutil
from collections.abc import Iterable

from wavelock.boards.board import Board
from wavelock.boards.constraints import constraints
from wavelock.boards.top import TOP

NAME, SCRIPT = "ISE", "build.sh"
COMMAND = ("sh",)  # the script follows
BITSTREAM, PROGRAMMING = f"{TOP}.bit", "program.cmd"


def project(board: Board, verilog_files: Iterable[str]) -> dict[str, str]:
    """The text of each file beside the Verilog, by its name."""
    part = board.fpga.part
    xst = f"""\
run
-ifn {TOP}.prj
-ofn {TOP}.ngc
-top {TOP}
-p {part}
-iob true
-use_new_parser yes
"""
    script = f"""\
#!/bin/sh
# Makes {BITSTREAM}, if timing is met. Source ISE's settings64.sh first.
set -e
cd "$(dirname "$0")"
rm -f {BITSTREAM}
xst -ifn {TOP}.xst -ofn {TOP}.syr
ngdbuild -p {part} -uc {TOP}.ucf {TOP}.ngc {TOP}.ngd
map -p {part} -pr b -w -o {TOP}_map.ncd {TOP}.ngd {TOP}.pcf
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
