"""The model of a machine: it runs a program's translation, which Numba compiles and caches."""

import hashlib
import linecache
import marshal
from functools import cache
from typing import Any

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.machines.arithmetic import (
    Arithmetic,
    DoubleArithmetic,
    FixedArithmetic,
    SingleArithmetic,
)
from wavelock.golden.machines.fixed_assembler import FixedAssembly
from wavelock.golden.machines.floating_assembler import FloatingAssembly
from wavelock.golden.machines.intrinsics import borrowed, pointer
from wavelock.golden.machines.statements import Variable
from wavelock.golden.machines.translation import BANK, Kernel, Peripherals, Translation

_MOST_PORTS = 64


def _definition(function: Any) -> str:
    """The text of a function's file, or its compiled code if it has no file."""
    code = function.__code__
    text = "".join(linecache.getlines(code.co_filename)) or marshal.dumps(code).hex()
    return f"{function.__qualname__}\n{text}"


@cache
def _compiled(source: str, kernels: tuple[tuple[str, Any], ...]) -> Kernel:
    """The function that `source` defines, as a kernel of this file.

    Numba files its cache under the function's name. So the name gets a hash of the source, and of
    the files of the kernels that it calls.
    """
    called = [function.py_func for _, function in kernels if hasattr(function, "py_func")]
    texts = [source, *map(_definition, called)]
    name = f"run_{hashlib.sha256(''.join(texts).encode()).hexdigest()[:24]}"
    names = {**dict(kernels), "pointer": pointer, "borrowed": borrowed, "__name__": __name__}
    exec(compile(source.replace("run", name, 1), __file__, "exec"), names)
    return kernel(names[name])


@cache
def _translated(
    assembly: FixedAssembly | FloatingAssembly, peripherals: Peripherals, double: bool
) -> Translation:
    arithmetic: Arithmetic = DoubleArithmetic() if double else SingleArithmetic()
    if isinstance(assembly, FixedAssembly):
        arithmetic = FixedArithmetic(assembly.machine)
    return Translation(assembly.listing, arithmetic, peripherals)


class MachineModel:
    """A machine with its program, freshly reset.

    `inputs` and `outputs` hold the ports' integers, each at its port's number. With `double`, a
    floating-point program runs without rounding.
    """

    def __init__(
        self,
        assembly: FixedAssembly | FloatingAssembly,
        peripherals: Peripherals,
        double: bool = False,
    ) -> None:
        self.translation = translation = _translated(assembly, peripherals, double)
        self._run = _compiled(translation.source, tuple(translation.kernels.items()))
        self._memory, self._control = translation.memory.copy(), translation.control.copy()
        self.inputs, self.outputs = np.zeros((2, _MOST_PORTS), self._memory.dtype)

    def run(self, state: Any) -> None:
        """Go on until a wait finds that its event has not come. The peripherals get `state`."""
        self._run(self._memory, self._control, self.inputs, self.outputs, state)

    def _index(self, variable: Variable) -> int:
        index = self.translation.indices[variable.cell]
        return index + int(self._control[BANK]) if variable.cell.banked else index

    def __getitem__(self, variable: Variable) -> Any:
        """A variable's word, in the present bank."""
        return self._memory[self._index(variable)].item()

    def __setitem__(self, variable: Variable, word: float) -> None:
        self._memory[self._index(variable)] = word
