"""A board's pins in each toolchain's constraint language."""

from collections.abc import Iterator

from wavelock.boards.platforms import Board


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


def _ucf(board: Board) -> Iterator[str]:
    yield "CONFIG VCCAUX = 3.3;"
    for port, pin in board.pins.items():
        net, pull = port.replace("[", "<").replace("]", ">"), pin.pull and f" | PULL{pin.pull}"
        yield f'NET "{net}" LOC = {pin.site} | IOSTANDARD = {pin.standard}{pull or ""};'
    yield f"# ISE carries this through the DCM, to the core's {board.clock_hz / 1e6:g} MHz."
    for port, hz in _clocks_hz(board).items():
        yield f'NET "{port}" TNM_NET = "{port}";'
        yield f'TIMESPEC "TS_{port}" = PERIOD "{port}" {1e9 / hz:g} ns HIGH 50%;'
    for port in board.input_clocks_hz:  # a header's pin need not be a global clock input
        yield f'NET "{port}" CLOCK_DEDICATED_ROUTE = FALSE;'


_WRITERS = {"pcf": _pcf, "lpf": _lpf, "cst": _cst, "sdc": _sdc, "ucf": _ucf}


def constraints(board: Board, language: str) -> str:
    """`language` is the file's extension."""
    return "".join(f"{line}\n" for line in _WRITERS[language](board))
