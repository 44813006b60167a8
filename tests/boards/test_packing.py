"""Registers moved into ECP5 multipliers, simulated beside the Verilog that they came from."""

import json
import re
import shutil
import subprocess

import pytest

from ecp5_cells import multiplier
from wavelock.boards import tools
from wavelock.boards.packing import pack_multipliers

# What stands between `reg signed [11:0] x, y; reg signed [23:0] p;` and the output `o`, and
# whether the operands and the product can then go into the block.
FORMS = {
    "both": ("if (e) begin x <= a; y <= b; p <= x * y; end", "p", True, True),
    "no_enable": ("begin x <= a; y <= b; p <= x * y; end", "p", True, True),
    "square": ("if (e) begin x <= a; p <= x * x; end", "p", True, True),
    "odd_operand": ("begin x <= a | 1; y <= b; p <= x * y; end", "p", True, True),
    "odd_operands": ("begin x <= a; y <= b; p <= (x | 1) * (y | 1); end", "p", False, True),
    "operand_read_twice": ("if (e) begin x <= a; y <= b; p <= x * y; end", "p ^ x", True, True),
    "product_read_twice": ("begin x <= a; y <= b; p <= x * y; end", "p ^ x * y", True, False),
    "bare_product": ("if (e) begin x <= a; y <= b; end", "x * y", True, False),
    "bare_operand": ("if (e) begin x <= a; p <= x * b; end", "p", False, True),
    "two_enables": ("begin if (e) {x, y} <= {a, b}; if (r) p <= x * y; end", "p", False, True),
    "mixed_enables": ("begin if (e) x <= a; y <= b; end", "x * y", False, False),
    "low_enable": ("if (!e) begin x <= a; y <= b; p <= x * y; end", "p", False, False),
    "operand_reset": ("begin x <= r ? 0 : a; y <= b; p <= x * y; end", "p", False, True),
    "product_reset": ("begin x <= a; y <= b; p <= r ? 0 : x * y; end", "p", True, False),
    "starts_set": ("begin s <= a; y <= b; p <= s * y; end", "p", False, True),
}
CLOCKS = 64


def design(name):
    text = f"module {name}(input clk, input [{26 * len(FORMS) - 1}:0] i,"
    text += f" output [{24 * len(FORMS) - 1}:0] o);\n"
    for n, (form, (statement, result, *_)) in enumerate(FORMS.items()):
        text += f"""if (1) begin : {form}
          wire signed [11:0] a, b; wire e, r;
          assign {{a, b, e, r}} = i[{26 * n} +: 26];
          reg signed [11:0] x = 0, y = 0, s = 5; reg signed [23:0] p = 0;
          always @(posedge clk) {statement}
          assign o[{24 * n} +: 24] = {result};
        end\n"""
    return text + "endmodule\n"


BENCH = f"""module bench;
  reg clk = 0; reg [{26 * len(FORMS) - 1}:0] i = 0; wire [{24 * len(FORMS) - 1}:0] meant, got;
  integer equal = 0;
  source source(clk, i, meant);
  mapped mapped(.clk(clk), .i(i), .o(got));
  initial begin
    repeat ({CLOCKS}) begin
      repeat ({len(FORMS)}) i = {{i, $random}};
      #1 equal = equal + ((got == meant) === 1);
      clk = 1; #1 clk = 0;
    end
    $display("%0d", equal);
  end
endmodule\n"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packing")
    (folder / "mapped.v").write_text(design("mapped"))
    tools.yosys(["read_verilog mapped.v", "synth_ecp5 -top mapped -json plain.json"], folder)
    # Each form has an enable of its own, so each is packed as if it were the only multiplier.
    netlist = json.loads((folder / "plain.json").read_text())
    names = list(cells(folder / "plain.json", "MULT18X18D"))
    for shown in [*([name] for name in names), names]:
        for name in names:
            netlist["modules"]["mapped"]["cells"][name]["type"] = "MULT18X18D" * (name in shown)
        (folder / "packed.json").write_text(json.dumps(netlist))
        if len(shown) == 1:
            pack_multipliers(folder / "packed.json", folder / "packed.json")
            netlist = json.loads((folder / "packed.json").read_text())
    return folder


def cells(path, kind):
    found = json.loads(path.read_text())["modules"]["mapped"]["cells"]
    return {name: cell for name, cell in found.items() if cell["type"] == kind}


def test_only_plain_registers_are_moved(folder):
    blocks = cells(folder / "packed.json", "MULT18X18D").values()
    got = [
        tuple(f"REG_{part}_CLK" in block["parameters"] for part in ("INPUTA", "OUTPUT"))
        for block in blocks
    ]
    assert sorted(got) == sorted(form[2:] for form in FORMS.values())
    assert len(cells(folder / "packed.json", "TRELLIS_FF")) < len(
        cells(folder / "plain.json", "TRELLIS_FF")
    )


def test_with_several_enables_no_output_register_is_moved(folder):
    pack_multipliers(folder / "plain.json", folder / "together.json")
    settings = [
        cell["parameters"] for cell in cells(folder / "together.json", "MULT18X18D").values()
    ]
    assert not any("REG_OUTPUT_CLK" in parameters for parameters in settings)
    named = {f"REG_INPUT{x}_{pin}": f"{pin}0" for x in "AB" for pin in ("CLK", "CE", "RST")}
    packed = [parameters for parameters in settings if "REG_INPUTA_CLK" in parameters]
    assert packed and all(named.items() <= parameters.items() for parameters in packed)


def test_packing_twice_changes_nothing(folder):
    pack_multipliers(folder / "packed.json", folder / "again.json")
    assert (folder / "again.json").read_text() == (folder / "packed.json").read_text()


@pytest.mark.skipif(not shutil.which("iverilog"), reason="iverilog is not installed")
def test_the_packed_netlist_equals_its_source_from_the_first_clock(folder):
    script = [
        "read_json packed.json",
        "write_verilog -noattr packed.v",
        "write_file cells.v +/lattice/common_sim.vh",
    ]
    tools.yosys(script, folder)
    library = re.sub(r"\$error.*", "", (folder / "cells.v").read_text())  # too new for Icarus 11
    (folder / "bench.v").write_text(design("source") + multiplier() + BENCH + library)
    build = ["iverilog", "-g2012", "-DNO_INCLUDES", "-s", "bench", "bench.v", "packed.v"]
    subprocess.run(build, cwd=folder, check=True)
    said = subprocess.run(["vvp", "a.out"], cwd=folder, capture_output=True, text=True).stdout
    assert said.split() == [str(CLOCKS)]
