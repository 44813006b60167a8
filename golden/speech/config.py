"""The speech core's settings, ports and number formats."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from wavelock.golden.core import Config, Field, Model, Register, setting
from wavelock.golden.dsp.mac import Arithmetic
from wavelock.golden.dsp.word import Word
from wavelock.golden.errors import WavelockError
from wavelock.golden.speech.filters import NOISE_ORDER, SPEECH_ORDER
from wavelock.golden.speech.network import ORDER, WEIGHTS, Predictor

MODES = ("framewise", "dual", "trained")
WHOLE_BITS = 10  # with the sign. A stable AR(10) model has no coefficient above 252
LEAK_STEPS = 8
UNTRAINED = tuple(Predictor.untrained().centred().weights.tolist())

SAMPLE = Field("sample", 16, "noisy speech at 8 kHz", fraction=15)
SLOT = Field("slot", 5, "0: a sample; 1-10: a; 11-16: b; 17: q; 18: qn", signed=False)
VALUE = Field("value", 43, "the parameter for a slot above 0", fraction=34)
A_SLOT, B_SLOT = 1, 1 + SPEECH_ORDER
Q_SLOT = B_SLOT + NOISE_ORDER
QN_SLOT, SLOTS = Q_SLOT + 1, Q_SLOT + 2

SPEECH = Field("speech", 16, "cleaned speech, `lag` samples late; saturates", fraction=15)
INNOVATION = Field("innovation", 16, "e / sqrt(S); saturates", fraction=8)

R_ADDRESS, Q_ADDRESS, WEIGHTS_ADDRESS = 0, 1, 64
R = Field("r", 32, "variance of the noise", signed=False, fraction=32)
Q = Field("q", 32, "process variance; read at the first sample", signed=False, fraction=32)
WEIGHT = Field("weights", 32, "W1 by rows, b1, w2, b2; dual starts from them", fraction=24)

# Clocks that the gateware takes for a sample, and in addition for the first one after a reset.
_CLOCKS = {"framewise": (734, 161), "dual": (3538, 108), "trained": (597, 35)}


def scale_fraction(f: int) -> int:
    """Fraction bits of a scale: as many as leave room for 1 / sqrt(one step)."""
    return WHOLE_BITS + f // 2 - 3


def encoded(values: np.ndarray | float, into: Field) -> np.ndarray:
    """Floats in units of a field's last bit, rounded and saturated."""
    return np.clip(np.rint(np.divide(values, into.step)), into.low, into.high).astype(np.int64)


@dataclass(frozen=True)
class SpeechConfig(Config):
    """`weights` is what the neural modes' memory holds at power-up. The default is untrained."""

    mode: str = setting(
        "framewise",
        "the model of the speech; framewise is linear and renewed for each frame, dual is a"
        " neural network that learns as it filters, and trained is one that has learnt beforehand",
        choices=MODES,
    )
    lag: int = setting(
        3, "delay of the output, in samples, which lets later samples improve it", low=0, high=9
    )
    track_q: bool = setting(True, "modes dual and trained adapt q to their prediction errors")
    r: float = setting(
        1e-3,
        "modes dual and trained: variance of the noise, where full scale is 1",
        low=0,
        high=1,
        runtime=True,
    )
    q: float = setting(
        1e-3,
        "modes dual and trained: variance of the part of the speech that the network cannot"
        " predict",
        low=0,
        high=1,
        runtime=True,
    )
    fraction_bits: int = setting(
        36, "fraction bits of every number inside the filter", low=24, high=42
    )
    weights: tuple[float, ...] = field(default=UNTRAINED, repr=False)

    def validate(self) -> None:
        if self.neural and self.lag >= ORDER:
            raise WavelockError(f"lag must be below {ORDER} in {self.mode} mode, not {self.lag}")
        limit = -WEIGHT.low * WEIGHT.step
        if len(self.weights) != WEIGHTS or not all(abs(w) <= limit for w in self.weights):
            raise WavelockError(f"weights must be {WEIGHTS} numbers within {limit:g} of zero")

    def hardware(self) -> Self:
        return replace(super().hardware(), weights=UNTRAINED)

    @property
    def neural(self) -> bool:
        return self.mode != "framewise"

    @property
    def word(self) -> Word:
        return Word(WHOLE_BITS + self.fraction_bits, self.fraction_bits)

    @property
    def arithmetic(self) -> Arithmetic:
        return Arithmetic(
            self.word, round_products=True, scale_fraction=scale_fraction(self.fraction_bits)
        )

    @property
    def variance_floor(self) -> float:
        """Added to q and qn, or to r, so that S stays clear of the rounding errors in P."""
        return (64 if self.neural else 16) * 2.0**-self.fraction_bits

    @property
    def leak(self) -> float:
        """Added to Pw's diagonal each sample. It outweighs the rounding of all Pw's entries."""
        return LEAK_STEPS * 2.0**-self.fraction_bits

    @property
    def inputs(self) -> tuple[Field, ...]:
        return (SAMPLE,) if self.neural else (SAMPLE, SLOT, VALUE)

    @property
    def beats_per_result(self) -> int | None:
        return 1 if self.neural else None

    @property
    def outputs(self) -> tuple[Field, ...]:
        return SPEECH, INNOVATION

    @property
    def registers(self) -> tuple[Register, ...]:
        if not self.neural:
            return ()
        contents = (R, R_ADDRESS, [self.r]), (Q, Q_ADDRESS, [self.q])
        return tuple(
            Register(kind, address, tuple(encoded(np.array(values), kind).tolist()))
            for kind, address, values in (*contents, (WEIGHT, WEIGHTS_ADDRESS, self.weights))
        )

    @property
    def clocks_per_sample(self) -> int:
        """A beat that carries a parameter takes one clock more."""
        return _CLOCKS[self.mode][0]

    @property
    def latency_clocks(self) -> int:
        return sum(_CLOCKS[self.mode])


class NeuralModel(Model):
    """The registers of the neural modes, which both models have, by address."""

    def __init__(self, config: SpeechConfig) -> None:
        self._config = config
        self._words = np.zeros(WEIGHTS_ADDRESS + WEIGHTS, np.int64)
        for register in config.registers:
            self._words[register.address :][: len(register.initial)] = register.initial

    def write(self, address: int, value: int) -> None:
        if address < len(self._words):
            low = WEIGHT.low if address >= WEIGHTS_ADDRESS else 0
            self._words[address] = (int(value) - low) % (1 << WEIGHT.width) + low
