"""The board engine: a core on an FPGA, or on a simulated board, behind a serial port."""

import os
import shlex
import weakref

from wavelock.boards.protocol import MOST_REQUEST_BYTES, REGISTER_WRITE, Command, Identity, Status
from wavelock.golden.core import DATA_BITS, Block, Model
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import C, Core
from wavelock.sim.engines.link import Link, Reply
from wavelock.sim.packing import pack, unpack
from wavelock.sim.simulated_board.toplevel import identity, simulated_board

SIMULATED_PORT = "sim"
_SIMULATED_PATIENCE_S = 60.0
_FEWEST_REQUEST_BYTES = 16

_owners: "weakref.WeakValueDictionary[str, BoardModel]" = weakref.WeakValueDictionary()


def _build_command(core: Core[C], config: C) -> str:
    default, needed = core.config.hardware().values(), config.hardware().values()
    changed = [f"{key}={value}" for key, value in needed.items() if value != default[key]]
    flags = [word for setting in changed for word in ("--set", setting)]
    return shlex.join(
        ["wavelock", "build", core.name, *flags, "--board", "BOARD", "-o", "DIR", "--program"]
    )


def _difference(found: Identity, wanted: Identity) -> str:
    if found.version != wanted.version:
        return f"it speaks version {found.version} of the protocol, not {wanted.version}"
    if found.core != wanted.core:
        return f"it holds the core {found.core!r}, not {wanted.core!r}"
    return (
        f"it holds {found.core} with another config, or from another version of Wavelock"
        f" (hash {found.hash}, not {wanted.hash})"
    )


class BoardModel(Model):
    """A board runs one core at a time, so a new model on a port retires the one before it."""

    def __init__(self, core: Core[C], config: C, port: str) -> None:
        self._config = config
        self._writes = bytearray()
        self._request_bytes = MOST_REQUEST_BYTES
        self._retired: str | None = None
        wanted = identity(core, config)
        if port == SIMULATED_PORT:
            self._board = simulated_board(core, config)
            self._link = Link(self._board.port, _SIMULATED_PATIENCE_S)
        else:
            device = os.path.realpath(port) if "\0" not in port else port
            if device in _owners:
                _owners[device]._retire(f"a newer engine has taken the board on {port}")
            self._link = Link(port)
            _owners[device] = self
        found = self._link.hello()
        if found != wanted:
            raise WavelockError(
                f"the board on {port} has the wrong bitstream: {_difference(found, wanted)}."
                f" Load the right one with `{_build_command(core, config)}`"
            )
        for register, built in zip(config.registers, config.hardware().registers, strict=True):
            # A memory may still hold what an earlier run loaded.
            if register != built or len(register.initial) > 1:
                for write in register.writes():
                    self.write(write.address, write.value)

    def write(self, address: int, value: int) -> None:
        """Writes wait for the next block, so that they share frames."""
        self._writes += REGISTER_WRITE.pack(address, int(value) % (1 << DATA_BITS))

    def process(self, block: Block) -> Block:
        if self._retired:
            raise WavelockError(self._retired)
        data, output = pack(self._config.inputs, block), bytearray()
        try:
            self._send(Command.WRITE, bytes(self._writes), output)
            self._writes.clear()
            self._send(Command.DATA, data, output)
            while self._exchange(Command.DATA, b"", output).status != Status.DONE:
                pass
        except BaseException:  # how much of the block the core took is not known
            self._retire("this engine failed in the middle of a block; make a new one")
            raise
        return unpack(self._config.outputs, bytes(output))

    def _retire(self, reason: str) -> None:
        self._retired = self._retired or reason
        self._link.close()

    def _send(self, command: Command, data: bytes, output: bytearray) -> None:
        """The board says how much it took. Offer about that much next, to send little twice."""
        start = 0
        while start < len(data):
            offered = data[start : start + self._request_bytes]
            taken = self._exchange(command, offered, output).taken
            start += taken
            size = taken if taken < len(offered) else self._request_bytes * 9 // 8
            self._request_bytes = min(max(size, _FEWEST_REQUEST_BYTES), MOST_REQUEST_BYTES)

    def _exchange(self, command: Command, payload: bytes, output: bytearray) -> Reply:
        reply = self._link.exchange(command, payload)
        if reply.status == Status.STUCK:
            raise WavelockError("the core on the board took no input for longer than its latency")
        output += reply.payload
        return reply
