"""The exported Verilog is short, keeps its names, and waives no more than it must."""

import re

import pytest

from wavelock import get_core, verilog
from wavelock.gateware.export import portable
from wavelock.gateware.export import verilog as export
from wavelock.gateware.export.tidy import tidied

CORE = get_core("frequency")


def test_frequency_is_short_outside_its_roms():
    text = re.sub(r"  initial begin\n.*?  end\n", "", verilog(CORE, CORE.config), flags=re.S)
    assert len(text.splitlines()) <= 3500


def test_every_module_and_register_stays(monkeypatch):
    def names(text):
        return sorted(
            re.findall(r"^(?:module|  (?:output )?reg(?: signed)?(?: \S+\])?) (\w+)", text, re.M)
        )

    tidy = verilog(CORE, CORE.config)
    monkeypatch.setattr(portable, "tidied", lambda text: text)
    top = export.AxiStreamCore(CORE.gateware(CORE.config), CORE.config)
    assert names(tidy) == names(export.verilog_from(export.netlist(top, CORE.module)))


def test_each_waiver_of_unused_bits_covers_one_signal():
    text = verilog(CORE, CORE.config)
    waived = re.findall(r"lint_off UNUSEDSIGNAL \*/\n(.*?)  /\* verilator lint_on", text, re.S)
    assert len(waived) == text.count("lint_off UNUSED") > 0
    assert all(len(set(re.findall(r"(\w+);", lines))) == 1 for lines in waived)
    assert set(re.findall(r"lint_off (\w+)", text)) == {"UNUSEDSIGNAL", *portable.WAIVERS}


def module(*lines):
    declarations = "input [3:0] a", "input signed [3:0] s", "input c", "output [7:0] y"
    body = "".join(f"  {line};\n" for line in (*declarations, *lines))
    return f"module m(a, c, s, y);\n{body}endmodule\n"


@pytest.mark.parametrize(
    "lines",
    [
        # Without the temporaries, each of these would be worked out wider, or with a sign.
        ["wire [3:0] _0_", "assign _0_ = a + a", "assign y = _0_"],
        ["wire [3:0] _0_", "assign _0_ = s", "assign y = _0_ * _0_"],
        ["wire [7:0] _0_", "assign _0_ = $signed(s) * $signed(s)", "assign y = c ? _0_ : 8'h00"],
        ["wire _0_", "assign _0_ = a & a", "assign y = _0_ ? 8'h01 : 8'h00"],
    ],
)
def test_a_temporary_that_sets_a_width_or_a_sign_stays(lines):
    text = tidied(module(*lines))
    assert all(line in text for line in lines)
