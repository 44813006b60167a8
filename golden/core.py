"""The shape that every core shares: its ports, its config and its models."""

import dataclasses
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.errors import WavelockError

T = TypeVar("T")

Block = dict[str, np.ndarray]
"""Consecutive beats of a stream: one array per field, in units of that field's last bit."""

ADDRESS_BITS = 16
DATA_BITS = 32


@dataclass(frozen=True)
class Field:
    """A number in a stream's payload. It stands for `integer / 2**fraction`, in `unit`."""

    name: str
    width: int  # at most 63, so that an int64 holds it
    doc: str
    signed: bool = True
    fraction: int = 0
    unit: str = ""

    @property
    def low(self) -> int:
        return -(1 << (self.width - 1)) if self.signed else 0

    @property
    def high(self) -> int:
        return (1 << (self.width - self.signed)) - 1

    @property
    def step(self) -> float:
        return 2.0**-self.fraction

    @property
    def format(self) -> str:
        """The number format in words, for headers and datasheets."""
        parts = [f"{'signed' if self.signed else 'unsigned'} {self.width}"]
        if self.fraction or self.unit:
            step = f"2^{-self.fraction}" if self.fraction else "1"
            parts.append(f"step {step} {self.unit}".rstrip())
        return ", ".join(parts)


LAST = Field("last", 1, "ends a signal, and drains a core that looks ahead", signed=False)


@dataclass(frozen=True)
class Register:
    """A setting behind the write port: one word, or a memory with a word per address.

    A reset returns a single word to its `initial` value. A memory keeps what was loaded.
    """

    field: Field  # at most DATA_BITS wide
    address: int
    initial: tuple[int, ...]

    def writes(self) -> list["Write"]:
        """The writes that load `initial`."""
        return [Write(self.address + n, value) for n, value in enumerate(self.initial)]


@dataclass(frozen=True)
class Write:
    """One use of the write port, made while no sample is in flight."""

    address: int
    value: int


@dataclass(frozen=True)
class Stimulus:
    """A named regression case: blocks and register writes, applied in order after a reset."""

    name: str
    steps: Sequence[Block | Write]


@dataclass(frozen=True)
class Budget:
    """How far one output of the bit-true model may lie from the float model's.

    `error(bittrue, reference)` takes a block of each model's output, and gives the errors in
    `unit` of those beats that count. `statistic` reduces their magnitudes to one number.
    """

    name: str
    unit: str
    limit: float
    error: Callable[[Block, Block], np.ndarray]
    statistic: Literal["rms", "max", "mean"] = "rms"

    @classmethod
    def in_steps(cls, name: str, limit: float) -> Self:
        """A limit on the largest difference in field `name`, in units of its last bit."""
        return cls(name, "LSB", limit, lambda ours, ideal: ours[name] - ideal[name], "max")


def setting(
    default: T,
    doc: str,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    choices: Sequence[T] = (),
    runtime: bool = False,
) -> T:
    """Declare a config field that users may set. Its type is that of `default`.

    `runtime` says that the setting changes nothing but the initial values of registers.
    """
    limits = {"doc": doc, "low": low, "high": high, "choices": tuple(choices), "runtime": runtime}
    return dataclasses.field(default=default, metadata=limits)


_KINDS: dict[type, tuple[type | tuple[type, ...], str]] = {
    bool: ((bool, np.bool_), "true or false"),
    int: (numbers.Integral, "a whole number"),
    float: (numbers.Real, "a number"),
    str: (str, "text"),
}


