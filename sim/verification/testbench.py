"""A self-checking Verilog-2001 testbench for any core. `testbench.v` is its template."""

import random
import re
from collections.abc import Sequence
from itertools import dropwhile
from pathlib import Path

import numpy as np
from amaranth import Shape
from amaranth.lib.wiring import In, Out

from wavelock.gateware.export.axi_lite import results_base
from wavelock.gateware.export.interface import Interface, tdata_bits
from wavelock.gateware.export.results import fifo_depth, result_words
from wavelock.gateware.export.verilog import NOTICE
from wavelock.golden.core import DATA_BITS, LAST, Block, Config, Field, Stimulus, Write, beats, cut
from wavelock.sim.catalogue import C, Core
from wavelock.sim.engines import Engine
from wavelock.sim.verification.regression import is_mapped, restoring, words

# What keeps the file small, and a run in Icarus short.
MOST_BEATS = 8000
MOST_CLOCKS = 100_000
_FALSE_START_BEATS, _AFTER_WRITE_CLOCKS = 50, 200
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
  task write(input [31:0] address, input [31:0] value);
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


def _writes(steps: Sequence[Block | Write]) -> list[Write]:
    return [step for step in steps if isinstance(step, Write)]


def _length(stimulus: Stimulus) -> int:
    return sum(beats(step) for step in stimulus.steps if not isinstance(step, Write))


