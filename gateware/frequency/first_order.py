"""What the first-order loops of modes `fast` and `paper` share: update, lock, mean and limits."""

from amaranth import Signal

from wavelock.gateware.dsp.pipeline import Operand, Pipeline, Timed, cat, mux
from wavelock.gateware.frequency.front import Controls, average, estimate_register, obey_load
from wavelock.golden.frequency import lock
from wavelock.golden.frequency.config import FrequencyConfig


class FirstOrderLoop:
    """The estimate, with one bit more than a cycle needs: see `arithmetic.refold`."""

    def __init__(self, m: Pipeline, config: FrequencyConfig, controls: Controls) -> None:
        self._m, self._config, self._controls = m.block("loop_filter"), config, controls
        self._estimate = estimate_register(config, spare_bits=1)
        self.word = self._estimate[-config.frequency_bits - 1 : -1].as_signed()

    def move(self, change: Timed, enable: Operand) -> tuple[Timed, Timed]:
        """The frequency word after this change, and the mean of the last `maf` of them."""
        m, config, estimate = self._m, self._config, self._estimate
        moved = (m.take(change) + estimate)[: len(estimate)]
        beyond = (moved[-2] == moved[-3]) & (moved[-1] != moved[-2])
        moved = cat(moved[:-1], moved[-1] ^ beyond).update(estimate, enable)
        obey_load(m, config, self._controls, estimate)
        extended = moved[-config.frequency_bits - 1 :].as_signed()
        mean = average(m, config, extended, config.maf, "output_average")
        return moved.beside(self.word, "word"), mean[:-1].as_signed()


def lock_detector(
    m: Pipeline, small: Timed, narrow: Timed, counts: Timed, quiet: Timed
) -> tuple[Timed, Timed]:
    """Score each error that `counts`. Returns `locked`, and whether to use the moving average."""
    small, narrow, counts, quiet = m.block("lock_detector").align(small, narrow, counts, quiet)
    score, locked = Signal(range(lock.FULL + 1)), Signal()
    is_narrow, full = score[-1], score[-2:].all()  # the score is at lock.NARROW, and at lock.FULL
    lowered = small.beside(score) - mux(narrow, lock.NARROW_PENALTY, lock.WIDE_PENALTY)
    clears = (~small & (lowered[-1] | (~lowered[-2] & is_narrow))) | quiet
    moves = counts | quiet
    scored = mux(clears, 0, mux(small, score + ~full, lowered)).update(score, moves)
    reaches = small & (score == lock.FULL - 1)
    return (~clears & (reaches | locked)).update(locked, moves), scored[-1]


def limited(
    m: Pipeline, config: FrequencyConfig, controls: Controls, mean: Timed, locked: Timed
) -> tuple[Timed, Timed]:
    """`mean` kept inside the band, and `locked` cleared where it was not."""
    mean, locked = m.block("limiter").align(mean, locked)
    if not config.limits:
        return mean, locked
    under, over = (mean < controls.low).stage("under"), (mean > controls.high).stage("over")
    frequency = mux(over, controls.high, mux(under, controls.low, mean))
    return frequency.stage("frequency"), (locked & ~under & ~over).stage("locked")
