"""From a core, an input and a board to the clock, the buffers and the share of results sent."""

import math
from dataclasses import dataclass, replace

from wavelock.boards import clocking
from wavelock.boards.board import Board
from wavelock.boards.live.intake import SPARE_WORDS
from wavelock.boards.live.reporter import Pace, Reporting
from wavelock.boards.live.source import Sampling, Source
from wavelock.boards.live.stream import HEADER, Description
from wavelock.boards.protocol import CRC_BYTES
from wavelock.gateware.export.verilog import tdata_bits
from wavelock.golden.core import Config
from wavelock.golden.errors import WavelockError, warn

RATE_TOLERANCE = 0.01
EXACTNESS = 1.15  # how much faster a clock may be, to come nearer to the input's rate
EASY_HZ = 20e6  # every core meets timing here, so the clock may rise to it to suit more parts
CHECK_S = 0.04  # at least, between two looks at the input's health
DESCRIPTION_SHIFT = 4  # log2 of the checks from one description to the next
_NUMBERED_S = 100 * 86_400  # before the samples' number wraps
_TYPICAL_DESCRIPTION_BYTES = 256


@dataclass(frozen=True)
class Clocking:
    board: Board  # with its PLL
    sampling: Sampling
    needed_hz: float


def plan_clock(
    name: str, config: Config, source: Source, rate_hz: float, board: Board, clock_hz: float | None
) -> Clocking:
    """The least clock at which the core `name` keeps up, or the one that is asked for.

    One that all the usual parts take is preferred. If there is none, a warning names the parts.
    """
    core_clocks = max(config.clocks_per_sample, source.beats)
    fastest_hz = board.fpga.fastest_hz
    uart_hz = clocking.LEAST_CLOCKS_PER_BIT * board.baud
    needed_hz = max(source.needed_hz(rate_hz, core_clocks), uart_hz)
    need = f"{name} needs a clock of {needed_hz / 1e6:.6g} MHz to keep up with {source.text}"
    need += f" at {rate_hz:.10g} samples a second"
    if clock_hz and clock_hz < needed_hz:
        raise WavelockError(f"{need}, and --clock is {clock_hz / 1e6:g}")
    if not clock_hz and needed_hz > fastest_hz:
        raise WavelockError(f"{need}, and {board.name} reaches {fastest_hz / 1e6:g} at most")

    def error(sampling: Sampling) -> float:
        return round(abs(sampling.rate_hz / rate_hz - 1), 9)

    def suits(sampling: Sampling) -> bool:
        return not source.objection(sampling)

    choices: list[Clocking] = []
    for clocked in clocking.clocked(board):
        reach_hz = max(EXACTNESS * choices[0].board.clock_hz, EASY_HZ) if choices else math.inf
        if not clock_hz and clocked.clock_hz > reach_hz:
            break
        ways = source.samplings(clocked.clock_hz, rate_hz) if clocked.clock_hz >= needed_hz else ()
        good = [
            w
            for w in ways
            if w.divider * w.decimation >= core_clocks and error(w) <= RATE_TOLERANCE
        ]
        if good:
            best = min(good, key=lambda way: (not suits(way), error(way)))
            choices.append(Clocking(clocked, best, needed_hz))
    if not choices:
        raise WavelockError(
            f"{need}, and no such clock of {board.name} divides into that rate, to within"
            f" {RATE_TOLERANCE:.0%}; choose another --input-rate"
        )
    if clock_hz:
        near = clocking.nearest(
            [c.board for c in choices], clock_hz, "its UART and the input's rate"
        )
        chosen = next(choice for choice in choices if choice.board is near)
    else:
        choices = [choice for choice in choices if suits(choice.sampling)] or choices
        slow = [c for c in choices if c.board.clock_hz <= EXACTNESS * choices[0].board.clock_hz]
        chosen = min(slow, key=lambda choice: error(choice.sampling))
    if objection := source.objection(chosen.sampling):
        warn(objection)
    timing = source.pin_timing(chosen.sampling, chosen.board.clock_hz)
    return replace(chosen, board=replace(chosen.board, pin_timing=timing))


def hold_off_bits(config: Config) -> int:
    """log2 of the clocks for which a core is left to prepare itself after a reset."""
    return config.latency_clocks.bit_length()


def check_bits(config: Config, clocks: Clocking) -> int:
    """log2 of the clocks between two checks. A slow input gets a hundred samples to show life."""
    check_s = max(CHECK_S, 100 / clocks.sampling.rate_hz)
    return max(math.ceil(math.log2(check_s * clocks.board.clock_hz)), hold_off_bits(config) + 1)


def startup_checks(config: Config, source: Source, clocks: Clocking) -> int:
    """The checks that look back on a time in which a sound part may still have been silent."""
    if not source.startup_samples:
        return 0
    silent = source.startup_samples * clocks.sampling.divider * clocks.sampling.decimation
    return math.ceil((2 ** hold_off_bits(config) + silent) / 2 ** check_bits(config, clocks))


def intake_depth(source: Source, clocks: Clocking, stall_clocks: int) -> int:
    samples = math.ceil(stall_clocks * clocks.sampling.rate_hz / clocks.board.clock_hz) + 1
    return 1 << (samples * source.beats + SPARE_WORDS).bit_length()


def plan_reporting(config: Config, pace: Pace, clocks: Clocking, every: int | None) -> Reporting:
    """`every` is by default the least that fits the line."""
    board, rate_hz = clocks.board, clocks.sampling.rate_hz
    number_bytes = max(4, math.ceil(math.log2(rate_hz * _NUMBERED_S) / 8))
    result_bytes = tdata_bits(config.outputs) // 8
    record_bytes = HEADER.size + number_bytes + result_bytes
    if record_bytes + 3 >= 10 * board.clocks_per_bit:
        raise WavelockError(f"results of {result_bytes} bytes need a faster --clock")
    frame_bytes = (record_bytes + CRC_BYTES) * 9 / 8 + 2  # escapes are allowed an eighth
    checks_per_s = board.clock_hz / 2 ** check_bits(config, clocks)
    upkeep = checks_per_s * (frame_bytes + _TYPICAL_DESCRIPTION_BYTES / 2**DESCRIPTION_SHIFT)
    line_bytes_per_s = min(board.baud, board.clock_hz / board.clocks_per_bit) / 10
    beats_per_s = rate_hz * (pace.beats / pace.samples if pace.samples else config.output_ratio)
    load = beats_per_s * frame_bytes / (line_bytes_per_s - upkeep)
    if pace.is_sparse:
        if every not in (None, 1):
            raise WavelockError("--every does not apply: this core's results are all sent")
        if load > 1:
            warn(f"results may come {load:.3g} times as fast as the UART can send them")
        every = 1
    elif every and every < load:
        raise WavelockError(
            f"--every {every} is more than the UART carries at {board.baud} baud; the least that"
            f" fits is {math.ceil(load)}"
        )
    every = every or max(1, math.ceil(load))
    return Reporting(
        pace=pace,
        every=every,
        number_bytes=number_bytes,
        result_bytes=result_bytes,
        load=min(1, load / every),
    )


@dataclass(frozen=True, kw_only=True)
class Plan:
    """All that fixes a listening top level."""

    config: Config
    source: Source
    clocks: Clocking  # its board has the input's pins too
    reporting: Reporting
    stall_clocks: int  # the longest for which the core refuses input
    led: str | None  # the output field that lights the second LED. None: any result does
    description: Description
    shown: str | None = None  # the output field that the spare LEDs show, plus one
