"""A self-checking Verilog-2001 testbench for any core. `testbench.v` is its template."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from amaranth import Shape
from amaranth.lib.wiring import In, Out

from wavelock.gateware.export.verilog import NOTICE, ports, tdata_bits
from wavelock.golden.core import DATA_BITS, Block, Field, Stimulus, Write, beats, cut
from wavelock.sim.catalogue import C, Core
from wavelock.sim.engines import Engine
from wavelock.sim.packing import pack, word_bytes

# What keeps the file small, and a run in Icarus short.
MOST_BEATS = 8000
MOST_CLOCKS = 100_000
_WATCH_CLOCKS = 1000  # at the end of a stimulus, for output that should not come

_WRITE_PORT = """\
  task write(input [15:0] address, input [31:0] value);
    begin
      {cfg_we, cfg_addr, cfg_data} = {1'b1, address, value};
      @(negedge clk) cfg_we = 0;
      repeat (4) @(negedge clk);
    end
  endtask
"""
_AXI_LITE = """\
  task write(input [15:0] address, input [31:0] value);
    integer waited;
    reg address_taken, data_taken;
    begin
      s_axil_awaddr = {address, 2'b00};
      s_axil_wdata = value;
      {s_axil_wstrb, s_axil_awvalid, s_axil_wvalid, s_axil_bready} = 7'h7f;
      for (waited = 0; !s_axil_bvalid; waited = waited + 1) begin
        if (waited > 16) fail("no response to a write");
        @(posedge clk) {address_taken, data_taken} = {s_axil_awready, s_axil_wready};
        @(negedge clk);
        if (address_taken) s_axil_awvalid = 0;
        if (data_taken) s_axil_wvalid = 0;
      end
      if (s_axil_bresp != 0) fail("a write was refused");
      @(negedge clk);
    end
  endtask
"""


def _literals(fields: Sequence[Field], block: Block) -> list[str]:
    data, size = pack(fields, block), word_bytes(fields)
    return [f"{8 * size}'h{data[n : n + size][::-1].hex()}" for n in range(0, len(data), size)]


def _length(stimulus: Stimulus) -> int:
    return sum(beats(step) for step in stimulus.steps if not isinstance(step, Write))


class _Script:
    """The calls that drive a core through its stimuli, and the outputs that they must give."""

    def __init__(self, core: Core[C], config: C) -> None:
        self._core, self._config = core, config
        self.calls: list[str] = []
        self.expected: list[str] = []
        self._sent = 0
        allowance = min(MOST_BEATS, MOST_CLOCKS // config.clocks_per_sample)
        stimuli = sorted(core.stimuli(config, np.random.default_rng(1)), key=_length)
        for n, stimulus in enumerate(stimuli):
            if self._sent < allowance or not self.expected:
                share = self._sent + (allowance - self._sent) // (len(stimuli) - n)
                self._add(stimulus, max(share, core.least_beats(config)))

    def _add(self, stimulus: Stimulus, limit: int) -> None:
        """Add `stimulus`, cut off once `limit` beats are sent and it has given some output."""
        config, model = self._config, Engine(self._core, self._config)
        self.calls += [f"// Stimulus {stimulus.name!r}", "reset;"]
        earlier_outputs, in_flight, written = len(self.expected), False, set()
        for step in stimulus.steps:
            if isinstance(step, Write):
                if in_flight:
                    self.calls.append("drain(LATENCY);")
                model.write(step.address, step.value)
                self._write(step)
                written.add(step.address)
                in_flight = False
            else:
                in_flight = True
                if not self._send(model, step, limit, earlier_outputs):
                    break
        self.calls.append(f"drain({min(config.latency_clocks, _WATCH_CLOCKS)});")
        memories = [register for register in config.registers if len(register.initial) > 1]
        if restore := [w for r in memories for w in r.writes() if w.address in written]:
            self.calls += ["// A reset does not restore a memory.", "reset;"]
            for write in restore:
                self._write(write)

    def _send(self, model: Engine, block: Block, limit: int, earlier_outputs: int) -> bool:
        """Returns whether all of `block` was sent."""
        start = 0
        while start < beats(block):
            if self._sent >= limit and len(self.expected) > earlier_outputs:
                return False
            part = cut(block, start, start + max(limit - self._sent, 1))
            if outputs := _literals(self._config.outputs, model.process(part)):
                self.expected += outputs
                self.calls.append(f"allowed = {len(self.expected)};")
            self.calls += [f"send({word});" for word in _literals(self._config.inputs, part)]
            start += beats(part)
            self._sent += beats(part)
        return True

    def _write(self, write: Write) -> None:
        # An unmapped address is ignored by the write port, but refused or aliased by a bus.
        if any(0 <= write.address - r.address < len(r.initial) for r in self._config.registers):
            value = int(write.value) % (1 << DATA_BITS)
            self.calls.append(f"write({write.address}, 32'h{value:08x});")


def testbench(core: Core[C], config: C, name: str, axi_lite: bool) -> str:
    script, members = _Script(core, config), ports(config, axi_lite)
    signals = []
    for port, member in members.items():
        width = Shape.cast(member.shape).width
        named = f"[{width - 1}:0] {port}" if width > 1 else port
        signals.append(f"  reg {named} = 0;" if member.flow == In else f"  wire {named};")
    slots = {
        "NAME": name,
        "NOTICE": NOTICE,
        "LATENCY": config.latency_clocks,
        "OUTPUTS": len(script.expected),
        "IN_MSB": tdata_bits(config.inputs) - 1,
        "OUT_MSB": tdata_bits(config.outputs) - 1,
        "SIGNALS": "\n".join(signals),
        "CONNECTIONS": ",\n".join(f"    .{port}({port})" for port in ["clk", "rst", *members]),
        "DRIVEN": ", ".join(port for port, member in members.items() if member.flow == Out),
        "WRITE_TASK": _AXI_LITE if axi_lite else _WRITE_PORT,
        "EXPECTED": "\n".join(f"    expected[{n}] = {w};" for n, w in enumerate(script.expected)),
        "SCRIPT": "\n".join(f"    {call}" for call in script.calls),
    }
    template = Path(__file__).with_suffix(".v").read_text()
    return re.sub(r"@([A-Z_]+)@", lambda match: str(slots[match[1]]), template)
