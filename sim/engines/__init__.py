"""One way to run any core on any engine."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from wavelock.golden.core import ADDRESS_BITS, Block, Model, checked_block
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import C, Core

ENGINES = ("float", "bittrue", "rtl")  # those that need no port


class Engine(Model):
    """A core, freshly reset, on the engine `name`. It refuses input that the ports cannot hold.

    `name` is one of ENGINES, or `board:PORT`.
    """

    def __init__(self, core: Core[C], config: C, name: str = "bittrue") -> None:
        self._inputs = config.inputs
        if name == "float":
            self._model = core.float_model(config)
        elif name == "bittrue":
            self._model = core.bittrue_model(config)
        elif name == "rtl":
            from wavelock.sim.engines.rtl import RtlModel

            self._model = RtlModel(core, config)
        elif name in ("board", "board:"):
            raise WavelockError("the board engine needs a port: board:/dev/ttyUSB1, or board:sim")
        elif isinstance(name, str) and name.startswith("board:"):
            from wavelock.sim.engines.board import BoardModel

            self._model = BoardModel(core, config, name.removeprefix("board:"))
        else:
            raise WavelockError(f"engine must be one of {', '.join(ENGINES)}, board, not {name!r}")

    def process(self, block: Mapping[str, ArrayLike]) -> Block:
        return self._model.process(checked_block(self._inputs, block))

    def write(self, address: int, value: int) -> None:
        if not 0 <= address < 1 << ADDRESS_BITS:
            raise WavelockError(f"a register address has {ADDRESS_BITS} bits; {address} does not")
        self._model.write(address, value)
