"""Which pin each signal of an input is on."""

import re
from collections.abc import Mapping
from dataclasses import replace

from wavelock.boards.board import Board, Pin
from wavelock.boards.live.source import Source
from wavelock.golden.errors import WavelockError, warn

COLUMNS = ("signal", "pin", "header", "direction", "goes to")


def _words(text: str) -> tuple[str, ...]:
    """What counts of a label: `PMOD1A pin 3` is also `pmod1a.3`."""
    return tuple(word for word in re.findall(r"[^\s.:]+", text.upper()) if word != "PIN")


def _site(board: Board, name: str, text: str) -> str:
    """`text` is a label, a pin, both as in a wiring table, or a last word that one label has."""
    labels = {_words(label): site for site, label in board.header.items()}
    words = _words(text)
    first = words[0] if words else ""
    is_pin, ends = board.fpga.has_pin(first), [s for k, s in labels.items() if k[-1:] == words]
    if len(words) == 1 and is_pin:
        if labels.get(words, first) != first:
            warn(f"{name} is on the FPGA's pin {first}, and not at the header's label {first}")
        return first
    if words in labels:
        return labels[words]
    if len(ends) == 1 and not first.isdigit():
        return ends[0]
    if is_pin and words[1:] in labels:
        if (labelled := labels[words[1:]]) != first:
            warn(f"{name} is on pin {first}, and not at {board.header[labelled]}, its label there")
        return first
    example = "".join(f", such as {s} or {label}" for s, label in list(board.header.items())[:1])
    raise WavelockError(
        f"{name}: {text!r} is not a pin of the FPGA or a label of {board.name}'s headers{example}"
    )


def _sites(board: Board, source: Source, chosen: Mapping[str, str]) -> dict[str, str]:
    names, users = [w.name for w in source.wires], {pin.site: n for n, pin in board.pins.items()}
    sites = {}
    for name, text in chosen.items():
        if name not in names:
            raise WavelockError(f"{source.text} has no signal {name!r}; it has {', '.join(names)}")
        site = sites[name] = _site(board, name, text)
        if site in users:
            raise WavelockError(f"{name} cannot have pin {site}, which {users[site]} has")
        users[site] = name
    if strange := [site for site in sites.values() if site not in board.header]:
        warn(f"not among {board.name}'s free pins at 3.3 V, so check: {', '.join(strange)}")
    return sites


def wired(board: Board, source: Source, rate_hz: float, chosen: Mapping[str, str]) -> Board:
    """`board` with the input's pins: the `chosen` ones by signal, and the header's for the rest.

    A signal keeps its default pin unless another has taken that.
    """
    chosen = _sites(board, source, chosen)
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
    for taker, site in chosen.items():
        for name in (n for n, default in defaults.items() if default == site and n not in chosen):
            warn(
                f"{taker} takes {board.header[site]} from {name}, which moves to"
                f" {board.header[sites[name]]} (pin {sites[name]})"
            )
    if board.header_caveat and board.header.keys() & sites.values():
        warn(board.header_caveat)
    pins = {source.port_of(wire): Pin(sites[wire.name], pull=wire.pull) for wire in source.wires}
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
