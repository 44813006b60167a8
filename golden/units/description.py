"""The description of a core in physical units, and `Device`, which runs it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from wavelock.golden.core import Config, Register, Write
from wavelock.golden.errors import WavelockError
from wavelock.golden.units.formula import as_text, evaluate

EXAMPLE_RATE_HZ = 1e6  # of the worked examples, where the rate is not known


@dataclass(frozen=True)
class Quantity:
    name: str  # it ends in its unit
    formula: str
    doc: str


@dataclass(frozen=True)
class Store:
    """A setter's write to word `index` of a register."""

    register: Register
    formula: str
    index: str = "0"


@dataclass
class Setter:
    """It refuses unless all `checks` hold and each word fits its register. All formulas see the
    registers as they were before the first write.
    """

    name: str
    doc: str
    arguments: dict[str, str]  # each with a formula for its value in the worked example
    checks: list[str]
    stores: list[Store]


@dataclass
class Description:
    config: Config
    rate_hz: float | None  # at the input
    state: list[Quantity] = field(default_factory=list)  # of `rate_hz` and the registers
    outputs: list[Quantity] = field(default_factory=list)  # of those, and of a result
    setters: list[Setter] = field(default_factory=list)
    traps: list[str] = field(default_factory=list)  # for whoever writes the registers directly
    notes: list[str] = field(default_factory=list)
    example: dict[str, int] = field(default_factory=dict)  # the result of the worked example


class Device:
    """A core's registers as its driver sees them. It starts from their values after a reset."""

    def __init__(self, description: Description, rate_hz: float | None = None) -> None:
        self._description = description
        self._state = {quantity.name: quantity.formula for quantity in description.state}
        self.rate_hz = rate_hz or description.rate_hz or EXAMPLE_RATE_HZ
        single = (r for r in description.config.registers if len(r.initial) == 1)
        self.registers = {register.field.name: register.initial[0] for register in single}

    def value(self, formula: str, given: Mapping[str, float] | None = None) -> float:
        def value_of(name: str) -> float:
            if given and name in given:
                return given[name]
            if name.startswith("reg."):
                return self.registers[name.removeprefix("reg.")]
            return self.rate_hz if name == "rate_hz" else self.value(self._state[name])

        return evaluate(formula, value_of)

    def decode(self, result: Mapping[str, int]) -> dict[str, float]:
        """One result, given as its fields' integers, in physical units."""
        given = {f"out.{name}": value for name, value in result.items()}
        return {q.name: self.value(q.formula, given) for q in self._description.outputs}

    def set(self, name: str, *values: float) -> list[Write]:
        """The writes that a setter makes. If it refuses, nothing has changed."""
        (setter,) = (setter for setter in self._description.setters if setter.name == name)
        given = dict(zip(setter.arguments, values, strict=True))
        if not all(map(math.isfinite, values)):
            raise WavelockError(f"set_{name} takes finite numbers, not {values}")
        for check in setter.checks:
            if not self.value(check, given):
                raise WavelockError(f"set_{name} needs {as_text(check)}")
        words = [self.value(store.formula, given) for store in setter.stores]
        for store, word in zip(setter.stores, words, strict=True):
            own = store.register.field
            if not own.low <= word <= own.high:
                raise WavelockError(f"{own.name} holds {own.low} to {own.high}, not {word:.0f}")
        writes = []
        for store, word in zip(setter.stores, map(int, words), strict=True):
            writes.append(Write(store.register.address + int(self.value(store.index, given)), word))
            if store.register.field.name in self.registers:
                self.registers[store.register.field.name] = word
        return writes