class _Script:
    """The calls that drive a core through its stimuli, and the outputs that they must give."""

    def __init__(self, core: Core[C], config: C, interface: Interface) -> None:
        self._core, self._config, self._interface = core, config, interface
        self._rng = random.Random(1)  # for tlast and tuser
        self.calls: list[str] = []
        self.expected: list[str] = []
        self._sent = 0
        allowance = min(MOST_BEATS, MOST_CLOCKS // config.clocks_per_sample)
        stimuli = sorted(core.stimuli(config, np.random.default_rng(1)), key=_length)
        self._false_start(stimuli[-1])
        for n, stimulus in enumerate(stimuli):
            share = self._sent + (allowance - self._sent) // (len(stimuli) - n)
            if self._sent < allowance or not self.expected or _writes(stimulus.steps):
                self._add(stimulus.name, stimulus.steps, max(share, core.least_beats(config)))
        self._write_the_rest([write for s in stimuli for write in _writes(s.steps)], stimuli[0])

    def _reset(self, comment: str) -> Engine:
        self.calls += [f"// {comment}", "reset;"]
        self._tags: list[dict[str, int]] = []  # of the beats that no result has answered yet
        return Engine(self._core, self._config)

    def _false_start(self, stimulus: Stimulus) -> None:
        model = self._reset("A reset will cut this off in mid-stream")
        block = next(step for step in stimulus.steps if not isinstance(step, Write))
        self._beats(model, cut(block, 0, _FALSE_START_BEATS))

    def _add(self, name: str, steps: Sequence[Block | Write], limit: int) -> None:
        """Add `steps`, cut off once `limit` beats are sent and they have given some output.

        Writes that the cut would lose come after a reset, with a little of the input behind them.
        """
        model, earlier_outputs = self._reset(f"Stimulus {name!r}"), len(self.expected)
        in_flight, done = False, 0
        for done, step in enumerate(steps, 1):  # noqa: B007
            if isinstance(step, Write):
                if in_flight:
                    self.calls.append("drain(LATENCY);")
                model.write(step.address, step.value)
                self._write(step)
                in_flight = False
            else:
                in_flight = True
                if not self._send(model, step, limit, earlier_outputs):
                    break
        self.calls.append(f"drain({min(self._config.latency_clocks, _WATCH_CLOCKS)});")
        if self._interface.axi_results:
            self.calls.append(f"read_results({earlier_outputs});")
        if restore := restoring(self._config, _writes(steps[:done])):
            self._reset("A reset does not restore a memory")
            for write in restore:
                self._write(write)
        rest = list(dropwhile(lambda step: not isinstance(step, Write), steps[done:]))
        if rest:
            share = _AFTER_WRITE_CLOCKS // self._config.clocks_per_sample
            self._add(name, rest, self._sent + share)

    def _write_the_rest(self, writes: Sequence[Write], stimulus: Stimulus) -> None:
        """Give each register that no stimulus writes its own value again."""
        written = {write.address for write in writes}
        spans = (register.writes() for register in self._config.registers)
        if missed := [span[0] for span in spans if not written & {w.address for w in span}]:
            self._add("the other registers", [*missed, *stimulus.steps[:1]], self._sent)

    def _send(self, model: Engine, block: Block, limit: int, earlier_outputs: int) -> bool:
        """Returns whether all of `block` was sent."""
        start = 0
        while start < beats(block):
            if self._sent >= limit and len(self.expected) > earlier_outputs:
                return False
            part = cut(block, start, start + max(limit - self._sent, 1))
            self._beats(model, part)
            start += beats(part)
        return True

    def _literal(self, fields: Sequence[Field], word: int, tag: dict[str, int]) -> str:
        """`word`, under its tlast and its tuser."""
        bits = tdata_bits(fields)
        for name, width in self._interface.sidebands.items():
            word, bits = word | tag[name] << bits, bits + width
        return f"{bits}'h{word:0{-(-bits // 4)}x}"

    def _beats(self, model: Engine, block: Block) -> None:
        config, widths = self._config, self._interface.sidebands
        tags = [
            {k: self._rng.getrandbits(w) for k, w in widths.items()} for _ in range(beats(block))
        ]
        sent = block
        if self._interface.tlast and LAST in config.inputs:  # tlast alone must do what `last` does
            tags = [
                tag | {"tlast": int(last)} for tag, last in zip(tags, block["last"], strict=True)
            ]
            sent = block | {"last": 0 * block["last"]}
        results, group = model.process(block), config.beats_per_result
        self._tags += tags
        for n, word in enumerate(words(config.outputs, results)):
            tag = {"tlast": int(results["last"][n])} if LAST in config.outputs else {}
            if group:
                own, self._tags = self._tags[:group], self._tags[group:]
                tag = own[-1] | {"tlast": max(tag.get("tlast", 0) for tag in own)}
            self.expected.append(self._literal(config.outputs, word, tag))
        if beats(results):
            self.calls.append(f"allowed = {len(self.expected)};")
        for word, tag in zip(words(config.inputs, sent), tags, strict=True):
            self.calls.append(f"send({self._literal(config.inputs, word, tag)});")
        self._sent += beats(block)

    def _write(self, write: Write) -> None:
        # An unmapped address is ignored by the write port, but refused or aliased by a bus.
        if is_mapped(self._config, write.address):
            value = int(write.value) % (1 << DATA_BITS)
            self.calls.append(f"write({write.address}, 32'h{value:08x});")


def _filled(template: str, slots: dict[str, object]) -> str:
    text = Path(__file__).with_name(template).read_text()
    return re.sub(r"@([A-Z_]+)@", lambda match: str(slots[match[1]]), text)


def _bus_tasks(config: Config, interface: Interface) -> str:
    if not interface.axi_results:
        return _AXI_LITE if interface.axi_lite else _WRITE_PORT
    slots: dict[str, object] = {
        "BASE": results_base(config),
        "DEPTH": fifo_depth(config),
        "WORDS": result_words(config),
        "TDATA_MSB": tdata_bits(config.outputs) - 1,
    }
    return f"{_AXI_LITE}\n{_filled('results.v', slots)}"


def testbench(core: Core[C], config: C, name: str, interface: Interface) -> str:
    script, members = _Script(core, config, interface), interface.ports(config)
    carried, extra = ["tdata", *interface.sidebands][::-1], sum(interface.sidebands.values())
    wires = {port: port for port in members} | {interface.reset: "!" * interface.reset_low + "rst"}
    signals = []
    for port, member in members.items():
        width = Shape.cast(member.shape).width
        named = f"[{width - 1}:0] {port}" if width > 1 else port
        signals.append(f"  reg {named} = 0;" if member.flow == In else f"  wire {named};")
    driven = [port for port, member in members.items() if member.flow == Out]
    slots = {
        "NAME": name,
        "NOTICE": NOTICE,
        "LATENCY": interface.latency_clocks(config),
        "OUTPUTS": len(script.expected),
        "IN_MSB": tdata_bits(config.inputs) + extra - 1,
        "OUT_MSB": tdata_bits(config.outputs) + extra - 1,
        "TAKEN": ", ".join(f"s_axis_{port}" for port in carried),
        "GIVEN": ", ".join(f"m_axis_{port}" for port in carried),
        "SIGNALS": "\n".join(signals),
        "CONNECTIONS": ",\n".join(f"    .{k}({v})" for k, v in ({"clk": "clk"} | wires).items()),
        "DRIVEN": ", ".join(driven),
        "HANDSHAKES": ", ".join(p for p in driven if p.endswith(("valid", "ready"))),
        "WRITE_TASK": _bus_tasks(config, interface),
        "EXPECTED": "\n".join(f"    expected[{n}] = {w};" for n, w in enumerate(script.expected)),
        "SCRIPT": "\n".join(f"    {call}" for call in script.calls),
    }
    return _filled("testbench.v", slots)
