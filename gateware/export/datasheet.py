"""What goes out beside a core's Verilog: its datasheet and its FuseSoC file."""

import json
from collections.abc import Sequence

from amaranth import Shape
from amaranth.lib.wiring import In

from wavelock.gateware.export import results
from wavelock.gateware.export.axi_lite import WORD_BYTES, results_base
from wavelock.gateware.export.interface import Interface, bit_ranges
from wavelock.gateware.export.markdown import paragraph, table
from wavelock.gateware.export.timing import timing_diagram
from wavelock.gateware.export.units import units_section
from wavelock.gateware.export.verilog import NOTICE
from wavelock.golden.chain import ChainConfig
from wavelock.golden.core import LAST, Config, Field
from wavelock.golden.units import describe

_PORT_MEANINGS = {
    "s_axis": "AXI4-Stream input",
    "m_axis": "AXI4-Stream output",
    "s_axil": "AXI4-Lite",
    "cfg": "Write port",
    "irq": "Interrupt of the results' FIFO, a level, active high",
}
_WRITE_PORT = """\
A clock with `cfg_we` high writes `cfg_data` to the word at `cfg_addr`. Tie `cfg_we` low to keep
the values below. A write applies to samples that are taken four or more clocks later."""
_AXI_LITE = """\
Addresses are in bytes, and `{name}.h` has them for C. A single word reads back, sign-extended if it
is signed. A memory reads as zero. An unmapped address, or a write of less than a word, changes
nothing and is answered with SLVERR. A write applies to samples taken after its response."""
_DRIVER = """\
`{name}.h` is a C99 driver that works out the formulas above. It allocates nothing,
and needs the math library. It keeps a copy of the registers, so change them through its setters only.

| Call | Does |
| --- | --- |
| `{name}_init(&dev, read, write, bus, rate_hz)` | Reads the registers. Call it first, and after a reset |
| `{name}_mmio_read`, `{name}_mmio_write` | Serve as `read` and `write`, with the base address as `bus` |
| `{name}_QUANTITY(&dev)` | Gives a quantity of "Rates and registers" |
| `{name}_set_SETTER(&dev, ...)` | Returns `{macro}_OK`, or `{macro}_OUT_OF_RANGE` with nothing written |
| `{name}_decode(&dev, words)` | Turns `m_axis_tdata`, in 32-bit words from the lowest, into a struct of the results |
| `{name}_unpack(words)` | Gives its fields' integers, without floating point |"""  # noqa: E501
_DRIVER_RESULTS = """
| `{name}_read_result(&dev, &result)` | Pops and decodes the oldest result. Returns 0 if none |
| `{name}_read_words(&dev, words)` | The same, without decoding |
| `{name}_results_waiting(&dev)` | Gives the FIFO's level |
| `{name}_overflowed(&dev)` | Says whether a result was dropped since the last call |
| `{name}_discard_results(&dev)` | Empties the FIFO. Call it after a setter that changes a scale |
| `{name}_set_interrupt(&dev, results)` | Sets `threshold` |"""


def _range(field: Field) -> str:
    if field.fraction:
        return f"{field.low * field.step:.10g} to {field.high * field.step:.10g}"
    return f"{field.low} to {field.high}"


def _fields(fields: Sequence[Field]) -> str:
    rows = [
        (f"{high}:{low}", f"`{field.name}`", field.format, _range(field), field.doc)
        for field, high, low in bit_ranges(fields)
    ]
    return table(["Bits", "Field", "Format", "Range", "Meaning"], rows)


def _ports(config: Config, interface: Interface) -> str:
    level = "low" if interface.reset_low else "high"
    rows = [
        ("`clk`", "in", 1, "Clock, rising edge"),
        (
            f"`{interface.reset}`",
            "in",
            1,
            f"Synchronous reset, active {level}; one clock is enough",
        ),
    ]
    for name, port in interface.ports(config).items():
        direction, meaning = "in" if port.flow == In else "out", name.rsplit("_", 1)[0]
        rows.append((f"`{name}`", direction, Shape.cast(port.shape).width, _PORT_MEANINGS[meaning]))
    return table(["Port", "Direction", "Bits", "Meaning"], rows)


def _handshake(config: Config, interface: Interface) -> str:
    lines = ["`s_axis_tready` may depend on `m_axis_tready` without a register between them."]
    if interface.register_ready:
        lines = ["A skid buffer lies between `m_axis_tready` and `s_axis_tready`."]
    if interface.tlast and LAST in config.inputs:
        lines.append("`s_axis_tlast` acts as the field `last` does.")
    if interface.tlast:
        source = "one of its input beats had it" if config.beats_per_result else "it has `last`"
        lines.append(f"A result has `m_axis_tlast` if {source}.")
    if interface.tuser:
        lines.append("A result has the `tuser` of the input beat that completed it.")
    return "\n".join(lines)


def _steady_source(config: Config) -> str:
    """What a converter that never waits must know beyond the clocks per sample."""
    if config.frame_beats:
        return (
            " That is a mean: the core takes no input while it works on a frame. A source that"
            f" never\n  waits needs a FIFO of {config.frame_beats} beats before it."
        )
    if not isinstance(config, ChainConfig):
        return ""
    stages = (f"`{stage.label}` {stage.config.clocks_per_sample}" for stage in config.stages)
    return (
        " A source may keep to that without ever waiting, from the 200th clock after\n"
        "  a reset, while `m_axis_tready` is high and no beat has `last`.\n"
        f"- Clocks that each core needs for one of its own samples: {', '.join(stages)}.\n"
        "  The slowest sets the rate, so a smaller decimation ahead of it can slow the chain."
    )


