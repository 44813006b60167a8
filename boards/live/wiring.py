"""Which pin each signal of an input is on."""

import re
from collections.abc import Mapping
from dataclasses import replace

from wavelock.boards.live.source import Source
from wavelock.boards.platforms import Board, Pin
from wavelock.golden.errors import WavelockError, warn

COLUMNS = ("signal", "pin", "header", "direction", "goes to")


def _check(board: Board, source: Source, chosen: Mapping[str, str]) -> None:
    names, users = [w.name for w in source.wires], {pin.site: n for n, pin in board.pins.items()}
    form = r"[0-9]{1,3}" if board.clk.site.isdigit() else r"[A-Z]{1,2}[0-9]{1,2}"
    for name, site in chosen.items():
        if name not in names:
            raise WavelockError(f"{source.text} has no signal {name!r}; it has {', '.join(names)}")
        if not re.fullmatch(form, site):
            example = next(iter(board.header))
            raise WavelockError(f"{name}: {site!r} is not a pin of the FPGA, such as {example}")
        if site in users:
            raise WavelockError(f"{name} cannot have pin {site}, which {users[site]} has")
        users[site] = name
    if strange := [site for site in chosen.values() if site not in board.header]:
        warn(f"not among {board.name}'s free pins at 3.3 V, so check: {', '.join(strange)}")


def wired(board: Board, source: Source, rate_hz: float, chosen: Mapping[str, str]) -> Board:
    """`board` with the input's pins: the `chosen` ones by signal, and the header's for the rest.

    A signal keeps its default pin unless another has taken that.
    """
    _check(board, source, chosen)
    names = [wire.name for wire in source.wires]
    defaults = dict(zip(names, board.header, strict=False))
    sites = {name: site for name, site in defaults.items() if site not in chosen.values()} | {
        **chosen
    }
    free = [site for site in board.header if site not in sites.values()]
    sites |= dict(zip([name for name in names if name not in sites], free, strict=False))
    if len(sites) < len(names):
        raise WavelockError(
            f"{source.text} needs {len(names)} pins, and {board.name} has {len(board.header)} free"
            " ones; name others with --pins"
        )
    if board.header_caveat and len(chosen) < len(names):
        warn(board.header_caveat)
    widths = {port: member.shape for port, member in source.ports.items()}
    pins = {
        wire.name if widths[wire.port] > 1 else wire.port: Pin(sites[wire.name], pull=wire.pull)
        for wire in source.wires
    }
    clocks = {source.clock_port: rate_hz} if source.clock_port else {}
    return replace(board, wiring=pins, input_clocks_hz=clocks)


def showing(board: Board, values: int) -> Board:
    """A `wired` board with LEDs for the numbers from 1 to `values`, if it has enough."""
    bits, taken = values.bit_length(), {pin.site for pin in board.wiring.values()}
    leds = board.spare_leds[:bits]
    if len(leds) < bits or any(led.site in taken for led in leds):
        warn(f"{board.name} has no {bits} free LEDs to show results on; `wavelock monitor` does")
        return board
    return replace(board, shown_bits=bits)


def table(board: Board, source: Source) -> list[tuple[str, ...]]:
    """A row of COLUMNS for each signal of a `wired` board."""
    return [
        (
            w.name,
            pin.site,
            board.header.get(pin.site, ""),
            "out" if w.is_output else "in",
            w.goes_to,
        )
        for w, pin in zip(source.wires, board.wiring.values(), strict=True)
    ]
