"""How one core's output fields become the next core's input fields."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from wavelock.golden.core import LAST, Block, Field, beats
from wavelock.golden.dsp.fixed import kernel, round_shift
from wavelock.golden.errors import WavelockError


@kernel
def _rounded(values: np.ndarray, shift: int) -> np.ndarray:
    for n in range(len(values)):
        values[n] = round_shift(values[n], shift)
    return values


@dataclass(frozen=True)
class Wire:
    """The value is kept: the binary points meet, lost bits round half to even, and it saturates."""

    source: Field
    target: Field

    @property
    def dropped_bits(self) -> int:
        """Negative where zeros are appended."""
        return self.source.fraction - self.target.fraction

    @property
    def saturates(self) -> bool:
        scale = Fraction(2) ** -self.dropped_bits
        low, high = self.source.low * scale, self.source.high * scale
        return round(low) < self.target.low or round(high) > self.target.high

    def refusal(self) -> str:
        """Why the source cannot drive the target, or nothing if it can."""
        source, target = self.source, self.target
        if source.unit != target.unit:
            return "their units differ"
        if source.signed and not target.signed:
            return "it cannot hold a negative value"
        if source.width - source.signed - self.dropped_bits > target.width - target.signed + 1:
            return "it holds less than half of the range"
        if source.width - source.signed <= self.dropped_bits:
            return "every bit would be rounded away"
        return ""

    def describe(self) -> str:
        steps = [f"{self.dropped_bits} low bits are rounded off"] if self.dropped_bits > 0 else []
        return ", and ".join(steps + ["it saturates"] * self.saturates) or "exact"

    def convert(self, values: np.ndarray) -> np.ndarray:
        """From either model's output to integers, which both models take."""
        shift = self.dropped_bits
        if values.dtype.kind == "f":
            values = np.rint(values * 2.0**-shift)
        else:
            values = values.astype(np.int64)
            values = _rounded(values, shift) if shift > 0 else values << -shift
        return np.clip(values, self.target.low, self.target.high).astype(np.int64)


def data_fields(fields: Sequence[Field]) -> list[Field]:
    return [field for field in fields if field.name != LAST.name]


@dataclass(frozen=True)
class Join:
    """Fields meet by name, or where each side has just one. A `last` with no source stays low."""

    wires: tuple[Wire, ...]
    targets: tuple[Field, ...]

    @classmethod
    def of(
        cls, giver: str, outputs: Sequence[Field], taker: str, inputs: Sequence[Field]
    ) -> "Join":
        sources, given, taken = {f.name: f for f in outputs}, *map(data_fields, (outputs, inputs))
        if len(given) == len(taken) == 1:
            sources[taken[0].name] = given[0]
        if missing := [field.name for field in taken if field.name not in sources]:
            raise WavelockError(
                f"{taker} cannot follow {giver}: it takes the field {missing[0]!r}, and {giver}"
                f" gives {', '.join(field.name for field in outputs)}"
            )
        wires = tuple(Wire(sources[f.name], f) for f in inputs if f.name in sources)
        for wire in wires:
            if reason := wire.refusal():
                raise WavelockError(
                    f"{taker}'s field {wire.target.name!r} ({wire.target.format}) cannot take"
                    f" {giver}'s {wire.source.name!r} ({wire.source.format}): {reason}"
                )
        return cls(wires, tuple(inputs))

    def convert(self, block: Block) -> Block:
        converted = {wire.target.name: wire.convert(block[wire.source.name]) for wire in self.wires}
        low = np.zeros(beats(block), np.int64)
        return {field.name: converted.get(field.name, low) for field in self.targets}
