"""What the float and the bit-true model have in common: registers, state and output limits."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np

from wavelock.golden.core import Block, Model
from wavelock.golden.dsp.fixed import wrap
from wavelock.golden.frequency import control, lock
from wavelock.golden.frequency.config import ESTIMATE, HIGH, LOW, FrequencyConfig

_COUNTERS = ("slot", "fill")
_NUMBERS = ("estimate", "phase", "sum_i", "sum_q", "last_i", "last_q", "angle", "turn")


class Shape(NamedTuple):
    """What the loops take from the config."""

    frequency_bits: int
    power_bits: int
    estimate_bits: int
    lookup_bits: int
    order_shift: int
    stride_shift: int
    maf: int
    tolerance_shift: int
    ratio_tolerance: int
    roms: bool


class Memory(NamedTuple):
    """What a loop keeps from one block to the next."""

    record: np.ndarray  # one element, with named fields
    controls: np.ndarray  # by register address
    steps: np.ndarray  # on their way to the NCO: the last `loop_delay` phase steps,
    means: np.ndarray  # their moving average,
    flags: np.ndarray  # and the stage that each belongs to
    window: np.ndarray  # the last `maf` values of I, Q and the estimate


class Traces(NamedTuple):
    """A loop's output, one element per sample."""

    i: np.ndarray
    q: np.ndarray
    frequency: np.ndarray
    locked: np.ndarray


class FrequencyModel(Model):
    number: Any  # the type that the model computes in

    def __init__(self, config: FrequencyConfig) -> None:
        self.config = config
        self.plan = control.Plan.of(config)
        self.shape = Shape(
            config.frequency_bits,
            config.power_bits,
            config.estimate_bits,
            config.nco.lookup_bits,
            config.order_shift,
            config.stride_shift,
            config.maf,
            config.tolerance_shift,
            config.ratio_tolerance,
            config.roms,
        )
        fields = dict(control.STATE + lock.STATE) | dict.fromkeys(_COUNTERS, np.int64)
        fields |= dict.fromkeys((*_NUMBERS, "total"), self.number)
        record = np.zeros(1, list(fields.items()))
        record["announce"], record["waiting"] = control.RESTART, 1
        delay = config.loop_delay
        self.memory = Memory(
            record,
            np.array([register.initial[0] for register in config.controls]),
            np.zeros(delay, self.number),
            np.zeros(delay, self.number),
            np.zeros(delay, np.int64),
            np.zeros((config.maf, 3), self.number),
        )
        self._move_to(self.memory.controls[ESTIMATE])

    def write(self, address: int, value: int) -> None:
        if address >= len(self.config.registers):
            return
        field = self.config.registers[address].field
        bits = value & ((1 << field.width) - 1)
        self.memory.controls[address] = wrap(bits, field.width) if field.signed else bits
        if address == ESTIMATE:
            self._move_to(self.memory.controls[ESTIMATE])

    def process(self, block: Block) -> Block:
        size = len(block["i"])
        traces = Traces(*(np.empty(size, kind) for kind in (*[self.number] * 3, np.int64)))
        power = self._run(block["i"], block["q"], traces)
        frequency, locked = traces.frequency, traces.locked
        if self.config.mode != "precise":  # whose loop is limited, not just its output
            low, high = self.memory.controls[[LOW, HIGH]]
            locked &= (low <= frequency) & (frequency <= high)
            frequency = np.where(frequency > high, high, np.maximum(frequency, low))
        return {
            "i": traces.i,
            "q": traces.q,
            "frequency": frequency,
            "power": power,
            "locked": locked,
        }

    @abstractmethod
    def _move_to(self, word: int) -> None:
        """Set the loop's estimate to a frequency word."""

    @abstractmethod
    def _run(self, i: np.ndarray, q: np.ndarray, traces: Traces) -> np.ndarray:
        """Fill `traces`, and return the power."""