def _registers(name: str, config: Config, axi_lite: bool) -> str:
    if not config.registers:
        return "This core has none."
    rows = []
    for register in config.registers:
        field, words = register.field, len(register.initial)
        address = f"0x{register.address * WORD_BYTES:04x}" if axi_lite else register.address
        reset = register.initial[0] if words == 1 else "keeps its contents"
        rows.append((address, f"`{field.name}`", words, field.format, reset, field.doc))
    listed = table(["Address", "Register", "Words", "Format", "At reset", "Meaning"], rows)
    return f"{_AXI_LITE.format(name=name) if axi_lite else _WRITE_PORT}\n\n{listed}"


def _result_fifo(config: Config, interface: Interface) -> str:
    if not interface.axi_results:
        return ""
    depth, flag = results.fifo_depth(config), results.LEVEL_BITS
    status = f"Bits {flag - 1}:0 count the results that wait. Bit {flag}: one was dropped"
    threshold = "`irq` is high from this many results up, or on overflow. 0, as at reset: never"
    command = f"{results.POP} pops the oldest result. {results.CLEAR_OVERFLOW} clears the overflow"
    data = "The oldest result's `m_axis_tdata`, lowest word first. Zero while there is none"
    words = [
        (results.STATUS, "`status`", 1, "read", status),
        (results.THRESHOLD, "`threshold`", 1, "read, write", threshold),
        (results.COMMAND, "`command`", 1, "write", command),
        (results.DATA, "`data`", results.result_words(config), "read", data),
    ]
    rows = [(f"{(results_base(config) + n) * WORD_BYTES:#06x}", *row) for n, *row in words]
    opening = paragraph(
        f"A FIFO of {depth} results keeps a copy of each one that moves on `m_axis`. **Tie"
        " `m_axis_tready` high if nothing else takes them.** When `status` shows a result, read its"
        " words and then pop it. It stays as it is until then, so it is never half old and half"
        " new. A full FIFO drops the newest result, and never holds the core back. A reset empties"
        " it."
    )
    listed = table(["Address", "Register", "Words", "Access", "Meaning"], rows)
    return f"\n\n### Results over AXI4-Lite\n\n{opening}\n\n{listed}"


def _driver(name: str, interface: Interface) -> str:
    if not interface.axi_lite:
        return ""
    text = _DRIVER + _DRIVER_RESULTS * interface.axi_results
    return f"\n\n## C driver\n\n{text.format(name=name, macro=name.upper())}"


def _settings(config: Config) -> str:
    rows = [
        (
            f"`{field.name}`",
            config.values()[field.name],
            "by registers" if field.metadata["runtime"] else "no",
            field.metadata["doc"],
        )
        for field in config.settings()
    ]
    return table(["Setting", "Value", "Changes while running", "Meaning"], rows)


def datasheet(
    name: str,
    summary: str,
    config: Config,
    interface: Interface,
    notes: str = "",
    rate_hz: float | None = None,
) -> str:
    """The datasheet, in Markdown. `rate_hz` is the input's sample rate, where that is known."""
    opening = f"{summary}. {NOTICE}\n\n{notes}".strip()
    return f"""\
# {name}

{opening}

## Ports

{_ports(config, interface)}

{_handshake(config, interface)}

## Number formats

A field is an integer, in two's complement if it is signed. Its value is that integer times its
step. Bits above the last field are ignored in the input, and zero in the output.
[Physical units](#physical-units) turns each output and register into hertz, degrees, dB or seconds.

### `s_axis_tdata`

{_fields(config.inputs)}

### `m_axis_tdata`

{_fields(config.outputs)}

## Latency and rate

- Latency: {interface.latency_clocks(config)} clocks. Where it varies, this is the longest that the
  core works without moving a beat.
- Clocks per sample: {config.clocks_per_sample}.{_steady_source(config)}

Results depend on the samples alone, never on stalls. The last one comes out without further input.

A beat moves at the end of a clock in which `tvalid` and `tready` are both high. Here two samples
go in, and the second result waits for a clock. `~` stands for clocks that are left out, and a
sample of several beats is drawn as one.

```text
{timing_diagram(config, interface)}
```

## Register map

{_registers(name, config, interface.axi_lite)}{_result_fifo(config, interface)}

## Physical units

{units_section(describe(config, rate_hz))}{_driver(name, interface)}

## Settings

{_settings(config)}

## Testbench

`{name}_tb.v` checks the core against vectors from the bit-true model, and prints PASS or FAIL:

    iverilog -g2001 -o {name}.vvp {name}_tb.v {name}.v
    vvp {name}.vvp
"""


def fusesoc_core(name: str, summary: str, version: str) -> str:
    quoted = json.dumps  # so that YAML takes a name such as `on` as text
    return f"""\
CAPI=2:
# {NOTICE}
name: {quoted(f"wavelock:cores:{name}:{version}")}
description: {quoted(summary)}

filesets:
  rtl:
    files: [{name}.v]
    file_type: verilogSource
  tb:
    files: [{name}_tb.v]
    file_type: verilogSource

targets:
  default:
    filesets: [rtl]
    toplevel: {quoted(name)}
  sim:
    description: Run the self-checking testbench
    default_tool: icarus
    filesets: [rtl, tb]
    toplevel: {name}_tb
  lint:
    default_tool: verilator
    filesets: [rtl]
    toplevel: {quoted(name)}
    tools:
      verilator:
        mode: lint-only
"""
