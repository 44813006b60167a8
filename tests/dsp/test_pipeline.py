"""Operands meet by themselves, and each block is a module of the Verilog."""

import re

import pytest
from amaranth import signed

import wavelock
from support import run_pipeline


def test_the_earlier_operand_waits_for_the_later():
    def build(m, x):
        y = ((x * x).stage("square").stage("again") + x).stage("y")
        assert y.time == 3
        return {"y": y, "last": x.previous("last")}

    values = [3, -2, 7, 0, -8, 5]
    out = run_pipeline(build, x=(signed(4), values))
    assert out == {"y": [x * x + x for x in values], "last": [0, *values[:-1]]}


def test_a_value_cannot_be_had_before_it_is_ready():
    def build(m, x):
        with pytest.raises(ValueError, match="late is ready at clock 1, not at 0"):
            x.stage("late").at(0)
        with pytest.raises(TypeError, match="no truth"):
            bool(x == 1)
        return {"x": x.at(1)}

    assert run_pipeline(build, x=(1, [1])) == {"x": [1]}


def test_no_module_of_frequency_holds_a_third_of_its_lines():
    core = wavelock.get_core("frequency")
    text = wavelock.verilog(core, core.config)
    modules = dict(re.findall(r"^module (\w+)(.*?)^endmodule", text, re.S | re.M))
    assert max(body.count("\n") for body in modules.values()) <= text.count("\n") / 3
    assert {"nco", "mixer", "polar", "fll", "pll"} <= {n.rpartition("__")[2] for n in modules}
