"""A board's pins in each toolchain's constraint language."""

from collections.abc import Iterator

from wavelock.boards.platforms import Board


def _pcf(board: Board) -> Iterator[str]:
    for port, pin in board.pins.items():
        yield f"set_io {'-pullup yes ' if pin.pull == 'UP' else ''}{port} {pin.site}"


def _lpf(board: Board) -> Iterator[str]:
    for port, pin in board.pins.items():
        yield f'LOCATE COMP "{port}" SITE "{pin.site}";'
        yield f'IOBUF PORT "{port}" IO_TYPE={pin.standard} PULLMODE={pin.pull or "NONE"};'


def _cst(board: Board) -> Iterator[str]:
    for port, pin in board.pins.items():
        yield f'IO_LOC "{port}" {pin.site};'
        yield f'IO_PORT "{port}" IO_TYPE={pin.standard} PULL_MODE={pin.pull or "NONE"};'


def _ucf(board: Board) -> Iterator[str]:
    yield "CONFIG VCCAUX = 3.3;"
    for port, pin in board.pins.items():
        net, pull = port.replace("[", "<").replace("]", ">"), pin.pull and f" | PULL{pin.pull}"
        yield f'NET "{net}" LOC = {pin.site} | IOSTANDARD = {pin.standard}{pull or ""};'
    yield f"# ISE carries this through the DCM, to the core's {board.clock_hz / 1e6:g} MHz."
    yield 'NET "clk" TNM_NET = "clk";'
    yield f'TIMESPEC "TS_clk" = PERIOD "clk" {1e9 / board.oscillator_hz:g} ns HIGH 50%;'


_WRITERS = {"pcf": _pcf, "lpf": _lpf, "cst": _cst, "ucf": _ucf}


def constraints(board: Board, language: str) -> str:
    """`language` is the file's extension."""
    return "".join(f"{line}\n" for line in _WRITERS[language](board))
