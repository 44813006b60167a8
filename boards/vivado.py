"""A project for Vivado, which no package index has."""

import shutil
from collections.abc import Iterable

from wavelock.boards.board import Board
from wavelock.boards.constraints import constraints
from wavelock.boards.shell import TOP

NAME, SCRIPT = "Vivado", "build.tcl"
COMMAND = ("vivado", "-mode", "batch", "-nojournal", "-nolog", "-source")  # the script follows


def project(board: Board, verilog_files: Iterable[str]) -> dict[str, str]:
    """The text of each file beside the Verilog, by its name."""
    sources = "\n".join(f"read_verilog {{{file}}}" for file in verilog_files)
    script = f"""\
# Makes {TOP}.bit, if timing is met: {" ".join(COMMAND)} {SCRIPT}
cd [file dirname [file normalize [info script]]]
file delete {TOP}.bit
{sources}
read_xdc {TOP}.xdc
synth_design -top {TOP} -part {board.fpga.part}
opt_design
place_design
phys_opt_design
route_design
report_utilization -file utilization.rpt
report_timing_summary -file timing.rpt

# Vivado itself would write a bitstream that misses timing.
foreach check {{setup hold}} {{
    set slack [get_property SLACK [get_timing_paths -$check -max_paths 1]]
    if {{![string is double -strict $slack] || $slack < 0}} {{
        puts stderr "ERROR: Timing is not met: the $check slack is $slack ns. See timing.rpt"
        exit 1
    }}
}}
write_bitstream -force {TOP}.bit
"""
    return {f"{TOP}.xdc": constraints(board, "xdc"), SCRIPT: script}


def is_installed() -> bool:
    return bool(shutil.which(COMMAND[0]))
