"""What every top level has: the board's own pins, its clock and its reset."""

from collections.abc import Mapping
from typing import Any

from amaranth import ClockDomain, ClockSignal, Instance, Module, ResetSignal, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import AsyncFFSynchronizer, FFSynchronizer
from amaranth.lib.wiring import In, Out

from wavelock.boards.platforms import Board
from wavelock.gateware.export.verilog import ports
from wavelock.golden.core import Config

TOP = "wavelock_top"
RESET_BITS = 9  # 512 clocks: an iCE40's block RAM is not ready for some microseconds


def _low(*inputs: str) -> dict[str, int]:
    return {f"i_{name}": 0 for name in inputs}


def _ice40(clk: Value, clock: Value, locked: Value, board: Board) -> tuple[str, dict[str, Any]]:
    fixed = {"p_FEEDBACK_PATH": "SIMPLE", "p_DIVR": 0, "p_FILTER_RANGE": 1, "i_RESETB": 1}
    pins = {"i_PACKAGEPIN": clk, "o_PLLOUTGLOBAL": clock, "o_LOCK": locked}
    return "SB_PLL40_PAD", fixed | pins | _low("BYPASS")


def _ecp5(clk: Value, clock: Value, locked: Value, board: Board) -> tuple[str, dict[str, Any]]:
    loop = Signal(name="pll_feedback")
    filters = {"a_ICP_CURRENT": "12", "a_LPF_RESISTOR": "8"}  # as ecppll sets them
    filters |= {"a_MFG_ENABLE_FILTEROPAMP": "1", "a_MFG_GMCREF_SEL": "2"}
    fixed = {"p_CLKI_DIV": 1, "p_CLKFB_DIV": 1, "p_FEEDBK_PATH": "CLKOP"}
    fixed |= {"p_CLKOP_ENABLE": "ENABLED", "p_CLKOS_ENABLE": "ENABLED"}
    pins = {"i_CLKI": clk, "i_CLKFB": loop, "o_CLKOP": loop, "o_CLKOS": clock, "o_LOCK": locked}
    return "EHXPLLL", filters | fixed | pins | _low("RST", "STDBY")


def _gowin(clk: Value, clock: Value, locked: Value, board: Board) -> tuple[str, dict[str, Any]]:
    fixed = {"p_FCLKIN": f"{board.oscillator_hz / 1e6:g}", "p_DEVICE": board.device}
    pins = {"i_CLKIN": clk, "o_CLKOUT": clock, "o_LOCK": locked}
    return "rPLL", fixed | pins | _low("RESET", "RESET_P", "CLKFB")


class Shell(wiring.Component):
    """`more` are further ports. `lock_lost` outlasts the reset that it causes, until the button."""

    def __init__(self, board: Board, more: Mapping[str, wiring.Member] | None = None) -> None:
        self._board, self.lock_lost = board, Signal()
        pins = {"clk": In(1), "button": In(1), "rx": In(1), "tx": Out(1)}
        pins |= {"led": Out(len(board.used_leds))} | dict.fromkeys(board.tied_high, Out(1))
        super().__init__(pins | dict(more or {}))

    def _dcm(self, m: Module, clock: Value, locked: Value, pressed: Value) -> None:
        board, made = self._board, Signal(name="dcm_output")
        same, feedback = Signal(name="dcm_clk0"), Signal(name="dcm_feedback")
        output: dict[str, Any] = {"p_CLKDV_DIVIDE": float(board.dcm_divide), "o_CLKDV": made}
        if board.pll:
            output = {f"p_{name}": n for name, n in board.pll.dividers.items()} | {"o_CLKFX": made}
        m.submodules.dcm = Instance(
            "DCM_SP",
            p_CLKIN_PERIOD=1e9 / board.oscillator_hz,
            p_CLK_FEEDBACK="1X",
            i_CLKIN=self.clk,
            i_CLKFB=feedback,
            i_RST=pressed,
            o_CLK0=same,
            o_LOCKED=locked,
            **_low("DSSEN", "PSCLK", "PSEN", "PSINCDEC"),
            **output,
        )
        m.submodules.feedback_buffer = Instance("BUFG", i_I=same, o_O=feedback)
        m.submodules.clock_buffer = Instance("BUFG", i_I=made, o_O=clock)

    def _pll(self, m: Module, pressed: Value) -> tuple[Value, Value]:
        """The clock, and whether it is steady."""
        board = self._board
        clock, locked = Signal(name="pll_clock"), Signal(name="pll_locked")
        if board.family == "xc3sda":
            self._dcm(m, clock, locked, pressed)
        elif board.pll:
            primitive = {"ice40": _ice40, "ecp5": _ecp5, "gowin": _gowin}[board.family]
            name, arguments = primitive(self.clk, clock, locked, board)
            dividers = {f"p_{name}": n for name, n in board.pll.dividers.items()}
            m.submodules.pll = Instance(name, **arguments, **dividers)
        return clock, locked

    def begin(self) -> Module:
        """A module with the domain `sync`, and `startup`, which has its clock and no reset."""
        m, board = Module(), self._board
        m.domains.sync = sync = ClockDomain()
        m.domains.startup = startup = ClockDomain(reset_less=True)
        clock, pressed = self.clk, ~self.button if board.button_low else self.button
        held, unlocked, timer = Signal(), Signal(), Signal(RESET_BITS + 1)
        if board.has_pll:
            clock, locked = self._pll(m, pressed)
            # These remember what happens while the clock stands still.
            m.submodules.pressed = AsyncFFSynchronizer(pressed, held, o_domain="startup")
            m.submodules.unlocked = AsyncFFSynchronizer(~locked, unlocked, o_domain="startup")
        else:
            m.submodules.pressed = FFSynchronizer(pressed, held, o_domain="startup")
        causes, settled = Signal(2), Signal(2)
        m.d.comb += causes.eq(held | unlocked << 1)
        m.submodules.settle = FFSynchronizer(causes, settled, o_domain="startup")
        with m.If(settled.any()):
            m.d.startup += timer.eq(0)
            m.d.startup += self.lock_lost.eq(~settled[0] & (self.lock_lost | timer[-1]))
        with m.Elif(~timer[-1]):
            m.d.startup += timer.eq(timer + 1)
        m.d.comb += [sync.clk.eq(clock), startup.clk.eq(clock), sync.rst.eq(~timer[-1])]
        m.d.comb += [getattr(self, name).eq(1) for name in board.tied_high]
        return m

    def light(self, m: Module, lit: Value, shown: Value | int = 0) -> None:
        count = len(self._board.leds)
        m.d.comb += self.led[:count].eq(~lit if self._board.leds_low else lit)
        if self._board.shown_bits:
            m.d.comb += self.led[count:].eq(shown)


def exported_core(module: str, config: Config, wires: Any, reset: Value | int = 0) -> Instance:
    """The core's Verilog, which is compiled beside the top level. `wires` has its ports."""
    return Instance(
        module,
        ("i", "clk", ClockSignal()),
        ("i", "rst", ResetSignal() | reset),
        *(
            ("i" if port.flow == In else "o", name, getattr(wires, name))
            for name, port in ports(config).items()
        ),
    )
