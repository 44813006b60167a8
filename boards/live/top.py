"""The top level of a board that listens: pins, FIFO, core, records and UART."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring

from wavelock.boards.live.intake import Intake
from wavelock.boards.live.plan import (
    DESCRIPTION_SHIFT,
    Plan,
    check_bits,
    hold_off_bits,
    intake_depth,
    startup_checks,
)
from wavelock.boards.live.reporter import Listener, Recorder, Sender
from wavelock.boards.live.source import SAMPLE_BITS
from wavelock.boards.shell import Shell, exported_core
from wavelock.gateware.export.verilog import bit_ranges, ports
from wavelock.golden.join import data_fields

LISTENING = "listening"  # the net that a simulated board begins its recording at


class LiveTop(Shell):
    """`module` is the name of the exported core."""

    def __init__(self, plan: Plan, module: str) -> None:
        self._plan, self._module = plan, module
        super().__init__(plan.clocks.board, plan.source.ports)

    def _timers(self, m: Module) -> tuple[Value, Value, Value, Value]:
        """Whether the core has had time to start, a pulse for checks, a rarer one, and a blink."""
        plan = self._plan
        fast, slow = Signal(check_bits(plan.config, plan.clocks)), Signal(DESCRIPTION_SHIFT)
        listening, check, rare = Signal(name=LISTENING), Signal(), Signal()
        m.d.sync += [
            Cat(fast, check).eq(fast + 1),
            Cat(slow, rare).eq(slow + check),
            listening.eq(listening | fast[hold_off_bits(plan.config)]),
        ]
        return listening, check, rare, slow[-1]

    def _stuck(self, m: Module, dead: Value, check: Value) -> Value:
        """The `dead` channels, once the parts have had their time to start."""
        plan = self._plan
        if not (checks := startup_checks(plan.config, plan.source, plan.clocks)):
            return dead
        left = Signal(range(checks + 2), init=checks + 1, name="startup_checks")
        with m.If(check & left.any()):
            m.d.sync += left.eq(left - 1)
        return Mux(left.any(), 0, dead)

    def _feed(self, m: Module, core: Any, beat: Value, valid: Value) -> Intake:
        """A field takes the top bits of its signal. `last`, and a Q that is not there, stay low."""
        plan, sampling = self._plan, self._plan.clocks.sampling
        spare = sampling.divider * sampling.decimation - plan.config.clocks_per_sample
        depth = intake_depth(plan.source, plan.clocks, plan.stall_clocks)
        beats = plan.source.beats
        m.submodules.intake = intake = Intake(len(beat), beats, depth, spare >= 2 * beats)
        m.d.comb += [
            intake.beat.eq(beat),
            intake.valid.eq(valid),
            core.s_axis_tvalid.eq(intake.o.valid),
            intake.o.ready.eq(core.s_axis_tready),
        ]
        fed = data_fields(plan.config.inputs)[: len(beat) // SAMPLE_BITS]
        for field, high, low in bit_ranges(plan.config.inputs):
            if field in fed:
                signal = intake.o.payload.word_select(fed.index(field), SAMPLE_BITS)
                aligned = signal.shift_left(field.width - SAMPLE_BITS)
                m.d.comb += core.s_axis_tdata[low : high + 1].eq(aligned)
        return intake

    def _result(self, core: Any, name: str | None) -> Value:
        """A field of the core's output, or 1 for no name."""
        places = {
            f.name: slice(low, high + 1) for f, high, low in bit_ranges(self._plan.config.outputs)
        }
        return core.m_axis_tdata[places[name]] if name in places else Const(1)

    def _shown(self, m: Module, core: Any) -> Value | int:
        """From the latest result that lit the LED, counted from 1, so that dark means none yet."""
        if not self._board.shown_bits:
            return 0
        shown = Signal(self._board.shown_bits)
        with m.If(core.m_axis_tvalid & self._result(core, self._plan.led).any()):
            m.d.sync += shown.eq(self._result(core, self._plan.shown) + 1)
        return shown

    def _found(self, m: Module, core: Any, tick: Value) -> Value:
        """Lit from a result with the LED's field until a whole tick has gone by without one."""
        plan, flag = self._plan, self._result(core, self._plan.led).any()
        lit, seen, heard = Signal(), Signal(), Signal()
        with m.If(tick & (heard | plan.reporting.pace.is_sparse)):
            m.d.sync += [lit.eq(seen), seen.eq(0), heard.eq(0)]
        with m.If(core.m_axis_tvalid):
            m.d.sync += heard.eq(1)
            with m.If(flag):
                m.d.sync += [lit.eq(1), seen.eq(1)]
        return lit

    def elaborate(self, platform: Any) -> Module:
        m, plan, clocks_per_bit = self.begin(), self._plan, self._board.clocks_per_bit
        listening, check, rare, blink = self._timers(m)
        m.submodules.receiver = receiver = plan.source.receiver(plan.clocks.sampling)
        for name, port in plan.source.ports.items():
            inner, outer = getattr(receiver, name), getattr(self, name)
            if port.flow == wiring.In:
                m.d.comb += inner.eq(outer)
            elif plan.clocks.sampling.divider == 1:  # a converter at the core's own clock
                self.forward_clock(m, outer)
            else:
                m.d.comb += outer.eq(inner)
        stuck = self._stuck(m, receiver.dead, check)
        core = wiring.Signature(ports(plan.config)).create(path=("core",))
        m.submodules.core = exported_core(self._module, plan.config, core)
        intake = self._feed(m, core, receiver.beat, receiver.valid)
        m.submodules.recorder = recorder = Recorder(plan.reporting)
        sender = Sender(plan.reporting, plan.description.to_frame(), clocks_per_bit)
        m.submodules.sender = sender
        m.submodules.listener = listener = Listener(clocks_per_bit)
        m.d.comb += [
            receiver.listening.eq(listening),
            receiver.check.eq(check),
            listener.line.eq(self.rx),
            Cat(core.cfg_we, core.cfg_addr, core.cfg_data).eq(
                Cat(listener.cfg.we, listener.cfg.addr, listener.cfg.data)
            ),
            recorder.i.payload.eq(core.m_axis_tdata),
            recorder.i.valid.eq(core.m_axis_tvalid),
            core.m_axis_tready.eq(recorder.i.ready),
            recorder.report.eq(check | listener.cfg.we),
            recorder.sample.eq(intake.arrived),
            recorder.lost_samples.eq(Cat(intake.lost, receiver.lost)),
            recorder.dead.eq(stuck),
            recorder.writes.eq(listener.writes),
            recorder.lock_lost.eq(self.lock_lost),
            recorder.full.eq(sender.full),
            Cat(sender.byte, sender.put, sender.ends).eq(
                Cat(recorder.byte, recorder.put, recorder.ends)
            ),
            sender.describe.eq(rare | listener.question),
            self.tx.eq(sender.line),
        ]
        dead = stuck.any()
        found = self._found(m, core, rare if plan.reporting.pace.is_sparse else check)
        status = Cat(recorder.overrun | self.lock_lost | dead, found & ~dead, blink)
        self.light(m, status, self._shown(m, core))
        return m
