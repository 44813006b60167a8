"""The top level of every board: clock, reset, LEDs, and the bridge joined to an exported core."""

from typing import Any

from amaranth import Cat, ClockDomain, Instance, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import AsyncFFSynchronizer, FFSynchronizer
from amaranth.lib.wiring import In, Out

from wavelock.boards.bridge import Bridge
from wavelock.boards.platforms import Board
from wavelock.boards.protocol import Identity
from wavelock.gateware.export.verilog import ports
from wavelock.golden.core import Config

TOP = "wavelock_top"
RESET_BITS = 9  # 512 clocks: an iCE40's block RAM is not ready for some microseconds


class Top(wiring.Component):
    """`module` is the exported core, whose Verilog is compiled beside this."""

    def __init__(self, board: Board, module: str, config: Config, identity: Identity) -> None:
        self._board, self._module, self._config, self._identity = board, module, config, identity
        pins = {"clk": In(1), "button": In(1), "rx": In(1), "tx": Out(1)}
        super().__init__(pins | {"led": Out(len(board.leds))})

    def _divided_clock(self, m: Module, pressed: Value) -> tuple[Value, Value]:
        """The DCM's slower clock, and whether it is steady."""
        same, feedback = Signal(name="dcm_clk0"), Signal(name="dcm_feedback")
        divided, clock, locked = Signal(name="dcm_clkdv"), Signal(), Signal(name="dcm_locked")
        m.submodules.dcm = Instance(
            "DCM_SP",
            p_CLKIN_PERIOD=1e9 / self._board.oscillator_hz,
            p_CLKDV_DIVIDE=float(self._board.dcm_divide),
            p_CLK_FEEDBACK="1X",
            i_CLKIN=self.clk,
            i_CLKFB=feedback,
            i_RST=pressed,
            **{f"i_{unused}": 0 for unused in ("DSSEN", "PSCLK", "PSEN", "PSINCDEC")},
            o_CLK0=same,
            o_CLKDV=divided,
            o_LOCKED=locked,
        )
        m.submodules.feedback_buffer = Instance("BUFG", i_I=same, o_O=feedback)
        m.submodules.clock_buffer = Instance("BUFG", i_I=divided, o_O=clock)
        return clock, locked

    def _clock_and_reset(self, m: Module) -> ClockDomain:
        """Defines the `sync` domain."""
        m.domains.sync = sync = ClockDomain()
        m.domains.startup = startup = ClockDomain(reset_less=True)
        clock, hold = self.clk, ~self.button if self._board.button_low else self.button
        if self._board.dcm_divide > 1:
            clock, locked = self._divided_clock(m, hold)
            hold = Signal()  # remembers a loss of lock, during which the clock may stand still
            m.submodules.lost = AsyncFFSynchronizer(~locked, hold, o_domain="startup")
        held, timer = Signal(), Signal(RESET_BITS + 1)
        m.submodules.synchroniser = FFSynchronizer(hold, held, o_domain="startup")
        with m.If(held):
            m.d.startup += timer.eq(0)
        with m.Elif(~timer[-1]):
            m.d.startup += timer.eq(timer + 1)
        m.d.comb += [sync.clk.eq(clock), startup.clk.eq(clock), sync.rst.eq(~timer[-1])]
        return sync

    def elaborate(self, platform: Any) -> Module:
        m, board = Module(), self._board
        sync = self._clock_and_reset(m)
        clocks_per_bit = round(board.clock_hz / board.baud)
        m.submodules.bridge = bridge = Bridge(self._config, self._identity, clocks_per_bit)
        m.submodules.core = Instance(
            self._module,
            ("i", "clk", sync.clk),
            ("i", "rst", sync.rst | bridge.core_reset),
            *(
                ("i" if port.flow == In else "o", name, getattr(bridge.core, name))
                for name, port in ports(self._config).items()
            ),
        )
        lit = Cat(bridge.error, bridge.locked, bridge.busy)
        m.d.comb += [
            bridge.rx.eq(self.rx),
            self.tx.eq(bridge.tx),
            self.led.eq(~lit if board.leds_low else lit),
        ]
        return m
