"""The top level of a board that serves as an engine: the bridge, joined to an exported core."""

from typing import Any

from amaranth import Cat, Module

from wavelock.boards.board import Board
from wavelock.boards.bridge import Bridge
from wavelock.boards.protocol import Identity
from wavelock.boards.shell import TOP, Shell, exported_core
from wavelock.golden.core import Config

__all__ = ["TOP", "Top"]


class Top(Shell):
    """`module` is the name of the exported core."""

    def __init__(self, board: Board, module: str, config: Config, identity: Identity) -> None:
        self._module, self._config, self._identity = module, config, identity
        super().__init__(board)

    def elaborate(self, platform: Any) -> Module:
        m = self.begin()
        bridge = Bridge(self._config, self._identity, self._board.clocks_per_bit)
        m.submodules.bridge = bridge
        m.submodules.core = exported_core(
            self._module, self._config, bridge.core, bridge.core_reset
        )
        m.d.comb += [bridge.rx.eq(self.rx), self.tx.eq(bridge.tx)]
        self.light(m, Cat(bridge.error | self.lock_lost, bridge.locked, bridge.busy))
        return m
