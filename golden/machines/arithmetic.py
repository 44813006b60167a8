"""How each machine's operations are written in a program's translation."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from enum import IntEnum
from typing import Any, ClassVar

import numpy as np

from wavelock.golden.dsp.divide import divide
from wavelock.golden.dsp.fixed import wrap
from wavelock.golden.dsp.multiply import multiply
from wavelock.golden.machines import floating_point
from wavelock.golden.machines.fixed_point import FixedPoint
from wavelock.golden.machines.formulas import Operator
from wavelock.golden.machines.intrinsics import saturate


class Arithmetic(ABC):
    """The methods take Python source for a value, and give source for what is made of it."""

    dtype: ClassVar[type]
    kernels: Mapping[str, Any]  # by the names that the source calls them
    templates: Mapping[Operator, str]
    banks = 1
    # Whether constants are written into the source. If they are not, they lie in memory, so
    # programs that differ only in their constants are compiled once.
    inlines_constants = False

    @abstractmethod
    def constant(self, value: float) -> float:
        """The word that the machine holds for `value`. This is a number, and not source."""

    @abstractmethod
    def truth(self, condition: str) -> str:
        """A condition as the machine's 1 or 0."""

    @abstractmethod
    def read(self, port: IntEnum, value: str) -> str:
        """The word that the program sees when the input `port` holds `value`."""

    @abstractmethod
    def written(self, port: IntEnum, value: str) -> str:
        """What the output `port` holds once the word `value` is written to it."""

    def whole(self, number: str) -> str:
        return f"int({number})"


class FixedArithmetic(Arithmetic):
    dtype = np.int64
    inlines_constants = True

    def __init__(self, machine: FixedPoint) -> None:
        self._machine, self._fraction, width = machine, machine.word.fraction, machine.word.width
        self.banks = 1 << machine.bank_bits
        self.kernels = {"saturate": saturate, "wrap": wrap, "multiply": multiply, "divide": divide}
        self.templates = {
            Operator.ADD: f"saturate({{}} + {{}}, {width})",
            Operator.SUBTRACT: f"saturate({{}} - {{}}, {width})",
            Operator.MULTIPLY: f"multiply({{}}, {{}}, {self._fraction}, {width})",
            Operator.DIVIDE: f"divide({{}}, {{}}, {self._fraction}, {width})",
        }

    def constant(self, value: float) -> float:
        return self._machine.encode(value)

    def truth(self, condition: str) -> str:
        return f"(({condition}) << {self._fraction})"

    def read(self, port: IntEnum, value: str) -> str:
        form = self._machine.inputs[port]
        return _shifted(f"-{value}" if form.flag else value, self._fraction - form.fraction)

    def written(self, port: IntEnum, value: str) -> str:
        form = self._machine.outputs[port]
        value = _shifted(value, form.fraction - self._fraction)
        if not form.signed:
            return f"{value} & {2**form.width - 1}"
        return f"{'saturate' if form.saturates else 'wrap'}({value}, {form.width})"

    def whole(self, number: str) -> str:
        return _shifted(number, -self._fraction)


def _shifted(value: str, bits: int) -> str:
    return f"({value} << {bits})" if bits >= 0 else f"({value} >> {-bits})"


class SingleArithmetic(Arithmetic):
    """The floating-point machine's arithmetic: doubles, rounded to singles at each operation."""

    dtype = np.float64

    def __init__(self) -> None:
        names = "single", "inverse_root", "port_value"
        self.kernels = {name: getattr(floating_point, name) for name in names}
        rounder = floating_point.ROUNDER
        self.templates = {
            Operator.ADD: "single({} + {})",
            Operator.SUBTRACT: "single({} - {})",
            Operator.MULTIPLY: "single({} * {})",
            Operator.ROUND: f"single(single({{}} + {rounder}) - {rounder})",
            Operator.INVERSE_ROOT: "inverse_root({})",
        }

    def constant(self, value: float) -> float:
        return float(np.float32(value))

    def truth(self, condition: str) -> str:
        return f"(1.0 * ({condition}))"

    def read(self, port: IntEnum, value: str) -> str:
        return f"single({value})"

    def written(self, port: IntEnum, value: str) -> str:
        return f"port_value({value})"


class DoubleArithmetic(SingleArithmetic):
    """The floating-point machine's operations with no rounding, and with an exact root."""

    def __init__(self) -> None:
        self.kernels = {"rint": np.rint, "sqrt": math.sqrt}
        self.templates = {
            Operator.ADD: "({} + {})",
            Operator.SUBTRACT: "({} - {})",
            Operator.MULTIPLY: "({} * {})",
            Operator.ROUND: "rint({})",
            Operator.INVERSE_ROOT: f"(1 / sqrt(max(abs({{}}), {floating_point.SMALLEST})))",
        }

    def constant(self, value: float) -> float:
        return value

    def read(self, port: IntEnum, value: str) -> str:
        return value

    def written(self, port: IntEnum, value: str) -> str:
        return value
