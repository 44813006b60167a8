"""What every top level has: the board's own pins, its clock and its reset."""

import re
from collections.abc import Mapping
from typing import Any

from amaranth import ClockDomain, ClockSignal, Instance, Module, ResetSignal, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import AsyncFFSynchronizer, FFSynchronizer
from amaranth.lib.wiring import In, Out

from wavelock.boards.board import Board
from wavelock.gateware.export.verilog import ports
from wavelock.golden.core import Config

TOP = "wavelock_top"
RESET_BITS = 9  # 512 clocks: an iCE40's block RAM is not ready for some microseconds
_ICE40_PLL_PAD = "35"  # of the SG48: the PLL takes this pin's input buffer for its own
_ATTRIBUTED_CELL = re.compile(r'((?:^ *attribute \\\w+ ".*"\n)+) *cell \\(\w+) ', re.MULTILINE)


def _low(*inputs: str) -> dict[str, int]:
    return {f"i_{name}": 0 for name in inputs}


def _ice40(clk: Value, clock: Value, locked: Value, board: Board) -> tuple[str, dict[str, Any]]:
    fixed = {"p_FEEDBACK_PATH": "SIMPLE", "i_RESETB": 1} | _low("BYPASS")
    pins = {"o_PLLOUTGLOBAL": clock, "o_LOCK": locked}
    if board.clk.site == _ICE40_PLL_PAD:
        return "SB_PLL40_PAD", fixed | pins | {"i_PACKAGEPIN": clk}
    return "SB_PLL40_CORE", fixed | pins | {"i_REFERENCECLK": clk}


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
        pins = {"clk": In(1)} | ({"button": In(1)} if board.button else {})
        pins |= {"rx": In(1), "tx": Out(1)}
        pins |= {"led": Out(len(board.used_leds))} if board.used_leds else {}
        pins |= dict.fromkeys(board.tied_high | board.tied_low, Out(1))
        pins |= dict.fromkeys(board.pulled, In(1))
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

    def _mmcm(self, m: Module, clock: Value, locked: Value, pressed: Value) -> None:
        """The feedback has a buffer too, which aligns the core's clock with the pin's."""
        board, made = self._board, Signal(name="mmcm_output")
        loop, feedback = Signal(name="mmcm_loop"), Signal(name="mmcm_feedback")
        assert board.pll
        dividers: dict[str, Any] = {
            f"p_{name}": float(n) if name.endswith("_F") else n
            for name, n in board.pll.dividers.items()
        }
        m.submodules.mmcm = Instance(
            "MMCME2_BASE",
            p_CLKIN1_PERIOD=round(1e9 / board.oscillator_hz, 3),
            i_CLKIN1=self.clk,
            i_CLKFBIN=feedback,
            i_RST=pressed,
            i_PWRDWN=0,
            o_CLKFBOUT=loop,
            o_CLKOUT0=made,
            o_LOCKED=locked,
            **dividers,
        )
        m.submodules.feedback_buffer = Instance("BUFG", i_I=loop, o_O=feedback)
        m.submodules.clock_buffer = Instance("BUFG", i_I=made, o_O=clock)

    def _pll(self, m: Module, pressed: Value) -> tuple[Value, Value]:
        """The clock, and whether it is steady."""
        board = self._board
        clock, locked = Signal(name="pll_clock"), Signal(name="pll_locked")
        if board.family == "xc3sda":
            self._dcm(m, clock, locked, pressed)
        elif board.family == "xc7":
            self._mmcm(m, clock, locked, pressed)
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
        clock, pressed = self.clk, Signal()
        if board.button:
            m.d.comb += pressed.eq(self.button ^ board.button_low)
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
        m.d.comb += [getattr(self, name).eq(0) for name in board.tied_low]
        return m

    def light(self, m: Module, lit: Value, shown: Value | int = 0) -> None:
        board, count = self._board, len(self._board.leds)
        if count:
            m.d.comb += self.led[:count].eq(~lit if board.leds_low else lit)
        if board.shown_bits:
            m.d.comb += self.led[count:].eq(~shown if board.spare_leds_low else shown)

    def forward_clock(self, m: Module, pin: Value) -> None:
        """The core's clock on a pin. A Xilinx's output register gives it a delay that is timed."""
        clock = ClockSignal()
        fixed: dict[str, Any] = {"i_CE": 1, "o_Q": pin} | _low("R", "S")
        if self._board.family == "xc3sda":
            m.submodules.forward = Instance(
                "ODDR2", i_C0=clock, i_C1=~clock, i_D0=1, i_D1=0, **fixed
            )
        elif self._board.family == "xc7":
            m.submodules.forward = Instance("ODDR", i_C=clock, i_D1=1, i_D2=0, **fixed)
        else:
            m.d.comb += pin.eq(clock)


def with_cell_attributes(verilog: str, netlist: str) -> str:
    """`verilog` with the attributes that the vendors' cells have in the RTLIL `netlist`.

    The export leaves all attributes out, and an ECP5's PLL has its loop filter in them.
    """
    for lines, cell in _ATTRIBUTED_CELL.findall(netlist):
        pairs = re.findall(r'attribute \\(\w+) (".*")', lines)
        attributes = ", ".join(f"{name} = {value}" for name, value in pairs)
        instance = re.compile(rf"^( *)(?={cell}\b)", re.MULTILINE)
        verilog, count = instance.subn(rf"\1(* {attributes} *)\n\1", verilog)
        assert count == 1, f"{cell} must be there once, to be given its attributes"
    return verilog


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
