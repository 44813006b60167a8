"""A board's pins in each toolchain's constraint language."""

from collections.abc import Iterator

from wavelock.boards.board import Board, PinTiming


def _clocks_hz(board: Board) -> dict[str, float]:
    """By port. From these nextpnr derives the clock of an iCE40's or an ECP5's PLL."""
    return {"clk": board.oscillator_hz} | board.input_clocks_hz


def _pcf(board: Board) -> Iterator[str]:
    for port, pin in board.pins.items():
        yield f"set_io {'-pullup yes ' if pin.pull == 'UP' else ''}{port} {pin.site}"
    for port, hz in _clocks_hz(board).items():
        yield f"set_frequency {port} {hz / 1e6:g}"


def _lpf(board: Board) -> Iterator[str]:
    for port, pin in board.pins.items():
        yield f'LOCATE COMP "{port}" SITE "{pin.site}";'
        yield f'IOBUF PORT "{port}" IO_TYPE={pin.standard} PULLMODE={pin.pull or "NONE"};'
    for port, hz in _clocks_hz(board).items():
        yield f'FREQUENCY PORT "{port}" {hz / 1e6:g} MHZ;'


def _cst(board: Board) -> Iterator[str]:
    for port, pin in board.pins.items():
        yield f'IO_LOC "{port}" {pin.site};'
        yield f'IO_PORT "{port}" IO_TYPE={pin.standard} PULL_MODE={pin.pull or "NONE"};'


def _sdc(board: Board) -> Iterator[str]:
    """For Gowin, where nothing is derived. Other clocks get the core's rate, from --freq."""
    source = "get_pins {pll/CLKOUT}" if board.pll else "get_ports {clk}"
    yield f"create_clock -period {1e9 / board.clock_hz:.4f} [{source}]"


def _ucf_net(port: str) -> str:
    return port.replace("[", "<").replace("]", ">")


def _ucf_offsets(timing: PinTiming) -> Iterator[str]:
    clock = timing.clock
    yield "# The input's pins. Without these, trce would not look at them."
    if timing.clock_out_ns is not None:
        yield f'NET "{clock}" OFFSET = OUT {timing.clock_out_ns:.2f} ns AFTER "clk" RISING;'
        clock = "clk"
    valid = f"{timing.setup_ns:.2f} ns VALID {timing.setup_ns + timing.hold_ns:.2f} ns"
    edge = "FALLING" if timing.is_falling else "RISING"
    for port in timing.data:
        yield f'NET "{_ucf_net(port)}" OFFSET = IN {valid} BEFORE "{clock}" {edge};'


def _ucf(board: Board) -> Iterator[str]:
    if board.config_volts:
        yield f"CONFIG VCCAUX = {board.config_volts};"
    for port, pin in board.pins.items():
        pull = f" | PULL{pin.pull}" if pin.pull else ""
        yield f'NET "{_ucf_net(port)}" LOC = {pin.site} | IOSTANDARD = {pin.standard}{pull};'
    yield f"# ISE carries this through the DCM, to the core's {board.clock_hz / 1e6:g} MHz."
    for port, hz in _clocks_hz(board).items():
        yield f'NET "{port}" TNM_NET = "{port}";'
        yield f'TIMESPEC "TS_{port}" = PERIOD "{port}" {1e9 / hz:g} ns HIGH 50%;'
    for port in board.input_clocks_hz:  # a header's pin need not be a global clock input
        yield f'NET "{port}" CLOCK_DEDICATED_ROUTE = FALSE;'
    if board.pin_timing:
        yield from _ucf_offsets(board.pin_timing)


def _ports(*names: str) -> str:
    return f"[get_ports {{{' '.join(names)}}}]"


def _xdc_input(board: Board, timing: PinTiming, core: str) -> Iterator[str]:
    """`core` is the core's clock. A delay counts from the edge before the one that reads."""
    data, port, period_ns = _ports(*timing.data), _ports(timing.clock), 1e9 / board.clock_hz
    if timing.clock_out_ns is not None:
        yield "# The part's clock must be out early enough for its data to come back in time."
        yield f"set_output_delay -clock {core} -max {period_ns - timing.clock_out_ns:.3f} {port}"
        yield f"set_false_path -hold -to {port}"
        yield f"set_false_path -fall_from {core} -to {port}"
        yield f"set_property IOB TRUE {data}"
        reference = core
    else:
        own, own_ns = f"[get_clocks {timing.clock}]", 1e9 / board.input_clocks_hz[timing.clock]
        yield "# The converter's own clock, whose pin need not be a clock input."
        yield f"set_property CLOCK_DEDICATED_ROUTE FALSE [get_nets {timing.clock}_IBUF]"
        yield "# The FIFO's Gray-coded pointers must cross within one period of the faster clock."
        for source, sink in (own, core), (core, own):
            limit_ns = min(period_ns, own_ns)
            yield f"set_max_delay -datapath_only -from {source} -to {sink} {limit_ns:.3f}"
        reference, period_ns = own + " -clock_fall" * timing.is_falling, own_ns
    yield f"set_input_delay -clock {reference} -max {period_ns - timing.setup_ns:.3f} {data}"
    yield f"set_input_delay -clock {reference} -min {timing.hold_ns:.3f} {data}"


def _xdc(board: Board) -> Iterator[str]:
    if volts := board.config_volts:
        yield f"set_property CFGBVS {'VCCO' if volts >= 2.5 else 'GND'} [current_design]"
        yield f"set_property CONFIG_VOLTAGE {volts} [current_design]"
    for port, pin in board.pins.items():
        place = f"PACKAGE_PIN {pin.site} IOSTANDARD {pin.standard}"
        pull = f" PULL{pin.pull} TRUE" if pin.pull else ""
        yield f"set_property -dict {{{place}{pull}}} {_ports(port)}"
    yield f"# The core runs at {board.clock_hz / 1e6:g} MHz. Vivado derives an MMCM's clock itself."
    for port, hz in _clocks_hz(board).items():
        yield f"create_clock -name {port} -period {1e9 / hz:.3f} {_ports(port)}"
    yield "# These pins keep to no clock. Each input passes through a synchroniser."
    yield f"set_false_path -from {_ports('rx', *['button'] * bool(board.button))}"
    yield f"set_false_path -to {_ports('tx', *(p for p in board.pins if p.split('[')[0] == 'led'))}"
    synchronisers = "NAME =~ *stage?_reg* && NAME !~ core/*"
    yield f"set_property ASYNC_REG TRUE [get_cells -hierarchical -filter {{{synchronisers}}}]"
    if board.pin_timing:
        core = "-of_objects [get_pins mmcm/CLKOUT0]" if board.pll else "clk"
        yield from _xdc_input(board, board.pin_timing, f"[get_clocks {core}]")


_WRITERS = {"pcf": _pcf, "lpf": _lpf, "cst": _cst, "sdc": _sdc, "ucf": _ucf, "xdc": _xdc}


def constraints(board: Board, language: str) -> str:
    """`language` is the file's extension."""
    return "".join(f"{line}\n" for line in _WRITERS[language](board))
