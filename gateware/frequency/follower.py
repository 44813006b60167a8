"""What the first-order loops of modes `fast` and `paper` share: update, lock, mean and limits."""

from amaranth import Cat, Module, Mux, Signal, Value

from wavelock.gateware.dsp.pipeline import delayed, stage
from wavelock.gateware.frequency.front import Controls, estimate_register, mean, obey_load
from wavelock.golden.frequency import lock
from wavelock.golden.frequency.config import LIMIT_CLOCKS, FrequencyConfig


class Follower:
    """The estimate, with one bit more than a cycle needs: see `arithmetic.refold`."""

    def __init__(self, m: Module, config: FrequencyConfig, controls: Controls) -> None:
        self._m, self._config, self._controls = m, config, controls
        self._estimate = estimate_register(config, spare_bits=1)
        self._score = Signal(range(lock.FULL + 1), name="score")
        self.locked = Signal(name="locked")
        self.narrow = self._score[-1]  # the score is at lock.NARROW or above
        self.word = self._estimate[-config.frequency_bits - 1 : -1].as_signed()

    def move(self, change: Value, valid: Value) -> None:
        m, estimate = self._m, self._estimate
        moved = (estimate + change)[: len(estimate)]
        beyond = (moved[-2] == moved[-3]) & (moved[-1] != moved[-2])
        with m.If(valid):
            m.d.sync += estimate.eq(Cat(moved[:-1], moved[-1] ^ beyond))
        obey_load(m, self._config, self._controls, estimate)

    def weigh(self, small: Value, narrow: Value, valid: Value, quiet: Value) -> None:
        """Score an error that is `valid`. `quiet` comes with its own valid flag."""
        m, score = self._m, self._score
        full = score[-2:].all()
        lowered = score - Mux(narrow, lock.NARROW_PENALTY, lock.WIDE_PENALTY)
        falls = lowered[-1] | (self.narrow & ~lowered[-2])
        with m.If(quiet | (valid & ~small & falls)):
            m.d.sync += [score.eq(0), self.locked.eq(0)]
        with m.Elif(valid):
            m.d.sync += score.eq(Mux(small, score + ~full, lowered))
            with m.If(small & (score == lock.FULL - 1)):
                m.d.sync += self.locked.eq(1)

    def mean(self, valid: list[Value]) -> Value:
        """The output average, as a frequency word. `valid` starts at the moved estimate."""
        config, bits = self._config, self._config.frequency_bits
        extended = self._estimate[-bits - 1 :].as_signed()
        return mean(self._m, config, extended, valid, config.maf, "mean")[:bits].as_signed()

    def limited(self, mean: Value, locked: Value) -> tuple[Value, Value]:
        """`mean` kept inside the band, and `locked` cleared where it was not."""
        m, config, low, high = self._m, self._config, self._controls.low, self._controls.high
        if not config.tunable and config.high - config.low == 1:
            return delayed(m, mean, LIMIT_CLOCKS, "frequency"), delayed(
                m, locked, LIMIT_CLOCKS, "locked"
            )
        under, over = stage(m, mean < low, "under"), stage(m, mean > high, "over")
        frequency = Mux(over, high, Mux(under, low, stage(m, mean, "unlimited")))
        locked = stage(m, locked, "locked") & ~under & ~over
        return stage(m, frequency, "frequency"), stage(m, locked, "locked")