@dataclass(frozen=True)
class Config(ABC):
    """Everything that fixes a core. The models and the gateware take the same object."""

    beat_for_beat: ClassVar[bool] = False  # whether each input beat gives exactly one output beat

    def __post_init__(self) -> None:
        for field in self.settings():
            value, limits = getattr(self, field.name), field.metadata
            kind: type = type(field.default)
            accepted, in_words = _KINDS[kind]
            if not isinstance(value, accepted):
                raise WavelockError(f"{field.name} must be {in_words}, not {value!r}")
            value = kind(value)
            object.__setattr__(self, field.name, value)
            if limits["choices"] and value not in limits["choices"]:
                choices = ", ".join(map(str, limits["choices"]))
                raise WavelockError(f"{field.name} must be one of {choices}, not {value!r}")
            if kind is float and not math.isfinite(value):
                raise WavelockError(f"{field.name} must be finite, not {value}")
            if kind in (int, float) and not limits["low"] <= value <= limits["high"]:
                raise WavelockError(
                    f"{field.name} must be from {limits['low']} to {limits['high']}, not {value}"
                )
        self.validate()

    def validate(self) -> None:  # noqa: B027
        """Raise WavelockError for settings that are valid alone but not together."""

    @classmethod
    def settings(cls) -> list[dataclasses.Field[Any]]:
        return [field for field in dataclasses.fields(cls) if "doc" in field.metadata]

    def values(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in self.settings()}

    def changed(self, **settings: Any) -> Self:
        return dataclasses.replace(self, **settings)

    def following(self, source: Sequence[Field], given: Collection[str]) -> Self:
        """As a chain uses it behind a core with the outputs `source`. `given` settings stay."""
        return self

    def hardware(self) -> Self:
        """The same circuit with default register values, which one build can stand in for."""
        defaults = {f.name: f.default for f in self.settings() if f.metadata["runtime"]}
        try:
            return dataclasses.replace(self, **defaults)
        except WavelockError:  # the defaults do not suit this circuit
            return self

    @property
    @abstractmethod
    def inputs(self) -> tuple[Field, ...]:
        """The payload of stream `i`, lowest bits first."""

    @property
    @abstractmethod
    def outputs(self) -> tuple[Field, ...]:
        """The payload of stream `o`, lowest bits first."""

    @property
    def passed_on(self) -> tuple[Field, ...]:
        """Outputs that a chain takes round its later cores, and puts behind its own."""
        return ()

    @property
    def registers(self) -> tuple[Register, ...]:
        return ()

    @property
    @abstractmethod
    def latency_clocks(self) -> int:
        """Clocks from an input beat to its result, when nothing stalls.

        Where that varies, the longest time for which the core can work without moving a beat.
        The engines take a core that has been quiet for longer to be finished.
        """

    @property
    def clocks_per_sample(self) -> int:
        """Clocks from one sample (all its beats, if it has several) to the next, at full rate."""
        return 1

    @property
    def frame_beats(self) -> int:
        """For a core that takes no input while it works on a frame: the beats of that frame.

        Its `clocks_per_sample` is then a mean, which a FIFO of this depth makes steady.
        """
        return 0

    @property
    def beats_per_result(self) -> int | None:
        """How many input beats make each output beat, where that is fixed."""
        return 1 if self.beat_for_beat else None

    @property
    def output_ratio(self) -> float:
        """Output beats for each sample in the long run, at most. A chain's rate follows from it."""
        return 1.0

    @property
    def burst_beats(self) -> int:
        """The most output beats that one input beat can release."""
        return 1

    @property
    def burst_clocks(self) -> int:
        """Clocks from that input beat to the last of those, when nothing stalls."""
        return self.latency_clocks


class Model(ABC):
    """Runs a core. State carries over from block to block, so a long signal streams."""

    @abstractmethod
    def process(self, block: Block) -> Block:
        """Take input beats, and return all the output beats that they complete."""

    def write(self, address: int, value: int) -> None:
        """Write a register. As in the gateware, unmapped addresses are ignored."""
        return


def checked_block(fields: Sequence[Field], arrays: Mapping[str, ArrayLike]) -> Block:
    """`arrays` as a block of int64, or an error that says why they do not fit `fields`."""
    names = [field.name for field in fields]
    if set(arrays) != set(names):
        raise WavelockError(f"the core takes the fields {names}, not {list(arrays)}")
    block = {}
    for field in fields:
        values = np.asarray(arrays[field.name])
        if values.ndim != 1 or (values.size and values.dtype.kind not in "biu"):
            raise WavelockError(f"{field.name} must be a one-dimensional array of integers")
        if values.size and (values.min() < field.low or values.max() > field.high):
            raise WavelockError(f"{field.name} must lie from {field.low} to {field.high}")
        block[field.name] = np.ascontiguousarray(values, dtype=np.int64)
    if len({len(values) for values in block.values()}) > 1:
        raise WavelockError(f"the fields {names} must have the same length")
    return block


def beats(block: Block) -> int:
    return len(next(iter(block.values())))


def cut(block: Block, start: int, stop: int | None = None) -> Block:
    return {name: values[start:stop] for name, values in block.items()}


def join(blocks: Sequence[Block]) -> Block:
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def ending(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks with the field `last`, which is set on the final beat. It holds one beat back."""
    held: Block | None = None
    for block in blocks:
        if beats(block):
            block = join([held, block]) if held else block
            held = cut(block, -1)
            yield cut(block, 0, -1) | {LAST.name: np.zeros(beats(block) - 1, np.int64)}
    if held:
        yield held | {LAST.name: np.ones(1, np.int64)}
