"""A core's timing at its ports, drawn in text for its datasheet."""

from collections.abc import Callable

from wavelock.gateware.export.interface import Interface
from wavelock.golden.core import Config

_CELL = 6  # characters to a clock


def _level(high: Callable[[int], bool]) -> Callable[[int, int | None], str]:
    def cell(clock: int, before: int | None) -> str:
        level = "-" if high(clock) else "_"
        changes = before is not None and high(before) != high(clock)
        return (("/" if high(clock) else "\\") if changes else level).ljust(_CELL, level)

    return cell


def _bus(label: Callable[[int], str]) -> Callable[[int, int | None], str]:
    return lambda clock, _: f"<{label(clock):^{_CELL - 2}}>" if label(clock) else "." * _CELL


def timing_diagram(config: Config, interface: Interface) -> str:
    """Two samples in and their results out, of which the second meets a stall."""
    period, latency = config.clocks_per_sample, interface.latency_clocks(config)
    exact = config.beat_for_beat and period == 1
    # Where the latency varies, the results are drawn after a break, with no clock numbers.
    first = latency if exact else period + 4
    second = first + (1 if exact else 4)
    taken, given = {0: "x0", period: "x1"}, {first: "y0", second: "y1", second + 1: "y1"}
    events = [*taken, *given]
    clocks = sorted({clock + step for clock in events for step in (-1, 0, 1)} - {-1})

    def is_stalled(clock: int) -> bool:
        return clock == second

    def is_ready(clock: int) -> bool:
        return not is_stalled(clock)

    rows: dict[str, Callable[[int, int | None], str]] = {
        "clock": lambda clock, _: f"{clock if exact or clock <= period else '':^{_CELL}}",
        "clk": lambda clock, _: "/--\\__",
        "s_axis_tvalid": _level(lambda clock: clock in taken),
        "s_axis_tdata": _bus(lambda clock: taken.get(clock, "")),
        **({"s_axis_tready": _level(is_ready)} if exact and not interface.register_ready else {}),
        "m_axis_tvalid": _level(lambda clock: clock in given),
        "m_axis_tdata": _bus(lambda clock: given.get(clock, "")),
        "m_axis_tready": _level(lambda clock: not is_stalled(clock)),
    }
    lines = []
    for name, cell in rows.items():
        line = f"{name:<15}"
        for before, clock in zip([None, *clocks], clocks, strict=False):
            is_break = before is not None and clock - before > 1
            line += " ~ " * is_break + cell(clock, None if is_break else before)
        lines.append(line.rstrip())
    return "\n".join(lines)
